"""When flaws near a surface or near each other act as one. HPIS Z 103 Annex C, and JAERI-M 82-208."""

import numpy as np

from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula

JAERI_SURFACE_FACTOR = 0.824  # Cs, eq. (1) of JAERI-M 82-208: it multiplies K where the front meets the surface


@formula(half_height=POSITIVE, length=POSITIVE)
def surface_proximity_factor(half_height: float, length: float) -> float:
    """Y*: an embedded flaw counts as a surface flaw once its ligament is Y* × half_height or less. Table C.1.

    A flaw shorter than it is high counts as a circle (step 5).

    >>> round(float(surface_proximity_factor(1.0, 6.0)), 2)
    0.49
    """
    return 0.75 - 0.64 * np.sqrt(min(half_height / length, 0.5))


@formula(length=POSITIVE, other_length=POSITIVE)
def merging_gap(length: float, other_length: float) -> float:
    """The gap [mm] at or below which two coplanar flaws of these full lengths merge. Figure C.5."""
    return (length + other_length) / 2


@formula(offset=NOT_NEGATIVE)
def offset_planes_interact(gap: float, offset: float) -> float:
    """1 if flaws on parallel planes `offset` apart, with a projected `gap` [mm], count as coplanar. Table C.2."""
    return 1.0 if (offset <= 10 if gap <= 5 else offset < 2 * gap) else 0.0


@formula(aspect_ratio=POSITIVE, closeness=Range(0, 1, open_upper=True))
def interaction_rate_factor(aspect_ratio: float, closeness: float) -> float:
    """α: how much faster a tip grows towards a neighbour. JAERI-M 82-208 eq. (3).

    `closeness` is the sum of the two facing tip lengths over the distance between the centres.
    """
    return 1 + 0.227 * aspect_ratio**2 * (1 / np.cos(np.pi * closeness / 2) - 1)


@formula(aspect_ratio=POSITIVE, closeness=Range(0, 1, open_upper=True), exponent=POSITIVE)
def interaction_factor(aspect_ratio: float, closeness: float, exponent: float) -> float:
    """Ci = α^(1/m): the same effect as a factor on K, for a Paris exponent m. JAERI-M 82-208 eq. (4)."""
    return interaction_rate_factor(aspect_ratio, closeness) ** (1 / exponent)
