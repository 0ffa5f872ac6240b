"""Time stamps as historians and spreadsheets write them, to hours. A log may have millions, but few different days."""

import contextlib
import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io.numerals import tidy

DATE_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_DATE = re.compile(r"(\d{1,4}|[A-Za-z]{3,9})[-/., 年]+(\d{1,2}|[A-Za-z]{3,9})[-/., 月]+(\d{1,4})[.,日]?")
_DATE_AND_HOUR = re.compile(r"(.*?)[T_ ,@]+(\d{1,2})")
_AFTER_HOUR = re.compile(
    r"(?i)([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:(z|utc|gmt)|[a-z]{3,5})?\s*"
    r"(?:([-+])(\d\d?)(?::?(\d\d))?)?"
)
_EPOCH = datetime.datetime(1970, 1, 1)


class RowTimes(NamedTuple):
    """The hours since 1970 of each row. With a time zone on every row there are no clock changes."""

    hours: Floats
    is_zoned: bool
    notes: list[str]


def _day(parts: tuple[str, ...], order: str) -> float:
    """Days since 1970, or NaN."""
    named = dict(zip(order, parts, strict=True))
    with contextlib.suppress(ValueError):
        month = int(named["m"]) if named["m"].isdigit() else _MONTHS.index(named["m"][:3].lower()) + 1
        year = int(named["y"])
        if len(named["y"]) in (2, 4):
            year += 0 if year > 99 else 2000 if year < 60 else 1900
            return (datetime.datetime(year, month, int(named["d"])) - _EPOCH).days
    return np.nan


def _date_parts(text: str) -> tuple[str, ...] | None:
    text = _WEEKDAY.sub("", text)
    match = _DATE.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    return match.groups() if match else None


def _time_in_hour(text: str) -> tuple[float, float, float]:
    """From what follows the first colon: the hours past, the hours of AM or PM, and those of the time zone."""
    if not (match := _AFTER_HOUR.fullmatch(tidy(text))):
        return np.nan, np.nan, np.nan
    minutes, seconds, half, universal, sign, zone_hours, zone_minutes = match.groups()
    zone = float(f"{sign}1") * (int(zone_hours) + int(zone_minutes or 0) / 60) if sign else 0.0 if universal else np.nan
    past = int(minutes) / 60 + float((seconds or "0").replace(",", ".")) / 3600
    return past, {"a": 0.0, "p": 12.0}.get((half or "").lower(), np.nan), zone


def _for_each(texts: Sequence[str], read: Callable[[str], tuple[float, ...]]) -> Floats:
    codes, different = pd.factorize(np.array(texts, dtype=object))
    return np.array([read(text) for text in different], float)[codes]


class TimestampReader:
    """Takes a column part by part. Whether 03/04 is in March or in April is settled at the end, from all its dates."""

    def __init__(self) -> None:
        self._dates: dict[tuple[str, ...], int] = {}

    def _date_and_hour(self, text: str) -> tuple[float, float]:
        match = _DATE_AND_HOUR.fullmatch(tidy(text))
        parts = match and int(match[2]) <= 24 and _date_parts(match[1])
        return (self._dates.setdefault(parts, len(self._dates)), int(match[2])) if match and parts else (np.nan, np.nan)

    def read(self, texts: Sequence[str]) -> Floats:
        """[row, (the date's number, the hours into the day, the time zone)]. The hours are NaN for any other text."""
        split = [text.partition(":") if ":" in text else (f"{text} 0", "", "00") for text in texts]
        date, hour = _for_each([parts[0] for parts in split], self._date_and_hour).T
        past, half, zone = _for_each([parts[2] for parts in split], _time_in_hour).T
        return np.column_stack([date, np.where(np.isnan(half), hour, hour % 12 + half) + past, zone])

    def row_times(self, read: Floats, order: str | None, where: Callable[[int], str]) -> RowTimes:
        """`read` has the rows that are time stamps, and `where` names one of them."""
        date, dates = read[:, 0].astype(int), list(self._dates)
        orders = [order] if order else DATE_ORDERS
        days = {each: np.array([_day(parts, each) for parts in dates]) for each in orders}
        present = np.flatnonzero(np.bincount(date))
        # The wrong order scatters a log's days over months or years.
        best, *others = sorted(
            days, key=lambda each: (np.isnan(days[each][present]).sum(), np.ptp(days[each][present]))
        )
        if (wrong := np.isnan(days[best][date])).any():
            shown = "-".join(dates[date[wrong.argmax()]])
            raise InputError(f'{where(int(wrong.argmax()))}: {shown} is no date in the order "{best}". Correct it.')
        hours, zoned = 24 * days[best][date] + read[:, 1], ~np.isnan(read[:, 2])
        if zoned.any() and not zoned.all():
            raise InputError(
                f"{where(int(zoned.argmin()))} has no time zone, unlike other rows. Give it on all or none."
            )
        rivals = [each for each in others if (days[each][present] - days[best][present]).any()]
        notes = [
            f"{where(0)} is read as {date_text(hours[0])}, but its dates could also be in another order. If that is "
            f'wrong, add date_order = "{rival}".'
            for rival in rivals
            if not np.isnan(days[rival][present]).any()
        ]
        # Times stay on the first row's clock, so that a date means what it does in the file.
        return RowTimes(hours - (read[:, 2] - read[0, 2] if zoned.all() else 0), bool(zoned.all()), notes[:1])


def date_at(hours: float) -> datetime.datetime:
    """From the hours since 1970, to the second."""
    return _EPOCH + datetime.timedelta(seconds=round(3600 * hours))


def date_text(hours: float) -> str:
    """
    >>> date_text(24 * 365 + 6.5)
    '1971-01-01 06:30'
    """
    return date_at(hours).isoformat(" ", "minutes")


def hours_at(date: str) -> float | None:
    """The hours since 1970 of a date such as 2024-03-31 or 2024-03-31 06:00, or None for any other text."""
    try:
        return (datetime.datetime.fromisoformat(date).replace(tzinfo=None) - _EPOCH) / datetime.timedelta(hours=1)
    except ValueError:
        return None
