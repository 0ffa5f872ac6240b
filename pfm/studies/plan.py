"""When to inspect."""

import functools
import math
from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.curves import evidence_warnings, range_warnings, rule_warnings
from pfm.ensemble.rare import aim
from pfm.ensemble.results import bounded, stamped, variable
from pfm.ensemble.tally import VISITS
from pfm.ensemble.workers import Workers, started
from pfm.errors import InputError
from pfm.scenario.model import Model
from pfm.scenario.scenario import ScenarioLike, opened
from pfm.scenario.visits import now_of, schedule_of
from pfm.studies import requests, schedules
from pfm.studies.run import curve_times, rate_variables, visit_variables
from pfm.studies.schedules import ESTIMATE, NO_VISITS, UPPER, Choice, Pricer
from pfm.studies.stock import MOST_STOCK_LIVES, aimed_stock, grown_stock
from pfm.studies.wording import chance, duration, figure
from pfm.uncertainty.designs import Design
from pfm.uncertainty.rare import DEFAULT_ERROR

GOALS = ("uniform", "fewest", "cheapest", "next")
# Enough lives to expect this many failures at the target; past the most, a rare-event method is quicker.
_FAILURES_WANTED, _FEWEST_LIVES, _MOST_PLAIN_LIVES = 250, 50_000, 1_250_000


def _check(model: Model, goal: str, target: float | None, annual: bool) -> None:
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
    if annual and model.spec.counts_cycles:
        raise InputError(
            f"{model.name}: time is counted in cycles, so there is no annual rate.\n  Give each cycle its `every`, or "
            "set a target over the period."
        )


def _sampling(
    model: Model, target: float | None, method: str | None, samples: float | None, seed: int, error: float
) -> requests.Sampling:
    spec = model.spec
    level = target or min(float(spec.plan.inspection_cost or 0) / max(spec.plan.failure_cost or 0, 1e-300), 0.01)
    lives = max(
        math.ceil(_FAILURES_WANTED * (spec.flaw.expected_count or spec.flaw.probability) / level), _FEWEST_LIVES
    )
    how = requests.sampling(model, method, samples, seed, error)
    plain_will_do = how.method == "auto" and lives <= _MOST_PLAIN_LIVES and not spec.evidence
    if samples is None and len(model.inputs) and (not how.is_rare or plain_will_do):
        how = how._replace(method="mc" if how.is_rare else how.method, samples=lives)
    requests.whole_number(
        "samples, the number of lives that this plan needs (method auto needs far fewer),",
        how.samples,
        1,
        MOST_STOCK_LIVES,
    )
    return how


def _aimed_pricer(
    model: Model, how: requests.Sampling, goal: str, target: float | None, annual: bool, workers: Workers
) -> tuple[Pricer, int, list[str]]:
    """A rough sample over short lives and long gives a first plan; the second aims at what slips through that plan."""
    now, method = now_of(model.spec), "importance" if how.method == "form" else how.method
    left, describe = model.period - now, functools.partial(duration, unit=model.time_unit)
    sample = functools.partial(aim, model, workers=workers, describe=describe, method=method)
    unplanned = schedule_of(model.spec, NO_VISITS)
    rough = sample(
        unplanned,
        now + left * np.geomspace(1 / 32, 1, 6),
        seed=how.seed + 1,
        budget=max(how.samples // 3, 500),
        relative_error=0.3,
    )
    pricer = Pricer(aimed_stock(model, rough), annual)
    schedule, times = unplanned, now + left * (np.linspace(0, 1, 7)[1:] if annual else np.ones(1))
    if goal == "next" and target:
        reach = schedules.next_visit(pricer, target, ESTIMATE).interval
        times = np.unique(
            now + np.minimum(np.array([0.8, 1, 1.25]) * np.nan_to_num(reach, nan=left / 32, posinf=left), left)
        )
    else:
        first = (schedules.uniform(pricer, target, ESTIMATE) if target else schedules.cheapest(pricer, None)[0]).times
        schedule = schedule_of(model.spec, pricer.every(pricer.trial_intervals()[0]) if first is None else first)
    final = sample(
        schedule,
        times,
        seed=how.seed,
        budget=max(how.samples - rough.evaluations, 500),
        relative_error=how.relative_error,
    )
    notes = ["FORM alone has no lives to price, so they were sampled about its design points."] * (how.method == "form")
    return Pricer(aimed_stock(model, final), annual), rough.evaluations + final.evaluations, final.warnings + notes


def _choices(pricer: Pricer, goal: str, target: float | None) -> list[Choice]:
    if goal == "cheapest" or target is None:
        return schedules.cheapest(pricer, target)
    if goal == "fewest":
        return schedules.fewest(pricer, target)
    search = schedules.uniform if goal == "uniform" else schedules.next_visit
    return [search(pricer, target, bound) for bound in (ESTIMATE, UPPER)]


def _in_words(choice: Choice, goal: str, pricer: Pricer, unit: str) -> str:
    assert choice.times is not None
    if goal == "uniform" and pricer.outages is None:
        return f"every {duration(choice.interval, unit, at_most=True)}"
    listed = [duration(time, unit, at_most=True) for time in choice.times]
    if goal == "next":
        return f"by {listed[0]}" + f", which is {duration(choice.interval, unit, at_most=True)} from now," * bool(
            pricer.now
        )
    if len(listed) > 8:
        return f"{len(listed)} times, first at {listed[0]},"
    return f"at {', '.join(listed[:-1])}{' and ' * (len(listed) > 1)}{listed[-1]}"


def _why_not(pricer: Pricer, goal: str, densest: Floats, target: float) -> str:
    at_once = (
        pricer.stock.price(schedule_of(pricer.spec, NO_VISITS), pricer.grid._replace(times=np.zeros(1)))
        .probability()
        .value[0]
    )
    if at_once > target:
        return f"with probability {figure(at_once)} the flaw is past a limit already. Repair it, or lower the loads"
    if goal == "next":
        return (
            "the target is passed before "
            f"{'the first outage' if pricer.outages is not None else 'any visit could be made'}. Inspect now"
        )
    visits = "a visit at every outage" if pricer.outages is not None else f"{len(densest):,} visits"
    return (
        f"even {visits} would leave {chance(*pricer.measure(densest))}, from flaws that stay unseen or fail between "
        "visits. "
        "It takes a better technique, or lower loads"
    )


def _answer(
    pricer: Pricer, goal: str, target: float | None, choices: list[Choice], shown: Floats, unit: str
) -> tuple[str, str]:
    (best, safe), period = choices, duration(pricer.period, unit)
    what = "the annual failure rate" if pricer.annual else "Pf"
    aim = f"keep {what} under {figure(target)} {'until then' if goal == 'next' else f'over {period}'}" if target else ""
    if best.times is None:
        assert target is not None
        return (
            "not_enough",
            f"No inspection is enough for a target of {figure(target)}: {_why_not(pricer, goal, shown, target)}.",
        )
    if not len(best.times):
        reason = f"{what} over {period} is {chance(*pricer.measure(NO_VISITS))} without one"
        status, answer = (
            "not_needed",
            f"No inspection {'pays for itself' if goal == 'cheapest' else 'is needed'}: {reason}.",
        )
    else:
        purpose = " ".join(
            [*(["to", aim] if aim else []), *(["at the lowest expected cost"] if goal == "cheapest" else [])]
        )
        status, answer = "planned", f"Inspect {_in_words(best, goal, pricer, unit)} {purpose}."
    if safe.times is None:
        return status, f"{answer} There were too few lives to show that at the upper 95 % bound."
    if len(safe.times) and (
        not len(best.times) or _in_words(safe, goal, pricer, unit) != _in_words(best, goal, pricer, unit)
    ):
        answer += (
            f" To meet the target at the upper 95 % bound, inspect {_in_words(safe, goal, pricer, unit).rstrip(',')}."
        )
    return status, answer


def _variables(model: Model, pricer: Pricer, goal: str, choices: list[Choice], shown: Floats) -> dict[str, xr.Variable]:
    (best, safe), unit, schedule = choices, model.time_unit, schedule_of(model.spec, shown)
    planned = NO_VISITS if best.times is None else best.times
    end = planned[0] if goal == "next" and len(planned) else model.period
    times = curve_times(model, np.array([end]))
    curves = pricer.stock.price(schedule, pricer.grid._replace(times=times[times <= end]), "rate", *VISITS)
    achieved = pricer.criterion(curves)[
        :, : pricer.grid.times.searchsorted(end, side="right") if pricer.annual else 1
    ].max(axis=1, initial=0)
    trials, units = pricer.trial_intervals(), "1/year" if pricer.annual else "1"
    what = "highest annual failure rate" if pricer.annual else "failure probability"
    variables = {
        "time": variable("time", curves.grid.times, unit, "time"),
        **bounded("failure_probability", "time", curves.probability(), "failure probability"),
        **rate_variables(curves, unit),
        **visit_variables(curves, schedule, model),
        **bounded("achieved", "", achieved, f"{what} under the plan", units),
        "interval": variable("", best.interval, unit, "longest interval; infinite if none is needed"),
        "conservative_interval": variable("", safe.interval, unit, "the same at the upper 95 % bound"),
        "next_inspection": variable(
            "", planned[0] if len(planned) else math.nan, unit, "time of the first planned visit"
        ),
        "planned_time": variable("planned", planned, unit, "times of the planned visits"),
        "trial_interval": variable("trial_interval", trials, unit, "inspection interval"),
        **bounded(
            "interval_risk",
            "trial_interval",
            np.transpose([pricer.measure(pricer.every(trial)) for trial in trials]),
            what,
            units,
        ),
    }
    if safe.times is not None:
        variables["conservative_time"] = variable(
            "conservative", safe.times, unit, "times that meet the target at the upper 95 % bound"
        )
    if model.spec.plan.inspection_cost is not None:
        variables |= bounded(
            "cost", "", pricer.cost(shown, pricer.curves(shown, repairs=True)), "expected discounted cost", "currency"
        )
    return variables


def plan(
    scenario: ScenarioLike,
    target: float | None = None,
    *,
    annual: bool = False,
    goal: str = "uniform",
    samples: float | None = None,
    seed: int = 0,
    method: str | None = None,
    relative_error: float = DEFAULT_ERROR,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """The inspections that keep Pf over the period, or with `annual` each year's rate, at or under `target`.

    `goal` is uniform (the longest interval), fewest (uneven visits), cheapest (by the costs in [plan]; a target is
    optional) or next (the latest time for the next visit). The number of lives follows from the target unless
    `samples` is given. The other arguments are those of `run`.
    """
    scenario, model = opened(scenario)
    goal, target = (
        requests.one_of("goal", goal, GOALS),
        None if target is None else requests.probability("target", target),
    )
    _check(model, goal, target, annual)
    how = _sampling(model, target, method, samples, seed, relative_error)
    with started(workers, client, progress) as pool:
        if how.is_rare:
            pricer, evaluations, warnings = _aimed_pricer(model, how, goal, target, annual, pool)
        else:
            pricer, evaluations, warnings = (
                Pricer(grown_stock(model, Design.of(*how[:3]), pool), annual),
                how.samples,
                [],
            )
    known = pricer.stock.known
    warnings = [
        *evidence_warnings(known, model.spec, pricer.stock.method),
        *warnings,
        *rule_warnings(known),
    ]
    choices = _choices(pricer, goal, target)
    # Where nothing is enough, the result shows the most that inspection can do.
    densest = NO_VISITS if goal == "next" else pricer.every(pricer.shortest_interval)
    shown = densest if choices[0].times is None else choices[0].times
    at_end = pricer.grid._replace(times=pricer.grid.times[-1:])
    warnings += range_warnings(pricer.stock.price(schedule_of(model.spec, shown), at_end, "mode"))
    variables = _variables(model, pricer, goal, choices, shown)
    if target:
        variables["target"] = variable("", target, "1/year" if annual else "1", "target")
        if variables["achieved_upper"] > 2 * target and choices[0].times is not None:
            warnings.append(
                "The sample is too small for this target: the upper bound is over twice it. Use more lives, or "
                "--method auto."
            )
    if model.inputs.epistemic.any():
        warnings.append(
            "The plan meets the target on the mean over the epistemic inputs. `pfm run --target` gives the confidence."
        )
    status, answer = _answer(pricer, goal, target, choices, shown, model.time_unit)
    settings = how._asdict() | {"target": target, "annual": annual, "goal": goal}
    return stamped(
        variables,
        "plan",
        scenario,
        settings,
        warnings,
        answer=answer,
        status=status,
        goal=goal,
        criterion="annual_rate" if annual else "probability",
        evaluations=evaluations,
    )
