"""The end of every `pfm fit`: its files, then its report. `pfm flaws` writes its tables in the same way."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfm.cli.tables import Description, report
from pfm.errors import InputError
from pfm.io.storage import write_whole

if TYPE_CHECKING:
    from pfm.io.columns import Columns


def save_tables(
    folder: Path,
    tables: Mapping[str, Mapping[str, Any]],
    inputs: Sequence[Path],
    others: Mapping[str, bytes] | None = None,
) -> None:
    """Each table as CSV and xlsx, with any other files by name: all of them or none, and never over an input."""
    from pfm.io.export import table_bytes

    paths = {folder / f"{name}.{kind}": table for name, table in tables.items() for kind in ("csv", "xlsx")}
    for path in filter(os.path.exists, paths):
        if any(map(path.samefile, filter(os.path.exists, inputs))):
            raise InputError(f"{path} is the input, and the output has the same name. Choose another --out.")
    files = {path: table_bytes(path, table) for path, table in paths.items()}
    write_whole(files | {folder / name: content for name, content in (others or {}).items()})


def finish(
    name: str,
    fit: Any,
    summary: dict[str, Any],
    description: Description,
    columns: Sequence["Columns"],
    file: Path,
    out: Path | None,
    as_json: bool,
    *,
    points: Mapping[str, Any] | None = None,
    ranking: Sequence[Mapping[str, Any]] = (),
) -> None:
    """`points` and `ranking` (one entry a specimen, curve or candidate) are written as tables."""
    from pfm.io.groups import warn_of_pooling

    for each in columns:
        warn_of_pooling(each)
    folder = out or Path("results") / f"{file.stem}-fit"
    block = summary.get("block") or fit.block()
    tables = {f"{name}-points": points} if points else {}
    if ranking:
        keys = [key for key in dict.fromkeys(key for entry in ranking for key in entry) if key != "block"]
        tables[name] = {key: [_cell(entry.get(key)) for entry in ranking] for key in keys}
    others = {f"{name}.toml": block.encode(), f"{name}.png": _picture(fit, summary.get("unit") or "")}
    save_tables(folder, tables, [file, *(Path(each.table.source) for each in columns)], others)
    summary |= {"block": block, "folder": str(folder)}
    report(columns, summary, as_json, [*description, f"The plot, the tables and this block are in {folder}."], block)


def _picture(fit: Any, unit: str) -> bytes:
    from pfm.report.axes import image_bytes
    from pfm.report.fits import fit_figure

    return image_bytes(fit_figure(fit, unit), "png")


def _cell(value: Any) -> Any:
    from pfm.calibration.blocks import inline

    return inline(value) if isinstance(value, list | dict) else value
