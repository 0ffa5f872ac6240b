"""The size below which every flaw passes, at many lengths at once.

A deeper flaw can pass where a shallower one fails, so all sizes are scanned before the first failure is narrowed down.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.lifetime.modes import Mode
from pfm.mechanics.fallbacks import Fallback
from pfm.studies.trial_flaws import TrialFlaws, Verdicts

_PRECISION = 1e-4  # relative, of a tolerable size
_SMALLEST = 1e-3  # mm
_RATIO, _WALL_STEPS = 1.25, 80  # the scan's widest step: as a factor, and as a part of the room that the flaw has
_RATIO_OF_ONE_SIZE = 1.01  # with no lengths to cover, a much finer scan costs no more
_AROUND = 1 + _PRECISION * np.array([-30, -8, -2, -0.45, 0.45, 2, 8, 30])  # factors on a rough estimate of the size
_UNSAFE_FALLBACKS = sum(fallback for fallback in Fallback if fallback.unsafe)


class SizeScan(NamedTuple):
    """One entry a length. All are in mm."""

    lengths: Floats  # 2c
    sizes: Floats  # [length, size], rising from the smallest that the solutions cover
    smallest: Floats  # that size; 0 if they cover the smallest that is tried, and NaN if they cover none


class TolerableCurve(NamedTuple):
    """One entry a length."""

    size: Floats  # mm. It passes itself. 0 if the smallest flaw fails; NaN if none is within the solution's range
    mode: Integers  # of the flaw just above it
    larger_passes: Flags  # some flaw above it passes again
    fallbacks: Integers  # those used at the curve, and the unsafe ones used under it


def _even_sizes(flaws: TrialFlaws) -> Floats:
    """Rising [mm], by a ratio and then in equal steps. The last does not fit, so every scan has a failure."""
    smallest, ratio = min(_SMALLEST, flaws.own_size / 10), _RATIO if flaws.has_length else _RATIO_OF_ONE_SIZE
    in_ratio = np.exp(np.arange(np.log(smallest), np.log(flaws.room), np.log(ratio)))
    in_steps = np.linspace(0, flaws.room, _WALL_STEPS + 1)[1:]
    in_ratio = in_ratio[in_ratio * (ratio - 1) < ratio * in_steps[0]]
    sizes = np.unique(np.concatenate([in_ratio, in_steps, flaws.table_sizes, [flaws.own_size]]))
    return sizes[(smallest * (1 - _PRECISION) <= sizes) & (sizes <= flaws.room)]


def _first_change(is_past: Callable[[Floats, Floats], Flags], lengths: Floats, scan: Floats, past: Flags) -> Floats:
    """The sizes just before and just past where `is_past` first holds, as [2, length].

    `past` is its value on the `scan`, both as [length, size]. Where it never changes, both are the first size.
    """
    rows, first = np.arange(len(lengths)), past.argmax(axis=1)
    low, high = scan[rows, np.maximum(first - 1, 0)], scan[rows, first]
    while (wide := np.flatnonzero(high > low * (1 + _PRECISION))).size:
        middle = (low[wide] + high[wide]) / 2
        changed = is_past(middle, lengths[wide])
        high[wide[changed]], low[wide[~changed]] = middle[changed], middle[~changed]
    return np.array([low, high])


def plan_scan(flaws: TrialFlaws, lengths: Floats) -> SizeScan:
    """The sizes to try at each of the full `lengths` [mm]."""
    sizes = np.tile(_even_sizes(flaws), (len(lengths), 1))
    judge = functools.partial(flaws.judge, horizon=0.0)
    at_start = judge(sizes, lengths[:, None])
    inside = ~at_start.outside & (sizes < flaws.room)
    start = _first_change(lambda *flaw: ~judge(*flaw).outside, lengths, sizes, inside)[1]
    # K jumps where a flaw is remodelled, so the flaws that fail beside that size can be fewer than any step would meet.
    jump = _first_change(lambda *flaw: judge(*flaw).remodelled, lengths, sizes, at_start.remodelled)
    sizes = np.maximum(np.sort(np.hstack([sizes, jump.T])), start[:, None])
    return SizeScan(lengths, sizes, np.select([inside[:, 0], inside.any(axis=1)], [0.0, start], np.nan))


def _rough_verdicts(flaws: TrialFlaws, scan: SizeScan, horizon: float) -> tuple[Floats, Verdicts]:
    """Sizes and their verdicts, as [length, size]: the scan's, and more that close in on each first failure."""
    judge = functools.partial(flaws.judge, horizon=horizon, rough=True)
    scanned = judge(scan.sizes, scan.lengths[:, None])
    estimate = _first_change(lambda *flaw: judge(*flaw).fails, scan.lengths, scan.sizes, scanned.fails).mean(axis=0)
    near = np.clip(np.outer(estimate, _AROUND), scan.sizes[:, :1], flaws.room)
    pairs = zip((scan.sizes, *scanned), (near, *judge(near, scan.lengths[:, None])), strict=True)
    order = np.hstack([scan.sizes, near]).argsort(axis=1)
    sizes, *columns = (np.take_along_axis(np.hstack(pair), order, axis=1) for pair in pairs)
    return sizes, Verdicts._make(columns)


def _confirm(flaws: TrialFlaws, sizes: Floats, lengths: Floats, verdicts: Verdicts, horizon: float) -> None:
    """Correct rough verdicts until those on both sides of each length's first failure are as `assess` gives them."""
    places, is_rough = np.arange(sizes.shape[1]), np.ones(sizes.shape, bool)
    while (doubtful := is_rough & np.isin(verdicts.fails.argmax(axis=1)[:, None] - places, (0, 1))).any():
        verdicts.mode[doubtful] = flaws.judge(sizes[doubtful], lengths[doubtful.nonzero()[0]], horizon).mode
        is_rough &= ~doubtful


def tolerable_curve(flaws: TrialFlaws, scan: SizeScan, horizon: float) -> TolerableCurve:
    """For flaws that must last until the time `horizon`."""
    judge, lengths = functools.partial(flaws.judge, horizon=horizon), scan.lengths
    sizes, scanned = _rough_verdicts(flaws, scan, horizon)
    _confirm(flaws, sizes, lengths, scanned, horizon)
    passing, failing = ends = _first_change(lambda *flaw: judge(*flaw).fails, lengths, sizes, scanned.fails)
    under = np.where(sizes < failing[:, None], scanned.fallbacks & _UNSAFE_FALLBACKS, 0)
    fallbacks = np.bitwise_or.reduce(np.hstack([judge(ends, lengths, rough=True).fallbacks.T, under]), axis=1)
    unknown, clearly_above = np.isnan(scan.smallest), sizes > _AROUND.max() * failing[:, None]
    return TolerableCurve(
        size=np.select([unknown, scanned.fails[:, 0]], [np.nan, 0.0], passing),
        mode=np.where(unknown, Mode.OUT_OF_RANGE, judge(failing, lengths).mode),
        larger_passes=(~scanned.fails & clearly_above).any(axis=1),
        fallbacks=np.where(unknown, 0, fallbacks),
    )
