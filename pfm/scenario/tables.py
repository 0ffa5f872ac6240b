"""The one reader of users' tables: CSV, TSV and xlsx, to columns of numbers in the project's units."""

import copy
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.errors import InputError
from pfm.scenario.grids import read_grid
from pfm.scenario.headers import name_key, split_header
from pfm.scenario.layout import Layout, cell_text, find_layout
from pfm.scenario.numerals import Cell, is_missing, possible_marks, proven_mark, split_numeral, to_float
from pfm.scenario.units import Dimension, conversion, looks_like_unit

Names = str | Sequence[str]

_TRUE = frozenset(["1", "true", "yes", "y", "はい", "有", "あり"])
_FALSE = frozenset(["0", "false", "no", "n", "いいえ", "無", "なし"])
_NOT_PLAIN = re.compile(r"[^-+.,\deE\n ]")


def read_table(
    path: Path | str, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> "Table":
    """Read a table. Give `encoding` or `decimal` ("." or ",") only where a message says that the file is ambiguous."""
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark is "." or ",", not "{decimal}".')
    grid = read_grid(Path(path), sheet, encoding, decimal)
    return Table(grid.source, find_layout(grid), grid.separator, decimal)


class Table:
    """Columns found by any of several `names`, in any letter case and whatever unit their header carries.

    `columns` holds the headers; one with none is "column 1" and so on. `notes` tells of rows that were left out,
    and is for the caller to show.
    """

    def __init__(self, source: str, layout: Layout, separator: str | None, decimal: str | None) -> None:
        self.source, self.notes = source, layout.notes
        self._rows, self._row_numbers = layout.rows, layout.row_numbers
        self._separator, self._decimal = separator, decimal
        header = layout.header + [""] * (max(map(len, self._rows)) - len(layout.header))
        self._positions = [at for at, name in enumerate(header) if name or any(c != "" for c in self._cells(at))]
        self.columns = [header[at] or f"column {at + 1}" for at in self._positions]

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, *names: str) -> bool:
        """Whether any of the names is a column."""
        return bool(self._matches(names))

    def header(self, names: Names) -> str:
        """The column's header as the file has it."""
        return self.columns[self._find(names)]

    def unit(self, names: Names) -> str | None:
        """The unit in the column's header."""
        return split_header(self.header(names))[1]

    def where(self, index: int, names: Names | None = None) -> str:
        """File, row and column of the data row `index`, to open a message."""
        column = "" if names is None else f', column "{self.header(names)}"'
        return f"{self.source}, row {self._row_numbers[index]}{column}"

    def require(self, holds: Flags, names: Names, need: str) -> None:
        """Refuse the first row where `holds` is false. `need` completes "it must be"."""
        if not holds.all():
            index = int(np.argmin(holds))
            raise InputError(f'{self.where(index, names)} is "{self.text(names)[index]}", but it must be {need}.')

    def select(self, keep: Flags) -> "Table":
        """The rows where `keep` is true, under their own row numbers."""
        part = copy.copy(self)
        part._rows = [self._rows[index] for index in np.flatnonzero(keep)]
        part._row_numbers = [self._row_numbers[index] for index in np.flatnonzero(keep)]
        return part

    def text(self, names: Names) -> list[str]:
        return [cell_text(cell) for cell in self._cells(self._positions[self._find(names)])]

    def labels(self, names: Names) -> list[str]:
        """Text that groups rows. Labels that differ only in case take the first spelling, and none may be empty."""
        first: dict[str, str] = {}
        labels = [first.setdefault(text.casefold().rstrip("."), text) for text in self.text(names)]
        self.require(np.array(labels) != "", names, "filled in on every row")
        return labels

    def flags(self, names: Names, *, true: Sequence[str] = (), false: Sequence[str] = ()) -> Flags:
        """A column of 1 and 0, yes and no, true and false, or the further words given."""
        words = [re.sub(r"[.,]0*(e\+?0+)?$", "", text.casefold()) for text in self.text(names)]
        yes, no = (np.isin(words, [*usual, *more]) for usual, more in ((_TRUE, true), (_FALSE, false)))
        self.require(yes | no, names, "1 or 0, yes or no, or true or false")
        return yes

    def numbers(
        self, names: Names, dimension: Dimension | None, *, unit: str | None = None, allow_empty: bool = False
    ) -> Floats:
        """The column in the project's unit, or as written if `dimension` is None.

        Its unit is the header's, `unit`, or the one beside each number; they must agree. With `allow_empty`, a
        cell with no value gives NaN and is not an error.
        """
        cells = self._cells(self._positions[self._find(names)])
        beside: dict[int, str] = {}
        values = self._plain_numbers(cells, names)
        if values is None:
            values, beside = self._typed_numbers(cells, names, allow_empty)
        self.require(~np.isinf(values), names, "a finite number")
        if dimension is None:
            if len(set(beside.values())) > 1:
                raise InputError(f'{self.source}, column "{self.header(names)}" mixes units. Use one.')
            return values
        stated = self._conversion(names, dimension, unit)
        scale, offset = stated or (1.0, 0.0)
        converted = scale * values + offset
        all_have_units = len(beside) == np.count_nonzero(~np.isnan(values))
        for index, own_unit in beside.items():
            own = _convert(own_unit, dimension, self.where(index, names))
            if own != (scale, offset) and (stated or not all_have_units):
                raise InputError(f"{self.where(index, names)} is in {own_unit}, unlike its column. Use one unit.")
            converted[index] = own[0] * values[index] + own[1]
        return converted

    def _cells(self, position: int) -> list[Cell]:
        return [row[position] if position < len(row) else "" for row in self._rows]

    def _matches(self, names: Sequence[str]) -> list[int]:
        """The columns of the first name that has any. Exact spelling goes first: T and t may both be there."""
        stems = [split_header(column)[0] for column in self.columns]
        for name in names:
            for spell in (str.strip, name_key):
                found = [
                    index
                    for index, spellings in enumerate(zip(self.columns, stems, strict=True))
                    if spell(name) in map(spell, spellings)
                ]
                if found:
                    return found
        return []

    def _find(self, names: Names) -> int:
        names = [names] if isinstance(names, str) else names
        found = self._matches(names)
        if len(found) == 1:
            return found[0]
        listed = ", ".join(f'"{self.columns[index]}"' for index in (found or range(len(self.columns)))[:20])
        if found:
            raise InputError(f'{self.source}: "{names[0]}" could be any of {listed}. Rename one, or name it in full.')
        also = f" (or {', '.join(names[1:5])})" if len(names) > 1 else ""
        raise InputError(f'{self.source} has no column "{names[0]}"{also}. Its columns are {listed}.')

    def _conversion(self, names: Names, dimension: Dimension, unit: str | None) -> tuple[float, float] | None:
        where, own = f'{self.source}, column "{self.header(names)}"', self.unit(names)
        given = None if unit is None else _convert(unit, dimension, where)
        if own is None or (own == "N" and dimension is Dimension.NUMBER):
            return given
        try:
            found = _convert(own, dimension, where)
        except InputError:
            # "Depth (max)" and "half length c" hold a remark and a symbol, which a stated unit overrides.
            if given and (not looks_like_unit(own) or own == "c"):
                return given
            raise
        if given and given != found:
            raise InputError(f'{where} is in {own}, but its unit was given as "{unit}". Correct one of them.')
        return found

    def _plain_numbers(self, cells: list[Cell], names: Names) -> Floats | None:
        """The quick way for long columns: bare numbers with one kind of mark, which is the decimal one."""
        if self._separator is None:
            return None
        text = "\n".join(map(str, cells))
        marks = [mark for mark in ".," if mark in text]
        if len(marks) > 1 or _NOT_PLAIN.search(text):
            return None
        try:
            values = np.array(text.replace(",", ".").split("\n"), dtype=float)
        except ValueError:
            return None
        if len(values) != len(cells) or (marks and self._decimal_mark(cells, names) != marks[0]):
            return None
        return values

    def _typed_numbers(self, cells: list[Cell], names: Names, allow_empty: bool) -> tuple[Floats, dict[int, str]]:
        """The numbers, and the unit beside each that has one."""
        mark = self._decimal_mark(cells, names)
        values, beside = np.full(len(cells), np.nan), {}
        for index, cell in enumerate(cells):
            if not isinstance(cell, str):
                values[index] = cell
            elif parts := split_numeral(cell):
                if mark not in possible_marks(parts[0]):
                    raise InputError(
                        f'{self.where(index, names)} is "{cell}", but the decimal mark of the column is "{mark}". '
                        "Use one mark throughout."
                    )
                values[index] = to_float(parts[0], mark)
                if parts[1]:
                    beside[index] = parts[1]
            elif not (allow_empty and is_missing(cell)):
                found = f'is "{cell_text(cell)[:60]}", not a number' if cell.strip() else "is empty"
                raise InputError(f"{self.where(index, names)} {found}. Enter the number, or remove the row.")
        return values, beside

    def _decimal_mark(self, cells: list[Cell], names: Names) -> str:
        """The mark given, else the one that the column proves, else the one that the other columns prove."""
        marked = [i for i, cell in enumerate(cells) if isinstance(cell, str) and re.search("[.,．，]", cell)]
        mark = self._decimal or proven_mark(cells[index] for index in marked)
        doubtful = next((index for index in marked if split_numeral(str(cells[index]))), None) if not mark else None
        if doubtful is None:
            return mark or "."
        cell = cell_text(cells[doubtful])
        others = {proven_mark(row[at] for row in self._rows[:1000] if at < len(row)) for at in self._positions} - {None}
        if others == {"."} or (others == {","} and ("," in cell or self._separator == ";")):
            return others.pop() or "."
        if not others and "." in cell and self._separator != ";":
            return "."
        raise InputError(
            f'{self.where(doubtful, names)}: the mark in "{cell}" may part decimals or thousands. '
            'Give the decimal mark (--decimal "," or --decimal "."), or save the file without thousands marks.'
        )


def _convert(unit: str, dimension: Dimension, where: str) -> tuple[float, float]:
    try:
        return conversion(unit, dimension)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
