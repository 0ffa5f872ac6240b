"""Grown lives with their weights, and what the evidence makes of each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.ensemble.growing import grow
from pfm.inspection.detection import Techniques
from pfm.inspection.evidence import updated, with_unseen_leaks
from pfm.inspection.weights import Groups, Inspected, Schedule, in_service, inspect, new_likelihood_weight, scaled
from pfm.lifetime.lives import Keep, Lives
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.scenario.visits import findings_of, now_of, replaces, techniques_of


class Sample(NamedTuple):
    lives: Lives
    new_lives: Lives | None  # the same draws as replacements, where the evidence has changed `lives`
    techniques: Techniques
    values: Floats  # [life, input]
    likelihood_weight: Floats  # that the flaw exists and gives the evidence: see `inspection.weights`
    evidence: Floats  # the likelihood, whether or not the flaw exists
    weight: Floats  # in the sample as it was drawn
    copies: Floats  # how many lives each stands for, where only some of the sample is kept

    def select(self, chosen: Integers | Flags) -> "Sample":
        new_lives = None if self.new_lives is None else self.new_lives.select(chosen)
        columns = (column[chosen] for column in self[3:])
        return Sample(self.lives.select(chosen), new_lives, self.techniques.select(chosen), *columns)

    @staticmethod
    def join(parts: Sequence["Sample"]) -> "Sample":
        techniques, records = parts[0].techniques, [part.techniques.records for part in parts]
        if any(len(own) != 1 or own.tobytes() != records[0].tobytes() for own in records):  # they differ by life
            rows = [np.resize(part.techniques.records, (len(part.weight), records[0].shape[1])) for part in parts]
            techniques = techniques._replace(records=np.concatenate(rows).astype(records[0].dtype))
        columns = (np.concatenate(column) for column in zip(*(part[3:] for part in parts), strict=True))
        new_lives = [part.new_lives for part in parts if part.new_lives is not None]
        lives = Lives.join([part.lives for part in parts])
        return Sample(lives, Lives.join(new_lives) if new_lives else None, techniques, *columns)

    @property
    def mass(self) -> Floats:
        """Each life's term in the denominator of a probability."""
        return self.weight * self.evidence

    @property
    def present(self) -> Floats:
        """The part of the mass in which there is a flaw."""
        return self.weight * self.copies * in_service(self.likelihood_weight)

    def inspected(self, schedule: Schedule, *, by_visit: bool = False, groups: Groups | None = None) -> Inspected:
        weight, mass = self.weight * self.copies, self.mass if by_visit else None
        return inspect(self.lives, self.likelihood_weight, weight, mass, self.techniques, schedule, groups)

    def replacements(self, spec: Spec) -> "Sample":
        """The same draws as replacements: each has a flaw, and no past."""
        count, lives = len(self.weight), self.lives if self.new_lives is None else self.new_lives
        new = _new_likelihood_weight(spec, count)
        return self._replace(lives=lives, new_lives=None, likelihood_weight=new, evidence=np.ones(count))

    def born_at_visits(self, schedule: Schedule, period: float, groups: Groups | None = None) -> Iterator[Inspected]:
        """What becomes of these flaws if they are new at each visit in turn."""
        seen: tuple[Schedule, Inspected] | None = None
        for visit, born in enumerate(schedule.times):
            own = schedule.from_visit(visit, period)
            # With even intervals, a later flaw's visits are the first few of an earlier flaw's, so that result serves.
            if seen is None or not _starts_alike(seen[0], own, period - born):
                seen = own, self.inspected(own, by_visit=True, groups=groups)
            by_visit = np.zeros((2, *seen[1].finds.shape[:2], len(schedule.times)))
            by_visit[..., len(schedule.times) - len(own.times) :] = np.array(seen[1][1:3])[..., : len(own.times)]
            yield seen[1]._replace(finds=by_visit[0], repairs=by_visit[1])


def _starts_alike(longer: Schedule, own: Schedule, time_left: float) -> bool:
    return longer.starts_with(own) and bool((longer.times[len(own.times) :] >= time_left * (1 - 1e-9)).all())


def _new_likelihood_weight(spec: Spec, count: int) -> Floats:
    return new_likelihood_weight(count, spec.inspection.persistence if spec.inspection else 0.0)


def _shutdown_delay(spec: Spec) -> Floats | float:
    return spec.leak_detection.shutdown_time if spec.leak_detection else 0.0


def _through_past(
    model: Model, values: dict[str, Floats], spec: Spec, lives: Lives, settings: Settings
) -> tuple[Lives, Floats]:
    """The lives from the last evidence on; and for each, the chance of no break by overload or seen leak by then."""
    now, past_spec, past_lives = now_of(spec), spec, lives
    if model.past is not None:  # the overloads and the detection may have been others then
        until_now = settings._replace(horizon=now)
        past_spec, past_lives = grow(model.past, model.past_values(values), len(lives.life), until_now)
    chance = np.exp(-past_lives.hazard(np.array([now]))[:, 0])
    if spec.allows_unseen_leaks:
        detection_time = past_lives.shutdown_time - _shutdown_delay(past_spec)
        lives = with_unseen_leaks(lives, detection_time <= now, now, _shutdown_delay(spec))
        chance *= 1 - past_lives.detection_chance * (detection_time <= now)
    return lives._replace(critical_times=np.maximum(lives.critical_times, now)), chance


def sample_at(model: Model, points: Floats, settings: Settings) -> Sample:
    """Lives at standard normal points. With evidence, `settings` must keep every history."""
    count, values = len(points), model.draw(points)
    spec, lives = grow(model, values, count, settings)
    likelihood_weight, evidence = _new_likelihood_weight(spec, count), np.ones(count)
    findings, exists = findings_of(spec, count), spec.flaw.probability
    new_lives = None
    if model.loads_depend_on_evidence and replaces(spec):
        new_lives = grow(model.without_past(), values, count, settings._replace(keep=Keep.ALL))[1]
    if spec.evidence and (spec.overload or spec.allows_unseen_leaks):
        new_lives = lives if new_lives is None and replaces(spec) else new_lives
        lives, chance = _through_past(model, values, spec, lives, settings)
        likelihood_weight = scaled(likelihood_weight, chance)
    if spec.evidence:
        likelihood_weight = updated(likelihood_weight, lives, now_of(spec), findings)
        # Evidence only thins a Poisson number of flaws, so there is nothing to normalise.
        if spec.flaw.expected_count is None:
            without_flaw = all(finding.measured is None for finding in findings)
            evidence = exists * in_service(likelihood_weight) + (1 - exists) * without_flaw
    likelihood_weight = scaled(likelihood_weight, exists)
    columns = np.array([values[name] for name in model.inputs.names]).reshape(len(model.inputs), count).T
    ones = np.ones((2, count))
    return Sample(lives, new_lives, techniques_of(spec, count), columns, likelihood_weight, evidence, *ones)
