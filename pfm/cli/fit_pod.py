"""`pfm fit pod`."""

from typing import Annotated

import typer

from pfm.cli.fit_output import finish
from pfm.cli.tables import Column, File, Out, TableOptions, Unit, naming_columns, open_columns
from pfm.errors import InputError
from pfm.io.units import Dimension


def pod(
    file: File,
    options: TableOptions,
    size: Column = None,
    size_unit: Unit = None,
    on: Annotated[str | None, typer.Option(help="depth, half_length or length. Default: from the header.")] = None,
    hit: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="1 for a flaw found, 0 for one missed. May be repeated.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="logit (the default for hits) or probit.")] = None,
    scale: Annotated[
        str | None, typer.Option(help="The scale of size, log or linear. Default: the better fit for hits; else log.")
    ] = None,
    signal: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="The instrument's response. May be repeated.")
    ] = None,
    threshold: Annotated[float | None, typer.Option(help="The signal above which a flaw is found.")] = None,
    floor: Annotated[float | None, typer.Option(help="Signals at or below this are censored.")] = None,
    saturation: Annotated[float | None, typer.Option(help="Signals at or above this are censored.")] = None,
    log_signal: Annotated[bool, typer.Option("--log-signal", help="Fit the signal's logarithm.")] = False,
    out: Out = None,
) -> None:
    """Probability of detection, from hits and misses or from a signal and its threshold."""
    import numpy as np

    from pfm.calibration import fit_pod_hits, fit_pod_signal, records
    from pfm.io.headers import size_measured

    columns = open_columns(file, options, records.NAMES, size=size)
    if not size and columns.table.has("depth") and columns.table.has("length"):
        raise InputError(f"{file} has both a depth and a length. Choose one with --size.")
    sizes = columns.numbers("size", Dimension.LENGTH, size_unit)
    counts = records.trial_counts(columns)
    sizes = sizes.repeat(counts)
    on = on or size_measured(columns.used["size"])
    if on is None:
        columns.warnings.append(
            "A scenario will apply this POD to the flaw's depth. If the size is another, give --on."
        )
    if signal or log_signal or (threshold, floor, saturation) != (None, None, None):
        if hit or threshold is None:
            raise InputError("Give either --hit, or --signal with its --threshold.")
        if (model or "probit").lower() not in ("probit", "lognormal"):
            raise InputError("A signal with normal scatter gives the probit model. Leave out --model.")
        roles = records.repeated_trials(columns, "signal", signal or [])
        readings = np.column_stack([columns.numbers(role, None, positive=False) for role in roles])
        if len({unit for role in roles if len(unit := columns.read[role]["unit"]) > 1}) > 1:
            raise InputError(f"{file}: the signals differ in their units. Give them all in the threshold's unit.")
        readings, scale = readings.repeat(counts, axis=0), scale or "log"
        with naming_columns(columns):
            fit = fit_pod_signal(
                sizes, readings, threshold, floor=floor, saturation=saturation, scale=scale, log_signal=log_signal
            )
    else:
        roles = records.repeated_trials(columns, "hit", hit or [])
        words = {"true": ("hit", "found", "detected", "○"), "false": ("miss", "missed", "×")}
        found = np.column_stack([columns.table.flags(columns.take(role), **words) for role in roles])
        with naming_columns(columns):
            fit = fit_pod_hits(sizes, found.repeat(counts, axis=0), model=model or "logit", scale=scale)
    summary = fit.summary(on)
    curve = (
        f"a50 = {fit.curve.a50:.4g} mm, a90 = {fit.curve.a90:.4g} mm, a90/95 = {fit.a90_95:.4g} mm "
        f"({summary['bound']} bound); {fit.curve.model} model on the {fit.curve.scale} scale of size."
    )
    if fit.signal is None:
        tried = ", ".join(f"{value:.1f} on the {name} scale" for name, value in summary["deviance_by_scale"].items())
        quality = f"{summary['hits']} hits. Deviance {tried}; {summary['null_deviance']:.1f} with size ignored."
    else:
        quality = f"{summary['censored']} censored. R² {summary['r_squared']:.3f}; sd {summary['residual_sd']:.4g}."
    points = {"POD": fit.levels, "size [mm]": fit.curve.size(fit.levels), "upper bound on size [mm]": fit.bound}
    finish("pod", fit, summary, [curve, quality], [columns], file, out, options.as_json, points=points)
