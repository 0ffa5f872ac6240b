"""Creep rupture time by the MPC Omega method."""

from pfm.mechanics.binding import Binding
from pfm.mechanics.laws import omega_creep
from pfm.mechanics.laws.base import MaterialLaw, StressInputs
from pfm.mechanics.laws.omega_creep import OmegaCurve, rate_and_softening
from pfm.mechanics.laws.power_rupture import SCATTER
from pfm.mechanics.state import FlawState

_BORROWED = {"creep": "material.rupture has no Omega coefficients of its own"}


def _hours(flaw: FlawState, stress: float, curve: OmegaCurve, scatter: float) -> float:
    initial_rate, softening = rate_and_softening(flaw, curve, stress)
    return scatter / (initial_rate * softening)


LAW = MaterialLaw(
    name="omega",
    summary="MPC Omega: t_r = 1/(ε0 Ωm). With no coefficients it takes the Omega law of `material.creep`.",
    source=omega_creep.SOURCE,
    keys=omega_creep.optional_keys("delta_sr", "delta_cd", "alpha", "delta_multiaxial") | {"scatter": SCATTER},
    check=omega_creep.check_coefficients,
    takes_valid_temperature=True,
    temperatures=omega_creep.temperatures,
    function=Binding(_hours, StressInputs),
    derived=omega_creep.own_or_borrowed_curve,
    needs=lambda spec: _BORROWED if omega_creep.borrows(spec.material.rupture) else {},
    conflicts=lambda spec: omega_creep.no_curve("material.rupture", spec.material.rupture, spec),
    doubts=lambda spec: omega_creep.doubts_of_own_curve("material.rupture", spec.material.rupture, spec),
    assumptions=lambda spec: omega_creep.assumptions(spec.material.rupture),
)
