"""The elastic-plastic J of a flaw in one load state, by each method of [ductile]."""

from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics import j_integral
from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.description import Conditions, Tables
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.geometries.base import OUTSIDE
from pfm.mechanics.interpolation import interpolate
from pfm.mechanics.j_integral import ANGLES, AXIAL_ASPECTS, AXIAL_DEPTHS, CIRCUMFERENTIAL_DEPTHS
from pfm.mechanics.lanes import Reference
from pfm.mechanics.laws.base import StressInputs
from pfm.mechanics.plasticity import elastic_j
from pfm.mechanics.state import (
    FlawState,
    Formula,
    LoadCycle,
    ReferenceStress,
    Shape,
    larger,
    maximum_intensity,
    note_range,
    result_of,
    set_size,
)

_SURFACE_MATTERS = 0.9  # where its table survives, the surface point's J is up to 11 % above the estimate from K²
_MOST_SURFACE_RATIO = 1.5  # of K under pressure alone; a further load can bring the deepest point's K near 0


class JEstimate(Formula):
    """Secondary stress counts as primary, which errs high."""

    total_stress: Reference[ReferenceStress]
    curve: Reference[StressInputs]


class KamayaTable(Formula):
    """A crack that is smaller than the table is enlarged to fit, which errs high."""

    load: float  # the pressure or the bending moment
    alpha: float
    n: float


@inlined
def _highest_intensity(flaw: FlawState, cycle: LoadCycle) -> float:
    note_range(flaw, result_of(flaw.intensity))
    highest = 0.0
    for place in range(len(cycle.points)):
        highest = larger(highest, maximum_intensity(flaw, cycle, place))
    return highest


@inlined
def _strain(curve: StressInputs, stress: float) -> float:
    curve.stress = stress
    return result_of(curve)


def _by_reference_stress(formula: JEstimate, flaw: FlawState, cycle: LoadCycle) -> float:
    elastic = elastic_j(_highest_intensity(flaw, cycle), cycle.youngs_modulus, cycle.poisson_ratio)
    stress = result_of(formula.total_stress)
    return j_integral.reference_stress_j(elastic, stress, _strain(formula.curve, stress), cycle.youngs_modulus)


def _by_plastic_slope(formula: JEstimate, flaw: FlawState, cycle: LoadCycle, ratios: Floats, betas: Floats) -> float:
    intensity, stress, strength = _highest_intensity(flaw, cycle), result_of(formula.total_stress), cycle.yield_strength
    _strain(formula.curve, stress)  # a tabulated curve notes how near that is to its end
    fraction = larger(flaw.range_fraction, stress / strength / ratios[-1])
    beta = interpolate(min(max(stress / strength, ratios[0]), ratios[-1]), ratios, betas)
    # The plastic slope is the chord from yield to the reference stress; below yield, the tangent at yield.
    far = max(stress, 1.001 * strength)
    slope = (far - strength) / (_strain(formula.curve, far) - _strain(formula.curve, strength))
    flaw.range_fraction = fraction
    return j_integral.plastic_slope_j(intensity, cycle.youngs_modulus, cycle.poisson_ratio, slope, beta)


@inlined
def _suits_tables(table: KamayaTable, flaw: FlawState) -> bool:
    suits = 5 <= flaw.radius / flaw.thickness + 0.5 <= 30 and 3 <= table.n <= 13
    note_range(flaw, 0.0 if suits else OUTSIDE)
    return suits


@inlined
def _note_enlargement(flaw: FlawState, depth: float, half_length: float) -> None:
    if depth > flaw.depth or half_length > flaw.half_length:
        flaw.fallbacks |= Fallback.BELOW_J_TABLE.value


@compiled
def _axial_j(table: KamayaTable, depth: float, half_length: float, at_surface: float) -> float:
    wall, cycle = table.flaw.thickness, table.cycle
    parts = j_integral.axial_pressure_j(
        table.load,
        depth,
        half_length,
        wall,
        table.flaw.radius + wall / 2,
        cycle.yield_strength,
        cycle.youngs_modulus,
        cycle.poisson_ratio,
        table.alpha,
        table.n,
        at_surface,
    )
    return parts.elastic + parts.plastic


def _by_axial_table(formula: KamayaTable, flaw: FlawState, cycle: LoadCycle) -> float:
    if not _suits_tables(formula, flaw):
        return 0.0
    wall = flaw.thickness
    depth = min(max(flaw.depth, AXIAL_DEPTHS[0] * wall), AXIAL_DEPTHS[-1] * wall)
    half_length = min(max(flaw.half_length, depth), depth / AXIAL_ASPECTS[0])
    note_range(flaw, max(flaw.depth / wall / AXIAL_DEPTHS[-1], flaw.half_length * AXIAL_ASPECTS[0] / depth))
    _note_enlargement(flaw, depth, half_length)
    deepest, surface = _axial_j(formula, depth, half_length, 0.0), _axial_j(formula, depth, half_length, 1.0)
    if surface != surface:
        set_size(flaw, depth, half_length)
        result_of(flaw.intensity)
        ratio = maximum_intensity(flaw, cycle, 1) / maximum_intensity(flaw, cycle, 0)
        surface = deepest * min(ratio, _MOST_SURFACE_RATIO) ** 2 if ratio > 0 else 0.0
        if surface > _SURFACE_MATTERS * deepest:
            flaw.fallbacks |= Fallback.LOST_SURFACE_J.value
    return max(deepest, surface)


def _by_circumferential_table(formula: KamayaTable, flaw: FlawState, cycle: LoadCycle) -> float:
    if not _suits_tables(formula, flaw):
        return 0.0
    wall, half_turn = flaw.thickness, np.pi * flaw.radius
    depth = min(max(flaw.depth, CIRCUMFERENTIAL_DEPTHS[0] * wall), CIRCUMFERENTIAL_DEPTHS[-1] * wall)
    half_length = min(max(flaw.half_length, ANGLES[0] * half_turn), ANGLES[-1] * half_turn)
    note_range(flaw, flaw.half_length / half_turn / ANGLES[-1])
    _note_enlargement(flaw, depth, half_length)
    parts = j_integral.circumferential_bending_j(
        formula.load,
        depth,
        half_length / flaw.radius,
        wall,
        flaw.radius + wall / 2,
        cycle.yield_strength,
        cycle.youngs_modulus,
        cycle.poisson_ratio,
        formula.alpha,
        formula.n,
    )
    return parts.elastic + parts.plastic


_REFERENCE_STRESS, _PLASTIC_SLOPE = Binding(_by_reference_stress, JEstimate), Binding(_by_plastic_slope, JEstimate)
_TABLES = {
    "axial": Binding(_by_axial_table, KamayaTable),
    "circumferential": Binding(_by_circumferential_table, KamayaTable),
}


def kamaya_load(flaw: Tables) -> str:
    """The one load that Kamaya's table for this orientation knows."""
    return "pressure" if flaw.orientation == "axial" else "bending_moment"


def j_formulas(conditions: Conditions) -> list[Formula]:
    """J is the greatest of these. Beside other loads, Kamaya's table for its own is joined by an estimate for all."""
    ductile, curve, load = (
        conditions.spec.ductile,
        conditions.spec.material.monotonic,
        kamaya_load(conditions.spec.flaw),
    )
    acting = conditions.state.acting() if conditions.state else []
    tabulated = ductile.method == "kamaya" and load in acting and conditions.geometry.shape is Shape.SURFACE
    formulas = []
    if not tabulated or acting != [load] or conditions.spec.residual:
        values: dict[str, Any] = {
            "total_stress": conditions.solution.reference_stress(conditions.flaw, conditions.stresses["maximum"]),
            "curve": curve.description.formula(curve, conditions),
        }
        if ductile.beta:
            values |= {"ratios": np.array(ductile.beta.load_ratio), "betas": np.array(ductile.beta.beta)}
        formulas.append(
            (_PLASTIC_SLOPE if ductile.beta else _REFERENCE_STRESS).formula(conditions.flaw, conditions.cycle, values)
        )
    if tabulated:  # last, since it may resize the flaw
        values = curve.description.values(curve, conditions) | {
            "load": np.maximum(getattr(conditions.state, load), 0.0)
        }
        formulas.append(_TABLES[conditions.spec.flaw.orientation].formula(conditions.flaw, conditions.cycle, values))
    return formulas
