"""Samples that are kept whole, so that any schedule can be evaluated on them with no regrowth."""

import functools
import math
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.curves import ProbabilityCurves, evidence_warnings, fallback_warnings
from pfm.ensemble.events import FAILURE
from pfm.ensemble.nested import as_one_sample, mean_curves, sample_warnings
from pfm.ensemble.rare import Sampling, draw_importance_sample, merge_repeats
from pfm.ensemble.sample import Sample, sample_at
from pfm.ensemble.states import StateLives
from pfm.ensemble.tally import Grid, Tally, evaluate_schedule, fallback_sums, merge, totals
from pfm.ensemble.wanted import Wanted
from pfm.ensemble.workers import Job, Workers
from pfm.lifetime.lives import Keep
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.visits import schedule_of
from pfm.studies.criteria import Criterion
from pfm.studies.ensembles import estimator_name, nested_sampler
from pfm.studies.planning.calendar import NO_VISITS, Calendar, Choice
from pfm.studies.wording import duration
from pfm.uncertainty import sums
from pfm.uncertainty.designs import Design
from pfm.uncertainty.rare.importance_sampling import pooled_weights
from pfm.uncertainty.rare.mixture import Mixture

MOST_STORED_LIVES = 10_000_000
_SURVIVORS_FROM = 16_384  # survivors count only for repairs, so only those of this many lives are kept
_NESTED_LIVES, _MOST_NESTED_LIVES = 2**17, 2**21
_ROUGH_ERROR = 0.3


class StoredEnsemble(NamedTuple):
    lives: StateLives
    blocks: list[tuple[Sample, Tally]]  # independent repeats, or one block, with their totals; none if it is nested
    method: str
    event: str
    warnings: list[str]

    @property
    def is_nested(self) -> bool:
        return not self.blocks

    @staticmethod
    def of(model: Model, blocks: list[tuple[Sample, Tally]], method: str, event: str) -> "StoredEnsemble":
        known, spec = functools.reduce(merge, (known for _, known in blocks)), model.spec
        warnings = [*evidence_warnings(known, spec, method), *fallback_warnings(known)]
        weight, mass = (known[f"{group}/mass"][sums.TOTAL] for group in ("fresh", "first"))
        sample = blocks[0][0] if len(blocks) == 1 else Sample.join([sample for sample, _ in blocks])
        lives = StateLives.single(spec, sample._replace(weight=sample.weight / weight), mass / weight)
        return StoredEnsemble(lives, blocks, method, event, warnings)

    def curves(self, times: Floats, grid: Grid, *names: str) -> ProbabilityCurves:
        """With these planned times."""
        spec, schedule = self.lives.spec, schedule_of(self.lives.spec, times)
        if self.is_nested:
            return mean_curves(self.lives.curves(schedule, grid, {*names, FAILURE, "present"}), self.event)
        tallies = [
            known | evaluate_schedule(sample, spec, schedule, grid, known, names)[0] for sample, known in self.blocks
        ]
        return ProbabilityCurves(merge_repeats(tallies), spec, grid, self.method, self.event)

    def risk(self, criterion: Criterion, times: Floats, until: float = np.inf) -> Floats:
        """[value, lower, upper] of the criterion."""
        spec = self.lives.spec
        grid = Grid.of(spec, np.array([min(until, spec.assessment.period)]))
        return criterion.bounded(self.curves(times[times < until], grid, *criterion.names))

    def cost(self, times: Floats) -> Floats:
        """[value, lower, upper] of the expected cost, discounted to now. Every visit is paid for."""
        calendar = Calendar(self.lives.spec)
        curves = self.curves(times, calendar.grid, "repairs")
        return calendar.cost(times, np.diff(curves.probability(), prepend=0), np.array(curves.expected("repairs")))


def _known(sample: Sample, period: float) -> Tally:
    return totals(sample) | fallback_sums(sample, period)


def _block(model: Model, design: Design, block: int) -> tuple[Sample, Tally]:
    whole_blocks = min(math.ceil(_SURVIVORS_FROM / design.block_size), design.blocks)
    keep = Keep.ALL if block < whole_blocks or model.spec.evidence else Keep.FAILING
    sample = sample_at(model, design.points(block, len(model.inputs)), Settings(model.period, keep))
    fails, known = sample.lives.may_fail, _known(sample, model.period)
    copies: Floats = np.where(fails, 1.0, design.samples / design.lives_in(0, whole_blocks))
    return sample._replace(values=sample.values[:, :0], copies=copies).select(fails | (block < whole_blocks)), known


def _whole(lives: StateLives) -> StateLives:
    return lives


class Sampler:
    """Draws each of a plan's samples with a seed of its own.

    `for_search` is the last of them; or all together where they are importance samples, as each fills the others' gaps.
    """

    def __init__(self, model: Model, criterion: Criterion, how: Sampling, workers: Workers) -> None:
        self.model, self.criterion, self.how, self.workers = model, criterion, how, workers
        self.nested = criterion.nests(model)
        self.uses_importance_sampling = self.nested or how.is_rare
        self.evaluations, self._seeds = 0, np.random.default_rng([how.seed, 2])
        self._pooled: list[tuple[Sample, Floats, Mixture]] = []
        # Before there is a plan to sample for: short lives and long, and those that escape few visits or many.
        calendar = Calendar(model.spec)
        plans = [NO_VISITS, *(calendar.evenly(min(count, calendar.most)) for count in (3, 12, 48))]
        rough = how._replace(method="importance", samples=max(how.samples // 3, 500), relative_error=_ROUGH_ERROR)
        times = calendar.now + calendar.left * np.geomspace(1 / 32, 1, 6)
        self._draw(self._wanted(plans, times), rough if self.uses_importance_sampling else how)

    def _wanted(self, plans: list[Floats], times: Floats) -> Wanted:
        spec, distinct = self.model.spec, {plan.tobytes(): plan for plan in plans}.values()
        schedules = [schedule_of(spec, plan) for plan in distinct]
        return Wanted(schedules, times, self.criterion.event, repairs=bool(spec.plan.repair_cost))

    def fresh(self, choices: list[Choice]) -> StoredEnsemble:
        """A sample that no search has seen, drawn for these plans. Later searches do use it."""
        ends = np.unique([min(choice.until, self.model.period) for choice in choices])
        wanted = self._wanted([choice.times[choice.times < choice.until] for choice in choices], ends)
        return self._draw(wanted, self.how)

    def _draw(self, wanted: Wanted, how: Sampling) -> StoredEnsemble:
        how = how._replace(seed=int(self._seeds.integers(2**63)))
        draw = self._nested if self.nested else self._importance_sampled if how.is_rare else self._plain
        self.for_search = drawn = draw(wanted, how)
        if len(self._pooled) > 1 and drawn.method != "subset":
            weight = pooled_weights([(points, density) for _, points, density in self._pooled])
            sample = Sample.join([sample for sample, *_ in self._pooled])._replace(weight=weight * len(weight))
            self.for_search = self._stored([sample], "importance")
        return drawn

    def _stored(self, blocks: list[Sample], method: str) -> StoredEnsemble:
        known = [(block, _known(block, self.model.period)) for block in blocks]
        return StoredEnsemble.of(self.model, known, method, self.criterion.event)

    def _plain(self, _: Wanted, how: Sampling) -> StoredEnsemble:
        """Few but the failing lives are kept. The bounds treat any design as plain sampling, which errs wide."""
        design, model = how.design, self.model
        with self.workers.bar("Growing lives", design.blocks) as advance:
            parts = self.workers.map(Job(_block, model, design), range(design.blocks), advance)
        self.evaluations += how.samples
        block = Sample.join([sample for sample, _ in parts]), functools.reduce(merge, (known for _, known in parts))
        return StoredEnsemble.of(model, [block], estimator_name(model, "mc"), self.criterion.event)

    def _importance_sampled(self, wanted: Wanted, how: Sampling) -> StoredEnsemble:
        notes = []
        if how.method == "form":
            notes.append("FORM cannot allow for inspection, so importance sampling about its design points was used.")
            how = how._replace(method="importance")
        describe = functools.partial(duration, unit=self.model.time_unit)
        drawn = draw_importance_sample(self.model, wanted, self.workers, self.criterion.sampling(how), describe)
        self.evaluations += drawn.run.evaluations
        if drawn.run.density:
            self._pooled.append((drawn.sample, drawn.points, drawn.run.density))
        stored = self._stored(drawn.blocks(), drawn.run.method)
        return stored._replace(warnings=self.criterion.relevant(drawn.run.warnings) + notes + stored.warnings)

    def _nested(self, wanted: Wanted, how: Sampling) -> StoredEnsemble:
        sampler = nested_sampler(self.model, wanted, self.workers, how.seed, self.criterion.tail)
        size = sampler.size_for(how, _NESTED_LIVES)
        size = size._replace(inner=min(size.inner, _MOST_NESTED_LIVES // size.outer))
        lives = StateLives.join(sampler.sample(size, Keep.ALL, _whole))
        self.evaluations += sampler.evaluations
        curves = lives.curves(wanted.schedules[0], Grid.of(lives.spec, wanted.times), [wanted.event])
        warnings = sample_warnings(curves, wanted.event, how)
        warnings += fallback_warnings(fallback_sums(as_one_sample(lives), self.model.period))
        return StoredEnsemble(lives, [], "nested", wanted.event, warnings)
