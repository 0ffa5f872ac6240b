"""Keys that a scenario accepts, and that change no life, probability or plan.

A key that matters to any one study is not idle, and nor is one that the scenario would be refused without. Each rule
yields the paths that would be idle if they were given, each with its reason. A user may remove all of them at once,
so of two keys that stand in for each other only one may be named.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from pfm.materials.catalogue import find_material
from pfm.mechanics.geometries import BODIES, geometries_of
from pfm.mechanics.geometries.bodies import bends_wall, has_hoop_stress
from pfm.mechanics.limits import LIMITS
from pfm.mechanics.residual_profiles import PROFILES
from pfm.mechanics.state import Shape
from pfm.mechanics.stresses import mirrored, wall_polynomial
from pfm.scenario import ranges
from pfm.scenario.blocks import Block
from pfm.scenario.conflicts import pressure_needs_yield
from pfm.scenario.described import Law
from pfm.scenario.given import library_keys
from pfm.scenario.logged_cycles import own_cycles, repeats
from pfm.scenario.models import initiation_laws_of, laws_of, limits_of, needed_material
from pfm.scenario.schema import Spec
from pfm.scenario.schema.inspection import ExponentialPod
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import Material

Reasons = Iterator[tuple[str, str]]

_MOST_NAMED = 6
_BENDING_STRESSES = ("primary_bending", "secondary_bending", "polynomial", "points")
_NO_GROWTH = "the flaw does not grow"


class _Uses:
    """What the life loop does with a scenario at its medians. A model's own `idle_keys` gets it too."""

    NO_REFERENCE = "no growth law or check of this scenario uses the reference stress"
    NO_BENDING = "no load bends the wall"

    def __init__(self, spec: Spec, uncertain: Collection[str]) -> None:
        self.spec, self.uncertain, self.geometries = spec, uncertain, geometries_of(spec)
        self.law, creep_law = (laws_of(spec).get(path) for path in ("growth.fatigue", "growth.creep"))
        self.creeps, self.ruptures = (spec.has_holds and bool(law) for law in (creep_law, spec.material.rupture))
        self.corrodes, self.initiates = bool(spec.growth.corrosion), bool(initiation_laws_of(spec))
        self.grows, self.checks = bool(self.law) or self.creeps or self.corrodes, spec.checks_states
        self.counts_ranges = bool(self.law) or self.initiates
        # Whether K itself matters outside creep, and not only its range.
        law_takes_mean = bool(self.law and self.law.takes_mean)
        self.takes_mean = law_takes_mean or self.checks or self.corrodes or spec.detects_leak_by_area
        self.fatigue_j, self.creep_j = (
            bool(self.law and self.law.takes_j),
            self.creeps and spec.growth.creep.description.takes_j,
        )
        self.loads = spec.load_keys
        self.bent = any(key.endswith(_BENDING_STRESSES) for key in self.loads)
        self.bends_wall = self.bent or any(bends_wall(key, spec.component) for key in self.loads)
        self.hoop_stress = "pressure" in self.loads and has_hoop_stress(spec.component, spec.flaw)
        checked = any(limit.takes_reference_stress(spec) for limit in limits_of(spec))
        self.reference_stress = checked or self.fatigue_j or self.creep_j
        self.material = {"name", "toughness", "rupture", *needed_material(spec)}
        weakened = "pressure" in self.loads and any(geometry.pressure_weakens for geometry in self.geometries)
        if (weakened and self.reference_stress) or pressure_needs_yield(spec):
            self.material.add("yield_strength")
        if spec.residual and spec.residual.profile and spec.residual.yield_strength is None:
            self.material.add("yield_strength")

    def is_certain(self, *paths: str) -> bool:
        return not any(path in self.uncertain for path in paths)


def _component(uses: _Uses) -> Reasons:
    spec, first = uses.spec, uses.geometries[0]
    in_reference = {key for geometry in uses.geometries for key in geometry.reference_stress.constants}
    if "bending_restraint" not in in_reference:
        yield "component.bending_restraint", "it applies only to a surface flaw with the standard's reference stress"
    if "ligament_cap" not in in_reference:
        yield "component.ligament_cap", "it applies only to a part-wall flaw that is axial or in a sphere"
    if not uses.reference_stress:
        yield from (
            (f"component.{key}", uses.NO_REFERENCE) for key in sorted(in_reference - {*first.intensity.constants})
        )
    is_front = getattr(spec.material.toughness, "front_length", 0) is None
    if first.shape is Shape.EDGE and not (
        is_front or first.takes_width or uses.loads & {"axial_force", "bending_moment"}
    ):
        yield "component.half_width", "this flaw's solution has no width, and no load is a force or a moment"


def _is_symmetric(spec: Any) -> bool:
    """Whether the named residual profile is the same from both sides."""
    terms = wall_polynomial(0.0, 0.0, PROFILES[spec.residual.profile].terms(spec.component.thickness))
    return spec.residual.heat_treated or np.allclose(terms, mirrored(terms))


def _residual(uses: _Uses) -> Reasons:
    if not (residual := uses.spec.residual):
        return
    if not (uses.takes_mean or (uses.creeps and residual.in_creep)):
        yield "residual", "it counts only in stability, in a fatigue law that takes R, in corrosion, and with in_creep"
    if not uses.creeps:
        yield "residual.in_creep", "there is no creep growth"
    if residual.profile and _is_symmetric(uses.spec):
        yield "residual.last_pass", "this profile is the same from both sides"


def _points(uses: _Uses) -> Reasons:
    spec = uses.spec
    of_overloads = {
        f"overload.{place}.load.{key}": getattr(event.load, key)
        for place, event in enumerate(spec.overload, start=1)
        for key in event.load.given()
        if key.endswith("points")
    }
    for path, points in (ranges.stress_points(spec) | of_overloads).items():
        if not points.is_fitted:
            yield f"{path}.degree", "the weight function fits no polynomial"
        elif len(points.distance) == 2:
            yield f"{path}.degree", "two points make a straight line"


def _overloads(uses: _Uses) -> Reasons:
    spec = uses.spec
    for place in range(1, len(spec.overload) + 1):
        path = f"overload.{place}"
        checked = ranges.values_read(spec, holds=False)[1]
        if not (ranges.depends_on_temperature(checked) or isinstance(spec.material.toughness, Law)):
            yield from ((f"{path}{part}.temperature", "no check depends on temperature") for part in ("", ".load"))
        for key in ("axial_force", "bending_moment") if spec.flaw.orientation == "axial" else ():
            yield f"{path}.load.{key}", "such a load does not open an axial flaw"


def _flaw(uses: _Uses) -> Reasons:
    component, flaw = uses.spec.component, uses.spec.flaw
    if uses.spec.residual and uses.spec.residual.profile and not _is_symmetric(uses.spec):
        pass  # the side says from which end the profile is read
    elif not BODIES[component.shape].hoop_share:
        yield "flaw.side", "only a shell's two sides differ: positive bending always pulls on the flaw's own"
    elif flaw.kind == "through" and not (uses.bent and (uses.hoop_stress or component.shape == "sphere")):
        yield "flaw.side", "a through crack takes the worse of its two faces"
    if not uses.grows:
        yield from ((f"flaw.{key}", _NO_GROWTH) for key in ("fixed_shape", "surface_factor"))
    if uses.spec.interaction.merge == "asme" and uses.spec.neighbour:
        yield "flaw.fixed_shape", 'interaction.merge = "asme" fixes the shape anyway'
    if uses.spec.keeps_shape and not (uses.law and uses.law.has_range):  # K at the surface can still leave that
        yield "flaw.surface_factor", "the shape is fixed, so the deepest point drives all growth"


def _models(uses: _Uses) -> Reasons:
    for model in (*uses.geometries, *laws_of(uses.spec).values(), *LIMITS):
        yield from model.idle_keys(uses.spec, uses)


def _interaction(uses: _Uses) -> Reasons:
    spec = uses.spec
    offsets = [0.0, *(other.offset for other in spec.neighbour)]
    if not spec.neighbour:
        yield "interaction.tip_factor", "there is no [[neighbour]]"
        if spec.interaction.merge != "asme" or spec.flaw.fixed_shape or not uses.grows:
            yield "interaction.merge", "there is no [[neighbour]]"
    elif not uses.grows:
        yield "interaction.tip_factor", _NO_GROWTH
    elif spec.keeps_shape:
        yield "interaction.tip_factor", "the shape is fixed, so the deepest point drives all growth"
    elif len(set(offsets)) == len(offsets):
        yield "interaction.tip_factor", "no two cracks lie in one plane"


def _material(uses: _Uses) -> Reasons:
    switches = {
        "yield_strength": "only a check of stability or tearing would use it",
        "creep": "growth.creep takes only K" if uses.spec.growth.creep else "growth.creep is not given",
    }
    for key in (key for key in Material.model_fields if key not in uses.material):
        yield f"material.{key}", switches.get(key, "no growth law or check of this scenario uses such a value")
    if not uses.spec.has_holds:
        yield "growth.creep", "no cycle has a hold, so there is no creep growth"


def _temperatures(uses: _Uses, path: str, cycle: Cycle) -> Reasons:
    spec = uses.spec
    if cycle.temperature is None and not cycle.has_own_temperatures:
        return
    read = ranges.values_read(spec, holds=bool(cycle.hold), fatigue=cycle.fatigue)
    for_growth, for_stability = map(ranges.depends_on_temperature, read)
    unread = "no value that is read there depends on temperature"
    if not (for_growth or for_stability):
        yield f"{path}.temperature", unread
    states = {"max": cycle.max, "min": cycle.min}
    if all(state and state.temperature is not None for state in states.values()):
        yield f"{path}.temperature", "both of the cycle's states have their own"
    certain = uses.is_certain(*(f"{path}{part}.temperature" for part in ("", ".max", ".min")))
    for name, state in states.items():
        if not state or state.temperature is None:
            continue
        if state.given() and (for_stability or isinstance(spec.material.toughness, Law)):
            continue
        if not for_growth:
            yield f"{path}.{name}.temperature", unread
        elif certain and cycle.temperature is not None and _is_outweighed(state.temperature, cycle):
            yield f"{path}.{name}.temperature", "growth takes the hotter state, and no check depends on temperature"


def _is_outweighed(temperature: float, cycle: Cycle) -> bool:
    """Whether the other state is the hotter one, both as it is and if this one took the cycle's temperature."""
    return temperature < cycle.hottest and cycle.temperature <= cycle.hottest


def _loads(uses: _Uses, path: str, cycle: Cycle) -> Reasons:
    spec = uses.spec
    creeps, ruptures, corrodes = (bool(cycle.hold) and flag for flag in (uses.creeps, uses.ruptures, uses.corrodes))
    in_holds = creeps or ruptures or corrodes
    if not (spec.residual or any(state.given() for state in cycle.states().values())):
        yield path, "it has no loads"
    elif spec.detects_leak_by_area:
        pass  # any cycle may be the one under which the leak opens
    elif (uses.creeps or uses.ruptures or uses.corrodes) and not (cycle.hold or uses.counts_ranges or uses.checks):
        yield path, "it has no hold, and neither fatigue nor stability is assessed"
    elif uses.grows and not (cycle.fatigue or in_holds or uses.checks):
        yield path, "it counts for neither fatigue nor creep, and stability is not checked"
    if not (uses.counts_ranges or (spec.residual and uses.checks)):
        yield f"{path}.fatigue", "growth.fatigue is not given"
    if not in_holds or spec.counts_cycles:
        yield f"{path}.spread", "time is counted in cycles" if in_holds else "the cycle does not creep"
    if corrodes and not (cycle.history or uses.counts_ranges or uses.checks or creeps or ruptures):
        keys = cycle.min.given() if cycle.min else []
        yield from ((f"{path}.min.{key}", "corrosion takes only the loads at max") for key in keys)
    if uses.law and not (uses.takes_mean or in_holds):
        yield f"{path}.history.steady", "this fatigue law takes only the range, and stability is not checked"
    for name, state in cycle.states().items():
        for key in state.given():
            if spec.flaw.orientation == "axial" and key in ("axial_force", "bending_moment"):
                yield f"{path}.{name}.{key}", "such a load does not open an axial flaw"
            if key.startswith("secondary") and uses.ruptures and not (uses.grows or uses.checks or uses.initiates):
                yield f"{path}.{name}.{key}", "only creep rupture is assessed, which takes primary stress alone"


def _cycles(uses: _Uses) -> Reasons:
    spec = uses.spec
    for place, cycle in enumerate(own_cycles(spec), start=1):
        path = f"cycle.{place}"
        yield from _loads(uses, path, cycle)
        yield from _temperatures(uses, path, cycle)
        if cycle.hold and not (spec.ages_in_holds or (spec.detects_leak_by_area and len(spec.cycle) > 1)):
            yield f"{path}.hold", "there is no creep growth or rupture without growth.creep or material.rupture"
        if not (uses.grows or uses.ruptures or spec.flaw.appears):
            yield f"{path}.end", _NO_GROWTH
    if uses.law and not spec.operation and all(cycle.steady for cycle in spec.cycle):
        yield "growth.fatigue", "every load is steady"


def _operation(uses: _Uses) -> Reasons:
    spec = uses.spec
    if not ((operation := spec.operation) and (log := operation.reduced)):
        return
    future = [f"operation.future_{key}" for key in ("starts", "pressure_factor", "temperature_offset")]
    if not repeats(spec):
        yield from ((path, "the future is the scenario's own cycles") for path in future)
    if not log.future.start_ups:
        yield future[0], "the part of the log that is repeated holds no start-up"
    elif not (uses.grows or uses.ruptures or uses.initiates):
        yield future[0], _NO_GROWTH
    elif not (uses.counts_ranges or uses.creep_j or (uses.corrodes and operation.thermal)):
        yield future[0], "only the time at load counts, and that stays the same"
    if not any(map(ranges.depends_on_temperature, ranges.values_read(spec, holds=spec.has_holds))):
        yield from (
            (path, "no value that is read depends on temperature")
            for path in (future[2], "operation.temperature_offset")
        )
    if not (uses.takes_mean or uses.fatigue_j or uses.creeps):
        steady = operation.steady.given() if operation.steady else []
        idle = [key for key in steady if key.startswith("secondary") or not uses.ruptures]
        paths = ["operation.steady"] if idle == steady else [f"operation.steady.{key}" for key in idle]
        yield from ((path, "no growth law or check of this scenario takes such a steady load") for path in paths)
        if not uses.counts_ranges:
            for key in operation.per_pressure.given() if operation.per_pressure else ():
                if key.startswith("secondary"):
                    yield f"operation.per_pressure.{key}", "only creep rupture is assessed, which takes primary stress"
    for name, state in operation.loads().items() if spec.flaw.orientation == "axial" else ():
        for key in {"axial_force", "bending_moment"}.intersection(state.given()):
            yield f"operation.{name}.{key}", "such a load does not open an axial flaw"


def _assessment(uses: _Uses) -> Reasons:
    spec = uses.spec
    if not (uses.checks or any(limit.function(spec).takes("safety_factor") for limit in limits_of(spec))):
        yield "assessment.safety_factor", "it acts only on the checks that material.toughness and [ductile] switch on"
    if not (
        uses.creep_j and (any(cycle.relaxes for cycle in spec.cycle) or (spec.residual and spec.residual.in_creep))
    ):
        reason = "the holds have only primary stress, which does not relax" if uses.creep_j else None
        yield "assessment.qc", reason or ("growth.creep takes only K" if uses.creeps else "there is no creep growth")
        if not uses.fatigue_j:
            yield "assessment.qp", reason or "only growth by ΔJ or J* follows up plastic strain"
            if reason and not any("cyclic" in limit.material_needs(spec) for limit in limits_of(spec)):
                yield "material.cyclic", reason
    if not (uses.grows or uses.ruptures):
        yield from ((f"assessment.{key}", _NO_GROWTH) for key in ("cycles_per_step", "tolerance"))


def _inspection(uses: _Uses) -> Reasons:
    inspection, evidence = uses.spec.inspection, uses.spec.evidence
    techniques, sizing = inspection.techniques() if inspection else {}, ("sizing_sd", "sizing_cov")
    pasts = {f"evidence.inspection.{place}": x for place, x in enumerate(evidence.inspection if evidence else (), 1)}
    for path, technique in techniques.items():
        lends = any(past.borrows_sizing and past.technique_in(inspection) is technique for past in pasts.values())
        if not (technique.repair_threshold or lends):
            yield from ((f"{path}.{key}", "no repair_threshold or measurement depends on sizing") for key in sizing)
    if "inspection" not in techniques and all(item.every or item.at for item in techniques.values()):
        yield from ((f"inspection.{key}", "each technique has times of its own") for key in ("every", "at"))
    for path, past in pasts.items():
        if past.measured is None:
            yield from ((f"{path}.{key}", "nothing was measured then") for key in sizing)
        if past.pod and not past.borrows_sizing:
            yield f"{path}.technique", "that inspection gives all that it needs itself"
    for path, detection in (techniques | pasts).items():
        if isinstance(pod := detection.pod, ExponentialPod) and pod.a50 and pod.a90:
            yield f"{path}.pod.a0", "a50 and a90 fix the curve"
    if evidence and evidence.survived < evidence.now:
        yield "evidence.survived", "a later inspection shows that the part survived for longer"
    if evidence and not evidence.now:
        yield "evidence.leak_ruled_out", "the evidence ends at time 0"
    elif evidence and uses.spec.assessment.after_leak != "through":
        yield "evidence.leak_ruled_out", 'a life ends at its leak, unless assessment.after_leak is "through"'


def _plan(uses: _Uses) -> Reasons:
    if not uses.spec.inspection:
        yield "plan", "there is no [inspection] to plan"
    elif uses.spec.plan.inspection_cost is None:
        for key in ("repair_cost", "failure_cost", "discount_rate"):
            yield f"plan.{key}", "no cost is worked out without plan.inspection_cost"


def idle_keys(medians: Spec, given: Collection[str], uncertain: Collection[str]) -> dict[str, str]:
    """Which of the `given` paths are idle, and why. The keys of an idle table are not listed apart."""
    uses, reasons = _Uses(medians, uncertain), dict[str, str]()
    of_part = (_component, _flaw, _models, _interaction, _material)
    of_loads = (_cycles, _operation, _residual, _overloads, _points)
    for rule in (*of_part, *of_loads, _assessment, _inspection, _plan):
        for path, reason in rule(uses):
            reasons.setdefault(path, reason)

    def table_is_idle(path: str) -> bool:
        return any(path[:end] in reasons for end, character in enumerate(path) if character == ".")

    borrowed = [path for path in library_keys(medians.material.name) if path not in given and _has_value(medians, path)]
    if all(path in reasons or table_is_idle(path) for path in [*borrowed, *_asked_of_library(medians)]):
        reasons["material.name"] = "this scenario uses none of the library's values for it"
    return {path: reason for path, reason in reasons.items() if path in given and not table_is_idle(path)}


def _asked_of_library(spec: Spec) -> Iterator[str]:
    """A value that is asked for by name has been written into the scenario, with its source."""
    material = find_material(spec.material.name)
    for entry in material.entries if material else ():
        table, key = entry.path.split(".")
        if not entry.is_default and getattr(getattr(getattr(spec, table), key), "source", None) == entry.source:
            yield entry.path


def _has_value(spec: Spec, path: str) -> bool:
    """Whether the scenario holds a number at one of the library's paths, as against a table or a word."""
    value: object = spec
    for name in path.split("."):
        value = getattr(value, name, None)
    return value is not None and not isinstance(value, Block | str)


def idle_warnings(medians: Spec, given: Collection[str], uncertain: Collection[str]) -> Iterator[str]:
    """One for each reason. `uncertain` holds the paths whose values are drawn."""
    idle, by_reason = idle_keys(medians, given, uncertain), dict[str, list[str]]()
    for path, reason in idle.items():
        by_reason.setdefault(reason, []).append(path)
    for reason, paths in by_reason.items():
        *most, last = paths if len(paths) <= _MOST_NAMED else [*paths[:_MOST_NAMED], f"{len(paths) - _MOST_NAMED} more"]
        subject = f"{', '.join(most)} and {last} have" if most else f"{last} has"
        yield f"{subject} no effect, because {reason}."
    if medians.interaction.merge == "asme" and not medians.neighbour and "interaction.merge" not in idle:
        yield (
            'interaction.merge = "asme" has no [[neighbour]] to merge, so all it does is keep a/c as it starts. '
            "Write flaw.fixed_shape = true in its place."
        )
