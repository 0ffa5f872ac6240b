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
    return VariedInput(
        path, (), math.nan, next((kind for kind in Dimension if kind.unit == unit), Dimension.NUMBER), unit
    )


def _model_at(scenario: Scenario, values: dict[VariedInput, float]) -> Model:
    """Settings come first, since one such as a cov can move the median that another key then sets."""
    model = with_settings(scenario, {varied.name: value for varied, value in values.items() if not varied.paths})
    # Likewise a variable moves the keys that it feeds.
    for varied in sorted(
        (varied for varied in values if varied.paths), key=lambda varied: not varied.name.startswith("variables.")
    ):
        model = varied.measured_on(model).set_to(model, values[varied])
    return model


def _point_model(scenario: Scenario, values: dict[VariedInput, float], place: str) -> Model:
    try:
        model = _model_at(scenario, values)
        lasting = {
            varied: value for varied, value in values.items() if not acts_from_now(as_scenario(scenario)[1], varied)
        }
        return model if len(lasting) == len(values) else model.after(_model_at(scenario, lasting))
    except InputError as error:
        raise InputError(f"At {place}: {error}") from None


def _doubts(scenario: Scenario, varied: VariedInput, values: Iterable[float | str]) -> list[str]:
    """What would be said of the unit of the lowest and the highest value, if the scenario gave it as the grid does."""
    if not varied.paths or varied.name == LOADS:
        return []
    known, doubts = as_scenario(scenario)[1].unit_warnings, []
    unlinked = {"correlation": None} if as_scenario(scenario)[1].spec.correlation else {}
    ordered = sorted(values, key=varied.number)
    for value in dict.fromkeys([ordered[0], ordered[-1]]):
        with contextlib.suppress(InputError):  # a median that is refused as a fixed value
            doubts += as_scenario(scenario.replace({varied.paths[0]: value} | unlinked))[1].unit_warnings
    return [f"In the grid, {doubt}" for doubt in dict.fromkeys(doubts) if doubt not in known][:1]


def _answer(model: Model, varied_inputs: list[VariedInput], last: Floats, time: float) -> str:
    """`last` is [value, lower or upper; point]."""
    order = np.lexsort(last[::-2])
    keys = " and ".join(varied.name + scope(model, varied) for varied in varied_inputs).rstrip(",")
    lowest, highest = (chance(*last[:, place]) for place in order[[0, -1]])
    spread = f"is {lowest}" if lowest == highest else f"runs from {lowest} to {highest}"
    return f"Over {counted(len(order), 'point')} of {keys}, Pf by {duration(time, model.time_unit)} {spread}."


def _one_point(
    times: Floats, how: requests.Sampling, workers: Workers | None, model: Model
) -> tuple[Floats, int, list[str]]:
    found = ensemble(model, times, wanted_at(model, times, how.method), how, workers or Workers())
    return np.array(found.probability()), found.evaluations, run_warnings(model) + found.warnings


def _once_each(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Warnings that differ only in their figures are given for the first point, with a count of the rest."""
    alike: dict[str, list[str]] = {}
    for place, warning in warnings:
        alike.setdefault(re.sub(r"[\d.,]+", "", warning), []).append(f"At {place}: {warning}")
    return [first + f" So too at {counted(len(rest), 'more point')}." * bool(rest) for first, *rest in alike.values()]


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
    """Pf with one more dimension for each key of `grid`, such as {"flaw.depth": [1, 2], "loads": [1, 1.1]}.

    An uncertain input's median is moved, or with `fixed` it takes the value exactly. A key may also be a
    distribution's parameter, or a setting such as inspection.every. With evidence, what the cycles or the
    inspections do changes only from the last evidence on. With mc, lhs or sobol, every point uses the same random
    numbers. The other arguments are those of `run`.
    """
    scenario, model = as_scenario(scenario)
    if (
        not isinstance(grid, Mapping)
        or not grid
        or not all(isinstance(x, Sized) and not isinstance(x, str) for x in grid.values())
    ):
        raise InputError('grid must give a list of values for each input, such as {"flaw.depth": [1, 2, 3]}.')
    check_size(len(values) for values in grid.values())  # type: ignore[arg-type]
    varied_inputs = [_axis(model, name, fixed) for name in grid]
    axes = {
        varied.name: np.unique([varied.number(value) for value in values])
        for varied, values in zip(varied_inputs, grid.values(), strict=True)
    }
    moved = [path for varied in varied_inputs for path in varied.paths or (varied.name,)]
    if len(set(moved)) < len(moved):
        raise InputError(f"Two keys of the grid move the same input, {max(moved, key=moved.count)}. Keep one.")
    how, times = requests.sampling(model, method, samples, seed, relative_error), requests.report_times(model, at)
    points = [dict(zip(varied_inputs, map(float, point), strict=True)) for point in itertools.product(*axes.values())]
    places = [", ".join(f"{varied.name} = {value:g}" for varied, value in point.items()) for point in points]
    models = [_point_model(scenario, point, place) for point, place in zip(points, places, strict=True)]
    with started(workers, client, progress) as pool, pool.bar("Grid points", len(points)) as advance:
        if how.samples <= _LIVES_A_TASK:
            found = pool.map(Job(_one_point, times, how, None), models, lambda _: advance(1))
        else:
            found = []
            for each in models:
                found.append(_one_point(times, how, Workers(pool.threads, pool.cluster), each))
                advance(1)
    curves = np.stack([curve for curve, *_ in found], axis=1).reshape(3, *map(len, axes.values()), len(times))
    variables = {
        varied.name: variable(
            [varied.name],
            axes[varied.name],
            varied.unit,
            "factor on all loads" if varied.name == "loads" else varied.name,
        )
        for varied in varied_inputs
    }
    variables["time"] = variable("time", times, model.time_unit, "time")
    variables |= bounded("failure_probability", [*axes, "time"], curves, "failure probability")
    known = set(run_warnings(model))
    warnings = [
        text
        for varied, values in zip(varied_inputs, grid.values(), strict=True)
        for text in _doubts(scenario, varied, values)
    ]
    warnings += fixing_warnings(model, varied_inputs, fixed) + _once_each(
        (place, text) for place, (*_, own) in zip(places, found, strict=True) for text in own if text not in known
    )
    if rough := int((curves[2, ..., -1] > 3 * curves[0, ..., -1]).sum()):
        warnings.append(
            f"At {rough:,} of the points too few lives failed for Pf to be known within a factor of 3: go by the upper "
            f"bound. {'Raise --samples' if how.is_rare else 'Use --method auto'}."
        )
    answer = _answer(model, varied_inputs, curves[..., -1].reshape(3, -1), times[-1])
    settings = how._asdict() | {"grid": axes, "fixed": fixed, "at": times}
    return build_result(
        variables,
        "sweep",
        scenario,
        settings,
        warnings,
        pool.warnings,
        models,
        answer=answer,
        evaluations=sum(lives for _, lives, _ in found),
    )
