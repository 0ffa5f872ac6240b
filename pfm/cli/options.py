"""The options that the studies' commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp932, if it is ambiguous.")]
Samples = Annotated[
    float | None,
    typer.Option(metavar="N", help="The number of lives, such as 1e6; for a rare-event method, the most to use."),
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same numbers on any number of workers.")]
Method = Annotated[
    str | None,
    typer.Option(help="mc, lhs, sobol, auto, importance, subset or form. Default: mc with --samples, else auto."),
]
At = Annotated[str | None, typer.Option(metavar="T,T,..", help='The times to report, such as "10 year,20 year".')]
RelativeError = Annotated[
    float, typer.Option(help="Where a rare-event method stops: the half-width of the 95 % interval over Pf.")
]
Fixed = Annotated[
    bool, typer.Option("--fixed", help="Give an uncertain input the value exactly, in place of moving its median.")
]
Annual = Annotated[bool, typer.Option("--annual", help="The target is for the failure rate in each year.")]
Event = Annotated[
    str, typer.Option(help="The event that the target limits: failure, break, or one mode such as leak or instability.")
]
Confidence = Annotated[
    float | None,
    typer.Option(metavar="C", help="Such as 0.95: meet the target for this share of the epistemic inputs' values."),
]
Workers = Annotated[int | None, typer.Option(help="The number of threads. Default: one a core.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="For result.nc and the report. Default: in results/.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write result.nc alone.")]
