"""A scenario's failure curves by any method: what `run`, `sweep`, `margin` and `sensitivity` have in common."""

import functools
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.checkpoints import Checkpoints
from pfm.ensemble.curves import Curves, evidence_warnings, range_warnings, rule_warnings
from pfm.ensemble.rare import Aimed, aim, merge_repeats
from pfm.ensemble.reduction import reduce_blocks
from pfm.ensemble.sample import sample_at
from pfm.ensemble.tally import KEPT_LIVES, Grid, Tally, tally_of
from pfm.ensemble.workers import Workers
from pfm.inspection.weights import Schedule
from pfm.lifetime.lives import Keep
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.visits import now_of, replaces, schedule_doubts, schedule_of
from pfm.studies.requests import Sampling
from pfm.studies.wording import duration
from pfm.uncertainty.designs import Design
from pfm.uncertainty.sums import Bounded

SIZED_LIVES = 4096  # enough for the percentiles of size
_MOST_LEVELS = 12


class Ensemble(NamedTuple):
    curves: Curves
    schedule: Schedule
    evaluations: int
    warnings: list[str]
    aimed: Aimed | None

    def probability(self) -> Bounded:
        """Against the grid's times. With no inspection or evidence, FORM's values replace its check's."""
        sampled = self.curves.probability()
        spec, values = self.curves.spec, np.array(sampled)
        if not self.aimed or not (form := self.aimed.form) or len(self.schedule.times) or spec.evidence:
            return sampled
        values[:, -len(form.probability) :] = self.curves.of_any_flaw(spec.flaw.probability * np.array(form[:3]))
        return Bounded(*values)


def estimator_for(model: Model, method: str) -> str:
    return method if len(model.inputs) else "exact"


def block_tally(model: Model, design: Design, schedule: Schedule, grid: Grid, realisations: bool, block: int) -> Tally:
    first = block * design.block_size if realisations else KEPT_LIVES
    histories = max((KEPT_LIVES if model.spec.evidence else SIZED_LIVES) - first, 0)
    keep = Keep.ALL if histories or len(schedule.times) or model.spec.evidence else Keep.NONE
    sample = sample_at(model, design.points(block, len(model.inputs)), Settings(model.period, keep))
    return tally_of(sample, model.spec, schedule, grid, max(KEPT_LIVES - first, 0), histories)


def levels_of(model: Model, times: Floats, method: str) -> Floats:
    """The times that a rare-event method aims at: those reported, or a spread of them if they are many."""
    times = times[times > now_of(model.spec)]
    if len(times) > _MOST_LEVELS and method != "form":
        return times[np.linspace(0, len(times) - 1, _MOST_LEVELS).round().astype(int)]
    return times if len(times) else np.array([model.period])


def ensemble(
    model: Model,
    times: Floats,
    aims: Floats,
    how: Sampling,
    workers: Workers,
    *,
    realisations: bool = False,
    checkpoints: Checkpoints | None = None,
) -> Ensemble:
    """The curves at `times`, which for FORM must end with the `aims`."""
    spec, schedule, grid, aimed = model.spec, schedule_of(model.spec), Grid.of(model.spec, times), None
    if how.is_rare:
        describe = functools.partial(duration, unit=model.time_unit)
        aimed = aim(
            model,
            schedule,
            aims,
            workers,
            describe,
            method=how.method,
            seed=how.seed,
            budget=how.samples,
            relative_error=how.relative_error,
        )
        keep = len(aimed.points) if realisations else 0
        tally = merge_repeats([tally_of(block, spec, schedule, grid, keep, keep) for block in aimed.blocks()])
        method, evaluations, warnings = aimed.method, aimed.evaluations, aimed.warnings
    else:
        design = Design.of(how.method, how.samples, how.seed)
        tally = reduce_blocks(
            functools.partial(block_tally, model, design, schedule, grid, realisations),
            design,
            workers,
            checkpoints,
            bulky=replaces(spec) and len(schedule.times) > 30,
        )
        method, evaluations, warnings = (
            estimator_for(model, how.method),
            how.samples,
            checkpoints.warnings if checkpoints else [],
        )
    curves = Curves(tally, spec, grid, method)
    warnings = [
        *evidence_warnings(tally, spec, method),
        *warnings,
        *schedule_doubts(spec),
        *rule_warnings(tally),
        *range_warnings(curves),
    ]
    if method == "exact":
        warnings.append(
            "No input is uncertain, so there is one life and no sampling error. Give inputs distributions, or use "
            "`pfm assess`."
        )
    return Ensemble(curves, schedule, evaluations, warnings, aimed)
