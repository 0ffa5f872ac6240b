"""A flaw along the whole width of a plate."""

import functools

from pfm.mechanics.geometries.base import FrontLength, Geometry, root_size, weights_by
from pfm.mechanics.geometries.bodies import PLATE
from pfm.mechanics.geometries.ligaments import ligament_by, plastic_hinge
from pfm.mechanics.geometries.surface_tables import PRINTED, with_quartic
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, along_rows
from pfm.mechanics.interpolation import gridded, locate
from pfm.mechanics.state import FACE_PRESSURE, GLOBAL_BENDING, TERMS, FlawState, Shape


@functools.cache
def _table() -> Coefficients:
    (depths,), printed = gridded("hpis/d03_plate_edge", ("a_over_t",), PRINTED)
    return Coefficients(NO_AXIS, depths, NO_AXIS, with_quartic(printed)[None, :, None])


def _intensity(flaw: FlawState) -> float:
    depth, weights = flaw.depth / flaw.thickness, flaw.points[0].weights
    row, scale = locate(flaw.table.rows, depth), root_size(flaw.depth)
    for power in range(TERMS):
        weights[power] = scale * along_rows(flaw.table, row, power)
        scale *= depth
    weights[GLOBAL_BENDING] = weights[FACE_PRESSURE] = weights[0]
    return 0.0


def _ligament(flaw: FlawState) -> None:
    share = flaw.depth / flaw.thickness
    plastic_hinge(flaw, share, 1.0, (1 - share) ** 2, 1.0)


GEOMETRY = Geometry(
    name="plate_edge",
    source="Annex D eqs. (5) and (88), Table D.3",
    valid="a/t up to 0.8",
    bodies=(PLATE,),
    shape=Shape.EDGE,
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=lambda flaw: _table(),
    nodes=lambda table, state, flaw: Nodes(table.rows, state.thickness),
    leaks=True,
    tip_name="deepest",
    front_length=FrontLength(2, ("half_width",)),
)
