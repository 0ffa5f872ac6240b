"""A geometry of the user's own: factors for K and the reference stress against one size."""

import numpy as np

from pfm.arrays import Floats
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
from pfm.mechanics.interpolation import locate


def custom_table(sizes: Floats, factors: Floats) -> Table:
    """`factors` has a row for each size: K for membrane and bending stress, then the reference stress for each."""
    return Table(
        np.zeros(1), np.array(sizes, dtype=float), np.zeros(1), np.array(factors, dtype=float)[None, :, None].copy()
    )


@compiled
def _row(sheet: Sheet, crack: Crack) -> tuple[int, float]:
    return locate(sheet.rows, min(max(crack.depth, sheet.rows[0]), sheet.rows[-1]))


@compiled
def _intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    row, root = _row(sheet, crack), root_size(crack.depth)
    membrane = root * along_rows(sheet, row, 0)
    set_linear(front, 0, membrane, root * along_rows(sheet, row, 1), membrane)
    return crack.depth / sheet.rows[-1] if crack.depth >= sheet.rows[0] * (1 - 1e-12) else 2.0


@compiled
def _ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    row = _row(sheet, crack)
    return Ligament(along_rows(sheet, row, 2), along_rows(sheet, row, 3), along_rows(sheet, row, 2), 0.0, 0.0)


CUSTOM = Geometry(
    "custom",
    Shape.EDGE,
    ("tip",),
    _intensity,
    _ligament,
    source="the scenario's own table",
    valid="the sizes of flaw.table",
    nodes=lambda table, section: Nodes(table.rows, 1.0),
    leaks=True,
)
