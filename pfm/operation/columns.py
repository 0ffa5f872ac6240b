"""Which columns of a historian's export hold the time, the pressure and the temperature."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from pfm.errors import InputError
from pfm.io.headers import name_key
from pfm.io.historians import bad_rows
from pfm.io.numerals import is_missing
from pfm.io.tables import Table
from pfm.io.timestamps import TimestampReader
from pfm.io.units import Dimension, first_few, measures

SIGNALS = {"pressure": Dimension.STRESS, "temperature": Dimension.TEMPERATURE}
_NAMED = {
    "pressure": re.compile(r"(?i)press|druck|圧|^p$|(?<![a-z])p[it]?[-_ ]?\d|^p_"),
    "temperature": re.compile(r"(?i)temp|温|^t$|(?<![a-z])t[iet]?[-_ ]?\d|^t_"),
    "time": re.compile(r"(?i)time|date|stamp|zeit|datum|日時|時刻|日付|elapsed|^t$"),
}
# A difference, or the weather: such a column is taken only by name.
_NOT_THE_LOAD = re.compile(r"(?i)(?<![a-z])(?:d[pt]|pd[it]?|amb|room)(?![a-z])|diff|delta|Δ|差|ambient|outdoor|atmos")
_CLOCK_ALONE = re.compile(r"(?i)\d\d?:\d\d[\d:.,]*\s*(?:[ap]\.?m\.?)?")


def _one_of(found: list[str], role: str, table: Table, among: list[str]) -> str:
    if len(found) == 1:
        return found[0]
    listed = first_few([f'"{name}"' for name in found or among], 12)
    problem = f"the {role} could be any of {listed}" if found else f"none of {listed} clearly holds the {role}"
    fixed = " If none is, give fixed_temperature." if role == "temperature" and not found else ""
    raise InputError(f'{table.source}: {problem}. Name it with {role} = "...".{fixed}')


def _typical_text(table: Table, header: str) -> str:
    """One of the usual length among the first, so that a stray cell does not decide what a column holds."""
    texts = sorted((text for text in table.text(header)[:200] if not is_missing(text)), key=len)
    return texts[len(texts) // 2] if texts else ""


class TimeColumns(NamedTuple):
    """The columns that could be a log's time."""

    table: Table
    wholes: list[str]  # dates, with or without the time of day; or else counts of time
    clocks: list[str]  # the time of day alone
    has_dates: bool

    @staticmethod
    def of(table: Table) -> "TimeColumns":
        texts = {header: _typical_text(table, header) for header in table.columns}
        is_stamp = ~np.isnan(TimestampReader().read(list(texts.values()))[:, 1])
        stamps = [header for header, found in zip(texts, is_stamp, strict=True) if found]
        counted = [h for h in texts if measures(table.unit(h, Dimension.TIME) or "mm", Dimension.TIME)]
        named = [h for h in texts if _NAMED["time"].search(table.name(h)) and table.holds_numbers(h)]
        named = [header for header in named if table.name(header) != "T"]  # that is the temperature
        clocks = [header for header, text in texts.items() if _CLOCK_ALONE.fullmatch(text)]
        return TimeColumns(table, stamps or counted or named, clocks, bool(stamps))

    def pick(self, chosen: str | None) -> list[str]:
        """One column, or those of the date and of the time of day."""
        table = self.table
        header = table.header(chosen) if chosen else _one_of(self.wholes, "time", table, table.columns)
        if header in self.clocks:
            return [_one_of(self.wholes if self.has_dates else [], "date", table, table.columns), header]
        lacks_clock = self.has_dates and header in self.wholes and ":" not in _typical_text(table, header)
        return [header, _one_of(self.clocks, "time", table, table.columns)] if lacks_clock and self.clocks else [header]

    def of_each(self, signals: list[str]) -> list[list[str]]:
        """Some exports give each signal its own times, all before or all after their signals. Empty if they share."""
        columns = self.table.columns
        is_time = [header in (*self.wholes, *self.clocks) for header in columns]
        runs = [list(run) for found, run in itertools.groupby(range(len(columns)), is_time.__getitem__) if found]
        runs = [run for run in runs if any(columns[place] in self.wholes for place in run)]
        places = [columns.index(header) for header in signals]
        if len(runs) < 2 or not any(min(places) < run[0] < max(places) for run in runs):
            return []
        if not any(map(self.table.holds_numbers, columns[: runs[0][0]])):
            own = [max(run for run in runs if run[0] < place) for place in places]
        elif runs[-1][0] > max(places):
            own = [min(run for run in runs if run[0] > place) for place in places]
        else:
            raise InputError(f"{self.table.source}: it is not clear which times go with which signal. Put each first.")
        return [self._among([columns[place] for place in run]).pick(None) for run in own]

    def _among(self, headers: list[str]) -> "TimeColumns":
        wholes, clocks = ([header for header in found if header in headers] for found in (self.wholes, self.clocks))
        return self._replace(wholes=wholes, clocks=clocks)


def signal_column(table: Table, role: str, chosen: str | None, taken: list[str]) -> str:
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


def signal_tag(table: Table, units: dict[str, str], role: str, chosen: str | None) -> str:
    """In an export with one column of values. `units` has each tag, with any unit that the file gives it."""
    if chosen:
        found = [tag for tag in units if tag.strip().casefold() == chosen.casefold()]
    else:
        found = [tag for tag, unit in units.items() if measures(unit or "h", SIGNALS[role]) or _NAMED[role].search(tag)]
        found = [tag for tag in found if not _NOT_THE_LOAD.search(tag)]
    return _one_of(found, role, table, list(units))
