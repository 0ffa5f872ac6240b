"""Growth in one cycle at each point of the front. HPIS Z 103 Annex E, and the fatigue laws in K.

A loop over `range(LANES)` compiles to vector instructions. It covers idle lanes too, whose results are never read.
A law with a table or an iteration of its own goes lane by lane.
"""

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import LANES, MAXIMUM, PRIMARY, RANGE, Creep, Curve, Fatigue, Rupture
from pfm.lifetime.team import Team, crack_in, note_use, sheet_in
from pfm.mechanics import blackburn, creep, fatigue, notch, plasticity
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.geometries import hole
from pfm.mechanics.geometries.base import Crack, Record, Shape, Sheet, root_size
from pfm.mechanics.rules import Rule


@inlined
def at_surface(model: Record, point: int) -> bool:
    return point == 1 and model.shape == Shape.SURFACE.value


@compiled
def _follow_up(team: Team, lanes: Integers, wide: Record) -> None:
    """From wide.elastic to wide.stress."""
    model = team.models[0]
    if model.cyclic == Curve.RAMBERG_OSGOOD.value:
        law = wide.cyclic
        for i in range(LANES):
            wide.stress[i] = plasticity.follow_up_stress(wide.elastic[i], law[0, i], law[1, i], law[2, i], wide.qp[i])
        return
    first, stop = model.cyclic_rows[0], model.cyclic_rows[1]
    stresses, strains = team.curves[0, first:stop], team.curves[1, first:stop]
    for i in lanes:
        if wide.weight[i]:
            modulus, qp = wide.youngs_modulus[i], wide.qp[i]
            highest = stresses[-1] + max(modulus * strains[-1] - stresses[-1], 0.0) / qp
            note_use(team.works[i], Mode.OUT_OF_RANGE.value, wide.elastic[i] / highest)
            wide.stress[i] = plasticity.tabulated_follow_up_stress(
                min(wide.elastic[i], highest), modulus, qp, stresses, strains
            )


@compiled
def short_crack_force(
    flaw: Record, cycle: Record, sheet: Sheet, crack: Crack, work: Record, one: float, other: float
) -> float:
    """McEvily's M for a cycle between two values of K."""
    unit = work.weights[0, 0]
    peak, trough = max(one, other, 0.0) / unit, max(min(one, other), 0.0) / unit
    note_use(work, Mode.OUT_OF_RANGE.value, peak / cycle.yield_strength / hole.HIGHEST_STRESS_RATIO)
    zone = hole.plastic_zone_at(flaw, sheet, crack, peak / cycle.yield_strength)
    length, law = crack.half_length, cycle.fatigue
    grown, factor = max(length - flaw.first_length, 0.0), unit / root_size(length)
    return notch.mcevily_driving_force(peak - trough, length, grown, factor, zone, law[1], law[2], law[3], law[4])


@compiled
def _law_in_k(model: Record, cycle: Record, curves: Floats, work: Record, one: float, other: float) -> float:
    law, highest, lowest = cycle.fatigue, max(one, other), min(one, other)
    if model.fatigue == Fatigue.TWO_SLOPE.value:
        return fatigue.two_slope_growth(abs(one - other), law[0], law[1], law[2], law[3], law[4])
    if model.fatigue == Fatigue.WALKER.value:
        return fatigue.walker_growth(highest, lowest, law[0], law[1], law[2], law[3])
    if highest - lowest <= law[1]:
        return 0.0
    first, stop = model.growth_rows[0], model.growth_rows[1]
    ratio = lowest / highest if highest > 0 else -np.inf
    growth, reach, below = fatigue.read_growth_table(
        highest - lowest, ratio, curves[0, first:stop], curves[1, first:stop], curves[2, first:stop]
    )
    note_use(work, Mode.OUT_OF_RANGE.value, reach)
    if below:
        work.rules |= Rule.BELOW_GROWTH_TABLE.value
    return law[0] * growth


@compiled
def _lane_by_lane(team: Team, lanes: Integers, index: int, point: int, top: float, bottom: float) -> None:
    model, wide = team.models[0], team.wides[index]
    for lane in lanes:
        if wide.weight[lane]:
            work, base, span = (
                team.works[lane],
                wide.k_min[point, lane],
                wide.k_max[point, lane] - wide.k_min[point, lane],
            )
            cycle, one, other = team.cycles[work.life, index], base + top * span, base + bottom * span
            if model.fatigue == Fatigue.MCEVILY.value:
                force = short_crack_force(
                    team.flaws[work.life], cycle, sheet_in(team, lane), crack_in(work), work, one, other
                )
                wide.growth[lane] = notch.mcevily_growth(force, cycle.fatigue[0])
            else:
                wide.growth[lane] = _law_in_k(model, cycle, team.curves, work, one, other)


@compiled
def fatigue_in_cycle(team: Team, lanes: Integers, index: int) -> None:
    """Add to wide.fatigue_growth, over the classes of a load history; a plain cycle is one class from 0 to 1."""
    model, wide, curves, rows = team.models[0], team.wides[index], team.curves, team.cycles[0, index].class_rows
    uses_j, law = (
        model.fatigue == Fatigue.DELTA_J.value or (model.detailed and model.cyclic != Curve.NONE.value),
        wide.fatigue,
    )
    for row in range(rows[0], rows[1]):
        top, bottom, count = curves[0, row], curves[1, row], curves[2, row]
        if uses_j:
            for i in range(LANES):
                wide.elastic[i] = (top - bottom) * wide.sigma_ref[RANGE, i] / 2
            _follow_up(team, lanes, wide)
        for point in range(model.points):
            for i in range(LANES):
                wide.force[i] = abs((top - bottom) * (wide.k_max[point, i] - wide.k_min[point, i]))
            if uses_j:
                constrained = 0.0 if at_surface(model, point) else 1.0
                for i in range(LANES):
                    j = plasticity.elastic_j(wide.force[i], wide.youngs_modulus[i], constrained * wide.poisson_ratio[i])
                    wide.j[i] = plasticity.fatigue_j_range(j, wide.elastic[i], wide.stress[i], wide.qp[i])
            if model.fatigue == Fatigue.DELTA_J.value:
                for i in range(LANES):
                    wide.growth[i] = fatigue.fatigue_growth(wide.j[i], law[0, i], law[1, i])
            elif model.fatigue == Fatigue.PARIS.value:
                for i in range(LANES):
                    wide.growth[i] = fatigue.paris_growth(wide.force[i], law[0, i], law[1, i], law[2, i])
            elif model.fatigue != Fatigue.NONE.value:
                _lane_by_lane(team, lanes, index, point, top, bottom)
            for i in range(LANES if model.fatigue != Fatigue.NONE.value else 0):
                wide.fatigue_growth[point, i] += count * wide.growth[i]
            for lane in lanes[: len(lanes) * model.detailed]:
                cycle = team.cycles[team.works[lane].life, index]
                cycle.range_stress, cycle.delta_j[point] = wide.stress[lane], wide.j[lane]


@compiled
def creep_in_cycle(team: Team, lanes: Integers, index: int) -> None:
    """Fill wide.creep_growth, and leave the stress at the start of the hold in wide.stress."""
    model, wide = team.models[0], team.wides[index]
    for i in range(LANES):
        wide.weight[i] = wide.weight[i] if wide.hold[i] > 0 else 0.0
        wide.elastic[i] = max(wide.sigma_ref[MAXIMUM, i], wide.sigma_ref[RANGE, i] / 2)
        wide.stiffness[i] = wide.youngs_modulus[i] / wide.qc[i]
    _follow_up(team, lanes, wide)
    if model.creep == Creep.NORTON.value:
        for i in range(LANES):
            wide.held[i] = creep.norton_hold_integral(
                wide.stress[i],
                wide.sigma_ref[PRIMARY, i],
                wide.hold[i],
                wide.stiffness[i],
                wide.creep[0, i],
                wide.creep[1, i],
                wide.m2[i],
            )
    else:
        commentary = 1.0 if model.creep == Creep.BLACKBURN_SUS304_COMMENTARY.value else 0.0
        for i in lanes:
            if wide.weight[i]:
                heat = team.cycles[team.works[i].life, index].temperature
                wide.held[i] = blackburn.blackburn_hold_integral(
                    wide.stress[i],
                    wide.sigma_ref[PRIMARY, i],
                    wide.hold[i],
                    wide.stiffness[i],
                    heat,
                    wide.m2[i],
                    commentary,
                )
    for point in range(model.points):
        constrained = 0.0 if at_surface(model, point) else 1.0
        for i in range(LANES):
            wide.force[i] = max(wide.k_max[point, i], abs(wide.k_max[point, i] - wide.k_min[point, i]) / 2)
        for i in range(LANES):
            modulus = wide.youngs_modulus[i]
            j = plasticity.elastic_j(wide.force[i], modulus, constrained * wide.poisson_ratio[i])
            growth = creep.creep_growth(wide.held[i], wide.elastic[i], j, modulus, wide.c2[i], wide.m2[i])
            wide.growth[i] = 0.0 if wide.elastic[i] == 0 or wide.weight[i] == 0 else growth
        for i in range(LANES):
            wide.creep_growth[point, i] = wide.growth[i]


@compiled
def rupture_time(model: Record, cycle: Record, stress: float) -> float:
    law = cycle.rupture
    if model.rupture == Rupture.POWER.value:
        return cycle.rupture_scatter * creep.power_rupture_time(stress, law[0], law[1])
    if stress == 0:
        return np.inf
    # A fitted polynomial can turn back below 1 MPa, where rupture is of no account.
    hours = creep.larson_miller_rupture_time(
        max(stress, 1.0), cycle.temperature, law[0], law[1], law[2], law[3], law[4]
    )
    return cycle.rupture_scatter * hours
