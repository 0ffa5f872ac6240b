"""Blackburn's primary creep law for SUS304, with strain hardening. HPIS Z 103 F.3.2 and E.4.5."""

from typing import NamedTuple

import numpy as np

from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.creep import ZERO_CELSIUS, larson_miller_log_time
from pfm.mechanics.elementary import exp, expm1, power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.interpolation import hermite

TEMPERATURES = Range(425, 650)
# Row 0 is Annex F's and row 1 commentary table 14's. Only Annex F's reproduce the standard's own examples.
RUPTURE_CONSTANT = 17.543
RUPTURE_COEFFICIENTS = np.array([[31188.2, -5262.0, -425.0], [31882.0, -5262.0, -425.0]])
# For each transient: its initial rate's factor and power of the steady rate, then its decay's factor and power of t_r.
_TRANSIENTS = np.array(
    [
        [[1.2962, 0.74491, 103.37, -0.72607], [0.48449, 0.81155, 17.255, -0.86775]],
        [[1.269, 0.745, 103.37, -0.726], [0.484, 0.812, 17.255, -0.868]],
    ]
)
_STEP = 0.95  # in ln(time); it keeps 99 % of hold integrals within 0.1 %, and the rest within 0.3 %


class _Curve(NamedTuple):
    """dε/dt = first exp(-first_decay t) + second exp(-second_decay t) + steady, at one stress."""

    first: float
    first_decay: float
    second: float
    second_decay: float
    steady: float


@compiled
def _curve(stress: float, temperature: float, commentary: float) -> _Curve:
    row = 1 if commentary else 0
    a = RUPTURE_COEFFICIENTS[row]
    # Below 1 MPa the strain is proportional to stress (commentary table 14).
    scale = min(max(stress, 1e-9), 1.0)
    rupture = larson_miller_log_time(max(stress, 1.0), temperature, RUPTURE_CONSTANT, a[0], a[1], a[2], 0.0)
    steady = np.log(62.416) - 40812 / (8.31 * (temperature + ZERO_CELSIUS)) - 1.1335 * rupture
    one, two = _TRANSIENTS[row, 0], _TRANSIENTS[row, 1]
    return _Curve(
        scale * one[0] * exp(one[1] * steady),
        one[2] * exp(one[3] * rupture),
        scale * two[0] * exp(two[1] * steady),
        two[2] * exp(two[3] * rupture),
        scale * exp(steady),
    )


@inlined
def _strain_and_rate(curve: _Curve, hours: float) -> tuple[float, float, float]:
    """The strain, its rate, and how fast that falls."""
    first, second = expm1(-curve.first_decay * hours), expm1(-curve.second_decay * hours)
    strain = curve.steady * hours - curve.first / curve.first_decay * first - curve.second / curve.second_decay * second
    first, second = curve.first * (1 + first), curve.second * (1 + second)
    return strain, curve.steady + first + second, first * curve.first_decay + second * curve.second_decay


@compiled
def _hardened_rate(curve: _Curve, strain: float) -> float:
    """The rate at the equivalent time, where this curve has reached `strain`. Annex E eq. (25)."""
    # The curve is concave, so each of these is a lower bound.
    first, second = curve.first / curve.first_decay, curve.second / curve.second_decay
    hours = max(
        strain / (curve.first + curve.second + curve.steady),
        (strain - first) / (curve.second + curve.steady),
        (strain - first - second) / curve.steady,
    )
    for _ in range(60):
        reached, rate, slowing = _strain_and_rate(curve, hours)
        step = (strain - reached) / rate
        # Halley's step, kept within twice Newton's. Over a last, short one the rate falls in a straight line.
        step /= max(1 - step * slowing / (2 * rate), 0.5)
        if not abs(step * curve.first_decay) > 0.02 or not abs(step) > 1e-4 * hours:
            break
        hours += step
    return rate - step * slowing


@formula(stress=NOT_NEGATIVE, hours=NOT_NEGATIVE, temperature=TEMPERATURES)
def blackburn_strain(stress: float, hours: float, temperature: float, commentary: float = 0.0) -> float:
    """Creep strain of SUS304 at constant stress, by Blackburn's law.

    Parameters
    ----------
    stress : the constant stress [MPa]; at least 0
    hours : time under that stress [h]; at least 0
    temperature : metal temperature [°C]; 425 to 650
    commentary : True takes the constants of commentary table 14, in place of Annex F's

    Returns
    -------
    The creep strain, primary and steady together [1].

    References
    ----------
    HPIS Z 103, F.3.2 and commentary table 14.
    """
    return _strain_and_rate(_curve(stress, temperature, commentary), hours)[0]


@formula(stress=NOT_NEGATIVE, strain=NOT_NEGATIVE, temperature=TEMPERATURES)
def blackburn_rate(stress: float, strain: float, temperature: float, commentary: float = 0.0) -> float:
    """Creep strain rate of SUS304 after some creep strain has built up, by Blackburn's law with strain hardening.

    Parameters
    ----------
    stress : the present stress [MPa]; at least 0
    strain : the creep strain so far [1]; at least 0
    temperature : metal temperature [°C]; 425 to 650
    commentary : True takes the constants of commentary table 14, in place of Annex F's

    Returns
    -------
    The creep strain rate [1/h].

    References
    ----------
    HPIS Z 103, F.3.2, and Annex E eq. (25) in E.4.5.
    """
    return _hardened_rate(_curve(stress, temperature, commentary), max(strain, 0.0))


@formula(
    start=NOT_NEGATIVE,
    floor=NOT_NEGATIVE,
    hours=NOT_NEGATIVE,
    stiffness=POSITIVE,
    temperature=TEMPERATURES,
    m2=POSITIVE,
)
def blackburn_hold_integral(
    start: float, floor: float, hours: float, stiffness: float, temperature: float, m2: float, commentary: float = 0.0
) -> float:
    """∫ (σ dε/dt)^m2 dt over a hold in which σ relaxes from `start` down to `floor`, by Blackburn's law.

    Runge-Kutta steps that are even in ln(time) stand for the standard's small strain increments.

    Parameters
    ----------
    start : reference stress at the start of the hold [MPa]; at least 0, and raised to `floor` if below it
    floor : primary reference stress, at which relaxation stops [MPa]; at least 0
    hours : length of the hold [h]; at least 0
    stiffness : Young's modulus over the elastic follow-up factor qc [MPa]; above 0
    temperature : metal temperature [°C]; 425 to 650
    m2 : exponent of the creep crack growth law [1]; above 0
    commentary : True takes the constants of commentary table 14, in place of Annex F's

    Returns
    -------
    The integral [(MPa/h)^m2 h], which `creep_growth` takes.

    References
    ----------
    HPIS Z 103, Annex E eqs. (23) to (25).
    """
    start = max(start, floor)
    if start == 0 or hours == 0:
        return 0.0
    if start == floor:
        stiffness = 0.0
    curve = _curve(start, temperature, commentary)
    rate = curve.first + curve.second + curve.steady
    # At a low stress the transient outlasts the hold so far that adding the two would lose the hold.
    origin = min(0.5 / (curve.first_decay + 8 * stiffness * rate / start), 1e3 * hours)
    clock, end, strain, total = origin, origin + hours, 0.0, 0.0
    strain_slope, total_slope = rate * clock, (start * rate) ** m2 * clock
    while clock < end * (1 - 1e-12):
        step = np.log(end / clock)
        step /= max(np.ceil(step / _STEP - 1e-9), 1.0)
        half = np.exp(step / 2)
        slope, new_strain, new_total = strain_slope, strain + step / 6 * strain_slope, total + step / 6 * total_slope
        work = 0.0
        for stage in range(4):  # the three later stages, then the slope at the step's end
            trial = strain + step * slope * (0.5 if stage < 2 else 1.0) if stage < 3 else new_strain
            stress, time = max(start - stiffness * trial, 0.0), clock * (half if stage < 2 else half**2)
            if stiffness > 0:
                curve = _curve(stress, temperature, commentary)
            rate = _hardened_rate(curve, trial)
            slope, work = rate * time, power(stress * rate, m2) * time
            weight = step / 3 if stage < 2 else step / 6 if stage == 2 else 0.0
            new_strain, new_total = new_strain + weight * slope, new_total + weight * work
        if stiffness > 0 and start - stiffness * new_strain < floor:
            # The floor is a kink: stop on it, and go on at constant stress.
            target, low, high = (start - floor) / stiffness, 0.0, 1.0
            for _ in range(16):
                share = (low + high) / 2
                short = hermite(strain, step * strain_slope, new_strain, step * slope, share) < target
                low, high = (share, high) if short else (low, share)
            total = hermite(total, step * total_slope, new_total, step * work, high)
            clock, strain, start, stiffness = clock * np.exp(step * high), target, floor, 0.0
            curve = _curve(floor, temperature, commentary)
            rate = _hardened_rate(curve, strain)
            strain_slope, total_slope = rate * clock, (floor * rate) ** m2 * clock
        else:
            clock, strain, total, strain_slope, total_slope = clock * half**2, new_strain, new_total, slope, work
    return total
