"""A semi-elliptical surface flaw in a plate."""

from pfm.mechanics.geometries.base import Geometry, weights_by
from pfm.mechanics.geometries.bodies import PLATE
from pfm.mechanics.geometries.ligaments import bending_weight, ligament_by, plastic_hinge, plate_area_share
from pfm.mechanics.geometries.surface_tables import depth_nodes, read_surface_table, share_of_width, surface_table
from pfm.mechanics.state import FlawState, Shape


def _intensity(flaw: FlawState) -> float:
    read_surface_table(flaw)
    return share_of_width(flaw, flaw.depth)


def _ligament(flaw: FlawState, bending_restraint: bool) -> None:
    share = plate_area_share(flaw, flaw.depth)
    if bending_restraint:
        plastic_hinge(flaw, 0.0, bending_weight(flaw, share), (1 - share) ** 2, 1.0)
    else:
        plastic_hinge(flaw, share, 1.0, (1 - share) ** 2, 1.0)


GEOMETRY = Geometry(
    name="plate_surface",
    source="Annex D eqs. (7) to (10) and (89), Table D.4",
    valid="a/t up to 0.8, and c below the half width",
    bodies=(PLATE,),
    shape=Shape.SURFACE,
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=lambda flaw: surface_table("hpis/d04_plate_surface"),
    nodes=depth_nodes,
    leaks=True,
)
