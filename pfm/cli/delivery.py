"""The course of every study's command: claim the folder, compute, store, and print."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pfm
from pfm.cli.console import print_json, print_table, warn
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


class Delivery(NamedTuple):
    study: str
    file: Path
    encoding: str | None
    out: Path | None
    no_report: bool
    as_json: bool

    def __call__(self, compute: Callable[["pfm.Scenario", Path | None], "xr.Dataset"]) -> None:
        """`compute` takes the scenario and the folder, if there is one."""
        from pfm.report.folder import write_folder

        scenario = pfm.load(self.file, encoding=self.encoding)
        folder: Path | None = self.out or Path("results", self.file.stem + f"-{self.study}" * (self.study != "run"))
        with contextlib.ExitStack() as stack:
            try:
                assert folder is not None
                stack.enter_context(claimed(folder))
            except InputError as error:
                if self.out:
                    raise
                warn([f"Nothing will be stored. {error}"])
                folder = None
            try:
                with _own_messages() as printed:
                    result = compute(scenario, folder)
            except KeyboardInterrupt:
                kept = folder and any(folder.glob("checkpoint/*/*.npz")) and self.study == "run"
                print("Stopped." + " To go on, repeat the command with --resume." * bool(kept), file=sys.stderr)
                raise
            try:
                if folder:
                    write_folder(result, folder, report=not self.no_report)
            except InputError:
                print(result.attrs["answer"], file=sys.stderr)
                raise
        self._print(result, folder, printed)

    def _print(self, result: "xr.Dataset", folder: Path | None, printed: list[str]) -> None:
        from pfm.report.tables import tables

        summary = pfm.summary(result)
        warn(text for text in summary["warnings"] if text not in printed)
        if self.as_json:
            return print_json(summary)
        print(f"{summary['title']}\n\n{summary['answer']}")
        for table in tables(result):
            print(f"\n{table.title}")
            print_table(table.header, table.rows)
        print()
        for check in summary["skipped_checks"]:
            print(f"Not checked: {check}.")
        for assumption in summary["assumptions"]:
            print(f"Assumed: {assumption}")
        if "evaluations" in summary:
            print(f"{summary['evaluations']:,} lives by {summary['method']}, seed {summary['seed']}.")
        if folder:
            print(
                f"Stored in {folder}: result.nc" + ", report.html, plot.png and the table" * (not self.no_report) + "."
            )
        return None
