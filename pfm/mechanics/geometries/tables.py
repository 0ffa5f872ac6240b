"""A geometry's table of coefficients, and how compiled code reads it."""

import math
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined
from pfm.mechanics.interpolation import blend, locate
from pfm.mechanics.lanes import LANES, Kernel
from pfm.mechanics.state import TableSlice

Place = tuple[int, float]  # on an axis, from `locate`
NO_AXIS = np.zeros(1)


class Coefficients(NamedTuple):
    """As grid[position, row, column, value], on rising axes. The position, such as t/Ri, is fixed for a life."""

    positions: Floats
    rows: Floats
    columns: Floats
    grid: Floats

    def at(self, position: Any) -> TableSlice:
        """Outside the table it is the nearest slice: the geometry reports that."""
        table = TableSlice(rows=self.rows, columns=self.columns, width=self.grid.shape[-1], position=position)
        table.values = self.grid[0].ravel()
        if len(self.positions) > 1:
            table.fill, table.positions, table.grid = _FILL, self.positions, self.grid.ravel()
            table.values, table.filled_position = np.empty((LANES, self.grid[0].size)), math.nan
        if len(self.positions) > 1 and not np.ndim(position):
            index, share = locate(self.positions, np.clip(position, self.positions[0], self.positions[-1]))
            table.fill, table.values = None, blend(self.grid[index], self.grid[index + 1], share).ravel()  # type: ignore
        return table


class Nodes(NamedTuple):
    """The depths, or half lengths of a through crack, at which a table's interpolation has a kink."""

    places: Floats  # rising
    scale: Any  # mm for a place of 1; one value, or one a life
    tolerance: float = 0.25  # how near to one a step must end, as a share of the narrower interval beside it


def _fill(table: TableSlice) -> None:
    if table.position != table.filled_position:
        index, share = locate(table.positions, min(max(table.position, table.positions[0]), table.positions[-1]))
        size, table.filled_position = len(table.values), table.position
        for place in range(size):
            low = index * size + place
            table.values[place] = blend(table.grid[low], table.grid[low + size], share)


_FILL = Kernel(_fill)


@inlined
def along_rows(table: TableSlice, row: Place, value: int) -> float:
    """In the first column."""
    stride = len(table.columns) * table.width
    return blend(table.values[row[0] * stride + value], table.values[(row[0] + 1) * stride + value], row[1])


@inlined
def bilinear(table: TableSlice, row: Place, column: Place, value: int) -> float:
    values, width, stride = table.values, table.width, len(table.columns) * table.width
    corner = row[0] * stride + column[0] * width + value
    # The corners' shares are the same for every value, so the compiler works them out once.
    down, across = row[1], column[1]
    low = (1 - down) * (1 - across) * values[corner] + (1 - down) * across * values[corner + width]
    return low + down * (1 - across) * values[corner + stride] + down * across * values[corner + stride + width]
