"""A measured load history as counted cycles, and as a bounded number of classes."""

from typing import NamedTuple

import numpy as np
import rainflow
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.mechanics.formula import ANY, require

# Classes this narrow keep growth within 0.3 % of the cycle-by-cycle sum for exponents from 2 to 5.
_RANGE_RATIO = 1.06
_SMALL_RANGE, _SMALL_RANGE_RATIO = 0.05, 1.3
_PEAK_CLASSES = 24
_TYPICAL_EXPONENT = 3


class Cycles(NamedTuple):
    ranges: Floats
    means: Floats
    counts: Floats  # 1 for a full cycle and 0.5 for a half


def rainflow_cycles(history: ArrayLike) -> Cycles:
    """Count a history by the rainflow method of ASTM E1049, keeping half cycles.

    >>> rainflow_cycles([0, 2, -1]).ranges.tolist()
    [2.0, 3.0]
    """
    require("A point of the history", history, ANY)
    points = np.asarray(history, dtype=float).tolist()
    # The library needs three points to see the last one.
    counted = [cycle[:3] for cycle in rainflow.extract_cycles([*points, *points[-1:]]) if cycle[0] > 0]
    return Cycles(*np.array(counted).reshape(-1, 3).T)


def classes(cycles: Cycles, *, by_peak: bool) -> Cycles:
    """Pool cycles of like range, and of like peak where the growth law minds. Their number stops growing at a bound."""
    share = np.maximum(cycles.ranges / cycles.ranges.max(), 1e-4)
    fine = np.log(np.maximum(share, _SMALL_RANGE)) / np.log(_RANGE_RATIO)
    coarse = np.log(np.minimum(share / _SMALL_RANGE, 1)) / np.log(_SMALL_RANGE_RATIO)
    label = np.floor(fine + coarse) * (_PEAK_CLASSES + 1)
    if by_peak:
        peak = cycles.means + cycles.ranges / 2
        label += np.floor(_PEAK_CLASSES * (peak - peak.min()) / (np.ptp(peak) or 1))
    member = np.unique(label, return_inverse=True)[1]
    weight = cycles.counts * cycles.ranges**_TYPICAL_EXPONENT
    count, total = np.bincount(member, cycles.counts).astype(float), np.bincount(member, weight)
    return Cycles((total / count) ** (1 / _TYPICAL_EXPONENT), np.bincount(member, weight * cycles.means) / total, count)
