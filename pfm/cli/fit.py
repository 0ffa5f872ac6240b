"""`pfm fit`: test data to a block for a scenario."""

from typing import Annotated

import typer

from pfm.cli.console import JsonFlag, print_table
from pfm.cli.fit_growth import growth
from pfm.cli.fit_output import finish
from pfm.cli.options import Encoding
from pfm.cli.tables import Column, Decimal, File, Only, Out, Sheet, Unit, fitted, open_columns, quantity
from pfm.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Fit test data, and print a block to paste into a scenario.")
app.command()(growth)


@app.command()
def rupture(
    file: File,
    stress: Column = None,
    stress_unit: Unit = None,
    time: Column = None,
    time_unit: Unit = None,
    temperature: Column = None,
    temperature_unit: Unit = None,
    material: Column = None,
    runout: Annotated[str | None, typer.Option(metavar="COLUMN", help="1 for a test stopped unbroken.")] = None,
    constant: Annotated[float | None, typer.Option(help="Larson-Miller's C. Default: fitted.")] = None,
    degree: Annotated[int | None, typer.Option(help="Of Larson-Miller's polynomial, 1 to 3. Default: by AIC.")] = None,
    only: Only = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """Creep rupture: t = A σ^-n at each temperature, and Larson-Miller across them."""
    from pfm.calibration import fit_rupture, records
    from pfm.scenario.units import Dimension

    chosen = {"stress": stress, "time": time, "temperature": temperature, "material": material, "runout": runout}
    columns = open_columns(file, (sheet, encoding, decimal, only), records.NAMES, **chosen)
    load = columns.numbers("stress", Dimension.STRESS, stress_unit)
    life = columns.numbers("time", Dimension.TIME, time_unit)
    heat = None
    if temperature or (columns.has("temperature") and columns.find("temperature") != columns.used["time"]):
        heat = columns.numbers("temperature", Dimension.TEMPERATURE, temperature_unit, positive=False)
    else:
        columns.warnings.append("There is no temperature column (--temperature), so all tests count as one isotherm.")
    names = columns.table.labels(columns.take("material")) if columns.has("material") else None
    stopped = records.runouts(columns)
    fit = fitted(
        [columns],
        lambda: fit_rupture(load, life, heat, material=names, runout=stopped, constant=constant, degree=degree),
    )
    summary = fit.summary()
    curves = [{"law": "power"} | entry for entry in summary["fits"]]
    curves += [{"law": "larson_miller"} | entry for entry in summary["larson_miller"]]

    def describe() -> None:
        rows = []
        for entry in curves:
            if entry["law"] == "power":
                at = "" if entry["temperature"] is None else f"{entry['temperature']:g}"
                curve = f"t = {entry['A']:.4g} σ^-{entry['n']:.4g}"
            else:
                at = "{:g} to {:g}".format(*entry["temperature_range"])
                curve = f"Larson-Miller, C = {entry['C']:.4g}, degree {len(entry['coefficients']) - 1}"
            tests = [entry["points"], entry["runouts"], "{:.4g} to {:.4g}".format(*entry["stress_range"])]
            rows.append(
                [entry["material"] or "", at, curve, *tests, f"{entry['log10_sd']:.3f}", f"{entry['r_squared']:.3f}"]
            )
        print_table(["material", "°C", "curve [h, MPa]", "tests", "run-outs", "MPa", "sd of log10 t", "R²"], rows)

    finish("rupture", fit, summary, describe, [columns], None, file, out, as_json, ranking=curves)


@app.command()
def norton(
    file: File,
    stress: Column = None,
    stress_unit: Unit = None,
    strain_rate: Annotated[str | None, typer.Option("--rate", metavar="COLUMN", help="Minimum creep rate.")] = None,
    rate_unit: Unit = None,
    only: Only = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """Norton's creep law, strain rate = B σ^m, at one temperature."""
    from pfm.calibration import fit_norton, records
    from pfm.scenario.units import Dimension

    usual = records.NAMES | {"rate": records.NAMES["strain-rate"]}
    columns = open_columns(file, (sheet, encoding, decimal, only), usual, stress=stress, rate=strain_rate)
    records.require_one_condition(columns)
    load = columns.numbers("stress", Dimension.STRESS, stress_unit)
    rate = columns.numbers("rate", Dimension.STRAIN_RATE, rate_unit)
    fit = fitted([columns], lambda: fit_norton(load, rate))
    summary = fit.summary()

    def describe() -> None:
        print(
            f"strain rate = {fit.B:.4g} σ^{fit.m:.4g} (1/h, MPa), for {load.min():.4g} to {load.max():.4g} MPa.\n"
            f"R² {summary['r_squared']:.4f}; sd of ln rate {summary['log_residual_sd']:.3g}; "
            f"standard error of m {summary['m_error']:.2g}."
        )

    points = {"stress [MPa]": load, "rate [1/h]": rate, "fitted rate [1/h]": fit.curve(load)[0]}
    finish("norton", fit, summary, describe, [columns], points, file, out, as_json)


@app.command()
def ramberg_osgood(
    file: File,
    modulus: Annotated[str, typer.Option(metavar="QUANTITY", help="Young's modulus at the test temperature.")],
    stress: Column = None,
    stress_unit: Unit = None,
    strain: Annotated[str | None, typer.Option(metavar="COLUMN", help="Total strain.")] = None,
    strain_unit: Unit = None,
    ranges: Annotated[bool, typer.Option("--ranges", help="The columns are ranges, not amplitudes.")] = False,
    sigma0: Annotated[str | None, typer.Option(metavar="QUANTITY", help="Default: the 0.2 % proof stress.")] = None,
    only: Only = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """The cyclic stress-strain curve, E ε = σ + κ σ0 (σ/σ0)^n."""
    from pfm.calibration import fit_ramberg_osgood, records
    from pfm.scenario.units import Dimension

    columns = open_columns(file, (sheet, encoding, decimal, only), records.NAMES, stress=stress, strain=strain)
    records.require_one_condition(columns)
    load = records.amplitudes(columns, "stress", Dimension.STRESS, stress_unit, ranges)
    total = records.amplitudes(columns, "strain", Dimension.NUMBER, strain_unit, ranges)
    stiffness, reference = quantity("modulus", modulus, Dimension.STRESS), quantity("sigma0", sigma0, Dimension.STRESS)
    fit = fitted([columns], lambda: fit_ramberg_osgood(load, total, stiffness or 0.0, sigma0=reference))
    summary = fit.summary()

    def describe() -> None:
        print(
            f"σ0 = {fit.sigma0:.4g} MPa, κ = {fit.kappa:.4g}, n = {fit.n:.4g}, amplitudes to {load.max():.4g} MPa.\n"
            f"R² {summary['r_squared']:.4f}; sd of ln strain {summary['log_residual_sd']:.3g}; "
            f"standard error of n {summary['n_error']:.2g}."
        )

    points = {"stress amplitude [MPa]": load, "strain amplitude": total, "fitted strain": fit.curve(load)[0]}
    finish("ramberg-osgood", fit, summary, describe, [columns], points, file, out, as_json)


@app.command()
def pod(
    file: File,
    size: Column = None,
    size_unit: Unit = None,
    on: Annotated[str | None, typer.Option(help="depth, half_length or length. Default: from the header.")] = None,
    hit: Annotated[str | None, typer.Option(metavar="COLUMN", help="1 for a flaw found, 0 for one missed.")] = None,
    model: Annotated[str | None, typer.Option(help="logit (the default for hits) or probit.")] = None,
    scale: Annotated[
        str | None, typer.Option(help="log or linear, in size. Default: the likelier for hits, log for a signal.")
    ] = None,
    signal: Annotated[str | None, typer.Option(metavar="COLUMN", help="The instrument's response.")] = None,
    threshold: Annotated[float | None, typer.Option(help="The signal at which a flaw is called.")] = None,
    floor: Annotated[float | None, typer.Option(help="Signals at or below this are censored.")] = None,
    saturation: Annotated[float | None, typer.Option(help="Signals at or above this are censored.")] = None,
    log_signal: Annotated[bool, typer.Option("--log-signal", help="Fit the signal's logarithm.")] = False,
    only: Only = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """Probability of detection, from hits and misses or from a signal and its threshold."""
    from pfm.calibration import fit_pod_hits, fit_pod_signal, records
    from pfm.scenario.units import Dimension

    columns = open_columns(file, (sheet, encoding, decimal, only), records.NAMES, size=size, hit=hit, signal=signal)
    if not size and columns.table.has("depth") and columns.table.has("length"):
        raise InputError(f"{file} has both a depth and a length. Choose one with --size.")
    sizes = columns.numbers("size", Dimension.LENGTH, size_unit)
    on = on or records.size_measured(columns.used["size"])
    if on is None:
        columns.warnings.append(
            "A scenario will apply this POD to the flaw's depth. If the size is another, give --on."
        )
    if signal or log_signal or (threshold, floor, saturation) != (None, None, None):
        if hit or threshold is None:
            raise InputError("Give either --hit, or --signal with its --threshold.")
        if (model or "probit").lower() not in ("probit", "lognormal"):
            raise InputError("A signal with normal scatter gives the probit model. Leave out --model.")
        reading = columns.numbers("signal", None, positive=False)
        fit = fitted(
            [columns],
            lambda: fit_pod_signal(
                sizes,
                reading,
                threshold,
                floor=floor,
                saturation=saturation,
                scale=scale or "log",
                log_signal=log_signal,
            ),
        )
    else:
        found = columns.table.flags(
            columns.take("hit"), true=("hit", "found", "detected", "○"), false=("miss", "missed", "×")
        )
        fit = fitted([columns], lambda: fit_pod_hits(sizes, found, model=model or "logit", scale=scale))
    summary = fit.summary(on)

    def describe() -> None:
        print(
            f"a50 = {fit.curve.a50:.4g} mm, a90 = {fit.curve.a90:.4g} mm, a90/95 = {fit.a90_95:.4g} mm "
            f"({summary['bound']} bound); {fit.curve.model} model on the {fit.curve.scale} scale of size."
        )
        if fit.signal is None:
            tried = ", ".join(
                f"{value:.1f} on the {name} scale" for name, value in summary["deviance_by_scale"].items()
            )
            print(f"{summary['hits']} hits. Deviance {tried}; {summary['null_deviance']:.1f} with size ignored.")
        else:
            print(f"{summary['censored']} censored. R² {summary['r_squared']:.3f}; sd {summary['residual_sd']:.4g}.")

    points = {"POD": fit.levels, "size [mm]": fit.curve.size(fit.levels), "upper bound on size [mm]": fit.bound}
    finish("pod", fit, summary, describe, [columns], points, file, out, as_json)


@app.command()
def distribution(
    file: File,
    column: Annotated[str | None, typer.Option(help="Needed if the table has several.")] = None,
    unit: Unit = None,
    key: Annotated[str, typer.Option(help="The scenario key for the block, such as flaw.depth.")] = "value",
    candidate: Annotated[
        list[str] | None, typer.Option(help="normal, lognormal, weibull, gumbel, exponential or gamma. Default: all.")
    ] = None,
    location: Annotated[str | None, typer.Option(metavar="QUANTITY", help="Where the Weibull starts.")] = None,
    pod_a50: Annotated[str | None, typer.Option(metavar="SIZE", help="Of the inspection that found these.")] = None,
    pod_a90: Annotated[str | None, typer.Option(metavar="SIZE", help="Likewise.")] = None,
    pod_model: Annotated[str, typer.Option(help="lognormal or logistic.")] = "lognormal",
    pod_scale: Annotated[str, typer.Option(help="log or linear.")] = "log",
    detection_limit: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Smaller flaws were not recorded.")
    ] = None,
    only: Only = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """Flaw sizes, toughness or loads: candidate distributions, ranked."""
    from pfm.calibration import PodCurve, fit_distribution, records
    from pfm.calibration.blocks import inline
    from pfm.scenario.units import Dimension

    columns = open_columns(file, (sheet, encoding, decimal, only), records.NAMES, column=column)
    columns.chosen["column"] = column or records.only_measurement(columns.table)
    a50, a90 = quantity("pod-a50", pod_a50, Dimension.LENGTH), quantity("pod-a90", pod_a90, Dimension.LENGTH)
    if (a50 is None) != (a90 is None):
        raise InputError("A POD needs both --pod-a50 and --pod-a90.")
    curve = None if a50 is None or a90 is None else PodCurve(a50, a90, pod_model, pod_scale)
    stated = unit or columns.unit(columns.take("column"))
    dimension = Dimension.LENGTH if curve else records.dimension_of(stated) if stated else Dimension.NUMBER
    if not stated and not curve:
        columns.warnings.append("The column states no unit (--unit). A scenario reads the block in mm, N, MPa, h, °C.")
    positive = dimension in (Dimension.LENGTH, Dimension.INTENSITY, Dimension.J, Dimension.TIME) or key.endswith(
        ("depth", "length", "height", "toughness")
    )
    values = columns.numbers("column", dimension, unit, positive=positive or detection_limit is not None)
    start, limit = quantity("location", location, dimension), quantity("detection-limit", detection_limit, dimension)
    fit = fitted(
        [columns],
        lambda: fit_distribution(
            values, candidates=candidate, location=start, positive=positive, pod=curve, detection_limit=limit
        ),
    )
    shown = "" if dimension is Dimension.NUMBER else dimension.unit
    summary = fit.summary(key) | {"unit": shown or None}

    def describe() -> None:
        best = fit.candidates[0]
        print_table(
            ["candidate", "parameters" + f" [{shown}]" * bool(shown), "AICc over the best", "KS distance", "A²"]
            + ["share seen"] * fit.corrected,
            [
                [
                    each.name,
                    inline({name: float(f"{value:.4g}") for name, value in each.parameters.items()}).strip("{ }"),
                    f"{each.aicc - best.aicc:.1f}",
                    f"{each.ks_distance:.3f}",
                    f"{each.anderson_darling:.2f}",
                ]
                + [f"{each.seen:.0%}"] * fit.corrected
                for each in fit.candidates
            ],
        )
        if fit.corrected:
            print(f"The {len(values)} flaws found stand for about {len(values) / best.seen:.0f}.")

    finish(
        "distribution",
        fit,
        summary,
        describe,
        [columns],
        None,
        file,
        out,
        as_json,
        ranking=summary["candidates"],
        unit=shown,
    )
