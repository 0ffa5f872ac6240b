"""Short cracks at holes: the stress ahead, the Dugdale plastic zone and McEvily's growth law. Ikeda and Endo, 2008."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula, require

# The stress ahead of a notch over the remote stress, against the distance from its root over its radius.
Profile = Callable[[Floats], Floats]

_EDGE_FACTOR = 1.1215
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def hole_stress(distance: ArrayLike, axis_ratio: float = 1.0) -> Floats:
    """Stress ahead of an elliptical hole in a wide plate, over the remote stress.

    Parameters
    ----------
    distance : from the hole's edge, over its semi-axis along the crack [1]; at least 0
    axis_ratio : that semi-axis over the other [1]; above 0, and 1 for a circle

    Returns
    -------
    The local stress over the remote stress [1].

    References
    ----------
    Ikeda and Endo, 2008, eqs. (2) and (6), with the corrections in the manual.

    >>> hole_stress([0.0, 0.1, 0.5], 2.0).round(4).tolist()
    [5.0, 2.7629, 1.4082]
    """
    require("distance", distance, NOT_NEGATIVE)
    require("axis_ratio", axis_ratio, POSITIVE)
    # Eq. (6) in the conformal map's own variable, where it also holds for a circle or a hole long across the crack.
    m = (axis_ratio - 1) / (axis_ratio + 1)
    x = (1 + np.asarray(distance, dtype=float)) * (1 + m)
    s = ((x + np.sqrt(x**2 - 4 * m)) / 2) ** 2
    return 1 + (1 + m) * ((1 + m) * s**2 + (m**2 - 8 * m + 3) * s + m * (3 * m - 1)) / (2 * (s - m) ** 3)


def _edge_integral(profile: Profile, start: ArrayLike, length: Floats) -> Floats:
    """K / √(π length) of an edge crack loaded by `profile` from `start` to its tip. Eqs. (3) to (5)."""
    first = np.arcsin(np.divide(start, length))[..., None]
    # x = length sin φ removes the tip's singularity; squaring the share crowds points where a notch's stress peaks.
    share = (_NODES + 1) / 2
    x = np.sin(first + (np.pi / 2 - first) * share**2)
    correction = (1 - x**2) * np.polyval([0.5094, -0.9942, 0.7685, -0.3912, 0.2945], x**2)
    terms = profile(x * length[..., None]) * (1 + correction) * (np.pi / 2 - first) * share
    return 2 / np.pi * terms @ _WEIGHTS


def notch_factor(length: ArrayLike, profile: Profile) -> Floats:
    """The geometry factor of a crack at a notch, by the edge crack's weight function.

    Parameters
    ----------
    length : crack length c over the notch's radius [1]; above 0
    profile : a function such as `hole_stress`: local over remote stress, against distance from the root over the radius

    Returns
    -------
    Y = K / (σ √(πc)) [1].

    References
    ----------
    Ikeda and Endo, 2008, eq. (4).
    """
    require("length", length, POSITIVE)
    return _edge_integral(profile, 0.0, np.asarray(length, dtype=float))


def yielding_ratio(length: Floats, zone: Floats, profile: Profile) -> Floats:
    """The σ/σY at which the uncorrected plastic zone is `zone`: there the K of eqs. (4) and (5) cancel."""
    return _edge_integral(np.ones_like, length, length + zone) / _edge_integral(profile, 0.0, length + zone)


def zone_correction(length: Floats, correction: float) -> Floats:
    """A of eq. (10)."""
    return 1 + 2 / np.pi * (_EDGE_FACTOR**2 - 1) * np.arctan(correction * length)


def plastic_zone(
    length: ArrayLike, stress_ratio: ArrayLike, profile: Profile = hole_stress, *, correction: float | None = 4.0
) -> Floats:
    """Length of the Dugdale plastic zone ahead of a crack at a notch.

    Parameters
    ----------
    length : crack length c over the notch's radius [1]; at least 0
    stress_ratio : remote stress over yield strength, σ/σY [1]; at least 0 and below 1
    profile : a function such as `hole_stress`: local over remote stress, against distance from the root over the radius
    correction : B of eqs. (9) and (10) [1], which is 4 for a circular hole; None leaves the zone uncorrected

    Returns
    -------
    The plastic zone ω over the radius [1].

    References
    ----------
    Ikeda and Endo, 2008, eqs. (1) to (5), (9) and (10).
    """
    require("length", length, NOT_NEGATIVE)
    require("stress_ratio", stress_ratio, Range(0, 1, open_upper=True))
    crack, ratio = np.broadcast_arrays(np.asarray(length, dtype=float), np.asarray(stress_ratio, dtype=float))
    low, high = np.full(crack.shape, -40.0), np.full(crack.shape, 20.0)
    for _ in range(36):
        middle = (low + high) / 2
        opens = ratio > yielding_ratio(crack, np.exp(middle), profile)
        low, high = np.where(opens, middle, low), np.where(opens, high, middle)
    zone = np.where(low == -40.0, 0.0, np.where(high == 20.0, np.inf, np.exp((low + high) / 2)))
    return zone if correction is None else zone / zone_correction(crack, correction)


@formula(length=NOT_NEGATIVE)
def circular_hole_factor(length: float) -> float:
    """The geometry factor of two cracks at a circular hole in a wide plate.

    Parameters
    ----------
    length : the length of each crack from the hole's edge, over its radius, c/R [1]; at least 0

    Returns
    -------
    Y = K / (σ √(πc)) [1].

    References
    ----------
    A handbook fit, in place of Fig. 10 of Ikeda and Endo, 2008, which is lost. It was checked against other fits
    (within 4 %), not against its original.
    """
    x = 1 / (1 + length)
    return 1 + x * (-0.15 + x * (3.46 + x * (-4.47 + 3.52 * x)))


@formula(length=POSITIVE, grown=NOT_NEGATIVE, zone=NOT_NEGATIVE, intrinsic_length=NOT_NEGATIVE)
def mcevily_driving_force(
    stress: float,
    length: float,
    grown: float,
    factor: float,
    zone: float,
    intrinsic_length: float,
    closure: float,
    closure_rate: float,
    threshold: float,
    lowest_stress: float = 0.0,
) -> float:
    """McEvily's driving force M = Kmax - max(Kmin, K_op) - ΔK_effth. The crack grows while M is above 0.

    Closure takes nothing from a crack that is still open at the minimum.

    Parameters
    ----------
    stress : the cycle's highest stress [MPa]
    length : crack length c [mm]; above 0
    grown : growth λ since the crack started [mm]; at least 0
    factor : the geometry factor Y [1]
    zone : the plastic zone ω [mm]; at least 0
    intrinsic_length : the material's length r_e [mm]; at least 0
    closure : K_opmax, the opening K of a long crack [MPa√m]
    closure_rate : k, the rate at which closure builds up with growth [1/mm]
    threshold : ΔK_effth, the effective threshold [MPa√m]
    lowest_stress : the cycle's lowest stress [MPa]

    Returns
    -------
    M [MPa√m].

    References
    ----------
    Ikeda and Endo, 2008, eq. (23).
    """
    stretch = np.pi * 1e-3 * (1 + zone / (2 * length))
    unit = np.sqrt(2 * intrinsic_length * stretch) + factor * np.sqrt(length * stretch)
    return unit * stress - max(unit * lowest_stress, -np.expm1(-closure_rate * grown) * closure) - threshold


@formula(coefficient=NOT_NEGATIVE)
def mcevily_growth(driving_force: float, coefficient: float) -> float:
    """Fatigue crack growth in one cycle by McEvily's law, A M².

    Parameters
    ----------
    driving_force : M, from `mcevily_driving_force` [MPa√m]; nothing grows at or below 0
    coefficient : A [any length a cycle, with M in MPa√m]; at least 0

    Returns
    -------
    The growth [A's length a cycle].

    References
    ----------
    Ikeda and Endo, 2008, eq. (22).
    """
    return coefficient * max(driving_force, 0.0) ** 2
