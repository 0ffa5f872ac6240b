"""The compact specimen and the notched round bar. HPIS Z 103 commentary, eqs. (6) to (13).

Their membrane stress is the force over the gross section. The commentary prints no K for either, and the originals
of the two handbook solutions used here were not at hand.
"""

import numpy as np

from pfm.mechanics.compiled import compiled
from pfm.mechanics.formula import POSITIVE, formula
from pfm.mechanics.geometries.base import Crack, Geometry, Ligament, Record, Shape, Sheet, root_size, set_linear

_SHORTEST, _LONGEST = 0.2, 0.95


@formula(depth=POSITIVE, width=POSITIVE, thickness=POSITIVE, net_thickness=POSITIVE)
def compact_specimen_intensity(
    force: float, depth: float, width: float, thickness: float, net_thickness: float
) -> float:
    """K of a compact specimen.

    Parameters
    ----------
    force : on the pins [N]
    depth : crack length a from the load line [mm]; a/W from 0.2 to below 1
    width : W from the load line [mm]; above 0
    thickness : gross thickness [mm]; above 0
    net_thickness : thickness between the side grooves, or `thickness` if there are none [mm]; above 0

    Returns
    -------
    K [MPa√m].

    References
    ----------
    A handbook solution, since the commentary of HPIS Z 103 prints none. The original was not at hand.
    """
    x = depth / width
    if not _SHORTEST <= x < 1:
        return np.nan
    factor = (2 + x) / ((1 - x) * np.sqrt(1 - x)) * (0.886 + x * (4.64 + x * (-13.32 + x * (14.72 - 5.6 * x))))
    return force * factor / np.sqrt(thickness * net_thickness * width * 1e3)


@compiled
def _compact_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    width = 2 * section.half_width
    x = crack.depth / width
    inside = min(max(x, _SHORTEST + 1e-12), 0.99) * width
    unit = compact_specimen_intensity(
        section.thickness * width, inside, width, section.thickness, section.net_thickness
    )
    set_linear(front, 0, unit, 0.0, 0.0)
    return x / _LONGEST if x >= _SHORTEST - 1e-12 else 2.0


@compiled
def _compact_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    x = min(crack.depth / (2 * section.half_width), 0.99)
    gamma, constraint = (1.702, 2 / np.sqrt(3.0)) if section.plane_strain else (2 / np.sqrt(3.0), 1.0)
    limit = constraint * (np.sqrt((1 + gamma) * (1 + gamma * x**2)) - (1 + gamma * x))
    return Ligament(section.thickness / (section.net_thickness * limit), 0.0, 0.0, 0.0, 0.0)


@compiled
def _bar_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    """Benthem and Koiter's interpolation between the edge crack and the deep external crack."""
    left = max(1 - crack.depth / section.radius, 0.01)
    factor = (1 + left * (0.5 + left * (0.375 + left * (-0.363 + 0.731 * left)))) / 2
    set_linear(front, 0, factor * root_size(crack.depth * left) / left**2, 0.0, 0.0)
    return crack.depth / section.radius / _LONGEST


@compiled
def _bar_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    x = min(crack.depth / section.radius, 0.99)
    limit = 1 - 0.0077 * x - 1.5287 * x**2 if x <= 0.65 else 2.85 * (1 - x) ** 2
    return Ligament(1 / limit, 0.0, 0.0, 0.0, 0.0)


COMPACT_SPECIMEN = Geometry(
    "compact_specimen",
    Shape.EDGE,
    ("tip",),
    _compact_intensity,
    _compact_ligament,
    source="commentary eqs. (6) to (8)",
    valid="a/W from 0.2 to 0.95",
)
NOTCHED_BAR = Geometry(
    "notched_bar",
    Shape.EDGE,
    ("tip",),
    _bar_intensity,
    _bar_ligament,
    source="commentary eqs. (9) to (13)",
    valid="a notch up to 0.95 of the radius",
    assumptions=("The notched bar's K is a handbook solution, 4 to 9 % below the commentary's tabulated values.",),
)
