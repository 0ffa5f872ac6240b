"""A command's use of a table: which columns it took, in which units, and what it had to assume."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io.numerals import split_numeral, tidy
from pfm.io.tables import Table
from pfm.io.unit_names import pressure_reference
from pfm.io.units import ATMOSPHERE, Dimension


class Columns:
    """Finds the column for each role, such as "stress": by the name that the user has `chosen`, or its `usual` names.

    `read` has, for each role that holds numbers, the facts that let a user see how they were taken.
    """

    def __init__(self, table: Table, usual: Mapping[str, Sequence[str]], chosen: Mapping[str, str | None]) -> None:
        self.table, self._usual, self.chosen = table, usual, dict(chosen)
        self.used: dict[str, str] = {}
        self.read: dict[str, dict[str, Any]] = {}
        self.warnings = list(table.notes)

    def has(self, role: str) -> bool:
        return bool(self.chosen.get(role)) or self.table.has(*self._usual[role])

    def find(self, role: str) -> str:
        """The header of the role's column."""
        try:
            return self.table.header(self.chosen.get(role) or self._usual[role])
        except InputError as error:
            if role not in self.chosen or self.chosen[role]:
                raise
            raise InputError(f"{error} Choose one with {self.how_to_name(role)}.") from None

    def how_to_name(self, role: str) -> str:
        """What a user writes to choose the role's column."""
        return f"--{role}"

    def how_to_select(self, header: str, value: str) -> str:
        """What a user writes to keep only the rows with this value."""
        return f'--only "{header}={value}"'

    def take(self, role: str) -> str:
        """The header of the role's column, which is now recorded as used."""
        header = self.find(role)
        for other, taken in self.used.items():
            if taken == header and other != role:
                raise InputError(f'{self.table.source}: "{header}" cannot be both {other} and {role}. Name each.')
        self.used[role] = header
        return header

    def numbers(
        self, role: str, dimension: Dimension | None, unit: str | None = None, *, positive: bool = True
    ) -> Floats:
        header = self.take(role)
        values = self.table.numbers(header, dimension, unit=unit)
        if positive:
            self.table.require(values > 0, header, "above 0")
        stated = unit or self.table.unit(header, dimension)
        if units := self.table.unit_column(header, dimension):
            self.used[f"unit of {role}"] = units
        if dimension:
            self.warnings += self.table.unit_doubts(header, dimension, unit)
            if dimension is not Dimension.NUMBER and not stated:
                self.no_unit(header, dimension)
        self.read[role] = {
            "column": header,
            "unit_in_file": stated,
            "rows": len(values),
            "lowest": float(values.min()),
            "highest": float(values.max()),
            "unit": dimension.unit if dimension else stated or "1",
        }
        return values

    def no_unit(self, header: str, dimension: Dimension) -> None:
        self.warnings.append(f'Column "{header}" states no unit, and is read in {dimension.unit}.')

    def unused(self) -> list[str]:
        return [column for column in self.table.columns if column not in self.used.values()]

    def unused_named(self, *names: str) -> list[str]:
        """The columns that go by any of these names and are not used."""
        return [header for header in self.table.headers(*names) if header not in self.used.values()]


def column_in_words(read: Mapping[str, Any]) -> str:
    """One entry of `Columns.read`."""
    stated, unit = read["unit_in_file"], "" if read["unit"] == "1" else f" {read['unit']}"
    written = f" (unit: {stated})" if stated else " (no unit)" if unit else ""
    if stated and pressure_reference(stated)[1] == "absolute" and stated != read["unit"]:
        written += f" less {ATMOSPHERE} MPa"
    return f'"{read["column"]}"{written}, read as {read["lowest"]:.6g} to {read["highest"]:.6g}{unit}'


def rows_with(table: Table, column: str, wanted: str) -> Table:
    """The rows that have this text or number in the column."""
    texts = table.text(column)
    keep = np.array([text.casefold().rstrip(".") == wanted.casefold().rstrip(".") for text in texts])
    if (number := split_numeral(wanted)) and not number[1] and all(map(split_numeral, texts)):
        keep |= table.numbers(column, None) == float(number[0].replace(",", ".").replace(" ", ""))
    if not keep.any():
        found = ", ".join(list(dict.fromkeys(texts))[:12])
        raise InputError(f'{table.source}: no row has "{wanted}" in column "{column}". It holds {found}.')
    return table.select(keep)


def matching_rows(table: Table, conditions: Sequence[str]) -> Table:
    """The rows that meet every condition, written COLUMN=VALUE."""
    for condition in conditions:
        column, equals, wanted = map(tidy, condition.partition("="))
        if not equals:
            raise InputError(f'--only "{condition}" must be COLUMN=VALUE, such as temperature=550.')
        table = rows_with(table, column, wanted)
    return table
