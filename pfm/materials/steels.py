"""From the published rows of `steels.toml` to values as a scenario has them."""

import math
from collections.abc import Iterator
from typing import Any

from pfm.materials.entries import NO_RANGE, LibraryEntry, LibraryMaterial, temperature_span

Row = dict[str, Any]

_SHEET = "as given in puneetmehr/MPC_Omega_Creep_Model"
_HBBDATA = "as given in the Python package hbbdata"
_MPA_PER_KSI = 6.894757
_FIVE_PERCENT = 1.645  # standard deviations below the mean
_YIELD_STEP = 25  # °C; a straight line between two steps is within 0.2 % of the polynomial
_UNCHECKED_RANGE = "has no known range of stress or temperature, so pfm cannot tell whether it is extrapolated"


def _entry(path: str, name: str, value: Row, source: str, valid: str, row: Row, *doubts: str) -> LibraryEntry:
    grade = row.get("grade", "B")
    is_default = grade != "C" and row.get("default", True)
    return LibraryEntry(path, name, value | {"source": source}, source, grade, valid, is_default, doubts)


def _as_mean(entry: LibraryEntry, prefix: str = "") -> LibraryEntry:
    return entry._replace(
        without_scatter="has no scatter and is no lower bound, so a part may well rupture sooner: consider "
        f'rupture = {{ library = "{prefix}scatter" }} or "{prefix}minimum"'
    )


def _modulus(row: Row) -> Iterator[LibraryEntry]:
    table = {key: row[key] for key in ("temperature", "value")}
    yield _entry("material.youngs_modulus", "asme", table, row["source"], temperature_span(row["temperature"]), row)


def _poisson_ratio(row: Row) -> Iterator[LibraryEntry]:
    yield LibraryEntry("material.poisson_ratio", "asme", row["value"], f"ASME II-D, {_HBBDATA}", "B", NO_RANGE, True)


def _yield_strength(row: Row) -> Iterator[LibraryEntry]:
    def strength(celsius: float) -> float:
        exponent = sum(term * (1.8 * celsius + 32) ** power for power, term in enumerate(row["coefficients"]))
        return round(_MPA_PER_KSI * row["room_ksi"] * 10**exponent, 1)

    temperatures = [20, *range(50, row["hottest"] + 1, _YIELD_STEP)]
    table = {"temperature": temperatures, "value": list(map(strength, temperatures))}
    source, valid = (
        f"the minimum yield of API 579's data, {_SHEET}",
        f"{NO_RANGE}; tabulated for {temperature_span(temperatures)}",
    )
    doubts = [
        "is a minimum strength from a polynomial whose form pfm inferred, and could check only for Grade 91. Its valid "
        "range is not known"
    ]
    if hot := row.get("hot"):
        table, doubts = {key: numbers + hot[key] for key, numbers in table.items()}, []
        source = f"from {hot['temperature'][0]} °C, {hot['source']}; below that, {source}"
        cooler = f"{temperature_span(temperatures)} from a polynomial of no known range"
        valid = f"{temperature_span(hot['temperature'])}, and {cooler}"
    yield _entry("material.yield_strength", row.get("name", "minimum"), table, source, valid, row, *doubts)


def _wrc541(row: Row) -> Iterator[LibraryEntry]:
    prefix, doubts = row.get("prefix", ""), (*row.get("doubts", ()), _UNCHECKED_RANGE)
    mean = {"law": "larson_miller", "C": row["C_mean"], "coefficients": row["coefficients"]}
    log10_sd = (row["C_minimum"] - row["C_mean"]) / _FIVE_PERCENT
    scatter = {"distribution": "lognormal", "median": 1, "log_sd": round(math.log(10) * log10_sd, 4)}
    assumption = (
        f"scatters with an SD of {log10_sd:.2f} in log10 of life. That rests on pfm's assumption that the minimum "
        "curve of WRC 541 is a 5 % bound: its true level is not known"
    )
    for name, law, words, more in (
        ("mean", mean, "mean", []),
        ("minimum", mean | {"C": row["C_minimum"]}, "minimum", []),
        ("scatter", mean | {"scatter": scatter}, "mean, with its minimum taken as a 5 % bound", [assumption]),
    ):
        source, chosen = f"WRC 541 {words}, {_SHEET}", row if name == "mean" else {"default": False}
        entry = _entry("material.rupture", prefix + name, law, source, NO_RANGE, chosen, *doubts, *more)
        yield _as_mean(entry, prefix) if name == "mean" else entry


def _larson_miller(row: Row) -> Iterator[LibraryEntry]:
    law = {"law": "larson_miller", "C": row["C"], "coefficients": row["coefficients"]}
    entry = _entry("material.rupture", row["name"], law, row["source"], NO_RANGE, {"default": False}, _UNCHECKED_RANGE)
    yield _as_mean(entry) if row.get("is_mean") else entry


def _omega(row: Row) -> Iterator[LibraryEntry]:
    law = {"law": "omega"} | {key: row[key] for key in ("strain_rate_coefficients", "omega_coefficients")}
    name, doubts = row.get("name", "omega"), (*row.get("doubts", ()), _UNCHECKED_RANGE)
    source = ", ".join(filter(None, ["MPC Omega of API 579:2016", row.get("row"), _SHEET]))
    yield _entry("material.creep", name, law, source, NO_RANGE, row, *doubts)
    yield _as_mean(_entry("material.rupture", name, law, source, NO_RANGE, row | {"default": False}, *doubts))
    source = f"a screening estimate from michael12simon/Crack-Propagation-Program, after API 579; with {source}"
    yield _entry("growth.creep", name, law, source, NO_RANGE, {"grade": "C"}, *doubts)


def _swindeman(row: Row) -> Iterator[LibraryEntry]:
    source = f"Swindeman's curve behind ASME III-5 HBB, {_HBBDATA}"
    yield _entry("material.creep", "swindeman", {"law": "swindeman_grade91"}, source, "371 to 650 °C", row)


_READERS = {
    "modulus": _modulus,
    "poisson_ratio": _poisson_ratio,
    "yield_strength": _yield_strength,
    "wrc541": _wrc541,
    "larson_miller": _larson_miller,
    "swindeman": _swindeman,
    "omega": _omega,
}


def steels(rows: dict[str, Any]) -> Iterator[LibraryMaterial]:
    for name, summary in rows["steels"].items():
        own = [(read, row) for kind, read in _READERS.items() for row in rows[kind] if name in row["steels"]]
        yield LibraryMaterial(name, summary, tuple(entry for read, row in own for entry in read(row)))
