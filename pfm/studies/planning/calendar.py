"""When a plan may put its visits, and what they cost."""

import math
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.tally import Grid
from pfm.io.units import HOURS_PER_YEAR
from pfm.scenario.schema import Spec
from pfm.scenario.visits import future, most_visits, now_of, planned_techniques, schedule_of

NO_VISITS = np.zeros(0)
_MOST_PLANNED = 1000


class Choice(NamedTuple):
    times: Floats
    feasible: bool = True  # if not, these times come nearest to the target
    interval: float = math.nan
    until: float = math.inf  # the target is for the time up to this, where that is within the period
    shortest: float = 0.0  # an interval that misses the target by being too short


class Calendar:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.now, self.period = spec, now_of(spec), spec.assessment.period
        self.left, self.spans = self.period - self.now, Grid.of(spec, NO_VISITS).spans
        self.grid = Grid(self.spans[1:], self.spans)  # with a time at the end of each span
        self.outages = None if spec.plan.outages is None else future(np.unique(spec.plan.outages), spec)
        spare = most_visits(spec) - len(schedule_of(spec, NO_VISITS).times)
        self.most = min(_MOST_PLANNED, spare // len(planned_techniques(spec)))
        self.shortest_interval = self.left / (self.most + 1)

    def every(self, interval: float) -> Floats:
        """Its multiples from now; or with outages, each time the last one within the interval, else the next."""
        if self.outages is None:
            return self.now + interval * np.arange(1, math.ceil(self.left / interval * (1 - 1e-12)))
        times = [self.now]
        while self.period - times[-1] > interval and len(later := self.outages[self.outages > times[-1]]):
            times.append(later[max(int(later.searchsorted(times[-1] + interval, side="right")) - 1, 0)])
        return np.array(times[1 : self.most + 1])

    def evenly(self, count: int) -> Floats:
        return self.every(self.left / (count + 1))

    def trial_intervals(self) -> Floats:
        """Rising. Pf is a sawtooth in the interval. With many visits its teeth are small, so the steps are longer."""
        trials = self.left * np.append(np.geomspace(1 / 64, 1 / 16, 7)[:-1], np.geomspace(1 / 16, 1, 111))
        return trials[trials >= self.shortest_interval]

    def discount(self, times: Floats) -> Floats:
        """What a cost of 1 at these times is worth now."""
        return (1 + self.spec.plan.discount_rate) ** ((self.now - times) / HOURS_PER_YEAR)

    @property
    def failure_costs(self) -> Floats:
        """Of a failure in each span."""
        return (self.spec.plan.failure_cost or 0.0) * self.discount((self.spans[1:] + self.spans[:-1]) / 2)

    def cost(self, times: Floats, failures: Floats, repairs: Floats) -> Floats:
        """From the chance of failure in each span and the repairs at each visit, along their last axes."""
        plan, visits = self.spec.plan, schedule_of(self.spec, times).times
        fixed = (plan.inspection_cost or 0.0) * self.discount(np.unique(visits)).sum()
        repaired = plan.repair_cost * (repairs * self.discount(visits)).sum(axis=-1)
        return fixed + repaired + (failures * self.failure_costs).sum(axis=-1)
