"""The list of geometries. Each has a file of its own, and `base.Geometry` says what that must hold."""

import dataclasses
import functools

from pfm.mechanics.description import Tables
from pfm.mechanics.geometries import (
    compact_specimen,
    custom,
    cylinder_axial_embedded,
    cylinder_axial_surface,
    cylinder_axial_through,
    cylinder_circumferential_embedded,
    cylinder_circumferential_surface,
    cylinder_circumferential_through,
    hole,
    influence_table,
    newman_raju,
    notched_bar,
    plate_edge,
    plate_embedded,
    plate_surface,
    plate_through,
    sphere_part_wall,
    sphere_through,
)
from pfm.mechanics.geometries.base import Geometry

# Of those that suit a flaw, the last counts.
GEOMETRIES = [
    plate_through.GEOMETRY,
    plate_edge.GEOMETRY,
    plate_surface.GEOMETRY,
    plate_embedded.GEOMETRY,
    cylinder_axial_through.GEOMETRY,
    *cylinder_axial_surface.GEOMETRIES,
    cylinder_axial_embedded.GEOMETRY,
    cylinder_circumferential_through.GEOMETRY,
    *cylinder_circumferential_surface.GEOMETRIES,
    cylinder_circumferential_embedded.GEOMETRY,
    sphere_through.GEOMETRY,
    *sphere_part_wall.GEOMETRIES,
    newman_raju.GEOMETRY,
    compact_specimen.GEOMETRY,
    notched_bar.GEOMETRY,
    hole.GEOMETRY,
    custom.GEOMETRY,
    influence_table.GEOMETRY,
]
BY_NAME = {geometry.name: geometry for geometry in GEOMETRIES if geometry.reference_stress}
SHAPES = {geometry.flaw_kind: geometry.shape for geometry in GEOMETRIES}  # by flaw.kind
BODIES = {body.name: body for geometry in GEOMETRIES for body in geometry.bodies}
_BY_PLACE = {
    (name, kind): [geometry for geometry in GEOMETRIES if geometry.flaw_kind == kind and body in geometry.bodies]
    for name, body in BODIES.items()
    for kind in SHAPES
}


def geometry_of(component: Tables, flaw: Tables) -> Geometry | None:
    """None where there is no solution for such a flaw."""
    suited = [
        geometry
        for geometry in (*_BY_PLACE[component.shape, flaw.kind], *flaw.users_geometries)
        if geometry.suits(component, flaw)
    ]
    if not suited or suited[-1].reference_stress:
        return suited[-1] if suited else None
    return _with_reference_stress(suited[-1], suited[0]) if suited[0].reference_stress else None


def geometries_of(spec: Tables) -> list[Geometry]:
    """Those that a life can pass through."""
    flaws = [spec.flaw]
    if spec.flaw.kind == "embedded":
        flaws += [spec.flaw.model_copy(update={"kind": "surface", "side": side}) for side in ("inner", "outer")]
    if spec.assessment.after_leak == "through":
        flaws.append(spec.flaw.model_copy(update={"kind": "through"}))
    return [geometry for flaw in flaws if (geometry := geometry_of(spec.component, flaw))]


@functools.lru_cache(maxsize=64)
def _with_reference_stress(geometry: Geometry, standard: Geometry) -> Geometry:
    return dataclasses.replace(
        geometry,
        reference_stress=standard.reference_stress,
        source=f"{geometry.source} for K; the reference stress of {standard.name}",
        reference_assumptions=standard.reference_assumptions,
    )
