"""`pfm fit distribution`."""

from typing import Annotated

import typer

from pfm.cli.fit_output import finish
from pfm.cli.tables import Description, File, Out, TableOptions, Unit, naming_columns, open_columns, quantity
from pfm.errors import InputError
from pfm.io.units import Dimension, with_unit


def distribution(
    file: File,
    options: TableOptions,
    column: Annotated[str | None, typer.Option(help="The column of values, if there are several.")] = None,
    unit: Unit = None,
    key: Annotated[str, typer.Option(help="The scenario key for the block, such as flaw.depth.")] = "value",
    censored: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="1 for a value that is only a lower bound.")
    ] = None,
    candidate: Annotated[
        list[str] | None, typer.Option(help="normal, lognormal, weibull, gumbel, exponential or gamma. Default: all.")
    ] = None,
    location: Annotated[str | None, typer.Option(metavar="QUANTITY", help="The Weibull's least value.")] = None,
    pod_a50: Annotated[str | None, typer.Option(metavar="SIZE", help="The inspection's 50 % POD size.")] = None,
    pod_a90: Annotated[str | None, typer.Option(metavar="SIZE", help="The inspection's 90 % POD size.")] = None,
    pod_model: Annotated[str, typer.Option(help="The model of that POD: lognormal or logistic.")] = "lognormal",
    pod_scale: Annotated[str, typer.Option(help="The scale of size in that POD: log or linear.")] = "log",
    detection_limit: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Smaller flaws were not recorded.")
    ] = None,
    out: Out = None,
) -> None:
    """Flaw sizes, toughness or loads: candidate distributions, ranked."""
    from pfm.calibration import PodCurve, fit_distribution, records
    from pfm.calibration.blocks import inline
    from pfm.io import censoring, historians

    columns = open_columns(file, options, records.NAMES, column=column, censored=censored)
    columns.chosen["column"] = column or records.only_measurement(columns.table, censored)
    a50, a90 = quantity("pod-a50", pod_a50, Dimension.LENGTH), quantity("pod-a90", pod_a90, Dimension.LENGTH)
    if (a50 is None) != (a90 is None):
        raise InputError("A POD needs both --pod-a50 and --pod-a90.")
    curve = None if a50 is None or a90 is None else PodCurve(a50, a90, pod_model, pod_scale)
    sides = censoring.bounds(columns, "column", "censored")
    stated = unit or columns.table.unit(columns.used["column"])
    dimension = Dimension.LENGTH if curve else records.dimension_of(stated) if stated else Dimension.NUMBER
    if not unit and stated == "min" and "[min]" not in columns.used["column"]:
        columns.warnings.append('"min" is read as minutes. If it means the minimum, give --unit.')
    if not stated and not curve:
        columns.table.refuse_unclear_unit(
            columns.used["column"], (Dimension.LENGTH, Dimension.STRESS, Dimension.INTENSITY)
        )
        columns.warnings.append("The column states no unit (--unit). A scenario reads the block in mm, N, MPa, h, °C.")
    positive = dimension in (Dimension.LENGTH, Dimension.INTENSITY, Dimension.J, Dimension.TIME) or key.endswith(
        ("depth", "length", "height", "toughness")
    )
    values = columns.numbers("column", dimension, unit, positive=positive or detection_limit is not None)
    counts = records.sample_counts(columns, values)
    historians.check_sample(columns, "column", values)
    values, sides = values.repeat(counts), sides.repeat(counts)
    start, limit = quantity("location", location, dimension), quantity("detection-limit", detection_limit, dimension)
    with naming_columns(columns):
        fit = fit_distribution(
            values,
            candidates=candidate,
            location=start,
            positive=positive,
            pod=curve,
            detection_limit=limit,
            censored=sides,
        )
    shown = None if dimension is Dimension.NUMBER else dimension.unit
    summary, best = fit.summary(key), fit.candidates[0]
    summary["unit"] = shown

    header = ["candidate", with_unit("parameters", shown), "AICc over the best", "KS distance", "A²"]
    rows = []
    for each in fit.candidates:
        parameters = inline({name: float(f"{value:.4g}") for name, value in each.parameters.items()}).strip("{ }")
        distances = f"{each.ks_distance:.3f}", "" if sides.any() else f"{each.anderson_darling:.2f}"
        rows.append([each.name, parameters, f"{each.aicc - best.aicc:.1f}", *distances])
    description: Description = [(header, rows)]
    if fit.corrected:
        header.append("share seen")
        for row, each in zip(rows, fit.candidates, strict=True):
            row.append(f"{each.seen:.0%}")
        description.append(f"The {len(values)} flaws found stand for about {len(values) / best.seen:.0f}.")
    ranking = summary["candidates"]
    finish("distribution", fit, summary, description, [columns], file, out, options.as_json, ranking=ranking)
