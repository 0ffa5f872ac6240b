"""A plant's log on one time axis, with its faults named and its long gaps marked."""

import dataclasses

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.errors import InputError
from pfm.operation import faults
from pfm.operation.exports import Export, Readings
from pfm.operation.faults import hours_in_words, rows_in_words
from pfm.operation.shutdowns import HOT

_STILL_HOURS, _DEAD_HOURS = 24.0, 6.0
_NEAR = 0.1  # of a signal's range


@dataclasses.dataclass(frozen=True)
class Log:
    """Between two rows each signal runs along a straight line, unless that step is one of the `gaps`."""

    hours: Floats  # from the first row
    pressure: Floats  # MPa
    temperature: Floats  # °C
    rows: Integers  # in the file
    gaps: Flags  # for each step
    first_hour: float | None = None  # since 1970, where the file has dates
    jumps: faults.Jumps = faults.NO_JUMPS  # in the temperature's own readings, which may be fewer than the rows

    def with_times(self, steps: Integers, delays: Floats) -> "Log":
        """With further rows, each at a delay [h] into one of the steps. They are in order of time."""
        times = self.hours[steps] + delays
        pressure, temperature = (
            np.insert(values, steps + 1, np.interp(times, self.hours, values))
            for values in (self.pressure, self.temperature)
        )
        hours, rows = np.insert(self.hours, steps + 1, times), np.insert(self.rows, steps + 1, self.rows[steps])
        gaps = np.insert(self.gaps, steps + 1, self.gaps[steps])
        return dataclasses.replace(self, hours=hours, pressure=pressure, temperature=temperature, rows=rows, gaps=gaps)

    def with_row_at(self, hour: float) -> "Log":
        step = np.searchsorted(self.hours, [hour], "right") - 1
        return self.with_times(step, hour - self.hours[step]) if self.hours[step[0]] < hour < self.hours[-1] else self


def _inside_gaps(times: Floats, readings: Readings, gaps: Flags) -> Flags:
    return gaps[np.clip(np.searchsorted(readings.hours, times) - 1, 0, len(gaps) - 1)]


def _shared_times(signals: list[Readings], name: str, notes: list[str]) -> Floats:
    first, last = max(each.hours[0] for each in signals), min(each.hours[-1] for each in signals)
    if last <= first:
        raise InputError(f"{name} has no span of time with both a pressure and a temperature. Check the two columns.")
    for each in signals:
        if each.hours[0] < first - 1 or each.hours[-1] > last + 1:
            inside = each.rows[(each.hours >= first) & (each.hours <= last)]
            rows = f"rows {inside[0]} to {inside[-1]}" if inside.size else "a part of the time"
            notes.append(f"{name} has both a pressure and a temperature only for {rows}. The rest is left out.")
    times = np.union1d(signals[0].hours, signals[-1].hours)
    return times[(times >= first) & (times <= last)]


def _note_gaps(log: Log, is_limit_given: bool, name: str, notes: list[str]) -> None:
    if not log.gaps.any():
        return
    lengths, ends = np.diff(log.hours)[log.gaps], log.rows[1:][log.gaps]
    share, longest_first = lengths.sum() / log.hours[-1], np.argsort(-lengths, kind="stable")
    found = (
        f"{name}, {rows_in_words(ends[longest_first])}: a gap ends here, the longest after "
        f"{hours_in_words(lengths.max())}. Gaps are {100 * share:.3g} % of the log's time"
    )
    mend = 'If readings were stored only when they changed, set longest_gap above that, and interpolation = "step".'
    if share > 1 - 1e-9 or (share > 0.5 and not is_limit_given):
        raise InputError(f"{found}. {mend} If they are lost, set it to the usual step between rows, or a little more.")
    notes.append(f"{found}, in which the plant is taken to have run as it did in the rest, on average. {mend}")


def _still_rows(log: Log, own: Floats, other: Floats) -> Integers:
    """Where a signal starts to keep one reading for a day, not its least, while the other changes widely."""
    firsts = np.append(0, np.flatnonzero(np.diff(own)) + 1)
    is_long = log.hours[np.append(firsts[1:], len(own)) - 1] - log.hours[firsts] >= _STILL_HOURS
    other_moves = np.maximum.reduceat(other, firsts) - np.minimum.reduceat(other, firsts) > 0.5 * np.abs(other).max()
    is_least = own[firsts] < own.min() + _NEAR * np.ptp(own)
    return log.rows[firsts[is_long & other_moves & ~is_least]]


def _dead_rows(log: Log, own: Floats, other: Floats) -> Integers:
    """Where a signal starts to lie near its least for hours, while the other stays near its usual top."""
    own_varies, other_varies = (np.ptp(signal) > 0.5 * np.abs(signal).max() for signal in (own, other))
    # In cold plant the temperature is that of the weather, whether or not it runs.
    if not (own_varies and (other_varies or log.temperature.max() > HOT)):
        return log.rows[:0]
    apart = (own < own.min() + _NEAR * np.ptp(own)) & (other > (1 - _NEAR) * np.quantile(other, 0.95))
    if other_varies:
        apart &= other > other.min() + 0.5 * np.ptp(other)
    steps = np.concatenate([[False], apart[1:] & apart[:-1] & ~log.gaps, [False]])
    firsts, lasts = np.flatnonzero(np.diff(steps)).reshape(-1, 2).T
    return log.rows[firsts[log.hours[lasts] - log.hours[firsts] >= _DEAD_HOURS]]


def _note_failed_sensor(log: Log, own: Floats, other: Floats, column: str, notes: list[str]) -> None:
    """A signal with no noise, or one that reads nothing, is given away only by what the other does meanwhile."""
    doubts = {
        "keeps one reading for a day or more while the other signal changes widely": _still_rows(log, own, other),
        "is near its least for hours while the other signal is at its top": _dead_rows(log, own, other),
    }
    notes += [
        f"{column} {words}, from {rows_in_words(rows)}. It is taken as true. If the sensor failed, empty those cells."
        for words, rows in doubts.items()
        if rows.size
    ]


def _clean_signal(
    export: Export, role: str, interpolation: str | None, longest_gap: float | None, notes: list[str]
) -> tuple[Readings, Flags]:
    """Its readings, and which of the steps between them are gaps."""
    name = export.name
    readings = faults.in_order_of_time(export.signals[role], export.has_clock_changes, name, notes)
    readings = faults.without_impossible(readings, role, name, notes)
    longest = longest_gap or faults.longest_step(readings)
    readings = faults.without_frozen(readings, role, name, notes)
    faults.note_spikes(readings, name, notes)
    if interpolation == "step":
        readings = faults.with_readings_held(readings)
    elif interpolation is None:
        faults.refuse_unclear_ramps(readings, role, longest, name)
    return readings, faults.long_gaps(readings, longest, name, notes)


def clean_log(
    export: Export, interpolation: str | None, longest_gap: float | None, fixed_temperature: float | None
) -> tuple[Log, list[str]]:
    """The log, and notes on all that was wrong with it."""
    name, notes = export.name, list(export.notes)
    cleaned = [_clean_signal(export, role, interpolation, longest_gap, notes) for role in export.signals]
    signals = [readings for readings, _ in cleaned]
    times = _shared_times(signals, name, notes)
    in_gap = np.any([_inside_gaps((times[1:] + times[:-1]) / 2, *pair) for pair in cleaned], axis=0)
    keep = np.concatenate([[True], ~(in_gap[1:] & in_gap[:-1]), [True]])
    times, in_gap = times[keep], in_gap[keep[:-1]]
    pressure, *temperature = (np.interp(times, each.hours, each.values) for each in signals)
    log = Log(
        times - times[0],
        pressure,
        temperature[0] if temperature else np.full(len(times), fixed_temperature, float),
        signals[0].rows[np.searchsorted(signals[0].hours, times, "right") - 1],
        in_gap,
        float(times[0]) if export.has_dates else None,
        faults.jumps_in(*cleaned[-1]) if temperature else faults.NO_JUMPS,
    )
    _note_gaps(log, longest_gap is not None, name, notes)
    if temperature:  # with a fixed one, nothing can give a sensor away
        pairs = {"pressure": (log.pressure, log.temperature), "temperature": (log.temperature, log.pressure)}
        for role, readings in export.signals.items():
            _note_failed_sensor(log, *pairs[role], f'{name}: "{readings.column}"', notes)
    return log, list(dict.fromkeys(notes))
