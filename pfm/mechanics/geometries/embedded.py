"""Elliptical embedded flaws in plates, cylinders and spheres. HPIS Z 103 Annex D."""

import dataclasses
import functools
import math

import numpy as np

from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries import ligaments
from pfm.mechanics.geometries.base import (
    FACE_PRESSURE,
    GLOBAL_BENDING,
    TERMS,
    Crack,
    Geometry,
    Ligament,
    Record,
    Shape,
    Sheet,
    Table,
    bilinear,
    plastic_hinge,
    root_size,
)
from pfm.mechanics.geometries.ligaments import axial_area_share, bulging_factor, net_section, plate_area_share
from pfm.mechanics.geometries.surface import plate_reach
from pfm.mechanics.interpolation import blend, gridded, locate
from pfm.mechanics.rules import Rule

_CENTRES = np.array([0.2, 0.3, 0.4, 0.5])
# Row j holds (1 - x)^j in powers of x: it turns a stress polynomial to face the other surface.
MIRROR = np.array([[math.comb(j, k) * (-1.0) ** k for k in range(TERMS)] for j in range(TERMS)])


@functools.cache
def _table() -> Table:
    axes = ("a_over_c", "a_over_d1", "d1_over_t", "point")
    (aspects, heights, _, _), grid = gridded("hpis/d05_plate_embedded", axes, ("G0", "G1", "G2", "G3", "G4"))
    grid[0, :, :, 2] = grid[1, :, :, 2]  # no end point is printed for a/c = 0, and K there falls with a/c
    # The centre moves as the flaw grows, so its axis is folded into the values and not a layer.
    return Table(np.zeros(1), aspects, heights, grid.reshape(1, len(aspects), len(heights), -1))


@compiled
def shape_factor(aspect_ratio: float) -> float:
    """Q, eq. (91)."""
    return 1 + 1.464 * aspect_ratio**1.65


@compiled
def _shell_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    aspect = crack.depth / crack.half_length
    mirrored = crack.centre > section.thickness / 2
    centre = max(min(crack.centre, section.thickness - crack.centre), crack.depth)
    place = centre / section.thickness
    if aspect > 1:
        front.rules |= Rule.DEEP_ASPECT.value
    if aspect < sheet.rows[1]:
        front.rules |= Rule.LONG_EMBEDDED.value
    if place < _CENTRES[0]:
        front.rules |= Rule.NEAR_SURFACE.value
    row, column = locate(sheet.rows, min(aspect, 1.0)), locate(sheet.columns, crack.depth / centre)
    layer, share = locate(_CENTRES, max(place, _CENTRES[0]))
    root = root_size(crack.depth / shape_factor(min(aspect, 1.0)))
    for printed in range(3):
        point = 1 - printed if mirrored and printed < 2 else printed
        scale = root
        for power in range(TERMS):
            value = (layer * 3 + printed) * TERMS + power
            low, high = bilinear(sheet.values, row, column, value), bilinear(sheet.values, row, column, value + 15)
            front.weights[point, power] = scale * blend(low, high, share)
            # Nearer the surface than the table goes, the same flaw in a thinner wall errs high.
            scale *= min(place / _CENTRES[0], 1.0)
        if mirrored:
            for power in range(TERMS - 1, 0, -1):
                total = 0.0
                for lower in range(power + 1):
                    total += MIRROR[power, lower] * front.weights[point, lower]
                front.weights[point, power] = total
        front.weights[point, GLOBAL_BENDING] = front.weights[point, FACE_PRESSURE] = front.weights[point, 0]
    return crack.depth / centre / sheet.columns[-1]


@compiled
def _plate_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    across = plate_reach(section, 2 * crack.depth, crack.half_length, front)
    return max(_shell_intensity(section, sheet, crack, front), across)


@compiled
def _buried_hinge(section: Record, crack: Crack, share: float, bulging: float) -> Ligament:
    """Eqs. (11) and (36)."""
    cover = max(min(crack.centre, section.thickness - crack.centre) - crack.depth, 0.0)
    return plastic_hinge(share, 1.0, (1 - share) ** 2 + 4 * share * cover / section.thickness, bulging)


@compiled
def _height(section: Record, crack: Crack) -> float:
    return min(2 * crack.depth, 0.85 * section.thickness)  # only trial steps get this far


@compiled
def _plate_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    return _buried_hinge(section, crack, plate_area_share(section, _height(section, crack), crack.half_length), 1.0)


@compiled
def _axial_ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    height = _height(section, crack)
    share = axial_area_share(section, height, crack.half_length)
    return _buried_hinge(section, crack, share, bulging_factor(section, height, crack.half_length))


@compiled
def _circumferential_ligament(
    section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record
) -> Ligament:
    radius = section.radius + (crack.centre if section.inner else section.thickness - crack.centre)
    height = _height(section, crack)
    return net_section(section, radius - height / 2, height, np.pi * crack.half_length / (4 * radius), 0.0)


@compiled
def _circumferential_intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    return max(_shell_intensity(section, sheet, crack, front), crack.half_length / (np.pi * section.radius))


PLATE_EMBEDDED = Geometry(
    "plate_embedded",
    Shape.EMBEDDED,
    ("near", "far", "end"),
    _plate_intensity,
    _plate_ligament,
    source="Annex D eqs. (11) and (90), Table D.5",
    valid="a/d1 up to 0.8, and c below the half width",
    table=_table,
    assumptions=("Annex D eq. (11) is read with α 4d/t, as its twin eq. (36), not the printed α² 4d/t.",),
)
CYLINDER_AXIAL_EMBEDDED = dataclasses.replace(
    PLATE_EMBEDDED,
    name="cylinder_axial_embedded",
    intensity=_shell_intensity,
    ligament=_axial_ligament,
    source="Annex D eqs. (36) and (90), Table D.5",
    valid="a/d1 up to 0.8",
    assumptions=(ligaments.CAP_ASSUMPTION,),
)
CYLINDER_CIRCUMFERENTIAL_EMBEDDED = dataclasses.replace(
    PLATE_EMBEDDED,
    name="cylinder_circumferential_embedded",
    intensity=_circumferential_intensity,
    ligament=_circumferential_ligament,
    source="Annex D eqs. (73) and (90), Table D.5",
    valid="a/d1 up to 0.8, and a length below the circumference",
    assumptions=(ligaments.NET_SECTION_ASSUMPTION,),
)
SPHERE_EMBEDDED = dataclasses.replace(CYLINDER_AXIAL_EMBEDDED, name="sphere_embedded")
