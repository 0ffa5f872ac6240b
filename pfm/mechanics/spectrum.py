"""A measured load history as counted cycles, and as a bounded number of classes."""

from typing import NamedTuple

import numpy as np
import rainflow
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.mechanics.formula import ANY, require

# Classes this narrow keep growth within 0.3 % of the cycle-by-cycle sum for exponents from 2 to 5, if the law
# is smooth.
_RANGE_RATIO = 1.06
_SMALL_RANGE, _SMALL_RANGE_RATIO = 0.05, 1.3
_MEAN_CLASSES = 24
_MOST_UNPOOLED = 64
_DAMAGE_RATIO = 1.05
_TYPICAL_EXPONENT = 3


class Cycles(NamedTuple):
    ranges: Floats
    means: Floats
    counts: Floats  # 1 for a full cycle and 0.5 for a half


def rainflow_cycles(history: ArrayLike, *, repeated: bool = False) -> Cycles:
    """Count the cycles of a load history by the rainflow method.

    Parameters
    ----------
    history : the load at each point, in order [any unit]
    repeated : True lets the end run on into the start, which closes the half cycles that a single pass leaves

    Returns
    -------
    The `ranges` and `means` of the cycles [as `history`], and their `counts`: 1 for a full cycle and 0.5 for a half.

    References
    ----------
    ASTM E1049.

    >>> rainflow_cycles([0, 2, -1]).ranges.tolist()
    [2.0, 3.0]
    >>> rainflow_cycles([0, 2, -1], repeated=True).ranges.tolist()
    [3.0, 3.0]
    """
    require("A point of the history", history, ANY)
    points = np.asarray(history, dtype=float).tolist()
    if repeated and points:
        highest = points.index(max(points))
        points = points[highest:] + points[: highest + 1]
    # The library needs three points to see the last one.
    counted = [cycle[:3] for cycle in rainflow.extract_cycles([*points, *points[-1:]]) if cycle[0] > 0]
    return Cycles(*np.array(counted).reshape(-1, 3).T)


def classes(cycles: Cycles, *, by_mean: bool, abrupt: bool) -> Cycles:
    """Pool cycles of like range, and of like mean where the growth law minds. Their number stops growing at a bound.

    A history and its negative are pooled alike. One with few different cycles is not pooled at all.
    An `abrupt` law, such as one with a threshold, switches a class on all at once. No class may then add more than a
    small share to the damage that the larger cycles do.
    """
    largest = cycles.ranges.argmax()
    share = cycles.ranges / cycles.ranges[largest]
    offset = by_mean * (cycles.means - cycles.means[largest]) / cycles.ranges[largest]
    distinct, member = np.unique(np.round(share + 1j * offset, 9), return_inverse=True)
    weight = cycles.counts * cycles.ranges**_TYPICAL_EXPONENT
    if len(distinct) > _MOST_UNPOOLED:
        fine = np.log(np.maximum(share, _SMALL_RANGE)) / np.log(_RANGE_RATIO)
        coarse = np.log(np.clip(share, 1e-4, _SMALL_RANGE) / _SMALL_RANGE) / np.log(_SMALL_RANGE_RATIO)
        label = np.floor(fine + coarse)
        if abrupt:
            rank = np.unique(-np.round(share, 9), return_inverse=True)[1]
            damage = np.bincount(rank, weight).cumsum()
            label -= np.floor(np.log(damage / damage[0]) / np.log(_DAMAGE_RATIO))[rank]
        member = np.unique(label + 1j * np.round(_MEAN_CLASSES * offset), return_inverse=True)[1]
    count, total = np.bincount(member, cycles.counts).astype(float), np.bincount(member, weight)
    return Cycles((total / count) ** (1 / _TYPICAL_EXPONENT), np.bincount(member, weight * cycles.means) / total, count)
