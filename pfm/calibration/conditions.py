"""A crack growth test's conditions, from a file of lines like "W = 40,37 mm"."""

import re
from pathlib import Path
from typing import Any

from pfm.errors import InputError, located
from pfm.io.headers import name_key, split_header
from pfm.io.numerals import possible_marks, split_numeral, tidy, to_float
from pfm.io.text import read_text
from pfm.io.units import Dimension, brief, conversion, to_number

_CONDITIONS = {
    symbol: condition
    for condition, symbols in {
        ("width", Dimension.LENGTH): "w width",
        ("thickness", Dimension.LENGTH): "b thickness",
        ("net_thickness", Dimension.LENGTH): "bn netthickness",
        ("force", Dimension.FORCE): "p pmax",
        ("stress", Dimension.STRESS): "s smax",
        ("ratio", Dimension.NUMBER): "r stressratio loadratio",
    }.items()
    for symbol in symbols.split()
}
_GEOMETRIES = {"ct": "compact", "mt": "centre", "cct": "centre", "center": "centre", "sent": "edge", "set": "edge"}


def geometry_name(text: str) -> str:
    word = re.sub(r"\W", "", text).lower()
    return _GEOMETRIES.get(word, word)


def read_conditions(path: Path, encoding: str | None, decimal: str | None = None) -> dict[str, Any]:
    """P and S are the cycle's maximum. Lines that name no condition are remarks."""
    lines = [re.split("[=:]", tidy(line), maxsplit=1) for line in read_text(path, encoding).splitlines()]
    entries = [(number, line[0].strip(), line[1].strip()) for number, line in enumerate(lines, 1) if len(line) == 2]
    entries = [entry for entry in entries if not entry[1].startswith(("#", "//"))]
    proven = {possible_marks(parts[0]) for _, _, text in entries if (parts := split_numeral(text))}
    found: dict[str, Any] = {}
    system = "metric"
    for number, label, text in entries:
        symbol, unit = split_header(label)
        key, where = name_key(symbol), f"{path}, line {number}"
        if key == "specimen" and symbol == label:
            found["geometry"] = geometry_name(text)
        elif key in ("unit", "units"):
            system = text.lower()
        elif key in _CONDITIONS and (unit or "").casefold() != "min":
            name, dimension = _CONDITIONS[key]
            if name in found:
                raise InputError(f"{where} gives the {name} a second time. Keep one.")
            parts = split_numeral(text)
            mark = parts and _decimal_mark(parts[0], proven, decimal)
            if not parts or not mark:
                raise InputError(
                    f'{where}: "{brief(text)}" is not clearly one number. Write it like "2.5 {dimension.unit}", '
                    "or give --decimal."
                )
            if not (parts[1] or unit) and dimension is not Dimension.NUMBER and system not in ("metric", "si"):
                raise InputError(f"{where}: {label} needs its unit.")
            with located(where):
                if unit and parts[1] and conversion(unit, dimension) != conversion(parts[1], dimension):
                    raise InputError(f"It is in both {unit} and {parts[1]}. Keep one.")
                found[name] = to_number(f"{to_float(parts[0], mark)} {parts[1] or unit or ''}", dimension)
    return found


def _decimal_mark(numeral: str, proven: set[str], given: str | None) -> str | None:
    """For one like 50,025 it is the mark that is given, or that other lines show. One file may use both."""
    marks = possible_marks(numeral)
    written = next((mark for mark in ".," if mark in numeral), None)
    if len(marks) == 1 or not written:
        return marks[0]
    if given or written in proven:
        return given or written
    return "." if written == "." and "," not in proven else None
