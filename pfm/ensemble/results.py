"""Format 1 of a result: what every study's dataset carries, and how it is stored."""

import functools
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np
import xarray as xr

from pfm.errors import InputError, PfmWarning
from pfm.io.checksums import CHECKSUM_SIZE, checksum_holds, has_checksum, with_checksum
from pfm.io.storage import write_whole
from pfm.scenario import advice, echo
from pfm.scenario.method_errors import method_errors
from pfm.scenario.model import Model
from pfm.scenario.models import users_code
from pfm.scenario.scenario import Scenario, as_scenario
from pfm.version import __version__

RESULT_FORMAT = 1
RESULT_FILE = "result.nc"
_PACKAGES = ("numpy", "scipy", "numba", "dask", "xarray", "chaospy")


def variable(dims: str | Iterable[str], values: Any, units: str, long_name: str) -> xr.Variable:
    dims = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(dims, np.asarray(values), {"units": units, "long_name": long_name})


def scalar(value: Any, long_name: str, units: str = "1") -> xr.Variable:
    return variable("", value, units, long_name)


def labels(dim: str, names: Iterable[str], long_name: str) -> xr.Variable:
    return variable(dim, np.array(list(names), dtype=str), "1", long_name)


def bounded(
    name: str, dims: str | Iterable[str], estimate: Any, long_name: str, units: str = "1"
) -> dict[str, xr.Variable]:
    """An estimate, given as (value, lower, upper), under `name`, `name_lower` and `name_upper`."""
    ends = (("", ""), ("_lower", ", lower 95 % bound"), ("_upper", ", upper 95 % bound"))
    return {
        name + end: variable(dims, values, units, long_name + words)
        for (end, words), values in zip(ends, estimate, strict=True)
    }


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda item: item.tolist())


@functools.cache
def _versions() -> str:
    return _json({"pfm": __version__} | {name: metadata.version(name) for name in _PACKAGES})


def run_warnings(model: Model) -> list[str]:
    """Those that any study of this model gives."""
    return [*model.warnings, *method_errors(model.medians)]


def build_result(
    variables: Mapping[str, xr.Variable],
    study: str,
    scenario: Scenario,
    settings: Mapping[str, Any],
    warnings: Iterable[str],
    cluster_warnings: Iterable[str] = (),
    tried: Sequence[Model] = (),
    /,
    **facts: str | float,
) -> xr.Dataset:
    """`settings` are the arguments that reproduce the result. netCDF attributes take only text and numbers.

    `cluster_warnings` were given as the study ran, so they are only stored. A key is said to have no effect only if it
    has none in any of the varied models that were `tried`.
    """
    model = as_scenario(scenario)[1]
    untrue = {text for text in model.idle_warnings if any(text not in other.idle_warnings for other in tried)}
    own = [text for text in run_warnings(model) if text not in untrue]
    # Warnings about the numbers come before those about keys that have no effect.
    warnings = sorted(dict.fromkeys([*own, *warnings]), key=lambda text: text in model.idle_warnings)
    for text in warnings:
        warn(text, PfmWarning, stacklevel=3)
    attributes = {
        "format": RESULT_FORMAT,
        "study": study,
        "title": scenario.title,
        "scenario": scenario.text,
        "time_unit": model.time_unit,
        "period": model.period,
        "inputs": _json(echo.input_rows(model)),
        "outline": _json(echo.outline(model)),
        "settings": _json(settings),
        "versions": _versions(),
        "warnings": _json([*warnings, *cluster_warnings]),
        "assumptions": _json(list(advice.assumptions(model.medians))),
        "skipped_checks": _json(list(advice.skipped_checks(model.medians))),
    }
    if plugins := users_code(model.medians):
        attributes["plugins"] = "\n\n".join(plugin.text for plugin in plugins)
    attributes |= {key: settings[key] for key in ("seed", "method") if key in settings}
    if caveats := dict.fromkeys(text for each in (model, *tried) for text in advice.caveats(each.medians)):
        facts["answer"] = " ".join([str(facts["answer"]), *caveats])
    return xr.Dataset(variables, attrs=attributes | facts)


def stored(result: xr.Dataset, name: str) -> Any:
    """An attribute that is held as JSON text."""
    return json.loads(result.attrs[name])


def netcdf_bytes(result: xr.Dataset) -> bytes:
    """HDF5 does not survive a full disk cleanly, so it writes to memory."""
    result = result.copy()
    for values in result.variables.values():
        # netCDF's own checksums guard the arrays for those who read them without pfm. Text and scalars cannot have one.
        if values.ndim and values.size and values.dtype.kind in "fiu":
            values.encoding = values.encoding | {"fletcher32": True, "contiguous": False}
    return with_checksum(bytes(result.to_netcdf(engine="h5netcdf")))


def _is_damaged(content: bytes) -> bool:
    """A file that an earlier pfm or another program wrote has no checksum, and cannot be judged."""
    # Where HDF5's own data end, by the superblock: version 0 has that address at byte 40, and later ones at 28.
    place = 40 if content[8:9] == b"\0" else 28
    room = len(content) - int.from_bytes(content[place : place + 8], "little")
    # If the damage has wiped the checksum's label, the room that it took still shows that there was one.
    return (has_checksum(content) or room == CHECKSUM_SIZE) and not checksum_holds(content)


def save_result(result: xr.Dataset, path: Path | str) -> Path:
    """Write a result as netCDF, with a checksum. An earlier file is replaced whole or not at all.

    Parameters
    ----------
    result : from any study
    path : a file whose name ends in .nc, or else a folder for result.nc. Missing folders are made

    Returns
    -------
    The path of the file.
    """
    path = Path(path) if Path(path).suffix == ".nc" else Path(path) / RESULT_FILE
    write_whole({path: netcdf_bytes(result)})
    return path


def load_result(path: Path | str) -> xr.Dataset:
    """Read a stored result.

    Parameters
    ----------
    path : its file, or the folder that holds it as result.nc

    Returns
    -------
    The dataset, as its study returned it. A file that is damaged, not pfm's or of a later format raises `InputError`.
    """
    path = Path(path) / RESULT_FILE if os.path.isdir(path) else Path(path)
    if not os.path.isfile(path):
        raise InputError(f"{path} does not exist. Give the folder that a study wrote, or its {RESULT_FILE}.")
    try:
        damaged = _is_damaged(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Close any program that has it open, or check the permissions."
        ) from None
    if damaged:  # found before HDF5 reads it, which can hang or crash on a damaged file
        raise InputError(f"{path} is damaged: it does not match its checksum. Copy it again, or run the study again.")
    try:
        result = xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{path} is not a readable netCDF file: it may be cut short. Copy it again, or run the study again."
        ) from None
    if not {"format", "study", "scenario"} <= set(result.attrs):
        raise InputError(f"{path} was not written by pfm. Give the {RESULT_FILE} of a study.")
    if result.attrs["format"] != RESULT_FORMAT:
        raise InputError(
            f"{path} has format {result.attrs['format']}, and this pfm reads {RESULT_FORMAT}. Install a later pfm."
        )
    return result
