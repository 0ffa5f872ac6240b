"""Stress corrosion as a power of K above a threshold."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import constants

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.creep import ZERO_CELSIUS
from pfm.mechanics.description import Conditions, Constant, Setting, Tables, need
from pfm.mechanics.elementary import power
from pfm.mechanics.formula import NOT_NEGATIVE, Range
from pfm.mechanics.laws.base import ABOVE_ABSOLUTE_ZERO, ANY_TEMPERATURE, CorrosionInputs, CorrosionLaw, Units, Values
from pfm.mechanics.state import FlawState, note_switch

_UNITS = Units(Dimension.SPEED, "k_unit", Dimension.INTENSITY)
GAS_CONSTANT = constants.R / 1000  # kJ/(mol K)
_FAR_FROM_REFERENCE = 150.0  # °C
_MOST_OF_THE_TIME = 0.95
_LEAST_K_SCALE = 5.0  # MPa√m, against which nearness to a threshold of 0 is judged
# mm/h at 20 MPa√m above the threshold: 1e-14 to 1e-6 m/s. Hours for seconds, or mm for m, move it by 1000 or more.
_USUAL_RATE, _USUAL_EXCESS = (3.6e-8, 3.6), 20.0


def _rate(flaw: FlawState, intensity: float, C: float, m: float, threshold: float) -> float:
    note_switch(flaw, (intensity - threshold) / max(threshold, _LEAST_K_SCALE))
    return 0.0 if intensity <= threshold else C * power(intensity - threshold, m)


def _at_temperature(law: Tables, values: Values, conditions: Conditions) -> Values:
    if law.activation_energy is None:
        return {}
    colder = 1 / (conditions.cycle.temperature + ZERO_CELSIUS) - 1 / (values["reference_temperature"] + ZERO_CELSIUS)
    return {"C": values["C"] * np.exp(-values["activation_energy"] / GAS_CONSTANT * colder)}


def _check(law: Tables) -> None:
    need(
        (law.activation_energy is None) == (law.reference_temperature is None),
        "activation_energy and reference_temperature go together. Give both or neither.",
    )
    need(
        law.activation_energy is None or not hasattr(law.C, "temperatures"),
        "C is a table against temperature, so activation_energy would count the temperature twice. Keep one.",
    )


def _between_holds(spec: Tables) -> Iterator[str]:
    """Where a stress stays on for much of the time in which nothing corrodes."""
    for time in sorted({cycle.start for cycle in spec.cycle}):
        active = [cycle for cycle in spec.cycle if cycle.every and cycle.start <= time < cycle.last_time]
        share = sum(cycle.corroding_hours / cycle.every for cycle in active)
        is_loaded = any(cycle.history or (cycle.min and cycle.min.acting()) for cycle in active)
        if active and share < _MOST_OF_THE_TIME and (is_loaded or spec.residual):
            yield (
                f"Corrosion acts only in the holds, which are {share:.1%} of the time from {time:g} h on, but "
                f"{'a load' if is_loaded else '[residual]'} stays on between them. If the crack corrodes then too, the "
                "life is too long: add a [[cycle]] with fatigue = false, and that load and time as its max and hold."
            )
            return


def _doubts(spec: Tables) -> Iterator[str]:
    law = spec.growth.corrosion
    yield from _between_holds(spec)
    if isinstance(law.C, float) and isinstance(law.m, float) and law.C:
        rate, force = _UNITS.scales(law)
        with np.errstate(all="ignore"):
            usual = rate * law.C * np.power(_USUAL_EXCESS / force, law.m)
        if not _USUAL_RATE[0] <= usual <= _USUAL_RATE[1]:
            yield (
                f"growth.corrosion.C is {law.C:g}, for {law.rate_unit} and {law.k_unit}. That is {usual / 3.6e6:.2g} "
                f"m/s at {_USUAL_EXCESS:g} MPa m^0.5 above the threshold, which is implausible. Check rate_unit and "
                "k_unit against its source."
            )
    held = {cycle.hottest for cycle in spec.cycle if cycle.corroding_hours} - {None}
    if held and law.activation_energy and abs(law.reference_temperature - max(held)) > _FAR_FROM_REFERENCE:
        yield (
            f"growth.corrosion.reference_temperature is {law.reference_temperature:g} °C, but the hottest hold is at "
            f"{max(held):.0f} °C, so the rate is carried implausibly far. Write each with its unit, such as K."
        )
    if len(held) > 1 and law.activation_energy is None and not hasattr(law.C, "temperatures"):
        yield (
            f"The holds lie between {min(held):.0f} and {max(held):.0f} °C, but growth.corrosion is the same at all of "
            "them. Give its activation_energy, or its constants for the worst temperature."
        )


def _conflicts(spec: Tables) -> Iterator[str]:
    if not spec.has_holds:
        yield (
            "growth.corrosion acts during holds, but no cycle has one.\n"
            "  Give a cycle its hold and every; or for a load that never changes, write steady = true in it."
        )


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if spec.growth.corrosion.activation_energy == 0:
        yield "growth.corrosion.reference_temperature", "the activation energy is 0"


LAW = CorrosionLaw(
    name="power",
    summary="da/dt = C (K - threshold)^m exp(-(Q/R)(1/T - 1/Tref)), during each hold.",
    equation="C (K − Kth)^m exp(−(Q/R)(1/T − 1/Tref))",
    source="the form of MRP-55 and MRP-115",
    keys={
        "C": Constant("C, at any reference_temperature.", NOT_NEGATIVE, logarithmic=True, exponent="m"),
        "m": Constant("m. With 0 the rate is constant above the threshold.", NOT_NEGATIVE),
        "threshold": Constant("No growth at or below this K.", NOT_NEGATIVE, Dimension.INTENSITY, 0.0),
        "rate_unit": Setting("The unit of da/dt for C.", _UNITS.rate),
        "k_unit": Setting("The unit of K for C. Other keys keep their own units.", _UNITS.force),
        "activation_energy": Constant("Q.", Range(0, 1000), Dimension.MOLAR_ENERGY, None, by_temperature=False),
        "reference_temperature": Constant(
            "Tref.", ABOVE_ABSOLUTE_ZERO, Dimension.TEMPERATURE, None, by_temperature=False
        ),
    },
    units=_UNITS,
    function=Binding(_rate, CorrosionInputs),
    derived=_at_temperature,
    temperatures=lambda law: None if law.activation_energy is None else ANY_TEMPERATURE,
    takes_valid_temperature=True,
    check=_check,
    doubts=_doubts,
    conflicts=_conflicts,
    idle_keys=_idle_keys,
)
