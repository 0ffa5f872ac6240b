"""Paris's law with another slope below a knee."""

import dataclasses

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Constant
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, formula
from pfm.mechanics.laws import paris
from pfm.mechanics.laws.base import FatigueInputs
from pfm.mechanics.laws.paris import paris_growth
from pfm.mechanics.state import FlawState, note_switch


@formula(
    intensity_range=NOT_NEGATIVE, coefficient=NOT_NEGATIVE, exponent=POSITIVE, knee=POSITIVE, low_exponent=POSITIVE
)
def two_slope_growth(
    intensity_range: float,
    coefficient: float,
    exponent: float,
    knee: float,
    low_exponent: float,
    threshold: float = 0.0,
) -> float:
    """Fatigue crack growth in one cycle: C ΔK^m above the knee, and below it a line of another slope that meets it.

    Parameters
    ----------
    intensity_range : ΔK [MPa√m, or the unit of K that C was fitted in]; at least 0
    coefficient : C above the knee [any length a cycle]; at least 0
    exponent : m above the knee [1]; above 0
    knee : the ΔK at which the two lines meet [as ΔK]; above 0
    low_exponent : the slope below the knee, on log-log axes [1]; above 0
    threshold : the ΔK at or below which nothing grows [as ΔK]; at least 0

    Returns
    -------
    The growth [C's length a cycle].

    References
    ----------
    Paris's law, in two stages.
    """
    growth = paris_growth(intensity_range, coefficient, exponent, threshold)
    return (
        growth * (intensity_range / knee) ** (low_exponent - exponent) if growth and intensity_range < knee else growth
    )


def _growth(flaw: FlawState, delta_k: float, C: float, m: float, knee: float, m_low: float, threshold: float) -> float:
    note_switch(flaw, delta_k / threshold - 1)
    return two_slope_growth(delta_k, C, m, knee, m_low, threshold)


LAW = dataclasses.replace(
    paris.LAW,
    name="two_slope",
    summary="Paris's law above a knee, and another slope below it.",
    equation="C ΔK^m above the knee, and the exponent m_low below it",
    keys={
        **paris.LAW.keys,
        "knee": Constant("The ΔK at which the two lines meet.", POSITIVE, Dimension.INTENSITY),
        "m_low": Constant("The exponent below the knee.", POSITIVE),
    },
    function=Binding(_growth, FatigueInputs),
)
