"""A scenario as the rare-event methods see it, and their weighted lives as a sample."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.events import FAILURE
from pfm.ensemble.sample import Sample, sample_at
from pfm.ensemble.scores import guides_of, score_of
from pfm.ensemble.tally import Tally, merge
from pfm.ensemble.wanted import Wanted
from pfm.ensemble.workers import Job, Workers
from pfm.lifetime.lives import Keep, Lives
from pfm.lifetime.modes import Mode
from pfm.scenario.batches import SMOOTH_TOLERANCE, Settings
from pfm.scenario.model import Model
from pfm.uncertainty import rare, sums
from pfm.uncertainty.designs import Design
from pfm.uncertainty.rare.first_order import FormCurve, form

RARE_METHODS = ("auto", "form", "importance", "subset")
CHUNK = 512  # fixed, so that the lives do not depend on the number of workers
# A search needs to see which way life falls, so lives are grown on past the period.
_PERIODS_GROWN = 30


class Sampling(NamedTuple):
    method: str
    samples: int  # for a rare-event method, its budget
    seed: int
    relative_error: float

    @property
    def design(self) -> Design:
        return Design.of(self.method, self.samples, self.seed)

    @property
    def is_rare(self) -> bool:
        return self.method in RARE_METHODS


class ImportanceSample(NamedTuple):
    """Lives that were drawn where failure is, weighted back to the scenario's own distributions."""

    sample: Sample
    points: Floats
    run: rare.WeightedSample  # as the method returned it, with its design points and warnings
    form: FormCurve | None

    def blocks(self) -> list[Sample]:
        """Its independent repeats, or the whole where the lives themselves are independent."""
        repeats = self.run.repeat
        return [self.sample] if repeats is None else [self.sample.select(repeats == one) for one in np.unique(repeats)]


def merge_repeats(repeats: list[Tally]) -> Tally:
    """Their sum, with bounds that allow for one more repeat that deviates as far as any."""
    tally = functools.reduce(merge, repeats)
    if len(repeats) == 1:
        return tally
    for name, total in tally.items():
        group = name.partition("/")[0]
        if group in ("first", "fresh") and not name.endswith(("mass", "present")):
            totals = np.array([part[name][sums.TOTAL] for part in repeats])
            masses = np.array([part[f"{group}/mass"][sums.TOTAL] for part in repeats])
            total[sums.TOP] = np.maximum(total[sums.TOP], sums.largest_deviation(totals, masses))
    return tally


def chunks(points: Floats) -> list[Floats]:
    return [points[first : first + CHUNK] for first in range(0, len(points), CHUNK)]


def _within(lives: Lives, period: float) -> Lives:
    """Without what happens after the period."""
    late = lives.life > period
    return lives._replace(
        life=np.where(late, np.inf, lives.life),
        mode=np.where(late, Mode.SURVIVED, lives.mode),
        break_time=np.where(late, np.inf, lives.break_time),
        merge_time=np.where(lives.merge_time > period, np.inf, lives.merge_time),
        surface_time=np.where(lives.surface_time > period, np.inf, lives.surface_time),
        critical_times=np.where(lives.critical_times > period, np.inf, lives.critical_times),
    )


def _respond(model: Model, wanted: Wanted, points: Floats) -> tuple[Sample, rare.Response]:
    spec, period = model.spec, model.period
    horizon = period * (2 if spec.assessment.cycles_per_step else _PERIODS_GROWN)
    grown = sample_at(model, points, Settings(horizon, Keep.ALL, SMOOTH_TOLERANCE))
    new_lives = None if grown.new_lives is None else _within(grown.new_lives, period)
    sample = grown._replace(lives=_within(grown.lives, period), new_lives=new_lives)
    events, further = wanted.terms(sample, spec)
    plain = not (len(wanted.schedules[0].times) or spec.evidence)
    return sample, rare.Response(
        score_of(grown.lives, wanted.event, period, horizon),
        None if plain else grown.inspected(wanted.schedules[0]).missed,
        guides_of(grown.lives, wanted.event, spec, horizon),
        sample.evidence if spec.evidence else None,
        None if wanted.event == FAILURE and not spec.overload else events,
        further,
    )


def draw_importance_sample(
    model: Model,
    wanted: Wanted,
    workers: Workers,
    how: Sampling,
    describe: Callable[[float], str] = str,
    state: Floats | None = None,
) -> ImportanceSample:
    """Sample so that what is `wanted` is known well. With a `state`, the epistemic inputs have those normal scores."""
    job, samples, drawn = Job(_respond, model, wanted), list[Sample](), list[Floats]()
    free, times = np.ones(len(model.inputs), bool) if state is None else ~model.inputs.epistemic, wanted.times

    with workers.bar("Searching and sampling", how.samples) as advance:

        def evaluate(points: Floats) -> rare.Response:
            whole = np.empty((len(points), len(free)))
            whole[:, free], whole[:, ~free] = points, () if state is None else state
            parts, responses = zip(*workers.map(job, chunks(whole)), strict=True)
            samples.extend(parts)
            drawn.append(points)
            advance(len(points))
            columns = zip(*responses, strict=True)
            return rare.Response._make(None if column[0] is None else np.concatenate(column) for column in columns)

        def named(level: float) -> str:
            return describe(float(times[np.abs(np.log(times) - level).argmin()]))

        dimension = int(free.sum())
        limit_state = rare.LimitState(evaluate, dimension, np.log(times), how.seed, how.samples, named, wanted.fillers)
        limit_state.needs_guides = model.spec.leak_detection is not None
        curve = form(limit_state) if how.method == "form" else None
        found = curve.check if curve else rare.SAMPLERS[how.method](limit_state, how.relative_error)
    # Weights of exactly 1 let a plain sample have its exact bounds.
    weight = np.ones(len(found.weight)) if found.method == "mc" else found.weight * len(found.weight)
    sample = Sample.join(samples).select(found.index)._replace(weight=weight)
    return ImportanceSample(sample, np.concatenate(drawn)[found.index], found, curve)
