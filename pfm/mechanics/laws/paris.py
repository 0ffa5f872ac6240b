"""Paris's law."""

from collections.abc import Callable
from typing import Any

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Constant, Tables
from pfm.mechanics.elementary import power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, formula
from pfm.mechanics.laws.base import K_KEYS, K_UNITS, FatigueInputs, FatigueLaw, PowerLine
from pfm.mechanics.state import FlawState, note_switch


@formula(intensity_range=NOT_NEGATIVE, coefficient=NOT_NEGATIVE, exponent=POSITIVE, threshold=NOT_NEGATIVE)
def paris_growth(intensity_range: float, coefficient: float, exponent: float, threshold: float = 0.0) -> float:
    """Fatigue crack growth in one cycle by Paris's law, C ΔK^m.

    Parameters
    ----------
    intensity_range : ΔK [MPa√m, or the unit of K that C was fitted in]; at least 0
    coefficient : C [any length a cycle]; at least 0
    exponent : m [1]; above 0
    threshold : the ΔK at or below which nothing grows [as ΔK]; at least 0

    Returns
    -------
    The growth [C's length a cycle].

    References
    ----------
    Paris's law, in its usual form.
    """
    return 0.0 if intensity_range <= threshold else coefficient * power(intensity_range, exponent)


def _growth(flaw: FlawState, delta_k: float, C: float, m: float, threshold: float) -> float:
    note_switch(flaw, delta_k / threshold - 1)
    return paris_growth(delta_k, C, m, threshold)


def _power_line(law: Tables, at: Callable[[Any], Any]) -> PowerLine:
    return PowerLine("C", f"is {at(law.C):g}, for", at(law.C), at(law.m))


LAW = FatigueLaw(
    name="paris",
    summary="da/dN = C ΔK^m.",
    equation="C ΔK^m",
    source="Paris and Erdogan",
    keys=K_KEYS | {"C": Constant("C.", NOT_NEGATIVE, logarithmic=True, exponent="m"), "m": Constant("m.", POSITIVE)},
    units=K_UNITS,
    function=Binding(_growth, FatigueInputs),
    power_line=_power_line,
)
