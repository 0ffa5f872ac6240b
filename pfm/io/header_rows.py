"""The rows above a table's data: titles, one or more rows of names, and a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from pfm.io.headers import split_header
from pfm.io.numerals import Cell, cell_text, is_number
from pfm.io.unit_names import looks_like_unit

_MOST_ROWS = 4

Row = Sequence[Cell]


def is_units(row: Row) -> bool:
    """In a row of units, a dash stands for none."""
    units = [cell_text(cell).strip("[]()") for cell in row]
    return len(row) > 1 and all(unit in ("", "-") or looks_like_unit(unit) for unit in units)


def cell_at(row: Sequence[Any], column: int) -> Any:
    """A short row's missing cells are empty."""
    return row[column] if column < len(row) else ""


def _unbracketed(row: Sequence[str]) -> list[str]:
    return [re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", cell) for cell in row]


def _gives_units(row: list[str], above: list[list[str]]) -> bool:
    """Whether most of the row is units, each with a name above it."""
    units = _unbracketed(row)
    given = [column for column, unit in enumerate(units) if unit not in ("", "-")]
    known = sum(units[column] != row[column] or looks_like_unit(units[column]) for column in given)
    named = all(any(cell_at(names, column) for names in above) for column in given)
    return bool(above) and named and (2 * known > len(given) or is_units(row))


def _gives_names(row: list[str]) -> bool:
    """A title has one text, and a test's conditions have numbers."""
    return len(set(row) - {""}) > 1 and not any(map(is_number, row)) and not row[0].endswith((":", "="))


def _belongs_to_header(rows: list[list[str]]) -> bool:
    """Whether the first of these rows shows that it names columns, and is not a remark like "Operator, Smith"."""
    top, below = rows[0], rows[1:]
    filled = [text for text in top if text]
    is_merged = len(set(filled)) < len(filled) or len(set(below[0]) - {""}) < len(filled) or "" in top[: len(below[0])]
    has_units = any(is_units(row) and any(row) for row in below)
    has_own = any(unit and unit != name and looks_like_unit(unit) for name, unit in map(split_header, filled))
    return is_merged or has_units or has_own


def read_header(above: list[Row], row_numbers: list[int]) -> tuple[list[str], list[list[str]], int]:
    """Each column's name with its unit, all its names from the several rows, and the number of rows in the header.

    The header is the last of the rows `above` the data. The rest are titles.
    """
    if not above:
        return [], [], 0
    texts = [[cell_text(cell) for cell in row] for row in above[-_MOST_ROWS:]]
    numbers = row_numbers[-_MOST_ROWS:]
    count = least = 2 if _gives_units(texts[-1], texts[-2:-1]) else 1
    while count < len(texts) and numbers[-count] - numbers[-count - 1] == 1 and _gives_names(texts[-count - 1]):
        count += 1
    while count > least and not _belongs_to_header(texts[-count:]):
        count -= 1
    rows = texts[-count:]
    # Symbols such as "t, c, N" can pass for units, so the likeliest row is taken.
    places = [place for place in range(count) if _gives_units(rows[place], rows[:place])]
    place = max(places, key=lambda at: (sum(map(len, rows[at])), at), default=None)
    units = [] if place is None else _unbracketed(rows.pop(place))

    stacks = [
        list(dict.fromkeys(filter(None, (cell_at(row, column) for row in reversed(rows)))))
        for column in range(max(map(len, rows)))
    ]
    lowest = Counter(stack[0] for stack in stacks if stack)
    names = [_name(stack, cell_at(units, column), lowest) for column, stack in enumerate(stacks)]
    return names, stacks, count


def _name(stack: list[str], unit: str, lowest: Counter[str]) -> str:
    """The lowest of a column's names, with those above it if another column has the same; and its unit."""
    if not stack:
        return ""
    name = stack[0] if lowest[stack[0]] == 1 else " ".join(reversed(stack))
    if unit in ("", "-") and not looks_like_unit(split_header(name)[1] or "?"):
        upper = (split_header(text)[1] for text in stack[1:])
        unit = next((each for each in upper if each and looks_like_unit(each)), "")
    return name if unit in ("", "-", split_header(name)[1]) else f"{name} [{unit}]"
