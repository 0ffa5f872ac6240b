"""The calculation sheet of `assess`: each step of HPIS Z 103 section 5 with its clause, formula and value."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from pfm.ensemble.results import stored
from pfm.mechanics.laws import LAWS
from pfm.mechanics.limits import LIMITS
from pfm.report.tables import ReportTable, first_and_last, number, size_names, time_headers, unit_words
from pfm.studies.wording import duration

_OWN_LAW = "your own law, whose code is at the end"
_FATIGUE = {law.name: law.equation for law in LAWS["growth.fatigue"]} | {None: "no fatigue law is given"}
_CREEP = {law.name: law.equation for law in LAWS["growth.creep"]}
_CORROSION = {law.name: law.equation for law in LAWS["growth.corrosion"]}


def _steps(outline: dict) -> list[tuple[str, str, str, str]]:
    """Each step's clause, symbol, formula and variable."""
    is_own = "growth.creep" in outline.get("users_laws", ())
    creep_rate = f"da/dt ({_OWN_LAW})" if is_own else _CREEP.get(outline.get("creep_law"), "da/dt of growth.creep")
    return [
        ("5.2.3, D.5", "σref", f"{outline['source']}, at the maximum", "sigma_ref"),
        ("5.2.3, D.5", "σref,min", "the same, at the minimum", "sigma_ref_min"),
        ("5.2.3, D.5", "Δσref", "the same, of maximum less minimum", "sigma_ref_range"),
        ("5.2.3, D.5", "σref,p", "the same, of the primary loads; the larger of the two states", "sigma_ref_primary"),
        ("5.2.7, D.6", "Kmax", "the same solution, with the stress across the flaw", "K_max"),
        ("5.2.7, D.6", "Kmin", "likewise, at the minimum", "K_min"),
        *(row for limit in LIMITS for row in limit.sheet_rows(outline)),
        ("5.2.6", "t_r", "material.rupture at σref,p", "rupture_time"),
        ("E.3.4", "s", "qp (S − s) = E εp(s), with S = Δσref/2", "range_stress"),
        ("E.3.5", "ΔJf", "(s e E / S²) ΔK²/E′, with e = (s + qp (S − s))/E", "delta_J"),
        ("5.2.8", "Δa fatigue", _FATIGUE.get(outline["fatigue_law"], _OWN_LAW), "fatigue_growth"),
        (
            "E.4",
            "σ at hold",
            "qp (S0 − σ) = E εp(σ), with S0 = max(σref of each state that opens the flaw, Δσref/2); "
            "with no material.cyclic, εp = 0",
            "hold_stress",
        ),
        (
            "5.2.8, E.4.6",
            "Δa creep",
            f"∫ {creep_rate} dt, with J* = σ (dε/dt) E Je/S0² and dσ/dt = −(E/qc) dε/dt",
            "creep_growth",
        ),
        ("", "da/dt corrosion", _CORROSION.get(outline.get("corrosion_law"), ""), "corrosion_rate"),
    ]


def _cycle_rows(ends: xr.Dataset, outline: dict) -> Iterator[list[str]]:
    for part, symbol in (("membrane", "σm"), ("bending", "σb"), ("global_bending", "σgb")):
        for state, stress in zip(ends["state"].values, ends[f"{part}_stress"].values, strict=True):
            if stress:
                yield [
                    "5.2.3",
                    f"{symbol}, {state}",
                    f"{part.replace('_', ' ')} stress from the loads",
                    "MPa",
                    *[number(stress)] * ends.sizes["time"],
                ]
    for clause, symbol, formula, name in _steps(outline):
        if name not in ends:  # a result of an earlier release
            continue
        by_point = (
            {f", {point}": ends[name].sel(point=point) for point in ends["point"].values}
            if "point" in ends[name].dims
            else {"": ends[name]}
        )
        for point, values in by_point.items():
            if values.fillna(0).any():
                yield [
                    clause,
                    symbol + point,
                    formula,
                    unit_words(ends[name].attrs["units"]),
                    *map(number, values.values),
                ]


def calculation_sheet(result: xr.Dataset) -> list[ReportTable]:
    ends, outline, unit = first_and_last(result), stored(result, "outline"), result.attrs["time_unit"]
    header = ("Clause", "Symbol", "Formula", "Unit", *time_headers(ends))
    sheets = [
        ReportTable(f"Cycle {place + 1}: {name}", header, list(_cycle_rows(ends.isel(cycle=place), outline)))
        for place, name in enumerate(result["cycle_name"].values)
    ]

    def time(name: str, endless: str) -> str:
        value = float(result[name])
        return "not checked" if np.isnan(value) else endless if np.isinf(value) else duration(value, unit, at_most=True)

    def change(name: str) -> str:
        return f"{number(ends[name][0])} to {number(ends[name][-1])} {unit_words(ends[name].attrs['units'])}"

    stability = "".join(limit.sheet_criterion(outline, result) for limit in LIMITS)
    growth = dict.fromkeys(size_names(result), "the sum of every cycle's growth")
    if outline.get("fixed_shape"):  # results of earlier releases have neither this nor an outer diameter
        growth["half_length"] = "follows the depth, at a fixed a/c"
    bore = ["5.2.1", "Ri", "outer diameter / 2 − t", f"{number(outline['inner_radius'] or 0)} mm"]
    rows = [
        [
            "5.2.1",
            "Solution",
            f"valid for {outline['valid']}",
            ", then ".join(dict.fromkeys(result["geometry"].values)),
        ],
        *([bore] if outline.get("outer_diameter") else []),
        ["5.2.5", "t_s", "assessment.period", duration(result.attrs["period"], unit)],
        [
            "5.2.6",
            "t_CD",
            "the time at which Σ hold / t_r reaches 1 at the initial size; it must exceed t_s",
            time("t_cd", "never"),
        ],
        *(["5.2.9", name.replace("_", " "), formula, change(name)] for name, formula in growth.items()),
        [
            "5.2.4, 5.2.10",
            "Utilisation",
            f"{stability}sizes over their limits; the life fraction. The largest must stay under 1",
            change("use"),
        ],
        [
            "5.3",
            "Remaining life",
            "the time to the first limit",
            time("remaining_life", f"over {time('search_limit', '')}"),
        ],
        [result.attrs["clause"], "Verdict", "", result.attrs["verdict"]],
    ]
    return [*sheets, ReportTable("The assessment", ("Clause", "Step", "Formula", "Value"), rows)]
