"""A study's output folder: the result, its main table, its report and its main figure."""

import contextlib
import itertools
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pfm.ensemble.results import RESULT_FILE, netcdf_bytes
from pfm.errors import InputError
from pfm.io.export import table_bytes
from pfm.io.storage import write_whole
from pfm.io.units import with_unit

_ROWS_ALONG = {"sensitivity": "group", "margin": "trial", "tolerable": "length"}
_MOST_XLSX_CELLS = 200_000
_DERIVED = ("result.csv", "result.xlsx", "report.html", "plot.png")


def main_table(result: xr.Dataset) -> dict[str, Any]:
    """A row for each step of the study's main dimension, or each point of a sweep. Other dimensions become columns."""
    if result.attrs["study"] == "sweep":
        frame = result.to_dataframe(dim_order=result["failure_probability"].dims).reset_index()
        return {with_unit(str(name), result[name].attrs["units"]): frame[name].to_numpy() for name in frame}
    along, columns = _ROWS_ALONG.get(result.attrs["study"], "time"), {}
    if along == "length" and along not in result.dims:  # a flaw with only one size
        along = "case"
    names = [name for name in (along, *result.data_vars) if name in result.variables and along in result[name].dims]
    for name in names:
        values = result[name].transpose(..., along)
        labels = itertools.product(*(values[dim].values for dim in values.dims[:-1]))
        for label, column in zip(labels, np.reshape(values.values, (-1, values.shape[-1])), strict=True):
            columns[with_unit(" ".join(map(str, (name, *label))), values.attrs["units"])] = column
    return columns


def _derived(result: xr.Dataset, folder: Path) -> dict[Path, bytes]:
    from pfm.report.axes import image_bytes
    from pfm.report.page import page, study_figures

    table, drawings = main_table(result), list(study_figures(result))
    names = ["result.csv", "result.xlsx"] if sum(map(len, table.values())) <= _MOST_XLSX_CELLS else ["result.csv"]
    files = {folder / name: table_bytes(folder / name, table) for name in names}
    return files | {
        folder / "report.html": page(result, drawings),
        folder / "plot.png": image_bytes(drawings[0][1].figure, "png"),
    }


def _keep_elsewhere(files: dict[Path, bytes], folder: Path) -> str:
    """Find another place for files that their folder refused, and say where. Failing that, keep result.nc alone."""
    name = f"pfm-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"
    places = [folder / name]
    with contextlib.suppress(FileNotFoundError):  # no temporary folder can be written
        places.append(Path(tempfile.gettempdir(), name))
    for paths, place in itertools.product([list(files), [folder / RESULT_FILE]], places):
        try:
            write_whole({place / path.name: files[path] for path in paths})
        except InputError:
            with contextlib.suppress(OSError):
                place.rmdir()
        else:
            return f"The new result is kept in {place}: {', '.join(path.name for path in paths)}."
    return "The new result could not be kept anywhere else either."


def _store(files: dict[Path, bytes], folder: Path) -> None:
    try:
        write_whole(files, stale=[folder / name for name in _DERIVED if folder / name not in files])
    except InputError as error:
        raise InputError(f"{error}\n  {_keep_elsewhere(files, folder)}") from None
    except KeyboardInterrupt:
        print(_keep_elsewhere(files, folder), file=sys.stderr)
        raise


def write_folder(result: xr.Dataset, folder: Path, *, report: bool) -> None:
    """The files always belong together: none is left over from an earlier result."""
    files = {folder / RESULT_FILE: netcdf_bytes(result)}
    try:
        if report:
            files |= _derived(result, folder)
    except BaseException:  # keep the result after Ctrl-C, or if a figure cannot be drawn
        _store(files, folder)
        print(f"Stored in {folder}: the new {RESULT_FILE} alone. For its report: pfm report {folder}", file=sys.stderr)
        raise
    _store(files, folder)
