"""Creep strain by the MPC Omega method, from printed coefficients or from one's own tests; and what its laws share.

dε/dt = ε0 exp(Ωm ε) is ε0/(1 - D), where D is the life fraction. The life loop carries D from hold to hold, and
through each, so tertiary creep is read from it and not from the strain of one hold.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np

from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.description import Conditions, Constant, Tables, missing, need
from pfm.mechanics.elementary import exp
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.lanes import Struct
from pfm.mechanics.laws.base import ANY_TEMPERATURE, CreepStrainInputs, CreepStrainLaw, Values, creep_grows_crack
from pfm.mechanics.omega import COEFFICIENTS, KSI, cubic_at, multiaxial_omega, omega_parameters
from pfm.mechanics.state import FlawState, LoadCycle

SOURCE = "the MPC Omega method of API 579:2016, as given in MPC_Omega_Creep_Model"
_LEAST_LIFE_LEFT = 1e-3  # keeps the rate finite up to rupture; a life can gain no more than this share by it
_NO_STRESS = 1e-9  # MPa
_GAUSS_RULE = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))  # on 0 to 1
_LISTS = ("strain_rate_coefficients", "omega_coefficients")
KEYS = {
    "strain_rate_coefficients": Constant(
        "[A0, A1, A2, A3, A4] as printed, for ksi and °R.", by_temperature=False, most_items=COEFFICIENTS
    ),
    "omega_coefficients": Constant("[B0, B1, B2, B3, B4], likewise.", by_temperature=False, most_items=COEFFICIENTS),
    "delta_sr": Constant("Δsr, added to A0: -0.5 creeps 3.2 times faster.", default=0.0, by_temperature=False),
    "delta_cd": Constant("Δcd, added to B0: 0.3 doubles Ω.", default=0.0, by_temperature=False),
    "alpha": Constant("α of Ωm = max(Ω - n, 3)^(1 + δ) + α n.", NOT_NEGATIVE, default=0.0, by_temperature=False),
    "delta_multiaxial": Constant(
        "δ there, β ((σ1 + σ2 + σ3)/σe - 1).", Range(-1, open_lower=True), default=0.0, by_temperature=False
    ),
}


class OmegaCurve(Struct):
    """A steel at one temperature. See `omega_parameters`."""

    slowness: Annotated[list[float], 4]
    log_omega: Annotated[list[float], 4]
    least_stress: float
    measured: bool  # Ω is the slope that a test gave, and stands for Ωm
    alpha: float
    delta: float


@compiled
def parameters_at(flaw: FlawState, curve: OmegaCurve, stress: float) -> tuple[float, float, float]:
    """ε0, n and Ω."""
    initial_rate, exponent, omega = omega_parameters(stress, curve.slowness, curve.log_omega, curve.least_stress)
    if exponent <= 0:
        flaw.fallbacks |= Fallback.OMEGA_TURNS_BACK.value
    return initial_rate, max(exponent, 0.0), omega


@inlined
def rate_and_softening(flaw: FlawState, curve: OmegaCurve, stress: float) -> tuple[float, float]:
    """ε0 and Ωm."""
    initial_rate, exponent, omega = parameters_at(flaw, curve, stress)
    return initial_rate, omega if curve.measured else multiaxial_omega(omega, exponent, curve.alpha, curve.delta)


@inlined
def tertiary_factor(life_left: float) -> float:
    return 1 / max(life_left, _LEAST_LIFE_LEFT)


def _rate(flaw: FlawState, cycle: LoadCycle, stress: float, stress_at_hold_start: float, curve: OmegaCurve) -> float:
    # The life fraction knows only primary stress, so add ∫ Ωm dε over the strain that has relaxed the stress.
    drop, softening = stress_at_hold_start - stress, 0.0
    if drop > 0:
        for place, weight in _GAUSS_RULE:
            softening += weight * rate_and_softening(flaw, curve, stress + place * drop)[1]
    life_left = (1 - flaw.life_fraction) * exp(-softening * drop * cycle.qc / cycle.youngs_modulus)
    return parameters_at(flaw, curve, stress)[0] * tertiary_factor(life_left)


def _printed_curve(law: Tables, values: Values, conditions: Conditions) -> Values:
    temperature, shifts = conditions.cycle.temperature, (values.get(key, 0.0) for key in ("delta_sr", "delta_cd"))
    slowness, log_omega = (list(cubic_at(values[key], temperature, x)) for key, x in zip(_LISTS, shifts, strict=True))
    alpha, delta = values.get("alpha", 0.0), values.get("delta_multiaxial", 0.0)
    return {"curve": OmegaCurve(slowness=slowness, log_omega=log_omega, least_stress=KSI, alpha=alpha, delta=delta)}


def _measured_curve(law: Tables, values: Values, conditions: Conditions) -> Values:
    slowness = [-np.log10(values["B"]) - values["m"] * np.log10(KSI), -values["m"], 0.0, 0.0]
    log_omega = [np.log10(values["omega"]), 0.0, 0.0, 0.0]
    return {"curve": OmegaCurve(slowness=slowness, log_omega=log_omega, least_stress=_NO_STRESS, measured=True)}


def is_omega(law: Tables) -> bool:
    """Whether a scenario's creep strain law is one of this file's."""
    return law is not None and law.description in LAWS


def has_coefficients(law: Tables) -> bool:
    return getattr(law, _LISTS[0], None) is not None


def optional_keys(*names: str) -> dict[str, Constant]:
    """For a law that takes the curve of material.creep unless it has these."""
    return {name: KEYS[name]._replace(default=None) for name in _LISTS} | {name: KEYS[name] for name in names}


def own_or_borrowed_curve(law: Tables, values: Values, conditions: Conditions) -> Values:
    if has_coefficients(law):
        return _printed_curve(law, values, conditions)
    creep = conditions.spec.material.creep
    return {"curve": creep.description.values(creep, conditions)["curve"]}


def temperatures(law: Tables) -> tuple[float, float] | None:
    return ANY_TEMPERATURE if has_coefficients(law) else None


def check_coefficients(law: Tables) -> None:
    given = [key for key in KEYS if key in law.model_fields_set]
    for key in _LISTS if given else ():
        need(key in given, f"It has {given[0]} without {key}. Give both lists, or leave all to material.creep.")
        need(len(getattr(law, key)) == COEFFICIENTS, f"{key} needs all five numbers. Write 0 for any that is blank.")


def no_curve(path: str, law: Tables, spec: Tables) -> Iterator[str]:
    if not (has_coefficients(law) or is_omega(spec.material.creep)):
        yield missing(f"{path}.{_LISTS[0]}", f"with {_LISTS[1]}, as material.creep is not an Omega law that has them")


def assumptions(law: Tables) -> Iterator[str]:
    if has_coefficients(law):
        yield "Under 1 ksi (6.9 MPa), where Omega's cubics can turn back, Ω and n stay and ε0 is linear in stress."
    if has_coefficients(law) and hasattr(law, "alpha") and not (law.alpha or law.delta_multiaxial):
        yield (
            "Omega takes the reference stress as uniaxial, with alpha and delta_multiaxial at 0. Multiaxial tension "
            "would shorten the life."
        )


def implausible_coefficients(path: str, law: Tables) -> Iterator[str]:
    """Some programs fold the equation's minus sign into the coefficients, and a lost one stops all creep."""
    if has_coefficients(law):
        constant, over_temperature = law.strain_rate_coefficients[:2]
        if not constant < 0 < over_temperature:
            yield (
                f"{path}.strain_rate_coefficients starts with {constant:g} and {over_temperature:g}, but the published "
                "steels have A0 from -34 to -14 and A1 from 38,000 to 74,000. Check the signs against "
                "log10 ε0 = -(A0 + (A1 + A2 S + A3 S² + A4 S³)/T)."
            )
        constant, over_temperature = law.omega_coefficients[:2]
        if over_temperature and not constant < 0 < over_temperature:
            yield (
                f"{path}.omega_coefficients starts with {constant:g} and {over_temperature:g}, but the published "
                "steels have B0 from -4.4 to -1 and B1 from 3,000 to 17,200. Check the signs against "
                "log10 Ω = B0 + (B1 + B2 S + B3 S² + B4 S³)/T."
            )


def doubts_of_own_curve(path: str, law: Tables, spec: Tables) -> Iterator[str]:
    """For a law of rupture or growth that does not borrow its curve."""
    yield from implausible_coefficients(path, law)
    creep = spec.material.creep
    if has_coefficients(law) and is_omega(creep) and creep_grows_crack(spec):
        shared = [key for key in KEYS if hasattr(law, key)]
        if any(getattr(law, key) != getattr(creep, key, None) for key in shared):
            yield (
                f"{path} has Omega values of its own, which differ from those of material.creep and do not follow "
                f'them. To use one set, write {path} = {{ law = "omega" }}.'
            )


def _needs(spec: Tables) -> Mapping[str, str]:
    reason = 'Omega creep speeds up with the life fraction. For its own, write rupture = { law = "omega" }'
    return {"rupture": reason} if creep_grows_crack(spec) else {}


def borrows(law: Tables) -> bool:
    """Whether a law of rupture or growth takes its curve from material.creep."""
    return law is not None and law.law == "omega" and not law.description.users_code and not has_coefficients(law)


def _has_secondary_stress(spec: Tables) -> bool:
    states = (state for cycle in spec.cycle if cycle.hold for state in cycle.states().values())
    return any(key.startswith("secondary") for state in states for key in state.acting())


def _method_errors(spec: Tables) -> Iterator[str]:
    if not creep_grows_crack(spec):
        return
    if spec.material.rupture.law != "omega":
        yield (
            "Omega creep speeds up as 1/(1 - D), and D is the life fraction by material.rupture, not by Omega. If that "
            'law gives the longer life, tertiary creep comes too late: compare with rupture = { law = "omega" }.'
        )
    if _has_secondary_stress(spec):
        yield (
            "The life fraction counts primary stress alone, so the strain that relaxes secondary stress speeds Omega "
            "creep only within its own hold. Over many holds the creep rate is then too low, and the life too long."
        )


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if not creep_grows_crack(spec) or borrows(spec.material.rupture):
        return
    loads = [getattr(cycle.max, key) for cycle in spec.cycle if cycle.max for key in cycle.max.given()]
    only_pulls = all(isinstance(load, float) and load >= 0 for load in loads)
    if only_pulls and not (_has_secondary_stress(spec) or any(cycle.min or cycle.history for cycle in spec.cycle)):
        keys = ["alpha", "delta_multiaxial"]
        if not borrows(spec.growth.creep):
            keys.append("delta_cd")
        for key in keys:
            yield f"material.creep.{key}", "no stress relaxes, and material.rupture has values of its own"


PRINTED = CreepStrainLaw(
    name="omega",
    summary="MPC Omega: dε/dt = ε0/(1 - D), with ε0 a cubic in log σ. D is the life fraction by `material.rupture`.",
    source=SOURCE,
    keys=KEYS,
    check=check_coefficients,
    takes_valid_temperature=True,
    temperatures=temperatures,
    function=Binding(_rate, CreepStrainInputs),
    derived=_printed_curve,
    needs=_needs,
    doubts=lambda spec: implausible_coefficients("material.creep", spec.material.creep),
    method_errors=_method_errors,
    assumptions=lambda spec: assumptions(spec.material.creep),
    idle_keys=_idle_keys,
)
MEASURED = dataclasses.replace(
    PRINTED,
    name="omega_power",
    summary="The same from your own tests: dε/dt = B σ^m exp(Ω ε), in 1/h with σ in MPa.",
    source="the MPC Omega method",
    keys={
        "B": Constant("B.", POSITIVE, logarithmic=True, arrhenius=True),
        "m": Constant("m.", Range(1), arrhenius=True),
        "omega": Constant("Ω, the slope of ln(dε/dt) against ε.", POSITIVE, logarithmic=True, arrhenius=True),
    },
    derived=_measured_curve,
)
LAWS = (PRINTED, MEASURED)
