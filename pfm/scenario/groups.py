"""Columns that part a table's rows into groups, which one curve, sample or history must not mix in silence."""

import re
from collections.abc import Sequence

import numpy as np

from pfm.errors import InputError
from pfm.scenario.columns import Columns
from pfm.scenario.headers import name_key
from pfm.scenario.numerals import is_missing

MATERIAL = ("material", "steel", "alloy", "grade", "材料", "鋼種")
TEMPERATURE = ("temperature", "test temperature", "temp", "温度", "試験温度", "T")
_SIGNAL = ("tag", "tag name", "tag id", "tag no", "channel", "sensor", "signal", "parameter", "variable", "タグ")
_CONDITION = (
    *MATERIAL,
    *TEMPERATURE,
    *("side", "surface", "ID/OD", "orientation", "environment", "medium", "frequency", "hold time", "hold", "dwell"),
    *("condition", "technique", "method", "curve", "load case", "valid", "R", "stress ratio", "load ratio"),
)
_SAME = 0.02  # numbers within this share of each other are one condition, as measured
_BAD_QUALITY = re.compile(r"\b(?:bad|invalid|questionable|uncertain|suspect|error|fault\w*|fail\w*|time-?out)\b")


def _groups(columns: Columns, header: str) -> list[str]:
    """The column's different values; a single one if they differ only as measurements do."""
    texts = [text for text in columns.table.text(header) if not is_missing(text)]
    try:
        numbers = columns.table.numbers(header, None, allow_empty=True)
    except InputError:
        return list({text.casefold().rstrip("."): text for text in texts}.values())
    is_steady = not texts or np.nanmax(numbers) - np.nanmin(numbers) <= _SAME * np.nanmax(np.abs(numbers))
    return texts[:1] if is_steady else list(dict.fromkeys(texts))


def _several(columns: Columns, header: str, groups: Sequence[str]) -> str:
    listed = ", ".join(groups[:6]) + ", ..." * (len(groups) > 6)
    return f'{columns.table.source}, column "{header}" holds {listed}'


def _unused(columns: Columns, names: Sequence[str]) -> list[str]:
    # A lone "t" is a time or a thickness.
    return [header for header in columns.unused_named(*names) if columns.table.name(header) not in ("t", "r")]


def require_one(columns: Columns, names: Sequence[str], why: str) -> None:
    """Stop if an unused column by one of these names holds several values. `why` says what they would spoil."""
    for header in _unused(columns, names):
        if len(groups := _groups(columns, header)) > 1:
            choice = columns.how_to_select(header, groups[0])
            raise InputError(f"{_several(columns, header, groups)}, and {why}. Choose one with {choice}.")


def warn_of_pooling(columns: Columns) -> None:
    for header in _unused(columns, _CONDITION):
        if len(groups := _groups(columns, header)) > 1:
            choice = columns.how_to_select(header, groups[0])
            columns.warnings.append(f"{_several(columns, header, groups)}. All rows are pooled; see {choice}.")


def time_columns(columns: Columns) -> list[str]:
    return [header for header in columns.unused() if re.search("time(?!s$)|date|日時|時刻", header.casefold())]


def require_one_signal(columns: Columns) -> None:
    """A historian may list several signals in one column of values, each row with its tag and its quality."""
    table, why = columns.table, "their values would be mixed into one"
    require_one(columns, [header for header in _unused(columns, _SIGNAL) if not _is_measured(columns, header)], why)
    texts = {header: table.text(header) for header in columns.unused()}
    moments = list(zip(*(texts[header] for header in time_columns(columns)), strict=True))
    for header, labels in texts.items() if 0 < len(set(moments)) <= 0.6 * len(table) else ():
        # Under any name, a tag takes each of its few values once at each time.
        if len(set(labels)) <= len(table) / 2 and len(set(zip(moments, labels, strict=True))) == len(table):
            require_one(columns, [header], why)
    for header, labels in texts.items():
        if re.search("quality|status|flag", name_key(header)):
            bad = {label for label in set(labels) if _BAD_QUALITY.search(label.casefold())}
            if bad:
                index = next(index for index, label in enumerate(labels) if label in bad)
                good = next((label for label in labels if label not in bad), "Good")
                raise InputError(
                    f'{table.where(index, header)} is "{labels[index]}", so its value cannot be trusted. Remove such '
                    f"rows, or keep the others with {columns.how_to_select(header, good)}."
                )


def _is_measured(columns: Columns, header: str) -> bool:
    """Whether a column named "signal" or "sensor" holds its readings, and not a few whole numbers that name one."""
    texts = set(columns.table.text(header))
    return columns.table.holds_numbers(header) and (
        len(texts) > len(columns.table) / 2 or not all(map(str.isdigit, texts))
    )
