"""An empirical distribution's table: values, with their weights or with how often each is exceeded."""

import re
from typing import Any

import numpy as np

from pfm.errors import InputError
from pfm.scenario import censoring, groups
from pfm.scenario.files import TableFile
from pfm.scenario.headers import name_key
from pfm.scenario.units import Dimension

_WEIGHTS = ("weight", "weights", "count", "counts", "frequency", "number of flaws", "occurrences", "度数")
_CHANCES = ("probability", "chance", "share", "fraction", "pmf", "確率")
_EXCEEDANCE = re.compile("exceed|ccdf|survival|超過")
_CUMULATIVE = re.compile("cumul|^cum|cdf|nonexceed|percentile|quantile|累積")
_DENSITY = re.compile("density|pdf")
_PERHAPS_WEIGHTS = re.compile("count|freq|prob|weight|^n$|^numberof|^noof")
_LABELS = ("id", "no", "number", "index", "name", "番号")


def load_empirical(file: TableFile, dimension: Dimension) -> None:
    """Put `values`, and any `weights` or `exceedance`, into the block."""
    file.select_rows()
    table, given = file.table, file.given
    numeric = [header for header in table.columns if table.holds_numbers(header)]
    cumulative = [header for header in numeric if _CUMULATIVE.search(name_key(header))]
    exceeded = [header for header in numeric if _EXCEEDANCE.search(name_key(header)) and header not in cumulative]
    weights = [header for header in table.headers(*_WEIGHTS, *_CHANCES) if table.unit(header) in (None, "%")]
    rest = [header for header in numeric if header not in (*cumulative, *exceeded, *weights)]
    rest = [header for header in rest if name_key(header) not in (*_LABELS, *censoring.NAMES["censored"])]
    usual = table.columns if len(table.columns) == 1 else ["value", *rest * (len(rest) == 1)]
    file.expect("values", usual, named_by="column")
    if (sides := censoring.bounds(file, "values", "censored")).any():
        raise InputError(
            f"{table.where(int(np.argmax(sides != 0)))} is only a bound, which an empirical distribution cannot hold. "
            "Fit a family to these values with `pfm fit distribution`."
        )
    file.put("values", dimension, file.stated_unit("values", is_main=True))

    def unused(headers: list[str]) -> list[str]:
        return [header for header in headers if header in file.unused()]

    named = [key for key in ("weights", "exceedance") if key in given]
    for key in named:
        if isinstance(given[key], str) and file.expect(key, ()):
            file.put(key, None)
    if not named:
        _load_chances(file, unused(weights), unused(exceeded), unused(cumulative))
    groups.require_one_signal(file)
    groups.warn_of_pooling(file)


def _load_chances(file: TableFile, weights: list[str], exceeded: list[str], cumulative: list[str]) -> None:
    table, mend = file.table, 'Name the column to use, with weights = "..." or exceedance = "...".'
    if weights:
        file.expect("weights", weights[:1])
        total = file.put("weights", None).sum()
        is_chance = weights[0] in table.headers(*_CHANCES)
        if is_chance and min(abs(total - 1), abs(total / 100 - 1)) > 0.02:
            raise InputError(f'{table.source}, column "{weights[0]}" adds up to {total:.4g}, and not to 1. {mend}')
    elif len(exceeded) == 1:
        file.expect("exceedance", exceeded)
        file.put("exceedance", Dimension.NUMBER if table.unit(exceeded[0]) == "%" else None)
    elif len(cumulative) == 1 and not exceeded:
        file.expect("exceedance", cumulative)
        below = file.put("exceedance", Dimension.NUMBER)
        table.require(below <= 1, cumulative[0], "a fraction up to 1, or in a column headed with [%]")
        file.given["exceedance"] = (1 - below).tolist()
    else:
        for header in file.unused():
            name = name_key(header)
            is_weight = _PERHAPS_WEIGHTS.search(name) and table.unit(header) in (None, "%")
            if table.holds_numbers(header) and (is_weight or _DENSITY.search(name) or header in exceeded + cumulative):
                raise InputError(
                    f'{table.source}, column "{header}" may say how likely each value is. {mend} Or rename it.'
                )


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
