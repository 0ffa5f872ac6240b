"""The commands that answer a question about a scenario."""

from typing import Annotated

import typer

import pfm
from pfm.cli import options as o
from pfm.cli.console import JsonFlag
from pfm.cli.delivery import Delivery
from pfm.errors import InputError


def assess(
    file: o.ScenarioFile,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """The standard's deterministic procedure, at the medians."""
    Delivery("assess", file, encoding, out, no_report, as_json)(lambda scenario, _: pfm.assess(scenario))


def run(
    file: o.ScenarioFile,
    samples: o.Samples = None,
    seed: o.Seed = 0,
    method: o.Method = None,
    at: o.At = None,
    relative_error: o.RelativeError = 0.1,
    target: Annotated[
        float | None, typer.Option(help="A Pf to draw; with epistemic inputs it gets its confidence.")
    ] = None,
    outer: Annotated[int, typer.Option(help="The number of epistemic states.")] = 200,
    inner: Annotated[int, typer.Option(help="The number of lives in each.")] = 2048,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Use the lives already in the folder; with more --samples, extend the run.")
    ] = False,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """Failure probability against time."""
    Delivery("run", file, encoding, out, no_report, as_json)(
        lambda scenario, folder: pfm.run(
            scenario,
            samples,
            seed=seed,
            method=method,
            at=at,
            relative_error=relative_error,
            target=target,
            outer=outer,
            inner=inner,
            workers=workers,
            client=scheduler,
            checkpoint=folder and folder / "checkpoint",
            resume=resume,
            progress=True,
        )
    )


def plan(
    file: o.ScenarioFile,
    target: Annotated[
        float | None, typer.Option(metavar="P", help="The Pf over the period to stay at or under.")
    ] = None,
    annual: o.Annual = False,
    goal: Annotated[str, typer.Option(help="uniform, fewest (uneven visits), cheapest, or next.")] = "uniform",
    event: o.Event = "failure",
    confidence: o.Confidence = None,
    samples: o.Samples = None,
    seed: o.Seed = 0,
    method: o.Method = None,
    relative_error: o.RelativeError = 0.1,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """When to inspect."""
    Delivery("plan", file, encoding, out, no_report, as_json)(
        lambda scenario, _: pfm.plan(
            scenario,
            target,
            annual=annual,
            goal=goal,
            event=event,
            confidence=confidence,
            samples=samples,
            seed=seed,
            method=method,
            relative_error=relative_error,
            workers=workers,
            client=scheduler,
            progress=True,
        )
    )


def sensitivity(
    file: o.ScenarioFile,
    samples: o.Samples = 50_000,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """Which inputs drive the life and Pf."""
    Delivery("sensitivity", file, encoding, out, no_report, as_json)(
        lambda scenario, _: pfm.sensitivity(
            scenario, samples or 0, seed=seed, workers=workers, client=scheduler, progress=True
        )
    )


def margin(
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
    method: Annotated[str, typer.Option(help="As for run. Plain sampling finds no design point.")] = "auto",
    relative_error: o.RelativeError = 0.1,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """How far an input may move before Pf meets a target."""
    Delivery("margin", file, encoding, out, no_report, as_json)(
        lambda scenario, _: pfm.margin(
            scenario,
            target,
            vary,
            fixed=fixed,
            annual=annual,
            event=event,
            confidence=confidence,
            samples=samples,
            seed=seed,
            method=method,
            relative_error=relative_error,
            workers=workers,
            client=scheduler,
            progress=True,
        )
    )


def _grid(axes: list[str]) -> dict[str, list]:
    import numpy as np

    from pfm.studies.sweep import check_size

    keys, ranges = (
        [axis.partition("=")[0].strip() for axis in axes],
        [axis.partition("=")[2].split(":") for axis in axes],
    )
    mend = (
        "Write each as KEY=1,2,3 with units if you like, or as KEY=FIRST:LAST:COUNT in bare numbers, and each key once."
    )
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
        raise InputError(f"--vary is {' '.join(axes)}.\n  {mend}") from None


def sweep(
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
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    encoding: o.Encoding = None,
    as_json: JsonFlag = False,
) -> None:
    """Pf over a grid of inputs."""
    grid = _grid(vary)
    Delivery("sweep", file, encoding, out, no_report, as_json)(
        lambda scenario, _: pfm.sweep(
            scenario,
            grid,
            fixed=fixed,
            samples=samples,
            seed=seed,
            method=method,
            at=at,
            relative_error=relative_error,
            workers=workers,
            client=scheduler,
            progress=True,
        )
    )
