"""Norton creep in a hold, J*, creep crack growth and rupture. HPIS Z 103. Stresses are in MPa and times in hours."""

import numpy as np

from pfm.mechanics.compiled import inlined
from pfm.mechanics.elementary import exp, expm1, log, log1p, power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula

ZERO_CELSIUS = 273.15
_EXPONENT = Range(1)


@formula(stress=NOT_NEGATIVE, coefficient=NOT_NEGATIVE, exponent=_EXPONENT)
def norton_rate(stress: float, coefficient: float, exponent: float) -> float:
    """Creep strain rate by Norton's law, B σ^m.

    Parameters
    ----------
    stress : σ [MPa]; at least 0
    coefficient : B [1/h, with σ in MPa]; at least 0
    exponent : m [1]; at least 1

    Returns
    -------
    The creep strain rate [1/h].

    References
    ----------
    HPIS Z 103, Annex E eq. (15).
    """
    return coefficient * power(stress, exponent)


@formula(elapsed=NOT_NEGATIVE, exponent=_EXPONENT)
def _relaxation(elapsed: float, exponent: float) -> float:
    """ln(start / stress) after `elapsed` times the initial relaxation time. Annex E eq. (26)."""
    return log1p((exponent - 1) * elapsed) / (exponent - 1) if exponent != 1 else elapsed


@formula(rate=Range(), span=NOT_NEGATIVE)
def _exponential_integral(rate: float, span: float) -> float:
    """∫ exp(rate x) dx from 0 to span."""
    return expm1(rate * span) / rate if rate != 0 else span


@formula(start=POSITIVE, hours=NOT_NEGATIVE, stiffness=POSITIVE, coefficient=NOT_NEGATIVE, exponent=_EXPONENT)
def relaxed_stress(
    start: float, hours: float, stiffness: float, coefficient: float, exponent: float, floor: float = 0.0
) -> float:
    """Reference stress after relaxing under Norton creep.

    Parameters
    ----------
    start : stress at the start of the hold [MPa]; above 0
    hours : time since then [h]; at least 0
    stiffness : Young's modulus over the elastic follow-up factor qc [MPa]; above 0
    coefficient : B of dε/dt = B σ^m [1/h, with σ in MPa]; at least 0
    exponent : m of the same law [1]; at least 1
    floor : primary reference stress [MPa]; the result is never below it

    Returns
    -------
    The relaxed stress [MPa].

    References
    ----------
    HPIS Z 103, Annex E eq. (26).

    >>> round(float(relaxed_stress(218.0, 168.0, 154_000 / 4, 2.71e-27, 9.77)))
    139
    """
    elapsed = hours * stiffness * norton_rate(start, coefficient, exponent) / start
    return max(start * exp(-_relaxation(elapsed, exponent)), floor)


@formula(
    start=NOT_NEGATIVE,
    floor=NOT_NEGATIVE,
    hours=NOT_NEGATIVE,
    stiffness=POSITIVE,
    coefficient=NOT_NEGATIVE,
    exponent=_EXPONENT,
    m2=POSITIVE,
)
def norton_hold_integral(
    start: float, floor: float, hours: float, stiffness: float, coefficient: float, exponent: float, m2: float
) -> float:
    """∫ (σ dε/dt)^m2 dt over a hold in which σ relaxes from `start` down to `floor`, by Norton's law in closed form.

    Parameters
    ----------
    start : reference stress at the start of the hold [MPa]; at least 0, and raised to `floor` if below it
    floor : primary reference stress, at which relaxation stops [MPa]; at least 0
    hours : length of the hold [h]; at least 0
    stiffness : Young's modulus over the elastic follow-up factor qc [MPa]; above 0
    coefficient : B of dε/dt = B σ^m [1/h, with σ in MPa]; at least 0
    exponent : m of the same law [1]; at least 1
    m2 : exponent of the creep crack growth law [1]; above 0

    Returns
    -------
    The integral [(MPa/h)^m2 h], which `creep_growth` takes.

    References
    ----------
    HPIS Z 103, eq. (5.5) with Annex E eqs. (15), (26) and (27).
    """
    start = max(start, floor)
    rate = norton_rate(start, coefficient, exponent)
    relaxation_time = start / (stiffness * rate)
    drop, to_floor = _relaxation(hours / relaxation_time, exponent), log(start / floor)
    remaining = hours - relaxation_time * _exponential_integral(exponent - 1, to_floor)
    tail = remaining * exp(-(exponent + 1) * m2 * to_floor) if drop > to_floor else 0.0
    falling = relaxation_time * _exponential_integral(exponent - 1 - (exponent + 1) * m2, min(drop, to_floor))
    return 0.0 if rate == 0 or hours == 0 else power(start * rate, m2) * (falling + tail)


@formula(stress=NOT_NEGATIVE, strain_rate=NOT_NEGATIVE, elastic_stress=POSITIVE, elastic_j=NOT_NEGATIVE)
def creep_j(stress: float, strain_rate: float, elastic_stress: float, elastic_j: float, youngs_modulus: float) -> float:
    """The creep J-integral J* at one moment of a hold.

    Parameters
    ----------
    stress : reference stress at that moment [MPa]; at least 0
    strain_rate : creep strain rate at that moment [1/h]; at least 0
    elastic_stress : elastic reference stress at the start of the hold [MPa]; above 0
    elastic_j : elastic J at the start of the hold [N/mm]; at least 0
    youngs_modulus : E [MPa]

    Returns
    -------
    J* [N/mm/h].

    References
    ----------
    HPIS Z 103, Annex E eq. (27).
    """
    return stress * strain_rate * youngs_modulus * elastic_j / elastic_stress**2


@formula(j_star=NOT_NEGATIVE, c2=NOT_NEGATIVE, m2=POSITIVE, ductility=POSITIVE)
def creep_growth_rate(j_star: float, c2: float, m2: float, ductility: float = 1.0) -> float:
    """Creep crack growth rate, (C2 / εf) J*^m2.

    Parameters
    ----------
    j_star : J* [N/mm/h]; at least 0
    c2 : C2 [mm/h, with J* in N/mm/h]; at least 0
    m2 : the exponent [1]; above 0
    ductility : rupture ductility εf [1]; above 0. Leave it at 1 for eq. (5.3)

    Returns
    -------
    da/dt [mm/h].

    References
    ----------
    HPIS Z 103, eq. (5.3), or with a rupture ductility eq. (5.4).
    """
    return c2 / ductility * power(j_star, m2)


@formula(hold_integral=NOT_NEGATIVE, elastic_stress=POSITIVE, elastic_j=NOT_NEGATIVE, c2=NOT_NEGATIVE, m2=POSITIVE)
def creep_growth(
    hold_integral: float, elastic_stress: float, elastic_j: float, youngs_modulus: float, c2: float, m2: float
) -> float:
    """Creep crack growth in one hold. The hold integral is the same at every point of the front.

    Parameters
    ----------
    hold_integral : from `norton_hold_integral` or `blackburn_hold_integral` [(MPa/h)^m2 h]; at least 0
    elastic_stress : elastic reference stress at the start of the hold [MPa]; above 0
    elastic_j : elastic J at the start of the hold [N/mm]; at least 0
    youngs_modulus : E [MPa]
    c2 : C2 of da/dt = C2 J*^m2 [mm/h, with J* in N/mm/h]; at least 0
    m2 : the exponent of that law, as used for the hold integral [1]; above 0

    Returns
    -------
    The growth [mm].

    References
    ----------
    HPIS Z 103, eq. (5.5).
    """
    return hold_integral * creep_growth_rate(creep_j(1.0, 1.0, elastic_stress, elastic_j, youngs_modulus), c2, m2, 1.0)


@formula(stress=NOT_NEGATIVE, coefficient=POSITIVE, exponent=POSITIVE)
def power_rupture_time(stress: float, coefficient: float, exponent: float) -> float:
    """Time to creep rupture by a power law, t_r = A σ^-n.

    Parameters
    ----------
    stress : σ [MPa]; at least 0
    coefficient : A [h, with σ in MPa]; above 0
    exponent : n [1]; above 0

    Returns
    -------
    t_r [h].

    References
    ----------
    HPIS Z 103, commentary eqs. (3) to (5).
    """
    return coefficient / power(stress, exponent)


@inlined
def larson_miller_log_time(
    stress: float, temperature: float, constant: float, a0: float, a1: float, a2: float, a3: float
) -> float:
    x = log(stress) / np.log(10.0)
    return np.log(10.0) * ((a0 + x * (a1 + x * (a2 + x * a3))) / (temperature + ZERO_CELSIUS) - constant)


@inlined
def larson_miller_turns_back(stress: float, a1: float, a2: float, a3: float) -> bool:
    """Whether the stress is past the polynomial's shortest rupture time, outside the range of its fit.

    A polynomial that bends the other way turns back at a low stress, which errs on the safe side.
    """
    x = log(stress) / np.log(10.0)
    return a1 + x * (2 * a2 + 3 * x * a3) > 0 and a2 + 3 * x * a3 >= 0


@formula(stress=POSITIVE, temperature=Range(-ZERO_CELSIUS, open_lower=True))
def larson_miller_rupture_time(
    stress: float, temperature: float, constant: float, a0: float, a1: float, a2: float = 0.0, a3: float = 0.0
) -> float:
    """Time to creep rupture from (T + 273.15)(C + log10 t_r) = a0 + a1 x + a2 x² + a3 x³, with x = log10 σ.

    Parameters
    ----------
    stress : σ [MPa]; above 0
    temperature : T [°C]; above -273.15
    constant : C [1, with t_r in h]
    a0, a1, a2, a3 : coefficients of the polynomial [K, with σ in MPa]

    Returns
    -------
    t_r [h].

    References
    ----------
    The Larson-Miller parameter, in the form that HPIS Z 103 F.3.2 uses for SUS304.
    """
    return exp(larson_miller_log_time(stress, temperature, constant, a0, a1, a2, a3))
