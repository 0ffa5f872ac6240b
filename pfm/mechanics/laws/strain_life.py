"""The cycles until a fatigue crack appears, by a strain-life curve in the form of NUREG/CR-6909."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from pfm.mechanics.description import REQUIRED, Constant, Description, Tables
from pfm.mechanics.formula import ANY, POSITIVE, Range


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class InitiationLaw(Description):
    """`damage` is one cycle's share of the life to a crack, from the law's table and the strain amplitude."""

    damage: Callable[[Tables, Any], Any]
    takes_valid_temperature: ClassVar[bool] = False

    def temperature_range(self, law: Tables) -> None:
        return None


def _damage(law: Tables, amplitude: Any) -> Any:
    excess = 100 * np.maximum(law.stress_concentration * amplitude - law.endurance_strain, 0)
    return np.where(amplitude > 0, law.life_factor * excess**law.k * np.exp(-law.C0 - law.environment), 0.0)


def _doubts(spec: Tables) -> Iterator[str]:
    law = spec.flaw.appears
    if law.environment > 0:
        yield (
            f"flaw.appears.environment is {law.environment:g}, which lengthens the life. Water shortens it, so Cenv is "
            "below 0: it is not Fen, nor its logarithm. For a factor Fen, multiply life_factor by it."
        )
    if law.life_factor < 1:
        yield f"flaw.appears.life_factor is {law.life_factor:g}, which delays the flaw, as the life is divided by it."


def _assumptions(spec: Tables) -> Iterator[str]:
    yield (
        "The flaw appears when Miner's sum reaches 1. The strain amplitude is half the elastic stress range across the "
        "flaw's plane over E, times flaw.appears.stress_concentration; mean stress and creep do not count."
    )


def _constant(meaning: str, allowed: Range, default: Any = REQUIRED) -> Constant:
    return Constant(meaning, allowed, default=default, by_temperature=False)


LAW = InitiationLaw(
    name="strain_life",
    summary="ln N = C0 + Cenv - k ln(ε - ε∞) - ln F, with the strain amplitudes in %.",
    source="the form of NUREG/CR-6909",
    keys={
        "C0": _constant("C0.", ANY),
        "k": _constant("k.", POSITIVE),
        "endurance_strain": _constant('ε∞, as a fraction or as "0.112 %".', Range(-0.02, 0.02)),
        "environment": _constant("Cenv, which is negative where the water shortens the life.", ANY, 0.0),
        "life_factor": _constant(
            "F, which divides the life: for the surface finish and the order of the loads.", POSITIVE, 1.0
        ),
        "stress_concentration": _constant(
            "On the strain: of a notch or a weld toe, and for plasticity.", POSITIVE, 1.0
        ),
    },
    damage=_damage,
    needs=lambda spec: {"youngs_modulus": "the strain of flaw.appears needs it"},
    doubts=_doubts,
    assumptions=_assumptions,
)
