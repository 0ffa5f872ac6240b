"""Bare numbers that stand beside another unit. They keep pfm's own unit, which the author may not have meant."""

import math
import re
from collections.abc import Iterator, Mapping

from pfm.errors import InputError
from pfm.io.units import Dimension, conversion
from pfm.scenario.given import Given, Written, as_written, written_at
from pfm.scenario.schema import Spec
from pfm.scenario.values import Reading

Doubts = Iterator[tuple[str, str]]  # a key's path, and the warning

# Keys outside the law's table, with the values that they can have. Only a number that would do in the law's unit too
# is in doubt.
_OF_THE_SAME_KIND = {
    "material.toughness": (15.0, 600.0),
    "ductile.initiation": (1.0, 1e4),
    "ductile.resistance.C": (1.0, 1e4),
}


def _warning(bare: Written, dimension: Dimension, unit: str, beside: str) -> str:
    if bare.path.endswith(".log_mean"):
        return (
            f"{bare.path} is {bare.number:g} with no unit, so it is the logarithm of a value in {dimension.unit}, "
            f"though {beside}. If it is for {unit}, give the median with that unit, and a cov."
        )
    own = f"{bare.number:g} {dimension.unit}"
    return (
        f"{bare.path} is {bare.number:g} with no unit, so it is read as {own}, though {beside}. Write "
        f'"{bare.number:g} {unit}" or "{own}".'
    )


def _beside_a_law(spec: Spec, given: Mapping[str, Given], reading: Reading) -> Doubts:
    """A growth law's units are for its constant alone."""
    if not ((law := spec.growth.fatigue) and law.description.units):
        return
    _, force_key, force = law.description.units
    # Reading a table from a file converts it, and puts pfm's own units in the law.
    stated = {
        key: as_written(f"growth.fatigue.{key}", reading) or getattr(law, key) for key in (force_key, "rate_unit")
    }
    force_unit, length_unit = stated[force_key], re.split(r"/| per ", stated["rate_unit"])[0].strip()
    length = conversion(stated["rate_unit"], Dimension.GROWTH_PER_CYCLE)[0]
    units = {
        force: (force_key, force_unit, conversion(force_unit, force)[0]),
        Dimension.LENGTH: ("rate_unit", length_unit, length),
        Dimension.PER_LENGTH: ("rate_unit", f"1/{length_unit}", 1 / length),
    }
    for path, item in given.items():
        related = path.startswith("growth.fatigue.") or path in _OF_THE_SAME_KIND
        if related and item.key.quantity and item.dimension in units:
            key, unit, scale = units[item.dimension]
            lowest, highest = _OF_THE_SAME_KIND.get(path, (-math.inf, math.inf))
            bare = [x for x in written_at(path, reading) if not x.unit]
            if not math.isclose(scale, 1) and any(
                lowest <= scale * x.number <= highest or "log_mean" in x.path for x in bare
            ):
                yield path, _warning(bare[0], item.dimension, unit, f'growth.fatigue.{key} is "{stated[key]}"')


def _corrosion_threshold(spec: Spec, reading: Reading) -> Doubts:
    path, law = "growth.corrosion.threshold", spec.growth.corrosion
    if law and not math.isclose(conversion(law.k_unit, Dimension.INTENSITY)[0], 1):
        for bare in [number for number in written_at(path, reading) if not number.unit][:1]:
            yield path, _warning(bare, Dimension.INTENSITY, law.k_unit, f'growth.corrosion.k_unit is "{law.k_unit}"')


def _would_differ(bare: Written, unit: str, dimension: Dimension) -> bool:
    try:
        scale, offset = conversion(unit, dimension)
    except InputError:  # a time that is counted in cycles
        return False
    return not math.isclose(scale, 1) or bool(offset and not bare.path.endswith((".sd", ".scale")))


def _within_a_value(given: Mapping[str, Given], reading: Reading) -> Doubts:
    """In one distribution or list, such as { mean = "20 ksi", sd = 2 }."""
    for path, item in given.items():
        if item.dimension is not Dimension.NUMBER and not isinstance(item.value, float):
            numbers = written_at(path, reading)
            for unit, other in {x.unit: x.path for x in numbers if x.unit}.items():
                if bare := next((x for x in numbers if not x.unit and _would_differ(x, unit, item.dimension)), None):
                    beside = f"{'another item' if other == bare.path else other} is in {unit}"
                    yield path, _warning(bare, item.dimension, unit, beside)


def mixed_units(spec: Spec, given: Mapping[str, Given], reading: Reading) -> Doubts:
    yield from _beside_a_law(spec, given, reading)
    yield from _corrosion_threshold(spec, reading)
    yield from _within_a_value(given, reading)
