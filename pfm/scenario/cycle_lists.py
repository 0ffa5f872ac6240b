"""A file of cycles that have been counted already: the two ends of each, and how often it occurs."""

import re

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io import counts, historians
from pfm.io.headers import name_key
from pfm.io.stress_ratios import RATIO, with_ratio_column
from pfm.io.tables import Table
from pfm.io.units import Dimension, conversion, measures
from pfm.scenario.files import TableFile
from pfm.scenario.load_columns import load_dimension, read_loads

_QUANTITY = r"(?:load|stress|force|pressure|moment|value|sigma|[spfmσ])?"
_WORDS = {
    "min": "min(?:imum)?|valley|trough|最小",
    "max": "max(?:imum)?|peak|最大",
    "range": "range|delta|δ",
    "amplitude": "amplitude|amp",
    "mean": "mean|average|avg",
}
KEYS = tuple(_WORDS)
_RATE = re.compile(r"(?i)(?:/|\bper\s*)(?:y|a\b|h|d|w|mo)|annual|yearly|%")
_OF_COUNTS = re.compile(r"(?i)count|cycles?\b(?![ _](?:no|id|num))|half")


def named_like(table: Table, *keys: str) -> list[str]:
    """The columns that hold one of these measures of a cycle."""
    pattern = re.compile(f"{_QUANTITY}(?:{'|'.join(_WORDS[key] for key in keys)}){_QUANTITY}")
    return [header for header in table.columns if pattern.fullmatch(name_key(table.name(header)))]


def is_cycle_list(file: TableFile) -> bool:
    """In a log, a column of ranges is more likely a differential pressure or an instrument's span."""
    table, listed = file.table, named_like(file.table, *KEYS)
    if len(table.columns) == 1 or any(load_dimension(table.unit(h)) for h in table.columns if h not in listed):
        return False
    has_extent = named_like(table, "range", "amplitude") and not historians.time_columns(file)
    return bool(named_like(table, "max") or has_extent)


def load_cycles(file: TableFile, unit: str | None) -> None:
    """Put `min`, `max` and any `counts` into the block."""
    table = file.table = with_ratio_column(file.table, stack=False)
    keys = _keys(file)
    if len({load_dimension(unit or table.unit(file.find(key), Dimension.STRESS)) for key in keys}) > 1:
        raise InputError(f"{table.source}: give the {' and the '.join(keys)} a unit each, of one kind.")
    read = {key: read_loads(file, key, unit) for key in keys}
    low, high = _ends(file, read)
    for key in read:
        del file.given[key]
    file.given["min"], file.given["max"] = low.tolist(), high.tolist()
    if isinstance(count := file.given.get("counts"), int | float):
        file.given["counts"] = [count] * len(low)
    elif not isinstance(count, list):
        _load_counts(file)
    historians.require_one_signal(file, high)
    if times := historians.time_columns(file):
        file.warnings.append(
            f'{file.name} has "{times[0]}", but is read as a list: one cycle in each row, and none between the rows.'
        )


def _keys(file: TableFile) -> list[str]:
    """The columns that give each cycle's ends. One may do so with R, and a range even alone."""
    table = file.table
    found = [key for key in KEYS if file.expect(key, named_like(table, key) or [key + " of the cycle"])]
    keys: list[str]
    extent = next((key for key in ("range", "amplitude") if key in found), None)
    if extent and (file.chosen[extent] or "min" not in found or "max" not in found):
        keys = [extent, *[key for key in ("mean", "max", "min") if key in found][:1]]
    else:
        keys = ["max"] if "min" not in found and table.has(*RATIO) else ["min", "max"]
    for key in keys:
        if not file.chosen[key] and len(rivals := named_like(table, key)) > 1:
            raise InputError(f'{table.source}: {key} could be {" or ".join(rivals)}. Choose one with {key} = "...".')
    return keys


def _ends(file: TableFile, read: dict[str, Floats]) -> tuple[Floats, Floats]:
    """Each cycle's lowest and highest value."""
    table, first = file.table, next(iter(read))
    if first == "min":
        table.require(read["max"] >= read["min"], file.used["max"], f'at least "{file.used["min"]}"')
        return read["min"], read["max"]
    ratio = None
    if len(read) == 1 and file.expect("ratio", RATIO):
        ratio = file.numbers("ratio", Dimension.NUMBER, positive=False)
        table.require(ratio < 1, file.used["ratio"], "below 1")
    if first == "max":
        table.require(read["max"] >= 0, file.used["max"], "0 or more beside R")
        return read["max"] * (0.0 if ratio is None else ratio), read["max"]
    # An absolute pressure has lost an atmosphere, which a difference of two must get back.
    unit = file.read[first]["unit_in_file"]
    dimension = load_dimension(unit) if file.read[first]["unit"] != unit else None
    span = (read[first] - (conversion(unit, dimension)[1] if dimension else 0.0)) * (2 if first == "amplitude" else 1)
    table.require(span >= -1e-12, file.used[first], "0 or more")
    span = np.maximum(span, 0)
    if "mean" in read:
        low = read["mean"] - span / 2
    elif "max" in read or "min" in read:
        low = read["min"] if "min" in read else read["max"] - span
    elif ratio is not None:
        low = span * ratio / (1 - ratio)
    else:
        low = np.zeros(len(span))
        file.warnings.append(
            f'{file.name} has no column "mean", so each cycle rises from 0. Put any load that it rises from in steady.'
        )
    return low, low + span


def _load_counts(file: TableFile) -> None:
    """Counts that are passed over make a life far too long, so any column that could hold them stops the job."""
    table, listed = file.table, named_like(file.table, *KEYS)
    rest = [header for header in file.unused() if header not in listed and header not in table.headers(*RATIO)]
    usual = [h for h in rest if counts.is_count(table, h)] or [h for h in rest if counts.may_be_count(table, h)]
    # Beside time stamps, a count may be of the readings that a historian took the extremes of.
    is_plain = len(usual) == 1 and not historians.time_columns(file) and not _RATE.search(usual[0])
    if file.expect("counts", usual if is_plain else ["counts of the cycles"]):
        header = file.take("counts")
        is_number = measures(table.unit(header, Dimension.NUMBER) or "1/h", Dimension.NUMBER)
        table.require(file.put("counts", Dimension.NUMBER if is_number else None) >= 0, header, "0 or more")
    if file.chosen["counts"]:
        return
    suspects = [] if is_plain else [*counts.unused_numbers(file), *table.headers("n")]
    for header in (header for header in rest if header in file.unused() and table.holds_numbers(header)):
        is_named = _OF_COUNTS.search(header) and not (
            name_key(header) == "cycle" and counts.numbers_rows(table, header)
        )
        if header in suspects or is_named or (_RATE.search(header) and not is_plain):
            raise InputError(
                f'{table.source}, column "{header}" may be how often each cycle occurs. Name the one that is, as in '
                f'counts = "{header}", and give as `every` the time that it counts over. If none is, add counts = 1.'
            )
