"""K and the reference stress of any geometry, over arrays."""

import difflib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.mechanics.compiled import kernel
from pfm.mechanics.formula import ANY, POSITIVE, require
from pfm.mechanics.geometries import BY_NAME, GEOMETRIES, intensity_of, ligament_of
from pfm.mechanics.geometries.base import (
    FRONT_FIELDS,
    LEAK_DEPTH,
    LOAD_TERMS,
    SECTION_FIELDS,
    TERMS,
    Crack,
    Geometry,
    Record,
    Shape,
    Sheet,
    Table,
    blank_sheet,
    ligament_stress,
    load_sheet,
    weighted,
)
from pfm.mechanics.rules import DESCRIPTIONS, Rule, idle_rules
from pfm.mechanics.stresses import linearised, wall_polynomial

_CASE = np.dtype(
    [
        *SECTION_FIELDS, *FRONT_FIELDS,
        *[(name, "f8") for name in ("depth", "half_length", "centre", "membrane", "bending", "tilt", "pressure_ratio")],
        ("loads", "f8", LOAD_TERMS), ("intensity", "f8", 3), ("reference", "f8"), ("reach", "f8"),
    ],
    align=True,
)  # fmt: skip


@kernel
def solve_geometry(geometry: int, table: Table, sheet: Sheet, cases: Record) -> None:
    for index in range(len(cases)):
        case = cases[index]
        load_sheet(table, case.layer, sheet)
        crack = Crack(case.depth, case.half_length, case.centre)
        case.reach = intensity_of(geometry, (case, sheet, crack, case))
        for point in range(3):
            case.intensity[point] = weighted(case, point, case.loads)
        ligament = ligament_of(geometry, (case, sheet, crack, case.pressure_ratio, case))
        case.reference = ligament_stress(ligament, case.membrane, case.bending, case.tilt)


def stress_intensity(geometry: str, **arguments: Any) -> dict[str, Floats]:
    """K at each point of the crack front. All numbers broadcast.

    A flaw outside the solution's range is an error that states the range. A fallback that stands in for a missing value
    gives a warning.

    Parameters
    ----------
    geometry : one of
        "plate_through", "plate_edge", "plate_surface", "plate_newman_raju", "plate_embedded",
        "cylinder_axial_through", "cylinder_axial_inner", "cylinder_axial_outer", "cylinder_axial_embedded",
        "cylinder_circumferential_through", "cylinder_circumferential_inner", "cylinder_circumferential_outer",
        "cylinder_circumferential_embedded", "sphere_through", "sphere_inner", "sphere_outer", "sphere_embedded",
        "compact_specimen", "notched_bar" and "hole"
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
    found, cases = _solve(geometry, **arguments)
    if found.shape is Shape.THROUGH:
        return {"tip": cases["intensity"][..., :2].max(axis=-1)[()]}
    return {point: cases["intensity"][..., place][()] for place, point in enumerate(found.points)}


def reference_stress(geometry: str, **arguments: Any) -> Floats:
    """The reference stress of a flawed section. All numbers broadcast.

    A flaw outside the solution's range is an error that states the range. A fallback that stands in for a missing value
    gives a warning.

    Parameters
    ----------
    geometry : one of
        "plate_through", "plate_edge", "plate_surface", "plate_newman_raju", "plate_embedded",
        "cylinder_axial_through", "cylinder_axial_inner", "cylinder_axial_outer", "cylinder_axial_embedded",
        "cylinder_circumferential_through", "cylinder_circumferential_inner", "cylinder_circumferential_outer",
        "cylinder_circumferential_embedded", "sphere_through", "sphere_inner", "sphere_outer", "sphere_embedded",
        "compact_specimen", "notched_bar" and "hole"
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
    return _solve(geometry, needs_yield=True, **arguments)[1]["reference"][()]


def _find(name: str) -> Geometry:
    names = [known for known in BY_NAME if known != "custom"]
    if name not in names:
        raise InputError(
            f'There is no geometry "{name}". Try one of: {", ".join(difflib.get_close_matches(name, names) or names)}.'
        )
    return BY_NAME[name]


def _needed_sizes(geometry: Geometry) -> list[str]:
    special = {"compact_specimen": ["thickness", "width"], "notched_bar": ["radius"], "hole": ["radius"]}
    body = special.get(geometry.name, ["thickness"] if "plate" in geometry.name else ["thickness", "inner_radius"])
    flaw = {Shape.THROUGH: ["half_length"], Shape.EDGE: ["depth"], Shape.SURFACE: ["depth", "half_length"]}
    return body + flaw.get(geometry.shape, ["depth", "half_length", "centre_depth"])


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
) -> tuple[Geometry, Record]:
    geometry = _find(name)
    needed = _needed_sizes(geometry)
    optional = ["half_width"] if "plate" in name else ["net_thickness"] if "compact" in name else []
    if not set(needed) <= set(sizes) <= {*needed, *optional}:
        raise InputError(f"{name} takes the sizes {', '.join(needed + optional)}; it was given {', '.join(sizes)}.")
    for key, size in sizes.items():
        require(key, size, POSITIVE)
    if len(polynomial) > TERMS or side not in ("inner", "outer"):
        raise InputError(f'Give at most {TERMS} terms in polynomial, and "inner" or "outer" as side.')
    if np.any(global_bending) and "circumferential" not in name:
        raise InputError(f"{name} has no solution for global_bending. Add it to membrane.")
    if (np.any(bending) or len(polynomial)) and name in ("compact_specimen", "notched_bar", "hole"):
        raise InputError(f"{name} has a solution for membrane stress only.")
    if np.any(face_pressure) and not geometry.face_pressure:
        raise InputError(f"Pressure does not act on the faces of {name}. Remove face_pressure.")
    weakened = needs_yield and geometry.pressure_weakens and np.any(face_pressure)
    if weakened and yield_strength is None:
        raise InputError(f"The reference stress of {name} under face_pressure needs yield_strength.")

    terms = wall_polynomial(np.asarray(membrane), np.asarray(bending), [np.asarray(term) for term in polynomial])
    loads, linear = [*terms, global_bending, face_pressure], linearised(terms)
    fields = {
        "thickness": sizes.get("thickness", 1.0),
        "net_thickness": sizes.get("net_thickness", sizes.get("thickness", 1.0)),
        "radius": sizes.get("inner_radius", sizes.get("radius", np.inf)),
        "half_width": sizes.get("half_width", np.divide(sizes.get("width", np.inf), 2)),
        "depth": sizes.get("depth", 1.0),
        "half_length": sizes.get("half_length", 1.0),
        "centre": sizes.get("centre_depth", 0.0),
        "membrane": linear.membrane,
        "bending": linear.bending,
        "tilt": global_bending,
        "pressure_ratio": np.abs(face_pressure) / yield_strength if weakened else 0.0,
        "ligament_cap": ligament_cap,
        "inner": name.endswith("inner") or (side == "inner" and not name.endswith("outer")),
        "restrained": bending_restraint,
        "plane_strain": plane_strain,
    }
    cases = np.zeros(np.broadcast_shapes(*map(np.shape, [*fields.values(), *loads])), _CASE)
    for key, value in fields.items():
        cases[key] = value
    for term, load in enumerate(loads):
        require("A stress", load, ANY)
        cases["loads"][..., term] = load
    cases["layer"] = geometry.layer(cases)
    if geometry.leaks and np.any(cases["depth"] > LEAK_DEPTH * cases["thickness"] * (1 + 1e-12)):
        raise InputError(f"The flaw is outside the range of {name}: {geometry.valid}.")
    table = geometry.table()
    solve_geometry(GEOMETRIES.index(geometry), table, blank_sheet(table), cases.reshape(-1))
    if not np.all(cases["reach"] <= 1 + 1e-12):
        raise InputError(f"The flaw is outside the range of {name}: {geometry.valid}.")
    used = (
        np.bitwise_or.reduce(cases["rules"], axis=None)
        & ~idle_rules(terms)
        & ~(0 if needs_yield else Rule.THROUGH_REFERENCE)
    )
    for rule, description in DESCRIPTIONS.items():
        if used & rule:
            warnings.warn(f"{name}: {description}.", stacklevel=3)
    return geometry, cases
