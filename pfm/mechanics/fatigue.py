"""Fatigue crack growth per cycle. Each law gives growth in its coefficient's units, from K in its own."""

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.elementary import power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.interpolation import blend


@formula(j_range=NOT_NEGATIVE, c1=NOT_NEGATIVE, m1=POSITIVE)
def fatigue_growth(j_range: float, c1: float, m1: float) -> float:
    """Fatigue crack growth in one cycle, C1 ΔJf^m1.

    Parameters
    ----------
    j_range : the fatigue J range ΔJf [N/mm]; at least 0
    c1 : C1 [mm a cycle, with ΔJf in N/mm]; at least 0
    m1 : the exponent [1]; above 0

    Returns
    -------
    The growth [mm a cycle].

    References
    ----------
    HPIS Z 103, eq. (5.2).
    """
    return c1 * power(j_range, m1)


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
    return 0.0 if highest <= max(lowest, 0.0) else highest * (1 - lowest / highest) ** gamma


@formula(intensity_range=NOT_NEGATIVE)
def tabulated_growth(intensity_range: float, ratio: float, ratios: Floats, ranges: Floats, growths: Floats) -> float:
    """Fatigue crack growth in one cycle from a table: log-log in ΔK, and log-linear in R.

    The table is rows of (R, ΔK, growth), sorted by R and then ΔK. Below it the lowest entry stands, which errs high.
    Above it there is no value. A table of one curve serves every R.

    Parameters
    ----------
    intensity_range : ΔK [as `ranges`]; from 0 to the top of the table
    ratio : the stress ratio R [1]; up to the highest of several curves
    ratios : R of each row [1]
    ranges : ΔK of each row [MPa√m, or any unit of K]
    growths : growth of each row [any length a cycle]

    Returns
    -------
    The growth [as `growths`].

    References
    ----------
    None: this only interpolates your table.
    """
    growth, reach, _ = read_growth_table(intensity_range, ratio, ratios, ranges, growths)
    return growth if reach <= 1 and not above_growth_table(ratio, ratios) else np.nan


@compiled
def above_growth_table(ratio: float, ratios: Floats) -> bool:
    """Whether R is above the highest of several curves."""
    return ratios[0] < ratios[-1] < ratio - 1e-9


@compiled
def ripple_growth(intensity_range: float, ratios: Floats, ranges: Floats, growths: Floats) -> tuple[float, float]:
    """Growth at an R above the table, and ΔK over the least of the highest curve. It holds while that is below 1.

    That curve's first segment is continued downwards.
    """
    first = len(ratios) - 1
    while ratios[first - 1] == ratios[-1]:
        first -= 1
    slope = max(np.log(growths[first + 1] / growths[first]) / np.log(ranges[first + 1] / ranges[first]), 0.0)
    reach = intensity_range / ranges[first]
    return growths[first] * reach**slope, reach


@compiled
def read_growth_table(
    intensity_range: float, ratio: float, ratios: Floats, ranges: Floats, growths: Floats
) -> tuple[float, float, bool]:
    """The growth, how far through the table's range the point is (1 at its top), and whether it is below the table."""
    if intensity_range == 0:
        return 0.0, 0.0, False
    several = ratios[0] < ratios[-1]
    log_growth, reach, below, first = 0.0, 0.0, several and ratio < ratios[0] - 1e-9, 0
    while True:
        last = first
        while last + 1 < len(ratios) and ratios[last + 1] == ratios[first]:
            last += 1
        final = last + 1 == len(ratios)
        if final or ratio < ratios[last + 1] - 1e-9:  # this curve is next to R
            row = first
            while row + 1 < last and intensity_range > ranges[row + 1]:
                row += 1
            share = max(np.log(intensity_range / ranges[row]) / np.log(ranges[row + 1] / ranges[row]), 0.0)
            here = blend(np.log(growths[row]), np.log(growths[row + 1]), share)
            upper = reach > 0
            reach, below = max(reach, intensity_range / ranges[last]), below or intensity_range < ranges[first]
            if upper:
                share = (ratio - ratios[first - 1]) / (ratios[first] - ratios[first - 1])
                return np.exp(blend(log_growth, here, share)), reach, below
            if final or ratio <= ratios[first] + 1e-9:
                return np.exp(here), reach, below
            log_growth = here
        first = last + 1
