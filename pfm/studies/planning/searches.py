"""Uneven schedules: the fewest visits or the lowest cost. Each search answers for several targets at once.

`earlier` is a plan from another sample for a local search to start from, or empty.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from pfm.arrays import Floats
from pfm.scenario.visits import replaces, schedule_of
from pfm.studies.planning.calendar import NO_VISITS, Calendar, Choice
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.intervals import uniform
from pfm.studies.planning.local_search import PatternSearch, can_polish, polished
from pfm.studies.planning.subsets import OutageSubsets

MOST_ENUMERATED = 20  # outages, of which every subset is tried
_MOST_DATES = 250  # with any that a plan cannot move; each is a column for every life


def enumerates(calendar: Calendar) -> bool:
    outages, fixed = calendar.outages, schedule_of(calendar.spec, NO_VISITS).times
    return outages is not None and len(outages) <= min(MOST_ENUMERATED, _MOST_DATES - len(np.unique(fixed)))


def _enumerated(evaluator: Evaluator, targets: list[float], costed: bool) -> list[Choice]:
    assert evaluator.calendar.outages is not None
    subsets = OutageSubsets(evaluator, evaluator.calendar.outages, NO_VISITS, targets, costed)
    return [subsets.best(target)[0] for target in targets]


def _counts(evaluator: Evaluator) -> Iterator[int]:
    """1, 2, 3, 4, 6, 9 and so on, to the most that there can be."""
    calendar, count = evaluator.calendar, 0
    most = calendar.most if calendar.outages is None else min(calendar.most, len(calendar.outages))
    while count < most:
        yield (count := min(max(count * 3 // 2, count + 1), most))


def _enough_visits(evaluator: Evaluator, search: PatternSearch, target: float) -> tuple[Floats, int]:
    """A plan that meets the target, or else the safest; and a number of visits that is too few."""
    even, too_few = uniform(evaluator, target), 0
    times = even.times if even.feasible else min(even.times, search.best(len(even.times)), key=evaluator.risk)
    if not replaces(evaluator.spec):
        return times, too_few
    # Each replacement brings a new flaw, so a few visits may do what more cannot: count upwards.
    for count in _counts(evaluator):
        if count >= (len(times) if evaluator.risk(times) <= target else 3 * len(times) + 3):
            break
        if evaluator.risk(search.best(count)) <= target:
            return search.best(count), too_few
        times, too_few = min(times, search.best(count), key=evaluator.risk), count
    return times, too_few


def _fewest(evaluator: Evaluator, search: PatternSearch, target: float) -> Choice:
    times, too_few = _enough_visits(evaluator, search, target)
    count = len(search.earlier) or len(times) * 2 // 3
    while evaluator.risk(times) <= target and len(times) - too_few > 1:
        count = min(max(count, too_few + 1), len(times) - 1)
        risk = evaluator.risk(trial := search.best(count))
        too_few, times = (too_few, trial) if risk <= target else (count, times)
        # Guess that each visit divides the risk by the same factor, from its value with none.
        needed, gained = (math.log(evaluator.risk(NO_VISITS) / max(value, 1e-300)) for value in (target, risk))
        count = round(count * min(needed / max(gained, 1e-9), 2))
    # A count that failed from a poor start may succeed from the shape of a plan that works.
    while len(times) > 1 and evaluator.risk(times) <= target:
        if evaluator.risk(trial := search.best(len(times) - 1, like=times)) > target:
            break
        times = trial
    choice = Choice(times, evaluator.risk(times) <= target)
    if not (len(times) and can_polish(evaluator, times)):
        return choice
    choice = polished(evaluator, times, len(times), target, costed=False)[0]
    while choice.feasible and (count := len(choice.times) - 1) > 0:
        fewer = (polished(evaluator, start, count, target, False)[0] for start in (search.best(count), choice.times))
        if (found := next((plan for plan in fewer if plan.feasible), None)) is None:
            break
        choice = found
    return choice


def _smooth_risk(evaluator: Evaluator, times: Floats) -> float:
    return evaluator.risk(times, smooth=True)


def fewest(evaluator: Evaluator, targets: list[float], earlier: Floats) -> list[Choice]:
    if enumerates(evaluator.calendar):
        return _enumerated(evaluator, targets, costed=False)
    search = PatternSearch(evaluator, _smooth_risk, earlier)
    return [_fewest(evaluator, search, target) for target in targets]


def _penalised_cost(target: float, evaluator: Evaluator, times: Floats) -> float:
    cost, risk = evaluator.cost_and_risk(times)
    return cost * max(risk / (0.97 * target), 1) ** 4


def _cheapest(evaluator: Evaluator, target: float, starts: list[Floats], earlier: Floats) -> Choice:
    objective = functools.partial(_penalised_cost, target)
    search = PatternSearch(evaluator, objective, earlier)
    start = min(starts, key=functools.partial(objective, evaluator))
    stride, tried = max(len(start) // 8, 1), list(starts)
    for first, direction in ((len(start), -stride), (len(start) + stride, stride)):
        lowest, worse = math.inf, 0
        for count in range(first, -1 if direction < 0 else evaluator.calendar.most + 1, direction):
            tried.append(search.best(count))
            value = objective(evaluator, tried[-1])
            lowest, worse = (value, 0) if value < lowest else (lowest, worse + 1)
            if worse == 2:
                break

    def rank(times: Floats) -> tuple[float, float]:
        cost, risk = evaluator.cost_and_risk(times)
        return max(risk, target), cost

    times = min(tried, key=rank)
    if not can_polish(evaluator, times):
        return Choice(times, rank(times)[0] <= target)
    counts = range(max(len(times) - 1, 0), len(times) + 2)
    plans = [(times, count) for count in counts] + [(search.best(count), count) for count in counts]
    return min((polished(evaluator, *plan, target, costed=True) for plan in plans), key=lambda found: found[1])[0]


def cheapest(evaluator: Evaluator, targets: list[float], earlier: Floats) -> list[Choice]:
    """An infinite target sets no limit."""
    if enumerates(evaluator.calendar):
        return _enumerated(evaluator, targets, costed=True)
    even = [NO_VISITS, *(evaluator.calendar.evenly(count) for count in _counts(evaluator) if count <= 200)]
    few = [plan.times for plan in fewest(evaluator, targets, earlier)] if math.isfinite(targets[0]) else []
    return [_cheapest(evaluator, target, [*even, *few, earlier], earlier) for target in targets]
