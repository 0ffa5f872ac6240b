"""Influence coefficients of semi-elliptical surface flaws, against a/c and a/t. HPIS Z 103 D.6."""

import functools

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import Tables
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries.base import root_size
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, Place, bilinear
from pfm.mechanics.interpolation import gridded, locate, published
from pfm.mechanics.state import FACE_PRESSURE, GLOBAL_BENDING, TERMS, FlawState

PRINTED = ("G0", "G1", "G2", "G3")
_PER_POINT = TERMS + 1  # G0..G4 and the global bending coefficient
_FILLED = 2 * _PER_POINT  # above 0 where an empty cell contributes
_NARROW = 0.03  # the (c/W)² a/t at which Newman and Raju's width correction adds 2 % to K


def with_quartic(printed: Floats) -> Floats:
    """Add G4 from the closest cubic to (x/a)⁴ over the flaw, which is within 1/128 of it."""
    quartic = printed[..., :4] @ np.array([-1 / 128, 1 / 4, -5 / 4, 2])
    return np.concatenate([printed[..., :4], quartic[..., None], printed[..., 4:]], axis=-1)


@functools.cache
def surface_table(name: str) -> Coefficients:
    columns = published(name)
    axes = [axis for axis in ("point", "t_over_Ri", "a_over_c", "a_over_t") if axis in columns]
    ticks, printed = gridded(name, tuple(axes), (*PRINTED, "Gbg" if "Gbg" in columns else "G0"))
    walls = ticks[1] if "t_over_Ri" in columns else NO_AXIS
    printed = printed.reshape(2, len(walls), *printed.shape[-3:])
    printed[1, :, 0] = 0.0  # an infinitely long flaw has no surface point
    filled = np.asarray(np.isnan(printed).any(axis=(0, -1)))
    for wall in range(1, len(walls)):
        # A thinner wall is less stiff, so its K is the higher.
        printed[:, wall] = np.where(np.isnan(printed[:, wall]), printed[:, wall - 1], printed[:, wall])
    deepest, surface = with_quartic(printed)
    return Coefficients(walls, ticks[-2], ticks[-1], np.concatenate([deepest, surface, filled[..., None]], axis=-1))


def depth_nodes(table: Coefficients, state: FlawState, flaw: Tables) -> Nodes:
    return Nodes(table.columns, state.thickness)


@inlined
def set_from_table(flaw: FlawState, row: Place, column: Place, root: float) -> None:
    """K = root Σ Gi Ai (a/t)^i at both points."""
    for place in range(2):
        weights, scale = flaw.points[place].weights, root
        for power in range(TERMS):
            weights[power] = scale * bilinear(flaw.table, row, column, place * _PER_POINT + power)
            scale *= flaw.depth / flaw.thickness
        weights[GLOBAL_BENDING] = root * bilinear(flaw.table, row, column, place * _PER_POINT + TERMS)
        weights[FACE_PRESSURE] = weights[0]


@inlined
def read_surface_table(flaw: FlawState) -> None:
    table, aspect = flaw.table, flaw.depth / flaw.half_length
    if aspect > 1:
        flaw.fallbacks |= Fallback.DEEP_ASPECT.value
    row, column = locate(table.rows, min(aspect, 1.0)), locate(table.columns, flaw.depth / flaw.thickness)
    if table.position > 0.2 and bilinear(table, row, column, _FILLED) > 0:
        flaw.fallbacks |= Fallback.EMPTY_CELL.value
    set_from_table(flaw, row, column, root_size(flaw.depth))


@inlined
def share_of_width(flaw: FlawState, height: float) -> float:
    """c/W in a plate, whose tables have no width correction."""
    share = flaw.half_length / flaw.half_width
    if share > 0.5 or share**2 * height > _NARROW * flaw.thickness:
        flaw.fallbacks |= Fallback.NARROW_PLATE.value
    return share
