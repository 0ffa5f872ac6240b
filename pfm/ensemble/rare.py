"""A scenario as the rare-event methods see it, and their weighted lives as a sample."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.ensemble.sample import Sample, sample_at
from pfm.ensemble.tally import Tally, merge
from pfm.ensemble.workers import Job, Workers
from pfm.inspection.weights import Schedule
from pfm.lifetime.lives import Keep, Lives
from pfm.lifetime.modes import Mode
from pfm.scenario.batches import SMOOTH_TOLERANCE, Settings
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.uncertainty import rare, sums

RARE_METHODS = ("auto", "form", "importance", "subset")
CHUNK = 512  # fixed, so that the lives do not depend on the number of workers
# A search needs to see which way life falls, so lives are grown on past the period.
_PERIODS_GROWN = 30
_LOG_SHORTEST = -25  # of life over the period


class Aimed(NamedTuple):
    """Lives that were drawn where failure is, weighted back to the scenario's own distributions."""

    sample: Sample
    points: Floats
    repeat: Integers | None
    method: str  # what it came to: "mc", "importance" or "subset"
    evaluations: int
    warnings: list[str]
    design_points: list[rare.DesignPoint]
    form: rare.FormCurve | None

    def blocks(self) -> list[Sample]:
        """Its independent repeats, or the whole where the lives themselves are independent."""
        if self.repeat is None:
            return [self.sample]
        return [self.sample.select(self.repeat == repeat) for repeat in np.unique(self.repeat)]


def merge_repeats(repeats: list[Tally]) -> Tally:
    """One lucky life fathers a family in its repeat, so allow for one more repeat that strays as far as any."""
    tally = functools.reduce(merge, repeats)
    for name, total in tally.items() if len(repeats) > 1 else ():
        group = name.partition("/")[0]
        if group in ("first", "fresh") and not name.endswith(("mass", "present")):
            mean = total[sums.TOTAL] / max(tally[f"{group}/mass"][sums.TOTAL], 1e-300)
            strays = [part[name][sums.TOTAL] - mean * part[f"{group}/mass"][sums.TOTAL] for part in repeats]
            total[sums.TOP] = np.maximum(total[sums.TOP], np.abs(strays).max(axis=0))
    return tally


def chunks(points: Floats) -> list[Floats]:
    return [points[first : first + CHUNK] for first in range(0, len(points), CHUNK)]


def _score(lives: Lives, period: float, horizon: float) -> Floats:
    """ln life, carried on by the use of the limits where a life is 0 or outlasts the horizon."""
    floor = np.log(period) + _LOG_SHORTEST
    first_use, last_use = (
        np.log(np.clip(use, 1e-30, 1e30)) for use in (lives.initial_use.max(axis=1), lives.final_use)
    )
    score = np.where(lives.life > 0, np.log(np.maximum(lives.life, np.exp(floor))), floor - np.maximum(first_use, 0))
    return np.where(np.isfinite(lives.life), score, np.log(horizon) + 1e-6 - np.minimum(last_use, 0))


def _guides(lives: Lives, spec: Spec) -> Floats:
    """A margin at time 0 for each kind of limit, so that one which looks nearer cannot hide another."""
    kinds = [[Mode.LEAK, Mode.CRITICAL_SIZE, Mode.OUT_OF_RANGE]]
    kinds += [[Mode.INSTABILITY]] * (spec.material.toughness is not None) + [[Mode.DUCTILE]] * bool(spec.ductile)
    return -np.log(np.clip([lives.initial_use[:, kind].max(axis=1) for kind in kinds], 1e-30, 1e30)).T


def _respond(model: Model, schedule: Schedule, points: Floats) -> tuple[Sample, rare.Response]:
    spec, period = model.spec, model.period
    horizon = period * (2 if spec.assessment.cycles_per_step else _PERIODS_GROWN)
    sample = sample_at(model, points, Settings(horizon, Keep.ALL, SMOOTH_TOLERANCE))
    lives = sample.lives
    response = rare.Response(
        _score(lives, period, horizon),
        sample.inspected(schedule).missed if len(schedule.times) or spec.evidence else None,
        _guides(lives, spec),
        sample.evidence if spec.evidence else None,
    )
    late = lives.life > period
    lives = lives._replace(
        life=np.where(late, np.inf, lives.life),
        mode=np.where(late, Mode.SURVIVED, lives.mode),
        break_time=np.where(late, np.inf, lives.break_time),
        merge_time=np.where(lives.merge_time > period, np.inf, lives.merge_time),
        surface_time=np.where(lives.surface_time > period, np.inf, lives.surface_time),
    )
    return sample._replace(lives=lives), response


def aim(
    model: Model,
    schedule: Schedule,
    times: Floats,
    workers: Workers,
    describe: Callable[[float], str],
    *,
    method: str,
    seed: int,
    budget: int,
    relative_error: float,
) -> Aimed:
    """Sample so that the failure probability under this schedule is known well at each of `times`."""
    job, samples, drawn = Job(_respond, model, schedule), list[Sample](), list[Floats]()

    with workers.bar("Searching and sampling", budget) as advance:

        def evaluate(points: Floats) -> rare.Response:
            parts, responses = zip(*workers.map(job, chunks(points)), strict=True)
            samples.extend(parts)
            drawn.append(points)
            advance(len(points))
            columns = zip(*responses, strict=True)
            return rare.Response._make(None if column[0] is None else np.concatenate(column) for column in columns)

        def named(level: float) -> str:
            return describe(float(times[np.abs(np.log(times) - level).argmin()]))

        problem, form = (evaluate, len(model.inputs), np.log(times)), None
        if method == "form":
            form = rare.form(*problem, seed=seed, budget=budget, describe=named)
            found = form.check._replace(warnings=form.warnings, design_points=form.design_points)
        else:
            sampler = {"auto": rare.auto, "importance": rare.importance, "subset": rare.subset}[method]
            found = sampler(*problem, seed=seed, budget=budget, relative_error=relative_error, describe=named)
    # Weights of exactly 1 let a plain sample have its exact bounds.
    weight = np.ones(len(found.weight)) if found.method == "mc" else found.weight * len(found.weight)
    sample, points = (
        Sample.join(samples).select(found.index)._replace(weight=weight),
        np.concatenate(drawn)[found.index],
    )
    return Aimed(
        sample, points, found.repeat, found.method, found.evaluations, found.warnings, found.design_points, form
    )
