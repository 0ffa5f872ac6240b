"""The compact specimen. HPIS Z 103 commentary, eqs. (6) to (8). Membrane stress is force over the gross section."""

import numpy as np

from pfm.mechanics.description import Setting, Tables, either, length, where_wrong
from pfm.mechanics.formula import POSITIVE, formula
from pfm.mechanics.geometries.base import OUTSIDE, FrontLength, Geometry, set_linear, weights_by
from pfm.mechanics.geometries.bodies import Body
from pfm.mechanics.geometries.ligaments import ligament_by, set_ligament
from pfm.mechanics.state import FlawState, Shape
from pfm.mechanics.stresses import Stresses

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


def _intensity(flaw: FlawState, width: float, net_thickness: float) -> float:
    x = flaw.depth / width
    inside = min(max(x, _SHORTEST + 1e-12), 0.99) * width
    unit = compact_specimen_intensity(flaw.thickness * width, inside, width, flaw.thickness, net_thickness)
    set_linear(flaw.points[0], unit, 0.0, 0.0)
    return x / _LONGEST if x >= _SHORTEST - 1e-12 else OUTSIDE


def _ligament(flaw: FlawState, width: float, net_thickness: float, plane_strain: bool) -> None:
    x = min(flaw.depth / width, 0.99)
    gamma, constraint = (1.702, 2 / np.sqrt(3.0)) if plane_strain else (2 / np.sqrt(3.0), 1.0)
    limit = constraint * (np.sqrt((1 + gamma) * (1 + gamma * x**2)) - (1 + gamma * x))
    set_ligament(flaw, flaw.thickness / (net_thickness * limit), 0.0, 0.0)


def _side_grooves(part: Tables) -> list[str]:
    message = "component.net_thickness is {:g} mm, above component.thickness, {:g} mm.\n  Correct one of them."
    net = either(part.net_thickness, 0.0)
    return where_wrong(net > part.thickness, message, net, part.thickness)


_BODY = Body(
    name="compact_specimen",
    keys={
        "width": length("W of a compact specimen, from the load line."),
        "net_thickness": length("BN of a compact specimen with side grooves."),
        "plane_strain": Setting("Take a compact specimen's limit load in plane strain, not plane stress.", bool, False),
    },
    required=("thickness", "width"),
    optional=("net_thickness", "plane_strain"),
    section=lambda part: {
        "thickness": part.thickness,
        "half_width": part.width / 2,
        "net_thickness": either(part.net_thickness, part.thickness),
    },
    stresses=lambda part, orientation, pressure, force, moment: Stresses(force / (part.thickness * part.width)),
    outside_range=_side_grooves,
    sizes=("thickness", "width"),
    optional_sizes=("net_thickness",),
    sketch=(0.6, (-0.6, 0.0)),
)
GEOMETRY = Geometry(
    name="compact_specimen",
    source="commentary eqs. (6) to (8)",
    valid="a/W from 0.2 to 0.95",
    bodies=(_BODY,),
    shape=Shape.EDGE,
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    only_loads=("primary_membrane", "secondary_membrane", "axial_force"),
    front_length=FrontLength(1, ("net_thickness", "thickness")),
)
