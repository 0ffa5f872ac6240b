"""A screening estimate of creep crack growth, from the Ω and n of the MPC Omega method."""

from collections.abc import Iterator

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Conditions, Constant, Tables
from pfm.mechanics.formula import POSITIVE
from pfm.mechanics.laws import omega_creep
from pfm.mechanics.laws.base import CreepGrowthInputs, CreepGrowthLaw, Values
from pfm.mechanics.laws.omega_creep import OmegaCurve, parameters_at, tertiary_factor
from pfm.mechanics.omega import growth_from_omega
from pfm.mechanics.state import FlawState

SCREENING = (
    "Creep crack growth by Omega is a screening estimate, not a bound: the law has one unchecked source. For 14 tests "
    "of 316 and Grade 91 in plane stress it gave 0.24 to 25 times the measured life, and too long a life for 8; in "
    "plane strain, for all 14. Confirm a decision with growth tests of your steel."
)


def _rate(
    flaw: FlawState, j_star: float, stress: float, curve: OmegaCurve, scatter: float, adds_tertiary: bool
) -> float:
    _, exponent, omega = parameters_at(flaw, curve, stress)
    factor = tertiary_factor(1 - flaw.life_fraction) if adds_tertiary else 1.0
    return scatter * growth_from_omega(factor * j_star, omega, exponent)


def _derived(law: Tables, values: Values, conditions: Conditions) -> Values:
    # Omega's own creep rate has the 1/(1 - D) already.
    adds_tertiary = not omega_creep.is_omega(conditions.spec.material.creep)
    return omega_creep.own_or_borrowed_curve(law, values, conditions) | {"adds_tertiary": adds_tertiary}


def _doubts(spec: Tables) -> Iterator[str]:
    if not spec.has_holds:
        return
    yield SCREENING
    yield from omega_creep.doubts_of_own_curve("growth.creep", spec.growth.creep, spec)
    if spec.material.rupture is None:
        yield (
            "Omega's growth speeds up as 1/(1 - D), but with no material.rupture the life fraction D stays 0. The "
            "life can then be far too long: give material.rupture."
        )


def _method_errors(spec: Tables) -> Iterator[str]:
    if not spec.has_holds:
        return
    if omega_creep.is_omega(spec.material.creep):
        yield (
            "Omega creep has no primary stage, and J* leaves out the source's early transient in Ct. At a service "
            "stress that transient can last for decades, so the growth may be over ten times too slow."
        )
    else:
        yield (
            f'Omega\'s growth law takes J* from material.creep, "{spec.material.creep.law}", where its source has '
            "Omega's own creep rate. Primary creep can make the growth thousands of times the source's steady rate, "
            "and under about 25 MPa faster as the stress falls. Compare with an Omega law as material.creep."
        )


LAW = CreepGrowthLaw(
    name="omega",
    summary=(
        "A screening estimate, grade C: da/dt = (Ω/500) (J*/(1 - D))^(n/(n + 1)) in inches, ksi and hours. With no "
        "coefficients it takes the Omega law of `material.creep`."
    ),
    equation="(Ω/500) (J*/(1 − D))^(n/(n+1)) [in, ksi, h; a screening estimate]",
    caveat="The creep crack growth behind this is a screening estimate.",
    source="a screening estimate from MPC Omega, as given in Crack-Propagation-Program",
    keys=omega_creep.optional_keys("delta_cd")
    | {"scatter": Constant("A factor on da/dt.", POSITIVE, default=1.0, by_temperature=False)},
    check=omega_creep.check_coefficients,
    takes_valid_temperature=True,
    temperatures=omega_creep.temperatures,
    function=Binding(_rate, CreepGrowthInputs),
    derived=_derived,
    conflicts=lambda spec: omega_creep.no_curve("growth.creep", spec.growth.creep, spec),
    doubts=_doubts,
    method_errors=_method_errors,
    assumptions=lambda spec: omega_creep.assumptions(spec.growth.creep),
)
