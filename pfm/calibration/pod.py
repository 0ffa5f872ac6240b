"""Probability of detection from hits and misses, or from a signal, after MIL-HDBK-1823A."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pfm.arrays import Flags, Floats
from pfm.calibration import blocks
from pfm.calibration.checks import enough, flags, series
from pfm.calibration.regression import line, regress
from pfm.errors import InputError

# A scenario names the model after its distribution, and the handbook after its link.
_MODELS = {"logit": "logistic", "logistic": "logistic", "probit": "lognormal", "lognormal": "lognormal"}
_CHI_SQUARE = float(special.ndtri(0.975) ** 2)
_ONE_SIDED = float(special.ndtri(0.95))
_FEW_TRIALS = 60


def _model(name: str) -> str:
    if name.lower() not in _MODELS:
        raise InputError(f'"{name}" is not a POD model. Use logit or probit.')
    return _MODELS[name.lower()]


def _score(model: str, probability: Any) -> Any:
    return special.logit(probability) if model == "logistic" else special.ndtri(probability)


def _log_probability(model: str, score: Any) -> Any:
    return special.log_expit(score) if model == "logistic" else special.log_ndtr(score)


def _to_axis(scale: str, size: Any) -> Any:
    return np.log(size) if scale == "log" else size


def _from_axis(scale: str, position: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(position) if scale == "log" else position


def _scales(scale: str | None) -> list[str]:
    if scale not in (None, "log", "linear"):
        raise InputError(f'"{scale}" is not a scale of size. Use log or linear.')
    return [scale] if scale else ["log", "linear"]


@dataclass(frozen=True)
class PodCurve:
    """The probability of detection (POD) against the size of a flaw, as in a scenario.

    Parameters
    ----------
    a50, a90 : the sizes found 50 and 90 % of the time [mm]; 0 < a50 < a90
    model : "lognormal" (or "probit"), or "logistic" (or "logit")
    scale : whether the model is in the size's logarithm, "log", or in the size itself, "linear"
    """

    a50: float
    a90: float
    model: str = "lognormal"
    scale: str = "log"

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", _model(self.model))
        _scales(self.scale)
        if not 0 < self.a50 < self.a90 < math.inf:
            raise InputError(f"A POD needs 0 < a50 < a90, but they are {self.a50:.4g} and {self.a90:.4g} mm.")

    def _line(self) -> tuple[float, float]:
        centre = _to_axis(self.scale, self.a50)
        return centre, (_to_axis(self.scale, self.a90) - centre) / _score(self.model, 0.9)

    def probability(self, size: ArrayLike) -> Floats:
        """The chance of finding a flaw.

        Parameters
        ----------
        size : of the flaw [mm]; at least 0

        Returns
        -------
        The POD at each size [1].
        """
        centre, spread = self._line()
        with np.errstate(divide="ignore"):
            score = (_to_axis(self.scale, np.asarray(size, dtype=float)) - centre) / spread
        return np.exp(_log_probability(self.model, score))

    def size(self, probability: ArrayLike) -> Floats:
        """The inverse of `probability`.

        Parameters
        ----------
        probability : the POD [1]; above 0 and below 1

        Returns
        -------
        The size that is found with each probability [mm].
        """
        centre, spread = self._line()
        return _from_axis(self.scale, centre + spread * _score(self.model, probability))


@dataclass(frozen=True)
class PodFit:
    """A POD curve and its confidence bound, from `fit_pod_hits` or `fit_pod_signal`.

    Attributes
    ----------
    curve : the best estimate, a `PodCurve`
    a90_95 : the upper 95 % confidence limit on a90 [mm]; infinite if the trials give none
    levels, bound : values of POD [1], and the upper confidence limit on size at each [mm]
    size, hit : each trial's size [mm], and whether the flaw was found
    statistics : measures of the fit, under their names in `summary`
    warnings : reasons to doubt the fit
    signal : each trial's reading, in the instrument's unit; None for hits and misses
    """

    curve: PodCurve
    a90_95: float
    levels: Floats
    bound: Floats
    size: Floats
    hit: Flags
    statistics: dict[str, Any]
    warnings: list[str]
    signal: Floats | None = None

    def block(self, on: str | None = None) -> str:
        """The best estimate, not the bound, as a scenario takes it.

        Parameters
        ----------
        on : the size that was measured: "depth", "half_length" or "length". None leaves it to the scenario's default

        Returns
        -------
        TOML that sets `inspection.pod`.
        """
        if on not in (None, "depth", "half_length", "length"):
            raise InputError(f'"{on}" is not a size of a flaw. Use depth, half_length or length.')
        curve = self.curve
        pod = {"model": curve.model, "a50": curve.a50, "a90": curve.a90, "scale": curve.scale}
        return blocks.section("[inspection]", {"pod": pod | ({"on": on} if on else {})})

    def summary(self, on: str | None = None) -> dict[str, Any]:
        """The curve, its bound and the quality of the fit.

        Parameters
        ----------
        on : as for `block`

        Returns
        -------
        The dictionary that `pfm fit pod --json` prints. Sizes are in mm.
        """
        curve = self.curve
        return {
            "a50": curve.a50,
            "a90": curve.a90,
            "a90_95": self.a90_95,
            "model": curve.model,
            "scale": curve.scale,
            "points": len(self.size),
            "hits": int(self.hit.sum()),
            **self.statistics,
            "block": self.block(on),
            "warnings": self.warnings,
        }


_LEVELS = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.99])


def _result(
    curve: PodCurve, bound: Floats, size: Floats, hit: Flags, statistics: dict[str, Any], signal: Floats | None = None
) -> PodFit:
    a90_95, warnings = float(bound[_LEVELS == 0.9][0]), []
    if not math.isfinite(a90_95):
        warnings.append("The trials are too few or too mixed to bound a90: there is no a90/95.")
    elif a90_95 > size.max():
        warnings.append(f"a90/95 lies beyond the largest flaw tried ({size.max():.4g} mm): it is an extrapolation.")
    if curve.a50 < size.min():
        warnings.append(f"a50 lies below the smallest flaw tried ({size.min():.4g} mm): it is an extrapolation.")
    flaws = len(size) // statistics["repeats"]
    if flaws < len(size):
        warnings.append(
            f"The curve rests on all {len(size)} trials. Those on one flaw are not independent, so the confidence "
            f"bound counts only the {flaws} flaws."
        )
    if signal is None and flaws < _FEW_TRIALS:
        warnings.append(f"With only {flaws} hits and misses, the confidence bound is approximate.")
    if (at_zero := float(curve.probability(0.0))) > 0.01:
        warnings.append(f"On the linear scale a flaw of no size is found {at_zero:.1%} of the time. See --scale log.")
    if missed := np.count_nonzero(~hit & (curve.probability(size) > 0.999)):
        warnings.append(f"{missed} flaws were missed where the curve is above 99.9 %. Give the POD a ceiling.")
    return PodFit(curve, a90_95, _LEVELS.copy(), bound, size, hit, statistics, warnings, signal)


def _trials(size: ArrayLike, outcomes: ArrayLike) -> tuple[Floats, Any, int]:
    """A size and an outcome for each trial, and the number of trials on each flaw."""
    sizes = series("size", size)
    try:
        table = np.asarray(outcomes, dtype=float)
    except (TypeError, ValueError):
        return sizes, outcomes, 1  # The caller's check names the fault.
    if table.ndim != 2 or len(table) != len(sizes) or not table.size:
        return sizes, outcomes, 1
    return sizes.repeat(table.shape[1]), table.ravel(), table.shape[1]


def fit_pod_hits(size: ArrayLike, hit: ArrayLike, *, model: str = "logit", scale: str | None = None) -> PodFit:
    """Fit a POD curve to hits and misses by maximum likelihood. The bound is from the profile likelihood.

    Parameters
    ----------
    size : of each flaw [mm]; above 0
    hit : true or 1 for a flaw that was found; at least 2 hits and 2 misses, which overlap in size. Where each flaw was
        tried several times, it has a row for each flaw and a column for each time
    model : "logit" or "probit"
    scale : of size, "log" or "linear"; by default the one with the higher likelihood

    Returns
    -------
    A `PodFit`.

    References
    ----------
    MIL-HDBK-1823A; its example 3 is reproduced.
    """
    sizes, hit, repeats = _trials(size, hit)
    found, model = flags("hit", hit, len(sizes)), _model(model)
    enough(int(found.sum()), 2, "hits")
    enough(int((~found).sum()), 2, "misses")
    if sizes[found].mean() <= sizes[~found].mean():
        raise InputError("The flaws that were found are no larger than those missed. Check that 1 means a hit.")
    if sizes[~found].max() <= sizes[found].min():
        raise InputError(
            f"Every flaw above {sizes[~found].max():.4g} mm was found and every one below {sizes[found].min():.4g} mm "
            "was missed, so the curve's slope is unknown. Add trials near those sizes."
        )
    fits = {name: _HitLikelihood(sizes, found, model, name) for name in _scales(scale)}
    best = min(fits.values(), key=lambda fit: fit.deviance if fit.size(0.5) > 0 else math.inf)
    if best.slope <= 0:
        raise InputError("Detection does not improve with size. Check the columns.")
    share = found.mean()
    null = -2 * len(sizes) * (share * math.log(share) + (1 - share) * math.log(1 - share))
    statistics = {
        "bound": "profile likelihood",
        "deviance": best.deviance,
        "null_deviance": null,
        "deviance_by_scale": {name: fit.deviance for name, fit in fits.items()},
    }
    curve = PodCurve(best.size(0.5), best.size(0.9), model, best.scale)
    bound = np.array([best.upper_size(level, repeats * _CHI_SQUARE) for level in _LEVELS])
    return _result(curve, bound, sizes, found, statistics | {"repeats": repeats})


class _HitLikelihood:
    """A binary regression on standardised size, at its maximum."""

    def __init__(self, size: Floats, hit: Flags, model: str, scale: str) -> None:
        position = _to_axis(scale, size)
        self.model, self.scale, self._sign = model, scale, np.where(hit, 1.0, -1.0)
        self._centre, self._spread = position.mean(), position.std()
        self._x = (position - self._centre) / self._spread
        found = optimize.minimize(
            lambda point: self._deviance(point[0] + point[1] * self._x),
            [0.0, 1.0],
            method="Nelder-Mead",
            options={"xatol": 1e-8, "fatol": 1e-9, "maxiter": 5000},
        )
        if not found.success:
            raise InputError("The POD fit does not converge. Add trials at sizes that are found only sometimes.")
        self.deviance, (self._intercept, self.slope) = float(found.fun), found.x

    def _deviance(self, score: Floats) -> float:
        return float(-2 * _log_probability(self.model, self._sign * score).sum())

    def _position(self, level: float) -> float:
        return (_score(self.model, level) - self._intercept) / self.slope

    def _size(self, position: float) -> float:
        return float(_from_axis(self.scale, self._centre + self._spread * position))

    def size(self, level: float) -> float:
        return self._size(self._position(level))

    def upper_size(self, level: float, allowance: float) -> float:
        """The largest size with this POD whose deviance is within `allowance` of the least."""
        score, start = _score(self.model, level), self._position(level)

        def excess(position: float) -> float:
            best = optimize.minimize_scalar(
                lambda slope: self._deviance(score + slope * (self._x - position)), bracket=(0, self.slope)
            )
            # A curve that falls with size is not a POD; the flat one is then the best allowed.
            least = best.fun if best.x > 0 else self._deviance(np.full(len(self._x), score))
            return least - self.deviance - allowance

        for step in 4.0 ** np.arange(-1, 5):
            if excess(start + step) > 0:
                return self._size(optimize.brentq(excess, start, start + step, xtol=1e-8))
        return math.inf


def fit_pod_signal(
    size: ArrayLike,
    signal: ArrayLike,
    threshold: float,
    *,
    floor: float | None = None,
    saturation: float | None = None,
    scale: str = "log",
    log_signal: bool = False,
) -> PodFit:
    """Fit a POD curve to a signal that rises along a line with size, with normal scatter. The bound is Wald's.

    Parameters
    ----------
    size : of each flaw [mm]; above 0
    signal : each flaw's reading, in any unit. Where each flaw was tried several times, it has a row for each flaw and
        a column for each time
    threshold : the signal from which a flaw is found, in the same unit; from `floor` to `saturation`
    floor, saturation : the instrument's limits, in the same unit. Readings at or beyond them are censored
    scale : of size, "log" or "linear"
    log_signal : whether the line is in the signal's logarithm. Readings and threshold must then be above 0

    Returns
    -------
    A `PodFit`.

    References
    ----------
    MIL-HDBK-1823A; its example 1 is reproduced.
    """
    sizes, signal, repeats = _trials(size, signal)
    reading = series("signal", signal, count=len(sizes), positive=False)
    _scales(scale)
    low, high = -math.inf if floor is None else floor, math.inf if saturation is None else saturation
    if not (low <= threshold <= high and low < high and math.isfinite(threshold)):
        raise InputError("The threshold must lie between the floor and the saturation.")
    response, level = reading.clip(low, high), threshold
    if log_signal:
        if min(response.min(), threshold) <= 0:
            raise InputError("A signal or threshold of 0 or less has no logarithm. Give a floor above 0 (--floor).")
        response, level = np.log(response), math.log(threshold)
    # The handbook's scatter is the plain maximum-likelihood one.
    below, above = reading <= low, reading >= high
    fit = regress(line(_to_axis(scale, sizes)), response, "size", above=above, below=below, unbiased=False)
    intercept, slope = map(float, fit.coefficients)
    if slope <= 0 or fit.sd < 1e-9 * np.ptp(response):
        raise InputError("The signal must rise with size, with some scatter. Check the columns.")

    def position(score: Any) -> Any:
        return (level + score * fit.sd - intercept) / slope

    scores = special.ndtri(_LEVELS)
    gradient = np.column_stack([-np.ones(len(scores)), -position(scores), scores]) / slope
    error = np.sqrt(repeats * np.einsum("ij,jk,ik->i", gradient, fit.covariance, gradient))
    a50, a90 = (float(_from_axis(scale, position(special.ndtri(chance)))) for chance in (0.5, 0.9))
    statistics = {
        "bound": "Wald",
        "intercept": intercept,
        "slope": slope,
        "residual_sd": fit.sd,
        "r_squared": fit.r_squared,
        "threshold": threshold,
        "repeats": repeats,
        "log_signal": log_signal,
        "censored": int(below.sum() + above.sum()),
    }
    bound = _from_axis(scale, position(scores) + _ONE_SIDED * error)
    result = _result(PodCurve(a50, a90, "lognormal", scale), bound, sizes, reading >= threshold, statistics, reading)
    for limit, extreme, flag in (floor, reading.min(), "--floor"), (saturation, reading.max(), "--saturation"):
        if limit is None and (ties := np.count_nonzero(reading == extreme)) > 1:
            result.warnings.append(f"{ties} readings are {extreme:g}. If that is the instrument's limit, give {flag}.")
    return result
