"""A flaw of one size, with the scenario's own factors for K and the reference stress."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.io.units import Dimension
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import KeyGroup, Series, Subtable, Tables, rising_table
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE
from pfm.mechanics.geometries.base import OUTSIDE, Geometry, root_size, set_linear, weights_by
from pfm.mechanics.geometries.bodies import SPHERE, WALLS, bends_wall, has_hoop_stress
from pfm.mechanics.geometries.ligaments import ligament_by, set_ligament
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, Place, along_rows
from pfm.mechanics.interpolation import locate
from pfm.mechanics.state import FlawState, Shape
from pfm.mechanics.stresses import lame_stress

_FACTORS = ("k_membrane", "k_bending", "reference_membrane", "reference_bending")
_STEEP_CHANGE = 0.05  # of the membrane factor, in a step
_NEAR_NODE = 1e-3  # the published tables bend gently, but this one can jump


def _table(flaw: Tables) -> Coefficients:
    columns = [getattr(flaw.table, name) or np.zeros(len(flaw.table.size)) for name in _FACTORS]
    return Coefficients(NO_AXIS, np.array(flaw.table.size), NO_AXIS, np.column_stack(columns)[None, :, None])


def _nodes(table: Coefficients, state: FlawState, flaw: Tables) -> Nodes:
    """Where the K factors change steeply, K can dip under a threshold inside one interval, so that is divided."""
    sizes, factors = table.rows, table.grid[0, :, 0, :2]
    change = np.abs(np.diff(factors, axis=0)).max(axis=1) / np.maximum(factors[:-1, 0], factors[1:, 0])
    parts = np.where(change > np.diff(np.log(sizes)), np.ceil(np.minimum(change, 2) / _STEEP_CHANGE), 1).astype(int)
    divided = (np.linspace(sizes[row], sizes[row + 1], count, endpoint=False) for row, count in enumerate(parts))
    return Nodes(np.concatenate([*divided, sizes[-1:]]), 1.0, _NEAR_NODE)


@inlined
def _row(flaw: FlawState) -> Place:
    sizes = flaw.table.rows
    return locate(sizes, min(max(flaw.depth, sizes[0]), sizes[-1]))


def _intensity(flaw: FlawState) -> float:
    table, row, root = flaw.table, _row(flaw), root_size(flaw.depth)
    membrane = root * along_rows(table, row, 0)
    set_linear(flaw.points[0], membrane, root * along_rows(table, row, 1), membrane)
    return flaw.depth / table.rows[-1] if flaw.depth >= table.rows[0] * (1 - 1e-12) else OUTSIDE


def _ligament(flaw: FlawState) -> None:
    table, row = flaw.table, _row(flaw)
    set_ligament(flaw, along_rows(table, row, 2), along_rows(table, row, 3), along_rows(table, row, 2))


def _load_mend(key: str, spec: Tables) -> str | None:
    table = spec.flaw.table
    if bends_wall(key, spec.component) and table and not (table.k_bending and table.reference_bending):
        return "Add k_bending and reference_bending to flaw.table"
    return None


def _doubts(spec: Tables) -> Iterator[str]:
    depth, wall = spec.flaw.depth, spec.component.thickness
    if depth >= spec.assessment.leak_depth_ratio * wall:
        yield (
            f"flaw.depth is {depth:g} mm, which is already a leak in a wall of {wall:g} mm. Give as "
            "component.thickness the room that this flaw has to grow in."
        )


def _method_errors(spec: Tables) -> Iterator[str]:
    part = spec.component
    if spec.is_pressurised and has_hoop_stress(part, spec.flaw) and not spec.flaw.table.k_bending:
        wall = part.thickness / part.bore_radius
        inner, outer = lame_stress(np.array([0.0, 1.0]), wall, sphere=part.shape == SPHERE.name)
        if (slope := (inner - outer) / (inner + outer)) > 0.005:
            yield (
                "flaw.table has no k_bending, so K leaves out the slope of the hoop stress through the wall: it is up "
                f"to {slope:.0%} too {'low' if spec.flaw.side == 'inner' else 'high'}."
            )


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if not uses.bends_wall and not uses.hoop_stress:
        yield from ((f"flaw.table.{key}", uses.NO_BENDING) for key in ("k_bending", "reference_bending"))
    if not uses.bends_wall and not uses.reference_stress:
        yield "flaw.table.reference_bending", uses.NO_REFERENCE


_TABLE = KeyGroup(
    name="FactorTable",
    summary=("K = (k_membrane σm + k_bending σb) √(π size), and σref = reference_membrane σm + reference_bending σb."),
    keys={
        "size": Series("The flaw's size.", POSITIVE, Dimension.LENGTH, headers=("size", "depth", "a")),
        "k_membrane": Series("K factor for membrane stress.", POSITIVE, headers=("k_membrane",)),
        "k_bending": Series("K factor for bending stress.", default=None, headers=("k_bending",)),
        "reference_membrane": Series(
            "Reference stress over membrane stress.", POSITIVE, headers=("reference_membrane",)
        ),
        "reference_bending": Series(
            "Reference stress over bending stress.", NOT_NEGATIVE, default=None, headers=("reference_bending",)
        ),
    },
    check=lambda table: rising_table("size", table.size, *(getattr(table, name) for name in _FACTORS)),
)
GEOMETRY = Geometry(
    name="custom",
    source="the scenario's own table",
    valid="the sizes of flaw.table",
    bodies=WALLS,
    kind="custom",
    shape=Shape.EDGE,
    keys={
        "table": Subtable(
            "The solution of a custom flaw. It leaks as a surface flaw does, at `leak_depth_ratio`.", _TABLE
        )
    },
    required=("table",),
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=_table,
    nodes=_nodes,
    highest_power=lambda flaw: 1,
    load_mend=_load_mend,
    leaks=True,
    deepest_leak=1.0,
    ends_at_leak=False,
    doubts=_doubts,
    method_errors=_method_errors,
    idle_keys=_idle_keys,
)
