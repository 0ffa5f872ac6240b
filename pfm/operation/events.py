"""What happens in a log: shut-downs and start-ups, rainflow cycles, and the holds between them."""

from typing import NamedTuple

import numpy as np
import rainflow

from pfm.arrays import Flags, Floats, Integers
from pfm.operation.loads import Loading

_AMBIENT, _HOT = 20.0, 100.0  # °C
# As shares of the highest pressure, and of the rise from ambient. Two levels keep noise from making start-ups.
_DOWN_PRESSURE, _UP_PRESSURE, _DOWN_TEMPERATURE, _UP_TEMPERATURE = 0.1, 0.2, 0.4, 0.5
_NEW_HOLD = 0.1  # a cycle of this share of the highest stress starts primary creep afresh
_LEAST_START = 0.05  # of that stress
_ROUNDING = 1e-6


class Events(NamedTuple):
    """All by their rows in the loading."""

    start_ups: Integers
    peaks: Integers  # of each rainflow cycle
    valleys: Integers
    counts: Floats
    is_start_up: Flags  # the cycle belongs to a start-up or shut-down, and is not a change of load
    holds: Integers  # the first row of each; together they cover the log
    follows_start_up: Flags  # of each hold


def rows_of_extremes(values: Floats, firsts: Integers) -> Integers:
    """The row of the highest value in each span, which runs from one of `firsts` to the next."""
    highest = np.repeat(np.maximum.reduceat(values, firsts), np.diff(firsts, append=len(values)))
    rows = np.flatnonzero(values == highest)
    return rows[np.searchsorted(rows, firsts)]


def span_of(rows: Integers, firsts: Integers) -> Integers:
    return np.searchsorted(firsts, rows, "right") - 1


def _is_shut_down(loading: Loading) -> Flags:
    top, rise = loading.pressure.max(), loading.temperature - _AMBIENT
    down, up = np.zeros(len(rise), bool), np.ones(len(rise), bool)
    if top > 0:
        down, up = loading.pressure < _DOWN_PRESSURE * top, loading.pressure > _UP_PRESSURE * top
    if loading.temperature.max() > _HOT:
        down, up = down | (rise < _DOWN_TEMPERATURE * rise.max()), up & (rise > _UP_TEMPERATURE * rise.max())
    return down[np.maximum.accumulate(np.where(down | up, np.arange(len(down)), 0))]


def _beginnings(flags: Flags) -> Integers:
    """The rows at which they turn true. The end runs on into the start."""
    return np.flatnonzero(flags & ~np.roll(flags, 1))


def start_up_rows(loading: Loading) -> Integers:
    return _beginnings(~_is_shut_down(loading))


def _rainflow(stress: Floats) -> tuple[Integers, Integers, Floats]:
    """Peaks, valleys and counts. The end runs on into the start, so that every cycle closes."""
    moved = np.append(np.flatnonzero(np.diff(stress)), len(stress) - 1)  # the last row of each level
    rising = np.diff(stress[moved]) > 0
    turns = moved[np.concatenate([[True], rising[1:] != rising[:-1], [True]])[: len(moved)]]
    highest = stress[turns].argmax()
    loop = np.concatenate([turns[highest:], turns[: highest + 1], turns[highest : highest + 1]])
    counted = (cycle[2:] for cycle in rainflow.extract_cycles(stress[loop].tolist()))
    counts, *ends = np.fromiter(counted, np.dtype((float, 3))).T
    one, other = (loop[end.astype(int)] for end in ends)
    peaks, valleys = np.where(stress[one] > stress[other], [one, other], [other, one])
    real = stress[peaks] - stress[valleys] > _ROUNDING * np.abs(stress).max()
    return peaks[real], valleys[real], counts[real]


def find_events(loading: Loading) -> Events:
    stress, is_down = loading.stress, _is_shut_down(loading)
    start_ups, shut_downs = _beginnings(~is_down), _beginnings(is_down)
    peaks, valleys, counts = _rainflow(stress)
    ranges = (stress[peaks] - stress[valleys]) / (np.abs(stress).max() or 1.0)
    is_start_up = is_down[peaks] | is_down[valleys]
    if shut_downs.size and ranges.size:
        # Under thermal stress the valley comes well into the start-up, so take the largest cycle after each shut-down.
        run, largest = span_of(valleys, shut_downs), np.zeros(len(shut_downs))
        np.maximum.at(largest, run, ranges)
        is_start_up |= ranges == largest[run]
    is_start_up &= (ranges > _LEAST_START) & bool(start_ups.size)
    firsts = np.union1d(0, valleys[ranges > _NEW_HOLD])
    # A start-up at steady pressure is no cycle of stress, but it too begins a hold.
    unmarked = np.setdiff1d(
        np.arange(len(shut_downs)), span_of(valleys[is_start_up], shut_downs) % max(len(shut_downs), 1)
    )
    holds = np.union1d(firsts, shut_downs[unmarked]).astype(int)
    follows = np.isin(holds, np.concatenate([valleys[is_start_up], shut_downs[unmarked]]))
    follows[0] |= follows[-1] or is_down[0]  # in the loop, the last hold runs on into the first
    return Events(start_ups, peaks, valleys, counts, is_start_up, holds, follows)
