"""From a scenario with its values drawn to the records of the life loop."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.io.units import Dimension
from pfm.lifetime import records as r
from pfm.lifetime.batch import Batch, records
from pfm.lifetime.lives import Keep
from pfm.lifetime.rates import CHECKS, RATES
from pfm.mechanics.geometries import GEOMETRIES
from pfm.mechanics.geometries.base import TERMS, Geometry, Shape
from pfm.mechanics.rules import Rule, idle_rules
from pfm.scenario.cycles import Curves, cycle_records, has_threshold, unit_scales
from pfm.scenario.geometry import either, geometry_of, node_table, section_of, sizes_of, table_of
from pfm.scenario.schema import Spec
from pfm.scenario.schema.material import MasterCurve

ENSEMBLE_TOLERANCE = 2e-3
# Searches and derivatives need lives that are smooth in the inputs.
SMOOTH_TOLERANCE = 1e-5
ASSESS_TOLERANCE = 1e-8
_STEP_LIMIT, _GROUP_LIMIT = 200_000, 20_000_000
_SLIGHT_BEND = 0.02  # in the logarithm of a growth rate
_NARROWEST_FEATURE = 0.01  # a narrower one takes under 1 % of a life to cross


class Settings(NamedTuple):
    """How a study wants its lives grown."""

    horizon: Any  # one time, or one a life
    keep: Keep = Keep.NONE
    tolerance: float = ENSEMBLE_TOLERANCE
    safety_factor: float = 1.0
    detailed: bool = False
    rules_until: float | None = None  # the time up to which rules are recorded, if not the period
    longest_step: float = 2.0  # a small one gives a check on the error control


def _code(kinds: Any, law: Any) -> int:
    return kinds[law.law.upper()] if law else 0


def _bends(x: Floats, y: Floats) -> Floats:
    """The ends of a broken line, and the nodes that it takes to follow it closely (Douglas and Peucker)."""
    miss = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]]))
    if miss[worst := miss.argmax()] <= _SLIGHT_BEND:
        return x[[0, -1]]
    return np.append(_bends(x[: worst + 1], y[: worst + 1])[:-1], _bends(x[worst:], y[worst:]))


def _narrowest(*axes: Any) -> float:
    return max(min((np.diff(axis).min(initial=np.inf) for axis in axes), default=np.inf), _NARROWEST_FEATURE)


def _growth_table(law: Any, curves: Curves) -> dict[str, Any]:
    """The table in mm and MPa√m, and how far a step may move ln ΔK and R: across no more than one of its features."""
    rate, force = unit_scales(law, law.k_unit, Dimension.INTENSITY, Dimension.GROWTH_PER_CYCLE)
    rows = np.array(sorted(zip(law.ratio or [0.0] * len(law.rate), law.delta_k, law.rate, strict=True)))
    ratios = np.unique(rows[:, 0])
    return {
        "growth_rows": curves.add(*(rows * [1, force, rate]).T),
        "least_range": force * min(law.delta_k),
        "least_ratio": ratios[0],
        "range_step": _narrowest(*(_bends(*np.log(rows[rows[:, 0] == ratio, 1:]).T) for ratio in ratios)),
        "ratio_step": _narrowest(ratios),
    }


def _model(spec: Spec, geometry: Geometry, curves: Curves, settings: Settings) -> dict[str, Any]:
    material, fatigue, ductile, assessment = spec.material, spec.growth.fatigue, spec.ductile, spec.assessment
    uses_j = bool(spec.growth.creep or (fatigue and fatigue.law == "delta_j"))
    method = ductile.method.upper() if ductile else "NONE"
    fields = {
        "geometry": GEOMETRIES.index(geometry),
        "shape": geometry.shape,
        "leak_depth": assessment.leak_depth_ratio if geometry.leaks else 0.0,
        "period": settings.rules_until or assessment.period,
        "tolerance": assessment.tolerance or settings.tolerance,
        "longest_step": settings.longest_step,
        "safety_factor": settings.safety_factor,
        "keep": settings.keep,
        "detailed": settings.detailed,
        "grouped": bool(assessment.cycles_per_step),
        "step_limit": _GROUP_LIMIT if assessment.cycles_per_step else _STEP_LIMIT,
        "fatigue": _code(r.Fatigue, fatigue),
        "creep": _code(r.Creep, spec.growth.creep and material.creep),
        "rupture": _code(r.Rupture, material.rupture),
        "cyclic": _code(r.Curve, uses_j and material.cyclic),
        "monotonic": _code(r.Curve, material.monotonic),
        "cyclic_rows": curves.add_curve(material.cyclic),
        "monotonic_rows": curves.add_curve(material.monotonic),
        "diagram": r.Diagram[(spec.diagram or "none").upper()],
        "master_curve": isinstance(material.toughness, MasterCurve),
        "j_method": r.JMethod[f"{spec.flaw.orientation}_table".upper() if method == "KAMAYA" else method],
        "merge": r.Merge[spec.interaction.merge.upper()],
        "fixed_shape": spec.keeps_shape,
        "tip_interaction": either(spec.interaction.tip_factor, spec.interaction.merge == "contact"),
        "pressure_weakens": geometry.pressure_weakens,
        "has_holds": not spec.counts_cycles and bool(spec.growth.creep or material.rupture),
        "checks_merged": bool(spec.neighbour)
        and spec.interaction.merge != "hpis"
        and bool(material.toughness is not None or ductile or material.rupture),
    }
    fields["needs_ligament"] = (RATES if uses_j or material.rupture or settings.detailed else 0) | (
        CHECKS if assessment.checks_collapse(material) else 0
    )
    fields["has_range_limit"] = fields["fatigue"] >= r.Fatigue.TABLE or fields["cyclic"] == r.Curve.TABLE
    # Limits that can rise and fall again are sampled between the ends of a step, which must not be too far apart.
    fields["longest_growth"] = 1.0 if fields["diagram"] or ductile or fields["has_range_limit"] else np.inf
    if fields["fatigue"] == r.Fatigue.TABLE:
        fields |= _growth_table(fatigue, curves)
        fields["longest_growth"] = min(2 * fields["range_step"], 1.0)
    if ductile and ductile.beta:
        fields["beta_rows"] = curves.add(ductile.beta.load_ratio, ductile.beta.beta)
        narrowest = _narrowest(np.log([ratio for ratio in ductile.beta.load_ratio if ratio > 0]))
        fields["longest_growth"] = min(fields["longest_growth"], narrowest)
    return fields


def _has_switch(spec: Spec, kinds: list[dict[str, Any]]) -> bool:
    """A threshold switches fatigue on and off. The sign of a state's K decides whether creep counts that state."""
    two_states = any(np.any(kind.get("hold", 0)) and not kind["unloads"] for kind in kinds)
    return has_threshold(spec) or bool(spec.growth.creep and two_states)


def _front_length(spec: Spec, geometry: Geometry, section: dict[str, Any]) -> Any:
    """For the Master Curve; 0 where it is an ellipse's, which changes as the flaw grows."""
    given = getattr(spec.material.toughness, "front_length", None)
    if given is not None or geometry.shape in (Shape.SURFACE, Shape.EMBEDDED):
        return either(given, 0.0)
    specimens = {"compact_specimen": section["net_thickness"], "notched_bar": 2 * np.pi * section["radius"]}
    return specimens.get(geometry.name, 2 * section["thickness" if geometry.shape is Shape.THROUGH else "half_width"])


def _cracks(spec: Spec, geometry: Geometry) -> list[dict[str, Any]]:
    depth, half_length = sizes_of(spec.flaw)
    if geometry.shape is Shape.EMBEDDED:
        return [{"size": [depth, depth, half_length], "centre": spec.flaw.centre_depth}]
    if not spec.neighbour:
        return [{"size": [size for size in (depth, half_length) if size is not None]}]
    further = [(*sizes_of(other), other.position, other.offset) for other in spec.neighbour]
    return [{"size": [a, c, c], "centre": x, "offset": y} for a, c, x, y in [(depth, half_length, 0.0, 0.0), *further]]


def batch_of(spec: Spec, count: int, settings: Settings, *, mirror: bool = False) -> Batch:
    """`spec` holds a number, or an array of `count`, for each physical input."""
    geometry, curves, assessment = geometry_of(spec.component, spec.flaw), Curves(), spec.assessment
    assert geometry is not None
    section, cracks = section_of(geometry, spec.component, spec.flaw), _cracks(spec, geometry)
    table = table_of(geometry, spec.flaw)
    *nodes, log_node_scale = node_table(geometry, table, spec.flaw, section)
    shortest = functools.reduce(np.minimum, (either(cycle.every, 1.0) for cycle in spec.cycle))
    flaw = section | {
        "horizon": settings.horizon,
        "group_time": assessment.cycles_per_step * shortest if assessment.cycles_per_step else 0.0,
        "critical_depth": either(assessment.critical_depth, math.inf),
        "critical_half_length": either(assessment.critical_half_length, math.inf),
        "surface_factor": spec.flaw.surface_factor,
        "front_length": _front_length(spec, geometry, section),
        "first_length": cracks[0]["size"][0],
        "crack_count": len(cracks),
        "merge_time": math.inf,
        "log_node_scale": log_node_scale,
    }
    ordered = records(r.CRACK, count, cracks)
    if len(cracks) > 1:
        ordered = np.take_along_axis(ordered, ordered["centre"].argsort(axis=1, kind="stable"), axis=1)
    shared, kinds = _model(spec, geometry, curves, settings), cycle_records(spec, geometry, curves, mirror)
    shared["node_rows"] = curves.add(*nodes)
    shared["idle_rules"] = idle_rules(*(kind[state][:TERMS] for kind in kinds for state in ("maximum", "minimum")))
    shared["has_switch"] = _has_switch(spec, kinds)
    # A through crack has two faces, but in a plate that nothing bends they are alike.
    alike = spec.component.shape == "plate" and shared["idle_rules"] & Rule.BENDING_FACTOR and not settings.detailed
    shared["points"] = len(geometry.points) if geometry.shape is not Shape.THROUGH else 1 if alike else 2
    model, cycles = records(r.MODEL, 1, [shared])[0], records(r.CYCLE, count, kinds)
    return Batch(model, records(r.FLAW, count, [flaw]).ravel(), ordered, cycles, table, curves.array)
