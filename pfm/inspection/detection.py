"""What one visit does to one flaw: the chance that it is found, and that it is then repaired."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.mechanics.compiled import compiled, kernel
from pfm.mechanics.geometries.base import Record
from pfm.mechanics.interpolation import interpolate

_NORMAL_AT_90, _LOGISTIC_AT_90 = 1.2815515655446004, math.log(9)


class PodModel(IntEnum):
    LOGNORMAL = 0
    LOGISTIC = 1
    TABLE = 2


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


@compiled
def _normal_cdf(score: float) -> float:
    return 0.5 * math.erfc(-score * 0.7071067811865476)


@compiled
def detection_chance(technique: Record, tables: Floats, log_size: float) -> float:
    if technique.model == PodModel.TABLE.value:
        sizes, pods = tables[0, technique.rows[0] : technique.rows[1]], tables[1, technique.rows[0] : technique.rows[1]]
        size = np.exp(log_size) * (1 + 1e-12)  # a flaw of exactly the first size is in the table
        return 0.0 if size < sizes[0] else technique.ceiling * interpolate(min(size, sizes[-1]), sizes, pods)
    place = ((np.exp(log_size) if technique.linear else log_size) - technique.a50) / (technique.a90 - technique.a50)
    if technique.model == PodModel.LOGISTIC.value:
        return technique.ceiling / (1 + np.exp(-_LOGISTIC_AT_90 * place))
    return technique.ceiling * _normal_cdf(_NORMAL_AT_90 * place)


@compiled
def sizing_error(technique: Record, size: float) -> float:
    return np.hypot(technique.sizing_sd, technique.sizing_cov * size)


@compiled
def repair_chance(technique: Record, log_size: float) -> float:
    """The chance that a flaw which was found is measured at or above the threshold."""
    if technique.threshold == 0:
        return 1.0
    size = np.exp(log_size)
    error = sizing_error(technique, size)
    return _normal_cdf((size - technique.threshold) / error) if error else 1.0 * (size >= technique.threshold)


@kernel
def look_once(techniques: Record, tables: Floats, log_sizes: Floats, chances: Floats, errors: Floats) -> None:
    """Each life's POD and sizing error under the one technique in its row."""
    for life in range(len(log_sizes)):
        technique = techniques[life if len(techniques) > 1 else 0, 0]
        chances[life] = detection_chance(technique, tables, log_sizes[life])
        errors[life] = sizing_error(technique, np.exp(log_sizes[life]))
