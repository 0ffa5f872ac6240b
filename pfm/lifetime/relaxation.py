"""Crack growth over a hold for any laws of creep strain and creep growth, by following the relaxation step by step.

Primary creep is fastest at the start of the hold, and often a power of time there. So the steps are in ln t, the
strain is carried as ln ε, and the growth is summed by a rule that is exact for a power of time.
"""

import numpy as np

from pfm.lifetime.state import CycleState
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.interpolation import hermite
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.state import CyclePoint, larger, result_of

_FIRST_MOMENT = 1e-14  # as a share of the hold
_SHORTEST_STEP, _MOST_STEPS = 1e-7, 200_000
_FIRST_GUESS, _NO_STRAIN = -30.0, -600.0  # of ln ε
_LEAST_POWER = 0.02  # of time, in the growth at the start: at 0 or below, the growth in a hold has no bound


@compiled
def _strain_slope(cycle: CycleState, log_time: float, log_strain: float) -> float:
    """d ln ε / d ln t."""
    creep, law = cycle.creep, cycle.creep.strain_law
    law.time, law.strain = np.exp(log_time), np.exp(log_strain)
    law.stress = max(creep.start - cycle.youngs_modulus / cycle.qc * law.strain, creep.floor)
    return law.time * result_of(law) / law.strain


@compiled
def _slopes(cycle: CycleState, point: CyclePoint, log_time: float, log_strain: float) -> tuple[float, float]:
    """d ln ε / d ln t, and da / d ln t."""
    slope, law, strain = _strain_slope(cycle, log_time, log_strain), cycle.creep.growth_law, cycle.creep.strain_law
    law.j_star, law.stress = strain.stress * strain.result * point.j_factor, strain.stress
    return slope, strain.time * result_of(law)


@compiled
def _strain_with_slope(cycle: CycleState, log_time: float, slope: float) -> float:
    """The ln ε at which d ln ε / d ln t is `slope`, by the secant method."""
    log_strain, steepness = _FIRST_GUESS, 1.0
    excess = np.log(_strain_slope(cycle, log_time, log_strain) / slope)
    for _ in range(200):
        if not (1e-9 < abs(excess) < np.inf and log_strain > _NO_STRAIN):
            break
        move = min(max(excess / steepness, -5.0), 5.0)
        log_strain += move
        before, excess = excess, np.log(_strain_slope(cycle, log_time, log_strain) / slope)
        # After an overshoot the next move is shorter, so that it cannot go to and fro.
        steepness = max((before - excess) / move, 1.05 * steepness if before * excess < 0 else 1.0)
    return log_strain


@inlined
def mean_of_exponential(one: float, other: float) -> float:
    """Between two of its values."""
    alike = one <= 0 or other <= 0 or abs(other - one) < 1e-6 * one
    return (one + other) / 2 if alike else (other - one) / np.log(other / one)


@inlined
def _growth_before(growth_slope: float, later_slope: float, step: float) -> float:
    """From the start of the hold to the first moment, as the power of time that it has just after that."""
    if growth_slope == 0 or later_slope == 0:
        return 0.0
    power = np.log(later_slope / growth_slope) / step
    return growth_slope / power if power > _LEAST_POWER else np.nan


@compiled
def _growth_in_hold(cycle: CycleState, point: CyclePoint) -> float:
    """Steps of Bogacki and Shampine's third-order rule, in x = ln t and y = ln ε."""
    last = np.log(cycle.creep.hours)
    x = first = last + np.log(_FIRST_MOMENT)
    # So early, the strain is a power of time, and its slope is that power.
    power = _strain_with_slope(cycle, x + 1, 1.0) - _strain_with_slope(cycle, x, 1.0)
    y, total, step = _strain_with_slope(cycle, x, power if power > 0 else 1.0), 0.0, 0.5
    slope, growth = _slopes(cycle, point, x, y)
    for _ in range(_MOST_STEPS):
        step = min(step, last - x)
        second = _strain_slope(cycle, x + step / 2, y + step / 2 * slope)
        third = _strain_slope(cycle, x + 0.75 * step, y + 0.75 * step * second)
        end_y = y + step * (2 * slope + 3 * second + 4 * third) / 9
        end_slope, end_growth = _slopes(cycle, point, x + step, end_y)
        _, middle = _slopes(cycle, point, x + step / 2, hermite(y, step * slope, end_y, step * end_slope, 0.5))
        halves = step / 2 * (mean_of_exponential(growth, middle) + mean_of_exponential(middle, end_growth))
        correction = (halves - step * mean_of_exponential(growth, end_growth)) / 3
        strain_error = step * abs(6 * second + 8 * third - 5 * slope - 9 * end_slope) / 72
        error = larger(strain_error, abs(correction) / (total + halves + 1e-300)) / cycle.creep.tolerance
        if error <= 1 or step <= _SHORTEST_STEP:
            total += halves + correction + (_growth_before(growth, end_growth, step) if x == first else 0.0)
            if step == last - x or total != total:
                return total
            x, y, slope, growth = x + step, end_y, end_slope, end_growth
        step = max(step * (min(max(0.9 / np.cbrt(error), 0.2), 3.0) if error == error else 0.2), _SHORTEST_STEP)
    return np.nan


def _follow_relaxation(cycle: CycleState, count: int) -> None:
    for lane in range(count):
        cycle[lane].creep.strain_law.stress_at_hold_start = cycle[lane].creep.start
        for point in cycle[lane].points:
            cycle[lane].creep.growth_law.k_max = point.hold_intensity
            wanted = cycle[lane].flaw.active and cycle[lane].creep.hours > 0 and point.j_factor != 0
            point.hold_growth = _growth_in_hold(cycle[lane], point) if wanted else 0.0


def _grow_steadily(cycle: CycleState, count: int) -> None:
    """For a law in K alone, whose rate does not change over the hold."""
    creep, law = cycle.creep, cycle.creep.growth_law
    for point in cycle.points:
        for lane in range(count):
            law[lane].k_max = point[lane].hold_intensity
        law.run(law, count)
        for lane in range(count):
            point[lane].hold_growth = creep[lane].hours * law[lane].result


FOLLOW_RELAXATION, GROW_STEADILY = Kernel(_follow_relaxation), Kernel(_grow_steadily)
