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
from pfm.io.units import Dimension, brief, conversion, first_few, measures

SIGNALS = {"pressure": Dimension.STRESS, "temperature": Dimension.TEMPERATURE}
_NAMED = {
    "pressure": re.compile(r"(?i)press|druck|圧|^p$|(?<![a-z])p[it]?[-_ ]?\d|^p_"),
    "temperature": re.compile(r"(?i)temp|温|^t$|(?<![a-z])t[iet]?[-_ ]?\d|^t_"),
    "time": re.compile(r"(?i)time|date|stamp|zeit|datum|日時|時刻|日付|elapsed|^t$"),
}
# A difference, or the weather: such a column is taken only by name.
_NOT_THE_LOAD = re.compile(r"(?i)(?<![a-z])(?:d[pt]|pd[it]?|amb|room)(?![a-z])|diff|delta|Δ|差|ambient|outdoor|atmos")
_CLOCK_ALONE = re.compile(r"(?i)\d\d?:\d\d[\d:.,]*\s*(?:[ap]\.?m\.?)?")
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


def _one_of(found: list[str], role: str, table: Table, among: list[str]) -> str:
    if len(found) == 1:
        return found[0]
    listed = first_few([f'"{name}"' for name in found or among], 12)
    problem = f"the {role} could be any of {listed}" if found else f"none of {listed} clearly holds the {role}"
    fixed = " If none is, give fixed_temperature." * (role == "temperature" and not found)
    raise InputError(f'{table.source}: {problem}. Name it with {role} = "...".{fixed}')


def _typical_text(table: Table, header: str) -> str:
    """One of the usual length among the first, so that a stray cell does not decide what a column holds."""
    texts = sorted((text for text in table.text(header)[:200] if not is_missing(text)), key=len)
    return texts[len(texts) // 2] if texts else ""


def _stamp_columns(table: Table) -> list[str]:
    is_stamp = ~np.isnan(TimestampReader().read([_typical_text(table, header) for header in table.columns])[:, 1])
    return [header for header, found in zip(table.columns, is_stamp, strict=True) if found]


def _time_columns(table: Table, chosen: str | None) -> list[str]:
    """One column, or those of the date and of the time of day."""
    stamps = _stamp_columns(table)
    clocks = [header for header in table.columns if _CLOCK_ALONE.fullmatch(_typical_text(table, header))]
    counted = [h for h in table.columns if measures(table.unit(h, Dimension.TIME) or "mm", Dimension.TIME)]
    named = [h for h in table.columns if _NAMED["time"].search(table.name(h)) and table.holds_numbers(h)]
    named = [header for header in named if table.name(header) != "T"]  # that is the temperature
    header = table.header(chosen) if chosen else _one_of(stamps or counted or named, "time", table, table.columns)
    if header in clocks:
        return [_one_of(stamps, "date", table, table.columns), header]
    has_clock = header not in stamps or ":" in _typical_text(table, header)
    return [header] if has_clock or not clocks else [header, _one_of(clocks, "time", table, table.columns)]


def _signal_column(table: Table, role: str, chosen: str | None, taken: list[str]) -> str:
    if chosen:
        if (header := table.header(chosen)) in taken:
            raise InputError(f'{table.source}: "{header}" cannot be the {role} and another column too. Name each.')
        return header
    free = [header for header in table.columns if header not in taken]
    numeric = [h for h in free if table.holds_numbers(h) and bad_rows(name_key(h), ["192"]) is None]
    units = {header: table.unit(header, SIGNALS[role]) for header in numeric}
    found = [h for h, unit in units.items() if measures(unit or "h", SIGNALS[role]) or _NAMED[role].search(h)]
    found = [header for header in found if not _NOT_THE_LOAD.search(header)]
    other = next(dimension for name, dimension in SIGNALS.items() if name != role)
    return _one_of(
        [header for header in found if not measures(units[header] or "h", other)], role, table, table.columns
    )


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
    known = list(map(str, tags.categories))
    if chosen:
        return _one_of([tag for tag in known if tag.strip().casefold() == chosen.casefold()], role, table, known)
    unit_of = {tag: str(units[np.argmax(tags == tag)]) if isinstance(units, pd.Categorical) else "" for tag in known}
    found = [tag for tag, unit in unit_of.items() if measures(unit or "h", SIGNALS[role]) or _NAMED[role].search(tag)]
    return _one_of(found, role, table, known)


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


def _called_bad(cells: _UsedColumns, qualities: list[str]) -> Flags:
    bad = np.zeros(len(cells.rows), bool)
    for header in qualities:
        labels = cells.labels[header]
        bad |= np.asarray(bad_rows(name_key(header), [label.strip() for label in labels.categories]))[labels.codes]
    return bad


def _own_times(table: Table, headers: dict[str, str]) -> dict[str, str]:
    """Some exports give each signal a column of times, just before it. Empty where they share one."""
    before = {role: table.columns[table.columns.index(header) - 1] for role, header in headers.items()}
    return before if len(set(before.values()) & set(_stamp_columns(table))) > 1 else {}


def read_export(path: Path, choice: ColumnChoice, **options: str) -> Export:
    """Each signal has a column of its own, or a tag beside one column of values. `options` are those of a table."""
    file = LongTable(path, **options)
    table, roles = file.head, [role for role in SIGNALS if role == "pressure" or choice.needs_temperature]
    stamps = _stamp_columns(table)
    times = stamps if len(stamps) > 1 else _time_columns(table, choice.names.get("time"))
    tag_column = next(iter(table.headers(*TAG_NAMES)), None) if table.has("value") else None
    headers: dict[str, str] = {}
    for role in roles:
        taken = [*times, *headers.values()]
        headers[role] = (
            table.header("value") if tag_column else _signal_column(table, role, choice.names.get(role), taken)
        )
    if not (own := _own_times(table, headers)):
        return _read_signals(file, choice, _time_columns(table, choice.names.get("time")), headers, tag_column)
    one, other = (_read_signals(file, choice, [own[role]], {role: header}, None) for role, header in headers.items())
    note = f"{table.source}: each signal takes the times of the column before it: {' and '.join(own.values())}."
    return dataclasses.replace(
        one,
        signals=one.signals | other.signals,
        notes=[*one.notes, *other.notes, note],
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
        doubts += [f"date_order has no effect, as the times of {table.source} are numbers."] * bool(choice.date_order)
    notes += doubts
    bad, signals, columns = _called_bad(cells, qualities), dict[str, Readings](), []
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
            words = ["of bad quality"] * bool((bad & own).any()) + words
            notes.append(
                f'{table.source}, row {cells.rows[missing.argmax()]}: "{name}" has no reading there, and in '
                f"{missing.sum():,} of its rows in all ({first_few(words, 4)})."
            )
    unused = [header for header in table.columns if header not in (*times, *numbers, *labels)]
    return Export(table.source, signals, has_dates, has_clock_changes, notes, columns, unused)
