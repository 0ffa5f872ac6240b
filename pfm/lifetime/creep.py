"""Creep in one cycle: crack growth at each point of the front, and the life fraction. HPIS Z 103 E.4 and 5.2.6.

Annex E takes the largest values of the whole cycle, so it does not matter which state is called the maximum.
"""

import numpy as np

from pfm.lifetime.holds import hours_held
from pfm.lifetime.state import CycleState
from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.creep import creep_growth_rate, creep_j
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.laws.base import FollowUpInputs
from pfm.mechanics.plasticity import elastic_j
from pfm.mechanics.state import larger, note_switch

NEGLIGIBLE_K = 1e-6  # MPa√m: above the rounding of a difference of two
_HIGHER = 1.001  # a state counts as the worse one from this factor
_WHOLE, _AFTER, _BEFORE = range(3)  # the parts of a `Hold`


@inlined
def _activate_holds(cycle: CycleState, count: int) -> bool:
    """Leave active only the lanes whose cycle has a hold. Returns whether there are any."""
    flaw, holds = cycle.flaw, False
    for lane in range(count):
        flaw[lane].active &= cycle[lane].hold.hours > 0
        holds |= flaw[lane].active
    return holds


@inlined
def _find_openings(cycle: CycleState, count: int) -> None:
    creep = cycle.creep
    for lane in range(count):
        creep[lane].opening_at_max = creep[lane].opening_at_min = -np.inf
    for point in cycle.points:
        for lane in range(count):
            at_max, at_min = (
                point[lane].surface_factor * point[lane].k_max,
                point[lane].surface_factor * point[lane].k_min,
            )
            creep[lane].opening_at_max = max(creep[lane].opening_at_max, at_max)
            creep[lane].opening_at_min = max(creep[lane].opening_at_min, at_min)
            point[lane].hold_intensity = larger(larger(at_max, at_min), abs(at_max - at_min) / 2)


@inlined
def _find_hold_stresses(cycle: CycleState, count: int) -> None:
    """S0 of eq. (17), and the floor. A state counts if it opens the crack at some point."""
    creep, follow_up, stress_range = cycle.creep, cycle.creep.follow_up, cycle.range_stress
    maximum, minimum = cycle.maximum_stress, cycle.minimum_stress
    primary, primary_minimum = cycle.primary_stress, cycle.primary_minimum_stress
    for lane in range(count):
        first, second = 1.0 if creep[lane].opening_at_max > 0 else 0.0, 1.0 if creep[lane].opening_at_min > 0 else 0.0
        highest = larger(first * maximum[lane].result, second * minimum[lane].result)
        follow_up[lane].elastic_stress = larger(highest, stress_range[lane].result / 2)
        creep[lane].floor = larger(first * primary[lane].result, second * primary_minimum[lane].result)
    follow_up.run(follow_up, count)


@inlined
def _find_j_factors(cycle: CycleState, count: int) -> None:
    """J* for a unit of σ dε/dt; and where the law is a power of J*, the growth for a unit of the hold integral."""
    creep, follow_up, integral = cycle.creep, cycle.creep.follow_up, cycle.creep.integral
    for point in cycle.points:
        for lane in range(count):
            modulus, stress = cycle[lane].youngs_modulus, follow_up[lane].elastic_stress
            elastic = elastic_j(point[lane].hold_intensity, modulus, point[lane].constraint * cycle[lane].poisson_ratio)
            point[lane].j_factor = creep_j(1.0, 1.0, stress, elastic, modulus) if stress else 0.0
        if integral:
            for lane in range(count):
                factor = creep_growth_rate(point[lane].j_factor, creep[lane].coefficient, integral[lane].power, 1.0)
                point[lane].growth_factor = factor


@inlined
def _note_states(cycle: CycleState) -> None:
    """Which state counts can switch as the flaw grows, and the minimum can be the worse."""
    flaw, creep, at_max, at_min = cycle.flaw, cycle.creep, cycle.maximum_stress.result, cycle.minimum_stress.result
    if creep.notes_switches:  # K over that of a uniform stress as high as the state's reference stress
        note_switch(flaw, creep.opening_at_max / (flaw.points[0].weights[0] * at_max))
        note_switch(flaw, creep.opening_at_min / (flaw.points[0].weights[0] * at_min))
    higher = at_min > _HIGHER * at_max or creep.opening_at_min > _HIGHER * creep.opening_at_max
    if cycle.has_maximum and creep.opening_at_min > 0 and higher:
        flaw.fallbacks |= Fallback.CREEP_AT_MINIMUM.value


@inlined
def _grow_from_start(cycle: CycleState, count: int) -> None:
    creep, integral = cycle.creep, cycle.creep.integral
    if not integral:
        creep.integrate(cycle, count)
        return
    for lane in range(count):
        integral[lane].start, integral[lane].floor = creep[lane].start, creep[lane].floor
        integral[lane].hours, integral[lane].stiffness = creep[lane].hours, cycle[lane].youngs_modulus / cycle[lane].qc
    integral.run(integral, count)
    for point in cycle.points:
        for lane in range(count):
            factor = point[lane].growth_factor
            point[lane].hold_growth = factor * integral[lane].result if factor else 0.0


@inlined
def _set_starts(cycle: CycleState, count: int, at_floor: bool) -> None:
    creep, follow_up = cycle.creep, cycle.creep.follow_up
    for lane in range(count):
        creep[lane].start = creep[lane].floor if at_floor else larger(follow_up[lane].result, creep[lane].floor)


@inlined
def _grow_in_hold(cycle: CycleState, count: int) -> None:
    """Fill each point's `hold_growth`, over the first `creep.hours` of a hold.

    With no cyclic curve, the worse of the highest start and the lowest counts. The highest is not always the worse:
    it can use up the primary creep in moments, when a unit of strain grows the crack least.
    """
    creep, both = cycle.creep, False
    if creep.has_no_curve:
        for lane in range(count):
            both |= creep[lane].follow_up.result > creep[lane].floor
    for turn in range(2 if both else 1):
        if creep.follow_up:
            _set_starts(cycle, count, turn == 0 and both)
        _grow_from_start(cycle, count)
        if both:
            for point in cycle.points:
                for lane in range(count):
                    worst = larger(point[lane].hold_growth, point[lane].growth_from_floor if turn else 0.0)
                    point[lane].hold_growth = point[lane].growth_from_floor = worst


@inlined
def _add_part_of_holds(cycle: CycleState, count: int, part: int) -> None:
    creep, hold = cycle.creep, cycle.hold
    for lane in range(count):
        whole = hold[lane].hours if (hold[lane].whole != 0) | creep[lane].needs_whole_hold else 0.0
        creep[lane].hours = whole if part == _WHOLE else hold[lane].after if part == _AFTER else hold[lane].before
    _grow_in_hold(cycle, count)
    for point in cycle.points:
        for lane in range(count):
            growth = point[lane].hold_growth
            if part == _WHOLE:
                point[lane].creep_growth, point[lane].whole_hold_growth = hold[lane].whole * growth, growth
            else:
                point[lane].creep_growth += growth if part == _AFTER else -growth


@inlined
def _find_mean_growth(cycle: CycleState, count: int) -> None:
    """Fill each point's `creep_growth` with that of the span's holds, for each of its cycles."""
    hold, partial = cycle.hold, False
    for lane in range(count):
        partial |= (hold[lane].after > 0) | (hold[lane].before > 0)
    for part in range(_BEFORE + 1 if partial else _WHOLE + 1):
        _add_part_of_holds(cycle, count, part)
    for point in cycle.points:
        for lane in range(count):
            # Over a very short span the difference can be lost in the integral's own error.
            point[lane].creep_growth = larger(point[lane].creep_growth, 0.0) / hold[lane].span_cycles


@inlined
def _keep_growth_lost_to_shielding(cycle: CycleState) -> None:
    """Keep only what the parent lost where its steady secondary stress closes the crack.

    The two are compared over a whole hold, so that the choice does not depend on how time is cut into spans.
    """
    for place in range(len(cycle.points)):
        own, parents = cycle.points[place], cycle.parent.points[place]
        shielded = own.surface_factor * (own.k_max - parents.k_max) > NEGLIGIBLE_K
        if cycle.flaw.active and shielded and own.whole_hold_growth > (1 + 1e-9) * parents.whole_hold_growth:
            own.creep_growth -= parents.creep_growth
            cycle.flaw.fallbacks |= Fallback.RELAXED_SECONDARY.value
        else:
            own.creep_growth = 0.0


def _grow_by_creep(cycle: CycleState, count: int) -> None:
    flaw = cycle.flaw
    if not _activate_holds(cycle, count):
        return
    _find_openings(cycle, count)
    if cycle.creep.follow_up:
        _find_hold_stresses(cycle, count)
        _find_j_factors(cycle, count)
    if cycle.creep.notes_switches or not cycle.unloads:
        for lane in range(count):
            if flaw[lane].active:
                _note_states(cycle[lane])
    _find_mean_growth(cycle, count)
    if cycle.parent:
        for lane in range(count):
            _keep_growth_lost_to_shielding(cycle[lane])
    for place in range(len(cycle.points)):
        point, front = cycle.points[place], flaw.points[place]
        for lane in range(count):
            front[lane].growth_rate += cycle[lane].frequency * point[lane].creep_growth if flaw[lane].active else 0.0


def _add_damage(cycle: CycleState, count: int) -> None:
    flaw, law, primary, primary_minimum = (
        cycle.flaw,
        cycle.rupture_law,
        cycle.primary_stress,
        cycle.primary_minimum_stress,
    )
    if not _activate_holds(cycle, count):
        return
    for lane in range(count):
        law[lane].stress = larger(primary[lane].result, primary_minimum[lane].result)
    law.run(law, count)
    for lane in range(count):
        if flaw[lane].active:
            held = hours_held(cycle[lane].hold)
            flaw[lane].damage_rate += cycle[lane].frequency * held / law[lane].result if held else 0.0
            cycle[lane].rupture_time = min(cycle[lane].rupture_time, law[lane].result)
            if cycle[lane].has_maximum and primary_minimum[lane].result > _HIGHER * primary[lane].result:
                flaw[lane].fallbacks |= Fallback.CREEP_AT_MINIMUM.value


def _elastic(elastic_stress: float) -> float:
    return elastic_stress


NO_FOLLOW_UP = Binding(_elastic, FollowUpInputs)
GROW_BY_CREEP, ADD_DAMAGE = Kernel(_grow_by_creep), Kernel(_add_damage)
