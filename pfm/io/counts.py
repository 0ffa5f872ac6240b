"""Columns that say how often each row of a table occurs."""

import re

import numpy as np

from pfm.arrays import Floats
from pfm.io.columns import Columns
from pfm.io.headers import name_key
from pfm.io.tables import Table
from pfm.io.units import Dimension, is_known, measures

_COUNT = re.compile(
    r"(?:cycle)?counts?|(?:number|no|num)of\w+|occurrences|qty|quantity|repeats|weights?|events|starts|transients"
    r"|anzahl|lastspiele|件数|度数|回数|繰返し数"
)
# These also name a row's number, a probe's frequency or a speed.
_PERHAPS_COUNT = re.compile(r"cycles|ni?|number|freq(?:uency)?|頻度")


def is_count(table: Table, header: str) -> bool:
    return _is_named(_COUNT, table, header)


def may_be_count(table: Table, header: str) -> bool:
    return _is_named(_PERHAPS_COUNT, table, header) and not numbers_rows(table, header)


def _is_named(pattern: re.Pattern[str], table: Table, header: str) -> bool:
    return any(pattern.fullmatch(name_key(name)) for name in (header, table.name(header))) and is_pure(table, header)


def is_pure(table: Table, header: str) -> bool:
    """Whether the column has no unit, or that of a pure number."""
    unit = table.unit(header, Dimension.NUMBER)
    return not unit or measures(unit, Dimension.NUMBER) or not is_known(unit)


def numbers_rows(table: Table, header: str) -> bool:
    """Whether the column only numbers the rows: it holds consecutive whole numbers, in any order."""
    texts = [re.sub(r"[.,]0*$", "", text) for text in table.text(header)]
    return all(text.isdecimal() and len(text) < 16 for text in texts) and (np.diff(sorted(map(int, texts))) == 1).all()


def is_sorted(values: Floats) -> bool:
    """A histogram lists each value once, and in order. A sample or a signal seldom does."""
    steps = np.diff(values)
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def unused_numbers(columns: Columns) -> list[str]:
    """The unused columns of pure numbers, except any that numbers the rows."""
    table = columns.table
    return [h for h in columns.unused() if table.holds_numbers(h) and is_pure(table, h) and not numbers_rows(table, h)]


def count_column(columns: Columns, values: Floats) -> str | None:
    """The column that says how often each of these values was found. Any doubt about it becomes a warning."""
    table = columns.table
    if plain := next((header for header in columns.unused() if is_count(table, header)), None):
        return plain
    for header in unused_numbers(columns):
        where = f'{table.source}, column "{header}"'
        if may_be_count(table, header) and is_sorted(values):
            columns.warnings.append(f"{where} is read as how often each value occurs. If it is not that, rename it.")
            return header
        if may_be_count(table, header) or is_sorted(values):
            columns.warnings.append(f'{where} is not used. If it says how often each value occurs, name it "count".')
    return None
