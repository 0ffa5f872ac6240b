"""Searches for a schedule on a stock of lives. Each gives the estimate's answer, then the upper bound's."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.curves import Curves
from pfm.ensemble.tally import Grid
from pfm.scenario.units import HOURS_PER_YEAR
from pfm.scenario.visits import future, most_visits, multiples, now_of, planned_techniques, schedule_of
from pfm.studies.stock import Stock

ESTIMATE, UPPER = 0, 2  # rows of a measure
NO_VISITS = np.zeros(0)
_MOST_PLANNED = 1000
_CANDIDATES = 2048  # times that an uneven schedule chooses from, where no outages are given
_MOST_KNOTS, _MOST_COMBINATIONS = 10, 600


class Choice(NamedTuple):
    times: Floats | None  # None where nothing meets the target
    interval: float = math.nan


class Pricer:
    """The criterion and the cost of any planned times."""

    def __init__(self, stock: Stock, annual: bool) -> None:
        self.stock, self.spec, self.annual = stock, stock.spec, annual
        self.now, self.period = now_of(self.spec), self.spec.assessment.period
        spans = Grid.of(self.spec, NO_VISITS).spans
        self.grid, self._failing = Grid(spans[1:], spans), stock.failing()
        self.outages = None if self.spec.plan.outages is None else future(np.unique(self.spec.plan.outages), self.spec)
        spare = most_visits(self.spec) - len(schedule_of(self.spec, NO_VISITS).times)
        self.most = min(_MOST_PLANNED, spare // len(planned_techniques(self.spec)))
        self._measures: dict[bytes, Floats] = {}

    def curves(self, times: Floats, *, repairs: bool = False) -> Curves:
        grid = self.grid if repairs else self.grid._replace(times=self.grid.times[-1:])
        return (self.stock if repairs else self._failing).price(
            schedule_of(self.spec, times), grid, *["rate"] * self.annual, *["repairs"] * repairs
        )

    def criterion(self, curves: Curves) -> Floats:
        """[value, lower, upper] in each span, or over the whole period."""
        return np.nan_to_num(curves.rate()) if self.annual else np.array(curves.probability())[:, -1:]

    def measure(self, times: Floats) -> Floats:
        if times.tobytes() not in self._measures:
            self._measures[times.tobytes()] = self.criterion(self.curves(times)).max(axis=1)
        return self._measures[times.tobytes()]

    def cost(self, times: Floats, curves: Curves) -> Floats:
        """[value, lower, upper] of the expected cost, discounted to now. Every visit is paid for."""
        plan, visits = self.spec.plan, schedule_of(self.spec, times).times

        def worth(when: Floats) -> Floats:
            return (1 + plan.discount_rate) ** ((self.now - when) / HOURS_PER_YEAR)

        failures = np.diff(curves.probability(), prepend=0) * worth((self.grid.spans[1:] + self.grid.spans[:-1]) / 2)
        repairs = np.array(curves.expected("repairs")) * worth(visits)
        fixed = (plan.inspection_cost or 0.0) * worth(np.unique(visits)).sum()
        return fixed + plan.repair_cost * repairs.sum(axis=1) + (plan.failure_cost or 0.0) * failures.sum(axis=1)

    def every(self, interval: float) -> Floats:
        """Its multiples; or with outages, each time the last one within the interval, else the next there is."""
        if self.outages is None:
            return future(multiples(interval, self.spec), self.spec)
        times = [self.now]
        while times[-1] + interval < self.period and len(later := self.outages[self.outages > times[-1]]):
            times.append(later[max(int(later.searchsorted(times[-1] + interval, side="right")) - 1, 0)])
        return np.array(times[1:])

    def trial_intervals(self) -> Floats:
        """Rising. With many visits the sawtooth is slight, so the steps can be longer."""
        left = self.period - self.now
        coarse = np.geomspace(left / 64, left / 16, 7)[:-1]
        trials = np.append(
            coarse, np.geomspace(left / 16, self.period, math.ceil(40 * math.log(16 * self.period / left)))
        )
        return trials[trials >= self.shortest_interval]

    @property
    def shortest_interval(self) -> float:
        return self.period / (self.most + 1)


def uniform(pricer: Pricer, target: float, bound: int) -> Choice:
    """The longest interval for which it and every shorter one meet the target."""

    def meets(interval: float) -> bool:
        return bool(pricer.measure(pricer.every(interval))[bound] <= target)

    if pricer.measure(NO_VISITS)[bound] <= target:
        return Choice(NO_VISITS, math.inf)
    trials = pricer.trial_intervals()
    place = next(place for place, interval in enumerate(trials) if not meets(interval))
    low, high = trials[max(place - 1, 0)], trials[place]
    while not meets(low):
        if low <= pricer.shortest_interval:
            return Choice(None)
        low, high = max(low / 2, pricer.shortest_interval), low
    while high / low > 1.0005:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if meets(middle) else (low, middle)
    return Choice(pricer.every(low), float(low))


def next_visit(pricer: Pricer, target: float, bound: int) -> Choice:
    """The latest time up to which the target holds with no planned visit."""
    if pricer.measure(NO_VISITS)[bound] <= target:
        return Choice(NO_VISITS, math.inf)
    if pricer.annual:
        times, met = pricer.grid.times, pricer.criterion(pricer.curves(NO_VISITS))[bound] <= target
    else:
        times = pricer.now + (pricer.period - pricer.now) * np.geomspace(1e-5, 1, 6000)
        met = (
            pricer.stock.price(schedule_of(pricer.spec, NO_VISITS), pricer.grid._replace(times=times)).probability()[
                bound
            ]
            <= target
        )
    safe = times[: np.append(met, False).argmin()]
    if pricer.outages is not None and len(safe):
        safe = pricer.outages[pricer.outages <= safe[-1]]
    return Choice(safe[-1:], float(safe[-1] - pricer.now)) if len(safe) else Choice(None)


def _best_times(pricer: Pricer, count: int, objective: Callable[[Floats], float]) -> Floats:
    """A pattern search over `count` visits. Many visits move together, along a line through a few knots."""
    candidates = (
        np.linspace(pricer.now, pricer.period, _CANDIDATES + 2)[1:-1] if pricer.outages is None else pricer.outages
    )
    if count >= len(candidates) or math.comb(len(candidates), count) <= _MOST_COMBINATIONS:
        return min(
            (np.array(times) for times in itertools.combinations(candidates, min(count, len(candidates)))),
            key=objective,
        )
    # Two looks on one day would pass for independent ones, so visits keep a quarter of the even interval apart.
    gap = 1 if pricer.outages is not None else max(len(candidates) // (4 * (count + 1)), 1)
    slack, size = len(candidates) - 1 - gap * (count - 1), min(count, _MOST_KNOTS)

    def times_at(knots: Floats) -> Floats:
        """A knot counts the candidates that are skipped before its visit, beyond those gaps."""
        skipped = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, size), np.sort(knots))
        return candidates[np.clip(skipped, 0, slack).round().astype(int) + gap * np.arange(count)]

    knots, step = slack * np.linspace(1, count, size) / (count + 1), max(slack / (size + 1) / 2, 1.0)
    moves = np.concatenate([np.eye(size), np.triu(np.ones((size, size)))[:-1]])
    best = objective(times_at(knots))
    while step >= max(slack / 300, 0.5):
        before = best
        for move in (*moves, *-moves):
            trial = np.clip(knots + step * move, 0, slack)
            if (value := objective(times_at(trial))) < best:
                knots, best = trial, value
        step = step if best < 0.995 * before else step / 2
    return times_at(knots)


def _searcher(pricer: Pricer, typical: Floats) -> Pricer:
    return Pricer(pricer.stock.thinned(schedule_of(pricer.spec, typical)), pricer.annual)


def fewest(pricer: Pricer, target: float) -> list[Choice]:
    """Uneven times are sought on a few of the lives, and accepted on all of them."""
    even = [uniform(pricer, target, bound) for bound in (ESTIMATE, UPPER)]
    if even[0].times is None:
        return even
    searcher = _searcher(pricer, even[0].times)

    def objective(times: Floats) -> float:
        # A smooth stand-in for the worst year, on which a search would stall.
        return float(np.linalg.norm(searcher.criterion(searcher.curves(times))[ESTIMATE] / target, 12))

    best = functools.cache(lambda count: _best_times(pricer, count, objective))
    choices = []
    for bound, (times, _) in zip((ESTIMATE, UPPER), even, strict=True):
        too_few = 0
        if times is not None and len(times):
            times = min(times, best(len(times)), key=lambda trial: pricer.measure(trial)[bound])
        while times is not None and len(times) - too_few > 1:
            count = (too_few + len(times)) // 2
            too_few, times = (too_few, best(count)) if pricer.measure(best(count))[bound] <= target else (count, times)
        choices.append(Choice(times))
    return choices


def cheapest(pricer: Pricer, target: float | None) -> list[Choice]:
    even = [uniform(pricer, target, bound).times for bound in (ESTIMATE, UPPER)] if target else [NO_VISITS]
    if even[0] is None:
        return [Choice(None)] * 2

    def judged(on: Pricer, times: Floats) -> float:
        curves = on.curves(times, repairs=True)
        excess = max(on.criterion(curves)[ESTIMATE].max() / (0.97 * target), 1) if target else 1
        return float(on.cost(times, curves)[ESTIMATE] * excess**4)

    counts = np.unique(np.geomspace(1, min(pricer.most, 200) + 1, 16).round())
    start = min((pricer.every(pricer.period / count) for count in counts), key=functools.partial(judged, pricer))
    objective = functools.partial(judged, _searcher(pricer, start))
    best = functools.cache(lambda count: _best_times(pricer, count, objective) if count else NO_VISITS)
    tried, stride = [start, *(times for times in even if times is not None)], max(len(start) // 8, 1)
    for direction in (-stride, stride):
        lowest, worse = math.inf, 0
        for count in range(len(start), -1 if direction < 0 else pricer.most + 1, direction):
            tried.append(best(count))
            value = objective(best(count))
            lowest, worse = (value, 0) if value < lowest else (lowest, worse + 1)
            if worse == 2:
                break
    tried.sort(key=lambda times: pricer.cost(times, pricer.curves(times, repairs=True))[ESTIMATE])
    return [
        Choice(next((times for times in tried if not target or pricer.measure(times)[bound] <= target), None))
        for bound in (ESTIMATE, UPPER)
    ]
