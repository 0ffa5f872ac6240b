"""Failure probabilities of a Paris crack with and without inspection, through `pfm.run`.

The inputs are those of IMP-MARL (moratodpg/imp_marl, Apache-2.0). The answers are not published: they are ours, from
the law's closed form and four million draws, and the tests check them by quadrature.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pfm.studies.run import run
from pfm.verification.outcomes import Outcome, Source

CYCLES_A_YEAR = 1e6
_LIVES, _DRAWS = 1e6, 4e6  # of this run, and behind the answers
_STANDARD_ERRORS = 3


class ParisAnswer(NamedTuple):
    years: int
    inspected: bool
    probability: float  # to three digits


ANSWERS = (
    ParisAnswer(10, False, 3.99e-3),
    ParisAnswer(20, False, 2.66e-2),
    ParisAnswer(30, False, 6.35e-2),
    ParisAnswer(30, True, 2.11e-2),
)
_SCENARIO = {
    "component": {"shape": "plate", "thickness": 10},  # infinitely wide, so K = S √(π a) for any thickness
    "flaw": {"kind": "through", "half_length": {"distribution": "exponential", "mean": 1}},
    "growth": {
        "fatigue": {
            "law": "paris",
            "C": {"distribution": "lognormal", "log_mean": -35.2, "log_sd": 0.5},
            "m": 3.5,
            "rate_unit": "mm/cycle",
            "k_unit": "MPa mm^0.5",
        }
    },
    "cycle": [{"max": {"primary_membrane": {"distribution": "normal", "mean": 70, "sd": 10}}}],
    "inspection": {"at": [10 * CYCLES_A_YEAR, 20 * CYCLES_A_YEAR], "pod": {"model": "exponential", "scale": 8}},
    "assessment": {"period": 30 * CYCLES_A_YEAR, "critical_half_length": 20},
}


def _tolerance(probability: float) -> float:
    """In per cent: the sampling error of the difference between the run and the answer, plus the answer's rounding.

    It is binomial, which also bounds that of lives weighted by their chance of escaping inspection. It does not come
    from the run's own bounds, or a fault that widened those would excuse itself.
    """
    error = math.sqrt(probability * (1 - probability) * (1 / _LIVES + 1 / _DRAWS))
    rounding = 0.005 * 10 ** math.floor(math.log10(probability))
    return 100 * (_STANDARD_ERRORS * error + rounding) / probability


def outcomes() -> Iterator[Outcome]:
    source = Source("IMP-MARL's inputs, recomputed")
    result = run(_SCENARIO, _LIVES, method="mc", at={answer.years * CYCLES_A_YEAR for answer in ANSWERS})
    for years, inspected, expected in ANSWERS:
        then = result.sel(time=years * CYCLES_A_YEAR)
        variable = "failure_probability" if inspected else "uninspected_probability"
        name = f"Pf by {years} years{', inspected at 10 and 20' if inspected else ''}"
        outcome = source.within(name, expected, then[variable], _tolerance(expected))
        yield outcome.with_bounds(then[f"{variable}_lower"], then[f"{variable}_upper"])
