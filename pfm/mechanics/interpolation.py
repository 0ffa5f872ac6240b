"""The published tables, and linear interpolation in them."""

import csv
import functools
from importlib import resources

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined


@functools.cache
def published(name: str) -> dict[str, np.ndarray]:
    """The columns of a shipped table such as "hpis/d04_plate_surface". An empty cell is NaN."""
    text = (resources.files("pfm.mechanics") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    return {title: _column(cells) for title, cells in zip(header, zip(*rows, strict=True), strict=True)}


def _column(cells: tuple[str, ...]) -> np.ndarray:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)


def gridded(name: str, axes: tuple[str, ...], values: tuple[str, ...]) -> tuple[list[np.ndarray], Floats]:
    """A shipped table as its sorted axes and an array [*axes, value]. A cell that is not printed is NaN."""
    table = published(name)
    ticks, places = zip(*(np.unique(table[axis], return_inverse=True) for axis in axes), strict=True)
    grid = np.full([*map(len, ticks), len(values)], np.nan)
    grid[places] = np.column_stack([table[value] for value in values])
    return list(ticks), grid


@inlined
def locate(axis: Floats, x: float) -> tuple[int, float]:
    """The interval of a rising axis that holds x, and x's share of the way across it.

    The share is outside 0 to 1 beyond the ends: the caller decides what that means.
    """
    # A bisection with no branch on x, since neighbouring lanes lie in different intervals.
    index, left = 0, len(axis) - 1
    while left > 1:
        half = left >> 1
        index += half * (x > axis[index + half])
        left -= half
    return index, (x - axis[index]) / (axis[index + 1] - axis[index])


@inlined
def blend(low: float, high: float, share: float) -> float:
    return low + share * (high - low)


@inlined
def interpolate(x: float, axis: Floats, values: Floats) -> float:
    """Linear interpolation that continues the end segments; the caller checks the range."""
    index, share = locate(axis, x)
    return blend(values[index], values[index + 1], share)


@inlined
def hermite(start: float, start_slope: float, end: float, end_slope: float, share: float) -> float:
    """The cubic through two values with given slopes per unit share."""
    rise = end - start
    bend = (1 - share) * (start_slope - rise) - share * (end_slope - rise)
    return start + share * (rise + (1 - share) * bend)


@inlined
def hermite_slope(start: float, start_slope: float, end: float, end_slope: float, share: float) -> float:
    return (
        6 * share * (1 - share) * (end - start)
        + (1 - share) * (1 - 3 * share) * start_slope
        + share * (3 * share - 2) * end_slope
    )
