"""Where a grid's header and data are, among titles, comments, units and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pfm.errors import InputError
from pfm.scenario.grids import Grid
from pfm.scenario.headers import split_header
from pfm.scenario.numerals import Cell, is_missing, is_number, tidy
from pfm.scenario.units import looks_like_unit

_SAMPLE = 200
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|mean|average|合計|総計|計|平均)\s*:?", re.IGNORECASE)

Row = Sequence[Cell]


@dataclass(frozen=True)
class Layout:
    """`header` is empty if the file has none. `notes` tell of every row that is left out and might be data."""

    header: list[str]
    rows: list[Row]
    row_numbers: list[int]
    notes: list[str]


def cell_text(cell: Cell) -> str:
    return " ".join(tidy(cell).split()) if isinstance(cell, str) else f"{cell:.15g}"


def find_layout(grid: Grid) -> Layout:
    comments = {index for index, row in enumerate(grid.rows) if _is_comment(row)}
    kept = [index for index in range(len(grid.rows)) if index not in comments]
    if not kept:
        raise InputError(f"{grid.source} is empty. It needs a header row and rows of data.")
    start = _first_data_row([grid.rows[index] for index in kept[:_SAMPLE]], [grid.rows[i] for i in kept[-_SAMPLE:]])
    above, body = kept[:start], kept[start:]
    if not body:
        raise InputError(f"{grid.source} has no rows of data below its header.")
    header, titles = _header([grid.rows[index] for index in above])
    if not header:
        header = _commented_header(grid, body[0])

    notes = []

    def note(indices: list[int], what: str) -> None:
        if indices:
            listed = ", ".join(str(grid.row_numbers[index]) for index in indices[:8]) + ", ..." * (len(indices) > 8)
            notes.append(f"{grid.source}, row{'s' * (len(indices) > 1)} {listed}: {what}.")

    note(above[:titles], "read as a title above the header, not as data")
    note(
        [i for i in above[titles + 1 :] if all(map(is_missing, grid.rows[i]))], "read as a row of units that gives none"
    )
    note([i for i in sorted(comments) if _holds_numbers(grid.rows[i])], "left out as a comment, with its numbers")
    summaries: list[int] = []
    while len(body) > 1 and _SUMMARY.fullmatch(next(filter(None, map(cell_text, grid.rows[body[-1]])), "")):
        summaries.insert(0, body.pop())
    note(summaries, "left out as a total or mean of the rows above")

    width = len(header) or len(grid.rows[body[0]])
    uneven = [index for index in body if len(grid.rows[index]) != width] if grid.separator else []
    for index in uneven:
        row = grid.rows[index]
        if any(map(cell_text, row[_filled_width(header) or width :])) or grid.separator == " ":
            raise InputError(
                f"{grid.source}, row {grid.row_numbers[index]} has {len(row)} cells where {width} are expected. "
                "Look for a missing name, or for a separator or decimal comma inside a cell that has no quotes."
            )
    note([i for i in uneven if len(grid.rows[i]) < _filled_width(header)], "short; the last cells are taken as empty")
    if width == 1 and (gaps := grid.row_numbers[body[-1]] - grid.row_numbers[body[0]] - (body[-1] - body[0])):
        notes.append(f"{grid.source}: {gaps} of the rows between its values are empty, and are left out.")
    return Layout(header, [grid.rows[i] for i in body], [grid.row_numbers[i] for i in body], notes)


def _filled_width(header: list[str]) -> int:
    return max((index + 1 for index, name in enumerate(header) if name), default=0)


def _is_comment(row: Row) -> bool:
    """A label such as #3, a column named # and a spreadsheet's #N/A are not comments."""
    first = row[0]
    if not isinstance(first, str) or not first.startswith(("#", "//")) or is_missing(first):
        return False
    return first.startswith(("# ", "##", "//")) or not any(map(is_number, row[1:]))


def _holds_numbers(row: Row) -> bool:
    cells = [cell for cell in (str(row[0]).lstrip("#/ "), *row[1:]) if cell != ""]
    return 2 * sum(map(is_number, cells)) >= max(1, len(cells))


def _first_data_row(head: list[Row], tail: list[Row]) -> int:
    """Data begin at the first row with numbers in most of the columns that hold numbers further down."""
    tail = tail[len(tail) // 2 :][:50]

    def at(row: Row, column: int) -> Cell:
        return row[column] if column < len(row) else ""

    def holds_numbers(column: int) -> bool:
        return 2 * sum(is_number(at(row, column)) for row in tail) >= len(tail)

    numeric = [column for column in range(min(50, max(map(len, tail)))) if holds_numbers(column)]

    def count(row: Row) -> int:
        return sum(is_number(at(row, column)) for column in numeric)

    def is_faulty_data(row: Row) -> bool:
        cells = [at(row, column) for column in numeric]
        return count(row) > 0 or (all(map(is_missing, cells)) and any(cells) and not _is_units(row))

    first = next((index for index, row in enumerate(head) if 2 * count(row) > len(numeric)), None)
    if first is None:
        return 1
    start = first
    while start and is_faulty_data(head[start - 1]):
        start -= 1
    # In a lone column, "about 5" below the header must not pass for a header below a title.
    if start > 1 and len(head[start]) == 1 and any(map(is_number, cell_text(head[start - 1][0]).strip("<>~").split())):
        return start - 1
    if start == 0 or sum(cell != "" for cell in head[start - 1]) < len(numeric) / 2:
        # A header may be mostly numbers: "a (mm), 1, 2, 3" names three specimens.
        label = at(head[start], 0)
        if len(numeric) > 1 and 0 in numeric and not is_number(label) and not is_missing(label):
            return start + 1
    return start


def _is_units(row: Row) -> bool:
    """In a row of units, a dash stands for none."""
    units = [cell_text(cell).strip("[]()") for cell in row]
    return len(row) > 1 and all(unit in ("", "-") or looks_like_unit(unit) for unit in units)


def _header(above: list[Row]) -> tuple[list[str], int]:
    """The column names, joined to a row of units if there is one, and the number of title rows above them."""
    if not above:
        return [], 0
    last = [cell_text(cell) for cell in above[-1]]
    units = [re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", cell) for cell in last]
    names = [cell_text(cell) for cell in above[-2]] if len(above) > 1 else []
    given = [index for index, unit in enumerate(units) if unit not in ("", "-")]
    known = sum(units[index] != last[index] or looks_like_unit(units[index]) for index in given)
    are_units = 2 * known > len(given) or _is_units(above[-1])
    if not names or not are_units or not all(index < len(names) and names[index] for index in given):
        return last, len(above) - 1
    for index in given:
        if split_header(names[index])[1] != units[index]:
            names[index] += f" [{units[index]}]"
    return names, len(above) - 2


def _commented_header(grid: Grid, first: int) -> list[str]:
    """Programs often write the header as the last comment above the data."""
    if first:
        row = grid.rows[first - 1]
        names = [cell_text(str(row[0]).lstrip("#/")), *map(cell_text, row[1:])]
        names = names[1:] if grid.separator == " " and not names[0] else names
        if len(names) == len(grid.rows[first]) and not any(map(is_number, names)):
            return [names[0] or "#", *names[1:]]
    return []
