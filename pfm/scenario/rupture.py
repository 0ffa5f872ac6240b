"""Creep rupture at a fixed stress, as calendar time: t_CD of HPIS Z 103 5.2.6, and the same for a pipe with no flaw."""

import functools
import math
from collections.abc import Iterable

from scipy.optimize import brentq

from pfm.lifetime.holds import FEW_CYCLES
from pfm.mechanics.binding import result_in_python
from pfm.mechanics.description import Conditions
from pfm.mechanics.state import FlawState
from pfm.scenario.cycles import material_state
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.values import value_at

_NEVER = 1e290


def hours_held_by(cycle: Cycle, time: float) -> float:
    """By this time, as the life loop counts them: the first holds where they fall, and later ones on average."""
    count = max(min(time, cycle.last_time) - cycle.start, 0.0) / (cycle.every or 1.0)
    if cycle.every is None or cycle.spread or count >= FEW_CYCLES:
        return count * cycle.hold
    return math.floor(count) * cycle.hold + min(count % 1 * cycle.every, cycle.hold)


def time_to_rupture(spec: Spec, rupture_times: Iterable[float]) -> float:
    """When the life fraction reaches 1, given each cycle's rupture time [h]. NaN if no cycle has one."""
    damaging = [(cycle, hours) for cycle, hours in zip(spec.cycle, rupture_times, strict=True) if hours > 0]
    if not damaging:
        return math.nan

    def fraction_left(time: float) -> float:
        return 1 - sum(hours_held_by(cycle, time) / hours for cycle, hours in damaging)

    early, late = 0.0, 1.0
    while fraction_left(late) > 0:
        if late > _NEVER:
            return math.inf
        early, late = late, 16 * late
    return float(brentq(fraction_left, early, late, xtol=1e-300, rtol=1e-12, maxiter=2000))


def hoop_stress(spec: Spec, cycle: Cycle) -> float:
    """The cycle's highest p Rm / t [MPa], where the flaw is circumferential and so its solutions ignore it; else 0."""
    if spec.flaw.orientation != "circumferential":
        return 0.0
    if history := cycle.history:
        steady = (history.steady and history.steady.pressure) or 0.0
        pressures = [steady + (history.per_unit.pressure or 0.0) * end for end in history.extremes]
    else:
        pressures = [state.pressure or 0.0 for state in cycle.states().values()]
    return max(map(abs, pressures)) * (spec.component.bore_radius / spec.component.thickness + 0.5)


def hoop_rupture_time(spec: Spec) -> float:
    """When that stress would rupture the pipe with no flaw. NaN where there is no such stress, hold or law."""
    law = spec.material.rupture

    def hours(cycle: Cycle) -> float:
        if not (law and cycle.hold and (stress := hoop_stress(spec, cycle))):
            return math.nan
        at, state = functools.partial(value_at, temperature=cycle.hottest), material_state(spec, cycle.hottest)
        formula = law.description.formula(law, Conditions(spec, None, FlawState(), cycle=state, at=at))
        formula.stress = stress
        return result_in_python(formula)

    return time_to_rupture(spec, map(hours, spec.cycle))
