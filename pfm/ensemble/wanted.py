"""What an importance sample has to estimate well, and each life's part in it."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.ensemble.events import FAILURE, event_times
from pfm.ensemble.sample import Sample
from pfm.inspection.weights import Schedule
from pfm.scenario.schema import Spec
from pfm.scenario.visits import replaces

_MOST_BIRTHS = 16  # the replacements at this many visits stand for those at all


class Wanted(NamedTuple):
    """The event's probability at each of `times` under the first schedule, and at the last of them under the rest."""

    schedules: list[Schedule]
    times: Floats
    event: str = FAILURE
    fillers: Flags | None = None  # the times that only fill in the curve
    repairs: bool = False  # their number is wanted too

    def terms(self, sample: Sample, spec: Spec) -> tuple[Floats, Floats]:
        """[life, time] of the event under the first schedule; and [life, column] of all else that the answer needs."""
        sample, end = sample._replace(weight=np.ones(len(sample.weight))), self.times[-1]
        times = event_times(sample.lives, self.event)
        missed, *others = (sample.inspected(schedule).missed for schedule in self.schedules)
        further = [other * (times <= end) for other in others]
        if self.event != FAILURE:
            further.append(missed * (sample.lives.life <= end))
        if self.repairs or replaces(spec):
            further.append(np.maximum(sample.present - missed, 0))
        if replaces(spec):
            further += [self._of_replacements(sample.replacements(spec), schedule, end) for schedule in self.schedules]
        return missed[:, None] * (times[:, None] <= self.times), np.reshape(further, (-1, len(missed))).T

    def _of_replacements(self, fresh: Sample, schedule: Schedule, end: float) -> Floats:
        times, total = event_times(fresh.lives, self.event), np.zeros(len(fresh.weight))
        for visit in range(0, len(schedule.times), 1 + len(schedule.times) // _MOST_BIRTHS):
            total += fresh.inspected(schedule.from_visit(visit, end)).missed * (times + schedule.times[visit] <= end)
        return total
