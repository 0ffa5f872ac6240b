"""From a scenario with its values drawn to a batch of the life loop."""

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pfm.lifetime import holds, neighbours, resolution
from pfm.lifetime.batch import Batch
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import MERGED, MODE_NUMBERS, OVERLOAD, REACHED_SURFACE
from pfm.lifetime.peaks import FIRST_PASSED
from pfm.lifetime.rates import EVALUATE
from pfm.lifetime.shape_changes import NEARNESS_TO_SURFACE
from pfm.lifetime.state import (
    CHECKS,
    DAMAGE,
    RATES,
    Crack,
    GrowthTableSteps,
    Life,
    LimitInUse,
    Neighbours,
    Utilisation,
    Variable,
)
from pfm.mechanics.description import Conditions, either
from pfm.mechanics.fallbacks import Fallback, irrelevant_fallbacks
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.geometries.solution import Solution
from pfm.mechanics.lanes import Output
from pfm.mechanics.limits import creep_rupture
from pfm.mechanics.limits.base import Limit
from pfm.mechanics.state import TERMS, CyclePoint, Shape
from pfm.scenario.cycles import CycleSettings, cycle_states, overload_state, profiles_of
from pfm.scenario.models import limits_of, rate_laws_of
from pfm.scenario.schema import Spec
from pfm.scenario.values import value_at

ENSEMBLE_TOLERANCE = 2e-3
# Searches and derivatives need lives that are smooth in the inputs.
SMOOTH_TOLERANCE = 1e-5
ASSESS_TOLERANCE = 1e-8
_PROFILE_GROWTH = 0.25  # of ln(size) in a step: K under a steep profile has narrow peaks and troughs
# Under a sawtooth of stress, K between two nodes reaches √2 times its value at either.
_PEAK_ALLOWANCE, _PROFILE_PEAK_ALLOWANCE = 0.02, 0.4
_STEP_LIMIT, _GROUP_LIMIT = 200_000, 20_000_000
POINT_DETAILS = ("k_max", "k_min", "delta_j", "fatigue_growth", "creep_growth", "corrosion_rate")


class Settings(NamedTuple):
    """How a study wants its lives grown."""

    horizon: Any  # one time, or one a life
    keep: Keep = Keep.NONE
    tolerance: float = ENSEMBLE_TOLERANCE
    safety_factor: float = 1.0
    detailed: bool = False
    fallbacks_until: float | None = None  # the time up to which fallbacks are recorded, if not the period
    longest_step: float = 2.0  # a small one gives a check on the error control
    only_rupture: bool = False  # no other limit is checked
    overload: int | None = None  # the place of one to check all the time, so that a life ends once it is critical


def _cracks_in_line(spec: Spec, count: int) -> Iterator[Crack]:
    """In each life's own order of their centres."""
    given = [(*spec.flaw.sizes, 0.0, 0.0), *((*x.sizes, x.position, x.offset) for x in spec.neighbour)]
    table = np.array([[np.broadcast_to(value, count) for value in crack] for crack in given])
    ordered = np.take_along_axis(table, table[:, 2:3].argsort(axis=0, kind="stable"), axis=0)
    for depth, half_length, centre, offset in ordered:
        near, left, right = (Variable(stored=size) for size in (depth, half_length, half_length))
        yield Crack(near=near, far=near, left=left, right=right, leading=near, centre=centre, offset=offset)


def _lone_crack(spec: Spec, shape: Shape, thickness: Any) -> Crack:
    depth, half_length = spec.flaw.sizes
    near = Variable(size=thickness) if shape is Shape.THROUGH else Variable(stored=depth)
    far, end = Variable(stored=depth) if shape is Shape.EMBEDDED else near, Variable(stored=either(half_length, 0.0))
    leading, centre = end if shape is Shape.THROUGH else near, either(spec.flaw.centre_depth, 0.0)
    return Crack(near=near, far=far, left=end, right=end, leading=leading, centre=centre)


def _add_cracks(life: Life, spec: Spec, count: int) -> None:
    shape = life.flaw.shape
    life.cracks = (
        list(_cracks_in_line(spec, count)) if spec.neighbour else [_lone_crack(spec, shape, life.flaw.thickness)]
    )
    tips = [tip for size in shape.sizes for tip in (("near", "far") if size == "depth" else ("left", "right"))]
    life.sizes = list(dict.fromkeys(getattr(crack, tip) for crack in life.cracks for tip in tips))
    life.time, life.damage = Variable(), Variable()
    life.variables, life.crack_count = [life.time, life.damage, *life.sizes], len(life.cracks)
    life.fixed_shape, life.merge_time = spec.keeps_shape and len(shape.sizes) > 1, math.inf


def _add_neighbours(life: Life, spec: Spec) -> None:
    merge, also_merged = spec.interaction.merge, (CHECKS | DAMAGE if spec.material.rupture else 0)
    life.neighbours = Neighbours(
        depth_gap=2.0 if merge == "asme" else 0.0,
        by_annex_c=merge == "hpis",
        meeting=Utilisation(mode=MERGED),
        merged_wanted=0 if merge == "hpis" else also_merged | (CHECKS if spec.checks_states else 0),
        merge=neighbours.MERGE,
        check_meeting=neighbours.CHECK_MEETING,
    )
    if life.neighbours.merged_wanted:
        life.neighbours.look_at_merged = neighbours.LOOK_AT_MERGED
    if either(spec.interaction.tip_factor, merge == "contact") and not spec.keeps_shape:
        life.neighbours.speed_facing_tips = neighbours.SPEED_FACING_TIPS
    life.utilisations.insert(0, life.neighbours.meeting)


def _models(conditions: Conditions) -> list[Any]:
    return [conditions.geometry, *rate_laws_of(conditions.spec), *limits_of(conditions.spec)]


def _add_limits(life: Life, conditions: Conditions, limits: list[Limit]) -> dict[Limit, Utilisation]:
    spec, models = conditions.spec, _models(conditions)
    utilisations = {
        limit: Utilisation(
            mode=MODE_NUMBERS[limit.name],
            can_peak=limit.can_peak(models),
            proportional=limit.proportional(conditions) and not spec.neighbour,
        )
        for limit in limits
    }
    life.utilisations = list(utilisations.values())
    life.checks = [
        LimitInUse(formula=limit.check_in(conditions), utilisation=utilisation)
        for limit, utilisation in utilisations.items()
        if not limit.per_state
    ]
    return utilisations


def _add_overload(life: Life, settings: CycleSettings, place: int) -> Utilisation:
    """Whichever limit it passes, the mode is its own. It comes before any other that is reached with it."""
    conditions, utilisation = settings.conditions, Utilisation(mode=MODE_NUMBERS[OVERLOAD], can_peak=True)
    conditions = conditions._replace(modes=dict.fromkeys(MODE_NUMBERS, MODE_NUMBERS[OVERLOAD]))
    own = settings._replace(conditions=conditions, limits=dict.fromkeys(settings.limits, utilisation))
    life.cycles.append(overload_state(own, conditions.spec.overload[place]))
    life.utilisations.insert(len(life.utilisations) - len(limits_of(conditions.spec)), utilisation)
    return utilisation


def _needs_holds_placed(life: Life) -> bool:
    """Corrosion goes on evenly through a hold, so one that fills its cycle needs no place in time."""
    return any(
        cycle.creep
        or cycle.rupture_law
        or (cycle.corrosion_law and np.any(cycle.hold.hours * cycle.frequency < 1 - 1e-9))
        for cycle in life.cycles
    )


def _add_surface_event(life: Life) -> None:
    """Like a merger, it comes before any limit that is reached with it."""
    life.utilisations.insert(0, Utilisation(mode=REACHED_SURFACE))
    nearness = NEARNESS_TO_SURFACE.formula(life.flaw, None, {"mode": REACHED_SURFACE})
    life.checks.append(LimitInUse(formula=nearness, utilisation=life.utilisations[0]))


def _set_step_limits(life: Life, conditions: Conditions) -> None:
    life.node_places, life.node_tolerances, life.node_scale = conditions.solution.nodes()
    life.longest_growth = min(model.longest_growth(conditions.spec) for model in _models(conditions))
    life.peak_allowance = _PEAK_ALLOWANCE
    if conditions.solution.profiles:
        life.longest_growth, life.peak_allowance = min(life.longest_growth, _PROFILE_GROWTH), _PROFILE_PEAK_ALLOWANCE
    life.wanted_inside = RATES | CHECKS if any(law.has_range for law in rate_laws_of(conditions.spec)) else CHECKS
    if any(utilisation.can_peak for utilisation in life.utilisations):
        # Peaks are looked for between the ends of a step, which must not be too far apart.
        life.first_passed, life.longest_growth = FIRST_PASSED, min(life.longest_growth, 1.0)


def _add_points(life: Life, spec: Spec, point_count: int) -> None:
    if life.flaw.shape is Shape.THROUGH:  # it has two faces, but in a plate that nothing bends they are alike
        unbent = spec.component.shape == "plate" and life.irrelevant_fallbacks & Fallback.BENDING_FACTOR
        point_count = 1 if unbent and not life.detailed else 2
    life.point_count = point_count
    for cycle in life.cycles:
        cycle.points = [CyclePoint(surface_factor=1.0, constraint=1.0) for _ in range(point_count)]
        if life.flaw.shape is Shape.SURFACE:
            cycle.points[1] = CyclePoint(surface_factor=spec.flaw.surface_factor, constraint=0.0)


def _add_fatigue_features(life: Life, conditions: Conditions) -> None:
    table = conditions.spec.growth.fatigue
    if (law := table.description).features:
        life.growth_table = GrowthTableSteps(
            **law.features(table)._asdict(), note_start=resolution.NOTE_START, distance_moved=resolution.DISTANCE_MOVED
        )
    if law.look_ahead:
        at = functools.partial(value_at, temperature=conditions.spec.cycle[0].hottest)
        life.look_ahead = law.look_ahead(law.values(table, conditions._replace(at=at)))


def _details(life: Life, limits: dict[Limit, Utilisation]) -> Iterator[Output]:
    """The intermediate values that `pfm assess` shows."""
    reports = {utilisation: limit.reports for limit, utilisation in limits.items()}
    for cycle in life.cycles:
        yield from ((point, name) for point in cycle.points for name in POINT_DETAILS)
        formulas = (*cycle.needed_stresses, cycle.range_follow_up, cycle.creep and cycle.creep.follow_up)
        yield from ((formula, "result") for formula in formulas if formula)
        yield cycle, "rupture_time"
        for check in cycle.checks:
            yield from (
                (check.formula, name) for name in {"worst", *(each.field for each in reports[check.utilisation])}
            )


def batch_of(spec: Spec, count: int, settings: Settings, *, mirror: bool = False) -> Batch:
    """`spec` holds a number, or an array of `count`, for each physical input."""
    geometry, assessment = geometry_of(spec.component, spec.flaw), spec.assessment
    assert geometry is not None
    profiles = profiles_of(spec, geometry, mirror)
    solution = Solution(geometry, spec.component, spec.flaw, assessment.leak_depth_ratio, profiles)
    conditions = Conditions(spec, solution, solution.new_flaw(), MODE_NUMBERS, settings.safety_factor)
    shortest = functools.reduce(np.minimum, (either(cycle.every, 1.0) for cycle in spec.cycle))
    life = Life(
        flaw=conditions.flaw,
        horizon=settings.horizon,
        tolerance=assessment.tolerance or settings.tolerance,
        longest_step=settings.longest_step,
        group_time=(assessment.cycles_per_step or 0) * shortest,
        step_limit=_GROUP_LIMIT if assessment.cycles_per_step else _STEP_LIMIT,
        fallbacks_until=settings.fallbacks_until or assessment.period,
        detailed=settings.detailed,
        evaluate=EVALUATE,
    )
    _add_cracks(life, spec, count)
    limits = _add_limits(life, conditions, [creep_rupture.LIMIT] if settings.only_rupture else limits_of(spec))
    _set_step_limits(life, conditions)
    if geometry.shape is Shape.EMBEDDED:
        _add_surface_event(life)
    per_state = {limit: utilisation for limit, utilisation in limits.items() if limit.per_state}
    for_cycles = CycleSettings(conditions, per_state, life.tolerance, settings.detailed, mirror)
    life.cycles, by_name = cycle_states(for_cycles), {limit.name: utilisation for limit, utilisation in limits.items()}
    if settings.overload is not None:
        by_name[OVERLOAD] = _add_overload(life, for_cycles, settings.overload)
    loads = (vector[:TERMS] for cycle in life.cycles for vector in (cycle.maximum, cycle.minimum))
    life.irrelevant_fallbacks = irrelevant_fallbacks(*loads)
    _add_points(life, spec, len(geometry.points))
    if spec.neighbour:
        _add_neighbours(life, spec)
    if spec.growth.fatigue:
        _add_fatigue_features(life, conditions)
    if not spec.counts_cycles and _needs_holds_placed(life):
        life.place_holds, life.review_span = holds.PLACE_HOLDS, holds.REVIEW_SPAN
    details = list(_details(life, limits)) if settings.detailed else []
    return Batch(life, count, geometry, by_name, details)
