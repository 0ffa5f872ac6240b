"""A log's rainflow cycles, pooled into classes.

The exponents here only steer the pooling, and span those of steels. No answer is computed with them.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from pfm.arrays import Flags, Floats, Integers
from pfm.operation.classes import Class, state_keys
from pfm.operation.events import Events, find_events, span_of
from pfm.operation.holds import Holds
from pfm.operation.loads import Loading, Part
from pfm.operation.pooling import pool

# On ln(range), ln(peak over range), T [°C] and the thermal share of the range.
_TYPICAL_FATIGUE = np.array([3.0, 0.0, 0.0, 0.0])
_OTHER_FATIGUE = np.array([[2, 0, 0, 0], [7, 0, 0, 0], [3, 1.5, 0, 0], [3, 0, 0.005, 0], [3, 0, 0, 2]])
_EXPONENTS = (3.0, 7.0)  # for a law that has no single one
_ABRUPT_EXPONENT = 30.0  # under a threshold, only the largest ranges may count
_CLOSE_ENOUGH, _NEGLIGIBLE_RANGE = 0.98, 1e-3  # of the damage at each depth; of the largest at any


class _Counted(NamedTuple):
    """The classes of the cycles of the stress at one depth."""

    classes: list[Class]
    ranges: Floats  # [class, (pressure, the terms of the thermal stress)]
    error: float

    def damage(self, weights: Floats, exponent: float) -> float:
        """Where these weights give the stress."""
        return float([each["count"] for each in self.classes] @ np.abs(self.ranges @ weights) ** exponent)


def _allowance_for_gaps(loading: Loading, events: Events, low: float, high: float) -> float:
    """The factor on the count of cycles between these stresses, for those that gaps hide.

    A rise or fall from one side of a gap to the other has been counted already, and is one of them.
    """
    if not loading.gaps.any():
        return 1.0

    def crosses(one: Floats, other: Floats) -> Flags:
        return ((one - (low + high) / 2) * (other - (low + high) / 2) < 0) & (np.abs(one - other) > (high - low) / 2)

    stress, steps = loading.stress, np.flatnonzero(loading.gaps)
    crossings = 2 * float(events.counts @ crosses(stress[events.peaks], stress[events.valleys]))
    in_gaps = int(np.count_nonzero(crosses(stress[steps], stress[steps + 1])))
    logged_share = loading.logged_time / np.ptp(loading.hours)
    return max((1 - in_gaps / max(crossings, 1)) / logged_share, 1.0)


def _count(
    loading: Loading, events: Events, holds: Holds, part: Part, place: int, most: int, intervals: Integers
) -> _Counted:
    """`loading` and `events` are those at this place among the part's depths."""
    peaks, valleys, stress = events.peaks, events.valleys, loading.stress
    ranges, changes = stress[peaks] - stress[valleys], loading.states(peaks) - loading.states(valleys)
    if not ranges.size:
        return _Counted([], changes, 0.0)
    thermal_shares = np.clip(1 - part.weights(place)[0] * changes[:, 0] / ranges, -1, 2)
    # Growth takes a cycle's hottest state, which for a start-up is the hold that it leads to or ends.
    temperatures = np.maximum(loading.temperature[peaks], loading.temperature[valleys])
    held = np.maximum(*(holds.temperatures[span_of(rows, holds.firsts)] for rows in (peaks, valleys)))
    temperatures = np.where(events.is_start_up, held, temperatures)
    ratios = np.log(np.clip(stress[peaks] / ranges, 0.1, 10))
    features = np.column_stack([np.log(ranges), ratios, temperatures, thermal_shares])
    ends_in = intervals[np.maximum(peaks, valleys)]
    kinds = 2 * ends_in + ~events.is_start_up
    classes = pool(features, events.counts, kinds, _TYPICAL_FATIGUE, _OTHER_FATIGUE, most, use_all=part.is_abrupt)
    sizes, tops = np.exp(classes.mean(features[:, 0])), classes.mean(stress[peaks])
    highs, falls = classes.mean(loading.states(peaks)), sizes[:, None] * classes.mean(changes / ranges[:, None])
    widest = sizes.copy()
    np.maximum.at(widest, classes.member, ranges)
    found = [
        {
            "kind": "start_up" if events.is_start_up[event] else "load_change",
            "count": classes.amounts[each] * _allowance_for_gaps(loading, events, tops[each] - sizes[each], tops[each]),
            "temperature": temperature,
            **state_keys(highs[each]),
            **state_keys(highs[each] - falls[each], "min_"),
            "widest": widest[each] / sizes[each],
            "row": loading.rows[peaks[event]],
            "interval": ends_in[event],
        }
        for each, (event, temperature) in enumerate(zip(classes.foremost(), classes.mean(temperatures), strict=True))
    ]
    return _Counted(found, falls, classes.error)


def _damage_matrix(counted: list[_Counted], part: Part, exponent: float) -> Floats:
    """[depth, count]: the damage that each count does at each depth, over that of the depth's own."""
    damage = np.array(
        [[each.damage(part.weights(place), exponent) for each in counted] for place in range(len(counted))]
    )
    own = damage.diagonal()
    return (damage / np.where(own, own, 1.0)[:, None])[own > _NEGLIGIBLE_RANGE**exponent * own.max()]


def _shares(counted: list[_Counted], part: Part) -> Floats:
    """How much of each count is taken: the least with which every depth has all the damage of its own count."""
    exponents = [part.fatigue_exponent] if part.fatigue_exponent else list(_EXPONENTS)
    if part.is_abrupt:
        exponents.append(_ABRUPT_EXPONENT)
    typical, *steeper = (_damage_matrix(counted, part, exponent) for exponent in exponents)
    damage = np.minimum(np.vstack([typical, *steeper]), 1e3)  # the solver needs entries of like size
    if (damage[:, 0] >= _CLOSE_ENOUGH).all():
        return np.eye(len(counted))[0]
    # Take the least damage in all, where the flaw's present depth counts as much again as all depths together.
    cost = typical.sum(axis=0) + len(typical) * typical[0]
    shares = optimize.linprog(cost, A_ub=-damage, b_ub=-np.ones(len(damage))).x
    return np.where(shares * damage.max(axis=0) < 1 - _CLOSE_ENOUGH, 0.0, shares)


def fatigue_classes(
    loading: Loading, events: Events, holds: Holds, part: Part, most: int, intervals: Integers
) -> tuple[list[Class], float]:
    """The classes, and the largest share of the damage that pooling can lose.

    Thermal stress changes sign through the wall, so the events that open a shallow flaw are not those that open a deep
    one. The cycles are then counted at each of several depths.
    """
    counted = [_count(loading, events, holds, part, 0, most, intervals)]
    for place in range(1, len(part.depths)) if part.wall else ():
        there = loading.seen_at(part, place)
        counted.append(_count(there, find_events(there), holds, part, place, most, intervals))
    taken = [(each, share) for each, share in zip(counted, _shares(counted, part), strict=True) if share]
    classes = [item | {"count": share * item["count"]} for each, share in taken for item in each.classes]
    return sorted(classes, key=lambda item: item["kind"] != "start_up"), max(each.error for each, _ in taken)
