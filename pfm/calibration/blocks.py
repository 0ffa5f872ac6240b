"""Pieces of the TOML blocks that fits print."""

import json
import math
from collections.abc import Mapping

# A correlation near -1, or a polynomial in log stress, is a small difference of large numbers.
_DIGITS = 10


def inline(value: object) -> str:
    """A value on one line of TOML.

    >>> inline({"law": "norton", "B": 2.5e-20, "range": [500.0, 650.0]})
    '{ law = "norton", B = 2.5e-20, range = [500, 650] }'
    """
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    return json.dumps(value) if isinstance(value, str | bool) else f"{value:.{_DIGITS}g}"


def section(title: str, entries: Mapping[str, object]) -> str:
    return "\n".join([title, *(f"{key} = {inline(value)}" for key, value in entries.items())]) + "\n"


def lognormal(median: float, log_sd: float, *, epistemic: bool = False) -> dict[str, object] | float:
    """The distribution whose natural logarithm has this sd; the median alone if the data are exact."""
    if log_sd < 1e-9:
        return median
    cov = math.sqrt(math.expm1(log_sd**2))
    return {"distribution": "lognormal", "median": median, "cov": cov} | ({"epistemic": True} if epistemic else {})


def normal(mean: float, sd: float, *, epistemic: bool = False) -> dict[str, object] | float:
    if sd < 1e-9 * abs(mean):
        return mean
    return {"distribution": "normal", "mean": mean, "sd": sd} | ({"epistemic": True} if epistemic else {})
