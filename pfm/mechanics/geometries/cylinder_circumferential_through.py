"""A circumferential through crack in a cylinder. HPIS Z 103 D.5.3.2 and D.6.3.2."""

import functools

import numpy as np

from pfm.mechanics.compiled import inlined
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries.base import OUTSIDE, Geometry, root_size, set_linear, wall_ratio, weights_by
from pfm.mechanics.geometries.bodies import CYLINDER
from pfm.mechanics.geometries.ligaments import ligament_by, set_ligament
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, along_rows
from pfm.mechanics.interpolation import gridded, locate
from pfm.mechanics.state import FlawState, Shape


@functools.cache
def _table() -> Coefficients:
    (walls, angles), grid = gridded("hpis/d09_cylinder_circ_through", ("t_over_Ri", "theta_over_pi"), ("Mm", "Mgb"))
    return Coefficients(walls, angles, NO_AXIS, grid[:, :, None])


@inlined
def _half_circumference(flaw: FlawState) -> float:
    return np.pi * (flaw.radius + flaw.thickness / 2)


def _intensity(flaw: FlawState) -> float:
    table, angle = flaw.table, flaw.half_length / _half_circumference(flaw)
    row, root = locate(table.rows, min(angle, 1.0)), root_size(flaw.half_length)
    membrane, global_bending = root * along_rows(table, row, 0), root * along_rows(table, row, 1)
    # The standard has no term for through-wall bending: count it as membrane stress on the face that it pulls.
    flaw.fallbacks |= Fallback.BENDING_FACTOR.value
    set_linear(flaw.points[0], membrane, membrane, global_bending)
    set_linear(flaw.points[1], membrane, -membrane, global_bending)
    return angle / table.rows[-1] if 0.0125 <= table.position <= 1 else OUTSIDE


def _ligament(flaw: FlawState) -> None:
    angle = min(flaw.half_length / flaw.radius, 3.0)
    membrane = np.pi / (2 * np.arccos(np.sin(angle) / 2) - angle)
    set_ligament(flaw, membrane, 2 * membrane / 3, np.pi / 2 / (2 * np.cos(angle / 2) - np.sin(angle)))


GEOMETRY = Geometry(
    name="cylinder_circumferential_through",
    source="Annex D eqs. (46) and (99), Table D.9",
    valid="t/Ri from 0.0125 to 1, and c/(π Rm) up to 0.611",
    bodies=(CYLINDER,),
    shape=Shape.THROUGH,
    orientation="circumferential",
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=lambda flaw: _table(),
    position=wall_ratio,
    nodes=lambda table, state, flaw: Nodes(table.rows, _half_circumference(state)),
    assumptions=lambda spec: ["Table D.9's first column is read as θ/π, not as the printed c/Rm."],
)
