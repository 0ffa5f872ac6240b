"""Reading the log that [operation] names, and writing its classes into the scenario in the file's place."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pfm.errors import InputError
from pfm.io.timestamps import date_text, hours_at
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.laws.corrosion_power import GAS_CONSTANT
from pfm.mechanics.state import FACE_PRESSURE, Shape
from pfm.operation.columns import SIGNALS
from pfm.operation.conduction import Wall
from pfm.operation.corrosion import cuts_of_table
from pfm.operation.exports import ColumnChoice, Export, read_export
from pfm.operation.faults import INSTANT, hours_in_words
from pfm.operation.loads import SHALLOW, Loading, Part, loading_of, without_noise
from pfm.operation.log import Log, clean_log
from pfm.operation.reduction import reduce_intervals, reduce_loading
from pfm.operation.trends import recent_trend
from pfm.scenario.load_states import load_state, stress_at
from pfm.scenario.logged_cycles import loads_at, repeats
from pfm.scenario.models import is_abrupt
from pfm.scenario.ranges import tables_in
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Loads
from pfm.scenario.schema.operation import CONDUCTION_KEYS, FILE_KEYS, READING_KEYS, Operation
from pfm.scenario.values import Reading

_SECONDS_IN_HOUR, _MM_IN_METRE = 3600.0, 1000.0
_NEAR_END = 1e-3  # of the past: evidence so near its start or end counts as at that


class ReadLog(NamedTuple):
    """A log as it was read. Only `pfm cycles` looks at it again."""

    log: Log
    notes: list[str]
    columns: list[dict[str, Any]]


def stresses_of(medians: Spec, depth: float = SHALLOW) -> tuple[float, float]:
    """At this x/t: the stress for 1 MPa of pressure, and the size of the steady primary stress."""
    geometry: Any = geometry_of(medians.component, medians.flaw)

    def near_flaw(vector: list[float]) -> float:
        return float(stress_at(vector, depth) + vector[FACE_PRESSURE])

    unit, steady = (
        load_state(Loads.model_construct(**loads), geometry, medians.component, medians.flaw)
        for loads in (loads_at(medians, 1.0, steady=False), loads_at(medians, 0.0))
    )
    return near_flaw(unit.total), abs(near_flaw(steady.primary))


def wall_in_words(spec: Spec) -> str:
    """What the shape of the thermal stress depends on, and the depths at which its cycles are counted."""
    shape, flaw = spec.component.shape, spec.flaw
    side = None if shape == "plate" else flaw.side or "inner"
    return " ".join(filter(None, [shape, flaw.orientation, side, flaw.kind]))


def _depths(medians: Spec) -> tuple[float, ...]:
    """Where the flaw is, and then the span of x/t that its front comes to feel as it grows."""
    geometry: Any = geometry_of(medians.component, medians.flaw)
    if geometry.shape is Shape.EMBEDDED:
        return medians.flaw.centre_depth / medians.component.thickness, 0.05, 0.25, 0.4, 0.6, 0.75, 0.95
    return (SHALLOW, 0.0, 1.0) if geometry.shape is Shape.THROUGH else (SHALLOW, 0.02, 0.3, 0.5, 0.7)


def corrosion_cuts(medians: Spec) -> tuple[float, ...]:
    """In the log's own temperatures, before any offset is added to them."""
    operation: Any = medians.operation
    offsets = operation.temperature_offset, operation.temperature_offset + operation.future_temperature_offset
    cuts = (
        cut for table in tables_in(medians.growth.corrosion) for cut in cuts_of_table(table.temperatures, table.values)
    )
    return tuple(sorted({round(float(cut - offset), 3) for cut in cuts for offset in offsets}))


def evidence_within(spec: Spec, end: float) -> list[float]:
    """The times of evidence that fall inside a past which lasts until `end`."""
    times = {spec.evidence.survived, *(past.at for past in spec.evidence.inspection)} if spec.evidence else set()
    return sorted(time for time in times if _NEAR_END * end < time < (1 - _NEAR_END) * end)


def part_of(medians: Spec, operation: Operation) -> Part:
    depths, thermal, component = _depths(medians), operation.thermal, medians.component
    at_depths = tuple(stresses_of(medians, depth)[0] for depth in depths)
    exponent = m if isinstance(m := getattr(medians.growth.fatigue, "m", None), float) else None
    part = Part(*stresses_of(medians), depths, at_depths, bool(operation.steady), exponent, is_abrupt(medians))
    if corrosion := medians.growth.corrosion:
        steepness = (getattr(corrosion, "activation_energy", None) or 0.0) / GAS_CONSTANT
        part = part._replace(corrosion_steepness=steepness, corrosion_cuts=corrosion_cuts(medians))
    if not part.stress_per_pressure:
        raise InputError("The log's pressure gives this flaw no stress.\n  Correct operation.per_pressure.")
    if not thermal:
        return part
    conductivity: Any = thermal.conductivity
    diffusivity = thermal.diffusivity or _MM_IN_METRE**2 * conductivity / (thermal.density * thermal.specific_heat)  # type: ignore[operator]
    biot = thermal.heat_transfer and thermal.heat_transfer * component.thickness / _MM_IN_METRE / conductivity
    radius = component.bore_radius if component.shape in ("cylinder", "sphere") else None
    wall = Wall(component.thickness, radius, component.shape == "sphere", _SECONDS_IN_HOUR * diffusivity, biot)
    return part._replace(
        wall=wall,
        stress_per_kelvin=thermal.stress_per_kelvin,
        is_hoop=medians.flaw.orientation != "circumferential",
        is_outer=radius is not None and medians.flaw.side == "outer",
    )


def _columns(export: Export, log: Log) -> list[dict[str, Any]]:
    return [
        column
        | {"file": Path(export.name).name, "rows": len(log.hours), "unit": SIGNALS[column["key"]].unit}
        | {"lowest": float(values.min()), "highest": float(values.max()), "unused": export.unused}
        for column in export.columns
        if (values := getattr(log, column["key"])).size
    ]


def _read(path: Path, operation: Operation) -> ReadLog:
    names = {role: name for role in ("time", *SIGNALS) if (name := getattr(operation, role))}
    options = {key: value for key in ("sheet", "encoding", "decimal") if (value := getattr(operation, key))}
    choice = ColumnChoice(names, operation.unit, operation.date_order, operation.fixed_temperature is None)
    export = read_export(path, choice, **options)
    log, notes = clean_log(export, operation.interpolation, operation.longest_gap, operation.fixed_temperature)
    columns = _columns(export, log)
    log = without_noise(log, export.name, notes) if operation.smooth else log
    # A stored scenario does not depend on the folder that it was read in.
    return ReadLog(log, [note.replace(export.name, path.name) for note in notes], columns)


def _hour_of(key: str, moment: str | float | None, log: Log) -> float:
    """From the log's first row."""
    length = float(log.hours[-1])
    if moment in (None, "start", "end"):
        return length if moment == "end" else 0.0
    if isinstance(moment, str) and log.first_hour is None:
        raise InputError(f"operation.{key} is a date, but the log has none.\n  Give the hours from its first row.")
    hour = hours_at(moment) - log.first_hour if isinstance(moment, str) else moment  # type: ignore[operator]
    if not -1e-6 <= hour <= length + 1e-6:
        raise InputError(
            f"operation.{key} is {moment}, but the log runs {_span_in_words(log, 0.0)}.\n"
            '  Give a time within it, or "start" or "end".'
        )
    return float(np.clip(hour, 0, length))


def _span_in_words(log: Log, since: float) -> str:
    if log.first_hour is None:
        return f"from {since:,.6g} to {log.hours[-1]:,.6g} h"
    return f"from {date_text(log.first_hour + since)} to {date_text(log.first_hour + log.hours[-1])}"


def _since(loading: Loading, hour: float, key: str) -> Loading:
    loading = loading.between(hour, loading.hours[-1])
    if loading.gaps.all():
        raise InputError(f"The log has no readings after operation.{key}.\n  Give an earlier time.")
    return loading


def _span(loading: Loading, part: Part, most: int, *, is_past: bool) -> dict[str, Any]:
    found, hottest = reduce_loading(loading, part, most, is_past=is_past), loading.temperature.argmax()
    return {
        "hours": float(f"{np.ptp(loading.hours):.9g}"),
        "start_ups": found.start_ups,
        "creep_error": round(found.creep_error, 4),
        "fatigue_error": round(found.fatigue_error, 4),
        "hottest": round(float(loading.temperature[hottest]), 2),
        "hottest_row": int(loading.rows[hottest]),
        "classes": found.classes,
    }


def _source(operation: Operation, read: ReadLog, since: float) -> Iterator[str]:
    yield f"{Path(str(operation.file)).name} {_span_in_words(read.log, 0.0)}"
    yield from (f'{column["key"]} "{column["column"]}"' for column in read.columns)
    if operation.interpolation:
        yield f"interpolation {operation.interpolation}"
    if since:
        yield f"repeated {_span_in_words(read.log, since)}"
    for block, keys in (
        (operation, ("fixed_temperature", "longest_gap", "classes")),
        (operation.thermal, CONDUCTION_KEYS),
    ):
        for key in (key for key in keys if block and key in block.model_fields_set):
            yield f"{key} {getattr(block, key):g} {block.key(key).kind.split(',')[0].replace('number', '')}".strip()  # type: ignore[union-attr]


def _reduce(medians: Spec, operation: Operation, read: ReadLog) -> tuple[dict[str, Any], Loading]:
    name, notes, log = Path(str(operation.file)).name, list(read.notes), read.log
    zero, since = (_hour_of(key, getattr(operation, key), log) for key in ("time_zero", "repeat_from"))
    part = part_of(medians, operation)
    evidence_times = evidence_within(medians, log.hours[-1] - zero)
    # A row stands for the time to either side of it, so each interval gets one of its own.
    further_rows = [zero, since, *(zero + time + later for time in evidence_times for later in (0.0, INSTANT))]
    log = functools.reduce(Log.with_row_at, further_rows, log)
    loading = loading_of(log, part, operation.shut_down_pressure, name, notes)
    reduced: dict[str, Any] = {"source": "; ".join(_source(operation, read, since)), "name": name}
    if log.first_hour is not None:
        reduced["time_zero"] = date_text(log.first_hour + zero)
    if operation.time_zero is None:
        notes.append(
            f"operation.time_zero is not given, so the flaw has its size at the first row of {name}, and all times "
            f"count from there: {hours_in_words(log.hours[-1])} have gone by. For a flaw found at its end, add "
            'time_zero = "end".'
        )
    if repeats(medians) and operation.repeat_from is None:
        notes += recent_trend(loading, part, name)
    elif not repeats(medians) and operation.repeat_from is not None:
        notes.append("operation.repeat_from has no effect, because the future is the scenario's own cycles.")
    reduced |= {"notes": notes, "stress_per_pressure": part.stress_per_pressure, "steady_stress": part.steady_stress}
    if part.wall:
        reduced |= {"thickness": part.wall.thickness, "wall": wall_in_words(medians)}
    if part.corrosion_cuts:
        reduced["corrosion_cuts"] = list(part.corrosion_cuts)
    if operation.shut_down_pressure:
        reduced["shut_down_pressure"] = operation.shut_down_pressure
    if has_past := zero < log.hours[-1]:
        past = _since(loading, zero, "time_zero")
        reduced["past"] = whole = _span(past, part, operation.classes, is_past=True)
        if evidence_times:
            hours = [zero + time for time in evidence_times]
            found = reduce_intervals(past, part, operation.classes, hours, whole["classes"])
            lengths = np.diff([zero, *hours, past.hours[-1]]).tolist()
            intervals = [whole | {"hours": length, "classes": own} for length, own in zip(lengths, found, strict=True)]
            reduced |= {"evidence_times": evidence_times, "intervals": intervals}
    if not has_past or since != zero:
        reduced["repeated"] = _span(_since(loading, since, "repeat_from"), part, operation.classes, is_past=False)
    return reduced, loading


def reduce_log(medians: Spec, data: dict[str, Any], reading: Reading) -> Operation:
    """`data` is the table [operation], which is left as a stored scenario has it."""
    operation = medians.operation
    assert operation is not None and operation.file is not None
    how = repr([getattr(operation, key) for key in READING_KEYS])
    read = reading.folder.read_once(operation.file, how, functools.partial(_read, operation=operation))
    reduced, loading = _reduce(medians, operation, read)
    reading.log = loading, _hour_of("time_zero", operation.time_zero, read.log)
    reading.columns_read["operation"] = read.columns
    for block, keys in (data, FILE_KEYS), (data.get("thermal", {}), CONDUCTION_KEYS):
        for key in keys:
            block.pop(key, None)
    data["reduced"] = reduced
    return Operation.model_validate(data, context=reading)
