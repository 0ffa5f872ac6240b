"""The MPC Omega method: creep that speeds up as its life is used, its rupture time, and crack growth from it.

The coefficients are as printed, for ksi and °R. Every argument and result is in MPa, °C, mm and h.
"""

from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined
from pfm.mechanics.creep import ZERO_CELSIUS
from pfm.mechanics.elementary import exp, log, log1p, power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula

KSI = 6.894757293168361  # MPa
COEFFICIENTS = 5
_INCH, _KSI_INCH = 25.4, 25.4 * KSI  # mm, and N/mm
_LN10 = float(np.log(10.0))
_TEMPERATURES = Range(-ZERO_CELSIUS, open_lower=True)
Cubic = Any  # four coefficients, of the powers of S = log10(σ/ksi)


@inlined
def cubic_at(coefficients: Any, temperature: float, shift: float) -> Cubic:
    """Of c0 + shift + (c1 + c2 S + c3 S² + c4 S³)/T."""
    c, rankine = coefficients, 1.8 * temperature + 32 + 460  # the method rounds 459.67
    return c[0] + shift + c[1] / rankine, c[2] / rankine, c[3] / rankine, c[4] / rankine


@inlined
def omega_parameters(stress: float, slowness: Cubic, log_omega: Cubic, least_stress: float) -> tuple[float, ...]:
    """ε0 [1/h], n and Ω, from the cubics for -log10 ε0 and log10 Ω.

    Several steels' cubics turn back under 1 ksi. Below `least_stress`, n and Ω stay, and ε0 is linear in stress.
    """
    a, b, s = slowness, log_omega, log(max(stress, least_stress) / KSI) / _LN10
    initial_rate = min(stress / least_stress, 1.0) * exp(-_LN10 * (a[0] + s * (a[1] + s * (a[2] + s * a[3]))))
    exponent = -(a[1] + s * (2 * a[2] + 3 * s * a[3]))
    return initial_rate, exponent, exp(_LN10 * (b[0] + s * (b[1] + s * (b[2] + s * b[3]))))


@inlined
def multiaxial_omega(omega: float, exponent: float, alpha: float, delta: float) -> float:
    """Ωm."""
    uniaxial = max(omega - exponent, 3.0)
    return (power(uniaxial, 1 + delta) if delta else uniaxial) + alpha * exponent


@inlined
def growth_from_omega(j_star: float, omega: float, exponent: float) -> float:
    """da/dt [mm/h]."""
    return _INCH * omega / 500 * power(j_star / _KSI_INCH, exponent / (exponent + 1))


@inlined
def _as_printed(stress: float, temperature: float, for_rate: Floats, for_omega: Floats) -> tuple[float, ...]:
    """NaN where the coefficients are not five each, or give a rate that falls with stress."""
    if len(for_rate) != COEFFICIENTS or len(for_omega) != COEFFICIENTS:
        return np.nan, np.nan, np.nan
    found = omega_parameters(stress, cubic_at(for_rate, temperature, 0.0), cubic_at(for_omega, temperature, 0.0), KSI)
    return found if found[1] > 0 else (np.nan, np.nan, np.nan)


@inlined
def _tertiary_strain(hours: float, initial_rate: float, omega: float) -> float:
    life_fraction = initial_rate * omega * hours
    return np.inf if life_fraction >= 1 else -log1p(-life_fraction) / omega


@formula(stress=NOT_NEGATIVE, hours=NOT_NEGATIVE, temperature=_TEMPERATURES)
def omega_strain(
    stress: float, hours: float, temperature: float, strain_rate_coefficients: Floats, omega_coefficients: Floats
) -> float:
    """Creep strain at constant uniaxial stress, from dε/dt = ε0 exp(Ωm ε) with Ωm = max(Ω - n, 3).

    Parameters
    ----------
    stress : σ [MPa]; at least 0, and where ε0 rises with it. Under 1 ksi, ε0 is linear in it and Ω stays
    hours : time under that stress [h]; at least 0
    temperature : metal temperature [°C]; above -273.15
    strain_rate_coefficients : the five of A0 to A4 [as printed, for ksi, °R and 1/h]. Add any Δsr to A0
    omega_coefficients : the five of B0 to B4 [as printed]. Add any Δcd to B0

    Returns
    -------
    The creep strain [1]; infinite from the rupture time on.

    References
    ----------
    The MPC Omega method of API 579:2016, as given in puneetmehr/MPC_Omega_Creep_Model.
    """
    initial_rate, exponent, omega = _as_printed(stress, temperature, strain_rate_coefficients, omega_coefficients)
    return _tertiary_strain(hours, initial_rate, multiaxial_omega(omega, exponent, 0.0, 0.0))


@formula(stress=NOT_NEGATIVE, hours=NOT_NEGATIVE, coefficient=POSITIVE, exponent=Range(1), omega=POSITIVE)
def omega_power_strain(stress: float, hours: float, coefficient: float, exponent: float, omega: float) -> float:
    """Creep strain at constant stress, from dε/dt = B σ^m exp(Ω ε).

    Parameters
    ----------
    stress : σ [MPa]; at least 0
    hours : time under that stress [h]; at least 0
    coefficient : B [1/h, with σ in MPa]; above 0
    exponent : m [1]; at least 1
    omega : Ω, the slope of ln(dε/dt) against ε [1]; above 0

    Returns
    -------
    The creep strain [1]; infinite from the rupture time, 1/(B σ^m Ω), on.

    References
    ----------
    The MPC Omega method, with Norton's law for its initial rate.
    """
    return _tertiary_strain(hours, coefficient * power(stress, exponent), omega)


@formula(stress=NOT_NEGATIVE, temperature=_TEMPERATURES)
def omega_rupture_time(
    stress: float, temperature: float, strain_rate_coefficients: Floats, omega_coefficients: Floats
) -> float:
    """Time to creep rupture at constant uniaxial stress, 1/(ε0 Ωm) with Ωm = max(Ω - n, 3).

    Parameters
    ----------
    stress : σ [MPa]; at least 0, and where ε0 rises with it. Under 1 ksi, ε0 is linear in it and Ω stays
    temperature : metal temperature [°C]; above -273.15
    strain_rate_coefficients : the five of A0 to A4 [as printed, for ksi, °R and 1/h]. Add any Δsr to A0
    omega_coefficients : the five of B0 to B4 [as printed]. Add any Δcd to B0

    Returns
    -------
    t_r [h].

    References
    ----------
    The MPC Omega method of API 579:2016, as given in puneetmehr/MPC_Omega_Creep_Model.
    """
    initial_rate, exponent, omega = _as_printed(stress, temperature, strain_rate_coefficients, omega_coefficients)
    return 1 / (initial_rate * multiaxial_omega(omega, exponent, 0.0, 0.0))


@formula(j_star=NOT_NEGATIVE, stress=NOT_NEGATIVE, temperature=_TEMPERATURES)
def omega_growth_rate(
    j_star: float, stress: float, temperature: float, strain_rate_coefficients: Floats, omega_coefficients: Floats
) -> float:
    """A screening estimate of creep crack growth: (Ω/500) J*^(n/(n + 1)), in inches, ksi and hours.

    Parameters
    ----------
    j_star : J*, with any factor 1/(1 - D) for the life fraction that is used [N/mm/h]; at least 0
    stress : the reference stress, at which Ω and n are taken [MPa]; at least 0. Under 1 ksi they stay
    temperature : metal temperature [°C]; above -273.15
    strain_rate_coefficients : the five of A0 to A4 [as printed, for ksi, °R and 1/h]
    omega_coefficients : the five of B0 to B4 [as printed]. Add any Δcd to B0

    Returns
    -------
    da/dt [mm/h].

    References
    ----------
    michael12simon/Crack-Propagation-Program, which builds on API 579. It is the only source, and names no clause.
    """
    _, exponent, omega = _as_printed(stress, temperature, strain_rate_coefficients, omega_coefficients)
    return growth_from_omega(j_star, omega, exponent)
