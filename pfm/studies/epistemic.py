"""The spread of Pf over what we do not know: one failure curve for each epistemic state."""

import functools

import numpy as np
import xarray as xr

from pfm.ensemble.events import FAILURE, of_any_flaw
from pfm.ensemble.nested import NestedSize, nested_warnings
from pfm.ensemble.results import bounded, labels
from pfm.ensemble.states import StateCurves, StateLives
from pfm.ensemble.workers import Workers
from pfm.lifetime.lives import Keep
from pfm.scenario.model import Model
from pfm.studies.ensembles import Ensemble, nested_sampler
from pfm.uncertainty.percentiles import bounded_percentile, share_under

OUTER, INNER = 200, 2048
MOST_OUTER, MOST_INNER = 100_000, 262_144
_LEVELS = (0.05, 0.5, 0.95)


def nested_loop(
    model: Model, found: Ensemble, workers: Workers, size: NestedSize, seed: int, target: float | None
) -> tuple[dict[str, xr.Variable], int, list[str]]:
    """The result's variables, the number of further lives, and warnings. The mean is that of `found`."""
    sampler = found.nested or nested_sampler(model, found.wanted, workers, seed)
    counted = found.evaluations if found.nested else 0
    keep = Keep.ALL if len(found.schedule.times) or model.spec.evidence else Keep.NONE
    reduce = functools.partial(StateLives.curves, schedule=found.schedule, grid=found.curves.grid, names=[FAILURE])
    curves = StateCurves.join(sampler.sample(size, keep, reduce))
    by_time, shares = np.moveaxis(of_any_flaw(model.spec, curves.bounded(FAILURE)), 2, 0), curves.states.shares
    spread = np.transpose([[bounded_percentile(states, shares, level) for level in _LEVELS] for states in by_time])
    stacked = np.concatenate([np.array(found.probability())[:, None], spread], axis=1)
    variables = {
        "epistemic": labels("epistemic", ("mean", "5%", "50%", "95%"), "over the epistemic inputs"),
        **bounded("epistemic_probability", "epistemic time", stacked, "failure probability"),
    }
    if target is not None:
        confidence = share_under(by_time[-1], shares, target)
        variables |= bounded("confidence", "", confidence, "epistemic chance that the target is met over the period")
    doubts = nested_warnings(curves, FAILURE, "Raise --outer", "Raise --inner")
    return variables, sampler.evaluations - counted, [f"For the epistemic percentiles: {doubt}" for doubt in doubts]
