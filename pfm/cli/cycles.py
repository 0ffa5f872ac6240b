"""`pfm cycles`: a log's cycles as blocks to edit, and the damage that each does."""

from pathlib import Path
from typing import Annotated

import typer

import pfm
from pfm.cli import options as o
from pfm.cli.console import JsonFlag, print_json, warn
from pfm.cli.delivery import print_answer_and_tables
from pfm.cli.plugins import run_plugins
from pfm.io.storage import write_whole


def cycles(
    file: o.ScenarioFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the plot and the blocks. Default: results/NAME-cycles.")
    ] = None,
    encoding: o.Encoding = None,
    plugin: o.Plugins = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the cycles found in a plant's log, as blocks to edit, and which of them does the damage."""
    from pfm.report.axes import image_bytes
    from pfm.report.operation import cycles_figure

    run_plugins(plugin)
    result = pfm.cycles(pfm.load(file, encoding=encoding))
    folder, summary = out or Path("results", f"{file.stem}-cycles"), pfm.summary(result)
    files = {folder / "plot.png": image_bytes(cycles_figure(result), "png")}
    files |= {folder / "cycle-blocks.toml": summary["blocks"].encode()} if summary["blocks"] else {}
    write_whole(files)
    warn(summary["warnings"])
    if as_json:
        print_json(summary | {"folder": str(folder)})
        return
    print_answer_and_tables(result, summary)
    print("".join(f"\nAssumed: {text}" for text in summary["assumptions"]))
    print(f"Stored in {folder}: {' and '.join(path.name for path in files)}.")
    if summary["blocks"]:
        print(f"\n{summary['blocks']}", end="")
