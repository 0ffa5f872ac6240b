"""A circumferential semi-elliptical flaw on either side of a cylinder."""

import dataclasses

import numpy as np

from pfm.mechanics.geometries import ligaments
from pfm.mechanics.geometries.base import OUTSIDE, Geometry, wall_ratio, weights_by
from pfm.mechanics.geometries.bodies import CYLINDER
from pfm.mechanics.geometries.ligaments import net_section
from pfm.mechanics.geometries.surface_tables import depth_nodes, read_surface_table, surface_table
from pfm.mechanics.state import FlawState, Shape


def _intensity(flaw: FlawState) -> float:
    read_surface_table(flaw)
    radius = flaw.radius if flaw.inner else flaw.radius + flaw.thickness
    return flaw.half_length / (np.pi * radius) if flaw.table.position <= 1 else OUTSIDE


def _ligament(flaw: FlawState, pressure_ratio: float) -> None:
    start = flaw.radius if flaw.inner else flaw.radius + flaw.thickness - flaw.depth
    angle = np.pi * flaw.half_length / (4 * (flaw.radius + flaw.depth / 2))
    net_section(flaw, start, flaw.depth, angle, pressure_ratio)


_INNER = Geometry(
    name="cylinder_circumferential_inner",
    source="Annex D eqs. (53) and (100), Table D.10",
    valid="a/t up to 0.8, t/Ri up to 1, and a length below the circumference",
    bodies=(CYLINDER,),
    shape=Shape.SURFACE,
    orientation="circumferential",
    side="inner",
    intensity=weights_by(_intensity),
    reference_stress=ligaments.ligament_by(_ligament),
    table=lambda flaw: surface_table("hpis/d10_cylinder_circ_inner"),
    position=wall_ratio,
    nodes=depth_nodes,
    leaks=True,
    reference_assumptions=(ligaments.NET_SECTION_ASSUMPTION, ligaments.YIELD_ASSUMPTION),
)
_OUTER = dataclasses.replace(
    _INNER,
    name="cylinder_circumferential_outer",
    source="Annex D eqs. (63) and (101), Table D.11",
    side="outer",
    table=lambda flaw: surface_table("hpis/d11_cylinder_circ_outer"),
    assumptions=lambda spec: ["Table D.11's rows are read as a/(2c), not as the printed a/c."],
    reference_assumptions=(ligaments.NET_SECTION_ASSUMPTION,),
)
GEOMETRIES = (_INNER, _OUTER)
