"""The right-hand side of a life: how fast its variables change, and how near it is to each limit.

A function that takes `count` works on that many lanes at once. It may spoil the slopes and the intermediate values of
a lane that is not selected, but never its utilisations or its fallbacks.
"""

import numpy as np

from pfm.lifetime.creep import NEGLIGIBLE_K
from pfm.lifetime.state import CHECKS, DAMAGE, GROWTH, RATES, CycleState, Life, LimitInUse
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.elementary import exp
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.plasticity import follow_up_factor
from pfm.mechanics.state import Shape, intensity_under, larger, note_range, set_size

_THROUGH, _EMBEDDED = int(Shape.THROUGH), int(Shape.EMBEDDED)


@inlined
def _clear_checks(life: Life, count: int) -> None:
    flaw = life.flaw
    for lane in range(count):
        flaw[lane].fallbacks = 0 if life[lane].selected else flaw[lane].fallbacks
        flaw[lane].range_fraction = 0.0
    for utilisation in life.utilisations:
        for lane in range(count):
            utilisation[lane].value = 0.0 if life[lane].selected else utilisation[lane].value


@inlined
def _look_at_crack(life: Life, count: int, index: int) -> None:
    flaw, crack = life.flaw, life.cracks[index]
    near, far, left, right = crack.near, crack.far, crack.left, crack.right
    for lane in range(count):
        life[lane].present = life[lane].selected & (index < life[lane].crack_count)
        set_size(flaw[lane], (near[lane].size + far[lane].size) / 2, (left[lane].size + right[lane].size) / 2)
        flaw[lane].centre = crack[lane].centre + (far[lane].size - near[lane].size) / 2


@inlined
def _activate_present(life: Life, count: int) -> None:
    flaw = life.flaw
    for lane in range(count):
        flaw[lane].active = life[lane].present


@inlined
def _activate_cycle(life: Life, cycle: CycleState, count: int) -> bool:
    """Returns whether it occurs in any lane."""
    flaw, occurs = life.flaw, False
    for lane in range(count):
        flaw[lane].active = life[lane].present & cycle[lane].active
        occurs |= flaw[lane].active
    return occurs


@inlined
def _find_intensities(cycle: CycleState, count: int) -> None:
    for place in range(len(cycle.points)):
        point, front = cycle.points[place], cycle.flaw.points[place]
        for lane in range(count):
            point[lane].k_max = intensity_under(front[lane], cycle[lane].maximum)
        if not cycle.unloads:
            for lane in range(count):
                point[lane].k_min = intensity_under(front[lane], cycle[lane].minimum)
        for factors in cycle.profiles:
            profile = cycle.flaw.profiles[factors.profile]
            for lane in range(count):
                intensity = profile[lane].intensities[place]
                point[lane].k_max += factors[lane].maximum * intensity
                point[lane].k_min += 0.0 if cycle.unloads else factors[lane].minimum * intensity


@compiled
def _run_check(check: LimitInUse, count: int) -> None:
    formula, utilisation, flaw = check.formula, check.utilisation, check.formula.flaw
    if formula.primary_stress:
        formula.primary_stress.run(formula.primary_stress, count)
    formula.run(formula, count)
    for lane in range(count):
        found, highest = formula[lane].result if flaw[lane].active else -1.0, utilisation[lane].value
        utilisation[lane].mode = formula[lane].mode if found > highest else utilisation[lane].mode
        utilisation[lane].value, formula[lane].worst = larger(highest, found), max(formula[lane].worst, found)


@inlined
def _note_shielding(cycle: CycleState) -> None:
    for place in range(len(cycle.points)):
        steady = intensity_under(cycle.flaw.points[place], cycle.steady)
        for factors in cycle.profiles:
            steady += factors.steady * cycle.flaw.profiles[factors.profile].intensities[place]
        if cycle.flaw.active and steady < -NEGLIGIBLE_K:
            cycle.flaw.fallbacks |= Fallback.SHIELDING_SECONDARY.value


@inlined
def _follow_up_by_depth(cycle: CycleState) -> None:
    factor = follow_up_factor(cycle.flaw.depth / cycle.flaw.thickness)
    cycle.qp, cycle.qc = factor if cycle.qp_by_depth else cycle.qp, factor if cycle.qc_by_depth else cycle.qc


@inlined
def _add_rates(cycle: CycleState, count: int, wanted: int) -> None:
    """To the flaw's growth rates and its damage rate. Fatigue comes first: the others pass over lanes with no hold."""
    if cycle.qp_by_depth or cycle.qc_by_depth:
        for lane in range(count):
            _follow_up_by_depth(cycle[lane])
    for stress in cycle.needed_stresses:
        stress.run(stress, count)
    if wanted & GROWTH and cycle.grow_by_fatigue:
        cycle.grow_by_fatigue(cycle, count)
    if wanted & GROWTH and cycle.grow_by_corrosion:
        cycle.grow_by_corrosion(cycle, count)
    if wanted & DAMAGE and cycle.add_damage:
        cycle.add_damage(cycle, count)
    if wanted & GROWTH and cycle.grow_by_creep:
        cycle.grow_by_creep(cycle, count)


@compiled
def _evaluate_flaw(life: Life, count: int, wanted: int) -> None:
    """The flaw in hand under each cycle."""
    flaw, intensity, damage = life.flaw, life.flaw.intensity, life.damage
    _activate_present(life, count)
    intensity.run(intensity, count)
    for lane in range(count):
        note_range(flaw[lane], intensity[lane].result if flaw[lane].active else 0.0)
        flaw[lane].damage_rate = 0.0
        for point in flaw[lane].points:
            point.growth_rate = 0.0
    for cycle in life.cycles:
        if not ((cycle.grows or wanted & CHECKS) and _activate_cycle(life, cycle, count)):
            continue
        _find_intensities(cycle, count)
        if wanted & CHECKS:
            for check in cycle.checks:
                _run_check(check, count)
            if cycle.warns_of_shielding:
                for lane in range(count):
                    _note_shielding(cycle[lane])
        if wanted & RATES and cycle.grows:
            _add_rates(cycle, count, wanted)
    for lane in range(count):
        damage[lane].slope = larger(damage[lane].slope, flaw[lane].damage_rate)


@inlined
def _set_size_rates(life: Life, count: int, index: int) -> None:
    """From the growth at the points of the front to the rates of the logarithms of a crack's sizes."""
    crack, points, shape = life.cracks[index], life.flaw.points, life.flaw.shape
    near, far, left, right = crack.near, crack.far, crack.left, crack.right
    at_near, at_far, at_end = points[0], points[1 if shape == _EMBEDDED else 0], points[life.point_count - 1]
    other_face = at_near if shape == _THROUGH else at_end
    for lane in range(count):
        inwards, outwards = at_near[lane].growth_rate, at_far[lane].growth_rate
        along = larger(at_end[lane].growth_rate, other_face[lane].growth_rate)
        with_depth = (inwards + outwards) / (near[lane].size + far[lane].size)
        rates = inwards / near[lane].size, outwards / far[lane].size, along / left[lane].size, along / right[lane].size
        near[lane].slope, far[lane].slope = rates[0], rates[1]
        left[lane].slope = with_depth if life[lane].fixed_shape else rates[2]
        right[lane].slope = with_depth if life[lane].fixed_shape else rates[3]


@inlined
def _take_slopes_against_growth(life: Life, count: int) -> None:
    """From d/dt to d/ds."""
    time = life.time
    for lane in range(count):
        time[lane].slope = life[lane].time_weight
    for variable in life.variables[1:]:
        for lane in range(count):
            time[lane].slope += variable[lane].slope
    for lane in range(count):
        time[lane].slope = 1 / time[lane].slope
    for variable in life.variables[1:]:
        for lane in range(count):
            variable[lane].slope *= time[lane].slope


@inlined
def _evaluate_neighbours(life: Life, count: int, wanted: int) -> None:
    """How near the cracks are to meeting, and any flaws into which Annex C would merge them."""
    neighbours = life.neighbours
    for lane in range(count):
        if wanted & CHECKS and life[lane].selected:
            neighbours.check_meeting(life[lane])
    if wanted & neighbours.merged_wanted:
        for index in range(len(life.cracks) - 1):
            for lane in range(count):
                neighbours.look_at_merged(life[lane], index)
            _evaluate_flaw(life, count, wanted & neighbours.merged_wanted)


def _evaluate(life: Life, count: int, wanted: int) -> None:
    """At each variable's `value`, fill the slopes, or the utilisations and the flaw's fallbacks, or both.

    A slope is against s; with explicit groups of cycles, against time.
    """
    flaw, time, damage = life.flaw, life.time, life.damage
    for size in life.sizes:
        for lane in range(count):
            size[lane].size = exp(size[lane].value)
    for lane in range(count):
        time[lane].slope, damage[lane].slope, flaw[lane].life_fraction = 1.0, 0.0, damage[lane].value
    if wanted & CHECKS:
        _clear_checks(life, count)
    if life.neighbours:
        _evaluate_neighbours(life, count, wanted)
    for index in range(len(life.cracks)):
        _look_at_crack(life, count, index)
        _evaluate_flaw(life, count, wanted)
        if wanted & CHECKS:
            _activate_present(life, count)
            for check in life.checks:
                _run_check(check, count)
        if wanted & GROWTH:
            _set_size_rates(life, count, index)
        if wanted & GROWTH and life.neighbours and life.neighbours.speed_facing_tips:
            for lane in range(count):
                life.neighbours.speed_facing_tips(life[lane], index)
    if wanted & GROWTH and not life.group_time:
        _take_slopes_against_growth(life, count)


EVALUATE = Kernel(_evaluate)


@inlined
def forget_worst(life: Life) -> None:
    """So that the next evaluation leaves in each cycle the values of its worst crack."""
    for cycle in life.cycles:
        cycle.rupture_time = np.inf
        for check in cycle.checks:
            check.formula.worst = -1.0
