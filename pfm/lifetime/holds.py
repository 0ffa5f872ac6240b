"""Holds that are too few to average. Each starts with its cycle, and most of its creep comes early, as it relaxes.

Over a span of time the life loop uses the mean of the holds' real course, so the flaw is right at the span's end.
Inside the span growth is spread evenly. Where that matters, because the life ends there or the flaw grows much, the
span is taken again, shorter.
"""

import numpy as np

from pfm.lifetime.records import Creep
from pfm.lifetime.team import Team
from pfm.mechanics.compiled import inlined
from pfm.mechanics.geometries.base import Record

FEW_CYCLES = 100  # after these, being out by part of a cycle is under 1 %
_EVEN_GROWTH = 0.01  # how much of the logarithm of a size may be spread out of its order
_AT_EVENT = 0.05  # the share of that which is allowed in a span that ends in an event
_FINEST_TIME, _SHORTEST_SPAN = 1e-5, 1e-8  # shares of the time so far: to locate an event to, and to stop at
_ON_TIME = 1e-9  # cycles


@inlined
def _cycles_by(cycle: Record, time: float) -> float:
    return (time - cycle.first_start) * cycle.frequency


@inlined
def _is_few(cycle: Record, time: float) -> bool:
    return cycle.active and cycle.grows and cycle.hold > 0 and _cycles_by(cycle, time) < FEW_CYCLES


@inlined
def _held_by(cycle: Record, time: float) -> tuple[float, float]:
    """How many whole holds there have been, and the hours into one that is under way."""
    count = _cycles_by(cycle, time)
    if count >= FEW_CYCLES:
        return count, 0.0
    whole = np.floor(count + _ON_TIME)
    hours = max(count - whole, 0.0) / cycle.frequency
    return (whole + 1, 0.0) if hours >= cycle.hold * (1 - _ON_TIME) else (whole, hours)


@inlined
def average_holds(wide: Record, lane: int) -> None:
    wide.whole_holds[lane], wide.held_before[lane], wide.held_after[lane], wide.span_cycles[lane] = 1.0, 0.0, 0.0, 1.0


@inlined
def _shorten_span(team: Team, lane: int) -> None:
    """End the span where a cycle starts or a hold ends, so that spans seldom straddle those."""
    work = team.works[lane]
    now, work.few_until = team.flaws[work.life].time, 0.0
    for index in range(len(team.wides)):
        cycle = team.cycles[work.life, index]
        if _is_few(cycle, now):
            work.few_until = max(work.few_until, cycle.first_start + FEW_CYCLES / cycle.frequency)
    if not work.few_until:
        work.longest_span = np.inf
    work.until = min(work.until, now + work.longest_span)
    for index in range(len(team.wides) if team.models[0].grouped or work.longest_span < np.inf else 0):
        cycle = team.cycles[work.life, index]
        if _is_few(cycle, work.until):
            begins = cycle.first_start + np.floor(_cycles_by(cycle, work.until) + _ON_TIME) / cycle.frequency
            for edge in (begins, begins + cycle.hold):
                if now + _ON_TIME / cycle.frequency < edge:
                    work.until = min(work.until, edge)


@inlined
def place_holds(team: Team, lane: int) -> None:
    """Settle the end of the span that opens, and describe each cycle's holds in it.

    They amount to `whole_holds` holds, plus the first `held_after` hours of one, less the first `held_before` hours.
    """
    _shorten_span(team, lane)
    work = team.works[lane]
    now, work.between_holds = team.flaws[work.life].time, False
    for index in range(len(team.wides)):
        cycle, wide = team.cycles[work.life, index], team.wides[index]
        average_holds(wide, lane)
        if _is_few(cycle, now) and now < work.until < np.inf:
            before, after = _held_by(cycle, now), _held_by(cycle, work.until)
            wide.whole_holds[lane], wide.span_cycles[lane] = after[0] - before[0], (work.until - now) * cycle.frequency
            wide.held_before[lane], wide.held_after[lane] = before[1], after[1]
            work.between_holds |= before == after and team.models[0].creep != Creep.NONE.value


@inlined
def hours_held(wide: Record, lane: int) -> float:
    """The span's hold time for each of its cycles."""
    hours = wide.whole_holds[lane] * wide.hold[lane] + wide.held_after[lane] - wide.held_before[lane]
    return hours / wide.span_cycles[lane]


@inlined
def review_span(team: Team, lane: int, time: float, growth: float, ended: bool) -> bool:
    """Whether the span may stand as far as `time`. Sets work.longest_span for the next span, or for this one again.

    `growth` is that of the logarithm of a size since the span began, and `ended` says that it meets an event at `time`.
    """
    model, work = team.models[0], team.works[lane]
    began = team.flaws[work.life].time
    length, uneven, count = work.until - began, 0.0, np.inf
    for index in range(len(team.wides)):
        cycle, wide = team.cycles[work.life, index], team.wides[index]
        if _is_few(cycle, time) and hours_held(wide, lane) > 0:
            # Within one hold the rate changes in proportion to the time since its start; over many, only one is uneven.
            scale = wide.held_before[lane] if length <= cycle.hold - wide.held_before[lane] else 0.0
            uneven = max(uneven, min(length / scale, 1 / ((time - began) * cycle.frequency), 1.0))
            count = min(count, _cycles_by(cycle, time))
    # The more cycles have gone by, the less the order within one of them matters.
    excess = growth * uneven / (min(_EVEN_GROWTH, model.longest_step) * (1 + 4 * count / FEW_CYCLES))
    # After a merger or a change of shape the hold goes on from its real course, so spread growth would be lost.
    misplaced = ended and (uneven * length > max(model.tolerance, _FINEST_TIME) * time or excess > _AT_EVENT)
    if (misplaced or excess > 1) and time - began > _SHORTEST_SPAN * time:
        work.longest_span = min(max(0.7 / excess, 0.05), 0.5) * (time - began)
        return False
    if time == work.until:
        room = min(max(0.8 / np.sqrt(excess), 1.0), 4.0) if uneven else 4.0
        work.longest_span = max(length * room, work.longest_span)
    return True
