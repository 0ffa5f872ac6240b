"""The life loop.

It steps not in time but in growth: ds = d(Σ ln size) + d(damage) + a little of dt. Time is then one more state, the
run-away at the end of a life is smooth, and the cost follows growth and not the number of cycles. The share of dt
carries a crack that has stopped on to the horizon.

A life is a run of spans, in each of which the same cycles are active and the same cracks exist. `holds` cuts
spans shorter where holds are few, and `resolution` cuts steps shorter where they could pass over a narrow feature.
"""

import numpy as np

from pfm.arrays import Integers
from pfm.lifetime.cracks import merge_cracks, sizes_per_crack
from pfm.lifetime.events import NOT_A_NUMBER, SURVIVED, check_inside, first_event, passed_limit
from pfm.lifetime.holds import average_holds, place_holds, review_span
from pfm.lifetime.modes import Mode
from pfm.lifetime.rates import CHECKS, RATES, evaluate, prepare_cycle, short_crack_stops
from pfm.lifetime.records import DAMAGE, LANES, SIZES, TIME, Fatigue
from pfm.lifetime.resolution import SHORTEST_STEP, growth_near_switch, keep_table_places, length_to_node, share_resolved
from pfm.lifetime.steps import (
    END,
    END_SLOPE,
    FOURTH,
    IDLE_PACE,
    INSIDE,
    INSIDE_SLOPE,
    LENGTH,
    SECOND,
    SPAN_START,
    START,
    START_SLOPE,
    SUNDRY,
    SWITCH,
    THIRD,
    add_node,
    drop_nodes,
    growth_between,
    look_inside,
    observed,
    record_step,
    share_at_time,
)
from pfm.lifetime.team import Team, sheet_in
from pfm.mechanics.compiled import inlined, inlined_early, kernel
from pfm.mechanics.elementary import exp, log
from pfm.mechanics.geometries.base import load_sheet

_TIME_SHARE = 0.1  # how much of s a whole span of time is worth
_FIRST_STEP = 3.5  # times the fourth root of the tolerance
_ACROSS_JUMP = 24.0  # on how far the slopes stray from a line: it covers a jump's error twice, as jumps come in runs

# What a lane is ready for: a life, a span, a step, or the events of the step that it took.
_IDLE, _SPAN, _STEP, _TAKEN = range(4)


@inlined
def _take_life(team: Team, lane: int, life: int) -> None:
    work, flaw = team.works[lane], team.flaws[life]
    work.life, work.stage, work.steps, work.started, work.longest_span = life, _SPAN, 0, False, np.inf
    if flaw.layer != work.layer:
        work.layer = flaw.layer
        load_sheet(team.table, flaw.layer, sheet_in(team, lane))
    for index in range(len(team.wides)):
        prepare_cycle(team.cycles[life, index], team.wides[index], lane)


@inlined
def _open_span(team: Team, lane: int) -> None:
    model, work, step = team.models[0], team.works[lane], team.steps[:, :, lane]
    flaw, cracks = team.flaws[work.life], team.cracks[work.life]
    if len(cracks) > 1:
        merge_cracks(model, flaw, cracks)
    count = sizes_per_crack(model.shape, len(cracks))
    work.size, step[START, TIME], step[START, DAMAGE] = SIZES + count * flaw.crack_count, flaw.time, flaw.damage
    for index in range(flaw.crack_count):
        for size in range(count):
            at = SIZES + index * count + size
            step[START, at] = step[SPAN_START, at] = log(cracks[index].size[size])
    work.until, work.first_node, work.first_rules = flaw.horizon, team.owners[0], flaw.rules
    work.use_factor = 1.0
    for index in range(len(team.wides)):
        cycle = team.cycles[work.life, index]
        cycle.active = cycle.start <= flaw.time < cycle.end
        if flaw.time < cycle.end:
            work.until = min(work.until, cycle.end if cycle.active else cycle.start)
    if model.has_holds:
        place_holds(team, lane)
    step[SUNDRY, IDLE_PACE], work.unrecorded = _TIME_SHARE / max(work.until - flaw.time, 1e-300), 0.0


@inlined
def _keep_rules(team: Team, lane: int) -> None:
    work = team.works[lane]
    if team.steps[START, TIME, lane] <= team.models[0].period:  # a life may be grown on past it, only to rank it
        team.flaws[work.life].rules |= work.rules & ~team.models[0].idle_rules


@inlined
def _first_look(team: Team, lane: int) -> int:
    """Take in the evaluation at the start of a span. Returns any limit that is passed already."""
    model, work, step = team.models[0], team.works[lane], team.steps[:, :, lane]
    flaw = team.flaws[work.life]
    _keep_rules(team, lane)
    for i in range(work.size):
        step[START_SLOPE, i] = step[SECOND, i]
    for mode in range(0 if work.started else len(flaw.initial_use)):
        flaw.initial_use[mode] = work.use[mode]
    if model.keep:
        add_node(team, lane, START, START_SLOPE)
    work.started, work.length = (
        True,
        flaw.group_time if model.grouped else _FIRST_STEP * np.sqrt(np.sqrt(model.tolerance)),
    )
    mode, total = passed_limit(work, 0), 0.0
    for i in range(work.size):
        total += step[START_SLOPE, i]
    return NOT_A_NUMBER if mode == SURVIVED and total != total else mode


@inlined_early
def _runge_kutta(team: Team, lanes: Integers) -> None:
    """A step of Kutta's 3/8 rule; or the standard's explicit step, with the rates frozen over a group of cycles."""
    grouped, steps = team.models[0].grouped, team.steps
    for lane in lanes:
        steps[SUNDRY, LENGTH, lane], steps[SWITCH, 0, lane] = team.works[lane].length, np.inf
    for slope in range(END_SLOPE if grouped else SECOND, END_SLOPE + 1):
        state = END if slope == END_SLOPE else INSIDE
        for i in range(steps.shape[1]):
            start, length, first, second = (
                steps[START, i],
                steps[SUNDRY, LENGTH],
                steps[START_SLOPE, i],
                steps[SECOND, i],
            )
            third, fourth, found = steps[THIRD, i], steps[FOURTH, i], steps[state, i]
            if grouped:
                for lane in lanes:
                    change = length[lane] * first[lane]
                    found[lane] = start[lane] + (change if i < SIZES else np.log1p(change))
                continue
            for lane in range(LANES):
                mean = (first[lane] + 3 * (second[lane] + third[lane]) + fourth[lane]) / 8
                mean = first[lane] - second[lane] + third[lane] if slope == FOURTH else mean
                mean = second[lane] - first[lane] / 3 if slope == THIRD else mean
                found[lane] = start[lane] + length[lane] * (first[lane] / 3 if slope == SECOND else mean)
        evaluate(team, lanes, state, slope, RATES | CHECKS if slope == END_SLOPE else RATES)


@inlined
def _step_error(team: Team, lane: int) -> float:
    """Over the tolerance, from the third-order rule embedded in the step. That of a group is the user's choice."""
    model, work, step, worst = team.models[0], team.works[lane], team.steps[:, :, lane], 0.0
    at_switch = model.has_switch and step[SWITCH, 0] < growth_between(work, step, START, END)
    for i in range(0 if model.grouped else work.size):
        first, second, third = step[START_SLOPE, i], step[SECOND, i], step[THIRD, i]
        fourth, last = step[FOURTH, i], step[END_SLOPE, i]
        error = first + 3 * (third + fourth - second) - 4 * last
        # Across a kink, as where a hold meets its floor, that estimate can vanish by chance; the bend then shows it.
        error = max(abs(error), work.length * abs(first - second - third + last))
        if at_switch:  # both can vanish where a rate jumps to and fro, as a point of the front slides along a threshold
            off_line = max(abs(second - (2 * first + fourth) / 3), abs(third - (first + 2 * fourth) / 3))
            error = max(error, _ACROSS_JUMP * off_line)
        error /= step[END, TIME] if i == TIME else 1.0
        worst = error if error > worst or error != error else worst
    return np.nan if step[END, SIZES] != step[END, SIZES] else worst * work.length / (24 * model.tolerance)


@inlined_early
def _close_step(team: Team, lane: int) -> int:
    """Move START to the step's first event, or to the span's end, or to the step's end; or give up the span."""
    model, work, step = team.models[0], team.works[lane], team.steps[:, :, lane]
    flaw = team.flaws[work.life]
    mode, share = first_event(team, lane)
    _keep_rules(team, lane)
    look_inside(flaw, work, step, share)
    at_until = share == work.share and step[END, TIME] >= work.until
    time = work.until if at_until else min(max(step[INSIDE, TIME], step[START, TIME]), work.until)
    if time < work.few_until and not model.grouped and mode != NOT_A_NUMBER:
        growth = growth_between(work, step, SPAN_START, INSIDE)
        if not review_span(team, lane, time, growth, mode != SURVIVED):
            drop_nodes(team, lane)
            work.stage, flaw.rules = _SPAN, work.first_rules
            return SURVIVED
    work.unrecorded += step[INSIDE, SIZES] - step[START, SIZES]
    # Groups can be many: a node for each 0.2 % of growth is enough.
    if model.keep and (not model.grouped or work.unrecorded > 0.002 or at_until or mode != SURVIVED):
        record_step(team, lane, share, time)
        work.unrecorded = 0.0
    for i in range(work.size):
        step[START, i], step[START_SLOPE, i] = step[INSIDE, i], step[END_SLOPE, i]
    step[START, TIME] = time
    if not model.grouped:
        work.length = max(work.length * work.resize, SHORTEST_STEP)
    return mode


@inlined
def _go_on(team: Team, lane: int, mode: int) -> None:
    """From START: another step, another span, or the life's end. The flaw and its cracks are left as they then are."""
    model, work, step = team.models[0], team.works[lane], team.steps[:, :, lane]
    flaw, cracks, fastest = team.flaws[work.life], team.cracks[work.life], 0.0
    for i in range(SIZES, work.size):
        fastest = max(fastest, step[START_SLOPE, i])
    if mode == SURVIVED and step[START, TIME] < work.until:
        for i in range(len(work.use)):
            work.last_use[i] = work.use[i]
        opening, work.stage = work.stage == _SPAN, _STEP
        if not model.grouped:
            longest = min(model.longest_step, model.longest_growth / fastest, length_to_node(team, lane, opening))
            work.length = min(work.length, longest)
            if work.until <= work.few_until:  # such spans are short and many, so stay close to this one
                left = (work.until - step[START, TIME]) / step[START_SLOPE, TIME]
                work.length = min(work.length, 1.2 * left + SHORTEST_STEP)
            if model.fatigue == Fatigue.TABLE.value:
                keep_table_places(team, lane)
        if not model.grouped and len(cracks) == 1:
            # Land just past the leak, where the tables end, or just past a lone size's limit, which is then soon found.
            use = max(work.use[Mode.LEAK.value], work.use[Mode.CRITICAL_SIZE.value] * (work.size == SIZES + 1))
            work.length = min(work.length, 0.01 - 1.05 * log(use) / step[START_SLOPE, SIZES])
        return
    flaw.time, flaw.damage, count = step[START, TIME], step[START, DAMAGE], sizes_per_crack(model.shape, len(cracks))
    for index in range(flaw.crack_count):
        for size in range(count):
            cracks[index].size[size] = exp(step[START, SIZES + index * count + size])
    if mode == Mode.MERGED.value or (mode == SURVIVED and flaw.time < flaw.horizon):
        work.stage = _SPAN
        return
    work.stage, flaw.mode = _IDLE, work.ductile_mode if mode == Mode.DUCTILE.value else mode
    for kind in range(len(flaw.final_use)):
        flaw.final_use[kind] = work.use[kind]
    depth, length, _, _ = observed(model, flaw, cracks, step[START], step[START_SLOPE])
    flaw.depth, flaw.half_length, flaw.arrested = exp(depth), exp(length), fastest == 0 and not work.between_holds
    if model.fatigue == Fatigue.MCEVILY.value and mode == SURVIVED:
        flaw.arrested = short_crack_stops(model, flaw, team.cycles[work.life], sheet_in(team, lane), work)


@inlined_early
def _settle(team: Team, lane: int, mode: int) -> None:
    work = team.works[lane]
    _go_on(team, lane, mode)
    if work.stage == _IDLE and team.models[0].detailed:
        for index in range(len(team.wides)):
            team.cycles[work.life, index].active = True
            average_holds(team.wides[index], lane)
        evaluate(team, team.lanes[lane : lane + 1], START, INSIDE_SLOPE, RATES | CHECKS)


@inlined
def _choose(team: Team, stage: int) -> int:
    """List the lanes at this stage in team.chosen, and return how many they are."""
    count = 0
    for lane in range(LANES):
        team.chosen[count] = lane
        count += team.works[lane].stage == stage
    return count


@inlined_early
def _judge_steps(team: Team, lanes: Integers) -> int:
    """Accept each step, or shorten it. Those that pass the span's end are cut back to it, listed anew and counted."""
    model, late = team.models[0], 0
    for lane in lanes:
        work, step = team.works[lane], team.steps[:, :, lane]
        flaw, error = team.flaws[work.life], _step_error(team, lane)
        work.steps, work.share = work.steps + 1, 1.0
        work.resize = min(max(0.9 / np.sqrt(np.sqrt(error)), 0.2), 2.5) if error == error else 0.2
        resolved = 1.0 if model.grouped else share_resolved(team, lane)
        too_long = not error <= 1 and work.length > SHORTEST_STEP and not model.grouped
        if work.steps > model.step_limit:
            _settle(team, lane, Mode.STEP_LIMIT.value)
        elif too_long or resolved < 1:
            work.length = min(work.length * resolved, max(work.length * work.resize, SHORTEST_STEP))
        elif error != error:
            _settle(team, lane, NOT_A_NUMBER)
        else:
            work.stage = _TAKEN
            if model.has_switch:
                room = growth_near_switch(team, lane) / growth_between(work, step, START, END)
                work.resize = min(work.resize, max(room, 1.0))
            if step[END, TIME] > work.until:
                work.share = share_at_time(flaw, step, work.length, work.until)
                look_inside(flaw, work, step, work.share)
                team.chosen[late] = lane
                late += 1
    return late


@kernel
def life_loop(team: Team) -> None:
    """Grow every life to its end or its horizon."""
    taken, busy = 0, True
    while busy:
        for lane in team.chosen[: min(_choose(team, _IDLE), len(team.flaws) - taken)]:
            _take_life(team, lane, taken)
            taken += 1
        opening = team.chosen[: _choose(team, _SPAN)]
        for lane in opening:
            _open_span(team, lane)
        evaluate(team, opening, START, SECOND, RATES | CHECKS)
        for lane in opening:
            _settle(team, lane, _first_look(team, lane))
        stepping = team.chosen[: _choose(team, _STEP)]
        busy = len(opening) + len(stepping) > 0
        _runge_kutta(team, stepping)
        check_inside(team, team.chosen[: _judge_steps(team, stepping)])
        for lane in team.chosen[: _choose(team, _TAKEN)]:
            mode = _close_step(team, lane)
            if team.works[lane].stage == _TAKEN:
                _settle(team, lane, mode)
