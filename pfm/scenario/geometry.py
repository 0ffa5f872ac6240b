"""From a scenario's component and flaw to one of the mechanics' geometries, its section and its load vectors."""

import functools
import math
from typing import Any

import numpy as np

from pfm.mechanics import notch, stresses
from pfm.mechanics.geometries import BY_NAME
from pfm.mechanics.geometries.base import LOAD_TERMS, Geometry, Table
from pfm.mechanics.geometries.custom import custom_table
from pfm.mechanics.geometries.hole import hole_table
from pfm.scenario.schema.flaw import Component, Flaw, Neighbour
from pfm.scenario.schema.loads import Loads

SPECIMENS = ("compact_specimen", "notched_bar")


def geometry_of(component: Component, flaw: Flaw) -> Geometry | None:
    """None where the standard has no such flaw."""
    if component.shape in SPECIMENS:
        return BY_NAME[component.shape] if flaw.kind == "edge" else None
    if flaw.kind == "custom" or (flaw.kind, component.shape) == ("hole", "plate"):
        return BY_NAME[flaw.kind]
    kind = flaw.kind
    if kind == "surface" and component.shape != "plate":
        kind = str(flaw.side)
    elif kind == "surface" and flaw.k_solution == "newman_raju":
        kind = "newman_raju"
    return BY_NAME.get(
        "_".join([component.shape, *([str(flaw.orientation)] if component.shape == "cylinder" else []), kind])
    )


def table_of(geometry: Geometry, flaw: Flaw) -> Table:
    if table := flaw.table:
        none = (0.0,) * len(table.size)
        columns = (table.k_membrane, table.k_bending or none, table.reference_membrane, table.reference_bending or none)
        return custom_table(np.array(table.size), np.column_stack(columns))
    if flaw.profile:
        return _notch_table(flaw.profile.distance, flaw.profile.concentration, 1.0)
    return _notch_table((), (), flaw.axis_ratio) if flaw.axis_ratio != 1 else geometry.table()


@functools.lru_cache(maxsize=8)
def _notch_table(distance: tuple[float, ...], concentration: tuple[float, ...], axis_ratio: float) -> Table:
    # The paper calibrates its correction for the circle alone; leaving it out errs high.
    if distance:
        return hole_table(lambda x: np.interp(x, distance, concentration), correction=0.0)
    return hole_table(lambda x: notch.hole_stress(x, axis_ratio), correction=0.0)


def either(*values: Any) -> Any:
    return next(value for value in values if value is not None)


def section_of(geometry: Geometry, component: Component, flaw: Flaw) -> dict[str, Any]:
    thickness = either(component.thickness, component.diameter)
    section = {
        "thickness": thickness,
        "net_thickness": either(component.net_thickness, thickness),
        "radius": either(component.inner_radius, flaw.radius, either(component.diameter, math.inf) / 2),
        "half_width": either(component.half_width, either(component.width, math.inf) / 2),
        "ligament_cap": component.ligament_cap,
        "inner": flaw.side != "outer",
        "restrained": component.bending_restraint,
        "plane_strain": component.plane_strain,
    }
    return section | {"layer": geometry.layer(section)}


def sizes_of(flaw: Flaw | Neighbour) -> tuple[Any, Any]:
    """a and c, either of which is None where the flaw has none."""
    depth, half_length = getattr(flaw, "half_height", None) if flaw.depth is None else flaw.depth, flaw.half_length
    if flaw.aspect_ratio is None:
        return depth, half_length
    return (half_length * flaw.aspect_ratio, half_length) if depth is None else (depth, depth / flaw.aspect_ratio)


def _from_forces(state: Loads, component: Component, flaw: Flaw) -> stresses.Stresses:
    pressure, force, moment = (either(load, 0.0) for load in (state.pressure, state.axial_force, state.bending_moment))
    wall = component.thickness
    if component.shape == "compact_specimen":
        return stresses.Stresses(force / (wall * component.width))
    if component.shape == "notched_bar":
        return stresses.Stresses(force / (np.pi * component.diameter**2 / 4))
    if component.shape == "plate":
        return stresses.plate_stresses(force, moment, wall, either(component.half_width, math.inf))
    if component.shape == "sphere":
        return stresses.sphere_stresses(pressure, component.inner_radius, wall)
    if flaw.orientation == "axial":
        return stresses.hoop_stresses(pressure, component.inner_radius, wall)
    return stresses.axial_stresses(pressure, force, moment, component.inner_radius, wall)


def _direct(state: Loads, category: str) -> list[Any]:
    membrane, bending, tilt = (
        either(getattr(state, f"{category}_{part}"), 0.0) for part in ("membrane", "bending", "global_bending")
    )
    terms = stresses.wall_polynomial(membrane, bending, getattr(state, f"{category}_polynomial") or ())
    if points := getattr(state, f"{category}_points"):
        terms = add(terms, stresses.wall_polynomial(0.0, 0.0, points.fit()[0]), points.factor)
    return [*terms, tilt, 0.0]


def add(one: list[Any], other: list[Any], factor: Any = 1.0) -> list[Any]:
    """Term by term. Terms that are plain zeros cost no array."""
    return [x + factor * y if np.ndim(y) or y else x for x, y in zip(one, other, strict=True)]


def load_vectors(
    state: Loads | None, geometry: Geometry, component: Component, flaw: Flaw, *, mirror: bool = False
) -> tuple[list[Any], list[Any]]:
    """The total and the primary load vector. With `mirror`, the flaw now opens to the side opposite the scenario's."""
    if state is None:
        return [0.0] * LOAD_TERMS, [0.0] * LOAD_TERMS
    primary, secondary = _direct(state, "primary"), _direct(state, "secondary")
    if mirror:
        primary, secondary = ([*stresses.mirrored(vector[:-2]), *vector[-2:]] for vector in (primary, secondary))
    if not (state.pressure is None and state.axial_force is None and state.bending_moment is None):
        forces = _from_forces(state, component, flaw)
        away = mirror if component.shape == "plate" else flaw.side == "outer"
        wetted = geometry.face_pressure or (
            geometry.name == "custom" and (component.shape == "plate" or flaw.side == "inner")
        )
        terms = stresses.wall_polynomial(forces.membrane, -forces.bending if away else forces.bending)
        primary = add(primary, [*terms, forces.global_bending, either(state.pressure, 0.0) if wetted else 0.0])
    return add(primary, secondary), primary
