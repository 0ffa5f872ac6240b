"""The deterministic procedure of HPIS Z 103 section 5, at the medians."""

import math
from typing import Any

import numpy as np
import xarray as xr

from pfm.ensemble.growing import grow
from pfm.ensemble.results import build_result, variable
from pfm.lifetime.lives import Lives
from pfm.lifetime.modes import Mode
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.limits import LIMITS
from pfm.scenario.advice import required_but_skipped
from pfm.scenario.method_errors import roughly
from pfm.scenario.model import Model
from pfm.scenario.rupture import hoop_rupture_time, time_to_rupture
from pfm.scenario.scenario import ScenarioLike, as_scenario
from pfm.scenario.schema.loads import LoggedCycle
from pfm.studies.assessed_events import event_sentences, event_variables
from pfm.studies.damage import GROWTH_MEANING, damage_until, mechanism_labels
from pfm.studies.tracks import assess_settings, first_rupture_times, track
from pfm.studies.wording import MODES, duration

CONTINUE, REPAIR = "continue", "repair or rerate"
_TIMES = 61
_PERIODS_SEARCHED = 100  # for the remaining life
_GROUPS_SEARCHED = 1e6


def median_life(model: Model, horizon: float) -> Lives:
    return grow(
        model.unweighted(), model.median_values, 1, assess_settings(model, horizon)._replace(fallbacks_until=horizon)
    )[1]


def _search_limit(model: Model) -> float:
    limit, group = _PERIODS_SEARCHED * model.period, model.spec.assessment.cycles_per_step
    if not group:
        return limit
    return max(
        min(limit, _GROUPS_SEARCHED * group * min(cycle.every or 1.0 for cycle in model.medians.cycle)), model.period
    )


def left_unchecked(model: Model, remaining: float) -> str:
    """What a reader of "Continue" must not take for granted."""
    words = ""
    if skipped := list(required_but_skipped(model.medians)):
        words += f" Not checked, though the standard requires it: {'; '.join(skipped)}."
    if (time := hoop_rupture_time(model.medians)) <= (remaining if math.isfinite(remaining) else model.period):
        when = roughly(time, model.medians)
        words += f" But the pipe itself would rupture under its hoop stress in {when}, which the standard ignores."
    return words


def _limit_in_words(model: Model, mode: str, variables: dict[str, xr.Variable]) -> str:
    """With the load state in which it is reached, where there are several."""
    cycles, end = model.medians.cycle, variables["time"].values[-1]
    reports = next((limit.state_reports for limit in LIMITS if limit.name == mode), None)
    if not reports or (len(cycles) == 1 and not cycles[0].min):
        return MODES.get(mode, "")
    active = [cycle.start <= end <= cycle.last_time for cycle in cycles]
    place = int(np.where(active, variables[reports[0]].values[-1], 0).argmax())
    state = "history" if cycles[place].history else "min" if variables[reports[1]].values[-1, place] else "max"
    if isinstance(cycle := cycles[place], LoggedCycle):
        return f"{MODES[mode]} at the loads of {cycle.place}"
    return f"{MODES[mode]} at cycle.{place + 1}.{state}"


def _verdict(model: Model, life: float, limit: str, rupture_limit: float, remaining: float) -> dict[str, str]:
    period, unit = duration(model.period, model.time_unit), model.time_unit
    if life == 0:
        return {
            "verdict": REPAIR,
            "clause": "5.2.4",
            "answer": f"Repair or rerate: as it stands, the flaw is past the limit for {limit}.",
        }
    ends = f"{limit} is reached after {duration(life, unit, at_most=True)}" if math.isfinite(life) else ""
    if rupture_limit <= model.period:
        reason = f"t_CD is {duration(rupture_limit, unit, at_most=True)}, short of the {period} asked for"
        answer = f"Repair or rerate: {reason}{f', and {ends}' if ends else ''}."
        return {"verdict": REPAIR, "clause": "5.2.6", "answer": answer}
    if math.isinf(life):
        grows = model.spec.growth.laws
        beyond = (
            f", and reaches its first limit after {duration(remaining, unit, at_most=True)}"
            if math.isfinite(remaining)
            else ""
        )
        reason = f"the flaw stays within every limit that was checked for {period}{beyond}"
        answer = f"Continue: {reason}{'' if grows else ', if it does not grow'}.{left_unchecked(model, remaining)}"
        return {"verdict": CONTINUE, "clause": "5.3", "answer": answer}
    return {
        "verdict": REPAIR,
        "clause": "5.2.10",
        "answer": f"Repair or rerate: {ends}, short of the {period} asked for.",
    }


def _tracked(model: Model, appears: float, life: float) -> dict[str, xr.Variable]:
    """From when the flaw appears. One that would be later than the period or a rupture is shown as at that time."""
    spec, start, end = model.medians, min(appears, life, model.period), min(life, model.period)
    if appears > start:
        spec = spec.with_flaw(appears=start)
    horizons = np.linspace(start, end, _TIMES if end > start else 1)
    horizons[-1] = model.period
    return track(spec, horizons, assess_settings(model, model.period), model.time_unit)


def assess(scenario: ScenarioLike) -> xr.Dataset:
    """The standard's deterministic procedure, with each uncertain input at its median.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys

    Returns
    -------
    A dataset with `life` and `remaining_life` [h, or cycles], and along `time` the sizes [mm] and every intermediate
    value, each with its `units`. Its attributes give the `verdict`, the `clause` that decided it, and the `mode`.

    References
    ----------
    HPIS Z 103.
    """
    scenario, model = as_scenario(scenario)
    lives, limit = median_life(model, model.period), _search_limit(model)
    life, mode = float(lives.life[0]), Mode(lives.mode[0]).name.lower()
    beyond = lives if math.isfinite(life) else median_life(model, limit)
    variables = _tracked(model, float(lives.appear_time[0]), life) | event_variables(model, lives)
    if model.spec.growth.corrosion:
        growth = damage_until(model, min(life, model.period)).growth.sum(axis=0)
        variables |= {
            "mechanism": mechanism_labels(model.medians),
            "growth": variable("mechanism", growth, "mm", GROWTH_MEANING),
        }
    rupture_limit = time_to_rupture(model.medians, first_rupture_times(model.medians, assess_settings(model, 0.0)))
    times: dict[str, tuple[Any, str]] = {
        "life": (life, "time of the first failure; infinite if it outlasts the period"),
        "remaining_life": (
            beyond.life[0],
            "the same, searched for past the period; infinite if it outlasts the search",
        ),
        "search_limit": (limit, "the end of that search"),
        "t_cd": (rupture_limit, "time to creep rupture at the initial size"),
        "break_time": (lives.break_time[0], "time at which the component breaks"),
        "merge_time": (lives.merge_time[0], "time at which two cracks first merge"),
        "surface_time": (lives.surface_time[0], "time at which an embedded flaw becomes a surface flaw"),
    }
    variables |= {name: variable("", float(time), model.time_unit, meaning) for name, (time, meaning) in times.items()}
    variables["arrested"] = variable("", np.int8(lives.arrested[0]), "1", "1 if the flaw has stopped growing")
    warnings = [f"In this life {fallback.meaning}." for fallback in Fallback if lives.fallbacks[0] & fallback]
    later = [fallback for fallback in Fallback if beyond.fallbacks[0] & ~lives.fallbacks[0] & fallback]
    warnings += [f"In the remaining life, past the period, {each.meaning}." for each in later if each.unsafe]
    if model.spec.evidence:
        warnings.append("[evidence] is not used: the flaw starts from its median size at time 0. `pfm run` uses it.")
    facts = _verdict(model, life, _limit_in_words(model, mode, variables), rupture_limit, float(beyond.life[0]))
    facts["answer"] = " ".join([facts["answer"], *event_sentences(model, lives)])
    return build_result(
        variables,
        "assess",
        scenario,
        {},
        warnings,
        mode=mode,
        safety_factor=model.spec.assessment.safety_factor,
        **facts,
    )
