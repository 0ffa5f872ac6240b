"""`pfm fit`: test data to a block for a scenario."""

from typing import Annotated, Any

import typer

from pfm.cli.fit_creep import creep
from pfm.cli.fit_distribution import distribution
from pfm.cli.fit_growth import growth
from pfm.cli.fit_output import finish
from pfm.cli.fit_pod import pod
from pfm.cli.options import with_groups
from pfm.cli.tables import Column, File, Out, TableOptions, Unit, naming_columns, open_columns, quantity
from pfm.io.units import Dimension

app = typer.Typer(no_args_is_help=True, help="Fit test data, and print a block to paste into a scenario.")


def rupture(
    file: File,
    options: TableOptions,
    stress: Column = None,
    stress_unit: Unit = None,
    time: Column = None,
    time_unit: Unit = None,
    temperature: Column = None,
    temperature_unit: Unit = None,
    material: Column = None,
    runout: Annotated[str | None, typer.Option(metavar="COLUMN", help="Holds 1 for a run-out.")] = None,
    constant: Annotated[float | None, typer.Option(help="Larson-Miller's C. Default: fitted.")] = None,
    degree: Annotated[int | None, typer.Option(help="Larson-Miller's degree, 1 to 3. Default: by AIC.")] = None,
    out: Out = None,
) -> None:
    """Creep rupture: t = A σ^-n at each temperature, and Larson-Miller across them."""
    from pfm.calibration import fit_rupture, records

    chosen = {"stress": stress, "time": time, "temperature": temperature, "material": material, "runout": runout}
    columns = open_columns(file, options, records.NAMES, **chosen)
    stresses = columns.numbers("stress", Dimension.STRESS, stress_unit)
    stopped = records.runouts(columns)
    times = columns.numbers("time", Dimension.TIME, time_unit)
    celsius = None
    if temperature or (columns.has("temperature") and columns.find("temperature") != columns.used["time"]):
        celsius = columns.numbers("temperature", Dimension.TEMPERATURE, temperature_unit, positive=False)
    else:
        columns.warnings.append("There is no temperature column (--temperature), so all tests count as one isotherm.")
    names = columns.table.labels(columns.take("material")) if columns.has("material") else None
    with naming_columns(columns):
        fit = fit_rupture(stresses, times, celsius, material=names, runout=stopped, constant=constant, degree=degree)
    summary = fit.summary()
    curves = [{"law": "power"} | entry for entry in summary["fits"]]
    curves += [{"law": "larson_miller"} | entry for entry in summary["larson_miller"]]
    header = ["material", "°C", "curve [h, MPa]", "tests", "run-outs", "MPa", "sd of log10 t", "R²"]
    rows = [_rupture_row(curve) for curve in curves]
    finish("rupture", fit, summary, [(header, rows)], [columns], file, out, options.as_json, ranking=curves)


def _rupture_row(curve: dict[str, Any]) -> list[Any]:
    if curve["law"] == "power":
        at = "" if curve["temperature"] is None else f"{curve['temperature']:g}"
        law = f"t = {curve['A']:.4g} σ^-{curve['n']:.4g}"
    else:
        at = "{:g} to {:g}".format(*curve["temperature_range"])
        law = f"Larson-Miller, C = {curve['C']:.4g}, degree {len(curve['coefficients']) - 1}"
    tests = [curve["points"], curve["runouts"], "{:.4g} to {:.4g}".format(*curve["stress_range"])]
    return [curve["material"] or "", at, law, *tests, f"{curve['log10_sd']:.3f}", f"{curve['r_squared']:.3f}"]


def norton(
    file: File,
    options: TableOptions,
    stress: Column = None,
    stress_unit: Unit = None,
    strain_rate: Annotated[str | None, typer.Option("--rate", metavar="COLUMN", help="Minimum creep rate.")] = None,
    rate_unit: Unit = None,
    out: Out = None,
) -> None:
    """Norton's creep law, strain rate = B σ^m, at one temperature."""
    from pfm.calibration import fit_norton, records

    usual = records.NAMES | {"rate": records.NAMES["strain-rate"]}
    columns = open_columns(file, options, usual, stress=stress, rate=strain_rate)
    records.require_one_condition([columns])
    stresses = columns.numbers("stress", Dimension.STRESS, stress_unit)
    rate = columns.numbers("rate", Dimension.STRAIN_RATE, rate_unit)
    with naming_columns(columns):
        fit = fit_norton(stresses, rate)
    summary = fit.summary()
    text = (
        f"strain rate = {fit.B:.4g} σ^{fit.m:.4g} (1/h, MPa), for {stresses.min():.4g} to {stresses.max():.4g} MPa.\n"
        f"R² {summary['r_squared']:.4f}; sd of ln rate {summary['log_residual_sd']:.3g}; "
        f"standard error of m {summary['m_error']:.2g}."
    )
    points = {"stress [MPa]": stresses, "rate [1/h]": rate, "fitted rate [1/h]": fit.curve(stresses)[0]}
    finish("norton", fit, summary, [text], [columns], file, out, options.as_json, points=points)


def ramberg_osgood(
    file: File,
    options: TableOptions,
    modulus: Annotated[str, typer.Option(metavar="QUANTITY", help="Young's modulus at the test temperature.")],
    stress: Column = None,
    stress_unit: Unit = None,
    strain: Annotated[str | None, typer.Option(metavar="COLUMN", help="Total strain.")] = None,
    strain_unit: Unit = None,
    ranges: Annotated[bool, typer.Option("--ranges", help="The columns are ranges, not amplitudes.")] = False,
    sigma0: Annotated[str | None, typer.Option(metavar="QUANTITY", help="Default: the 0.2 % proof stress.")] = None,
    out: Out = None,
) -> None:
    """The cyclic stress-strain curve, E ε = σ + κ σ0 (σ/σ0)^n."""
    from pfm.calibration import fit_ramberg_osgood, records

    columns = open_columns(file, options, records.NAMES, stress=stress, strain=strain)
    records.require_one_condition([columns])
    stresses = records.amplitudes(columns, "stress", Dimension.STRESS, stress_unit, ranges)
    total = records.amplitudes(columns, "strain", Dimension.NUMBER, strain_unit, ranges)
    stiffness, reference = quantity("modulus", modulus, Dimension.STRESS), quantity("sigma0", sigma0, Dimension.STRESS)
    with naming_columns(columns):
        fit = fit_ramberg_osgood(stresses, total, stiffness or 0.0, sigma0=reference)
    summary = fit.summary()
    text = (
        f"σ0 = {fit.sigma0:.4g} MPa, κ = {fit.kappa:.4g}, n = {fit.n:.4g}, amplitudes to {stresses.max():.4g} MPa.\n"
        f"R² {summary['r_squared']:.4f}; sd of ln strain {summary['log_residual_sd']:.3g}; "
        f"standard error of n {summary['n_error']:.2g}."
    )
    points = {"stress amplitude [MPa]": stresses, "strain amplitude": total, "fitted strain": fit.curve(stresses)[0]}
    finish("ramberg-osgood", fit, summary, [text], [columns], file, out, options.as_json, points=points)


for command in (growth, rupture, creep, norton, ramberg_osgood, pod, distribution):
    app.command()(with_groups(command))
