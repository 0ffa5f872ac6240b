"""Measured curves of fatigue growth against ΔK, for one or more stress ratios."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.io import groups
from pfm.io.stress_ratios import DELTA_K, RATIO, with_ratio_column
from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import compiled
from pfm.mechanics.description import Conditions, Constant, Series, Tables, narrowest, need, rising_table
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.interpolation import blend
from pfm.mechanics.laws.base import K_KEYS, K_UNITS, FatigueInputs, FatigueLaw, PowerLine, TableFeatures, Values
from pfm.mechanics.state import FlawState, note_range, note_switch

_SLIGHT_BEND = 0.02  # in the logarithm of a growth rate
_COLUMNS = {
    "delta_k": Series("ΔK, in `k_unit`.", POSITIVE, K_UNITS.force, headers=DELTA_K),
    "rate": Series(
        "da/dN, in `rate_unit`.", POSITIVE, K_UNITS.rate, headers=("rate", "da/dN", "growth rate", "crack growth rate")
    ),
    "ratio": Series("R of each row. One curve serves every R.", Range(upper=1), default=None, headers=RATIO),
}


@formula(intensity_range=NOT_NEGATIVE)
def tabulated_growth(intensity_range: float, ratio: float, ratios: Floats, ranges: Floats, growths: Floats) -> float:
    """Fatigue crack growth in one cycle from a table: log-log in ΔK, and log-linear in R.

    The table is rows of (R, ΔK, growth), sorted by R and then ΔK. Below it the lowest entry stands, which errs high.
    Above it there is no value. A table of one curve serves every R.

    Parameters
    ----------
    intensity_range : ΔK [as `ranges`]; from 0 to the top of the table
    ratio : the stress ratio R [1]; up to the highest of several curves
    ratios : R of each row [1]
    ranges : ΔK of each row [MPa√m, or any unit of K]
    growths : growth of each row [any length a cycle]

    Returns
    -------
    The growth [as `growths`].

    References
    ----------
    None: this only interpolates your table.
    """
    growth, fraction, _ = read_growth_table(intensity_range, ratio, ratios, ranges, growths)
    return growth if fraction <= 1 and not above_growth_table(ratio, ratios) else np.nan


@compiled
def above_growth_table(ratio: float, ratios: Floats) -> bool:
    """Whether R is above the highest of several curves."""
    return ratios[0] < ratios[-1] < ratio - 1e-9


@compiled
def ripple_growth(intensity_range: float, ratios: Floats, ranges: Floats, growths: Floats) -> tuple[float, float]:
    """Growth at an R above the table, and ΔK over the least of the highest curve. It holds while that is below 1.

    That curve's first segment is continued downwards.
    """
    first = len(ratios) - 1
    while ratios[first - 1] == ratios[-1]:
        first -= 1
    slope = max(np.log(growths[first + 1] / growths[first]) / np.log(ranges[first + 1] / ranges[first]), 0.0)
    fraction = intensity_range / ranges[first]
    return growths[first] * fraction**slope, fraction


@compiled
def read_growth_table(
    intensity_range: float, ratio: float, ratios: Floats, ranges: Floats, growths: Floats
) -> tuple[float, float, bool]:
    """The growth, how far through the table's range the point is (1 at its top), and whether it is below the table."""
    if intensity_range == 0:
        return 0.0, 0.0, False
    several = ratios[0] < ratios[-1]
    log_growth, fraction, below, first = 0.0, 0.0, several and ratio < ratios[0] - 1e-9, 0
    while True:
        last = first
        while last + 1 < len(ratios) and ratios[last + 1] == ratios[first]:
            last += 1
        final = last + 1 == len(ratios)
        if final or ratio < ratios[last + 1] - 1e-9:  # this curve is next to R
            row = first
            while row + 1 < last and intensity_range > ranges[row + 1]:
                row += 1
            share = max(np.log(intensity_range / ranges[row]) / np.log(ranges[row + 1] / ranges[row]), 0.0)
            here = blend(np.log(growths[row]), np.log(growths[row + 1]), share)
            upper = fraction > 0
            fraction, below = max(fraction, intensity_range / ranges[last]), below or intensity_range < ranges[first]
            if upper:
                share = (ratio - ratios[first - 1]) / (ratios[first] - ratios[first - 1])
                return np.exp(blend(log_growth, here, share)), fraction, below
            if final or ratio <= ratios[first] + 1e-9:
                return np.exp(here), fraction, below
            log_growth = here
        first = last + 1


def _growth(
    flaw: FlawState,
    delta_k: float,
    ratio: float,
    threshold: float,
    scatter: float,
    ratios: Floats,
    ranges: Floats,
    growths: Floats,
) -> float:
    note_switch(flaw, delta_k / threshold - 1)
    if delta_k <= threshold:
        return 0.0
    growth, fraction, below = read_growth_table(delta_k, ratio, ratios, ranges, growths)
    if above_growth_table(ratio, ratios):
        ripple, fraction = ripple_growth(delta_k, ratios, ranges, growths)
        growth = ripple if fraction < 1 else growth
        flaw.fallbacks |= Fallback.RIPPLE.value if fraction < 1 else Fallback.ABOVE_GROWTH_TABLE.value
    elif below:
        flaw.fallbacks |= Fallback.BELOW_GROWTH_TABLE.value
    note_range(flaw, fraction)
    return scatter * growth


def _rows(law: Tables) -> Floats:
    """R, ΔK [MPa√m] and growth [mm], in that order of sorting."""
    rate, force = K_UNITS.scales(law)
    rows = zip(law.ratio or [0.0] * len(law.rate), law.delta_k, law.rate, strict=True)
    return np.array(sorted(rows)) * [1, force, rate]


def _columns(law: Tables, values: Values, conditions: Conditions) -> Values:
    return dict(zip(("ratios", "ranges", "growths"), _rows(law).T, strict=True))


def _bends(x: Floats, y: Floats) -> Floats:
    """The ends of a broken line, and the nodes that it takes to follow it closely (Douglas and Peucker)."""
    miss = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]]))
    if miss[worst := miss.argmax()] <= _SLIGHT_BEND:
        return x[[0, -1]]
    return np.append(_bends(x[: worst + 1], y[: worst + 1])[:-1], _bends(x[worst:], y[worst:]))


def _features(law: Tables) -> TableFeatures:
    rows = _rows(law)
    ratios = np.unique(rows[:, 0])
    range_step = narrowest(*(_bends(*np.log(rows[rows[:, 0] == ratio, 1:]).T) for ratio in ratios))
    return TableFeatures(rows[:, 1].min(), ratios[0], range_step, narrowest(ratios))


def _power_line(law: Tables, at: Callable[[Any], Any]) -> PowerLine:
    """Through its middle point, with the slope that most metals have."""
    middle = int(np.argsort(law.delta_k)[len(law.delta_k) // 2])
    rate, delta_k = law.rate[middle], law.delta_k[middle]
    return PowerLine("rate", f"is {rate:g} at a ΔK of {delta_k:g}, in", rate / delta_k**3, 3.0)


def _load_file(file: Any) -> None:
    is_named = any(isinstance(file.given.get(name), str) for name in _COLUMNS)
    file.table = with_ratio_column(file.table, stack=not is_named)
    for name, unit_key in (("delta_k", "k_unit"), ("rate", "rate_unit")):
        column = _COLUMNS[name]
        file.expect(name, column.headers)
        unit = file.given.get(unit_key) or file.stated_unit(name) or file.table.unit(file.find(name), column.dimension)
        need(unit, f"The file does not give the unit of {name}. Add {unit_key}.")
        file.put(name, column.dimension, str(unit))
        file.given[unit_key] = column.dimension.unit
    if file.expect("ratio", RATIO):
        file.put("ratio", Dimension.NUMBER)
    groups.require_one(file, (*groups.MATERIAL, *groups.TEMPERATURE), "one table of rates describes one of them")
    groups.warn_of_pooling(file)


def _has_bare_numbers(written: dict[str, Any]) -> None:
    columns = [written[name] for name in ("delta_k", "rate") if isinstance(written.get(name), list)]
    bare = not any(isinstance(x, str) for column in columns for x in column)
    need(bare, "Give bare numbers, in k_unit and rate_unit.")


def _check(law: Tables) -> None:
    ratios = law.ratio or (0.0,) * len(law.rate)
    need(len(ratios) == len(law.rate) == len(law.delta_k), "Its columns must all have the same length.")
    for ratio in set(ratios):
        curve = sorted(k for k, r in zip(law.delta_k, ratios, strict=True) if r == ratio)
        rising_table("a different ΔK in each, for each R", tuple(curve))


def _doubts(spec: Tables) -> Iterator[str]:
    if spec.growth.fatigue.ratio is None:
        yield "growth.fatigue has one curve, which is used at every stress ratio R."


LAW = FatigueLaw(
    name="table",
    summary="Measured curves, interpolated log-log in ΔK and log-linearly in R.",
    equation="read from the table at ΔK and R",
    source="the scenario's own table",
    keys={**K_KEYS, **_COLUMNS, "scatter": Constant("A factor on da/dN.", POSITIVE, default=1.0, by_temperature=False)},
    prepare=_has_bare_numbers,
    check=_check,
    load_file=_load_file,
    units=K_UNITS,
    function=Binding(_growth, FatigueInputs),
    derived=_columns,
    has_range=True,
    features=_features,
    longest_growth=lambda spec: 2 * _features(spec.growth.fatigue).range_step,
    power_line=_power_line,
    doubts=_doubts,
)
