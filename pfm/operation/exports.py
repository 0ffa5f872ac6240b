"""A historian's export, to the readings of pressure and temperature as they stand in it."""

import dataclasses
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pfm.arrays import Flags, Floats, Integers
from pfm.errors import InputError, located
from pfm.io.headers import name_key
from pfm.io.historians import TAG_NAMES, bad_rows
from pfm.io.long_tables import LongTable
from pfm.io.numerals import is_missing, possible_marks, split_numeral, to_float
from pfm.io.tables import Table
from pfm.io.timestamps import TimestampReader
from pfm.io.units import Dimension, brief, conversion, first_few
from pfm.operation.columns import SIGNALS, TimeColumns, signal_column, signal_tag

_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (25_000, 80_000), 25_569
_UNIX_SECONDS = (3e8, 4e9)


class Readings(NamedTuple):
    """One signal, in the order of the file. A value that the file calls bad is NaN."""

    column: str
    rows: Integers
    hours: Floats
    values: Floats
    written: tuple[float, float]  # the scale and offset that took it from the file's unit


@dataclasses.dataclass(frozen=True)
class Export:
    name: str
    signals: dict[str, Readings]
    has_dates: bool  # the hours are then those since 1970
    has_clock_changes: bool
    notes: list[str]
    columns: list[dict[str, Any]]  # how each was read
    unused: list[str]


class ColumnChoice(NamedTuple):
    """What the user has said: headers or tags by their roles, and units likewise."""

    names: Mapping[str, str]
    units: Mapping[str, str]
    date_order: str | None = None
    needs_temperature: bool = True


class _Numbers:
    """Turns the parts of a column into numbers, and keeps what was not one."""

    def __init__(self, table: Table, header: str) -> None:
        self._table, self._header = table, header
        self._mark = table.decimal_mark(header) if table.separator else "."
        self.words: Counter[str] = Counter()
        self.units: set[str] = set()

    def read(self, texts: Any, rows: Integers) -> Floats:
        codes, different = pd.factorize(texts)
        # A point in a column of decimal commas goes to the careful reader.
        plain = different if self._mark == "." else [text.replace(".", "x").replace(",", ".") for text in different]
        values = np.array(pd.to_numeric(np.asarray(plain, dtype=object), errors="coerce"), float)
        counts = np.bincount(codes)
        for place in np.flatnonzero(~np.isfinite(values)):
            text = different[place]
            if not (parts := split_numeral(text)):
                values[place] = np.nan
                self.words[brief(text.strip())] += counts[place]
            elif self._mark in possible_marks(parts[0]):
                values[place] = to_float(parts[0], self._mark)
                self.units |= {parts[1]} - {""}
            else:
                raise InputError(
                    f'{self._table.source}, row {rows[np.argmax(codes == place)]}, column "{self._header}" is '
                    f'"{text}", but the decimal mark of the column is "{self._mark}". Use one mark throughout.'
                )
        return values[codes]


class _UsedColumns(NamedTuple):
    """The columns that are used, as numbers."""

    rows: Integers
    time: Floats
    values: dict[str, Floats]
    labels: dict[str, pd.Categorical]


def _is_news(text: str, header: str) -> bool:
    """Whether a cell of a row with no time says more than its column's header, as that of another export may."""
    return not is_missing(text) and not set(re.findall(r"\w+", text)) <= set(re.findall(r"\w+", header))


def _read_cells(
    file: LongTable, times: list[str], clock: Any, numbers: dict[str, _Numbers], labels: list[str]
) -> _UsedColumns:
    parts, words = [], dict[int, str]()
    for rows, cells in file.parts([*times, *numbers, *labels]):
        stamps = cells[times[0]]
        if len(times) > 1:  # a workbook gives a date with midnight
            dates = (date.removesuffix(" 00:00:00") for date in stamps)
            stamps = [f"{date} {hour}" for date, hour in zip(dates, cells[times[1]], strict=True)]
        time = clock.read(stamps) if isinstance(clock, TimestampReader) else clock.read(stamps, rows)[:, None]
        values = {header: column.read(cells[header], rows) for header, column in numbers.items()}
        untimed = np.isnan(time[:, :2]).any(axis=1)
        if (orphan := untimed & np.isfinite(list(values.values())).any(axis=0)).any():
            raise InputError(
                f'{file.head.source}, row {rows[orphan.argmax()]}: "{brief(stamps[orphan.argmax()])}" is not a time '
                "that pfm can read. Write it like the others, or like 2024-03-31 06:00, or remove the row."
            )
        for place in np.flatnonzero(untimed):
            if texts := [cells[header][place] for header in numbers if _is_news(cells[header][place], header)]:
                words[rows[place]] = texts[0]
        values = {header: column[~untimed] for header, column in values.items()}
        parts.append(
            _UsedColumns(
                rows[~untimed], time[~untimed], values, {h: pd.Categorical(cells[h][~untimed]) for h in labels}
            )
        )
    parts = [part for part in parts if len(part.rows)]
    if sum(len(part.rows) for part in parts) < 2:
        raise InputError(f"{file.head.source} has fewer than two rows with a time. A log needs more.")
    if inside := [row for row in words if parts[0].rows[0] < row < parts[-1].rows[-1]]:
        raise InputError(
            f'{file.head.source}, row {inside[0]} has no time, and says "{brief(words[inside[0]])}". If another export '
            "starts there, give all rows the same columns and units. Then remove that row."
        )
    return _UsedColumns(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.time for part in parts]),
        {header: np.concatenate([part.values[header] for part in parts]) for header in numbers},
        {header: pd.api.types.union_categoricals([part.labels[header] for part in parts]) for header in labels},
    )


def _counted_hours(table: Table, header: str, numbers: Floats, unit: str | None) -> tuple[Floats, bool, list[str]]:
    """From a time that is a number: the hours, whether they are since 1970, and any doubt."""
    where = f'{table.source}, column "{header}"'
    if stated := table.conversion(header, Dimension.TIME, unit or table.unit(header, Dimension.TIME)):
        return stated[0] * numbers, False, []
    table.refuse_unclear_unit(header, [Dimension.TIME])
    mend = 'If it is not, add unit = { time = "min" }, or the like.'
    for per_second in (1, 1000):
        if _UNIX_SECONDS[0] < numbers.min() / per_second < _UNIX_SECONDS[1]:
            return numbers / (3600 * per_second), True, [f"{where} is read as Unix time. {mend}"]
    if _SPREADSHEET_DAYS[0] < numbers.min() < _SPREADSHEET_DAYS[1]:
        return 24 * (numbers - _SPREADSHEET_1970), True, [f"{where} is read as a spreadsheet's dates. {mend}"]
    return numbers, False, [f"{where} states no unit, and is read as hours. {mend}"]


def _tag(table: Table, cells: _UsedColumns, columns: tuple[str, str | None], role: str, chosen: str | None) -> str:
    """In an export with one column of values: the signal's tag. `columns` are those of the tags and of any units."""
    tags, units = cells.labels[columns[0]], columns[1] and cells.labels[columns[1]]
    unit_of = {
        str(tag): str(units[np.argmax(tags == tag)]) if isinstance(units, pd.Categorical) else ""
        for tag in tags.categories
    }
    return signal_tag(table, unit_of, role, chosen)


def _conversion(table: Table, header: str, role: str, units: set[str], notes: list[str]) -> tuple[float, float]:
    """`units` are those that the user, the cells and any column of units give."""
    dimension, where = SIGNALS[role], f'{table.source}, column "{header}"'
    with located(where):
        if len({conversion(unit, dimension) for unit in units}) > 1:
            raise InputError(f"the {role} is in {' and in '.join(sorted(units))}. Use one unit.")
    unit = min(units, default=None)
    notes += table.unit_doubts(header, dimension, unit)
    if stated := table.conversion(header, dimension, unit):
        return stated
    table.refuse_unclear_unit(header, [dimension])
    notes.append(f'{where} states no unit for the {role}, so it is read in {dimension.unit}. Add unit.{role} = "...".')
    return 1.0, 0.0


def _called_bad(table: Table, cells: _UsedColumns, qualities: list[str], notes: list[str]) -> Flags:
    """Marks differ from one historian to the next, so any that is not known is named."""
    bad = np.zeros(len(cells.rows), bool)
    for header in qualities:
        labels = cells.labels[header]
        is_bad = np.asarray(bad_rows(name_key(header), [label.strip() for label in labels.categories]))
        bad |= is_bad[labels.codes]
        others = pd.Series(labels).loc[~is_bad[labels.codes]].drop_duplicates().astype(str).str.strip()
        others = others[(others != "") & ~others.str.casefold().duplicated()]
        if len(others) > 1:
            marks = first_few([f'"{mark}"' for mark in others[:5]], 4)
            notes.append(
                f'{table.source}, row {cells.rows[others.index[1]]}: "{header}" has the marks {marks}, which are all '
                "taken as good. If one means a bad reading, replace it with Bad."
            )
    return bad


def read_export(path: Path, choice: ColumnChoice, **options: str) -> Export:
    """Each signal has a column of its own, or a tag beside one column of values. `options` are those of a table."""
    file = LongTable(path, **options)
    table, roles = file.head, [role for role in SIGNALS if role == "pressure" or choice.needs_temperature]
    times, named_time = TimeColumns.of(table), choice.names.get("time")
    tag_column = next(iter(table.headers(*TAG_NAMES)), None) if table.has("value") else None
    headers: dict[str, str] = {}
    for role in roles:
        taken = [*([table.header(named_time)] if named_time else times.wholes), *headers.values()]
        headers[role] = (
            table.header("value") if tag_column else signal_column(table, role, choice.names.get(role), taken)
        )
    if not (own := times.of_each(list(headers.values()))):
        return _read_signals(file, choice, times.pick(named_time), headers, tag_column)
    pairs = " and ".join(f'"{each[0]}" with "{header}"' for each, header in zip(own, headers.values(), strict=True))
    if named_time:
        raise InputError(
            f"{table.source} seems to give each signal its own times: {pairs}. If it does, remove operation.time; if "
            "not, remove the column that is no time."
        )
    one, other = (
        _read_signals(file, choice, each, dict([signal]), None)
        for each, signal in zip(own, headers.items(), strict=True)
    )
    return dataclasses.replace(
        one,
        signals=one.signals | other.signals,
        notes=[*one.notes, *other.notes, f"{table.source}: each signal is read with its own times, {pairs}."],
        columns=one.columns + other.columns,
        unused=[header for header in one.unused if header in other.unused],
    )


def _read_signals(
    file: LongTable, choice: ColumnChoice, times: list[str], headers: dict[str, str], tag_column: str | None
) -> Export:
    table, notes = file.head, list(file.head.notes)
    unit_columns = {role: table.unit_column(header, SIGNALS[role]) for role, header in headers.items()}
    qualities = [header for header in table.columns if bad_rows(name_key(header), ["192"]) is not None]
    qualities = [header for header in qualities if header not in (*times, *headers.values())]
    labels = list(dict.fromkeys(filter(None, [tag_column, *unit_columns.values(), *qualities])))
    numbers = {header: _Numbers(table, header) for header in headers.values()}
    is_counted = table.holds_numbers(times[0]) and len(times) == 1
    clock = _Numbers(table, times[0]) if is_counted else TimestampReader()
    cells = _read_cells(file, times, clock, numbers, labels)
    if isinstance(clock, TimestampReader):
        if "time" in choice.units:
            raise InputError(f'{table.source}, column "{times[0]}" holds dates, which have no unit. Remove unit.time.')
        hours, is_zoned, doubts = clock.row_times(
            cells.time, choice.date_order, lambda i: f"{table.source}, row {cells.rows[i]}"
        )
        has_dates, has_clock_changes = True, not is_zoned
    else:
        hours, has_dates, doubts = _counted_hours(table, times[0], cells.time[:, 0], choice.units.get("time"))
        has_clock_changes = has_dates
        if choice.date_order:
            doubts.append(f"date_order has no effect, as the times of {table.source} are numbers.")
    notes += doubts
    bad, signals, columns = _called_bad(table, cells, qualities, notes), dict[str, Readings](), []
    for role, header in headers.items():
        name, own = header, np.ones(len(hours), bool)
        if tag_column:
            name = _tag(table, cells, (tag_column, unit_columns[role]), role, choice.names.get(role))
            own = np.asarray(cells.labels[tag_column] == name)
            if any(other.column == name for other in signals.values()):
                raise InputError(
                    f'{table.source}: "{name}" cannot be both the pressure and the temperature. Name each.'
                )
        units = {*numbers[header].units, choice.units.get(role, "")}
        if unit_column := unit_columns[role]:
            units |= {unit for unit in cells.labels[unit_column][own].unique() if not is_missing(unit)}
        scale, offset = _conversion(table, header, role, units - {""}, notes)
        values = np.where(bad, np.nan, scale * cells.values[header] + offset)
        part = slice(None) if own.all() else own
        signals[role] = Readings(name, cells.rows[part], hours[part], values[part], (scale, offset))
        columns.append({"key": role, "column": name, "unit_in_file": min(units - {""}, default=table.unit(header))})
        if (missing := np.isnan(values) & own).any():
            words = [f'"{word}"' if word else "empty" for word, _ in numbers[header].words.most_common()]
            if (bad & own).any():
                words.insert(0, "of bad quality")
            notes.append(
                f'{table.source}, row {cells.rows[missing.argmax()]}: "{name}" has no reading there, and in '
                f"{missing.sum():,} of its rows in all ({first_few(words, 4)})."
            )
    unused = [header for header in table.columns if header not in (*times, *numbers, *labels)]
    return Export(table.source, signals, has_dates, has_clock_changes, notes, columns, unused)
