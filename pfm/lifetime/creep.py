"""Creep in one cycle: crack growth at each point of the front, and the life fraction. HPIS Z 103 E.4 and 5.2.6.

Annex E takes the largest values of the whole cycle, so it does not matter which state is called the maximum.
"""

import numpy as np

from pfm.arrays import Integers
from pfm.lifetime.fatigue import at_surface, follow_up
from pfm.lifetime.holds import hours_held
from pfm.lifetime.records import LANES, MAXIMUM, MINIMUM, PRIMARY, PRIMARY_MINIMUM, RANGE, Creep, Rupture
from pfm.lifetime.resolution import note_switch
from pfm.lifetime.steps import SUNDRY, WEAR
from pfm.lifetime.team import Team
from pfm.mechanics import blackburn, creep, plasticity
from pfm.mechanics.compiled import compiled, inlined, inlined_early
from pfm.mechanics.geometries.base import Record
from pfm.mechanics.rules import Rule

NEGLIGIBLE_K = 1e-6  # MPa√m: above the rounding of a difference of two


@inlined
def primary_stress(wide: Record, lane: int) -> float:
    return max(wide.sigma_ref[PRIMARY, lane], wide.sigma_ref[PRIMARY_MINIMUM, lane])


@inlined
def _hold_stresses(team: Team, lanes: Integers, index: int) -> None:
    """Fill wide.elastic with S0 of eq. (17), and wide.floor. A state counts if it opens the crack at some point."""
    model, wide, stress = team.models[0], team.wides[index], team.wides[index].sigma_ref
    last, middle = np.uint64(model.points - 1), np.uint64(model.points // 2)
    for i in range(LANES):
        one = max(wide.k_max[0, i], wide.k_max[middle, i], wide.k_max[last, i])
        other = max(wide.k_min[0, i], wide.k_min[middle, i], wide.k_min[last, i])
        first, second = 1.0 if one > 0 else 0.0, 1.0 if other > 0 else 0.0
        wide.elastic[i] = max(first * stress[MAXIMUM, i], second * stress[MINIMUM, i], stress[RANGE, i] / 2)
        wide.floor[i] = max(first * stress[PRIMARY, i], second * stress[PRIMARY_MINIMUM, i])
        wide.opening[0, i], wide.opening[1, i] = one, other
    for i in lanes[: len(lanes) if model.has_switch else 0]:
        if wide.weight[i]:
            # K over that of a uniform stress as high as the state's reference stress.
            unit = team.works[i].weights[0, 0]
            note_switch(team, i, wide.opening[0, i] / (unit * stress[MAXIMUM, i]))
            note_switch(team, i, wide.opening[1, i] / (unit * stress[MINIMUM, i]))
    for i in lanes[: 0 if team.cycles[0, index].unloads or not team.cycles[0, index].has_maximum else len(lanes)]:
        higher = stress[MINIMUM, i] > 1.001 * stress[MAXIMUM, i] or wide.opening[1, i] > 1.001 * wide.opening[0, i]
        if wide.weight[i] and wide.opening[1, i] > 0 and higher:
            team.works[i].rules |= Rule.CREEP_AT_MINIMUM.value


@inlined
def _hold_integral(team: Team, lanes: Integers, wide: Record) -> None:
    """From wide.hours to wide.integral: ∫ (σ dε/dt)^m2 dt over the first hours of the hold."""
    model = team.models[0]
    if model.creep == Creep.NORTON.value:
        for i in range(LANES):
            wide.integral[i] = creep.norton_hold_integral(
                wide.stress[i],
                wide.floor[i],
                wide.hours[i],
                wide.stiffness[i],
                wide.creep[0, i],
                wide.creep[1, i],
                wide.m2[i],
            )
        return
    commentary = 1.0 if model.creep == Creep.BLACKBURN_SUS304_COMMENTARY.value else 0.0
    for i in lanes:
        if wide.weight[i]:
            wide.integral[i] = blackburn.blackburn_hold_integral(
                wide.stress[i],
                wide.floor[i],
                wide.hours[i],
                wide.stiffness[i],
                wide.temperature[i],
                wide.m2[i],
                commentary,
            )


@inlined_early
def _mean_hold_integral(team: Team, lanes: Integers, wide: Record, needs_whole_hold: bool) -> None:
    """Fill wide.held with the hold integral over the span, for each of its cycles. See `holds.place_holds`.

    With `needs_whole_hold`, also fill wide.held_whole with that of one whole hold.
    """
    partial = False
    for i in range(LANES):
        wide.held[i] = 0.0
        partial |= (wide.held_after[i] > 0) | (wide.held_before[i] > 0)
    for part in range(3 if partial else 1):
        for i in range(LANES):
            whole = wide.hold[i] if wide.whole_holds[i] or needs_whole_hold else 0.0
            wide.hours[i] = whole if part == 0 else wide.held_after[i] if part == 1 else wide.held_before[i]
        _hold_integral(team, lanes, wide)
        for i in range(LANES):
            count = wide.whole_holds[i] if part == 0 else 1.0 if part == 1 else -1.0
            wide.held[i] += count * wide.integral[i]
            wide.held_whole[i] = wide.integral[i] if part == 0 else wide.held_whole[i]
    for i in range(LANES):
        # Over a very short span the difference can be lost in the integral's own error.
        wide.held[i] = 0.0 if wide.held[i] < 0 else wide.held[i] / wide.span_cycles[i]


@compiled
def _keep_creep_lost_to_shielding(team: Team, lanes: Integers, wide: Record, parent: Record) -> None:
    """Keep only the growth that the parent cycle lost where its steady secondary stress closes the crack.

    The two are compared over a whole hold, so that the choice does not depend on how time is cut into spans.
    """
    for point in range(team.models[0].points):
        for i in lanes:
            shielded = wide.k_max[point, i] - parent.k_max[point, i] > NEGLIGIBLE_K
            if wide.weight[i] and shielded and wide.whole_growth[point, i] > parent.whole_growth[point, i]:
                wide.creep_growth[point, i] -= parent.creep_growth[point, i]
                team.works[i].rules |= Rule.RELAXED_SECONDARY.value
            else:
                wide.creep_growth[point, i] = 0.0


@compiled
def creep_in_cycle(team: Team, lanes: Integers, index: int) -> None:
    """Fill wide.creep_growth, and leave the stress at the start of the hold in wide.stress."""
    model, wide, kind = team.models[0], team.wides[index], team.cycles[0, index]
    for i in range(LANES):
        wide.weight[i] = wide.weight[i] if wide.hold[i] > 0 else 0.0
        wide.stiffness[i] = wide.youngs_modulus[i] / wide.qc[i]
    _hold_stresses(team, lanes, index)
    follow_up(team, lanes, wide)
    _mean_hold_integral(team, lanes, wide, kind.needs_whole_hold)
    for point in range(model.points):
        constrained = 0.0 if at_surface(model, point) else 1.0
        for i in range(LANES):
            one, other = wide.k_max[point, i], wide.k_min[point, i]
            wide.force[i] = max(one, other, abs(one - other) / 2)
        for i in range(LANES):
            modulus = wide.youngs_modulus[i]
            j = plasticity.elastic_j(wide.force[i], modulus, constrained * wide.poisson_ratio[i])
            growth = creep.creep_growth(1.0, wide.elastic[i], j, modulus, wide.c2[i], wide.m2[i])
            wide.growth[i] = 0.0 if wide.elastic[i] == 0 or wide.weight[i] == 0 else growth
        for i in range(LANES):
            wide.creep_growth[point, i] = wide.growth[i] * wide.held[i] if wide.growth[i] else 0.0
        for i in range(LANES if kind.needs_whole_hold else 0):
            wide.whole_growth[point, i] = wide.growth[i] * wide.held_whole[i]
    if kind.relaxed:
        _keep_creep_lost_to_shielding(team, lanes, wide, team.wides[kind.parent])


@compiled
def _rupture_time(model: Record, cycle: Record, stress: float, work: Record) -> float:
    law = cycle.rupture
    if model.rupture == Rupture.POWER.value:
        return cycle.rupture_scatter * creep.power_rupture_time(stress, law[0], law[1])
    if stress == 0:
        return np.inf
    # A fitted polynomial can turn back below 1 MPa, where rupture is of no account.
    stress = max(stress, 1.0)
    if creep.larson_miller_turns_back(stress, law[2], law[3], law[4]):
        work.rules |= Rule.RUPTURE_TURNS_BACK.value
    hours = creep.larson_miller_rupture_time(stress, cycle.temperature, law[0], law[1], law[2], law[3], law[4])
    return cycle.rupture_scatter * hours


@compiled
def add_damage(team: Team, lanes: Integers, index: int) -> None:
    """Add one kind of cycle's rate of life fraction to WEAR."""
    model, wide = team.models[0], team.wides[index]
    for lane in lanes:
        if wide.frequency[lane] * wide.hold[lane] > 0:
            work = team.works[lane]
            cycle = team.cycles[work.life, index]
            hours, held = _rupture_time(model, cycle, primary_stress(wide, lane), work), hours_held(wide, lane)
            team.steps[SUNDRY, WEAR, lane] += cycle.frequency * held / hours if held else 0.0
            cycle.rupture_time = min(cycle.rupture_time, hours)
            if cycle.has_maximum and wide.sigma_ref[PRIMARY_MINIMUM, lane] > 1.001 * wide.sigma_ref[PRIMARY, lane]:
                work.rules |= Rule.CREEP_AT_MINIMUM.value
