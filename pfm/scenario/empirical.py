"""An empirical distribution's table: values, with their weights or with how often each is exceeded."""

import re
from typing import Any

import numpy as np

from pfm.errors import InputError
from pfm.io import censoring, counts, historians
from pfm.io.headers import name_key
from pfm.io.tables import Table
from pfm.io.units import Dimension
from pfm.scenario.files import TableFile

_CHANCE = re.compile(r"probability|chance|share|fraction|percent(?:age)?|pmf|確率")
_EXCEEDANCE = re.compile(r"exceed|ccdf|survival|超過|\bp\s*\(.*>")
_CUMULATIVE = re.compile(r"cumul|\bcum\b|(?<!c)cdf|non-?\s?exceed|percentile|quantile|累積|^f\(|\bp\s*\(.*<")
_OF_CHANCE = re.compile(r"prob(?!e)|likel|density|pdf")
_LABELS = ("id", "no", "index", "name", "番号")


def chance_columns(table: Table) -> list[str]:
    """Those that are named for a probability of any kind."""
    patterns = (_CHANCE, _EXCEEDANCE, _CUMULATIVE, _OF_CHANCE)
    return [h for h in table.columns if any(each.search(h.casefold()) for each in patterns) and table.holds_numbers(h)]


def load_empirical(file: TableFile, dimension: Dimension) -> None:
    """Put `values`, and any `weights` or `exceedance`, into the block."""
    file.select_rows()
    table, given = file.table, file.given
    chances = chance_columns(table)
    rest = [
        header
        for header in table.columns
        if table.holds_numbers(header)
        and not (header in chances or counts.is_count(table, header) or counts.may_be_count(table, header))
        and name_key(header) not in (*_LABELS, *censoring.NAMES["censored"])
    ]
    usual = table.columns if len(table.columns) == 1 else ["value", *rest * (len(rest) == 1)]
    file.expect("values", usual, named_by="column")
    if (sides := censoring.bounds(file, "values", "censored")).any():
        raise InputError(
            f"{table.where(int(np.argmax(sides != 0)))} is only a bound, which an empirical distribution cannot hold. "
            "Fit a family to these values with `pfm fit distribution`."
        )
    values = file.put("values", dimension, file.stated_unit("values", is_main=True))
    named = [key for key in ("weights", "exceedance") if key in given]
    for key in named:
        if isinstance(given[key], str) and file.expect(key, ()):
            file.put(key, None)
    chances = [header for header in chances if header in file.unused() and counts.is_pure(table, header)]
    if not named and chances and not any(counts.is_count(table, header) for header in file.unused()):
        _load_chances(file, chances)
    elif not named and (counted := counts.count_column(file, values)):
        file.expect("weights", [counted])
        file.put("weights", None)
    historians.check_sample(file, "values", values)


def _load_chances(file: TableFile, headers: list[str]) -> None:
    table, header = file.table, headers[0]
    name, mend = header.casefold(), 'Name the column to use, with weights = "..." or exceedance = "...".'
    is_percent = table.unit(header) == "%"
    if _CUMULATIVE.search(name):
        file.expect("exceedance", [header])
        below = file.put("exceedance", Dimension.NUMBER if is_percent else None)
        table.require(below <= 1, header, "a fraction up to 1, or in a column headed with [%]")
        file.given["exceedance"] = (1 - below).tolist()
    elif _EXCEEDANCE.search(name):
        file.expect("exceedance", [header])
        file.put("exceedance", Dimension.NUMBER if is_percent else None)
    elif _CHANCE.search(name) and "density" not in name:
        file.expect("weights", [header])
        chances = file.put("weights", None)
        whole = 100 if chances.sum() > 10 else 1
        # One value with all the chance is the first row of an exceedance curve, or the last of a cumulative one.
        if abs(chances.sum() / whole - 1) > 0.02 or (chances.max() >= whole and np.count_nonzero(chances) > 1):
            raise InputError(f'{table.source}, column "{header}" adds up to {chances.sum():.6g}, not to 1. {mend}')
    else:
        raise InputError(f'{table.source}, column "{header}" may say how likely each value is. {mend} Or rename it.')


def check_table(parameters: dict[str, Any], notes: list[str], unit: str) -> None:
    """Check `weights` or `exceedance` against `values`, and put an exceedance table in rising order of value."""
    values = np.array(parameters["values"])
    if "weights" in parameters and "exceedance" in parameters:
        raise InputError("Give weights or exceedance, not both.")
    for key in ("weights", "exceedance"):
        if len(parameters.get(key, values)) != len(values):
            raise InputError(
                f"There are {len(values)} values, and {key} has {len(parameters[key])}. Give one for each."
            )
        if not 0 < sum(parameters.get(key, [1])) < np.inf:
            raise InputError(f"Give {key} that are not all 0, and whose sum is finite.")
    if "exceedance" not in parameters:
        return
    order = np.argsort(values)
    values, exceedance = values[order], np.array(parameters["exceedance"])[order]
    if len(values) < 2 or (np.diff(values) == 0).any() or (np.diff(exceedance) > 0).any() or not np.ptp(exceedance):
        raise InputError("Give two or more different values, with exceedance falling as they rise.")
    parameters |= {"values": tuple(values.tolist()), "exceedance": tuple(exceedance.tolist())}
    first, last = (f"{value:g} {unit}".removesuffix(" 1") for value in values[[0, -1]])
    if exceedance[0] != 1:
        notes.append(
            f"An exceedance table starts at {exceedance[0]:g}, so the distribution is of the values above {first} "
            "alone. For a flaw's size, give that number as flaw.expected_count or flaw.probability."
        )
    if exceedance[-1] > 0:
        notes.append(
            f"An exceedance table ends at {last}, which {exceedance[-1] / exceedance[0]:.2g} of the values exceed. "
            "They are drawn as that value. Extend the table if a chance so small matters."
        )
