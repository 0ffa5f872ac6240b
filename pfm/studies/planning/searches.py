"""Uneven schedules: the fewest visits or the lowest cost. Each search answers for several targets at once."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from pfm.arrays import Floats
from pfm.scenario.visits import replaces, schedule_of
from pfm.studies.planning.calendar import NO_VISITS, Calendar, Choice
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.intervals import uniform
from pfm.studies.planning.subsets import Subsets

MOST_ENUMERATED = 20  # outages, of which every subset is tried
_MOST_DATES = 250  # with any that a plan cannot move; each is a column for every life
_WINDOW_VISITS, _WINDOW_OUTAGES, _MOST_SWEEPS = 6, 15, 4
_CANDIDATES = 2048  # times that an uneven schedule chooses from, where no outages are given
_MOST_KNOTS = 10
# A pattern search may look at this many lives, about three seconds' worth. A call costs as much as some more.
_MOST_LOOKS, _LOOKS_A_CALL = 3e8, 10_000


def enumerates(calendar: Calendar) -> bool:
    outages, fixed = calendar.outages, schedule_of(calendar.spec, NO_VISITS).times
    return outages is not None and len(outages) <= min(MOST_ENUMERATED, _MOST_DATES - len(np.unique(fixed)))


def _best_times(evaluator: Evaluator, count: int, objective: Callable[[Floats], float]) -> Floats:
    """A pattern search over `count` visits. Many visits move together, along a line through a few knots."""
    calendar, candidates = evaluator.calendar, evaluator.calendar.outages
    if candidates is None:
        candidates = np.linspace(calendar.now, calendar.period, _CANDIDATES + 2)[1:-1]
    if not 0 < count < len(candidates):
        return candidates[:count]
    # Two looks on one day would pass for independent ones, so visits keep a quarter of the even interval apart.
    gap = 1 if calendar.outages is not None else max(len(candidates) // (4 * (count + 1)), 1)
    slack, size = len(candidates) - 1 - gap * (count - 1), min(count, _MOST_KNOTS)

    def times_at(knots: Floats) -> Floats:
        """A knot counts the candidates that are skipped before its visit, beyond those gaps."""
        skipped = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, size), np.sort(knots))
        return candidates[np.clip(skipped, 0, slack).round().astype(int) + gap * np.arange(count)]

    generations = 1 + count * replaces(evaluator.spec)
    trials = _MOST_LOOKS / generations / (len(evaluator.lives.state) * count / 2 + _LOOKS_A_CALL)
    knots, step = slack * np.linspace(1, count, size) / (count + 1), max(slack / (size + 1) / 2, 1.0)
    moves = np.concatenate([np.triu(np.ones((size, size)))[:-1], np.eye(size)])
    best = objective(times_at(knots))
    while step >= max(slack / 300, 0.5) and (trials := trials - 2 * len(moves)) > 0:
        before = best
        for move in (*moves, *-moves):
            trial = np.clip(knots + step * move, 0, slack)
            if (value := objective(times_at(trial))) < best:
                knots, best = trial, value
        step = step if best < 0.995 * before else step / 2
    return times_at(knots)


def _polished(evaluator: Evaluator, choice: Choice, target: float, costed: bool) -> Choice:
    """Among many outages: choose a few visits at a time afresh, from all subsets of the outages near them."""
    outages, spec = evaluator.calendar.outages, evaluator.spec
    if outages is None or len(np.unique(schedule_of(spec, choice.times).times)) > _MOST_DATES / (
        1 + 7 * replaces(spec)
    ):
        return choice
    best: tuple[float, ...] = (math.inf,)
    for _ in range(_MOST_SWEEPS):
        before = choice.times
        for first in range(0, max(len(before) - _WINDOW_VISITS // 2, 1), _WINDOW_VISITS // 2):
            moved = choice.times[first : first + _WINDOW_VISITS]
            kept = np.setdiff1d(choice.times, moved)
            others = np.setdiff1d(outages, kept)
            distance = np.abs(others[:, None] - (moved if len(moved) else np.median(outages))).min(axis=1)
            optional = np.sort(others[distance.argsort(kind="stable")[:_WINDOW_OUTAGES]])
            found, key = Subsets(evaluator, optional, kept, [target], costed).best(target)
            choice, best = (found, key) if key < best else (choice, best)
        if np.array_equal(before, choice.times):
            break
    return choice


def _enumerated(evaluator: Evaluator, targets: list[float], costed: bool) -> list[Choice]:
    assert evaluator.calendar.outages is not None
    subsets = Subsets(evaluator, evaluator.calendar.outages, NO_VISITS, targets, costed)
    return [subsets.best(target)[0] for target in targets]


def _counts(evaluator: Evaluator) -> Iterator[int]:
    """1, 2, 3, 4, 6, 9 and so on, to the most that there can be."""
    calendar, count = evaluator.calendar, 0
    most = calendar.most if calendar.outages is None else min(calendar.most, len(calendar.outages))
    while count < most:
        yield (count := min(max(count * 3 // 2, count + 1), most))


def fewest(evaluator: Evaluator, targets: list[float]) -> list[Choice]:
    """Uneven times are sought on a few of the lives, and accepted on all of them."""
    if enumerates(evaluator.calendar):
        return _enumerated(evaluator, targets, costed=False)
    even = [uniform(evaluator, target) for target in targets]
    objective = functools.partial(evaluator.thinned(even[0].times).risk, smooth=True)
    best = functools.cache(lambda count: _best_times(evaluator, count, objective))

    def search(target: float, start: Choice) -> Choice:
        times, too_few = start.times, 0
        if start.feasible and not len(times):
            return Choice(times)
        # Each replacement brings a new flaw, so a few visits may do what more cannot: count upwards.
        for count in _counts(evaluator) if replaces(evaluator.spec) else ():
            if count >= (len(start.times) if start.feasible else 2 * len(start.times) + 3):
                break
            if evaluator.risk(best(count)) <= max(target, evaluator.risk(times)):
                times = best(count)
            if evaluator.risk(times) <= target and len(times) == count:
                break
            too_few = count
        if len(times) == len(start.times):
            times = min(times, best(len(times)), key=evaluator.risk)
        while evaluator.risk(times) <= target and len(times) - too_few > 1:
            count = (too_few + len(times)) // 2
            too_few, times = (too_few, best(count)) if evaluator.risk(best(count)) <= target else (count, times)
        return _polished(evaluator, Choice(times, evaluator.risk(times) <= target), target, costed=False)

    return list(map(search, targets, even))


def cheapest(evaluator: Evaluator, targets: list[float]) -> list[Choice]:
    """An infinite target sets no limit."""
    if enumerates(evaluator.calendar):
        return _enumerated(evaluator, targets, costed=True)
    calendar, judged = evaluator.calendar, dict[bytes, tuple[float, float, Floats]]()

    def penalised(on: Evaluator, target: float, times: Floats) -> float:
        cost, risk = on.cost_and_risk(times)
        if on is evaluator:
            judged[times.tobytes()] = cost, risk, times
        return cost * max(risk / (0.97 * target), 1) ** 4

    choices = []
    for target in targets:
        whole = functools.partial(penalised, evaluator, target)
        starts = [NO_VISITS, *(calendar.evenly(count) for count in _counts(evaluator) if count <= 200)]
        start = min(starts + ([] if math.isinf(target) else [fewest(evaluator, [target])[0].times]), key=whole)
        objective = functools.partial(penalised, evaluator.thinned(start), target)
        stride = max(len(start) // 8, 1)
        for first, direction in ((len(start), -stride), (len(start) + stride, stride)):
            lowest, worse = math.inf, 0
            for count in range(first, -1 if direction < 0 else calendar.most + 1, direction):
                value = whole(_best_times(evaluator, count, objective))
                lowest, worse = (value, 0) if value < lowest else (lowest, worse + 1)
                if worse == 2:
                    break
        _, risk, times = min(judged.values(), key=lambda trial: (max(trial[1], target), trial[0]))
        choices.append(_polished(evaluator, Choice(times, risk <= target), target, costed=True))
    return choices
