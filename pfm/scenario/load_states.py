"""From a scenario's loads to the stresses that K and the reference stress take."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pfm.mechanics import stresses
from pfm.mechanics.description import either
from pfm.mechanics.geometries import BODIES
from pfm.mechanics.geometries.base import Geometry
from pfm.mechanics.geometries.bodies import has_hoop_stress
from pfm.mechanics.state import FACE_PRESSURE, GLOBAL_BENDING, LOAD_TERMS, TERMS, Shape
from pfm.mechanics.stresses import BENDING_SHARE, MEMBRANE_SHARE
from pfm.mechanics.weight_function import StressProfile
from pfm.scenario.schema.flaw import Component, Flaw
from pfm.scenario.schema.loads import Loads, StressPoints

# The terms of K's load vector, then the membrane and bending stress of the reference stress. Each is a number, or an
# array with one a life. Last come any `Profiles`.
Vector = list[Any]
_MEMBRANE, _BENDING, _PROFILES = range(LOAD_TERMS, LOAD_TERMS + 3)
NO_LOAD: Vector = [0.0] * (LOAD_TERMS + 3)
_FORMS = ("membrane", "bending", "global_bending", "polynomial", "points")

# Column j holds the Legendre polynomial of degree j over the wall, in powers of x/t: membrane, bending and so on.
_FROM_PARTS = np.column_stack(
    [
        np.pad(np.polynomial.Legendre.basis(j, (0, 1)).convert(kind=np.polynomial.Polynomial).coef, (0, TERMS - 1 - j))
        for j in range(TERMS)
    ]
)
_TO_PARTS = np.triu(np.linalg.inv(_FROM_PARTS.astype(float)))


class Profiles(dict[StressProfile, Any]):
    """The factor on each profile whose K comes from the weight function. They add and scale as any other term does."""

    __array_ufunc__ = None  # so that an array's product with it comes here

    def __add__(self, other: Any) -> "Profiles":
        return Profiles(self | {profile: self.get(profile, 0.0) + factor for profile, factor in (other or {}).items()})

    __radd__ = __add__

    def __rmul__(self, scale: Any) -> "Profiles":
        return Profiles({profile: scale * factor for profile, factor in self.items()})


def profiles_in(vector: Vector) -> Profiles:
    return vector[_PROFILES] or Profiles()


def is_zero(term: Any) -> bool:
    return not (isinstance(term, np.ndarray) and term.ndim) and not term


def is_no_load(vector: Vector) -> bool:
    return all(map(is_zero, vector))


def add(one: Vector, other: Vector, factor: Any = 1.0) -> Vector:
    """Term by term. Terms that are plain zeros cost no array."""
    if other is NO_LOAD:
        return one
    return [x if is_zero(y) else x + factor * y for x, y in zip(one, other, strict=True)]


def _combined(weights: Any, terms: Vector) -> Any:
    return sum(
        (weight * term for weight, term in zip(weights, terms, strict=True) if weight and not is_zero(term)), 0.0
    )


def _vector(terms: list[Any], global_bending: Any = 0.0) -> Vector:
    return [*terms, global_bending, 0.0, _combined(MEMBRANE_SHARE, terms), _combined(BENDING_SHARE, terms), 0.0]


def polynomial_vector(polynomial: Sequence[Any], mirror: bool) -> Vector:
    terms = stresses.wall_polynomial(0.0, 0.0, polynomial)
    return _vector(stresses.mirrored(terms) if mirror else terms)


def profile_vector(profile: StressProfile, factor: Any) -> Vector:
    return [*NO_LOAD[:LOAD_TERMS], *(factor * part for part in profile.linearised()), Profiles({profile: factor})]


def points_vector(points: StressPoints, geometry: Geometry, mirror: bool) -> Vector:
    if points.is_fitted:
        terms = stresses.wall_polynomial(0.0, 0.0, list(points.fit()[0]))
        return polynomial_vector(add([0.0] * TERMS, terms, points.factor), mirror)
    profile = points.profile.mirrored() if mirror else points.profile
    if geometry.shape is Shape.THROUGH:
        return add(NO_LOAD, _vector(stresses.wall_polynomial(*profile.linearised())), points.factor)
    return profile_vector(profile, points.factor)


def stress_at(vector: Vector, depth: Any) -> Any:
    """Across the flaw's plane in the uncracked wall, at this x/t [MPa]."""
    of_profiles = (factor * np.interp(depth, *profile) for profile, factor in profiles_in(vector).items())
    return (
        sum(term * depth**power for power, term in enumerate(vector[:TERMS]))
        + vector[GLOBAL_BENDING]
        + sum(of_profiles)
    )


def linear_parts(vector: Vector, yield_strength: Any) -> list[Any]:
    """What a reference stress takes: membrane, bending and global bending stress, and p/σy."""
    ratio = np.abs(vector[FACE_PRESSURE]) / yield_strength if not is_zero(yield_strength) else 0.0
    return [vector[_MEMBRANE], vector[_BENDING], vector[GLOBAL_BENDING], ratio]


class LoadState(NamedTuple):
    primary: Vector = NO_LOAD
    by_key: tuple[Vector, ...] = (NO_LOAD,) * len(_FORMS)  # the secondary stress, as the scenario gives it

    @property
    def secondary(self) -> Vector:
        return functools.reduce(add, self.by_key)

    @property
    def total(self) -> Vector:
        return add(self.primary, self.secondary)

    @property
    def is_unloaded(self) -> bool:
        return is_no_load(self.primary) and is_no_load(self.secondary)

    def plus(self, other: "LoadState", factor: Any) -> "LoadState":
        by_key = (add(mine, theirs, factor) for mine, theirs in zip(self.by_key, other.by_key, strict=True))
        return LoadState(add(self.primary, other.primary, factor), tuple(by_key))

    def with_secondary(self, secondary: Vector) -> "LoadState":
        return self if secondary is NO_LOAD else self._replace(by_key=(*self.by_key, secondary))

    def without(self, secondary: Vector) -> "LoadState":
        return self._replace(by_key=(add(self.secondary, secondary, -1.0),))


def _shared(one: Any, other: Any) -> Any:
    """The lesser of two stresses of one sign, or else 0."""
    return np.maximum(np.minimum(one, other), 0) + np.minimum(np.maximum(one, other), 0)


def _shared_vector(one: Vector, other: Vector) -> Vector:
    """What two stresses share of membrane, of bending and of each higher part."""
    if is_no_load(one) or is_no_load(other):
        return NO_LOAD
    parts = [_shared(_combined(row, one[:TERMS]), _combined(row, other[:TERMS])) for row in _TO_PARTS]
    return _vector([_combined(row, parts) for row in _FROM_PARTS], _shared(one[GLOBAL_BENDING], other[GLOBAL_BENDING]))


def _shared_profiles(one: Vector, other: Vector) -> Iterator[Vector]:
    """Of two profiles that differ, what they share at each depth."""
    mine, theirs = profiles_in(one), profiles_in(other)
    for profile in mine.keys() & theirs.keys():
        yield profile_vector(profile, _shared(mine[profile], theirs[profile]))
    if len(mine) == len(theirs) == 1 and mine.keys() != theirs.keys():
        (first, factor), (second, other_factor) = *mine.items(), *theirs.items()
        depths = np.union1d(first.depths, second.depths)
        lesser = _shared(np.interp(depths, *first), np.interp(depths, *second))
        yield profile_vector(StressProfile(tuple(depths), tuple(lesser)), _shared(factor, other_factor))


def steady_secondary(one: LoadState, other: LoadState) -> Vector:
    """The secondary stress that acts in both states: what they share under each key, and then of the rest.

    So a residual stress with a key of its own is found even beneath a larger thermal stress.
    """
    by_key = functools.reduce(add, map(_shared_vector, one.by_key, other.by_key))
    steady = add(by_key, _shared_vector(one.without(by_key).secondary, other.without(by_key).secondary))
    return functools.reduce(add, itertools.chain(*map(_shared_profiles, one.by_key, other.by_key)), steady)


def _annex_d_stresses(state: Loads, component: Component, flaw: Flaw) -> stresses.Stresses:
    pressure, force, moment = (either(load, 0.0) for load in (state.pressure, state.axial_force, state.bending_moment))
    return BODIES[component.shape].stresses(component, flaw.orientation, pressure, force, moment)


def _from_forces(state: Loads, geometry: Geometry, component: Component, flaw: Flaw, mirror: bool) -> Vector:
    """The reference stress takes Annex D's membrane and bending stress. The K of a part-wall flaw takes Lamé's."""
    forces, pressure = _annex_d_stresses(state, component, flaw), either(state.pressure, 0.0)
    away = mirror if component.shape == "plate" else flaw.side == "outer"
    bending = -forces.bending if away else forces.bending
    terms = stresses.wall_polynomial(forces.membrane, bending)
    if has_hoop_stress(component, flaw) and geometry.shape is not Shape.THROUGH:
        wall, sphere = component.thickness / component.bore_radius, component.shape == "sphere"
        profile = stresses.lame_polynomial(wall, sphere=sphere, from_outside=away)
        if geometry.highest_power(flaw) == 1:  # the chord lies above Lamé's curve
            profile = [profile[0], sum(profile[1:]), 0.0, 0.0, 0.0]
        terms = add([0.0] * TERMS, profile, pressure)
    wetted = geometry.face_pressure and (component.shape == "plate" or flaw.side == "inner")
    return [*terms, forces.global_bending, pressure if wetted else 0.0, forces.membrane, bending, 0.0]


def _direct(state: Loads, category: str, form: str, geometry: Geometry, mirror: bool) -> Vector:
    """The stress of one key, such as secondary_bending."""
    value = getattr(state, f"{category}_{form}")
    if value is None:
        return NO_LOAD
    if form == "global_bending":
        return _vector([0.0] * TERMS, value)
    if form == "points":
        return points_vector(value, geometry, mirror)
    parts: dict[str, Any] = {"membrane": 0.0, "bending": 0.0, "polynomial": ()} | {form: value}
    return polynomial_vector(stresses.wall_polynomial(parts["membrane"], parts["bending"], parts["polynomial"]), mirror)


def nominal_stress(state: Loads, key: str, component: Component, flaw: Flaw) -> float:
    """Roughly the highest stress [MPa] that one load gives at the medians. Of a pressure, the hoop stress."""
    load = getattr(state, key)
    if key == "pressure":
        hoop = BODIES[component.shape].hoop_share
        return abs(load) * (hoop * (component.bore_radius / component.thickness + 0.5) if hoop else 1.0)
    if key in ("axial_force", "bending_moment"):
        alone: dict[str, Any] = {key: load}
        return float(sum(map(abs, _annex_d_stresses(Loads.model_construct(**alone), component, flaw))))
    if key.endswith("points"):
        return abs(load.factor) * max(map(abs, load.stress))
    return float(np.abs(np.polynomial.polynomial.polyval(np.linspace(0, 1, 11), load)).max())


def load_state(
    state: Loads | None, geometry: Geometry, component: Component, flaw: Flaw, *, mirror: bool = False
) -> LoadState:
    """With `mirror`, the flaw now opens to the side opposite the scenario's."""
    if state is None:
        return LoadState()
    primary = functools.reduce(add, (_direct(state, "primary", form, geometry, mirror) for form in _FORMS))
    if not (state.pressure is None and state.axial_force is None and state.bending_moment is None):
        primary = add(primary, _from_forces(state, geometry, component, flaw, mirror))
    return LoadState(primary, tuple(_direct(state, "secondary", form, geometry, mirror) for form in _FORMS))
