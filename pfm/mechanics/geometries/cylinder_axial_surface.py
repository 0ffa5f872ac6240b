"""An axial semi-elliptical flaw on either side of a cylinder."""

import dataclasses

from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries import ligaments
from pfm.mechanics.geometries.base import OUTSIDE, Geometry, wall_ratio, weights_by
from pfm.mechanics.geometries.bodies import CYLINDER
from pfm.mechanics.geometries.ligaments import axial_area_share, bending_weight, bulging_factor, plastic_hinge
from pfm.mechanics.geometries.surface_tables import depth_nodes, read_surface_table, surface_table
from pfm.mechanics.state import FlawState, Shape


def _intensity(flaw: FlawState) -> float:
    read_surface_table(flaw)
    if not flaw.inner:
        flaw.fallbacks |= Fallback.ESTIMATED_TABLE.value
    return 0.0 if flaw.table.position <= 1 else OUTSIDE


def _ligament(flaw: FlawState, pressure_ratio: float, ligament_cap: float) -> None:
    share = axial_area_share(flaw, flaw.depth, ligament_cap)
    lever, bulging = share * pressure_ratio, bulging_factor(flaw, flaw.depth)
    plastic_hinge(flaw, lever, bending_weight(flaw, share), (1 - share) ** 2 - lever**2, bulging)


INNER = Geometry(
    name="cylinder_axial_inner",
    source="Annex D eqs. (20) and (95), Table D.7",
    valid="a/t up to 0.8, and t/Ri up to 1",
    bodies=(CYLINDER,),
    shape=Shape.SURFACE,
    orientation="axial",
    side="inner",
    intensity=weights_by(_intensity),
    reference_stress=ligaments.ligament_by(_ligament),
    table=lambda flaw: surface_table("hpis/d07_cylinder_axial_inner"),
    position=wall_ratio,
    nodes=depth_nodes,
    leaks=True,
    reference_assumptions=(ligaments.CAP_ASSUMPTION, ligaments.YIELD_ASSUMPTION),
)
OUTER = dataclasses.replace(
    INNER,
    name="cylinder_axial_outer",
    source="Annex D eqs. (28) and (96), Table D.8",
    side="outer",
    table=lambda flaw: surface_table("hpis/d08_cylinder_axial_outer"),
    reference_assumptions=(ligaments.CAP_ASSUMPTION,),
)
GEOMETRIES = (INNER, OUTER)
