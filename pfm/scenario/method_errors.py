"""Where a scenario takes the standard's method to a place in which it is known to err, and which way it does.

What depends on the flaw's size as it grows is a `Fallback`, which the life loop records.
"""

from collections.abc import Iterator

import numpy as np

from pfm.io.units import HOURS_PER_YEAR
from pfm.mechanics import stresses
from pfm.mechanics.geometries.bodies import has_hoop_stress
from pfm.mechanics.limits.instability import checks_collapse
from pfm.scenario.models import messages_of
from pfm.scenario.operation_checks import said_once
from pfm.scenario.rupture import hoop_rupture_time, hoop_stress
from pfm.scenario.schema import Spec
from pfm.scenario.values import Tabulated, value_at

_THIN_WALL = 0.25  # the t/Ri up to which the bending of eqs. (15) and (84) is within 8 % of Lamé's
_PERIODS_AHEAD = 10  # scatter can bring a rupture that is this far off into the period


def roughly(time: float, spec: Spec) -> str:
    in_years = not spec.counts_cycles and time >= HOURS_PER_YEAR
    value = float(f"{time / HOURS_PER_YEAR if in_years else time:.2g}")
    return f"about {value:,.10g} {'years' if in_years else 'cycles' if spec.counts_cycles else 'h'}"


def _unflawed_pipe(spec: Spec) -> Iterator[str]:
    if (time := hoop_rupture_time(spec)) <= _PERIODS_AHEAD * spec.assessment.period:
        when = roughly(time, spec)
        yield (
            f"The hoop stress would rupture this pipe by creep in {when}, even with no flaw. The reference stress of a "
            "circumferential flaw ignores it, so t_CD and the life can be far too long: check the pipe itself too."
        )
    factor = spec.assessment.safety_factor if checks_collapse(spec) else 1.0
    for place, cycle in enumerate(spec.cycle, start=1):
        stress, strength = hoop_stress(spec, cycle), value_at(spec.material.yield_strength, cycle.hottest) or np.inf
        if stress * factor > strength:
            yield (
                f"The hoop stress of cycle.{place} is {stress / strength:.2f} times the yield strength. The Lr of a "
                "circumferential flaw ignores it, so it is too low: check the pipe itself too."
            )


def _thick_wall(spec: Spec) -> Iterator[str]:
    if not (spec.is_pressurised and has_hoop_stress(spec.component, spec.flaw)):
        return
    wall, sphere = spec.component.thickness / spec.component.bore_radius, spec.component.shape == "sphere"
    if wall <= _THIN_WALL:
        return
    depths = (np.arange(200) + 0.5) / 200
    lame = stresses.lame_stress(depths, wall, sphere=sphere)
    series = (stresses.sphere_stresses if sphere else stresses.hoop_stresses)(1.0, 1.0, wall).bending
    through = spec.flaw.kind == "through" or spec.assessment.after_leak == "through"
    yield (
        f"At t/Ri = {wall:.2g}, the bending stress from pressure by Annex D eq. ({84 if sphere else 15}), a thin-wall "
        f"series, is {series / np.mean(6 * lame * (0.5 - depths)):.3g} times Lamé's. The reference stress"
        f"{', and the K of a through crack, take' if through else ' takes'} it, which errs high unless another bending "
        "stress opposes it."
    )
    fitted = np.polynomial.polynomial.polyval(depths, stresses.lame_polynomial(wall, sphere=sphere, from_outside=False))
    if spec.flaw.kind == "embedded" and (miss := np.abs(fitted / lame - 1).max()) > 0.01:
        yield f"In so thick a wall the polynomial for K misses Lamé's stress by up to {miss:.0%}, in either direction."


def _fatigue_in_the_cold(spec: Spec) -> Iterator[str]:
    law = spec.growth.fatigue
    by_temperature = law and any(isinstance(value, Tabulated) for _, value in law)
    for place, cycle in enumerate(spec.cycle, start=1):
        temperatures = {cycle.temperature_of(state) for state in (cycle.max, cycle.min)} - {None}
        if by_temperature and len(temperatures) > 1:
            yield (
                f"growth.fatigue is read at the hotter state of cycle.{place}, {max(temperatures):g} °C. If the crack "
                f"grows faster at {min(temperatures):g} °C, the life is too long."
            )


def _method_errors(spec: Spec) -> Iterator[str]:
    yield from _unflawed_pipe(spec)
    yield from _thick_wall(spec)
    yield from _fatigue_in_the_cold(spec)
    yield from messages_of(spec, "method_errors")
    if spec.assessment.cycles_per_step and spec.growth.laws:
        yield (
            "assessment.cycles_per_step freezes the rates over each group and spreads its growth evenly, so the life "
            "is too long, by about one group or more. Leave it out to integrate with error control."
        )


def method_errors(spec: Spec) -> Iterator[str]:
    """`spec` holds the medians."""
    return said_once(_method_errors(spec), spec)
