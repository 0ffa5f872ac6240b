"""The cycles until a fatigue crack appears, by the strain-life curves of NUREG/CR-6909."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pfm.io.keys import plain_name
from pfm.mechanics.description import REQUIRED, Constant, Description, Setting, Tables, need
from pfm.mechanics.formula import ANY, POSITIVE, Range


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class InitiationLaw(Description):
    """`damage` is one cycle's share of the life to a crack, from the law's table and the strain amplitude."""

    damage: Callable[[Tables, Any], Any]
    takes_valid_temperature: ClassVar[bool] = False

    def temperature_range(self, law: Tables) -> None:
        return None


class _StrainLifeCurve(NamedTuple):
    """C0 and the endurance strain [%] are each a mean, and an SD between heats and within one."""

    k: float
    constant: tuple[float, float, float]
    endurance: tuple[float, float, float]


# From xLPR-MSGR-CI v1.0 (Lange, 2016), Table 7. Its Ni-Cr-Fe alloys take the austenitic curve.
_AUSTENITIC = _StrainLifeCurve(1.920, (6.157, 0.411, 0.368), (0.112, 0.019, 0.017))
# The 0.734 that it adds to Cenv for them is in C0 here, which is then that of austenitic steel in air.
_IN_AIR = _AUSTENITIC._replace(constant=(6.891, *_AUSTENITIC.constant[1:]))
_CURVES = {
    "low_alloy_water": _StrainLifeCurve(1.808, (5.747, 0.484, 0.534), (0.151, 0.017, 0.019)),
    "carbon_water": _StrainLifeCurve(1.975, (5.951, 0.488, 0.430), (0.113, 0.020, 0.017)),
    "austenitic_water": _AUSTENITIC,
    "nickel_water": _IN_AIR,
    "austenitic_air": _IN_AIR,
}
_SURFACE_AND_SEQUENCE = ((0.973, 0.170), (0.438, 0.155))  # the mean and SD of ln Fsurf, and of ln Fload


def _normal(mean: float, *parts: float, scale: float = 1.0) -> dict[str, Any]:
    return {"distribution": "normal", "mean": round(scale * mean, 9), "sd": round(scale * math.hypot(*parts), 9)}


def _fill_from_curve(given: dict[str, Any]) -> None:
    """The values are written in, so that a stored scenario shows them."""
    written = {plain_name(key): value for key, value in given.items()}
    if not (curve := _CURVES.get(name := plain_name(written.get("curve", "")))):
        return
    need(
        "environment" in written or name.endswith("air"),
        "A curve for water needs environment, the Cenv of its temperature, strain rate and oxygen. Give 0 for none.",
    )
    means, sds = zip(*_SURFACE_AND_SEQUENCE, strict=True)
    values = {
        "C0": _normal(*curve.constant),
        "k": curve.k,
        "endurance_strain": _normal(*curve.endurance, scale=0.01),
        "life_factor": {"distribution": "lognormal", "log_mean": sum(means), "log_sd": round(math.hypot(*sds), 9)},
    }
    given |= {key: value for key, value in values.items() if plain_name(key) not in written}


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
        yield f"flaw.appears.life_factor is {law.life_factor:g}, which errs long, as the life is divided by it."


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
    source="NUREG/CR-6909, as xLPR gives it",
    keys={
        "curve": Setting(
            "It supplies C0, k, ε∞ and F with their scatter, where they are not given.", (*_CURVES,), None
        ),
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
    prepare=_fill_from_curve,
    damage=_damage,
    needs=lambda spec: {"youngs_modulus": "the strain of flaw.appears needs it"},
    doubts=_doubts,
    assumptions=_assumptions,
)
