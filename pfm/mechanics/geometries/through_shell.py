"""Through cracks in cylinders and spheres. HPIS Z 103 D.5.2.2, D.5.3.2, D.6.2.2, D.6.3.2 and D.6.4.2."""

import functools

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries.base import (
    Crack,
    Geometry,
    Ligament,
    Nodes,
    Record,
    Shape,
    Sheet,
    Table,
    along_rows,
    plastic_hinge,
    root_size,
    set_linear,
    wall_ratio,
)
from pfm.mechanics.interpolation import gridded, locate
from pfm.mechanics.rules import NET_SECTION_SHARE, Rule


@functools.cache
def _axial_table() -> Table:
    (lengths,), grid = gridded("hpis/d06_cylinder_axial_through", ("c_over_sqrt_Rm_t",), ("Mm", "Mb"))
    # A vanishing crack sees a flat plate. Mm is convex, so the chord to the first printed row errs high.
    grid = np.vstack([[1.0, 1.0], grid])
    return Table(np.zeros(1), np.insert(lengths, 0, 0.0), np.zeros(1), grid[None, :, None].copy())


@compiled
def _axial_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    length = crack.half_length / np.sqrt((section.radius + section.thickness / 2) * section.thickness)
    if length < sheet.rows[1]:
        front.rules |= Rule.SHORT_CRACK.value
    row, root = locate(sheet.rows, min(length, 2 * sheet.rows[-1])), root_size(crack.half_length)
    set_linear(front, 0, root * along_rows(sheet, row, 0), root * along_rows(sheet, row, 1), 0.0)
    set_linear(front, 1, root * along_rows(sheet, row, 0), -root * along_rows(sheet, row, 1), 0.0)
    return length / sheet.rows[-1]


@compiled
def folias_factor(shell_parameter: float) -> float:
    """Mt, eq. (18)."""
    return np.sqrt(1 + 0.317 * shell_parameter**2)


@compiled
def _axial_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    bulging = folias_factor(1.818 * crack.half_length / np.sqrt(section.radius * section.thickness))
    left = section.thickness / (crack.half_length + section.thickness)
    if left < NET_SECTION_SHARE:
        front.rules |= Rule.THROUGH_REFERENCE.value
    return plastic_hinge(0.0, 1.0, left**2, bulging)


@functools.cache
def _circumferential_table() -> Table:
    (walls, angles), grid = gridded("hpis/d09_cylinder_circ_through", ("t_over_Ri", "theta_over_pi"), ("Mm", "Mgb"))
    return Table(walls, angles, np.zeros(1), grid[:, :, None].copy())


@compiled
def _circumferential_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    angle = crack.half_length / (np.pi * (section.radius + section.thickness / 2))
    row, root = locate(sheet.rows, min(angle, 1.0)), root_size(crack.half_length)
    membrane, tilt = root * along_rows(sheet, row, 0), root * along_rows(sheet, row, 1)
    # The standard has no term for through-wall bending: count it as membrane stress on the face that it pulls.
    front.rules |= Rule.BENDING_FACTOR.value
    set_linear(front, 0, membrane, membrane, tilt)
    set_linear(front, 1, membrane, -membrane, tilt)
    return angle / sheet.rows[-1] if 0.0125 <= section.layer <= 1 else 2.0


@compiled
def _circumferential_ligament(
    section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record
) -> Ligament:
    angle = min(crack.half_length / section.radius, 3.0)
    membrane = np.pi / (2 * np.arccos(np.sin(angle) / 2) - angle)
    return Ligament(membrane, 2 * membrane / 3, np.pi / 2 / (2 * np.cos(angle / 2) - np.sin(angle)), 0.0, 0.0)


def _sphere_table() -> tuple[Table, Floats]:
    """Table D.12 on one λ axis for all walls, and the last complete λ of each wall."""
    columns = ("G1_inner", "G2_inner", "G1_outer", "G2_outer")
    (walls, lengths), printed = gridded("hpis/d12_sphere_through", ("t_over_Ri", "lambda"), columns)
    grid, ends = np.zeros((len(walls), len(lengths), 1, 5)), np.zeros(len(walls))
    for layer, cells in enumerate(printed):
        known = ~np.isnan(cells)
        for value in range(4):
            grid[layer, :, 0, value] = np.interp(lengths, lengths[known[:, value]], cells[known[:, value], value])
        ends[layer] = lengths[known[:, 1]][-1]
        rows = known[:, 0] & (lengths <= ends[layer])
        grid[layer, :, 0, 4] = np.interp(lengths, lengths[rows], ~known[rows, 1])
    return Table(walls, lengths, np.zeros(1), grid), ends


_SPHERE, _SPHERE_ENDS = _sphere_table()
_SPHERE_WALLS = _SPHERE.layers


@compiled
def _sphere_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    mean_half_length = (1 + section.layer / 2) * crack.half_length
    length = 1.818 * mean_half_length / np.sqrt(section.radius * section.thickness)
    row, root = locate(sheet.rows, min(length, sheet.rows[-1])), root_size(mean_half_length)
    if along_rows(sheet, row, 4) > 0:
        front.rules |= Rule.EMPTY_CELL.value
    for face in range(2):
        first, second = along_rows(sheet, row, 2 * face), along_rows(sheet, row, 2 * face + 1)
        set_linear(front, face, root * first, root * (first - 2 * second) * (1 if section.inner else -1), 0.0)
    wall, share = locate(_SPHERE_WALLS, section.layer)
    return length / min(_SPHERE_ENDS[wall], _SPHERE_ENDS[wall + 1]) if 0 <= share <= 1 + 1e-6 else 2.0


def _mean_radius(section: Record) -> Floats:
    return section["radius"] + section["thickness"] / 2


def _sphere_nodes(table: Table, section: Record) -> Nodes:
    shell = np.sqrt(section["radius"] * section["thickness"])
    return Nodes(table.rows, shell / (1.818 * (1 + section["layer"] / 2)))


CYLINDER_AXIAL_THROUGH = Geometry(
    "cylinder_axial_through",
    Shape.THROUGH,
    ("tip",),
    _axial_intensity,
    _axial_ligament,
    source="Annex D eqs. (16) and (94), Table D.6",
    valid="c/√(Rm t) up to 5",
    table=_axial_table,
    nodes=lambda table, section: Nodes(table.rows, np.sqrt(_mean_radius(section) * section["thickness"])),
)
CYLINDER_CIRCUMFERENTIAL_THROUGH = Geometry(
    "cylinder_circumferential_through",
    Shape.THROUGH,
    ("tip",),
    _circumferential_intensity,
    _circumferential_ligament,
    source="Annex D eqs. (46) and (99), Table D.9",
    valid="t/Ri from 0.0125 to 1, and c/(π Rm) up to 0.611",
    table=_circumferential_table,
    layer=wall_ratio,
    nodes=lambda table, section: Nodes(table.rows, np.pi * _mean_radius(section)),
    assumptions=("Table D.9's first column is read as θ/π, not as the printed c/Rm.",),
)
SPHERE_THROUGH = Geometry(
    "sphere_through",
    Shape.THROUGH,
    ("tip",),
    _sphere_intensity,
    _axial_ligament,
    source="Annex D eqs. (16) and (104), Table D.12",
    valid="t/Ri from 0.01 to 1/3, and λ up to the end of Table D.12 (7.9 for the thickest wall)",
    table=lambda: _SPHERE,
    layer=wall_ratio,
    nodes=_sphere_nodes,
)
