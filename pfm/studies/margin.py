"""How far one input may move before Pf meets a target."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize, special

from pfm.arrays import Floats
from pfm.ensemble.events import BREAK, FAILURE, chances_by
from pfm.ensemble.results import bounded, build_result, run_warnings, scalar, variable
from pfm.ensemble.workers import Workers, started
from pfm.errors import InputError
from pfm.io.units import Dimension
from pfm.scenario.model import Model
from pfm.scenario.scenario import ScenarioLike, as_scenario
from pfm.scenario.visits import now_of
from pfm.studies import requests
from pfm.studies.assess import CONTINUE, REPAIR, median_life
from pfm.studies.criteria import MEAN_PF, Criterion
from pfm.studies.ensembles import NESTED_LIVES, Ensemble, ensemble, wanted_at
from pfm.studies.realisations import input_labels
from pfm.studies.variations import (
    LOADS,
    VariedInput,
    acts_from_now,
    fixing_warnings,
    input_to_vary,
    overload_warnings,
    scope,
)
from pfm.studies.wording import duration, figure
from pfm.uncertainty.rare.records import DEFAULT_ERROR

# The search's `position` is 0 at the scenario's value. It is the logarithm of a factor, or a shift over _DEGREES.
_DEGREES = 100.0
_FIRST_STEP, _FURTHEST, _CLOSE = 0.1, 7.0, 1e-3


def _value(varied: VariedInput, position: float) -> float:
    return varied.current + _DEGREES * position if varied.shifts else varied.current * math.exp(position)


def _crossing(excess: Callable[[float], float], precision: float) -> tuple[float, float, str]:
    """Where `excess` changes sign nearest 0, the side on which it is negative, and what stopped the search."""
    start, stopped = excess(0.0), ""
    fronts = {1.0: (0.0, start, _FIRST_STEP), -1.0: (0.0, start, _FIRST_STEP)}  # position, excess and next step
    while fronts:
        # Follow whichever side has come closest; where they tie, as on a flat stretch, widen both in turn.
        side = min(fronts, key=lambda way: (abs(fronts[way][1]), abs(fronts[way][0])))
        last, last_excess, step = fronts.pop(side)
        try:
            now = excess(position := last + side * step)
        except InputError as error:
            stopped = str(error).splitlines()[0]
            if step > 0.01:
                fronts[side] = (last, last_excess, step / 4)
            continue
        if (now > 0) != (start > 0):
            return optimize.brentq(excess, last, position, xtol=precision), side if start > 0 else -side, ""
        if abs(position) < _FURTHEST and abs(now) <= abs(start) + 2:
            fronts[side] = (position, now, step if stopped else 2 * step)
    return math.nan, 0.0, stopped


class _MarginSearch:
    """The criterion against the position, with every run kept."""

    def __init__(
        self, model: Model, varied: VariedInput, criterion: Criterion, how: requests.Sampling, workers: Workers
    ) -> None:
        self.model, self.varied, self.criterion, self.how, self.workers = model, varied, criterion, how, workers
        self.from_now = acts_from_now(model, varied)
        self.curve: dict[float, Floats] = {}
        self.evaluations = 0
        self.ensemble = functools.lru_cache(maxsize=4)(self._ensemble)

    def model_at(self, position: float) -> Model:
        model = self.varied.set_to(self.model, _value(self.varied, position))
        return model.after(self.model) if self.from_now else model

    def _ensemble(self, position: float) -> Ensemble:
        model, end, criterion = self.model_at(position), np.array([self.model.period]), self.criterion
        wanted = wanted_at(model, end, self.how.method, criterion.event)
        lives = NESTED_LIVES // 4  # a search takes many samples, so each is smaller
        found = ensemble(model, end, wanted, self.how, self.workers, criterion=criterion, nested_lives=lives)
        self.curve[position] = (
            criterion.bounded(found.curves) if criterion != MEAN_PF else np.ravel(found.probability())
        )
        self.evaluations += found.evaluations
        return found

    def probability(self, position: float) -> Floats:
        if position not in self.curve:
            self.ensemble(position)
        return self.curve[position]

    def excess(self, target: float, position: float, row: int = 0) -> float:
        """How far the criterion is above the target, as a reliability index: that is nearly linear in the position."""
        return float(special.ndtri(np.clip(self.probability(position)[row], 1e-20, 1 - 1e-12)) - special.ndtri(target))

    def is_too_small(self, target: float, position: float, *, found: bool) -> bool:
        """Whether the sample there could not tell Pf from the target. A percentile's bounds are wide anyway."""
        value, lower, upper = self.probability(position)
        if self.criterion.confidence or lower == upper:
            return False
        return bool(upper > 3 * target if found else value == 0 and upper > target)

    def bounds(self, target: float, root: float, safe_side: float) -> list[float]:
        """Where the upper bound, then the lower, meets the target; from the slope about the root."""
        ends = []
        for row, side in ((2, safe_side), (1, -safe_side)):
            near, step = self.excess(target, root, row), 0.03
            while step < _FURTHEST:
                try:
                    far = self.excess(target, root + side * step, row)
                except InputError:
                    step = math.inf
                    break
                if (far > 0) == (row == 1):
                    step *= np.clip(near / (near - far), 0, 1) if near != far else 0.0
                    break
                step *= 4
            ends.append(_value(self.varied, root + side * step) if step < _FURTHEST else math.nan)
        return ends if (safe_side < 0) == (self.varied.shifts or self.varied.current > 0) else ends[::-1]


def _design_point(found: Ensemble, model: Model) -> dict[str, xr.Variable]:
    """The likeliest way to fail: from the search for it, or else the likeliest failing life that was drawn."""
    if not (drawn := found.importance_sample):
        return {}
    searched = [point for point in drawn.run.design_points if point.converged]
    failing = drawn.points[chances_by(drawn.sample.lives, found.wanted.event, np.array([model.period]))[:, 0] > 0]
    if not searched and not len(failing):
        return {}
    point = min(searched, key=lambda each: each.beta).point if searched else failing[(failing**2).sum(axis=1).argmin()]
    values = model.inputs.values(np.array([np.zeros(len(point)), point]))
    pairs = [model.value_of(name, values) if name in model.leaves else values[name] for name in model.inputs.names]
    median, design = np.transpose([np.broadcast_to(pair, 2) for pair in pairs])
    alpha = np.ravel(model.inputs.scores(point[None])) / max(math.hypot(*point), 1e-12)
    factor = np.divide(design, median, out=np.full(len(median), np.nan), where=median != 0)
    return input_labels(model) | {
        "median": variable("input", median, "input_unit", "median"),
        "design_value": variable("input", design, "input_unit", "value at the design point"),
        "alpha": variable("input", alpha, "1", "normal score at the design point over its distance"),
        "partial_factor": variable("input", factor, "1", "design value over median"),
    }


def _amount(varied: VariedInput, value: float) -> str:
    return f"{value:.4g}" + ("" if varied.unit == "1" else f" {varied.unit}")


def _answer(
    search: _MarginSearch, target: float, root: float, side: float, ends: list[float], stopped: str
) -> tuple[str, str]:
    varied, model, criterion, now = search.varied, search.model, search.criterion, search.probability(0.0)
    uncertain = not varied.fixed and model.source_of(varied.paths[0])[0] in model.inputs.names
    what = f"the median of {varied.name}" if uncertain else varied.name
    what = ("the factor on all loads" if varied.name == LOADS else what) + scope(model, varied)
    period = duration(model.period, model.time_unit)
    goal = f"{criterion.subject} under {figure(target)} over {period}{criterion.with_confidence}"
    state = f"At {_amount(varied, varied.current)}, as now, {criterion.is_at(now)}."
    if math.isnan(root):
        tried = sorted(_value(varied, position) for position in search.curve)
        span = f"{what} from {_amount(varied, tried[0])} to {_amount(varied, tried[-1])}"
        status, verb = ("always_met", "Every") if now[0] <= target else ("never_met", "No")
        answer = f"{verb} value of {span} keeps {goal}. {state}"
        return status, f"{answer} The search could go no further: {stopped}" if stopped else answer
    direction = "at most" if (side < 0) == (varied.shifts or varied.current > 0) else "at least"
    bounds = " to ".join("unknown" if math.isnan(end) else f"{end:.4g}" for end in ends)
    limit = _amount(varied, _value(varied, root))
    return "found", f"To keep {goal}, {what} must be {direction} {limit} (95 % bounds {bounds}). {state}"


def margin(
    scenario: ScenarioLike,
    target: float,
    vary: str = LOADS,
    *,
    fixed: bool = False,
    annual: bool = False,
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
    """The value of one input, or the factor on all loads, at which the failure probability meets a target.

    With evidence, a change to the cycles or the inspections starts at the last evidence.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys
    target : the highest failure probability [1], or with `annual` the highest rate [1/year]; above 0 and below 1
    vary : an input's key, or an ending of it that is unique, such as "depth"; or "loads" for a factor on all loads.
        Unless it is a temperature, its value in the scenario must not be 0
    fixed : whether an uncertain input takes each value exactly. Otherwise its median is moved
    annual : whether the target is on the rate in every year, and not on the probability over the period
    event : what the target is on: "failure", "break", or one mode such as "leak" or "overload". A break allows for
        any [leak_detection], and "break_without_detection" does not
    confidence : the share of the epistemic inputs' values for which the target must hold [1]; 0.5 to 0.999. By default
        it holds for their mean
    samples : the number of lives at each trial value, as for `run`
    seed : of the random numbers; a whole number from 0 to 2⁶³ - 1
    method : as for `run`, but by default "auto", since plain sampling finds no design point
    relative_error : where a rare-event method stops: the half-width of the 95 % interval over Pf [1]; above 0 and
        below 1
    workers : the number of threads; 1 to 1,024, by default one a core
    client : a `distributed.Client` or a Dask scheduler's address, whose workers are used in place of threads
    progress : whether to show progress on standard error

    Returns
    -------
    A dataset with the `value` and its bounds, in the input's unit, or NaN if the search finds none; the design point
    there; and the probability at the value where the verdict of `assess` changes. docs/results.md lists the rest.
    """
    scenario, model = as_scenario(scenario)
    target, varied = requests.probability("target", target), input_to_vary(model, vary, fixed)
    if varied.shifts and varied.dimension is not Dimension.TEMPERATURE:
        raise InputError(f"{varied.name} is 0, which no factor can change. Give it a trial value in the scenario.")
    criterion = requests.criterion(model, event, annual, confidence)
    how = requests.sampling(model, method or "auto", samples, seed, relative_error)
    with started(workers, client, progress) as pool:
        search = _MarginSearch(model, varied, criterion, how, pool)
        warnings, total = list(search.ensemble(0.0).warnings), np.ravel(search.ensemble(0.0).probability())
        root, side, stopped = _crossing(functools.partial(search.excess, target), _CLOSE)
        shown = 0.0 if math.isnan(root) else root
        variables, ends = _design_point(search.ensemble(shown), search.model_at(shown)), [math.nan] * 2
        warnings += criterion.warnings(model, search.ensemble(shown).curves, target)
        warnings += [*fixing_warnings(model, [varied], fixed), *overload_warnings(model, [varied])]
        if varied.name.startswith("leak_detection.") and criterion.event != BREAK:
            warnings.append("Leak detection lowers only the probability of a break. Give --event break.")
        if not math.isnan(root):
            there = [*run_warnings(search.model_at(root)), *search.ensemble(root).warnings]
            known = {*run_warnings(model), *warnings}
            warnings = [f"At the margin: {warning}" for warning in there if warning not in known] + warnings
            ends = search.bounds(target, root, side) if len(model.inputs) else [_value(varied, root)] * 2
        status, answer = _answer(search, target, root, side, ends, stopped)

        def verdict(position: float) -> float:
            return 1.0 if math.isfinite(median_life(search.model_at(position), model.period).life[0]) else -1.0

        turn, passing, _ = _crossing(verdict, 1e-5)
        implied = np.full(3, np.nan) if math.isnan(turn) else search.probability(turn + 2e-5 * passing)
    if search.is_too_small(target, shown, found=not math.isnan(root)):
        advice = "Raise --samples" if how.is_rare else "Use --method auto"
        warnings.append(f"The sample is too small for a target this low, so the margin is not known. {advice}.")
        answer += " There were too few lives for that to be relied on."
    positions, now = sorted(search.curve), search.probability(0.0)
    name, units, key, unit = criterion.long_name, criterion.units, varied.name, varied.unit
    start, beta = now_of(model.spec) if search.from_now else 0.0, -special.ndtri(min(now[0], 1))
    trials = np.transpose([search.curve[position] for position in positions])
    variables |= {
        **bounded("value", "", (_value(varied, root), *ends), f"{key} at the target", unit),
        "current_value": scalar(varied.current, f"{key} in the scenario", unit),
        "target": scalar(target, f"target {name}", units),
        **bounded("failure_probability", "", total, "failure probability at the scenario's value"),
        **bounded("current_risk", "", now, f"{name} at the scenario's value", units),
        "varied_from": scalar(start, "time from which it is varied", model.time_unit),
        "reliability_index": scalar(beta, f"reliability index of the {name} at the scenario's value"),
        "target_reliability_index": scalar(-special.ndtri(target), "reliability index of the target"),
        "verdict_value": scalar(_value(varied, turn), f"value of {key} at which the deterministic verdict turns", unit),
        **bounded("verdict_probability", "", implied, f"{name} where the deterministic verdict just passes", units),
        "trial_value": variable("trial", [_value(varied, position) for position in positions], unit, key),
        **bounded("trial_probability", "trial", trials, name, units),
    }
    settings = how._asdict() | {"target": target, "vary": key, "fixed": fixed} | criterion._asdict()
    facts: dict[str, Any] = {"answer": answer, "evaluations": search.evaluations, "status": status, "varied": key}
    facts |= {"verdict": REPAIR if verdict(0.0) > 0 else CONTINUE} | criterion.facts
    tried = [search.model_at(position) for position in positions]
    return build_result(variables, "margin", scenario, settings, warnings, pool.warnings, tried, **facts)
