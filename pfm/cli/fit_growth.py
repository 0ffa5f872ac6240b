"""`pfm fit growth`."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from pfm.cli.fit_output import finish
from pfm.cli.tables import Column, Description, Out, TableOptions, Unit, naming_columns, open_columns, quantity
from pfm.errors import InputError
from pfm.io.units import Dimension


def _option(text: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=text)


def growth(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tables of rates, or of lengths and cycles.")],
    options: TableOptions,
    law: Annotated[str | None, typer.Option(help="paris, delta_j or creep_j. Default: from the columns.")] = None,
    driving: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of ΔK, ΔJ or J*.")] = None,
    driving_unit: Unit = None,
    rate: Column = None,
    rate_unit: Unit = None,
    specimen: Column = None,
    cycles: Column = None,
    length: Column = None,
    length_unit: Unit = None,
    geometry: Annotated[str | None, typer.Option(help="The specimen: compact, centre or edge.")] = None,
    conditions: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Lines like W = 40 mm. One file, or one for each table.")
    ] = None,
    width: Annotated[str | None, _option("The specimen's whole width, W.")] = None,
    thickness: Annotated[str | None, _option("The specimen's thickness, B.")] = None,
    net_thickness: Annotated[str | None, _option("Its thickness between side grooves, BN.")] = None,
    force: Annotated[str | None, _option("The cycle's maximum force; needs --ratio.")] = None,
    stress: Annotated[str | None, _option("The cycle's maximum gross stress; needs --ratio.")] = None,
    ratio: Annotated[float | None, typer.Option(help="R, the minimum load over the maximum.")] = None,
    force_range: Annotated[str | None, _option("Maximum less minimum force.")] = None,
    stress_range: Annotated[str | None, _option("Maximum less minimum gross stress.")] = None,
    step: Annotated[str | None, _option("The least growth between readings. Default: 1/200 of all.")] = None,
    lower: Annotated[str | None, _option("Fit only from this driving force up.")] = None,
    upper: Annotated[str | None, _option("Fit only up to this driving force.")] = None,
    out: Out = None,
) -> None:
    """A growth law from rates against ΔK, ΔJ or J*, or from crack length against cycles."""
    import numpy as np

    from pfm.calibration import fit_crack_records, fit_growth, records
    from pfm.calibration.conditions import geometry_name, read_conditions
    from pfm.calibration.growth import LAWS, SAME_RATIO, driving_label
    from pfm.io.stress_ratios import with_ratio_column

    chosen = {"rate": rate, "specimen": specimen, "cycles": cycles, "length": length, "driving": driving}
    arrange = functools.partial(with_ratio_column, stack=not (conditions or geometry or rate or driving))
    tables = [open_columns(file, options, records.NAMES, arrange, **chosen) for file in files]
    records.require_one_condition(tables)
    stems = [file.stem for file in files]
    names = stems if len(set(stems)) == len(stems) else [str(file) for file in files]
    given = {
        "geometry": geometry and geometry_name(geometry),
        "width": quantity("width", width, Dimension.LENGTH),
        "thickness": quantity("thickness", thickness, Dimension.LENGTH),
        "net_thickness": quantity("net-thickness", net_thickness, Dimension.LENGTH),
        "force": quantity("force", force, Dimension.FORCE),
        "stress": quantity("stress", stress, Dimension.STRESS),
        "force_range": quantity("force-range", force_range, Dimension.FORCE),
        "stress_range": quantity("stress-range", stress_range, Dimension.STRESS),
        "ratio": ratio,
    }
    given = {key: value for key, value in given.items() if value is not None}

    def limits(dimension: Dimension) -> tuple[float, float]:
        top = quantity("upper", upper, dimension)
        return quantity("lower", lower, dimension) or 0.0, np.inf if top is None else top

    def labelled(name: str, label: str) -> str:
        return label if len(files) == 1 or label == name else f"{name}: {label}"

    if given or conditions:
        if law not in (None, "paris"):
            raise InputError("Crack length against cycles gives ΔK, and so the paris law. Leave out --law.")
        if conditions and len(conditions) not in (1, len(files)):
            raise InputError(
                f"There are {len(conditions)} --conditions for {len(files)} tables. Give one, or one each."
            )
        found, ratios = [], []
        for index, (columns, name) in enumerate(zip(tables, names, strict=True)):
            path = conditions[index % len(conditions)] if conditions else None
            stated = read_conditions(path, options.encoding, options.decimal) if path else {}
            for record in records.crack_records(columns, name, length_unit, _intensity_range(stated, given)):
                found.append(dataclasses.replace(record, name=labelled(name, record.name)))
            ratios.append(records.require_steady_load(columns, stated | given))
        if (known := sorted(each for each in ratios if each is not None)) and known[-1] - known[0] > SAME_RATIO:
            raise InputError(
                f"The tests are at R = {known[0]:g} to {known[-1]:g}, and one law has one R. Fit each alone."
            )
        (low, high), least = limits(Dimension.INTENSITY), quantity("step", step, Dimension.LENGTH)
        with naming_columns(*tables):
            fit = fit_crack_records(found, step=least, lower=low, upper=high)
    else:
        levels, rates, labels, asked = [], [], [], law
        for columns, name in zip(tables, names, strict=True):
            law, columns.chosen["driving"] = records.growth_law(columns, law, driving)
            low, high = limits(LAWS[law].driving)
            level = columns.numbers("driving", LAWS[law].driving, driving_unit)
            inside = (level >= low) & (level <= high)
            if not inside.any():
                raise InputError(f"{columns.table.source}: no row lies between --lower and --upper.")
            if not inside.all():
                columns.warnings.append(f"{np.count_nonzero(~inside)} rows outside --lower and --upper are left out.")
                columns.table = columns.table.select(inside)
            levels.append(level[inside])
            rates.append(columns.numbers("rate", LAWS[law].rate, rate_unit))
            own = columns.table.labels(columns.take("specimen")) if columns.has("specimen") else [name] * inside.sum()
            labels += [labelled(name, label) for label in own]
        each_ratio = records.stress_ratios(tables)
        if each_ratio is not None and (asked or law != "paris"):
            choice = tables[0].how_to_select(header := tables[0].used["ratio"], tables[0].table.text(header)[0])
            raise InputError(
                f"The rates are at several stress ratios, and the {law} law has one. Choose it with {choice}."
            )
        measured = np.concatenate(levels), np.concatenate(rates)
        with naming_columns(*tables):
            fit = fit_growth(*measured, law=str(law), specimen=labels, ratio=each_ratio)

    summary, form = fit.summary(), LAWS[fit.law]
    description: Description = [
        f"rate = {fit.constant:.4g} {form.symbol}^{fit.exponent:.4g} ({form.rate.unit}, {form.driving.unit}), "
        f"for {form.symbol} from {fit.driving.min():.3g} to {fit.driving.max():.3g}.",
        f"Specimens: {len(summary['specimens'])}. Rates: {summary['points']}. "
        f"R² {summary['r_squared']:.4f}; sd of ln rate about one line {summary['log_residual_sd']:.3g}.",
    ]
    if fit.gamma is not None:
        description.append(f"Here ΔK stands for ΔK (1 - R)^(γ - 1), with Walker's γ = {fit.gamma:.3g}.")
    description += [f"R = {each:g} alone: rate = {C:.4g} ΔK^{m:.4g}." for each, (C, m) in fit.by_ratio.items()]
    if lives := sorted(fit.life_ratios.values()):
        span = f" ({lives[0]:.3g} to {lives[-1]:.3g})" if len(lives) > 1 else ""
        description.append(f"The median law's cycles over the measured cycles: {np.median(lives):.3g}{span}.")
    points = {"specimen": fit.specimen, driving_label(fit): fit.driving}
    points |= {f"rate [{form.rate.unit}]": fit.rate, f"fitted rate [{form.rate.unit}]": fit.curve(fit.driving)[0]}
    specimens, as_json = summary["specimens"], options.as_json
    finish("growth", fit, summary, description, tables, files[0], out, as_json, points=points, ranking=specimens)


def _intensity_range(stated: dict[str, Any], given: dict[str, Any]) -> Callable[[Any], Any]:
    """ΔK against crack length, from what a conditions file `stated` and the options `given`, which override it."""
    from pfm.calibration import specimen_intensity_range

    loads = ("force", "stress", "force_range", "stress_range")
    if any(key in given for key in loads):
        stated = {key: value for key, value in stated.items() if key not in loads}
    test = stated | given
    for key in "geometry", "width":
        if key not in test:
            raise InputError(
                f"Crack length against cycles needs the specimen's --{key}, or a --conditions file with it."
            )
    named = [key for key in loads if key in test]
    if len(named) != 1:
        raise InputError("Give one load: --force-range or --stress-range, or --force or --stress with --ratio.")
    load = test[named[0]]
    if not named[0].endswith("range"):
        if not test.get("ratio", 1) < 1:
            raise InputError("A maximum load needs --ratio, the minimum over the maximum, below 1.")
        load *= 1 - test["ratio"]
    if test["geometry"] == "compact" and named[0].startswith("stress"):
        raise InputError("A compact specimen is loaded by a force. Give --force-range, or --force with --ratio.")
    if test["geometry"] != "compact" and named[0].startswith("force"):
        if not test.get("thickness", 0) * test["width"] > 0:
            raise InputError("A force on a plate needs its --thickness and --width, above 0, to give the stress.")
        load /= test["width"] * test["thickness"]
    return specimen_intensity_range(
        test["geometry"], load, test["width"], test.get("thickness"), test.get("net_thickness")
    )
