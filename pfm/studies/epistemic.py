"""The nested loop: one failure curve for each state of what we do not know."""

import numpy as np
import xarray as xr
from scipy import special

from pfm.arrays import Floats
from pfm.ensemble.curves import Curves
from pfm.ensemble.results import bounded, labels, variable
from pfm.ensemble.sample import sample_at
from pfm.ensemble.tally import Grid, priced, totals
from pfm.ensemble.workers import Job, Workers
from pfm.inspection.weights import Schedule
from pfm.lifetime.lives import Keep
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.studies.ensembles import Ensemble
from pfm.studies.realisations import weighted_quantiles
from pfm.uncertainty import sums
from pfm.uncertainty.designs import Design
from pfm.uncertainty.intervals import binomial_bounds

OUTER, INNER = 200, 2048
MOST_OUTER, MOST_INNER = 100_000, 262_144
_LEVELS = np.array([0.05, 0.5, 0.95])
# A kind state of knowledge fails further out than the mean's design point does.
_REACHES = (1.0, 1.5)


def _inner_points(model: Model, joint: Ensemble, count: int, seed: int) -> tuple[Floats, Floats, str]:
    """Points and weights that every outer state shares, so that sampling noise does not pass for epistemic spread."""
    aleatory = ~model.inputs.epistemic
    if not aleatory.any():
        return np.zeros((1, len(aleatory))), np.ones(1), "exact"
    points = np.random.default_rng([seed, 1]).standard_normal((count, len(aleatory))) * aleatory
    found = [point for point in joint.aimed.design_points if point.beta > 0] if joint.aimed else []
    if not found:
        return points, np.ones(count), "mc"
    centres = np.array([reach * point.point * aleatory for point in found for reach in _REACHES])
    centres = np.concatenate([centres, np.zeros((len(centres) // 3 + 1, len(aleatory)))])[
        np.arange(count) % (len(centres) * 4 // 3 + 1)
    ]
    centres, counts = np.unique(centres, axis=0, return_counts=True)
    points += np.repeat(centres, counts, axis=0)
    exponents = (points[:, None] * centres).sum(axis=2) - (centres**2).sum(axis=1) / 2
    return points, np.exp(-special.logsumexp(exponents, axis=1, b=counts / count)), "importance"


def _one_state(
    model: Model, schedule: Schedule, grid: Grid, points: Floats, weights: Floats, method: str, state: Floats
) -> tuple[float, Floats]:
    """The likelihood of the evidence in this state, and its curve with bounds."""
    points = points.copy()
    points[:, model.inputs.epistemic] = state
    keep = Keep.ALL if len(schedule.times) or model.spec.evidence else Keep.NONE
    sample = sample_at(model, points, Settings(model.period, keep))._replace(weight=weights)
    known = totals(sample)
    if not known["first/mass"][sums.SQUARES] > 1e-200:
        return 0.0, np.zeros((3, len(grid.times)))
    curves = Curves(known | priced(sample, model.spec, schedule, grid, known)[0], model.spec, grid, method)
    return known["first/mass"][sums.TOTAL], np.array(curves.probability())


def nested_loop(
    model: Model, joint: Ensemble, workers: Workers, outer: int, inner: int, seed: int, target: float | None
) -> tuple[dict[str, xr.Variable], int, list[str]]:
    """The result's variables, the number of lives computed, and warnings. The mean is that of the joint ensemble."""
    points, weights, method = _inner_points(model, joint, inner, seed)
    states = Design("lhs", outer, seed + 1, outer).points(0, int(model.inputs.epistemic.sum()))
    job = Job(_one_state, model, joint.schedule, joint.curves.grid, points, weights, method)
    with workers.bar("Epistemic states", outer) as advance:
        likelihoods, curves = map(np.array, zip(*workers.map(job, list(states), lambda _: advance(1)), strict=True))
    shares = likelihoods / max(likelihoods.sum(), 1e-300)
    effective = 1 / max((shares**2).sum(), 1 / outer)
    # Each bound allows both for the inner sample's error and for the finite number of states.
    ranks = (_LEVELS, *binomial_bounds(_LEVELS * effective, effective))
    spread = np.array([weighted_quantiles(curves[:, part], shares, ranks[part]) for part in range(3)])
    stacked = np.concatenate([np.array(joint.probability())[:, None], spread], axis=1)
    variables = {
        "epistemic": labels("epistemic", ("mean", "5%", "50%", "95%"), "over the epistemic inputs"),
        **bounded("epistemic_probability", "epistemic time", stacked, "failure probability"),
    }
    if target is not None:
        met, surely, possibly = (min(shares[curves[:, part, -1] <= target].sum(), 1.0) for part in (0, 2, 1))
        ends = binomial_bounds(surely * effective, effective)[0], binomial_bounds(possibly * effective, effective)[1]
        variables |= bounded("confidence", "", (met, *ends), "epistemic chance that the target is met over the period")
        variables["target"] = variable("", target, "1", "target failure probability")
    warnings = []
    if effective < 30:
        warnings.append(f"The epistemic percentiles rest on {effective:.0f} effective states. Raise --outer.")
    if not spread[0, 1, -1] > 0:
        warnings.append(
            f"Most epistemic states saw no failure in {len(points):,} lives, so only upper bounds are known for them. "
            "Raise --inner, or use --method auto."
        )
    return variables, outer * len(points), warnings
