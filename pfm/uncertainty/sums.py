"""Sums over a sample that can be merged in any grouping, and the estimate with bounds that they give.

Every estimate is a ratio Σx / Σd, where d is a life's mass: its weight times the likelihood of the evidence.
"""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.uncertainty.intervals import binomial_bounds, weighted_bounds

# The first axis of a set of sums: Σx, Σx², Σxd, the largest x, and the second and third again with a whole block as
# one term.
TOTAL, SQUARES, CROSS, TOP, BLOCK_SQUARES, BLOCK_CROSS = range(6)
# With fewer effective terms, the spread between blocks is a poorer guide than that between lives.
_FEWEST_FOR_BLOCKS = 50
FEWEST_TERMS = 30  # with fewer effective terms, the variance is itself too uncertain to trust
NEGLIGIBLE = 1e-15  # importance sampling spends no effort on a smaller probability
IMPORTANCE_METHODS = ("importance", "subset", "nested")  # the methods that draw their lives where failure is


class Bounded(NamedTuple):
    """An estimate and its 95 % bounds."""

    value: Floats
    lower: Floats
    upper: Floats


class Estimate(NamedTuple):
    probability: Floats
    lower: Floats
    upper: Floats
    standard_error: Floats


def by_block(terms: Floats, blocks: Integers | None) -> Floats:
    """The sum of the terms in each block, along the first axis. With no blocks, each term stands alone."""
    if blocks is None:
        return terms
    order = np.argsort(blocks, kind="stable")
    return np.add.reduceat(terms[order], np.unique(blocks[order], return_index=True)[1], axis=0)


def of_block(four: Floats, mass: float) -> Floats:
    """All six sums from the first four, for one block whose lives have this total mass."""
    return np.concatenate([four, [four[TOTAL] ** 2, four[TOTAL] * mass]])


def of_terms(values: Floats, mass: Floats, blocks: Integers) -> Floats:
    """All six sums of mass × values, along their first axis. The blocks are numbered from 0."""
    mass = mass.reshape(-1, *[1] * (values.ndim - 1))
    terms = mass * values
    of_blocks = whole(by_block(terms, blocks), by_block(mass, blocks))
    return np.concatenate([whole(terms, mass), of_blocks[[SQUARES, CROSS]]])


def binned(terms: Floats, mass: Floats, bins: Integers, count: int) -> Floats:
    """The first four sums in each of `count` bins. A term in a later bin is left out."""
    bins, top = np.minimum(bins, count), np.zeros(count + 1)
    np.maximum.at(top, bins, terms)
    totals = [np.bincount(bins, part, count + 1) for part in (terms, terms * terms, terms * mass)]
    return np.array([*totals, top])[:, :count]


def whole(terms: Floats, mass: Floats) -> Floats:
    """The first four sums, along the first axis."""
    totals = [part.sum(axis=0) for part in (terms, terms * terms, terms * mass)]
    return np.array([*totals, terms.max(axis=0, initial=0.0)])


def cumulative(four: Floats) -> Floats:
    return np.concatenate([four[:TOP].cumsum(axis=-1), np.maximum.accumulate(four[TOP:], axis=-1)])


def merged(one: Floats, other: Floats) -> Floats:
    both = one + other
    both[TOP] = np.maximum(one[TOP], other[TOP])
    return both


def effective_size(sums: Floats) -> Floats:
    """Kish's effective number of terms."""
    return sums[TOTAL] ** 2 / np.maximum(sums[SQUARES], 1e-300)


def effective_count(terms: Floats) -> Floats:
    """The same from the terms themselves, for each column. They are scaled first, as their squares could underflow."""
    scaled = terms / np.maximum(terms.max(axis=0), 1e-300)
    return effective_size(np.array([scaled.sum(axis=0), (scaled**2).sum(axis=0)]))


def largest_deviation(totals: Floats, masses: Floats) -> Floats:
    """How far any one repeat's total is from its share of the whole. The repeats run along the first axis.

    In subset simulation one rare life can start many chains. A run without such a life is low, yet seems precise.
    """
    shares = masses / np.maximum(masses.sum(), 1e-300)
    return np.abs(totals - np.multiply.outer(shares, totals.sum(axis=0))).max(axis=0)


def at_next(values: Floats, chosen: Flags) -> Floats:
    """For each place on the last axis, the value at the first chosen place from there on, or else at the last."""
    count = values.shape[-1]
    places = np.minimum.accumulate(np.where(chosen, np.arange(count), count - 1)[..., ::-1], axis=-1)[..., ::-1]
    return np.take_along_axis(values, places, axis=-1)


def unseen_term(four: Floats, so_far: Floats) -> Floats:
    """What a term that an importance sample missed could add to each of these sums, which run along time.

    Where a sum has few terms, the sample was not drawn for it. Its own largest then says nothing, so the largest is
    taken from `so_far`, the cumulative sums, at the first time from then on when they have enough.
    """
    later = at_next(so_far[TOP], effective_size(so_far) >= FEWEST_TERMS)
    return np.where(effective_size(four) >= FEWEST_TERMS, four[TOP], later)


def weighted_estimate(sums: Floats, mass: Floats, count: int, one_life: Floats, freedom: float = np.inf) -> Estimate:
    """Σx / Σd, from the `sums` of x and the sums of the `mass` d over `count` independent terms.

    Every sampled probability comes from here. `one_life` and the degrees of `freedom` are as for `weighted_bounds`.
    """
    mean = np.minimum(sums[TOTAL] / mass[TOTAL], 1.0)
    scatter = sums[SQUARES] - 2 * mean * sums[CROSS] + mean**2 * mass[SQUARES]
    variance = np.maximum(scatter, 0) * count / max(count - 1, 1) / mass[TOTAL] ** 2
    return Estimate(mean, *weighted_bounds(mean, variance, one_life, freedom), np.sqrt(variance))


def bounded_mean(method: str, sums: Floats, mass: Floats, lives: int, blocks: int, heaviest: float) -> Floats:
    """[value, lower, upper] from all six sums, with the bounds that suit the sampling method.

    `method` is "exact" where nothing is drawn. `heaviest` is the most that any one life could add to Σx.
    """
    # A plain sample has missed whatever is rarer than one life. An importance sample was drawn for what matters.
    importance = method in IMPORTANCE_METHODS
    one_life = np.where(importance & (sums[TOP] > 0), sums[TOP], heaviest) / mass[TOTAL]
    mean, *bounds = weighted_estimate(sums, mass, lives, one_life)[:3]
    if method == "exact":
        return np.array([mean, mean, mean])
    if heaviest == 1 and mass[TOTAL] == mass[SQUARES] == lives:  # every life counts as 0 or 1
        bounds = [*np.where(sums[TOTAL] == sums[SQUARES], binomial_bounds(sums[TOTAL], lives), bounds)]
    if method in ("lhs", "sobol", "subset", "nested") and blocks > 1:  # only whole blocks are independent
        rows = [TOTAL, BLOCK_SQUARES, BLOCK_CROSS]
        between_blocks = weighted_estimate(sums[rows], mass[rows], blocks, one_life, blocks - 1)
        enough = effective_size(sums) * np.minimum(1, (1 - mean) / np.maximum(mean, 1e-300)) >= _FEWEST_FOR_BLOCKS
        bounds = [*np.where(enough | importance, (between_blocks.lower, between_blocks.upper), bounds)]
    if importance:
        bounds = [np.where(mean < NEGLIGIBLE, 0.0, bounds[0]), np.maximum(bounds[1], NEGLIGIBLE)]
    return np.array([mean, *bounds])
