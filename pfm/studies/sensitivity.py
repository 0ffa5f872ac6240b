"""Which inputs drive the life, and which drive failure."""

from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.events import FAILURE, event_terms
from pfm.ensemble.growing import grow_points
from pfm.ensemble.rare import chunks
from pfm.ensemble.results import bounded, build_result, labels, scalar, variable
from pfm.ensemble.workers import Job, Workers, started
from pfm.errors import InputError
from pfm.lifetime.modes import FAILURE_MODES, Mode
from pfm.scenario.batches import SMOOTH_TOLERANCE, Settings
from pfm.scenario.logged_cycles import own_cycles
from pfm.scenario.model import Model
from pfm.scenario.scenario import Scenario, ScenarioLike, as_scenario
from pfm.studies import requests
from pfm.studies.ensembles import Ensemble, ensemble, wanted_at
from pfm.studies.expansion import expansion_variables
from pfm.studies.wording import MODES
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, DEFAULT_ERROR
from pfm.uncertainty.sobol_indices import indices_and_expansion

_PERIODS_GROWN = 1e12  # so that the period cuts no life short
_PILOT = 1024


def _endless(scenario: Scenario, model: Model) -> Model:
    """The loads at the period's end go on for ever. `cycles_per_step` is dropped, as too slow for that."""
    lasting = [
        place
        for place, cycle in enumerate(own_cycles(model.medians), start=1)
        if cycle.end is not None and cycle.end >= model.period
    ]
    changes = {f"cycle.{place}.end": None for place in lasting if f"cycle.{place}.end" not in model.inputs.names}
    if model.spec.assessment.cycles_per_step:
        changes["assessment.cycles_per_step"] = None
    endless = as_scenario(scenario.replace(changes))[1] if changes else model
    return endless if endless.inputs.names == model.inputs.names else model


def _grow(model: Model, points: Floats) -> Floats:
    lives = grow_points(model.unweighted(), points, Settings(_PERIODS_GROWN * model.period, tolerance=SMOOTH_TOLERANCE))
    return np.vstack([lives.life, lives.initial_utilisation.T])


class _LogLife:
    """ln life; or where nearly every life is 0 or infinite, ln of the utilisation of one limit."""

    def __init__(self, model: Model, workers: Workers, seed: int) -> None:
        self.job, self.workers = Job(_grow, model), workers
        self.counts = np.zeros(3, dtype=int)  # of all lives, those of 0, and those that never end
        life, *utilisations = self._grown(np.random.default_rng([seed, 2]).standard_normal((_PILOT, len(model.inputs))))
        logs = np.log(np.maximum(utilisations[FAILURE_MODES[0] :], 1e-30))
        # The limit that is fewest standard deviations away, which need not have the highest utilisation.
        self.limit = FAILURE_MODES[0] + int((logs.mean(axis=1) / np.maximum(logs.std(axis=1), 1e-9)).argmax())
        finite = life[np.isfinite(life) & (life > 0)]
        self.ends = (finite.min(), finite.max()) if len(finite) >= _PILOT // 100 else None

    def _grown(self, points: Floats) -> Floats:
        grown = np.concatenate(self.workers.map(self.job, chunks(points)), axis=1)
        self.counts += len(points), (grown[0] == 0).sum(), np.isinf(grown[0]).sum()
        return grown

    def __call__(self, points: Floats) -> Floats:
        life, *utilisations = self._grown(points)
        if self.ends is None:
            return np.log(np.maximum(utilisations[self.limit], 1e-30))
        return np.log(np.where(life == 0, self.ends[0], np.where(np.isinf(life), self.ends[1], life)))

    def warnings(self) -> list[str]:
        lives, none, endless = self.counts
        if self.ends is None:
            limit = MODES[Mode(self.limit).name.lower()]
            return [
                f"Hardly any life is both above 0 and finite, so the indices are of ln(demand / limit) for {limit}."
            ]
        kinds = ((none, "are 0", "shortest"), (endless, "never end", "longest"))
        return [
            f"{count:,} of {lives:,} lives {how} and have no logarithm, so they count as the {end} life of a pilot "
            "sample."
            for count, how, end in kinds
            if count
        ]


def _importance(found: Ensemble, groups: list[list[int]]) -> Floats:
    """Each group's share of the squared shift of the mean normal score, given failure. It is α² for a flat boundary."""
    assert found.importance_sample is not None
    sample, points = found.importance_sample.sample, found.importance_sample.points
    weights = event_terms(sample.lives, sample.inspected(found.schedule), FAILURE, found.wanted.times[-1:])[:, 0]
    if not 0 < weights.sum() < 0.999 * sample.present.sum():
        return np.full(len(groups), np.nan)
    shift = np.average(points, axis=0, weights=weights)
    if found.curves.spec.evidence:
        shift -= np.average(points, axis=0, weights=sample.present)
    return np.array([(shift[group] ** 2).sum() for group in groups]) / (shift**2).sum()


def sensitivity(
    scenario: ScenarioLike,
    samples: float = DEFAULT_BUDGET,
    *,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Which inputs drive the life, by Sobol indices of ln life, and which drive failure, by importance factors.

    Correlated inputs form one group. `chaos_expansion` gives the polynomial behind the indices.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys. Some input must be uncertain
    samples : the most lives for the indices, and again for the importance factors; 500 to 1e6, and at least
        128 × (the number of groups + 2)
    seed : of the random numbers; a whole number from 0 to 2⁶³ - 1
    workers : the number of threads; 1 to 1,024, by default one a core
    client : a `distributed.Client` or a Dask scheduler's address, whose workers are used in place of threads
    progress : whether to show progress on standard error

    Returns
    -------
    A dataset with, along `group`, the indices `first_order` and `total` [1], their 95 % errors, and the `importance`
    [1] for the failure probability over the period. docs/results.md lists the rest.

    References
    ----------
    docs/margins.md defines both measures.
    """
    scenario, model = as_scenario(scenario)
    if not len(model.inputs):
        raise InputError(
            f"{model.name}: no input is uncertain, so there is nothing to rank.\n  Give inputs distributions, or use "
            "`pfm sweep`."
        )
    how = requests.sampling(model, "auto", samples, seed, DEFAULT_ERROR)
    groups, end = model.inputs.groups(), np.array([model.period])
    with started(workers, client, progress) as pool:
        response = _LogLife(_endless(scenario, model), pool, how.seed)
        indices, expansion = indices_and_expansion(response, len(model.inputs), groups, how.seed, how.samples)
        found = ensemble(model, end, wanted_at(model, end, how.method), how, pool)
    importance, order = _importance(found, groups), np.argsort(-indices.total, kind="stable")
    names = np.array([" & ".join(model.inputs.names[place] for place in group) for group in groups])
    columns = {
        "first_order": (indices.first, "share of the variance that it explains alone"),
        "first_order_error": (indices.first_error, "half-width of its 95 % interval"),
        "total": (indices.total, "share of the variance in which it takes part"),
        "total_error": (indices.total_error, "half-width of its 95 % interval"),
        "importance": (importance, "importance factor for the failure probability"),
    }
    variables = {name: variable("group", values[order], "1", meaning) for name, (values, meaning) in columns.items()}
    variables |= {
        "group": labels("group", names[order], "input, or group of correlated inputs"),
        "leave_one_out_error": scalar(indices.leave_one_out_error, "error of the polynomial, over the variance"),
        **bounded("failure_probability", "", np.ravel(found.probability()), "failure probability over the period"),
    }
    if expansion is not None:
        variables |= expansion_variables(expansion, model.inputs)
    warnings = [*response.warnings(), *indices.warnings, *found.warnings]
    if model.spec.evidence:
        warnings.append(
            "The Sobol indices are for the inputs before the evidence; the importance factors allow for it."
        )
    if model.spec.overload and response.ends:
        warnings.append(
            "The Sobol indices are of the life if no overload comes; the importance factors allow for them."
        )
    what = "ln life" if response.ends else "ln use"
    answer = f"{names[order[0]]} drives {what} most, with a total index of {indices.total[order[0]]:.2f}."
    answer = f"No input drives {what}, which hardly varies." if indices.method == "constant" else answer
    if np.isnan(importance).all():
        warnings.append("No life failed, or every one did, so there are no importance factors for Pf.")
    else:
        answer += f" For Pf it is {names[importance.argmax()]}, with an importance factor of {importance.max():.2f}."
    facts: dict[str, Any] = {"method": "auto", "evaluations": int(response.counts[0]) + found.evaluations}
    facts |= {"answer": answer, "response": what, "sobol_method": indices.method}
    settings = {"samples": how.samples, "seed": how.seed}
    return build_result(variables, "sensitivity", scenario, settings, warnings, pool.warnings, **facts)
