"""Failure probability over a grid of inputs."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.events import BREAK
from pfm.ensemble.results import bounded, build_result, run_warnings, variable
from pfm.ensemble.workers import Job, Workers, started
from pfm.errors import InputError
from pfm.io.units import Dimension
from pfm.scenario.model import Model
from pfm.scenario.scenario import Scenario, ScenarioLike, as_scenario
from pfm.studies import requests
from pfm.studies.ensembles import ensemble, wanted_at
from pfm.studies.variations import (
    LOADS,
    VariedInput,
    acts_from_now,
    fixing_warnings,
    input_to_vary,
    overload_warnings,
    scope,
    setting_path,
    with_settings,
)
from pfm.studies.wording import chance, counted, duration
from pfm.uncertainty.rare.records import DEFAULT_ERROR

MOST_POINTS = 10_000
_LIVES_A_TASK = 200_000  # a point with more is spread over the workers itself


def check_size(counts: Iterable[float]) -> None:
    if not 0 < (points := math.prod(counts)) <= MOST_POINTS:
        raise InputError(
            f"The grid has {points:.3g} points, and the limit is {MOST_POINTS:,}. Give each input from one to a few "
            "values."
        )


def _axis(model: Model, name: str, fixed: bool) -> VariedInput:
    try:
        return input_to_vary(model, name, fixed)
    except InputError:
        path = setting_path(model, name)
        if "." not in path:
            raise
    if path == "assessment.period":
        raise InputError("assessment.period cannot be swept, as the result already runs along time. Use --at.")
    owner = path if path in model.leaves else path.rpartition(".")[0]
    unit = model.unit(path) if owner in model.leaves else model.time_unit if path.endswith("every") else "1"
    # Its owner's comes first, since a gauge and an absolute pressure have one unit.
    owners = [model.leaves[owner][1].dimension] if owner in model.leaves else []
    dimension = next((kind for kind in (*owners, *Dimension) if kind.unit == unit), Dimension.NUMBER)
    return VariedInput(path, (), math.nan, dimension, unit)


def _model_at(scenario: Scenario, values: dict[VariedInput, float]) -> Model:
    """Settings come first, since one such as a cov can move the median that another key then sets."""
    model = with_settings(scenario, {axis.name: value for axis, value in values.items() if not axis.paths})
    # Likewise a variable moves the keys that refer to it.
    for axis in sorted(values, key=lambda axis: not axis.name.startswith("variables.")):
        if axis.paths:
            model = axis.measured_on(model).set_to(model, values[axis])
    return model


def _point_model(scenario: Scenario, values: dict[VariedInput, float], place: str) -> Model:
    try:
        model = _model_at(scenario, values)
        in_past = {axis: value for axis, value in values.items() if not acts_from_now(as_scenario(scenario)[1], axis)}
        return model if len(in_past) == len(values) else model.after(_model_at(scenario, in_past))
    except InputError as error:
        raise InputError(f"At {place}: {error}") from None


def _unit_warnings(scenario: Scenario, axis: VariedInput, values: Iterable[float | str]) -> list[str]:
    """The warning of a likely wrong unit that the lowest or the highest value would get in a scenario file."""
    if not axis.paths or axis.name == LOADS:
        return []
    known, doubts = as_scenario(scenario)[1].unit_warnings, []
    unlinked = {"correlation": None} if as_scenario(scenario)[1].spec.correlation else {}
    ordered = sorted(values, key=axis.number)
    for value in dict.fromkeys([ordered[0], ordered[-1]]):
        with contextlib.suppress(InputError):  # a median that is refused as a fixed value
            doubts += as_scenario(scenario.replace({axis.paths[0]: value} | unlinked))[1].unit_warnings
    return [f"In the grid, {doubt}" for doubt in dict.fromkeys(doubts) if doubt not in known][:1]


def _spread(last: Floats) -> str:
    lowest, highest = (chance(*last[:, place]) for place in np.lexsort(last[::-2])[[0, -1]])
    return f"is {lowest}" if lowest == highest else f"runs from {lowest} to {highest}"


def _answer(model: Model, axes: list[VariedInput], last: Floats, time: float) -> str:
    """`last` is [value, lower or upper; point]."""
    keys = " and ".join(axis.name + scope(model, axis) for axis in axes).rstrip(",")
    return f"Over {counted(last.shape[1], 'point')} of {keys}, Pf by {duration(time, model.time_unit)} {_spread(last)}."


def _one_point(
    times: Floats, how: requests.Sampling, workers: Workers | None, model: Model
) -> tuple[Floats, int, list[str]]:
    found = ensemble(model, times, wanted_at(model, times, how.method), how, workers or Workers())
    curves = [found.probability(), *([found.curves.probability(BREAK)] if model.spec.leak_detection else [])]
    return np.concatenate(curves), found.evaluations, run_warnings(model) + found.warnings


def _once_each(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Warnings that differ only in their figures are given for the first point, with a count of the rest."""
    alike: dict[str, list[str]] = {}
    for place, warning in warnings:
        alike.setdefault(re.sub(r"[\d.,]+", "", warning), []).append(f"At {place}: {warning}")
    return [
        f"{first} Also at {counted(len(rest), 'more point')}." if rest else first for first, *rest in alike.values()
    ]


def sweep(
    scenario: ScenarioLike,
    grid: Mapping[str, Iterable[float | str]],
    *,
    fixed: bool = False,
    samples: float | None = None,
    seed: int = 0,
    method: str | None = None,
    at: Iterable[float | str] | float | str | None = None,
    relative_error: float = DEFAULT_ERROR,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """The failure probability at every point of a grid of inputs.

    With evidence, a change to the cycles or the inspections starts at the last evidence. With "mc", "lhs" or "sobol",
    every point uses the same random numbers.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys
    grid : the values of each key, such as {"flaw.depth": [1, 2], "loads": [1, 1.1]}: numbers in the key's own unit, or
        texts with a unit; at most 10,000 points in all. A key is an input, "loads" for a factor on all loads, a
        distribution's parameter, or a setting such as "inspection.every"
    fixed : whether an uncertain input takes each value exactly. Otherwise its median is moved
    samples : the number of lives at each point, as for `run`
    seed : of the random numbers; a whole number from 0 to 2⁶³ - 1
    method : as for `run`
    at : the times to report [h, or cycles], as for `run`
    relative_error : where a rare-event method stops: the half-width of the 95 % interval over Pf [1]; above 0 and
        below 1
    workers : the number of threads; 1 to 1,024, by default one a core
    client : a `distributed.Client` or a Dask scheduler's address, whose workers are used in place of threads
    progress : whether to show progress on standard error

    Returns
    -------
    A dataset with `failure_probability` [1] and its bounds, along each key of the grid and `time`. With
    [leak_detection] it has `break_probability` too.
    """
    scenario, model = as_scenario(scenario)
    lists = list(grid.values()) if isinstance(grid, Mapping) else []
    if not lists or not all(isinstance(values, Sized) and not isinstance(values, str) for values in lists):
        raise InputError('grid must give a list of values for each input, such as {"flaw.depth": [1, 2, 3]}.')
    check_size(len(values) for values in lists)  # type: ignore[arg-type]
    axes = [_axis(model, name, fixed) for name in grid]
    given = list(zip(axes, lists, strict=True))
    coordinates = {axis.name: np.unique([axis.number(value) for value in values]) for axis, values in given}
    moved = [path for axis in axes for path in axis.paths or (axis.name,)]
    if len(set(moved)) < len(moved):
        raise InputError(f"Two keys of the grid move the same input, {max(moved, key=moved.count)}. Keep one.")
    how, times = requests.sampling(model, method, samples, seed, relative_error), requests.report_times(model, at)
    points = [dict(zip(axes, map(float, point), strict=True)) for point in itertools.product(*coordinates.values())]
    places = [", ".join(f"{axis.name} = {value:g}" for axis, value in point.items()) for point in points]
    models = [_point_model(scenario, point, place) for point, place in zip(points, places, strict=True)]
    with started(workers, client, progress) as pool, pool.bar("Grid points", len(points)) as advance:
        if how.samples <= _LIVES_A_TASK:
            found = pool.map(Job(_one_point, times, how, None), models, advance)
        else:
            found = []
            for each in models:
                found.append(_one_point(times, how, Workers(pool.threads, pool.cluster), each))
                advance(1)
    curves = np.stack([curve for curve, *_ in found], axis=1).reshape(-1, *map(len, coordinates.values()), len(times))
    curves, breaks = curves[:3], curves[3:]
    variables = {
        name: variable([name], coordinates[name], axis.unit, "factor on all loads" if name == LOADS else name)
        for name, axis in zip(coordinates, axes, strict=True)
    }
    variables["time"] = variable("time", times, model.time_unit, "time")
    variables |= bounded("failure_probability", [*coordinates, "time"], curves, "failure probability")
    if len(breaks):
        variables |= bounded(
            "break_probability", [*coordinates, "time"], breaks, "probability of a break, with leak detection"
        )
    known = set(run_warnings(model))
    warnings = [text for axis, values in given for text in _unit_warnings(scenario, axis, values)]
    warnings += overload_warnings(model, axes)
    warnings += fixing_warnings(model, axes, fixed) + _once_each(
        (place, text) for place, (*_, own) in zip(places, found, strict=True) for text in own if text not in known
    )
    if rough := int((curves[2, ..., -1] > 3 * curves[0, ..., -1]).sum()):
        warnings.append(
            f"At {rough:,} of the points too few lives failed for Pf to be known within a factor of 3: go by the upper "
            f"bound. {'Raise --samples' if how.is_rare else 'Use --method auto'}."
        )
    answer = _answer(model, axes, curves[..., -1].reshape(3, -1), times[-1])
    if len(breaks):
        answer += f" The probability of a break {_spread(breaks[..., -1].reshape(3, -1))}."
    settings = how._asdict() | {"grid": coordinates, "fixed": fixed, "at": times}
    facts: dict[str, Any] = {"answer": answer, "evaluations": sum(lives for _, lives, _ in found)}
    return build_result(variables, "sweep", scenario, settings, warnings, pool.warnings, models, **facts)
