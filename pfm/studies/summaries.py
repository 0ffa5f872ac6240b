"""Each study's result as the dictionary that `--json` prints."""

import math
from collections.abc import Callable
from typing import Any

import xarray as xr

from pfm.ensemble.results import stored
from pfm.errors import InputError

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
        name: {str(point): _plain(first[name].sel(point=point)) for point in points}
        for name, values in first.data_vars.items()
        if "point" in values.dims
    }
    scalars = (
        "time",
        "geometry",
        "depth",
        "half_length",
        "life_fraction",
        "use",
        "sigma_ref",
        "sigma_ref_range",
        "sigma_ref_primary",
    )
    further = ("range_stress", "hold_stress", "rupture_time", "load_ratio", "toughness_ratio", "applied_J")
    return _present(first, *scalars, *further) | by_point


def _assess(result: xr.Dataset) -> Summary:
    return {
        **{name: result.attrs[name] for name in ("verdict", "clause")},
        "initial": _state(result.isel(time=0)),
        "final": _state(result.isel(time=-1)),
        "mode": None if result.attrs["mode"] == "survived" else result.attrs["mode"],
        **_present(result, "life", "remaining_life", "t_cd", "break_time", "merge_time", "surface_time"),
        "arrested": bool(result["arrested"]),
    }


_STUDIES: dict[str, Callable[[xr.Dataset], Summary]] = {"assess": _assess}


def summary(result: xr.Dataset) -> Summary:
    """The main numbers of any study's result, as plain data. A time that is never reached is None."""
    if getattr(result, "attrs", {}).get("study") not in _STUDIES:
        raise InputError("summary takes the result of a study, such as pfm.run(scenario) or pfm.load_result(path).")
    common = {name: result.attrs[name] for name in ("study", "title", "answer", "time_unit")}
    notes = {name: stored(result, name) for name in ("warnings", "assumptions", "skipped_checks")}
    return common | _STUDIES[result.attrs["study"]](result) | notes
