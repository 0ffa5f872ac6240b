"""The distribution families, and the sets of named parameters that define each."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pfm.errors import InputError

Parameters = Mapping[str, Any]
PERCENTILE = re.compile(r"p(\d{1,2}(?:[._]\d+)?)")
PURE_PARAMETERS = ("cov", "shape", "alpha", "beta", "log_mean", "log_sd")  # they have no unit
SPREADS = ("sd", "scale")  # they are differences; all other parameters are values of the quantity itself


class Member(NamedTuple):
    """A scipy.stats distribution by name: location + scale × its standard form."""

    name: str
    shapes: tuple[Any, ...]
    location: Any
    scale: Any


class Family(NamedTuple):
    forms: tuple[tuple[str, ...], ...]  # the sets of parameters that define it; "p, p" is any two percentiles
    optional: tuple[str, ...]
    member: Callable[[Parameters], Member]


def percentile_level(key: str) -> float | None:
    """0.05 for "p5" or "p05", and 0.975 for "p97_5"."""
    match = PERCENTILE.fullmatch(key)
    return float(match[1].replace("_", ".")) / 100 if match else None


def _need(holds: Any, message: str) -> None:
    if not np.all(holds):
        raise InputError(message)


def _percentiles(given: Parameters) -> list[tuple[float, Any]]:
    points = [(level, x) for key, x in given.items() if (level := percentile_level(key)) is not None]
    points.sort(key=lambda point: point[0])
    if points:
        _need(0 < points[0][0] < points[1][0], "Give two different percentiles, each above 0 and below 100.")
        _need(points[1][1] > points[0][1], "The higher percentile must have the higher value.")
    return points


def _line(points: list[tuple[float, Any]], standard: Callable[[float], float], shift: Any = None) -> tuple[Any, Any]:
    """Location and scale through two percentiles; with a `shift`, of the logarithm of the excess over it."""
    (low_level, low), (high_level, high) = points
    if shift is not None:
        _need(low > shift, "The percentiles must be above the location, which is 0 unless given.")
        low, high = np.log(low - shift), np.log(high - shift)
    scale = (high - low) / (standard(high_level) - standard(low_level))
    return low - scale * standard(low_level), scale


def _sd(given: Parameters, centre: Any) -> Any:
    sd = given["sd"] if "sd" in given else given["cov"] * np.abs(centre)
    _need(sd > 0, "A cov gives no scatter about a centre of 0. Give sd.")
    return sd


def _excess(given: Parameters, key: str) -> Any:
    excess = given[key] - given.get("location", 0.0)
    _need(excess > 0, f"The {key} must be above the location, which is 0 unless given.")
    return excess


def _shape_for(falling: Callable[[Any], Any], target: Any) -> Any:
    """The shape parameter at which a falling function meets its target."""
    low, high = np.full(np.shape(target), -3.0), np.full(np.shape(target), 14.0)
    for _ in range(60):
        middle = (low + high) / 2
        above = falling(np.exp(middle)) > target
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    _need((low > -3) & (high < 14), "No distribution of this kind has so much or so little scatter. Use another.")
    return np.exp(low)


def _normal(given: Parameters) -> Member:
    if points := _percentiles(given):
        return Member("norm", (), *_line(points, special.ndtri))
    centre = given.get("mean", given.get("median"))
    return Member("norm", (), centre, _sd(given, centre))


def _lognormal(given: Parameters) -> Member:
    location = given.get("location", 0.0)
    if points := _percentiles(given):
        centre, spread = _line(points, special.ndtri, location)
        return Member("lognorm", (spread,), location, np.exp(centre))
    if "log_sd" in given:
        spread = given["log_sd"]
        _need(spread < 30, "log_sd is the SD of the natural logarithm, and is seldom above 2. Correct it.")
        if "log_mean" in given:
            _need(np.abs(given["log_mean"]) < 700, "log_mean is the logarithm of the median. Give that, or median.")
            return Member("lognorm", (spread,), location, np.exp(given["log_mean"]))
        median = _excess(given, "median") if "median" in given else _excess(given, "mean") * np.exp(-(spread**2) / 2)
        return Member("lognorm", (spread,), location, median)
    if "median" in given:
        _need(location == 0, "With a location, give mean and sd, or two percentiles.")
        return Member("lognorm", (np.sqrt(np.log1p(given["cov"] ** 2)),), 0.0, _excess(given, "median"))
    mean = _excess(given, "mean")
    variance = np.log1p((_sd(given, given["mean"]) / mean) ** 2)
    return Member("lognorm", (np.sqrt(variance),), location, mean * np.exp(-variance / 2))


def _uniform(given: Parameters) -> Member:
    if points := _percentiles(given):
        return Member("uniform", (), *_line(points, float))
    return Member("uniform", (), given["lower"], _width(given["lower"], given["upper"]))


def _width(lower: Any, upper: Any) -> Any:
    _need(upper > lower, "upper must be above lower.")
    return upper - lower


def _weibull(given: Parameters) -> Member:
    location = given.get("location", 0.0)
    if points := _percentiles(given):
        centre, spread = _line(points, lambda level: math.log(-math.log1p(-level)), location)
        return Member("weibull_min", (1 / spread,), location, np.exp(centre))
    if "shape" in given:
        return Member("weibull_min", (given["shape"],), location, given["scale"])
    mean = _excess(given, "mean")
    target = np.log1p((_sd(given, given["mean"]) / mean) ** 2)
    shape = _shape_for(lambda k: special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k), target)
    return Member("weibull_min", (shape,), location, mean / special.gamma(1 + 1 / shape))


def _gumbel(given: Parameters) -> Member:
    if points := _percentiles(given):
        return Member("gumbel_r", (), *_line(points, lambda level: -math.log(-math.log(level))))
    if "scale" in given:
        return Member("gumbel_r", (), given["location"], given["scale"])
    scale = _sd(given, given["mean"]) * math.sqrt(6) / math.pi
    return Member("gumbel_r", (), given["mean"] - np.euler_gamma * scale, scale)


def _exponential(given: Parameters) -> Member:
    scale = given["scale"] if "scale" in given else _excess(given, "mean")
    return Member("expon", (), given.get("location", 0.0), scale)


def _gamma(given: Parameters) -> Member:
    location = given.get("location", 0.0)
    if points := _percentiles(given):
        (low_level, low), (high_level, high) = points
        _need(low > location, "The percentiles must be above the location, which is 0 unless given.")
        ratio = (high - location) / (low - location)
        shape = _shape_for(lambda k: special.gammaincinv(k, high_level) / special.gammaincinv(k, low_level), ratio)
        return Member("gamma", (shape,), location, (low - location) / special.gammaincinv(shape, low_level))
    if "shape" in given:
        return Member("gamma", (given["shape"],), location, given["scale"])
    mean, sd = _excess(given, "mean"), _sd(given, given["mean"])
    return Member("gamma", ((mean / sd) ** 2,), location, sd**2 / mean)


def _beta(given: Parameters) -> Member:
    lower = given.get("lower", 0.0)
    width = _width(lower, given.get("upper", 1.0))
    if "alpha" in given:
        return Member("beta", (given["alpha"], given["beta"]), lower, width)
    mean = (given["mean"] - lower) / width
    size = mean * (1 - mean) / (_sd(given, given["mean"]) / width) ** 2 - 1
    _need(size > 0, "No beta distribution between lower and upper has this mean and scatter. Widen the bounds.")
    return Member("beta", (mean * size, (1 - mean) * size), lower, width)


def _triangular(given: Parameters) -> Member:
    width = _width(given["lower"], given["upper"])
    peak = (given["mode"] - given["lower"]) / width
    _need((peak >= 0) & (peak <= 1), "The mode must lie between lower and upper.")
    return Member("triang", (peak,), given["lower"], width)


_MOMENTS, _TWO_PERCENTILES = (("mean", "sd"), ("mean", "cov")), ("p", "p")
_LOGARITHMIC = (("log_mean", "log_sd"), ("median", "log_sd"), ("mean", "log_sd"))
FAMILIES = {
    "normal": Family((*_MOMENTS, ("median", "sd"), ("median", "cov"), _TWO_PERCENTILES), (), _normal),
    "lognormal": Family((("median", "cov"), *_MOMENTS, *_LOGARITHMIC, _TWO_PERCENTILES), ("location",), _lognormal),
    "uniform": Family((("lower", "upper"), _TWO_PERCENTILES), (), _uniform),
    "weibull": Family((("shape", "scale"), *_MOMENTS, _TWO_PERCENTILES), ("location",), _weibull),
    "gumbel": Family((("location", "scale"), *_MOMENTS, _TWO_PERCENTILES), (), _gumbel),
    "exponential": Family((("mean",), ("scale",)), ("location",), _exponential),
    "gamma": Family((("shape", "scale"), *_MOMENTS, _TWO_PERCENTILES), ("location",), _gamma),
    "beta": Family((("alpha", "beta"), *_MOMENTS), ("lower", "upper"), _beta),
    "triangular": Family((("lower", "mode", "upper"),), (), _triangular),
}


def depends_on_origin(name: str, keys: set[str]) -> bool:
    """Whether these parameters are measured from the zero of their scale, as a cov or a lognormal of kelvins is."""
    return "cov" in keys or ("location" in FAMILIES[name].optional and "location" not in keys)


def member_of(name: str, given: Parameters, origin: float) -> Member:
    """`origin` is the zero of the scale that the parameters were written on."""
    if not origin:
        return FAMILIES[name].member(given)
    moved = {key: x if key in (*PURE_PARAMETERS, *SPREADS) else x - origin for key, x in given.items()}
    member = FAMILIES[name].member(moved)
    return member._replace(location=member.location + origin)


def forms_in_words(family: Family) -> str:
    forms = [
        "two percentiles such as p5 and p95" if form == _TWO_PERCENTILES else " and ".join(form)
        for form in family.forms
    ]
    return "; or ".join(forms) + (f" (optionally with {' and '.join(family.optional)})" if family.optional else "")


def check_form(name: str, keys: set[str]) -> None:
    family = FAMILIES[name]
    given = sorted("p" if percentile_level(key) is not None else key for key in keys - set(family.optional))
    if given not in map(sorted, family.forms):
        raise InputError(
            f"A {name} distribution takes {forms_in_words(family)}. It has {', '.join(sorted(keys)) or 'none'}."
        )
