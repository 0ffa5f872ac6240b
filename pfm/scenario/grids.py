"""The cells of a text file or a workbook, before anything is known about its header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pfm.errors import InputError
from pfm.scenario.numerals import Cell, is_number, split_numeral
from pfm.scenario.text import decode, read_bytes
from pfm.scenario.units import looks_like_unit

MAX_ROWS = 5_000_000
MAX_WORKBOOK_CELLS = 10_000_000
_MAX_UNPACKED_BYTES = 500_000_000
_SPACES, _ONE_COLUMN = " ", "\x1f"
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[\[(][^\])]*[\])])?)')


@dataclass(frozen=True)
class Grid:
    """Rows that are not blank, and their numbers as an editor shows them. A workbook has no `separator`."""

    source: str
    rows: list[Sequence[Cell]]
    row_numbers: list[int]
    separator: str | None


def read_grid(path: Path, sheet: str | None, encoding: str | None, decimal: str | None) -> Grid:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grid(data, str(path), sheet)
    if sheet is not None:
        raise InputError(f'{path} is not an xlsx workbook, so it has no sheet "{sheet}". Leave the sheet out.')
    return _text_grid(decode(data, str(path), encoding), str(path), decimal)


def _text_grid(text: str, source: str, decimal: str | None) -> Grid:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{source} has more than {MAX_ROWS:,} rows, the most that pfm reads. Split or thin it.")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _find_separator(text, source, decimal)
    # A stray quotation mark in a comment would swallow the rows below it.
    if '"' in text:
        text = re.sub(r"(?m)^# .*", lambda comment: comment[0].replace('"', ""), text)
    rows: list[Sequence[Cell]] = []
    row_numbers, last = [], 0
    try:
        for line, cells in _split(io.StringIO(text), separator):
            if "".join(cells).strip():
                rows.append(tuple(cells))
                row_numbers.append(last + 1)
            last = line
    except csv.Error:
        raise InputError(f"{source}, row {last + 1}: a quotation mark is unmatched. Close or remove it.") from None
    return Grid(source, rows, row_numbers, separator)


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's cells, after the number of its last line."""
    if separator == _SPACES:
        for number, line in enumerate(lines, 1):
            plain = not any(mark in line for mark in '"[(')
            yield number, line.split() if plain else [quoted or bare for quoted, bare in _WORD.findall(line)]
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        for cells in reader:
            yield reader.line_num, cells


def _find_separator(text: str, source: str, decimal: str | None) -> str:
    """The separator that leaves the most characters inside numbers."""
    ends = text.split("\n") if len(text) < 40_000 else text[:20_000].split("\n")[:-1] + text[-9000:].split("\n")[1:]
    lines = [line.strip(" ") for line in ends if line.strip()]

    def score(separator: str) -> tuple[int, int]:
        digits = splits = 0
        for line in lines:
            try:
                cells = next(_split([line], separator))[1]
            except csv.Error:
                continue
            if separator == _ONE_COLUMN:
                digits += len(line) if is_number(cells[0]) and not re.search(r"\d [-+\d]", line) else 0
            elif len(cells) > 1:
                digits += sum(len(parts[0]) for cell in cells if (parts := split_numeral(cell)))
                splits += separator != _SPACES
        return digits, splits

    scores = {mark: score(mark) for mark in (_ONE_COLUMN, "\t", ";", ",", "|", _SPACES)}
    best = max(scores, key=scores.__getitem__)
    if best == _SPACES:
        # Spaces beside a real separator, or inside its cells, part numbers too.
        marked = max("\t;,|", key=scores.__getitem__)
        if scores[marked][0] and scores[marked][1] > len(lines) / 2 and marked != ",":
            return marked
    if best != _ONE_COLUMN or not scores[","][0]:
        return best
    # Lines such as 12,5 are one number or two. Only the header can tell.
    first = next(index for index, line in enumerate(lines) if is_number(line.strip('"')))
    if first:
        _, comma, after = lines[first - 1].partition(",")
        is_unit = len(after.strip()) > 1 and looks_like_unit(after) and after.startswith(" ")
        return "," if comma and not is_unit and not re.fullmatch(r'"[^"]*"', lines[first - 1]) else _ONE_COLUMN
    if decimal is None and all("," in line for line in lines):
        raise InputError(
            f'{source}: "{lines[0]}" may be one number with a decimal comma, or two numbers. '
            "Add a header row, or give the decimal mark (--decimal)."
        )
    return "," if decimal == "." and all("," in line for line in lines) else _ONE_COLUMN


def _workbook_grid(data: bytes, source: str, sheet: str | None) -> Grid:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{source} unpacks to over {_MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            page = _choose_sheet(book.worksheets, source, sheet)
            numbered = list(_sheet_rows(page, source))
    except InputError:
        raise
    except Exception:  # openpyxl has no error class of its own for a damaged file.
        raise InputError(f"{source} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.") from None
    source = f'{source}, sheet "{page.title}"' if len(book.worksheets) > 1 else source
    return Grid(source, [cells for _, cells in numbered], [number for number, _ in numbered], None)


def _choose_sheet(pages: list[Any], source: str, sheet: str | None) -> Any:
    if sheet is None:
        visible = [page for page in pages if page.sheet_state == "visible"]
        # A cover sheet of text is not a rival.
        found = [page for page in visible if any(any(map(is_number, row)) for _, row in _sheet_rows(page, source))]
        found = found or visible[:1]
    else:
        found = [page for page in pages if page.title.strip().casefold() == sheet.strip().casefold()]
    if len(found) != 1:
        problem = "several sheets hold numbers" if sheet is None else f'there is no sheet "{sheet}"'
        raise InputError(f"{source}: {problem}. Name one (--sheet) of: {', '.join(page.title for page in pages)}.")
    return found[0]


def _sheet_rows(page: Any, source: str) -> Iterator[tuple[int, Sequence[Cell]]]:
    page.reset_dimensions()  # Some programs declare a smaller range than they write.
    count = 0
    for number, row in enumerate(page.iter_rows(), 1):
        count += len(row)
        if count > MAX_WORKBOOK_CELLS:
            raise InputError(f"{source} has more than {MAX_WORKBOOK_CELLS:,} cells. Save the columns needed as CSV.")
        cells = [_cell_value(cell) for cell in row]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell_value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    # Excel stores 5 % as 0.05. Keep what the user sees, or a header's "%" would divide it again.
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * value:.14e} %"
    return float(value)
