"""Swindeman's curve of primary and steady creep for Grade 91 steel."""

from collections.abc import Iterator

import numpy as np

from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.creep import ZERO_CELSIUS
from pfm.mechanics.description import Tables
from pfm.mechanics.elementary import exp, log, power
from pfm.mechanics.formula import NOT_NEGATIVE, Range, formula
from pfm.mechanics.laws.base import CreepStrainInputs, CreepStrainLaw, creep_grows_crack, primary_creep_restarts
from pfm.mechanics.laws.primary_steady import endless_growth, hardened_rate

_TEMPERATURES = Range(371, 650)
_TIME_EXPONENT = 1 / 3
_JUMP, _NEAR_JUMP = 537.0, 15.0  # °C
_PER_CENT = 0.01  # the source's unit of strain
_HIGHEST_STRESS = 3000.0  # MPa. The rate there is over 1e30/h, and would soon overflow as a ligament vanishes


@inlined
def _log_terms(stress: float, temperature: float) -> tuple[float, float]:
    """Of the factors on t^(1/3) and on t."""
    kelvin, log_stress = temperature + ZERO_CELSIUS, log(stress)
    factor = 8.47e5 + (5.45e6 - 8.47e5) * min(max((temperature - 482) / (538 - 482), 0.0), 1.0)
    activation = 25330.0 if temperature < _JUMP else 23260.0
    primary = log(_PER_CENT * factor) + log_stress + 0.023 * stress - activation / kelvin
    return primary, np.log(_PER_CENT * 2.25e22) + 5 * log_stress + 0.038 * stress - 77280 / kelvin


@formula(stress=NOT_NEGATIVE, hours=NOT_NEGATIVE, temperature=_TEMPERATURES)
def swindeman_strain(stress: float, hours: float, temperature: float) -> float:
    """Creep strain of Grade 91 steel at constant stress. As in its source, the primary term jumps 13-fold at 537 °C.

    Parameters
    ----------
    stress : the constant stress [MPa]; at least 0
    hours : time under that stress [h]; at least 0
    temperature : metal temperature [°C]; 371 to 650

    Returns
    -------
    The creep strain, primary and steady together [1, not per cent].

    References
    ----------
    Swindeman's curve behind ASME III Division 5, as given in the Python package hbbdata.

    >>> round(float(swindeman_strain(220.0, 120_000.0, 525.0)), 4)
    0.0542
    """
    log_primary, log_steady = _log_terms(stress, temperature)
    return exp(log_primary) * power(hours, _TIME_EXPONENT) + exp(log_steady) * hours


def _rate(stress: float, strain: float, temperature: float) -> float:
    log_primary, log_steady = _log_terms(min(stress, _HIGHEST_STRESS), temperature)
    return hardened_rate(log_primary, _TIME_EXPONENT, log_steady, strain)


def _doubts(spec: Tables) -> Iterator[str]:
    held = (cycle.hottest for cycle in spec.cycle if cycle.hold and cycle.hottest is not None)
    if creep_grows_crack(spec) and (near := [celsius for celsius in held if _JUMP - _NEAR_JUMP <= celsius < _JUMP]):
        yield (
            f"A hold is at {max(near):.4g} °C, just under the {_JUMP:g} °C at which the primary creep of Swindeman's "
            "curve jumps 13-fold. A few degrees more can shorten the life several times: assess it at that temperature "
            "too, or give the temperature its uncertainty."
        )


LAW = CreepStrainLaw(
    name="swindeman_grade91",
    summary="Primary and steady creep of Grade 91 from 371 to 650 °C, with strain hardening. Grade A.",
    source="Swindeman's curve behind ASME III Division 5, as given in hbbdata",
    function=Binding(_rate, CreepStrainInputs),
    temperatures=lambda law: (_TEMPERATURES.lower, _TEMPERATURES.upper),
    outside_range=lambda spec: endless_growth(spec, _TIME_EXPONENT),
    doubts=_doubts,
    assumptions=primary_creep_restarts,
)
