"""Keys that a scenario accepts, and that change no life, probability or plan.

A key that matters to any one study is not idle, and nor is one that the scenario would be refused without. Each rule
yields the paths that would be idle if they were given, each with its reason. A user may remove all of them at once,
so of two keys that stand in for each other only one may be named.
"""

import functools
from collections.abc import Collection, Iterator

from pfm.scenario import ranges
from pfm.scenario.blocks import Block
from pfm.scenario.conflicts import needed_material, pressure_needs_yield
from pfm.scenario.geometry import geometries_of
from pfm.scenario.given import library_keys
from pfm.scenario.load_states import has_hoop_stress
from pfm.scenario.schema import Spec
from pfm.scenario.schema.inspection import ExponentialPod
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import MasterCurve, Material

Reasons = Iterator[tuple[str, str]]

_MOST_NAMED = 6
_BENDING_STRESSES = ("primary_bending", "secondary_bending", "polynomial", "points")
_NO_GROWTH = "the flaw does not grow"
_NO_REFERENCE = "no growth law or check of this scenario uses the reference stress"
_NO_BENDING = "no load bends the wall"


class _Uses:
    """What the life loop does with a scenario at its medians."""

    def __init__(self, spec: Spec, uncertain: Collection[str]) -> None:
        self.spec, self.uncertain, self.geometries = spec, uncertain, list(geometries_of(spec))
        self.holds, fatigue = any(cycle.hold for cycle in spec.cycle), spec.growth.fatigue
        self.law = fatigue.law if fatigue else None
        self.creeps, self.ruptures = (self.holds and bool(law) for law in (spec.growth.creep, spec.material.rupture))
        self.grows, self.checks = bool(fatigue) or self.creeps, bool(spec.diagram or spec.ductile)
        self.loads = {key for cycle in spec.cycle for state in cycle.states().values() for key in state.given()}
        self.bent = any(key.endswith(_BENDING_STRESSES) for key in self.loads)

    def is_certain(self, *paths: str) -> bool:
        return not any(path in self.uncertain for path in paths)

    @functools.cached_property
    def reference_stress(self) -> bool:
        spec = self.spec
        tabulated = (
            spec.ductile
            and spec.ductile.method == "kamaya"
            and self.loads == {spec.flaw.kamaya_load}
            and spec.assessment.after_leak == "stop"
        )
        checked = spec.assessment.checks_collapse(spec.material) or (spec.ductile and not tabulated)
        return bool(checked or self.law == "delta_j" or self.creeps or self.ruptures)


def _component(uses: _Uses) -> Reasons:
    spec, kind = uses.spec, uses.spec.flaw.kind
    part_wall = kind in ("surface", "embedded")
    if not part_wall:
        yield "component.bending_restraint", "it applies only to a surface flaw"
    if not (part_wall and has_hoop_stress(spec.component, spec.flaw)):
        yield "component.ligament_cap", "it applies only to a part-wall flaw that is axial or in a sphere"
    if not uses.reference_stress:
        for key in ("bending_restraint", "ligament_cap", "plane_strain"):
            yield f"component.{key}", _NO_REFERENCE
    curve = spec.material.toughness
    is_front = isinstance(curve, MasterCurve) and curve.front_length is None
    if kind in ("edge", "custom") and not (is_front or uses.loads & {"axial_force", "bending_moment"}):
        yield "component.half_width", "this flaw's solution has no width, and no load is a force or a moment"


def _flaw(uses: _Uses) -> Reasons:
    component, flaw = uses.spec.component, uses.spec.flaw
    hoop = "pressure" in uses.loads and has_hoop_stress(component, flaw)
    if component.shape not in ("cylinder", "sphere"):
        yield "flaw.side", "only a shell's two sides differ: positive bending always pulls on the flaw's own"
    elif flaw.kind == "through" and not (uses.bent and (hoop or component.shape == "sphere")):
        yield "flaw.side", "a through crack takes the worse of its two faces"
    if not uses.grows:
        yield from ((f"flaw.{key}", _NO_GROWTH) for key in ("fixed_shape", "surface_factor"))
    if uses.spec.interaction.merge == "asme" and uses.spec.neighbour:
        yield "flaw.fixed_shape", 'interaction.merge = "asme" fixes the shape anyway'
    if uses.spec.keeps_shape and uses.law != "table":  # K at the surface can still leave a growth table
        yield "flaw.surface_factor", "the shape is fixed, so the deepest point drives all growth"
    if not (uses.bent or (component.shape == "plate" and "bending_moment" in uses.loads)):
        if not hoop:
            yield from ((f"flaw.table.{key}", _NO_BENDING) for key in ("k_bending", "reference_bending"))
        if not uses.reference_stress:
            yield "flaw.table.reference_bending", _NO_REFERENCE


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
    spec = uses.spec
    needed = {
        "name",
        "toughness",
        "rupture",
        *needed_material(spec.material, spec.growth, spec.assessment, spec.ductile),
    }
    without_yield = spec.material.model_copy(update={"yield_strength": None})
    weakened = "pressure" in uses.loads and any(geometry.pressure_weakens for geometry in uses.geometries)
    if (weakened and uses.reference_stress) or any(
        pressure_needs_yield.function(
            spec.component, spec.flaw, without_yield, spec.growth, spec.cycle, spec.assessment
        )
    ):
        needed.add("yield_strength")
    switches = {
        "yield_strength": "only a check of stability or tearing would use it"
        if spec.diagram is None
        else 'assessment.diagram is "lefm"',
        "monotonic": "[ductile] is not given",
        "creep": "growth.creep is not given",
    }
    for key in (key for key in Material.model_fields if key not in needed):
        yield f"material.{key}", switches.get(key, "no growth law or check of this scenario uses such a value")
    if not uses.holds:
        yield "material.rupture", "no cycle has a hold, so creep rupture is not checked"
        yield "growth.creep", "no cycle has a hold, so there is no creep growth"


def _temperatures(uses: _Uses, path: str, cycle: Cycle) -> Reasons:
    spec = uses.spec
    if cycle.temperature is None and not cycle.has_own_temperatures:
        return
    read = ranges.values_read(spec.material, spec.growth, spec.assessment, spec.ductile, holds=bool(cycle.hold))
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
        if state.given() and (for_stability or isinstance(spec.material.toughness, MasterCurve)):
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
    creeps, ruptures = (bool(cycle.hold) and flag for flag in (uses.creeps, uses.ruptures))
    if not any(state.given() for state in cycle.states().values()):
        yield path, "it has no loads"
    elif (uses.creeps or uses.ruptures) and not (cycle.hold or uses.law or uses.checks):
        yield path, "it has no hold, and neither fatigue nor stability is assessed"
    if uses.law in ("paris", "two_slope", "delta_j") and not (uses.checks or creeps or ruptures):
        yield f"{path}.history.steady", "this fatigue law takes only the range, and stability is not checked"
    for name, state in cycle.states().items():
        for key in state.given():
            if spec.flaw.orientation == "axial" and key in ("axial_force", "bending_moment"):
                yield f"{path}.{name}.{key}", "such a load does not open an axial flaw"
            if key.startswith("secondary") and uses.ruptures and not (uses.grows or uses.checks):
                yield f"{path}.{name}.{key}", "only creep rupture is assessed, which takes primary stress alone"
            if key.endswith("points") and len(getattr(state, key).distance) == 2:
                yield f"{path}.{name}.{key}.degree", "two points make a straight line"


def _cycles(uses: _Uses) -> Reasons:
    spec = uses.spec
    for place, cycle in enumerate(spec.cycle, start=1):
        path = f"cycle.{place}"
        yield from _loads(uses, path, cycle)
        yield from _temperatures(uses, path, cycle)
        if cycle.hold and not (spec.growth.creep or spec.material.rupture):
            yield f"{path}.hold", "there is no creep growth or rupture without growth.creep or material.rupture"
        if not (uses.grows or uses.ruptures):
            yield f"{path}.end", _NO_GROWTH


def _relaxes(cycle: Cycle) -> bool:
    """Whether a hold can start above its primary stress: by secondary stress, or by a range that reverses."""
    loads = [(key, getattr(state, key)) for state in cycle.states().values() for key in state.given()]
    pulls = all(not key.startswith("secondary") and isinstance(x, float) and x >= 0 for key, x in loads)
    return bool(cycle.hold and (cycle.history or not pulls))


def _assessment(uses: _Uses) -> Reasons:
    spec, limits = uses.spec, uses.spec.assessment
    if spec.diagram is None:
        yield "assessment.diagram", "material.toughness is not given, so stability is not checked"
    if not uses.checks:
        yield "assessment.safety_factor", "it acts only on the checks that material.toughness and [ductile] switch on"
    if not (uses.creeps and any(map(_relaxes, spec.cycle))):
        reason = "the holds have only primary stress, which does not relax" if uses.creeps else None
        yield "assessment.qc", reason or "there is no creep growth"
        if uses.law != "delta_j":
            yield "assessment.qp", reason or "only growth by ΔJ or J* follows up plastic strain"
    if not (uses.grows or uses.ruptures):
        yield from ((f"assessment.{key}", _NO_GROWTH) for key in ("cycles_per_step", "tolerance"))
    if not any(geometry.leaks for geometry in uses.geometries):
        yield from (
            (f"assessment.{key}", "this kind of flaw has no leak") for key in ("leak_depth_ratio", "after_leak")
        )
    elif limits.critical_depth and uses.is_certain("assessment.critical_depth", "component.thickness"):
        leak = limits.leak_depth_ratio * spec.component.thickness
        if limits.critical_depth > leak * (1 + 1e-9) and spec.flaw.kind != "embedded":
            yield "assessment.critical_depth", f"the flaw leaks first, at a depth of {leak:g} mm"
        elif limits.critical_depth < leak and limits.after_leak == "stop" and not spec.ductile:
            yield "assessment.leak_depth_ratio", "the flaw reaches assessment.critical_depth first"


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


def _plan(uses: _Uses) -> Reasons:
    if not uses.spec.inspection:
        yield "plan", "there is no [inspection] to plan"
    elif uses.spec.plan.inspection_cost is None:
        for key in ("repair_cost", "failure_cost", "discount_rate"):
            yield f"plan.{key}", "no cost is worked out without plan.inspection_cost"


def idle_keys(medians: Spec, given: Collection[str], uncertain: Collection[str]) -> dict[str, str]:
    """Which of the `given` paths are idle, and why. The keys of an idle table are not listed apart."""
    uses, reasons = _Uses(medians, uncertain), dict[str, str]()
    for rule in (_component, _flaw, _interaction, _material, _cycles, _assessment, _inspection, _plan):
        for path, reason in rule(uses):
            reasons.setdefault(path, reason)

    def table_is_idle(path: str) -> bool:
        return any(path[:end] in reasons for end, character in enumerate(path) if character == ".")

    borrowed = [path for path in library_keys(medians.material.name) if path not in given and _has_value(medians, path)]
    if all(path in reasons or table_is_idle(path) for path in borrowed):
        reasons["material.name"] = "this scenario uses none of the library's values for it"
    return {path: reason for path, reason in reasons.items() if path in given and not table_is_idle(path)}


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
        yield f"{', '.join(most)}{' and ' * bool(most)}{last} {'have' if most else 'has'} no effect, because {reason}."
    if medians.interaction.merge == "asme" and not medians.neighbour and "interaction.merge" not in idle:
        yield (
            'interaction.merge = "asme" has no [[neighbour]] to merge, so all it does is keep a/c as it starts. '
            "Write flaw.fixed_shape = true in its place."
        )
