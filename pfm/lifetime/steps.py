"""One step of a life: its Runge-Kutta stages, its error, and the variables anywhere inside it."""

import numpy as np

from pfm.lifetime.state import CHECKS, RATES, Life, Variable
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.interpolation import hermite, hermite_slope
from pfm.mechanics.state import larger

_ACROSS_JUMP = 24.0  # on how far the slopes stray from a line: it covers a jump's error twice, as jumps come in runs
_STAGES = 4


@inlined
def _go_to_stage(variable: Variable, length: float, stage: int) -> None:
    """Of Kutta's 3/8 rule, from the slope of the stage before it."""
    first, last = variable.start_slope, variable.slope
    if stage == 0:
        mean = first / 3
    elif stage == 1:
        variable.second_slope, mean = last, last - first / 3
    elif stage == 2:
        variable.third_slope, mean = last, first - variable.second_slope + last
    else:
        variable.fourth_slope, mean = last, (first + 3 * (variable.second_slope + variable.third_slope) + last) / 8
    variable.value = variable.start + length * mean


@inlined
def take_steps(life: Life, count: int) -> None:
    """In each selected lane. The standard's explicit step has the rates frozen over a group of cycles."""
    flaw = life.flaw
    for lane in range(count):
        flaw[lane].switch_distance = np.inf
    if life.group_time:
        for lane in range(count):
            look_inside(life[lane], 1.0)
        life.evaluate(life, count, RATES | CHECKS)
    else:
        for stage in range(_STAGES):
            for variable in life.variables:
                for lane in range(count):
                    _go_to_stage(variable[lane], life[lane].length, stage)
            life.evaluate(life, count, RATES | CHECKS if stage == _STAGES - 1 else RATES)
    for variable in life.variables:
        for lane in range(count):
            variable[lane].end, variable[lane].end_slope = variable[lane].value, variable[lane].slope


@compiled
def step_growth(life: Life) -> float:
    """The most that the logarithm of any size rises over the step."""
    growth = 0.0
    for size in life.sizes:
        growth = max(growth, size.end - size.start)
    return growth


@inlined
def _error_in(variable: Variable, length: float, at_switch: bool) -> float:
    first, second, third = variable.start_slope, variable.second_slope, variable.third_slope
    fourth, last = variable.fourth_slope, variable.end_slope
    # Across a kink, as where a hold meets its floor, the first estimate can vanish by chance; the bend then shows it.
    error = larger(abs(first + 3 * (third + fourth - second) - 4 * last), length * abs(first - second - third + last))
    if at_switch:  # both can vanish where a rate jumps to and fro, as a point of the front slides along a threshold
        off_line = max(abs(second - (2 * first + fourth) / 3), abs(third - (first + 2 * fourth) / 3))
        error = larger(error, _ACROSS_JUMP * off_line)
    return error


@inlined
def step_error(life: Life, growth: float) -> float:
    """Over the tolerance, from the third-order rule embedded in the step. That of a group is the user's choice."""
    if life.group_time:
        return 0.0 if life.sizes[0].end == life.sizes[0].end else np.nan
    at_switch = life.flaw.switch_distance < growth
    worst = _error_in(life.time, life.length, at_switch) / life.time.end
    for variable in life.variables[1:]:
        worst = larger(worst, _error_in(variable, life.length, at_switch))
    return worst * life.length / (24 * life.tolerance)


@compiled
def look_inside(life: Life, share: float) -> None:
    """Set each variable's value to that at a share of the step, and its slope to that against the share."""
    length = life.length
    if not life.group_time:
        for variable in life.variables:
            ends = variable.start, length * variable.start_slope, variable.end, length * variable.end_slope
            variable.value, variable.slope = hermite(*ends, share), hermite_slope(*ends, share)
        return
    for variable in life.variables:
        variable.slope = length * variable.start_slope
        variable.value = variable.start + share * variable.slope
    for size in life.sizes:  # within a group of cycles each size itself grows at a constant rate
        size.value, size.slope = size.start + np.log1p(share * size.slope), size.slope / (1 + share * size.slope)


@inlined
def share_at_time(life: Life, time: float) -> float:
    """Where in the step the clock reads `time`, by Newton's method inside a bracket."""
    clock = life.time
    low, high, share = 0.0, 1.0, (time - clock.start) / (clock.end - clock.start)
    if life.group_time:
        return share
    ends = clock.start, life.length * clock.start_slope, clock.end, life.length * clock.end_slope
    for _ in range(60):
        excess = hermite(*ends, share) - time
        if abs(excess) <= 1e-10 * (time - clock.start):
            break
        low, high = (low, share) if excess > 0 else (share, high)
        share -= excess / hermite_slope(*ends, share)
        if not low < share < high:
            share = (low + high) / 2
    return share
