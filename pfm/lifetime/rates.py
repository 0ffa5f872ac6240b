"""The right-hand side of a life: how fast its state changes, and how near it is to each limit."""

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime.cracks import crack_of, nearest_meeting, sizes_in, sizes_per_crack, tip_factor
from pfm.lifetime.fracture import diagram_use, ductile_use
from pfm.lifetime.growth import creep_in_cycle, fatigue_in_cycle, note_use, point_count, rupture_time, short_crack_force
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import DAMAGE, MAXIMUM, PRIMARY, RANGE, SIZES, TIME, Creep, Diagram, JMethod, Rupture
from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries import intensity_of, ligament_of
from pfm.mechanics.geometries.base import (
    BENDING_SHARE,
    FACE_PRESSURE,
    GLOBAL_BENDING,
    MEMBRANE_SHARE,
    TERMS,
    Crack,
    Ligament,
    Record,
    Shape,
    Sheet,
    ligament_stress,
    weighted,
)
from pfm.mechanics.proximity import surface_proximity_factor

RATES, CHECKS = 1, 2  # what `evaluate` is asked for


@compiled
def prepare_cycle(cycle: Record) -> None:
    """Linearise the loads for the reference stress, once a life."""
    for state in range(3):
        loads, less = cycle.primary if state == PRIMARY else cycle.maximum, 1.0 if state == RANGE else 0.0
        membrane, bending = 0.0, 0.0
        for power in range(TERMS):
            membrane += MEMBRANE_SHARE[power] * (loads[power] - less * cycle.minimum[power])
            bending += BENDING_SHARE[power] * (loads[power] - less * cycle.minimum[power])
        cycle.linear[state, 0], cycle.linear[state, 1] = membrane, bending
        cycle.linear[state, 2] = loads[GLOBAL_BENDING] - less * cycle.minimum[GLOBAL_BENDING]
        pressure = abs(loads[FACE_PRESSURE] - less * cycle.minimum[FACE_PRESSURE])
        cycle.linear[state, 3] = pressure / cycle.yield_strength if cycle.yield_strength else 0.0


@compiled
def _check_size(model: Record, flaw: Record, crack: Crack, work: Record) -> None:
    if model.leak_depth:
        note_use(work, Mode.LEAK.value, crack.depth / (model.leak_depth * flaw.thickness))
    if model.shape != Shape.THROUGH.value:
        note_use(work, Mode.CRITICAL_SIZE.value, crack.depth / flaw.critical_depth)
    if model.shape != Shape.EDGE.value:
        note_use(work, Mode.CRITICAL_SIZE.value, crack.half_length / flaw.critical_half_length)
    if model.shape == Shape.EMBEDDED.value:
        reach = crack.depth * (1 + surface_proximity_factor(crack.depth, 2 * crack.half_length))
        note_use(work, Mode.REACHED_SURFACE.value, reach / max(min(crack.centre, flaw.thickness - crack.centre), 1e-9))


@compiled
def evaluate(
    model: Record,
    flaw: Record,
    cracks: Record,
    cycles: Record,
    sheet: Sheet,
    curves: Floats,
    work: Record,
    state: Floats,
    rates: Floats,
    wanted: int,
) -> None:
    """Fill `rates` with d(state)/dt, or work.use and work.rules, or both."""
    if wanted & RATES:
        rates[TIME], rates[DAMAGE] = 1.0, 0.0
    if wanted & CHECKS:
        work.rules = 0
        for mode in range(len(work.use)):
            work.use[mode] = 0.0
        work.use[Mode.CREEP_RUPTURE.value] = state[DAMAGE]
        if flaw.crack_count > 1:
            work.use[Mode.MERGED.value] = nearest_meeting(model, flaw, cracks, state)
    count = sizes_per_crack(model, cracks)
    for index in range(flaw.crack_count):
        first, second, third = sizes_in(state, index, count)
        crack = crack_of(model, flaw, cracks, index, first, second, third)
        if wanted & CHECKS:
            _check_size(model, flaw, crack, work)
        if model.leak_depth:  # trial steps, and drawn flaws, can be deeper than the formulas allow
            crack = Crack(min(crack.depth, min(model.leak_depth + 0.04, 1.0) * flaw.thickness), crack.half_length, 0.0)
        note_use(work, Mode.OUT_OF_RANGE.value, intensity_of(model.geometry, (flaw, sheet, crack, work)))
        damage = _apply_cycles(model, flaw, cycles, sheet, curves, crack, work, wanted)
        if wanted & CHECKS and model.j_method != JMethod.NONE.value:
            for cycle in range(len(cycles)):
                if cycles[cycle].active:
                    use, mode = ductile_use(model, flaw, cycles[cycle], sheet, curves, crack, work)
                    if use > work.use[Mode.DUCTILE.value]:
                        work.ductile_mode = mode
                    note_use(work, Mode.DUCTILE.value, use)
        if not wanted & RATES:
            continue
        at, growth = SIZES + index * count, work.growth
        rates[DAMAGE] = max(damage, rates[DAMAGE])
        rates[at] = growth[0] / first
        if model.fixed_shape:
            for size in range(1, count):
                rates[at + size] = rates[at]
        elif len(cracks) > 1:
            rates[at + 1] = (
                growth[1] / second * (tip_factor(flaw, cracks, state, index, -1) if model.tip_interaction else 1.0)
            )
            rates[at + 2] = (
                growth[1] / third * (tip_factor(flaw, cracks, state, index, 1) if model.tip_interaction else 1.0)
            )
        elif count > 1:
            rates[at + 1] = growth[1] / second
            if count > 2:
                rates[at + 2] = growth[2] / third


@compiled
def _apply_cycles(
    model: Record, flaw: Record, cycles: Record, sheet: Sheet, curves: Floats, crack: Crack, work: Record, wanted: int
) -> float:
    """Sum the active cycles' growth rates into work.growth. Returns the rate of creep damage."""
    damage, pressure_ratio, ligament = 0.0, -1.0, Ligament(0.0, 0.0, 0.0, 0.0, 0.0)
    work.growth[0] = work.growth[1] = work.growth[2] = 0.0
    for index in range(len(cycles)):
        cycle = cycles[index]
        if not cycle.active:
            continue
        for point in range(2 if model.shape == Shape.THROUGH.value else model.shape):
            cycle.k_max[point], cycle.k_min[point] = (
                weighted(work, point, cycle.maximum),
                weighted(work, point, cycle.minimum),
            )
        if model.needs_ligament & wanted:
            for state in range(3):
                ratio = cycle.linear[state, 3] if model.pressure_weakens else 0.0
                if ratio != pressure_ratio:
                    pressure_ratio, ligament = ratio, ligament_of(model.geometry, (flaw, sheet, crack, ratio, work))
                stress = ligament_stress(
                    ligament, cycle.linear[state, 0], cycle.linear[state, 1], cycle.linear[state, 2]
                )
                if state == MAXIMUM:
                    cycle.sigma_ref = stress
                elif state == RANGE:
                    cycle.sigma_ref_range = stress
                else:
                    cycle.sigma_ref_primary = stress
        if wanted & CHECKS and model.diagram != Diagram.NONE.value:
            note_use(work, Mode.INSTABILITY.value, diagram_use(model, flaw, cycle, crack, ligament, work))
        if not wanted & RATES or cycle.frequency == 0:
            continue
        for point in range(3):
            cycle.fatigue_growth[point] = cycle.creep_growth[point] = 0.0
        fatigue_in_cycle(model, flaw, cycle, sheet, curves, crack, work)
        if cycle.hold > 0 and model.creep != Creep.NONE.value:
            creep_in_cycle(model, flaw, cycle, curves, crack, work)
        if cycle.hold > 0 and model.rupture != Rupture.NONE.value:
            cycle.rupture_time = rupture_time(model, cycle)
            damage += cycle.frequency * cycle.hold / cycle.rupture_time
        distinct = point_count(model, cycle)
        for point in range(3):
            same = min(point, distinct - 1)
            work.growth[point] += cycle.frequency * (cycle.fatigue_growth[same] + cycle.creep_growth[same])
    if model.shape == Shape.THROUGH.value:
        work.growth[0] = max(work.growth[0], work.growth[1])
    return damage


@compiled
def short_crack_stops(model: Record, flaw: Record, cycles: Record, sheet: Sheet, work: Record) -> bool:
    """Whether McEvily's M falls to 0 further on. The crack only creeps up to that length, so look ahead for it."""
    length = flaw.half_length
    while length < min(flaw.critical_half_length, flaw.half_length + 10 / cycles[0].fatigue[3]):
        crack, strongest = Crack(flaw.thickness, length, 0.0), -np.inf
        intensity_of(model.geometry, (flaw, sheet, crack, work))
        for index in range(len(cycles)):
            cycle = cycles[index]
            if cycle.active and cycle.frequency > 0:
                one, other = weighted(work, 0, cycle.maximum), weighted(work, 0, cycle.minimum)
                strongest = max(strongest, short_crack_force(flaw, cycle, sheet, crack, work, one, other))
        if strongest <= 0:
            return True
        length *= 1.03
    return False
