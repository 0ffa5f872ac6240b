"""The commands that answer a question about a scenario."""

from typing import Annotated

import typer

from pfm.cli import options as o
from pfm.cli.delivery import run_study
from pfm.errors import InputError


def assess(files: o.StudyFiles) -> None:
    """The standard's deterministic procedure, at the medians."""
    run_study("assess", files)


def tolerable(
    files: o.StudyFiles,
    lengths: Annotated[
        str | None,
        typer.Option(metavar="L,L,..", help='Full lengths 2c, such as "10,20,2 in". Default: 0.2 to 20 walls.'),
    ] = None,
    workers: o.Workers = None,
) -> None:
    """The largest tolerable depth for each length, now and for the period."""
    run_study("tolerable", files, lengths=lengths, workers=workers)


def run(
    sampling: o.SamplingOptions,
    files: o.StudyFiles,
    method: o.Method = None,
    at: o.At = None,
    target: Annotated[
        float | None,
        typer.Option(help="A Pf to mark on the plot. With epistemic inputs, also gives the confidence of meeting it."),
    ] = None,
    outer: Annotated[int, typer.Option(help="The number of draws of the epistemic inputs.")] = 200,
    inner: Annotated[int, typer.Option(help="The number of lives for each of those draws.")] = 2048,
    resume: Annotated[
        bool, typer.Option("--resume", help="Use the lives already in the folder; with more --samples, extend the run.")
    ] = False,
) -> None:
    """Failure probability against time."""
    nesting = {"outer": outer, "inner": inner}
    run_study("run", files, method=method, at=at, target=target, resume=resume, **nesting, **sampling._asdict())


def plan(
    criterion: o.CriterionOptions,
    sampling: o.SamplingOptions,
    files: o.StudyFiles,
    target: Annotated[
        float | None, typer.Option(metavar="P", help="The Pf over the period to stay at or under.")
    ] = None,
    goal: Annotated[
        str, typer.Option(help="uniform (one interval), fewest (inspections), cheapest, or next (the next date alone).")
    ] = "uniform",
    method: o.Method = None,
) -> None:
    """When to inspect, so that Pf stays under a target."""
    run_study("plan", files, target=target, goal=goal, method=method, **criterion._asdict(), **sampling._asdict())


def sensitivity(
    files: o.StudyFiles,
    samples: o.Samples = 50_000,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    client: o.Scheduler = None,
) -> None:
    """Which inputs drive the life and Pf."""
    run_study("sensitivity", files, samples=samples, seed=seed, workers=workers, client=client)


def margin(
    criterion: o.CriterionOptions,
    sampling: o.SamplingOptions,
    files: o.StudyFiles,
    target: Annotated[float, typer.Option(metavar="P", help="The Pf over the period to meet.")],
    vary: Annotated[
        str, typer.Option(metavar="KEY", help='An input such as flaw.depth, or "loads" for a factor on all.')
    ] = "loads",
    fixed: o.Fixed = False,
    method: Annotated[str, typer.Option(help="As for run. With mc, lhs or sobol there is no design point.")] = "auto",
) -> None:
    """How far an input may move before Pf meets a target."""
    options = criterion._asdict() | sampling._asdict()
    run_study("margin", files, target=target, vary=vary, fixed=fixed, method=method, **options)


def _grid(axes: list[str]) -> dict[str, list]:
    """The values of each key, from the --vary options."""
    import numpy as np

    from pfm.studies.sweep import check_size

    def spaced(first: float, last: float, count: float) -> list[float]:
        return np.linspace(first, last, int(count)).tolist()

    given = {key.strip(): values.split(":") for key, _, values in (axis.partition("=") for axis in axes)}
    try:
        if len(given) < len(axes) or not all(key and parts[0] and len(parts) in (1, 3) for key, parts in given.items()):
            raise ValueError(axes)
        check_size([float(parts[2]) if len(parts) == 3 else parts[0].count(",") + 1 for parts in given.values()])
        return {key: spaced(*map(float, parts)) if parts[1:] else parts[0].split(",") for key, parts in given.items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"--vary is {' '.join(axes)}.\n  Write each as KEY=1,2,3 with units if you like, or as "
            "KEY=FIRST:LAST:COUNT in bare numbers, and each key once."
        ) from None


def sweep(
    sampling: o.SamplingOptions,
    files: o.StudyFiles,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUES", help="Such as flaw.depth=1,2,3 or loads=0.8:1.2:5. Repeat it for a grid."),
    ],
    fixed: o.Fixed = False,
    method: o.Method = None,
    at: o.At = None,
) -> None:
    """Pf over a grid of inputs."""
    run_study("sweep", files, grid=_grid(vary), fixed=fixed, method=method, at=at, **sampling._asdict())
