"""Stress-strain curves, elastic follow-up, and the fatigue J range. HPIS Z 103 Annex E. Stresses are in MPa."""

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined
from pfm.mechanics.elementary import exp, log
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range, formula
from pfm.mechanics.interpolation import blend, interpolate

AT_LEAST_ONE = Range(1)


@formula(stress=NOT_NEGATIVE, youngs_modulus=POSITIVE, sigma0=POSITIVE, kappa=NOT_NEGATIVE, n=AT_LEAST_ONE)
def ramberg_osgood_strain(stress: float, youngs_modulus: float, sigma0: float, kappa: float, n: float) -> float:
    """Total strain on the Ramberg-Osgood curve E ε = σ + κ σ0 (σ/σ0)^n.

    Parameters
    ----------
    stress : σ [MPa]; at least 0
    youngs_modulus : E [MPa]; above 0
    sigma0 : the curve's normalising stress σ0 [MPa]; above 0
    kappa : κ [1]; at least 0
    n : the hardening exponent [1]; at least 1

    Returns
    -------
    The total strain [1].

    References
    ----------
    HPIS Z 103, Annex E eq. (22). With the yield strength as sigma0 and α as kappa it is Kamaya's eq. (4).
    """
    return (stress + kappa * sigma0 * (stress / sigma0) ** n) / youngs_modulus


@formula(stress=NOT_NEGATIVE, youngs_modulus=POSITIVE, yield_strength=POSITIVE, hardening=Range(0, 1, open_lower=True))
def strain_from_strengths(
    stress: float, youngs_modulus: float, yield_strength: float, tensile_strength: float, hardening: float
) -> float:
    """True strain at a true stress, on a curve estimated from the yield and tensile strengths.

    Parameters
    ----------
    stress : true stress [MPa]; at least 0
    youngs_modulus : E [MPa]; above 0
    yield_strength : σy [MPa]; above 0
    tensile_strength : σu [MPa]; above σy
    hardening : m2 of commentary table 12 [1]; above 0 and at most 1. For austenitic steel up to 480 °C it is
        0.75 (1 - σy/σu)

    Returns
    -------
    The total true strain [1].

    References
    ----------
    HPIS Z 103, commentary eq. (15).
    """
    ratio, offset, proportional = yield_strength / tensile_strength, 0.002, 2e-5
    if ratio >= 1:
        return np.nan
    early = (np.log(ratio) + proportional - offset) / np.log(np.log1p(proportional) / np.log1p(offset))
    small = np.log1p(offset) * (stress / (yield_strength * (1 + offset))) ** (1 / early)
    large = hardening * (stress / (tensile_strength * np.exp(hardening))) ** (1 / hardening)
    span = ratio * np.sqrt(ratio) * (1.5 - 0.5 * ratio - ratio**2) * (tensile_strength - yield_strength)
    share = 1 / (1 + np.exp(-4 * (stress - yield_strength - span) / span))  # (1 + tanh H) / 2
    return stress / youngs_modulus + (1 - share) * small + share * large


@formula(stress=NOT_NEGATIVE)
def tabulated_strain(stress: float, stresses: Floats, strains: Floats) -> float:
    """Total strain on a stress-strain curve given as points, joined by straight lines.

    Parameters
    ----------
    stress : the stress [MPa]; at least 0. There is no value outside the points
    stresses : the stress at each point [MPa]; rising
    strains : the total strain at each point [1]; rising

    Returns
    -------
    The total strain [1].

    References
    ----------
    None: this only interpolates your table.
    """
    return interpolate(stress, stresses, strains) if stresses[0] <= stress <= stresses[-1] else np.nan


@inlined
def _towards_root(x: float, plastic: float, n: float) -> float:
    """Householder's fourth-order step on x + plastic = 1, where plastic goes as x^n."""
    inverse_slope = 1 / (x + n * plastic)
    newton, second = (1 - x - plastic) * inverse_slope, n * (n - 1) * plastic * inverse_slope
    return x + x * newton * (1 + second * newton / 2) / (1 + newton * second * (1 + (n - 2) * newton / 6))


@inlined
def linear_share(log_weight: float, n: float) -> float:
    """The x that solves x + weight x^n = 1."""
    # A fixed number of steps lets it run on vectors: two are within 1e-8 for n up to 20, and 2e-5 up to 100.
    x = _towards_root(exp(-max(log_weight, 0.0) / n), exp(min(log_weight, 0.0)), n)
    return _towards_root(x, exp(log_weight + n * log(x)), n)


@formula(elastic_stress=NOT_NEGATIVE, sigma0=POSITIVE, kappa=NOT_NEGATIVE, n=AT_LEAST_ONE, qp=AT_LEAST_ONE)
def follow_up_stress(elastic_stress: float, sigma0: float, kappa: float, n: float, qp: float = 4.0) -> float:
    """The elastic-plastic reference stress s that solves qp (S - s) = κ σ0 (s/σ0)^n.

    Parameters
    ----------
    elastic_stress : the elastic reference stress S [MPa]; at least 0
    sigma0 : σ0 of the cyclic Ramberg-Osgood curve [MPa]; above 0
    kappa : κ of that curve [1]; at least 0
    n : the exponent of that curve [1]; at least 1
    qp : the elastic follow-up factor for plasticity [1]; at least 1

    Returns
    -------
    s [MPa].

    References
    ----------
    HPIS Z 103, Annex E eq. (21).

    >>> round(float(follow_up_stress(255.0, 92.1, 0.0976, 3.68)))
    209
    """
    log_weight = log(kappa / qp) + (n - 1) * log(max(elastic_stress / sigma0, 1e-300))
    return linear_share(log_weight, n) * elastic_stress


@formula(elastic_stress=NOT_NEGATIVE, youngs_modulus=POSITIVE, qp=AT_LEAST_ONE)
def tabulated_follow_up_stress(
    elastic_stress: float, youngs_modulus: float, qp: float, stresses: Floats, strains: Floats
) -> float:
    """The elastic-plastic reference stress, as `follow_up_stress`, on a cyclic curve given as points.

    The curve starts from the origin, and has no value past its last point.

    Parameters
    ----------
    elastic_stress : the elastic reference stress [MPa]; at least 0
    youngs_modulus : E [MPa]; above 0
    qp : the elastic follow-up factor for plasticity [1]; at least 1
    stresses : the stress amplitude at each point [MPa]; rising
    strains : the total strain amplitude at each point [1]; rising

    Returns
    -------
    The elastic-plastic reference stress [MPa].

    References
    ----------
    HPIS Z 103, Annex E eqs. (19) and (20).
    """
    last_stress, last_elastic = 0.0, 0.0
    for point in range(len(stresses)):
        elastic = stresses[point] + max(youngs_modulus * strains[point] - stresses[point], 0.0) / qp
        if elastic_stress <= elastic and elastic > last_elastic:
            return blend(last_stress, stresses[point], (elastic_stress - last_elastic) / (elastic - last_elastic))
        last_stress, last_elastic = stresses[point], elastic
    return np.nan


@formula(elastic_stress=NOT_NEGATIVE, stress=NOT_NEGATIVE, youngs_modulus=POSITIVE, qp=AT_LEAST_ONE)
def follow_up_strain(elastic_stress: float, stress: float, youngs_modulus: float, qp: float = 4.0) -> float:
    """The strain that goes with a follow-up stress, on any stress-strain curve.

    Parameters
    ----------
    elastic_stress : the elastic reference stress [MPa]; at least 0
    stress : the elastic-plastic reference stress, as from `follow_up_stress` [MPa]; at least 0
    youngs_modulus : E [MPa]; above 0
    qp : the elastic follow-up factor for plasticity [1]; at least 1

    Returns
    -------
    The total strain [1].

    References
    ----------
    HPIS Z 103, Annex E eq. (19).
    """
    return (stress + qp * (elastic_stress - stress)) / youngs_modulus


@formula(depth_ratio=Range(0, 1))
def follow_up_factor(depth_ratio: float) -> float:
    """The elastic follow-up factor of a cylinder with a circumferential crack.

    Parameters
    ----------
    depth_ratio : crack depth over wall thickness, a/t [1]; 0 to 1

    Returns
    -------
    qp, which equals qc [1].

    References
    ----------
    HPIS Z 103, commentary eq. (26).
    """
    return 2.68 * np.exp(-2.96 * (depth_ratio - 0.5) ** 2)


@formula(youngs_modulus=POSITIVE, poisson_ratio=Range(0, 0.5))
def elastic_j(intensity: float, youngs_modulus: float, poisson_ratio: float = 0.0) -> float:
    """Elastic J from K: K²/E', with E' = E / (1 - ν²).

    Parameters
    ----------
    intensity : K [MPa√m]
    youngs_modulus : E [MPa]; above 0
    poisson_ratio : ν [1]; 0 to 0.5. Leave it out for plane stress, as at a surface point

    Returns
    -------
    Je [N/mm].

    References
    ----------
    HPIS Z 103, Annex E eqs. (4) and (6).
    """
    return 1e3 * intensity**2 * (1 - poisson_ratio**2) / youngs_modulus


@formula(elastic_range=NOT_NEGATIVE, elastic_stress=NOT_NEGATIVE, stress=NOT_NEGATIVE, qp=AT_LEAST_ONE)
def fatigue_j_range(elastic_range: float, elastic_stress: float, stress: float, qp: float = 4.0) -> float:
    """The fatigue J range: the elastic range, raised for cyclic plasticity.

    Parameters
    ----------
    elastic_range : the elastic J range ΔJe [N/mm]; at least 0
    elastic_stress : half the range of the elastic reference stress [MPa]; at least 0
    stress : the follow-up stress of that half range [MPa]; at least 0
    qp : the elastic follow-up factor for plasticity [1]; at least 1

    Returns
    -------
    ΔJf [N/mm].

    References
    ----------
    HPIS Z 103, Annex E eq. (13).
    """
    if elastic_stress == 0:
        return elastic_range
    return elastic_range * stress * follow_up_strain(elastic_stress, stress, 1.0, qp) / elastic_stress**2
