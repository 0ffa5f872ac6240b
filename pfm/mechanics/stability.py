"""Failure assessment diagrams and Master Curve toughness.

The standard cites the Option 1 diagram and the Master Curve without printing them. The originals were not at hand:
these forms were checked against two other implementations.
"""

import numpy as np

from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula

MASTER_CURVE_FLOOR = 20.0  # MPa√m
HIGHEST_SECONDARY = 4.0  # the χ to which ρ is stated
_API_579_END = (1 - 1e-9) / 0.14**0.5  # just short of the Lr at which its curve turns negative


@formula(load_ratio=NOT_NEGATIVE)
def strip_yield_limit(load_ratio: float) -> float:
    """The Kr at which the strip-yield failure assessment diagram is left.

    Parameters
    ----------
    load_ratio : Lr, the primary reference stress over the yield strength [1]; at least 0

    Returns
    -------
    The limit of Kr [1]; 0 from Lr = 1.

    References
    ----------
    HPIS Z 103, commentary eq. (1).

    >>> round(float(strip_yield_limit(0.5)), 3)
    0.943
    """
    if load_ratio >= 1:
        return 0.0
    angle = np.pi / 2 * load_ratio
    return 1 - angle**2 / 12 if angle < 1e-3 else angle / np.sqrt(-2 * np.log(np.cos(angle)))


@formula(yield_strength=POSITIVE, tensile_strength=POSITIVE)
def option_one_cutoff(yield_strength: float, tensile_strength: float) -> float:
    """Lr,max: flow stress over yield strength."""
    return (yield_strength + max(tensile_strength, yield_strength)) / (2 * yield_strength)


@formula(load_ratio=NOT_NEGATIVE, youngs_modulus=POSITIVE, yield_strength=POSITIVE, tensile_strength=POSITIVE)
def option_one_limit(load_ratio: float, youngs_modulus: float, yield_strength: float, tensile_strength: float) -> float:
    """The Kr at which the Option 1 failure assessment diagram is left.

    Parameters
    ----------
    load_ratio : Lr, the primary reference stress over the yield strength [1]; at least 0
    youngs_modulus : E [MPa]; above 0
    yield_strength, tensile_strength : σy and σu [MPa]; above 0

    Returns
    -------
    The limit of Kr [1]; 0 past Lr,max = (σy + σu) / (2 σy).

    References
    ----------
    R6 and BS 7910. The originals were not at hand: this form was checked against two other implementations.
    """
    if load_ratio > option_one_cutoff(yield_strength, tensile_strength):
        return 0.0
    x = min(load_ratio, 1.0)
    limit = (0.3 + 0.7 * np.exp(-min(1e-3 * youngs_modulus / yield_strength, 0.6) * x**6)) / np.sqrt(1 + x**2 / 2)
    if load_ratio <= 1:
        return limit
    hardening = 0.3 * (1 - yield_strength / tensile_strength)
    return limit * load_ratio ** ((hardening - 1) / (2 * hardening))


@formula(yield_strength=POSITIVE, tensile_strength=POSITIVE)
def api_579_cutoff(yield_strength: float, tensile_strength: float) -> float:
    """Lr,max: flow stress over yield strength, unless the curve has ended before that."""
    return min(option_one_cutoff(yield_strength, tensile_strength), _API_579_END)


@formula(load_ratio=NOT_NEGATIVE, yield_strength=POSITIVE, tensile_strength=POSITIVE)
def api_579_limit(load_ratio: float, yield_strength: float, tensile_strength: float) -> float:
    """The Kr at which the Level 2 failure assessment diagram of API 579:2016 is left.

    Parameters
    ----------
    load_ratio : Lr, the primary reference stress over the yield strength [1]; at least 0
    yield_strength, tensile_strength : σy and σu [MPa]; above 0

    Returns
    -------
    The limit of Kr [1]; 0 past Lr,max = (σy + σu) / (2 σy), and past 2.67, where the curve reaches 0.

    References
    ----------
    API 579-1/ASME FFS-1 (2016) eq. (9.22), as given in Sandia's HELPR. The original was not at hand. FFSeval has the
    same curve, with this cut-off, as Option 1 of R6 revision 3.

    >>> round(float(api_579_limit(0.8, 300, 500)), 4)
    0.8106
    """
    if load_ratio > api_579_cutoff(yield_strength, tensile_strength):
        return 0.0
    return (1 - 0.14 * load_ratio**2) * (0.3 + 0.7 * np.exp(-0.65 * load_ratio**6))


@formula(load_ratio=NOT_NEGATIVE)
def plasticity_shift(load_ratio: float, chi: float) -> float:
    """ρ, which the Option 1 diagram adds to Kr for secondary stress.

    Parameters
    ----------
    load_ratio : Lr, the primary reference stress over the yield strength [1]; at least 0
    chi : χ = Ks Lr / Kp, from the secondary and primary K [1]. Past χ = 4 the sources differ: ρ is capped at 0.25

    Returns
    -------
    ρ [1].

    References
    ----------
    R6 and BS 7910. The originals were not at hand: this form was checked against two other implementations.
    """
    x = min(max(chi, 0.0), 10.0)
    return min(0.1 * x**0.714 - 0.007 * x**2 + 0.00003 * x**5, 0.25) * min(max(4 * (1.05 - load_ratio), 0.0), 1.0)


@formula(front_length=POSITIVE)
def master_curve_scale(temperature: float, reference_temperature: float, front_length: float) -> float:
    """The Weibull scale [MPa√m] of toughness, whose shape is 4 and location 20; temperatures in °C, length in mm."""
    return (11 + 77 * np.exp(0.019 * (temperature - reference_temperature))) * np.sqrt(np.sqrt(25.4 / front_length))


@formula(front_length=POSITIVE, probability=Range(0, 1, open_upper=True))
def master_curve_toughness(
    temperature: float, reference_temperature: float, front_length: float = 25.4, probability: float = 0.5
) -> float:
    """The Master Curve toughness that a given share of crack fronts fall below.

    Parameters
    ----------
    temperature : metal temperature [°C]
    reference_temperature : T0 [°C]
    front_length : length of the crack front [mm]; above 0
    probability : the share of crack fronts [1]; at least 0 and below 1

    Returns
    -------
    The toughness [MPa√m].

    References
    ----------
    The Master Curve, which HPIS Z 103 cites without printing it. The original was not at hand: this form was checked
    against two other implementations.

    >>> round(float(master_curve_toughness(0.0, 0.0)))
    100
    """
    scale = master_curve_scale(temperature, reference_temperature, front_length)
    return MASTER_CURVE_FLOOR + scale * (-np.log1p(-probability)) ** 0.25
