"""Mixtures of normal densities, each measured against the standard normal one."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pfm.arrays import Floats


class Gaussian(NamedTuple):
    """A normal density with standard deviation `spread` along each row of `axes`, and 1 across them."""

    centre: Floats
    axes: Floats
    spread: Floats

    @classmethod
    def at(cls, centre: Floats) -> "Gaussian":
        return cls(centre, np.empty((0, len(centre))), np.empty(0))

    @classmethod
    def wide(cls, dimension: int, spread: float) -> "Gaussian":
        return cls(np.zeros(dimension), np.eye(dimension), np.full(dimension, spread))

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Stratified along the line from the origin, where the weights vary most."""
        normal = random.standard_normal((count, len(self.centre)))
        if length := np.linalg.norm(self.centre):
            along = special.ndtri((random.permutation(count) + random.random(count)) / max(count, 1))
            normal += (along - normal @ self.centre / length)[:, None] * self.centre / length
        return self.placed(normal)

    def placed(self, normal: Floats) -> Floats:
        """Its points for these standard normal ones."""
        return self.centre + normal + (normal @ self.axes.T * (self.spread - 1)) @ self.axes

    def ratio(self, points: Floats) -> Floats:
        """This density over the standard normal one."""
        log = points @ self.centre - self.centre @ self.centre / 2
        if self.spread.size:
            along = points @ self.axes.T - self.axes @ self.centre
            log += along**2 @ (1 - self.spread**-2) / 2 - np.log(self.spread).sum()
        return np.exp(np.minimum(log, 300))  # a weight of exp(-300) is as good as 0, and its square is finite


class Mixture(NamedTuple):
    components: list[Gaussian]
    shares: Floats

    @classmethod
    def single(cls, component: Gaussian) -> "Mixture":
        return cls([component], np.ones(1))

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Each component gets its share of the points, rounded at random so that the weights stay unbiased."""
        edges = np.minimum(np.floor(count * np.cumsum(self.shares) + random.random()), count).astype(int)
        edges[-1] = count
        counts = np.diff(edges, prepend=0)
        return np.vstack([part.draw(size, random) for part, size in zip(self.components, counts, strict=True)])

    def ratio(self, points: Floats) -> Floats:
        """One over the balance-heuristic weight."""
        total = np.zeros(len(points))
        for component, share in zip(self.components, self.shares, strict=True):
            total += share * component.ratio(points)
        return total
