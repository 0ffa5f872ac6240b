"""Keys that are each right alone and wrong together."""

from typing import Any

from pfm.scenario.checks import Messages, needs
from pfm.scenario.geometry import SPECIMENS, geometry_of
from pfm.scenario.schema import Assessment, Ductile
from pfm.scenario.schema.flaw import Component, Flaw, Interaction, Neighbour
from pfm.scenario.schema.inspection import Evidence, Inspection, Plan
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import Growth, MasterCurve, Material

# For each shape or kind: the keys that it needs, and the others that it may have.
_COMPONENT_KEYS = {
    "plate": ("thickness", "half_width bending_restraint"),
    "cylinder": ("thickness", "inner_radius outer_diameter ligament_cap"),
    "sphere": ("thickness", "inner_radius outer_diameter ligament_cap"),
    "compact_specimen": ("thickness width", "net_thickness plane_strain"),
    "notched_bar": ("diameter", ""),
}
_FLAW_KEYS = {
    "surface": ("", "depth half_length aspect_ratio fixed_shape k_solution surface_factor"),
    "embedded": ("centre_depth", "half_height half_length aspect_ratio fixed_shape surface_factor"),
    "through": ("half_length", ""),
    "edge": ("depth", ""),
    "hole": ("half_length radius", "axis_ratio profile"),
    "custom": ("depth table", ""),
}


def _missing(key: str, reason: str) -> str:
    return f"{key} is missing.\n  Add it: {reason}."


def _keys_fit(path: str, block: Any, keys: tuple[str, str], always: str, what: str) -> Messages:
    needed, allowed = keys[0].split(), f"{keys[0]} {keys[1]} {always}".split()
    for key in needed:
        if getattr(block, key) is None:
            yield _missing(f"{path}.{key}", f"{what} needs it")
    for key in sorted(block.model_fields_set - set(allowed)):
        yield (
            f"{path}.{key} does not apply to {what}.\n"
            f"  Remove it. That takes: {', '.join(f'{keys[0]} {keys[1]}'.split())}."
        )


def _two_sizes(path: str, block: Flaw | Neighbour, depth: str) -> Messages:
    if sum(getattr(block, key) is not None for key in (depth, "half_length", "aspect_ratio")) != 2:
        yield f"{path} needs exactly two of {depth}, half_length and aspect_ratio.\n  Give two, and remove any third."


@needs("component")
def component_keys(component: Component) -> Messages:
    yield from _keys_fit("component", component, _COMPONENT_KEYS[component.shape], "shape", f"a {component.shape}")
    if component.shape in ("cylinder", "sphere"):
        if component.inner_radius is None and component.outer_diameter is None:
            yield _missing("component.inner_radius", f"a {component.shape} needs it, or outer_diameter")
        elif component.inner_radius is not None and component.outer_diameter is not None:
            yield "component has both inner_radius and outer_diameter.\n  Keep the one that stays as the wall varies."


@needs("flaw")
def flaw_keys(flaw: Flaw) -> Messages:
    always = "kind orientation side probability expected_count"
    yield from _keys_fit("flaw", flaw, _FLAW_KEYS[flaw.kind], always, f'a flaw of kind "{flaw.kind}"')
    if flaw.kind in ("surface", "embedded"):
        yield from _two_sizes("flaw", flaw, "depth" if flaw.kind == "surface" else "half_height")
    if {"probability", "expected_count"} <= flaw.model_fields_set:
        yield "flaw has both probability and expected_count.\n  Keep one."
    if {"axis_ratio", "profile"} <= flaw.model_fields_set:
        yield "flaw has both axis_ratio and profile.\n  Keep one."


@needs("component", "flaw")
def flaw_suits_component(component: Component, flaw: Flaw) -> Messages:
    shell = component.shape in ("cylinder", "sphere")
    if component.shape == "cylinder" and flaw.orientation is None:
        yield _missing("flaw.orientation", 'a flaw in a cylinder is "axial" or "circumferential"')
    elif shell and flaw.kind in ("surface", "embedded", "custom") and flaw.side is None:
        yield _missing("flaw.side", 'it is "inner" or "outer"')
    elif geometry_of(component, flaw) is None:
        kinds = "edge" if component.shape in SPECIMENS else "surface, embedded, through or custom"
        yield f'flaw.kind is "{flaw.kind}", which has no solution in a {component.shape}.\n  Use {kinds}.'
    if component.shape != "cylinder" and flaw.orientation:
        yield f"flaw.orientation does not apply to a {component.shape}.\n  Remove it."
    if flaw.k_solution == "newman_raju" and component.shape != "plate":
        yield 'flaw.k_solution is "newman_raju", which is for plates.\n  Remove it.'
    if flaw.kind == "hole" and component.half_width is not None:
        yield "component.half_width is given, but the solution for a hole is for a wide plate.\n  Remove it."


@needs("flaw", "neighbour", "interaction")
def neighbours(flaw: Flaw, neighbour: tuple[Neighbour, ...], interaction: Interaction) -> Messages:
    if flaw.kind != "surface" and (neighbour or interaction.model_fields_set):
        yield f'[[neighbour]] and [interaction] are for surface flaws, but flaw.kind is "{flaw.kind}".\n  Remove them.'
    for place, other in enumerate(neighbour, start=1):
        yield from _two_sizes(f"neighbour.{place}", other, "depth")
        if other.offset != 0 and interaction.merge != "hpis":
            yield f'neighbour.{place}.offset needs a rule for parallel planes.\n  Set interaction.merge = "hpis".'


@needs("cycle")
def cycle_keys(cycle: tuple[Cycle, ...]) -> Messages:
    if not cycle:
        yield _missing("[[cycle]]", "it holds the loads")
    for place, item in enumerate(cycle, start=1):
        if item.history and (item.max or item.min):
            yield f"cycle.{place} has both a history and max or min.\n  Put constant loads in history.steady."
        if not item.history and not item.max:
            yield _missing(f"cycle.{place}.max", "a cycle needs its loads, or a history")
        if item.every is None and any(other.every is not None for other in cycle):
            yield _missing(f"cycle.{place}.every", "other cycles have one, so time is counted in hours")


def _why_no_solution(key: str, component: Component, flaw: Flaw) -> str | None:
    if component.shape in SPECIMENS or flaw.kind == "hole":
        usable = ("primary_membrane", "secondary_membrane", *(["axial_force"] if flaw.kind != "hole" else []))
        return None if key in usable else f"Use {' or '.join(usable)}"
    if key.endswith("global_bending") and flaw.orientation != "circumferential":
        return "Global bending opens only a circumferential flaw in a cylinder. Give it as membrane stress"
    if key in ("axial_force", "bending_moment") and component.shape == "sphere":
        return "Give it as a stress"
    if key in ("axial_force", "bending_moment") and component.shape == "plate" and component.half_width is None:
        return "Add component.half_width, or give it as a stress"
    if key == "pressure" and component.shape == "plate" and flaw.kind in ("through", "embedded"):
        return "In a plate pressure acts only on an open flaw's faces. Give the stress that it causes"
    through_wall = key.endswith(("polynomial", "points"))
    if through_wall and (flaw.k_solution == "newman_raju" or flaw.kind == "custom"):
        return "This K solution knows only membrane and bending stress. Give those"
    bends = key in ("primary_bending", "secondary_bending") or (key == "bending_moment" and component.shape == "plate")
    if bends and flaw.table and not (flaw.table.k_bending and flaw.table.reference_bending):
        return "Add k_bending and reference_bending to flaw.table"
    return None


@needs("component", "flaw", "cycle")
def loads_suit_geometry(component: Component, flaw: Flaw, cycle: tuple[Cycle, ...]) -> Messages:
    for place, item in enumerate(cycle, start=1):
        for name, state in item.states().items():
            for key in state.given():
                if mend := _why_no_solution(key, component, flaw):
                    yield f"cycle.{place}.{name}.{key} has no solution for this flaw.\n  {mend}."


def needed_material(
    material: Material, growth: Growth, assessment: Assessment, ductile: Ductile | None
) -> dict[str, str]:
    """The material's keys that the chosen models read, each with the reason."""
    reasons: dict[str, str] = {}
    law = growth.fatigue.law if growth.fatigue else None
    if growth.creep or law == "delta_j":
        reasons |= dict.fromkeys(("youngs_modulus", "poisson_ratio", "cyclic"), "growth by ΔJ or J* needs it")
    if growth.creep:
        reasons["creep"] = "creep crack growth needs a creep strain law"
    if law == "mcevily":
        reasons["yield_strength"] = "McEvily's law needs it for the plastic zone"
    if material.toughness is not None:
        reasons["toughness"] = "the stability check needs it"
        if assessment.checks_collapse(material):
            reasons["yield_strength"] = 'this diagram needs it for Lr, though assessment.diagram = "lefm" does not'
        if assessment.diagram == "option_1":
            reasons |= dict.fromkeys(("youngs_modulus", "tensile_strength"), "the Option 1 diagram needs it")
    if ductile:
        reasons |= dict.fromkeys(
            ("youngs_modulus", "poisson_ratio", "yield_strength", "monotonic"), "[ductile] needs it"
        )
        if material.monotonic and material.monotonic.law == "strengths":
            reasons["tensile_strength"] = "the curve from strengths needs it"
    return reasons


@needs("material", "growth", "assessment", "ductile")
def material_is_enough(material: Material, growth: Growth, assessment: Assessment, ductile: Ductile | None) -> Messages:
    for key, reason in needed_material(material, growth, assessment, ductile).items():
        if getattr(material, key) is None:
            yield _missing(f"material.{key}", reason)


@needs("component", "flaw", "material", "growth", "cycle", "assessment")
def pressure_needs_yield(
    component: Component,
    flaw: Flaw,
    material: Material,
    growth: Growth,
    cycle: tuple[Cycle, ...],
    assessment: Assessment,
) -> Messages:
    wetted = component.shape != "plate" and (flaw.kind == "embedded" or (flaw.kind, flaw.side) == ("surface", "inner"))
    pressed = any(state.pressure is not None for item in cycle for state in item.states().values())
    only_k = growth.fatigue.law != "delta_j" if growth.fatigue else material.toughness is not None
    uses_reference = growth.creep or material.rupture or not only_k
    asked_already = assessment.checks_collapse(material)
    if wetted and pressed and uses_reference and material.yield_strength is None and not asked_already:
        yield _missing("material.yield_strength", "the reference stress of a flaw open to pressure needs it")


@needs("component", "flaw", "material", "growth", "assessment")
def models_suit_flaw(
    component: Component, flaw: Flaw, material: Material, growth: Growth, assessment: Assessment
) -> Messages:
    if growth.fatigue and growth.fatigue.law == "mcevily" and flaw.kind != "hole":
        yield 'growth.fatigue.law is "mcevily", which is for cracks at a hole or notch.\n  Set flaw.kind = "hole".'
    for key in ("qp", "qc"):
        if getattr(assessment, key) == "commentary" and (flaw.kind, flaw.orientation) != ("surface", "circumferential"):
            yield (
                f'assessment.{key} is "commentary", but eq. (26) is for a circumferential surface flaw.\n'
                "  Give a number."
            )
    if assessment.after_leak == "through" and flaw.kind not in ("surface", "embedded"):
        yield 'assessment.after_leak is "through", but only a surface or embedded flaw can go on so.\n  Remove it.'
    if assessment.leak_depth_ratio > 0.8 and flaw.k_solution != "newman_raju" and flaw.kind != "custom":
        yield f"assessment.leak_depth_ratio is {assessment.leak_depth_ratio:g}, but the tables end at 0.8.\n  Lower it."
    if assessment.critical_depth is not None and flaw.kind in ("through", "hole"):
        yield "assessment.critical_depth does not apply to a through crack.\n  Use critical_half_length."
    if assessment.critical_half_length is not None and flaw.kind in ("edge", "custom"):
        yield "assessment.critical_half_length does not apply to a flaw with only a depth.\n  Use critical_depth."
    endless = flaw.kind == "custom" or (flaw.kind, component.shape, component.half_width) == ("edge", "plate", None)
    if isinstance(material.toughness, MasterCurve) and endless and material.toughness.front_length is None:
        yield _missing("material.toughness.front_length", "this flaw's front has no known length")


@needs("flaw", "material", "cycle", "ductile")
def ductile_keys(flaw: Flaw, material: Material, cycle: tuple[Cycle, ...], ductile: Ductile | None) -> Messages:
    if not ductile:
        return
    if ductile.initiation is None and ductile.resistance is None:
        yield _missing("ductile.initiation", "J needs a limit, which is this or ductile.resistance")
    if (ductile.method == "plastic_slope") != bool(ductile.beta):
        yield 'ductile.beta and method = "plastic_slope" go together.\n  Give both or neither.'
    if ductile.method != "kamaya":
        return
    suited = (
        any(state and [flaw.kamaya_load] in (state.given(), state.acting()) for state in (item.max, item.min))
        for item in cycle
    )
    if (flaw.kind, flaw.side) != ("surface", "inner") or not flaw.orientation or not all(suited):
        yield (
            'ductile.method is "kamaya", whose tables are for an inner surface flaw in a cylinder: axial under '
            'pressure alone, or circumferential under bending_moment alone.\n  Use method = "reference_stress".'
        )
    if material.monotonic and material.monotonic.law != "ramberg_osgood":
        yield (
            'ductile.method is "kamaya", whose tables are for one kind of curve.\n'
            '  Set material.monotonic.law = "ramberg_osgood".'
        )


@needs("flaw", "cycle", "inspection")
def inspection_keys(flaw: Flaw, cycle: tuple[Cycle, ...], inspection: Inspection | None) -> Messages:
    if not inspection:
        return
    if not inspection.techniques():
        yield _missing("inspection.pod", "an inspection needs its probability of detection")
    for path, technique in ({"inspection": inspection} | inspection.techniques()).items():
        if technique.every is not None and technique.at:
            yield f"{path} has both every and at.\n  Keep one."
        if technique.pod is None and path != "inspection":
            yield _missing(f"{path}.pod", "each technique needs its own")
        yield from _size_exists(path, technique.pod, flaw)
    shared = inspection.model_fields_set & {"sizing_sd", "sizing_cov", "repair_threshold"}
    if inspection.technique and not inspection.pod and shared:
        yield f"inspection.{min(shared)} has no pod beside it.\n  Move it into each [[inspection.technique]]."
    if inspection.action == "replace" and any(item.start != 0 or item.end is not None for item in cycle):
        yield (
            'inspection.action is "replace", which needs loads that stay the same.\n'
            '  Remove each cycle\'s start and end, or use "remove".'
        )


def _size_exists(path: str, pod: Any, flaw: Flaw) -> Messages:
    has = {
        "through": ("half_length", "length"),
        "hole": ("half_length", "length"),
        "edge": ("depth",),
        "custom": ("depth",),
    }
    if pod and pod.on and pod.on not in has.get(flaw.kind, (pod.on,)):
        yield f'{path}.pod.on is "{pod.on}", which does not grow in this kind of flaw.\n  Use "{has[flaw.kind][0]}".'


@needs("flaw", "assessment", "inspection", "evidence")
def evidence_keys(
    flaw: Flaw, assessment: Assessment, inspection: Inspection | None, evidence: Evidence | None
) -> Messages:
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
            yield _missing(f"{path}.pod", "finding nothing says little without it")
        if past.measured is not None and not (filled.sizing_sd or filled.sizing_cov):
            yield _missing(f"{path}.sizing_sd", "a measurement needs its error")
        if past.measured is not None and flaw.expected_count is not None:
            yield (
                f"{path}.measured is about one flaw, but flaw.expected_count is given.\n"
                "  Assess that flaw in a scenario of its own."
            )
        yield from _size_exists(path, past.pod, flaw)


@needs("cycle", "plan")
def plan_keys(cycle: tuple[Cycle, ...], plan: Plan) -> Messages:
    if plan.discount_rate and all(item.every is None for item in cycle):
        yield "plan.discount_rate is for a year, but time is counted in cycles.\n  Give each cycle its `every`."


CHECKS = (
    component_keys,
    flaw_keys,
    flaw_suits_component,
    neighbours,
    cycle_keys,
    loads_suit_geometry,
    material_is_enough,
    pressure_needs_yield,
    models_suit_flaw,
    ductile_keys,
    inspection_keys,
    evidence_keys,
    plan_keys,
)
