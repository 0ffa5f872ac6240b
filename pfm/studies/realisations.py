"""The parts of a run's result that come from the lives it kept: themselves, sizes, and inputs after the evidence."""

import numpy as np
import xarray as xr

from pfm.arrays import Floats, Integers
from pfm.ensemble.results import labels, variable
from pfm.ensemble.tally import Tally
from pfm.lifetime.history import LOG_DEPTH, LOG_HALF_LENGTH, Histories
from pfm.lifetime.modes import Mode
from pfm.mechanics.geometries import SHAPES
from pfm.scenario.model import Model
from pfm.studies.ensembles import SIZED_LIVES

PERCENTILES = np.array([5, 25, 50, 75, 95])


def weighted_quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    """Along the first axis; NaN where no weight is left."""
    if not weights.sum() > 0:
        return np.full((len(levels), *values.shape[1:]), np.nan)
    return np.quantile(values, levels, axis=0, weights=weights, method="inverted_cdf")


def _resampled(weights: Floats) -> Integers:
    """Lives of equal weight that stand for these."""
    if np.ptp(weights) == 0:
        return np.arange(min(len(weights), SIZED_LIVES))
    return weights.cumsum().searchsorted((np.arange(SIZED_LIVES) + 0.5) / SIZED_LIVES * weights.sum())


def _sizes(kept: Tally, times: Floats, kind: str) -> dict[str, xr.Variable]:
    counts = kept["node_counts"]
    histories = Histories(np.append(0, counts.cumsum()), kept["nodes"]).select(
        _resampled(kept["present"][: len(counts)])
    )
    columns = {size: LOG_DEPTH if size == "depth" else LOG_HALF_LENGTH for size in SHAPES[kind].sizes}
    return {
        f"{name}_percentile": variable(
            "percentile time",
            np.percentile(histories.sizes(times, column), PERCENTILES, axis=0),
            "mm",
            f"{name.replace('_', ' ')} with no further inspection; a flaw that has failed keeps its last size",
        )
        for name, column in columns.items()
    }


def _lives(kept: Tally, model: Model) -> dict[str, xr.Variable]:
    unit, spec = model.time_unit, model.spec
    modes = variable("realisation", kept["mode"].astype(np.int8), "1", "how the life ended")
    endings = [mode for mode in Mode if mode != Mode.OVERLOAD]
    modes.attrs |= {
        "flag_values": np.array(endings, dtype=np.int8),
        "flag_meanings": " ".join(mode.name.lower() for mode in endings),
    }
    missed = np.divide(kept["missed"], kept["present"], out=np.ones(len(kept["life"])), where=kept["present"] > 0)
    variables = {
        "life": variable(
            "realisation", kept["life"], unit, "time of the first failure with no inspection; infinite past the period"
        ),
        "failure_mode": modes,
        "weight": variable(
            "realisation", kept["present"] / max(kept["mass"].sum(), 1e-300), "1", "probability that it stands for"
        ),
        "missed": variable("realisation", missed, "1", "chance that no visit repairs it before its life ends"),
    }
    events = {
        "break_time": (spec.assessment.after_leak == "through", "time at which it breaks"),
        "merge_time": (bool(spec.neighbour), "time at which two cracks first merge"),
        "surface_time": (spec.flaw.kind == "embedded", "time at which it becomes a surface flaw"),
        "appear_time": (spec.flaw.appears is not None, "time at which the flaw appears"),
        "shutdown_time": (bool(spec.leak_detection), "time at which the plant stops, if its leak is detected"),
    }
    variables |= {
        name: variable("realisation", kept[name], unit, meaning) for name, (can, meaning) in events.items() if can
    }
    if spec.overload:
        variables["life"].attrs["long_name"] = "time of the first failure with no inspection and no overload"
        meaning = "time from which an overload would break it; no earlier than the evidence"
        variables["critical_time"] = variable("realisation", kept["critical_times"].min(axis=1), unit, meaning)
        chance = np.divide(kept["failing"], kept["present"], out=np.zeros(len(missed)), where=kept["present"] > 0)
        meaning = "chance that it fails within the period, with the inspections and overloads"
        variables["failure_chance"] = variable("realisation", chance, "1", meaning)
    for name, values in zip(model.inputs.names, kept["values"].T, strict=True):
        variables[name] = variable("realisation", values, model.unit(name), f"drawn value of {name}")
    return variables


def input_labels(model: Model) -> dict[str, xr.Variable]:
    names = model.inputs.names
    return {
        "input": labels("input", names, "uncertain input"),
        "input_unit": labels("input", map(model.unit, names), "its unit"),
    }


def realisation_variables(tally: Tally, model: Model, times: Floats) -> dict[str, xr.Variable]:
    kept = {name.removeprefix("kept/"): values for name, values in tally.items() if name.startswith("kept/")}
    variables = {"percentile": variable("percentile", PERCENTILES, "percent", "percentile")}
    variables |= _lives(kept, model) | _sizes(kept, times, model.spec.flaw.kind)
    if model.spec.evidence and len(model.inputs):
        variables |= input_labels(model)
        prior, given_flaw, whatever = (
            weighted_quantiles(kept["values"], kept[name], PERCENTILES / 100) for name in ("prior", "present", "mass")
        )
        # An epistemic input has its value whether or not there is a flaw.
        posterior = np.where(model.inputs.epistemic, whatever, given_flaw)
        for name, values, when in (("prior", prior, "before"), ("posterior", posterior, "after")):
            variables[name] = variable("percentile input", values, "input_unit", f"each input {when} the evidence")
    if model.spec.assessment.after_leak == "through":
        leaks = kept["mode"] == Mode.LEAK
        delays = weighted_quantiles(
            kept["break_time"][leaks] - kept["life"][leaks], kept["missed"][leaks], PERCENTILES / 100
        )
        variables["leak_to_break"] = variable(
            "percentile", delays, model.time_unit, "time from leak to break; infinite if longer than the period"
        )
    return variables
