"""Numbers with units, converted to the project's own: mm, N, MPa, h, °C."""

import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from typing import Any

from pfm.errors import InputError
from pfm.io.unit_names import LONGEST_UNIT, for_pint, of_heat_and_mass, pressure_reference, unusual_words

HOURS_PER_YEAR = 8766.0
ATMOSPHERE = 0.101325  # MPa
LONGEST_QUANTITY = 200  # characters


class Dimension(Enum):
    """A kind of quantity: its name in messages, the unit of a bare number, and that unit as pint reads it."""

    NUMBER = ("a pure number", "1", "dimensionless")
    LENGTH = ("a length", "mm", "mm")
    AREA = ("an area", "mm^2", "mm**2")
    PER_LENGTH = ("an inverse length", "1/mm", "1/mm")
    STRESS = ("a stress", "MPa", "MPa")
    ABSOLUTE_PRESSURE = ("an absolute pressure", "MPa", "MPa")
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
    CONDUCTIVITY = ("a thermal conductivity", "W/(m K)", "W/m/K")
    HEAT_TRANSFER = ("a heat transfer coefficient", "W/(m^2 K)", "W/m**2/K")
    DENSITY = ("a density", "kg/m^3", "kg/m**3")
    SPECIFIC_HEAT = ("a specific heat", "J/(kg K)", "J/kg/K")
    DIFFUSIVITY = ("a thermal diffusivity", "mm^2/s", "mm**2/s")
    EXPANSION = ("a coefficient of expansion", "1/K", "1/K")
    MOLAR_ENERGY = ("an activation energy", "kJ/mol", "kJ/mol")

    def __init__(self, noun: str, unit: str, pint_unit: str) -> None:
        self.noun, self.unit, self.pint_unit = noun, unit, pint_unit


PRESSURES = (Dimension.STRESS, Dimension.ABSOLUTE_PRESSURE)
_PRESSURE_OFFSETS = {(Dimension.STRESS, "absolute"): -ATMOSPHERE, (Dimension.ABSOLUTE_PRESSURE, "gauge"): ATMOSPHERE}
_OF_HEAT_AND_MASS = (Dimension.CONDUCTIVITY, Dimension.HEAT_TRANSFER, Dimension.DENSITY, Dimension.SPECIFIC_HEAT)
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parsed(unit: str, dimension: Dimension | None = None) -> list[Any]:
    """pint's units for each way to read the text. Raises ValueError if it is no unit."""
    registry = _registry()
    try:
        if dimension in _OF_HEAT_AND_MASS:
            return [registry.parse_units(text) for text in of_heat_and_mass(unit)]
        for word in unusual_words(unit):
            # In lower case, the M of a unit that only pint knows would turn from mega to milli.
            prefixes = {prefix for prefix, *_ in registry.parse_unit_name(word.lower())}
            if word[0] in "MP" and "" not in prefixes and not word.lower().startswith(tuple(prefixes)):
                raise ValueError(unit)
        return [registry.parse_units(text) for text in for_pint(unit)]
    except Exception:  # pint's parser raises errors of many kinds.
        raise ValueError(unit) from None


def _measures(parsed: Any, dimension: Dimension) -> bool:
    """To pint an angle is a pure number, so that a revolution would be 6.28 cycles."""
    registry = _registry()
    roots = dict((1.0 * registry.get_root_units(parsed)[1]).unit_items())
    turns = roots.get("radian", 0) == (dimension is Dimension.ANGLE) and "bit" not in roots
    return turns and parsed.is_compatible_with(dimension.pint_unit)


def is_known(unit: str) -> bool:
    """Whether it is a unit of anything at all, such as MW."""
    try:
        return bool(_parsed(pressure_reference(unit)[0]))
    except ValueError:
        return False


@functools.lru_cache(maxsize=4096)
def conversion(unit: str, dimension: Dimension) -> tuple[float, float]:
    """(scale, offset) such that a value in `unit` is scale × value + offset in the project's unit.

    The project's pressures are gauge, so an absolute one loses a standard atmosphere, unless that is what is asked for.

    >>> conversion("barg", Dimension.STRESS), conversion("bara", Dimension.STRESS)
    ((0.1, 0.0), (0.1, -0.101325))
    """
    if len(unit) <= LONGEST_UNIT and unit.strip() in ("", dimension.unit):
        return 1.0, 0.0
    plain, reference = pressure_reference(unit)
    try:
        parsed = next((each for each in _parsed(plain, dimension) if _measures(each, dimension)), None)
    except ValueError:
        raise InputError(f'"{brief(unit)}" is not a unit that pfm knows. Use one like {dimension.unit}.') from None
    if parsed is None or (reference and dimension not in PRESSURES):
        raise InputError(f'"{unit}" does not measure {dimension.noun}. Use a unit like {dimension.unit}.')
    zero, one = (_registry().Quantity(x, parsed).to(dimension.pint_unit).magnitude for x in (0.0, 1.0))
    offset = zero + _PRESSURE_OFFSETS.get((dimension, reference or ""), 0.0)
    # Twelve digits remove the rounding of pint's chain of factors, so that 0.005 m is exactly 5 mm.
    return float(f"{one - zero:.12g}"), float(f"{offset:.12g}")


def measures(unit: str, dimension: Dimension) -> bool:
    try:
        conversion(unit, dimension)
    except InputError:
        return False
    return True


def first_few(items: Sequence[object], most: int) -> str:
    """A list short enough to quote in a message."""
    return ", ".join(map(str, items if len(items) <= most else [*items[:most], "..."]))


def brief(text: str) -> str:
    """Text short enough to quote in a message."""
    return text if len(text) <= 60 else f"{text[:57]}..."


def with_unit(name: str, unit: str | None) -> str:
    """A heading such as "depth [mm]". A pure number has no brackets."""
    return name if unit in (None, "", "1") else f"{name} [{unit}]"


def split_quantity(value: str, dimension: Dimension) -> tuple[float, str]:
    """The number and the unit of text such as "1 in"."""
    if len(value) > LONGEST_QUANTITY:
        raise InputError(f"It has {len(value):,} characters. Write it like {_example(dimension)}.")
    # Superscripts must survive until the unit is read.
    text = "".join(c if c in "¹²³⁻½" else unicodedata.normalize("NFKC", c) for c in value).replace("−", "-")
    match = _QUANTITY.fullmatch(text.strip())
    if not match or (re.match(r"[,\d]", match[2]) and not match[2].startswith("1/")):
        raise InputError(f'"{value}" is not a number with a unit. Write it like {_example(dimension)}.')
    return float(match[1]), match[2]


def written_conversion(value: object, dimension: Dimension) -> tuple[float, float]:
    """The `conversion` of the unit that a value is written in."""
    return conversion(split_quantity(value, dimension)[1], dimension) if isinstance(value, str) else (1.0, 0.0)


def on_scale(value: float, origin: float) -> float | str:
    """A temperature or pressure, written on the scale whose zero is `origin`.

    >>> on_scale(100.0, -273.15)
    '373.15 K'
    """
    if not origin:
        return value
    scales = dict.fromkeys(("K", "degF"), Dimension.TEMPERATURE)
    for unit, dimension in (scales | {"MPa(a)": Dimension.STRESS, "MPa(g)": Dimension.ABSOLUTE_PRESSURE}).items():
        scale, offset = conversion(unit, dimension)
        if math.isclose(offset, origin):
            return f"{(value - offset) / scale:.15g} {unit}"
    return value


def _example(dimension: Dimension) -> str:
    return "2.5" if dimension is Dimension.NUMBER else f'2.5 or "2.5 {dimension.unit}"'


def to_number(value: object, dimension: Dimension, *, difference: bool = False) -> float:
    """A bare number, or text such as "1 in", in the project's unit. A `difference` of temperatures has no offset.

    >>> to_number("30 year", Dimension.TIME)
    262980.0
    """
    if isinstance(value, str):
        written, unit = split_quantity(value, dimension)
        scale, offset = conversion(unit, dimension)
        number = scale * written + (0.0 if difference else offset)
    elif isinstance(value, bool) or not hasattr(value, "__float__") or getattr(value, "shape", ()) != ():
        raise InputError(f"Expected {dimension.noun}, like {_example(dimension)}.")
    else:
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    if not math.isfinite(number):
        raise InputError("The number must be finite, and below 1e308.")
    return number
