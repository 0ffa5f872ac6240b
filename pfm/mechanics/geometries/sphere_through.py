"""A through crack in a sphere. HPIS Z 103 D.6.4.2."""

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries import cylinder_axial_through
from pfm.mechanics.geometries.base import OUTSIDE, Geometry, root_size, set_linear, wall_ratio, weights_by
from pfm.mechanics.geometries.bodies import SPHERE
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, along_rows
from pfm.mechanics.interpolation import gridded, locate
from pfm.mechanics.state import FlawState, Shape

_FILLED = 4  # the value that is above 0 where an empty cell contributes


def _table() -> tuple[Coefficients, Floats]:
    """Table D.12 on one λ axis for all walls, and the last complete λ of each wall."""
    columns = ("G1_inner", "G2_inner", "G1_outer", "G2_outer")
    (walls, lengths), printed = gridded("hpis/d12_sphere_through", ("t_over_Ri", "lambda"), columns)
    grid, ends = np.zeros((len(walls), len(lengths), 1, 5)), np.zeros(len(walls))
    for wall, cells in enumerate(printed):
        known = ~np.isnan(cells)
        for value in range(4):
            grid[wall, :, 0, value] = np.interp(lengths, lengths[known[:, value]], cells[known[:, value], value])
        ends[wall] = lengths[known[:, 1]][-1]
        rows = known[:, 0] & (lengths <= ends[wall])
        grid[wall, :, 0, _FILLED] = np.interp(lengths, lengths[rows], ~known[rows, 1])
    return Coefficients(walls, lengths, NO_AXIS, grid), ends


_TABLE, _ENDS = _table()
_WALLS = _TABLE.positions


@inlined
def _shell_length(flaw: FlawState) -> float:
    """The half length at which λ is 1."""
    return np.sqrt(flaw.radius * flaw.thickness) / (1.818 * (1 + flaw.table.position / 2))


def _intensity(flaw: FlawState) -> float:
    table, length = flaw.table, flaw.half_length / _shell_length(flaw)
    row, root = locate(table.rows, min(length, table.rows[-1])), root_size((1 + table.position / 2) * flaw.half_length)
    if along_rows(table, row, _FILLED) > 0:
        flaw.fallbacks |= Fallback.EMPTY_CELL.value
    for face in range(2):
        first, second = along_rows(table, row, 2 * face), along_rows(table, row, 2 * face + 1)
        set_linear(flaw.points[face], root * first, root * (first - 2 * second) * (1 if flaw.inner else -1), 0.0)
    wall, share = locate(_WALLS, table.position)
    return length / min(_ENDS[wall], _ENDS[wall + 1]) if 0 <= share <= 1 + 1e-6 else OUTSIDE


GEOMETRY = Geometry(
    name="sphere_through",
    source="Annex D eqs. (16) and (104), Table D.12",
    valid="t/Ri from 0.01 to 1/3, and λ up to the end of Table D.12 (7.9 for the thickest wall)",
    bodies=(SPHERE,),
    shape=Shape.THROUGH,
    intensity=weights_by(_intensity),
    reference_stress=cylinder_axial_through.GEOMETRY.reference_stress,
    table=lambda flaw: _TABLE,
    position=wall_ratio,
    nodes=lambda table, state, flaw: Nodes(table.rows, _shell_length(state)),
)
