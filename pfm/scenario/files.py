"""The tables that a scenario names: where they are found, and how one of its blocks takes columns from one."""

import json
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io import censoring
from pfm.io.columns import Columns, rows_with
from pfm.io.keys import plain_name
from pfm.io.tables import Table, read_table
from pfm.io.units import Dimension

_TABLE_OPTIONS = ("sheet", "encoding", "decimal")
Contents = TypeVar("Contents")


class Folder:
    """Where a scenario's files are. Each is read once, so that a changed copy of the scenario needs no disk."""

    def __init__(self, path: Path) -> None:
        self._paths = [path]
        self._absolute = path.absolute()
        self._contents: dict[tuple[str, str], Any] = {}

    def for_changes(self, named: Collection[str]) -> "Folder":
        """For `Scenario.replace`. The files that its changes have `named` are read afresh, from here or the cwd."""
        folder = Folder(self._absolute)
        folder._paths.append(Path())
        folder._contents = {key: contents for key, contents in self._contents.items() if key[0] not in named}
        return folder

    def read_once(self, name: str, how: str, read: Callable[[Path], Contents]) -> Contents:
        """`how` tells apart the ways in which one file is read."""
        if (name, how) not in self._contents:
            paths = [path / name.replace("\\", "/") for path in self._paths]
            self._contents[name, how] = read(next(filter(os.path.exists, paths), paths[0]))
        return self._contents[name, how]

    def table(self, name: str, options: Mapping[str, str]) -> Table:
        return self.read_once(name, repr(options), lambda path: read_table(path, **options))


class TableFile(Columns):
    """The file of one block. Its keys are taken out of `given`, and the caller puts the numbers in their place."""

    def __init__(self, given: dict[str, Any], folder: Folder) -> None:
        name = given.pop("file")
        if not isinstance(name, str | Path):
            raise InputError("file must be a path in quotes.")
        table = folder.table(str(name), {key: str(given.pop(key)) for key in _TABLE_OPTIONS if key in given})
        self._usual_names: dict[str, Sequence[str]] = dict(censoring.NAMES)
        super().__init__(table, self._usual_names, {})
        self.given, self.name = given, Path(name).name
        self._only, units = given.pop("only", {}), given.pop("unit", {})
        if not isinstance(self._only, dict):
            raise InputError('Write only = { Tag = "PT101" }, with a column and the value of the rows to keep.')
        self._units = {plain_name(key): unit for key, unit in units.items()} if isinstance(units, dict) else {"": units}
        given.setdefault("source", self.name)

    def select_rows(self) -> None:
        """Keep the rows that `only` asks for."""
        for column, wanted in self._only.items():
            self.table = rows_with(self.table, str(column), str(wanted))
        self._only = {}

    def expect(self, key: str, usual: Sequence[str], *, named_by: str | None = None) -> bool:
        """Whether the file has a column for this key: one that the block names with it, or with a usual name."""
        self.select_rows()
        self._usual_names[key] = usual or (key,)
        self.chosen.setdefault(key, None)
        if named_by in self.given:
            self.chosen[key] = str(self.given.pop(named_by))
        elif isinstance(self.given.get(key), str):
            self.chosen[key] = self.given.pop(key)
        return self.has(key)

    def stated_unit(self, key: str, *, is_main: bool = False) -> str | None:
        """From `unit`, which names a unit for each key, or one for the block's main column."""
        unit = self._units.pop("" if is_main and "" in self._units else key, None)
        return None if unit is None else str(unit)

    def put(self, key: str, dimension: Dimension | None, unit: str | None = None) -> Floats:
        """Read the key's column into the block."""
        values = self.numbers(key, dimension, unit, positive=False)
        if key in self.given:
            self.warnings.append(f"{key} is given beside {self.name}, whose column takes its place.")
        self.given[key] = values.tolist()
        return values

    def close(self) -> None:
        self.select_rows()
        if not self.read:
            self.warnings.append(f"Nothing is read from {self.name}: the block has no column that is left to fill.")
        if self._units:
            example = ", ".join(f'{key} = "..."' for key in self.read)
            raise InputError(f"unit does not say which column it is for. Write unit = {{ {example} }}.")

    def no_unit(self, header: str, dimension: Dimension) -> None:
        """A bare number is in the project's unit throughout a scenario, and `pfm check` shows it."""

    def how_to_name(self, role: str) -> str:
        return f'{"column" if role in ("value", "values") else role} = "..."'

    def how_to_select(self, header: str, value: str) -> str:
        return f"only = {{ {json.dumps(header, ensure_ascii=False)} = {json.dumps(value, ensure_ascii=False)} }}"
