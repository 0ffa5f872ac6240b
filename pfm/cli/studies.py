"""The commands that answer a question about a scenario.

Each passes on all its options by name, from `context.params`. So an option has the name of the study's argument.
"""

from typing import Annotated

import typer

from pfm.cli import options as o
from pfm.cli.console import JsonFlag
from pfm.cli.delivery import run_study
from pfm.errors import InputError


def assess(
    context: typer.Context,
    file: o.ScenarioFile,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """The standard's deterministic procedure, at the medians."""
    run_study("assess", **context.params)


def run(
    context: typer.Context,
    file: o.ScenarioFile,
    samples: o.Samples = None,
    seed: o.Seed = 0,
    method: o.Method = None,
    at: o.At = None,
    relative_error: o.RelativeError = 0.1,
    target: Annotated[
        float | None,
        typer.Option(help="A Pf to mark on the plot. With epistemic inputs, also gives the confidence of meeting it."),
    ] = None,
    outer: Annotated[int, typer.Option(help="The number of draws of the epistemic inputs.")] = 200,
    inner: Annotated[int, typer.Option(help="The number of lives for each of those draws.")] = 2048,
    workers: o.Workers = None,
    client: o.Scheduler = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Use the lives already in the folder; with more --samples, extend the run.")
    ] = False,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """Failure probability against time."""
    run_study("run", **context.params, progress=True)


def plan(
    context: typer.Context,
    file: o.ScenarioFile,
    target: Annotated[
        float | None, typer.Option(metavar="P", help="The Pf over the period to stay at or under.")
    ] = None,
    annual: o.Annual = False,
    goal: Annotated[
        str, typer.Option(help="uniform (one interval), fewest (inspections), cheapest, or next (the next date alone).")
    ] = "uniform",
    event: o.Event = "failure",
    confidence: o.Confidence = None,
    samples: o.Samples = None,
    seed: o.Seed = 0,
    method: o.Method = None,
    relative_error: o.RelativeError = 0.1,
    workers: o.Workers = None,
    client: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """When to inspect, so that Pf stays under a target."""
    run_study("plan", **context.params, progress=True)


def sensitivity(
    context: typer.Context,
    file: o.ScenarioFile,
    samples: o.Samples = 50_000,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    client: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """Which inputs drive the life and Pf."""
    run_study("sensitivity", **context.params, progress=True)


def margin(
    context: typer.Context,
    file: o.ScenarioFile,
    target: Annotated[float, typer.Option(metavar="P", help="The Pf over the period to meet.")],
    vary: Annotated[
        str, typer.Option(metavar="KEY", help='An input such as flaw.depth, or "loads" for a factor on all.')
    ] = "loads",
    fixed: o.Fixed = False,
    annual: o.Annual = False,
    event: o.Event = "failure",
    confidence: o.Confidence = None,
    samples: o.Samples = None,
    seed: o.Seed = 0,
    method: Annotated[str, typer.Option(help="As for run. With mc, lhs or sobol there is no design point.")] = "auto",
    relative_error: o.RelativeError = 0.1,
    workers: o.Workers = None,
    client: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """How far an input may move before Pf meets a target."""
    run_study("margin", **context.params, progress=True)


def _grid(axes: list[str]) -> dict[str, list]:
    """The values of each key, from the --vary options."""
    import numpy as np

    from pfm.studies.sweep import check_size

    keys = [axis.partition("=")[0].strip() for axis in axes]
    ranges = [axis.partition("=")[2].split(":") for axis in axes]
    try:
        if len(set(keys)) < len(keys) or not all(
            key and parts[0] and len(parts) in (1, 3) for key, parts in zip(keys, ranges, strict=True)
        ):
            raise ValueError(axes)
        counts = [float(parts[2]) if len(parts) == 3 else parts[0].count(",") + 1 for parts in ranges]
        check_size(counts)
        return {
            key: np.linspace(float(parts[0]), float(parts[1]), int(count)).tolist()
            if len(parts) == 3
            else parts[0].split(",")
            for key, parts, count in zip(keys, ranges, counts, strict=True)
        }
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"--vary is {' '.join(axes)}.\n  Write each as KEY=1,2,3 with units if you like, or as "
            "KEY=FIRST:LAST:COUNT in bare numbers, and each key once."
        ) from None


def sweep(
    context: typer.Context,
    file: o.ScenarioFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUES", help="Such as flaw.depth=1,2,3 or loads=0.8:1.2:5. Repeat it for a grid."),
    ],
    fixed: o.Fixed = False,
    samples: o.Samples = None,
    seed: o.Seed = 0,
    method: o.Method = None,
    at: o.At = None,
    relative_error: o.RelativeError = 0.1,
    workers: o.Workers = None,
    client: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """Pf over a grid of inputs."""
    options = {name: value for name, value in context.params.items() if name != "vary"}
    run_study("sweep", **options, grid=_grid(vary), progress=True)
