"""Growth in one cycle at each point of the front. HPIS Z 103 Annex E, and the fatigue laws in K."""

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import Creep, Curve, Fatigue, Rupture
from pfm.mechanics import blackburn, creep, fatigue, notch, plasticity
from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries import hole
from pfm.mechanics.geometries.base import Crack, Record, Shape, Sheet, root_size
from pfm.mechanics.rules import Rule


@compiled
def note_use(work: Record, mode: int, use: float) -> None:
    """Keep the highest use of a limit. A NaN sticks, so that it is reported."""
    if use > work.use[mode] or use != use:
        work.use[mode] = use


@compiled
def point_count(model: Record, cycle: Record) -> int:
    """How many points of the front can differ."""
    if model.shape == Shape.THROUGH.value:
        return 1 if cycle.k_max[0] == cycle.k_max[1] and cycle.k_min[0] == cycle.k_min[1] else 2
    return model.shape  # 1, 2 and 3 for an edge, a surface and an embedded flaw


@compiled
def _at_surface(model: Record, point: int) -> bool:
    return point == 1 and model.shape == Shape.SURFACE.value


@compiled
def _elastic_j(model: Record, cycle: Record, point: int, intensity: float) -> float:
    return plasticity.elastic_j(
        intensity, cycle.youngs_modulus, 0.0 if _at_surface(model, point) else cycle.poisson_ratio
    )


@compiled
def _follow_up_factor(given: float, flaw: Record, crack: Crack) -> float:
    return given if given else plasticity.follow_up_factor(crack.depth / flaw.thickness)


@compiled
def _follow_up(model: Record, cycle: Record, curves: Floats, work: Record, elastic: float, qp: float) -> float:
    if model.cyclic == Curve.RAMBERG_OSGOOD.value:
        return plasticity.follow_up_stress(elastic, cycle.cyclic[0], cycle.cyclic[1], cycle.cyclic[2], qp)
    first, stop = model.cyclic_rows[0], model.cyclic_rows[1]
    stresses, strains = curves[0, first:stop], curves[1, first:stop]
    highest = stresses[-1] + max(cycle.youngs_modulus * strains[-1] - stresses[-1], 0.0) / qp
    note_use(work, Mode.OUT_OF_RANGE.value, elastic / highest)
    return plasticity.tabulated_follow_up_stress(min(elastic, highest), cycle.youngs_modulus, qp, stresses, strains)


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
    if model.fatigue == Fatigue.PARIS.value:
        return fatigue.paris_growth(abs(one - other), law[0], law[1], law[2])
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
def fatigue_in_cycle(
    model: Record, flaw: Record, cycle: Record, sheet: Sheet, curves: Floats, crack: Crack, work: Record
) -> None:
    """Fill cycle.fatigue_growth, summed over the classes of a load history; a plain cycle is one class from 0 to 1."""
    uses_j = model.fatigue == Fatigue.DELTA_J.value or (model.detailed and model.cyclic != Curve.NONE.value)
    qp = _follow_up_factor(cycle.qp, flaw, crack)
    for row in range(cycle.class_rows[0], cycle.class_rows[1]):
        top, bottom, count = curves[0, row], curves[1, row], curves[2, row]
        elastic = (top - bottom) * cycle.sigma_ref_range / 2
        if uses_j:
            cycle.range_stress = _follow_up(model, cycle, curves, work, elastic, qp)
        for point in range(point_count(model, cycle)):
            factor = flaw.surface_factor if _at_surface(model, point) else 1.0
            base, span = factor * cycle.k_min[point], factor * (cycle.k_max[point] - cycle.k_min[point])
            if uses_j:
                elastic_range = _elastic_j(model, cycle, point, (top - bottom) * span)
                cycle.delta_j[point] = plasticity.fatigue_j_range(elastic_range, elastic, cycle.range_stress, qp)
            if model.fatigue == Fatigue.DELTA_J.value:
                growth = fatigue.fatigue_growth(cycle.delta_j[point], cycle.fatigue[0], cycle.fatigue[1])
            elif model.fatigue == Fatigue.MCEVILY.value:
                force = short_crack_force(flaw, cycle, sheet, crack, work, base + top * span, base + bottom * span)
                growth = notch.mcevily_growth(force, cycle.fatigue[0])
            elif model.fatigue == Fatigue.NONE.value:
                growth = 0.0
            else:
                growth = _law_in_k(model, cycle, curves, work, base + top * span, base + bottom * span)
            cycle.fatigue_growth[point] += count * growth


@compiled
def creep_in_cycle(model: Record, flaw: Record, cycle: Record, curves: Floats, crack: Crack, work: Record) -> None:
    """Fill cycle.creep_growth."""
    elastic = max(cycle.sigma_ref, cycle.sigma_ref_range / 2)
    if elastic == 0:
        return
    start = cycle.hold_stress = _follow_up(
        model, cycle, curves, work, elastic, _follow_up_factor(cycle.qp, flaw, crack)
    )
    floor, stiffness = cycle.sigma_ref_primary, cycle.youngs_modulus / _follow_up_factor(cycle.qc, flaw, crack)
    if model.creep == Creep.NORTON.value:
        held = creep.norton_hold_integral(start, floor, cycle.hold, stiffness, cycle.creep[0], cycle.creep[1], cycle.m2)
    else:
        commentary = 1.0 if model.creep == Creep.BLACKBURN_SUS304_COMMENTARY.value else 0.0
        held = blackburn.blackburn_hold_integral(
            start, floor, cycle.hold, stiffness, cycle.temperature, cycle.m2, commentary
        )
    for point in range(point_count(model, cycle)):
        intensity = max(cycle.k_max[point], abs(cycle.k_max[point] - cycle.k_min[point]) / 2)
        j = _elastic_j(model, cycle, point, intensity * (flaw.surface_factor if _at_surface(model, point) else 1.0))
        cycle.creep_growth[point] = creep.creep_growth(held, elastic, j, cycle.youngs_modulus, cycle.c2, cycle.m2)


@compiled
def rupture_time(model: Record, cycle: Record) -> float:
    law, stress = cycle.rupture, cycle.sigma_ref_primary
    if model.rupture == Rupture.POWER.value:
        return cycle.rupture_scatter * creep.power_rupture_time(stress, law[0], law[1])
    if stress == 0:
        return np.inf
    # A fitted polynomial can turn back below 1 MPa, where rupture is of no account.
    hours = creep.larson_miller_rupture_time(
        max(stress, 1.0), cycle.temperature, law[0], law[1], law[2], law[3], law[4]
    )
    return cycle.rupture_scatter * hours
