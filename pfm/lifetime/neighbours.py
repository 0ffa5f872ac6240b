"""Surface cracks on one line: how near they are to meeting, and how they merge. They are in order of their centres."""

import numpy as np

from pfm.lifetime.state import Crack, Life, Neighbours
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.proximity import interaction_rate_factor, merging_gap, offset_planes_interact
from pfm.mechanics.state import set_size

Sizes = tuple[float, float, float]  # the depth, and the distances from the centre to the left and right tips
_MET = 1 - 1e-9


@inlined
def _stored(crack: Crack) -> Sizes:
    return crack.near.stored, crack.left.stored, crack.right.stored


@inlined
def _present(crack: Crack) -> Sizes:
    return crack.near.size, crack.left.size, crack.right.size


@compiled
def _closeness(neighbours: Neighbours, left: Sizes, right: Sizes, spacing: float) -> float:
    """1 when the gap between two cracks has closed to that at which they merge."""
    gap = neighbours.depth_gap * max(left[0], right[0])
    if neighbours.by_annex_c:
        gap += merging_gap(left[1] + left[2], right[1] + right[2])
    return (left[2] + right[1] + gap) / spacing


def _check_meeting(life: Life) -> None:
    neighbours, meeting = life.neighbours, life.neighbours.meeting
    for index in range(life.crack_count):
        right = life.cracks[index]
        for left in life.cracks[:index]:
            spacing = right.centre - left.centre
            # A pair that had met as the span began is on planes too far apart, and never merges.
            if _closeness(neighbours, _stored(left), _stored(right), spacing) < _MET:
                meeting.value = max(meeting.value, _closeness(neighbours, _present(left), _present(right), spacing))


@compiled
def _extent(life: Life, first: int) -> tuple[float, float, float, int]:
    """The depth, left end and right end of a crack and those joined on after it; then the index of the next crack."""
    depth, start, end, index = 0.0, np.inf, -np.inf, first
    while index == first or (index < life.crack_count and life.cracks[index].joined):
        crack, index = life.cracks[index], index + 1
        depth = max(depth, crack.near.size)
        start, end = min(start, crack.centre - crack.left.size), max(end, crack.centre + crack.right.size)
    return depth, start, end, index


@inlined
def _join_by_annex_c(life: Life) -> None:
    for crack in life.cracks:
        crack.joined = False
    first = 0
    while True:
        _, start, end, second = _extent(life, first)
        if second == life.crack_count:
            return
        _, next_start, next_end, _ = _extent(life, second)
        life.cracks[second].joined = next_start - end <= merging_gap(end - start, next_end - next_start)
        first = 0 if life.cracks[second].joined else second  # a longer flaw joins cracks further off, on both sides


def _look_at_merged(life: Life, index: int) -> None:
    """Make the flaw in hand the one into which Annex C would merge this crack and those after it, if there is one."""
    life.present = life.selected and index + 1 < life.crack_count
    if life.present:
        _join_by_annex_c(life)
        life.present = life.cracks[index + 1].joined and not life.cracks[index].joined
    if life.present:
        depth, start, end, _ = _extent(life, index)
        set_size(life.flaw, depth, (end - start) / 2)
        life.flaw.fallbacks |= Fallback.CLOSE_NEIGHBOURS.value


@compiled
def _tip_factor(life: Life, index: int, direction: int) -> float:
    """How much faster a tip grows towards the next crack on its own plane, to the left (-1) or right (1)."""
    own, place = life.cracks[index], index + direction
    while 0 <= place < life.crack_count and life.cracks[place].offset != own.offset:
        place += direction
    if not 0 <= place < life.crack_count:
        return 1.0
    other = life.cracks[place]
    facing = own.right.size + other.left.size if direction > 0 else own.left.size + other.right.size
    # The factor is infinite at contact; the last 0.1 % of the gap takes no time either way.
    closeness = min(facing / abs(other.centre - own.centre), 0.999)
    return interaction_rate_factor(2 * own.near.size / (own.left.size + own.right.size), closeness)


def _speed_facing_tips(life: Life, index: int) -> None:
    if life.present:
        life.cracks[index].left.slope *= _tip_factor(life, index, -1)
        life.cracks[index].right.slope *= _tip_factor(life, index, 1)


@compiled
def _place(crack: Crack, centre: float, offset: float, sizes: Sizes) -> None:
    crack.centre, crack.offset = centre, offset
    crack.near.stored, crack.left.stored, crack.right.stored = sizes


@inlined
def _merge_pair(life: Life, left: int, right: int) -> None:
    """One semi-ellipse round both, on the larger one's plane, in its place in the order of centres."""
    cracks, one, two = life.cracks, life.cracks[left], life.cracks[right]
    (depth, to_left, to_right), (other_depth, other_to_left, other_to_right) = _stored(one), _stored(two)
    start = min(one.centre - to_left, two.centre - other_to_left)
    end = max(one.centre + to_right, two.centre + other_to_right)
    is_larger = depth * (to_left + to_right) >= other_depth * (other_to_left + other_to_right)
    offset, centre, place = one.offset if is_larger else two.offset, (start + end) / 2, 0
    for index in range(life.crack_count):
        if index != left and index != right:
            _place(cracks[place], cracks[index].centre, cracks[index].offset, _stored(cracks[index]))
            place += 1
    while place > 0 and cracks[place - 1].centre > centre:
        _place(cracks[place], cracks[place - 1].centre, cracks[place - 1].offset, _stored(cracks[place - 1]))
        place -= 1
    _place(cracks[place], centre, offset, (max(depth, other_depth), end - centre, end - centre))
    life.crack_count -= 1
    life.merge_time = min(life.merge_time, life.time.stored)


def _merge(life: Life) -> None:
    """Every pair that has met."""
    left, right = 0, 1
    while right < life.crack_count:
        one, two = life.cracks[left], life.cracks[right]
        spacing = two.centre - one.centre
        met = _closeness(life.neighbours, _stored(one), _stored(two), spacing) >= _MET
        if met and offset_planes_interact(spacing - one.right.stored - two.left.stored, abs(one.offset - two.offset)):
            _merge_pair(life, left, right)
            left, right = 0, 1
        else:
            left, right = (left + 1, right) if left + 1 < right else (0, right + 1)


MERGE, CHECK_MEETING = Kernel(_merge), Kernel(_check_meeting)
LOOK_AT_MERGED, SPEED_FACING_TIPS = Kernel(_look_at_merged), Kernel(_speed_facing_tips)
