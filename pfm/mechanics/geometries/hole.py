"""Cracks from a hole or notch in a wide plate under membrane stress. Ikeda and Endo, 2008."""

import functools

import numpy as np

from pfm.mechanics import notch
from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries.base import (
    Crack,
    Geometry,
    Ligament,
    Record,
    Shape,
    Sheet,
    Table,
    along_rows,
    bilinear,
    root_size,
    set_linear,
)
from pfm.mechanics.interpolation import locate
from pfm.mechanics.rules import Rule

SHORTEST, LONGEST, HIGHEST_STRESS_RATIO = 1e-5, 1e3, 0.95
_ROWS = 370


def hole_table(profile: notch.Profile | None, correction: float = 4.0) -> Table:
    """Y and ln(1 + ω/2c) against ln(c/R) and σ/σY, for a stress profile or, with None, a circular hole."""
    lengths, ratios = np.geomspace(SHORTEST, LONGEST, _ROWS), np.linspace(0, HIGHEST_STRESS_RATIO, 96)
    zones = lengths[:, None] * np.geomspace(1e-6, 1e8, 200)
    reached = np.maximum.accumulate(notch.yielding_ratio(lengths[:, None], zones, profile or notch.hole_stress), axis=1)
    stretch = np.log1p(zones / (2 * lengths * notch.zone_correction(lengths, correction))[:, None])
    grid = np.empty((1, len(lengths), len(ratios), 2))
    grid[0, :, :, 0] = (notch.notch_factor(lengths, profile) if profile else notch.circular_hole_factor(lengths))[
        :, None
    ]
    grid[0, :, :, 1] = [np.interp(ratios, *row) for row in zip(reached, stretch, strict=True)]
    return Table(np.zeros(1), np.log(lengths), ratios, grid)


@compiled
def _row(section: Record, sheet: Sheet, crack: Crack) -> tuple[int, float]:
    place = (np.log(crack.half_length / section.radius) - sheet.rows[0]) / (sheet.rows[1] - sheet.rows[0])
    place = min(max(place, 0.0), _ROWS - 1.0)
    index = min(int(place), _ROWS - 2) if place == place else 0
    return index, place - index


@compiled
def plastic_zone_at(section: Record, sheet: Sheet, crack: Crack, stress_ratio: float) -> float:
    """ω [mm]."""
    column = locate(sheet.columns, min(stress_ratio, HIGHEST_STRESS_RATIO))
    return 2 * crack.half_length * np.expm1(bilinear(sheet.values, _row(section, sheet, crack), column, 1))


@compiled
def _intensity(section: Record, sheet: Sheet, crack: Crack, front: Record) -> float:
    factor = along_rows(sheet, _row(section, sheet, crack), 0) * root_size(crack.half_length)
    set_linear(front, 0, factor, 0.0, 0.0)
    set_linear(front, 1, factor, 0.0, 0.0)
    length = crack.half_length / section.radius
    # Once the cracks are long, the hole acts as part of one slit.
    if length > 1 and factor < 0.99 * root_size(crack.half_length + section.radius):
        front.rules |= Rule.HOLE_FACTOR.value
    return length / LONGEST if length >= SHORTEST else 2.0


@compiled
def _ligament(section: Record, sheet: Sheet, crack: Crack, pressure_ratio: float, front: Record) -> Ligament:
    return Ligament(1.0, 0.0, 0.0, 0.0, 0.0)


HOLE = Geometry(
    "hole",
    Shape.THROUGH,
    ("tip",),
    _intensity,
    _ligament,
    source="Ikeda and Endo, eqs. (1) to (10)",
    valid="c/R from 1e-5 to 1000, and with McEvily's law σ/σY up to 0.95",
    table=functools.cache(lambda: hole_table(None)),
)
