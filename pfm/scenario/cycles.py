"""From a scenario's cycles, with their values drawn, to those of the life loop."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.lifetime import creep, hardening, relaxation
from pfm.lifetime.corrosion import GROW_BY_CORROSION
from pfm.lifetime.fatigue import GROW_BY_FATIGUE
from pfm.lifetime.state import Creep, CycleState, Hold, LimitInUse, Utilisation
from pfm.mechanics import spectrum
from pfm.mechanics.description import Conditions, either
from pfm.mechanics.laws.base import FatigueInputs
from pfm.mechanics.limits.base import Limit
from pfm.mechanics.state import LOAD_TERMS, ProfileFactors, ReferenceStress
from pfm.mechanics.weight_function import StressProfile
from pfm.scenario.load_states import (
    LoadState,
    Vector,
    add,
    is_no_load,
    linear_parts,
    load_state,
    profiles_in,
    steady_secondary,
    stress_at,
)
from pfm.scenario.models import grows_by_j, has_threshold, is_abrupt, takes_j
from pfm.scenario.residual import residual_vector
from pfm.scenario.schema import Spec
from pfm.scenario.schema.accidents import Overload
from pfm.scenario.schema.loads import Cycle, History, is_checked
from pfm.scenario.values import value_at

_MATERIAL = ("youngs_modulus", "poisson_ratio", "yield_strength", "tensile_strength")
# Where a hold is integrated step by step: its tolerance over that of the life, and the least that it is.
_HOLD_TOLERANCE, _FINEST_HOLD = 0.05, 1e-6


class CycleSettings(NamedTuple):
    """What the cycles of a batch share."""

    conditions: Conditions
    limits: Mapping[Limit, Utilisation]  # those that are checked in each load state
    tolerance: float
    detailed: bool
    mirror: bool  # the flaw opens to the side opposite the scenario's


@functools.lru_cache(maxsize=16)
def _pooled(
    values: tuple[float, ...] | None, listed: tuple[tuple[float, ...], ...], sign: float, by_mean: bool, abrupt: bool
) -> spectrum.Cycles:
    if values:
        cycles = spectrum.rainflow_cycles(sign * np.array(values), repeated=True)
    else:
        low, high, counts = np.array([row for row in listed if row[0] < row[1]]).T
        cycles = spectrum.Cycles(high - low, sign * (low + high) / 2, counts)
    return spectrum.classes(cycles, by_mean=by_mean, abrupt=abrupt)


def history_classes(spec: Spec, history: History, sign: float) -> tuple[Any, Any, Any]:
    """Top, bottom and count of each class, with `sign` times the history scaled to run from 0 to 1."""
    law = spec.growth.fatigue and spec.growth.fatigue.description
    pooled = _pooled(history.values, history.listed, sign, bool(law and law.takes_mean), is_abrupt(spec))
    low, high = sorted(sign * end for end in history.extremes)
    middle, half = (pooled.means - low) / (high - low), pooled.ranges / (2 * (high - low))
    return middle + half, middle - half, pooled.counts


def cycle_ends(spec: Spec, cycle: Cycle, geometry: Any, mirror: bool) -> tuple[LoadState, LoadState, float]:
    """The two states of a cycle, or the two extremes of its history; and the sign of the values that open the flaw."""
    stresses = functools.partial(load_state, geometry=geometry, component=spec.component, flaw=spec.flaw, mirror=mirror)
    if not (history := cycle.history):
        return stresses(cycle.max), stresses(cycle.min), 1.0
    steady, per_unit = stresses(history.steady), stresses(history.per_unit)
    sign = -1.0 if np.mean(stress_at(per_unit.total, 0.0)) < 0 else 1.0
    closed, opened = history.extremes[:: int(sign)]
    return steady.plus(per_unit, opened), steady.plus(per_unit, closed), sign


def profiles_of(spec: Spec, geometry: Any, mirror: bool) -> list[StressProfile]:
    """Those whose K comes from the weight function."""
    vectors = [residual_vector(spec, geometry, mirror)]
    for state in spec.load_states:
        if state.primary_points or state.secondary_points:
            vectors.append(load_state(state, geometry, spec.component, spec.flaw, mirror=mirror).total)
    if len(vectors) > 1:
        vectors += [steady_secondary(*cycle_ends(spec, cycle, geometry, mirror)[:2]) for cycle in spec.cycle]
    return list(dict.fromkeys(profile for vector in vectors for profile in profiles_in(vector)))


def _set_loads(state: CycleState, conditions: Conditions, **vectors: Vector) -> None:
    """Each load vector of this name, and the factors on the profiles that go with it."""
    for name, vector in vectors.items():
        setattr(state, name, vector[:LOAD_TERMS])
        for profile, factor in profiles_in(vector).items():
            index = conditions.solution.profiles.index(profile)
            if all(factors.profile != index for factors in state.profiles):
                state.profiles.append(ProfileFactors(profile=index))
            setattr(next(factors for factors in state.profiles if factors.profile == index), name, factor)


def _shares_a_secondary_key(history: History) -> bool:
    steady = history.steady.acting() if history.steady else []
    return any(key.startswith("secondary") and key in steady for key in history.per_unit.acting())


def material_state(spec: Spec, temperature: Any) -> CycleState:
    """A cycle that has only the material's values at this temperature."""
    values = {name: value_at(getattr(spec.material, name), temperature) for name in _MATERIAL}
    return CycleState(temperature=either(temperature, 0.0), **values)


def _with_new_cycle(
    conditions: Conditions, place: int, temperature: Any, one: LoadState, other: LoadState
) -> Conditions:
    """With a new cycle between these states, which as yet neither grows the flaw nor is checked."""
    cycle, at = conditions.spec.cycle[place], functools.partial(value_at, temperature=temperature)
    state = material_state(conditions.spec, temperature)
    state.flaw, state.number, state.unloads = conditions.flaw, place, other.is_unloaded
    state.start, state.end = cycle.start, cycle.last_time
    loads = {"maximum": one.total, "primary": one.primary, "minimum": other.total, "primary_minimum": other.primary}
    loads["range"] = add(loads["maximum"], loads["minimum"], -1.0)
    _set_loads(state, conditions, **{name: loads[name] for name in ("maximum", "minimum", "primary")})
    stresses = {name: linear_parts(vector, state.yield_strength) for name, vector in loads.items()}
    return conditions._replace(cycle=state, at=at, stresses=stresses)


def _add_checks(settings: CycleSettings, conditions: Conditions, at_minimum: bool) -> None:
    state: Any = conditions.cycle
    state.checks = [
        LimitInUse(formula=limit.check_in(conditions), utilisation=used) for limit, used in settings.limits.items()
    ]
    for check in state.checks:
        check.formula.at_minimum = at_minimum


def _add_reference_stresses(state: CycleState, conditions: Conditions, wanted: tuple[str, ...]) -> None:
    """One that is not wanted, or has no load, stays at 0. States with the same loads share one."""
    found: dict[tuple, ReferenceStress] = {}
    none = ReferenceStress()
    for name in ("minimum", "primary_minimum", "maximum", "range", "primary"):
        parts = conditions.stresses[name]
        key = tuple(id(part) if np.ndim(part) else float(part) for part in parts)
        if name in wanted and not is_no_load(parts) and key not in found:
            found[key] = conditions.solution.reference_stress(conditions.flaw, parts)
        setattr(state, f"{name}_stress", found.get(key, none))
    state.needed_stresses = list(found.values())


def _formula(law: Any, conditions: Conditions) -> Any:
    return law.description.formula(law, conditions)


def _creep(settings: CycleSettings, conditions: Conditions) -> Creep:
    table, material = conditions.spec.growth.creep, conditions.spec.material
    law, values = table.description, table.description.values(table, conditions)
    found = Creep(tolerance=max(_HOLD_TOLERANCE * settings.tolerance, _FINEST_HOLD), integrate=relaxation.GROW_STEADILY)
    if law.takes_j:
        strain, power_form = material.creep.description, law.power_form(values, conditions)
        elastic, found.has_no_curve = (
            creep.NO_FOLLOW_UP.formula(conditions.flaw, conditions.cycle, {}),
            not material.cyclic,
        )
        found.follow_up = _formula(material.cyclic, conditions) if material.cyclic else elastic
        # A user's law may depend on time, or jump.
        is_smooth = not (strain.users_code or law.users_code or strain.function.takes("time"))
        found.integrate = hardening.FOLLOW_STRAIN if is_smooth else relaxation.FOLLOW_RELAXATION
        if integral := power_form and strain.hold_integral(strain.values(material.creep, conditions), conditions):
            found.integral, found.integrate = integral, None  # type: ignore[assignment]
            found.coefficient, integral.power = power_form
            return found
        found.strain_law = _formula(material.creep, conditions)
    found.growth_law = law.function.formula(conditions.flaw, conditions.cycle, values)
    return found


def _new_growing_cycle(
    settings: CycleSettings, place: int, one: LoadState, other: LoadState
) -> tuple[CycleState, Conditions]:
    """A cycle that adds to the rates, as yet by no mechanism."""
    spec = settings.conditions.spec
    cycle, follow_up = spec.cycle[place], spec.assessment
    conditions = _with_new_cycle(settings.conditions, place, cycle.hottest, one, other)
    state: Any = conditions.cycle
    state.grows, state.frequency, state.first_start = True, 1 / either(cycle.every, 1.0), cycle.first_start
    state.hold = Hold(
        hours=np.maximum(cycle.hold, cycle.corroding_hours) if spec.growth.corrosion else cycle.hold,
        whole=1.0,
        span_cycles=1.0,
    )
    state.qp_by_depth, state.qc_by_depth = isinstance(follow_up.qp, str), isinstance(follow_up.qc, str)
    state.qp, state.qc = 1.0 if state.qp_by_depth else follow_up.qp, 1.0 if state.qc_by_depth else follow_up.qc
    for_rupture = ("primary", "primary_minimum") if spec.material.rupture else ()
    wanted = tuple(conditions.stresses) if grows_by_j(spec) or settings.detailed else for_rupture
    _add_reference_stresses(state, conditions, wanted)
    return state, conditions


def _add_creep(settings: CycleSettings, state: CycleState, conditions: Conditions) -> None:
    state.creep, state.grow_by_creep = _creep(settings, conditions), creep.GROW_BY_CREEP
    # The sign of a state's K decides whether creep counts that state.
    state.creep.notes_switches = has_threshold(conditions.spec) or not state.unloads


def _add_fatigue(settings: CycleSettings, state: CycleState, conditions: Conditions, sign: float) -> None:
    spec = conditions.spec
    law, history = spec.growth.fatigue, spec.cycle[state.number].history
    if takes_j(spec) if settings.detailed else law and law.description.takes_j:
        state.range_follow_up = _formula(spec.material.cyclic, conditions)
    if law or state.range_follow_up:
        state.fatigue_law, state.grow_by_fatigue = (
            _formula(law, conditions) if law else FatigueInputs(),
            GROW_BY_FATIGUE,
        )
        classes = history_classes(spec, history, sign) if history else ([1.0], [0.0], [1.0])
        state.tops, state.bottoms, state.counts = map(np.array, classes)


def _checked_states(settings: CycleSettings, conditions: Conditions, ends: list[LoadState]) -> Iterator[CycleState]:
    """The maximum is checked in the growing cycle, if that has its temperature. Yields any further states."""
    place = conditions.cycle.number  # type: ignore[attr-defined]
    cycle = conditions.spec.cycle[place]
    for at_minimum, end, state in zip((False, True), ends, (cycle.max, cycle.min), strict=True):
        never_occurs = at_minimum and not (cycle.min or cycle.history or cycle.fatigue)
        if not (end.is_unloaded or never_occurs):
            apart = at_minimum or cycle.has_own_temperatures
            checked: Any = (
                _with_new_cycle(conditions, place, cycle.temperature_of(state), end, LoadState())
                if apart
                else conditions
            )
            _add_checks(settings, checked._replace(state=state), at_minimum)
            if apart:
                yield checked.cycle


def _creeping_states(
    settings: CycleSettings, first: CycleState, conditions: Conditions, ends: list[LoadState], apart: bool
) -> Iterator[CycleState]:
    """Creep goes in the `first` state, unless it is taken `apart` under other loads. Yields any further states."""
    place, state = first.number, first
    if apart:
        state, conditions = _new_growing_cycle(settings, place, *ends)
        state.has_maximum = first.has_maximum
        yield state
    _add_creep(settings, state, conditions)
    if not is_no_load(steady := steady_secondary(*ends)):
        relaxed, conditions = _new_growing_cycle(settings, place, *(end.without(steady) for end in ends))
        _add_creep(settings, relaxed, conditions)
        relaxed.parent, state.creep.needs_whole_hold, relaxed.creep.needs_whole_hold = state, True, True
        yield relaxed


def _watch_for_shielding(
    settings: CycleSettings, state: CycleState, conditions: Conditions, ends: list[LoadState], residual: Vector
) -> None:
    spec, history, steady = conditions.spec, conditions.spec.cycle[state.number].history, steady_secondary(*ends)
    takes_mean = bool(spec.growth.fatigue and spec.growth.fatigue.description.takes_mean)
    credited = takes_mean or bool(settings.limits or state.corrosion_law)
    state.warns_of_shielding = credited and not is_no_load(steady)
    if history and _shares_a_secondary_key(history):
        # The extremes do not show all that the user has called steady, so creep may take credit for some of it.
        declared = load_state(history.steady, conditions.geometry, spec.component, spec.flaw, mirror=settings.mirror)
        steady = add(declared.secondary, residual)
        state.warns_of_shielding = credited or bool(spec.growth.creep and np.any(state.hold.hours))
    _set_loads(state, conditions, steady=steady)


def _states_of(settings: CycleSettings, place: int, residual: Vector) -> Iterator[CycleState]:
    """The one that grows the flaw, then any others that the cycle needs."""
    spec, cycle = settings.conditions.spec, settings.conditions.spec.cycle[place]
    *applied, sign = cycle_ends(spec, cycle, settings.conditions.geometry, settings.mirror)
    ends, holds = [end.with_secondary(residual) for end in applied], np.any(cycle.hold)
    first, conditions = _new_growing_cycle(settings, place, *ends)
    first.has_maximum = not cycle.history
    if cycle.fatigue:
        _add_fatigue(settings, first, conditions, sign)
    if spec.growth.corrosion and np.any(cycle.corroding_hours):
        first.corrosion_law, first.grow_by_corrosion = _formula(spec.growth.corrosion, conditions), GROW_BY_CORROSION
    if spec.material.rupture and holds:
        first.rupture_law, first.add_damage = _formula(spec.material.rupture, conditions), creep.ADD_DAMAGE
    _watch_for_shielding(settings, first, conditions, ends, residual)
    yield first
    if settings.limits and is_checked(cycle):
        yield from _checked_states(settings, conditions, ends)
    if spec.growth.creep and holds:
        apart = bool(spec.residual and not spec.residual.in_creep)
        yield from _creeping_states(settings, first, conditions, applied if apart else ends, apart)


def overload_state(settings: CycleSettings, event: Overload) -> CycleState:
    """One that is checked all the time, and grows nothing."""
    conditions, spec = settings.conditions, settings.conditions.spec
    load = load_state(event.load, conditions.geometry, spec.component, spec.flaw, mirror=settings.mirror)
    load = load.with_secondary(residual_vector(spec, conditions.geometry, settings.mirror))
    conditions = _with_new_cycle(conditions, 0, event.as_cycle.hottest, load, LoadState())
    state: Any = conditions.cycle
    state.number, state.start, state.end = len(spec.cycle), 0.0, np.inf
    _add_checks(settings, conditions._replace(state=event.as_cycle.max), False)
    return state


def cycle_states(settings: CycleSettings) -> list[CycleState]:
    """One for each of the scenario's cycles, in their order; then the further ones. They have no points yet."""
    spec = settings.conditions.spec
    residual = residual_vector(spec, settings.conditions.geometry, settings.mirror)
    groups = [list(_states_of(settings, place, residual)) for place in range(len(spec.cycle))]
    return [group[0] for group in groups] + [state for group in groups for state in group[1:]]
