"""Values that are impossible together, or outside a law's or a table's range.

Each check gets its tables with their values drawn, so the same checks serve the medians and every batch of draws.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pfm.errors import InputError
from pfm.mechanics import blackburn, j_integral
from pfm.mechanics.geometries.base import (
    FRONT_FIELDS,
    LEAK_DEPTH,
    SECTION_FIELDS,
    Crack,
    Geometry,
    blank_sheet,
    load_sheet,
)
from pfm.scenario.blocks import Block
from pfm.scenario.checks import Messages, needs
from pfm.scenario.conflicts import needed_material
from pfm.scenario.geometry import either, geometry_of, section_of, sizes_of, table_of
from pfm.scenario.schema import Assessment, Ductile
from pfm.scenario.schema.flaw import Component, Flaw, Neighbour
from pfm.scenario.schema.inspection import CurvePod, Evidence, ExponentialPod, Inspection
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import STEELS, Blackburn, Growth, LarsonMiller, MasterCurve, Material, Strengths
from pfm.scenario.values import Tabulated, value_at

_WIDEST_EXPONENTIAL = 3.33  # a90/a50 is ln 10 / ln 2 where a0 is 0; the rest allows for rounding


def _when(wrong: Any, message: str, *values: Any) -> Messages:
    """The message, filled with the values of the first realisation that is wrong."""
    if np.any(wrong):
        first = np.argmax(wrong)
        yield message.format(*(np.broadcast_to(value, np.shape(wrong)).flat[first] for value in values))


def _temperature_ranges(path: str, node: Any) -> Iterator[tuple[str, float, float]]:
    if isinstance(node, Tabulated):
        yield path, node.temperatures[0], node.temperatures[-1]
    elif isinstance(node, Blackburn):
        yield path, blackburn.TEMPERATURES.lower, blackburn.TEMPERATURES.upper
    elif isinstance(node, Strengths):
        yield path, -273.15, STEELS[node.steel][2]
    elif isinstance(node, Block):
        if ends := getattr(node, "valid_temperature", None):
            yield path, ends[0], ends[1]
        elif isinstance(node, LarsonMiller) or (isinstance(node, MasterCurve) and node.temperature is None):
            yield path, -273.15, np.inf
        for name, child in node.__dict__.items():
            yield from _temperature_ranges(f"{path}.{name}", child)


@needs("cycle")
def cycle_times(cycle: tuple[Cycle, ...]) -> Messages:
    for place, item in enumerate(cycle, start=1):
        if item.every is not None:
            message = (
                f"cycle.{place}.hold is {{:g}} h, longer than cycle.{place}.every, {{:g}} h.\n"
                "  Shorten the hold, or lengthen every."
            )
            yield from _when(item.hold > item.every * (1 + 1e-9), message, item.hold, item.every)
        message = f"cycle.{place}.end is {{:g}}, but its start is {{:g}}.\n  Put the end after the start."
        yield from _when(item.last_time <= item.start, message, item.last_time, item.start)


def _outside_ranges(name: str, temperature: Any, read: dict[str, Any]) -> Messages:
    ranges: dict[tuple[float, float], list[str]] = {}
    for key, node in read.items():
        for path, lowest, highest in _temperature_ranges(key, node):
            ranges.setdefault((lowest, highest), []).append(path)
    if temperature is None and ranges:
        yield f"{name} is missing.\n  Add it: {next(iter(ranges.values()))[0]} depends on it."
        return
    for (lowest, highest), paths in ranges.items():
        yield from _when(
            (temperature < lowest - 1e-6) | (temperature > highest + 1e-6),
            f"{name} is {{:g}} °C, outside the range {lowest:g} to {highest:g} °C of "
            f"{', '.join(paths)}.\n  Give values that hold at this temperature.",
            temperature,
        )


def depends_on_temperature(values: dict[str, Any]) -> bool:
    return any(any(_temperature_ranges(path, node)) for path, node in values.items())


def values_read(
    material: Material, growth: Growth, assessment: Assessment, ductile: Ductile | None, *, holds: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a cycle's growth and creep read, at its hotter state; and what stability reads, at each loaded state."""

    def values(keys: Iterable[str]) -> dict[str, Any]:
        return {f"material.{key}": getattr(material, key) for key in sorted(keys)}

    for_stability = values(needed_material(material, Growth.model_construct(), assessment, ductile))
    for_stability["ductile"] = ductile
    for_growth = values({*needed_material(material.model_copy(update={"toughness": None}), growth, assessment, None)})
    for_growth |= values(["yield_strength", "rupture"]) | {
        "growth.fatigue": growth.fatigue,
        "growth.creep": growth.creep,
    }
    read = {key: node for key, node in for_growth.items() if holds or not key.endswith(("creep", "rupture"))}
    return read, for_stability


@needs("material", "growth", "assessment", "ductile", "cycle")
def temperatures(
    material: Material, growth: Growth, assessment: Assessment, ductile: Ductile | None, cycle: tuple[Cycle, ...]
) -> Messages:
    by_hold = {holds: values_read(material, growth, assessment, ductile, holds=holds) for holds in (False, True)}
    for place, item in enumerate(cycle, start=1):
        name, (read, for_stability) = f"cycle.{place}.temperature", by_hold[bool(np.any(item.hold))]
        if not item.has_own_temperatures:
            yield from _outside_ranges(name, item.temperature, read | for_stability)
            continue
        hotter = name if item.hottest is None else f"The hotter temperature of cycle.{place}"
        yield from _outside_ranges(hotter, item.hottest, read)
        for end, state in (("max", item.max), ("min", item.min)):
            if state and state.given():
                own = name if state.temperature is None else f"cycle.{place}.{end}.temperature"
                yield from _outside_ranges(own, item.temperature_of(state), for_stability)


@needs("material", "growth", "assessment", "ductile", "cycle")
def strengths(
    material: Material, growth: Growth, assessment: Assessment, ductile: Ductile | None, cycle: tuple[Cycle, ...]
) -> Messages:
    if "tensile_strength" not in needed_material(material, growth, assessment, ductile):
        return
    top = STEELS[material.monotonic.steel][1] if isinstance(material.monotonic, Strengths) else 1.0
    share = "" if top == 1 else f"{top:g} of "
    message = f"material.yield_strength is {{:g}} MPa, but must be below {share}material.tensile_strength, {{:g}} MPa."
    for temperature in (temperature for item in cycle for temperature in item.checked_temperatures()):
        lower, upper = (value_at(value, temperature) for value in (material.yield_strength, material.tensile_strength))
        yield from _when(lower >= top * upper, f"{message}\n  Correct one of them.", lower, upper)


@needs("inspection", "evidence")
def detection_curves(inspection: Inspection | None, evidence: Evidence | None) -> Messages:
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
                yield from _when(size <= lower, message, size, lower)
        if isinstance(pod, ExponentialPod) and pod.a50 is not None and pod.a90 is not None:
            message = (
                f"{path}.pod.a90 is {{:g}} mm, over 3.32 times a50, {{:g}} mm. An exponential through both would find "
                'flaws of no size.\n  Give only one of them, or use model = "lognormal".'
            )
            yield from _when(pod.a90 > _WIDEST_EXPONENTIAL * pod.a50, message, pod.a90, pod.a50)


@needs("component")
def side_grooves(component: Component) -> Messages:
    if (net := component.net_thickness) is not None:
        message = "component.net_thickness is {:g} mm, above component.thickness, {:g} mm.\n  Correct one of them."
        yield from _when(net > component.thickness, message, net, component.thickness)


@needs("component")
def has_bore(component: Component) -> Messages:
    if (diameter := component.outer_diameter) is not None:
        message = (
            "component.outer_diameter is {:g} mm, which leaves no bore inside component.thickness, {:g} mm.\n"
            "  Correct one of them."
        )
        yield from _when(component.bore_radius <= 0, message, diameter, component.thickness)


@needs("component", "cycle")
def points_span_wall(component: Component, cycle: tuple[Cycle, ...]) -> Messages:
    wall = component.thickness
    for place, item in enumerate(cycle, start=1):
        for name, state in item.states().items():
            for key in ("primary_points", "secondary_points"):
                points = getattr(state, key)
                if points and (points.distance[0] > 0.02 * wall or abs(points.distance[-1] / wall - 1) > 0.02):
                    yield (
                        f"cycle.{place}.{name}.{key}.distance runs from {points.distance[0]:g} to "
                        f"{points.distance[-1]:g} mm.\n  Give points through the whole wall, from 0 to {wall:g} mm."
                    )


@needs("component", "flaw", "neighbour")
def neighbours_fit(component: Component, flaw: Flaw, neighbour: tuple[Neighbour, ...]) -> Messages:
    """Cracks are taken to lie on a line, so two that would meet round the back of a shell would never merge."""
    if not neighbour:
        return
    cracks = [(0.0, sizes_of(flaw)[1]), *((other.position, sizes_of(other)[1]) for other in neighbour)]
    span = max(centre + reach for centre, reach in cracks) - min(centre - reach for centre, reach in cracks)
    if component.shape == "plate":
        room, name = 2 * either(component.half_width, np.inf), "the plate's width"
    else:
        room, name = np.inf if flaw.orientation == "axial" else 2 * np.pi * component.bore_radius, "the circumference"
    if span > room:
        yield f"The flaws span {span:g} mm, more than {name}, {room:g} mm.\n  Correct each neighbour's position."


@needs("component", "material", "ductile", "cycle")
def within_j_tables(
    component: Component, material: Material, ductile: Ductile | None, cycle: tuple[Cycle, ...]
) -> Messages:
    if not (ductile and ductile.method == "kamaya"):
        return
    for temperature in (temperature for item in cycle for temperature in item.checked_temperatures()):
        radius, n = component.bore_radius / component.thickness + 0.5, value_at(material.monotonic.n, temperature)
        if not (j_integral.RADIUS_RANGE.holds(radius) and j_integral.HARDENING_RANGE.holds(n)):
            yield (
                f'ductile.method is "kamaya", with Rm/t = {radius:g} and n = {n:g}, but the tables hold Rm/t from 5 '
                'to 30 and n from 3 to 13.\n  Use method = "reference_stress".'
            )


def _past_solution(component: Component, flaw: Flaw, geometry: Geometry, crack: Crack) -> bool:
    """Asks the geometry itself, as plain Python, so that checking a scenario compiles nothing."""
    fields = section_of(geometry, component, flaw)
    section = np.zeros(1, [*SECTION_FIELDS, *FRONT_FIELDS]).view(np.recarray)
    for name, value in fields.items():
        section[name] = value
    table = table_of(geometry, flaw)
    sheet = blank_sheet(table)
    load_sheet(table, fields["layer"], sheet)
    try:
        return geometry.intensity(section[0], sheet, crack, section[0]) > 1
    except InputError:
        return True


@needs("component", "flaw", "neighbour", "assessment")
def flaw_within_solution(
    component: Component, flaw: Flaw, neighbour: tuple[Neighbour, ...], assessment: Assessment
) -> Messages:
    """For sizes that are plain numbers. A flaw that is drawn outside the range is a failure with life 0."""
    geometry, wall, centre = geometry_of(component, flaw), component.thickness, flaw.centre_depth or 0.0
    assert geometry is not None
    if any(has_bore.function(component)):
        return
    flaws: list[Flaw | Neighbour] = [flaw, *neighbour]
    tabulated = geometry.leaks and flaw.kind != "custom"  # a custom flaw that starts past its leak depth has life 0
    for place, item in enumerate(flaws):
        path, (depth, half_length) = f"neighbour.{place}" if place else "flaw", sizes_of(item)
        # An embedded flaw too near the surface for its table becomes a surface flaw at once.
        deepest = 0.79 * centre if centre else LEAK_DEPTH * wall if tabulated else np.inf
        crack = Crack(min(either(depth, 1.0), deepest), either(half_length, 1.0), centre)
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
        elif (tabulated and depth > max(assessment.leak_depth_ratio, LEAK_DEPTH) * wall * (1 + 1e-12)) or (
            _past_solution(component, flaw, geometry, crack)
        ):
            sizes = [f"{path}.{key} = {x:g} mm" for key, x in (("depth", depth), ("half_length", half_length)) if x]
            body = [f"component.{key} = {x:g} mm" for key, x in component if component.key(key).quantity and x]
            yield (
                f"{', '.join(sizes + body)} is outside the range of {geometry.name}: {geometry.valid}.\n"
                '  Check the sizes. With a solution of your own, use flaw.kind = "custom".'
            )


EVERY_DRAW = (cycle_times, temperatures, strengths, detection_curves, side_grooves, has_bore)
MEDIANS = (*EVERY_DRAW, points_span_wall, neighbours_fit, within_j_tables)
