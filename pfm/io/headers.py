"""A column's header as a name and a unit."""

import functools
import re

from pfm.io.numerals import tidy
from pfm.io.unit_names import for_pint, looks_like_unit

LONGEST_HEADER = 300  # characters

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|【([^】]*)】|\{([^{}]*)\}|<([^<>]*)>")
_SEPARATOR = re.compile(r"\s+in\s+(?=[^\W\d])|\s+-\s+|[\s_.,/:]+|(?=%)")
_ASPECT_RATIO = re.compile(r"a ?(?:/|_over_| over ) ?c", re.IGNORECASE)  # its c is not Celsius
_FOOTNOTE_MARK = re.compile(r"(?:\s*(?:[*†‡※]+|(?<=[\])])\^\d|:))+$")
_MULTIPLIER = re.compile(
    r"(?:(?<![^\W_])x|[×*/])\s*(?:1[0,]*0(?!\d)|1e[-+]?\d)|(?<!\d)10\s*\^|(?<![^\W_])1?e[-+]\d|thousand|million|'000",
    re.IGNORECASE,
)
_WORDS = re.compile(r"[°º]?(?:[A-Z]{2,}[a-z]*|[A-Z]?[a-z]+|[A-Z]|[^\W\d_]+)[23]?|%")


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation.

    >>> name_key("Rupture time") == name_key("RUPTURE_TIME")
    True
    """
    return re.sub(r"[\W_]+", "", tidy(name).casefold().replace("*", "star").replace("∆", "δ")) or tidy(name)


@functools.lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit. Whatever stands in closing brackets is taken for a unit, so that none is overlooked.

    >>> [split_header(text) for text in ("Stress [MPa]", "length.inch", "rate_mm_per_cycle", "Delta K")]
    [('Stress', 'MPa'), ('length', 'inch'), ('rate', 'mm/cycle'), ('Delta K', None)]
    >>> [split_header(text) for text in ("Depth (in)*", "inches", "megacycles")]
    [('Depth', 'in'), ('inches', 'inches'), ('cycles', 'megacycles')]
    """
    header = tidy(header)
    if len(header) > LONGEST_HEADER or _ASPECT_RATIO.fullmatch(header):
        return header, None
    bare = _FOOTNOTE_MARK.sub("", header)
    found = _unit_in_brackets(bare) or _unit_alone(bare) or _unit_after_name(bare)
    # The star of "C*" is part of its name.
    return found or (header, None)


def _unit_in_brackets(header: str) -> tuple[str, str | None] | None:
    groups = [(match, (match[match.lastindex or 0]).strip()) for match in _BRACKETS.finditer(header)]
    for match, unit in reversed(groups):
        is_last = match.end() == len(header)
        # Before the end, "(c)" and "(min)" are more likely a symbol and a remark.
        if (is_last and unit in ("", "-")) or (looks_like_unit(unit) and (is_last or _is_plainly_a_unit(unit))):
            name = f"{header[: match.start()].rstrip(' ,_')} {header[match.end() :].strip()}".strip()
            if unit.casefold() == "min" and (rest := split_header(name))[1]:
                return f"{rest[0]} min", rest[1]
            return name or header, unit.strip("-") or None
    if not groups or groups[-1][0].end() < len(header) or not (before := header[: groups[-1][0].start()].strip()):
        return None
    name, inner = split_header(before)
    remark = groups[-1][1]
    return (f"{name} ({remark})", inner) if inner and len(inner) > 1 and inner != before else (before, remark)


def _is_plainly_a_unit(text: str) -> bool:
    return (len(text) > 1 or text == "%") and text.casefold() != "min"


def _unit_alone(header: str) -> tuple[str, str] | None:
    if not looks_like_unit(header):
        return None
    first = re.split(r"[\W_]", header)[0]
    if re.fullmatch(r"\w*count(\*count)?", for_pint(header.replace("(", "").replace(")", "") or "m")[0]):
        return "cycles", header
    # "c/mm" and "min MPa" are a name and its unit.
    is_name = first and (not _is_plainly_a_unit(first) or first.casefold().startswith("cyc"))
    return None if is_name or "_" in header else (header, header)


def _unit_after_name(header: str) -> tuple[str, str] | None:
    for separator in _SEPARATOR.finditer(header):
        name, unit = header[: separator.start()], header[separator.end() :]
        unit = re.sub(r"[_ ]per[_ ]|_(?=(?:cycles?|cyc|h|hr|s|mm2)\b)", "/", unit, flags=re.IGNORECASE)
        unit = unit.replace("_", " ")
        # In "Delta K" and "Delta J" the letter is the quantity, and in "Pressure min bar" the unit is the last word.
        if not name or not looks_like_unit(unit) or re.match(r"(?i)min\s", unit):
            continue
        if name_key(name) not in ("delta", "δ", "d"):
            return name, unit
        if name_key(name) != "delta" and len(unit) > 1 and unit[0] not in "KkJj":
            return name, unit
    return None


def size_measured(header: str) -> str | None:
    """The size of a flaw that the header names, as a scenario calls it."""
    if symbol := {"2c": "length", "c": "half_length"}.get(name_key(split_header(header)[0])):
        return symbol
    words = {"halflength": "half_length", "length": "length", "長さ": "length", "depth": "depth", "深さ": "depth"}
    return next((size for word, size in words.items() if word in name_key(header)), None)


def multiplier_in(header: str) -> str | None:
    """Such as the "x1000" of "Cycles x1000". Some multiply the numbers by it, and some divide."""
    match = _MULTIPLIER.search(split_header(header)[0][:LONGEST_HEADER])
    return match[0] if match else None


def possible_units(text: str) -> list[str]:
    """Every run of words that could be a unit, wherever it stands.

    >>> possible_units("DepthInches_max")
    ['Inches']
    """
    text = tidy(text)[:LONGEST_HEADER]
    found = []
    for words in (re.findall(r"[°º]?[^\W_]+|%", text), _WORDS.findall(text)):
        runs = (words[start : start + count] for count in (4, 3, 2, 1) for start in range(len(words) - count + 1))
        found += [unit for run in runs for unit in (" ".join(run), "/".join(run)) if looks_like_unit(unit)]
    return list(dict.fromkeys(found))
