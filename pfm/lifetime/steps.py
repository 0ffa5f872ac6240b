"""One step of a life: its rows of scratch, the state anywhere inside it, and its record in the history."""

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime import history
from pfm.lifetime.cracks import sizes_per_crack
from pfm.lifetime.records import SIZES, TIME
from pfm.lifetime.team import Team
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.geometries.base import Record, Shape
from pfm.mechanics.interpolation import blend, hermite, hermite_slope

# Rows of the `step` array: states at the start, the end and inside, then slopes.
START, END, INSIDE, START_SLOPE, SECOND, THIRD, FOURTH, END_SLOPE, INSIDE_SLOPE = range(9)
# For a size: its logarithm at the span's start, at the table's next node, and the most that a step may take it to.
SPAN_START, NODE, PAST_NODE = range(9, 12)
# Scratch: the sizes themselves; the growth rate at each point of one crack; three numbers; and in its first place, how
# near any evaluation of the step came to switching a rate on or off.
SIZE, GROWTH, SUNDRY, SWITCH, ROWS = range(12, 17)
LENGTH, IDLE_PACE, WEAR = range(3)  # of the step; ds/dt where nothing grows; one crack's rate of creep damage


@compiled
def look_inside(flaw: Record, work: Record, step: Floats, share: float) -> None:
    """Fill the INSIDE rows at a share of the step."""
    length = work.length
    for i in range(work.size):
        start, end, start_slope = step[START, i], step[END, i], length * step[START_SLOPE, i]
        if not flaw.group_time:
            step[INSIDE, i] = hermite(start, start_slope, end, length * step[END_SLOPE, i], share)
            step[INSIDE_SLOPE, i] = hermite_slope(start, start_slope, end, length * step[END_SLOPE, i], share)
        elif i < SIZES:
            step[INSIDE, i], step[INSIDE_SLOPE, i] = blend(start, end, share), start_slope
        else:  # within a group of cycles each size grows at a constant rate
            step[INSIDE, i] = start + np.log1p(share * start_slope)
            step[INSIDE_SLOPE, i] = start_slope / (1 + share * start_slope)


@compiled
def share_at_time(flaw: Record, step: Floats, length: float, time: float) -> float:
    """Where in the step the clock reads `time`, by Newton's method inside a bracket."""
    start, end = step[START, TIME], step[END, TIME]
    start_slope, end_slope = length * step[START_SLOPE, TIME], length * step[END_SLOPE, TIME]
    low, high, share = 0.0, 1.0, (time - start) / (end - start)
    for _ in range(0 if flaw.group_time else 60):
        excess = hermite(start, start_slope, end, end_slope, share) - time
        if abs(excess) <= 1e-10 * (time - start):
            break
        low, high = (low, share) if excess > 0 else (share, high)
        share -= excess / hermite_slope(start, start_slope, end, end_slope, share)
        if not low < share < high:
            share = (low + high) / 2
    return share


@compiled
def _log_mean(state: Floats, slope: Floats, at: int) -> tuple[float, float]:
    """The logarithm of the mean of two neighbouring sizes, and its slope."""
    ratio = np.exp(state[at + 1] - state[at])
    return state[at] + np.log((1 + ratio) / 2), (slope[at] + ratio * slope[at + 1]) / (1 + ratio)


@compiled
def observed(
    model: Record, flaw: Record, cracks: Record, state: Floats, slope: Floats
) -> tuple[float, float, float, float]:
    """ln depth, ln half length and their slopes. Of several cracks, the deepest and the longest."""
    if model.shape == Shape.THROUGH.value:
        return np.log(flaw.thickness), state[SIZES], 0.0, slope[SIZES]
    if model.shape == Shape.EDGE.value:
        return state[SIZES], np.nan, slope[SIZES], 0.0
    if model.shape == Shape.EMBEDDED.value:
        depth = _log_mean(state, slope, SIZES)
        return depth[0], state[SIZES + 2], depth[1], slope[SIZES + 2]
    if sizes_per_crack(model.shape, len(cracks)) == 2:
        return state[SIZES], state[SIZES + 1], slope[SIZES], slope[SIZES + 1]
    depth, length = (-np.inf, 0.0), (-np.inf, 0.0)
    for at in range(SIZES, SIZES + 3 * flaw.crack_count, 3):
        if state[at] > depth[0]:
            depth = (state[at], slope[at])
        mean = _log_mean(state, slope, at + 1)
        if mean[0] > length[0]:
            length = mean
    return depth[0], length[0], depth[1], length[1]


@compiled
def add_node(team: Team, lane: int, state: int, slope: int) -> None:
    """Nodes past the buffer's end are only counted: the caller enlarges it and grows the lives again."""
    life, step, count = team.works[lane].life, team.steps[:, :, lane], team.owners[0]
    if count < len(team.nodes):
        node, pace = team.nodes[count], 1 / step[slope, TIME] if step[slope, TIME] > 0 else 1e300
        depth, length, depth_slope, length_slope = observed(
            team.models[0], team.flaws[life], team.cracks[life], step[state], step[slope]
        )
        node[history.TIME], node[history.LOG_DEPTH], node[history.LOG_HALF_LENGTH] = step[state, TIME], depth, length
        node[history.LOG_DEPTH + history.SLOPE] = max(depth_slope, 0.0) * pace
        node[history.LOG_HALF_LENGTH + history.SLOPE] = max(length_slope, 0.0) * pace
        team.owners[count + 1] = life
    team.owners[0] += 1


@compiled
def drop_nodes(team: Team, lane: int) -> None:
    """Disown the nodes of the span in hand."""
    work = team.works[lane]
    for node in range(work.first_node, min(team.owners[0], len(team.nodes))):
        if team.owners[node + 1] == np.int64(work.life):
            team.owners[node + 1] = -1


@inlined
def growth_between(work: Record, step: Floats, one: int, other: int) -> float:
    """The most that the logarithm of any size rises from one row to the other."""
    growth = 0.0
    for i in range(SIZES, work.size):
        growth = max(growth, step[other, i] - step[one, i])
    return growth


@compiled
def record_step(team: Team, lane: int, share: float, end_time: float) -> None:
    """Record a step up to `share`, in pieces over which growth changes pace little enough for a cubic in time."""
    work, step = team.works[lane], team.steps[:, :, lane]
    change = abs(np.log(step[END_SLOPE, TIME] / step[START_SLOPE, TIME]))
    pieces, time = 1 + int(min(2 * share * change, 15.0)), step[START, TIME]
    for piece in range(1, pieces + 1):
        look_inside(team.flaws[work.life], work, step, share * piece / pieces)
        time = step[INSIDE, TIME] = end_time if piece == pieces else min(max(step[INSIDE, TIME], time), end_time)
        add_node(team, lane, INSIDE, INSIDE_SLOPE)
