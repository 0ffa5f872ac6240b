"""Lives are grown side by side, each in a lane, so that the costly formulas run on vectors.

A lane takes the next life as soon as its own has ended. Nothing passes between lanes.
"""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.lifetime.records import LANES
from pfm.mechanics.compiled import inlined
from pfm.mechanics.geometries.base import Crack, Record, Sheet, Table


class Team(NamedTuple):
    """All that the life loop reads and writes."""

    models: Record  # one MODEL
    flaws: Record  # [life]
    cracks: Record  # [life, crack]
    cycles: Record  # [life, cycle]
    table: Table
    curves: Floats  # three rows that hold every small table side by side
    sheets: Floats  # the table at each lane's layer; one for all where the lives share a layer
    works: Record  # [lane]
    wides: Record  # [cycle]
    steps: Floats  # [row, state, lane]
    lanes: Integers  # 0, 1, 2 and so on: a slice of it lists one lane
    chosen: Integers  # room for a list of lanes
    nodes: Floats  # of the histories, in the order in which they were reached
    owners: Integers  # each node's life, after the count of nodes


@inlined
def sheet_in(team: Team, lane: int) -> Sheet:
    return Sheet(team.table.rows, team.table.columns, team.sheets[np.uint64(lane if len(team.sheets) == LANES else 0)])


@inlined
def crack_in(work: Record) -> Crack:
    """The crack that the lane is looking at."""
    return Crack(work.depth, work.half_length, work.centre)


@inlined
def note_use(work: Record, mode: int, use: float) -> None:
    """Keep the highest use of a limit. A NaN sticks, so that it is reported."""
    work.use[mode] = use if use > work.use[mode] or use != use else work.use[mode]
