"""The risk and the cost of every subset of some outages at once, exactly for the sample.

A table has an axis of length 2, not visited or visited, for each outage so far. The first outage is the last axis, so
that an earlier table broadcasts against a later one.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.ensemble.events import FAILURE, chances_by, event_shares, event_times, rate_name, ruled_out_by
from pfm.ensemble.sample import Sample
from pfm.ensemble.states import span_chances
from pfm.inspection.weights import FREE, HIGHEST, Schedule, inspect, new_likelihood_weight, scaled
from pfm.scenario.visits import planned_techniques, replaces, schedule_of
from pfm.studies.criteria import Ratios, worst
from pfm.studies.planning.calendar import Choice
from pfm.studies.planning.evaluator import Evaluator

_LIVES_AT_ONCE = 4096

Rank = tuple[float, ...]  # lower for a better plan


class _Date(NamedTuple):
    time: float
    techniques: Integers
    optional: bool


class _Flaws(NamedTuple):
    """Lives, and each one's chance of escaping repair at each date."""

    weight: Floats  # the likelihood weight times the life's weight in the sample
    escapes: Floats  # [life, date] if each technique misses independently
    hides: Floats  # the same for a persistent flaw: that of the best technique
    optional: Flags

    def before(self, date: int, rows: Flags) -> "_Flaws":
        return _Flaws(self.weight[rows], self.escapes[rows, :date], self.hides[rows, :date], self.optional[:date])

    def scaled_by(self, factor: Floats | float) -> "_Flaws":
        return self._replace(weight=scaled(self.weight, factor))


def _products(escapes: Floats) -> Floats:
    """[subset, life] of the product over the subset's dates."""
    products = np.ones((2 ** escapes.shape[1], len(escapes)))
    for date, column in enumerate(escapes.T):
        np.multiply(products[: 2**date], column, out=products[2**date : 2 ** (date + 1)])
    return products


def _independent(weight: Floats, escapes: Floats) -> Floats:
    """The product over a subset is that over its early dates times that over its late ones: one matrix product."""
    half, total = escapes.shape[1] // 2, np.zeros(())
    for first in range(0, len(weight), _LIVES_AT_ONCE):
        rows = slice(first, first + _LIVES_AT_ONCE)
        total = total + _products(escapes[rows, half:]) @ (_products(escapes[rows, :half]) * weight[rows]).T
    return np.reshape(total, (2,) * escapes.shape[1])


def _persistent(weight: Floats, lowest: Floats, highest: Floats, repairs: Floats) -> Floats:
    """A flaw of visibility U escapes every subset of the dates whose chance of repair is under U."""
    count, order = repairs.shape[1], repairs.argsort(axis=1)
    steps = np.column_stack([lowest, np.take_along_axis(repairs, order, axis=1), highest])
    steps = np.clip(steps, lowest[:, None], np.maximum(highest, lowest)[:, None])
    escaped = np.column_stack([np.zeros(len(weight), int), (1 << order).cumsum(axis=1)])
    table = np.bincount(escaped.ravel(), (weight[:, None] * np.diff(steps)).ravel(), 2**count).astype(float)
    for date in range(count):
        pairs = table.reshape(-1, 2, 2**date)
        pairs[:, 0] += pairs[:, 1]
    return table.reshape((2,) * count)


def _in_service(flaws: _Flaws) -> Floats:
    """The table of the weight that no visit repairs."""
    free, persistent, lowest, highest = flaws.weight.T
    optional, table = flaws.optional, np.zeros(())
    if free.any():
        table = _independent(free * flaws.escapes[:, ~optional].prod(axis=1), flaws.escapes[:, optional])
    if persistent.any():
        lowest = np.maximum(lowest, 1 - flaws.hides[:, ~optional].min(axis=1, initial=1))
        table = table + _persistent(persistent, lowest, highest, 1 - flaws.hides[:, optional])
    return table


def _repaired(flaws: _Flaws, date: int) -> Floats:
    """The table of the weight that is repaired at this date."""
    weight = flaws.weight.copy()
    weight[:, FREE] *= 1 - flaws.escapes[:, date]
    weight[:, HIGHEST] = np.minimum(weight[:, HIGHEST], 1 - flaws.hides[:, date])
    table = _in_service(flaws._replace(weight=weight).before(date, flaws.escapes[:, date] < 1))
    if not flaws.optional[date]:
        return table
    return np.multiply.outer([0.0, 1.0], table.reshape((1,) * (flaws.optional[:date].sum() - table.ndim) + table.shape))


def _of_exposed(flaws: _Flaws, chances: Floats, dates: Floats, edges: Floats, ends: Floats) -> list[Floats]:
    """Each span's table, for lives that can fail at any time. `chances` are theirs by each edge: the dates and ends."""
    tables = [np.zeros(())] * len(ends)
    for edge, chance in zip(edges, np.diff(chances, prepend=0.0).T, strict=True):
        if (span := ends.searchsorted(edge)) < len(ends):
            tables[span] = tables[span] + _in_service(
                flaws.scaled_by(chance).before(dates.searchsorted(edge), chance > 0)
            )
    return tables


def _flaws(sample: Sample, dates: list[_Date], born: float) -> _Flaws:
    count, weight = len(sample.weight), scaled(sample.likelihood_weight, sample.weight * sample.copies)
    escapes, hides, new = np.ones((count, len(dates))), np.ones((count, len(dates))), new_likelihood_weight(count, 0.0)
    for place, date in enumerate(dates):
        for technique in date.techniques:
            visit = Schedule(np.array([date.time - born]), np.array([technique]))
            escape = inspect(sample.lives, new, np.ones(count), None, sample.techniques, visit).missed
            escapes[:, place] *= escape
            hides[:, place] = np.minimum(hides[:, place], escape)
    return _Flaws(weight, escapes, hides, np.array([date.optional for date in dates], dtype=bool))


class OutageSubsets:
    """Every plan that has all the `kept` times and any of the `optional` ones."""

    def __init__(
        self, evaluator: Evaluator, optional: Floats, kept: Floats, targets: list[float], costed: bool
    ) -> None:
        self.evaluator, self.optional, self.kept, self.costed = evaluator, optional, kept, costed
        spec, criterion, fixed = evaluator.spec, evaluator.criterion, schedule_of(evaluator.spec, kept)
        dates = [_Date(time, fixed.techniques[fixed.times == time], False) for time in np.unique(fixed.times)]
        dates += [_Date(time, np.array(planned_techniques(spec)), True) for time in optional]
        self.dates = sorted(dates, key=lambda date: date.time)
        mean: Ratios = []
        self.cost, self.missing = self._cost_of_visits(), dict.fromkeys(targets, np.zeros(()))
        for share, (chances, repairs) in zip(evaluator.lives.states.shares, self._states(), strict=True):
            ratios = criterion.ratios(spec, evaluator.calendar.grid, chances)
            earlier = zip(mean or [(np.zeros(()), np.zeros(()))] * len(ratios), ratios, strict=True)
            mean = [(total + share * chance, below + share * divisor) for (total, below), (chance, divisor) in earlier]
            if criterion.confidence:
                risk = worst(ratios)
                self.missing = {target: total + share * (risk > target) for target, total in self.missing.items()}
            if costed:
                self.cost = self.cost + share * self._cost_of_outcomes(chances["rate"], repairs)
        self.risk = worst(mean)

    def _cost_of_visits(self) -> Floats:
        calendar, fixed = self.evaluator.calendar, [date.time for date in self.dates if not date.optional]
        paid = calendar.discount(self.optional) * ~np.isin(self.optional, fixed)
        table = functools.reduce(lambda table, cost: np.add.outer([0.0, cost], table), paid, np.zeros(()))
        return (calendar.spec.plan.inspection_cost or 0.0) * (table + calendar.discount(np.unique(fixed)).sum())

    def _cost_of_outcomes(self, failures: list[Floats], repairs: list[Floats]) -> Floats:
        calendar, spec = self.evaluator.calendar, self.evaluator.spec
        each = spec.plan.repair_cost * (spec.flaw.expected_count or 1.0)
        costs = each * calendar.discount(np.array([date.time for date in self.dates]))
        firsts = (first for first, _ in span_chances(spec, failures, failures))
        return sum(map(np.multiply, [*calendar.failure_costs, *costs], [*firsts, *repairs]), np.zeros(()))

    def _states(self) -> Iterator[tuple[dict[str, list[Floats]], list[Floats]]]:
        lives = self.evaluator.lives
        for state, evidence in enumerate(lives.states.evidence):
            sample = lives.sample.select(lives.state == state)
            chances, repairs = self._generation(sample._replace(copies=sample.copies / evidence), None)
            if replaces(lives.spec):
                self._add_replacements(sample.replacements(lives.spec), chances, repairs)
            done = np.array([state, state + 1]) * 2 ** len(self.optional) // len(lives.states.block)
            self.evaluator.advance(int(done[1] - done[0]))
            yield chances, repairs

    def _add_replacements(self, fresh: Sample, chances: dict[str, list[Floats]], repairs: list[Floats]) -> None:
        """Each repair starts a new flaw, whose tables add to those of the first."""
        for birth, date in enumerate(self.dates):
            born, (later, further) = repairs[birth], self._generation(fresh, date.time)
            # The replacement's tables know only the later outages.
            earlier = (..., *[None] * sum(self.optional <= date.time))
            for totals, tables in ((repairs, further), *((chances[name], later[name]) for name in chances)):
                for place, table in enumerate(tables, start=len(totals) - len(tables)):
                    totals[place] = totals[place] + born * table[earlier] if table.any() else totals[place]

    def _generation(self, sample: Sample, born: float | None) -> tuple[dict[str, list[Floats]], list[Floats]]:
        """Tables for the first flaw, or for one that is `born` later: of each event by span, and of repairs by date."""
        evaluator, event = self.evaluator, self.evaluator.criterion.event
        dates = [date for date in self.dates if born is None or date.time > born]
        flaws, times = _flaws(sample, dates, born or 0.0), np.array([date.time for date in dates])
        ends, chances = evaluator.calendar.spans[1:], {}
        events = {event, ruled_out_by(event), FAILURE} if self.costed else {event, ruled_out_by(event)}
        lives, exposed, edges = sample.lives, sample.lives.is_exposed, np.union1d(times, ends)
        for name in events:
            spans = np.where(exposed, -1, ends.searchsorted(event_times(lives, name) + (born or 0.0)))
            ending = flaws.scaled_by(event_shares(lives, name))
            tables = [
                _in_service(ending.before(times.searchsorted(end), spans == span)) for span, end in enumerate(ends)
            ]
            if exposed.any():
                by_edge = chances_by(lives.select(exposed), name, edges - (born or 0.0))
                further = _of_exposed(flaws.before(len(dates), exposed), by_edge, times, edges, ends)
                tables = list(map(np.add, tables, further))
            chances[rate_name(name)] = tables
        needed = (self.costed and evaluator.spec.plan.repair_cost) or replaces(evaluator.spec)
        repairs, unbroken = [], np.exp(-lives.hazard(times - (born or 0.0)))
        for date in range(len(dates)):
            repairs.append(_repaired(flaws.scaled_by(unbroken[:, date]), date) if needed else np.zeros(()))
            evaluator.advance(0)  # so that a long search still shows progress
        return chances, repairs

    def best(self, target: float, count: int | None = None) -> tuple[Choice, Rank]:
        """The cheapest plan that meets the target, or that with fewest visits; of `count` visits, if that is given."""
        confidence, shape = self.evaluator.criterion.confidence, (2,) * len(self.optional)
        risk, missing, cost = (
            np.broadcast_to(table, shape).ravel() for table in (self.risk, self.missing[target], self.cost)
        )
        meets = missing <= 1 - confidence if confidence else risk <= target
        counts = functools.reduce(lambda table, _: np.add.outer([0, 1], table), shape, np.array(len(self.kept))).ravel()
        allowed = np.ones(len(counts), bool) if count is None else counts == np.clip(count, counts[0], counts[-1])
        meets &= allowed
        keys = [cost if self.costed else counts, missing, risk] if meets.any() else [missing, risk, counts]
        places = np.flatnonzero(meets if meets.any() else allowed)
        for key in keys:
            places = places[key[places] == key[places].min()]
        times = np.union1d(self.kept, self.optional[places[0] >> np.arange(len(self.optional)) & 1 > 0])
        return Choice(times, bool(meets.any())), (not meets.any(), *(float(key[places[0]]) for key in keys))
