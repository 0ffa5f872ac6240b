"""A log's loading as a few classes: of cycles for fatigue, of holds for creep, and of peaks for stability.

The exponents here only steer the pooling, and span those of steels. No answer is computed with them.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.operation.events import Events, find_events, rows_of_extremes, span_of
from pfm.operation.loads import Loading, Part
from pfm.operation.pooling import pool

Class = dict[str, Any]  # the keys of one of a scenario's `operation.reduced` classes

_KELVIN = 273.15
# On ln(stress), -1/T [1/K], ln(the hold's length) and ln(its peak over its own stress).
_TYPICAL_CREEP = np.array([9.0, 55_000.0, 0.0, 0.0])
_OTHER_CREEP = np.array(
    [[n, q, 0, 0] for n, q in itertools.product((3, 15), (25_000, 85_000))] + [[9, 55_000, -0.67, 0], [9, 55_000, 0, 3]]
)
# On ln(range), ln(peak over range), T [°C] and the thermal share of the range.
_TYPICAL_FATIGUE = np.array([3.0, 0.0, 0.0, 0.0])
_OTHER_FATIGUE = np.array([[2, 0, 0, 0], [7, 0, 0, 0], [3, 1.5, 0, 0], [3, 0, 0.005, 0], [3, 0, 0, 2]])
_LEAST_STRESS = 1e-3  # of the highest
_COLD_STEPS, _HOT_STEPS = 6, 3


class Reduction(NamedTuple):
    classes: list[Class]
    start_ups: int
    creep_error: float
    fatigue_error: float


def _state(prefix: str, state: Floats) -> Class:
    thermal = {f"{prefix}thermal": state[1:].tolist()} if np.abs(state[1:]).max(initial=0) > 1e-3 else {}
    return {f"{prefix}pressure": float(state[0]), **thermal}


def _hours_at_rows(loading: Loading) -> Floats:
    """Half of each step that is no gap goes to either end. The gaps' time is shared out in proportion."""
    steps = np.where(loading.gaps, 0.0, np.diff(loading.hours))
    return (np.append(steps, 0) + np.append(0, steps)) * (np.ptp(loading.hours) / (2 * steps.sum()))


def _creep_stress(loading: Loading, part: Part) -> Floats:
    stress = abs(part.stress_per_pressure) * np.maximum(loading.pressure, 0) + part.steady_stress
    return np.maximum(stress, _LEAST_STRESS * (stress.max() or 1.0))


def _log_creep_rate(loading: Loading, part: Part) -> Floats:
    return _TYPICAL_CREEP[0] * np.log(_creep_stress(loading, part)) - _TYPICAL_CREEP[1] / (
        loading.temperature + _KELVIN
    )


def typical_creep(loading: Loading, part: Part) -> Floats:
    """At each row, in proportion."""
    exponent = _log_creep_rate(loading, part)
    return _hours_at_rows(loading) * np.exp(exponent - exponent.max())


class _Holds:
    """Each row's creep stress and each hold's measures, weighted by where its creep is."""

    def __init__(self, loading: Loading, events: Events, part: Part) -> None:
        self.hours, firsts = _hours_at_rows(loading), events.holds
        self.stress, exponent = _creep_stress(loading, part), _log_creep_rate(loading, part)
        self.of_row = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(exponent)))
        self.coldness = -1 / (loading.temperature + _KELVIN)
        rate = np.exp(exponent - np.maximum.reduceat(exponent, firsts)[self.of_row])
        creep = np.maximum(self.hours, 1e-12) * rate
        total = np.add.reduceat(creep, firsts)
        # The time for which it creeps: all of a level hold, and next to none of the shut-down after it.
        self.lengths = np.add.reduceat(np.maximum(self.hours, 1e-12) * np.sqrt(rate), firsts) ** 2 / total
        self.temperatures = np.add.reduceat(creep * loading.temperature, firsts) / total
        self.peaks, self.valleys = rows_of_extremes(loading.stress, firsts), rows_of_extremes(-loading.stress, firsts)


def _hold_classes(loading: Loading, events: Events, holds: _Holds, part: Part, most: int) -> tuple[list[Class], float]:
    thermal = loading.stress[holds.peaks] - part.stress_per_pressure * loading.pressure[holds.peaks]
    excess = np.log1p(np.maximum(thermal, 0) / holds.stress.max())
    features = np.column_stack(
        [np.log(holds.stress), holds.coldness, np.log(holds.lengths)[holds.of_row], excess[holds.of_row]]
    )
    classes = pool(features, holds.hours, np.zeros(len(features), int), _TYPICAL_CREEP, _OTHER_CREEP, most)

    def mean(of_hold: Floats) -> Floats:
        shares = np.zeros((len(classes.amounts), len(of_hold)))
        np.add.at(shares, (classes.member, holds.of_row), classes.weights)
        return shares @ of_hold

    stresses, temperatures = np.exp(classes.mean(features[:, 0])), -1 / classes.mean(holds.coldness) - _KELVIN
    pressures = np.maximum(stresses - part.steady_stress, 0) / abs(part.stress_per_pressure)
    width = 1 + len(loading.thermal)
    measures = [1 / holds.lengths, events.follows_start_up, loading.stress[holds.peaks], thermal]
    means = mean(np.column_stack([*measures, loading.states(holds.peaks), loading.states(holds.valleys)]))
    found = []
    for place, row in enumerate(classes.foremost()):
        (frequency, started, peak_stress, peak_thermal), peak, valley = np.split(means[place], [4, 4 + width])
        # As in Annex E a hold relaxes from the highest stress of its cycle, which may come at a lower pressure.
        above = peak_stress - part.stress_per_pressure * pressures[place]
        peak[1:] *= np.clip(above / peak_thermal, 0, 1) if peak_thermal > 0 else 0.0
        peak[0], valley[0] = pressures[place], min(valley[0], pressures[place])
        hold = min(1 / frequency, np.ptp(loading.hours))
        sizes = {"count": classes.amounts[place] / hold, "hold": hold, "temperature": temperatures[place]}
        found.append(
            {"kind": "hold", **sizes, **_state("", peak), **_state("min_", valley)}
            | {"start_up_share": min(started, 1.0), "row": loading.rows[row]}
        )
    return found, classes.error


def _allowance_for_gaps(loading: Loading, events: Events, low: float, high: float) -> float:
    """The factor on the count of cycles between these stresses. A gap may hide some, but not one that spans it."""
    if not loading.gaps.any():
        return 1.0

    def crosses(one: Floats, other: Floats) -> Flags:
        return ((one - (low + high) / 2) * (other - (low + high) / 2) < 0) & (np.abs(one - other) > (high - low) / 2)

    stress, steps = loading.stress, np.flatnonzero(loading.gaps)
    seen = 2 * float(events.counts @ crosses(stress[events.peaks], stress[events.valleys]))
    in_gaps = int(np.count_nonzero(crosses(stress[steps], stress[steps + 1])))
    known = 1 - np.diff(loading.hours)[steps].sum() / np.ptp(loading.hours)
    return max((1 - in_gaps / max(seen, 1)) / known, 1.0)


def _cycle_classes(loading: Loading, events: Events, holds: _Holds, part: Part, most: int) -> tuple[list[Class], float]:
    if not events.counts.size:
        return [], 0.0
    peaks, valleys, stress = events.peaks, events.valleys, loading.stress
    ranges = stress[peaks] - stress[valleys]
    by_pressure = part.stress_per_pressure * (loading.pressure[peaks] - loading.pressure[valleys]) / ranges
    # Growth takes a cycle's hottest state, which for a start-up is the hold that it leads to or ends.
    temperatures = np.maximum(loading.temperature[peaks], loading.temperature[valleys])
    held = np.maximum(*(holds.temperatures[span_of(rows, events.holds)] for rows in (peaks, valleys)))
    temperatures = np.where(events.is_start_up, held, temperatures)
    ratios = np.log(np.clip(stress[peaks] / ranges, 0.1, 10))
    features = np.column_stack([np.log(ranges), ratios, temperatures, np.clip(1 - by_pressure, -1, 2)])
    classes = pool(features, events.counts, ~events.is_start_up * 1, _TYPICAL_FATIGUE, _OTHER_FATIGUE, most)
    sizes, tops = np.exp(classes.mean(features[:, 0])), classes.mean(stress[peaks])
    highs = classes.mean(loading.states(peaks))
    lows = highs - sizes[:, None] * classes.mean((loading.states(peaks) - loading.states(valleys)) / ranges[:, None])
    return [
        {
            "kind": "start_up" if events.is_start_up[event] else "load_change",
            "count": classes.amounts[place]
            * _allowance_for_gaps(loading, events, tops[place] - sizes[place], tops[place]),
            "temperature": temperature,
            **_state("", highs[place]),
            **_state("min_", lows[place]),
            "row": loading.rows[peaks[event]],
        }
        for place, (event, temperature) in enumerate(zip(classes.foremost(), classes.mean(temperatures), strict=True))
    ], classes.error


def _staircase(stress: Floats, coldness: Floats, steps: int) -> list[tuple[int, int]]:
    """Pairs of a row's loads and a row's temperature, such that no row has a higher stress and is colder than all."""
    pairs, top, bottom = [], stress.max(), min(stress.min(), 0.0)
    levels = np.linspace(top, max(bottom, 0.0) if top > 0 else bottom, steps + 1)[1:]
    left = np.arange(len(stress))
    for level in (*levels[:-1], -np.inf):
        if (band := left[stress[left] >= level]).size:
            coldest = band[coldness[band].argmax()]
            pairs.append((band[stress[band].argmax()], coldest))
            left = left[coldness[left] > coldness[coldest] + 1]
    return pairs


def _peak_classes(loading: Loading) -> list[Class]:
    """Toughness is least in the cold and strength in the heat. A deep flaw feels pressure more than thermal stress."""
    stress, temperature = loading.stress, loading.temperature
    pairs: dict[str, list[Any]] = {"cold_peak": _staircase(stress, -temperature, _COLD_STEPS)}
    pairs["peak"] = _staircase(stress, temperature, _HOT_STEPS)
    if len(loading.thermal):
        others: Integers = np.array([loading.pressure.argmax(), stress.argmin()])
        pairs["peak"] += [(row, row) for row in others if (row, row) not in pairs["peak"]]
    return [
        {"kind": kind, "count": 1.0, "temperature": temperature[at], "row": loading.rows[at]}
        | _state("", loading.states(np.array([loads]))[0])
        for kind, found in pairs.items()
        for loads, at in found
    ]


def _rounded(value: Any) -> Any:
    """Seven digits keep the stored text short, and the same on every machine."""
    if isinstance(value, list):
        return list(map(_rounded, value))
    return value if isinstance(value, str) else int(value) if isinstance(value, np.integer) else float(f"{value:.7g}")


def reduce_loading(loading: Loading, part: Part, most: int) -> Reduction:
    """At most `most` classes of cycles and as many of holds, with their counts over the loading's span."""
    events = find_events(loading)
    holds = _Holds(loading, events, part)
    cycles, fatigue_error = _cycle_classes(loading, events, holds, part, most)
    held, creep_error = _hold_classes(loading, events, holds, part, most)
    classes = [{key: _rounded(x) for key, x in each.items()} for each in (*cycles, *held, *_peak_classes(loading))]
    return Reduction(classes, len(events.start_ups), creep_error, fatigue_error)
