"""A load history from a file: a signal against time, or a list of cycles with their counts."""

import math
import re
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.scenario import groups
from pfm.scenario.files import TableFile
from pfm.scenario.headers import name_key
from pfm.scenario.keys import plain_name
from pfm.scenario.tables import Table
from pfm.scenario.units import Dimension, conversion, is_known, measures, written_conversion

_LOADS = (Dimension.STRESS, Dimension.FORCE, Dimension.MOMENT)
_SIGNALS = ("load", "stress", "force", "pressure", "moment", "value")
_NOT_STRESSES = {"axial_force": ("force", Dimension.FORCE), "bending_moment": ("moment", Dimension.MOMENT)}
_QUANTITY = r"(?:load|stress|force|pressure|moment|value|sigma|[spfmσ])?"
_LIST_COLUMNS = {
    "min": rf"{_QUANTITY}(?:min(?:imum)?|valley|trough|最小){_QUANTITY}",
    "max": rf"{_QUANTITY}(?:max(?:imum)?|peak|最大){_QUANTITY}",
    "range": rf"{_QUANTITY}(?:range|delta|δ){_QUANTITY}",
    "amplitude": rf"{_QUANTITY}(?:amplitude|amp){_QUANTITY}",
    "mean": rf"{_QUANTITY}mean{_QUANTITY}",
}
_COUNTS = ("count", "counts", "number of cycles", "cycle count", "repeats", "occurrences", "cycles", "n", "回数")
_PERHAPS_COUNTS = re.compile("count|cycle|number|freq|occur|repe|times$|^n$")


def load_history(file: TableFile) -> None:
    """Put `values`, or `min`, `max` and `counts`, into the block."""
    file.select_rows()
    table, unit = file.table, file.stated_unit("values", is_main=True)
    ends = _named_like(table, "min") + _named_like(table, "max")
    is_signal = "column" in file.given or isinstance(file.given.get("values"), str)
    is_signal = is_signal or any(name_key(table.name(h)) in _SIGNALS and h not in ends for h in table.columns)
    is_named = any(isinstance(file.given.get(key), str) for key in _LIST_COLUMNS)
    if is_named or (not is_signal and _is_cycle_list(table)):
        _load_cycles(file, unit)
    else:
        _load_signal(file, unit)


def _named_like(table: Table, key: str) -> list[str]:
    return [header for header in table.columns if re.fullmatch(_LIST_COLUMNS[key], name_key(table.name(header)))]


def _is_cycle_list(table: Table) -> bool:
    # A lone column is a signal, whatever its name.
    return len(table.columns) > 1 and any(_named_like(table, key) for key in ("max", "range", "amplitude"))


def _per_unit(file: TableFile) -> dict[str, Any]:
    given = file.given.get("per_unit")
    return {plain_name(key): value for key, value in given.items()} if isinstance(given, dict) else {}


def _load_itself(file: TableFile) -> tuple[str, Dimension] | None:
    """The name and kind of the load that the history is, where `per_unit` is just 1 of that load."""
    loads = _per_unit(file)
    if len(loads) != 1 or next(iter(loads.values())) not in (1, -1):
        return None
    key = next(iter(loads))
    return _NOT_STRESSES.get(key, ("pressure" if key == "pressure" else "stress", Dimension.STRESS))


def _dimension(unit: str | None) -> Dimension | None:
    return next((each for each in _LOADS if unit and measures(unit, each)), None)


def _signal_columns(file: TableFile) -> list[str]:
    """The columns that could be the history, the likeliest first."""
    table, itself = file.table, _load_itself(file)
    if len(table.columns) == 1:
        return table.columns
    if itself and table.has(itself[0]):
        return [itself[0]]
    named = [name for name in _SIGNALS if table.has(name)]
    with_unit = [header for header in table.columns if _dimension(table.unit(header))]
    return named or (with_unit if len(with_unit) == 1 else list(_SIGNALS))


def _load_signal(file: TableFile, unit: str | None) -> None:
    likely = _signal_columns(file)
    file.expect("values", likely, named_by="column")
    header = file.take("values")
    groups.require_one_signal(file)
    rivals = [] if file.chosen["values"] else [other for other in file.table.headers(*likely) if other != header]
    if rivals:
        file.warnings.append(
            f'{file.name}: the history is "{header}", not "{rivals[0]}". Say which with column = "...".'
        )
    counts = [name for name in file.unused_named(*_COUNTS) if not _is_time_axis(file.table, name)]
    # Beside time stamps, a count is of the readings that a historian averaged.
    if counts and not groups.time_columns(file):
        raise InputError(
            f'{file.table.source}, column "{counts[0]}" counts cycles, but "{header}" does not say what they are. Head '
            'the columns "min" and "max", or "range" and "mean". If the file is a signal, rename the first.'
        )
    values = _loads(file, "values", unit)
    # Only the turning points count, and they are all that a stored scenario has to hold.
    values = values[np.append(True, np.diff(values) != 0)]
    turns = np.ones(len(values), dtype=bool)
    turns[1:-1] = np.diff(np.sign(np.diff(values))) != 0
    file.given["values"] = values[turns].tolist()


def _is_time_axis(table: Table, header: str) -> bool:
    """Whether the column numbers a signal's rows or its cycles, and so only rises: from 0, evenly, or for long."""
    if not table.holds_numbers(header):
        return True
    numbers = table.numbers(header, None, allow_empty=True)
    numbers = numbers[~np.isnan(numbers)]
    steps = np.diff(numbers)
    is_even = len(steps) > 1 and np.ptp(steps) <= 1e-6 * steps[0]
    return bool(steps.any() and (steps >= 0).all() and (numbers[0] == 0 or is_even or len(table) > 50))


def _loads(file: TableFile, key: str, stated: str | None) -> Floats:
    """A column in MPa, N or N mm if it has the unit of a load, and otherwise as written."""
    header = file.take(key)
    if stated == "1":
        return file.put(key, None)
    if not stated:
        file.table.refuse_unclear_unit(header, _LOADS)
    unit = stated or file.table.unit(header, Dimension.STRESS)
    dimension, itself = _dimension(unit), _load_itself(file)
    where = f'{file.table.source}, column "{header}"'
    mend = 'To take the numbers as written, with per_unit for 1 of them, add unit = "1".'
    if unit and not is_known(unit):
        raise InputError(f'{where}: "{unit}" is not a unit that pfm knows. Use one like MPa, bar or kN. {mend}')
    if unit and itself and dimension is not itself[1]:
        problem = f"{where} is in {unit}, which is not a unit of {itself[0]}, as per_unit has it."
        if not file.chosen[key]:
            raise InputError(f"{problem} Name the right column with {file.how_to_name(key)}. {mend}")
        file.warnings.append(f"{problem} {mend}")
    elif unit and not dimension:
        file.warnings.append(f'{where} is in {unit}, so per_unit is for 1 {unit}. To confirm that, add unit = "1".')
    elif unit and dimension and not itself:
        _check_per_unit(file, unit, dimension, mend)
    if not unit:
        file.warnings += [doubt for each in _LOADS for doubt in file.table.unit_doubts(header, each, None)][:1]
    return file.put(key, dimension, stated if dimension else None)


def _check_per_unit(file: TableFile, unit: str, dimension: Dimension, mend: str) -> None:
    scale = conversion(unit, dimension)[0]
    if scale == 1:
        return
    converted = f"{file.name} is converted from {unit} to {dimension.unit}, so per_unit is for 1 {dimension.unit}"
    loads = _per_unit(file)
    for key, value in loads.items():
        own = _NOT_STRESSES.get(key, ("", Dimension.STRESS))[1]
        if own is dimension and math.isclose(written_conversion(value, own)[0], scale):
            raise InputError(
                f'{converted}, and "{value}" would apply {unit} twice. Give per_unit.{key} no unit. {mend}'
            )
    if not any(value in (1, f"1 {dimension.unit}") for value in loads.values()):
        file.warnings.append(f"{converted}, not for 1 {unit}. {mend}")


def _load_cycles(file: TableFile, unit: str | None) -> None:
    table, given = file.table, file.given
    found = [key for key in _LIST_COLUMNS if file.expect(key, _named_like(table, key) or [f"{key} load"])]
    extent = next((key for key in ("range", "amplitude") if key in found), None)
    keys = ["min", "max"]
    if extent and (file.chosen[extent] or "min" not in found or "max" not in found):
        keys = [extent, *[key for key in ("mean", "max", "min") if key in found][:1]]
    for key in keys:
        if not file.chosen[key] and len(rivals := _named_like(table, key)) > 1:
            raise InputError(f'{table.source}: {key} could be {" or ".join(rivals)}. Choose one with {key} = "...".')
    units = {unit or table.unit(file.find(key), Dimension.STRESS) for key in keys}
    if len({_dimension(each) for each in units}) > 1:
        raise InputError(f"{table.source}: give the {' and the '.join(keys)} a unit each, of one kind.")
    read = {key: _loads(file, key, unit) for key in keys}
    if keys[0] == extent:
        low, high = _ends(file, read, keys[0])
        for key in read:
            del given[key]
        given["min"], given["max"] = low.tolist(), high.tolist()
    else:
        table.require(read["max"] >= read["min"], file.used["max"], f'at least "{file.used["min"]}"')
    _load_counts(file, listed=[header for key in _LIST_COLUMNS for header in _named_like(table, key)])
    groups.require_one_signal(file)


def _ends(file: TableFile, read: dict[str, Floats], extent: str) -> tuple[Floats, Floats]:
    """Each cycle's lowest and highest value, from its range or amplitude and where it lies."""
    unit = file.read[extent]["unit_in_file"]
    dimension = _dimension(unit) if file.read[extent]["unit"] != unit else None
    offset = conversion(unit, dimension)[1] if dimension else 0.0
    span = (read[extent] - offset) * (2 if extent == "amplitude" else 1)
    file.table.require(span >= -1e-12, file.used[extent], "0 or more")
    span = np.maximum(span, 0)
    if "mean" in read:
        low = read["mean"] - span / 2
    elif "max" in read or "min" in read:
        low = read["min"] if "min" in read else read["max"] - span
    else:
        low = np.zeros(len(span))
        file.warnings.append(
            f'{file.name} has no column "mean", so each cycle rises from 0. Put any load that it rises from in steady.'
        )
    return low, low + span


def _load_counts(file: TableFile, listed: list[str]) -> None:
    table = file.table
    if isinstance(file.given.get("counts"), list):
        return
    numbering = [header for header in file.unused() if _numbers_rows(table, header)]
    usual = [header for header in file.unused_named(*_COUNTS) if header not in numbering or "count" in name_key(header)]
    if file.expect("counts", usual[:1] or ["counts"]):
        counts = file.put("counts", Dimension.NUMBER)
        table.require(counts >= 0, file.used["counts"], "0 or more")
    for header in file.unused() if not file.chosen["counts"] else ():
        if header in listed or not table.holds_numbers(header) or not _PERHAPS_COUNTS.search(name_key(header)):
            continue
        if header not in numbering or (name_key(header) in ("cycles", "n") and "counts" not in file.used):
            raise InputError(
                f'{table.source}, column "{header}" may be how often each cycle occurs. If it is the count for one '
                f'repeat of the list, add counts = "{header}". If it only numbers the rows, head it "id".'
            )


def _numbers_rows(table: Table, header: str) -> bool:
    texts = [re.sub(r"[.,]0*$", "", text) for text in table.text(header)]
    return (
        all(map(str.isdecimal, texts)) and texts[0] in ("0", "1") and bool((np.diff(list(map(int, texts))) == 1).all())
    )
