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
    """Stress over remote stress ahead of a hole. Eqs. (2) and (6), with the corrections in the manual.

    `distance` runs from the edge, over the semi-axis along the crack; `axis_ratio` is that semi-axis over the other.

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
    """Y = K / (σ √(πc)) by the edge crack's weight function, eq. (4); `length` is c over the radius."""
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
    """Dugdale plastic zone ω over the radius, for a crack of `length` c over the radius, at σ/σY. Eqs. (1) to (5).

    `correction` is B of eqs. (9) and (10), which is 4 for a circular hole; None leaves ω uncorrected.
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
    """Y for two cracks of `length` c/R at a circular hole.

    The paper's figure is lost; this handbook fit was checked against others (within 4 %), not against its original.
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
    """M [MPa√m] of eq. (23), for a cycle from `lowest_stress` up to `stress` [MPa]. The crack grows while M is above 0.

    M = Kmax - max(Kmin, K_op) - ΔK_effth: closure takes nothing from a crack that is still open at the minimum.

    Lengths are in mm: c, the growth λ since the start, the plastic zone ω, and r_e. `factor` is Y, `closure` is
    K_opmax, `closure_rate` is k [1/mm] and `threshold` is ΔK_effth.
    """
    stretch = np.pi * 1e-3 * (1 + zone / (2 * length))
    unit = np.sqrt(2 * intrinsic_length * stretch) + factor * np.sqrt(length * stretch)
    return unit * stress - max(unit * lowest_stress, -np.expm1(-closure_rate * grown) * closure) - threshold


@formula(coefficient=NOT_NEGATIVE)
def mcevily_growth(driving_force: float, coefficient: float) -> float:
    """Growth per cycle, A M², in A's units. Eq. (22)."""
    return coefficient * max(driving_force, 0.0) ** 2
