"""Fatigue growth in one cycle at each point of the front. HPIS Z 103 E.3, and the laws in K.

A loop over `range(LANES)` compiles to vector instructions. It covers idle lanes too, whose results are never read.
A law with a table or an iteration of its own goes lane by lane.
"""

import numpy as np

from pfm.arrays import Integers
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import LANES, RANGE, Curve, Fatigue
from pfm.lifetime.resolution import note_switch
from pfm.lifetime.team import Team, crack_in, note_use, sheet_in
from pfm.mechanics import fatigue, notch, plasticity
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.geometries import hole
from pfm.mechanics.geometries.base import Crack, Record, Shape, Sheet, root_size
from pfm.mechanics.rules import Rule


@inlined
def at_surface(model: Record, point: int) -> bool:
    return point == 1 and model.shape == Shape.SURFACE.value


@compiled
def follow_up(team: Team, lanes: Integers, wide: Record) -> None:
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
    return notch.mcevily_driving_force(peak, length, grown, factor, zone, law[1], law[2], law[3], law[4], trough)


@compiled
def _from_table(team: Team, work: Record, intensity_range: float, ratio: float) -> float:
    first, stop = team.models[0].growth_rows[0], team.models[0].growth_rows[1]
    ratios, ranges, growths = team.curves[0, first:stop], team.curves[1, first:stop], team.curves[2, first:stop]
    growth, reach, below = fatigue.read_growth_table(intensity_range, ratio, ratios, ranges, growths)
    if fatigue.above_growth_table(ratio, ratios):
        ripple, reach = fatigue.ripple_growth(intensity_range, ratios, ranges, growths)
        growth = ripple if reach < 1 else growth
        work.rules |= Rule.RIPPLE.value if reach < 1 else Rule.ABOVE_GROWTH_TABLE.value
    elif below:
        work.rules |= Rule.BELOW_GROWTH_TABLE.value
    note_use(work, Mode.OUT_OF_RANGE.value, reach)
    return growth


@compiled
def _law_in_k(team: Team, lane: int, cycle: Record, one: float, other: float) -> float:
    model, law, highest, lowest = team.models[0], cycle.fatigue, max(one, other), min(one, other)
    if model.fatigue == Fatigue.TWO_SLOPE.value:
        note_switch(team, lane, (highest - lowest) / law[4] - 1)
        return fatigue.two_slope_growth(highest - lowest, law[0], law[1], law[2], law[3], law[4])
    if model.fatigue == Fatigue.WALKER.value:
        equivalent = fatigue.walker_range(highest, lowest, law[2])
        note_switch(team, lane, equivalent / law[3] - 1)
        return fatigue.paris_growth(equivalent, law[0], law[1], law[3])
    note_switch(team, lane, (highest - lowest) / law[1] - 1)
    if highest - lowest <= law[1]:
        return 0.0
    return law[0] * _from_table(team, team.works[lane], highest - lowest, lowest / highest if highest > 0 else -np.inf)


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
                wide.growth[lane] = _law_in_k(team, lane, cycle, one, other)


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
            follow_up(team, lanes, wide)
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
                for i in range(LANES if model.has_switch else 0):
                    note_switch(team, i, wide.force[i] / law[2, i] - 1 if wide.weight[i] else np.inf)
            elif model.fatigue != Fatigue.NONE.value:
                _lane_by_lane(team, lanes, index, point, top, bottom)
            for i in range(LANES if model.fatigue != Fatigue.NONE.value else 0):
                wide.fatigue_growth[point, i] += count * wide.growth[i]
            for lane in lanes[: len(lanes) * model.detailed]:
                cycle = team.cycles[team.works[lane].life, index]
                cycle.range_stress, cycle.delta_j[point] = wide.stress[lane], wide.j[lane]
