"""Grown lives with their weights, and what the evidence makes of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.ensemble.growing import grow
from pfm.inspection.detection import Techniques
from pfm.inspection.evidence import updated
from pfm.inspection.weights import PERSISTENT, Inspected, Schedule, in_service, inspect, new_standing
from pfm.lifetime.lives import Lives
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.scenario.visits import findings_of, now_of, techniques_of


class Sample(NamedTuple):
    lives: Lives
    techniques: Techniques
    values: Floats  # [life, input]
    standing: Floats  # the chance that the flaw exists, times the likelihood of the evidence: see `inspection.weights`
    evidence: Floats  # the likelihood, whether or not the flaw exists
    weight: Floats  # in the sample as it was drawn
    copies: Floats  # how many lives each stands for, once the sample has been thinned

    def select(self, chosen: Integers | Flags) -> "Sample":
        return Sample(
            self.lives.select(chosen), self.techniques.select(chosen), *(column[chosen] for column in self[2:])
        )

    @staticmethod
    def join(parts: Sequence["Sample"]) -> "Sample":
        techniques = parts[0].techniques
        if any(
            len(part.techniques.records) != 1 or part.techniques.records.tobytes() != techniques.records.tobytes()
            for part in parts
        ):
            rows = [
                np.resize(part.techniques.records, (len(part.weight), techniques.records.shape[1])) for part in parts
            ]
            techniques = techniques._replace(records=np.concatenate(rows).astype(techniques.records.dtype))
        columns = (np.concatenate(column) for column in zip(*(part[2:] for part in parts), strict=True))
        return Sample(Lives.join([part.lives for part in parts]), techniques, *columns)

    @property
    def mass(self) -> Floats:
        return self.weight * self.evidence

    @property
    def present(self) -> Floats:
        """The part of the mass in which there is a flaw."""
        return self.weight * self.copies * in_service(self.standing)

    def inspected(self, schedule: Schedule, *, by_visit: bool = False) -> Inspected:
        mass = self.mass if by_visit else None
        return inspect(self.lives, self.standing, self.weight * self.copies, mass, self.techniques, schedule)

    def fresh(self, spec: Spec) -> "Sample":
        """The same draws as replacements: each has a flaw, and no past."""
        return self._replace(standing=_new_standing(spec, len(self.weight)), evidence=np.ones(len(self.weight)))


def _new_standing(spec: Spec, count: int) -> Floats:
    return new_standing(count, spec.inspection.persistence if spec.inspection else 0.0)


def sample_at(model: Model, points: Floats, settings: Settings) -> Sample:
    """Lives at standard normal points. With evidence, `settings` must keep every history."""
    count, values = len(points), model.inputs.values(points)
    spec, lives = grow(model, values, count, settings)
    standing, evidence = _new_standing(spec, count), np.ones(count)
    findings, exists = findings_of(spec, count), spec.flaw.probability
    if spec.evidence:
        standing = updated(standing, lives, now_of(spec), findings)
        # Evidence only thins a Poisson number of flaws, so there is nothing to normalise.
        if spec.flaw.expected_count is None:
            without_flaw = all(finding.measured is None for finding in findings)
            evidence = exists * in_service(standing) + (1 - exists) * without_flaw
    standing[:, : PERSISTENT + 1] *= exists
    columns = np.array(list(values.values())).reshape(len(values), count).T
    return Sample(lives, techniques_of(spec, count), columns, standing, evidence, np.ones(count), np.ones(count))
