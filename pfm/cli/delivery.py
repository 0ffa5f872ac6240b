"""The course of every study's command: lock the folder, compute, store, and print."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pfm
from pfm.cli.console import print_json, print_table, warn
from pfm.cli.options import StudyFiles
from pfm.cli.plugins import run_plugins
from pfm.errors import ClusterWarning, InputError
from pfm.io.storage import claimed

if TYPE_CHECKING:
    import xarray as xr


@contextlib.contextmanager
def _own_messages() -> Iterator[list[str]]:
    """Silence Dask's log, and print a cluster's warnings as they come. It yields those that were printed."""
    printed, show = list[str](), warnings.showwarning

    def show_at_once(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is not ClusterWarning:
            return show(message, category, *where, **more)
        printed.append(str(message))
        return warn(printed[-1:])

    with warnings.catch_warnings(action="always", category=ClusterWarning):
        warnings.showwarning = show_at_once
        logging.disable()
        try:
            yield printed
        finally:
            logging.disable(logging.NOTSET)


def run_study(study: str, files: StudyFiles, **arguments: Any) -> None:
    """Call `pfm.run` or the like on the scenario, with these `arguments`."""
    from pfm.report.folder import write_folder

    file, out, no_report = files.file, files.out, files.no_report
    run_plugins(files.plugin)
    scenario = pfm.load(file, encoding=files.encoding)
    if study != "assess":
        arguments["progress"] = True
    folder: Path | None
    with contextlib.ExitStack() as stack:
        try:
            folder = out or Path("results", file.stem if study == "run" else f"{file.stem}-{study}")
            stack.enter_context(claimed(folder))
        except InputError as error:
            if out:
                raise
            warn([f"Nothing will be stored. {error}"])
            folder = None
        if folder and study == "run":
            arguments["checkpoint"] = folder / "checkpoint"
        try:
            with _own_messages() as printed:
                result = getattr(pfm, study)(scenario, **arguments)
        except KeyboardInterrupt:
            can_resume = "checkpoint" in arguments and any(arguments["checkpoint"].glob("*/*.npz"))
            print("Stopped. To go on, repeat the command with --resume." if can_resume else "Stopped.", file=sys.stderr)
            raise
        try:
            if folder:
                write_folder(result, folder, report=not no_report)
        except InputError:
            print(result.attrs["answer"], file=sys.stderr)
            raise
    summary = pfm.summary(result)
    warn(text for text in summary["warnings"] if text not in printed)
    if files.as_json:
        print_json(summary)
        return
    _print_result(result, summary)
    if folder:
        print(f"Stored in {folder}: {'result.nc' if no_report else 'result.nc, report.html, plot.png and the table'}.")


def print_answer_and_tables(result: "xr.Dataset", summary: dict[str, Any]) -> None:
    from pfm.report.tables import tables

    print(f"{summary['title']}\n\n{summary['answer']}")
    for table in tables(result):
        print(f"\n{table.title}")
        print_table(table.header, table.rows)


def _print_result(result: "xr.Dataset", summary: dict[str, Any]) -> None:
    print_answer_and_tables(result, summary)
    print()
    for check in summary["skipped_checks"]:
        print(f"Not checked: {check}.")
    for assumption in summary["assumptions"]:
        print(f"Assumed: {assumption}")
    if "evaluations" in summary:
        print(f"{summary['evaluations']:,} lives by {summary['method']}, seed {summary['seed']}.")
