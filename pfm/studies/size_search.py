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
from pfm.studies.trial_flaws import TrialFlaws

_PRECISION = 1e-4  # relative, of a tolerable size
_SMALLEST = 1e-3  # mm
_RATIO, _WALL_STEPS = 1.25, 80  # the scan's widest step: as a factor, and as a part of the room that the flaw has
_RATIO_OF_ONE_SIZE = 1.01  # with no lengths to cover, a much finer scan costs no more
_PARTS = 4  # into which each round cuts an interval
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
        cuts = np.linspace(low[wide], high[wide], _PARTS + 1, axis=1)
        changed = is_past(cuts[:, 1:-1], lengths[wide, None])
        part = np.where(changed.any(axis=1), changed.argmax(axis=1), _PARTS - 1)
        low[wide], high[wide] = cuts[np.arange(len(wide)), [part, part + 1]]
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


def tolerable_curve(flaws: TrialFlaws, scan: SizeScan, horizon: float) -> TolerableCurve:
    """For flaws that must last until the time `horizon`."""
    judge, lengths, sizes = functools.partial(flaws.judge, horizon=horizon), scan.lengths, scan.sizes
    scanned = judge(sizes, lengths[:, None])
    passing, failing = ends = _first_change(lambda *flaw: judge(*flaw).fails, lengths, sizes, scanned.fails)
    at_ends, unknown = judge(ends, lengths), np.isnan(scan.smallest)
    under = np.where(sizes < failing[:, None], scanned.fallbacks & _UNSAFE_FALLBACKS, 0)
    return TolerableCurve(
        size=np.select([unknown, scanned.fails[:, 0]], [np.nan, 0.0], passing),
        mode=np.where(unknown, Mode.OUT_OF_RANGE, at_ends.mode[1]),
        larger_passes=(~scanned.fails & (sizes > failing[:, None])).any(axis=1),
        fallbacks=np.where(unknown, 0, np.bitwise_or.reduce(np.hstack([at_ends.fallbacks.T, under]), axis=1)),
    )
