"""One uncertain input: from a standard normal score to a value, exact far into both tails."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.uncertainty.families import FAMILIES, Member, member_of


class ProbabilityLaw(NamedTuple):
    """P(X <= x), P(X > x), and their inverses."""

    cdf: Callable[[Any], Any]
    sf: Callable[[Any], Any]
    ppf: Callable[[Any], Any]
    isf: Callable[[Any], Any]


def member_law(member: Member) -> ProbabilityLaw:
    from scipy import stats

    def at_parameters(method: str) -> Callable[[Any], Any]:
        function = getattr(getattr(stats, member.name), method)
        return lambda x: function(x, *member.shapes, loc=member.location, scale=member.scale)

    return ProbabilityLaw(*map(at_parameters, ProbabilityLaw._fields))


def _empirical_law(values: Floats) -> ProbabilityLaw:
    """Each value with equal chance."""
    ordered, count = np.sort(values), len(values)

    def pick(share: Any) -> Any:
        return ordered[np.clip(np.ceil(share * count).astype(int) - 1, 0, count - 1)]

    def cdf(x: Any) -> Any:
        return np.searchsorted(ordered, x, side="right") / count

    return ProbabilityLaw(cdf, lambda x: 1 - cdf(x), pick, lambda share: pick(1 - share))


def _weighted_law(values: Floats, weights: Floats) -> ProbabilityLaw:
    """Each tail is summed from its own end, so that a tiny weight keeps its digits."""
    order = np.argsort(values, kind="stable")
    ordered, chances = values[order], weights[order] / weights.sum()
    below, above = np.append(0.0, np.cumsum(chances)), np.append(np.cumsum(chances[::-1])[::-1], 0.0)
    last = len(values) - 1
    return ProbabilityLaw(
        lambda x: below[np.searchsorted(ordered, x, side="right")],
        lambda x: above[np.searchsorted(ordered, x, side="right")],
        lambda share: ordered[np.minimum(np.searchsorted(below[1:], share), last)],
        lambda share: ordered[np.minimum(np.searchsorted(-above[1:], -share), last)],
    )


def _exceedance_law(values: Floats, exceedance: Floats) -> ProbabilityLaw:
    """Straight lines on log-log axes, or on a linear axis where a value or its exceedance is 0 or less.

    The values rise. What exceeds the last one is drawn as that value.
    """
    count = min(int(np.count_nonzero(exceedance)) + 1, len(values))
    values, shares = values[:count], exceedance[:count] / exceedance[0]

    def across(x: Any, known: Floats, wanted: Floats, segment: Any) -> Any:
        (x0, x1), (y0, y1) = ((axis[segment], axis[segment + 1]) for axis in (known, wanted))
        is_open = shares[segment + 1] > 0
        with np.errstate(all="ignore"):
            part = np.where(is_open & (x0 > 0), np.log(x / x0) / np.log(x1 / x0), (x - x0) / (x1 - x0))
            part = np.clip(np.nan_to_num(part), 0, 1)
            return np.where(is_open & (y0 > 0), y0 * (y1 / y0) ** part, y0 + (y1 - y0) * part)

    def sf(x: Any) -> Any:
        segment = np.clip(np.searchsorted(values, x, side="right") - 1, 0, count - 2)
        return np.where(x >= values[-1], 0.0, across(np.maximum(x, values[0]), values, shares, segment))

    def isf(share: Any) -> Any:
        segment = np.clip(np.searchsorted(-shares, -share, side="right") - 1, 0, count - 2)
        return np.where(share < shares[-1], values[-1], across(share, shares, values, segment))

    return ProbabilityLaw(lambda x: 1 - sf(x), sf, lambda share: isf(1 - share), isf)


def is_foreign(candidate: object) -> bool:
    """Whether this is a distribution of scipy's or chaospy's."""
    return hasattr(candidate, "cdf") and any(hasattr(candidate, name) for name in ("ppf", "icdf", "inv"))


def _foreign_law(given: Any) -> ProbabilityLaw:
    if hasattr(given, "isf"):
        return ProbabilityLaw(given.cdf, given.sf, given.ppf, given.isf)
    if hasattr(given, "iccdf"):
        return ProbabilityLaw(given.cdf, given.ccdf, given.icdf, given.iccdf)

    def flat(method: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda x: np.reshape(method(np.ravel(np.clip(x, -1e300, 1e300))), np.shape(x))

    cdf, inverse = flat(given.cdf), flat(given.inv)
    return ProbabilityLaw(cdf, lambda x: 1 - cdf(x), inverse, lambda share: inverse(1 - share))


@dataclasses.dataclass(frozen=True, eq=False)
class Distribution:
    """A parameter may itself be a Distribution; its drawn values then come in as `drawn`."""

    family: str  # one of FAMILIES, "empirical" or "python"
    parameters: Mapping[str, Any]
    lower: float = -math.inf
    upper: float = math.inf
    epistemic: bool = False
    origin: float = 0.0  # the zero of the scale that a cov or scale was written on, such as -273.15 for kelvin

    @property
    def uncertain_parameters(self) -> dict[str, "Distribution"]:
        return {key: value for key, value in self.parameters.items() if isinstance(value, Distribution)}

    @functools.cached_property
    def _median_member(self) -> Member:
        return self._member({key: value.quantile(0.5) for key, value in self.uncertain_parameters.items()})

    def _member(self, drawn: Mapping[str, Any] | None) -> Member:
        if drawn is None:
            return self._median_member
        return member_of(self.family, {**self.parameters, **drawn}, self.origin)

    def _law(self, drawn: Mapping[str, Any] | None) -> ProbabilityLaw:
        if "exceedance" in self.parameters:
            law = _exceedance_law(*(np.asarray(self.parameters[key]) for key in ("values", "exceedance")))
        elif self.family == "empirical":
            return self._listed_law
        elif self.family == "python":
            law = _foreign_law(self.parameters["object"])
        else:
            law = member_law(self._member(drawn))
        return _truncated(law, self.lower, self.upper) if self._is_truncated else law

    @property
    def _listed_law(self) -> ProbabilityLaw:
        values = np.asarray(self.parameters["values"])
        weights = np.asarray(self.parameters.get("weights", np.ones(len(values))))
        inside = (values >= self.lower) & (values <= self.upper) & (weights > 0)
        if not inside.any():
            raise InputError("The truncation leaves none of the values. Widen it.")
        if "weights" in self.parameters:
            return _weighted_law(values[inside], weights[inside])
        return _empirical_law(values[inside])

    @property
    def _is_truncated(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf

    def values(self, score: Floats, drawn: Mapping[str, Any] | None = None) -> Floats:
        """The value with the same rank as each standard normal score."""
        if self.family in FAMILIES and not self._is_truncated:
            member = self._member(drawn)
            if member.name in _FROM_SCORE:
                return member.location + member.scale * _FROM_SCORE[member.name](score, *member.shapes)
        law, tail = self._law(drawn), special.ndtr(-np.abs(score))
        if drawn:
            return np.where(score > 0, law.isf(tail), law.ppf(tail))
        values, high = np.empty(np.shape(score)), score > 0
        values[high], values[~high] = law.isf(tail[high]), law.ppf(tail[~high])
        return values

    def quantile(self, level: float) -> float:
        """With any uncertain parameters at their medians."""
        return float(self.values(special.ndtri(np.array([level])))[0])

    def chance_outside(self, lower: float, upper: float) -> float:
        """The chance of a value at or below `lower`, or above `upper`, averaged over any uncertain parameters."""
        random = np.random.default_rng(0)
        drawn = {key: value.values(random.standard_normal(4096)) for key, value in self.uncertain_parameters.items()}
        law = self._law(drawn or None)
        with np.errstate(all="ignore"):
            below, above = law.cdf(lower) if lower > -math.inf else 0, law.sf(upper) if upper < math.inf else 0
            return float(np.mean(below + above))


# Closed forms that spare the common families scipy's general inverse.
_FROM_SCORE: dict[str, Callable[..., Any]] = {
    "norm": lambda score: score,
    "lognorm": lambda score, spread: np.exp(spread * score),
    "uniform": special.ndtr,
    "weibull_min": lambda score, shape: (-special.log_ndtr(-score)) ** (1 / shape),
}


def _truncated(law: ProbabilityLaw, lower: float, upper: float) -> ProbabilityLaw:
    """Each share is counted from whichever end of the parent keeps its digits."""
    below, above = (law.cdf(lower), law.cdf(upper)), (law.sf(lower), law.sf(upper))
    high = below[0] > 0.5

    def between(low: Any, top: Any) -> Any:
        return np.maximum(np.where(law.cdf(low) > 0.5, law.sf(low) - law.sf(top), law.cdf(top) - law.cdf(low)), 0)

    mass = between(lower, upper)
    if not np.all(mass > 0):
        raise InputError("The truncation leaves nothing of the distribution. Widen it.")

    def ppf(share: Any) -> Any:
        return np.clip(np.where(high, law.isf(above[0] - share * mass), law.ppf(below[0] + share * mass)), lower, upper)

    def isf(share: Any) -> Any:
        low = below[1] < 0.5
        return np.clip(np.where(low, law.ppf(below[1] - share * mass), law.isf(above[1] + share * mass)), lower, upper)

    return ProbabilityLaw(
        lambda x: between(lower, min(x, upper)) / mass, lambda x: between(max(x, lower), upper) / mass, ppf, isf
    )
