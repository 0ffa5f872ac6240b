"""The time at which a flaw appears: as it is given, or from a strain-life curve under the scenario's cycles."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.mechanics.description import either
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.state import Shape
from pfm.scenario.cycles import cycle_ends, history_classes
from pfm.scenario.load_states import add, stress_at
from pfm.scenario.models import initiation_laws_of
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.values import value_at


def _stress_range(spec: Spec, cycle: Cycle) -> tuple[Any, float]:
    """Where the flaw will be, in the uncracked wall [MPa]; and the sign of the history's values that open it."""
    geometry: Any = geometry_of(spec.component, spec.flaw)
    # A through crack's own solution would see only the straight part of the stress.
    in_wall = dataclasses.replace(geometry, shape=Shape.SURFACE) if geometry.shape is Shape.THROUGH else geometry
    one, other, sign = cycle_ends(spec, cycle, in_wall, mirror=False)
    difference = add(one.total, other.total, -1.0)
    if geometry.shape is Shape.EMBEDDED:
        return np.abs(stress_at(difference, spec.flaw.centre_depth / spec.component.thickness)), sign
    at_surface = np.abs(stress_at(difference, 0.0))
    at_far_face = np.abs(stress_at(difference, 1.0)) if geometry.shape is Shape.THROUGH else 0.0
    return np.maximum(at_surface, at_far_face), sign


def _damage_rate(spec: Spec, cycle: Cycle) -> Any:
    """Miner's sum in unit time."""
    law, (stress_range, sign) = spec.flaw.appears, _stress_range(spec, cycle)
    amplitude = stress_range / (2 * value_at(spec.material.youngs_modulus, cycle.hottest))
    classes = zip(*history_classes(spec, cycle.history, sign), strict=True) if cycle.history else [(1.0, 0.0, 1.0)]
    damage = sum(count * law.description.damage(law, (top - bottom) * amplitude) for top, bottom, count in classes)
    return damage / either(cycle.every, 1.0)


def appearance_time(spec: Spec) -> Any:
    """One time, or one a life; infinite where no flaw ever appears. `spec` has its values drawn."""
    if not initiation_laws_of(spec):
        return either(spec.flaw.appears, 0.0)
    cycles = [(cycle, _damage_rate(spec, cycle)) for cycle in spec.cycle if cycle.fatigue]
    edges = [time for cycle, _ in cycles for time in (cycle.start, either(cycle.end, 0.0))]
    edges = [*{0.0, np.inf, *(float(edge) for edge in edges if not np.ndim(edge))}, *filter(np.ndim, edges)]
    time, damage = np.array(np.inf), 0.0
    for start, end in itertools.pairwise(np.sort(np.broadcast_arrays(*edges), axis=0)):
        rate = sum(own * ((cycle.start <= start) & (start < cycle.last_time)) for cycle, own in cycles)
        with np.errstate(divide="ignore", invalid="ignore"):
            reached = start + np.divide(1 - damage, rate)
            time = np.where(np.isinf(time) & (reached <= end), reached, time)
            damage = damage + rate * (end - start)
    return time[()]


def initiation_doubts(spec: Spec) -> Iterator[str]:
    if not initiation_laws_of(spec):
        return
    cycles = [cycle for cycle in spec.cycle if cycle.fatigue]
    if not cycles:
        yield "flaw.appears counts fatigue cycles, and there are none, so no flaw appears. Give a time instead."
    for cycle in cycles:
        local = spec.flaw.appears.stress_concentration * _stress_range(spec, cycle)[0]
        if local > 2 * (value_at(spec.material.yield_strength, cycle.hottest) or np.inf):
            yield (
                f"The stress range where the flaw appears reaches {local:.0f} MPa, over twice the yield strength. The "
                "real strain is then above the elastic one, and the flaw appears too late unless "
                "flaw.appears.stress_concentration allows for that."
            )
            return


def initiation_assumptions(spec: Spec) -> Iterator[str]:
    if spec.flaw.appears is None:
        return
    but = " but by creep rupture" if spec.material.rupture else ""
    yield f"Until the flaw appears an inspection finds nothing, and the part cannot fail{but}, whatever its load."
    if spec.neighbour:
        yield "Its neighbours appear with it."
    if spec.material.rupture and not spec.is_plain_wall:
        yield "Until the flaw appears, creep uses up life as fast as with the flaw, which errs on the safe side."
    if spec.inspection and spec.inspection.action == "remove":
        yield 'No second flaw appears after a repair. With inspection.action = "replace" one can.'
