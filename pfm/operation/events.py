"""What happens in a log: shut-downs and start-ups, rainflow cycles, and the holds between them."""

from typing import NamedTuple

import numpy as np
import rainflow

from pfm.arrays import Flags, Floats, Integers
from pfm.operation.loads import Loading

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


def _beginnings(flags: Flags) -> Integers:
    """The rows at which they turn true. The end runs on into the start."""
    return np.flatnonzero(flags & ~np.roll(flags, 1))


def start_up_rows(loading: Loading) -> Integers:
    return _beginnings(~loading.is_down)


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


def _belong_to_start_ups(loading: Loading, peaks: Integers, valleys: Integers, ranges: Floats) -> Flags:
    """Which rainflow cycles come with a stop or a start, such as a quench on the way up."""
    shut_downs = _beginnings(loading.is_down)
    if not (shut_downs.size and ranges.size):
        return np.zeros(len(ranges), bool)
    # Thermal stress lags, so the largest cycle after a shut-down can turn when the plant is back in service.
    run, largest = span_of(valleys, shut_downs), np.zeros(len(shut_downs))
    np.maximum.at(largest, run, ranges)
    out_of_service = loading.is_out_of_service[peaks] | loading.is_out_of_service[valleys]
    return (out_of_service | (ranges == largest[run])) & (ranges > _LEAST_START)


def find_events(loading: Loading) -> Events:
    stress, shut_downs = loading.stress, _beginnings(loading.is_down)
    peaks, valleys, counts = _rainflow(stress)
    ranges = (stress[peaks] - stress[valleys]) / (np.abs(stress).max() or 1.0)
    is_start_up = _belong_to_start_ups(loading, peaks, valleys, ranges)
    # A start-up at steady pressure is no cycle of stress, but it too begins a hold.
    without_cycle = np.delete(shut_downs, span_of(valleys[is_start_up], shut_downs))
    holds = np.union1d(np.union1d(0, valleys[ranges > _NEW_HOLD]), without_cycle).astype(int)
    follows_start_up = np.isin(holds, np.concatenate([valleys[is_start_up], without_cycle]))
    follows_start_up[0] |= follows_start_up[-1] or loading.is_down[0]  # the last hold runs on into the first
    return Events(start_up_rows(loading), peaks, valleys, counts, is_start_up, holds, follows_start_up)
