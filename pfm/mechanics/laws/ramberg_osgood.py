"""Ramberg and Osgood's stress-strain curve, cyclic and monotonic."""

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Constant
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.laws.base import FollowUpInputs, StressInputs, StressStrainCurve
from pfm.mechanics.plasticity import follow_up_stress, ramberg_osgood_strain

_HARDENING = Constant("The hardening exponent.", Range(1))


def _follow_up(elastic_stress: float, qp: float, sigma0: float, kappa: float, n: float) -> float:
    return follow_up_stress(elastic_stress, sigma0, kappa, n, qp)


def _strain(stress: float, youngs_modulus: float, yield_strength: float, alpha: float, n: float) -> float:
    return ramberg_osgood_strain(stress, youngs_modulus, yield_strength, alpha, n)


CYCLIC = StressStrainCurve(
    name="ramberg_osgood",
    summary="E ε = σ + κ σ0 (σ/σ0)^n, in amplitudes.",
    source="HPIS Z 103 Annex E",
    keys={
        "sigma0": Constant("σ0.", POSITIVE, Dimension.STRESS),
        "kappa": Constant("κ.", NOT_NEGATIVE),
        "n": _HARDENING,
    },
    function=Binding(_follow_up, FollowUpInputs),
)
MONOTONIC = StressStrainCurve(
    name="ramberg_osgood",
    summary="E ε = σ + α σy (σ/σy)^n.",
    source="Kamaya",
    keys={"alpha": Constant("α.", NOT_NEGATIVE), "n": _HARDENING},
    function=Binding(_strain, StressInputs),
)
