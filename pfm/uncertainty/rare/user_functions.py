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
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, DEFAULT_ERROR, DesignPoint, Response
from pfm.uncertainty.rare.subset_simulation import subset

SAMPLERS = {"auto": auto, "importance": importance, "subset": subset}
BELOW_ZERO = -np.finfo(float).tiny  # events include their level, but a limit state of exactly 0 is safe
HUGE = 1e100  # replaces infinity, so that finite differences can be taken


class Reliability(NamedTuple):
    """What `reliability` finds."""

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
    """The probability that a limit state g(U) of independent standard normal inputs is below 0, with 95 % bounds.

    Parameters
    ----------
    limit_state : the function g. It maps an (n, dimension) array of points to (n,) margins, in any unit; or to
        (n, modes), where a point fails if any mode does. It may return infinities, but not NaN
    dimension : the number of inputs; at least 1, and the methods suit up to about 30
    method : "auto", "importance", "subset" or "form"
    seed : of the random numbers; a whole number, at least 0
    budget : the most points at which g is evaluated; a whole number, at least 500
    relative_error : where sampling stops: the half-width of the 95 % interval over the estimate [1]; above 0 and
        below 1. "form" does not use it

    Returns
    -------
    A named tuple: `probability` and its bounds `lower` and `upper` [1]; the number of `evaluations`; the reliability
    index `beta`, -Φ⁻¹(probability) [1]; the `design_points`, each with its `point`, direction `alpha` and distance
    `beta`; any `warnings`; and the `method` that gave the result, which for "auto" is "mc", "importance" or "subset".

    References
    ----------
    The methods, their limits and their measured accuracy are in docs/rare-events.md.

    >>> found = reliability(lambda u: 3 - u[:, 0], 2, method="form")
    >>> f"{found.probability:.3e}"
    '1.350e-03'
    """
    if method != "form" and method not in SAMPLERS:
        raise InputError(f"The method is {method!r}. Choose one of {', '.join([*SAMPLERS, 'form'])}.")
    if method != "form" and not 0 < relative_error < 1:
        raise InputError(f"The relative error is {relative_error}. Give a fraction between 0 and 1, such as 0.1.")

    def evaluate(points: Floats) -> Response:
        margins = _margins(limit_state, points)
        return Response(margins.min(axis=1), guides=margins if margins.shape[1] > 1 else None)

    model = LimitState(evaluate, dimension, [BELOW_ZERO], seed, budget, lambda _: "the limit state")
    if method == "form":
        curve = form(model)
        sample, found = curve.check, curve[:3]
    else:
        sample = SAMPLERS[method](model, relative_error)
        method, found = sample.method, estimate(sample, model.failed(sample.index))[:3]
    probability, lower, upper = (float(part[0]) for part in found)
    beta = float(-special.ndtri(probability))
    return Reliability(probability, lower, upper, model.used, beta, sample.design_points, sample.warnings, method)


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
