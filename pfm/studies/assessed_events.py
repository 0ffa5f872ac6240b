"""What `assess` adds for a flaw that appears, for overloads and for leak detection: variables, and a sentence."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from pfm.ensemble.results import labels, scalar, variable
from pfm.lifetime.lives import Lives
from pfm.scenario.model import Model
from pfm.studies.wording import duration, figure


def _overload_names(model: Model) -> list[str]:
    return [event.name or f"overload {place}" for place, event in enumerate(model.spec.overload, start=1)]


def _overload_chance(model: Model, lives: Lives) -> float:
    """Up to the period's end or a break. A leak that goes on is taken not to be detected."""
    return -math.expm1(-lives.hazard(np.minimum(lives.break_time, model.period)).item())


def event_variables(model: Model, lives: Lives) -> dict[str, xr.Variable]:
    spec, unit, variables = model.spec, model.time_unit, {}
    if spec.flaw.appears is not None:
        variables["appear_time"] = scalar(lives.appear_time[0], "time at which the flaw appears", unit)
    if spec.leak_detection:
        meaning = "time at which the plant stops, if the leak is detected"
        variables["shutdown_time"] = scalar(lives.shutdown_time[0], meaning, unit)
    if spec.overload:
        variables |= {
            "overload": variable("overload", np.arange(1, len(spec.overload) + 1), "1", "number of the overload"),
            "overload_name": labels("overload", _overload_names(model), "its name"),
            "critical_time": variable(
                "overload", lives.critical_times[0], unit, "time from which the flaw is critical under it"
            ),
            "overload_probability": scalar(
                _overload_chance(model, lives), "chance that an overload comes while this flaw is critical under it"
            ),
        }
    return variables


def _no_overload_breaks(appears: float, end: float, unit: str) -> str:
    if appears > end:
        return "No overload is checked before it appears."
    until = duration(end, unit, at_most=True)
    span = f"From when it appears until {until}" if appears else f"For the first {until}"
    return f"{span} no overload would break it."


def event_sentences(model: Model, lives: Lives) -> Iterator[str]:
    """They follow the verdict, which is for the cycles alone."""
    spec, unit = model.spec, model.time_unit
    if spec.flaw.appears is not None:
        when = (
            f"appears after {duration(time, unit)}" if math.isfinite(time := lives.appear_time[0]) else "never appears"
        )
        sooner = ". With scatter it can be far sooner, so decide by `pfm run`" if len(model.inputs) else ""
        yield f"At the medians the flaw {when}{sooner}."
        if time > min(lives.life[0], model.period):
            yield "The sizes and stresses shown are those that it would have if it had just appeared."
    if spec.overload and (first := lives.critical_times[0].min()) <= min(model.period, lives.break_time[0]):
        name = _overload_names(model)[lives.critical_times[0].argmin()]
        since = f"from {duration(first, unit, at_most=True)} on" if first else "already"
        yield (
            f"The verdict leaves out overloads: with the safety factor the flaw is critical under {name} {since}, and "
            f"the chance that one comes while it is so is {figure(_overload_chance(model, lives))}."
        )
    elif spec.overload:
        yield _no_overload_breaks(lives.appear_time[0], min(model.period, lives.life[0]), unit)
    if spec.leak_detection and lives.life[0] < lives.break_time[0]:
        stops, breaks = lives.shutdown_time[0], lives.break_time[0]
        if stops < breaks:
            delay = duration(stops - lives.life[0], unit)
            yield f"If the leak is detected, the plant stops {delay} after it, before the cycles break it."
        elif math.isfinite(breaks):
            yield "The crack breaks before leak detection can stop the plant."
        else:
            yield "Within a period of the leak, the crack neither breaks nor grows large enough to be detected."
