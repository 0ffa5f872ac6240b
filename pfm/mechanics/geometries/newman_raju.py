"""Newman and Raju's K for a surface flaw in a plate."""

import dataclasses
from typing import NamedTuple

import numpy as np

from pfm.mechanics.elementary import half_turn_sine
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.formula import Range, formula
from pfm.mechanics.geometries import plate_surface
from pfm.mechanics.geometries.base import LEAK_DEPTH, root_size, set_linear, shape_factor, weights_by
from pfm.mechanics.state import FlawState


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


def _intensity(flaw: FlawState) -> float:
    aspect, width = flaw.depth / flaw.half_length, flaw.half_length / flaw.half_width
    if aspect > 2:
        flaw.fallbacks |= Fallback.DEEP_ASPECT.value
    if flaw.depth > 1.001 * LEAK_DEPTH * flaw.thickness:  # a located leak lands just past 0.8
        flaw.fallbacks |= Fallback.DEEP_NEWMAN_RAJU.value
    factors = newman_raju_factors(min(aspect, 2.0), flaw.depth / flaw.thickness, min(width, 0.9))
    root = root_size(flaw.depth)
    set_linear(flaw.points[0], root * factors.deepest_tension, root * factors.deepest_bending, 0.0)
    set_linear(flaw.points[1], root * factors.surface_tension, root * factors.surface_bending, 0.0)
    return width / 0.5


GEOMETRY = dataclasses.replace(
    plate_surface.GEOMETRY,
    name="plate_newman_raju",
    source="Newman and Raju for K; Annex D eqs. (7) to (10)",
    valid="a/t up to 0.8, and c/W up to 0.5",
    k_solution="newman_raju",
    intensity=weights_by(_intensity),
    table=lambda flaw: None,
    highest_power=lambda flaw: 1,
    deepest_leak=1.0,
)
