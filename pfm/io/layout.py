"""Where a grid's header and data are, among titles, comments, totals and footnotes."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pfm.errors import InputError
from pfm.io.grids import CellGrid
from pfm.io.header_rows import Row, cell_at, is_units, read_header
from pfm.io.headers import split_header
from pfm.io.numerals import Cell, cell_text, is_missing, is_number
from pfm.io.unit_names import looks_like_unit
from pfm.io.units import brief, first_few

_SAMPLE = 200
_LAST_ROWS = 8
_STATISTIC = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum|summe|mean|average|avg|mittelwert|median|variance|count|anzahl|s\.?d|co\.?v"
    r"|(?:st(?:d|andard)?|sample)[. _]*dev(?:iation)?(?:\.[sp])?|std|合計|総計|小計|計|平均値?|標準偏差|中央値|個数)"
    r"(?: (?:value|of .*|depth|length|height|size|stress|time))?\.?\s*(?:[(\[].*)?[:=]?",
    re.IGNORECASE,
)
# Alone, these could be a specimen's name or a load case.
_PERHAPS_STATISTIC = re.compile(
    r"(?:n|s|cv|min(?:imum)?|max(?:imum)?|range|var|最大値?|最小値?)\.?\s*[:=]?", re.IGNORECASE
)
_FOOTNOTE = re.compile(
    r"(?:notes?|remarks?|source|n\.?b\.?|key|legend|anmerkung)\s*\d*\s*[:.)]|[*†‡※注]", re.IGNORECASE
)
_BAD_VALUE = re.compile(
    r"no (?:data|value|sample|result)|bad(?: \w+)?|(?:i/o )?time-?out|(?:\w+ )?(?:error|fail(?:ed)?)|err|invalid"
    r"|shutdown|offline|missing|unknown|not (?:measured|available|connect\w*)|n\.?d\.?|欠測|未測定",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    """`header` is empty if the file has none. `notes` tell of every row that is left out and might be data.

    `other_names` come from further rows of the header. `remarks` are the titles, comments and footnotes.
    """

    header: list[str]
    rows: list[Row]
    row_numbers: list[int]
    notes: list[str]
    other_names: list[list[str]]
    remarks: list[str]


def find_layout(grid: CellGrid) -> Layout:
    comments = {index for index, row in enumerate(grid.rows) if _is_comment(row)}
    kept = [index for index in range(len(grid.rows)) if index not in comments]
    if not kept:
        raise InputError(f"{grid.source} is empty. It needs a header row and rows of data.")
    footnotes = _footnotes(grid, kept)
    del kept[len(kept) - len(footnotes) :]
    start = _first_data_row(grid, kept)
    above, body = kept[:start], kept[start:]
    if not body:
        raise InputError(f"{grid.source} has no rows of data below its header.")
    header, other_names, header_rows = read_header([grid.rows[i] for i in above], [grid.row_numbers[i] for i in above])
    titles = above[: len(above) - header_rows]
    header = header or _commented_header(grid, body[0])
    if not header and _lacks_first_header_cell(grid, body):
        header = ["", *map(cell_text, grid.rows[body.pop(0)])]

    notes = list(grid.notes)

    def note(indices: list[int], what: str) -> None:
        if indices:
            listed = first_few([grid.row_numbers[index] for index in indices], 8)
            notes.append(f"{grid.source}, {'rows' if len(indices) > 1 else 'row'} {listed}: {what}.")

    note(titles, f"read as a title above the header, not as data ({_quoted(grid, titles)})")
    no_units = [index for index in above[len(titles) + 1 :] if all(map(is_missing, grid.rows[index]))]
    note(no_units, "read as a row of units that gives none")
    note([i for i in sorted(comments) if _holds_numbers(grid.rows[i])], "left out as a comment, with its numbers")
    statistics = _statistics(grid, body)
    note(statistics, f"left out as a total or statistic of the other rows ({_quoted(grid, statistics)})")
    note(footnotes, f"left out as a footnote ({_quoted(grid, footnotes)})")
    body = sorted(set(body) - set(statistics)) if statistics else body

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
    gaps = grid.row_numbers[body[-1]] - grid.row_numbers[body[0]] - (body[-1] - body[0])
    if width == 1 and gaps:
        notes.append(f"{grid.source}: {gaps} of the rows between its values are empty, and are left out.")
    elif gaps:
        note(_set_apart(grid, body), "read as data, though an empty row sets this apart from the rest")
    remarks = [_whole_text(grid.rows[index]) for index in (*titles, *sorted(comments), *footnotes)[:_SAMPLE]]
    return Layout(
        header, [grid.rows[i] for i in body], [grid.row_numbers[i] for i in body], notes, other_names, remarks
    )


def _label(row: Row) -> str:
    """The first cell with a letter in it, in lower case."""
    texts = (
        cell for cell in row[:50] if isinstance(cell, str) and re.search(r"[^\W\deE_]", cell) and not is_number(cell)
    )
    return cell_text(next(texts, ""))[:60].casefold()


def _whole_text(row: Row) -> str:
    return " ".join(dict.fromkeys(filter(None, map(cell_text, row))))


def _quoted(grid: CellGrid, indices: Iterable[int]) -> str:
    return ", ".join([f'"{brief(_whole_text(grid.rows[index]))}"' for index in indices][:4])


def _filled_width(header: list[str]) -> int:
    return max((index + 1 for index, name in enumerate(header) if name), default=0)


def _follows_an_empty_row(grid: CellGrid, index: int) -> bool:
    return index > 0 and grid.row_numbers[index] - grid.row_numbers[index - 1] > 1


def _set_apart(grid: CellGrid, body: list[int]) -> list[int]:
    """The last few rows, if the one empty row of a longer table lies above them."""
    after_gaps = [place for place, index in enumerate(body) if place and _follows_an_empty_row(grid, index)]
    last = body[after_gaps[0] :] if len(after_gaps) == 1 else []
    return last if len(last) <= min(_LAST_ROWS, len(body) / 3) else []


def _footnotes(grid: CellGrid, kept: list[int]) -> list[int]:
    """The closing rows of prose. A row such as "F9," or "No Data" is data with a fault."""
    found: list[int] = []
    for place in range(len(kept) - 1, max(1, len(kept) - _SAMPLE), -1):
        row = grid.rows[kept[place]]
        text, cells = _whole_text(row), [cell for cell in row if cell != ""]
        is_marked = _FOOTNOTE.match(text) and re.search(r"\w\s+\w|[^\x00-\x7f]{4}", text)
        # Spaces split a sentence into cells, and a number may be among its words.
        if any(map(is_number, cells)) and not (grid.separator == " " and is_marked and len(text.split()) > 3):
            break
        is_prose = len(text.split()) > 2 and (len(set(cells)) == 1 or grid.separator == " ")
        is_apart = _follows_an_empty_row(grid, kept[place]) and not _follows_an_empty_row(grid, kept[place - 1])
        if is_marked or (is_prose and (is_apart or text.endswith("."))):
            found = kept[place:]
    return found if any(any(map(is_number, grid.rows[i])) for i in kept[-_SAMPLE : len(kept) - len(found)]) else []


def _statistics(grid: CellGrid, body: list[int]) -> list[int]:
    """Rows labelled Total, Mean, SD and so on. Several in a row with one label are a curve of that name."""
    if len(grid.rows[body[0]]) == len(grid.rows[body[-1]]) == 1:
        return []
    ends = body if len(body) <= 10 * _SAMPLE else body[:_SAMPLE] + body[-_SAMPLE:]
    labels = {index: _label(grid.rows[index]) for index in ends}
    alone = [index for index, label in labels.items() if label not in (labels.get(index - 1), labels.get(index + 1))]
    found = {index for index in alone if _STATISTIC.fullmatch(labels[index])}
    perhaps = [index for index in alone if _PERHAPS_STATISTIC.fullmatch(labels[index])]
    apart = _set_apart(grid, body) if perhaps else []
    for index in (*perhaps, *reversed(perhaps)):
        # Among specimens named A, B, C and so on, N and S are specimens too.
        is_lettered = len(labels[index]) == 1 and len(labels.get(index - 1, "")) == 1 and index - 1 not in found
        if (index - 1 in found or index + 1 in found or index in apart) and not is_lettered:
            found.add(index)
    return sorted(found) if len(found) < len(body) else []


def _is_comment(row: Row) -> bool:
    """A label such as #3, a column named # and a spreadsheet's #N/A are not comments."""
    first = row[0]
    if not isinstance(first, str) or not first.startswith(("#", "//")) or is_missing(first):
        return False
    return first.startswith(("# ", "##", "//")) or not any(map(is_number, row[1:]))


def _holds_numbers(row: Row) -> bool:
    cells = [cell for cell in (str(row[0]).lstrip("#/ "), *row[1:]) if cell != ""]
    return 2 * sum(map(is_number, cells)) >= max(1, len(cells))


def _first_data_row(grid: CellGrid, kept: list[int]) -> int:
    """Data begin at the first row with numbers in most of the columns that hold numbers further down."""
    head, tail = ([grid.rows[index] for index in part] for part in (kept[:_SAMPLE], kept[-_SAMPLE:]))
    tail = tail[len(tail) // 2 :][:50]
    numeric = [
        column
        for column in range(min(50, max(map(len, tail))))
        if 2 * sum(is_number(cell_at(row, column)) for row in tail) >= len(tail)
    ]

    def count(row: Row) -> int:
        return sum(is_number(cell_at(row, column)) for column in numeric)

    first = next((index for index, row in enumerate(head) if 2 * count(row) > len(numeric)), None)
    if first is None:
        return 1

    def is_names(row: Row) -> bool:
        return not count(row) and not any(_is_bad_value(cell_at(row, column)) for column in numeric)

    # A test's conditions, such as "Probe [MHz], 5", may stand above the header.
    header = next((index for index in range(first + 1, len(head) - 1) if is_names(head[index])), None)
    if header and _are_conditions(head[first:header]) and not _has_labels_of(head[header], tail, numeric):
        no_header_above = first == 0 or not is_names(head[first - 1]) or _follows_an_empty_row(grid, kept[header])
        below = next((index for index in range(header, len(head)) if 2 * count(head[index]) > len(numeric)), first)
        first = below if no_header_above else first
    start = first
    while start and (count(head[start - 1]) or _is_faulty_data(head[:start], tail, numeric)):
        start -= 1
    if start == 0 or sum(cell != "" for cell in head[start - 1]) < len(numeric) / 2:
        # A header may be mostly numbers: "a (mm), 1, 2, 3" names three specimens.
        label = cell_at(head[start], 0)
        if len(numeric) > 1 and 0 in numeric and not is_number(label) and not is_missing(label):
            return start + 1
    return start


def _is_bad_value(cell: Cell) -> bool:
    """No number, but a stand-in for one: "No Data", "<0.5" or "about 5"."""
    text = brief(cell_text(cell))
    is_rough = re.fullmatch(r"(?i)(?:[<>≤≥~≈]=?|about|approx\.?|ca\.?)\s*[-+.,\d]+.*|[.,\d]+\s*[+*?]", text)
    return is_missing(cell) or bool(_BAD_VALUE.fullmatch(text) or is_rough)


def _shape(cell: Cell) -> str:
    return re.sub(r"\d+", "0", brief(cell_text(cell)))


def _has_labels_of(row: Row, data: list[Row], numeric: list[int]) -> bool:
    """Whether a text cell is written like those of the data: a time stamp, or F1 above F7."""
    return any(
        "0" in _shape(cell) and _shape(cell) in {_shape(cell_at(other, column)) for other in data}
        for column, cell in enumerate(row[:50])
        if column not in numeric
    )


def _are_conditions(rows: list[Row]) -> bool:
    """Whether each row is a name in words and its value, and not a row of data."""
    pairs = [[cell_text(cell) for cell in row if cell != ""] for row in rows]
    names = [pair[0] for pair in pairs]
    is_named = all(len(pair) <= 3 for pair in pairs) and all(re.search(r"[^\W\d]{3}|[:=\[(]", name) for name in names)
    return is_named and not any(map(is_number, names)) and not any(re.search(r"\d$", name) for name in names)


def _is_faulty_data(above: list[Row], data: list[Row], numeric: list[int]) -> bool:
    """Whether the last of these rows, which has no number, is a row of data and not the header."""
    row = above[-1]
    cells = [cell_at(row, column) for column in numeric]
    if is_units(row):
        return False
    if all(map(is_missing, cells)) and any(cells):
        return True
    if len(above) < 2:
        return False
    if all(map(_is_bad_value, cells)) or _has_labels_of(row, data, numeric):
        return True

    def gives_unit(cell: Cell) -> bool:
        unit = split_header(cell_text(cell))[1] or ""
        return len(unit) > 1 and looks_like_unit(unit)

    # In a lone column, only its unit tells a header above a bad value from a title above a header.
    is_number_and_words = any(map(is_number, cell_text(row[0]).split()))
    return len(row) == 1 and not gives_unit(row[0]) and (gives_unit(above[-2][0]) or is_number_and_words)


def _commented_header(grid: CellGrid, first: int) -> list[str]:
    """Programs often write the header as the last comment above the data."""
    if first:
        row = grid.rows[first - 1]
        names = [cell_text(str(row[0]).lstrip("#/")), *map(cell_text, row[1:])]
        names = names[1:] if grid.separator == " " and not names[0] else names
        if len(names) == len(grid.rows[first]) and not any(map(is_number, names)):
            return [names[0] or "#", *names[1:]]
    return []


def _lacks_first_header_cell(grid: CellGrid, body: list[int]) -> bool:
    """Where spaces separate the cells, a header of numbers cannot show that its first cell is empty."""
    widths = {len(grid.rows[index]) for index in body[1:_SAMPLE]}
    return grid.separator == " " and len(body) > 2 and widths == {len(grid.rows[body[0]]) + 1}
