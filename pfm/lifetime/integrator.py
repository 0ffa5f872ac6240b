"""The life loop.

It steps not in time but in growth: ds = d(Σ ln size) + d(damage) + a little of dt. Time is then one more variable, the
run-away at the end of a life is smooth, and the cost follows growth and not the number of cycles. The share of dt
carries a crack that has stopped on to the horizon.

A life is a run of spans, in each of which the same cycles are active and the same cracks exist. `holds` cuts
spans shorter where holds are few, and `resolution` cuts steps shorter where they could pass over a narrow feature.

Lives are grown side by side, each in a lane, so that the costly formulas run on vectors. A lane takes the next life as
soon as its own has ended. Nothing passes between lanes.
"""

import numpy as np

from pfm.lifetime.events import NONE_PASSED, UNDEFINED, first_event, passed_limit
from pfm.lifetime.holds import average_holds
from pfm.lifetime.modes import MERGED, NOT_A_NUMBER, STEP_LIMIT, SURVIVED
from pfm.lifetime.rates import forget_worst
from pfm.lifetime.recording import log_sizes
from pfm.lifetime.resolution import SHORTEST_STEP, growth_near_switch, length_to_node, share_resolved
from pfm.lifetime.state import CHECKS, RATES, Life
from pfm.lifetime.steps import look_inside, share_at_time, step_error, step_growth, take_steps
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.lanes import Kernel, Queue, load_lane, store_lane

_TIME_SHARE = 0.1  # how much of s a whole span of time is worth
_FIRST_STEP = 3.5  # times the fourth root of the tolerance
_GROWTH_A_NODE = 0.002  # groups of cycles can be many, and a history needs no more nodes than this
# What a lane is ready for: a life, a span, a step, a check at its span's end, the events of its step, or delivery.
_EMPTY, _SPAN, _STEP, _OVERSHOT, _STEPPED, _ENDED = range(6)


@inlined
def _begin_life(life: Life, number: int) -> None:
    life.number, life.stage, life.steps, life.started, life.longest_span = number, _SPAN, 0, False, np.inf
    table = life.flaw.table
    if table and table.fill:
        table.fill(table)


@inlined
def _open_span(life: Life) -> None:
    if life.neighbours:
        life.neighbours.merge(life)
    now, life.span_end, life.span_fallbacks, life.peak_factor = life.time.stored, life.horizon, life.fallbacks, 1.0
    life.time.value, life.damage.value = now, life.damage.stored
    for size in life.sizes:
        size.value = np.log(size.stored)
    for crack in life.cracks:
        crack.node = crack.past_node = -1e300  # behind it, so that the next is looked up
    for cycle in life.cycles:
        cycle.active = cycle.start <= now < cycle.end
        if now < cycle.end:
            life.span_end = min(life.span_end, cycle.end if cycle.active else cycle.start)
    if life.place_holds:
        life.place_holds(life)
    life.time_weight = _TIME_SHARE / max(life.span_end - now, 1e-300)


@inlined
def _keep_fallbacks(life: Life) -> None:
    if life.time.start <= life.fallbacks_until:
        life.fallbacks |= life.flaw.fallbacks & ~life.irrelevant_fallbacks


@inlined
def _mode_of(life: Life, limit: int) -> int:
    return SURVIVED if limit == NONE_PASSED else NOT_A_NUMBER if limit == UNDEFINED else life.utilisations[limit].mode


@inlined
def _start_span(life: Life) -> int:
    """From the evaluation at its start. Returns the mode of any limit that is passed already."""
    total = 0.0
    for variable in life.variables:
        variable.start, variable.start_slope = variable.value, variable.slope
        total += variable.slope
    _keep_fallbacks(life)
    if not life.started:
        for utilisation in life.utilisations:
            utilisation.initial = utilisation.value
    if life.recorder:
        life.recorder.record_start(life)
    life.started, life.length = True, life.group_time or _FIRST_STEP * np.sqrt(np.sqrt(life.tolerance))
    mode = _mode_of(life, passed_limit(life, 0))
    return NOT_A_NUMBER if mode == SURVIVED and total != total else mode


@inlined
def _fastest_growth(life: Life) -> float:
    fastest = 0.0
    for size in life.sizes:
        fastest = max(fastest, size.start_slope)
    return fastest


@inlined
def _limit_next_step(life: Life) -> None:
    length = min(life.length, life.longest_step, life.longest_growth / _fastest_growth(life), length_to_node(life))
    if life.span_end <= life.few_holds_until:  # such spans are short and many, so stay close to this one
        length = min(length, 1.2 * (life.span_end - life.time.start) / life.time.start_slope + SHORTEST_STEP)
    nearest = 0.0
    for utilisation in life.utilisations:
        nearest = max(nearest, utilisation.value if utilisation.proportional else 0.0)
    # Land just past such a limit, which is then soon found. At a leak the tables end, too.
    life.length = min(length, 0.01 - 1.05 * np.log(nearest) / life.sizes[0].start_slope) if nearest else length
    if life.growth_table:
        life.growth_table.note_start(life)


@inlined
def _look_for_arrest(life: Life) -> bool:
    """Move the size on, to see whether the growth falls to 0 before any limit. A crack never quite reaches that."""
    size, life.selected = life.sizes[0], True
    while np.exp(size.value) < size.stored + life.look_ahead:
        life.evaluate(life, 1, RATES | CHECKS)
        if size.slope == 0 or passed_limit(life, 0) != NONE_PASSED:
            return size.slope == 0
        size.value += 0.03
    return False


@inlined
def _look_at_every_cycle(life: Life) -> None:
    for cycle in life.cycles:
        cycle.active = True
        average_holds(cycle.hold)
    forget_worst(life)
    life.sizes[0].value, life.selected = life.sizes[0].start, True
    life.evaluate(life, 1, RATES | CHECKS)


@inlined
def _end_life(life: Life, mode: int) -> None:
    life.stage, life.mode = _ENDED, mode
    for utilisation in life.utilisations:
        utilisation.final = utilisation.value
    for variable in life.variables:
        variable.value = variable.start
    depth, half_length = log_sizes(life)
    life.depth, life.half_length = np.exp(depth[0]), np.exp(half_length[0])
    life.arrested = _fastest_growth(life) == 0 and not life.between_holds
    if life.look_ahead and mode == SURVIVED:
        life.arrested = _look_for_arrest(life)
    if life.detailed:
        _look_at_every_cycle(life)


@compiled
def _go_on(life: Life, mode: int) -> None:
    """From each variable's `start`: to another step, another span, or the life's end."""
    if mode == SURVIVED and life.time.start < life.span_end:
        life.stage = _STEP
        for utilisation in life.utilisations:
            utilisation.at_step_start = utilisation.value
        if not life.group_time:
            _limit_next_step(life)
        return
    life.time.stored, life.damage.stored = life.time.start, life.damage.start
    for size in life.sizes:
        size.stored = np.exp(size.start)
    if mode == MERGED or (mode == SURVIVED and life.time.stored < life.horizon):
        life.stage = _SPAN
    else:
        _end_life(life, mode)


@inlined
def _judge_step(life: Life) -> None:
    """Accept it, or shorten it. One that passes the span's end is cut back to that."""
    growth = step_growth(life)
    error, resolved = step_error(life, growth), 1.0 if life.group_time else share_resolved(life, growth)
    life.steps, life.share = life.steps + 1, 1.0
    life.next_length = min(max(0.9 / np.sqrt(np.sqrt(error)), 0.2), 2.5) if error == error else 0.2
    too_long = not error <= 1 and life.length > SHORTEST_STEP and not life.group_time
    if life.steps > life.step_limit:
        _go_on(life, STEP_LIMIT)
    elif too_long or resolved < 1:
        life.length = min(life.length * resolved, max(life.length * life.next_length, SHORTEST_STEP))
    elif error != error:
        _go_on(life, NOT_A_NUMBER)
    else:
        life.stage, life.next_length = _STEPPED, min(life.next_length, max(growth_near_switch(life) / growth, 1.0))
        if life.time.end > life.span_end:
            life.stage, life.share = _OVERSHOT, share_at_time(life, life.span_end)
            look_inside(life, life.share)


@inlined
def _span_stands(life: Life, time: float, mode: int) -> bool:
    if time >= life.few_holds_until or life.group_time or mode == NOT_A_NUMBER:
        return True
    growth = 0.0
    for size in life.sizes:
        growth = max(growth, size.value - np.log(size.stored))
    return life.review_span(life, time, growth, mode) > 0


@inlined
def _reopen_span(life: Life) -> None:
    life.stage, life.fallbacks = _SPAN, life.span_fallbacks
    if life.recorder:
        life.recorder.drop_span(life)


@inlined
def _record(life: Life, share: float, time: float, is_last: bool) -> None:
    recorder, size = life.recorder, life.sizes[0]
    recorder.unrecorded += size.value - size.start
    if is_last or not life.group_time or recorder.unrecorded > _GROWTH_A_NODE:
        recorder.record_step(life, share, time)


@inlined
def _close_step(life: Life) -> None:
    """Move on to the step's first event, or the span's end, or the step's end; or take the span again."""
    limit, share = first_event(life)
    mode = _mode_of(life, limit)
    _keep_fallbacks(life)
    look_inside(life, share)
    at_span_end = share == life.share and life.time.end >= life.span_end
    time = life.span_end if at_span_end else min(max(life.time.value, life.time.start), life.span_end)
    if not _span_stands(life, time, mode):
        _reopen_span(life)
        return
    if life.recorder:
        _record(life, share, time, at_span_end or mode != SURVIVED)
    for variable in life.variables:
        variable.start, variable.start_slope = variable.value, variable.end_slope
    life.time.start = time
    if not life.group_time:
        life.length = max(life.length * life.next_length, SHORTEST_STEP)
    _go_on(life, mode)


@compiled
def _select(lives: Life, count: int, stage: int) -> bool:
    """Select the lanes at this stage. Returns whether there are any.

    Every lane is then evaluated, since the tail of a shorter loop would not run on vectors, and so round differently.
    """
    found = False
    for lane in range(count):
        lives[lane].selected = lives[lane].stage == stage
        found |= lives[lane].selected
    return found


@inlined
def _fill_lanes(lives: Life, queue: Queue, taken: int) -> int:
    """Returns how many lives have now been taken from the queue."""
    for lane in range(queue.lanes):
        if lives[lane].stage == _EMPTY and taken < queue.count:
            load_lane(queue, lane, taken)
            _begin_life(lives[lane], queue.first + taken)
            taken += 1
    return taken


@compiled
def _deliver(lives: Life, queue: Queue) -> None:
    """The lives that have ended, before another evaluation spoils their intermediate values."""
    for lane in range(queue.lanes):
        if lives[lane].stage == _ENDED:
            store_lane(queue, lane, lives[lane].number - queue.first)
            lives[lane].stage = _EMPTY


@inlined
def _open_spans(lives: Life, count: int) -> None:
    for lane in range(count):
        if lives[lane].stage == _SPAN:
            _open_span(lives[lane])
    lives.evaluate(lives, count, RATES | CHECKS)
    for lane in range(count):
        if lives[lane].stage == _SPAN:
            _go_on(lives[lane], _start_span(lives[lane]))


@inlined
def _advance(lives: Life, count: int) -> None:
    """By one step in each lane that is ready for it."""
    take_steps(lives, count)
    for lane in range(count):
        if lives[lane].stage == _STEP:
            _judge_step(lives[lane])
    if _select(lives, count, _OVERSHOT):
        lives.evaluate(lives, count, lives.wanted_inside)
    for lane in range(count):
        if lives[lane].stage == _OVERSHOT or lives[lane].stage == _STEPPED:
            _close_step(lives[lane])


def life_loop(lives: Life, queue: Queue) -> None:
    """Grow every life to its end or its horizon."""
    taken, opening, stepping = 0, True, True
    while opening or stepping:
        taken = _fill_lanes(lives, queue, taken)
        opening = _select(lives, queue.lanes, _SPAN)
        if opening:
            _open_spans(lives, queue.lanes)
            _deliver(lives, queue)
        stepping = _select(lives, queue.lanes, _STEP)
        if stepping:
            _advance(lives, queue.lanes)
            _deliver(lives, queue)


LIFE_LOOP = Kernel(life_loop, announced=True)
