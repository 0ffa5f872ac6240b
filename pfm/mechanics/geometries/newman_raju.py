"""Newman and Raju's K for a surface flaw in a plate.

JAERI-M 82-208 cites these equations and does not print them. The original was not at hand: they were checked against
two other implementations.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from pfm.mechanics.compiled import compiled
from pfm.mechanics.elementary import half_turn_sine
from pfm.mechanics.formula import Range, formula
from pfm.mechanics.geometries.base import LEAK_DEPTH, Crack, Record, Sheet, no_table, root_size, set_linear
from pfm.mechanics.geometries.embedded import shape_factor
from pfm.mechanics.geometries.surface import PLATE_SURFACE
from pfm.mechanics.rules import Rule


class SurfaceFactors(NamedTuple):
    """K / (σ √(πa))."""

    deepest_tension: float
    deepest_bending: float
    surface_tension: float
    surface_bending: float


@formula(aspect_ratio=Range(0, 2, open_lower=True), depth_ratio=Range(0, 0.8), width_ratio=Range(0, 0.5))
def newman_raju_factors(aspect_ratio: float, depth_ratio: float, width_ratio: float = 0.0) -> SurfaceFactors:
    """Newman and Raju's geometry factors for a surface flaw in a plate.

    Parameters
    ----------
    aspect_ratio : depth over half length, a/c [1]; above 0 and at most 2
    depth_ratio : depth over thickness, a/t [1]; 0 to 0.8
    width_ratio : half length over the plate's half width, c/W [1]; 0 to 0.5

    Returns
    -------
    K / (σ √(πa)) [1], as `deepest_tension`, `deepest_bending`, `surface_tension` and `surface_bending`.

    References
    ----------
    Newman and Raju, as cited by JAERI-M 82-208. The original was not at hand: the equations were checked against two
    other implementations.

    >>> round(float(newman_raju_factors(0.4, 0.5).deepest_tension), 4)
    1.1317
    """
    x, r = depth_ratio, min(aspect_ratio, 1 / aspect_ratio)
    root = np.sqrt(r)
    r34 = root * np.sqrt(root)
    if aspect_ratio <= 1:
        series = 1.13 - 0.09 * r + (0.89 / (0.2 + r) - 0.54) * x**2 + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * x**4
        deepest, surface = 1.0, (1.1 + 0.35 * x**2) * root
        surface_bending = 1 - 0.34 * x - 0.11 * r * x
        deepest_bending = 1 - (1.22 + 0.12 * r) * x + (0.55 - 1.05 * r34 + 0.47 * r34**2) * x**2
    else:
        series = root * (1 + 0.04 * r) + 0.2 * r**4 * x**2 - 0.11 * r**4 * x**4
        deepest, surface = root, 1.1 + 0.35 * r * x**2
        surface_bending = 1 - (0.04 + 0.41 * r) * x + (0.55 - 1.93 * r34 + 1.38 * r34**2) * x**2
        deepest_bending = 1 - (2.11 - 0.77 * r) * x + (0.55 - 0.72 * r34 + 0.14 * r34**2) * x**2
    common = series / np.sqrt(shape_factor(r) * half_turn_sine(np.pi / 2 * (1 - width_ratio * np.sqrt(x))))
    deepest, surface = common * deepest, common * surface
    return SurfaceFactors(deepest, deepest * deepest_bending, surface, surface * surface_bending)


@compiled
def _intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    aspect, width = crack.depth / crack.half_length, crack.half_length / section.half_width
    if aspect > 2:
        front.rules |= Rule.DEEP_ASPECT.value
    if crack.depth > 1.001 * LEAK_DEPTH * section.thickness:  # a located leak lands just past 0.8
        front.rules |= Rule.DEEP_NEWMAN_RAJU.value
    factors = newman_raju_factors(min(aspect, 2.0), crack.depth / section.thickness, min(width, 0.9))
    root = root_size(crack.depth)
    set_linear(front, 0, root * factors.deepest_tension, root * factors.deepest_bending, 0.0)
    set_linear(front, 1, root * factors.surface_tension, root * factors.surface_bending, 0.0)
    return width / 0.5


PLATE_NEWMAN_RAJU = dataclasses.replace(
    PLATE_SURFACE,
    name="plate_newman_raju",
    intensity=_intensity,
    source="Newman and Raju for K; Annex D eqs. (7) to (10)",
    valid="a/t up to 0.8, and c/W up to 0.5",
    table=no_table,
)
