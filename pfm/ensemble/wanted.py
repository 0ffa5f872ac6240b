"""What an importance sample has to estimate well, and each life's part in it."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.ensemble.events import BREAKS, FAILURE, event_terms
from pfm.ensemble.sample import Sample
from pfm.inspection.weights import Schedule
from pfm.lifetime.modes import OVERLOAD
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
        sample, lives, end = sample._replace(weight=np.ones(len(sample.weight))), sample.lives, self.times[-1:]
        found, *others = map(sample.inspected, self.schedules)
        further = [event_terms(lives, other, self.event, end)[:, 0] for other in others]
        # A run reports these too, and they can be far rarer than its event.
        beside = [*BREAKS] if spec.leak_detection else []
        if spec.overload:
            beside.append(OVERLOAD)
        for event in dict.fromkeys([FAILURE, *beside]):
            if event != self.event:
                further.append(event_terms(lives, found, event, end)[:, 0])
        if self.repairs or replaces(spec):
            further.append(np.maximum(sample.present - found.missed, 0))
        if replaces(spec):
            further += [self._of_replacements(sample.replacements(spec), schedule, end) for schedule in self.schedules]
        return event_terms(lives, found, self.event, self.times), np.reshape(further, (-1, len(lives.life))).T

    def _of_replacements(self, fresh: Sample, schedule: Schedule, end: Floats) -> Floats:
        total = np.zeros(len(fresh.weight))
        for visit in range(0, len(schedule.times), 1 + len(schedule.times) // _MOST_BIRTHS):
            found = fresh.inspected(schedule.from_visit(visit, end[0]))
            total += event_terms(fresh.lives, found, self.event, end - schedule.times[visit])[:, 0]
        return total
