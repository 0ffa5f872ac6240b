"""Which inputs drive the variance of a function: first-order and total Sobol indices."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pfm.arrays import Flags, Floats
from pfm.errors import InputError
from pfm.uncertainty.designs import require_whole
from pfm.uncertainty.sobol_indices_chaos import Expansion, choose_terms, fit_expansion

FIT_POINTS = 2048
GOOD_FIT = 0.01  # the largest leave-one-out error, as a share of the variance, that is accepted
REPEATS = 16
ROUGH = 0.05  # an error in an index that is worth a warning

Function = Callable[[Floats], ArrayLike]


class SobolIndices(NamedTuple):
    """One entry for each group. An index is within its error of the truth with about 95 % confidence."""

    first: Floats
    total: Floats
    first_error: Floats
    total_error: Floats
    method: str  # "chaos", "sampling", or "constant" if there was no variance to share
    leave_one_out_error: float  # of the best expansion, used or not, over the variance; NaN if there was none
    evaluations: int
    warnings: list[str]


def sobol_indices(
    function: Function,
    dimension: int,
    *,
    groups: Sequence[Sequence[int]] | None = None,
    seed: int = 0,
    budget: int = 50_000,
) -> SobolIndices:
    """First-order and total Sobol indices of a function of independent standard normal inputs.

    They come from a polynomial chaos expansion if its leave-one-out error is within 1 % of the variance, and otherwise
    from Saltelli's and Jansen's sampling estimators.

    Parameters
    ----------
    function : it maps an (n, dimension) array of points to (n,) finite values, in any unit
    dimension : the number of inputs; at least 1
    groups : lists of inputs that share an index, with each of 0 to dimension - 1 in exactly one. By default each input
        stands alone
    seed : of the random numbers; a whole number, at least 0
    budget : the most points at which the function is evaluated; at least 128 × (the number of groups + 2)

    Returns
    -------
    A named tuple: for each group, `first` and `total`, as shares of the variance [1], and their 95 % errors
    `first_error` and `total_error` [1]; the `method`, which is "chaos", "sampling" or "constant"; the expansion's
    `leave_one_out_error` over the variance [1]; the number of `evaluations`; and any `warnings`.

    References
    ----------
    The method and its limits are in docs/rare-events.md.
    """
    return indices_and_expansion(function, dimension, groups, seed, budget)[0]


def indices_and_expansion(
    function: Function, dimension: int, groups: Sequence[Sequence[int]] | None, seed: int, budget: int
) -> tuple[SobolIndices, Expansion | None]:
    """The indices, and the function's expansion if they came from one."""
    members = _membership(dimension, groups)
    smallest = max(256, 8 * REPEATS * (len(members) + 2))
    require_whole("budget", budget, smallest)
    require_whole("seed", seed, 0)
    random = np.random.default_rng(seed)
    points = _normal_points(min(FIT_POINTS, budget // 2), dimension, random)
    values = _evaluate(function, points)
    terms = None if _constant(values) else choose_terms(points, _standardised(values))
    if terms is not None and terms.error <= GOOD_FIT:
        fit = fit_expansion(terms, points, _standardised(values))
        indices = SobolIndices(*_from_expansion(fit, members, random), "chaos", terms.error, len(points), [])
        return indices, fit.rescaled(values.mean(), np.ptp(values))

    sampled = _pick_and_freeze(function, members, budget - len(points), random)
    evaluations, fit_error = len(points) + sampled.size, np.nan if terms is None else terms.error
    if _constant(sampled):
        first, total = np.zeros((2, len(members)))
        errors = np.full((2, len(members)), 0.0 if _constant(values) else 1.0)
        warning = "The result hardly ever varies, so no input can be said to drive it; every index is given as 0."
        return SobolIndices(first, total, errors[0], errors[1], "constant", fit_error, evaluations, [warning]), None
    first, total, first_error, total_error = _from_samples(_standardised(sampled))
    warnings = []
    if terms is not None:
        warnings.append(
            f"The best polynomial has a leave-one-out error of {100 * terms.error:.1f} % of the variance, "
            "so the indices were sampled instead."
        )
    if (worst := max(first_error.max(), total_error.max())) > ROUGH:
        warnings.append(f"The indices are uncertain by up to ±{worst:.2f}. Raise the budget for a closer answer.")
    return SobolIndices(first, total, first_error, total_error, "sampling", fit_error, evaluations, warnings), None


def _membership(dimension: int, groups: Sequence[Sequence[int]] | None) -> Flags:
    """(groups, d): whether each coordinate belongs to each group."""
    require_whole("dimension", dimension, 1)
    if groups is None:
        return np.eye(dimension, dtype=bool)
    if sorted(k for group in groups for k in group) != list(range(dimension)) or not all(map(len, groups)):
        raise InputError(
            f"The groups are {groups}. Put each of 0 to {dimension - 1} in exactly one, and leave none empty."
        )
    return np.array([np.isin(np.arange(dimension), list(group)) for group in groups])


def _normal_points(most: int, dimension: int, random: np.random.Generator) -> Floats:
    """Scrambled Sobol points: the largest power of two of them that is no more than `most`."""
    from scipy.stats import qmc

    cells = qmc.Sobol(dimension, bits=30, rng=random).random_base2(int(most).bit_length() - 1)
    return special.ndtri(cells + 2.0**-31)  # the middle of each cell, which is never 0


def _evaluate(function: Function, points: Floats) -> Floats:
    values = np.asarray(function(points.copy()), dtype=float)
    if values.shape != (len(points),):
        raise InputError(f"The function returned shape {values.shape} for {len(points)} points. Return one value each.")
    if (bad := ~np.isfinite(values)).any():
        raise InputError(
            f"The function is {values[bad][0]} at the standard normal point {points[bad][0].round(3).tolist()}. "
            "Return a finite number there."
        )
    return values


def _constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 16 * np.finfo(float).eps * np.abs(values).max())


def _standardised(values: Floats) -> Floats:
    return (values - values.mean()) / np.ptp(values)


def _from_expansion(
    fit: Expansion, members: Flags, random: np.random.Generator
) -> tuple[Floats, Floats, Floats, Floats]:
    """The errors are the coefficients' sampling noise plus the unexplained variance, which may be any input's."""
    touches = (fit.terms.degrees[1:] > 0).astype(int) @ members.T > 0
    masks = np.hstack([touches & (touches.sum(axis=1) == 1)[:, None], touches])

    def indices(coefficients: Floats) -> Floats:
        squares = coefficients[..., 1:] ** 2
        return squares @ masks / squares.sum(axis=-1, keepdims=True)

    found = indices(fit.coefficients)
    noisy = indices(fit.coefficients + random.standard_normal((400, len(fit.coefficients))) @ fit.covariance_root.T)
    error = np.quantile(np.abs(noisy - found), 0.95, axis=0) + fit.terms.error
    count = len(members)
    return found[:count], found[count:], error[:count], error[count:]


def _pick_and_freeze(function: Function, members: Flags, budget: int, random: np.random.Generator) -> Floats:
    """(repeats, groups + 2, n) values at points A, at points B, and at A with each group taken from B."""
    count, dimension = members.shape
    size = 2 ** (int(budget // (REPEATS * (count + 2))).bit_length() - 1)
    from_second = np.vstack([np.zeros(dimension, bool), np.ones(dimension, bool), members])[:, None]
    pairs = [_normal_points(size, 2 * dimension, random) for _ in range(budget // (size * (count + 2)))]
    points = np.array([np.where(from_second, pair[:, dimension:], pair[:, :dimension]) for pair in pairs])
    return _evaluate(function, points.reshape(-1, dimension)).reshape(points.shape[:3])


def _from_samples(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Saltelli's first-order and Jansen's total estimator, with errors from the independent scramblings."""
    a, b, mixed = values[:, :1], values[:, 1:2], values[:, 2:]
    variance = (values**2).mean(axis=(1, 2))[:, None]
    parts = np.hstack([(b * (mixed - a)).mean(axis=2), ((mixed - a) ** 2).mean(axis=2) / 2])
    found = parts.mean(axis=0) / variance.mean()
    spread = (parts - found * variance).std(axis=0, ddof=1) / variance.mean()
    error = special.stdtrit(len(values) - 1, 0.975) * spread / np.sqrt(len(values))
    found, count = np.clip(found, 0, 1), mixed.shape[1]
    return found[:count], found[count:], error[:count], error[count:]
