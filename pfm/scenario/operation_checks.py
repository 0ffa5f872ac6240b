"""What can be wrong with [operation], what is doubtful, and what is assumed."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from pfm.mechanics.description import missing
from pfm.mechanics.geometries import BODIES, geometry_of
from pfm.operation.faults import hours_in_words
from pfm.operation.shutdowns import DOWN_PRESSURE
from pfm.scenario import ranges
from pfm.scenario.checks import Problems, needs, reads
from pfm.scenario.conflicts import why_no_solution
from pfm.scenario.load_states import nominal_stress
from pfm.scenario.log_reading import corrosion_cuts, evidence_within, stresses_of, wall_in_words
from pfm.scenario.logged_cycles import (
    eras_of,
    future_differs,
    own_cycles,
    repeats,
    takes_polynomial,
    takes_pressure,
    temperature_range,
    times_dividing_past,
    toughness_varies,
)
from pfm.scenario.models import is_abrupt
from pfm.scenario.schema import MAY_CREEP, Spec
from pfm.scenario.schema.loads import LoggedCycle
from pfm.scenario.schema.operation import CONDUCTION_KEYS, FILE_KEYS, Operation, Reduced, Thermal
from pfm.scenario.values import value_at

_COARSE_POOLING = 0.05
_HIGHEST_STRESS, _HIGHEST_TEMPERATURE = 800.0, 750.0  # MPa and °C, above which a unit is doubted
_SAME_TEMPERATURE = 5.0
_DEEP_CHANGE = 0.25  # of the highest pressure


def _conduction_keys(thermal: Thermal) -> Problems:
    by_parts = [key for key in ("density", "specific_heat") if getattr(thermal, key)]
    if not thermal.diffusivity:
        for key in (key for key in ("conductivity", "density", "specific_heat") if not getattr(thermal, key)):
            yield missing(f"operation.thermal.{key}", "conduction needs it, or diffusivity")
    elif by_parts:
        yield f"operation.thermal has both diffusivity and {by_parts[0]}.\n  Keep one."
    elif thermal.heat_transfer and not thermal.conductivity:
        yield missing("operation.thermal.conductivity", "heat_transfer needs it")
    elif thermal.conductivity and not thermal.heat_transfer:
        yield "operation.thermal.conductivity has no effect beside diffusivity.\n  Remove it, or add heat_transfer."


@needs("operation")
def operation_keys(operation: Operation | None) -> Problems:
    if not operation:
        return
    given, thermal, log = operation.model_fields_set, operation.thermal, operation.reduced
    if log:
        spent = [key for key in FILE_KEYS if key in given]
        spent += [f"thermal.{key}" for key in CONDUCTION_KEYS if thermal and key in thermal.model_fields_set]
        if spent or bool(thermal) != bool(log.thickness):
            yield (
                f"operation.{spent[0] if spent else 'thermal'} cannot be changed, as the log has been reduced already."
                "\n  Remove operation.reduced, and give the log's file."
            )
    elif operation.file is None:
        yield missing("operation.file", "it holds the log")
    elif thermal:
        yield from _conduction_keys(thermal)
    if operation.fixed_temperature is not None and (
        thermal or operation.temperature or "temperature" in operation.unit
    ):
        other = "thermal" if thermal else "temperature" if operation.temperature else "unit.temperature"
        yield f"operation.{other} needs a logged temperature, but fixed_temperature is given.\n  Keep one."
    for key in operation.per_pressure.given() if operation.per_pressure else ():
        if key == "pressure" or key.endswith("points"):
            yield f"operation.per_pressure.{key} cannot be used.\n  Give a stress, as a polynomial if need be."


@reads("component", "flaw", "operation")
def operation_suits_flaw(spec: Spec) -> Problems:
    if not ((operation := spec.operation) and (geometry := geometry_of(spec.component, spec.flaw))):
        return
    states = operation.loads().items()
    loads = [(f"{name}.{key}", key, getattr(state, key)) for name, state in states for key in state.given()]
    if operation.thermal:
        loads.append(("thermal", "secondary_bending", None))
    for path, key, value in loads:
        if mend := why_no_solution(key, geometry, spec, value):
            yield f"operation.{path} has no solution for this flaw.\n  {mend}."
    is_shell = BODIES[spec.component.shape].hoop_share and takes_pressure(spec)
    if not (is_shell or (operation.per_pressure and operation.per_pressure.given())):
        yield missing("operation.per_pressure", "pfm cannot tell what stress the pressure gives in this part")
    if operation.reduced and operation.reduced.wall not in (None, wall_in_words(spec)):
        yield (
            f"The thermal stress of operation.reduced is for another part: {operation.reduced.wall}.\n"
            "  Remove operation.reduced, and give the log's file."
        )


@reads("growth", "operation")
def log_serves_corrosion(spec: Spec) -> Problems:
    log = spec.operation and spec.operation.reduced
    if log and spec.growth.corrosion and all(item.kind != "corrosion" for item in log.future.classes):
        yield (
            "operation.reduced was made without growth.corrosion, so it has no classes for that.\n"
            "  Remove operation.reduced, and give the log's file."
        )


@reads("cycle", "operation")
def future_is_given(spec: Spec) -> Problems:
    if spec.operation and not repeats(spec) and not own_cycles(spec):
        yield missing("[[cycle]]", 'operation.future is "cycles"')


@reads("cycle", "operation", "inspection")
def replacement_has_same_loads(spec: Spec) -> Problems:
    if not (spec.operation and spec.inspection and spec.inspection.action == "replace"):
        return
    log = spec.operation.reduced
    if log and log.past and (log.repeated or future_differs(spec.operation) or not repeats(spec)):
        yield (
            'inspection.action is "replace", which needs loads that stay the same, but the future differs from the '
            'log.\n  Set operation.time_zero = "end", or use "remove".'
        )


CHECKS = (operation_keys, operation_suits_flaw, log_serves_corrosion, future_is_given)


def _logged(medians: Spec) -> list[LoggedCycle]:
    return [cycle for cycle in medians.cycle if isinstance(cycle, LoggedCycle)]


def _temperature_doubts(medians: Spec, name: str) -> Iterator[str]:
    logged = _logged(medians)
    if warmed := [cycle for cycle in logged if cycle.temperature > cycle.logged_temperature + 0.05]:
        first = max(warmed, key=lambda cycle: cycle.hold / cycle.every * (cycle.temperature - cycle.logged_temperature))
        yield (
            f"{first.place}: {first.logged_temperature:.4g} °C is below the range of the material's values. Such "
            f"cycles are taken at its lower end, here {first.temperature:g} °C, which errs on the safe side."
        )
    if cooled := [cycle for cycle in logged if cycle.temperature < cycle.logged_temperature - 0.05]:
        yield (
            f"{cooled[0].place}: {cooled[0].logged_temperature:.4g} °C is just above the range of the material's "
            f"values. That is put down to noise, and taken as {cooled[0].temperature:g} °C."
        )
    hottest = max((era.span.hottest for era in eras_of(medians)), default=0.0)
    if hottest > MAY_CREEP and not (medians.growth.creep or medians.material.rupture):
        yield f"{name} reaches {hottest:.0f} °C, but creep is left out: give growth.creep and material.rupture."
    holds = [cycle.logged_temperature for cycle in logged if cycle.hold]
    highest = temperature_range(medians, "hold")[1] if holds else math.inf
    for era in eras_of(medians):
        if (hottest := era.span.hottest + era.temperature_offset) > highest + 0.05:
            yield (
                f"{name}, row {era.span.hottest_row}: {hottest:.4g} °C is above {highest:g} °C, where the material's "
                "values end. Time so hot is pooled with cooler holds, as for a typical steel."
            )
    takes_j = medians.growth.creep and medians.growth.creep.description.takes_j
    laws = {"material.rupture": medians.material.rupture, "growth.creep": medians.growth.creep}
    if takes_j:
        laws["material.creep"] = medians.material.creep
    fixed = [key for key, law in laws.items() if law and not ranges.depends_on_temperature({key: law})]
    if takes_j and "material.creep" not in fixed and "growth.creep" in fixed:
        fixed.remove("growth.creep")  # J* carries the temperature
    if fixed and holds and max(holds) - min(holds) > _SAME_TEMPERATURE:
        yield (
            f"The holds of {name} lie between {min(holds):.0f} and {max(holds):.0f} °C, but {' and '.join(fixed)} "
            "would be the same at all of them. Give the constants as tables against temperature, or for the hottest."
        )


def _unit_doubts(medians: Spec, name: str) -> Iterator[str]:
    for cycle in _logged(medians):
        if cycle.logged_temperature > _HIGHEST_TEMPERATURE:
            yield f"{cycle.place}: {cycle.logged_temperature:.0f} °C is implausibly hot. Check the log's unit."
            break
    for cycle in _logged(medians):
        state: Any = cycle.max
        primary = (key for key in state.given() if not key.startswith("secondary"))
        stress = sum(nominal_stress(state, key, medians.component, medians.flaw) for key in primary)
        if stress > (3 * value_at(medians.material.yield_strength, cycle.temperature) or _HIGHEST_STRESS):
            yield f"{cycle.place}: a stress of {stress:.0f} MPa is implausibly high. Check the units of {name}."
            break


def _future_doubts(medians: Spec, operation: Any) -> Iterator[str]:
    log, own = operation.reduced, own_cycles(medians)
    if not repeats(medians) and operation.future is None:
        yield (
            f"The [[cycle]]s take over from {log.name} at its end. If that is meant, set operation.future = "
            '"cycles"; if they add to a log that repeats, "repeat".'
        )
    if not repeats(medians) and not log.past:
        yield f"{log.name} has no effect, because it ends at time 0 and the future is the scenario's own cycles."
    if not repeats(medians) and all(cycle.start > log.end + 1 for cycle in own):
        yield f"No cycle is active from the end of {log.name}, at {log.end:,.0f} h, until the first [[cycle]] starts."
    if early := [place for place, cycle in enumerate(own, 1) if cycle.start < log.end]:
        yield f"cycle.{early[0]} starts before {log.name} ends, at {log.end:,.0f} h, so it adds to the log until then."
    now = medians.evidence.now if medians.evidence else 0.0
    if medians.checks_states and (early := [place for place, x in enumerate(own, 1) if log.end <= x.start < now]):
        yield (
            f"The evidence reaches {now:,.6g} h, past the end of {log.name} at {log.end:,.9g} h, so the part is taken "
            f"to have survived the loads of cycle.{early[0]}. If it has not had them, give it start = {now:.9g}."
        )
    if log.end >= medians.assessment.period:
        yield f"assessment.period ends within {log.name}, which runs for {log.end:,.0f} h. It counts from time 0."
    if repeats(medians) and not log.future.start_ups:
        yield f"The part of {log.name} that is repeated holds no start-up, so the future has none either."


def _left_out_of_own_cycles(medians: Spec, operation: Operation, uncertain: Collection[str]) -> Iterator[str]:
    keys = [key for key in ("steady", "per_pressure", "thermal") if getattr(operation, key)]
    for key, neutral in ("pressure_factor", 1.0), ("temperature_offset", 0.0):
        if getattr(operation, key) != neutral or f"operation.{key}" in uncertain:
            keys.append(key)
    if keys and own_cycles(medians):
        yield (
            f"No [[cycle]] takes anything from {' or '.join(f'operation.{key}' for key in keys)}, which only the log "
            "has. Give such loads, and any scatter in them, in each [[cycle]] too. The blocks of `pfm cycles` have "
            "them at their medians."
        )


def _unscaled_changes(medians: Spec, operation: Any, uncertain: Collection[str]) -> Iterator[str]:
    log = operation.reduced
    is_scaled = repeats(medians) and (operation.future_starts != 1 or "operation.future_starts" in uncertain)
    top = max(item.pressure for item in log.future.classes)
    changes = (item for item in log.future.classes if item.kind == "load_change")
    count = round(sum(item.count for item in changes if abs(item.pressure - item.min_pressure) > _DEEP_CHANGE * top))
    if is_scaled and count and not log.shut_down_pressure:
        yield (
            f"operation.future_starts acts on the start-ups of {log.name} ({log.future.start_ups:,}), and not on its "
            f"deep load changes ({count:,}), in which it stays hot and above {DOWN_PRESSURE * top:.3g} MPa. If some "
            "are hot starts, set operation.shut_down_pressure."
        )


def _pooled_for_others(medians: Spec, log: Reduced) -> Iterator[str]:
    """Where the scenario has changed since its log was reduced, or the intervals of its past cannot be used."""
    mend = "Write this in a scenario that reads the file."
    per_pressure, steady = stresses_of(medians)
    top = max((item.pressure for era in eras_of(medians) for item in era.span.classes), default=0.0)
    if per_pressure and abs(steady / per_pressure - log.steady_stress / log.stress_per_pressure) > 0.5 * top > 0:
        yield f"{log.name} was pooled for far other steady loads. {mend}"
    if set(corrosion_cuts(medians)) - set(log.corrosion_cuts):
        yield (
            f"{log.name} was not pooled for these tables of growth.corrosion and offsets of temperature, so a peak in "
            f"the rate can be lost. {mend}"
        )
    if uncut := [time for time in evidence_within(medians, log.end) if time not in times_dividing_past(medians)]:
        yield (
            f"The evidence at {uncut[0]:,.6g} h lies within {log.name}, whose cycles are spread evenly across that "
            "time. If the plant ran harder afterwards, Pf can be far too low. To keep them apart, read the file "
            'afresh, with inspection.action = "remove".'
        )


def doubts(medians: Spec, uncertain: Collection[str]) -> Iterator[str]:
    """`uncertain` holds the paths whose values are drawn."""
    if not ((operation := medians.operation) and (log := operation.reduced)):
        return
    yield from log.notes
    if not operation.thermal:
        yield "operation.thermal is not given, so the thermal stress of start-ups and load changes is left out."
    elif log.thickness and ("component.thickness" in uncertain or medians.component.thickness != log.thickness):
        yield (
            f"The thermal stress is found for a wall of {log.thickness:g} mm. To err on the safe side a thinner one "
            "takes it unchanged, and in a thicker one it rises with the square of the thickness."
        )
    yield from _pooled_for_others(medians, log)
    yield from _future_doubts(medians, operation)
    yield from _left_out_of_own_cycles(medians, operation, uncertain)
    yield from _unscaled_changes(medians, operation, uncertain)
    yield from _temperature_doubts(medians, log.name)
    yield from _unit_doubts(medians, log.name)
    used = {"creep": any(cycle.hold for cycle in _logged(medians)), "fatigue": medians.growth.fatigue}
    for what in (what for what, is_used in used.items() if is_used):
        if (error := max((getattr(x.span, f"{what}_error") for x in eras_of(medians)), default=0)) > _COARSE_POOLING:
            yield f"Pooling {log.name} can lose up to {error:.0%} of the damage by {what}. Raise operation.classes."


def assumptions(spec: Spec) -> Iterator[str]:
    if not ((operation := spec.operation) and (log := operation.reduced)):
        return
    zero = f"Time 0 is {log.time_zero}. " if log.time_zero else ""
    future = "repeats" if repeats(spec) else "gives way to the scenario's own cycles"
    between = " between the times of evidence" if times_dividing_past(spec) else ""
    past = (
        f"runs for {hours_in_words(log.end)} from time 0, with its cycles spread evenly{between},"
        if log.past
        else "ends at time 0"
    )
    yield f"{zero}The log {past} and then {future}."
    if is_abrupt(spec) and any(item.widest > 1.01 for item in log.future.classes):
        yield "As growth can jump with the range, each class of cycles takes its largest."
    if operation.thermal:
        line = "" if takes_polynomial(spec) else " This K solution takes the straight line between its two faces."
        yield f"Thermal stress is that of a wall which is wetted on one face and insulated on the other.{line}"
    if spec.growth.corrosion:
        yield "Corrosion acts in all of the logged time, and each class of that takes its highest stress."
    if operation.thermal and spec.checks_states and toughness_varies(spec):
        yield "Toughness is read in the coldest metal that the flaw could grow into. This errs on the safe side."
    if spec.checks_states and spec.evidence and spec.evidence.now > 1.01 * log.end and repeats(spec):
        yield "The part is not credited with surviving the peaks of the log's repeats. Extend the log to the evidence."
    if log.past and (spec.evidence is None or spec.evidence.now < 0.99 * log.end):
        yield f"The part is not known to have survived the log. If it has, set evidence.survived = {int(log.end)}."


def said_once(messages: Iterable[str], spec: Spec) -> Iterator[str]:
    """A message about a log's cycle names it, and stands for any like it about the others."""
    said = set()
    for message in messages:
        match = re.search(r"\bcycle[. ](\d+)(?:\.\w+)*", message)
        cycle = spec.cycle[int(match[1]) - 1] if match and int(match[1]) <= len(spec.cycle) else None
        if not (match and isinstance(cycle, LoggedCycle)):
            yield message
        elif (form := re.sub(r"-?[\d.]*\d", "", message.replace(match[0], ""))) not in said:
            said.add(form)
            yield message.replace(match[0], f"the log's {cycle.name}")
