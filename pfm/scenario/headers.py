"""A column's header as a name and a unit."""

import re

from pfm.scenario.numerals import tidy
from pfm.scenario.units import looks_like_unit

_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|【(.*)】)", re.DOTALL)
_SEPARATOR = re.compile(r"\s+in\s+(?=[^\W\d])|[\s_.,/]+")


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation.

    >>> name_key("Rupture time") == name_key("RUPTURE_TIME")
    True
    """
    return re.sub(r"[\W_]+", "", tidy(name).casefold().replace("*", "star").replace("∆", "δ")) or tidy(name)


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit. Whatever stands in closing brackets is taken for a unit, so that none is overlooked.

    >>> [split_header(text) for text in ("Stress [MPa]", "length.inch", "rate_mm_per_cycle", "Delta K")]
    [('Stress', 'MPa'), ('length', 'inch'), ('rate', 'mm/cycle'), ('Delta K', None)]
    """
    header = tidy(header)
    if (match := _BRACKETED.fullmatch(header)) and match[1]:
        unit = (match[2] or match[3] or match[4] or "").strip()
        if unit in ("", "-") or looks_like_unit(unit):
            return match[1].rstrip(" ,_"), unit.strip("-") or None
        name, inner = split_header(match[1])
        return (f"{name} ({unit})", inner) if inner and len(inner) > 1 else (match[1], unit)
    for separator in _SEPARATOR.finditer(header):
        name, unit = header[: separator.start()], header[separator.end() :]
        unit = re.sub(r"[_ ]per[_ ]|_(?=(?:cycles?|cyc|h|hr|s|mm2)\b)", "/", unit, flags=re.IGNORECASE)
        unit = unit.replace("_", " ")
        # In "Delta K" and "Delta J" the letter is the quantity.
        if name and name_key(name) not in ("delta", "δ", "d") and looks_like_unit(unit):
            return name, unit
        if name_key(name) in ("d", "δ") and len(unit) > 1 and looks_like_unit(unit) and unit[0] not in "KkJj":
            return name, unit
    return header, None
