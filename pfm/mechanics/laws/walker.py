"""Walker's law: Paris's, on a range that is corrected for the stress ratio."""

import dataclasses

from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import Constant
from pfm.mechanics.elementary import power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.laws import paris
from pfm.mechanics.laws.base import FatigueInputs
from pfm.mechanics.laws.paris import paris_growth
from pfm.mechanics.state import FlawState, note_switch


@formula(coefficient=NOT_NEGATIVE, exponent=POSITIVE, gamma=Range(0, 1), threshold=NOT_NEGATIVE)
def walker_growth(
    highest: float, lowest: float, coefficient: float, exponent: float, gamma: float, threshold: float = 0.0
) -> float:
    """Fatigue crack growth in one cycle by Walker's law, C (ΔK (1 - R)^(γ-1))^m.

    A crack that never opens does not grow.

    Parameters
    ----------
    highest, lowest : the cycle's highest and lowest K [MPa√m, or the unit of K that C was fitted in]
    coefficient : C at R = 0 [any length a cycle]; at least 0
    exponent : m [1]; above 0
    gamma : γ [1]; 0 to 1, where 1 means that R has no effect
    threshold : the equivalent range ΔK (1 - R)^(γ-1) at or below which nothing grows [as K]; at least 0

    Returns
    -------
    The growth [C's length a cycle].

    References
    ----------
    Walker's law, in its usual form.
    """
    return paris_growth(walker_range(highest, lowest, gamma), coefficient, exponent, threshold)


@inlined
def walker_range(highest: float, lowest: float, gamma: float) -> float:
    """The ΔK at R = 0 that does the same harm."""
    return 0.0 if highest <= max(lowest, 0.0) else highest * power(1 - lowest / highest, gamma)


def _growth(flaw: FlawState, k_max: float, k_min: float, C: float, m: float, gamma: float, threshold: float) -> float:
    equivalent = walker_range(k_max, k_min, gamma)
    note_switch(flaw, equivalent / threshold - 1)
    return paris_growth(equivalent, C, m, threshold)


LAW = dataclasses.replace(
    paris.LAW,
    name="walker",
    summary="da/dN = C (ΔK (1 - R)^(γ-1))^m.",
    equation="C (ΔK (1 − R)^(γ−1))^m",
    source="Walker",
    keys={**paris.LAW.keys, "gamma": Constant("γ.", Range(0, 1))},
    function=Binding(_growth, FatigueInputs),
)
