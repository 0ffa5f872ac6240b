"""A history's column of loads: its unit, and how that meets the units in `per_unit`."""

import math
from typing import Any

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.units import Dimension, conversion, is_known, measures, written_conversion
from pfm.scenario.files import TableFile

_LOADS = (Dimension.STRESS, Dimension.FORCE, Dimension.MOMENT)
_NOT_STRESSES = {"axial_force": ("force", Dimension.FORCE), "bending_moment": ("moment", Dimension.MOMENT)}


def _per_unit(file: TableFile) -> dict[str, Any]:
    given = file.given.get("per_unit")
    return {plain_name(key): value for key, value in given.items()} if isinstance(given, dict) else {}


def load_itself(file: TableFile) -> tuple[str, Dimension] | None:
    """The name and kind of the load that the history is, where `per_unit` is just 1 of that load."""
    loads = _per_unit(file)
    if len(loads) != 1 or next(iter(loads.values())) not in (1, -1):
        return None
    key = next(iter(loads))
    return _NOT_STRESSES.get(key, ("pressure" if key == "pressure" else "stress", Dimension.STRESS))


def load_dimension(unit: str | None) -> Dimension | None:
    return next((each for each in _LOADS if unit and measures(unit, each)), None)


def read_loads(file: TableFile, key: str, stated: str | None) -> Floats:
    """A column in MPa, N or N mm if it has the unit of a load, and otherwise as written."""
    header = file.take(key)
    if stated == "1":
        return file.put(key, None)
    if not stated and not file.table.unit(header, Dimension.STRESS):
        file.table.refuse_unclear_unit(header, _LOADS)
    unit = stated or file.table.unit(header, Dimension.STRESS)
    dimension, itself = load_dimension(unit), load_itself(file)
    where = f'{file.table.source}, column "{header}"'
    mend = 'To take the numbers as written, with per_unit for 1 of them, add unit = "1".'
    if unit and not is_known(unit):
        raise InputError(f'{where}: "{unit}" is not a unit that pfm knows. Use one like MPa, bar or kN. {mend}')
    if unit and itself and dimension is not itself[1]:
        problem = f"{where} is in {unit}, which is not a unit of {itself[0]}, as per_unit has it."
        if not file.chosen[key]:
            raise InputError(f"{problem} Name the right column with {file.how_to_name(key)}. {mend}")
        file.warnings.append(f"{problem} {mend}")
    elif unit and not dimension:
        file.warnings.append(f'{where} is in {unit}, so per_unit is for 1 {unit}. To confirm that, add unit = "1".')
    elif unit and dimension and not itself:
        _check_per_unit(file, unit, dimension, mend)
    if not unit:
        file.warnings += [doubt for each in _LOADS for doubt in file.table.unit_doubts(header, each, None)][:1]
    elif not stated:
        file.table.refuse_multiplier(header)
    return file.put(key, dimension, stated if dimension else None)


def _check_per_unit(file: TableFile, unit: str, dimension: Dimension, mend: str) -> None:
    scale = conversion(unit, dimension)[0]
    if scale == 1:
        return
    converted = f"{file.name} is converted from {unit} to {dimension.unit}, so per_unit is for 1 {dimension.unit}"
    loads = _per_unit(file)
    for key, value in loads.items():
        own = _NOT_STRESSES.get(key, ("", Dimension.STRESS))[1]
        if own is dimension and math.isclose(written_conversion(value, own)[0], scale):
            raise InputError(
                f'{converted}, and "{value}" would apply {unit} twice. Give per_unit.{key} no unit. {mend}'
            )
    if not any(value in (1, f"1 {dimension.unit}") for value in loads.values()):
        file.warnings.append(f"{converted}, not for 1 {unit}. {mend}")
