"""Columns that sort a table's rows into groups, such as materials, which a fit must not pool without a warning."""

from collections.abc import Sequence

import numpy as np

from pfm.errors import InputError
from pfm.io.columns import Columns
from pfm.io.numerals import is_missing
from pfm.io.units import first_few

MATERIAL = ("material", "steel", "alloy", "grade", "材料", "鋼種")
TEMPERATURE = ("temperature", "test temperature", "temp", "温度", "試験温度", "T")
_CONDITION = (
    *MATERIAL,
    *TEMPERATURE,
    *("side", "surface", "ID/OD", "orientation", "environment", "medium", "frequency", "hold time", "hold", "dwell"),
    *("condition", "technique", "method", "curve", "load case", "tag", "R", "stress ratio", "load ratio"),
)
_SAME = 0.02  # numbers within this share of each other are one condition, as measured
_MOST_GROUPS = 8


def groups_in(columns: Columns, header: str) -> list[str]:
    """The column's different values; a single one if they differ only as measurements do."""
    texts = [text for text in columns.table.text(header) if not is_missing(text)]
    try:
        numbers = columns.table.numbers(header, None, allow_empty=True)
    except InputError:
        groups = list({text.casefold().rstrip("."): text for text in texts}.values())
        return [*groups, "nothing"] if len(texts) < len(columns.table) else groups
    is_steady = not texts or np.nanmax(numbers) - np.nanmin(numbers) <= _SAME * np.nanmax(np.abs(numbers))
    return texts[:1] if is_steady else list(dict.fromkeys(texts))


def are_few(groups: Sequence[str], rows: int) -> bool:
    """Whether so many different values label groups of rows, and do not measure each row."""
    return 1 < len(groups) <= min(_MOST_GROUPS, rows / 2)


def in_words(columns: Columns, header: str, groups: Sequence[str]) -> str:
    return f'{columns.table.source}, column "{header}" holds {first_few([group[:30] for group in groups], 6)}'


def _unused(columns: Columns, names: Sequence[str]) -> list[str]:
    # In lower case these are a time or thickness, and a radius.
    return [header for header in columns.unused_named(*names) if columns.table.name(header) not in ("t", "r")]


def require_one(columns: Columns, names: Sequence[str], why: str) -> None:
    """Stop if an unused column by one of these names holds several values. `why` says what they would spoil."""
    for header in _unused(columns, names):
        if len(groups := [group for group in groups_in(columns, header) if group != "nothing"]) > 1:
            choice = columns.how_to_select(header, groups[0])
            raise InputError(f"{in_words(columns, header, groups)}, and {why}. Choose one with {choice}.")


def warn_of_pooling(columns: Columns) -> None:
    """Warn of each unused column that is named as a test condition, or that sorts the rows into a few groups."""
    named = _unused(columns, _CONDITION)
    for header in columns.unused():
        if any(f'column "{header}"' in warning for warning in columns.warnings):
            continue
        groups = groups_in(columns, header)
        if (len(groups) > 1 and header in named) or are_few(groups, len(columns.table)):
            columns.warnings.append(
                f"{in_words(columns, header, groups)}, and is not used: all rows count alike. If it marks different "
                f"conditions, choose one with {columns.how_to_select(header, groups[0])}."
            )
            if len(groups) == 2:
                columns.warnings[-1] += ' If it marks values that are only bounds, add a column "censored" of 1 and 0.'
