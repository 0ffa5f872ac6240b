"""A depth or a half length that the scenario sets as the limit."""

import math
from collections.abc import Iterator
from typing import Any

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Conditions, Tables, either, length
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.limits.base import Limit, LimitCheck
from pfm.mechanics.state import Shape, larger


def _utilisation(depth: float, half_length: float, critical_depth: float, critical_half_length: float) -> float:
    return larger(depth / critical_depth, half_length / critical_half_length)


def _values(conditions: Conditions) -> dict[str, Any]:
    """After a leak the depth no longer counts."""
    limits, sizes = conditions.spec.assessment, conditions.geometry.shape.sizes
    return {
        f"critical_{size}": either(getattr(limits, f"critical_{size}") if size in sizes else None, math.inf)
        for size in ("depth", "half_length")
    }


def _why_not(spec: Tables) -> str | None:
    given = spec.assessment.critical_depth is not None or spec.assessment.critical_half_length is not None
    return None if given else "Give assessment.critical_depth or critical_half_length"


def _conflicts(spec: Tables) -> Iterator[str]:
    shape = getattr(geometry_of(spec.component, spec.flaw), "shape", None)
    if spec.assessment.critical_depth is not None and shape is Shape.THROUGH:
        yield "assessment.critical_depth does not apply to a through crack.\n  Use critical_half_length."
    if spec.assessment.critical_half_length is not None and shape is Shape.EDGE:
        yield "assessment.critical_half_length does not apply to a flaw with only a depth.\n  Use critical_depth."


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    limits, leaks = spec.assessment, any(geometry.leaks for geometry in uses.geometries)
    if leaks and limits.critical_depth and uses.is_certain("assessment.critical_depth", "component.thickness"):
        leak = limits.leak_depth_ratio * spec.component.thickness
        if limits.critical_depth > leak * (1 + 1e-9) and spec.flaw.kind != "embedded":
            yield "assessment.critical_depth", f"the flaw leaks first, at a depth of {leak:g} mm"
        elif limits.critical_depth < leak and limits.after_leak == "stop" and not spec.ductile:
            yield "assessment.leak_depth_ratio", "the flaw reaches assessment.critical_depth first"


_FUNCTION = Binding(_utilisation, LimitCheck)
LIMIT = Limit(
    name="critical_size",
    words="the critical size",
    source="the scenario",
    keys={
        "critical_depth": length("A life ends when a reaches it."),
        "critical_half_length": length("A life ends when c reaches it."),
    },
    why_not=_why_not,
    function=lambda spec: _FUNCTION,
    can_peak=lambda models: False,
    values=_values,
    proportional=lambda conditions: len(conditions.geometry.shape.sizes) == 1,
    conflicts=_conflicts,
    idle_keys=_idle_keys,
)
