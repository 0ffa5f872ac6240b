"""A through crack in a plate. HPIS Z 103 D.5.1.2 and D.6.1.2."""

import numpy as np

from pfm.mechanics.fallbacks import NET_SECTION_SHARE, Fallback
from pfm.mechanics.geometries.base import Geometry, root_size, set_linear, weights_by
from pfm.mechanics.geometries.bodies import PLATE
from pfm.mechanics.geometries.ligaments import ligament_by, plastic_hinge
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, along_rows
from pfm.mechanics.interpolation import gridded, interpolate, locate
from pfm.mechanics.state import FlawState, Shape


def _table() -> Coefficients:
    (widths, lengths), grid = gridded("hpis/d02_plate_through", ("W_over_t", "c_over_W"), ("Mm", "Mb"))
    # Below W/t = 5 no Mb is printed. It rises towards Mm as the plate narrows, so Mm bounds it.
    grid = np.concatenate([grid[:1, :, [0, 0]], np.nan_to_num(grid)])
    return Coefficients(np.insert(widths, 0, 0.0), lengths, NO_AXIS, grid[:, :, None])


_TABLE = _table()
_FIRST_BENDING_ROW = _TABLE.rows[1]
# Mb of the shortest printed crack, against c/t. A wider plate with the same c/t has a smaller Mb.
_SHORT_LENGTHS = _TABLE.positions * _FIRST_BENDING_ROW
_SHORT_BENDING = _TABLE.grid[:, 1, 0, 1].copy()


def _intensity(flaw: FlawState) -> float:
    table, share = flaw.table, flaw.half_length / flaw.half_width
    row = locate(table.rows, min(share, 1.0))
    if share < _FIRST_BENDING_ROW:
        length = min(flaw.half_length / flaw.thickness, _SHORT_LENGTHS[-1])
        bending = interpolate(length, _SHORT_LENGTHS, _SHORT_BENDING)
    else:
        bending = along_rows(table, row, 1)
    if share < _FIRST_BENDING_ROW or not 5 <= table.position <= 500:
        flaw.fallbacks |= Fallback.BENDING_FACTOR.value
    root = root_size(flaw.half_length)
    membrane = root * along_rows(table, row, 0)
    set_linear(flaw.points[0], membrane, root * bending, 0.0)
    set_linear(flaw.points[1], membrane, -root * bending, 0.0)
    return share / table.rows[-1]


def _ligament(flaw: FlawState) -> None:
    left = max(1 - flaw.half_length / min(flaw.half_length + flaw.thickness, flaw.half_width), 1e-3)
    if left < NET_SECTION_SHARE * (1 - flaw.half_length / flaw.half_width):
        flaw.fallbacks |= Fallback.THROUGH_REFERENCE.value
    plastic_hinge(flaw, 0.0, left, left**2, 1.0)


GEOMETRY = Geometry(
    name="plate_through",
    source="Annex D eqs. (3) and (87), Table D.2",
    valid="c/W up to 0.944",
    bodies=(PLATE,),
    shape=Shape.THROUGH,
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=lambda flaw: _TABLE,
    position=lambda flaw: flaw.half_width / flaw.thickness,
    nodes=lambda table, state, flaw: Nodes(table.rows, state.half_width),
)
