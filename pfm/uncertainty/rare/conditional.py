"""Importance sampling in two loops: outer states, and for each of them inner points from a density of its own."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pfm.arrays import Floats, Integers
from pfm.uncertainty.rare.adaptation import best_shares, clusters, fitted_normal, tempered
from pfm.uncertainty.rare.descent import MAX_DISTANCE
from pfm.uncertainty.rare.mixture import Gaussian, Mixture
from pfm.uncertainty.sums import NEGLIGIBLE, effective_count

_PLAIN_SHARE, _FLOOR_SHARE = 0.15, 0.3  # the second is spread evenly over the other components
_MOST_SITES = 1000
_BLOCKS = 16


class MovingNormal(NamedTuple):
    """A normal density of the inner coordinates. Its centre is a local linear regression on the outer ones."""

    sites: Floats  # outer points
    means: Floats  # the inner centre that was seen at each
    trust: Floats  # each site's weight
    width: float  # of the regression's kernel, in standard deviations of the sites
    shape: Gaussian  # about the centre

    @staticmethod
    def fixed(component: Gaussian, outer_dimension: int) -> "MovingNormal":
        shape = component._replace(centre=np.zeros(len(component.centre)))
        return MovingNormal(np.zeros((1, outer_dimension)), component.centre[None], np.ones(1), np.inf, shape)

    def centres(self, outer: Floats) -> Floats:
        scale = self.sites.std(axis=0) + 1e-9
        sites, outer = self.sites / scale, outer / scale
        kernel = self.trust[None]
        if np.isfinite(self.width):  # with heavy tails, so that a state far from all sites gets their common trend
            kernel = kernel / (1 + ((outer[:, None] - sites) ** 2).sum(axis=2) / self.width**2) ** 2
        kernel = kernel / kernel.sum(axis=1, keepdims=True)
        offsets = sites - (middle := kernel @ sites)[:, None]
        weighted = (kernel[..., None] * offsets).swapaxes(1, 2)
        slopes = np.linalg.solve(weighted @ offsets + 1e-3 * np.eye(len(scale)), weighted @ self.means)
        centres = kernel @ self.means + ((outer - middle)[:, None] @ slopes)[:, 0]
        return centres / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True) / MAX_DISTANCE, 1)

    def shaped(self, residuals: Floats, mass: Floats) -> "MovingNormal":
        """With the spread of these points about its centres."""
        shape = fitted_normal(residuals, mass, narrow=True)
        return self._replace(shape=shape._replace(centre=np.zeros(residuals.shape[1])))

    def ratio(self, centres: Floats, inner: Floats) -> Floats:
        """[state, point] of this density over the standard normal one."""
        offsets = inner - centres[:, None]
        along = offsets @ self.shape.axes.T
        log = ((inner**2 - offsets**2).sum(axis=2) + along**2 @ (1 - self.shape.spread**-2)) / 2
        return np.exp(np.minimum(log - np.log(self.shape.spread).sum(), 300))


def regressed(outer: Floats, inner: Floats, mass: Floats, seeds: list[Floats]) -> list[MovingNormal]:
    """From a sample of both loops at once: a straight-line fit to each cluster of its `mass`."""
    rows = np.flatnonzero(mass)
    if len(rows) < 5:
        return []
    rows = rows[np.argsort(-mass[rows])[:_MOST_SITES]]
    outer, inner, mass, found = outer[rows], inner[rows], mass[rows] / mass[rows].sum(), []
    for share in clusters(np.hstack([outer, inner]), mass, seeds, mass).T:
        if share.sum() > 0.02:
            line = MovingNormal(outer, inner, tempered(share), np.inf, Gaussian.at(np.zeros(inner.shape[1])))
            found.append(line.shaped(inner - line.centres(outer), share))
    return found


def _refitted(outer: Floats, inner: Floats, mass: Floats) -> list[MovingNormal]:
    """From [state, point] masses that add to 1 in each state that has any. All states count alike, however safe."""
    trust = np.minimum(effective_count(mass.T), 20)
    if (used := trust > 0).sum() < 2:
        return []
    outer, inner, mass, trust = outer[used], inner[used], mass[used], trust[used]
    means, plain = (mass[..., None] * inner).sum(axis=1), Gaussian.at(np.zeros(inner.shape[2]))
    curve = MovingNormal(outer, means, trust, float(np.sqrt(outer.shape[1])), plain)
    residuals, mass = (inner - curve.centres(outer)[:, None])[mass > 0], (mass * trust[:, None])[mass > 0]
    return [curve.shaped(residuals, mass)]


class InnerDensity(NamedTuple):
    components: list[MovingNormal]  # the standard normal first
    shares: Floats

    @staticmethod
    def of(components: list[MovingNormal], outer_dimension: int, inner_dimension: int) -> "InnerDensity":
        plain = MovingNormal.fixed(Gaussian.at(np.zeros(inner_dimension)), outer_dimension)
        shares = np.append(_PLAIN_SHARE, np.full(len(components), (1 - _PLAIN_SHARE) / max(len(components), 1)))
        return InnerDensity([plain, *components], shares / shares.sum())

    def draw(self, outer: Floats, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """[state, point, coordinate] in random order, and their weights."""
        counts = np.diff(np.ceil(count * np.minimum(self.shares.cumsum(), 1) - 1e-9), prepend=0).astype(int)
        used = [(part, part.centres(outer), size) for part, size in zip(self.components, counts, strict=True) if size]
        inner = np.concatenate(
            [
                centres[:, None] + part.shape.placed(random.standard_normal((len(outer), size, centres.shape[1])))
                for part, centres, size in used
            ],
            axis=1,
        )
        inner = inner[np.arange(len(outer))[:, None], random.random(inner.shape[:2]).argsort(axis=1)]
        return inner, count / np.sum([size * part.ratio(centres, inner) for part, centres, size in used], axis=0)

    def improved(self, kept: int, outer: Floats, inner: Floats, weight: Floats, targets: Floats) -> "InnerDensity":
        """The first `kept` components and one more for each target, in the best shares for all the states.

        `targets` is [state, point, target], with each scaled so that its weighted sum in a state is a probability.
        """
        means = (weight[..., None] * targets).sum(axis=1, keepdims=True)
        targets = np.where(means > NEGLIGIBLE, targets / np.maximum(means, NEGLIGIBLE), 0)
        fitted = [part for target in np.moveaxis(targets, 2, 0) for part in _refitted(outer, inner, weight * target)]
        components = self.components[:kept] + fitted
        ratios = np.stack([part.ratio(part.centres(outer), inner) for part in components], axis=2)
        least = np.append(_PLAIN_SHARE, np.full(len(components) - 1, _FLOOR_SHARE / max(len(components) - 1, 1)))
        rows = targets.any(axis=2)
        targets = targets / np.sqrt(np.maximum((means > NEGLIGIBLE).sum(axis=0), 1))  # a mean over its states
        return InnerDensity(components, best_shares(ratios[rows], least, weight[rows], targets[rows]))


def outer_density(points: Floats, masses: list[tuple[Floats | None, float]]) -> Mixture:
    """A normal fitted to each mass over the points, with its share. The standard normal has the rest, and any None."""
    plain = Gaussian.at(np.zeros(points.shape[1]))
    components = [
        plain if mass is None or not mass.any() else fitted_normal(points[mass > 0], mass[mass > 0], narrow=True)
        for mass, _ in masses
    ]
    shares = [share for _, share in masses]
    return Mixture([plain, *components], np.array([1 - sum(shares), *shares]))


def outer_states(density: Mixture, count: int, random: np.random.Generator) -> tuple[Floats, Floats, Integers]:
    """Points, weights and blocks. Each block is a Sobol net, so their spread bounds the error of the finer whole.

    The points are evenly spaced in probability along the line between the last two components.
    """
    from scipy.stats import qmc

    parts = density.components
    line = parts[-1].centre - parts[-2].centre
    line = line / np.linalg.norm(line) if line.any() else np.eye(len(line))[0]
    cube = qmc.Sobol(2 + len(line), rng=random).random_base2((count - 1).bit_length())[:count] + 2.0**-31
    # Each component's covariance times the line, and its mean and standard deviation along it.
    pulls = np.array([line + (part.axes @ line * (part.spread**2 - 1)) @ part.axes for part in parts])
    means, spreads = np.array([part.centre @ line for part in parts]), np.sqrt(pulls @ line)
    along = _mixture_quantiles(means, spreads, density.shares, cube[:, 0])
    chances = special.softmax(np.log(density.shares / spreads) - ((along[:, None] - means) / spreads) ** 2 / 2, axis=1)
    owner = (chances.cumsum(axis=1)[:, :-1] < cube[:, 1:2]).sum(axis=1)
    points = np.array([part.placed(special.ndtri(cube[:, 2:])) for part in parts])[owner, np.arange(count)]
    points += ((along - points @ line) / spreads[owner] ** 2)[:, None] * pulls[owner]
    return points, 1 / density.ratio(points), np.arange(count) >> max(round(np.log2(count / _BLOCKS)), 0)


def _mixture_quantiles(means: Floats, spreads: Floats, shares: Floats, levels: Floats) -> Floats:
    low, high = (np.full(len(levels), end) for end in ((means - 8 * spreads).min(), (means + 8 * spreads).max()))
    for _ in range(50):
        middle = (low + high) / 2
        below = special.ndtr((middle[:, None] - means) / spreads) @ shares < levels
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
