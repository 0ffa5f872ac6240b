"""From [residual] to a load vector; and what is wrong or doubtful in it."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.mechanics import stresses
from pfm.mechanics.description import either, missing
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.geometries.base import Geometry
from pfm.mechanics.residual_profiles import PROFILES
from pfm.mechanics.weight_function import StressProfile
from pfm.scenario.checks import Problems, reads
from pfm.scenario.conflicts import why_no_solution
from pfm.scenario.load_states import NO_LOAD, Vector, add, points_vector, polynomial_vector, profile_vector
from pfm.scenario.schema import Spec
from pfm.scenario.values import value_at

_DEPTHS = np.linspace(0, 1, 65)
_POWERS = {power: StressProfile(tuple(_DEPTHS), tuple(_DEPTHS**power)) for power in (2, 3, 4)}
_LEAST_STRESS, _HIGHEST_STRESS = 3.0, 2000.0  # MPa; a peak below the first was meant as a share of the yield strength


def _strength(spec: Any) -> Any:
    """σr. A table against temperature gives its coldest value."""
    return either(spec.residual.yield_strength, value_at(spec.material.yield_strength, None))


def _polynomial(spec: Any) -> list[Any]:
    """From the flaw's side. A named profile lies in the wall whichever side the flaw is on."""
    residual = spec.residual
    if residual.polynomial:
        return list(residual.polynomial)
    profile = PROFILES[residual.profile]
    shape = [profile.heat_treated] if residual.heat_treated else profile.terms(spec.component.thickness)
    terms = stresses.wall_polynomial(0.0, 0.0, [_strength(spec) * term for term in shape])
    return stresses.mirrored(terms) if either(spec.flaw.side, "inner") == residual.last_pass else terms


def residual_vector(spec: Spec, geometry: Geometry, mirror: bool) -> Vector:
    """With `mirror`, the flaw now opens to the side opposite the scenario's."""
    if not (residual := spec.residual):
        return NO_LOAD
    if residual.points:
        return add(NO_LOAD, points_vector(residual.points, geometry, mirror), residual.factor)
    # A named profile is already read from flaw.side, which follows the flaw when it reaches a surface.
    vector = polynomial_vector(_polynomial(spec), mirror and not residual.profile)
    if geometry.highest_power(spec.flaw) == 1 and geometry.has_weight_function(spec.flaw):
        curved = (profile_vector(profile, vector[power]) for power, profile in _POWERS.items() if np.any(vector[power]))
        vector = functools.reduce(add, curved, polynomial_vector(vector[:2], False))
    return add(NO_LOAD, vector, residual.factor)


def _like_key(spec: Any) -> str:
    """The key of a load state that has such a stress."""
    residual = spec.residual
    if residual.points:
        return "secondary_points"
    terms = 1 if residual.heat_treated else len(residual.polynomial or PROFILES[residual.profile].terms(1.0))
    return {1: "secondary_membrane", 2: "secondary_bending"}.get(terms, "secondary_polynomial")


@reads("component", "flaw", "material", "residual")
def residual_keys(spec: Spec) -> Problems:
    if not ((residual := spec.residual) and (geometry := geometry_of(spec.component, spec.flaw))):
        return
    key = _like_key(spec)
    if key == "secondary_polynomial" and geometry.has_weight_function(spec.flaw):
        key = "secondary_bending"
    if mend := why_no_solution(key, geometry, spec, residual.points):
        if geometry.only_loads or not (
            geometry.has_weight_function(spec.flaw) or geometry.highest_power(spec.flaw) > 1
        ):
            mend = "It knows no such stress through the wall. Give a uniform one, as polynomial = [its highest value]"
        yield f"[residual] has no solution for this flaw.\n  {mend}."
    if residual.profile and residual.yield_strength is None and spec.material.yield_strength is None:
        yield missing("residual.yield_strength", "a named profile is a share of it")


def _peak_stress(spec: Any) -> float:
    if points := spec.residual.points:
        return abs(spec.residual.factor * points.factor) * max(map(abs, points.stress))
    return abs(spec.residual.factor) * np.abs(np.polynomial.polynomial.polyval(_DEPTHS, _polynomial(spec))).max()


def residual_doubts(spec: Spec) -> Iterator[str]:
    if not (residual := spec.residual):
        return
    if spec.flaw.kind == "through" and _like_key(spec) in ("secondary_points", "secondary_polynomial"):
        yield "A through crack's solution takes only the membrane and bending parts of [residual]."
    if (peak := _peak_stress(spec)) > _HIGHEST_STRESS or 0 < peak < _LEAST_STRESS:
        yield f"[residual] reaches {peak:.4g} MPa, which is implausible. Give stresses in MPa; factor is a ratio."
    if not residual.profile:
        return
    if residual.yield_strength is None:
        yield (
            f"residual.yield_strength is not given, so the profile takes material.yield_strength, {_strength(spec):g} "
            "MPa. If that is a specified minimum or a value when hot, the residual stress is too low: give the actual "
            "strength when cold, or the minimum plus 69 MPa."
        )
    if (opens := PROFILES[residual.profile].opens) and spec.flaw.orientation not in (None, opens):
        yield (
            f'residual.profile "{residual.profile}" is the stress that opens a flaw which is {opens}, but this one is '
            f"{spec.flaw.orientation}. The profiles whose names end in _along are for a flaw that crosses the weld."
        )


def residual_assumptions(spec: Spec) -> Iterator[str]:
    if not (residual := spec.residual):
        return
    yield "Residual stress is secondary, and neither fades with cycles nor is relieved by yielding."
    if spec.growth.creep and not residual.in_creep:
        yield "Residual stress is left out of creep growth, as it relaxes early (commentary on 5.2.3)."
    if residual.profile and (residual.heat_treated or not PROFILES[residual.profile].second_source):
        yield "The residual profile comes from one transcription of API 579 Annex 9D. Check it against your edition."
    if residual.profile and not residual.heat_treated:
        side = either(spec.flaw.side, "inner")
        yield f"The flaw is on the {'side of' if side == residual.last_pass else 'side opposite'} the weld's last pass."
