"""An embedded flaw becomes a surface flaw, and a leak goes on as a through crack."""

from typing import Any

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.lifetime.state import Life
from pfm.mechanics.binding import Binding
from pfm.mechanics.limits.base import LimitCheck
from pfm.mechanics.proximity import surface_proximity_factor
from pfm.mechanics.state import FlawState


def _nearness_to_surface(flaw: FlawState) -> float:
    extent = flaw.depth * (1 + surface_proximity_factor(flaw.depth, 2 * flaw.half_length))
    return extent / max(min(flaw.centre, flaw.thickness - flaw.centre), 1e-9)


NEARNESS_TO_SURFACE = Binding(_nearness_to_surface, LimitCheck)


def as_surface_flaws(lives: Life) -> tuple[Flags, Floats, Floats]:
    """Whether each opens to the far side, then its depth and half length.

    HPIS Z 103 Table C.1, steps 4 and 5: the new depth is 2d + S and the new length is max(l, 2d) + 2S.
    """
    crack, wall = lives.cracks[0], lives.flaw.thickness
    centre = crack.centre + (crack.far.stored - crack.near.stored) / 2
    far_side = np.greater(centre, wall / 2)
    # A drawn centre can lie outside the wall: what is left inside is then a surface flaw as deep as its half height.
    cover = np.maximum(np.where(far_side, wall - centre, centre), 0) - lives.depth
    return far_side, 2 * lives.depth + cover, np.maximum(lives.half_length, lives.depth) + np.maximum(cover, 0)


def crack_ends(lives: Life) -> tuple[Any, Any, Any]:
    """The depth, left end and right end of each of several surface cracks as [life, crack]; NaN once it has merged."""
    present = np.less.outer(np.arange(len(lives.cracks)), lives.crack_count)
    ends = [
        (each.near.stored, each.centre - each.left.stored, each.centre + each.right.stored) for each in lives.cracks
    ]
    depth, start, end = (np.where(present, values, np.nan).T for values in zip(*ends, strict=True))
    return depth, start, end


def through_half_length(lives: Life) -> Floats:
    """No less than the wall. Of several cracks it spans them all, which errs on the safe side."""
    if not lives.neighbours:
        return np.maximum(lives.half_length, lives.flaw.thickness)
    _, start, end = crack_ends(lives)
    return np.maximum((np.nanmax(end, axis=1) - np.nanmin(start, axis=1)) / 2, lives.flaw.thickness)
