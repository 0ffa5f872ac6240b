"""The risk and the cost of any planned times on one sample. They are estimates alone, which is all a search needs."""

import functools
from collections.abc import Callable

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.events import FAILURE, chances_by, event_terms, rate_name, ruled_out_by
from pfm.ensemble.states import StateLives
from pfm.ensemble.tally import Grid
from pfm.scenario.visits import replaces, schedule_of
from pfm.studies.criteria import Criterion
from pfm.studies.planning.calendar import Calendar

_THIN_LIVES, _THIN_LIVES_A_STATE = 2500, 32


class Evaluator:
    def __init__(self, lives: StateLives, criterion: Criterion, advance: Callable[[int], None]) -> None:
        """`advance` is told of each schedule that is tried."""
        self.lives, self.criterion, self.advance = lives, criterion, advance
        self.spec, self.calendar = lives.spec, Calendar(lives.spec)
        self.rates = {rate_name(event) for event in (criterion.event, ruled_out_by(criterion.event))}
        self._risks: dict[tuple[bytes, float, bool], float] = {}
        self._costs: dict[bytes, tuple[float, float]] = {}

    @functools.cached_property
    def _failing(self) -> StateLives:
        """Enough for a risk, unless repairs bring new flaws. Sorted by life, they are inspected faster."""
        lives = self.lives.sample.lives
        order = lives.life.argsort(kind="stable")
        return self.lives.select(order if replaces(self.spec) else order[lives.may_fail[order]])

    def risk(self, times: Floats, until: float = np.inf, *, smooth: bool = False) -> float:
        if (key := (times.tobytes(), until, smooth)) not in self._risks:
            spans, until = self.calendar.spans, min(until, self.calendar.period)
            spans = spans[: spans.searchsorted(until) + 1] if self.criterion.annual else np.array([spans[0], until])
            curves = self._failing.curves(schedule_of(self.spec, times), Grid(spans[1:], spans), self.rates)
            self._risks[key] = self.criterion.estimate(curves, smooth=smooth and self.criterion.annual)
            self.advance(1)
        return self._risks[key]

    def cost_and_risk(self, times: Floats) -> tuple[float, float]:
        """The cost is the mean over the epistemic inputs, whatever the criterion."""
        if (key := times.tobytes()) not in self._costs:
            names = {*self.rates, "rate", "repairs"}
            curves = self.lives.curves(schedule_of(self.spec, times), self.calendar.grid, names)
            repairs = curves.chances["repairs"][0] * (self.spec.flaw.expected_count or 1.0)
            costs = self.calendar.cost(times, curves.in_spans(FAILURE)[0], repairs)
            self._costs[key] = float((curves.states.shares * costs).sum()), self.criterion.estimate(curves)
            self.advance(1)
        return self._costs[key]

    def thinned(self, typical: list[Floats]) -> "Evaluator":
        """On a few lives, drawn mostly from those that escape repair under these typical plans."""
        lives, schedules = self.lives, [schedule_of(self.spec, times) for times in typical]
        samples = [lives.sample, lives.sample.replacements(self.spec)] if replaces(self.spec) else [lives.sample]
        parts, event, end = [], self.criterion.event, np.array([self.calendar.period])
        for sample in samples:
            parts += [sample.present, sample.present * chances_by(sample.lives, event, end)[:, 0]]
            escaping = [event_terms(sample.lives, sample.inspected(each), event, end)[:, 0] for each in schedules]
            parts += escaping * 2  # these count double
        shares = np.mean([part / np.maximum(lives.total(part), 1e-300)[lives.state] for part in parts], axis=0)
        count = max(_THIN_LIVES / len(lives.states.block), _THIN_LIVES_A_STATE)
        chances = np.minimum(count * shares, 1)
        chosen = np.diff(np.floor(np.append(0, chances.cumsum()) + 0.5)) > 0
        sample = lives.sample._replace(copies=lives.sample.copies / np.maximum(chances, 1e-300))
        return Evaluator(lives._replace(sample=sample).select(chosen), self.criterion, self.advance)
