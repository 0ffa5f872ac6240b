"""Values that are impossible together, or outside a law's or a table's range.

Each check gets its tables with their values drawn, so the same checks serve the medians and every batch of draws.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pfm.mechanics.binding import Binding, result_in_python
from pfm.mechanics.description import either, where_wrong
from pfm.mechanics.geometries import BODIES, geometry_of
from pfm.mechanics.geometries.base import LEAK_DEPTH, Geometry
from pfm.mechanics.geometries.solution import Solution
from pfm.mechanics.laws.base import ANY_TEMPERATURE
from pfm.mechanics.state import set_size
from pfm.scenario.blocks import Block
from pfm.scenario.checks import Problems, needs, reads
from pfm.scenario.described import Law
from pfm.scenario.models import MODEL_TABLES, initiation_laws_of, limits_of, messages_of, needed_material, rate_laws_of
from pfm.scenario.schema import Spec
from pfm.scenario.schema.flaw import Component, Flaw, Neighbour
from pfm.scenario.schema.inspection import CurvePod, Evidence, ExponentialPod, Inspection
from pfm.scenario.schema.loads import Cycle, LoggedCycle, StressPoints
from pfm.scenario.values import Tabulated

_POOR_FIT = 0.05  # of the highest stress
_WIDEST_EXPONENTIAL = 3.33  # a90/a50 is ln 10 / ln 2 where a0 is 0; the rest allows for rounding


def tables_in(node: Any) -> Iterator[Tabulated]:
    if isinstance(node, Tabulated):
        yield node
    elif isinstance(node, Block):
        for child in node.__dict__.values():
            yield from tables_in(child)


def temperature_ranges(path: str, node: Any) -> Iterator[tuple[str, float, float]]:
    if isinstance(node, Tabulated):
        yield path, node.temperatures[0], node.temperatures[-1]
    elif isinstance(node, Binding) and node.takes_input("temperature"):
        yield path, *ANY_TEMPERATURE
    elif isinstance(node, Block):
        if isinstance(node, Law) and (ends := node.description.temperature_range(node)):
            yield path, ends[0], ends[1]
        for name, child in node.__dict__.items():
            yield from temperature_ranges(f"{path}.{name}", child)


@needs("cycle")
def cycle_times(cycle: tuple[Cycle, ...]) -> Problems:
    for place, item in enumerate(cycle, start=1):
        if item.every is not None:
            message = (
                f"cycle.{place}.hold is {{:g}} h, longer than cycle.{place}.every, {{:g}} h.\n"
                "  Shorten the hold, or lengthen every."
            )
            yield from where_wrong(item.hold > item.every * (1 + 1e-9), message, item.hold, item.every)
        message = f"cycle.{place}.end is {{:g}}, but its start is {{:g}}.\n  Put the end after the start."
        yield from where_wrong(item.last_time <= item.start, message, item.last_time, item.start)


def _outside_ranges(name: str, temperature: Any, read: dict[str, Any]) -> Problems:
    ranges: dict[tuple[float, float], list[str]] = {}
    for key, node in read.items():
        for path, lowest, highest in temperature_ranges(key, node):
            ranges.setdefault((lowest, highest), []).append(path)
    if temperature is None and ranges:
        yield f"{name} is missing.\n  Add it: {next(iter(ranges.values()))[0]} depends on it."
        return
    for (lowest, highest), paths in ranges.items():
        yield from where_wrong(
            (temperature < lowest - 1e-6) | (temperature > highest + 1e-6),
            f"{name} is {{:g}} °C, outside the range {lowest:g} to {highest:g} °C of "
            f"{', '.join(paths)}.\n  Give values that hold at this temperature.",
            temperature,
        )


def depends_on_temperature(values: dict[str, Any]) -> bool:
    return any(any(temperature_ranges(path, node)) for path, node in values.items())


def values_read(spec: Spec, *, holds: bool, fatigue: bool = True) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a cycle's growth and creep read, at its hotter state; and what the limits read, at each loaded state."""

    def values(keys: Iterable[str]) -> dict[str, Any]:
        return {f"material.{key}": getattr(spec.material, key) for key in sorted(keys)}

    limits = [limit for limit in limits_of(spec) if limit.per_state]
    for_checks = values(needed_material(spec, limits))
    for_checks |= {name: getattr(spec, name) for limit in limits for name in limit.tables}
    for_checks |= {f"assessment.{name}": getattr(spec.assessment, name) for limit in limits for name in limit.keys}
    for_checks |= {f"the check on {limit.words}": limit.function(spec) for limit in limits}
    for_growth = values(needed_material(spec, [*rate_laws_of(spec), *initiation_laws_of(spec)]))
    for_growth |= values(["yield_strength", "rupture"])
    if spec.detects_leak_by_area:
        for_growth |= values(["youngs_modulus"])
    for_growth |= {f"growth.{name}": law for name, law in spec.growth}
    unread: tuple[str, ...] = () if holds else ("creep", "rupture", "corrosion")
    if not fatigue:
        unread += ("growth.fatigue",)
    read = {key: node for key, node in for_growth.items() if (holds or fatigue) and not key.endswith(unread)}
    return read, for_checks


def values_read_in_log(spec: Spec, kind: str) -> dict[str, Any]:
    """By one of a log's classes."""
    if kind == "corrosion":
        return {"growth.corrosion": spec.growth.corrosion}
    for_growth, for_checks = values_read(spec, holds=kind == "hold", fatigue=kind in ("start_up", "load_change"))
    return {key: node for key, node in (for_growth | for_checks).items() if key != "growth.corrosion"}


@reads(*MODEL_TABLES)
def temperatures(spec: Spec) -> Problems:
    reads_of = functools.cache(functools.partial(values_read, spec))
    reads_in_log = functools.cache(functools.partial(values_read_in_log, spec))
    for place, item in enumerate(spec.cycle, start=1):
        if isinstance(item, LoggedCycle):
            yield from _outside_ranges(f"The temperature of {item.place}", item.temperature, reads_in_log(item.kind))
            continue
        name = f"cycle.{place}.temperature"
        read, for_stability = reads_of(holds=bool(np.any(item.hold)), fatigue=item.fatigue)
        if not item.has_own_temperatures:
            yield from _outside_ranges(name, item.temperature, read | for_stability)
            continue
        hotter = name if item.hottest is None else f"The hotter temperature of cycle.{place}"
        yield from _outside_ranges(hotter, item.hottest, read)
        for end, state in item.checked_states(bool(spec.residual)).items():
            own = name if state is None or state.temperature is None else f"cycle.{place}.{end}.temperature"
            yield from _outside_ranges(own, item.temperature_of(state), for_stability)


@reads(*MODEL_TABLES)
def strengths(spec: Spec) -> Problems:
    if "tensile_strength" not in needed_material(spec):
        return
    material, curve = spec.material, spec.material.monotonic
    top = curve.description.highest_yield_share(curve) if curve else 1.0
    share = "" if top == 1 else f"{top:g} of "
    message = f"material.yield_strength is {{:g}} MPa, but must be below {share}material.tensile_strength, {{:g}} MPa."
    pairs = map(spec.at_checked_temperatures, (material.yield_strength, material.tensile_strength))
    for lower, upper in zip(*pairs, strict=True):
        yield from where_wrong(lower >= top * upper, f"{message}\n  Correct one of them.", lower, upper)


@needs("inspection", "evidence")
def detection_curves(inspection: Inspection | None, evidence: Evidence | None) -> Problems:
    detections: dict[str, Any] = dict(inspection.techniques()) if inspection else {}
    if evidence:
        detections |= {f"evidence.inspection.{place}": past for place, past in enumerate(evidence.inspection, start=1)}
    for path, detection in detections.items():
        if isinstance(pod := detection.pod, CurvePod | ExponentialPod):
            sizes = [(key, size) for key in ("a0", "a50", "a90") if (size := getattr(pod, key, None)) is not None]
            for (lower_key, lower), (key, size) in itertools.pairwise(sizes):
                message = (
                    f"{path}.pod.{key} is {{:g}} mm, but must be above {lower_key}, {{:g}} mm.\n"
                    "  Larger flaws are found more often: swap or correct them."
                )
                yield from where_wrong(size <= lower, message, size, lower)
        if isinstance(pod, ExponentialPod) and pod.a50 is not None and pod.a90 is not None:
            message = (
                f"{path}.pod.a90 is {{:g}} mm, over 3.32 times a50, {{:g}} mm. An exponential through both would find "
                'flaws of no size.\n  Give only one of them, or use model = "lognormal".'
            )
            yield from where_wrong(pod.a90 > _WIDEST_EXPONENTIAL * pod.a50, message, pod.a90, pod.a50)


@needs("component")
def body_sizes(component: Component) -> Problems:
    yield from BODIES[component.shape].outside_range(component)


@reads(*MODEL_TABLES)
def model_ranges(spec: Spec) -> Problems:
    return messages_of(spec, "outside_range")


@needs("component")
def has_bore(component: Component) -> Problems:
    if (diameter := component.outer_diameter) is not None:
        message = (
            "component.outer_diameter is {:g} mm, which leaves no bore inside component.thickness, {:g} mm.\n"
            "  Correct one of them."
        )
        yield from where_wrong(component.bore_radius <= 0, message, diameter, component.thickness)


@reads("component", "cycle", "residual")
def points_span_wall(spec: Spec) -> Problems:
    wall = spec.component.thickness
    for path, points in stress_points(spec).items():
        if points.distance[0] > 0.02 * wall or abs(points.distance[-1] / wall - 1) > 0.02:
            yield (
                f"{path}.distance runs from {points.distance[0]:g} to {points.distance[-1]:g} mm.\n"
                f"  Give points through the whole wall, from 0 to {wall:g} mm."
            )


def poor_fits(spec: Spec) -> Iterator[str]:
    for path, points in stress_points(spec).items():
        if points.is_fitted and (miss := points.fit()[1]) > _POOR_FIT * np.abs(points.stress).max():
            geometry = geometry_of(spec.component, spec.flaw)
            exact = geometry and geometry.has_weight_function(spec.flaw)
            mend = 'Give it method = "weight_function", which needs no fit' if exact else "Try degree = 4"
            yield f"The polynomial fitted to {path} misses a point by {miss:.3g} MPa. {mend}."


def stress_points(spec: Spec) -> dict[str, StressPoints]:
    """Those of the cycles and of the residual stress, by their paths."""
    found = {"residual.points": spec.residual and spec.residual.points}
    for place, cycle in enumerate(spec.cycle, start=1):
        for name, state in cycle.states().items():
            found |= {
                f"cycle.{place}.{name}.{key}": getattr(state, key) for key in ("primary_points", "secondary_points")
            }
    return {path: points for path, points in found.items() if points}


@needs("component", "flaw", "neighbour")
def neighbours_fit(component: Component, flaw: Flaw, neighbour: tuple[Neighbour, ...]) -> Problems:
    """Cracks are taken to lie on a line, so two that would meet round the back of a shell would never merge."""
    if not neighbour:
        return
    cracks = [(0.0, flaw.sizes[1]), *((other.position, other.sizes[1]) for other in neighbour)]
    span = max(centre + half for centre, half in cracks) - min(centre - half for centre, half in cracks)
    if component.shape == "plate":
        room, name = 2 * either(component.half_width, np.inf), "the plate's width"
    else:
        room, name = np.inf if flaw.orientation == "axial" else 2 * np.pi * component.bore_radius, "the circumference"
    if span > room:
        yield f"The flaws span {span:g} mm, more than {name}, {room:g} mm.\n  Correct each neighbour's position."


def _past_solution(spec: Spec, geometry: Geometry, depth: float, half_length: float) -> bool:
    """Asks the geometry itself, as plain Python, so that checking a scenario compiles nothing."""
    flaw = Solution(geometry, spec.component, spec.flaw, spec.assessment.leak_depth_ratio).new_flaw()
    flaw.centre, flaw.greatest_depth = spec.flaw.centre_depth or 0.0, np.inf
    set_size(flaw, depth, half_length)
    return result_in_python(flaw.intensity) > 1


@reads("component", "flaw", "neighbour", "assessment")
def flaw_within_solution(spec: Spec) -> Problems:
    """For sizes that are plain numbers. A flaw that is drawn outside the range is a failure with life 0."""
    component, flaw = spec.component, spec.flaw
    geometry, wall, centre = geometry_of(component, flaw), component.thickness, flaw.centre_depth or 0.0
    assert geometry is not None
    if any(has_bore.function(spec)):
        return
    flaws: list[Flaw | Neighbour] = [flaw, *spec.neighbour]
    tabulated = geometry.leaks and geometry.ends_at_leak
    leak = max(spec.assessment.leak_depth_ratio, LEAK_DEPTH) * wall if tabulated else np.inf
    for place, item in enumerate(flaws):
        path, (depth, half_length) = f"neighbour.{place}" if place else "flaw", item.sizes
        # An embedded flaw too near the surface for its table becomes a surface flaw at once.
        taken = min(either(depth, 1.0), 0.79 * centre if centre else np.inf)
        if tabulated and depth >= wall:
            yield (
                f"{path}.depth is {depth:g} mm, but component.thickness is {wall:g} mm.\n"
                '  For a crack through the wall, set flaw.kind = "through".'
            )
        elif centre and centre > wall / 2:
            yield (
                f"flaw.centre_depth is {centre:g} mm, past the middle of component.thickness, {wall:g} mm.\n"
                "  Measure it from the nearer surface, and name that surface as flaw.side."
            )
        elif centre and depth > centre:
            yield (
                f"flaw.half_height is {depth:g} mm, more than flaw.centre_depth, {centre:g} mm.\n"
                '  For a flaw that breaks the surface, set flaw.kind = "surface".'
            )
        elif either(depth, 0.0) > leak * (1 + 1e-12) or _past_solution(spec, geometry, taken, either(half_length, 1.0)):
            sizes = [f"{path}.{key} = {x:g} mm" for key, x in (("depth", depth), ("half_length", half_length)) if x]
            body = [f"component.{key} = {x:g} mm" for key, x in component if component.key(key).quantity and x]
            yield (
                f"{', '.join(sizes + body)} is outside the range of {geometry.name}: {geometry.valid}.\n"
                '  Check the sizes. With a solution of your own, use flaw.kind = "custom".'
            )


EVERY_DRAW = (cycle_times, temperatures, strengths, detection_curves, body_sizes, has_bore)
MEDIANS = (*EVERY_DRAW, neighbours_fit, model_ranges)
