"""Semi-elliptical surface flaws in plates, cylinders and spheres, and a plate's edge flaw. HPIS Z 103 Annex D."""

import dataclasses
import functools

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.geometries import ligaments
from pfm.mechanics.geometries.base import (
    FACE_PRESSURE,
    GLOBAL_BENDING,
    TERMS,
    Crack,
    Geometry,
    Ligament,
    Nodes,
    Record,
    Shape,
    Sheet,
    Table,
    along_rows,
    bilinear,
    plastic_hinge,
    root_size,
    wall_ratio,
)
from pfm.mechanics.geometries.ligaments import (
    axial_area_share,
    bending_weight,
    bulging_factor,
    net_section,
    plate_area_share,
)
from pfm.mechanics.interpolation import gridded, locate, published
from pfm.mechanics.rules import Rule

_PRINTED = ("G0", "G1", "G2", "G3")
_PER_POINT = TERMS + 1  # G0..G4 and the global bending coefficient
_FILLED = 2 * _PER_POINT  # above 0 where an empty cell contributes
_NARROW = 0.03  # the (c/W)² a/t at which Newman and Raju's width correction adds 2 % to K


def _with_quartic(printed: Floats) -> Floats:
    """Add G4 from the closest cubic to (x/a)⁴ over the flaw, which is within 1/128 of it."""
    quartic = printed[..., :4] @ np.array([-1 / 128, 1 / 4, -5 / 4, 2])
    return np.concatenate([printed[..., :4], quartic[..., None], printed[..., 4:]], axis=-1)


@functools.cache
def _table(name: str) -> Table:
    columns = published(name)
    axes = [axis for axis in ("point", "t_over_Ri", "a_over_c", "a_over_t") if axis in columns]
    ticks, printed = gridded(name, tuple(axes), (*_PRINTED, "Gbg" if "Gbg" in columns else "G0"))
    walls = ticks[1] if "t_over_Ri" in columns else np.zeros(1)
    printed = printed.reshape(2, len(walls), *printed.shape[-3:])
    printed[1, :, 0] = 0.0  # an infinitely long flaw has no surface point
    filled = np.asarray(np.isnan(printed).any(axis=(0, -1)))
    for layer in range(1, len(walls)):
        # A thinner wall is less stiff, so its K is the higher.
        printed[:, layer] = np.where(np.isnan(printed[:, layer]), printed[:, layer - 1], printed[:, layer])
    deepest, surface = _with_quartic(printed)
    return Table(walls, ticks[-2], ticks[-1], np.concatenate([deepest, surface, filled[..., None]], axis=-1))


@inlined
def _read_table(section: Record, sheet: Sheet, crack: Crack, front: Record) -> None:
    aspect, depth = crack.depth / crack.half_length, crack.depth / section.thickness
    if aspect > 1:
        front.rules |= Rule.DEEP_ASPECT.value
    row, column = locate(sheet.rows, min(aspect, 1.0)), locate(sheet.columns, depth)
    if section.layer > 0.2 and bilinear(sheet.values, row, column, _FILLED) > 0:
        front.rules |= Rule.EMPTY_CELL.value
    root = root_size(crack.depth)
    for point in range(2):
        scale = root
        for power in range(TERMS):
            front.weights[point, power] = scale * bilinear(sheet.values, row, column, point * _PER_POINT + power)
            scale *= depth
        front.weights[point, GLOBAL_BENDING] = root * bilinear(sheet.values, row, column, point * _PER_POINT + TERMS)
        front.weights[point, FACE_PRESSURE] = front.weights[point, 0]


def _depth_nodes(table: Table, section: Record) -> Nodes:
    return Nodes(table.columns, section["thickness"])


@compiled
def plate_reach(section: Record, height: float, half_length: float, front: Record) -> float:
    share = half_length / section.half_width
    if share > 0.5 or share**2 * height > _NARROW * section.thickness:
        front.rules |= Rule.NARROW_PLATE.value
    return share


@compiled
def _plate_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    _read_table(section, sheet, crack, front)
    return plate_reach(section, crack.depth, crack.half_length, front)


@compiled
def _axial_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    _read_table(section, sheet, crack, front)
    if not section.inner:
        front.rules |= Rule.ESTIMATED_TABLE.value
    return 0.0 if section.layer <= 1 else 2.0


@compiled
def _circumferential_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    _read_table(section, sheet, crack, front)
    radius = section.radius if section.inner else section.radius + section.thickness
    return crack.half_length / (np.pi * radius) if section.layer <= 1 else 2.0


@compiled
def plate_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    share = plate_area_share(section, crack.depth, crack.half_length)
    if section.restrained:
        return plastic_hinge(0.0, bending_weight(crack, share, front), (1 - share) ** 2, 1.0)
    return plastic_hinge(share, 1.0, (1 - share) ** 2, 1.0)


@compiled
def _axial_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    share = axial_area_share(section, crack.depth, crack.half_length)
    lever, bulging = share * pressure_ratio, bulging_factor(section, crack.depth, crack.half_length)
    return plastic_hinge(lever, bending_weight(crack, share, front), (1 - share) ** 2 - lever**2, bulging)


@compiled
def _circumferential_ligament(
    section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record
) -> Ligament:
    start = section.radius if section.inner else section.radius + section.thickness - crack.depth
    angle = np.pi * crack.half_length / (4 * (section.radius + crack.depth / 2))
    return net_section(section, start, crack.depth, angle, pressure_ratio)


@functools.cache
def _edge_table() -> Table:
    (depths,), printed = gridded("hpis/d03_plate_edge", ("a_over_t",), _PRINTED)
    return Table(np.zeros(1), depths, np.zeros(1), _with_quartic(printed)[None, :, None].copy())


@compiled
def _edge_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    depth = crack.depth / section.thickness
    row, scale = locate(sheet.rows, depth), root_size(crack.depth)
    for power in range(TERMS):
        front.weights[0, power] = scale * along_rows(sheet, row, power)
        scale *= depth
    front.weights[0, GLOBAL_BENDING] = front.weights[0, FACE_PRESSURE] = front.weights[0, 0]
    return 0.0


@compiled
def _edge_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    share = crack.depth / section.thickness
    return plastic_hinge(share, 1.0, (1 - share) ** 2, 1.0)


PLATE_EDGE = Geometry(
    "plate_edge",
    Shape.EDGE,
    ("deepest",),
    _edge_intensity,
    _edge_ligament,
    source="Annex D eqs. (5) and (88), Table D.3",
    valid="a/t up to 0.8",
    table=_edge_table,
    nodes=lambda table, section: Nodes(table.rows, section["thickness"]),
    leaks=True,
    face_pressure=True,
)
PLATE_SURFACE = Geometry(
    "plate_surface",
    Shape.SURFACE,
    ("deepest", "surface"),
    _plate_intensity,
    plate_ligament,
    source="Annex D eqs. (7) to (10) and (89), Table D.4",
    valid="a/t up to 0.8, and c below the half width",
    table=functools.partial(_table, "hpis/d04_plate_surface"),
    nodes=_depth_nodes,
    leaks=True,
    face_pressure=True,
)
CYLINDER_AXIAL_OUTER = Geometry(
    "cylinder_axial_outer",
    Shape.SURFACE,
    ("deepest", "surface"),
    _axial_intensity,
    _axial_ligament,
    source="Annex D eqs. (28) and (96), Table D.8",
    valid="a/t up to 0.8, and t/Ri up to 1",
    table=functools.partial(_table, "hpis/d08_cylinder_axial_outer"),
    layer=wall_ratio,
    nodes=_depth_nodes,
    leaks=True,
    assumptions=(ligaments.CAP_ASSUMPTION,),
)
CYLINDER_AXIAL_INNER = dataclasses.replace(
    CYLINDER_AXIAL_OUTER,
    name="cylinder_axial_inner",
    source="Annex D eqs. (20) and (95), Table D.7",
    table=functools.partial(_table, "hpis/d07_cylinder_axial_inner"),
    face_pressure=True,
    pressure_weakens=True,
    assumptions=(ligaments.CAP_ASSUMPTION, ligaments.YIELD_ASSUMPTION),
)
CYLINDER_CIRCUMFERENTIAL_OUTER = dataclasses.replace(
    CYLINDER_AXIAL_OUTER,
    name="cylinder_circumferential_outer",
    intensity=_circumferential_intensity,
    ligament=_circumferential_ligament,
    source="Annex D eqs. (63) and (101), Table D.11",
    valid="a/t up to 0.8, t/Ri up to 1, and a length below the circumference",
    table=functools.partial(_table, "hpis/d11_cylinder_circ_outer"),
    assumptions=(ligaments.NET_SECTION_ASSUMPTION, "Table D.11's rows are read as a/(2c), not as the printed a/c."),
)
CYLINDER_CIRCUMFERENTIAL_INNER = dataclasses.replace(
    CYLINDER_CIRCUMFERENTIAL_OUTER,
    name="cylinder_circumferential_inner",
    source="Annex D eqs. (53) and (100), Table D.10",
    table=functools.partial(_table, "hpis/d10_cylinder_circ_inner"),
    face_pressure=True,
    pressure_weakens=True,
    assumptions=(ligaments.NET_SECTION_ASSUMPTION, ligaments.YIELD_ASSUMPTION),
)
# D.5.4 and D.6.4 give a sphere the axial flaw's solutions.
SPHERE_INNER = dataclasses.replace(CYLINDER_AXIAL_INNER, name="sphere_inner")
SPHERE_OUTER = dataclasses.replace(CYLINDER_AXIAL_OUTER, name="sphere_outer")
