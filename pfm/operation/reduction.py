"""A log's loading as a few classes: for fatigue, for creep, for corrosion and for stability."""

from typing import NamedTuple

from pfm.operation.classes import Class, rounded
from pfm.operation.corrosion import corrosion_classes
from pfm.operation.events import find_events
from pfm.operation.fatigue import fatigue_classes
from pfm.operation.holds import Holds, hold_classes
from pfm.operation.loads import Loading, Part
from pfm.operation.peaks import past_peak_classes, peak_classes


class Reduction(NamedTuple):
    classes: list[Class]
    start_ups: int
    creep_error: float
    fatigue_error: float


def reduce_loading(loading: Loading, part: Part, most: int, *, is_past: bool) -> Reduction:
    """Each class has its count over the loading's span. `most` limits those of holds, and of cycles at each depth."""
    events = find_events(loading)
    holds = Holds(loading, events, part)
    held, creep_error = hold_classes(loading, events, holds, part, most)
    cycles, fatigue_error = fatigue_classes(loading, events, holds, part, most)
    corroding = [] if part.corrosion_steepness is None else corrosion_classes(loading, holds.hours, part, most)
    peaks = peak_classes(loading, part) + (past_peak_classes(loading) if is_past else [])
    classes = [{key: rounded(value) for key, value in each.items()} for each in (*cycles, *held, *corroding, *peaks)]
    return Reduction(classes, len(events.start_ups), creep_error, fatigue_error)
