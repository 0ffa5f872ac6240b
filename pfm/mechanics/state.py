"""What a model can read of one life, and what it leaves there. Units: mm, MPa, h, °C, MPa√m, N/mm."""

from collections.abc import Callable
from enum import IntEnum
from typing import Annotated

from pfm.arrays import Floats
from pfm.mechanics.compiled import inlined
from pfm.mechanics.lanes import Reference, Struct

# K is linear in a load vector: A0..A4 of the stress polynomial in x/t, then the global bending and the face pressure.
TERMS, GLOBAL_BENDING, FACE_PRESSURE, LOAD_TERMS = 5, 5, 6, 7
LoadVector = Annotated[list[float], LOAD_TERMS]
MOST_POINTS = 3


class Shape(IntEnum):
    """Which sizes grow, and at which points of the front."""

    THROUGH = 0  # half length, at the faster of the two faces
    EDGE = 1  # depth
    SURFACE = 2  # depth at point 0, half length at point 1
    EMBEDDED = 3  # the near and far tips at points 0 and 1, half length at point 2

    @property
    def sizes(self) -> tuple[str, ...]:
        return {Shape.THROUGH: ("half_length",), Shape.EDGE: ("depth",)}.get(self, ("depth", "half_length"))


class Formula(Struct):
    """One use of a model. `formula.run(formula, count)` fills `result` in each lane whose flaw is `active`.

    A subclass adds the inputs of one kind of model, and a `Binding` adds the constants of one model.
    """

    run: Callable[["Formula", int], None]
    flaw: Reference["FlawState"]
    cycle: Reference["LoadCycle"]
    result: float


class ReferenceStress(Formula):
    """Of one load state, from the magnitudes of its linearised stresses."""

    membrane: float
    bending: float
    global_bending: float
    pressure_ratio: float  # p/σy, where the pressure on the flaw's faces weakens the ligament


class TableSlice(Struct):
    """A geometry's coefficients as values[row, column, place], at one `position` of its first axis, such as t/Ri."""

    fill: Callable[["TableSlice"], None]  # from `grid`, once a life; None if that has only one slice
    positions: Floats
    grid: Floats
    position: float
    filled_position: float
    rows: Floats
    columns: Floats
    values: Floats
    width: int  # how many values a cell has


class Ligament(Struct):
    """Every reference stress of Annex D is L + √(curved L² + (root σm)²), where L is linear in the three stresses."""

    membrane: float
    bending: float
    global_bending: float
    root: float
    curved: float
    pressure_ratio: float  # the one that these hold for; negative once the flaw's size has changed


class FrontPoint(Struct):
    weights: LoadVector  # K for a unit of each load term
    growth_rate: float  # under all the cycles


class ProfileIntensity(Struct):
    """A stress through the wall that is no polynomial: see `weight_function`."""

    surface_stress: float
    kinks: Floats  # x/t
    bends: Floats  # by how much the slope against x/t rises at each
    intensities: Annotated[list[float], MOST_POINTS]  # its K at each point of the front


class FlawState(Struct):
    """The crack that is being looked at, in its section."""

    active: bool
    shape: Shape
    depth: float  # a, or the half height of an embedded flaw; at most `greatest_depth`
    unbounded_depth: float
    half_length: float  # c; 0 where there is none
    size: float  # a, or c of a through crack
    centre: float  # d1, of an embedded flaw
    thickness: float
    radius: float  # the inner radius of a shell, or the radius of a bar or a hole
    half_width: float
    inner: bool
    leak_depth: float  # infinite where the flaw cannot leak
    greatest_depth: float  # that the formulas take: trial steps and drawn flaws can be deeper
    table: Reference[TableSlice]
    intensity: Reference[Formula]  # fills the points' weights
    points: Annotated[list[FrontPoint], MOST_POINTS]
    profiles: list[ProfileIntensity]  # `intensity` fills these too
    ligament: Ligament
    life_fraction: float
    damage_rate: float  # of that, under all the cycles
    range_fraction: float  # how far any model is through its valid range: 1 at its end
    switch_distance: float  # see `note_switch`
    fallbacks: int  # the bits of each Fallback that was used


class CyclePoint(Struct):
    """One kind of cycle at one point of the front."""

    k_max: float
    k_min: float
    surface_factor: float  # on K, for growth
    constraint: float  # 1 in plane strain, and 0 in plane stress
    delta_j: float
    fatigue_growth: float  # in one cycle
    creep_growth: float  # in one cycle, on average over the span of time in hand
    corrosion_rate: float  # during the hold [mm/h]
    whole_hold_growth: float
    hold_growth: float  # in the part of a hold that is in hand
    growth_from_floor: float  # the same, if the stress starts at its floor
    hold_slopes: Annotated[list[float], 3]  # of the growth, over a step through the hold
    step_growth: float
    hold_intensity: float  # the K of creep
    j_factor: float  # J* over σ dε/dt
    growth_factor: float  # growth over the hold integral
    start_log_range: float  # ln ΔK and R at the start of the step
    start_ratio: float


class ProfileFactors(Struct):
    """How much of one of the flaw's profiles there is beside each load vector of a cycle."""

    profile: int
    maximum: float
    minimum: float
    primary: float
    steady: float


class LoadCycle(Struct):
    """One kind of cycle, with the material at its temperature."""

    maximum: LoadVector
    minimum: LoadVector
    primary: LoadVector  # the primary part of `maximum`
    profiles: list[ProfileFactors]
    points: list[CyclePoint]
    temperature: float
    youngs_modulus: float
    poisson_ratio: float
    yield_strength: float
    tensile_strength: float
    qp: float
    qc: float


@inlined
def larger(one: float, other: float) -> float:
    """The larger of two, or NaN if either is, so that it is reported."""
    return one if one > other or one != one else other


@inlined
def result_of(formula: Formula) -> float:
    """In this lane alone."""
    formula.run(formula, 1)
    return formula.result


@inlined
def set_size(flaw: FlawState, depth: float, half_length: float) -> None:
    flaw.unbounded_depth, flaw.half_length, flaw.ligament.pressure_ratio = depth, half_length, -1.0
    flaw.depth = flaw.greatest_depth if depth > flaw.greatest_depth else depth
    flaw.size = half_length if flaw.shape == _THROUGH else flaw.depth


@inlined
def intensity_under(point: FrontPoint, loads: LoadVector) -> float:
    """K at a point of the front."""
    total = 0.0
    for term in range(LOAD_TERMS):
        total += point.weights[term] * loads[term]
    return total


@inlined
def maximum_intensity(flaw: FlawState, cycle: LoadCycle, place: int) -> float:
    """K at one point of the front, under the cycle's maximum."""
    total = intensity_under(flaw.points[place], cycle.maximum)
    for factors in cycle.profiles:
        total += factors.maximum * flaw.profiles[factors.profile].intensities[place]
    return total


@inlined
def primary_intensity(flaw: FlawState, cycle: LoadCycle, place: int) -> float:
    """The primary part of that."""
    total = intensity_under(flaw.points[place], cycle.primary)
    for factors in cycle.profiles:
        total += factors.primary * flaw.profiles[factors.profile].intensities[place]
    return total


@inlined
def note_range(flaw: FlawState, fraction: float) -> None:
    flaw.range_fraction = larger(flaw.range_fraction, fraction)


@inlined
def note_switch(flaw: FlawState, distance: float) -> None:
    """Keep the steps short near a jump in a rate. `distance` is how far off that is, as a share of its own scale."""
    flaw.switch_distance = abs(distance) if abs(distance) < flaw.switch_distance else flaw.switch_distance


_THROUGH = int(Shape.THROUGH)
