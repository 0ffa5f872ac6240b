"""Pooling many events into a few classes, so that the damage stays the same under any likely law.

Damage is taken as an amount times exp(exponents · features). A class stands at the mean of its members' features,
weighted by their damage under typical exponents, and has the amount that keeps that damage. Its error under other
exponents is then of the second order, and the class with the largest error is cut in two until they are small.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers

_GOOD_ENOUGH = 0.005
_FINEST = 0.1  # members that differ by less than this in ln(damage) are never parted


class Classes(NamedTuple):
    member: Integers  # the class of each event
    weights: Floats  # each event's share of the damage of its class
    amounts: Floats
    error: float  # the largest share of the damage that is lost under any of the other exponents

    def mean(self, values: Floats) -> Floats:
        """Of [event] or [event, ...]."""
        if values.ndim > 1:
            return np.array([self.mean(column) for column in values.T]).reshape(-1, len(self.amounts)).T
        return np.bincount(self.member, self.weights * values, len(self.amounts)).astype(float)

    def foremost(self) -> Integers:
        """The event of each class that does the most damage."""
        most = np.zeros(len(self.amounts))
        np.maximum.at(most, self.member, self.weights)
        events = np.flatnonzero(self.weights == most[self.member])
        return events[np.unique(self.member[events], return_index=True)[1]]


class _Cells:
    """Events that are alike, merged. `sums` is [cell, (damage, damage times each feature, each other damage)]."""

    def __init__(self, features: Floats, damage: Floats, kinds: Integers, tilts: Floats) -> None:
        key = kinds.astype(np.int64)
        for column, steepest in zip(features.T, np.abs(tilts).max(axis=0), strict=True):
            level = np.round(column * (steepest / _FINEST)).astype(np.int64)
            key = key * (np.ptp(level) + 1) + level - level.min()
        _, firsts, self.member = np.unique(key, return_index=True, return_inverse=True)
        total = np.bincount(self.member, damage)
        self.centres = np.column_stack([np.bincount(self.member, damage * x) / total for x in features.T])
        others = total[:, None] * np.exp(self.centres @ tilts.T)
        self.kinds, self._tilts, self._totals = kinds[firsts], tilts, others.sum(axis=0)
        self.sums = np.column_stack([total, total[:, None] * self.centres, others])

    def losses(self, sums: Floats) -> Floats:
        """For classes with these sums, the share of all damage that is lost under each of the other exponents."""
        total, moments, others = np.split(sums, [1, 1 + self.centres.shape[1]], axis=-1)
        return (others - total * np.exp(moments / total @ self._tilts.T)) / self._totals

    def best_cut(self, cells: Integers) -> tuple[float, Integers, Integers]:
        """How much less is lost if this class is cut in two, and the parts."""
        whole, best = self.losses(self.sums[cells].sum(axis=0)).sum(), (0.0, cells, cells[:0])
        for column in self.centres[cells].T if len(cells) > 1 else ():
            ordered = cells[column.argsort(kind="stable")]
            below, above = self.sums[ordered].cumsum(axis=0)[:-1], self.sums[ordered[::-1]].cumsum(axis=0)[-2::-1]
            gains = whole - (self.losses(below) + self.losses(above)).sum(axis=1)
            if gains[cut := gains.argmax()] > best[0]:
                best = float(gains[cut]), ordered[: cut + 1], ordered[cut + 1 :]
        return best


def divided(
    groups: list[Integers],
    best_cut: Callable[[Integers], tuple[float, Integers, Integers]],
    most: int,
    *,
    least_gain: float = 0.0,
    needs_more: Callable[[list[Integers]], bool] = lambda groups: True,
) -> list[Integers]:
    """Into at most so many, each time by the cut that gains most. `best_cut` gives a group's gain and its two parts."""
    groups, cuts = list(groups), list(map(best_cut, groups))
    while len(groups) < most and needs_more(groups):
        place = max(range(len(cuts)), key=lambda each: cuts[each][0])
        gain, *parts = cuts[place]
        if gain <= least_gain:
            break
        groups[place : place + 1], cuts[place : place + 1] = parts, map(best_cut, parts)
    return groups


def group_numbers(groups: list[Integers]) -> Integers:
    """That of each item. Together the groups hold every item once."""
    numbers = np.empty(sum(map(len, groups)), int)
    for number, group in enumerate(groups):
        numbers[group] = number
    return numbers


def pool(
    features: Floats,
    amounts: Floats,
    kinds: Integers,
    typical: Floats,
    others: Floats,
    most: int,
    *,
    use_all: bool = False,
) -> Classes:
    """`features` is [event, feature] and `others` is [law, feature]. No class mixes two `kinds`."""
    exponent = features @ typical
    damage = np.maximum(amounts * np.exp(exponent - exponent.max()), 1e-250)
    features = features - damage @ features / damage.sum()
    cells = _Cells(features, damage, kinds, others - typical)

    def error(groups: list[Integers]) -> float:
        return float(sum(cells.losses(cells.sums[group].sum(axis=0)) for group in groups).max())  # type: ignore[union-attr]

    allowed = 1e-6 if use_all else _GOOD_ENOUGH
    by_kind = [np.flatnonzero(cells.kinds == kind) for kind in np.unique(cells.kinds)]
    groups = divided(by_kind, cells.best_cut, most, needs_more=lambda groups: error(groups) > allowed)
    groups.sort(key=lambda group: (cells.kinds[group[0]], -cells.sums[group, 0].sum()))
    member = group_numbers(groups)[cells.member]
    totals = np.bincount(member, damage).astype(float)
    classes = Classes(member, damage / totals[member], totals, max(error(groups), 0.0))
    return classes._replace(amounts=totals * np.exp(exponent.max() - classes.mean(exponent)))
