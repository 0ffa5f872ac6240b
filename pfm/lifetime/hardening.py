"""Crack growth over a hold, for a creep rate that depends on stress and strain but not on time.

The stress is then known at each strain, so time and growth are plain integrals over strain, however fast the creep.
They are taken in x = ln(ε/σ). Their slopes against x are nearly exponentials, both at the start of the hold and as the
stress relaxes towards 0, and the rule is exact for those. All the points of the front share the steps.
"""

import numpy as np

from pfm.lifetime.relaxation import mean_of_exponential
from pfm.lifetime.state import CycleState
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.elementary import exp, log, log1p
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.state import larger, result_of

_START, _MIDDLE, _END = range(3)  # of a step
_PROBE = 0.1  # the step in x over which the first slopes are found
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP, _MOST_STEPS = 2.0, 4.0, 1e-6, 10_000
_STEP_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.2, 3.0  # on one step, for the next
_LONGEST_RETREAT, _MOST_RETREATS = 10.0, 60
_LEAST_STEEPNESS = 0.9  # time goes as the strain or a higher power of it, until tertiary creep sets in


@compiled
def _slopes(cycle: CycleState, x: float, relaxing: bool, place: int) -> float:
    """Returns dt/dx, and leaves da/dx at this place in each point's `hold_slopes`."""
    creep, strain_law, law = cycle.creep, cycle.creep.strain_law, cycle.creep.growth_law
    compliance = exp(x)
    stress = creep.start / (1 + cycle.youngs_modulus / cycle.qc * compliance) if relaxing else creep.floor
    strain_law.stress, strain_law.strain, law.stress = stress, compliance * stress, stress
    rate = result_of(strain_law)
    time_slope = strain_law.strain * (stress / creep.start if relaxing else 1.0) / rate
    for point in cycle.points:
        law.j_star, law.k_max = stress * rate * point.j_factor, point.hold_intensity
        point.hold_slopes[place] = time_slope * result_of(law) if point.j_factor != 0 else 0.0
    return time_slope


@inlined
def _sum_over_step(start: float, middle: float, end: float, step: float) -> tuple[float, float]:
    """From three slopes: the integral, and about its error."""
    halves = step / 2 * (mean_of_exponential(start, middle) + mean_of_exponential(middle, end))
    correction = (halves - step * mean_of_exponential(start, end)) / 3
    # The correction is of second order in the step, and leaves an error of fourth.
    return halves + correction, abs(correction) * min(step * step / 20, 1.0)


@inlined
def _start_of_hold(cycle: CycleState, x: float, floor_at: float) -> tuple[float, float, float]:
    """Back from x to where little of the hold has gone: x, dt/dx and its own slope in the logarithm.

    So early, time and growth are powers of the strain. Each point gets its growth up to there.
    """
    early, time_slope, steepness = cycle.creep.tolerance * cycle.creep.hours, 0.0, 1.0
    for _ in range(_MOST_RETREATS):
        time_slope = _slopes(cycle, x, x < floor_at, _START)
        steepness = log(time_slope / _slopes(cycle, x - _PROBE, x < floor_at, _END)) / _PROBE
        if steepness < _LEAST_STEEPNESS:
            x -= _LONGEST_RETREAT
        elif time_slope > 2 * early:
            x -= min(log(time_slope / early) / steepness, _LONGEST_RETREAT) if steepness > 0 else _LONGEST_RETREAT
        else:
            break
    for point in cycle.points:
        slope, earlier = point.hold_slopes[_START], point.hold_slopes[_END]
        if slope > earlier:
            point.hold_growth = _PROBE * slope / log(slope / earlier)
        else:  # growth that does not die away towards the start has no integral
            point.hold_growth = np.nan if slope else 0.0
    return x, time_slope, steepness


@inlined
def _next_step(step: float, error: float) -> float:
    """From the last, and its error over the tolerance. That goes as the fourth power of the step, or is NaN."""
    factor = _STEP_SAFETY / np.sqrt(np.sqrt(error)) if error == error else 0.0
    return min(step * min(max(factor, _LEAST_FACTOR), _MOST_FACTOR), _LONGEST_STEP)


@compiled
def _integrate_hold(cycle: CycleState) -> None:
    creep, stiffness = cycle.creep, cycle.youngs_modulus / cycle.qc
    floor_at = log((creep.start / creep.floor - 1) / stiffness)
    x, time_slope, steepness = _start_of_hold(cycle, log(creep.tolerance / stiffness), floor_at)
    time, step = time_slope / steepness, _FIRST_STEP
    if time_slope == np.inf:  # nothing creeps
        for point in cycle.points:
            point.hold_growth = 0.0
        return
    for _ in range(_MOST_STEPS):
        left, relaxing = creep.hours - time, x < floor_at
        if (left / creep.hours) ** 2 < creep.tolerance:  # over the rest, the rate of growth hardly changes
            for point in cycle.points:
                point.hold_growth += left * point.hold_slopes[_START] / time_slope
            return
        to_end = log1p(steepness * left / time_slope) / steepness
        step = min(step, to_end, floor_at - x if relaxing else np.inf)
        middle, end = _slopes(cycle, x + step / 2, relaxing, _MIDDLE), _slopes(cycle, x + step, relaxing, _END)
        taken, error = _sum_over_step(time_slope, middle, end, step)
        error /= creep.hours
        for point in cycle.points:
            slopes = point.hold_slopes
            point.step_growth, doubt = _sum_over_step(slopes[_START], slopes[_MIDDLE], slopes[_END], step)
            error = larger(error, doubt / (point.hold_growth + point.step_growth + 1e-300))
        error /= creep.tolerance
        if error != error and not step > _SHORTEST_STEP:
            break
        if taken > left + 0.5 * np.sqrt(creep.tolerance) * creep.hours and taken < np.inf:  # past the hold's end
            steepness = max(log(end / time_slope) / step, 1.0)
            step *= 1 - min(log(taken / left) * taken / (step * end), 0.5)
            continue
        if error <= 1 or step <= _SHORTEST_STEP:
            # At the floor the stress stops falling, so dε/dx jumps.
            at_floor = relaxing and step == floor_at - x
            jump = creep.start / creep.floor if at_floor else 1.0
            x, time, time_slope = floor_at if at_floor else x + step, time + taken, jump * end
            steepness = 1.0 if at_floor else max(2 * log(end / middle) / step, 1e-3)
            for point in cycle.points:
                point.hold_growth += point.step_growth
                point.hold_slopes[_START] = jump * point.hold_slopes[_END]
            step = max(step, _FIRST_STEP / 4) if at_floor else step
        step = _next_step(step, error)
    for point in cycle.points:
        point.hold_growth = np.nan


def _follow_strain(cycle: CycleState, count: int) -> None:
    for lane in range(count):
        creep = cycle[lane].creep
        if cycle[lane].flaw.active and creep.hours > 0 and creep.start != 0:
            creep.strain_law.stress_at_hold_start = creep.start
            _integrate_hold(cycle[lane])
        else:
            for point in cycle[lane].points:
                point.hold_growth = 0.0


FOLLOW_STRAIN = Kernel(_follow_strain)
