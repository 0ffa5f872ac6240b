"""A result's tables in words, for the terminal and the report alike."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pfm.ensemble.results import stored
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries import SHAPES
from pfm.mechanics.limits import SUMMARY_REPORTS
from pfm.studies.tolerable_wording import SIZE_WORDS, bound_words, case_words, rounded_down
from pfm.studies.wording import dates, duration, figure

_MOST_ROWS = 60
_BOUNDS = "95 % bounds"
_ASSESSED = ("use", "sigma_ref", "sigma_ref_primary", "K_max", *SUMMARY_REPORTS, "life_fraction")


class ReportTable(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def number(value: Any, digits: int = 4) -> str:
    value = float(value)
    return "n/a" if math.isnan(value) else "never" if math.isinf(value) else f"{value:.{digits}g}"


def unit_words(unit: str) -> str:
    return "" if unit == "1" else unit.replace(" m^0.5", "√m")


def _estimate(at: xr.Dataset, name: str) -> list[str]:
    """Its value, then its bounds. Seeing nothing gives only an upper bound."""
    value, lower, upper = (float(at[name + end]) for end in ("", "_lower", "_upper"))
    if value == 0:
        return [f"< {figure(upper)}", "none seen"] if upper else ["none", "exact"]
    return [figure(value), "exact" if lower == upper else f"{figure(lower)} to {figure(upper)}"]


def _along(result: xr.Dataset, dim: str) -> Iterator[xr.Dataset]:
    light = result.drop_dims("realisation", errors="ignore")
    return (light.isel({dim: place}) for place in range(min(result.sizes.get(dim, 0), _MOST_ROWS)))


def _titled(title: str, count: int) -> str:
    """The title, saying so if the table is cut short."""
    return f"{title} (the first {_MOST_ROWS} of {count:,})" if count > _MOST_ROWS else title


def _time(at: xr.Dataset, name: str = "time") -> str:
    return duration(float(at[name]), at.attrs["time_unit"])


def size_names(result: xr.Dataset) -> list[str]:
    """The sizes that grow in this result's kind of flaw."""
    return list(SHAPES[stored(result, "outline")["kind"]].sizes)


def input_table(rows: Sequence[dict[str, Any]]) -> ReportTable:
    cells = []
    for row in rows:
        percentiles = [number(row[name]) if name in row else "" for name in ("p5", "median", "p95")]
        cells.append([row["key"], row["value"], unit_words(row["unit"]), *percentiles])
    return ReportTable("Inputs", ("Key", "Value", "Unit", "5 %", "Median", "95 %"), cells)


def _visits(result: xr.Dataset) -> ReportTable:
    times = result["visit_time"].values if "visit_time" in result else np.zeros(0)
    now = float(result["span_start"][0])
    rows = [
        [date, at["visit_technique"].item(), *_estimate(at, "expected_finds"), *_estimate(at, "expected_repairs")]
        for date, at in zip(dates(times, now, result.attrs["time_unit"]), _along(result, "visit"), strict=False)
    ]
    header = ("Time", "Technique", "Finds", _BOUNDS, "Repairs", _BOUNDS)
    return ReportTable(_titled("Expected at each visit", result.sizes.get("visit", 0)), header, rows)


def _facts(result: xr.Dataset, *names: str) -> ReportTable:
    """Those of the named single values that the result has."""

    def row(name: str) -> list[str]:
        meaning = result[name].attrs["long_name"]
        meaning = meaning[0].upper() + meaning[1:]
        if f"{name}_upper" in result:
            return [meaning, *_estimate(result, name)]
        return [meaning, figure(float(result[name])) if name == "target" else number(result[name]), ""]

    rows = [row(name) for name in names if name in result and result[name].notnull()]
    return ReportTable("In brief", ("Quantity", "Value", _BOUNDS), rows)


def _run(result: xr.Dataset) -> Iterator[ReportTable]:
    reported = result.sel(time=stored(result, "settings")["at"])
    names = {"failure_probability": "Pf", "uninspected_probability": "With no inspection", "break_probability": "Break"}
    names["break_without_detection_probability"] = "With no leak detection"
    names = {name: words for name, words in names.items() if name in result}
    rows = [[_time(at), *itertools.chain(*(_estimate(at, name) for name in names))] for at in _along(reported, "time")]
    header = ("Time", *itertools.chain(*((words, _BOUNDS) for words in names.values())))
    yield ReportTable(_titled("Probability of failure", reported.sizes["time"]), header, rows)
    last = reported.isel(time=-1)
    rows = [
        [at["mode"].item(), *_estimate(at, "mode_probability")] for at in _along(last, "mode") if at["mode_probability"]
    ]
    yield ReportTable(f"By mode, at {_time(last)}", ("Mode", "Pf", _BOUNDS), rows)
    rows = [[at["epistemic"].item(), *_estimate(at, "epistemic_probability")] for at in _along(last, "epistemic")]
    yield ReportTable(f"Over the epistemic inputs, at {_time(last)}", ("", "Pf", _BOUNDS), rows)
    yield _facts(result, "confidence", "arrest_probability", "flaw_probability", "effective_lives")
    yield _visits(result)
    if "leak_to_break" in result and result["leak_to_break"].notnull().all():
        delays = [
            duration(delay, result.attrs["time_unit"]) if np.isfinite(delay) else "over a period"
            for delay in result["leak_to_break"].values
        ]
        yield ReportTable("Time from leak to break", [f"{level} %" for level in result["percentile"].values], [delays])

    def spread(values: xr.DataArray) -> str:
        return "{1} ({0} to {2})".format(*map(number, values.sel(percentile=[5, 50, 95])))

    rows = [
        [at["input"].item(), unit_words(at["input_unit"].item()), spread(at["prior"]), spread(at["posterior"])]
        for at in _along(result, "input")
    ]
    yield ReportTable("Inputs and the evidence: median (5 to 95 %)", ("Input", "Unit", "Before", "After"), rows)
    rows = [
        [f"{at['rule_lives'].item():,}", f"{at['rule_failures'].item():,}", at["rule_meaning"].item()]
        for at in _along(result, "rule")
    ]
    yield ReportTable("Lives that used a fallback", ("Lives", "Failed", "Fallback"), rows)


def _plan(result: xr.Dataset) -> Iterator[ReportTable]:
    yield _facts(result, "target", "achieved", "cost")
    yield _visits(result)


def _sensitivity(result: xr.Dataset) -> Iterator[ReportTable]:
    rows = [
        [
            at["group"].item(),
            *(f"{at[name].item():.3f} ± {at[name + '_error'].item():.3f}" for name in ("first_order", "total")),
            number(at["importance"].round(3)),
        ]
        for at in _along(result, "group")
    ]
    title = f"Sobol indices of {result.attrs['response']}, by {result.attrs['sobol_method']}"
    header = ("Input", "First order", "Total", "Importance for Pf")
    yield ReportTable(_titled(title, result.sizes["group"]), header, rows)
    yield _facts(result, "leave_one_out_error", "failure_probability")


def _margin(result: xr.Dataset) -> Iterator[ReportTable]:
    pf = result["failure_probability"]
    risks = ["failure_probability", "current_risk"] if result.get("current_risk", pf) != pf else ["failure_probability"]
    yield _facts(
        result, *risks, "reliability_index", "target_reliability_index", "verdict_value", "verdict_probability"
    )
    rows = []
    for at in _along(result, "input"):
        point = number(at["median"]), number(at["design_value"]), f"{at['alpha'].item():.2f}"
        rows.append([at["input"].item(), unit_words(at["input_unit"].item()), *point, number(at["partial_factor"], 3)])
    where = "at the target" if result.attrs["status"] == "found" else "as the scenario stands"
    header = ("Input", "Unit", "Median", "Design value", "α", "Partial factor")
    yield ReportTable(f"The design point, {where}", header, rows)


def _sweep(result: xr.Dataset) -> Iterator[ReportTable]:
    last = result.isel(time=-1)
    dims = [str(dim) for dim in last["failure_probability"].dims]
    points = (
        last.isel(dict(zip(dims, places, strict=True))) for places in np.ndindex(last["failure_probability"].shape)
    )
    names = {"failure_probability": "Pf"} | ({"break_probability": "Break"} if "break_probability" in result else {})
    rows = [
        [*(number(at[dim], 6) for dim in dims), *itertools.chain(*(_estimate(at, name) for name in names))]
        for at in itertools.islice(points, _MOST_ROWS)
    ]
    header = [f"{dim} {unit_words(result[dim].attrs['units'])}".strip() for dim in dims]
    header += itertools.chain(*((words, _BOUNDS) for words in names.values()))
    yield ReportTable(_titled(f"Pf by {_time(last)}", last["failure_probability"].size), header, rows)


def first_and_last(result: xr.Dataset) -> xr.Dataset:
    """An assessment at those times, or at the only one that it has."""
    return result.isel(time=sorted({0, result.sizes["time"] - 1}))


def time_headers(result: xr.Dataset) -> list[str]:
    return [f"At {_time(at)}" if at["time"] else "At time 0" for at in _along(result, "time")]


def _assess(result: xr.Dataset) -> Iterator[ReportTable]:
    ends, rows = first_and_last(result), []
    for name in (*size_names(result), *_ASSESSED):
        if name not in ends:  # a result of an earlier release
            continue
        highest = ends[name].max([dim for dim in ends[name].dims if dim != "time"])
        if highest.fillna(0).any():
            rows.append(
                [ends[name].attrs["long_name"], unit_words(ends[name].attrs["units"]), *map(number, highest.values)]
            )
    title = f"Decided by clause {result.attrs['clause']} of HPIS Z 103; the highest of any cycle and point"
    yield ReportTable(title, ("Quantity", "Unit", *time_headers(ends)), rows)
    rows = [[at["mechanism"].item(), number(at["growth"], 3)] for at in _along(result, "mechanism") if at["growth"]]
    yield ReportTable("Growth by mechanism", ("Mechanism", "Growth, mm"), rows)
    times = ("appear_time", "t_cd", "surface_time", "merge_time", "shutdown_time")
    events = [name for name in times if np.isfinite(result.get(name, np.inf))]
    if result["life"] < result["break_time"] < np.inf:
        events.append("break_time")
    rows = [[result[name].attrs["long_name"], _time(result, name)] for name in events]
    for at in _along(result, "overload"):
        if np.isfinite(at["critical_time"]):
            rows.append(
                [
                    f"critical under {at['overload_name'].item()} from",
                    _time(at.assign_attrs(result.attrs), "critical_time"),
                ]
            )
    yield ReportTable("Times", ("Event", "Time"), rows)


def _cycles(result: xr.Dataset) -> Iterator[ReportTable]:
    damage = result[["cycle_name", "every", "hold", "temperature", "growth", "life_fraction"]]
    damage = damage.isel(cycle=(damage["growth"].any("mechanism") | (damage["life_fraction"] > 0)).values)
    rows = [
        [
            at["cycle_name"].item(),
            _time(at.assign_attrs(result.attrs), "every"),
            number(at["hold"]),
            number(at["temperature"]),
            *(number(value, 3) for value in (*at["growth"].values, at["life_fraction"])),
        ]
        for at in _along(damage, "cycle")
    ]
    growths = (f"{name.capitalize()}, mm" for name in result["mechanism"].values)
    header = ("Cycle", "Once in", "Hold, h", "°C", *growths, "Life fraction")
    yield ReportTable(_titled(f"Damage in {_time(result, 'end')}", damage.sizes["cycle"]), header, rows)


def _tolerable_cells(at: xr.Dataset) -> list[str]:
    """One size and what bounds it, with all that an inspector must know to use it."""
    size, smallest = float(at["tolerable_size"]), float(at["smallest_size"])
    if math.isnan(size):
        return ["not assessed", "outside the solutions' range"]
    used = [fallback for fallback in Fallback if fallback.name.lower() in at["fallbacks"].item().split()]
    notes = [bound_words(at["limit"].item())]
    if smallest > 0:
        notes.append(f"not assessed below {smallest:.3g} mm")
    if Fallback.DEEP_ASPECT in used:
        notes.append("a/c is past the K solution")
    if size > 0 and any(fallback.unsafe for fallback in used):
        notes.append("may be too large: see the warnings")
    return [rounded_down(size) if size else "none", "; ".join(notes)]


def _tolerable(result: xr.Dataset) -> Iterator[ReportTable]:
    size, cases = SIZE_WORDS[result.attrs["size"]], [case_words(result, case) for case in result["case"].values]
    title = f"The largest tolerable {size}, in mm and rounded down"
    if "length" not in result.dims:
        rows = [[case, *_tolerable_cells(at)] for case, at in zip(cases, _along(result, "case"), strict=True)]
        header = ["Tolerable", size.capitalize(), "Bounded by"]
        if stored(result, "outline")["kind"] == "through":
            header.insert(2, "Full length 2c")
            for row, half in zip(rows, result["tolerable_size"].values, strict=True):
                row.insert(2, rounded_down(2 * half) if half > 0 else row[1])
        yield ReportTable(title, header, rows)
        return
    rows = [
        [
            number(at["length"]) + (" (the flaw's)" if at["length"] == at["flaw_length"] else ""),
            *itertools.chain(*map(_tolerable_cells, _along(at, "case"))),
        ]
        for at in _along(result, "length")
    ]
    header = ["Full length 2c", *itertools.chain(*((f"a {case}", "Bounded by") for case in cases))]
    yield ReportTable(f"{title}. Between two lengths, take the smaller", header, rows)


def tables(result: xr.Dataset) -> list[ReportTable]:
    study = {
        "assess": _assess,
        "cycles": _cycles,
        "run": _run,
        "plan": _plan,
        "sensitivity": _sensitivity,
        "margin": _margin,
        "sweep": _sweep,
        "tolerable": _tolerable,
    }
    return [table for table in study[result.attrs["study"]](result) if table.rows]
