"""The failure probability of any vectorised limit state of standard normal inputs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.uncertainty.rare.automatic import auto
from pfm.uncertainty.rare.estimates import estimate
from pfm.uncertainty.rare.first_order import form
from pfm.uncertainty.rare.importance_sampling import importance
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, DEFAULT_ERROR, DesignPoint, Response
from pfm.uncertainty.rare.subset_simulation import subset

SAMPLERS = {"auto": auto, "importance": importance, "subset": subset}
BELOW_ZERO = -np.finfo(float).tiny  # events include their level, but a limit state of exactly 0 is safe
HUGE = 1e100  # stands in for infinity, which has no differences


class Reliability(NamedTuple):
    probability: float
    lower: float
    upper: float
    evaluations: int
    beta: float  # -Φ⁻¹(probability)
    design_points: list[DesignPoint]
    warnings: list[str]
    method: str


def reliability(
    limit_state: Callable[[Floats], ArrayLike],
    dimension: int,
    *,
    method: str = "auto",
    seed: int = 0,
    budget: int = DEFAULT_BUDGET,
    relative_error: float = DEFAULT_ERROR,
) -> Reliability:
    """P(g(U) < 0) with 95 % bounds. `limit_state` maps (n, d) points to (n,), or to (n, modes) if any mode may fail.

    >>> found = reliability(lambda u: 3 - u[:, 0], 2, method="form")
    >>> f"{found.probability:.3e}"
    '1.350e-03'
    """
    if method != "form" and method not in SAMPLERS:
        raise InputError(f"The method is {method!r}. Choose one of {', '.join([*SAMPLERS, 'form'])}.")
    scores = []

    def evaluate(points: Floats) -> Response:
        margins = _margins(limit_state, points)
        scores.append(margins.min(axis=1))
        return Response(scores[-1], guides=margins if margins.shape[1] > 1 else None)

    def describe(_: float) -> str:
        return "the limit state"

    if method == "form":
        curve = form(evaluate, dimension, [BELOW_ZERO], seed=seed, budget=budget, describe=describe)
        probability, lower, upper, beta = (float(part[0]) for part in curve[:4])
        return Reliability(
            probability, lower, upper, curve.evaluations, beta, curve.design_points, curve.warnings, method
        )
    sample = SAMPLERS[method](
        evaluate, dimension, [BELOW_ZERO], seed=seed, budget=budget, relative_error=relative_error, describe=describe
    )
    failed = np.concatenate(scores)[sample.index] < 0
    probability, lower, upper, _ = map(float, estimate(sample, failed.astype(float)))
    beta = float(-special.ndtri(probability))
    return Reliability(
        probability, lower, upper, sample.evaluations, beta, sample.design_points, sample.warnings, sample.method
    )


def _margins(limit_state: Callable[[Floats], ArrayLike], points: Floats) -> Floats:
    values = np.asarray(limit_state(points))
    if values.dtype.kind not in "fiu":
        raise InputError(f"The limit state returned {values.dtype} values. Return real margins, below 0 on failure.")
    if values.shape[:1] != (len(points),) or values.ndim > 2 or not values.size:
        raise InputError(
            f"The limit state returned shape {values.shape} for points of shape {points.shape}. "
            "Return one value for each row of points, or one row of modes."
        )
    margins = values.reshape(len(points), -1).astype(float)
    if (undefined := np.isnan(margins).any(axis=1)).any():
        raise InputError(
            f"The limit state is NaN at the standard normal point {points[undefined][0].round(3).tolist()}. "
            "Return a negative number if that point fails, or a positive one if it is safe."
        )
    return np.clip(margins, -HUGE, HUGE)
