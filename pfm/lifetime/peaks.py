"""Limits that are passed inside a step. K can peak there, as it does under bending, and be back under by its end."""

import numpy as np

from pfm.lifetime.events import check_at
from pfm.lifetime.resolution import next_node
from pfm.lifetime.state import Life
from pfm.lifetime.steps import step_growth
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.lanes import Kernel

_BESIDE_END = 1e-4  # a share of a step: a look this near an end gives the slope there
_GOLDEN_CUT = (3 - np.sqrt(5.0)) / 2


@compiled
def _highest(life: Life) -> tuple[float, float]:
    """The highest utilisation of the limits that can peak: at the step's start, and at the last check."""
    at_start, last = 0.0, 0.0
    for utilisation in life.utilisations:
        if utilisation.can_peak:
            at_start, last = max(at_start, utilisation.at_step_start), max(utilisation.value, last)
    return at_start, last


@compiled
def _highest_at(life: Life, share: float) -> float:
    check_at(life, share)
    return _highest(life)[1]


@inlined
def _grazing(life: Life) -> float:
    """The utilisation from which a peak counts as passing its limit.

    Where a flaw's shape changes, its peak is only as exact as the steps before it. A life that wrongly cleared the
    peak could be many times too long, so doubt goes to the safe side.
    """
    return 1 - life.tolerance / 4 if len(life.sizes) > 1 and not life.group_time else 1.0


@inlined
def _climb(life: Life, low: float, best: float, high: float, peak: float) -> float:
    """A share at which a limit is passed near the `peak` found at `best`, by golden sections; or 0 if there is none."""
    for _ in range(28):
        trial = best + _GOLDEN_CUT * ((low if best - low > high - best else high) - best)
        found = _highest_at(life, trial)
        if not found < 1:
            return trial
        if found > peak:
            low, high = (low, best) if trial < best else (best, high)
            best, peak = trial, found
        else:
            low, high = (trial, high) if trial < best else (low, trial)
    if peak < _grazing(life):
        return 0.0
    life.peak_factor = (1 + 1e-9) / peak
    return best


@inlined
def _passed_at_peak(life: Life, last: float) -> float:
    """A share of the step, up to `last`, at which a limit is passed; or 0. Each peak is climbed."""
    before, at_before, middle, at_middle = 0.0, np.inf, 0.0, _highest(life)[0]
    for part in (_BESIDE_END, 0.25, 0.5, 0.75, 1 - _BESIDE_END, 1.0):
        share = part * last
        found = _highest_at(life, share)
        if not found < 1:
            return share
        # The top exceeds the middle of three samples by at most twice their steeper slope, times their span.
        slopes = (at_middle - at_before) / np.float64(middle - before), (at_middle - found) / (share - middle)
        if at_before < at_middle > found and at_middle + 2 * max(slopes[0], slopes[1]) * (share - before) >= _grazing(
            life
        ):
            passed = _climb(life, before, middle, share, at_middle)
            if passed:
                return passed
        before, at_before, middle, at_middle = middle, at_middle, share, found
    return 0.0


@inlined
def _passed_at_node(life: Life, last: float) -> float:
    """The same at the table's nodes within a group of cycles, which cannot be made to end on them."""
    first = np.inf
    for crack in life.cracks[: life.crack_count]:
        size = crack.leading
        node = next_node(life, size.start)[0]
        while node < size.end:
            share = np.expm1(node - size.start) / (life.length * size.start_slope)
            if share < min(first, last) and not _highest_at(life, share) < 1:
                first = share
            node = next_node(life, node)[0]
    return first if first < last else 0.0


def _first_passed(life: Life) -> float:
    """`life.share`, or an earlier share at which a limit is passed. The last check is left there."""
    at_start, at_end = _highest(life)
    highest, growth, share = max(at_start, at_end), life.share * step_growth(life), life.share
    at_nodes = life.group_time > 0 and highest > 0 and len(life.node_places) > 0
    if at_nodes:
        share = _passed_at_node(life, share) or share
    # How far it can rise between the ends: by a kink, and by a curvature of 8 against the logarithm of a size.
    may_peak = growth > 0 and highest * np.exp(life.peak_allowance + growth / 4 + growth**2) >= 1
    if may_peak:
        share = _passed_at_peak(life, share) or share
    if at_nodes or may_peak:
        check_at(life, share)
    return share


FIRST_PASSED = Kernel(_first_passed)
