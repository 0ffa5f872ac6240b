"""When flaws near a surface or near each other act as one. HPIS Z 103 Annex C, and JAERI-M 82-208."""

import numpy as np

from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula

JAERI_SURFACE_FACTOR = 0.824  # Cs, eq. (1) of JAERI-M 82-208: it multiplies K where the front meets the surface


@formula(half_height=POSITIVE, length=POSITIVE)
def surface_proximity_factor(half_height: float, length: float) -> float:
    """Y*: an embedded flaw counts as a surface flaw once its ligament is Y* × half_height or less.

    A flaw shorter than it is high counts as a circle (step 5).

    Parameters
    ----------
    half_height : half the flaw's size through the wall [mm]; above 0
    length : its full length [mm]; above 0

    Returns
    -------
    Y* [1].

    References
    ----------
    HPIS Z 103, Annex C Table C.1.

    >>> round(float(surface_proximity_factor(1.0, 6.0)), 2)
    0.49
    """
    return 0.75 - 0.64 * np.sqrt(min(half_height / length, 0.5))


@formula(length=POSITIVE, other_length=POSITIVE)
def merging_gap(length: float, other_length: float) -> float:
    """The gap at or below which two coplanar flaws merge: their mean length.

    Parameters
    ----------
    length, other_length : the full length of each flaw [mm]; above 0

    Returns
    -------
    The gap [mm].

    References
    ----------
    HPIS Z 103, Annex C Figure C.5.
    """
    return (length + other_length) / 2


@formula(offset=NOT_NEGATIVE)
def offset_planes_interact(gap: float, offset: float) -> float:
    """Whether two flaws on parallel planes count as coplanar.

    Parameters
    ----------
    gap : the gap between them, projected on to one plane [mm]
    offset : the distance between the planes [mm]; at least 0

    Returns
    -------
    1 if they do, and 0 if not [1].

    References
    ----------
    HPIS Z 103, Annex C Table C.2.
    """
    return 1.0 if (offset <= 10 if gap <= 5 else offset < 2 * gap) else 0.0


@formula(aspect_ratio=POSITIVE, closeness=Range(0, 1, open_upper=True))
def interaction_rate_factor(aspect_ratio: float, closeness: float) -> float:
    """How much faster the tip of a surface crack grows towards a neighbour.

    Parameters
    ----------
    aspect_ratio : depth over half length, a/c [1]; above 0
    closeness : the sum of the two facing tip lengths over the distance between the centres [1]; at least 0 and below 1

    Returns
    -------
    α, a factor on the growth rate [1].

    References
    ----------
    JAERI-M 82-208, eq. (3).
    """
    return 1 + 0.227 * aspect_ratio**2 * (1 / np.cos(np.pi * closeness / 2) - 1)


@formula(aspect_ratio=POSITIVE, closeness=Range(0, 1, open_upper=True), exponent=POSITIVE)
def interaction_factor(aspect_ratio: float, closeness: float, exponent: float) -> float:
    """The effect of `interaction_rate_factor` as a factor on K, Ci = α^(1/m).

    Parameters
    ----------
    aspect_ratio : depth over half length, a/c [1]; above 0
    closeness : the sum of the two facing tip lengths over the distance between the centres [1]; at least 0 and below 1
    exponent : m of Paris's law [1]; above 0

    Returns
    -------
    Ci [1].

    References
    ----------
    JAERI-M 82-208, eq. (4).
    """
    return interaction_rate_factor(aspect_ratio, closeness) ** (1 / exponent)
