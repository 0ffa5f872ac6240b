"""The end of every `pfm fit`: its files, then its report."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfm.cli.tables import report, save_tables
from pfm.storage import write_whole

if TYPE_CHECKING:
    from pfm.scenario.columns import Columns


def finish(
    name: str,
    fit: Any,
    summary: dict[str, Any],
    describe: Callable[[], None],
    columns: Sequence["Columns"],
    points: Mapping[str, Any] | None,
    file: Path,
    out: Path | None,
    as_json: bool,
    *,
    ranking: Sequence[Mapping[str, Any]] = (),
    unit: str = "",
) -> None:
    """`points` and `ranking` (one entry a specimen, curve or candidate) are written as tables. `unit` labels a plot."""
    folder = out or Path("results") / f"{file.stem}-fit"
    block = summary.get("block") or fit.block()
    tables = {f"{name}-points": points} if points else {}
    if ranking:
        keys = [key for key in dict.fromkeys(key for entry in ranking for key in entry) if key != "block"]
        tables[name] = {key: [_cell(entry.get(key)) for entry in ranking] for key in keys}
    save_tables(folder, tables)
    write_whole({folder / f"{name}.toml": block.encode(), folder / f"{name}.png": _picture(fit, unit)})
    summary |= {"block": block, "folder": str(folder)}

    def describe_all() -> None:
        describe()
        print(f"The plot, the tables and this block are in {folder}.")

    report(columns, summary, as_json, describe_all, block)


def _picture(fit: Any, unit: str) -> bytes:
    from pfm.report.axes import picture
    from pfm.report.fits import fit_figure

    return picture(fit_figure(fit, unit), "png")


def _cell(value: Any) -> Any:
    from pfm.calibration.blocks import inline

    return inline(value) if isinstance(value, list | dict) else value
