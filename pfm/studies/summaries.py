"""Each study's result as the dictionary that `--json` prints."""

import math
from collections.abc import Callable
from typing import Any

import xarray as xr

from pfm.ensemble.results import stored
from pfm.errors import InputError
from pfm.mechanics.limits import SUMMARY_REPORTS

Summary = dict[str, Any]


def _plain(values: Any) -> Any:
    """Strict JSON has no infinity or NaN: they become None."""
    values = values.values.tolist() if isinstance(values, xr.DataArray) else values
    if isinstance(values, list):
        return [_plain(item) for item in values]
    return None if isinstance(values, float) and not math.isfinite(values) else values


def _present(result: xr.Dataset, *names: str) -> Summary:
    return {name: _plain(result[name]) for name in names if name in result}


def _state(at: xr.Dataset) -> Summary:
    """The flaw at one time, with the values of the first cycle."""
    first = at.isel(cycle=0)
    points = first["point"].values[first["K_max"].notnull().values]
    by_point = {
        str(name): {str(point): _plain(first[name].sel(point=point)) for point in points}
        for name, values in first.data_vars.items()
        if "point" in values.dims
    }
    flaw = ("time", "geometry", "depth", "half_length", "life_fraction", "use")
    stresses = ("sigma_ref", "sigma_ref_min", "sigma_ref_range", "sigma_ref_primary")
    further = ("range_stress", "hold_stress", "rupture_time", *SUMMARY_REPORTS)
    # A log's first cycle only grows the flaw. Its peaks are checked.
    first = first.assign({name: at[name].max() for name in SUMMARY_REPORTS if name in at and first[name].isnull()})
    return _present(first, *flaw, *stresses, *further) | by_point


def _overloads(result: xr.Dataset) -> list[Summary]:
    rows = _by(result, "overload", lambda one: {"name": one["overload_name"].item(), **_present(one, "critical_time")})
    return list(rows.values())


def _assess(result: xr.Dataset) -> Summary:
    return {
        **{name: result.attrs[name] for name in ("verdict", "clause")},
        "initial": _state(result.isel(time=0)),
        "final": _state(result.isel(time=-1)),
        "mode": None if result.attrs["mode"] == "survived" else result.attrs["mode"],
        **_present(result, "life", "remaining_life", "t_cd", "break_time", "merge_time", "surface_time"),
        **_present(result, "appear_time", "shutdown_time", "overload_probability"),
        "arrested": bool(result["arrested"]),
        **({"growth": _by(result, "mechanism", lambda one: _plain(one["growth"]))} if "growth" in result else {}),
        **({"overloads": _overloads(result)} if "overload" in result.coords else {}),
    }


def _bounded(result: xr.Dataset, *names: str, **renamed: str) -> Summary:
    """Each variable and its bounds. Those that are `renamed` come first, under their shorter names."""
    return {
        short + end: _plain(result[name + end])
        for short, name in (renamed | {name: name for name in names}).items()
        if name in result
        for end in ("", "_lower", "_upper")
    }


def _by(result: xr.Dataset, dim: str, describe: Callable[[xr.Dataset], Any]) -> Summary:
    if dim not in result.coords:
        return {}
    return {str(name): describe(result.sel({dim: name})) for name in result[dim].values}


def _sampling(result: xr.Dataset) -> Summary:
    return {
        "method": result.attrs["method"],
        "seed": int(result.attrs["seed"]),
        "evaluations": int(result.attrs["evaluations"]),
    }


def _rates(result: xr.Dataset) -> Summary:
    return _present(result, "span_start", "span_end") | _bounded(result, "annual_rate", "rate_per_cycle")


def _run(result: xr.Dataset) -> Summary:
    at = result.sel(time=stored(result, "settings")["at"])
    curves = {"pf": "failure_probability", "pf_uninspected": "uninspected_probability", "pf_break": "break_probability"}
    curves |= {"pf_leak": "leak_probability", "pf_break_without_detection": "break_without_detection_probability"}
    parts = {
        "modes": _by(at, "mode", lambda one: _bounded(one, pf="mode_probability")),
        "rate": _rates(result),
        "visits": _present(result, "visit_time", "visit_technique")
        | _bounded(result, finds="expected_finds", repairs="expected_repairs"),
        "epistemic": _by(at, "epistemic", lambda one: _bounded(one, pf="epistemic_probability")),
        "inputs": _by(result, "input", lambda one: _present(one, "input_unit", "percentile", "prior", "posterior")),
        "leak_to_break": _present(result, "percentile", "leak_to_break") if "leak_to_break" in result else {},
    }
    return {
        **_present(at, "time"),
        **_bounded(at, "arrest_probability", "flaw_probability", "confidence", **curves),
        **_present(result, "target", "effective_lives"),
        **_sampling(result),
        "resumed": int(result.attrs["resumed"]),
        **{name: part for name, part in parts.items() if part},
        "rules": _by(
            result, "rule", lambda one: {key: _plain(one[f"rule_{key}"]) for key in ("lives", "failures", "meaning")}
        ),
    }


def _criterion(result: xr.Dataset) -> Summary:
    """A result of the first release has no such attributes, and these defaults."""
    level = result.attrs.get("confidence_level")
    return {
        "criterion": result.attrs.get("criterion", "probability"),
        "event": result.attrs.get("event", "failure"),
        "confidence_level": level and float(level),
    }


def _plan(result: xr.Dataset) -> Summary:
    return {
        **{name: result.attrs[name] for name in ("status", "goal")},
        **_criterion(result),
        **_present(result, "target", "interval", "conservative_interval", "next_inspection"),
        "visits": _plain(result["planned_time"]),
        **({"visit_dates": _plain(result["planned_date"])} if "planned_date" in result else {}),
        "conservative_visits": _plain(result["conservative_time"]) if "conservative_time" in result else None,
        **_bounded(result.isel(time=-1), pf="failure_probability", pf_uninspected="uninspected_probability"),
        **_bounded(result, "achieved", "cost"),
        "rate": _rates(result),
        **_sampling(result),
    }


def _sensitivity(result: xr.Dataset) -> Summary:
    indices = ("first_order", "first_order_error", "total", "total_error", "importance")
    return {
        **{name: result.attrs[name] for name in ("response", "sobol_method")},
        **_present(result, "leave_one_out_error"),
        "inputs": _by(result, "group", lambda one: _present(one, *indices)),
        **_bounded(result, pf="failure_probability"),
        **_sampling(result),
    }


def _margin(result: xr.Dataset) -> Summary:
    design_point = ("input_unit", "median", "design_value", "alpha", "partial_factor")
    return {
        **{name: result.attrs[name] for name in ("status", "varied", "verdict")},
        **_criterion(result),
        "unit": result["value"].attrs["units"],
        **_present(result, "varied_from"),
        **_present(result, "target", "current_value", "verdict_value", "reliability_index", "target_reliability_index"),
        **_bounded(result, "value"),
        **_bounded(result, "current_risk", pf="failure_probability"),
        **_bounded(result, verdict_pf="verdict_probability"),
        "inputs": _by(result, "input", lambda one: _present(one, *design_point)),
        **_sampling(result),
    }


def _sweep(result: xr.Dataset) -> Summary:
    dims = result["failure_probability"].dims
    return {
        "dims": list(dims),
        **_present(result, *map(str, dims)),
        **_bounded(result, pf="failure_probability", pf_break="break_probability"),
        **_sampling(result),
    }


def _cycles(result: xr.Dataset) -> Summary:
    def cycle(at: xr.Dataset) -> Summary:
        growth = _by(at, "mechanism", lambda one: _plain(one["growth"]))
        facts = _present(at, "kind", "every", "hold", "temperature", "life_fraction")
        return {"name": at["cycle_name"].item(), **facts, "growth": growth}

    return {
        "cycles": list(_by(result, "cycle", cycle).values()),
        **_present(result, "end"),
        "blocks": result.attrs["blocks"],
    }


def _tolerable(result: xr.Dataset) -> Summary:
    by_case = ("tolerable_size", "limit", "larger_passes", "fallbacks", "flaw_limit")
    return {
        **{name: result.attrs[name] for name in ("verdict", "size")},
        **_present(result, "flaw_size", "flaw_length", "length", "half_length", "smallest_size"),
        **_by(result, "case", lambda one: _present(one, *by_case)),
    }


_STUDIES = {
    "cycles": _cycles,
    "assess": _assess,
    "run": _run,
    "plan": _plan,
    "sensitivity": _sensitivity,
    "margin": _margin,
    "sweep": _sweep,
    "tolerable": _tolerable,
}


def summary(result: xr.Dataset) -> Summary:
    """The main numbers of a study's result, as plain data.

    Parameters
    ----------
    result : from any study, or from `load_result`

    Returns
    -------
    The dictionary that the command prints with --json, in the result's units. It has the `answer` in words and the
    `warnings`. A time that is never reached, or a value that was not computed, is None.
    """
    if getattr(result, "attrs", {}).get("study") not in _STUDIES:
        raise InputError("summary takes the result of a study, such as pfm.run(scenario) or pfm.load_result(path).")
    common = {name: result.attrs[name] for name in ("study", "title", "answer", "time_unit")}
    notes = {name: stored(result, name) for name in ("warnings", "assumptions", "skipped_checks")}
    return common | _STUDIES[result.attrs["study"]](result) | notes
