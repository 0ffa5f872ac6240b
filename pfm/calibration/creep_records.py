"""From the columns of a creep test's table to what `fit_creep_curves` takes."""

import re

import numpy as np

from pfm.arrays import Floats
from pfm.calibration import records
from pfm.errors import InputError
from pfm.io.columns import Columns
from pfm.io.units import Dimension

NAMES = records.NAMES | {
    "time": ("time", "elapsed time", "test time", "creep time", "hours", "t", "時間", "経過時間"),
    "strain": ("creep strain", "strain", "total strain", "ε", "クリープひずみ", "ひずみ", "全ひずみ"),
    "stress": ("stress", "applied stress", "nominal stress", "sigma", "σ", "応力"),
    # A lone "t" is the time.
    "temperature": tuple(name for name in records.NAMES["temperature"] if name != "T"),
}
_NO_DIMENSION = re.compile(r"[(\[]\s*[-−–1]\s*[)\]]")  # as in "strain [-]"


def strains(columns: Columns, unit: str | None) -> Floats:
    """Per cent and a ratio are both usual, and 0.5 is a likely strain in either, so the unit must be stated."""
    values = columns.numbers("strain", Dimension.NUMBER, unit, positive=False)
    if not (columns.read["strain"]["unit_in_file"] or _NO_DIMENSION.search(columns.used["strain"])):
        raise InputError(
            f'{columns.table.source}, column "{columns.used["strain"]}" states no unit. Give --strain-unit % for '
            "per cent, or --strain-unit 1 for a ratio."
        )
    return values


def initial_strain(
    columns: Columns, time: Floats, strain: Floats, modulus: float | None, given: float | None
) -> float | None:
    """The one that is given; or 0 where the header says creep strain, and no reading at time 0 says otherwise."""
    header, is_stated = columns.used["strain"], modulus is not None or given is not None
    if re.search("total|全", header, re.IGNORECASE):
        if not is_stated and not strain[time == 0].any():
            raise InputError(
                f'Column "{header}" is total strain, and has no loading strain at time 0. Give --modulus or '
                "--initial-strain."
            )
    elif re.search("creep|クリープ", header, re.IGNORECASE):
        if modulus is not None or given:
            columns.warnings.append(f'Column "{header}" is named as creep strain, but a loading strain is taken off.')
        if not is_stated and not strain[time == 0].any():
            return 0.0
    return given


def temperature(columns: Columns, given: float | None) -> float | None:
    """That of the tests, which must all be at one."""
    if "T" in map(columns.table.name, columns.unused()):
        columns.chosen["temperature"] = next(h for h in columns.unused() if columns.table.name(h) == "T")
    records.require_one_condition([columns])
    if "temperature" not in columns.used:
        return given
    if given is not None:
        raise InputError(
            f'--test-temperature is given, and so is the column "{columns.used["temperature"]}". Keep one.'
        )
    return round(float(np.median(columns.numbers("temperature", Dimension.TEMPERATURE, positive=False))), 6)
