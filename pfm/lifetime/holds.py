"""Holds that are too few to average. Each starts with its cycle, and most of its creep comes early, as it relaxes.

Over a span of time the life loop uses the mean of the holds' real course, so the flaw is right at the span's end.
Inside the span growth is spread evenly. Where that matters, because the life ends there or the flaw grows much, the
span is taken again, shorter.
"""

import numpy as np

from pfm.lifetime.modes import SURVIVED
from pfm.lifetime.state import CycleState, Hold, Life
from pfm.mechanics.compiled import inlined
from pfm.mechanics.lanes import Kernel

FEW_CYCLES = 100  # after these, being out by part of a cycle is under 1 %
_EVEN_GROWTH = 0.01  # how much of the logarithm of a size may be spread out of its order
_AT_EVENT = 0.05  # the share of that which is allowed in a span that ends in an event
_FINEST_TIME, _SHORTEST_SPAN = 1e-5, 1e-8  # shares of the time so far: to locate an event to, and to stop at
_ON_TIME = 1e-9  # cycles


@inlined
def _cycles_by(cycle: CycleState, time: float) -> float:
    return (time - cycle.first_start) * cycle.frequency


@inlined
def _is_few(cycle: CycleState, time: float) -> bool:
    return cycle.active and cycle.grows and cycle.hold.hours > 0 and _cycles_by(cycle, time) < FEW_CYCLES


@inlined
def _held_by(cycle: CycleState, time: float) -> tuple[float, float]:
    """How many whole holds there have been, and the hours into one that is under way."""
    count = _cycles_by(cycle, time)
    if count >= FEW_CYCLES:
        return count, 0.0
    whole = np.floor(count + _ON_TIME)
    hours = max(count - whole, 0.0) / cycle.frequency
    return (whole + 1, 0.0) if hours >= cycle.hold.hours * (1 - _ON_TIME) else (whole, hours)


@inlined
def average_holds(hold: Hold) -> None:
    hold.whole, hold.before, hold.after, hold.span_cycles = 1.0, 0.0, 0.0, 1.0


@inlined
def hours_held(hold: Hold) -> float:
    """The span's hold time for each of its cycles."""
    return (hold.whole * hold.hours + hold.after - hold.before) / hold.span_cycles


@inlined
def _end_span_on_a_hold(life: Life) -> None:
    """End it where a cycle starts or a hold ends, so that spans seldom straddle those."""
    for cycle in life.cycles:
        if _is_few(cycle, life.span_end):
            begins = cycle.first_start + np.floor(_cycles_by(cycle, life.span_end) + _ON_TIME) / cycle.frequency
            for edge in (begins, begins + cycle.hold.hours):
                if life.time.stored + _ON_TIME / cycle.frequency < edge:
                    life.span_end = min(life.span_end, edge)


@inlined
def _shorten_span(life: Life) -> None:
    now, life.few_holds_until = life.time.stored, 0.0
    for cycle in life.cycles:
        if _is_few(cycle, now):
            life.few_holds_until = max(life.few_holds_until, cycle.first_start + FEW_CYCLES / cycle.frequency)
    if not life.few_holds_until:
        life.longest_span = np.inf
    life.span_end = min(life.span_end, now + life.longest_span)
    if life.group_time or life.longest_span < np.inf:
        _end_span_on_a_hold(life)


def _place_holds(life: Life) -> None:
    """Settle the end of the span that opens, and describe each cycle's holds in it."""
    _shorten_span(life)
    now, life.between_holds = life.time.stored, False
    for cycle in life.cycles:
        hold = cycle.hold
        average_holds(hold)
        if _is_few(cycle, now) and now < life.span_end < np.inf:
            whole_before, hold.before = _held_by(cycle, now)
            whole_after, hold.after = _held_by(cycle, life.span_end)
            hold.whole, hold.span_cycles = whole_after - whole_before, (life.span_end - now) * cycle.frequency
            grows_in_holds = bool(cycle.creep) or bool(cycle.corrosion_law)
            life.between_holds |= hold.whole == 0 and hold.before == hold.after and grows_in_holds


def _review_span(life: Life, time: float, growth: float, mode: int) -> int:
    """1 if the span may stand as far as `time`. Sets the longest span that may follow, or take this one's place.

    `growth` is that of the logarithm of a size since the span began, and `mode` is any event that it meets at `time`.
    """
    began = life.time.stored
    length, uneven, count = life.span_end - began, 0.0, np.inf
    for cycle in life.cycles:
        if _is_few(cycle, time) and hours_held(cycle.hold) > 0:
            # Within one hold the rate changes in proportion to the time since its start; over many, only one is uneven.
            scale = cycle.hold.before if length <= cycle.hold.hours - cycle.hold.before else 0.0
            uneven = max(uneven, min(length / scale, 1 / ((time - began) * cycle.frequency), 1.0))
            count = min(count, _cycles_by(cycle, time))
    # The more cycles have gone by, the less the order within one of them matters.
    excess = growth * uneven / (min(_EVEN_GROWTH, life.longest_step) * (1 + 4 * count / FEW_CYCLES))
    # After a merger or a change of shape the hold goes on from its real course, so spread growth would be lost.
    misplaced = mode != SURVIVED and (uneven * length > max(life.tolerance, _FINEST_TIME) * time or excess > _AT_EVENT)
    if (misplaced or excess > 1) and time - began > _SHORTEST_SPAN * time:
        life.longest_span = min(max(0.7 / excess, 0.05), 0.5) * (time - began)
        return 0
    if time == life.span_end:
        room = min(max(0.8 / np.sqrt(excess), 1.0), 4.0) if uneven else 4.0
        life.longest_span = max(length * room, life.longest_span)
    return 1


PLACE_HOLDS, REVIEW_SPAN = Kernel(_place_holds), Kernel(_review_span)
