"""What one visit does to one flaw: the chance that it is found, and that it is then repaired."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from pfm.arrays import Flags, Floats, Integers
from pfm.inspection.records import Record
from pfm.mechanics.compiled import inlined, kernel
from pfm.mechanics.elementary import exp, series
from pfm.mechanics.interpolation import interpolate

_NORMAL_AT_90, _LOGISTIC_AT_90 = 1.2815515655446004, math.log(9)
EXPONENTIAL_AT_50, EXPONENTIAL_AT_90 = math.log(2), math.log(10)  # (size - a0) / λ


class PodModel(IntEnum):
    LOGNORMAL = 0
    LOGISTIC = 1
    TABLE = 2
    EXPONENTIAL = 3


# `a50` and `a90` are on the curve's own scale: sizes, or their logarithms. `column` is that of a history's node, and
# `log_factor` turns it into the size that the technique sees, such as a full length.
TECHNIQUE = np.dtype(
    [("rows", "i8", 2)]
    + [(name, "f8") for name in ("a50", "a90", "ceiling", "log_factor", "sizing_sd", "sizing_cov", "threshold")]
    + [("model", "i8"), ("column", "i8"), ("linear", "?")],
    align=True,
)


class Techniques(NamedTuple):
    records: Record  # [life, technique], with one row for all lives where nothing in them is drawn
    tables: Floats  # sizes and PODs of every table, side by side

    def select(self, lives: Integers | Flags) -> "Techniques":
        return self if len(self.records) == 1 else self._replace(records=self.records[lives])


def _scaled_tail(place: Any) -> Any:
    """Φ(-z) exp(z²/2) (z + 4), which is smooth and near 1 against place = (z - 4) / (z + 4)."""
    score = 4 * (1 + place) / (1 - place)
    return special.erfcx(score / math.sqrt(2)) / 2 * (score + 4)


_TAIL_TERMS = tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(_scaled_tail, 11)).round(12).tolist())


@inlined
def normal_cdf(score: float) -> float:
    """Either tail to 1e-7 of itself. The system's erfc took half the time of evaluating a schedule."""
    inverse = 1 / (abs(score) + 4)
    tail = exp(-0.5 * score * score) * inverse * series(1 - 8 * inverse, _TAIL_TERMS)
    return 1 - tail if score > 0 else tail


@inlined
def normal_detection(size: float, a50: float, a90: float, ceiling: float) -> float:
    """The three sizes are on the curve's own scale."""
    return ceiling * normal_cdf(_NORMAL_AT_90 * (size - a50) / (a90 - a50))


@inlined
def detection_chance(technique: Record, tables: Floats, log_size: float) -> float:
    if technique.model == PodModel.TABLE.value:
        sizes, pods = tables[0, technique.rows[0] : technique.rows[1]], tables[1, technique.rows[0] : technique.rows[1]]
        size = exp(log_size) * (1 + 1e-12)  # a flaw of exactly the first size is in the table
        return 0.0 if size < sizes[0] else technique.ceiling * interpolate(min(size, sizes[-1]), sizes, pods)
    scaled = exp(log_size) if technique.linear else log_size
    if technique.model == PodModel.LOGISTIC.value:
        logit = _LOGISTIC_AT_90 * (scaled - technique.a50) / (technique.a90 - technique.a50)
        return technique.ceiling / (1 + exp(-logit))
    if technique.model == PodModel.EXPONENTIAL.value:
        share = (scaled - technique.a50) / (technique.a90 - technique.a50)
        exponent = EXPONENTIAL_AT_50 + (EXPONENTIAL_AT_90 - EXPONENTIAL_AT_50) * share
        return technique.ceiling * (1 - exp(-exponent)) if exponent > 0 else 0.0
    return normal_detection(scaled, technique.a50, technique.a90, technique.ceiling)


@inlined
def sizing_error(technique: Record, size: float) -> float:
    return np.hypot(technique.sizing_sd, technique.sizing_cov * size)


@inlined
def repair_chance(technique: Record, log_size: float) -> float:
    """The chance that a flaw which was found is measured at or above the threshold."""
    if technique.threshold == 0:
        return 1.0
    size = exp(log_size)
    error = sizing_error(technique, size)
    return normal_cdf((size - technique.threshold) / error) if error else 1.0 * (size >= technique.threshold)


@kernel
def pod_and_error(techniques: Record, tables: Floats, log_sizes: Floats, chances: Floats, errors: Floats) -> None:
    """Each life's POD and sizing error under the one technique in its row."""
    for life in range(len(log_sizes)):
        technique = techniques[life if len(techniques) > 1 else 0, 0]
        chances[life] = detection_chance(technique, tables, log_sizes[life])
        errors[life] = sizing_error(technique, exp(log_sizes[life]))
