"""Importance sampling from one adapted mixture, in rounds until the error is met."""

import numpy as np

from pfm.arrays import Floats
from pfm.uncertainty.rare.adaptation import adapt
from pfm.uncertainty.rare.design_points import Survey, find_design_points
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.mixture import Mixture
from pfm.uncertainty.rare.precision import Precision, finish, precision
from pfm.uncertainty.rare.records import Terms, WeightedSample
from pfm.uncertainty.rare.subset_simulation import SubsetPilot, pilot_run

FIRST_ROUND = 4000
ERROR_SHARE = 0.75  # sampling goes on to this share of the error asked for, so that it holds between the levels too


def importance(model: LimitState, relative_error: float) -> WeightedSample:
    """Sample around the design points of all levels. Where a level has none, a subset run finds the way instead."""
    found = find_design_points(model, model.left // 5)
    located = {point.level for point in found.design_points if point.converged} | {*np.flatnonzero(model.fillers)}
    complete = len(located) == len(model.levels) and not found.unfinished
    subset_run = None if complete else pilot_run(model, model.left // 5)
    sampler = adapted_sampler(model, found, subset_run)
    sampler.refine(relative_error, model.budget)
    terms = sampler.terms()
    return finish(model, terms, relative_error, "importance", found.design_points, found.warnings, sampler.mixture)


class ImportanceSampler:
    """A growing sample from a fixed mixture. The trial points that shaped the mixture stay out: they would bias it."""

    def __init__(self, model: LimitState, mixture: Mixture) -> None:
        self._model, self.mixture = model, mixture
        self._index, self._weight = np.empty(0, np.int64), np.empty(0)

    def draw(self, count: int) -> None:
        points = self.mixture.draw(count, self._model.random)
        self._index = np.concatenate([self._index, self._model(points)])
        self._weight = np.concatenate([self._weight, 1 / self.mixture.ratio(points)])

    def refine(self, relative_error: float, limit: int, first_round: int = FIRST_ROUND) -> Precision:
        """Add points until every level meets the error, or the model has made `limit` evaluations."""
        model = self._model
        if not self._index.size:
            self.draw(min(first_round, limit - model.used))
        while True:
            found, size = precision(model, self.terms()), len(self._index)
            excess = (found.worst / (ERROR_SHARE * relative_error)) ** 2
            if model.used >= limit or (excess <= 1 and not found.degenerate.any()):
                return found
            self.draw(min(int(size * np.clip(1.1 * excess - 1, 0.25, 3)), limit - model.used))

    def terms(self) -> Terms:
        return Terms(self._index, calibrated(self._weight))


def calibrated(weight: Floats) -> Floats:
    """Weights that add to 1. It is done by regression, which leaves the small ones almost as they are."""
    weight = weight / len(weight)
    spread = weight - weight.mean()
    if spread.std() > 1e-9 * weight.mean():
        weight = weight * np.maximum(1 - (weight.sum() - 1) * spread / (spread**2).sum(), 0.1)
    return weight / weight.sum()


def pooled_weights(samples: list[tuple[Floats, Mixture]]) -> Floats:
    """Weights for the points of several samples as one, by the balance heuristic (Veach and Guibas, 1995)."""
    points = np.vstack([points for points, _ in samples])
    return calibrated(len(points) / np.sum([len(own) * density.ratio(points) for own, density in samples], axis=0))


def adapted_sampler(model: LimitState, found: Survey, subset_run: SubsetPilot | None) -> ImportanceSampler:
    sample = None if subset_run is None else (subset_run.points, subset_run.terms.evaluation, subset_run.terms.weight)
    return ImportanceSampler(model, adapt(model, found, model.left // 4, sample))
