"""Candidate distributions for a sample, ranked, allowing for what an inspection could not see."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from pfm.arrays import Floats
from pfm.calibration import blocks
from pfm.calibration.checks import enough, series
from pfm.calibration.pod import PodCurve
from pfm.errors import InputError

_LEAST_SEEN = 0.01


class _Fitter(NamedTuple):
    """How one family is fitted. A `bounded` one starts at 0 or at `location`; the others' first number is free."""

    law: Any
    names: dict[str, str]  # a scenario's name for each parameter, and scipy's
    bounded: bool
    estimate: Callable[[Floats], Sequence[float]]


def _lognormal_estimate(values: Floats) -> tuple[float, float]:
    return np.exp(np.log(values).mean()), np.sqrt(np.expm1(np.log(values).var()))


def _weibull_estimate(values: Floats) -> tuple[float, float]:
    """The likelihood equation for the shape has one root, whatever the size of the values."""
    logs = np.log(values / values.max())
    shape = optimize.brentq(lambda k: special.softmax(k * logs) @ logs - 1 / k - logs.mean(), 1e-3, 1e15, maxiter=500)
    return shape, values.max() * np.mean(np.exp(shape * logs)) ** (1 / shape)


def _gumbel_estimate(values: Floats) -> tuple[float, float]:
    location, scale = stats.gumbel_r.fit((values - values.mean()) / values.std())
    return values.mean() + location * values.std(), scale * values.std()


_FAMILIES = {
    "normal": _Fitter(stats.norm, {"mean": "loc", "sd": "scale"}, False, stats.norm.fit),
    "lognormal": _Fitter(stats.lognorm, {"median": "scale", "cov": "s"}, True, _lognormal_estimate),
    "weibull": _Fitter(stats.weibull_min, {"shape": "c", "scale": "scale"}, True, _weibull_estimate),
    "gumbel": _Fitter(stats.gumbel_r, {"location": "loc", "scale": "scale"}, False, _gumbel_estimate),
    "exponential": _Fitter(stats.expon, {"mean": "scale"}, True, lambda x: (x.mean(),)),
    "gamma": _Fitter(stats.gamma, {"shape": "a", "scale": "scale"}, True, lambda x: stats.gamma.fit(x, floc=0)[::2]),
}


@dataclass(frozen=True)
class Candidate:
    """One family at its maximum likelihood. `seen` is the share of the population that the inspection finds.

    `distribution` is the population's, as a frozen scipy distribution; `observed_cdf` is that of the values seen.
    """

    name: str
    parameters: dict[str, float]
    distribution: Any
    observed_cdf: Callable[[Floats], Floats]
    log_likelihood: float
    aicc: float
    ks_distance: float
    anderson_darling: float
    seen: float


@dataclass(frozen=True)
class DistributionFit:
    """The candidate distributions for a sample, from `fit_distribution`.

    Attributes
    ----------
    candidates : from the best by corrected AIC. Each has its `name`, its `parameters` as a scenario names them, a
        frozen scipy `distribution`, and `aicc`, `ks_distance` and `anderson_darling`
    values : the sample, sorted
    positive : whether the quantity is above 0, so that the block truncates a normal or Gumbel there
    corrected : whether the fit allows for flaws that were not found
    warnings : reasons to doubt the fit, and the candidates that could not be fitted
    censored : the mark of each of `values`, as in `fit_distribution`; None if no value is censored
    """

    candidates: list[Candidate]
    values: Floats
    positive: bool
    corrected: bool
    warnings: list[str]
    censored: Floats | None = None

    def block(self, key: str = "value") -> str:
        """The best candidate as a scenario takes it.

        Parameters
        ----------
        key : the scenario's key, such as "flaw.depth"

        Returns
        -------
        TOML that sets the key.
        """
        if not re.fullmatch(r"\w+(\.\w+)*", key, re.ASCII):
            raise InputError(f'"{key}" is not a scenario key. Write one like flaw.depth.')
        best = self.candidates[0]
        entry: dict[str, object] = {"distribution": best.name, **best.parameters}
        if self.positive and not _FAMILIES[best.name].bounded:
            entry["truncate"] = {"lower": 0}
        table, _, name = key.rpartition(".")
        title = f"[[{table}]]" if table == "cycle" else f"[{table}]" if table else ""
        return blocks.section(title, {name: entry}).lstrip()

    def summary(self, key: str = "value") -> dict[str, Any]:
        """Each candidate's parameters and quality of fit.

        Parameters
        ----------
        key : as for `block`

        Returns
        -------
        The dictionary that `pfm fit distribution --json` prints.
        """
        shown = ("parameters", "aicc", "log_likelihood", "ks_distance", "anderson_darling", "seen")
        return {
            "best": self.candidates[0].name,
            "points": len(self.values),
            "corrected": self.corrected,
            "censored": 0 if self.censored is None else int(np.count_nonzero(self.censored)),
            "candidates": [
                {"distribution": candidate.name} | {name: getattr(candidate, name) for name in shown}
                for candidate in self.candidates
            ],
            "block": self.block(key),
            "warnings": self.warnings,
        }


class _FoundSizes:
    """What an inspection finds: sizes from `limit` up, each with its POD."""

    def __init__(self, values: Floats, pod: PodCurve | None, limit: float, bounds: Floats) -> None:
        self.pod = pod
        # Cells that resolve both the POD's rise and the data, however narrow either is.
        edges = np.append(np.linspace(limit, 1.5 * values[-1], 400), np.quantile(values, np.linspace(0, 1, 200)))
        if pod:
            edges = np.append(edges, pod.size(special.ndtr(np.linspace(-6, 6, 600))))
        self.edges = np.unique(np.concatenate([edges[edges > limit], [limit], bounds]))
        middles = np.append((self.edges[:-1] + self.edges[1:]) / 2, self.edges[-1])
        self._chance = pod.probability(middles) if pod else np.ones(len(middles))

    def found(self, survival: Floats) -> Floats:
        """The mass seen in the cell above each edge, from the population's survival function at the edges."""
        return -np.diff(survival, append=0.0) * self._chance


def fit_distribution(
    values: ArrayLike,
    *,
    candidates: Sequence[str] | None = None,
    location: float | None = None,
    positive: bool = False,
    pod: PodCurve | None = None,
    detection_limit: float | None = None,
    censored: ArrayLike | None = None,
) -> DistributionFit:
    """Fit distributions to a sample by maximum likelihood, and rank them.

    With a `pod` or a `detection_limit`, the values are the flaws that were found, and the fit is of all flaws.

    Parameters
    ----------
    values : the sample, in the unit that a scenario has for the quantity; at least 5, of which 3 are not censored
    candidates : any of "normal", "lognormal", "weibull", "gumbel", "exponential" and "gamma"; by default all
    location : where the Weibull starts, in the values' unit; below the smallest value, by default 0
    positive : whether the quantity must be above 0. The block is then truncated there
    pod : the `PodCurve` of the inspection that found these sizes [mm]
    detection_limit : the size below which flaws were not recorded, in the values' unit; from 0 to the smallest value
    censored : for each value, 1 or true if the true one is higher, -1 if it is lower, and 0 if it is exact

    Returns
    -------
    A `DistributionFit`.
    """
    corrected = pod is not None or detection_limit is not None
    sample = series("value", values, positive=positive or corrected)
    sides = np.zeros(len(sample)) if censored is None else series("mark", censored, count=len(sample), positive=False)
    if not np.isin(sides, (-1, 0, 1)).all():
        raise InputError("Each mark of censoring must be 1, 0 or -1, or true or false.")
    order = np.lexsort((sides, sample))
    sample, sides = sample[order], sides[order]
    exact = sample[sides == 0]
    enough(len(sample), 5, "values")
    enough(len(exact), 3, "values that are not censored")
    if np.ptp(exact) <= 1e-9 * abs(exact[0]):
        raise InputError(f"Every value is {exact[0]:g}, so there is no scatter to fit.")
    if detection_limit is not None and not 0 <= detection_limit <= sample[0]:
        raise InputError(f"The detection limit must lie between 0 and the smallest value, {sample[0]:g}.")
    if location is not None and not location < sample[0]:
        raise InputError(f"The location must be below the smallest value, {sample[0]:g}.")
    names = list(dict.fromkeys(name.lower() for name in candidates or _FAMILIES))
    if unknown := [name for name in names if name not in _FAMILIES]:
        raise InputError(f'"{unknown[0]}" is not a candidate. Use any of: {", ".join(_FAMILIES)}.')
    if location is not None and "weibull" not in names:
        raise InputError("A location is the Weibull's. Add weibull to the candidates, or leave the location out.")

    detection = _FoundSizes(sample, pod, detection_limit or 0.0, sample[sides != 0]) if corrected else None
    fitted, warnings = [], []
    if not candidates and sample[0] <= 0:
        names = [name for name in names if not _FAMILIES[name].bounded or (name == "weibull" and location is not None)]
        warnings.append(f"Some values are 0 or less, so the only candidates are {', '.join(names)}.")
    for name in names:
        try:
            with np.errstate(all="ignore"):
                fitted.append(_fit_family(name, sample, sides, location if name == "weibull" else None, detection))
        except InputError as error:
            warnings.append(f"No {name} fit: {error}")
    if not fitted:
        raise InputError("\n".join(warnings))
    fitted.sort(key=lambda candidate: candidate.aicc)
    warnings += _fit_warnings(fitted, len(exact))
    for side, word, tail in (1, "lower", "upper"), (-1, "upper", "lower"):
        if count := np.count_nonzero(sides == side):
            warnings.append(
                f"{count} of the {len(sample)} values are fitted as {word} bounds (censored), so the {tail} tail rests "
                "on the family's shape."
            )
    return DistributionFit(fitted, sample, positive or corrected, corrected, warnings, sides if sides.any() else None)


def _fit_warnings(ranked: list[Candidate], count: int) -> list[str]:
    best, warnings = ranked[0], []
    # The critical value is for a distribution given in advance. For a fitted one it is lenient.
    if best.ks_distance > stats.kstwobign.isf(0.05) / math.sqrt(count):
        warnings.append(f"Even the best candidate fits poorly: its CDF is off by {best.ks_distance:.2f}. See the plot.")
    if rivals := [candidate.name for candidate in ranked[1:] if candidate.aicc < best.aicc + 2]:
        warnings.append(f"The data do not tell {best.name} from {', '.join(rivals)}. Their tails differ: try each.")
    if best.seen < 0.5:
        warnings.append(f"By this fit only {best.seen:.0%} of flaws are found. The rest is inferred from its shape.")
    return warnings


def _fit_family(
    name: str, sample: Floats, sides: Floats, location: float | None, detection: _FoundSizes | None
) -> Candidate:
    family, start = _FAMILIES[name], location or 0.0
    if family.bounded and sample[0] <= start:
        raise InputError("it needs values above 0.")

    exact, lower_bounds, upper_bounds = (sample[sides == side] for side in (0, 1, -1))

    def arguments(numbers: Sequence[float]) -> dict[str, float]:
        given = {"loc": start} | dict(zip(family.names.values(), numbers, strict=True))
        if name == "lognormal":  # scipy takes the sd of the logarithm, not the cov
            given["s"] = np.sqrt(np.log1p(given["s"] ** 2))
        return given

    def log_likelihood(numbers: Sequence[float]) -> float:
        given = arguments(numbers)
        total = family.law.logpdf(exact, **given).sum()
        if detection:
            found = detection.found(family.law.sf(detection.edges, **given))
            above, below = np.cumsum(found[::-1])[::-1], np.cumsum(found) - found
            lower, upper = (np.searchsorted(detection.edges, bounds) for bounds in (lower_bounds, upper_bounds))
            total += np.log(above[lower]).sum()
            total += np.log(below[upper]).sum() - len(sample) * np.log(above[0])
        elif sides.any():
            total += family.law.logsf(lower_bounds, **given).sum() + family.law.logcdf(upper_bounds, **given).sum()
        return float(total) if np.isfinite(total) else -math.inf

    try:
        numbers = np.array(family.estimate(sample - start), dtype=float)
    except (ValueError, RuntimeError):
        raise InputError("its likelihood has no maximum for these values.") from None
    if detection or sides.any():
        numbers = _maximise(log_likelihood, numbers, family.bounded)
    population, likelihood = family.law(**arguments(numbers.tolist())), log_likelihood(numbers.tolist())
    if not math.isfinite(likelihood):
        raise InputError("its likelihood has no maximum for these values.")
    observed_cdf, seen = population.cdf, 1.0
    if detection:
        edges, cumulative = detection.edges, np.append(0.0, np.cumsum(detection.found(population.sf(detection.edges))))
        seen = float(cumulative[-1] / population.sf(0.0))
        if not min(seen, population.sf(0.0)) >= _LEAST_SEEN:
            raise InputError(f"under {_LEAST_SEEN:.0%} of it would be seen, so the data do not determine it.")

        def observed_cdf(values: Floats) -> Floats:
            return np.interp(values, edges, cumulative[:-1] / cumulative[-1])

        likelihood += float(np.log(detection.pod.probability(exact)).sum()) if detection.pod else 0.0

    count, size = len(sample), len(numbers)
    share, rank = np.clip(observed_cdf(exact), 1e-15, 1 - 1e-15), np.arange(1, len(exact) + 1)
    before, after = empirical_cdf(sides)
    distance = -count - np.mean((2 * rank - 1) * (np.log(share) + np.log1p(-share[::-1])))
    return Candidate(
        name=name,
        parameters=dict(zip(family.names, numbers.tolist(), strict=True)) | ({"location": start} if start else {}),
        distribution=population,
        observed_cdf=observed_cdf,
        log_likelihood=likelihood,
        aicc=-2 * likelihood + 2 * size * count / (count - size - 1),
        ks_distance=float(np.maximum(after - share, share - before).max()),
        anderson_darling=math.nan if sides.any() else float(distance),
        seen=seen,
    )


def empirical_cdf(sides: Floats) -> tuple[Floats, Floats]:
    """The sample's own CDF just before and after each exact value, from the marks of censoring in order of value.

    It is Turnbull's estimate, which is Kaplan and Meier's where there are only lower bounds.
    """
    mass = np.full(len(sides), 1 / len(sides))
    if sides.any():
        for _ in range(2000):
            # Each bound shares itself among the places beyond it, in proportion to their mass.
            beyond, within = np.cumsum(mass[::-1])[::-1], np.cumsum(mass)
            shared = np.cumsum((sides > 0) / beyond) + np.cumsum(((sides < 0) / within)[::-1])[::-1]
            previous, mass = mass, np.maximum((mass * shared + (sides == 0)) / len(sides), 1e-300)
            if np.abs(mass - previous).sum() < 1e-7:
                break
    after = np.cumsum(mass)
    return (after - mass)[sides == 0], after[sides == 0]


def _maximise(log_likelihood: Callable[[Sequence[float]], float], start: Floats, bounded: bool) -> Floats:
    """Search in steps relative to `start`, which keeps scales positive and the search free of units."""

    def numbers(step: Floats) -> Floats:
        moved = start * np.exp(step)
        return moved if bounded else np.array([start[0] + step[0] * start[1], moved[1]])

    found = optimize.minimize(
        lambda step: -log_likelihood(numbers(step).tolist()),
        np.zeros(len(start)),
        method="Nelder-Mead",
        options={"initial_simplex": 0.3 * np.eye(len(start) + 1, len(start)), "xatol": 1e-6, "fatol": 1e-6},
    )
    if not found.success:
        raise InputError("the search for its maximum likelihood does not converge.")
    return numbers(found.x)
