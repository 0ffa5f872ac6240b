"""The life loop.

It steps not in time but in growth: ds = d(Σ ln size) + d(damage) + a little of dt. Time is then one more state, the
run-away at the end of a life is smooth, and the cost follows growth and not the number of cycles. The share of dt
carries a crack that has stopped on to the horizon.
"""

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.lifetime.cracks import merge_cracks, sizes_per_crack
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import Mode
from pfm.lifetime.rates import CHECKS, RATES, evaluate, prepare_cycle, short_crack_stops
from pfm.lifetime.records import DAMAGE, SIZES, TIME, Fatigue
from pfm.lifetime.steps import (
    END,
    END_SLOPE,
    FOURTH,
    INSIDE,
    INSIDE_SLOPE,
    SECOND,
    START,
    START_SLOPE,
    THIRD,
    add_node,
    look_inside,
    observed,
    record_step,
    share_at_time,
)
from pfm.mechanics.compiled import compiled, kernel
from pfm.mechanics.geometries.base import Record, Sheet, Table, load_sheet

_TIME_SHARE = 0.1  # how much of s a whole span of time is worth
_SHORTEST_STEP = 1e-4  # a jump in the rate, as at a threshold, is crossed with this step whatever its error
_LONGEST_STEP = 1.0  # the limits are looked at whenever a size has grown by this much in its logarithm
_NEAR_LIMIT = 0.85
_SAME_SHARE = 1e-6
_SURVIVED, _NOT_A_NUMBER = Mode.SURVIVED.value, Mode.NOT_A_NUMBER.value

Problem = tuple[Record, Record, Record, Record, Sheet, Floats, Record]  # the leading arguments of `evaluate`


@compiled
def _slopes(problem: Problem, step: Floats, state: int, slope: int, wanted: int, idle_pace: float) -> None:
    """d(state)/ds; with explicit groups of cycles, d(state)/dt."""
    model, flaw, cracks, cycles, sheet, curves, work = problem
    evaluate(model, flaw, cracks, cycles, sheet, curves, work, step[state], step[slope], wanted)
    if wanted & RATES and not flaw.group_time:
        pace = idle_pace
        for i in range(DAMAGE, work.size):
            pace += step[slope, i]
        scale = 1 / pace
        for i in range(work.size):
            step[slope, i] *= scale


@compiled
def _runge_kutta(problem: Problem, step: Floats, length: float, idle_pace: float) -> float:
    """A step of Kutta's 3/8 rule. Returns its error over the tolerance, from the third-order rule embedded in it."""
    model, work = problem[0], problem[6]
    for slope in range(SECOND, END_SLOPE + 1):
        state = END if slope == END_SLOPE else INSIDE
        for i in range(work.size):
            first = step[START_SLOPE, i]
            if slope == SECOND:
                mean = first / 3
            elif slope == THIRD:
                mean = step[SECOND, i] - first / 3
            elif slope == FOURTH:
                mean = first - step[SECOND, i] + step[THIRD, i]
            else:
                mean = (first + 3 * (step[SECOND, i] + step[THIRD, i]) + step[FOURTH, i]) / 8
            step[state, i] = step[START, i] + length * mean
        _slopes(problem, step, state, slope, RATES | CHECKS if slope == END_SLOPE else RATES, idle_pace)
    worst = 0.0
    for i in range(work.size):
        error = step[START_SLOPE, i] + 3 * (step[THIRD, i] + step[FOURTH, i] - step[SECOND, i]) - 4 * step[END_SLOPE, i]
        # Across a kink, as where a hold meets its floor, that estimate can vanish by chance; the bend then shows it.
        bend = step[START_SLOPE, i] - step[SECOND, i] - step[THIRD, i] + step[END_SLOPE, i]
        error = max(abs(error), length * abs(bend)) * length / (24 * (step[END, TIME] if i == TIME else 1.0))
        if error > worst or error != error:
            worst = error
    return worst / model.tolerance


@compiled
def _one_group(problem: Problem, step: Floats, length: float) -> float:
    """The standard's explicit step: rates frozen over a group of cycles. Its error is the user's choice."""
    for i in range(problem[6].size):
        change = length * step[START_SLOPE, i]
        step[END, i] = step[START, i] + (change if i < SIZES else np.log1p(change))
    _slopes(problem, step, END, END_SLOPE, RATES | CHECKS, 0.0)
    return 0.0


@compiled
def _check_inside(problem: Problem, step: Floats, length: float, share: float) -> None:
    model, flaw, work = problem[0], problem[1], problem[6]
    look_inside(flaw, work, step, length, share)
    # A growth law's own range shows only when its rate is computed.
    _slopes(problem, step, INSIDE, SECOND, RATES | CHECKS if model.has_range_limit else CHECKS, 1.0)


@compiled
def _passed_limit(work: Record, ignored: int) -> int:
    """A limit that the last check passed, leaving out the bits of `ignored`. A change of shape comes first."""
    for turn in range(Mode.MERGED.value):
        mode = (turn + Mode.REACHED_SURFACE.value - 1) % Mode.MERGED.value + 1
        if work.use[mode] >= 1 and not ignored >> mode & 1:
            return mode
    for mode in range(len(work.use)):
        if not ignored and work.use[mode] != work.use[mode]:
            return _NOT_A_NUMBER
    return _SURVIVED


@compiled
def _locate(problem: Problem, step: Floats, length: float, high: float, mode: int) -> float:
    """The first share of the step at which a limit is passed, by the Illinois method. The last check is left there."""
    model, flaw, work = problem[0], problem[1], problem[6]
    close = 0.02 * model.tolerance * high / (1.0 if flaw.group_time else max(length, 1.0)) + 1e-12
    low, below, above = 0.0, np.log(max(work.last_use[mode], 1e-3)), np.log(min(work.use[mode], 1e3))
    weight_below, weight_above, side = 1.0, 1.0, 1
    for turn in range(80):
        if (high - low) * above <= close * (above - below):
            break
        share = low + (high - low) * weight_below * below / (weight_below * below - weight_above * above) + close / 2
        if turn % 6 == 5 or not low < share < high:
            share = (low + high) / 2
        _check_inside(problem, step, length, share)
        if work.use[mode] >= 1:
            high, above, weight_above = share, np.log(min(work.use[mode], 1e3)), 1.0
            weight_below, side = weight_below / 2 if side > 0 and turn else weight_below, 1
        else:
            low, below, weight_below = share, np.log(max(work.use[mode], 1e-3)), 1.0
            weight_above, side = weight_above / 2 if side < 0 else weight_above, -1
    if side < 0:
        _check_inside(problem, step, length, high)
    return high


@compiled
def _first_event(problem: Problem, step: Floats, length: float, share: float) -> tuple[int, float]:
    """What ends the life within the step up to `share`, where the last check was made, and where it does."""
    model, flaw, work = problem[0], problem[1], problem[6]
    mode, fracture = _passed_limit(work, 0), 0.0
    for kind in (Mode.INSTABILITY.value, Mode.DUCTILE.value):
        fracture = max(fracture, work.use[kind], work.last_use[kind])
    if mode != _NOT_A_NUMBER and fracture > _NEAR_LIMIT and not flaw.group_time:
        # K can peak inside a step, as it does under bending, and be back under its limit by the end.
        for quarter in range(1, 5):
            _check_inside(problem, step, length, share * quarter / 4)
            mode = _passed_limit(work, 0)
            if mode != _SURVIVED:
                share *= quarter / 4
                break
    located, passed = 0, mode
    while passed != _SURVIVED and passed != _NOT_A_NUMBER:
        found = _locate(problem, step, length, share, passed)
        # Of limits that are reached together, such as a critical size at a table's end, the first in order names it.
        if not located or found < share * (1 - model.tolerance) - _SAME_SHARE:
            mode, share = passed, found
        located |= 1 << passed
        passed = _passed_limit(work, located)
    return mode, share


@compiled
def _highest_use(work: Record) -> float:
    highest = 0.0
    for mode in range(Mode.OUT_OF_RANGE.value + 1):
        highest = max(highest, work.use[mode])
    return highest


@compiled
def _keep_rules(model: Record, flaw: Record, work: Record, step: Floats) -> None:
    if step[START, TIME] <= model.period:  # a life may be grown on past the period, only to rank it
        flaw.rules |= work.rules


@compiled
def _advance(problem: Problem, step: Floats, nodes: Floats, until: float) -> int:
    """Grow from the START state under the active cycles, to a limit or the time `until`. START ends up there."""
    model, flaw, cracks, _, _, _, work = problem
    idle_pace = _TIME_SHARE / max(until - step[START, TIME], 1e-300)
    _slopes(problem, step, START, START_SLOPE, RATES | CHECKS, idle_pace)
    _keep_rules(model, flaw, work, step)
    if flaw.initial_use < 0:
        flaw.initial_use = _highest_use(work)
    if model.keep:
        add_node(model, flaw, cracks, work, step[START], step[START_SLOPE], nodes)
    mode, unrecorded, moving = _passed_limit(work, 0), 0.0, 0.0
    for i in range(SIZES, work.size):
        moving += step[START_SLOPE, i]
    flaw.arrested = moving == 0
    if mode == _SURVIVED and moving + step[START_SLOPE, TIME] != moving + step[START_SLOPE, TIME]:
        mode = _NOT_A_NUMBER
    length = flaw.group_time if flaw.group_time else 3.5 * np.sqrt(np.sqrt(model.tolerance))
    for i in range(len(work.use)):
        work.last_use[i] = work.use[i]
    while mode == _SURVIVED and step[START, TIME] < until:
        work.steps += 1
        if work.steps > model.step_limit:
            return Mode.STEP_LIMIT.value
        if model.leak_depth and not flaw.group_time and len(cracks) == 1:
            # Land just past the leak: the tables end there.
            length = min(length, 0.01 - 1.05 * np.log(work.last_use[Mode.LEAK.value]) / step[START_SLOPE, SIZES])
        error = _one_group(problem, step, length) if flaw.group_time else _runge_kutta(problem, step, length, idle_pace)
        resize = min(max(0.9 / np.sqrt(np.sqrt(error)), 0.2), 2.5) if error == error else 0.2
        if not error <= 1 and length > _SHORTEST_STEP:
            length = max(length * resize, _SHORTEST_STEP)
            continue
        if error != error or step[END, SIZES] != step[END, SIZES]:
            return _NOT_A_NUMBER
        share = 1.0
        if step[END, TIME] > until:
            share = share_at_time(flaw, step, length, until)
            _check_inside(problem, step, length, share)
        cut = share
        mode, share = _first_event(problem, step, length, share)
        _keep_rules(model, flaw, work, step)
        look_inside(flaw, work, step, length, share)
        at_until = share == cut and step[END, TIME] >= until
        time = until if at_until else min(max(step[INSIDE, TIME], step[START, TIME]), until)
        unrecorded += step[INSIDE, SIZES] - step[START, SIZES]
        # Groups can be many: a node for each 0.2 % of growth is enough.
        if model.keep and (not flaw.group_time or unrecorded > 0.002 or at_until or mode != _SURVIVED):
            record_step(model, flaw, cracks, work, step, length, share, time, nodes)
            unrecorded = 0.0
        moving = 0.0
        for i in range(work.size):
            step[START, i], step[START_SLOPE, i] = step[INSIDE, i], step[END_SLOPE, i]
            moving += step[END_SLOPE, i] if i >= SIZES else 0.0
        step[START, TIME], flaw.arrested = time, moving == 0
        for i in range(len(work.use)):
            work.last_use[i] = work.use[i]
        if not flaw.group_time:
            length = min(max(length * resize, _SHORTEST_STEP), _LONGEST_STEP)
    return mode


@compiled
def _grow(problem: Problem, step: Floats, nodes: Floats) -> None:
    """One life, from flaw.time to its end or its horizon. The flaw and its cracks are left as they then are."""
    model, flaw, cracks, cycles, sheet, _, work = problem
    count, mode, work.steps = sizes_per_crack(model, cracks), Mode.MERGED.value, 0
    for index in range(len(cycles)):
        prepare_cycle(cycles[index])
    while mode == Mode.MERGED.value or (mode == _SURVIVED and flaw.time < flaw.horizon):
        merge_cracks(model, flaw, cracks)
        work.size, step[START, TIME], step[START, DAMAGE] = SIZES + count * flaw.crack_count, flaw.time, flaw.damage
        for i in range(work.size - SIZES):
            step[START, SIZES + i] = np.log(cracks[i // count].size[i % count])
        until = flaw.horizon
        for index in range(len(cycles)):
            cycle = cycles[index]
            cycle.active = cycle.start <= flaw.time < cycle.end
            if flaw.time < cycle.end:
                until = min(until, cycle.end if cycle.active else cycle.start)
        mode = _advance(problem, step, nodes, until)
        flaw.time, flaw.damage = step[START, TIME], step[START, DAMAGE]
        for i in range(work.size - SIZES):
            cracks[i // count].size[i % count] = np.exp(step[START, SIZES + i])
    flaw.mode, flaw.final_use = work.ductile_mode if mode == Mode.DUCTILE.value else mode, _highest_use(work)
    depth, length, _, _ = observed(model, flaw, cracks, step[START], step[START_SLOPE])
    flaw.depth, flaw.half_length = np.exp(depth), np.exp(length)
    if model.fatigue == Fatigue.MCEVILY.value and mode == _SURVIVED:
        flaw.arrested = short_crack_stops(model, flaw, cycles, sheet, work)
    if model.detailed:
        for index in range(len(cycles)):
            cycles[index].active = True
        _slopes(problem, step, START, INSIDE_SLOPE, RATES | CHECKS, 1.0)


@kernel
def life_loop(
    models: Record,
    flaws: Record,
    cracks: Record,
    cycles: Record,
    table: Table,
    sheet: Sheet,
    curves: Floats,
    works: Record,
    step: Floats,
    offsets: Integers,
    nodes: Floats,
    first: int,
) -> int:
    """Grow the lives from `first` on. Returns how many are done: fewer than all when `nodes` is full."""
    model, work, layer = models[0], works[0], np.nan
    work.nodes = offsets[first]
    for life in range(first, len(flaws)):
        flaw = flaws[life]
        if flaw.layer != layer:
            layer = flaw.layer
            load_sheet(table, layer, sheet)
        _grow((model, flaw, cracks[life], cycles[life], sheet, curves, work), step, nodes)
        if model.keep == Keep.FAILING.value and flaw.mode == _SURVIVED:
            work.nodes = offsets[life]
        if work.nodes > len(nodes):
            return life
        offsets[life + 1] = work.nodes
    return len(flaws)
