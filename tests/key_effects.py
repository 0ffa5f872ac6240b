"""Try every key of the schema in a scenario, and compare what it does with what is said of it.

The tests take the scenarios below, and benchmarks/idle_keys.py takes many more.
"""

import copy
import re

import numpy as np
from life_scenarios import HOT_GROWTH, HOT_STEEL, PARIS, PIPE, PLATE, SURFACE, THROUGH, UNITS
from paris import lognormal
from paths import ROOT
from plant_logs import THERMAL

import pfm
from pfm.ensemble.events import FAILURE
from pfm.ensemble.sample import sample_at
from pfm.ensemble.states import StateLives
from pfm.ensemble.tally import Grid
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import Mode
from pfm.scenario.batches import Settings
from pfm.scenario.blocks import Block
from pfm.scenario.document import plain_copy
from pfm.scenario.scenario import as_scenario
from pfm.scenario.schema import Spec
from pfm.scenario.schema.operation import FORMAT_KEYS
from pfm.scenario.visits import schedule_of
from pfm.studies.criteria import Criterion
from pfm.studies.planning.evaluator import Evaluator

# They describe the scenario, and no number depends on them.
DESCRIPTIVE = {"Spec.title", "Cycle.name", "Technique.name", "Overload.name", "source"}
# They can only stop a scenario; or, like `law`, choose which other keys it takes.
GUARDS = {"Spec.format", "HotLaw.valid_temperature", "Law.law", "Pod.model", "Component.shape", "Flaw.kind"}
# They say how a log is read, or stand for other keys. tests/operation tries them.
READING = {f"Operation.{key}" for key in FORMAT_KEYS}
READING |= {"Operation.reduced", "Operation.interpolation", "Thermal.diffusivity"}
# test_law_keys.py tries these, among the slow tests, as each law compiles its own kernels.
OF_NAMED_LAWS = re.compile("Bs7910|Asme2938|Omega|PrimarySteady")

POD = {"model": "lognormal", "a50": 3, "a90": 7}
POINTS = {"distance": [0, 4, 8, 12, 16, 20], "stress": [60, 25, 10, 0, -5, -6]}
RUPTURE = {"law": "power", "A": 1.4e26, "n": 9.1}
MONOTONIC = {"law": "ramberg_osgood", "alpha": 1.5, "n": 5}
TWIN = {"position": 24, "depth": 3, "half_length": 4}
CORROSION = {"law": "power", "C": 1e-13, "m": 2, "rate_unit": "m/s", "k_unit": "MPa m^0.5"}
# What to try for a key that a scenario leaves out. A tuple holds several values. Flags and choices try them all.
TRIALS = {
    "half_width": 70,
    "ligament_cap": 0.5,
    "net_thickness": 15,
    "surface_factor": 0.8,
    "axis_ratio": 2,
    "probability": 0.5,
    "expected_count": 2,
    "k_bending": [1, 0.5],
    "reference_bending": [0.7, 2],
    "neighbour": [TWIN],
    "offset": 40,
    **HOT_STEEL,
    "poisson_ratio": 0.25,
    "yield_strength": 300,
    "tensile_strength": 600,
    "toughness": 40,
    "monotonic": MONOTONIC,
    "rupture": RUPTURE,
    "Material.name": "SUS316",
    "Growth.creep": HOT_GROWTH["creep"],
    "front_length": 50,
    "scatter": 0.8,
    "threshold": 20,
    "ductility": 0.5,
    "start": 50,
    "end": 200,
    "hold": 0.5,
    "temperature": (560, -150),
    "pressure": 2,
    "axial_force": 2e4,
    "bending_moment": 1e5,
    **{f"{kind}_{form}": 10 for kind in ("primary", "secondary") for form in ("membrane", "bending", "global_bending")},
    **{f"{kind}_polynomial": [10, -5, 3] for kind in ("primary", "secondary")},
    **{f"{kind}_points": POINTS for kind in ("primary", "secondary")},
    "degree": 1,
    "factor": 0.5,
    "activation_energy": 100,
    "environment": -1,
    "life_factor": 2,
    "appears": 1000,
    "Spec.residual": {"polynomial": [40]},
    "Growth.corrosion": CORROSION,
    "steady": {"primary_membrane": 20},
    "critical_depth": 2.05,
    "critical_half_length": 5.05,
    "safety_factor": 1.2,
    "qp": 2,
    "qc": 2,
    "leak_depth_ratio": 0.11,
    "cycles_per_step": 500,
    "tolerance": 1e-2,
    "initiation": 5000,
    "ceiling": 0.8,
    "a0": 2.1,
    "sizing_sd": 0.7,
    "sizing_cov": 0.2,
    "repair_threshold": 4,
    "persistence": 0.5,
    "Technique.every": 2.5e4,
    "survived": 100,
    "PastInspection.technique": "second",
    "outages": [2e4, 7e4],
    "inspection_cost": 1,
    "repair_cost": 5,
    "failure_cost": 100,
    "discount_rate": 0.05,
    "Operation.steady": {"secondary_membrane": 20},
    "Operation.per_pressure": {"primary_membrane": 2},
    "fixed_temperature": 560,
    "longest_gap": 100,
    "repeat_from": 100,
    "shut_down_pressure": 7,
    **dict.fromkeys(("future_starts", "future_pressure_factor", "pressure_factor", "stress_concentration"), 1.2),
    **dict.fromkeys(("future_temperature_offset", "temperature_offset"), 5),
}
# What to try for a key that is given, where 3 % less will not do.
OTHER_VALUES = {
    "StressPoints.distance": [[0, 2, 8, 12, 16, 20]],
    "rate_unit": ["mil/cycle", "mil/h"],
    "k_unit": ["ksi in^0.5"],
    "j_unit": ["lbf/in", "lbf/in/h"],
    "classes": [2],
    "between": [["load", "m"]],
    "Material.name": ["SUS304", "SUS316"],
    "PastInspection.technique": ["first", "second"],
}


def base(component, flaw, loads, fatigue=None, *, period=1e5, cycle=None, limits=None, **tables):
    cycles = [{"every": 1} | ({"max": loads} if loads else {}) | (cycle or {})]
    assessment = {"period": period} | (limits or {})
    growth = {"fatigue": fatigue} if fatigue else None
    return {"component": component, "flaw": flaw, "growth": growth, "cycle": cycles, "assessment": assessment} | tables


PULL, PRESSURE, WEEKLY = {"primary_membrane": 100}, {"pressure": 8}, {"every": 168, "hold": 160}
AXIAL = SURFACE | {"orientation": "axial", "side": "inner"}
AROUND = SURFACE | {"orientation": "circumferential", "side": "inner"}
EDGE = {"kind": "edge", "depth": 2}
ELASTIC = {"youngs_modulus": 2e5, "poisson_ratio": 0.3, "yield_strength": 250}
TABLE = {"size": [1, 20], "k_membrane": [1.1, 2], "reference_membrane": [1, 3]}
INFLUENCE = {"root": "sqrt_pi_a", "depth_ratio": [0, 0, 0.9, 0.9], "aspect_ratio": [0.1, 2, 0.1, 2]} | {
    f"G{power}_{point}": [value / (power + 1) for value in (1.1, 0.5, 1.9, 0.6)]
    for power in range(4)
    for point in ("deepest", "surface")
}
LOG = {"file": str(ROOT / "tests/operation/five_days.csv"), "time_zero": 24, "classes": 3}
WALL = {"diffusivity": None, "conductivity": 25, "density": 7800, "specific_heat": 600, "heat_transfer": 2000}
BASES = {
    "a surface flaw under Paris's law": base(PLATE, SURFACE, PULL, PARIS),
    "a fixed shape, checked by K alone": base(
        PLATE,
        {"kind": "surface", "depth": 2, "aspect_ratio": 0.4, "fixed_shape": True},
        PULL,
        PARIS | {"law": "two_slope", "knee": 12, "m_low": 4},
        material={"toughness": 60},
    ),
    "twins on the Option 1 diagram": base(
        PLATE,
        SURFACE,
        PULL,
        PARIS | {"law": "walker", "gamma": 0.6},
        cycle={"min": {"primary_membrane": 60, "temperature": -120}, "temperature": 30},
        limits={"diagram": "option_1"},
        neighbour=[TWIN, {"position": -30, "depth": 2, "aspect_ratio": 0.5}],
        material={
            "youngs_modulus": 2e5,
            "yield_strength": 900,
            "tensile_strength": 1000,
            "toughness": {"law": "master_curve", "T0": 10},
        },
    ),
    "twins that touch": base(PLATE, SURFACE, PULL, PARIS, neighbour=[TWIN], interaction={"merge": "contact"}),
    "a hot pipe from the library": base(
        PIPE,
        AXIAL,
        PRESSURE | {"secondary_bending": 150},
        growth={
            "fatigue": HOT_GROWTH["fatigue"] | {"rate_unit": "mm/cycle", "j_unit": "N/mm"},
            "creep": HOT_GROWTH["creep"] | {"rate_unit": "mm/h", "j_unit": "N/mm/h"},
        },
        cycle=WEEKLY | {"temperature": 570},
        material={"name": "SUS304", "yield_strength": 150, "cyclic": HOT_STEEL["cyclic"]},
    ),
    "creep under primary stress": base(
        PIPE | {"shape": "sphere", "inner_radius": None, "outer_diameter": 800},
        {"kind": "embedded", "side": "outer", "centre_depth": 1.5, "half_height": 1, "half_length": 5},
        PRESSURE,
        growth={"creep": HOT_GROWTH["creep"]},
        cycle=WEEKLY,
        material=HOT_STEEL | {"yield_strength": 150},
    ),
    "rupture alone": base(
        {"shape": "compact_specimen", "thickness": 20, "width": 8},
        EDGE,
        {"axial_force": 5000},
        cycle=WEEKLY,
        material={"rupture": RUPTURE},
    ),
    "a through crack in a pipe, under a history": base(
        PIPE,
        THROUGH | {"orientation": "axial"},
        None,
        PARIS,
        cycle={"history": {"values": [0, 8, 2, 6], "per_unit": {"pressure": 1}}},
    ),
    "an edge flaw under a list of cycles": base(
        PLATE,
        EDGE,
        None,
        PARIS,
        cycle={"history": {"min": [5, 20], "max": [100, 60], "counts": [1, 9], "per_unit": {"primary_membrane": 1}}},
    ),
    "a custom flaw with a table of growth": base(
        PLATE,
        {"kind": "custom", "depth": 2, "table": TABLE},
        PULL,
        cycle={"min": {"primary_membrane": 20}},
        fatigue={
            "law": "table",
            "delta_k": [2, 90] * 2,
            "rate": [1e-7, 1e-2, 2e-7, 3e-2],
            "ratio": [-1, -1, 0.5, 0.5],
            **UNITS,
        },
    ),
    "a custom flaw in bending": base(
        PLATE,
        {
            "kind": "custom",
            "depth": 2,
            "table": TABLE | {key: TRIALS[key] for key in ("k_bending", "reference_bending")},
        },
        PULL | {"primary_bending": 30, "secondary_bending": 20},
        HOT_GROWTH["fatigue"],
        material=ELASTIC
        | {"yield_strength": None, "cyclic": {"law": "table", "stress": [60, 3000], "strain": [3e-4, 0.4]}},
    ),
    "a surface flaw with its own influence coefficients": base(
        PLATE | {"half_width": 6},
        SURFACE | {"influence": INFLUENCE},
        PULL | {"primary_polynomial": [10, -40, 30, 20]},
        PARIS,
    ),
    "tearing by Kamaya's table": base(
        PIPE,
        AXIAL | {"depth": 6, "half_length": 15},
        {"pressure": 20},
        material=ELASTIC | {"monotonic": MONOTONIC},
        ductile={"method": "kamaya", "resistance": {"C": 250, "m": 0.5, "max_extension": 0.3}},
    ),
    "tearing by the plastic slope": base(
        PIPE,
        AROUND,
        {"primary_global_bending": 200, "secondary_points": POINTS},
        cycle={"temperature": 20},
        material=ELASTIC | {"tensile_strength": 500, "monotonic": {"law": "strengths", "steel": "ferritic"}},
        ductile={"method": "plastic_slope", "initiation": 100, "beta": {"load_ratio": [0, 3], "beta": [0, 1]}},
    ),
    "tearing on a tabulated curve": base(
        PLATE,
        THROUGH,
        {"primary_membrane": 200},
        material=ELASTIC | {"monotonic": {"law": "table", "stress": [250, 900], "strain": [0.00125, 0.3]}},
        ductile={"initiation": 100},
    ),
    "a library's rupture law": base(
        PLATE, THROUGH, PULL, cycle=WEEKLY | {"temperature": 555}, material={"name": "SUS316"}
    ),
    "a few long holds": base(
        PLATE, THROUGH, PULL, period=1e9, cycle={"every": 2e7, "hold": 1e7}, material={"rupture": RUPTURE}
    ),
    "a hole": base(
        PLATE,
        {"kind": "hole", "radius": 0.2, "half_length": 0.005},
        {"primary_membrane": 200},
        {"law": "mcevily", "A": 1e-7, "intrinsic_length": 0.005, "closure": 5, "closure_rate": 6, **UNITS},
        limits={"critical_half_length": 3},
        material={"yield_strength": 376},
    ),
    "a notch": base(
        PLATE,
        {"kind": "hole", "radius": 1, "half_length": 1, "profile": {"distance": [0, 4], "concentration": [3, 1]}},
        PULL,
        PARIS,
        limits={"critical_half_length": 9},
    ),
    "a notched bar": base(
        {"shape": "notched_bar", "diameter": 20},
        EDGE,
        PULL,
        cycle=WEEKLY | {"temperature": 550},
        material={"rupture": {"law": "larson_miller", "C": 17.5, "coefficients": [31188, -5262, -425]}},
    ),
    "a log": base(
        PIPE,
        AXIAL,
        None,
        growth=HOT_GROWTH,
        material={"name": "SUS304", "yield_strength": 150, "cyclic": HOT_STEEL["cyclic"]},
    )
    | {"cycle": None, "operation": LOG | {"thermal": THERMAL | WALL}},
    "a log of pressure, and further cycles": base(
        PIPE,
        AXIAL,
        PRESSURE,
        cycle={"every": 100},
        growth={"fatigue": PARIS},
        material={"yield_strength": 150, "rupture": {"law": "larson_miller", "C": 20, "coefficients": [33000, -6000]}},
        operation=LOG | {"fixed_temperature": 550, "future": "repeat"},
    ),
    "a weld that corrodes": base(
        PIPE,
        AROUND,
        None,
        growth={"corrosion": CORROSION | {"activation_energy": 130, "reference_temperature": 325}},
        material={"yield_strength": 250},
        residual={"profile": "girth_high"},
    )
    | {"cycle": [{"steady": True, "temperature": 300, "max": PRESSURE}]},
    "a steady load": base(PLATE, THROUGH, PULL, PARIS, material={"toughness": 50}) | {"cycle": [{"max": PULL}]},
    "a weld that creeps": base(
        PLATE,
        SURFACE,
        PULL,
        growth=HOT_GROWTH,
        cycle=WEEKLY,
        material=HOT_STEEL,
        residual={"points": POINTS, "in_creep": True},
    ),
    "a weld that starts with no flaw": base(
        PLATE,
        SURFACE | {"appears": {"law": "strain_life", "C0": 7, "k": 2, "endurance_strain": 1e-4}},
        PULL,
        PARIS,
        period=1e7,
        cycle={"temperature": 20},
        material={"youngs_modulus": 2e5, "toughness": {"temperature": [-200, 600], "value": [40, 200]}},
        overload=[{"return_period": 1e7, "temperature": 10, "load": {"primary_membrane": 400}}],
        leak_detection={"opening_area": 3, "probability": 0.9, "shutdown_time": 10},
        residual={"polynomial": [30, -20]},
    ),
    "a leak that is seen": base(
        PLATE,
        SURFACE,
        PULL,
        PARIS,
        period=1e6,
        limits={"critical_half_length": 90},
        leak_detection={"length": 80, "probability": 0.9, "shutdown_time": 10},
    ),
    "a leak that may have come unseen": base(
        PLATE,
        SURFACE,
        PULL,
        PARIS | {"C": lognormal(2e-8, 1)},
        period=4.8e5,
        limits={"critical_half_length": 90, "after_leak": "through"},
        evidence={"survived": 3.7e5},
    ),
    "inspection, evidence and costs": base(
        PLATE,
        SURFACE | {"depth": lognormal(2, 0.2)},
        {"primary_membrane": {"variable": "load"}},
        PARIS | {"C": lognormal(2e-8, 0.1), "m": lognormal(3, 0.01)},
        period=6e5,
        variables={"load": lognormal(100, 0.05)},
        correlation=[{"between": ["C", "m"], "rho": -0.5}],
        inspection={
            "name": "first",
            "every": 4e4,
            "pod": POD,
            "repair_threshold": 3,
            "sizing_sd": 1,
            "technique": [
                {"name": "second", "at": [5e4], "pod": {"model": "table", "size": [1, 9], "pod": [0.1, 0.8]}},
                {"pod": {"model": "exponential", "scale": 9}},
            ],
        },
        evidence={
            "survived": 3e4,
            "inspection": [
                {"at": 5e3},
                {"at": 1e4, "measured": 2.2},
                {"at": 1.5e4, "pod": {"model": "exponential", "rate": 0.1}},
                {"at": 2e4, "pod": {"model": "exponential", "a50": 3, "a90": 7}},
            ],
        },
        plan={"inspection_cost": 1, "failure_cost": 50},
    ),
}


def key_name(kind, field):
    """By the class that declares it, so that a key which several tables share is one key."""
    owner = next(parent for parent in reversed(kind.__mro__) if field in getattr(parent, "model_fields", ()))
    name = kind.__name__ if owner.__name__.startswith("_") else owner.__name__  # the first part of a table
    return "source" if field == "source" else f"{name}.{field}"


def schema_keys(kind=Spec, *, only_tables=False):
    inner = {other for field in kind.model_fields for other in kind.key(field).variants.values()}
    own = {key_name(kind, field) for field in kind.model_fields if kind.key(field).variants or not only_tables}
    return own.union(*(schema_keys(other, only_tables=only_tables) for other in inner))


def answer(model):
    """What the studies work from: a few lives, their Pf under the visits, and a plan's risk and cost."""
    spec, points = (
        model.spec,
        np.random.default_rng(0).standard_normal((8 if len(model.inputs) else 1, len(model.inputs))),
    )
    sample = sample_at(model, points, Settings(100 * model.period, Keep.ALL, 1e-3, spec.assessment.safety_factor))
    lives, checks = sample.lives, [Mode.INSTABILITY, Mode.CREEP_RUPTURE, Mode.DUCTILE, Mode.OUT_OF_RANGE]
    found = [lives.life, lives.mode, lives.break_time, lives.merge_time, lives.depth, lives.half_length]
    found += [
        lives.appear_time,
        lives.shutdown_time,
        lives.detection_chance,
        lives.critical_times,
        lives.overload_rates,
    ]
    # How near each limit is, as another limit may end these lives first.
    for use in (
        lives.initial_utilisation,
        lives.final_utilisation * spec.ages,
    ):
        found += [use[:, checks], use[:, [Mode.LEAK, Mode.CRITICAL_SIZE]].max(axis=1)]
    found += [[spec.counts_cycles, spec.flaw.probability, spec.flaw.expected_count or 0]]
    if spec.inspection or spec.evidence:
        states = StateLives.single(spec, sample._replace(weight=sample.weight / len(points)), sample.evidence.mean())
        with np.errstate(invalid="ignore"):  # a trial may leave none of these few lives to agree with the evidence
            curves = states.curves(schedule_of(spec), Grid.of(spec, np.array([model.period])), {FAILURE})
        found += [curves.probability(FAILURE)]
    if spec.inspection:
        evaluator = Evaluator(states, Criterion(), lambda _: None)
        cost, risk = evaluator.cost_and_risk(evaluator.calendar.evenly(5))
        found += [[risk, 0 if spec.plan.inspection_cost is None else cost]]
    return np.concatenate([np.ravel(part) for part in found])


def same(one, other):
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-10, atol=0, equal_nan=True)


def nudged(value):
    if isinstance(value, list):
        return [nudged(item) for item in value]
    if isinstance(value, dict):
        kept = ("law", "model", "distribution", "variable", "temperature")
        return {key: item if key in kept else nudged(item) for key, item in value.items()}
    return value * 0.97 if isinstance(value, int | float) and not isinstance(value, bool) else value


def tables_in(block, path=""):
    yield path, block
    for field, value in block.__dict__.items():
        items = enumerate(value, start=1) if isinstance(value, tuple) else [("", value)]
        for place, item in items:
            if isinstance(item, Block):
                yield from tables_in(item, f"{path}{field}.{place}".rstrip(".") + ".")


def table_at(data, prefix):
    for part in prefix.split(".")[:-1]:
        data = data[int(part) - 1] if isinstance(data, list) else data.setdefault(part, {})
    return data


def values_to_try(kind, field, current):
    key, name = kind.key(field), key_name(kind, field)
    if key.kind == "true or false":
        return [True, False]
    if key.kind.startswith('"'):
        return re.findall(r'"(\w+)"', key.kind)
    if current is None:
        trial = TRIALS.get(name, TRIALS.get(field, ()))
        return list(trial) if isinstance(trial, tuple) else [trial]
    if name in OTHER_VALUES or field in OTHER_VALUES:
        return [current, *OTHER_VALUES.get(name, OTHER_VALUES.get(field))]
    is_table = key.variants and not isinstance(current, int | float)
    return [current] if is_table else [current, nudged(current)]


def effects(data, skipped=lambda path: False):
    """For each key of each table in the scenario: its name in the schema, its path, and what became of it.

    That is "changes", "warned" or "refused"; or else what is wrong. Keys that are `skipped` are not added.
    """
    data = plain_copy(data)
    model = as_scenario(data)[1]
    as_it_is = answer(model), model.warnings

    def outcome(prefix, field, value):
        changed = copy.deepcopy(data)
        if table_at(changed, prefix).get(field) == value:
            return as_it_is
        table_at(changed, prefix)[field] = value
        try:
            model = as_scenario(changed)[1]
        except pfm.InputError:
            return None
        return answer(model), model.warnings

    for prefix, block in tables_in(model.spec):
        written = table_at(copy.deepcopy(data), prefix)
        for field in type(block).model_fields if written or not block.model_fields_set else ():
            name, path, current = key_name(type(block), field), prefix + field, written.get(field)
            values = values_to_try(type(block), field, current)
            if values and name not in DESCRIPTIVE | GUARDS | READING and not (current is None and skipped(path)):
                tried = [outcome(prefix, field, value) for value in values]
                yield (
                    name,
                    path,
                    _verdict(path, tried, outcome(prefix, field, None), is_table=isinstance(current, dict)),
                )


def _is_warned(path, warnings):
    """By its own name, or by that of a table that holds it."""
    named = {
        word for text in warnings if " no effect" in text for word in re.findall(r"[\w.]+", text.split(" no effect")[0])
    }
    return any(f"{path}.".startswith(f"{word}.") for word in named)


def _verdict(path, tried, without, is_table):
    accepted = [each for each in tried if each]
    warned = [found for found, warnings in accepted if _is_warned(path, warnings)]
    if not all(same(found, (without or [warned[0]])[0]) for found in warned):
        return "is said to have no effect, but has one"
    if len(warned) == len(accepted) > 0:
        return "warned"
    answers = [found for found, _ in [*accepted, *[without] * bool(without)]]
    if not all(same(found, answers[0]) for found in answers):
        return "changes"
    if len(accepted) < len(tried) or without is None:
        return "refused"
    # A table that holds only idle keys is warned of through them.
    inside = is_table and any(f"{path}." in text for text in accepted[0][1])
    return "warned" if inside else "has no effect, and draws no warning"


def faults(found):
    return [f"{path} {verdict}" for _, path, verdict in found if verdict not in ("changes", "warned", "refused")]
