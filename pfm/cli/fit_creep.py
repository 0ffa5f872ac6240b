"""`pfm fit creep`: curves of strain against time to a creep law."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from pfm.cli.fit_output import finish
from pfm.cli.tables import Column, File, Out, TableOptions, Unit, naming_columns, open_columns, quantity
from pfm.errors import InputError
from pfm.io.units import Dimension

if TYPE_CHECKING:
    from pfm.calibration import CreepCurveFit

_EQUATIONS = {
    "primary_steady": "ε = {A:.4g} σ^{n:.4g} t^{p:.4g} + {B:.4g} σ^{m:.4g} t",
    "omega_power": "dε/dt = {B:.4g} σ^{m:.4g} exp({omega:.4g} ε)",
}


def _option(words: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=words)


def creep(
    file: File,
    options: TableOptions,
    law: Annotated[str, typer.Option(help="primary_steady or omega_power.")] = "primary_steady",
    time: Column = None,
    time_unit: Unit = None,
    strain: Column = None,
    strain_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="% or 1, if the header has none.")] = None,
    stress: Column = None,
    stress_unit: Unit = None,
    specimen: Column = None,
    test_stress: Annotated[str | None, _option("The stress, if the table has no such column.")] = None,
    test_temperature: Annotated[str | None, _option("The temperature, likewise.")] = None,
    exponent: Annotated[float | None, typer.Option(help="m. Default: fitted, which takes two stresses.")] = None,
    primary_exponent: Annotated[float | None, typer.Option(help="n of primary_steady, likewise.")] = None,
    modulus: Annotated[str | None, _option("Young's modulus, to take σ/E off each strain.")] = None,
    initial_strain: Annotated[
        str | None, _option('The strain to take off, such as "0.07 %". Default: that at time 0.')
    ] = None,
    out: Out = None,
) -> None:
    """A creep law from curves of strain against time, at one temperature."""
    from pfm.calibration import creep_records, fit_creep_curves

    chosen = {"time": time, "strain": strain, "stress": stress, "specimen": specimen}
    columns = open_columns(file, options, creep_records.NAMES, **chosen)
    hours = columns.numbers("time", Dimension.TIME, time_unit, positive=False)
    columns.table.require(hours >= 0, columns.used["time"], "at least 0")
    strains = creep_records.strains(columns, strain_unit)
    level: Any = quantity("test-stress", test_stress, Dimension.STRESS)
    if level is None and not columns.has("stress"):
        raise InputError(f'{file} has no column of stress. Name it with --stress, or give --test-stress "100 MPa".')
    if level is not None and (stress_unit or columns.has("stress")):
        raise InputError("--test-stress is for a table with no column of stress, and has its own unit. Keep one.")
    stiffness = quantity("modulus", modulus, Dimension.STRESS)
    loading = creep_records.initial_strain(
        columns, hours, strains, stiffness, quantity("initial-strain", initial_strain, Dimension.NUMBER)
    )
    stresses = columns.numbers("stress", Dimension.STRESS, stress_unit) if level is None else level
    celsius = creep_records.temperature(columns, quantity("test-temperature", test_temperature, Dimension.TEMPERATURE))
    labels = columns.table.labels(columns.take("specimen")) if columns.has("specimen") else None
    with naming_columns(columns):
        fit = fit_creep_curves(
            hours,
            strains,
            stresses,
            law=law,
            specimen=labels,
            exponent=exponent,
            primary_exponent=primary_exponent,
            modulus=stiffness,
            initial_strain=loading,
            temperature=celsius,
        )
    summary = fit.summary()
    description = [_curves_table(fit), "", _in_words(fit, summary)]
    finish("creep", fit, summary, description, [columns], file, out, options.as_json, ranking=fit.curves)


def _curves_table(fit: "CreepCurveFit") -> Any:
    headings = {"stress": "MPa", "loading_strain": "strain taken off", "readings": "readings", "left_out": "left out"}
    headings |= {"primary": "primary strain at 1 h", "steady_rate": "steady rate [1/h]"}
    headings |= {"initial_rate": "ε0 [1/h]", "omega": "Ω"}
    keys = [key for key in headings if key in fit.curves[0]]
    rows = [[curve["curve"], *(f"{curve[key]:.5g}" for key in keys), f"{curve['misfit']:.1%}"] for curve in fit.curves]
    return ["curve", *map(headings.get, keys), "misfit"], rows


def _in_words(fit: "CreepCurveFit", summary: dict[str, Any]) -> str:
    spreads = [f"sd of ln {key} {sd:.2g}" for key, sd in fit.log_sd.items()]
    spreads += [
        f"standard error of {key} {error:.2g}" for key in "nm" if (error := summary.get(f"{key}_error", -1)) >= 0
    ]
    return f"{_EQUATIONS[fit.law].format(**fit.constants)} (h, MPa, strain as a ratio).\n{'; '.join(spreads)}."
