"""An axial through crack in a cylinder. HPIS Z 103 D.5.2.2 and D.6.2.2."""

import functools

import numpy as np

from pfm.mechanics.compiled import inlined
from pfm.mechanics.fallbacks import NET_SECTION_SHARE, Fallback
from pfm.mechanics.geometries.base import Geometry, root_size, set_linear, weights_by
from pfm.mechanics.geometries.bodies import CYLINDER
from pfm.mechanics.geometries.ligaments import folias_factor, ligament_by, plastic_hinge
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, along_rows
from pfm.mechanics.interpolation import gridded, locate
from pfm.mechanics.state import FlawState, Shape


@functools.cache
def _table() -> Coefficients:
    (lengths,), grid = gridded("hpis/d06_cylinder_axial_through", ("c_over_sqrt_Rm_t",), ("Mm", "Mb"))
    # A vanishing crack sees a flat plate. Mm is convex, so the chord to the first printed row errs high.
    return Coefficients(NO_AXIS, np.insert(lengths, 0, 0.0), NO_AXIS, np.vstack([[1.0, 1.0], grid])[None, :, None])


@inlined
def _shell_length(flaw: FlawState) -> float:
    return np.sqrt((flaw.radius + flaw.thickness / 2) * flaw.thickness)


def _intensity(flaw: FlawState) -> float:
    table, length = flaw.table, flaw.half_length / _shell_length(flaw)
    if length < table.rows[1]:
        flaw.fallbacks |= Fallback.SHORT_CRACK.value
    row, root = locate(table.rows, min(length, 2 * table.rows[-1])), root_size(flaw.half_length)
    membrane, bending = root * along_rows(table, row, 0), root * along_rows(table, row, 1)
    set_linear(flaw.points[0], membrane, bending, 0.0)
    set_linear(flaw.points[1], membrane, -bending, 0.0)
    return length / table.rows[-1]


def _ligament(flaw: FlawState) -> None:
    bulging = folias_factor(1.818 * flaw.half_length / np.sqrt(flaw.radius * flaw.thickness))
    left = flaw.thickness / (flaw.half_length + flaw.thickness)
    if left < NET_SECTION_SHARE:
        flaw.fallbacks |= Fallback.THROUGH_REFERENCE.value
    plastic_hinge(flaw, 0.0, 1.0, left**2, bulging)


GEOMETRY = Geometry(
    name="cylinder_axial_through",
    source="Annex D eqs. (16) and (94), Table D.6",
    valid="c/√(Rm t) up to 5",
    bodies=(CYLINDER,),
    shape=Shape.THROUGH,
    orientation="axial",
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=lambda flaw: _table(),
    nodes=lambda table, state, flaw: Nodes(table.rows, _shell_length(state)),
)
