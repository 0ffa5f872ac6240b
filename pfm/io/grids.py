"""A table's cells before anything is known about its header, and how a text file is split into them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pfm.errors import InputError
from pfm.io.numerals import Cell, is_number, split_numeral
from pfm.io.unit_names import looks_like_unit

MAX_ROWS = 5_000_000
_SPACES, _ONE_COLUMN = " ", "\x1f"
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[\[(][^\])]{0,200}[\])])?)')


@dataclass(frozen=True)
class CellGrid:
    """Rows that are not blank, and their numbers as an editor shows them. A workbook has no `separator`."""

    source: str
    rows: list[Sequence[Cell]]
    row_numbers: list[int]
    separator: str | None
    notes: Sequence[str] = ()


def text_grid(text: str, source: str, decimal: str | None) -> CellGrid:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{source} has more than {MAX_ROWS:,} rows, the most that pfm reads. Split or shorten it.")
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
    except csv.Error as error:
        is_long = "limit" in str(error) and '"' not in text
        cause = "a cell is far too long. Shorten it" if is_long else "a quotation mark is unmatched. Close or remove it"
        raise InputError(f"{source}, row {last + 1}: {cause}.") from None
    return CellGrid(source, rows, row_numbers, separator)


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


def _commas_match_header(lines: list[str]) -> bool:
    """Whether a line of names has as many commas as the last lines, whose text may hold numbers: "10 Mar 2024,0"."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    last = bare[len(bare) // 2 :]
    count = Counter(line.count(",") for line in last).most_common(1)[0][0]
    has_text = any(re.search(r"[^-+.,\deE\s]", line) for line in last)
    return has_text and any(
        line.count(",") == count > 0 and not any(map(is_number, line.split(","))) and not re.search(r"\d,\d", line)
        for line in bare[: len(bare) // 2]
        if not line.startswith("#")
    )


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
        # Spaces beside a real separator, or inside its cells, also separate numbers.
        marked = max("\t;,|", key=scores.__getitem__)
        if scores[marked][0] and scores[marked][1] > len(lines) / 2 and marked != ",":
            return marked
        if scores[","][0] and _commas_match_header(lines):
            return ","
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
