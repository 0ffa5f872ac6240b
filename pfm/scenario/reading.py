"""From a scenario's plain data to its checked tree, with every error at once."""

import contextlib
import copy
import functools
import json
from collections.abc import Callable, Sequence
from typing import Any

from pydantic import ValidationError

from pfm.errors import InputError
from pfm.io.keys import plain_name, respell
from pfm.scenario import conflicts, operation_checks, overloads, ranges
from pfm.scenario.blocks import UnknownKey, Value, rebuilt
from pfm.scenario.checks import Check, run_checks
from pfm.scenario.document import plain_copy
from pfm.scenario.file_echo import columns_read, size_doubts
from pfm.scenario.files import Folder
from pfm.scenario.library import fill_from_library
from pfm.scenario.library_advice import library_warnings, with_library_advice
from pfm.scenario.log_reading import reduce_log
from pfm.scenario.logged_cycles import with_logged_cycles
from pfm.scenario.residual import residual_keys
from pfm.scenario.schema import FORMAT, Spec
from pfm.scenario.values import Quantity, Reading, Shared
from pfm.uncertainty.distributions import Distribution

SIZES = ("component", "flaw", "neighbour")  # the tables that hold them


def refusal(name: str, problems: Sequence[str]) -> InputError:
    return InputError("\n".join(f"{name}: {problem}" for problem in dict.fromkeys(problems)))


def _shown(value: Any) -> str:
    try:
        text = json.dumps(value, default=str, ensure_ascii=False)
    except ValueError:  # Python will not print an integer of thousands of digits.
        return "far too long"
    return text if len(text) <= 100 else f"{text[:97]}..."


def _describe(item: Any) -> str:
    path, value = ".".join(str(part + 1 if isinstance(part, int) else part) for part in item["loc"]), item["input"]
    path = path if len(path) <= 200 else f"{path[:197]}..."
    if isinstance(value, UnknownKey):
        return f"{path} is not a key of the format.\n  {value.advice}"
    if item["type"] == "missing":
        return f"{path} is missing.\n  Add it. `pfm new` writes an example."
    mend = str(item["ctx"]["error"]) if item["type"] == "value_error" else f"{item['msg']}."
    whole_table = isinstance(value, dict) and (len(_shown(value)) >= 100 or "source" in value)
    return f"{path or 'The scenario'} {'is wrong' if whole_table else f'is {_shown(value)}'}.\n  {mend}"


def _sound_tables(data: dict[str, Any], errors: Sequence[Any], reading: Reading) -> tuple[Spec, set[str]]:
    """The tables that can be read once unknown keys are set aside, and the names of the rest."""
    data, sound = dict(data), {}
    for item in errors:
        if isinstance(item["input"], UnknownKey):
            with contextlib.suppress(LookupError, TypeError):
                node = data
                for part in item["loc"][:-1]:
                    node[part] = copy.copy(node[part])
                    node = node[part]
                del node[item["loc"][-1]]
    for name, field in Spec.model_fields.items():
        key = Spec.key(name)
        with contextlib.suppress(ValueError, TypeError):
            if name not in data and not field.is_required():
                sound[name] = field.default
            elif key.kind == "list of tables" and name in data:
                sound[name] = tuple(key.variants[""].model_validate(item, context=reading) for item in data[name])
            elif key.variants and key.read and name in data:
                sound[name] = key.read(data[name], reading)
    spec = Spec.model_construct(**sound)
    return spec, set(Spec.model_fields) - set(sound)


def _start(data: dict[str, Any], folder: Folder) -> Reading:
    written = plain_copy(data)
    respell(data)
    data.setdefault("format", FORMAT)
    fill_from_library(data)
    if isinstance(data.get("cycle"), dict):
        data["cycle"] = [data["cycle"]]
    cycles = [item for item in data["cycle"] if isinstance(item, dict)] if isinstance(data.get("cycle"), list) else []
    keys = [(plain_name(key), value) for cycle in cycles for key, value in cycle.items()]
    counts_hours = "operation" in data or any(key == "every" or (key == "steady" and value) for key, value in keys)
    if "leak_detection" in data and isinstance(assessment := data.get("assessment"), dict):
        respell(assessment)
        assessment.setdefault("after_leak", "through")
    declared = data.get("variables")
    declared = {plain_name(key): value for key, value in declared.items()} if isinstance(declared, dict) else {}
    return Reading(folder, bool(cycles) and not counts_hours, declared, written=written)


def _with_steady_holds(spec: Spec) -> Spec:
    """A steady load is one hold, as long as the period. Its keys still show only what was written."""
    held = {"every": spec.assessment.period, "hold": spec.assessment.period, "fatigue": False}
    cycles = (
        cycle.model_construct(cycle.model_fields_set, **dict(cycle) | held) if cycle.steady else cycle
        for cycle in spec.cycle
    )
    return spec.model_copy(update={"cycle": tuple(cycles)}) if any(cycle.steady for cycle in spec.cycle) else spec


def _at_quantile(spec: Spec, reading: Reading, level: float) -> Spec:
    """With its SIZES at this level, and the rest at their medians."""

    def quantile(path: str, value: Value, _: Quantity) -> float:
        value, factor = (reading.variables[value.name][0], value.factor) if isinstance(value, Shared) else (value, 1.0)
        own_level = level if path.startswith(SIZES) else 0.5
        return factor * (value.quantile(own_level) if isinstance(value, Distribution) else value)

    return with_logged_cycles(rebuilt(spec, quantile))


def _with_log_reduced(spec: Spec, data: dict[str, Any], reading: Reading) -> tuple[Spec, list[str]]:
    """For a scenario whose keys are sound. The problems are those that show only once the log's cycles are known."""
    if spec.operation and spec.operation.file is not None:
        medians = _at_quantile(spec, reading, 0.5)
        if problems := run_checks([ranges.body_sizes, ranges.has_bore, ranges.points_span_wall], medians, set())[0]:
            return spec, problems
        try:
            spec = spec.model_copy(update={"operation": reduce_log(medians, data["operation"], reading)})
        except InputError as error:
            return spec, [str(error)]
    medians = _at_quantile(spec, reading, 0.5)
    problems = run_checks([operation_checks.replacement_has_same_loads], spec, set())[0]
    problems += run_checks([conflicts.material_is_enough, conflicts.model_conflicts], medians, set())[0]
    return spec, list(operation_checks.said_once(problems, medians))


def read_spec(data: dict[str, Any], name: str, folder: Folder) -> tuple[Spec, Reading]:
    """`data` is left in its proper spelling, with library values and the contents of files written in."""
    try:
        reading = _start(data, folder)
    except InputError as error:
        raise refusal(name, [str(error)]) from None
    problems: list[str] = []
    broken: set[str] = set()
    tables = {"cycle": [], **data} if "operation" in data else data
    try:
        spec = Spec.model_validate(tables, context=reading)
    except ValidationError as error:
        problems = [_describe(item) for item in error.errors()]
        spec, broken = _sound_tables(tables, error.errors(), reading)
    found, faulted = run_checks(
        (*conflicts.CHECKS, residual_keys, *overloads.CHECKS, *operation_checks.CHECKS), spec, broken
    )
    if broken.isdisjoint(("cycle", "assessment")):
        spec = _with_steady_holds(spec)
    if "operation" in data:
        if not (problems or found):
            spec, found = _with_log_reduced(spec, data, reading)
        if problems or found:  # there are no cycles to check the ranges with
            raise refusal(name, with_library_advice(problems + found, data))
    with_sizes_at = functools.partial(_at_quantile, spec, reading)
    outside, notes = range_problems(with_sizes_at, broken | faulted)
    if problems := problems + found + outside:
        raise refusal(name, with_library_advice(problems, data))
    reading.columns_read |= columns_read(data, reading.files)
    reading.notes += library_warnings(data, with_sizes_at(0.5))
    reading.notes += [*notes, *size_doubts(spec, reading.columns_read)]
    return spec, reading


def range_problems(
    with_sizes_at: Callable[[float], Spec], broken: set[str], *, is_varied: bool = False
) -> tuple[list[str], list[str]]:
    """Errors and warnings. `with_sizes_at` gives the scenario with its SIZES at a quantile, and the rest at medians."""

    def failures(checks: Sequence[Check], level: float) -> list[str]:
        return run_checks(checks, with_sizes_at(level), broken)[0]

    problems = failures((*ranges.MEDIANS, *overloads.MEDIANS), 0.5)
    notes, short_points = [], failures(overloads.POINTS_SPAN_WALL, 0.5)
    if not is_varied:
        problems += short_points
    elif short_points:
        notes.append("As the wall's thickness is varied, each stress that is given as points stretches with it.")
    # A drawn flaw past its solution's range is a failure at time 0. Only if hardly any can fit is it a mistake.
    outside = failures([ranges.flaw_within_solution], 0.5)
    if outside and all(failures([ranges.flaw_within_solution], level) for level in (0.01, 0.99)):
        problems += outside
    return problems, notes + [f"At the medians {text.splitlines()[0]} Such a draw fails at time 0." for text in outside]
