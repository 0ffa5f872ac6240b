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
from pfm.uncertainty.families import FAMILIES, Member


class Law(NamedTuple):
    """P(X <= x), P(X > x), and their inverses."""

    cdf: Callable[[Any], Any]
    sf: Callable[[Any], Any]
    ppf: Callable[[Any], Any]
    isf: Callable[[Any], Any]


def member_law(member: Member) -> Law:
    from scipy import stats

    family = getattr(stats, member.name)
    return Law(*(functools.partial(_call, getattr(family, method), member) for method in Law._fields))


def _call(method: Callable[..., Any], member: Member, x: Any) -> Any:
    return method(x, *member.shapes, loc=member.location, scale=member.scale)


def _empirical_law(values: Floats) -> Law:
    """Each value with equal chance."""
    ordered, count = np.sort(values), len(values)

    def pick(share: Any) -> Any:
        return ordered[np.clip(np.ceil(share * count).astype(int) - 1, 0, count - 1)]

    def cdf(x: Any) -> Any:
        return np.searchsorted(ordered, x, side="right") / count

    return Law(cdf, lambda x: 1 - cdf(x), pick, lambda share: pick(1 - share))


def is_foreign(candidate: object) -> bool:
    """Whether this is a distribution of scipy's or chaospy's."""
    return hasattr(candidate, "cdf") and any(hasattr(candidate, name) for name in ("ppf", "icdf", "inv"))


def _foreign_law(given: Any) -> Law:
    if hasattr(given, "isf"):
        return Law(given.cdf, given.sf, given.ppf, given.isf)
    if hasattr(given, "iccdf"):
        return Law(given.cdf, given.ccdf, given.icdf, given.iccdf)

    def flat(method: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda x: np.reshape(method(np.ravel(np.clip(x, -1e300, 1e300))), np.shape(x))

    cdf, inverse = flat(given.cdf), flat(given.inv)
    return Law(cdf, lambda x: 1 - cdf(x), inverse, lambda share: inverse(1 - share))


@dataclasses.dataclass(frozen=True, eq=False)
class Distribution:
    """A parameter may itself be a Distribution; its drawn values then come in as `drawn`."""

    family: str  # one of FAMILIES, "empirical" or "python"
    parameters: Mapping[str, Any]
    lower: float = -math.inf
    upper: float = math.inf
    epistemic: bool = False

    @property
    def uncertain_parameters(self) -> dict[str, "Distribution"]:
        return {key: value for key, value in self.parameters.items() if isinstance(value, Distribution)}

    @functools.cached_property
    def _median_member(self) -> Member:
        return self._member({key: value.quantile(0.5) for key, value in self.uncertain_parameters.items()})

    def _member(self, drawn: Mapping[str, Any] | None) -> Member:
        return self._median_member if drawn is None else FAMILIES[self.family].member({**self.parameters, **drawn})

    def _law(self, drawn: Mapping[str, Any] | None) -> Law:
        if self.family == "empirical":
            values = np.asarray(self.parameters["values"])
            inside = values[(values >= self.lower) & (values <= self.upper)]
            if not len(inside):
                raise InputError("The truncation leaves none of the values. Widen it.")
            return _empirical_law(inside)
        law = _foreign_law(self.parameters["object"]) if self.family == "python" else member_law(self._member(drawn))
        return _truncated(law, self.lower, self.upper) if self._is_truncated else law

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
        scores = np.random.default_rng(0).standard_normal((len(self.uncertain_parameters), 4096))
        drawn = {
            key: value.values(row) for (key, value), row in zip(self.uncertain_parameters.items(), scores, strict=True)
        }
        law = self._law(drawn or None)
        with np.errstate(all="ignore"):
            return float(
                np.mean((law.cdf(lower) if lower > -math.inf else 0) + (law.sf(upper) if upper < math.inf else 0))
            )


# Closed forms that spare the common families scipy's general inverse.
_FROM_SCORE: dict[str, Callable[..., Any]] = {
    "norm": lambda score: score,
    "lognorm": lambda score, spread: np.exp(spread * score),
    "uniform": special.ndtr,
    "weibull_min": lambda score, shape: (-special.log_ndtr(-score)) ** (1 / shape),
}


def _truncated(law: Law, lower: float, upper: float) -> Law:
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

    return Law(lambda x: between(lower, min(x, upper)) / mass, lambda x: between(max(x, lower), upper) / mass, ppf, isf)
