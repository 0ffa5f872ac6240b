"""When to inspect."""

import math
from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.curves import range_warnings
from pfm.ensemble.events import FAILURE
from pfm.ensemble.results import bounded, build_result, labels, scalar, variable
from pfm.ensemble.tally import VISITS, Grid
from pfm.ensemble.workers import Workers, started
from pfm.errors import InputError
from pfm.scenario.model import Model
from pfm.scenario.scenario import ScenarioLike, as_scenario
from pfm.scenario.visits import schedule_of
from pfm.studies import requests
from pfm.studies.criteria import Criterion
from pfm.studies.planning import answers, searches
from pfm.studies.planning.calendar import NO_VISITS, Calendar
from pfm.studies.planning.certification import UPPER, CheckedPlan, certified
from pfm.studies.planning.samples import MOST_STORED_LIVES, Sampler, StoredEnsemble
from pfm.studies.run import curve_times, rate_variables, visit_variables
from pfm.studies.wording import duration
from pfm.uncertainty.rare.records import DEFAULT_ERROR

GOALS = ("uniform", "fewest", "cheapest", "next")
# Enough lives to expect this many failures at the target; past the most, a rare-event method is quicker.
_FAILURES_WANTED, _FEWEST_LIVES, _MOST_PLAIN_LIVES = 250, 50_000, 500_000


def _check(model: Model, goal: str, target: float | None) -> None:
    plan = model.spec.plan
    if not model.spec.inspection:
        raise InputError(
            f"{model.name}: inspection is missing.\n  A plan needs a POD. Add [inspection] with pod = "
            f'{{ model = "lognormal", a50 = ..., a90 = ... }}.'
        )
    if goal == "cheapest" and not (plan.inspection_cost and plan.failure_cost is not None):
        raise InputError(
            f"{model.name}: the cheapest plan needs costs.\n  Add [plan] with an inspection_cost above 0 and a "
            "failure_cost."
        )
    if goal != "cheapest" and target is None:
        raise InputError("target is missing. Give the failure probability to stay under, such as --target 1e-3.")


def _sampling(
    model: Model, target: float | None, method: str | None, samples: float | None, seed: int, error: float, nested: bool
) -> requests.Sampling:
    spec = model.spec
    level = target or min(float(spec.plan.inspection_cost or 0) / max(spec.plan.failure_cost or 0, 1e-300), 0.01)
    flaws = spec.flaw.expected_count or spec.flaw.probability
    lives = max(math.ceil(_FAILURES_WANTED * flaws / level), _FEWEST_LIVES)
    how = requests.sampling(model, method, samples, seed, error)
    if nested:  # its size follows from the error that is asked for
        return how
    plain_will_do = how.method == "auto" and lives <= _MOST_PLAIN_LIVES and not spec.evidence
    if samples is None and len(model.inputs) and (not how.is_rare or plain_will_do):
        how = how._replace(method="mc" if how.is_rare else how.method, samples=lives)
    name = "samples, the number of lives that this plan needs (method auto needs far fewer),"
    requests.whole_number(name, how.samples, 1, MOST_STORED_LIVES)
    return how


def _interval_risks(
    sample: StoredEnsemble, criterion: Criterion, trials: Floats, planned_risk: float, workers: Workers
) -> Floats:
    """[value, lower or upper; trial]. The curve only shows the trend, so it takes the search's sample."""
    calendar, known = Calendar(sample.lives.spec), dict[bytes, Floats]()
    plans = [calendar.every(trial) for trial in trials]  # with outages, many intervals give one plan
    with workers.bar("Trying intervals", len(trials)) as advance:
        for times in plans:
            if times.tobytes() not in known:
                known[times.tobytes()] = sample.risk(criterion, times)
            advance(1)
    risks = np.transpose([known[times.tobytes()] for times in plans])
    if sample.method in ("mc", "exact"):
        return risks
    # The sample was not drawn for far shorter intervals than the plan's. Where few fail, the next one's bound is used.
    for place in reversed(range(len(trials) - 1)):
        if risks[0, place] < planned_risk and risks[UPPER, place] > 1.5 * risks[0, place]:
            risks[UPPER, place] = risks[UPPER, place : place + 2].max()
    return risks


def _variables(
    model: Model, criterion: Criterion, best: CheckedPlan, safe: CheckedPlan, shown: Floats
) -> dict[str, xr.Variable]:
    unit, planned = model.time_unit, best.choice.times if best.holds else NO_VISITS
    end = min(best.choice.until, model.period) if best.holds else model.period
    times = curve_times(model, np.array([end]))
    curves = best.sample.curves(shown, Grid.of(model.spec, times[times <= end]), "rate", *VISITS)
    achieved = best.risk if best.holds else best.sample.risk(criterion, shown)
    intervals = [plan.choice.interval if plan.holds else math.nan for plan in (best, safe)]
    variables = {
        "time": variable("time", curves.grid.times, unit, "time"),
        **bounded("failure_probability", "time", curves.probability(), "failure probability"),
        **rate_variables(curves, unit),
        **visit_variables(curves, schedule_of(model.spec, shown), model),
        **bounded("achieved", "", achieved, f"{criterion.long_name} under the plan", criterion.units),
        "interval": scalar(intervals[0], "longest interval, from the last evidence; infinite if none is needed", unit),
        "conservative_interval": scalar(intervals[1], "the same at the upper 95 % bound", unit),
        "next_inspection": scalar(planned[0] if len(planned) else math.nan, "time of the first planned visit", unit),
        "planned_time": variable("planned", planned, unit, "times of the planned visits"),
    }
    if safe.holds:
        variables["conservative_time"] = variable(
            "conservative", safe.choice.times, unit, "times that meet the target at the upper 95 % bound"
        )
    if model.spec.plan.inspection_cost is not None:
        variables |= bounded("cost", "", best.sample.cost(shown), "expected discounted cost", "currency")
    return variables


def _warnings(model: Model, criterion: Criterion, goal: str, best: CheckedPlan, target: float | None) -> list[str]:
    grid, calendar = Grid.of(model.spec, np.array([min(best.choice.until, model.period)])), Calendar(model.spec)
    curves = best.sample.curves(best.choice.times, grid, "mode", criterion.event)
    warnings = [*best.sample.warnings, *range_warnings(curves)]
    if target and best.holds:
        warnings += criterion.warnings(model, curves, target)
        if best.risk[UPPER] > 2 * target:
            advice = answers.more_lives(best)
            warnings.append(f"The sample is too small for this target: the upper bound is over twice it. {advice}.")
    if best.holds and best.choice.shortest:
        warnings.append(
            f"Inspecting every {duration(best.choice.shortest, model.time_unit)} misses the target, as each "
            "replacement brings a new flaw. More visits than planned are not always safer."
        )
    listed = () if model.spec.plan.outages is None else np.unique(model.spec.plan.outages)
    if calendar.outages is not None and len(dropped := np.setdiff1d(listed, calendar.outages)):
        warnings.append(
            f"{len(dropped)} of the {len(listed)} dates in plan.outages are left out, as they are not after the "
            "evidence and before the period's end. They count from time 0."
        )
    few_outages = calendar.outages is not None and len(calendar.outages) <= searches.MOST_ENUMERATED
    if goal in ("fewest", "cheapest") and few_outages and not searches.enumerates(calendar):
        warnings.append(
            "So many visits have fixed dates that not every choice of outages was tried: a better plan may exist."
        )
    return warnings


def plan(
    scenario: ScenarioLike,
    target: float | None = None,
    *,
    annual: bool = False,
    goal: str = "uniform",
    event: str = FAILURE,
    confidence: float | None = None,
    samples: float | None = None,
    seed: int = 0,
    method: str | None = None,
    relative_error: float = DEFAULT_ERROR,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """The inspections that keep the failure probability at or under a target.

    The result comes from a fresh sample, which checked the plan that a search had found.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys. It needs [inspection]
    target : the highest failure probability [1], or with `annual` the highest rate [1/year]; above 0 and below 1. Only
        the goal "cheapest" can do without it
    annual : whether the target is on the rate in every year, and not on the probability over the period
    goal : "uniform" for the longest interval, "fewest" for the fewest visits at uneven times, "cheapest" for the lowest
        expected cost by [plan], or "next" for the latest time of the next visit
    event : what the target is on: "failure", "break", or one mode such as "leak" or "overload". A break allows for
        any [leak_detection], and "break_without_detection" does not
    confidence : the share of the epistemic inputs' values for which the target must hold [1]; 0.5 to 0.999. By default
        it holds for their mean
    samples : the number of lives in each sample, as for `run` but at most 1e7. By default it follows from the target
    seed : of the random numbers; a whole number from 0 to 2⁶³ - 1
    method : as for `run`. Without `samples`, "auto" uses plain sampling where 500,000 lives are enough and there is no
        evidence
    relative_error : where a rare-event method stops: the half-width of the 95 % interval over Pf [1]; above 0 and
        below 1
    workers : the number of threads; 1 to 1,024, by default one a core
    client : a `distributed.Client` or a Dask scheduler's address, whose workers are used in place of threads
    progress : whether to show progress on standard error

    Returns
    -------
    A dataset with the `planned_time` of each visit and the `interval` [h, or cycles], the probability or rate that is
    `achieved`, and the attribute `status`. docs/results.md lists the rest.

    References
    ----------
    The searches and their measured accuracy are in docs/inspection.md.
    """
    scenario, model = as_scenario(scenario)
    goal = requests.one_of("goal", goal, GOALS)
    target = None if target is None else requests.probability("target", target)
    _check(model, goal, target)
    criterion = requests.criterion(model, event, annual, confidence)
    if target is None and (criterion.confidence or criterion.event != FAILURE):
        raise InputError("event and confidence describe a target, and there is none. Give one, or leave them out.")
    how = _sampling(model, target, method, samples, seed, relative_error, criterion.nests(model))
    with started(workers, client, progress) as pool:
        sampler, trials = Sampler(model, criterion, how, pool), Calendar(model.spec).trial_intervals()
        best, safe = certified(sampler, goal, target)
        trials = np.append(trials[:6], trials[6::5]) if sampler.nested else trials  # a nested sample is large
        risks = _interval_risks(sampler.for_search, criterion, trials, best.risk[0], pool)
    # Where nothing is enough, the result shows the most that inspection can do.
    shown = NO_VISITS if goal == "next" and not best.holds else best.choice.times
    variables = _variables(model, criterion, best, safe, shown) | {
        "trial_interval": variable("trial_interval", trials, model.time_unit, "inspection interval"),
        **bounded("interval_risk", "trial_interval", risks, criterion.long_name, criterion.units),
    }
    if target:
        variables["target"] = scalar(target, "target", criterion.units)
    status, answer = answers.answer(best, safe, criterion, goal, target, model.time_unit)
    dates = answers.calendar_dates(model.spec, variables["planned_time"].values)
    if dates:
        variables["planned_date"] = labels("planned", dates, "their dates, by the clock of the log")
        answer += f" By the log's calendar the next visit is due on {dates[0]}."
    return build_result(
        variables,
        "plan",
        scenario,
        how._asdict() | {"target": target, "goal": goal} | criterion._asdict(),
        _warnings(model, criterion, goal, best, target),
        pool.warnings,
        answer=answer,
        status=status,
        goal=goal,
        evaluations=sampler.evaluations,
        **criterion.facts,
    )
