"""How far a step may go without passing over a feature that its error estimate would not see.

A step ends at each node of the geometry's table. It is kept short near a switch, such as a threshold, which could turn
a rate on and off again between two of its evaluations. Under a growth table, it moves ΔK by no more than the table's
narrowest interval.
"""

import numpy as np

from pfm.lifetime.cracks import sizes_per_crack
from pfm.lifetime.records import SIZES, Fatigue
from pfm.lifetime.steps import END, NODE, PAST_NODE, START, START_SLOPE, SWITCH, growth_between
from pfm.lifetime.team import Team
from pfm.mechanics.compiled import compiled, inlined

_FINEST_GROWTH = 0.03  # evaluations are then 1 % of the size apart
SHORTEST_STEP = 1e-4  # a jump in the rate, as at a threshold, is crossed with this step whatever its error


@inlined
def note_switch(team: Team, lane: int, distance: float) -> None:
    """`distance` is how far a quantity is from where it switches a rate, as a share of its own scale."""
    nearest = team.steps[SWITCH, 0]
    nearest[lane] = abs(distance) if abs(distance) < nearest[lane] else nearest[lane]


@inlined
def growth_near_switch(team: Team, lane: int) -> float:
    """The growth that the step just taken was allowed.

    Between evaluations a third of a step apart, a smooth quantity strays by its curvature times growth² / 72. This
    allows for a curvature of 18 against the logarithm of a size.
    """
    return max(2 * np.sqrt(team.steps[SWITCH, 0, lane]), _FINEST_GROWTH)


@inlined
def next_node(team: Team, lane: int, size: float) -> tuple[float, float]:
    """The logarithm of the next node beyond this size, and how near to it a step must end."""
    rows, scale = team.models[0].node_rows, team.flaws[team.works[lane].life].log_node_scale
    low, high = rows[0], rows[1]
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if scale + team.curves[0, middle] - team.curves[1, middle] > size else (middle + 1, high)
        )
    return (scale + team.curves[0, low], team.curves[1, low]) if low < rows[1] else (np.inf, 0.0)


@inlined
def length_to_node(team: Team, lane: int, opening: bool) -> float:
    """The step that would just reach a node, at the rates of its start. `opening` says that a span begins."""
    work, step, length = team.works[lane], team.steps[:, :, lane], np.inf
    i, stride = SIZES, sizes_per_crack(team.models[0].shape, team.cracks.shape[1])
    while i < work.size:
        if opening or step[PAST_NODE, i] - step[NODE, i] >= step[NODE, i] - step[START, i]:
            node, near = next_node(team, lane, step[START, i])
            step[NODE, i], step[PAST_NODE, i] = node, node + near
        length, i = min(length, (step[NODE, i] - step[START, i]) / step[START_SLOPE, i]), i + stride
    return length


@inlined
def _log_range(team: Team, lane: int, index: int, point: int) -> float:
    wide = team.wides[index]
    return np.log(max(abs(wide.k_max[point, lane] - wide.k_min[point, lane]), team.models[0].least_range))


@compiled
def keep_ranges(team: Team, lane: int) -> None:
    """Note each ΔK at the start of a step, for `_range_change`."""
    for index in range(len(team.wides)):
        for point in range(team.models[0].points):
            team.wides[index].start_range[point, lane] = _log_range(team, lane, index, point)


@compiled
def _range_change(team: Team, lane: int) -> float:
    """The most that the logarithm of any ΔK has moved in the step."""
    change = 0.0
    for index in range(len(team.wides)):
        for point in range(team.models[0].points if team.cycles[0, index].grows else 0):
            moved = _log_range(team, lane, index, point) - team.wides[index].start_range[point, lane]
            change = max(change, abs(moved))
    return change


@inlined
def share_resolved(team: Team, lane: int) -> float:
    """1 if the step just taken may stand; or else the share of its length to try instead."""
    model, work, step, share = team.models[0], team.works[lane], team.steps[:, :, lane], 1.0
    i, stride = SIZES, sizes_per_crack(model.shape, team.cracks.shape[1])
    while i < work.size:
        if step[END, i] > step[PAST_NODE, i]:
            share = min(share, (step[NODE, i] - step[START, i]) / (step[END, i] - step[START, i]))
        i += stride
    if model.fatigue == Fatigue.TABLE.value and work.length > SHORTEST_STEP:
        change = _range_change(team, lane) / model.longest_growth
        share = min(share, 0.7 / change) if change > 1 else share
    allowed = min(growth_near_switch(team, lane) if model.has_switch else np.inf, 1.5 * model.longest_growth)
    growth = growth_between(work, step, START, END)
    return min(share, 0.65 * allowed / growth) if growth > allowed else share
