"""Cracks from a hole or notch in a wide plate under membrane stress. Ikeda and Endo, 2008."""

import functools
from collections.abc import Iterator

import numpy as np

from pfm.mechanics import notch
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import KeyGroup, Series, Setting, Subtable, Tables, length, need, rising_table
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.geometries.base import OUTSIDE, Geometry, root_size, set_linear, weights_by
from pfm.mechanics.geometries.bodies import PLATE
from pfm.mechanics.geometries.ligaments import ligament_by, set_ligament
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes, Place, along_rows, bilinear
from pfm.mechanics.interpolation import locate
from pfm.mechanics.state import FlawState, Shape

_SHORTEST, _LONGEST, HIGHEST_STRESS_RATIO = 1e-5, 1e3, 0.95
_ROWS = 370


@functools.lru_cache(maxsize=8)
def _table(distance: tuple[float, ...], concentration: tuple[float, ...], axis_ratio: float) -> Coefficients:
    """Y and ln(1 + ω/2c) against ln(c/R) and σ/σY."""

    def profile(x: np.ndarray) -> np.ndarray:
        return np.interp(x, distance, concentration) if distance else notch.hole_stress(x, axis_ratio)

    # The paper calibrates its correction for the circle alone; leaving it out errs high.
    circular = not distance and axis_ratio == 1
    lengths, ratios = np.geomspace(_SHORTEST, _LONGEST, _ROWS), np.linspace(0, HIGHEST_STRESS_RATIO, 96)
    zones = lengths[:, None] * np.geomspace(1e-6, 1e8, 200)
    reached = np.maximum.accumulate(notch.yielding_ratio(lengths[:, None], zones, profile), axis=1)
    stretch = np.log1p(zones / (2 * lengths * notch.zone_correction(lengths, 4.0 if circular else 0.0))[:, None])
    factors = notch.circular_hole_factor(lengths) if circular else notch.notch_factor(lengths, profile)
    grid = np.empty((1, len(lengths), len(ratios), 2))
    grid[0, :, :, 0] = factors[:, None]
    grid[0, :, :, 1] = [np.interp(ratios, *row) for row in zip(reached, stretch, strict=True)]
    return Coefficients(NO_AXIS, np.log(lengths), ratios, grid)


def _table_of(flaw: Tables) -> Coefficients:
    profile = (flaw.profile.distance, flaw.profile.concentration) if flaw.profile else ((), ())
    return _table(*profile, flaw.axis_ratio)


@inlined
def _row(flaw: FlawState) -> Place:
    rows = flaw.table.rows
    place = min(max((np.log(flaw.half_length / flaw.radius) - rows[0]) / (rows[1] - rows[0]), 0.0), _ROWS - 1.0)
    index = min(int(place), _ROWS - 2) if place == place else 0
    return index, place - index


@inlined
def plastic_zone_at(flaw: FlawState, stress_ratio: float) -> float:
    """ω [mm]."""
    column = locate(flaw.table.columns, min(stress_ratio, HIGHEST_STRESS_RATIO))
    return 2 * flaw.half_length * np.expm1(bilinear(flaw.table, _row(flaw), column, 1))


def _intensity(flaw: FlawState) -> float:
    factor = along_rows(flaw.table, _row(flaw), 0) * root_size(flaw.half_length)
    set_linear(flaw.points[0], factor, 0.0, 0.0)
    set_linear(flaw.points[1], factor, 0.0, 0.0)
    share = flaw.half_length / flaw.radius
    # Once the cracks are long, the hole acts as part of one slit.
    if share > 1 and factor < 0.99 * root_size(flaw.half_length + flaw.radius):
        flaw.fallbacks |= Fallback.HOLE_FACTOR.value
    return share / _LONGEST if share >= _SHORTEST else OUTSIDE


def _ligament(flaw: FlawState) -> None:
    set_ligament(flaw, 1.0, 0.0, 0.0)


def _check_profile(profile: Tables) -> None:
    rising_table("distance", profile.distance, profile.concentration)
    need(profile.distance[0] == 0, "Start the profile at distance 0.")


def _conflicts(spec: Tables) -> Iterator[str]:
    if {"axis_ratio", "profile"} <= spec.flaw.model_fields_set:
        yield "flaw has both axis_ratio and profile.\n  Keep one."
    if spec.component.half_width is not None:
        yield "component.half_width is given, but the solution for a hole is for a wide plate.\n  Remove it."


def _assumptions(spec: Tables) -> Iterator[str]:
    if spec.flaw.profile or spec.flaw.axis_ratio != 1:
        yield "K and the plastic zone at this notch come from an edge crack's weight function, uncorrected."


_PROFILE = KeyGroup(
    name="NotchProfile",
    summary="The stress ahead of a notch with no crack. Past the last row it keeps its last value.",
    keys={
        "distance": Series("From the notch root, over flaw.radius.", NOT_NEGATIVE, headers=("distance",)),
        "concentration": Series("Stress over remote stress.", POSITIVE, headers=("concentration",)),
    },
    check=_check_profile,
)
GEOMETRY = Geometry(
    name="hole",
    summary="`hole` is a pair of cracks at a hole or notch, each of length `half_length` from its edge.",
    source="Ikeda and Endo, eqs. (1) to (10)",
    valid="c/R from 1e-5 to 1000, and with McEvily's law σ/σY up to 0.95",
    bodies=(PLATE,),
    kind="hole",
    shape=Shape.THROUGH,
    keys={
        "radius": length("A hole's semi-axis along the crack."),
        "axis_ratio": Setting("That semi-axis over the other; 1 is a circle.", Range(0.01, 100), 1.0),
        "profile": Subtable("Any other notch, in place of `axis_ratio`.", _PROFILE),
    },
    required=("radius",),
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    section=lambda flaw: {"radius": flaw.radius},
    table=_table_of,
    nodes=lambda table, state, flaw: Nodes(np.exp(table.rows), state.radius) if flaw.profile else None,
    only_loads=("primary_membrane", "secondary_membrane"),
    short_cracks=True,
    sizes=("radius",),
    conflicts=_conflicts,
    assumptions=_assumptions,
)
