"""A log's loading as a few classes: for fatigue, for creep, for corrosion and for stability."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pfm.arrays import Integers
from pfm.operation.classes import Class, rounded
from pfm.operation.corrosion import corrosion_classes
from pfm.operation.events import find_events
from pfm.operation.fatigue import fatigue_classes
from pfm.operation.holds import Holds, hold_classes
from pfm.operation.loads import Loading, Part
from pfm.operation.peaks import past_peak_classes, peak_classes

_SMALL_GAPS = 0.01  # of an interval's time


class Reduction(NamedTuple):
    classes: list[Class]
    start_ups: int
    creep_error: float
    fatigue_error: float


def _damaging(loading: Loading, part: Part, most: int, intervals: Integers) -> Reduction:
    """`intervals` numbers that of each row. No class mixes two, and each has its number as its "interval"."""
    events, count = find_events(loading), int(intervals[-1]) + 1
    holds = Holds(loading, events, part)
    held, creep_error = hold_classes(loading, events, holds, part, most * count, intervals)
    cycles, fatigue_error = fatigue_classes(loading, events, holds, part, most * count, intervals)
    corroding = [
        item | {"interval": number}
        for number in (range(count) if part.corrosion_steepness is not None else ())
        for item in corrosion_classes(loading, holds.hours * (intervals == number), part, most)
    ]
    return Reduction([*cycles, *held, *corroding], len(events.start_ups), creep_error, fatigue_error)


def _as_stored(classes: list[Class], factor: float = 1.0) -> list[Class]:
    scaled = (item | {"count": factor * item["count"]} for item in classes)
    return [{key: rounded(value) for key, value in item.items() if key != "interval"} for item in scaled]


def reduce_loading(loading: Loading, part: Part, most: int, *, is_past: bool) -> Reduction:
    """Each class has its count over the loading's span. `most` limits those of holds, and of cycles at each depth."""
    found = _damaging(loading, part, most, np.zeros(len(loading.hours), np.int32))
    peaks = peak_classes(loading, part) + (past_peak_classes(loading) if is_past else [])
    return found._replace(classes=_as_stored(found.classes + peaks))


def reduce_intervals(
    loading: Loading, part: Part, most: int, times: Sequence[float], whole: list[Class]
) -> Iterator[list[Class]]:
    """The classes before, between and after these times. The gaps in each take the classes of the `whole` loading.

    Holds and cycles are found in the whole, so one that spans a time keeps its length and its peak.
    """
    found = _damaging(loading, part, most, np.searchsorted(times, loading.hours - 1e-9)).classes
    span = float(np.ptp(loading.hours))
    logged_share = loading.logged_time / span  # every count has been divided by this, for the gaps
    for number, (start, end) in enumerate(itertools.pairwise([loading.hours[0], *times, loading.hours[-1]])):
        interval, own = loading.between(start, end), [item for item in found if item["interval"] == number]
        logged = interval.logged_time
        peaks = _as_stored(peak_classes(interval, part) + past_peak_classes(interval)) if logged else []
        if logged > (1 - _SMALL_GAPS) * (end - start):
            yield _as_stored(own, logged_share * (end - start) / logged) + peaks
        else:
            usual = _as_stored([item for item in whole if item["kind"] != "past_peak"], (end - start - logged) / span)
            yield (_as_stored(own, logged_share) if logged else []) + peaks + usual
