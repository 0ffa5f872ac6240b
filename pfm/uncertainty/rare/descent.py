"""Many searches for the nearest point of a limit surface, advanced together in two batches a step.

Each is the Hasofer-Lind and Rackwitz-Fiessler iteration with a line search on a merit function.
"""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.uncertainty.rare.limit_state import LimitState

MAX_DISTANCE = 9.0  # searches stay within this distance of the origin
DIFFERENCE = 0.1  # wide, so that the step-size noise of an integrated life does not reach the gradient
STEPS = np.array([1.0, 0.5, 0.2, 0.05])
ITERATIONS = 25
SAME_POINT = 0.3


class Searches(NamedTuple):
    point: Floats
    alpha: Floats  # the direction in which the margin falls fastest; zero on a plateau
    converged: Flags
    redundant: Flags  # it ran into an earlier search for the same surface


def step_cost(dimension: int) -> int:
    return 2 * dimension + len(STEPS)


def descend(model: LimitState, starts: Floats, column: Integers, goal: Floats, limit: int) -> Searches:
    """From each start, seek the nearest point where margin `column` equals `goal`, until `limit` evaluations are used.

    Earlier starts come first when the evaluations run short.
    """
    count = len(starts)
    point, alpha = starts.copy(), np.zeros_like(starts)
    converged, redundant, active = np.zeros(count, bool), np.zeros(count, bool), np.ones(count, bool)
    if model.used + count > limit:
        return Searches(point, alpha, converged, active)
    value = model.margins(model(point))[np.arange(count), column] - goal
    same_surface = np.tril((column[:, None] == column) & (goal[:, None] == goal), -1)
    for _ in range(ITERATIONS):
        affordable = (limit - model.used) // step_cost(model.dimension)
        # Finishing a few searches is worth more than starting them all.
        rows = np.flatnonzero(active)[: min(affordable, max(affordable // 3, 1))]
        if not rows.size:
            break
        gradient = _gradients(model, point[rows], column[rows])
        slope = np.linalg.norm(gradient, axis=1)
        sloped = slope > 1e-12 * np.abs(value[rows])
        active[rows[~sloped]] = False
        rows, gradient, slope = rows[sloped], gradient[sloped], slope[sloped]
        alpha[rows] = -gradient / slope[:, None]
        here, gap = point[rows], value[rows] / slope
        along = (here * alpha[rows]).sum(axis=1)
        aside = np.linalg.norm(here - along[:, None] * alpha[rows], axis=1) / np.maximum(np.abs(along), 1)
        target = np.clip(along + gap, -MAX_DISTANCE, MAX_DISTANCE)[:, None] * alpha[rows]
        done = (np.abs(gap) < 0.003) & (aside < 0.01)
        point[rows[done]] += gap[done, None] * alpha[rows[done]]
        converged[rows[done]] = True
        moving = ~done & (np.linalg.norm(target - here, axis=1) > 0.05 * (np.abs(along + gap) > MAX_DISTANCE))
        active[rows[~moving]] = False
        near = ((np.abs(gap) < 0.03) & (aside < 0.1))[moving]
        rows, here, target, slope = rows[moving], here[moving], target[moving], slope[moving]

        trials = here[:, None] + STEPS[:, None] * (target - here)[:, None]
        values = _margin(model, trials, column[rows]) - goal[rows, None]
        penalty = (2 * np.maximum(np.linalg.norm(here, axis=1), np.linalg.norm(target, axis=1)) + 1) / slope
        merit = (trials**2).sum(axis=2) / 2 + penalty[:, None] * np.abs(values)
        best = merit.argmin(axis=1)
        better = merit.min(axis=1) < (here**2).sum(axis=1) / 2 + penalty * np.abs(value[rows])
        point[rows[better]] = trials[better, best[better]]
        value[rows[better]] = values[better, best[better]]
        active[rows[~better]] = False
        converged[rows[~better & near]] = True  # as close as the model's noise allows

        close = np.linalg.norm(point[:, None] - point, axis=2) < SAME_POINT
        redundant |= active & (close & same_surface & (active | converged)).any(axis=1)
        active &= ~redundant
    return Searches(point, alpha, converged, redundant)


def _gradients(model: LimitState, points: Floats, column: Integers) -> Floats:
    distinct, owner = np.unique(points, axis=0, return_inverse=True)
    offsets = DIFFERENCE * np.vstack([np.eye(model.dimension), -np.eye(model.dimension)])
    index = model((distinct[:, None] + offsets).reshape(-1, model.dimension)).reshape(len(distinct), -1)
    values = model.margins(index)[owner.ravel(), :, column]
    return (values[:, : model.dimension] - values[:, model.dimension :]) / (2 * DIFFERENCE)


def _margin(model: LimitState, points: Floats, column: Integers) -> Floats:
    index = model(points.reshape(-1, model.dimension)).reshape(points.shape[:2])
    return model.margins(index)[np.arange(len(points)), :, column]
