"""A leak: the flaw is as deep as its solution goes."""

from collections.abc import Iterator
from typing import Any

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Tables
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.limits.base import Limit, LimitCheck
from pfm.mechanics.state import FlawState


def _utilisation(flaw: FlawState, depth: float) -> float:
    return depth / flaw.leak_depth


def _why_not(spec: Tables) -> str | None:
    leaks = spec.flaw.kind == "embedded" or getattr(geometry_of(spec.component, spec.flaw), "leaks", False)
    return None if leaks else "This kind of flaw does not leak"


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if _why_not(spec):
        yield from (
            (f"assessment.{key}", "this kind of flaw has no leak") for key in ("leak_depth_ratio", "after_leak")
        )


_FUNCTION = Binding(_utilisation, LimitCheck)
LIMIT = Limit(
    name="leak",
    words="a leak",
    source="HPIS Z 103 5.2.10",
    why_not=_why_not,
    function=lambda spec: _FUNCTION,
    can_peak=lambda models: False,
    proportional=lambda conditions: True,
    idle_keys=_idle_keys,
)
