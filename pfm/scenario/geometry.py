"""From a scenario's component and flaw to one of the mechanics' geometries, its section and its table."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics import notch
from pfm.mechanics.geometries import BY_NAME
from pfm.mechanics.geometries.base import Geometry, Nodes, Table
from pfm.mechanics.geometries.custom import custom_table
from pfm.mechanics.geometries.hole import hole_table
from pfm.scenario.schema import Spec
from pfm.scenario.schema.flaw import Component, Flaw, Neighbour

SPECIMENS = ("compact_specimen", "notched_bar")
# Shares of the narrower interval beside a node. The published tables bend gently, but a user's can jump.
_NEAR_NODE, _NEAR_OWN_NODE = 0.25, 1e-3
_STEEP_CHANGE = 0.05  # of the membrane factor, in a step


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


def geometries_of(spec: Spec) -> Iterator[Geometry]:
    """Those that a life can pass through."""
    flaws = [spec.flaw]
    if spec.flaw.kind == "embedded":
        flaws += [spec.flaw.model_copy(update={"kind": "surface", "side": side}) for side in ("inner", "outer")]
    if spec.assessment.after_leak == "through":
        flaws.append(spec.flaw.model_copy(update={"kind": "through"}))
    return (geometry for flaw in flaws if (geometry := geometry_of(spec.component, flaw)))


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
        "radius": either(component.bore_radius, flaw.radius, either(component.diameter, math.inf) / 2),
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


def _with_steep_parts_divided(table: Table) -> Floats:
    """A custom flaw's sizes. Where its K factors change steeply, K can dip under a threshold inside one interval."""
    sizes, factors = table.rows, table.grid[0, :, 0, :2]
    change = np.abs(np.diff(factors, axis=0)).max(axis=1) / np.maximum(factors[:-1, 0], factors[1:, 0])
    parts = np.where(change > np.diff(np.log(sizes)), np.ceil(np.minimum(change, 2) / _STEEP_CHANGE), 1).astype(int)
    divided = (np.linspace(sizes[row], sizes[row + 1], count, endpoint=False) for row, count in enumerate(parts))
    return np.concatenate([*divided, sizes[-1:]])


def node_table(geometry: Geometry, table: Table, flaw: Flaw, section: dict[str, Any]) -> tuple[Floats, Floats, Any]:
    """The logarithms of the table's inner nodes, how near to each a step must end, and the logarithm of their scale."""
    places, scale = Nodes(np.exp(table.rows), section["radius"]) if flaw.profile else geometry.nodes(table, section)
    if flaw.table:
        places = _with_steep_parts_divided(table)
    if len(places) < 3 or not np.all(np.isfinite(scale)):
        return np.zeros(0), np.zeros(0), 0.0
    widths = np.diff(np.log(np.maximum(places, places[1] / 3) if places[0] == 0 else places))
    near = _NEAR_OWN_NODE if flaw.table else _NEAR_NODE
    return np.log(places[1:-1]), near * np.minimum(widths[:-1], widths[1:]), np.log(scale)
