"""Primary creep as a power of time, plus steady creep, with strain hardening."""

import functools
from collections.abc import Iterator

import numpy as np

from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import Constant, Tables, where_wrong
from pfm.mechanics.elementary import exp, log, power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.laws.base import CreepStrainInputs, CreepStrainLaw, primary_creep_restarts
from pfm.mechanics.plasticity import linear_share

TIME_EXPONENT = Range(0.05, 1)


@formula(
    stress=NOT_NEGATIVE,
    hours=NOT_NEGATIVE,
    primary_coefficient=NOT_NEGATIVE,
    primary_exponent=POSITIVE,
    time_exponent=TIME_EXPONENT,
    steady_coefficient=NOT_NEGATIVE,
    steady_exponent=Range(1),
)
def primary_steady_strain(
    stress: float,
    hours: float,
    primary_coefficient: float,
    primary_exponent: float,
    time_exponent: float,
    steady_coefficient: float,
    steady_exponent: float,
) -> float:
    """Creep strain at constant stress, A σ^n t^p + B σ^m t.

    Parameters
    ----------
    stress : σ [MPa]; at least 0
    hours : time under that stress, t [h]; at least 0
    primary_coefficient : A [1, with σ in MPa and t in h]; at least 0
    primary_exponent : n [1]; above 0
    time_exponent : p [1]; 0.05 to 1
    steady_coefficient : B [1/h, with σ in MPa]; at least 0
    steady_exponent : m [1]; at least 1

    Returns
    -------
    The creep strain [1, not per cent].

    References
    ----------
    The laws of Bailey and of Norton, added, in their usual form.
    """
    primary = primary_coefficient * power(stress, primary_exponent) * power(hours, time_exponent)
    return primary + steady_coefficient * power(stress, steady_exponent) * hours


@inlined
def hardened_rate(log_primary: float, time_exponent: float, log_steady: float, strain: float) -> float:
    """The rate where the curve primary t^p + steady t has reached `strain`. HPIS Z 103 Annex E eq. (25)."""
    if log_primary == -np.inf:
        return exp(log_steady)
    log_strain, order = log(strain), 1 / time_exponent
    log_hours = order * (log_strain - log_primary)  # if all the strain were primary
    primary_share = linear_share(log_steady + log_hours - log_strain, order)
    log_hours += order * log(primary_share)
    return time_exponent * primary_share * exp(log_strain - log_hours) + exp(log_steady)


def endless_growth(spec: Tables, time_exponent: float) -> Iterator[str]:
    """J* starts as t^(p - 1), so too high a power of it has no integral."""
    if spec.has_holds and (m2 := getattr(spec.growth.creep, "m2", None)) is not None:
        highest = functools.reduce(np.maximum, spec.at_checked_temperatures(m2))
        yield from where_wrong(
            (1 - time_exponent) * highest > 0.98,
            "growth.creep.m2 is {:g}, and primary creep goes as t^{:.3g}, so the growth at the start of a hold has no "
            "bound.\n  Keep (1 - p) m2 below 0.98, or use a creep law whose first rate is finite.",
            highest,
            time_exponent,
        )


def _rate(stress: float, strain: float, A: float, n: float, p: float, B: float, m: float) -> float:
    log_stress = log(stress)
    return hardened_rate(log(A) + n * log_stress, p, log(B) + m * log_stress, strain)


def _outside_range(spec: Tables) -> Iterator[str]:
    return endless_growth(spec, functools.reduce(np.minimum, spec.at_checked_temperatures(spec.material.creep.p)))


LAW = CreepStrainLaw(
    name="primary_steady",
    summary="ε = A σ^n t^p + B σ^m t, with strain hardening. ε is a ratio, not per cent; σ is in MPa and t in h.",
    source="Bailey and Norton",
    keys={
        "A": Constant("A.", NOT_NEGATIVE, logarithmic=True, arrhenius=True),
        "n": Constant("n.", POSITIVE, arrhenius=True),
        "p": Constant("p.", TIME_EXPONENT, arrhenius=True),
        "B": Constant("B.", NOT_NEGATIVE, logarithmic=True, arrhenius=True),
        "m": Constant("m.", Range(1), arrhenius=True),
    },
    takes_valid_temperature=True,
    function=Binding(_rate, CreepStrainInputs),
    outside_range=_outside_range,
    assumptions=primary_creep_restarts,
)
