"""How far a step may go without passing over a feature that its error estimate would not see.

A step ends at each node of the geometry's table or of a stress profile. It is kept short near a switch, such as a
threshold, which could turn a rate on and off again between two of its evaluations. Under a growth table, it moves ΔK
and R across no more than the table's narrowest feature.
"""

import numpy as np

from pfm.lifetime.state import GrowthTableSteps, Life
from pfm.mechanics.compiled import inlined
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.state import CyclePoint

_FINEST_GROWTH = 0.03  # evaluations are then 1 % of the size apart
SHORTEST_STEP = 1e-4  # a jump in the rate, as at a threshold, is crossed with this step whatever its error


@inlined
def growth_near_switch(life: Life) -> float:
    """The growth that the step just taken was allowed.

    Between evaluations a third of a step apart, a smooth quantity strays by its curvature times growth² / 72. This
    allows for a curvature of 18 against the logarithm of a size.
    """
    return max(2 * np.sqrt(life.flaw.switch_distance), _FINEST_GROWTH)


@inlined
def next_node(life: Life, log_size: float) -> tuple[float, float]:
    """The logarithm of the next node beyond this size, and how near to it a step must end."""
    places, tolerances = life.node_places, life.node_tolerances
    low, high = 0, len(places)
    while low < high:
        middle = (low + high) >> 1
        low, high = (
            (low, middle) if life.node_scale + places[middle] - tolerances[middle] > log_size else (middle + 1, high)
        )
    return (life.node_scale + places[low], tolerances[low]) if low < len(places) else (np.inf, 0.0)


@inlined
def length_to_node(life: Life) -> float:
    """The step that would just reach a node, at the rates of its start."""
    length = np.inf
    for crack in life.cracks[: life.crack_count]:
        size = crack.leading
        if crack.past_node - crack.node >= crack.node - size.start:
            crack.node, tolerance = next_node(life, size.start)
            crack.past_node = crack.node + tolerance
        length = min(length, (crack.node - size.start) / size.start_slope)
    return length


@inlined
def _place_in_table(table: GrowthTableSteps, point: CyclePoint) -> tuple[float, float]:
    """ln ΔK and R, held at the growth table's least."""
    highest, lowest = max(point.k_max, point.k_min), min(point.k_max, point.k_min)
    ratio = lowest / highest if highest > 0 else -np.inf
    return np.log(max(point.surface_factor * (highest - lowest), table.least_range)), max(ratio, table.least_ratio)


def _note_start(life: Life) -> None:
    for cycle in life.cycles:
        for point in cycle.points:
            point.start_log_range, point.start_ratio = _place_in_table(life.growth_table, point)


def _distance_moved(life: Life) -> float:
    """The furthest that the step has moved a cycle through the growth table, over what is allowed."""
    table, moved = life.growth_table, 0.0
    for cycle in life.cycles:
        if cycle.grows and cycle.active:
            for point in cycle.points:
                log_range, ratio = _place_in_table(table, point)
                moved = max(moved, abs(log_range - point.start_log_range) / table.range_step)
                moved = max(moved, abs(ratio - point.start_ratio) / table.ratio_step)
    return moved


NOTE_START, DISTANCE_MOVED = Kernel(_note_start), Kernel(_distance_moved)


@inlined
def share_resolved(life: Life, growth: float) -> float:
    """1 if the step just taken may stand; or else the share of its length to try instead."""
    share = 1.0
    for crack in life.cracks[: life.crack_count]:
        size = crack.leading
        if size.end > crack.past_node:
            share = min(share, (crack.node - size.start) / (size.end - size.start))
    if life.growth_table and life.length > SHORTEST_STEP:
        moved = life.growth_table.distance_moved(life)
        share = min(share, 0.7 / moved) if moved > 1 else share
    allowed = min(growth_near_switch(life), 1.5 * life.longest_growth)
    return min(share, 0.65 * allowed / growth) if growth > allowed else share
