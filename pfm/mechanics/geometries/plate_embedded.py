"""An elliptical flaw inside a plate. Shells take the same K."""

import functools

import numpy as np

from pfm.mechanics.compiled import inlined
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries.base import Geometry, root_size, shape_factor, weights_by
from pfm.mechanics.geometries.bodies import PLATE
from pfm.mechanics.geometries.ligaments import ligament_by, plastic_hinge, plate_area_share
from pfm.mechanics.geometries.surface_tables import share_of_width
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, bilinear
from pfm.mechanics.interpolation import blend, gridded, locate
from pfm.mechanics.state import FACE_PRESSURE, GLOBAL_BENDING, TERMS, FlawState, LoadVector, Shape
from pfm.mechanics.stresses import MIRROR

_CENTRES = np.array([0.2, 0.3, 0.4, 0.5])  # d1/t
_PER_CENTRE = 3 * TERMS


@functools.cache
def _table() -> Coefficients:
    axes = ("a_over_c", "a_over_d1", "d1_over_t", "point")
    (aspects, heights, _, _), grid = gridded("hpis/d05_plate_embedded", axes, ("G0", "G1", "G2", "G3", "G4"))
    grid[0, :, :, 2] = grid[1, :, :, 2]  # no end point is printed for a/c = 0, and K there falls with a/c
    # The centre moves as the flaw grows, so its axis is folded into each cell's values.
    return Coefficients(NO_AXIS, aspects, heights, grid.reshape(1, len(aspects), len(heights), -1))


@inlined
def _face_other_surface(weights: LoadVector) -> None:
    for power in range(TERMS - 1, 0, -1):
        total = 0.0
        for lower in range(power + 1):
            total += MIRROR[power, lower] * weights[lower]
        weights[power] = total


@inlined
def embedded_intensity(flaw: FlawState) -> float:
    table, aspect, mirrored = flaw.table, flaw.depth / flaw.half_length, flaw.centre > flaw.thickness / 2
    centre = max(min(flaw.centre, flaw.thickness - flaw.centre), flaw.depth)
    place = centre / flaw.thickness
    if aspect > 1:
        flaw.fallbacks |= Fallback.DEEP_ASPECT.value
    if aspect < table.rows[1]:
        flaw.fallbacks |= Fallback.LONG_EMBEDDED.value
    if place < _CENTRES[0]:
        flaw.fallbacks |= Fallback.NEAR_SURFACE.value
    row, column = locate(table.rows, min(aspect, 1.0)), locate(table.columns, flaw.depth / centre)
    lower_centre, share = locate(_CENTRES, max(place, _CENTRES[0]))
    root = root_size(flaw.depth / shape_factor(min(aspect, 1.0)))
    for printed in range(3):
        weights, scale = flaw.points[1 - printed if mirrored and printed < 2 else printed].weights, root
        for power in range(TERMS):
            value = lower_centre * _PER_CENTRE + printed * TERMS + power
            low, high = bilinear(table, row, column, value), bilinear(table, row, column, value + _PER_CENTRE)
            weights[power] = scale * blend(low, high, share)
            # Nearer the surface than the table goes, the same flaw in a thinner wall errs high.
            scale *= min(place / _CENTRES[0], 1.0)
        if mirrored:
            _face_other_surface(weights)
        weights[GLOBAL_BENDING] = weights[FACE_PRESSURE] = weights[0]
    return flaw.depth / centre / table.columns[-1]


@inlined
def embedded_height(flaw: FlawState) -> float:
    return min(2 * flaw.depth, 0.85 * flaw.thickness)  # only trial steps get this far


@inlined
def embedded_hinge(flaw: FlawState, share: float, bulging: float) -> None:
    """Eqs. (11) and (36)."""
    cover = max(min(flaw.centre, flaw.thickness - flaw.centre) - flaw.depth, 0.0)
    plastic_hinge(flaw, share, 1.0, (1 - share) ** 2 + 4 * share * cover / flaw.thickness, bulging)


def _intensity(flaw: FlawState) -> float:
    return max(embedded_intensity(flaw), share_of_width(flaw, 2 * flaw.depth))


def _ligament(flaw: FlawState) -> None:
    embedded_hinge(flaw, plate_area_share(flaw, embedded_height(flaw)), 1.0)


GEOMETRY = Geometry(
    name="plate_embedded",
    source="Annex D eqs. (11) and (90), Table D.5",
    valid="a/d1 up to 0.8, and c below the half width",
    bodies=(PLATE,),
    shape=Shape.EMBEDDED,
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    table=lambda flaw: _table(),
    reference_assumptions=("Annex D eq. (11) is read with α 4d/t, as its twin eq. (36), not the printed α² 4d/t.",),
)
