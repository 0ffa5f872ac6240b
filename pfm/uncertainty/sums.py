"""Sums over a sample that can be merged in any grouping, and the estimate with bounds that they give.

Every estimate is a ratio Σx / Σd, where d is a life's mass: its weight times the likelihood of the evidence.
"""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.uncertainty.intervals import binomial_bounds, weighted_bounds
from pfm.uncertainty.rare.estimates import by_repeat
from pfm.uncertainty.rare.precision import FEWEST_TERMS
from pfm.uncertainty.rare.records import NEGLIGIBLE

# The first axis of a set of sums: Σx, Σx², Σxd, the largest x, and the second and third again with a whole block as
# one term.
TOTAL, SQUARES, CROSS, TOP, BLOCK_SQUARES, BLOCK_CROSS = range(6)
# With fewer effective terms, the spread between blocks is a poorer guide than that between lives.
_FEWEST_FOR_BLOCKS = 50
IMPORTANCE_METHODS = ("importance", "subset", "nested")  # the methods that draw their lives where failure is


class Bounded(NamedTuple):
    """An estimate and its 95 % bounds."""

    value: Floats
    lower: Floats
    upper: Floats


def of_block(four: Floats, mass: float) -> Floats:
    """All six sums from the first four, for one block whose lives have this total mass."""
    return np.concatenate([four, [four[TOTAL] ** 2, four[TOTAL] * mass]])


def of_terms(values: Floats, mass: Floats, blocks: Integers) -> Floats:
    """All six sums of mass × values, along their first axis. The blocks are numbered from 0."""
    mass = mass.reshape(-1, *[1] * (values.ndim - 1))
    terms = mass * values
    block_terms, block_mass = by_repeat(terms, blocks), by_repeat(mass, blocks)
    totals = [part.sum(axis=0) for part in (terms, terms**2, terms * mass, block_terms**2, block_terms * block_mass)]
    return np.array([*totals[:TOP], terms.max(axis=0), *totals[TOP:]])


def binned(terms: Floats, mass: Floats, bins: Integers, count: int) -> Floats:
    """The first four sums in each of `count` bins. A term in a later bin is left out."""
    bins, top = np.minimum(bins, count), np.zeros(count + 1)
    np.maximum.at(top, bins, terms)
    return np.array([*(np.bincount(bins, part, count + 1) for part in (terms, terms * terms, terms * mass)), top])[
        :, :count
    ]


def whole(terms: Floats, mass: Floats) -> Floats:
    return np.array([terms.sum(), (terms * terms).sum(), (terms * mass).sum(), terms.max(initial=0.0)])


def cumulative(four: Floats) -> Floats:
    return np.concatenate([four[:TOP].cumsum(axis=-1), np.maximum.accumulate(four[TOP:], axis=-1)])


def merged(one: Floats, other: Floats) -> Floats:
    both = one + other
    both[TOP] = np.maximum(one[TOP], other[TOP])
    return both


def effective_size(sums: Floats) -> Floats:
    """Kish's effective number of terms."""
    return sums[TOTAL] ** 2 / np.maximum(sums[SQUARES], 1e-300)


def at_next(values: Floats, chosen: Flags) -> Floats:
    """For each place on the last axis, the value at the first chosen place from there on, or else at the last."""
    count = values.shape[-1]
    places = np.minimum.accumulate(np.where(chosen, np.arange(count), count - 1)[..., ::-1], axis=-1)[..., ::-1]
    return np.take_along_axis(values, places, axis=-1)


def unseen_term(four: Floats, so_far: Floats) -> Floats:
    """What a term that an aimed sample missed could add to each of these sums, which run along time.

    Where a sum has few terms, the sample was not aimed at it. Its own largest then says nothing, so the largest is
    taken from `so_far`, the cumulative sums, at the first time from then on when they have enough.
    """
    later = at_next(so_far[TOP], effective_size(so_far) >= FEWEST_TERMS)
    return np.where(effective_size(four) >= FEWEST_TERMS, four[TOP], later)


class Estimator(NamedTuple):
    method: str  # "exact" where nothing is drawn, or the sampling method
    lives: int
    blocks: int
    mass: Floats  # the sums of d itself
    heaviest: float  # the most that any one life could add to Σx

    def _variance(self, sums: Floats, mean: Floats, squares: int, cross: int, count: int) -> Floats:
        scatter = sums[squares] - 2 * mean * sums[cross] + mean**2 * self.mass[squares]
        return np.maximum(scatter, 0) * count / max(count - 1, 1) / self.mass[TOTAL] ** 2

    def __call__(self, sums: Floats) -> Bounded:
        mean = np.minimum(sums[TOTAL] / self.mass[TOTAL], 1.0)
        if self.method == "exact":
            return Bounded(mean, mean, mean)
        # A plain sample has missed whatever is rarer than one life. A weighted one was aimed at what matters.
        importance = self.method in IMPORTANCE_METHODS
        one_life = np.where(importance & (sums[TOP] > 0), sums[TOP], self.heaviest) / self.mass[TOTAL]
        bounds = np.array(weighted_bounds(mean, self._variance(sums, mean, SQUARES, CROSS, self.lives), one_life))
        if self.heaviest == 1 and self.mass[TOTAL] == self.mass[SQUARES] == self.lives:
            bounds = np.where(sums[TOTAL] == sums[SQUARES], binomial_bounds(sums[TOTAL], self.lives), bounds)
        if self.method in ("lhs", "sobol", "subset", "nested") and self.blocks > 1:
            variance = self._variance(sums, mean, BLOCK_SQUARES, BLOCK_CROSS, self.blocks)
            enough = effective_size(sums) * np.minimum(1, (1 - mean) / np.maximum(mean, 1e-300)) >= _FEWEST_FOR_BLOCKS
            bounds = np.where(enough | importance, weighted_bounds(mean, variance, one_life, self.blocks - 1), bounds)
        if importance:  # no effort went to probabilities this small
            bounds = np.array([np.where(mean < NEGLIGIBLE, 0.0, bounds[0]), np.maximum(bounds[1], NEGLIGIBLE)])
        return Bounded(mean, *bounds)
