"""The one reader of users' tables: CSV, TSV and xlsx, to columns of numbers in the project's units."""

import copy
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.errors import InputError, located
from pfm.io.grids import text_grid
from pfm.io.headers import LONGEST_HEADER, multiplier_in, name_key, possible_units, split_header
from pfm.io.layout import Layout, find_layout
from pfm.io.numerals import Cell, cell_text, is_missing, possible_marks, proven_mark, split_numeral, to_float
from pfm.io.text import decode, read_bytes
from pfm.io.unit_names import looks_like_unit, prefix_doubts, pressure_reference
from pfm.io.units import Dimension, brief, conversion, measures
from pfm.io.workbooks import read_sheet

Names = str | Sequence[str]

_TRUE = frozenset(["1", "true", "yes", "y", "はい", "有", "あり"])
_FALSE = frozenset(["0", "false", "no", "n", "いいえ", "無", "なし"])
_NOT_PLAIN = re.compile(r"[^-+.,\deE\n ]")
_UNIT_HEADER = re.compile(r"(?:eng(?:ineering)?)?units?(?:ofmeasure\w*)?|uom|eu|einheit|単位|column\d+")
_PRESSURE_LIKE = re.compile(r"(?i)psi|bar|[km]pa|k[gp]f?/|at[aü]?$")
_ABSOLUTE = re.compile(r"(?i)(?=.*(?:pressure|druck|(?<![a-z])pt?(?![a-z]))).*(?<![a-z])abs(?:olute?)?(?![a-z])")
_EXTREMES = ("min", "max")
_BOUND = re.compile(r"([<>]=?|[≤≥≦≧])\s*(.*)|(.*\d)\s*(\+)")


def read_table(
    path: Path | str, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> "Table":
    """Read a table. Give `encoding` or `decimal` ("." or ",") only where a message says that the file is ambiguous."""
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark is "." or ",", not "{decimal}".')
    data, source = read_bytes(Path(path)), str(Path(path))
    if data.startswith(b"PK\x03\x04"):
        grid = read_sheet(data, source, sheet)
    elif sheet is None:
        grid = text_grid(decode(data, source, encoding), source, decimal)
    else:
        raise InputError(f'{source} is not an xlsx workbook, so it has no sheet "{sheet}". Leave the sheet out.')
    return Table(grid.source, find_layout(grid), grid.separator, decimal)


class Table:
    """Columns found by any of several `names`, in any letter case and whatever unit their header carries.

    `columns` holds the headers; one with none is "column 1" and so on, and a repeated one ends in its place.
    `notes` tells of rows that were left out, and is for the caller to show.
    """

    def __init__(self, source: str, layout: Layout, separator: str | None, decimal: str | None) -> None:
        self.source, self.notes = source, layout.notes
        self._rows, self._row_numbers, self._remarks = layout.rows, layout.row_numbers, layout.remarks
        self._separator, self._decimal = separator, decimal
        header = layout.header + [""] * (max(map(len, self._rows)) - len(layout.header))
        self._positions = [at for at, name in enumerate(header) if name or any(c != "" for c in self._cells(at))]
        self._headers = [header[at] or f"column {at + 1}" for at in self._positions]
        self._other_names = [layout.other_names[at] if at < len(layout.other_names) else [] for at in self._positions]
        uses = Counter(self._headers)
        self.columns = [
            name if uses[name] == 1 else f"{name} (column {at + 1})"
            for name, at in zip(self._headers, self._positions, strict=True)
        ]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def row_numbers(self) -> list[int]:
        """As an editor shows them."""
        return self._row_numbers

    @property
    def separator(self) -> str | None:
        return self._separator

    def position(self, names: Names) -> int:
        """The column's place in each row, from 0."""
        return self._positions[self._find(names)]

    def decimal_mark(self, names: Names) -> str:
        return self._decimal_mark(self.cells(names), names)

    def has(self, *names: str) -> bool:
        """Whether any of the names is a column."""
        return bool(self._matches(names))

    def headers(self, *names: str) -> list[str]:
        """Every column whose own header is one of the names, in their order."""
        return list(
            dict.fromkeys(self.columns[index] for name in names for index in self._matches([name], own_only=True))
        )

    def header(self, names: Names) -> str:
        """The column's header as the file has it."""
        return self.columns[self._find(names)]

    def name(self, names: Names) -> str:
        """The column's header without its unit."""
        name, unit = split_header(self._headers[self._find(names)])
        return f"{name} {unit}" if unit and unit.casefold() in _EXTREMES else name

    def unit(self, names: Names, dimension: Dimension | None = None) -> str | None:
        """The unit in the column's header, else beside its first number, else in a column of units."""
        first = next((cell for cell in self.cells(names) if not is_missing(cell)), "")
        beside = (split_numeral(first) or ("", ""))[1] if isinstance(first, str) else ""
        units = self.unit_column(names, dimension)
        return self._header_unit(names, dimension) or beside or (units and self.text(units)[0]) or None

    def where(self, index: int, names: Names | None = None) -> str:
        """File, row and column of the data row `index`, to open a message."""
        column = "" if names is None else f', column "{self.header(names)}"'
        return f"{self.source}, row {self._row_numbers[index]}{column}"

    def require(self, holds: Flags, names: Names, need: str) -> None:
        """Refuse the first row where `holds` is false. `need` completes "it must be"."""
        if not holds.all():
            index = int(np.argmin(holds))
            found = brief(self.text(names)[index])
            raise InputError(f'{self.where(index, names)} is "{found}", but it must be {need}.')

    def select(self, keep: Flags) -> "Table":
        """The rows where `keep` is true, under their own row numbers."""
        part = copy.copy(self)
        part._rows = [self._rows[index] for index in np.flatnonzero(keep)]
        part._row_numbers = [self._row_numbers[index] for index in np.flatnonzero(keep)]
        return part

    def rearranged(
        self, columns: Sequence[str | tuple[str, str]], rows: Sequence[tuple[int, Sequence[Cell]]], notes: list[str]
    ) -> "Table":
        """Another table of this file's cells. Each row comes with the index of the row that it is from.

        A column is one of this table's, a new header, or a new header with the name that messages are to give it.
        """
        own = dict(zip(self.columns, self._headers, strict=True))
        headers, labels = zip(*((own.get(c, c), c) if isinstance(c, str) else c for c in columns), strict=True)
        numbers = [self._row_numbers[index] for index, _ in rows]
        aliases = [self._other_names[self.columns.index(label)] if label in own else [] for label in labels]
        layout = Layout(list(headers), [row for _, row in rows], numbers, self.notes + notes, aliases, self._remarks)
        table = Table(self.source, layout, self._separator, self._decimal)
        table.columns = list(labels)
        return table

    def without_bounds(self, names: Names) -> tuple["Table", Floats]:
        """The table with 120 for a cell like ">120"; and for each row 1 if its value is above that, or -1 if below."""
        position, sides = self._positions[self._find(names)], np.zeros(len(self))
        part = copy.copy(self)
        part._rows = list(self._rows)
        for index, text in enumerate(self.text(names)):
            if (match := _BOUND.fullmatch(text)) and split_numeral(number := match[2] or match[3] or ""):
                row = self._rows[index]
                part._rows[index] = [*row[:position], number, *row[position + 1 :]]
                sides[index] = -1 if text[0] in "<≤≦" else 1
        return part, sides

    def cells(self, names: Names) -> list[Cell]:
        return self._cells(self._positions[self._find(names)])

    def text(self, names: Names) -> list[str]:
        return [cell_text(cell) for cell in self.cells(names)]

    def holds_numbers(self, names: Names) -> bool:
        """Whether most of the column's first cells that have a value are numbers."""
        sample = [cell for cell in self.cells(names)[:200] if not is_missing(cell)]
        return 2 * sum(not isinstance(cell, str) or bool(split_numeral(cell)) for cell in sample) > len(sample)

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
        cells = self.cells(names)
        beside: dict[int, str] = {}
        values = self._plain_numbers(cells, names)
        if values is None:
            values, beside = self._typed_numbers(cells, names, allow_empty)
        self.require(~np.isinf(values), names, "a finite number")
        if units := self.unit_column(names, dimension):
            beside = {index: text for index, text in enumerate(self.text(units)) if not is_missing(text)} | beside
        rows_by_unit: dict[str, list[int]] = {}
        for index in sorted(beside):
            rows_by_unit.setdefault(beside[index], []).append(index)
        if dimension is None:
            if len(rows_by_unit) > 1:
                raise InputError(f'{self.source}, column "{self.header(names)}" mixes units. Use one.')
            return values
        all_have_units = len(beside) >= np.count_nonzero(~np.isnan(values))
        stated = self.conversion(names, dimension, unit)
        if unit is None and not all_have_units:
            self.refuse_unclear_unit(names, [dimension])
        scale, offset = stated or (1.0, 0.0)
        converted = scale * values + offset
        for own_unit, rows in rows_by_unit.items():
            own = _convert(own_unit, dimension, self.where(rows[0], names))
            if own != (scale, offset) and (stated or not all_have_units):
                raise InputError(f"{self.where(rows[0], names)} is in {own_unit}, unlike its column. Use one unit.")
            converted[rows] = own[0] * values[rows] + own[1]
        return converted

    def unit_column(self, names: Names, dimension: Dimension | None = None) -> str | None:
        """The column that holds this one's unit on each row, as in a historian's export."""
        own, name = self._find(names), name_key(self.name(names))
        for index, column in enumerate(self.columns):
            key = name_key(self._headers[index])
            if index == own or not _UNIT_HEADER.fullmatch(key.removeprefix(name)) or self.holds_numbers(column):
                continue
            # A column "Unit" may instead name the plant's units, such as A, B or North.
            texts = {text for text in self.text(column) if not is_missing(text)}
            known = {text for text in texts if looks_like_unit(text) or _PRESSURE_LIKE.match(text)}
            if not known or (known != texts and (max(map(len, known)) == 1 or key.startswith("column"))):
                continue
            is_next = index == own + 1 or name == "value" or key.startswith(name)
            if is_next or (dimension and not self._header_unit(names) and any(measures(u, dimension) for u in known)):
                return column
        return None

    def refuse_multiplier(self, names: Names) -> None:
        header = self._headers[self._find(names)]
        if len(header) > LONGEST_HEADER:
            raise InputError(f'{self.source}, column "{brief(header)}" has too long a header. Shorten it.')
        if multiplier := multiplier_in(header):
            raise InputError(
                f'{self.source}, column "{header}": "{multiplier}" may multiply its numbers or divide them. '
                "Write them in full, or put a unit such as kcycles or nm/cycle in its place."
            )

    def refuse_unclear_unit(self, names: Names, dimensions: Sequence[Dimension]) -> None:
        """Stop at a multiplier, or at what may be the column's unit in a place where pfm does not take one from."""
        self.refuse_multiplier(names)
        header = self._headers[self._find(names)]
        beside = [cell_text(cell) for cell in self._rows[0] if isinstance(cell, str) and len(cell) > 1]
        candidates = [*possible_units(header), *(text for text in beside if text != "min" and looks_like_unit(text))]
        if not self._header_unit(names, dimensions[0]) and (found := _other_unit(candidates, dimensions)):
            raise InputError(
                f'{self.source}, column "{header}": "{found}" may be its unit, or not. End the header with the unit '
                'in brackets, or state it: by an option such as --unit, or in a scenario by unit = "...".'
            )

    def unit_doubts(self, names: Names, dimension: Dimension, unit: str | None) -> list[str]:
        """Warnings for a column that was read: a doubtful prefix, or a unit that only a title or comment gives."""
        where, stated = f'{self.source}, column "{self.header(names)}"', unit or self.unit(names, dimension)
        if stated:
            return [f"{where}: {doubt}" for doubt in prefix_doubts(stated)]
        if dimension is Dimension.NUMBER:
            return []
        for remark in self._remarks:
            # In prose, "in" and single letters are seldom units.
            words = re.sub(r"(?i)(?<![(\[:=\d])(?<![:=\d] )\b(?:in|min|[^\W\d])\b(?!$)", ";", remark[:LONGEST_HEADER])
            if found := _other_unit(possible_units(words), [dimension]):
                return [f'{where} is read in {dimension.unit}, but the file mentions "{found}". State its unit.']
        return []

    def _cells(self, position: int) -> list[Cell]:
        return [row[position] if position < len(row) else "" for row in self._rows]

    def _matches(self, names: Sequence[str], *, own_only: bool = False) -> list[int]:
        """The columns of the first name that has any. Exact spelling goes first: T and t may both be there."""
        own = [[column, header] for column, header in zip(self.columns, self._headers, strict=True)]
        spellings = [own] if own_only else [own, self._other_names]
        for name in names:
            for spelled in spellings:
                for spell in (str.strip, name_key):
                    wanted = spell(name)
                    found = [
                        index
                        for index, texts in enumerate(spelled)
                        if any(wanted in (spell(text), spell(split_header(text)[0])) for text in texts)
                    ]
                    if found:
                        return found
        return []

    def _find(self, names: Names) -> int:
        if isinstance(names, str) and names in self.columns:
            return self.columns.index(names)
        names = [names] if isinstance(names, str) else names
        found = self._matches(names)
        if len(found) == 1:
            return found[0]
        listed = ", ".join(f'"{brief(self.columns[index])}"' for index in (found or range(len(self.columns)))[:20])
        if found:
            raise InputError(f'{self.source}: "{names[0]}" could be any of {listed}. Rename one, or name it in full.')
        also = f" (or {', '.join(names[1:5])})" if len(names) > 1 else ""
        raise InputError(f'{self.source} has no column "{names[0]}"{also}. Its columns are {listed}.')

    def _header_unit(self, names: Names, dimension: Dimension | None = None) -> str | None:
        header = self._headers[self._find(names)]
        unit = split_header(header)[1]
        if unit and _ABSOLUTE.match(header) and not pressure_reference(unit)[1] and measures(unit, Dimension.STRESS):
            return f"{unit}(a)"
        if unit is None or dimension is None or measures(unit, dimension):
            return unit
        # Not units here: "min" and "max", N for a count, and headers that are symbols such as KJ and Pa.
        is_symbol = re.fullmatch(r"[KPN][A-Za-z]", header) or (unit == "N" and dimension is Dimension.NUMBER)
        return None if is_symbol or unit.casefold() in _EXTREMES else unit

    def conversion(self, names: Names, dimension: Dimension, unit: str | None) -> tuple[float, float] | None:
        """The scale and offset of the header's unit or of `unit`, which must agree. None if there is neither."""
        where, own = f'{self.source}, column "{self.header(names)}"', self._header_unit(names, dimension)
        given = None if unit is None else _convert(unit, dimension, where)
        if own is None:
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
            f'{self.where(doubtful, names)}: the mark in "{cell}" may stand for decimals or thousands. '
            'Give the decimal mark (--decimal "," or --decimal "."), or save the file without thousands marks.'
        )


def _convert(unit: str, dimension: Dimension, where: str) -> tuple[float, float]:
    with located(where):
        return conversion(unit, dimension)


def _other_unit(candidates: Sequence[str], dimensions: Sequence[Dimension]) -> str | None:
    """The first that measures one of these quantities, and is not the project's unit of it or a part of that."""
    for dimension in dimensions:
        fitting = [unit for unit in candidates if measures(unit, dimension)]
        if fitting and conversion(fitting[0], dimension) != (1.0, 0.0):
            return fitting[0]
    return None
