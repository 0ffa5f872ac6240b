"""The records that the life loop reads and writes. Units: mm, MPa, h, °C, MPa√m, N/mm.

Kernels take structured arrays because a record is one pointer to pass, and its fields keep their names.
"""

from enum import IntEnum

import numpy as np

from pfm.lifetime.modes import Mode
from pfm.mechanics.geometries.base import FRONT_FIELDS, LOAD_TERMS, SECTION_FIELDS


class Fatigue(IntEnum):
    NONE = 0
    DELTA_J = 1
    PARIS = 2
    TWO_SLOPE = 3
    WALKER = 4
    TABLE = 5
    MCEVILY = 6


class Creep(IntEnum):
    NONE = 0
    NORTON = 1
    BLACKBURN_SUS304 = 2
    BLACKBURN_SUS304_COMMENTARY = 3


class Rupture(IntEnum):
    NONE = 0
    POWER = 1
    LARSON_MILLER = 2


class Curve(IntEnum):
    """A stress-strain curve."""

    NONE = 0
    RAMBERG_OSGOOD = 1
    TABLE = 2
    STRENGTHS = 3


class Diagram(IntEnum):
    NONE = 0
    STRIP_YIELD = 1
    OPTION_1 = 2
    LEFM = 3  # Kr = 1, whatever Lr


class JMethod(IntEnum):
    NONE = 0
    REFERENCE_STRESS = 1
    PLASTIC_SLOPE = 2
    AXIAL_TABLE = 3
    CIRCUMFERENTIAL_TABLE = 4


class Merge(IntEnum):
    CONTACT = 0
    ASME = 1
    HPIS = 2


def _record(*fields: tuple, floats: str = "", integers: str = "", flags: str = "") -> np.dtype:
    named = [(name, kind) for names, kind in ((floats, "f8"), (integers, "i8"), (flags, "?")) for name in names.split()]
    return np.dtype([*fields, *named], align=True)


# What all the lives of a batch share. A `_rows` field is a span of columns in the `curves` array.
MODEL = _record(
    *[(f"{name}_rows", "i8", 2) for name in ("growth", "cyclic", "monotonic", "beta", "node")],
    floats="""
        tolerance longest_step longest_growth safety_factor leak_depth period
        least_range least_ratio range_step ratio_step
    """,
    integers="""
        geometry shape fatigue creep rupture cyclic monotonic diagram j_method merge keep step_limit needs_ligament
        idle_rules points
    """,
    flags="""
        master_curve tip_interaction fixed_shape pressure_weakens has_range_limit has_switch has_holds checks_merged
        detailed grouped
    """,
)

# One life: its section and limits, then what became of it.
FLAW = _record(
    *SECTION_FIELDS,
    *[(name, "f8", Mode.OUT_OF_RANGE + 1) for name in ("initial_use", "final_use")],  # for each mode
    floats="""
        time horizon damage group_time critical_depth critical_half_length surface_factor front_length
        first_length depth half_length merge_time log_node_scale
    """,
    integers="crack_count mode rules",
    flags="arrested",
)

# One crack of a life. `size` holds what grows: (c), (a), (a, c), for an embedded flaw the reach of its near and far
# tips from `centre` and c, and for one of several surface cracks a and the reach of its two tips from `centre`.
# `joined` is scratch: whether Annex C would merge it with the crack before it.
CRACK = _record(("size", "f8", 3), floats="centre offset", flags="joined")

# The load states that have a reference stress. A cycle that unloads fully has only those from MAXIMUM on.
MINIMUM, PRIMARY_MINIMUM, MAXIMUM, RANGE, PRIMARY, STATES = range(6)

# One kind of cycle in one life, with the material at its temperature. Its flags say what the record is for:
#   `grows`: it adds to the rates.
#   `checked`: its `maximum` is checked for stability. A cycle's `min` is that of a further record, `at_minimum`.
#   `relaxed`: it is the record `parent` less the secondary stress of both states, and adds any creep that this hides.
#   `needs_whole_hold`: it is such a record or its parent, which are compared over a whole hold.
#   `warns_of_shielding`: something in the scenario takes credit for `steady` where that closes the crack.
# `has_maximum` is false for a history, where the user does not say at which end the cycle holds.
# Holds are counted from `first_start`, which is before `start` where a cycle goes on under changed loads.
CYCLE = _record(
    # Load vectors: the two states, the primary part of the first, and the secondary stress that acts in both.
    *[(name, "f8", LOAD_TERMS) for name in ("maximum", "minimum", "primary", "steady")],
    ("linear", "f8", (STATES, 4)),  # membrane, bending and global bending stress, and p/σy
    ("class_rows", "i8", 2),
    ("fatigue", "f8", 5),  # the law's constants, in its function's order
    ("cyclic", "f8", 3),
    ("monotonic", "f8", 3),
    ("creep", "f8", 2),
    ("rupture", "f8", 5),
    ("tearing", "f8", 3),  # C, m and the largest extension
    # The loop's own intermediate values, at the size it last looked at.
    *[(name, "f8", 3) for name in ("k_max", "k_min", "delta_j", "fatigue_growth", "creep_growth")],
    floats="""
        frequency start end first_start hold temperature youngs_modulus poisson_ratio yield_strength tensile_strength
        qp qc c2 m2 rupture_scatter toughness toughness_temperature reference_temperature initiation_j j_load
        sigma_ref sigma_ref_min sigma_ref_range sigma_ref_primary range_stress hold_stress rupture_time
        load_ratio toughness_ratio diagram_use applied_j
    """,
    integers="parent",
    flags="""
        grows checked at_minimum relaxed needs_whole_hold unloads has_maximum warns_of_shielding tabulated_j estimated_j
        active
    """,
)

LANES = 64  # lives that are grown side by side


def _wide(names: str, *rows: int) -> list[tuple]:
    return [(name, "f8", (*rows, LANES)) for name in names.split()]


# One kind of cycle in every lane: the constants of the laws that run on vectors, their inputs, and their results.
# `frequency` is 0 where the cycle is not active, and `weight` is 0 where the law in hand does not apply. K carries
# the surface factor. `whole_holds` and the three after it describe the span's holds: see `holds`.
WIDE = _record(
    *_wide("youngs_modulus poisson_ratio hold temperature qp qc c2 m2 frequency weight"),
    *_wide("whole_holds held_before held_after span_cycles"),
    *_wide("elastic stress floor stiffness held held_whole hours integral force j growth"),
    *_wide("sigma_ref", STATES),
    *_wide("cyclic fatigue k_max k_min start_range start_ratio fatigue_growth creep_growth whole_growth", 3),
    *_wide("creep opening", 2),  # `opening` is the highest K on the front, in each state
    *_wide("linear", STATES, 3),
    *_wide("ligament", 5),  # the first cycle's serves them all
)

# One lane. `use` is demand over limit for each way that a life can end. `ductile_mode` is what passing the ductile
# limit would be called: tearing that runs stably up to a leak, or out of a table, is no break.
WORK = _record(
    *FRONT_FIELDS,
    ("use", "f8", len(Mode)),
    ("last_use", "f8", len(Mode)),
    ("life", "u8"),
    floats="""
        depth half_length centre pressure_ratio
        layer until few_until longest_span length resize share unrecorded use_factor
    """,
    integers="stage size steps ductile_mode first_node first_rules",
    flags="present started between_holds",
)

# The state that is integrated: time, creep damage, then the logarithm of each size.
TIME, DAMAGE, SIZES = 0, 1, 2
