"""The sampling density: fixed parts at the origin and the design points, and parts fitted by cross-entropy."""

import numpy as np
from scipy import special

from pfm.arrays import Floats, Integers
from pfm.uncertainty.rare.design_points import Survey
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.mixture import Gaussian, Mixture
from pfm.uncertainty.rare.records import NEGLIGIBLE_BETWEEN, DesignPoint
from pfm.uncertainty.sums import NEGLIGIBLE, effective_count

# The least shares of the mixture. That of the standard normal caps every weight at 10 times a plain sample's.
PLAIN_SHARE, WIDE_SHARE, FIXED_SHARE, FITTED_SHARE = 0.1, 0.04, 0.3, 0.1
ROUNDS = 8
SPACING = 1.0  # between the components that carry the curve from one level to the next


class _Pool:
    """All trial points so far, weighted as one sample from the mixture of everything that drew them."""

    def __init__(self, dimension: int) -> None:
        self.points, self.index, self.density = np.empty((0, dimension)), np.empty(0, np.int64), np.empty(0)
        self._sources: list[tuple[Mixture, int]] = []

    def add(self, points: Floats, index: Integers, source: Mixture) -> None:
        self._sources.append((source, len(points)))
        earlier = self.density + len(points) * source.ratio(self.points)
        self.density = np.concatenate([earlier, sum(count * each.ratio(points) for each, count in self._sources)])
        self.points, self.index = np.vstack([self.points, points]), np.concatenate([self.index, index])


def adapt(
    model: LimitState, survey: Survey, allowance: int, subset_run: tuple[Floats, Integers, Floats] | None
) -> Mixture:
    """Fit a mixture to all levels at once, in trial rounds that use at most `allowance` evaluations.

    `subset_run` holds the points, indices and weights of another method's sample, whose failures are covered too.
    """
    dimension, limit = model.dimension, model.used + allowance
    plain = Gaussian.at(np.zeros(dimension))
    wide = Gaussian.wide(dimension, 1 + 2 / np.sqrt(dimension))
    located = _fixed_components(survey, model)
    if subset_run is not None:
        points, index, weight = subset_run
        located += _fit_all(model, points, index, weight, plain.ratio(points), survey.design_points, located)
    fixed = [plain, wide, *located]
    floor = np.concatenate([[PLAIN_SHARE, WIDE_SHARE], np.full(len(located), FIXED_SHARE / max(len(located), 1))])
    mixture = Mixture(fixed, floor / floor.sum())
    pool = _Pool(dimension)
    for points, index, spread in survey.probes:
        pool.add(points, index, Mixture.single(Gaussian.wide(dimension, spread)))

    size = min(max(1000, 50 * dimension, 25 * len(located)), allowance // 3)
    for round_ in range(ROUNDS):
        if model.used + size > limit:
            break
        points = mixture.draw(size, model.random)
        pool.add(points, model(points), mixture)
        weight = 1 / pool.density
        fitted = _fit_all(model, pool.points, pool.index, weight, mixture.ratio(pool.points), survey.design_points, [])
        targets = _targets(model, pool.index, weight)[0]
        least = np.concatenate([floor, np.full(len(fitted), FITTED_SHARE / max(len(fitted), 1))])
        rows = targets.any(axis=1)
        ratios = np.column_stack([component.ratio(pool.points[rows]) for component in fixed + fitted])
        mixture = Mixture(fixed + fitted, best_shares(ratios, least, weight[rows], targets[rows]))
        if round_ and (effective_count(weight[:, None] * targets) > 50 + 2 * dimension).all():
            break
    return mixture


def _fixed_components(survey: Survey, model: LimitState) -> list[Gaussian]:
    """Unit normals at the design points, and along the way to them wherever that leaves a gap."""
    furthest = np.where(model.fillers, -special.ndtri(NEGLIGIBLE_BETWEEN), np.inf)
    ends = [min(point.beta, furthest[point.level]) * point.alpha for point in survey.design_points if point.beta > 0]
    lengths = [np.linalg.norm(end) for end in ends]
    between = [
        step / length * end
        for end, length in zip(ends, lengths, strict=True)
        for step in np.arange(length - SPACING, 0, -SPACING)
    ]
    centres = [np.zeros(model.dimension)]
    for candidates, gap in ((ends, 0.3), (survey.guide_points + between, 0.8 * SPACING)):
        for centre in candidates:
            if np.linalg.norm(np.array(centres) - centre, axis=1).min() > gap:
                centres.append(centre)
    return [Gaussian.at(centre) for centre in centres[1:]]


def _targets(model: LimitState, index: Integers, weight: Floats) -> tuple[Floats, Integers]:
    """The functions whose means are wanted, each scaled to a mean of 1, and their levels (-1 if they have none)."""
    values, total, levels = np.hstack([model.events(index), model.further(index)]), 1.0, len(model.levels)
    if (evidence := model.evidence(index)) is not None:
        values, total = np.column_stack([values, evidence]), float(weight @ evidence)
    mean, level = weight @ values, np.append(np.arange(levels), np.full(values.shape[1] - levels, -1))
    # Early estimates run low, so a level is given up only when it is well under what is negligible.
    floor = np.where(model.fillers[level] & (level >= 0), 0.1 * NEGLIGIBLE_BETWEEN, 1e-3 * NEGLIGIBLE)
    wanted = mean > np.maximum(floor * total, 1e-250)
    if not wanted.any():
        wanted[levels - 1] = mean[levels - 1] > 1e-250
    return values[:, wanted] / mean[wanted], level[wanted]


def _fit_all(
    model: LimitState,
    points: Floats,
    index: Integers,
    weight: Floats,
    covered: Floats,
    design_points: list[DesignPoint],
    present: list[Gaussian],
) -> list[Gaussian]:
    """Components for each target's clusters, but for those that nearly repeat another. `covered` is a density ratio."""
    fitted: list[Gaussian] = []
    targets, levels = _targets(model, index, weight)
    for target, level in zip(targets.T, levels, strict=True):
        mass = weight * target
        rows = np.argsort(-mass)[: min(np.count_nonzero(mass), 1500)]
        seeds = [point.point for point in design_points if point.level == level and point.beta > 0]
        variance_part = mass[rows] * target[rows] / covered[rows]
        for share in clusters(points[rows], mass[rows], seeds, variance_part).T:
            if share.sum() > 0.01:
                component = fitted_normal(points[rows], share, narrow=model.has_factor)
                if not any(_alike(component, other) for other in present + fitted):
                    fitted.append(component)
    return fitted


def _alike(first: Gaussian, second: Gaussian) -> bool:
    sizes = [np.abs(np.log(component.spread)).sum() for component in (first, second)]
    width = min(first.spread.min(initial=1), second.spread.min(initial=1))
    return bool(np.linalg.norm(first.centre - second.centre) < 0.5 * width and abs(sizes[0] - sizes[1]) < 0.3)


def clusters(points: Floats, mass: Floats, seeds: list[Floats], variance_part: Floats) -> Floats:
    """Split the mass among unit normals, started at the seeds and at the worst-served points that lie far from them."""
    dimension = points.shape[1]
    centres = list(seeds) or [tempered(mass) @ points]
    far = dimension + 4 * np.sqrt(2 * dimension)  # a squared distance that a unit normal seldom reaches
    for _ in range(4):
        distance = np.min([((points - centre) ** 2).sum(axis=1) for centre in centres], axis=0)
        stray = variance_part * (distance > far)
        if stray.sum() < 0.05 * variance_part.sum():
            break
        centres.append(points[stray.argmax()])
    means = np.array(centres)
    for _ in range(3):
        shares = mass[:, None] * special.softmax(points @ means.T - (means**2).sum(axis=1) / 2, axis=1)
        means = shares.T @ points / np.maximum(shares.sum(axis=0), 1e-300)[:, None]
    return shares


def tempered(mass: Floats) -> Floats:
    """Weights adding to 1, flattened until several points count: a fit to one point would only copy its noise."""
    mass = mass / mass.max()
    wanted = min(15, np.count_nonzero(mass) / 4)
    for _ in range(20):
        if effective_count(mass) >= wanted:
            break
        mass = mass**0.7
    return mass / mass.sum()


def fitted_normal(points: Floats, mass: Floats, narrow: bool) -> Gaussian:
    """The weighted mean and covariance, less what could be noise.

    With `narrow` its spread may be under 1: inspection or a measured size can confine the mass to a thin slab.
    """
    mass = tempered(mass)
    count, mean = float(effective_count(mass)), mass @ points
    variance, axes = np.linalg.eigh((points - mean).T @ ((points - mean) * mass[:, None]))
    noise = np.sqrt(points.shape[1] / count)  # eigenvalues of pure noise lie within (1 ± noise)², Marchenko-Pastur
    thin = narrow & (variance < 0.3 * max(1 - noise, 0) ** 2)
    kept = thin | (variance > 1.1 * (1 + noise) ** 2)
    spread = np.sqrt(np.where(thin, np.maximum(2.5 * variance, 1e-4), 1.2 * np.abs(variance)))
    error = np.where(thin, 0.0, 1 / count) @ axes.T**2
    centre = mean * np.clip(1 - error / np.maximum(mean**2, 1e-300), 0, 1) if not thin.any() else mean
    return Gaussian(centre, axes.T[kept], spread[kept])


def best_shares(ratios: Floats, least: Floats, weight: Floats, targets: Floats) -> Floats:
    """Shares, none under `least`, that bring down the largest relative variances among the targets.

    `ratios` is [point, component], and `targets` is [point, target].
    """
    if not targets.any():
        return least / least.sum()
    squares = weight[:, None] * targets**2
    free = np.full(len(least), (1 - least.sum()) / len(least))
    for _ in range(25):
        density = ratios @ (least + free)
        moment = (1 / density) @ squares
        gain = (squares @ (moment / moment.max()) ** 2 / density**2) @ ratios
        free *= np.sqrt(gain / gain.max()) + 1e-12
        free *= (1 - least.sum()) / free.sum()
    return least + free
