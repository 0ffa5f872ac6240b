"""The arguments that studies share, checked before any work starts."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.events import BREAK, BREAK_WITHOUT_DETECTION, EVENTS
from pfm.ensemble.rare import RARE_METHODS, Sampling
from pfm.errors import InputError
from pfm.io.keys import plain_name, suggestion
from pfm.io.units import Dimension, to_number
from pfm.lifetime.modes import OVERLOAD
from pfm.mechanics.geometries import geometries_of
from pfm.mechanics.limits import LIMITS
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.scenario.visits import now_of
from pfm.studies.criteria import Criterion
from pfm.uncertainty import designs
from pfm.uncertainty.rare.limit_state import SMALLEST_BUDGET
from pfm.uncertainty.rare.records import DEFAULT_BUDGET

MOST_SAMPLES = 10**11
MOST_BUDGET = 1_000_000  # a rare-event method holds every life in memory
MOST_TIMES = 1000
_MOST_CONFIDENCE = 0.999
DEFAULT_SAMPLES = 100_000
_PARTS = 6  # of the period, for the times that are reported unless others are asked for


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if not (_is_number(value) and least <= value <= most and value == int(value)):
        raise InputError(f"{name} is {value!r}. Give a whole number from {least:,} to the limit of {most:,}.")
    return int(value)


def probability(name: str, value: Any) -> float:
    if not (_is_number(value) and 0 < value < 1):
        raise InputError(f"{name} is {value!r}. Give a number above 0 and below 1, such as 1e-3.")
    return float(value)


def one_of(name: str, value: Any, options: Iterable[str]) -> str:
    if plain_name(value) not in options:
        raise InputError(f'There is no {name} "{value}". {suggestion(value, options)}')
    return plain_name(value)


def sampling(model: Model, method: str | None, samples: float | None, seed: int, relative_error: float) -> Sampling:
    """With no method it is `auto`, or `mc` if a number of lives is given."""
    method = one_of("method", method or ("auto" if samples is None else "mc"), (*designs.METHODS, *RARE_METHODS))
    if method in RARE_METHODS:
        budget = DEFAULT_BUDGET if samples is None else samples
        count = whole_number(f"samples, the budget of method {method},", budget, SMALLEST_BUDGET, MOST_BUDGET)
    else:
        count = whole_number("samples", DEFAULT_SAMPLES if samples is None else samples, 1, MOST_SAMPLES)
    seed, error = whole_number("seed", seed, 0, 2**63 - 1), probability("relative_error", relative_error)
    return Sampling(method, count, seed, error) if len(model.inputs) else Sampling("mc", 1, seed, error)


def _why_impossible(spec: Spec, event: str) -> str | None:
    reasons = {limit.name: limit.why_not(spec) for limit in LIMITS}
    reasons[OVERLOAD] = None if spec.overload else "Give an [[overload]]"
    reasons[BREAK_WITHOUT_DETECTION] = None if spec.leak_detection else "Give [leak_detection]"
    if (
        event == BREAK
        and any(geometry.leaks for geometry in geometries_of(spec))
        and spec.assessment.after_leak == "stop"
    ):
        return 'Lives end at a leak: set assessment.after_leak = "through"'
    return reasons.get(event)


def criterion(model: Model, event: Any, annual: bool, confidence: Any) -> Criterion:
    if isinstance(annual, str):  # "no" would count as true
        raise InputError(f"annual is {annual!r}. Give True or False.")
    event = one_of("event", event, EVENTS)
    if advice := _why_impossible(model.spec, event):
        raise InputError(
            f'{model.name}: the target is on "{event}", which this scenario does not compute.\n  {advice}, or choose '
            "another event."
        )
    if annual and model.spec.counts_cycles:
        raise InputError(
            f"{model.name}: time is counted in cycles, so there is no annual rate.\n  Give each cycle its `every`, "
            "or set a target over the period."
        )
    if confidence is None:
        return Criterion(event, bool(annual))
    if not (_is_number(confidence) and 0.5 <= confidence <= _MOST_CONFIDENCE):
        raise InputError(f"confidence is {confidence!r}. Give a share from 0.5 to {_MOST_CONFIDENCE}, such as 0.95.")
    if not model.inputs.epistemic.any():
        raise InputError(
            f"{model.name}: a confidence level is over the epistemic inputs, and there are none.\n  Mark what is "
            "not known with epistemic = true. The sampling error has its own bounds."
        )
    return Criterion(event, bool(annual), float(confidence))


def report_times(model: Model, at: Iterable[float | str] | float | str | None) -> Floats:
    if at is None:
        spec = model.medians
        changes = spec.ages or spec.overload or spec.flaw.appears or any(cycle.start for cycle in spec.cycle)
        return np.linspace(now_of(spec), model.period, (_PARTS if changes else 1) + 1)[1:]
    given = at.split(",") if isinstance(at, str) else at if isinstance(at, Iterable) else [at]
    times = []
    for time in given:
        try:
            times.append(to_number(time, Dimension.NUMBER if model.spec.counts_cycles else Dimension.TIME))
        except InputError as error:
            raise InputError(f"at holds {time!r}. {error}") from None
        if math.isclose(times[-1], model.period, rel_tol=1e-12):
            times[-1] = model.period
        if not 0 <= times[-1] <= model.period:
            raise InputError(
                f"at holds {time!r}, outside 0 to assessment.period, {model.period:g}. Correct it, or lengthen the "
                "period."
            )
        if len(times) > MOST_TIMES:
            break
    if not 0 < len(times) <= MOST_TIMES:
        raise InputError(f"at must hold from 1 to {MOST_TIMES:,} times.")
    return np.unique(times)
