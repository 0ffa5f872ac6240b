"""How far a step may go without passing over a feature that its error estimate would not see.

A step ends at each node of the geometry's table. It is kept short near a switch, such as a threshold, which could turn
a rate on and off again between two of its evaluations. Under a growth table, it moves ΔK and R across no more than
the table's narrowest feature.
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
def _place_in_table(team: Team, lane: int, index: int, point: int) -> tuple[float, float]:
    """ln ΔK and R, held at the growth table's least."""
    model, one, other = team.models[0], team.wides[index].k_max[point, lane], team.wides[index].k_min[point, lane]
    ratio = min(one, other) / max(one, other) if max(one, other) > 0 else -np.inf
    return np.log(max(abs(one - other), model.least_range)), max(ratio, model.least_ratio)


@compiled
def keep_table_places(team: Team, lane: int) -> None:
    """Note where each cycle is in the growth table at the start of a step."""
    for index in range(len(team.wides)):
        wide = team.wides[index]
        for point in range(team.models[0].points):
            wide.start_range[point, lane], wide.start_ratio[point, lane] = _place_in_table(team, lane, index, point)


@compiled
def _moved_in_table(team: Team, lane: int) -> float:
    """The furthest that the step has moved a cycle through the growth table, over what is allowed."""
    model, moved = team.models[0], 0.0
    for index in range(len(team.wides)):
        wide = team.wides[index]
        for point in range(model.points if team.cycles[0, index].grows else 0):
            log_range, ratio = _place_in_table(team, lane, index, point)
            moved = max(moved, abs(log_range - wide.start_range[point, lane]) / model.range_step)
            moved = max(moved, abs(ratio - wide.start_ratio[point, lane]) / model.ratio_step)
    return moved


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
        moved = _moved_in_table(team, lane)
        share = min(share, 0.7 / moved) if moved > 1 else share
    allowed = min(growth_near_switch(team, lane) if model.has_switch else np.inf, 1.5 * model.longest_growth)
    growth = growth_between(work, step, START, END)
    return min(share, 0.65 * allowed / growth) if growth > allowed else share
