"""Whether a crack is stable in one load state: the assessment diagram, and ductile tearing."""

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import MAXIMUM, PRIMARY, Curve, Diagram, JMethod
from pfm.lifetime.team import note_use
from pfm.mechanics import j_integral, plasticity, stability
from pfm.mechanics.compiled import compiled
from pfm.mechanics.geometries import intensity_of, ligament_of
from pfm.mechanics.geometries.base import Crack, Ligament, Record, Shape, Sheet, ligament_stress, weighted
from pfm.mechanics.interpolation import interpolate
from pfm.mechanics.j_integral import ANGLES, AXIAL_ASPECTS, AXIAL_DEPTHS, CIRCUMFERENTIAL_DEPTHS
from pfm.mechanics.rules import Rule

_GOLDEN = (np.sqrt(5.0) - 1) / 2
_FAR_PAST = 1e3  # the use of a crack with no room left to tear
_SURFACE_MATTERS = 0.9  # where its table survives, the surface point's J is up to 11 % above the estimate from K²
_MOST_SURFACE_RATIO = 1.5  # of K under pressure alone; a further load can bring the deepest point's K near 0


@compiled
def _toughness(model: Record, flaw: Record, cycle: Record, crack: Crack) -> float:
    if not model.master_curve:
        return cycle.toughness
    length, a, c = flaw.front_length, crack.depth, crack.half_length
    if length == 0:  # Ramanujan's perimeter of an ellipse
        length = (
            np.pi
            * (3 * (a + c) - np.sqrt((3 * a + c) * (a + 3 * c)))
            / (2 if model.shape == Shape.SURFACE.value else 1)
        )
    scale = stability.master_curve_scale(cycle.toughness_temperature, cycle.reference_temperature, length)
    return stability.MASTER_CURVE_FLOOR + cycle.toughness * scale


@compiled
def diagram_use(model: Record, flaw: Record, cycle: Record, crack: Crack, ligament: Ligament, work: Record) -> float:
    """1 on the edge of the diagram. The cycle keeps the worst crack's Lr and Kr, which carry no safety factor."""
    linear, load_ratio = cycle.linear[PRIMARY], 0.0
    if model.diagram != Diagram.LEFM.value:
        load_ratio = ligament_stress(ligament, linear[0], linear[1], linear[2]) / cycle.yield_strength
    toughness, toughness_ratio = _toughness(model, flaw, cycle, crack), 0.0
    for point in range(model.points):
        ratio = cycle.k_max[point] / toughness
        if model.diagram == Diagram.OPTION_1.value:
            primary = weighted(work, point, cycle.primary)
            # With no primary K, χ takes its limit under a vanishing membrane stress.
            membrane = ligament_stress(ligament, 1.0, 0.0, 0.0) / (cycle.yield_strength * work.weights[point, 0])
            chi = (cycle.k_max[point] - primary) * (load_ratio / primary if primary > 0 else membrane)
            ratio += stability.plasticity_shift(load_ratio, chi)
            if chi > stability.HIGHEST_SECONDARY:
                work.rules |= Rule.LARGE_SECONDARY.value
        toughness_ratio = max(ratio, toughness_ratio)
    factored = load_ratio * model.safety_factor
    # Reading the curve just short of its end keeps the measure continuous there.
    if model.diagram == Diagram.OPTION_1.value:
        end = stability.option_one_cutoff(cycle.yield_strength, cycle.tensile_strength)
        limit = stability.option_one_limit(
            min(factored, end), cycle.youngs_modulus, cycle.yield_strength, cycle.tensile_strength
        )
    elif model.diagram == Diagram.LEFM.value:
        end, limit = 1.0, 1.0
    else:
        end, limit = 1.0, stability.strip_yield_limit(min(factored, 1 - 1e-9))
    use = max(model.safety_factor * toughness_ratio / limit, factored / end)
    if model.detailed and use >= cycle.diagram_use:
        cycle.diagram_use, cycle.load_ratio, cycle.toughness_ratio = use, load_ratio, toughness_ratio
    return use


@compiled
def _strain(model: Record, cycle: Record, curves: Floats, stress: float) -> float:
    law = cycle.monotonic
    if model.monotonic == Curve.RAMBERG_OSGOOD.value:
        return plasticity.ramberg_osgood_strain(stress, cycle.youngs_modulus, law[0], law[1], law[2])
    if model.monotonic == Curve.STRENGTHS.value:
        return plasticity.strain_from_strengths(
            stress, cycle.youngs_modulus, cycle.yield_strength, cycle.tensile_strength, law[0]
        )
    first, stop = model.monotonic_rows[0], model.monotonic_rows[1]
    return interpolate(stress, curves[0, first:stop], curves[1, first:stop])


@compiled
def _estimated_j(
    model: Record, flaw: Record, cycle: Record, sheet: Sheet, curves: Floats, crack: Crack, work: Record
) -> tuple[float, float]:
    """J, and how far through its tables the crack is. Secondary stress counts as primary, which errs high."""
    intensity_of(model.geometry, (flaw, sheet, crack, work))
    intensity, linear = 0.0, cycle.linear[MAXIMUM]
    for point in range(model.points):
        intensity = max(intensity, weighted(work, point, cycle.maximum))
    stress = ligament_stress(
        ligament_of(model.geometry, (flaw, sheet, crack, linear[3], work)), linear[0], linear[1], linear[2]
    )
    reach = stress / curves[0, model.monotonic_rows[1] - 1] if model.monotonic == Curve.TABLE.value else 0.0
    modulus, strength = cycle.youngs_modulus, cycle.yield_strength
    if model.j_method != JMethod.PLASTIC_SLOPE.value:
        elastic = plasticity.elastic_j(intensity, modulus, cycle.poisson_ratio)
        return j_integral.reference_stress_j(elastic, stress, _strain(model, cycle, curves, stress), modulus), reach
    ratios, betas = (
        curves[0, model.beta_rows[0] : model.beta_rows[1]],
        curves[1, model.beta_rows[0] : model.beta_rows[1]],
    )
    beta = interpolate(min(max(stress / strength, ratios[0]), ratios[-1]), ratios, betas)
    # The plastic slope is the chord from yield to the reference stress; below yield, the tangent at yield.
    far = max(stress, 1.001 * strength)
    slope = (far - strength) / (_strain(model, cycle, curves, far) - _strain(model, cycle, curves, strength))
    return j_integral.plastic_slope_j(intensity, modulus, cycle.poisson_ratio, slope, beta), max(
        reach, stress / strength / ratios[-1]
    )


@compiled
def _axial_j(flaw: Record, cycle: Record, depth: float, length: float, at_surface: float) -> float:
    parts = j_integral.axial_pressure_j(
        max(cycle.j_load, 0.0),
        depth,
        length,
        flaw.thickness,
        flaw.radius + flaw.thickness / 2,
        cycle.yield_strength,
        cycle.youngs_modulus,
        cycle.poisson_ratio,
        cycle.monotonic[1],
        cycle.monotonic[2],
        at_surface,
    )
    return parts.elastic + parts.plastic


@compiled
def _tabulated_j(
    model: Record, flaw: Record, cycle: Record, sheet: Sheet, crack: Crack, work: Record
) -> tuple[float, float]:
    """The same from Kamaya's tables. A crack below a table is enlarged to fit, which errs high."""
    wall, alpha, n = flaw.thickness, cycle.monotonic[1], cycle.monotonic[2]
    radius, load = flaw.radius + wall / 2, max(cycle.j_load, 0.0)
    if not (5 <= radius / wall <= 30 and 3 <= n <= 13):
        return 0.0, 2.0
    strength, modulus, poisson = cycle.yield_strength, cycle.youngs_modulus, cycle.poisson_ratio
    if model.j_method == JMethod.AXIAL_TABLE.value:
        depth = min(max(crack.depth, AXIAL_DEPTHS[0] * wall), AXIAL_DEPTHS[-1] * wall)
        length = min(max(crack.half_length, depth), depth / AXIAL_ASPECTS[0])
        reach = max(crack.depth / wall / AXIAL_DEPTHS[-1], crack.half_length * AXIAL_ASPECTS[0] / depth)
        deepest, surface = _axial_j(flaw, cycle, depth, length, 0.0), _axial_j(flaw, cycle, depth, length, 1.0)
        if surface != surface:
            intensity_of(model.geometry, (flaw, sheet, Crack(depth, length, 0.0), work))
            ratio = weighted(work, 1, cycle.maximum) / weighted(work, 0, cycle.maximum)
            surface = deepest * min(ratio, _MOST_SURFACE_RATIO) ** 2 if ratio > 0 else 0.0
            if surface > _SURFACE_MATTERS * deepest:
                work.rules |= Rule.LOST_SURFACE_J.value
        applied = max(deepest, surface)
    else:
        depth = min(max(crack.depth, CIRCUMFERENTIAL_DEPTHS[0] * wall), CIRCUMFERENTIAL_DEPTHS[-1] * wall)
        turn = np.pi * flaw.radius
        length = min(max(crack.half_length, ANGLES[0] * turn), ANGLES[-1] * turn)
        reach = crack.half_length / turn / ANGLES[-1]
        angle = length / flaw.radius
        parts = j_integral.circumferential_bending_j(
            load, depth, angle, wall, radius, strength, modulus, poisson, alpha, n
        )
        applied = parts.elastic + parts.plastic
    if depth > crack.depth or length > crack.half_length:
        work.rules |= Rule.BELOW_J_TABLE.value
    return applied, reach


@compiled
def _torn_j(
    model: Record, flaw: Record, cycle: Record, sheet: Sheet, curves: Floats, crack: Crack, work: Record, torn: float
) -> tuple[float, float]:
    grown = Crack(
        crack.depth + (0.0 if model.shape == Shape.THROUGH.value else torn), crack.half_length + torn, crack.centre
    )
    tabulated, table_reach = _tabulated_j(model, flaw, cycle, sheet, grown, work) if cycle.tabulated_j else (0.0, 0.0)
    if not cycle.estimated_j:
        return tabulated, table_reach
    applied, reach = _estimated_j(model, flaw, cycle, sheet, curves, grown, work)
    return max(applied, tabulated), max(reach, table_reach, intensity_of(model.geometry, (flaw, sheet, grown, work)))


@compiled
def ductile_use(
    model: Record, flaw: Record, cycle: Record, sheet: Sheet, curves: Floats, crack: Crack, work: Record
) -> tuple[float, int]:
    """J over J_Ic; with a J-R curve, the least J over resistance that any stable tearing can reach. Then its mode.

    The use keeps rising as the room to tear runs out, so that a long step cannot pass over the limit.
    """
    applied, reach = _torn_j(model, flaw, cycle, sheet, curves, crack, work, 0.0)
    cycle.applied_j = max(cycle.applied_j, applied)
    note_use(work, Mode.OUT_OF_RANGE.value, reach)
    use, longest = applied / cycle.initiation_j if cycle.initiation_j else np.inf, cycle.tearing[2]
    if cycle.tearing[0] == 0:
        return model.safety_factor * use, Mode.DUCTILE.value
    to_leak = model.leak_depth * flaw.thickness - crack.depth if model.leak_depth else np.inf
    longest = max(min(longest, to_leak), 1e-6)
    # Golden-section search on ln Δa. Tearing out of a table's range earns no credit.
    rules, low, high = work.rules, np.log(longest) - 8, np.log(longest)
    best, best_use, outside = high, np.inf, np.inf
    for _ in range(14):
        leftwards = best - low > high - best
        trial = best if best_use == np.inf else best + (1 - _GOLDEN) * ((low if leftwards else high) - best)
        applied, reach = _torn_j(model, flaw, cycle, sheet, curves, crack, work, np.exp(trial))
        resistance = j_integral.tearing_resistance(np.exp(trial), cycle.tearing[0], cycle.tearing[1])
        trial_use = applied / resistance if reach <= 1 else 1e30 * np.exp(trial)
        if reach > 1:
            outside = min(outside, trial)
        if trial_use < best_use:
            low, high = (low, best) if leftwards else (best, high)
            best, best_use = trial, trial_use
        else:
            low, high = (trial, high) if leftwards else (low, trial)
    work.rules = rules
    leaks = to_leak <= longest and best == np.log(longest)
    mode = Mode.OUT_OF_RANGE.value if outside <= high else Mode.LEAK.value if leaks else Mode.DUCTILE.value
    return model.safety_factor * min(use, best_use, _FAR_PAST), mode
