"""The nested sample: epistemic states, each with an importance sample of the lives that fit the evidence or fail."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.ensemble.curves import ProbabilityCurves, evidence_warnings
from pfm.ensemble.rare import Sampling, draw_importance_sample
from pfm.ensemble.sample import Sample, sample_at
from pfm.ensemble.states import FEWEST_FAILURES, StateCurves, StateLives
from pfm.ensemble.tally import Grid, totals
from pfm.ensemble.wanted import Wanted
from pfm.ensemble.workers import Job, Workers
from pfm.inspection.weights import in_service, scaled
from pfm.lifetime.lives import Keep
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.visits import replaces
from pfm.uncertainty.percentiles import percentile
from pfm.uncertainty.rare.conditional import InnerDensity, MovingNormal, outer_density, outer_states, regressed
from pfm.uncertainty.rare.limit_state import MAX_SCORE
from pfm.uncertainty.rare.mixture import Mixture
from pfm.uncertainty.rare.records import DEFAULT_ERROR
from pfm.uncertainty.sums import FEWEST_TERMS, NEGLIGIBLE, effective_count

_PILOT = Sampling("importance", 6000, 0, 0.3)
_TRIAL_STATES, _TRIAL_LIVES, _FEWEST_TRIALS, _MOST_TRIALS = 64, 192, 2, 8
_LIVES_A_TASK = 8192
_FEWEST_STATES, _MOST_STATES, _FEWEST_INNER = 128, 16_384, 256
_MASS_ERROR, _MOST_ENLARGED = 0.15, 16  # the error wanted in a state's likelihood, and the most that it may cost
# Shares of the states: where the evidence points, in the worst tail, and where each time's mean comes from.
_LIKELY, _TAIL, _MEAN = 0.45, 0.15, 0.3

Kept = TypeVar("Kept")


def needs_nesting(model: Model, visits: bool) -> bool:
    """Whether even the mean Pf needs a nested sample, because Pf is not linear in one flaw's chance of failing."""
    spec = model.spec
    return bool(model.inputs.epistemic.any()) and (spec.flaw.expected_count is not None or (replaces(spec) and visits))


class NestedSize(NamedTuple):
    outer: int
    inner: int


class _Task(NamedTuple):
    scores: Floats
    weights: Floats
    block: Integers
    seed: int


def _grow(model: Model, density: InnerDensity | None, count: int, keep: Keep, task: _Task) -> tuple[StateLives, Floats]:
    """Some states' lives, and their inner points."""
    epistemic, states = model.inputs.epistemic, len(task.scores)
    inner, weight = np.zeros((states, 1, 0)), np.ones(states)
    if density:
        inner, weight = density.draw(task.scores, count, np.random.default_rng(task.seed))
    points = np.empty((*inner.shape[:2], len(epistemic)))
    points[..., epistemic], points[..., ~epistemic] = task.scores[:, None], inner
    points = np.clip(points.reshape(-1, len(epistemic)), -MAX_SCORE, MAX_SCORE)
    sample = sample_at(model, points, Settings(model.period, keep))._replace(weight=weight.ravel())
    return StateLives.of(model.spec, sample, *task[:3]), inner


def _reduced(reduce: Callable[[StateLives], Kept], grow: Callable[..., tuple[StateLives, Floats]], task: _Task) -> Kept:
    return reduce(grow(task)[0])


class NestedSampler:
    """Fits the densities of both loops in trial rounds, and then draws a fresh sample from them."""

    def __init__(self, model: Model, wanted: Wanted, workers: Workers, seed: int, tail: float = 0.05) -> None:
        """`tail` is the share of the states beyond the highest percentile that is wanted."""
        self.model, self.wanted, self.workers, self.tail = model, wanted, workers, tail
        self.random = np.random.default_rng([seed, 1])
        self.inner: InnerDensity | None = None  # where no input is aleatory
        self.joint = draw_importance_sample(model, wanted, workers, _PILOT._replace(seed=self._seed()))
        self.evaluations = self.joint.run.evaluations
        evidence_warnings(totals(self.joint.sample), model.spec, "exact")  # raises if the evidence is impossible
        outer = self.joint.points[:, model.inputs.epistemic]
        masses = self.joint.sample.weight[:, None] * self._targets(self.joint.sample)
        self.outer = self._outer_density(outer, self.joint.sample.mass, masses[:, : len(wanted.times)])
        if not model.inputs.epistemic.all():
            self.inner = self._first_inner_density(outer, masses)
        self._adapt()

    def _seed(self) -> int:
        return int(self.random.integers(2**63))

    def _targets(self, sample: Sample) -> Floats:
        """[life, target] of what a state's lives must estimate well."""
        spec, columns = self.model.spec, [*self.wanted.terms(sample, self.model.spec)]
        if spec.evidence:  # of many flaws, what counts is how many would have been seen
            many = spec.flaw.expected_count is not None
            columns.append(np.maximum(1 - in_service(sample.likelihood_weight), 0) if many else sample.evidence)
        return np.column_stack(columns)

    def _outer_density(self, points: Floats, mass: Floats, risks: Floats, worst: Floats | None = None) -> Mixture:
        """`risks` is the mass times the probability at each time, and `worst` is the mass in the tail."""
        seen = [risk for risk in risks.T if risk.sum() > NEGLIGIBLE * mass.sum()]
        # The last time has twice the share of each other.
        masses: list[tuple[Floats | None, float]]
        masses = [(risk, _MEAN * (2 if risk is seen[-1] else 1) / (len(seen) + 1)) for risk in seen]
        # Pf changes fastest from the likely states to the worst, so those two come last.
        masses.append((mass if self.model.spec.evidence else None, _LIKELY))
        return outer_density(points, masses if worst is None else [*masses, (worst, _TAIL)])

    def _first_inner_density(self, outer: Floats, masses: Floats) -> InnerDensity:
        """The joint sample shows how the states that make up the mean fail. A typical state may fail another way."""
        epistemic = self.model.inputs.epistemic
        inner, order = self.joint.points[:, ~epistemic], np.argsort(~epistemic, kind="stable")
        components = []
        for target, mass in enumerate(masses.T):
            seeds = [found.point[order] for found in self.joint.run.design_points if found.level == target]
            components += regressed(outer, inner, mass, seeds)
        state = np.average(outer, axis=0, weights=self.joint.sample.mass)
        last = self.wanted._replace(times=self.wanted.times[-1:], fillers=None)
        how = _PILOT._replace(samples=4000, seed=self._seed())
        typical = draw_importance_sample(self.model, last, self.workers, how, state=state)
        self.evaluations += typical.run.evaluations
        assert typical.run.density is not None
        components += [MovingNormal.fixed(part, outer.shape[1]) for part in typical.run.density.components[1:]]
        return InnerDensity.of(components, outer.shape[1], inner.shape[1])

    def _tasks(self, size: NestedSize) -> list[_Task]:
        scores, weights, blocks = outer_states(self.outer, size.outer, self.random)
        self.evaluations += size.outer * size.inner
        step = max(_LIVES_A_TASK // size.inner, 1)
        parts = (slice(first, first + step) for first in range(0, size.outer, step))
        return [_Task(scores[part], weights[part], blocks[part], self._seed()) for part in parts]

    def _adapt(self) -> None:
        wanted, kept = self.wanted, len(self.inner.components) if self.inner else 0
        size = NestedSize(_TRIAL_STATES, _TRIAL_LIVES) if self.inner else NestedSize(16 * _TRIAL_STATES, 1)
        grid, trials = Grid.of(self.model.spec, wanted.times), list[StateCurves]()
        for trial in range(1, _MOST_TRIALS + 1):
            job = Job(_grow, self.model, self.inner, size.inner, Keep.ALL)
            parts, points = zip(*self.workers.map(job, self._tasks(size)), strict=True)
            lives = StateLives.join(parts)
            if self.inner:
                shape = (size.outer, size.inner)
                targets = self._targets(lives.sample).reshape(*shape, -1)
                targets[..., : len(wanted.times)] /= lives.states.evidence[:, None, None]
                weight, inner = lives.sample.weight.reshape(shape), np.concatenate(points)
                self.inner = self.inner.improved(kept, lives.states.scores, inner, weight, targets)
            trials.append(lives.curves(wanted.schedules[0], grid, [wanted.event]))
            # The last two rounds, since an earlier one's weights are too uneven to add anything.
            curves = StateCurves.join(trials[-2:])
            shares, risks = curves.states.shares, curves.probability(wanted.event)
            worst = shares * (risks[:, -1] >= percentile(risks[:, -1], shares, 1 - 2 * self.tail))
            self.outer = self._outer_density(curves.states.scores, shares, shares[:, None] * risks, worst)
            if trial >= _FEWEST_TRIALS and effective_count(shares) >= _TRIAL_STATES / 3:
                break
        self._mass_error = percentile(curves.states.mass_error, shares, 0.5) if self.inner else 0.0

    def size_for(self, how: Sampling, usual: int) -> NestedSize:
        """A plain method's number of lives; or the `usual` number for the default error, and more for a smaller one."""
        lives = max(usual * (DEFAULT_ERROR / how.relative_error) ** 2, how.samples) if how.is_rare else how.samples
        outer = int(np.clip(2 ** round(math.log2(lives) / 2), _FEWEST_STATES, _MOST_STATES))
        inner = max(round(lives / outer), _FEWEST_INNER)
        # Of many flaws, the chance that none was seen is steep in one flaw's, so each state may need more lives.
        more = np.clip(_TRIAL_LIVES * (self._mass_error / _MASS_ERROR) ** 2 / inner, 1, _MOST_ENLARGED)
        return NestedSize(max(outer >> int(math.log2(more)), _FEWEST_STATES), round(inner * more))

    def sample(self, size: NestedSize, keep: Keep, reduce: Callable[[StateLives], Kept]) -> list[Kept]:
        """What `reduce` makes of each part of a fresh sample. With no aleatory input a state is one life."""
        size = size if self.inner else NestedSize(min(size.outer * size.inner, max(_MOST_STATES, size.outer)), 1)
        tasks, grow = self._tasks(size), Job(_grow, self.model, self.inner, size.inner, keep).call
        with self.workers.bar("Epistemic states", len(tasks)) as advance:
            return self.workers.map(Job(_reduced, reduce, grow), tasks, advance)


def mean_curves(curves: StateCurves, event: str) -> ProbabilityCurves:
    return ProbabilityCurves(curves.tally(), curves.spec, curves.grid, "nested", event, curves)


def as_one_sample(lives: StateLives) -> Sample:
    """The lives of all the states, with each state's weight and likelihood in those of its lives."""
    sample, states = lives.sample, lives.states
    weight = (states.weight / states.weight.sum())[lives.state] * sample.weight * len(sample.weight)
    # A state's likelihood is its lives' own, except with many flaws.
    factor = (states.shares / states.weight / states.evidence)[lives.state]
    factor /= factor.max()
    likelihood_weight = scaled(sample.likelihood_weight, factor)
    return sample._replace(weight=weight, evidence=sample.evidence * factor, likelihood_weight=likelihood_weight)


def sample_warnings(curves: StateCurves, event: str, how: Sampling) -> list[str]:
    """Of a sample whose size came from `size_for`."""
    advice = "Lower --relative-error" if how.is_rare else "Raise --samples"
    warnings = nested_warnings(curves, event, advice, advice)
    if how.method not in ("auto", "mc", "importance"):
        warnings.append(f"Method {how.method} has no loop over epistemic inputs: nested importance sampling was used.")
    return warnings


def nested_warnings(curves: StateCurves, event: str, more_states: str, more_inner: str) -> list[str]:
    """`more_states` and `more_inner` tell the user how to get more states, and more lives in each."""
    states, warnings = curves.states, []
    shares, sampled = states.shares, states.heaviest > 0
    if (effective := float(effective_count(shares))) < FEWEST_TERMS:
        warnings.append(f"The effective number of epistemic states is only {effective:.0f}. {more_states}.")
    value, error = curves.chances[event][..., -1]
    uncertain = (states.evidence_error**2 > 1 / FEWEST_TERMS) | (states.mass_error > 0.5)
    doubts = {
        "too few effective lives weigh the evidence": uncertain & bool(curves.spec.evidence),
        "too few effective lives fail": (value > NEGLIGIBLE) & (FEWEST_FAILURES * error**2 * (1 - value) > value**2),
    }
    for words, doubtful in doubts.items():
        if (share := shares[sampled & doubtful].sum()) > 0.05:
            warnings.append(
                f"In {share:.0%} of the epistemic states {words}, so even their bounds are rough. {more_inner}."
            )
    if shares[sampled & (value == 0)].sum() > 0.5:
        warnings.append("In most epistemic states no life failed, so only upper bounds are known for them.")
    return warnings
