"""Keys that are each right alone and wrong together."""

from collections.abc import Sequence
from typing import Any

from pfm.mechanics.description import missing
from pfm.mechanics.geometries import BODIES, GEOMETRIES, SHAPES, geometries_of, geometry_of
from pfm.mechanics.geometries.base import STANDARD, Geometry
from pfm.mechanics.geometries.bodies import PLATE, SPHERE
from pfm.mechanics.state import Shape
from pfm.scenario.checks import Problems, needs, reads
from pfm.scenario.models import MODEL_TABLES, grows_by_j, initiation_laws_of, messages_of, needed_material
from pfm.scenario.schema import Assessment, Spec
from pfm.scenario.schema.flaw import KINDS, Component, Flaw, Interaction, Neighbour
from pfm.scenario.schema.inspection import Evidence, Inspection
from pfm.scenario.schema.loads import Cycle, LoggedCycle, StressPoints
from pfm.scenario.schema.operation import Operation

# For each shape of flaw: the keys that it needs, and the others that it may have.
_SIZE_KEYS = {
    Shape.SURFACE: ("", "depth half_length aspect_ratio fixed_shape surface_factor"),
    Shape.EMBEDDED: ("centre_depth", "half_height half_length aspect_ratio fixed_shape surface_factor"),
    Shape.THROUGH: ("half_length", ""),
    Shape.EDGE: ("depth", ""),
}


def _keys_fit(
    path: str, block: Any, needed: Sequence[str], optional: Sequence[str], always: str, what: str
) -> Problems:
    taken = list(dict.fromkeys([*needed, *optional]))
    for key in needed:
        if getattr(block, key) is None:
            yield missing(f"{path}.{key}", f"{what} needs it")
    for key in sorted(block.model_fields_set - {*taken, *always.split()}):
        yield f"{path}.{key} does not apply to {what}.\n  Remove it. That takes: {', '.join(taken)}."


def _of_its_kind(flaw: Flaw) -> list[Geometry]:
    return [geometry for geometry in (*GEOMETRIES, *flaw.users_geometries) if geometry.flaw_kind == flaw.kind]


def _listed(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _two_sizes(path: str, block: Flaw | Neighbour, depth: str) -> Problems:
    if sum(getattr(block, key) is not None for key in (depth, "half_length", "aspect_ratio")) != 2:
        yield f"{path} needs exactly two of {depth}, half_length and aspect_ratio.\n  Give two, and remove any third."


@needs("component")
def component_keys(component: Component) -> Problems:
    body = BODIES[component.shape]
    yield from _keys_fit("component", component, body.required, body.optional, "shape", f"a {component.shape}")
    if body.hoop_share:
        if component.inner_radius is None and component.outer_diameter is None:
            yield missing("component.inner_radius", f"a {component.shape} needs it, or outer_diameter")
        elif component.inner_radius is not None and component.outer_diameter is not None:
            yield "component has both inner_radius and outer_diameter.\n  Keep the one that stays as the wall varies."


@needs("flaw")
def flaw_keys(flaw: Flaw) -> Problems:
    always = "kind orientation side probability expected_count appears"
    geometries = _of_its_kind(flaw)
    needed, optional = (keys.split() for keys in _SIZE_KEYS[SHAPES[flaw.kind]])
    needed += [key for geometry in geometries for key in geometry.required]
    optional += [key for geometry in geometries for key in geometry.keys]
    if flaw.users_geometries or any(geometry.k_solution != STANDARD for geometry in geometries):
        optional += ["k_solution", *(key for geometry in flaw.users_geometries for key in geometry.keys)]
    yield from _keys_fit("flaw", flaw, needed, optional, always, f'a flaw of kind "{flaw.kind}"')
    if flaw.kind in ("surface", "embedded"):
        yield from _two_sizes("flaw", flaw, "depth" if flaw.kind == "surface" else "half_height")
    if {"probability", "expected_count"} <= flaw.model_fields_set:
        yield "flaw has both probability and expected_count.\n  Keep one."


@needs("component", "flaw")
def flaw_suits_component(component: Component, flaw: Flaw) -> Problems:
    body, geometry = BODIES[component.shape], geometry_of(component, flaw)
    has_sides = any(body in each.bodies and each.shape is not Shape.THROUGH for each in _of_its_kind(flaw))
    if component.shape == "cylinder" and flaw.orientation is None:
        yield missing("flaw.orientation", 'a flaw in a cylinder is "axial" or "circumferential"')
    elif body.hoop_share and has_sides and flaw.side is None:
        yield missing("flaw.side", 'it is "inner" or "outer"')
    elif geometry is None:
        kinds = [kind for kind in KINDS if any(each.flaw_kind == kind and body in each.bodies for each in GEOMETRIES)]
        yield f'flaw.kind is "{flaw.kind}", which has no solution in a {component.shape}.\n  Use {_listed(kinds)}.'
    if component.shape != "cylinder" and flaw.orientation:
        yield f"flaw.orientation does not apply to a {component.shape}.\n  Remove it."
    for chosen in (*GEOMETRIES, *flaw.users_geometries):
        if chosen.k_solution == flaw.k_solution != STANDARD and not chosen.suits(component, flaw):
            flaws = f'a flaw of kind "{chosen.flaw_kind}"'
            suits = flaws if body in chosen.bodies else _listed([f"{each.name}s" for each in chosen.bodies])
            yield f'flaw.k_solution is "{flaw.k_solution}", which is for {suits}.\n  Remove it.'


@needs("flaw", "neighbour", "interaction")
def neighbours(flaw: Flaw, neighbour: tuple[Neighbour, ...], interaction: Interaction) -> Problems:
    if flaw.kind != "surface" and (neighbour or interaction.model_fields_set):
        yield f'[[neighbour]] and [interaction] are for surface flaws, but flaw.kind is "{flaw.kind}".\n  Remove them.'
    for place, other in enumerate(neighbour, start=1):
        yield from _two_sizes(f"neighbour.{place}", other, "depth")
        if other.offset != 0 and interaction.merge != "hpis":
            yield f'neighbour.{place}.offset needs a rule for parallel planes.\n  Set interaction.merge = "hpis".'


@needs("cycle", "operation")
def cycle_keys(cycle: tuple[Cycle, ...], operation: Operation | None) -> Problems:
    if not (cycle or operation):
        yield missing("[[cycle]]", "it holds the loads")
    for place, item in enumerate(cycle, start=1):
        if item.history and (item.max or item.min):
            yield f"cycle.{place} has both a history and max or min.\n  Put constant loads in history.steady."
        if not item.history and not item.max:
            yield missing(f"cycle.{place}.max", "a cycle needs its loads, or a history")
        if item.steady:
            for key in sorted(item.model_fields_set & {"every", "hold", "min", "history", "fatigue", "spread"}):
                yield f"cycle.{place}.{key} does not apply to a steady load.\n  Remove it, or remove steady."
        elif item.every is None and operation:
            yield missing(f"cycle.{place}.every", "a log's time is counted in hours")
        elif item.every is None and any(other.every is not None or other.steady for other in cycle):
            yield missing(f"cycle.{place}.every", "other cycles have one, so time is counted in hours")


def why_no_solution(key: str, geometry: Geometry, spec: Spec, value: Any = None) -> str | None:
    component, flaw = spec.component, spec.flaw
    if isinstance(value, StressPoints) and not value.is_fitted and not geometry.only_loads:
        if geometry.has_weight_function(flaw):
            return geometry.load_mend("secondary_bending", spec)
        if geometry.shape is Shape.EMBEDDED:
            return 'The weight function is for a flaw that opens to a surface. Give its points method = "polynomial"'
    if geometry.only_loads:
        return None if key in geometry.only_loads else f"Use {' or '.join(geometry.only_loads)}"
    if key.endswith("global_bending") and flaw.orientation != "circumferential":
        return "Global bending opens only a circumferential flaw in a cylinder. Give it as membrane stress"
    if key in ("axial_force", "bending_moment") and component.shape == SPHERE.name:
        return "Give it as a stress"
    if key in ("axial_force", "bending_moment") and component.shape == PLATE.name and component.half_width is None:
        return "Add component.half_width, or give it as a stress"
    if key == "pressure" and component.shape == PLATE.name and not geometry.face_pressure:
        return "In a plate pressure acts only on an open flaw's faces. Give the stress that it causes"
    if key.endswith(("polynomial", "points")) and geometry.highest_power(flaw) == 1:
        return "This K solution knows only membrane and bending stress. Give those"
    return geometry.load_mend(key, spec)


@reads("component", "flaw", "cycle")
def loads_suit_geometry(spec: Spec) -> Problems:
    geometry = geometry_of(spec.component, spec.flaw)
    for place, item in enumerate(spec.cycle, start=1):
        for name, state in item.states().items():
            for key in state.given():
                if geometry and (mend := why_no_solution(key, geometry, spec, getattr(state, key))):
                    yield f"cycle.{place}.{name}.{key} has no solution for this flaw.\n  {mend}."


def pressure_needs_yield(spec: Spec) -> bool:
    """With no growth law and no check, `pfm assess` has only the reference stress to show."""
    weakened = "pressure" in spec.load_keys and any(geometry.pressure_weakens for geometry in geometries_of(spec))
    has_other_use = bool(spec.growth.laws) or spec.material.toughness is not None
    return weakened and bool(grows_by_j(spec) or spec.material.rupture or not has_other_use)


@reads(*MODEL_TABLES)
def material_is_enough(spec: Spec) -> Problems:
    for_pressure = {"yield_strength": "the reference stress of a flaw open to pressure needs it"}
    for key, reason in ((for_pressure if pressure_needs_yield(spec) else {}) | needed_material(spec)).items():
        if getattr(spec.material, key) is None:
            yield missing(f"material.{key}", reason)


@needs("component", "flaw", "assessment")
def assessment_suits_flaw(component: Component, flaw: Flaw, assessment: Assessment) -> Problems:
    for key in ("qp", "qc"):
        if getattr(assessment, key) == "commentary" and (flaw.kind, flaw.orientation) != ("surface", "circumferential"):
            yield (
                f'assessment.{key} is "commentary", but eq. (26) is for a circumferential surface flaw.\n'
                "  Give a number."
            )
    if assessment.after_leak == "through" and flaw.kind not in ("surface", "embedded"):
        yield 'assessment.after_leak is "through", but only a surface or embedded flaw can go on so.\n  Remove it.'
    if (geometry := geometry_of(component, flaw)) and assessment.leak_depth_ratio > geometry.deepest_leak:
        yield (
            f"assessment.leak_depth_ratio is {assessment.leak_depth_ratio:g}, but the tables end at "
            f"{geometry.deepest_leak:g}.\n  Lower it."
        )


@reads(*MODEL_TABLES)
def model_conflicts(spec: Spec) -> Problems:
    return messages_of(spec, "conflicts")


@needs("flaw", "cycle", "inspection")
def inspection_keys(flaw: Flaw, cycle: tuple[Cycle, ...], inspection: Inspection | None) -> Problems:
    if not inspection:
        return
    if not inspection.techniques():
        yield missing("inspection.pod", "an inspection needs its probability of detection")
    for path, technique in ({"inspection": inspection} | inspection.techniques()).items():
        if technique.every is not None and technique.at:
            yield f"{path} has both every and at.\n  Keep one."
        if technique.pod is None and path != "inspection":
            yield missing(f"{path}.pod", "each technique needs its own")
        yield from _size_exists(path, technique.pod, flaw)
    shared = inspection.model_fields_set & {"sizing_sd", "sizing_cov", "repair_threshold"}
    if inspection.technique and not inspection.pod and shared:
        yield f"inspection.{min(shared)} has no pod beside it.\n  Move it into each [[inspection.technique]]."
    written = (item for item in cycle if not isinstance(item, LoggedCycle))
    if inspection.action == "replace" and any(item.start != 0 or item.end is not None for item in written):
        yield (
            'inspection.action is "replace", which needs loads that stay the same.\n'
            '  Remove each cycle\'s start and end, or use "remove".'
        )


def _size_exists(path: str, pod: Any, flaw: Flaw) -> Problems:
    sizes = SHAPES[flaw.kind].sizes
    if (
        pod
        and pod.on
        and len(sizes) == 1
        and pod.on not in (("depth",) if "depth" in sizes else ("half_length", "length"))
    ):
        yield f'{path}.pod.on is "{pod.on}", which does not grow in this kind of flaw.\n  Use "{sizes[0]}".'


@needs("flaw", "assessment", "inspection", "evidence")
def evidence_keys(
    flaw: Flaw, assessment: Assessment, inspection: Inspection | None, evidence: Evidence | None
) -> Problems:
    if not evidence:
        return
    if evidence.now >= assessment.period:
        yield (
            f"The evidence reaches time {evidence.now:g}, but assessment.period is {assessment.period:g}.\n"
            "  The period counts from time 0: lengthen it to cover the future too."
        )
    for place, past in enumerate(evidence.inspection, start=1):
        path = f"evidence.inspection.{place}"
        if past.technique and not (inspection and inspection.named(past.technique)):
            yield (
                f'{path}.technique is "{past.technique}", but no technique has that name.\n'
                "  Name it under [inspection]."
            )
            continue
        filled = past.filled_from(inspection)
        if past.measured is None and filled.pod is None:
            yield missing(f"{path}.pod", "finding nothing says little without it")
        if past.measured is not None and not (filled.sizing_sd or filled.sizing_cov):
            yield missing(f"{path}.sizing_sd", "a measurement needs its error")
        if past.measured is not None and flaw.expected_count is not None:
            yield (
                f"{path}.measured is about one flaw, but flaw.expected_count is given.\n"
                "  Assess that flaw in a scenario of its own."
            )
        yield from _size_exists(path, past.pod, flaw)


@reads("component", "flaw", "assessment", "leak_detection")
def leak_detection_keys(spec: Spec) -> Problems:
    if not spec.leak_detection:
        return
    if spec.flaw.kind not in ("surface", "embedded"):
        yield (
            f'[leak_detection] is for a surface or embedded flaw, but flaw.kind is "{spec.flaw.kind}".\n  Remove it.'
        )
    elif spec.assessment.after_leak == "stop":
        yield '[leak_detection] needs the leak to grow on, but assessment.after_leak is "stop".\n  Remove that key.'


@reads("component", "flaw")
def initiation_keys(spec: Spec) -> Problems:
    if not initiation_laws_of(spec):
        return
    if spec.component.shape == "compact_specimen":
        yield "flaw.appears takes the stress in an uncracked wall, which a compact specimen lacks.\n  Give a time."
    elif not spec.is_plain_wall and "stress_concentration" not in spec.flaw.appears.model_fields_set:
        yield missing("flaw.appears.stress_concentration", "the loads give the nominal stress, and a round hole has 3")


@needs("cycle", "operation", "assessment")
def groups_have_cycles(cycle: tuple[Cycle, ...], operation: Operation | None, assessment: Assessment) -> Problems:
    if assessment.cycles_per_step and cycle and not operation and all(item.steady for item in cycle):
        yield "assessment.cycles_per_step counts cycles, but every load is steady.\n  Remove it."


@reads("cycle", "operation", "plan")
def plan_keys(spec: Spec) -> Problems:
    if spec.plan.discount_rate and spec.counts_cycles:
        yield "plan.discount_rate is for a year, but time is counted in cycles.\n  Give each cycle its `every`."


CHECKS = (
    component_keys,
    flaw_keys,
    flaw_suits_component,
    neighbours,
    cycle_keys,
    loads_suit_geometry,
    material_is_enough,
    assessment_suits_flaw,
    model_conflicts,
    inspection_keys,
    evidence_keys,
    leak_detection_keys,
    initiation_keys,
    groups_have_cycles,
    plan_keys,
)
