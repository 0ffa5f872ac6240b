"""The options that several commands share, alone or in groups."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from pfm.cli.console import JsonFlag

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp932, if it is ambiguous.")]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE.py", help="Run this file first, for its own laws or geometries. It may be repeated."),
]
Samples = Annotated[
    float | None,
    typer.Option(metavar="N", help="The number of lives, such as 1e6; for a rare-event method, the most to use."),
]
Method = Annotated[
    str | None,
    typer.Option(help="mc, lhs, sobol, auto, importance, subset or form. Default: mc with --samples, else auto."),
]
At = Annotated[str | None, typer.Option(metavar="T,T,..", help='The times to report, such as "10 year,20 year".')]
Fixed = Annotated[
    bool, typer.Option("--fixed", help="Give an uncertain input the value exactly, in place of moving its median.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="For result.nc and the report. Default: in results/.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same numbers on any number of workers.")]
Workers = Annotated[int | None, typer.Option(help="The number of threads. Default: one a core.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786.")
]


class StudyFiles(NamedTuple):
    """What every study's command reads and writes."""

    file: ScenarioFile
    out: Out = None
    no_report: Annotated[bool, typer.Option("--no-report", help="Write result.nc alone.")] = False
    encoding: Encoding = None
    plugin: Plugins = None
    as_json: JsonFlag = False


class SamplingOptions(NamedTuple):
    """How a study finds Pf. The fields are named as the study's arguments."""

    samples: Samples = None
    seed: Seed = 0
    relative_error: Annotated[
        float, typer.Option(help="Where a rare-event method stops: the half-width of the 95 % interval over Pf.")
    ] = 0.1
    workers: Workers = None
    client: Scheduler = None


class CriterionOptions(NamedTuple):
    """What a target limits. The fields are named as the study's arguments."""

    annual: Annotated[bool, typer.Option("--annual", help="The target is for the failure rate in each year.")] = False
    event: Annotated[
        str, typer.Option(help="The target's event: failure, break, or a mode such as leak or overload.")
    ] = "failure"
    confidence: Annotated[
        float | None,
        typer.Option(metavar="C", help="Such as 0.95: meet the target for this share of the epistemic inputs' values."),
    ] = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a named tuple of options as one argument. Typer sees the fields, after the command's own."""
    parameters = inspect.signature(command).parameters
    groups = {name: each.annotation for name, each in parameters.items() if hasattr(each.annotation, "_fields")}
    shown = [each for name, each in parameters.items() if name not in groups]
    shown += [field for group in groups.values() for field in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def call(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(*(options.pop(field) for field in group._fields))
        command(**options)

    call.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in shown])  # type: ignore[attr-defined]
    return call
