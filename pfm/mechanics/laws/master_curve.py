"""The Master Curve of cleavage toughness."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Conditions, Constant, Tables, length, missing
from pfm.mechanics.formula import POSITIVE
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.laws.base import ABOVE_ABSOLUTE_ZERO, ANY_TEMPERATURE, MaterialLaw, Values
from pfm.mechanics.stability import MASTER_CURVE_FLOOR, master_curve_scale
from pfm.mechanics.state import FlawState, Formula, Shape

_ELLIPSE = 0.0  # as a front length: that of the flaw as it grows
_TEMPERATURE = Constant("The reference temperature.", ABOVE_ABSOLUTE_ZERO, Dimension.TEMPERATURE, by_temperature=False)


def _toughness(flaw: FlawState, T0: float, temperature: float, front_length: float, scatter: float) -> float:
    if front_length == _ELLIPSE:
        a, c = flaw.depth, flaw.half_length
        perimeter = np.pi * (3 * (a + c) - np.sqrt((3 * a + c) * (a + 3 * c)))  # Ramanujan's
        front_length = perimeter / 2 if flaw.shape == Shape.SURFACE.value else perimeter
    return MASTER_CURVE_FLOOR + scatter * master_curve_scale(temperature, T0, front_length)


def _temperature_in(law: Tables, usual: Any, state: Tables) -> Any:
    """In a load state that is at `usual`, and may have a temperature of its own. Of two given, the colder counts."""
    if law.temperature is None:
        return usual
    return law.temperature if not state or state.temperature is None else np.minimum(law.temperature, state.temperature)


def _derived(law: Tables, values: Values, conditions: Conditions) -> Values:
    front_length = law.front_length
    if front_length is None:
        factor, given = conditions.geometry.front_keys(conditions.spec.component)
        front_length = factor * getattr(conditions.spec.component, given[0]) if given else _ELLIPSE
    return {
        "temperature": _temperature_in(law, conditions.cycle.temperature, conditions.state),
        "front_length": front_length,
    }


def _conflicts(spec: Tables) -> Iterator[str]:
    geometry = geometry_of(spec.component, spec.flaw)
    endless = geometry and geometry.shape is Shape.EDGE and not geometry.front_keys(spec.component).keys
    if endless and spec.material.toughness.front_length is None:
        yield missing("material.toughness.front_length", "this flaw's front has no known length")


def _doubts(spec: Tables) -> Iterator[str]:
    law = spec.material.toughness
    for place, cycle in enumerate(spec.cycle, start=1):
        for state in (cycle.max, cycle.min):
            if cycle.history or (state and state.given()):
                above = _temperature_in(law, cycle.temperature_of(state), state) - law.T0
                if abs(above) > 50:
                    advice = (
                        "far above it the toughness is unbounded and tearing governs, so add [ductile]"
                        if above > 0
                        else "far below it the curve is extrapolated, so check it against tests at this temperature"
                    )
                    yield (
                        f"The Master Curve is used at T - T0 = {above:.0f} °C in cycle {place}. It describes cleavage "
                        f"near T0; {advice}."
                    )


LAW = MaterialLaw(
    name="master_curve",
    summary="Cleavage toughness of ferritic steel, which falls as the crack front lengthens.",
    source="Wallin's Master Curve, which HPIS Z 103 cites",
    keys={
        "T0": _TEMPERATURE,
        "temperature": _TEMPERATURE._replace(
            meaning="Where it is not each cycle's own, as at a cold start.", default=None
        ),
        "front_length": length("Where it is not the flaw's own."),
        "scatter": Constant(
            "The factor on its scale. Left out, Weibull with shape 4 and scale 1.",
            POSITIVE,
            default=None,
            by_temperature=False,
        ),
    },
    prepare=lambda written: written.setdefault("scatter", {"distribution": "weibull", "shape": 4, "scale": 1}),
    function=Binding(_toughness, Formula),
    derived=_derived,
    temperatures=lambda law: ANY_TEMPERATURE if law.temperature is None else None,
    conflicts=_conflicts,
    doubts=_doubts,
)
