"""Percentiles and shares among weighted states, whose own values are estimates with bounds."""

import numpy as np

from pfm.arrays import Floats
from pfm.uncertainty.intervals import binomial_bounds
from pfm.uncertainty.sums import effective_count


def percentile(values: Floats, shares: Floats, level: float) -> float:
    """Each value stands at the middle of its share, and a line joins them."""
    order = values.argsort(kind="stable")
    order = order[shares[order] > 0]
    return float(np.interp(level, shares[order].cumsum() - shares[order] / 2, values[order]))


def _equivalent_count(values: Floats, shares: Floats, level: float) -> float:
    """The number of equal states that would place this percentile as well. It is the nearer tail that counts."""
    ordered = shares[values.argsort(kind="stable")][:: -1 if level > 0.5 else 1]
    tail = max(min(level, 1 - level), 1 / len(shares))
    inside = ordered[: ordered.cumsum().searchsorted(tail) + 1]
    return max(float(inside.sum() ** 2 / (inside**2).sum() / max(inside.sum(), tail)), 1.0)


def bounded_percentile(bounded: Floats, shares: Floats, level: float) -> Floats:
    """[value, lower, upper] from the same for each state. The bounds allow for those and for the few states."""
    count = _equivalent_count(bounded[0], shares, level)
    ranks = (level, *map(float, binomial_bounds(level * count, count)))
    value, lower, upper = (percentile(row, shares, rank) for row, rank in zip(bounded, ranks, strict=True))
    # With under a few states beyond it, the percentile may lie past them all.
    return np.array([value, lower if level * count > 3 else 0.0, upper if (1 - level) * count > 3 else 1.0])


def share_under(bounded: Floats, shares: Floats, limit: float) -> Floats:
    """[value, lower, upper] of the share of the states whose value is at most `limit`."""
    met, possibly, surely = (min(shares[row <= limit].sum(), 1.0) for row in bounded)
    count = _equivalent_count(bounded[0], shares, met) if 0 < met < 1 - 1e-12 else float(effective_count(shares))
    return np.array([met, binomial_bounds(surely * count, count)[0], binomial_bounds(possibly * count, count)[1]])
