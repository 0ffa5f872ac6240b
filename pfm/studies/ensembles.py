"""A scenario's failure curves by any method: what `run`, `sweep`, `margin` and `sensitivity` have in common."""

import functools
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.checkpoints import Checkpoints
from pfm.ensemble.curves import ProbabilityCurves, evidence_warnings, fallback_warnings, range_warnings
from pfm.ensemble.events import FAILURE
from pfm.ensemble.nested import NestedSampler, as_one_sample, mean_curves, sample_warnings
from pfm.ensemble.rare import ImportanceSample, Sampling, draw_importance_sample, merge_repeats
from pfm.ensemble.reduction import reduce_blocks
from pfm.ensemble.sample import sample_at
from pfm.ensemble.states import StateCurves, StateLives
from pfm.ensemble.tally import KEPT_LIVES, Grid, Tally, reported_names, tally_of
from pfm.ensemble.wanted import Wanted
from pfm.ensemble.workers import Workers
from pfm.inspection.weights import Schedule
from pfm.lifetime.lives import Keep
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.scenario.visits import now_of, replaces, schedule_doubts, schedule_of
from pfm.studies.criteria import MEAN_PF, Criterion
from pfm.studies.wording import duration
from pfm.uncertainty.designs import Design
from pfm.uncertainty.sums import Bounded

SIZED_LIVES = 4096  # enough for the percentiles of size
_MOST_LEVELS, _MOST_NESTED_LEVELS = 12, 4
NESTED_LIVES = 2**18
_FILLER_RATIO, _FIRST_FILLER = 1.35, 1 / 120  # of the time left


class Ensemble(NamedTuple):
    curves: ProbabilityCurves
    lives: Tally  # for the realisations and the fallbacks: the curves' own tally, unless that is one of states
    wanted: Wanted
    evaluations: int
    warnings: list[str]
    importance_sample: ImportanceSample | None
    nested: NestedSampler | None = None

    @property
    def schedule(self) -> Schedule:
        return self.wanted.schedules[0]

    def probability(self) -> Bounded:
        """Against the grid's times. With no inspection, evidence or overload, FORM's values replace its check's."""
        sampled = self.curves.probability()
        spec, values = self.curves.spec, np.array(sampled)
        form = self.importance_sample and self.wanted.event == FAILURE and self.importance_sample.form
        if not form or len(self.schedule.times) or spec.evidence or spec.overload:
            return sampled
        values[:, -len(form.probability) :] = self.curves.of_any_flaw(spec.flaw.probability * np.array(form[:3]))
        return Bounded(*values)


def estimator_name(model: Model, method: str) -> str:
    return method if len(model.inputs) else "exact"


def block_tally(model: Model, design: Design, wanted: Wanted, grid: Grid, realisations: bool, block: int) -> Tally:
    first, schedule = block * design.block_size if realisations else KEPT_LIVES, wanted.schedules[0]
    histories = max((KEPT_LIVES if model.spec.evidence else SIZED_LIVES) - first, 0)
    keep = Keep.ALL if histories or len(schedule.times) or model.spec.evidence else Keep.NONE
    sample = sample_at(model, design.points(block, len(model.inputs)), Settings(model.period, keep))
    return tally_of(sample, model.spec, schedule, grid, max(KEPT_LIVES - first, 0), histories, wanted.event)


def _spread(times: Floats, most: int) -> Floats:
    return times[np.linspace(0, len(times) - 1, min(most, len(times))).round().astype(int)]


def wanted_at(model: Model, times: Floats, method: str, event: str = FAILURE, *, whole_curve: bool = False) -> Wanted:
    """What a rare-event method has to estimate well: the times reported, or a spread of them if they are many.

    For the `whole_curve`, times in a geometric series fill in, since Pf climbs through its decades early on.
    """
    now, schedules = now_of(model.spec), [schedule_of(model.spec)]
    times = times[times > now] if (times > now).any() else np.array([model.period])
    times = times if method == "form" else _spread(times, _MOST_LEVELS)
    if not whole_curve or method not in ("auto", "importance"):
        return Wanted(schedules, times, event)
    series = np.exp(np.arange(np.log(_FIRST_FILLER), 0, np.log(_FILLER_RATIO))) * (model.period - now)
    apart = np.abs(np.log(series[:, None] / (times - now))).min(axis=1) > np.log(_FILLER_RATIO) / 3
    every = np.union1d(times, now + series[apart])
    return Wanted(schedules, every, event, ~np.isin(every, times))


def nested_sampler(model: Model, wanted: Wanted, workers: Workers, seed: int, tail: float = 0.05) -> NestedSampler:
    """Each time that is wanted takes a share of every state's lives, so only a few are kept."""
    times = wanted.times if wanted.fillers is None else wanted.times[~wanted.fillers]
    few = wanted._replace(times=_spread(times, _MOST_NESTED_LEVELS), fillers=None)
    return NestedSampler(model, few, workers, seed, tail)


def _curves_and_first_lives(
    schedule: Schedule, grid: Grid, names: list[str], count: int, lives: StateLives
) -> tuple[StateCurves, StateLives]:
    first = np.arange(len(lives.state)) - lives.state.searchsorted(lives.state) < count
    return lives.curves(schedule, grid, names), lives.select(first)


def _nested(model: Model, wanted: Wanted, grid: Grid, how: Sampling, sampler: NestedSampler, lives: int) -> Ensemble:
    spec, schedule, size = model.spec, wanted.schedules[0], sampler.size_for(how, lives)
    names = [*reported_names(spec, schedule, wanted.event), FAILURE, "present", "arrest"]
    reduce = functools.partial(_curves_and_first_lives, schedule, grid, names, max(KEPT_LIVES // 2 // size.outer, 1))
    parts, first_lives = zip(*sampler.sample(size, Keep.ALL, reduce), strict=True)
    curves, sample = StateCurves.join(parts), as_one_sample(StateLives.join(first_lives))
    kept = tally_of(sample, spec, schedule, grid, len(sample.weight), len(sample.weight))
    mean, warnings = mean_curves(curves, wanted.event), sample_warnings(curves, wanted.event, how)
    return Ensemble(mean, kept, wanted, sampler.evaluations, warnings, sampler.joint, sampler)


def _importance_sampled(spec: Spec, wanted: Wanted, grid: Grid, drawn: ImportanceSample, keep: int) -> Ensemble:
    tallies = [tally_of(block, spec, wanted.schedules[0], grid, keep, keep, wanted.event) for block in drawn.blocks()]
    tally, run = merge_repeats(tallies), drawn.run
    warnings = evidence_warnings(tally, spec, run.method) + run.warnings
    curves = ProbabilityCurves(tally, spec, grid, run.method, wanted.event)
    return Ensemble(curves, tally, wanted, run.evaluations, warnings, drawn)


def _plain(model: Model, wanted: Wanted, grid: Grid, how: Sampling, tally: Tally, notes: list[str]) -> Ensemble:
    method = estimator_name(model, how.method)
    warnings = evidence_warnings(tally, model.spec, method) + notes
    if method == "exact":
        warnings.append(
            "No input is uncertain, so there is one life and no sampling error. Give inputs distributions, or use "
            "`pfm assess`."
        )
    curves = ProbabilityCurves(tally, model.spec, grid, method, wanted.event)
    return Ensemble(curves, tally, wanted, how.samples, warnings, None)


def ensemble(
    model: Model,
    times: Floats,
    wanted: Wanted,
    how: Sampling,
    workers: Workers,
    *,
    criterion: Criterion = MEAN_PF,
    nested_lives: int = NESTED_LIVES,
    realisations: bool = False,
    checkpoints: Checkpoints | None = None,
) -> Ensemble:
    """The curves at `times`, which for FORM must end with those that are `wanted`; and all that `criterion` reads."""
    spec, grid, visits = model.spec, Grid.of(model.spec, times), len(wanted.schedules[0].times)
    if criterion.nests(model, visits > 0):
        sampler = nested_sampler(model, wanted, workers, how.seed, criterion.tail)
        found = _nested(model, wanted, grid, how, sampler, nested_lives)
    elif how.is_rare:
        describe = functools.partial(duration, unit=model.time_unit)
        drawn = draw_importance_sample(model, wanted, workers, criterion.sampling(how), describe)
        found = _importance_sampled(spec, wanted, grid, drawn, len(drawn.points) if realisations else 0)
    else:
        block = functools.partial(block_tally, model, how.design, wanted, grid, realisations)
        tally = reduce_blocks(block, how.design, workers, checkpoints, bulky=replaces(spec) and visits > 30)
        found = _plain(model, wanted, grid, how, tally, checkpoints.warnings if checkpoints else [])
    doubts = [*schedule_doubts(spec), *fallback_warnings(found.lives), *range_warnings(found.curves)]
    return found._replace(warnings=criterion.relevant(found.warnings) + doubts)
