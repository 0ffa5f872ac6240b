"""The ensemble: failure probability against time."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from pfm.arrays import Floats
from pfm.ensemble.checkpoints import Checkpoints, refuse_other_runs
from pfm.ensemble.curves import ProbabilityCurves, effective_lives
from pfm.ensemble.events import BREAK, BREAK_WITHOUT_DETECTION, BREAKS, MODE_NAMES
from pfm.ensemble.nested import NestedSize, needs_nesting
from pfm.ensemble.results import bounded, build_result, labels, scalar, variable
from pfm.ensemble.tally import Tally
from pfm.ensemble.workers import started
from pfm.errors import InputError
from pfm.inspection.weights import Schedule
from pfm.lifetime.modes import OVERLOAD
from pfm.mechanics.fallbacks import Fallback
from pfm.scenario.model import Model
from pfm.scenario.models import users_code
from pfm.scenario.scenario import Scenario, ScenarioLike, as_scenario, fingerprint
from pfm.scenario.visits import now_of, technique_names
from pfm.studies import epistemic, requests
from pfm.studies.ensembles import Ensemble, ensemble, wanted_at
from pfm.studies.realisations import realisation_variables
from pfm.studies.wording import chance, duration, figure
from pfm.uncertainty.rare.records import DEFAULT_ERROR

_INTERVALS = 120


def curve_times(model: Model, reported: Floats) -> Floats:
    even = np.linspace(0, model.period, _INTERVALS + 1)
    apart = np.abs(even[:, None] - reported).min(axis=1) > 1e-9 * model.period
    return np.union1d(even[apart], reported)


def rate_variables(curves: ProbabilityCurves, unit: str) -> dict[str, xr.Variable]:
    name, units = ("rate_per_cycle", "1/cycle") if unit == "cycle" else ("annual_rate", "1/year")
    return {
        "span_start": variable("span", curves.grid.spans[:-1], unit, "start of the span"),
        "span_end": variable("span", curves.grid.spans[1:], unit, "end of the span"),
        **bounded(name, "span", curves.rate(), "rate of failure in the span, given survival to its start", units),
    }


def visit_variables(curves: ProbabilityCurves, schedule: Schedule, model: Model) -> dict[str, xr.Variable]:
    (times, techniques), uninspected = schedule, curves.probability("uninspected")
    return {
        "visit_time": variable("visit", times, model.time_unit, "time of the visit"),
        "visit_technique": labels("visit", np.array(technique_names(model.spec))[techniques], "its technique"),
        **bounded("expected_finds", "visit", curves.expected("finds"), "expected number of flaws found"),
        **bounded("expected_repairs", "visit", curves.expected("repairs"), "expected number of repairs"),
        **bounded("uninspected_probability", "time", uninspected, "failure probability with no further inspection"),
    }


def _fallback_variables(lives: Tally) -> dict[str, xr.Variable]:
    rows = lives["count/rules"][:-1]
    used = [fallback for fallback, row in zip(Fallback, rows, strict=True) if row[0]]
    rows = rows[rows[:, 0] > 0].astype(np.int64)
    return {
        "rule": labels(
            "rule", (fallback.name.lower() for fallback in used), "a fallback that stood in for a missing value"
        ),
        "rule_meaning": labels("rule", (fallback.meaning for fallback in used), "what it did"),
        "rule_lives": variable("rule", rows[:, 0], "1", "number of lives that it touched"),
        "rule_failures": variable("rule", rows[:, 1], "1", "number of those that failed"),
    }


def _leak_variables(curves: ProbabilityCurves) -> dict[str, xr.Variable]:
    meanings = {
        BREAK: "probability of a break, with leak detection",
        "leak": "probability of a leak",
        BREAK_WITHOUT_DETECTION: "probability of a break, if no leak were detected",
    }
    estimates = (
        bounded(f"{event}_probability", "time", curves.probability(event), words) for event, words in meanings.items()
    )
    return {name: values for estimate in estimates for name, values in estimate.items()}


def _variables(found: Ensemble, model: Model) -> dict[str, xr.Variable]:
    curves, spec, total = found.curves, model.spec, found.probability()
    sampled, by_mode = curves.probability().value, np.array(curves.by_mode())
    if found.importance_sample and found.importance_sample.form:  # FORM's total, in the shares that its check found
        by_mode[0] *= np.divide(total.value, sampled, out=np.ones(len(sampled)), where=sampled > 0)
        by_mode[1], by_mode[2] = np.minimum(by_mode[0], by_mode[1]), np.maximum(by_mode[0], by_mode[2])
    modes = [name for name in MODE_NAMES if name != OVERLOAD or spec.overload]
    by_mode = by_mode[:, np.isin(MODE_NAMES, modes)]
    variables = {
        "time": variable("time", curves.grid.times, model.time_unit, "time"),
        "mode": labels("mode", modes, "mode of failure"),
        **bounded("failure_probability", "time", total, "failure probability"),
        **bounded("mode_probability", "mode time", by_mode, "failure probability by mode"),
        "reliability_index": variable("time", -special.ndtri(total.value), "1", "reliability index"),
        **rate_variables(curves, model.time_unit),
        **_fallback_variables(found.lives),
    }
    if len(found.schedule.times):
        variables |= visit_variables(curves, found.schedule, model)
    if spec.leak_detection:
        variables |= _leak_variables(curves)
    elif spec.assessment.after_leak == "through":
        meaning = "probability of a break, with or without a leak first"
        variables |= bounded("break_probability", "time", curves.probability(BREAK), meaning)
    if getattr(model.medians.growth.fatigue, "threshold", 0) or spec.growth.corrosion:
        meaning = "probability of a flaw that has stopped growing"
        variables |= bounded("arrest_probability", "", curves.share("arrest"), meaning)
    if spec.evidence:
        variables["effective_lives"] = scalar(effective_lives(found.lives), "effective sample size after the evidence")
    if spec.evidence and spec.flaw.probability < 1:
        meaning = "probability that the flaw exists, after the evidence"
        variables |= bounded("flaw_probability", "", curves.share("present"), meaning)
    return variables | realisation_variables(found.lives, model, curves.grid.times)


def _answer(found: Ensemble, model: Model, last: float, variables: dict[str, xr.Variable]) -> str:
    place = found.curves.grid.times.searchsorted(last)
    pf = np.array(found.probability())[:, place]
    time, given = duration(last, model.time_unit), ""
    if found.curves.method == "exact" and not pf[0]:
        return f"With nothing uncertain there is one life, and it outlasts {time}."
    if visits := len(set(found.schedule.times)):
        given += f", with {visits} {'inspection' if visits == 1 else 'inspections'}"
    if model.spec.evidence:
        given += ", given the evidence"
    answer = f"The probability of failure by {time}{given}{',' if given else ''} is {chance(*pf)}."
    if model.spec.leak_detection:
        detected, undetected = (np.array(found.curves.probability(event))[:, place] for event in BREAKS)
        answer += f" That of a break is {chance(*detected)} with leak detection, and {chance(*undetected)} without."
    if "confidence" in variables:
        value, lower, upper = (100 * float(variables[f"confidence{end}"]) for end in ("", "_lower", "_upper"))
        answer += (
            f" The target of {figure(float(variables['target']))} over the period is met with {math.floor(value)}% "
            f"confidence (95 % bounds {math.floor(lower)} to {math.ceil(upper)}%)."
        )
    return answer


def _checkpoints(
    scenario: Scenario, how: requests.Sampling, reported: Floats, folder: Path | str | None, resume: bool, nested: bool
) -> Checkpoints | None:
    if folder is None:
        if resume:
            raise InputError("resume needs the folder of the checkpoint. Give checkpoint= as well.")
        return None
    identity = {"scenario": fingerprint(scenario), "method": how.method, "seed": how.seed, "at": reported.tolist()}
    if plugins := users_code(as_scenario(scenario)[1].medians):
        identity["plugin"] = [plugin.digest for plugin in plugins]
    if how.is_rare or nested:  # their lives are not in blocks that a later run could add to
        if resume:
            refuse_other_runs(Path(folder), identity)
        return None
    identity["block_size"] = how.design.block_size
    return Checkpoints(Path(folder), as_scenario(scenario)[1].spec, identity, how.samples, resume)


def run(
    scenario: ScenarioLike,
    samples: float | None = None,
    *,
    seed: int = 0,
    method: str | None = None,
    at: Iterable[float | str] | float | str | None = None,
    relative_error: float = DEFAULT_ERROR,
    target: float | None = None,
    outer: int = epistemic.OUTER,
    inner: int = epistemic.INNER,
    workers: int | None = None,
    client: Any = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Failure probability against time, with 95 % bounds.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys
    samples : for "mc", "lhs" and "sobol", the number of lives: 1 to 1e11, by default 100,000. For the other methods,
        the most lives that they may use: 500 to 1e6, by default 50,000
    seed : of the random numbers; a whole number from 0 to 2⁶³ - 1
    method : "mc", "lhs" or "sobol"; or for rare failures "auto", "importance", "subset" or "form". By default "mc" if
        `samples` is given, and otherwise "auto"
    at : up to 1,000 times to report [h, or cycles where the scenario counts them], or texts such as "10 year"; from 0
        to the period. By default the ends of six equal parts of the time from the last evidence to the period's end
    relative_error : where a rare-event method stops: the half-width of the 95 % interval over Pf at the times `at`
        [1]; above 0 and below 1
    target : a failure probability over the period [1]; above 0 and below 1. With epistemic inputs, the result has the
        confidence that it is met
    outer : with epistemic inputs, the number of their states behind the percentiles of Pf; 2 to 100,000
    inner : the number of lives in each of those states; 16 to 262,144
    workers : the number of threads; 1 to 1,024, by default one a core
    client : a `distributed.Client` or a Dask scheduler's address, whose workers are used in place of threads
    checkpoint : a folder that keeps the finished lives of an "mc", "lhs" or "sobol" run
    resume : whether to use the lives that are already in `checkpoint`
    progress : whether to show progress on standard error

    Returns
    -------
    A dataset with `failure_probability` [1] and its bounds along `time`, the same by mode, the rate of failure, and
    the first lives. Each variable states its unit; docs/results.md lists them all.

    References
    ----------
    The methods and their bounds are in docs/sampling.md and docs/rare-events.md.
    """
    scenario, model = as_scenario(scenario)
    how, reported = requests.sampling(model, method, samples, seed, relative_error), requests.report_times(model, at)
    target = None if target is None else requests.probability("target", target)
    size = NestedSize(
        requests.whole_number("outer", outer, 2, epistemic.MOST_OUTER),
        requests.whole_number("inner", inner, 16, epistemic.MOST_INNER),
    )
    whole_curve = len(reported) > 1 and np.array_equal(reported, requests.report_times(model, None))
    wanted = wanted_at(model, reported, how.method, whole_curve=whole_curve)
    nested = needs_nesting(model, len(wanted.schedules[0].times) > 0)
    times = curve_times(model, reported)
    if how.method == "form":  # it gives no values between the times that it searched
        times = np.union1d([0.0, *reported[reported <= now_of(model.spec)]], wanted.times)
    settings = how._asdict() | {"at": reported, "target": target}
    with started(workers, client, progress) as pool:
        checkpoints = _checkpoints(scenario, how, reported, checkpoint, resume, nested)
        found = ensemble(model, times, wanted, how, pool, realisations=True, checkpoints=checkpoints)
        variables, evaluations, warnings = _variables(found, model), found.evaluations, found.warnings
        if model.inputs.epistemic.any():
            spread, lives, doubts = epistemic.nested_loop(model, found, pool, size, how.seed, target)
            variables, evaluations, warnings = variables | spread, evaluations + lives, warnings + doubts
            settings |= size._asdict()
    if target is not None:
        variables["target"] = scalar(target, "target failure probability")
    if checkpoints:
        checkpoints.drop_others()
    if nested and resume:
        warnings.append("This scenario needs a nested sample, which has no checkpoint, so every life was computed.")
    kept, drawn = len(variables["life"]), int(found.lives["count/lives"][0])
    stored = f"all {drawn:,} lives of the estimate" if kept == drawn else f"the first {kept:,} of {drawn:,} lives"
    return build_result(
        variables,
        "run",
        scenario,
        settings,
        warnings,
        pool.warnings,
        answer=_answer(found, model, reported[-1], variables),
        evaluations=evaluations,
        resumed=checkpoints.reused if checkpoints else 0,
        estimator=found.curves.method,
        realisations=f"the first lives of each epistemic state, {kept:,} in all" if nested else stored,
    )
