"""The longest even interval, and the latest time for the next visit."""

import bisect
import math

import numpy as np

from pfm.scenario.visits import replaces
from pfm.studies.planning.calendar import NO_VISITS, Choice
from pfm.studies.planning.evaluator import Evaluator


def uniform(evaluator: Evaluator, target: float) -> Choice:
    """The longest interval that meets the target, as every shorter one does.

    Replacements can make the shortest intervals miss it. Then it is the longest of the first run that meets it.
    """
    calendar = evaluator.calendar

    def risk(interval: float) -> float:
        return evaluator.risk(calendar.every(interval))

    if evaluator.risk(NO_VISITS) <= target:
        return Choice(NO_VISITS, interval=math.inf)
    trials = calendar.trial_intervals()
    starts = trials if replaces(evaluator.spec) else trials[:1]
    if (first := next((place for place, start in enumerate(starts) if risk(start) <= target), None)) is not None:
        place = next(place for place in range(first, len(trials)) if risk(trials[place]) > target)
        low, high, shortest = trials[place - 1], trials[place], trials[first - 1] if first else 0.0
    else:
        low, shortest, tried = trials[0], 0.0, list(starts)
        while risk(low) > target:
            if low <= calendar.shortest_interval or (replaces(evaluator.spec) and risk(low) > min(map(risk, tried))):
                safest = min(tried, key=risk)
                return Choice(calendar.every(safest), False, safest)
            low, high = max(low / 2, calendar.shortest_interval), low
            tried.append(low)
    while high / low > 1.0005:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if risk(middle) <= target else (low, middle)
    return Choice(calendar.every(low), interval=float(low), shortest=shortest)


def next_visit(evaluator: Evaluator, target: float) -> Choice:
    """The latest time up to which the target holds with no planned visit."""
    calendar = evaluator.calendar
    if evaluator.risk(NO_VISITS) <= target:
        return Choice(NO_VISITS, interval=math.inf)
    if calendar.outages is not None:
        times = calendar.outages
    elif evaluator.criterion.annual:
        times = calendar.spans[1:-1]
    else:
        times = calendar.now + calendar.left * np.geomspace(1e-5, 1, 6000)[:-1]
    if not len(times):
        return Choice(NO_VISITS, False)
    safe = bisect.bisect_right(times, target, key=lambda time: evaluator.risk(NO_VISITS, time))
    time = float(times[max(safe - 1, 0)])
    return Choice(np.array([time]), safe > 0, time - calendar.now, until=time)
