"""Failure probability over a grid of inputs."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.results import bounded, stamped, variable
from pfm.ensemble.workers import Job, Workers, started
from pfm.errors import InputError
from pfm.scenario.model import Model
from pfm.scenario.scenario import ScenarioLike, opened
from pfm.scenario.units import Dimension
from pfm.studies import requests
from pfm.studies.ensembles import ensemble, levels_of
from pfm.studies.variations import Knob, knob_for, setting_path, with_settings
from pfm.studies.wording import duration, figure
from pfm.uncertainty.rare import DEFAULT_ERROR

MOST_POINTS = 10_000
DEFAULT_SAMPLES = 20_000
_LIVES_A_TASK = 200_000  # a point with more is spread over the workers itself


def check_size(counts: Iterable[float]) -> None:
    if not 0 < (points := math.prod(counts)) <= MOST_POINTS:
        raise InputError(
            f"The grid has {points:.3g} points, and the limit is {MOST_POINTS:,}. Give each input from one to a few "
            "values."
        )


def _axis(model: Model, name: str, fixed: bool) -> Knob:
    """A knob with no paths stands for a key that is set in the scenario's text."""
    try:
        return knob_for(model, name, fixed)
    except InputError:
        path = setting_path(model, name)
        if "." not in path:
            raise
    if path == "assessment.period":
        raise InputError("assessment.period cannot be swept, as the result already runs along time. Use --at.")
    owner = path if path in model.leaves else path.rpartition(".")[0]
    unit = model.unit(path) if owner in model.leaves else model.time_unit if path.endswith("every") else "1"
    return Knob(path, (), math.nan, next((kind for kind in Dimension if kind.unit == unit), Dimension.NUMBER), unit)


def _one_point(
    times: Floats, how: requests.Sampling, workers: Workers | None, model: Model
) -> tuple[Floats, int, list[str]]:
    found = ensemble(model, times, levels_of(model, times, how.method), how, workers or Workers())
    return np.array(found.probability()), found.evaluations, found.warnings


def _once_each(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Warnings that differ only in their figures are given for the first point, with a count of the rest."""
    alike: dict[str, list[str]] = {}
    for place, warning in warnings:
        alike.setdefault(re.sub(r"[\d.,]+", "", warning), []).append(f"At {place}: {warning}")
    return [first + f" So too at {len(rest):,} more points." * bool(rest) for first, *rest in alike.values()]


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
    distribution's parameter, or a setting such as inspection.every. With mc (the default), lhs or sobol, every
    point uses the same random numbers. The other arguments are those of `run`.
    """
    scenario, model = opened(scenario)
    if (
        not isinstance(grid, Mapping)
        or not grid
        or not all(isinstance(x, Sized) and not isinstance(x, str) for x in grid.values())
    ):
        raise InputError('grid must give a list of values for each input, such as {"flaw.depth": [1, 2, 3]}.')
    check_size(len(values) for values in grid.values())  # type: ignore[arg-type]
    knobs = [_axis(model, name, fixed) for name in grid]
    axes = {
        knob.name: np.unique([knob.number(value) for value in values])
        for knob, values in zip(knobs, grid.values(), strict=True)
    }
    moved = [path for knob in knobs for path in knob.paths or (knob.name,)]
    if len(set(moved)) < len(moved):
        raise InputError(f"Two keys of the grid move the same input, {max(moved, key=moved.count)}. Keep one.")
    how = requests.sampling(
        model, method, DEFAULT_SAMPLES if samples is None and method is None else samples, seed, relative_error
    )
    times = requests.report_times(model, at)

    def model_at(point: tuple[float, ...]) -> Model:
        varied = with_settings(
            scenario, {knob.name: float(value) for knob, value in zip(knobs, point, strict=True) if not knob.paths}
        )
        turns = [(knob, float(value)) for knob, value in zip(knobs, point, strict=True) if knob.paths]
        return functools.reduce(lambda now, turn: turn[0].turned(now, turn[1]), turns, varied)

    points = list(itertools.product(*axes.values()))
    models = [model_at(point) for point in points]
    with started(workers, client, progress) as pool, pool.bar("Grid points", len(points)) as advance:
        if how.samples <= _LIVES_A_TASK:
            found = pool.map(Job(_one_point, times, how, None), models, lambda _: advance(1))
        else:
            found = []
            for each in models:
                found.append(_one_point(times, how, Workers(pool.threads, pool.client), each))
                advance(1)
    curves = np.stack([curve for curve, *_ in found], axis=1).reshape(3, *map(len, axes.values()), len(times))
    variables = {
        knob.name: variable(
            [knob.name], axes[knob.name], knob.unit, "factor on all loads" if knob.name == "loads" else knob.name
        )
        for knob in knobs
    }
    variables["time"] = variable("time", times, model.time_unit, "time")
    variables |= bounded("failure_probability", [*axes, "time"], curves, "failure probability")
    places = [", ".join(f"{name} = {value:g}" for name, value in zip(axes, point, strict=True)) for point in points]
    warnings = _once_each((place, warning) for place, (*_, own) in zip(places, found, strict=True) for warning in own)
    ends = [
        figure(value) if value or upper == 0 else f"below {figure(upper)}"
        for value, upper in sorted(zip(curves[0, ..., -1].flat, curves[2, ..., -1].flat, strict=True))
    ]
    answer = (
        f"Over {len(points):,} points of {' and '.join(axes)}, Pf by {duration(times[-1], model.time_unit)} runs from "
        f"{ends[0]} to {ends[-1]}."
    )
    settings = how._asdict() | {"grid": axes, "fixed": fixed, "at": times}
    return stamped(
        variables, "sweep", scenario, settings, warnings, answer=answer, evaluations=sum(lives for _, lives, _ in found)
    )
