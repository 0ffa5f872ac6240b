"""A through crack in a plate. HPIS Z 103 D.5.1.2 and D.6.1.2."""

import numpy as np

from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries.base import (
    Crack,
    Geometry,
    Ligament,
    Nodes,
    Record,
    Shape,
    Sheet,
    Table,
    along_rows,
    root_size,
    set_linear,
)
from pfm.mechanics.interpolation import gridded, interpolate, locate
from pfm.mechanics.rules import NET_SECTION_SHARE, Rule


def _table() -> Table:
    (widths, lengths), grid = gridded("hpis/d02_plate_through", ("W_over_t", "c_over_W"), ("Mm", "Mb"))
    # Below W/t = 5 no Mb is printed. It rises towards Mm as the plate narrows, so Mm bounds it.
    grid = np.concatenate([grid[:1, :, [0, 0]], np.nan_to_num(grid)])
    return Table(np.insert(widths, 0, 0.0), lengths, np.zeros(1), np.ascontiguousarray(grid[:, :, None]))


_TABLE = _table()
_FIRST_BENDING_ROW = _TABLE.rows[1]
# Mb of the shortest printed crack, against c/t. A wider plate with the same c/t has a smaller Mb.
_SHORT_LENGTHS = _TABLE.layers * _FIRST_BENDING_ROW
_SHORT_BENDING = _TABLE.grid[:, 1, 0, 1].copy()


@compiled
def _intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    share = crack.half_length / section.half_width
    row = locate(sheet.rows, min(share, 1.0))
    if share < _FIRST_BENDING_ROW:
        length = min(crack.half_length / section.thickness, _SHORT_LENGTHS[-1])
        bending = interpolate(length, _SHORT_LENGTHS, _SHORT_BENDING)
    else:
        bending = along_rows(sheet, row, 1)
    if share < _FIRST_BENDING_ROW or not 5 <= section.layer <= 500:
        front.rules |= Rule.BENDING_FACTOR.value
    root = root_size(crack.half_length)
    membrane = root * along_rows(sheet, row, 0)
    set_linear(front, 0, membrane, root * bending, 0.0)
    set_linear(front, 1, membrane, -root * bending, 0.0)
    return share / sheet.rows[-1]


@compiled
def _ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    left = max(1 - crack.half_length / min(crack.half_length + section.thickness, section.half_width), 1e-3)
    if left < NET_SECTION_SHARE * (1 - crack.half_length / section.half_width):
        front.rules |= Rule.THROUGH_REFERENCE.value
    return Ligament(0.0, 1 / (3 * left), 0.0, 1 / left, 1.0)


PLATE_THROUGH = Geometry(
    "plate_through",
    Shape.THROUGH,
    ("tip",),
    _intensity,
    _ligament,
    source="Annex D eqs. (3) and (87), Table D.2",
    valid="c/W up to 0.944",
    table=lambda: _TABLE,
    layer=lambda section: section["half_width"] / section["thickness"],
    nodes=lambda table, section: Nodes(table.rows, section["half_width"]),
)
