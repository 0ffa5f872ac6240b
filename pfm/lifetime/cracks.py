"""From the integrator's state to crack sizes and back, and the rules by which neighbouring cracks meet."""

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime.records import SIZES, Merge
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.elementary import exp
from pfm.mechanics.geometries.base import Crack, Record, Shape
from pfm.mechanics.proximity import interaction_rate_factor, merging_gap, offset_planes_interact

_MET = 1 - 1e-9


@inlined
def sizes_per_crack(shape: int, cracks: int) -> int:
    if shape == Shape.EMBEDDED.value or cracks > 1:
        return 3
    return 2 if shape == Shape.SURFACE.value else 1


@inlined
def crack_of(
    model: Record, flaw: Record, cracks: Record, index: int, first: float, second: float, third: float
) -> Crack:
    """A crack from its three sizes; see the CRACK record."""
    if model.shape == Shape.THROUGH.value:
        return Crack(flaw.thickness, first, 0.0)
    if model.shape == Shape.EMBEDDED.value:
        return Crack((first + second) / 2, third, cracks[index].centre + (second - first) / 2)
    return Crack(first, (second + third) / 2 if len(cracks) > 1 else second, 0.0)


@inlined
def sizes_in(state: Floats, index: int, count: int) -> tuple[float, float, float]:
    at = SIZES + index * count
    return (
        exp(state[at]),
        exp(state[at + 1]) if count > 1 else np.nan,
        exp(state[at + 2]) if count > 2 else np.nan,
    )


@compiled
def _meeting(
    model: Record, left: tuple[float, float, float], right: tuple[float, float, float], spacing: float
) -> float:
    """How near two cracks are to merging: 1 when their gap has closed to what the rule allows."""
    allowed = 0.0
    if model.merge == Merge.ASME.value:
        allowed = 2 * max(left[0], right[0])
    elif model.merge == Merge.HPIS.value:
        allowed = merging_gap(left[1] + left[2], right[1] + right[2])
    return (left[2] + right[1] + allowed) / spacing


@compiled
def _stored(crack: Record) -> tuple[float, float, float]:
    return crack.size[0], crack.size[1], crack.size[2]


@compiled
def nearest_meeting(model: Record, flaw: Record, cracks: Record, state: Floats) -> float:
    nearest = 0.0
    for right in range(flaw.crack_count):
        for left in range(right):
            spacing = cracks[right].centre - cracks[left].centre
            # A pair that had met when last stored is on planes too far apart: it has had its chance.
            if _meeting(model, _stored(cracks[left]), _stored(cracks[right]), spacing) < _MET:
                nearest = max(nearest, _meeting(model, sizes_in(state, left, 3), sizes_in(state, right, 3), spacing))
    return nearest


@compiled
def _extent(cracks: Record, state: Floats, first: int, count: int) -> tuple[float, float, float, int]:
    """The depth, left end and right end of a crack and those joined on after it; then the index of the next crack."""
    depth, left, right, index = 0.0, np.inf, -np.inf, first
    while index == first or (index < count and cracks[index].joined):
        sizes, centre = sizes_in(state, index, 3), cracks[index].centre
        depth, left, right = max(depth, sizes[0]), min(left, centre - sizes[1]), max(right, centre + sizes[2])
        index += 1
    return depth, left, right, index


@compiled
def annex_c_flaw(flaw: Record, cracks: Record, state: Floats, index: int) -> Crack:
    """The flaw into which Annex C would merge this crack and those after it; of no depth if it is not such a first."""
    count, first = flaw.crack_count, 0
    for other in range(count):
        cracks[other].joined = False
    while first < count:
        _, left, right, second = _extent(cracks, state, first, count)
        if second == count:
            break
        _, start, end, _ = _extent(cracks, state, second, count)
        cracks[second].joined = start - right <= merging_gap(right - left, end - start)
        first = 0 if cracks[second].joined else second  # a longer flaw reaches further, on both sides
    if index + 1 >= count or cracks[index].joined or not cracks[index + 1].joined:
        return Crack(0.0, 0.0, 0.0)
    depth, left, right, _ = _extent(cracks, state, index, count)
    return Crack(depth, (right - left) / 2, 0.0)


@compiled
def tip_factor(flaw: Record, cracks: Record, state: Floats, index: int, direction: int) -> float:
    """How much faster a tip grows towards the next crack on its own plane, to the left (-1) or right (1)."""
    other = index + direction
    while 0 <= other < flaw.crack_count and cracks[other].offset != cracks[index].offset:
        other += direction
    if not 0 <= other < flaw.crack_count:
        return 1.0
    own, theirs = sizes_in(state, index, 3), sizes_in(state, other, 3)
    facing = own[2] + theirs[1] if direction > 0 else own[1] + theirs[2]
    # The factor is infinite at contact; the last 0.1 % of the gap takes no time either way.
    closeness = min(facing / abs(cracks[other].centre - cracks[index].centre), 0.999)
    return interaction_rate_factor(2 * own[0] / (own[1] + own[2]), closeness)


@compiled
def _copy(source: Record, target: Record) -> None:
    target.centre, target.offset = source.centre, source.offset
    target.size[0], target.size[1], target.size[2] = _stored(source)


@compiled
def _merge_pair(flaw: Record, cracks: Record, left: int, right: int) -> None:
    """One semi-ellipse round both, on the larger one's plane, in its place in the order of centres."""
    one, two = cracks[left], cracks[right]
    start = min(one.centre - one.size[1], two.centre - two.size[1])
    end = max(one.centre + one.size[2], two.centre + two.size[2])
    larger = one if one.size[0] * (one.size[1] + one.size[2]) >= two.size[0] * (two.size[1] + two.size[2]) else two
    depth, offset, centre = max(one.size[0], two.size[0]), larger.offset, (start + end) / 2
    place = 0
    for index in range(flaw.crack_count):
        if index != left and index != right:
            _copy(cracks[index], cracks[place])
            place += 1
    while place > 0 and cracks[place - 1].centre > centre:
        _copy(cracks[place - 1], cracks[place])
        place -= 1
    merged = cracks[place]
    merged.centre, merged.offset = centre, offset
    merged.size[0], merged.size[1], merged.size[2] = depth, end - centre, end - centre
    flaw.crack_count -= 1
    flaw.merge_time = min(flaw.merge_time, flaw.time)


@compiled
def merge_cracks(model: Record, flaw: Record, cracks: Record) -> None:
    """Merge every pair that has met. The cracks are in order of their centres."""
    left, right = 0, 1
    while right < flaw.crack_count:
        one, two = cracks[left], cracks[right]
        spacing = two.centre - one.centre
        met = _meeting(model, _stored(one), _stored(two), spacing) >= _MET
        if met and offset_planes_interact(spacing - one.size[2] - two.size[1], abs(one.offset - two.offset)):
            _merge_pair(flaw, cracks, left, right)
            left, right = 0, 1
        else:
            left, right = (left + 1, right) if left + 1 < right else (0, right + 1)
