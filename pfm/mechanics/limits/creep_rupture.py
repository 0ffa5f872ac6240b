"""Creep rupture of the ligament: the life fraction, Σ hold/t_r, reaches 1."""

from collections.abc import Iterator
from typing import Any

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Tables
from pfm.mechanics.limits.base import Limit, LimitCheck


def _utilisation(life_fraction: float) -> float:
    return life_fraction


def _skipped(spec: Tables) -> Iterator[str]:
    if spec.material.rupture is None:
        yield "creep_rupture (material.rupture is not given)"
    elif not spec.has_holds:
        yield "creep_rupture (no cycle has a hold)"


def _required(spec: Tables) -> Iterator[str]:
    if spec.may_creep and spec.material.rupture is None:
        unknown = spec.growth.corrosion and any(cycle.hold and cycle.hottest is None for cycle in spec.cycle)
        yield f"creep rupture (no material.rupture{', nor a temperature that rules creep out' if unknown else ''})"


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if not spec.has_holds:
        yield "material.rupture", "no cycle has a hold, so creep rupture is not checked"


_FUNCTION = Binding(_utilisation, LimitCheck)
LIMIT = Limit(
    name="creep_rupture",
    words="creep rupture",
    source="HPIS Z 103 5.2.6",
    why_not=lambda spec: None if spec.material.rupture else "Give material.rupture",
    function=lambda spec: _FUNCTION,
    can_peak=lambda models: False,
    finds_reference_stress=lambda spec: spec.has_holds,
    skipped=_skipped,
    required=_required,
    idle_keys=_idle_keys,
)
