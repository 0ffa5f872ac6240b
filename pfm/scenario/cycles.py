"""From a scenario's cycles, with their values drawn, to the life loop's CYCLE records."""

import functools
from typing import Any

import numpy as np

from pfm.io.units import Dimension, conversion
from pfm.mechanics import spectrum
from pfm.mechanics.geometries.base import GLOBAL_BENDING, LOAD_TERMS, Geometry
from pfm.scenario.geometry import either
from pfm.scenario.load_states import LoadState, add, is_no_load, linear_parts, load_state, steady_secondary
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle, History, State
from pfm.scenario.schema.material import STEELS, MasterCurve
from pfm.scenario.values import value_at

Fields = dict[str, Any]


class Curves:
    """Small tables side by side in three rows, so that the life loop takes one array for them all."""

    def __init__(self) -> None:
        self.array = np.array([[1.0], [0.0], [1.0]])  # a plain cycle: one class, from its minimum to its maximum

    def add(self, *rows: Any) -> tuple[int, int]:
        first, table = self.array.shape[1], np.zeros((3, len(rows[0])))
        table[: len(rows)] = rows
        self.array = np.hstack([self.array, table])
        return first, self.array.shape[1]

    def add_curve(self, curve: Any) -> tuple[int, int]:
        if curve is None or curve.law != "table":
            return 0, 0
        origin = (0.0,) if curve.stress[0] > 0 else ()
        return self.add(origin + curve.stress, origin + curve.strain)


def unit_scales(law: Any, force_unit: str, force: Dimension, rate: Dimension) -> tuple[float, float]:
    return conversion(law.rate_unit, rate)[0], conversion(force_unit, force)[0]


def _fatigue_constants(law: Any, at: Any) -> list[Any]:
    """In the order of the law's function, for mm/cycle. The factor depends on each life's own exponent."""
    if law is None:
        return []
    if law.law == "delta_j":
        rate, force = unit_scales(law, law.j_unit, Dimension.J, Dimension.GROWTH_PER_CYCLE)
        return [_converted(at(law.C1), at(law.m1), rate, force), at(law.m1)]
    rate, force = unit_scales(law, law.k_unit, Dimension.INTENSITY, Dimension.GROWTH_PER_CYCLE)
    if law.law == "table":
        return [law.scatter, at(law.threshold)]
    if law.law == "mcevily":
        return [
            _converted(at(law.A), 2, rate, force),
            *map(at, (law.intrinsic_length, law.closure, law.closure_rate, law.threshold)),
        ]
    further = [law.knee, law.m_low] if law.law == "two_slope" else [law.gamma] if law.law == "walker" else []
    return [_converted(at(law.C), at(law.m), rate, force), *map(at, (law.m, *further, law.threshold))]


def _converted(coefficient: Any, exponent: Any, rate: float, force: float) -> Any:
    return coefficient * (rate if force == 1 else rate / force**exponent)


def _material(spec: Spec, temperature: Any, own_temperature: Any = None) -> dict[str, Any]:
    """`own_temperature` is that of a load state which has one."""
    at = functools.partial(value_at, temperature=temperature)
    material, growth, ductile = spec.material, spec.growth, spec.ductile
    fields = {
        name: at(getattr(material, name))
        for name in ("youngs_modulus", "poisson_ratio", "yield_strength", "tensile_strength")
    }
    fields["fatigue"] = _fatigue_constants(growth.fatigue, at)
    if material.cyclic and material.cyclic.law == "ramberg_osgood":
        fields["cyclic"] = [at(material.cyclic.sigma0), at(material.cyclic.kappa), at(material.cyclic.n)]
    if law := growth.creep:
        rate, force = unit_scales(law, law.j_unit, Dimension.J_RATE, Dimension.SPEED)
        fields |= {"c2": _converted(at(law.C2), at(law.m2), rate / at(law.ductility), force), "m2": at(law.m2)}
        fields["creep"] = [at(material.creep.B), at(material.creep.m)] if material.creep.law == "norton" else []
    if law := material.rupture:
        fields["rupture"] = [at(law.A), at(law.n)] if law.law == "power" else [law.C, *law.coefficients]
        fields["rupture_scatter"] = law.scatter
    if isinstance(law := material.toughness, MasterCurve):
        fields |= {"toughness": law.scatter, "reference_temperature": law.T0}
        fields["toughness_temperature"] = law.temperature_in(temperature, own_temperature)
    else:
        fields["toughness"] = at(law)
    if ductile:
        curve, tearing = material.monotonic, ductile.resistance
        if curve.law == "ramberg_osgood":
            fields["monotonic"] = [fields["yield_strength"], at(curve.alpha), at(curve.n)]
        elif curve.law == "strengths":
            slope, top, _ = STEELS[curve.steel]
            fields["monotonic"] = [slope * (top - fields["yield_strength"] / fields["tensile_strength"])]
        fields["initiation_j"] = at(ductile.initiation)
        fields["tearing"] = [at(tearing.C), at(tearing.m), tearing.max_extension] if tearing else []
    return fields | {"temperature": either(temperature, 0.0)}


def _depends_on_ratio(spec: Spec) -> bool:
    return bool(spec.growth.fatigue) and spec.growth.fatigue.law in ("walker", "table", "mcevily")


def has_threshold(spec: Spec) -> bool:
    """One that is drawn or tabulated always counts, so that every batch of a run is treated alike."""
    threshold = getattr(spec.growth.fatigue, "threshold", 0.0)
    return not (isinstance(threshold, float) and threshold == 0)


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


def _classes(history: History, sign: float, by_mean: bool, abrupt: bool) -> tuple[Any, Any, Any]:
    """Top, bottom and count of each class, with `sign` times the history scaled to run from 0 to 1."""
    pooled = _pooled(history.values, history.listed, sign, by_mean, abrupt)
    low, high = sorted(sign * end for end in history.extremes)
    middle, half = (pooled.means - low) / (high - low), pooled.ranges / (2 * (high - low))
    return middle + half, middle - half, pooled.counts


def _loads(one: LoadState, other: LoadState, yield_strength: Any) -> Fields:
    """The loads of a record whose `maximum` is `one`."""
    highest, lowest = one.total, other.total
    states = (lowest, other.primary, highest, add(highest, lowest, -1.0), one.primary)  # in the order of STATES
    return {
        "maximum": highest[:LOAD_TERMS],
        "minimum": lowest[:LOAD_TERMS],
        "primary": one.primary[:LOAD_TERMS],
        "linear": [linear_parts(state, yield_strength) for state in states],
        "unloads": other.is_unloaded,
    }


def _j_methods(spec: Spec, state: State | None) -> Fields:
    """Kamaya's tables know one load. Beside others, J is the greater of theirs for it and the estimate for them all."""
    load = spec.flaw.kamaya_load
    if not (spec.ductile and spec.ductile.method == "kamaya" and state and load in state.acting()):
        return {"estimated_j": True}
    return {"tabulated_j": True, "j_load": getattr(state, load), "estimated_j": state.acting() != [load]}


def _ends(spec: Spec, cycle: Cycle, geometry: Geometry, mirror: bool) -> tuple[LoadState, LoadState, float]:
    """The two states of a cycle, or the two extremes of its history; and the sign of the values that open the flaw."""
    stresses = functools.partial(load_state, geometry=geometry, component=spec.component, flaw=spec.flaw, mirror=mirror)
    if not (history := cycle.history):
        return stresses(cycle.max), stresses(cycle.min), 1.0
    steady, per_unit = stresses(history.steady), stresses(history.per_unit)
    sign = -1.0 if np.mean(per_unit.total[0] + per_unit.total[GLOBAL_BENDING]) < 0 else 1.0
    closed, opened = history.extremes[:: int(sign)]
    return steady.plus(per_unit, opened), steady.plus(per_unit, closed), sign


def _shares_a_secondary_key(history: History) -> bool:
    steady = history.steady.acting() if history.steady else []
    return any(key.startswith("secondary") and key in steady for key in history.per_unit.acting())


def _cycle_records(spec: Spec, place: int, geometry: Geometry, curves: Curves, mirror: bool) -> list[Fields]:
    """The record that grows the flaw, then any others that the cycle needs."""
    cycle, assessment = spec.cycle[place], spec.assessment
    *ends, sign = _ends(spec, cycle, geometry, mirror)
    history = cycle.history
    material = _material(spec, cycle.hottest)
    steady = steady_secondary(*ends)
    has_steady, checks = not is_no_load(steady), spec.material.toughness is not None or bool(spec.ductile)
    shared = {"parent": place, "start": cycle.start, "end": cycle.last_time, "first_start": cycle.first_start}
    growing = shared | material | {"grows": True, "frequency": 1 / either(cycle.every, 1.0), "hold": cycle.hold}
    growing |= {name: 0.0 if isinstance(q, str) else q for name, q in (("qp", assessment.qp), ("qc", assessment.qc))}
    abrupt = has_threshold(spec) or getattr(spec.growth.fatigue, "law", None) == "table"
    first = growing | _loads(ends[0], ends[1], material["yield_strength"])
    first |= {
        "class_rows": curves.add(*_classes(history, sign, _depends_on_ratio(spec), abrupt)) if history else (0, 1),
        "has_maximum": not history,
        "steady": steady[:LOAD_TERMS],
        "warns_of_shielding": has_steady and (checks or _depends_on_ratio(spec)),
    }
    if cycle.history and _shares_a_secondary_key(cycle.history):
        # The extremes do not show all that the user has called steady, so creep may take credit for some of it.
        declared = load_state(cycle.history.steady, geometry, spec.component, spec.flaw, mirror=mirror).secondary
        creeps = spec.growth.creep and np.any(cycle.hold)
        first |= {
            "steady": declared[:LOAD_TERMS],
            "warns_of_shielding": bool(checks or _depends_on_ratio(spec) or creeps),
        }
    found = [first]
    for at_minimum, end, state in zip((False, True), ends, (cycle.max, cycle.min), strict=True):
        if not checks or end.is_unloaded:
            continue
        check = {"checked": True, "at_minimum": at_minimum} | _j_methods(spec, state)
        if not at_minimum and not cycle.has_own_temperatures:
            first |= check
        else:
            own = _material(spec, cycle.temperature_of(state), state and state.temperature)
            found.append(shared | own | _loads(end, LoadState(), own["yield_strength"]) | check)
    if has_steady and spec.growth.creep and np.any(cycle.hold):
        relaxed = [end.without(steady) for end in ends]
        found.append(growing | _loads(relaxed[0], relaxed[1], material["yield_strength"]) | {"relaxed": True})
        first["needs_whole_hold"] = found[-1]["needs_whole_hold"] = True
    return found


def cycle_records(spec: Spec, geometry: Geometry, curves: Curves, mirror: bool) -> list[Fields]:
    """One record for each of the scenario's cycles, in their order; then the further ones."""
    groups = [_cycle_records(spec, place, geometry, curves, mirror) for place in range(len(spec.cycle))]
    return [group[0] for group in groups] + [record for group in groups for record in group[1:]]
