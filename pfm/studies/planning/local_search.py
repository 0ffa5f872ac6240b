"""Good times for a given number of visits, where there are too many choices to try them all."""

import math
from collections.abc import Callable

import numpy as np

from pfm.arrays import Floats
from pfm.scenario.visits import replaces, schedule_of
from pfm.studies.planning.calendar import Choice
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.subsets import OutageSubsets, Rank

_CANDIDATES = 2048  # times to choose from, where no outages are given
_MOST_KNOTS, _MOST_PASSES = 10, 3
# A pattern search may inspect this many lives, about two seconds' worth. Each schedule has an overhead of some more.
_MOST_INSPECTED, _OVERHEAD = 2e8, 10_000
_WINDOW_VISITS, _WINDOW_OUTAGES, _MOST_SWEEPS = 6, 15, 6
_MOST_POLISHED, _MOST_POLISHED_REPLACING = 100, 30  # visits


class PatternSearch:
    """It moves the visits on a few of the lives, and draws those again if the plan overfits them."""

    def __init__(self, evaluator: Evaluator, objective: Callable[[Evaluator, Floats], float], earlier: Floats) -> None:
        self.evaluator, self.objective, self.earlier, self.found = evaluator, objective, earlier, dict[int, Floats]()
        calendar, self._started = evaluator.calendar, set[tuple[int, bytes]]()
        free = np.linspace(calendar.now, calendar.period, _CANDIDATES + 2)[1:-1]
        self.candidates = free if calendar.outages is None else calendar.outages

    def best(self, count: int, like: Floats | None = None) -> Floats:
        """It starts from even spacing, and from the shape of the plan `like`, or else of the nearest so far."""
        if not 0 < count < len(self.candidates):
            return self.candidates[:count]
        if like is None and count in self.found:
            return self.found[count]
        if like is None:
            like = min([*self.found.values(), self.earlier], key=lambda times: abs(len(times) - count))
        if (count, like.tobytes()) not in self._started:
            self._started.add((count, like.tobytes()))
            evaluator, tried = self.evaluator, [self._shaped(count, shape) for shape in (np.zeros(0), like)]
            for _ in range(_MOST_PASSES):
                few = evaluator.thinned(tried)
                times = self._descend(few, min(tried, key=lambda start: self.objective(evaluator, start)))
                tried.append(times)
                if self.objective(evaluator, times) <= 1.05 * self.objective(few, times):
                    break
            tried.append(self.found.get(count, times))
            self.found[count] = min(tried, key=lambda times: self.objective(evaluator, times))
        return self.found[count]

    def _shaped(self, count: int, shape: Floats) -> Floats:
        """`count` visits that are dense where those of `shape` are."""
        line = np.concatenate([[self.evaluator.calendar.now], shape, [self.evaluator.calendar.period]])
        places = np.linspace(0, 1, count + 2)[1:-1]
        return self._times(self._skips(np.interp(places, np.linspace(0, 1, len(line)), line)))

    def _gaps(self, count: int) -> Floats:
        """Two visits on one day would count as independent, so visits keep a quarter of the even interval apart."""
        least = len(self.candidates) // (4 * (count + 1)) if self.evaluator.calendar.outages is None else 1
        return max(least, 1) * np.arange(count, dtype=float)

    def _skips(self, times: Floats) -> Floats:
        """How many candidates are skipped before each visit, beyond the least gaps."""
        return np.interp(times, self.candidates, np.arange(len(self.candidates))) - self._gaps(len(times))

    def _times(self, skips: Floats) -> Floats:
        gaps = self._gaps(len(skips))
        places = np.clip(np.sort(skips), 0, len(self.candidates) - 1 - gaps[-1]).round() + gaps
        return self.candidates[places.astype(int)]

    def _descend(self, few: Evaluator, start: Floats) -> Floats:
        """Many visits move together, along a line through a few knots."""
        count, skips = len(start), self._skips(start)
        size, slack = min(count, _MOST_KNOTS), len(self.candidates) - self._gaps(count)[-1]
        knots = np.concatenate([np.triu(np.ones((size, size)))[:-1], np.eye(size)])
        moves = np.array([np.interp(np.linspace(0, 1, count), np.linspace(0, 1, size), knot) for knot in knots])
        generations = 1 + count if replaces(few.spec) else 1
        trials = _MOST_INSPECTED / generations / (len(few.lives.state) * count / 2 + _OVERHEAD)
        best, step = self.objective(few, start), max(slack / (count + 1) / 2, 1.0)
        while step >= max(slack / 20 / max(count, 15), 0.5) and (trials := trials - 2 * len(moves)) > 0:
            before = best
            for move in (*moves, *-moves):
                trial = np.clip(np.sort(skips + step * move), 0, slack - 1)
                if (value := self.objective(few, self._times(trial))) < best:
                    skips, best = trial, value
            step = step if best < 0.99 * before else step / 2
        return self._times(skips)


def can_polish(evaluator: Evaluator, times: Floats) -> bool:
    most = _MOST_POLISHED_REPLACING if replaces(evaluator.spec) else _MOST_POLISHED
    return evaluator.calendar.outages is not None and len(np.unique(schedule_of(evaluator.spec, times).times)) <= most


def polished(evaluator: Evaluator, times: Floats, count: int, target: float, costed: bool) -> tuple[Choice, Rank]:
    """Choose a few visits at a time afresh, from every subset of the outages near them, for `count` visits in all."""
    outages, choice = evaluator.calendar.outages, Choice(times)
    assert outages is not None
    best: Rank = (math.inf,)
    for _ in range(_MOST_SWEEPS):
        before = choice.times
        for first in range(0, max(len(before) - _WINDOW_VISITS // 2, 1), _WINDOW_VISITS // 2):
            moved = choice.times[first : first + _WINDOW_VISITS]
            kept = np.setdiff1d(choice.times, moved)
            others = np.setdiff1d(outages, kept)
            distance = np.abs(others[:, None] - (moved if len(moved) else np.median(outages))).min(axis=1)
            optional = np.sort(others[distance.argsort(kind="stable")[:_WINDOW_OUTAGES]])
            found, rank = OutageSubsets(evaluator, optional, kept, [target], costed).best(target, count)
            choice, best = (found, rank) if rank < best else (choice, best)
        if np.array_equal(before, choice.times):
            break
    return choice, best
