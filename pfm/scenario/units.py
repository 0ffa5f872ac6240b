"""Numbers with units, converted to the project's own: mm, N, MPa, h, °C."""

import functools
import re
import unicodedata
from enum import Enum
from typing import Any

from pfm.errors import InputError

HOURS_PER_YEAR = 8766.0


class Dimension(Enum):
    """A kind of quantity: its name in messages, the unit of a bare number, and that unit as pint reads it."""

    NUMBER = ("a pure number", "1", "dimensionless")
    LENGTH = ("a length", "mm", "mm")
    PER_LENGTH = ("an inverse length", "1/mm", "1/mm")
    STRESS = ("a stress", "MPa", "MPa")
    FORCE = ("a force", "N", "N")
    MOMENT = ("a moment", "N mm", "N*mm")
    TIME = ("a time", "h", "hour")
    TEMPERATURE = ("a temperature", "°C", "degC")
    INTENSITY = ("a stress intensity", "MPa m^0.5", "MPa*m**0.5")
    J = ("a J-integral", "N/mm", "N/mm")
    J_RATE = ("a creep J-integral", "N/mm/h", "N/mm/hour")
    GROWTH_PER_CYCLE = ("a growth per cycle", "mm/cycle", "mm")
    SPEED = ("a growth per time", "mm/h", "mm/hour")
    STRAIN_RATE = ("a strain rate", "1/h", "1/hour")
    ANGLE = ("an angle", "deg", "degree")

    def __init__(self, noun: str, unit: str, pint_unit: str) -> None:
        self.noun, self.unit, self.pint_unit = noun, unit, pint_unit


_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# Names with one small exponent each: pint would do any arithmetic, however long it took.
_EXPONENT = r"(?:\*\*(?:-?\d(?:\.\d+)?|\(-?\d/\d\)))?"
_UNIT = re.compile(rf"(?:1/)?\(?(?:[^\W\d]+|%){_EXPONENT}(?:[*/]\(?[^\W\d]+{_EXPONENT}(?:\){_EXPONENT})?)*")
# Engineers' spellings, in any letter case. "mPa" is never meant here, and "mil" is not pint's angle.
_SPELLINGS = {
    name.lower(): name
    for name in "MPa GPa kPa Pa kN N K mm cm m um in ft ksi psi bar kgf lbf kip kJ J s min".split()  # noqa: SIM905
} | {
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "hour"),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], "julian_year"),
    **dict.fromkeys(["c", "degc", "celsius"], "degC"),
    **dict.fromkeys(["f", "degf"], "degF"),
    **dict.fromkeys(["cycle", "cycles", "cyc"], "count"),
    **dict.fromkeys(["mil", "mils"], "thou"),
    **dict.fromkeys(["kg", "kgs"], "kgf"),
    **dict.fromkeys(["inch", "inches"], "in"),
    **dict.fromkeys(["μm", "micron", "microns"], "um"),
    **dict.fromkeys(["sec", "secs", "second", "seconds", "秒"], "s"),
    **dict.fromkeys(["mins", "minute", "minutes", "分"], "min"),
    **dict.fromkeys(["day", "days", "日"], "day"),
    **dict.fromkeys(["week", "weeks"], "week"),
    **dict.fromkeys(["millimetre", "millimetres", "millimeter", "millimeters"], "mm"),
    **dict.fromkeys(["metre", "metres", "meter", "meters"], "m"),
    **dict.fromkeys(["lb", "lbs"], "lbf"),
    **dict.fromkeys(["pct", "percent"], "percent"),
    **dict.fromkeys(["deg", "degree", "degrees", "度"], "degree"),
    **dict.fromkeys(["rad", "radian", "radians"], "radian"),
    **dict.fromkeys(["kcycle", "kcycles", "kilocycles"], "kilocount"),
    **dict.fromkeys(["回", "サイクル"], "count"),
    **dict.fromkeys(["kelvin", "degk"], "K"),
    "fahrenheit": "degF",
    "時間": "hour",
    "年": "julian_year",
    "kips": "kip",
    "nm": "nm",
    "mn": "MN",
    "mj": "MJ",
    "nmm": "N*mm",
    "knm": "kN*m",
}


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _for_pint(unit: str) -> str:
    text = re.sub(r"(⁻?[¹²³])", r"^\1", unit).replace("º", "°").replace("˚", "°").replace("½", "^0.5")
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("⁄", "/").strip()
    text = re.sub(r"^/", "1/", re.sub(r"(?<=[^\W\d])-1\b", "^-1", text))
    text = re.sub(r"(?:°|deg\s+)\s*", "deg", text).replace("^", "**")
    text = re.sub(r"(?i)(?:√|sqrt)\s*\(?([^\W\d]+)\)?", r" \1**0.5", text)
    text = re.sub(r"(?<=[^\W\d])(?:1/2|0\.5)", "**0.5", text.replace("**1/2", "**0.5"))
    text = re.sub(r"(?<=[^\W\d])([23])\b", r"**\1", text)
    text = re.sub(r"\s*(\*\*|[*/])\s*", r"\1", text.strip())
    text = re.sub(r"\*?(?:[\s·⋅・]|(?<=[^\W\d])[-.](?=[^\W\d]))+", "*", text)
    if len(text) > 60 or not _UNIT.fullmatch(text):
        raise ValueError(unit)
    return re.sub(r"[^\W\d]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0].lower()), text)


@functools.lru_cache(maxsize=1024)
def looks_like_unit(text: str) -> bool:
    """Whether the text is made of the units that engineers write. It tells "stress_MPa" from "stress_max"."""
    try:
        words = re.findall(r"[^\W\d]+|%", _for_pint(text))
    except ValueError:
        return False
    return all(word == "%" or word in _SPELLINGS.values() for word in words)


@functools.cache
def conversion(unit: str, dimension: Dimension) -> tuple[float, float]:
    """(scale, offset) such that a value in `unit` is scale × value + offset in the project's unit."""
    if unit.strip() in ("", dimension.unit):
        return 1.0, 0.0
    if dimension is Dimension.MOMENT and unit.strip() == "Nm":
        return 1000.0, 0.0
    import pint

    try:
        parsed = _registry().parse_units(_for_pint(unit))
        zero, one = (_registry().Quantity(x, parsed).to(dimension.pint_unit).magnitude for x in (0.0, 1.0))
    except pint.DimensionalityError:
        raise InputError(f'"{unit}" does not measure {dimension.noun}. Use a unit like {dimension.unit}.') from None
    except Exception:
        raise InputError(f'"{unit}" is not a unit that pfm knows. Use one like {dimension.unit}.') from None
    # Twelve digits remove the rounding of pint's chain of factors, so that 0.005 m is exactly 5 mm.
    return float(f"{one - zero:.12g}"), float(f"{zero:.12g}")


def to_number(value: object, dimension: Dimension, *, difference: bool = False) -> float:
    """A bare number, or text such as "1 in", in the project's unit. A `difference` of temperatures has no offset.

    >>> to_number("30 year", Dimension.TIME)
    262980.0
    """
    example = "2.5" if dimension is Dimension.NUMBER else f'2.5 or "2.5 {dimension.unit}"'
    if isinstance(value, str):
        # Superscripts must survive until the unit is read.
        text = "".join(c if c in "²³" else unicodedata.normalize("NFKC", c) for c in value).replace("−", "-")
        match = _QUANTITY.fullmatch(text)
        if not match or (re.match(r"[,\d]", match[2]) and not match[2].startswith("1/")):
            raise InputError(f'"{value}" is not a number with a unit. Write it like {example}.')
        scale, offset = conversion(match[2], dimension)
        number = scale * float(match[1]) + (0.0 if difference else offset)
    elif isinstance(value, bool) or not hasattr(value, "__float__") or getattr(value, "shape", ()) != ():
        raise InputError(f"Expected {dimension.noun}, like {example}.")
    else:
        number = float(value)
    if number != number or abs(number) == float("inf"):
        raise InputError("The number must be finite.")
    return number
