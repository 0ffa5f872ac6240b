"""Elastic-plastic J [N/mm]. M. Kamaya, Ways of Obtaining J-integrals for Assessment of Cracked Components."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import compiled
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.geometries.base import root_size
from pfm.mechanics.interpolation import gridded, locate
from pfm.mechanics.plasticity import elastic_j

_COLUMNS = ("f1", "h1_n3", "h1_n5", "h1_n7", "h1_n10", "h1_n13")
_HARDENING = np.array([3.0, 5.0, 7.0, 10.0, 13.0])
HARDENING_RANGE, RADIUS_RANGE = Range(3, 13), Range(5, 30)


def _axial_table() -> tuple[list[Floats], Floats]:
    axes, grid = gridded("kamaya/axial_pressure", ("point", "Rm_over_t", "a_over_c", "a_over_t"), _COLUMNS)
    # A single cell lost from the scan lies between two neighbours along a/t. Lost blocks stay empty.
    inner = grid[..., 1:-1, :]
    inner[...] = np.where(np.isnan(inner), (grid[..., :-2, :] + grid[..., 2:, :]) / 2, inner)
    return axes[1:], grid


(_RADII, AXIAL_ASPECTS, AXIAL_DEPTHS), _AXIAL = _axial_table()
(_, ANGLES, CIRCUMFERENTIAL_DEPTHS), _CIRCUMFERENTIAL = gridded(
    "kamaya/circumferential_bending", ("Rm_over_t", "theta_over_pi", "a_over_t"), _COLUMNS
)


class JParts(NamedTuple):
    elastic: float  # at the effective depth
    plastic: float
    limit_load: float  # N·mm for bending, MPa for pressure


@compiled
def _read(
    grid: Floats, shapes: Floats, depths: Floats, radius: float, shape: float, depth: float, n: float
) -> tuple[float, float]:
    """f1 and h1; NaN outside the table or where it is lost."""
    places = (locate(_RADII, radius), locate(shapes, shape), locate(depths, depth), locate(_HARDENING, n))
    f1, h1 = 0.0, 0.0
    for corner in range(16):
        weight = 1.0
        for axis in range(4):
            weight *= places[axis][1] if corner >> axis & 1 else 1 - places[axis][1]
        if weight < -1e-9:
            return np.nan, np.nan
        if weight > 1e-12:  # a lost cell with no weight must not spoil its neighbour
            i, j, k = places[0][0] + (corner & 1), places[1][0] + (corner >> 1 & 1), places[2][0] + (corner >> 2 & 1)
            f1 += weight * grid[i, j, k, 0]
            h1 += weight * grid[i, j, k, 1 + places[3][0] + (corner >> 3)]
    return f1, h1


@compiled
def _plastic_j(
    h1: float, load_ratio: float, thickness: float, yield_strength: float, modulus: float, alpha: float, n: float
) -> float:
    """Eq. (3)."""
    return h1 * alpha * yield_strength**2 * thickness / modulus * load_ratio ** (n + 1)


@formula(moment=NOT_NEGATIVE, depth=POSITIVE, thickness=POSITIVE, yield_strength=POSITIVE, n=HARDENING_RANGE)
def circumferential_bending_j(
    moment: float,
    depth: float,
    half_angle: float,
    thickness: float,
    mean_radius: float,
    yield_strength: float,
    youngs_modulus: float,
    poisson_ratio: float,
    alpha: float,
    n: float,
) -> JParts:
    """J of an inner circumferential crack of constant depth, in a pipe under a bending moment.

    At a/t = 0.1 its f1 is up to 15 % below HPIS Z 103 Table D.10.

    Parameters
    ----------
    moment : bending moment [N·mm]; at least 0
    depth : a [mm]; a/t from 0.1 to 0.8
    half_angle : half the angle that the crack spans [rad]; 0.05 π to 0.5 π
    thickness : wall thickness t [mm]; above 0
    mean_radius : Rm [mm]; Rm/t from 5 to 30
    yield_strength : σy [MPa]; above 0
    youngs_modulus : E [MPa]
    poisson_ratio : ν [1]
    alpha : α of the Ramberg-Osgood curve E ε = σ + α σy (σ/σy)^n [1]
    n : the exponent of that curve [1]; 3 to 13

    Returns
    -------
    `elastic` J at the effective depth and `plastic` J [N/mm], which add, and the `limit_load` [N·mm].

    References
    ----------
    Kamaya, Ways of Obtaining J-integrals for Assessment of Cracked Components, eqs. (3), (5) and (12) to (14).
    """
    x = depth / thickness
    f1, h1 = _read(_CIRCUMFERENTIAL, ANGLES, CIRCUMFERENTIAL_DEPTHS, mean_radius / thickness, half_angle / np.pi, x, n)
    limit = 2 * yield_strength * mean_radius**2 * thickness * (2 * np.cos(x * half_angle / 2) - x * np.sin(half_angle))
    outer, inner, ratio = mean_radius + thickness / 2, mean_radius - thickness / 2, moment / limit
    stress = moment * outer / (np.pi * (outer**4 - inner**4) / 4)
    effective_depth = depth * (1 + (0.5 * n - 1.5) * f1**2 * ratio**2 / (1 + 2 * ratio))
    elastic = elastic_j(f1 * stress * root_size(effective_depth), youngs_modulus, poisson_ratio)
    return JParts(elastic, _plastic_j(h1, ratio, thickness, yield_strength, youngs_modulus, alpha, n), limit)


@formula(pressure=NOT_NEGATIVE, depth=POSITIVE, thickness=POSITIVE, yield_strength=POSITIVE, n=HARDENING_RANGE)
def axial_pressure_j(
    pressure: float,
    depth: float,
    half_length: float,
    thickness: float,
    mean_radius: float,
    yield_strength: float,
    youngs_modulus: float,
    poisson_ratio: float,
    alpha: float,
    n: float,
    at_surface: float = 0.0,
) -> JParts:
    """J of an inner axial surface crack in a pipe under pressure.

    Most of the surface point's table is lost from our copy: it remains for n up to 5 or from 10, at Rm/t = 5, and for
    a/c up to 0.6 up to Rm/t = 10.

    Parameters
    ----------
    pressure : internal pressure [MPa]; at least 0
    depth : a [mm]; a/t from 0.05 to 0.75
    half_length : c [mm]; a/c from 0.1 to 1
    thickness : wall thickness t [mm]; above 0
    mean_radius : Rm [mm]; Rm/t from 5 to 30
    yield_strength : σy [MPa]; above 0
    youngs_modulus : E [MPa]
    poisson_ratio : ν [1]
    alpha : α of the Ramberg-Osgood curve E ε = σ + α σy (σ/σy)^n [1]
    n : the exponent of that curve [1]; 3 to 13
    at_surface : True gives J at the surface point, in place of the deepest point

    Returns
    -------
    `elastic` J at the effective depth and `plastic` J [N/mm], which add, and the `limit_load` [MPa].

    References
    ----------
    Kamaya, Ways of Obtaining J-integrals for Assessment of Cracked Components, eqs. (3), (5) and (15) to (17).
    """
    x, grid = depth / thickness, _AXIAL[1 if at_surface else 0]
    f1, h1 = _read(grid, AXIAL_ASPECTS, AXIAL_DEPTHS, mean_radius / thickness, depth / half_length, x, n)
    bulging = np.sqrt(1 + 1.61 * half_length**2 / (mean_radius * thickness))
    limit = thickness / mean_radius * yield_strength * (1 - x) / (1 - x / bulging)
    stress, ratio = f1 * pressure * mean_radius / thickness, pressure / limit
    effective_depth = depth * (1 + (n - 1) / (n + 1) * (stress / yield_strength) ** 2 / (6 * (1 + ratio**2)))
    elastic = elastic_j(stress * root_size(effective_depth), youngs_modulus, poisson_ratio)
    return JParts(elastic, _plastic_j(h1, ratio, thickness, yield_strength, youngs_modulus, alpha, n), limit)


@formula(elastic_j=NOT_NEGATIVE, stress=NOT_NEGATIVE, strain=NOT_NEGATIVE, youngs_modulus=POSITIVE)
def reference_stress_j(elastic_j: float, stress: float, strain: float, youngs_modulus: float) -> float:
    """Elastic-plastic J by the reference stress method, Je E εref / σref, on any stress-strain curve.

    Parameters
    ----------
    elastic_j : Je [N/mm]; at least 0
    stress : the reference stress σref [MPa]; at least 0
    strain : the total strain εref at that stress [1]; at least 0
    youngs_modulus : E [MPa]; above 0

    Returns
    -------
    J [N/mm].

    References
    ----------
    Kamaya, Ways of Obtaining J-integrals for Assessment of Cracked Components, eq. (6).
    """
    return elastic_j * youngs_modulus * strain / stress if stress > 0 else elastic_j


@formula(youngs_modulus=POSITIVE, plastic_slope=POSITIVE, beta=NOT_NEGATIVE)
def plastic_slope_j(
    intensity: float, youngs_modulus: float, poisson_ratio: float, plastic_slope: float, beta: float
) -> float:
    """Elastic-plastic J by the reference plastic slope method.

    Parameters
    ----------
    intensity : K [MPa√m]
    youngs_modulus : E [MPa]; above 0
    poisson_ratio : ν [1]
    plastic_slope : the reference plastic slope Ep [MPa]; above 0
    beta : β at the load over the limit load, P/P_L [1]; at least 0

    Returns
    -------
    J [N/mm].

    References
    ----------
    Kamaya, Ways of Obtaining J-integrals for Assessment of Cracked Components, eqs. (10) and (11).
    """
    elastic = elastic_j(intensity, youngs_modulus, poisson_ratio)
    return elastic + beta * (elastic_j(intensity, plastic_slope, 0.5) - elastic)


@formula(extension=NOT_NEGATIVE, coefficient=POSITIVE, exponent=Range(0, 1))
def tearing_resistance(extension: float, coefficient: float, exponent: float) -> float:
    """Resistance to ductile tearing, J_R = C Δa^m.

    Parameters
    ----------
    extension : the tearing Δa [mm]; at least 0
    coefficient : C, which is J_R at 1 mm [N/mm]; above 0
    exponent : m [1]; 0 to 1

    Returns
    -------
    J_R [N/mm].

    References
    ----------
    The usual power-law fit of a J-R curve.
    """
    return coefficient * extension**exponent
