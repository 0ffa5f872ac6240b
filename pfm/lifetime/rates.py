"""The right-hand side of a life: how fast its state changes, and how near it is to each limit."""

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.lifetime.cracks import annex_c_flaw, crack_of, nearest_meeting, sizes_per_crack, tip_factor
from pfm.lifetime.creep import NEGLIGIBLE_K, add_damage, creep_in_cycle, primary_stress
from pfm.lifetime.fatigue import at_surface, fatigue_in_cycle, short_crack_force
from pfm.lifetime.fracture import diagram_use, ductile_use
from pfm.lifetime.holds import average_holds
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import (
    DAMAGE,
    LANES,
    MAXIMUM,
    MINIMUM,
    PRIMARY,
    RANGE,
    SIZES,
    STATES,
    TIME,
    Creep,
    Diagram,
    JMethod,
    Rupture,
)
from pfm.lifetime.steps import GROWTH, IDLE_PACE, SIZE, SUNDRY, WEAR
from pfm.lifetime.team import Team, crack_in, note_use, sheet_in
from pfm.mechanics.compiled import compiled, inlined, inlined_early
from pfm.mechanics.elementary import exp
from pfm.mechanics.geometries import intensity_of, ligament_of
from pfm.mechanics.geometries.base import (
    LONGEST_CRACK,
    Crack,
    Ligament,
    Record,
    Shape,
    Sheet,
    ligament_stress,
    weighted,
)
from pfm.mechanics.plasticity import follow_up_factor
from pfm.mechanics.proximity import surface_proximity_factor
from pfm.mechanics.rules import Rule

RATES, CHECKS = 1, 2  # what `evaluate` is asked for


@compiled
def prepare_cycle(cycle: Record, wide: Record, lane: int) -> None:
    """Once a life: put the cycle's constants in its lane."""
    wide.youngs_modulus[lane], wide.poisson_ratio[lane] = cycle.youngs_modulus, cycle.poisson_ratio
    wide.hold[lane], wide.temperature[lane] = cycle.hold, cycle.temperature
    wide.qp[lane], wide.qc[lane], wide.c2[lane], wide.m2[lane] = cycle.qp, cycle.qc, cycle.c2, cycle.m2
    wide.creep[0, lane], wide.creep[1, lane] = cycle.creep[0], cycle.creep[1]
    for place in range(3):
        wide.cyclic[place, lane], wide.fatigue[place, lane] = cycle.cyclic[place], cycle.fatigue[place]
        for state in range(MAXIMUM if cycle.unloads else 0, STATES):
            wide.linear[state, place, lane] = cycle.linear[state, place]
    average_holds(wide, lane)


@inlined
def _check_size(model: Record, flaw: Record, crack: Crack, work: Record) -> None:
    if model.leak_depth:
        note_use(work, Mode.LEAK.value, crack.depth / (model.leak_depth * flaw.thickness))
    if model.shape != Shape.THROUGH.value:
        note_use(work, Mode.CRITICAL_SIZE.value, crack.depth / flaw.critical_depth)
    if model.shape != Shape.EDGE.value:
        note_use(work, Mode.CRITICAL_SIZE.value, crack.half_length / flaw.critical_half_length)
        note_use(work, Mode.OUT_OF_RANGE.value, crack.half_length / LONGEST_CRACK)
    if model.shape == Shape.EMBEDDED.value:
        reach = crack.depth * (1 + surface_proximity_factor(crack.depth, 2 * crack.half_length))
        note_use(work, Mode.REACHED_SURFACE.value, reach / max(min(crack.centre, flaw.thickness - crack.centre), 1e-9))


@inlined
def _look_at_crack(team: Team, lanes: Integers, index: int, merged: bool, state: int, wanted: int) -> None:
    """Fill each lane's crack and its weights for K; or with `merged`, the flaw that Annex C would make from it.

    A lane may have none at `index`.
    """
    model, count = team.models[0], sizes_per_crack(team.models[0].shape, team.cracks.shape[1])
    sizes = team.steps[SIZE]
    for lane in lanes:
        work = team.works[lane]
        flaw = team.flaws[work.life]
        work.present = index < flaw.crack_count
        if work.present:
            if merged:
                crack = annex_c_flaw(flaw, team.cracks[work.life], team.steps[state, :, lane], index)
                work.present = crack.depth > 0
                work.rules |= Rule.CLOSE_NEIGHBOURS.value * work.present
            else:
                at = SIZES + index * count
                second, third = sizes[at + min(1, count - 1), lane], sizes[at + count - 1, lane]
                crack = crack_of(model, flaw, team.cracks[work.life], index, sizes[at, lane], second, third)
                if wanted & CHECKS:
                    _check_size(model, flaw, crack, work)
            # Trial steps, and drawn flaws, can be deeper than the formulas allow.
            deepest = min(model.leak_depth + 0.04, 1.0) * flaw.thickness if model.leak_depth else np.inf
            work.depth, work.half_length, work.centre = min(crack.depth, deepest), crack.half_length, crack.centre
            work.pressure_ratio = -1.0
    for lane in lanes:
        work = team.works[lane]
        if work.present:
            reach = intensity_of(model.geometry, (team.flaws[work.life], sheet_in(team, lane), crack_in(work), work))
            note_use(work, Mode.OUT_OF_RANGE.value, reach)


@inlined
def _ligament_in(team: Team, lane: int) -> Ligament:
    kept = team.wides[0].ligament
    return Ligament(kept[0, lane], kept[1, lane], kept[2, lane], kept[3, lane], kept[4, lane])


@inlined
def _reference_stresses(team: Team, lanes: Integers, index: int) -> None:
    """Fill wide.sigma_ref. Each lane is left with the ligament of the PRIMARY state, for the diagram."""
    model, wide, kept, kind = team.models[0], team.wides[index], team.wides[0].ligament, team.cycles[0, index]
    first = PRIMARY if not kind.grows else MAXIMUM if kind.unloads else 0
    for state in range(first, STATES):
        for lane in lanes[: len(lanes) if model.pressure_weakens or state == first else 0]:
            work = team.works[lane]
            cycle = team.cycles[work.life, index]
            ratio = cycle.linear[state, 3] if model.pressure_weakens else 0.0
            if work.present and cycle.active and ratio != work.pressure_ratio:
                found = ligament_of(
                    model.geometry, (team.flaws[work.life], sheet_in(team, lane), crack_in(work), ratio, work)
                )
                work.pressure_ratio = ratio
                kept[0, lane], kept[1, lane], kept[2, lane], kept[3, lane], kept[4, lane] = found
        membrane, bending, tilt, stress = (
            wide.linear[state, 0],
            wide.linear[state, 1],
            wide.linear[state, 2],
            wide.sigma_ref[state],
        )
        for i in range(LANES):
            stress[i] = ligament_stress(_ligament_in(team, i), membrane[i], bending[i], tilt[i])


@inlined
def _intensities(team: Team, lanes: Integers, index: int) -> tuple[bool, bool]:
    """Fill K, and how often the cycle occurs. Returns whether it occurs in any lane, and whether with a hold."""
    model, wide, occurs, holds = team.models[0], team.wides[index], False, False
    for lane in lanes:
        work = team.works[lane]
        flaw, cycle = team.flaws[work.life], team.cycles[work.life, index]
        wide.weight[lane] = wide.frequency[lane] = cycle.frequency if work.present and cycle.active else 0.0
        occurs, holds = occurs | (wide.weight[lane] > 0), holds | (wide.weight[lane] * cycle.hold > 0)
        for point in range(model.points):
            highest, lowest = (
                weighted(work, point, cycle.maximum),
                0.0 if cycle.unloads else weighted(work, point, cycle.minimum),
            )
            factor = flaw.surface_factor if at_surface(model, point) else 1.0
            cycle.k_max[point], cycle.k_min[point] = highest, lowest
            wide.k_max[point, lane], wide.k_min[point, lane] = factor * highest, factor * lowest
        if cycle.qp == 0 or cycle.qc == 0:
            by_depth = follow_up_factor(work.depth / flaw.thickness)
            wide.qp[lane], wide.qc[lane] = cycle.qp if cycle.qp else by_depth, cycle.qc if cycle.qc else by_depth
    return occurs, holds


@inlined
def _add_growth(team: Team, lanes: Integers, index: int, holds: bool) -> None:
    """Add one kind of cycle's rates to the GROWTH row."""
    model, wide = team.models[0], team.wides[index]
    for point in range(model.points):
        for i in range(LANES):
            wide.fatigue_growth[point, i] = wide.creep_growth[point, i] = 0.0
    fatigue_in_cycle(team, lanes, index)
    if holds and model.creep != Creep.NONE.value:
        creep_in_cycle(team, lanes, index)
    for point in range(model.points):
        total, fatigue, creep = team.steps[GROWTH, point], wide.fatigue_growth[point], wide.creep_growth[point]
        for i in range(LANES):
            total[i] += wide.frequency[i] * (fatigue[i] + creep[i]) if wide.frequency[i] else 0.0
    for lane in lanes[: len(lanes) * model.detailed]:
        cycle = team.cycles[team.works[lane].life, index]
        cycle.sigma_ref, cycle.sigma_ref_range = wide.sigma_ref[MAXIMUM, lane], wide.sigma_ref[RANGE, lane]
        cycle.sigma_ref_min, cycle.sigma_ref_primary = wide.sigma_ref[MINIMUM, lane], primary_stress(wide, lane)
        cycle.hold_stress = wide.stress[lane]
        for point in range(model.points):
            cycle.fatigue_growth[point], cycle.creep_growth[point] = (
                wide.fatigue_growth[point, lane],
                wide.creep_growth[point, lane],
            )


@compiled
def _check_tearing(team: Team, lanes: Integers) -> None:
    """It looks at torn cracks too, which spoils the weights for K: so it comes last."""
    for lane in lanes:
        work = team.works[lane]
        for index in range(len(team.wides) if work.present else 0):
            flaw, cycle = team.flaws[work.life], team.cycles[work.life, index]
            if cycle.active and cycle.checked:
                use, mode = ductile_use(
                    team.models[0], flaw, cycle, sheet_in(team, lane), team.curves, crack_in(work), work
                )
                if use > work.use[Mode.DUCTILE.value]:
                    work.ductile_mode = mode
                note_use(work, Mode.DUCTILE.value, use)


@inlined
def _check_diagram(team: Team, lanes: Integers, index: int) -> None:
    for lane in lanes:
        work = team.works[lane]
        flaw, cycle = team.flaws[work.life], team.cycles[work.life, index]
        if work.present and cycle.active:
            use = diagram_use(team.models[0], flaw, cycle, crack_in(work), _ligament_in(team, lane), work)
            note_use(work, Mode.INSTABILITY.value, use)


@compiled
def _check_shielding(team: Team, lanes: Integers, index: int) -> None:
    for lane in lanes:
        work = team.works[lane]
        cycle = team.cycles[work.life, index]
        for point in range(team.models[0].points if work.present and cycle.active else 0):
            shielded = weighted(work, point, cycle.steady) < -NEGLIGIBLE_K
            work.rules |= Rule.SHIELDING_SECONDARY.value * shielded


@inlined
def _crack_rates(team: Team, lanes: Integers, index: int, state: int, slope: int) -> None:
    """From one crack's growth to the rates of the logarithms of its sizes. The growth is cleared for the next."""
    model, steps, several = team.models[0], team.steps, team.cracks.shape[1] > 1
    count = sizes_per_crack(model.shape, team.cracks.shape[1])
    at, embedded = SIZES + index * count, model.shape == Shape.EMBEDDED.value
    for place in range(count):
        source = 0 if model.fixed_shape and not embedded else place
        point, rate, size = min(source, 1) if several else source, steps[slope, at + place], steps[SIZE, at + source]
        growth, other = steps[GROWTH, point], steps[GROWTH, 1 if model.shape == Shape.THROUGH.value else point]
        for i in range(LANES):
            rate[i] = max(growth[i], other[i]) / size[i]
    for i in range(LANES if model.fixed_shape and embedded else 0):  # its length follows its height
        height = steps[SIZE, at, i] + steps[SIZE, at + 1, i]
        steps[slope, at + 2, i] = (steps[GROWTH, 0, i] + steps[GROWTH, 1, i]) / height
    for point in range(3):
        for i in range(LANES):
            steps[GROWTH, point, i] = 0.0
    for lane in lanes[: len(lanes) if several and model.tip_interaction and not model.fixed_shape else 0]:
        if team.works[lane].present:
            flaw, cracks = team.flaws[team.works[lane].life], team.cracks[team.works[lane].life]
            steps[slope, at + 1, lane] *= tip_factor(flaw, cracks, steps[state, :, lane], index, -1)
            steps[slope, at + 2, lane] *= tip_factor(flaw, cracks, steps[state, :, lane], index, 1)


@inlined
def _against_growth(steps: Floats, slope: int) -> None:
    """From d(state)/dt to d(state)/ds."""
    pace = steps[slope, TIME]
    for i in range(LANES):
        pace[i] = steps[SUNDRY, IDLE_PACE, i]
    for place in range(DAMAGE, steps.shape[1]):
        for i in range(LANES):
            pace[i] += steps[slope, place, i]
    for i in range(LANES):
        pace[i] = 1 / pace[i]
    for place in range(DAMAGE, steps.shape[1]):
        for i in range(LANES):
            steps[slope, place, i] *= pace[i]


@inlined
def _start_checks(team: Team, lane: int, state: int) -> None:
    model, work = team.models[0], team.works[lane]
    flaw, cracks = team.flaws[work.life], team.cracks[work.life]
    work.rules = 0
    for mode in range(len(work.use)):
        work.use[mode] = 0.0
    work.use[Mode.CREEP_RUPTURE.value] = team.steps[state, DAMAGE, lane]
    if flaw.crack_count > 1:
        work.use[Mode.MERGED.value] = nearest_meeting(model, flaw, cracks, team.steps[state, :, lane])
    for index in range(len(team.wides) * model.detailed):  # each record keeps the values of its worst crack
        cycle = team.cycles[work.life, index]
        cycle.diagram_use, cycle.applied_j, cycle.rupture_time = 0.0, 0.0, np.inf


@inlined_early
def _evaluate_cycle(team: Team, lanes: Integers, index: int, merged: bool, wanted: int) -> None:
    model, kind = team.models[0], team.cycles[0, index]
    rates, checks = wanted & RATES and kind.grows, wanted & CHECKS and kind.checked
    if wanted & CHECKS and kind.warns_of_shielding:
        _check_shielding(team, lanes, index)
    if not (rates or checks):
        return
    occurs, holds = _intensities(team, lanes, index)
    if model.needs_ligament & wanted:
        _reference_stresses(team, lanes, index)
    if checks and model.diagram != Diagram.NONE.value:
        _check_diagram(team, lanes, index)
    if rates and holds and model.rupture != Rupture.NONE.value and not kind.relaxed:
        add_damage(team, lanes, index)
    if rates and occurs and not merged:
        _add_growth(team, lanes, index, holds)


@compiled
def evaluate(team: Team, lanes: Integers, state: int, slope: int, wanted: int) -> None:
    """At the `state` row of these lanes' steps, fill the `slope` row, or work.use and work.rules, or both.

    The slope is d(state)/ds; with explicit groups of cycles, d(state)/dt. Its row is spoilt in every other lane.
    """
    model, steps = team.models[0], team.steps
    if not len(lanes):
        return
    for place in range(SIZES, steps.shape[1]):
        logarithms, sizes = steps[state, place], steps[SIZE, place]
        if len(lanes) == 1:
            sizes[lanes[0]] = exp(logarithms[lanes[0]])
            continue
        for i in range(LANES):
            sizes[i] = exp(logarithms[i])
    for i in range(LANES if wanted & RATES else 0):
        steps[slope, TIME, i], steps[slope, DAMAGE, i] = 1.0, 0.0
    for lane in lanes[: len(lanes) if wanted & CHECKS else 0]:
        _start_checks(team, lane, state)
    count = team.cracks.shape[1]
    with_merged = model.checks_merged and (wanted & CHECKS or model.rupture != Rupture.NONE.value)
    for turn in range(2 * count - 1 if with_merged else count):
        merged, crack = turn >= count, turn if turn < count else turn - count
        _look_at_crack(team, lanes, crack, merged, state, wanted)
        for index in range(len(team.wides)):
            _evaluate_cycle(team, lanes, index, merged, wanted)
        if wanted & CHECKS and model.j_method != JMethod.NONE.value:
            _check_tearing(team, lanes)
        damage, wear = steps[slope, DAMAGE], steps[SUNDRY, WEAR]
        for i in range(LANES if wanted & RATES else 0):
            damage[i], wear[i] = max(wear[i], damage[i]), 0.0
        if wanted & RATES and not merged:
            _crack_rates(team, lanes, crack, state, slope)
    if wanted & RATES and not model.grouped:
        _against_growth(steps, slope)


@compiled
def short_crack_stops(model: Record, flaw: Record, cycles: Record, sheet: Sheet, work: Record) -> bool:
    """Whether McEvily's M falls to 0 further on. The crack only creeps up to that length, so look ahead for it."""
    length = flaw.half_length
    while length < min(flaw.critical_half_length, flaw.half_length + 10 / cycles[0].fatigue[3]):
        crack, strongest = Crack(flaw.thickness, length, 0.0), -np.inf
        intensity_of(model.geometry, (flaw, sheet, crack, work))
        for index in range(len(cycles)):
            cycle = cycles[index]
            if cycle.active and cycle.grows and not cycle.relaxed:
                one, other = weighted(work, 0, cycle.maximum), weighted(work, 0, cycle.minimum)
                strongest = max(strongest, short_crack_force(flaw, cycle, sheet, crack, work, one, other))
        if strongest <= 0:
            return True
        length *= 1.03
    return False
