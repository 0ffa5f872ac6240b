"""What is wrong with one signal of a log: its order in time, impossible readings, a frozen sensor, gaps.

Each function adds a note, with a row, for all that it changes.
"""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.errors import InputError
from pfm.io.timestamps import date_at
from pfm.io.units import first_few
from pfm.operation.exports import Readings

INSTANT = 1e-6  # h between two rows that have the same time
_SECOND = 1 / 3600
_CLOCK_CHANGE_MONTHS, _CLOCK_CHANGE_HOURS = (3, 4, 9, 10, 11), (23, 0, 1, 2, 3, 4)
_STAND_INS = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 32768, 65535)
_FROZEN_HOURS, _FROZEN_ROWS = 6.0, 10
_LONGER, _FAR_LONGER = 3, 20  # a frozen run of one reading, over those of a sound sensor
_INDOORS = (5.0, 45.0)  # °C, at which a sound sensor rests in an outage
_SHORTEST_GAP, _LONG_STEP, _SLOWEST_SCAN = 1.0, 6.0, 0.1  # h
_TELLING_WARMTH = 2.0  # °C, which changes the rate of creep by a sixth
_JUMP = 50.0  # °C
_OVERFLOW = 1e15  # a historian may write the largest float for no reading


def rows_in_words(rows: np.ndarray) -> str:
    """
    >>> rows_in_words(np.array([7])), rows_in_words(np.arange(9))
    ('row 7', 'rows 0, 1, 2, 3, ... (9 in all)')
    """
    count = f" ({len(rows):,} in all)" if len(rows) > 4 else ""
    return f"{'rows' if len(rows) > 1 else 'row'} {first_few(rows[:5].tolist(), 4)}{count}"


def hours_in_words(hours: float) -> str:
    return f"{60 * hours:.3g} min" if hours < 1 else f"{hours:.3g} h" if hours < 100 else f"{hours:,.0f} h"


def only(readings: Readings, keep: Flags | slice) -> Readings:
    return readings._replace(rows=readings.rows[keep], hours=readings.hours[keep], values=readings.values[keep])


def _is_clock_change(hours: Floats, at: int, shift: float) -> bool:
    """Whether the step after `at` is like those around it, once `shift` is added, on a night when clocks change."""
    near = np.delete(np.diff(hours[max(at - 3, 0) : at + 5]), min(at, 3))
    step, date = hours[at + 1] - hours[at] + shift, date_at(hours[at])
    is_night = date.month in _CLOCK_CHANGE_MONTHS and date.hour in _CLOCK_CHANGE_HOURS
    if shift > 0:  # a repeated time is one only in an hourly log
        return is_night and step > 0 and (step < 1 - _SECOND or np.allclose(near, 1, atol=_SECOND))
    return is_night and date.weekday() >= 4 and bool(near.size) and np.allclose(near, step, atol=_SECOND)


def _without_clock_changes(readings: Readings, name: str, notes: list[str]) -> Readings:
    steps, shifts = np.diff(readings.hours), np.zeros(len(readings.hours))
    is_uneven = np.abs(steps - np.roll(steps, 1)) > 1 - 2 * _SECOND
    for shift, suspects in ((1.0, steps < _SECOND), (-1.0, is_uneven & (steps > 1) & (steps < 2 + _SECOND))):
        for at in np.flatnonzero(suspects)[:10_000]:
            shifts[at + 1] += shift * _is_clock_change(readings.hours, int(at), shift)
    if shifts.any():
        notes.append(
            f"{name}, {rows_in_words(readings.rows[shifts != 0])}: the time jumps by an hour in the night. That is "
            "taken as a change of the clocks, so no time is lost or counted twice."
        )
    return readings._replace(hours=readings.hours + shifts.cumsum())


def in_order_of_time(readings: Readings, has_clock_changes: bool, name: str, notes: list[str]) -> Readings:
    """With times that rise from each row to the next."""
    if 2 * np.count_nonzero(np.diff(readings.hours) < 0) > np.count_nonzero(np.diff(readings.hours)):
        readings = only(readings, slice(None, None, -1))
        notes.append(f"{name} has its latest row first, so it is read from the end.")
    if has_clock_changes:
        readings = _without_clock_changes(readings, name, notes)
    steps = np.diff(readings.hours)
    if (backwards := steps < -INSTANT).any():
        raise InputError(
            f"{name}, {rows_in_words(readings.rows[1:][backwards])}: time runs backwards, at the first by "
            f"{hours_in_words(-steps[backwards][0])}. Correct the time, or sort the rows and remove any that repeat."
        )
    if not (repeats := steps < INSTANT).any():
        return readings
    same = f"{name}, {rows_in_words(readings.rows[1:][repeats])}: the time is that of the row before."
    if (repeats[1:] & repeats[:-1]).mean() > 0.2 or repeats.all():
        raise InputError(f"{same} Give the time of day in full, and one row for each time.")
    notes.append(f"{same} Any change between the two is taken as a sudden step.")
    place = np.arange(len(readings.hours))
    earlier = place - np.maximum.accumulate(np.where(np.append(False, repeats), 0, place))
    return readings._replace(hours=readings.hours + INSTANT * earlier)


def without_impossible(readings: Readings, role: str, name: str, notes: list[str]) -> Readings:
    """Only the rows that have a reading. Historians also write numbers, such as -9999, where they have none."""
    readings = only(readings, ~np.isnan(readings.values))
    values, (scale, offset) = readings.values, readings.written
    written = np.round(np.minimum(np.abs(values - offset) / scale, _OVERFLOW), 3)
    wrong = np.isin(written, (*_STAND_INS, _OVERFLOW))
    if (~wrong).any():
        lowest, highest = values[~wrong].min(), values[~wrong].max()
        wrong &= np.abs(values - np.clip(values, lowest, highest)) > 0.1 * (highest - lowest)
        # No gauge pressure is far below 0, though noise takes it a little below.
        wrong |= values < -0.11 - 0.2 * abs(highest) if role == "pressure" else (values < -273) | (values > 2000)
    if wrong.any():
        notes.append(
            f'{name}, {rows_in_words(readings.rows[wrong])}: "{readings.column}" is '
            f"{(values[wrong][0] - offset) / scale:g}, which is taken as no reading."
        )
    if np.count_nonzero(~wrong) < 2:
        raise InputError(f'{name}: "{readings.column}" has fewer than two readings. Check the column and its unit.')
    return only(readings, ~wrong)


def without_frozen(readings: Readings, role: str, name: str, notes: list[str]) -> Readings:
    """A sensor that otherwise fluctuates is frozen where it repeats one reading for hours."""
    values = readings.values
    firsts = np.append(0, np.flatnonzero(np.diff(values)) + 1)
    counts, span = np.diff(firsts, append=len(values)), np.ptp(values)
    lasts = firsts + counts - 1
    is_long = (counts >= _FROZEN_ROWS) & (readings.hours[lasts] - readings.hours[firsts] >= _FROZEN_HOURS)
    changes = np.diff(values[firsts])
    turns = (changes[1:] * changes[:-1] < 0) & (np.abs(changes[1:]) < 0.1 * span)
    flickers = np.abs(changes[1:-1])[turns[1:] & turns[:-1]]  # noise turns twice running, which a load seldom does
    if len(flickers) < max(0.05 * len(changes), _FROZEN_ROWS):
        return readings
    if role == "pressure":  # a gauge may well rest at its least
        is_long &= values[firsts] > values.min() + 0.1 * span
    # Where the noise is less than the last digit, a sound sensor repeats itself too, so only a doubt remains.
    is_coarse = np.mean(flickers > 1.5 * np.abs(changes).min()) < 0.3
    if is_coarse and role == "temperature":
        is_long &= (values[firsts] < _INDOORS[0]) | (values[firsts] > _INDOORS[1])
    usual, long = np.quantile(counts, [0.5, 0.9])  # of the runs of one reading
    frozen = is_long & (counts >= _FAR_LONGER * usual) & (counts > (_FAR_LONGER if is_coarse else _LONGER) * long)
    if not frozen.any():
        return readings
    hours = readings.hours[lasts[frozen][0]] - readings.hours[firsts[frozen][0]]
    found = (
        f'{name}, {rows_in_words(readings.rows[firsts[frozen]])}: "{readings.column}" stops changing, at the first '
        f"for {hours_in_words(hours)}."
    )
    if is_coarse:
        notes.append(f"{found} It has few digits, so that is taken as true. If the sensor froze, empty those cells.")
        return readings
    notes.append(
        f"{found} The sensor is taken as frozen, and those readings are left out. If it was sound, set longest_gap "
        "above that."
    )
    return only(readings, ~np.repeat(frozen, counts))


def note_spikes(readings: Readings, name: str, notes: list[str]) -> None:
    """A lone reading far from both its neighbours, minutes away, is more often the sensor's doing than the plant's."""
    # In a steady signal the noise itself spans the range.
    changes, far = np.diff(readings.values), max(np.ptp(readings.values) / 2, 0.1 * np.abs(readings.values).max())
    spikes = (changes[1:] * changes[:-1] < 0) & (np.minimum(np.abs(changes[1:]), np.abs(changes[:-1])) > far)
    if (spikes := spikes & (readings.hours[2:] - readings.hours[:-2] < 0.5)).any():
        notes.append(
            f'{name}, {rows_in_words(readings.rows[1:-1][spikes])}: "{readings.column}" jumps for one reading only. '
            "That is counted as a real cycle. If it is the sensor's fault, empty the cell."
        )


class Jumps(NamedTuple):
    """Changes of temperature that lie wholly within one step, so that nothing shows how fast they were."""

    rows: Integers
    sizes: Floats  # °C
    hours: Floats  # the step's


def jumps_in(readings: Readings, gaps: Flags) -> Jumps:
    steps, sizes = np.diff(readings.hours), np.abs(np.diff(readings.values))
    slopes = np.pad(sizes / steps, 1)
    found = (np.maximum(slopes[:-2], slopes[2:]) < 0.9 * slopes[1:-1]) & ~gaps & (sizes > _JUMP)
    return Jumps(readings.rows[1:][found], sizes[found], steps[found])


NO_JUMPS = Jumps(np.zeros(0, int), np.zeros(0), np.zeros(0))


def longest_step(readings: Readings) -> float:
    """The default for the longest step that is bridged. A gap stands out from the log's own steps."""
    return max(3 * float(np.quantile(np.diff(readings.hours), 0.99, method="lower")), _SHORTEST_GAP)


def refuse_unclear_ramps(readings: Readings, role: str, longest: float, name: str) -> None:
    """A change over a long step is a slow ramp in a compressed log, but is sudden in one that stores only changes."""
    steps, changes = np.diff(readings.hours), np.abs(np.diff(readings.values))
    is_usual = np.isclose(steps, np.median(steps), rtol=0.01)
    # Rows at even times are a fair sample, however far apart.
    unclear = (steps > _LONG_STEP) & (steps <= longest) & ~(is_usual & (is_usual.mean() > 0.8))
    unclear &= changes > (0.01 * np.abs(readings.values).max() if role == "pressure" else _TELLING_WARMTH)
    if steps[unclear].sum() > 0.05 * steps.sum():
        worst = np.where(unclear, steps * changes, 0).argmax()
        raise InputError(
            f'{name}, row {readings.rows[worst + 1]}: "{readings.column}" has changed since the reading before, '
            f'{hours_in_words(steps[worst])} earlier. If it changed steadily, add interpolation = "linear"; if each '
            'reading holds until the next, "step".'
        )


def with_readings_held(readings: Readings) -> Readings:
    """Each holds until just before the next. A change takes as long as the log's short steps, or some minutes."""
    steps = np.diff(readings.hours)
    scan = min(float(np.quantile(steps, 0.1, method="lower")), _SLOWEST_SCAN)
    ends = np.flatnonzero(steps > 1.5 * scan) + 1
    return readings._replace(
        rows=np.insert(readings.rows, ends, readings.rows[ends]),
        hours=np.insert(readings.hours, ends, readings.hours[ends] - scan),
        values=np.insert(readings.values, ends, readings.values[ends - 1]),
    )


def long_gaps(readings: Readings, longest: float, name: str, notes: list[str]) -> Flags:
    """Which steps are too long to bridge."""
    steps = np.diff(readings.hours)
    gaps = steps > longest * (1 + 1e-6)
    bridged = ~gaps & (steps > min(1.5 * np.median(steps), _LONG_STEP))
    if bridged.any():
        widest = np.where(bridged, steps, 0).argmax()
        notes.append(
            f"{name}, row {readings.rows[widest + 1]}: the reading before is {hours_in_words(steps[widest])} earlier. "
            "Such steps, and all shorter ones, are bridged. longest_gap sets the limit, and interpolation says how."
        )
    return gaps
