"""A plan in words."""

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.tally import Grid
from pfm.io.timestamps import date_at, hours_at
from pfm.scenario.schema import Spec
from pfm.studies.criteria import Criterion
from pfm.studies.planning.calendar import NO_VISITS, Calendar, Choice
from pfm.studies.planning.certification import CheckedPlan
from pfm.studies.wording import chance, counted, dates, duration, figure

_MOST_LISTED = 8
_LAST_DATED = 5e7  # h; Python's dates end with the year 9999


def _in_a_row(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def more_lives(plan: CheckedPlan) -> str:
    return "Use more lives, or --method auto" if plan.sample.method == "mc" else "Use more lives"


def calendar_dates(spec: Spec, times: Floats) -> list[str]:
    """None, unless a log gives the date of time 0."""
    log = spec.operation and spec.operation.reduced
    zero = hours_at(log.time_zero) if log and log.time_zero else None
    if zero is None or np.any(times > _LAST_DATED):
        return []
    return [date_at(zero + time).date().isoformat() for time in times]


def _when(choice: Choice, goal: str, calendar: Calendar, unit: str) -> str:
    """Times count from time 0, so after evidence the next visit is also given from now."""
    listed = dates(choice.times, calendar.now, unit)
    wait = duration(choice.times[0] - calendar.now, unit, at_most=True)
    first = f"{listed[0]}, which is {wait} after the last evidence," if calendar.now else listed[0]
    if goal == "next":
        return f"by {first}"
    if goal == "uniform" and calendar.outages is None:
        interval = duration(choice.interval, unit, at_most=True)
        if not calendar.now:
            return f"every {interval}, next at {interval},"
        return f"every {interval} from the last evidence, next at {listed[0]},"
    if len(listed) > _MOST_LISTED:
        return f"{len(listed)} times, next at {first.rstrip(',')},"
    if len(listed) == 1:
        return f"at {first}"
    if calendar.now:
        return f"next at {first} and then at {_in_a_row(listed[1:])}"
    return f"at {_in_a_row(listed)}"


def _why_not(best: CheckedPlan, criterion: Criterion, goal: str, calendar: Calendar, target: float) -> str:
    at_once = best.sample.curves(NO_VISITS, Grid(np.zeros(1), calendar.spans), criterion.event)
    if (already := np.ravel(at_once.probability(criterion.event)))[0] > target:
        return f"with probability {chance(*already)} the flaw is past a limit already. Repair it, or lower the loads"
    if calendar.outages is not None and not len(calendar.outages):
        return "no date in plan.outages is still to come within the period. Give later ones, counted from time 0"
    if goal == "next":
        first = "the first outage" if calendar.outages is not None else "any visit could be made"
        return f"the target is passed before {first}. Inspect now"
    count = len(best.choice.times)
    everywhere = calendar.outages is not None and count == len(calendar.outages)
    visits = "a visit at every outage" if everywhere else counted(count, "visit")
    return (
        f"with the safest schedule that was found, {visits}, {criterion.is_at(best.risk)}, from flaws that stay unseen "
        "or fail between visits. It takes a better technique, or lower loads"
    )


def answer(
    best: CheckedPlan, safe: CheckedPlan, criterion: Criterion, goal: str, target: float | None, unit: str
) -> tuple[str, str]:
    """The status and the sentence."""
    calendar, times = Calendar(best.sample.lives.spec), best.choice.times
    period = duration(calendar.period, unit)
    if target and not best.holds:
        if not best.choice.feasible:
            reason = _why_not(best, criterion, goal, calendar, target)
            return "not_enough", f"No inspection is enough for a target of {figure(target)}: {reason}."
        return "unconfirmed", (
            f"No plan could be confirmed for a target of {figure(target)}. With the last that was checked on fresh "
            f"lives, {criterion.is_at(best.risk)}. {more_lives(best)}."
        )
    if not len(times):
        lead = "pays for itself" if goal == "cheapest" else "is needed"
        status, text = "not_needed", f"No inspection {lead}: over {period}, {criterion.is_at(best.risk)} without one."
    else:
        purpose = " at the lowest expected cost" if goal == "cheapest" else ""
        if target:
            span = "until then" if goal == "next" else f"over {period}"
            purpose = f" to keep {criterion.subject} under {figure(target)} {span}{criterion.with_confidence}{purpose}"
        status, text = "planned", f"Inspect {_when(best.choice, goal, calendar, unit)}{purpose}."
    if not safe.holds:
        return status, f"{text} There were too few lives to show that at the upper 95 % bound."
    if len(safe.choice.times):
        safer = _when(safe.choice, goal, calendar, unit)
        if not len(times) or safer != _when(best.choice, goal, calendar, unit):
            text += f" To meet the target at the upper 95 % bound, inspect {safer.rstrip(',')}."
    return status, text
