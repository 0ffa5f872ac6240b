"""Two-sided 95 % bounds on an estimated probability."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pfm.arrays import Floats

TAIL = 0.025


def binomial_bounds(failures: ArrayLike, lives: ArrayLike) -> tuple[Floats, Floats]:
    """Clopper-Pearson bounds. The counts may be effective ones, so need not be whole.

    >>> [round(float(bound), 4) for bound in binomial_bounds(0, 100)]
    [0.0, 0.0362]
    """
    failed = np.asarray(failures, dtype=float)
    survived = np.asarray(lives, dtype=float) - failed
    lower = np.where(failed > 0, special.betaincinv(failed, survived + 1, TAIL), 0.0)
    return lower, np.where(survived > 0, special.betaincinv(failed + 1, survived, 1 - TAIL), 1.0)


def weighted_bounds(
    estimate: ArrayLike, variance: ArrayLike, one_life: ArrayLike, degrees_of_freedom: float = np.inf
) -> tuple[Floats, Floats]:
    """Bounds on a weighted estimate with the given sampling variance, from a beta distribution with its moments.

    `one_life` is what one more failing life could add. Each bound allows for one such life that the sample missed
    (after Fay and Feuer, 1997), so no failures still give a positive upper bound, and all failures a lower one
    under 1. Give `degrees_of_freedom` when the variance comes from a few repeats.
    """
    mean, step = np.clip(np.asarray(estimate, dtype=float), 0, 1), np.asarray(one_life, dtype=float)
    widening = special.stdtrit(degrees_of_freedom, TAIL) / special.ndtri(TAIL) if degrees_of_freedom < 1e6 else 1.0
    spread = np.asarray(variance, dtype=float) * widening**2
    lower = _beta_quantile(mean / (1 + step), spread + (step * mean) ** 2, TAIL)
    upper = _beta_quantile((mean + step) / (1 + step), spread + (step * (1 - mean)) ** 2, 1 - TAIL)
    return np.minimum(lower, mean), np.maximum(upper, mean)


def _beta_quantile(mean: Floats, variance: Floats, level: float) -> Floats:
    with np.errstate(all="ignore"):
        size = mean * (1 - mean) / variance - 1
        quantile = special.betaincinv(mean * size, (1 - mean) * size, level)
    # A variance too large for any beta distribution says nothing; none at all leaves the mean.
    quantile = np.where(size > 0, quantile, float(level > 0.5))
    return np.where((variance > 0) & ~np.isnan(quantile), quantile, mean)
