"""K and the reference stress of any geometry, over arrays."""

import difflib
import textwrap
import warnings
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.mechanics.compiled import Function
from pfm.mechanics.description import REQUIRED
from pfm.mechanics.fallbacks import Fallback, irrelevant_fallbacks
from pfm.mechanics.formula import ANY, POSITIVE, require
from pfm.mechanics.geometries import BY_NAME
from pfm.mechanics.geometries.base import LEAK_DEPTH, Geometry
from pfm.mechanics.geometries.solution import Solution
from pfm.mechanics.lanes import Kernel, Queue, Reference, Struct, Workspace, load_lane, store_lane
from pfm.mechanics.state import (
    MOST_POINTS,
    TERMS,
    FlawState,
    LoadVector,
    ReferenceStress,
    Shape,
    intensity_under,
    result_of,
    set_size,
)
from pfm.mechanics.stresses import linearised, wall_polynomial

_NAMES = [name for name, geometry in BY_NAME.items() if geometry.ends_at_leak]  # a custom one needs a scenario


class _Intensity(Struct):
    value: float


class _FlawUnderLoad(Struct):
    flaw: Reference[FlawState]
    stress: Reference[ReferenceStress]
    depth: float
    half_length: float
    loads: LoadVector
    intensities: Annotated[list[_Intensity], MOST_POINTS]


def solve_geometry(case: _FlawUnderLoad, queue: Queue) -> None:
    flaw = case.flaw
    for index in range(queue.count):
        load_lane(queue, 0, index)
        if flaw.table and flaw.table.fill:
            flaw.table.fill(flaw.table)
        set_size(flaw, case.depth, case.half_length)
        result_of(flaw.intensity)
        result_of(case.stress)
        for place in range(MOST_POINTS):
            case.intensities[place].value = intensity_under(flaw.points[place], case.loads)
        store_lane(queue, 0, index)


_SOLVE = Kernel(solve_geometry, announced=True)


def _naming_geometries(function: Function) -> Function:
    """List them in its docstring, so that a new one is never missed there."""
    names = textwrap.fill(", ".join(f'"{name}"' for name in _NAMES), 100, subsequent_indent=" " * 8)
    function.__doc__ = function.__doc__ and function.__doc__.replace("GEOMETRY_NAMES", names)
    return function


@_naming_geometries
def stress_intensity(geometry: str, **arguments: Any) -> dict[str, Floats]:
    """K at each point of the crack front. All numbers broadcast.

    A flaw outside the solution's range is an error that states the range. A fallback that stands in for a missing value
    gives a warning.

    Parameters
    ----------
    geometry : one of GEOMETRY_NAMES
    **arguments : the keywords below. Give only the sizes that the geometry has; a stress that is left out is 0
    thickness : of a plate, shell or compact specimen [mm]; above 0
    inner_radius : of a cylinder or sphere [mm]; above 0
    half_width : of a plate [mm]; above 0. Without it the plate is infinitely wide
    width : of a compact specimen, from the load line [mm]; above 0
    net_thickness : of a compact specimen, between its side grooves [mm]; above 0, and by default `thickness`
    radius : of a notched bar or a hole [mm]; above 0
    depth : a, or half the height of an embedded flaw [mm]; above 0. A through crack or a crack at a hole has none
    half_length : c, or the length of each crack at a hole [mm]; above 0. An edge flaw or a specimen has none
    centre_depth : from `side` to the centre of an embedded flaw [mm]; above 0
    membrane : membrane stress [MPa]; for a specimen, the force over the gross section
    bending : through-wall bending stress, positive when it pulls on the flaw's side [MPa]; not for a specimen or a hole
    global_bending : bending stress of the whole pipe, at its outer surface [MPa]; for circumferential flaws only
    polynomial : A0 up to A4 of a further stress A0 + A1 x/t + ..., with x from the flaw's side [MPa]; not for a
        specimen or a hole
    face_pressure : pressure on the crack faces [MPa]; for inner flaws, and a plate's surface or edge flaw
    yield_strength : σy [MPa]; needed only for the reference stress of an inner flaw under `face_pressure`
    side : "inner" (the default) or "outer": the flaw's side of a shell, for an embedded or through flaw
    bending_restraint : True if a plate with a surface flaw is held against bending; for the reference stress
    plane_strain : True takes a compact specimen's limit load in plane strain; for the reference stress
    ligament_cap : the cap on kp of Annex D eq. (26) [1], by default 2; for the reference stress

    Returns
    -------
    K [MPa√m] by the name of the point: "deepest" and "surface" for a surface flaw; "deepest" for a plate's edge flaw;
    "near", "far" and "end" for an embedded flaw; otherwise "tip", which for a through crack is the higher of its faces.

    References
    ----------
    HPIS Z 103, Annex D.6, Tables D.2 to D.12. For the other geometries see `newman_raju_factors`,
    `compact_specimen_intensity` and `circular_hole_factor`; the notched bar is Benthem and Koiter's.
    """
    found, intensities, _ = _solve(geometry, **arguments)
    if found.shape is Shape.THROUGH:
        return {"tip": np.maximum(intensities[0], intensities[1])}
    return dict(zip(found.points, intensities, strict=False))


@_naming_geometries
def reference_stress(geometry: str, **arguments: Any) -> Floats:
    """The reference stress of a flawed section. All numbers broadcast.

    A flaw outside the solution's range is an error that states the range. A fallback that stands in for a missing value
    gives a warning.

    Parameters
    ----------
    geometry : one of GEOMETRY_NAMES
    **arguments : the keywords below. Give only the sizes that the geometry has; a stress that is left out is 0
    thickness : of a plate, shell or compact specimen [mm]; above 0
    inner_radius : of a cylinder or sphere [mm]; above 0
    half_width : of a plate [mm]; above 0. Without it the plate is infinitely wide
    width : of a compact specimen, from the load line [mm]; above 0
    net_thickness : of a compact specimen, between its side grooves [mm]; above 0, and by default `thickness`
    radius : of a notched bar or a hole [mm]; above 0
    depth : a, or half the height of an embedded flaw [mm]; above 0. A through crack or a crack at a hole has none
    half_length : c, or the length of each crack at a hole [mm]; above 0. An edge flaw or a specimen has none
    centre_depth : from `side` to the centre of an embedded flaw [mm]; above 0
    membrane : membrane stress [MPa]; for a specimen, the force over the gross section
    bending : through-wall bending stress, positive when it pulls on the flaw's side [MPa]; not for a specimen or a hole
    global_bending : bending stress of the whole pipe, at its outer surface [MPa]; for circumferential flaws only
    polynomial : A0 up to A4 of a further stress A0 + A1 x/t + ..., with x from the flaw's side [MPa]; not for a
        specimen or a hole
    face_pressure : pressure on the crack faces [MPa]; for inner flaws, and a plate's surface or edge flaw
    yield_strength : σy [MPa]; needed only for the reference stress of an inner flaw under `face_pressure`
    side : "inner" (the default) or "outer": the flaw's side of a shell, for an embedded or through flaw
    bending_restraint : True if a plate with a surface flaw is held against bending; for the reference stress
    plane_strain : True takes a compact specimen's limit load in plane strain; for the reference stress
    ligament_cap : the cap on kp of Annex D eq. (26) [1], by default 2; for the reference stress

    Returns
    -------
    The reference stress [MPa].

    References
    ----------
    HPIS Z 103, Annex D.5, and commentary eqs. (6) to (13) for the specimens.
    """
    return _solve(geometry, needs_yield=True, **arguments)[2]


def _find(name: str) -> Geometry:
    if name not in _NAMES:
        close = difflib.get_close_matches(name, _NAMES) or _NAMES
        raise InputError(f'There is no geometry "{name}". Try one of: {", ".join(close)}.')
    return BY_NAME[name]


def _check_sizes(geometry: Geometry, sizes: dict[str, Any]) -> None:
    body, centre = geometry.bodies[0], ["centre_depth"] if geometry.shape is Shape.EMBEDDED else []
    needed = [*(geometry.sizes or body.sizes), *geometry.shape.sizes, *centre]
    taken = needed if geometry.sizes else [*needed, *body.optional_sizes]
    if not set(needed) <= set(sizes) <= set(taken):
        raise InputError(f"{geometry.name} takes the sizes {', '.join(taken)}; it was given {', '.join(sizes)}.")
    for key, size in sizes.items():
        require(key, size, POSITIVE)


def _solution(geometry: Geometry, given: dict[str, Any], side: str) -> Solution:
    """The arguments stand in for a scenario's [component] and [flaw]."""
    body = geometry.bodies[0]
    keys = {
        name: None if key.default is REQUIRED else key.default for name, key in {**body.keys, **geometry.keys}.items()
    }
    keys |= {"thickness": 1.0, "half_width": None, "diameter": 2 * given.get("radius", 1.0)} | given
    keys |= {"shape": body.name, "bore_radius": given.get("inner_radius")}
    tables = SimpleNamespace(**keys, side=geometry.side or side, orientation=geometry.orientation)
    return Solution(geometry, tables, tables)


def _solve(
    name: str,
    *,
    needs_yield: bool = False,
    membrane: ArrayLike = 0.0,
    bending: ArrayLike = 0.0,
    global_bending: ArrayLike = 0.0,
    polynomial: Sequence[ArrayLike] = (),
    face_pressure: ArrayLike = 0.0,
    yield_strength: ArrayLike | None = None,
    side: str = "inner",
    bending_restraint: bool = False,
    plane_strain: bool = False,
    ligament_cap: float = 2.0,
    **sizes: Any,
) -> tuple[Geometry, list[Floats], Floats]:
    """The geometry, K at each point, and the reference stress."""
    geometry = _find(name)
    _check_sizes(geometry, sizes)
    if len(polynomial) > TERMS or side not in ("inner", "outer"):
        raise InputError(f'Give at most {TERMS} terms in polynomial, and "inner" or "outer" as side.')
    if np.any(global_bending) and geometry.orientation != "circumferential":
        raise InputError(f"{name} has no solution for global_bending. Add it to membrane.")
    if (np.any(bending) or len(polynomial)) and geometry.only_loads:
        raise InputError(f"{name} has a solution for membrane stress only.")
    if np.any(face_pressure) and not geometry.face_pressure:
        raise InputError(f"Pressure does not act on the faces of {name}. Remove face_pressure.")
    weakened = needs_yield and geometry.pressure_weakens and np.any(face_pressure)
    if weakened and yield_strength is None:
        raise InputError(f"The reference stress of {name} under face_pressure needs yield_strength.")

    terms = wall_polynomial(np.asarray(membrane), np.asarray(bending), [np.asarray(term) for term in polynomial])
    loads, ratio = [*terms, global_bending, face_pressure], np.abs(face_pressure) / yield_strength if weakened else 0.0
    for load in loads:
        require("A stress", load, ANY)
    given = sizes | {"bending_restraint": bending_restraint, "plane_strain": plane_strain, "ligament_cap": ligament_cap}
    shape = np.broadcast_shapes(*map(np.shape, [*given.values(), *loads, ratio]))

    if 0 in shape:
        return geometry, [np.empty(shape)] * MOST_POINTS, np.empty(shape)

    def flat(value: Any) -> Any:
        return np.broadcast_to(value, shape).ravel().astype(float) if np.ndim(value) else np.asarray(value, float)[()]

    given, loads = {key: flat(value) for key, value in given.items()}, [flat(load) for load in loads]
    solution = _solution(geometry, given, side)
    flaw = solution.new_flaw()
    flaw.active, flaw.centre = True, given.get("centre_depth", 0.0)
    stress = solution.reference_stress(flaw, [*linearised(loads[:TERMS])[:2], loads[TERMS], flat(ratio)])
    case = _FlawUnderLoad(flaw=flaw, stress=stress, loads=loads)
    case.depth, case.half_length = given.get("depth", 1.0), given.get("half_length", 1.0)
    results = [*((point, "value") for point in case.intensities), (stress, "result")]
    workspace = Workspace(case, int(np.prod(shape)), [*results, (flaw.intensity, "result"), (flaw, "fallbacks")])
    workspace.run(_SOLVE)
    workspace.deliver()
    too_deep = geometry.leaks and np.any(case.depth > LEAK_DEPTH * flaw.thickness * (1 + 1e-12))
    if too_deep or not np.all(flaw.intensity.result <= 1 + 1e-12):
        raise InputError(f"The flaw is outside the range of {name}: {geometry.valid}.")
    ignored = irrelevant_fallbacks(terms) | (0 if needs_yield else Fallback.THROUGH_REFERENCE)
    for fallback in Fallback:
        if np.any(flaw.fallbacks & fallback & ~ignored):
            warnings.warn(f"{name}: {fallback.meaning}.", stacklevel=3)
    *intensities, reference = (getattr(*result).reshape(shape)[()] for result in results)
    return geometry, intensities, reference
