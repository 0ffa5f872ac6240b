"""A study's output folder: the result, its main table, its report and its main figure."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pfm.ensemble.results import RESULT_FILE, netcdf_bytes
from pfm.scenario.export import table_bytes
from pfm.storage import write_whole

_ROWS_ALONG = {"sensitivity": "group", "margin": "trial"}
_MOST_XLSX_CELLS = 200_000
_DERIVED = ("result.csv", "result.xlsx", "report.html", "plot.png")


def _heading(name: object, values: xr.DataArray) -> str:
    return f"{name}" + f" [{values.attrs['units']}]" * (values.attrs["units"] != "1")


def main_table(result: xr.Dataset) -> dict[str, Any]:
    """All along the study's main dimension, with a column for each label of any other; for a sweep, every point."""
    if result.attrs["study"] == "sweep":
        frame = result.to_dataframe(dim_order=result["failure_probability"].dims).reset_index()
        return {_heading(name, result[name]): frame[name].to_numpy() for name in frame}
    along, columns = _ROWS_ALONG.get(result.attrs["study"], "time"), {}
    for name in [
        name for name in (along, *result.data_vars) if name in result.variables and along in result[name].dims
    ]:
        values = result[name].transpose(..., along)
        labels = itertools.product(*(values[dim].values for dim in values.dims[:-1]))
        for label, column in zip(labels, np.reshape(values.values, (-1, values.shape[-1])), strict=True):
            columns[_heading(" ".join(map(str, (name, *label))), values)] = column
    return columns


def _derived(result: xr.Dataset, folder: Path) -> dict[Path, bytes]:
    from pfm.report.axes import picture
    from pfm.report.page import drawn, page

    table, drawings = main_table(result), list(drawn(result))
    names = _DERIVED[: 2 if sum(map(len, table.values())) <= _MOST_XLSX_CELLS else 1]
    files = {folder / name: table_bytes(folder / name, table) for name in names}
    return files | {
        folder / "report.html": page(result, drawings),
        folder / "plot.png": picture(drawings[0][1].figure, "png"),
    }


def write_folder(result: xr.Dataset, folder: Path, *, report: bool) -> None:
    """The files always belong together: none is left over from an earlier result."""
    files = {folder / RESULT_FILE: netcdf_bytes(result)}
    try:
        files |= _derived(result, folder) if report else {}
    finally:  # a figure that cannot be drawn must not cost the result
        write_whole(files)
        for stale in {folder / name for name in _DERIVED} - set(files):
            stale.unlink(missing_ok=True)
