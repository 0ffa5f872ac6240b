"""All that the life loop reads and writes of one life. Units: mm, MPa, h, °C, MPa√m, N/mm.

A field that is a function is None where the scenario has no use for it, and is then never compiled.
"""

from collections.abc import Callable

from pfm.arrays import Floats, Integers
from pfm.mechanics.lanes import Reference, Struct
from pfm.mechanics.laws.base import (
    CorrosionInputs,
    CreepGrowthInputs,
    CreepStrainInputs,
    FatigueInputs,
    FollowUpInputs,
    HoldInputs,
    StressInputs,
)
from pfm.mechanics.limits.base import LimitCheck
from pfm.mechanics.state import FlawState, LoadCycle, LoadVector, ReferenceStress

# What `Life.evaluate` is asked for.
GROWTH, DAMAGE, CHECKS = 1, 2, 4
RATES = GROWTH | DAMAGE


class Variable(Struct):
    """One of those that are integrated: time, the life fraction, or the logarithm of a size."""

    stored: float  # as the span began, or as the life ended; of a size, the size itself
    start: float  # of the step
    end: float
    start_slope: float  # against s, at the stages of the step
    second_slope: float
    third_slope: float
    fourth_slope: float
    end_slope: float
    value: float  # where the life is being looked at
    slope: float
    size: float  # exp(value)


class Crack(Struct):
    """The distances from its centre to its tips. Tips that grow alike share a variable; one that it lacks is fixed."""

    near: Reference[Variable]  # the depth; of an embedded flaw, the tip towards the scenario's side
    far: Reference[Variable]
    left: Reference[Variable]
    right: Reference[Variable]
    leading: Reference[Variable]  # the one along which the geometry's table has its nodes
    centre: float  # d1 of an embedded flaw; of one of several surface cracks, its place along their line
    offset: float  # of its plane
    joined: bool  # Annex C would merge it with the crack before it
    node: float  # the logarithm of the next node, and of the furthest that a step may pass it
    past_node: float


class Utilisation(Struct):
    """Demand over limit for one way in which a life can end, or change its shape."""

    mode: int
    can_peak: bool  # it can rise and fall again as the flaw grows
    proportional: bool  # to the first size
    value: float
    at_step_start: float
    initial: float
    final: float


class LimitInUse(Struct):
    """A limit's function, and the utilisation that keeps its highest result."""

    formula: Reference[LimitCheck]
    utilisation: Reference[Utilisation]


class Hold(Struct):
    """Over the span, the holds amount to `whole` ones, plus the first `after` hours of one, less the first `before`."""

    hours: float
    whole: float
    before: float
    after: float
    span_cycles: float


class Creep(Struct):
    """Crack growth in a hold: by `integral` where the laws allow it, or else by `integrate`."""

    follow_up: Reference[FollowUpInputs]  # its result is the stress at the start of the hold
    has_no_curve: bool  # then that is the elastic stress, and the hold may start anywhere from it down to the floor
    start: float  # of the hold in hand; not below the floor
    floor: float  # the primary stress, below which it cannot relax
    opening_at_max: float  # the highest K on the front, in each state
    opening_at_min: float
    hours: float  # from the start of the hold: how much of it is wanted
    integral: Reference[HoldInputs]
    coefficient: float  # of J* to the integral's power
    integrate: Callable[["CycleState", int], None]
    growth_law: Reference[CreepGrowthInputs]
    strain_law: Reference[CreepStrainInputs]
    tolerance: float
    notes_switches: bool
    needs_whole_hold: bool  # it is a cycle with a `parent`, or that parent: the two are compared over a whole hold


class CycleState(LoadCycle):
    """One of the scenario's cycles; or a further one that checks its other state, or has a `parent`."""

    flaw: Reference[FlawState]
    number: int  # of the scenario's cycle, from 0
    start: float
    end: float
    first_start: float  # holds are counted from it; it is before `start` where a cycle goes on under changed loads
    frequency: float
    active: bool
    grows: bool
    unloads: bool
    has_maximum: bool  # a history does not say at which end it holds
    qp_by_depth: bool
    qc_by_depth: bool

    maximum_stress: Reference[ReferenceStress]
    minimum_stress: Reference[ReferenceStress]
    range_stress: Reference[ReferenceStress]
    primary_stress: Reference[ReferenceStress]
    primary_minimum_stress: Reference[ReferenceStress]
    needed_stresses: list[Reference[ReferenceStress]]  # those of them that the rates take

    # The classes of a load history, as shares of the way from `minimum` to `maximum`. A plain cycle is one class.
    tops: Floats
    bottoms: Floats
    counts: Floats
    fatigue_law: Reference[FatigueInputs]
    range_follow_up: Reference[FollowUpInputs]
    grow_by_fatigue: Callable[["CycleState", int], None]

    hold: Hold
    creep: Reference[Creep]
    grow_by_creep: Callable[["CycleState", int], None]
    corrosion_law: Reference[CorrosionInputs]
    grow_by_corrosion: Callable[["CycleState", int], None]
    rupture_law: Reference[StressInputs]
    rupture_time: float  # the shortest of any crack
    add_damage: Callable[["CycleState", int], None]

    checks: list[LimitInUse]
    steady: LoadVector  # the secondary stress that acts in both states
    warns_of_shielding: bool  # something takes credit for that stress where it closes the crack
    parent: Reference["CycleState"]  # this is that cycle without its `steady`, and adds any creep that it hides


class Neighbours(Struct):
    """Two cracks merge at a gap of `depth_gap` times the greater depth, plus Annex C's gap if `by_annex_c`."""

    depth_gap: float
    by_annex_c: bool
    meeting: Reference[Utilisation]
    merged_wanted: int  # what is also evaluated on the flaws into which Annex C would merge them
    merge: Callable[["Life"], None]
    check_meeting: Callable[["Life"], None]
    look_at_merged: Callable[["Life", int], None]
    speed_facing_tips: Callable[["Life", int], None]


class GrowthTableSteps(Struct):
    """See `TableFeatures`."""

    least_range: float
    least_ratio: float
    range_step: float
    ratio_step: float
    note_start: Callable[["Life"], None]
    distance_moved: Callable[["Life"], float]


class Recorder(Struct):
    """The nodes of all lives' histories, in the order in which they were reached."""

    nodes: Floats
    owners: Integers  # each node's life, or -1
    reached: Integers  # one number: how many there are, or would be if there were room
    first_node: int  # of the span
    unrecorded: float  # growth since the last node
    record_start: Callable[["Life"], None]
    record_step: Callable[["Life", float, float], None]
    drop_span: Callable[["Life"], None]


class Life(Struct):
    # What is grown.
    flaw: Reference[FlawState]
    variables: list[Variable]
    time: Reference[Variable]
    damage: Reference[Variable]
    sizes: list[Reference[Variable]]
    cracks: list[Crack]
    crack_count: int  # the first so many have not been merged away
    fixed_shape: bool
    point_count: int
    cycles: list[CycleState]
    utilisations: list[Utilisation]
    checks: list[LimitInUse]  # those that take no load state
    horizon: float

    # How.
    tolerance: float
    longest_step: float
    longest_growth: float
    peak_allowance: float  # on the logarithm of a utilisation: how far a kink can raise it between the ends of a step
    group_time: float  # above 0 for the standard's explicit groups of cycles
    step_limit: int
    wanted_inside: int  # to check a limit inside a step: a growth law's range shows only with its rate
    look_ahead: float  # the growth within which a crack may yet stop [mm]
    node_places: Floats  # see `Solution.nodes`
    node_tolerances: Floats
    node_scale: float
    fallbacks_until: float  # a life may be grown on past this time, only to rank it
    irrelevant_fallbacks: int
    detailed: bool  # it ends with a look at every cycle, active or not
    evaluate: Callable[["Life", int, int], None]
    first_passed: Callable[["Life"], float]
    place_holds: Callable[["Life"], None]
    review_span: Callable[["Life", float, float, int], int]
    neighbours: Reference[Neighbours]
    growth_table: Reference[GrowthTableSteps]
    recorder: Reference[Recorder]

    # Where it has got to.
    number: int
    stage: int
    # Three masks, each within the last: `evaluate` is asked for it; it has the crack in hand; and `flaw.active`, for
    # which the cycle in hand must occur too.
    selected: bool
    present: bool
    started: bool
    steps: int
    span_end: float
    longest_span: float
    few_holds_until: float
    between_holds: bool
    span_fallbacks: int  # `fallbacks` as the span began
    time_weight: float  # ds/dt where nothing grows
    length: float  # of the step, in s
    next_length: float  # over that
    share: float  # of the step that lies within the span
    peak_factor: float  # lifts a peak that grazes its limit to 1

    # What became of it.
    mode: int
    fallbacks: int
    merge_time: float
    depth: float
    half_length: float
    arrested: bool
