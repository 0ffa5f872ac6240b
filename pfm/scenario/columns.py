"""A command's use of a table: which columns it took, in which units, and what it had to assume."""

from collections.abc import Mapping, Sequence

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.scenario.numerals import split_numeral, tidy
from pfm.scenario.tables import Table
from pfm.scenario.units import Dimension


class Columns:
    """Finds each role's column by the name that the user `chose`, or else by its `usual` names."""

    def __init__(self, table: Table, usual: Mapping[str, Sequence[str]], chosen: Mapping[str, str | None]) -> None:
        self.table, self._usual, self.chosen = table, usual, dict(chosen)
        self.used: dict[str, str] = {}
        self.warnings = list(table.notes)

    def has(self, role: str) -> bool:
        return bool(self.chosen.get(role)) or self.table.has(*self._usual[role])

    def find(self, role: str) -> str:
        """The header of the role's column."""
        try:
            return self.table.header(self.chosen.get(role) or self._usual[role])
        except InputError as error:
            option = f" Choose one with --{role}." if role in self.chosen and not self.chosen[role] else ""
            raise InputError(f"{error}{option}") from None

    def take(self, role: str) -> str:
        """The same, recorded as used."""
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
        if dimension and dimension is not Dimension.NUMBER and not unit and not self.unit(header):
            self.warnings.append(f'Column "{header}" states no unit, and is read in {dimension.unit}.')
        return values

    def unit(self, header: str) -> str | None:
        """The unit in the header, or else beside the first number."""
        first = self.table.select(np.arange(len(self.table)) == 0).text(header)[0]
        return self.table.unit(header) or (split_numeral(first) or ("", ""))[1] or None

    def unused(self) -> list[str]:
        return [column for column in self.table.columns if column not in self.used.values()]


def matching_rows(table: Table, conditions: Sequence[str]) -> Table:
    """The rows that meet every condition, written COLUMN=VALUE."""
    for condition in conditions:
        column, equals, wanted = map(tidy, condition.partition("="))
        if not equals:
            raise InputError(f'--only "{condition}" must be COLUMN=VALUE, such as temperature=550.')
        texts = table.text(column)
        keep = np.array([text.casefold().rstrip(".") == wanted.casefold().rstrip(".") for text in texts])
        if (number := split_numeral(wanted)) and not number[1] and all(map(split_numeral, texts)):
            keep |= table.numbers(column, None) == float(number[0].replace(",", ".").replace(" ", ""))
        if not keep.any():
            found = ", ".join(list(dict.fromkeys(texts))[:12])
            raise InputError(f'{table.source}: no row has "{wanted}" in column "{column}". It holds {found}.')
        table = table.select(keep)
    return table
