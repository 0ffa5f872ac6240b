"""From the columns of a laboratory's table to the arrays that the fits take."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.calibration.growth import LAWS
from pfm.calibration.rupture import SAME_TEMPERATURE
from pfm.calibration.specimens import CrackRecord
from pfm.errors import InputError
from pfm.scenario.columns import Columns
from pfm.scenario.headers import name_key, split_header
from pfm.scenario.numerals import possible_marks, split_numeral, tidy, to_float
from pfm.scenario.tables import Table
from pfm.scenario.text import read_text
from pfm.scenario.units import Dimension, conversion, to_number

_DRIVING = {
    "paris": ("delta K", "ΔK", "dK", "K range", "stress intensity range", "応力拡大係数範囲"),
    "delta_j": ("delta J", "ΔJ", "dJ", "J range", "ΔJf", "delta Jf", "J積分範囲"),
    "creep_j": ("J*", "C*", "creep J", "クリープJ積分"),
}
NAMES = {
    "stress": ("stress", "stress amplitude", "stress range", "applied stress", "sigma", "σ", "Δσ", "S",
               "応力", "応力振幅"),
    "time": ("rupture time", "time to rupture", "rupture life", "tr", "time", "life", "hours", "t", "破断時間", "時間"),
    "temperature": ("temperature", "test temperature", "temp", "温度", "試験温度", "T"),
    "material": ("material", "steel", "alloy", "grade", "材料", "鋼種"),
    "runout": ("runout", "censored", "stopped", "unbroken", "未破断", "status"),
    "ruptured": ("ruptured", "failed", "broken", "破断"),
    "strain-rate": ("strain rate", "creep rate", "minimum creep rate", "min creep rate", "creep strain rate", "rate",
                    "ひずみ速度", "最小クリープ速度"),
    "strain": ("strain", "strain amplitude", "total strain", "total strain amplitude", "strain range",
               "total strain range", "ε", "Δε", "ひずみ", "ひずみ振幅"),
    "rate": ("da/dN", "da/dt", "growth rate", "crack growth rate", "rate", "亀裂進展速度", "き裂進展速度"),
    "driving": sum(_DRIVING.values(), ()),
    "specimen": ("specimen", "specimen id", "specimen no", "panel", "sample", "test", "試験片"),
    "cycles": ("cycles", "cycle", "N", "number of cycles", "繰返し数"),
    "length": ("crack length", "length", "half length", "a", "crack size", "depth", "亀裂長さ", "き裂長さ"),
    "size": ("size", "flaw size", "a", "depth", "length", "寸法"),
    "hit": ("hit", "hit miss", "detected", "found", "検出"),
    "signal": ("signal", "ahat", "â", "amplitude", "response", "信号"),
    "column": (),
}  # fmt: skip
_SERIES = {
    "cycles": re.compile(r"(?:n|cycles?)(?:[\W_]+\w.*|\d+)", re.IGNORECASE),
    "length": re.compile(r"(?:a|(?:crack[ _])?length)(?:[\W_]+\w.*|\d+)", re.IGNORECASE),
}


def require_one_condition(columns: Columns) -> None:
    """One law describes one material at one temperature."""
    table = columns.table
    if columns.has("material") and len(set(table.labels(header := columns.take("material")))) > 1:
        raise InputError(f'{table.source} holds several materials. Choose one with --only "{header}=NAME".')
    # A lone "t" is a time or a thickness.
    if columns.has("temperature") and split_header(columns.find("temperature"))[0] != "t":
        header = columns.take("temperature")
        if np.ptp(heat := table.numbers(header, Dimension.TEMPERATURE)) > 5 * SAME_TEMPERATURE:
            raise InputError(
                f"{table.source} holds tests from {heat.min():g} to {heat.max():g} °C. "
                f'Choose one temperature with --only "{header}={table.text(header)[0]}".'
            )


def runouts(columns: Columns) -> Flags | None:
    stopped = ("runout", "run-out", "run out", "censored", "stopped", "unbroken", "running", "未破断")
    broken = ("ruptured", "rupture", "failed", "broken", "破断")
    if columns.has("runout"):
        header = columns.take("runout")
        if header.casefold() == "status":
            # A status of 1 is a failure to some programs and a run-out to others.
            words = [text.casefold().rstrip(".") for text in columns.table.text(header)]
            columns.table.require(np.isin(words, [*stopped, *broken]), header, '"ruptured" or "runout"')
        return columns.table.flags(header, true=stopped, false=(*broken, ""))
    if columns.has("ruptured"):
        return ~columns.table.flags(columns.take("ruptured"), true=broken, false=stopped)
    for header in columns.unused():
        if any(word in text.casefold() for text in [header, *columns.table.text(header)] for word in stopped):
            columns.warnings.append(f'Column "{header}" seems to mark run-outs, but is not used. See --runout.')
    return None


def amplitudes(columns: Columns, role: str, dimension: Dimension, unit: str | None, ranges: bool) -> Floats:
    """A column of amplitudes, or half a column of ranges."""
    values = columns.numbers(role, dimension, unit)
    header = columns.used[role]
    if re.search("plastic|塑性", header, re.IGNORECASE):
        raise InputError(f'Column "{header}" is plastic strain. The fit takes total strain.')
    is_amplitude = re.search(r"amplitude|/\s*2|振幅", header, re.IGNORECASE)
    if ranges and is_amplitude:
        raise InputError(f'Column "{header}" holds amplitudes. Leave out --ranges.')
    if ranges or (re.search("range|delta|Δ|範囲", header, re.IGNORECASE) and not is_amplitude):
        columns.warnings.append(f'Column "{header}" is read as a range, and halved.')
        return values / 2
    return values


def growth_law(columns: Columns, law: str | None, driving: str | None) -> tuple[str, str | None]:
    """The law and its driving force's column, each from the other where only one is named."""
    if law is not None and law not in LAWS:
        raise InputError(f'"{law}" is not a growth law. Use one of: {", ".join(LAWS)}.')
    table = columns.table
    named = {name: table.header(names) for name, names in _DRIVING.items() if table.has(*names)}
    if driving:
        named = {name: header for name, header in named.items() if header == table.header(driving)}
    if law is None and len(named) != 1:
        raise InputError(
            f"{table.source}: the columns ({', '.join(table.columns[:12])}) do not show one growth law. For rates, "
            "give --law and --driving. For crack length against cycles, give --geometry or --conditions."
        )
    law = law or next(iter(named))
    if law not in named and named and driving:
        raise InputError(f'Column "{driving}" is not {LAWS[law].symbol}, the driving force of the {law} law.')
    return law, driving or named.get(law, _DRIVING[law][0])


def crack_records(
    columns: Columns, name: str, length_unit: str | None, intensity_range: Callable[[Floats], Floats]
) -> list[CrackRecord]:
    """One specimen; several, with a column of their names; or several, each with a column of cycles or of lengths."""
    table = columns.table
    wide = next((role for role in _SERIES if not columns.has(role)), None)
    if wide is None:
        cycles = columns.numbers("cycles", Dimension.NUMBER, positive=False)
        length = columns.numbers("length", Dimension.LENGTH, length_unit)
        labels = np.array(table.labels(columns.take("specimen")) if columns.has("specimen") else [name] * len(table))
        return [
            CrackRecord(str(label), cycles[labels == label], length[labels == label], intensity_range)
            for label in dict.fromkeys(labels)
        ]
    if wide == "cycles":
        shared = columns.numbers("length", Dimension.LENGTH, length_unit)
    else:
        shared = columns.numbers("cycles", Dimension.NUMBER, positive=False)
    headers = [header for header in columns.unused() if _SERIES[wide].fullmatch(header)] or [columns.take(wide)]
    records = []
    for header in headers:
        dimension, unit = (Dimension.NUMBER, None) if wide == "cycles" else (Dimension.LENGTH, length_unit)
        values = table.numbers(header, dimension, unit=unit, allow_empty=True)
        read = ~np.isnan(values)
        if not read.all():
            columns.warnings.append(f'Column "{header}" has no reading in {np.count_nonzero(~read)} rows.')
        cycles, length = (values, shared) if wide == "cycles" else (shared, values)
        records.append(CrackRecord(header, cycles[read], length[read], intensity_range))
        columns.used[f"{wide} of {header}"] = header
    if wide == "length" and not length_unit and not all(map(table.unit, headers)):
        columns.warnings.append("Crack lengths that state no unit are read in mm.")
    return records


_CONDITIONS = {
    "w": ("width", Dimension.LENGTH),
    "b": ("thickness", Dimension.LENGTH),
    "bn": ("net_thickness", Dimension.LENGTH),
    "p": ("force", Dimension.FORCE),
    "pmax": ("force", Dimension.FORCE),
    "s": ("stress", Dimension.STRESS),
    "smax": ("stress", Dimension.STRESS),
    "r": ("ratio", Dimension.NUMBER),
}
_GEOMETRIES = {"ct": "compact", "mt": "centre", "cct": "centre", "center": "centre", "sent": "edge", "set": "edge"}


def geometry_name(text: str) -> str:
    word = re.sub(r"\W", "", text).lower()
    return _GEOMETRIES.get(word, word)


def read_conditions(path: Path, encoding: str | None) -> dict[str, Any]:
    """A test's conditions, as lines like "W = 40,37 mm". P and S are the cycle's maximum; other lines are remarks."""
    found: dict[str, Any] = {}
    system = "metric"
    for number, line in enumerate(read_text(path, encoding).splitlines(), 1):
        if not (match := re.fullmatch(r"(\w+)\s*[=:]\s*(.*)", tidy(line))):
            continue
        key, text, where = match[1].lower(), match[2], f"{path}, line {number}"
        if key == "specimen":
            found["geometry"] = geometry_name(text)
        elif key in ("unit", "units"):
            system = text.lower()
        elif key in _CONDITIONS:
            name, dimension = _CONDITIONS[key]
            parts = split_numeral(text)
            if not parts or ("," in parts[0] and len(possible_marks(parts[0])) > 1):
                raise InputError(f'{where}: "{text}" is not clearly one number. Write it like "2.5 {dimension.unit}".')
            if name in found:
                raise InputError(f"{where} gives the {name} a second time. Keep one.")
            if not parts[1] and dimension is not Dimension.NUMBER and system not in ("metric", "si"):
                raise InputError(f"{where}: {match[1]} needs its unit.")
            try:
                found[name] = to_number(f"{to_float(parts[0], possible_marks(parts[0])[0])} {parts[1]}", dimension)
            except InputError as error:
                raise InputError(f"{where}: {error}") from None
    return found


def size_measured(header: str) -> str | None:
    """The size of a flaw that the header names, as a scenario's POD calls it."""
    words = {"halflength": "half_length", "length": "length", "長さ": "length", "depth": "depth", "深さ": "depth"}
    return next((size for word, size in words.items() if word in name_key(header)), None)


def only_measurement(table: Table) -> str:
    """The header of the one column that holds numbers, and does not just count the rows."""
    labels = ("id", "no", "number", "#", "index", "name", "specimen", "flaw", "note", "番号")
    headers = [header for header in table.columns if name_key(header) not in labels] or table.columns
    if len(headers) > 1:
        headers = [header for header in headers if any(map(split_numeral, table.text(header)))] or headers
    if len(headers) > 1:
        raise InputError(f"{table.source} has several columns: {', '.join(headers[:20])}. Choose one with --column.")
    return headers[0]


def dimension_of(unit: str) -> Dimension:
    """The first kind of quantity that the unit measures."""
    for dimension in Dimension:
        try:
            conversion(unit, dimension)
        except InputError:
            continue
        if dimension is not Dimension.NUMBER or not re.match("deg|rad|°|度", unit, re.IGNORECASE):
            return dimension
    raise InputError(f'"{unit}" is not a unit of any scenario input. Give one with --unit, or --unit 1 for none.')
