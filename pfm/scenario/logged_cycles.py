"""From the classes of a reduced log, and the drawn values of [operation], to a scenario's cycles."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pfm.mechanics.geometries import geometry_of
from pfm.scenario import ranges
from pfm.scenario.conflicts import why_no_solution
from pfm.scenario.models import initiation_laws_of, is_abrupt
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle, LoggedCycle, State
from pfm.scenario.schema.operation import LogClass, LogSpan, Operation

KIND_WORDS = {
    "start_up": "start-up",
    "load_change": "load change",
    "hold": "hold",
    "corrosion": "corrosion period",
    "peak": "peak",
    "cold_peak": "cold peak",
    "past_peak": "survived peak",
}
_MOMENT = 1e-3  # h
# °C by which noise may take a class past the top of a range. Creep is far steeper in it than anything else.
_NOISE_IN_HOLDS, _NOISE_ELSEWHERE = 1.0, 5.0
_STRENGTH_KEYS = ("youngs_modulus", "poisson_ratio", "yield_strength", "tensile_strength", "monotonic")


class Era(NamedTuple):
    """A time in which one part of the log repeats."""

    name: str
    span: LogSpan
    start: float
    end: float | None
    starts: Any
    pressure_factor: Any
    temperature_offset: Any


def own_cycles(spec: Spec) -> list[Cycle]:
    """Those that the user wrote. They come first."""
    return [cycle for cycle in spec.cycle if not isinstance(cycle, LoggedCycle)]


def repeats(spec: Spec) -> bool:
    """Whether the future repeats the log."""
    own = own_cycles(spec)
    return spec.operation is not None and (spec.operation.future or ("cycles" if own else "repeat")) == "repeat"


def future_differs(operation: Operation) -> bool:
    changes = (
        (operation.future_starts, 1.0),
        (operation.future_pressure_factor, 1.0),
        (operation.future_temperature_offset, 0.0),
    )
    return not all(isinstance(value, float) and value == neutral for value, neutral in changes)


def times_dividing_past(spec: Spec) -> tuple[float, ...]:
    """There are none where a part is replaced, since that needs loads that stay the same."""
    assert spec.operation is not None and spec.operation.reduced is not None
    return () if spec.inspection and spec.inspection.action == "replace" else spec.operation.reduced.evidence_times


def eras_of(spec: Spec) -> list[Era]:
    operation = spec.operation
    assert operation is not None and operation.reduced is not None
    log, factor, offset = operation.reduced, operation.pressure_factor, operation.temperature_offset
    past = [Era("past", log.past, 0.0, log.end, 1.0, factor, offset)] if log.past else []
    if times := times_dividing_past(spec):
        spans = zip(log.intervals, itertools.pairwise([0.0, *times, log.end]), strict=True)
        past = [Era(f"past {n},", span, *ends, 1.0, factor, offset) for n, (span, ends) in enumerate(spans, start=1)]
    if not repeats(spec):
        return past
    if len(past) == 1 and not log.repeated and not future_differs(operation):
        return [past[0]._replace(name="", end=None)]
    factor, offset = factor * operation.future_pressure_factor, offset + operation.future_temperature_offset
    return [*past, Era("future" if past else "", log.future, log.end, None, operation.future_starts, factor, offset)]


def toughness_varies(spec: Spec) -> bool:
    """Whether a check can be worse in the cold. Strength alone is not."""
    read = ranges.values_read(spec, holds=False)[1]
    return ranges.depends_on_temperature({key: node for key, node in read.items() if not key.endswith(_STRENGTH_KEYS)})


def kinds_needed(spec: Spec) -> set[str]:
    kinds = {"start_up", "load_change"} if spec.growth.fatigue or initiation_laws_of(spec) else set()
    kinds |= {"hold"} if spec.growth.creep or spec.material.rupture or spec.detects_leak_by_area else set()
    kinds |= {"corrosion"} if spec.growth.corrosion else set()
    return kinds | ({"peak", "cold_peak"} if toughness_varies(spec) else {"peak"}) if spec.checks_states else kinds


def temperature_range(spec: Spec, kind: str) -> tuple[float, float]:
    """That which all the values cover that such a class reads."""
    found = [
        ends
        for key, node in ranges.values_read_in_log(spec, kind).items()
        for _, *ends in ranges.temperature_ranges(key, node)
    ]
    return max((low for low, _ in found), default=-math.inf), min((high for _, high in found), default=math.inf)


def _in_range(spec: Spec, item: LogClass, offset: Any, ends: tuple[float, float]) -> Any:
    """Growth is slower in the cold and strength higher, so a class may be warmed into the range; toughness is not."""
    (lowest, highest), noise = ends, _NOISE_IN_HOLDS if item.kind in ("hold", "corrosion") else _NOISE_ELSEWHERE
    temperature = item.temperature + offset
    if not (item.kind.endswith("peak") and toughness_varies(spec)):
        temperature = np.maximum(temperature, lowest)
    return np.where(temperature <= highest + noise, np.minimum(temperature, highest), temperature)[()]


def _add(loads: dict[str, Any], key: str, value: Any, factor: Any) -> None:
    if isinstance(value, tuple):
        terms = itertools.zip_longest(loads.get(key, ()), value, fillvalue=0.0)
        loads[key] = tuple(one + factor * other for one, other in terms)
    else:
        loads[key] = loads.get(key, 0.0) + factor * value


def takes_pressure(spec: Spec) -> bool:
    """Whether the flaw's solution has a stress from pressure. If not, operation.per_pressure gives all of it."""
    geometry = geometry_of(spec.component, spec.flaw)
    return geometry is not None and why_no_solution("pressure", geometry, spec) is None


def takes_polynomial(spec: Spec) -> bool:
    geometry = geometry_of(spec.component, spec.flaw)
    return geometry is not None and why_no_solution("secondary_polynomial", geometry, spec) is None


def loads_at(spec: Spec, pressure: Any, *, steady: bool = True) -> dict[str, Any]:
    """The keys of a load state at this pressure, with no thermal stress."""
    operation = spec.operation
    assert operation is not None
    loads = (
        {key: getattr(operation.steady, key) for key in operation.steady.given()} if operation.steady and steady else {}
    )
    if takes_pressure(spec):
        _add(loads, "pressure", pressure, 1.0)
    for key in operation.per_pressure.given() if operation.per_pressure else ():
        _add(loads, key, getattr(operation.per_pressure, key), pressure)
    return loads


def _state(spec: Spec, pressure: Any, thermal: tuple[float, ...]) -> State:
    loads, operation = loads_at(spec, pressure), spec.operation
    assert operation is not None and operation.reduced is not None
    if thermal and operation.thermal:
        # Thermal stress rises with the wall's thickness, but never faster than its square.
        thicker = np.maximum(spec.component.thickness / operation.reduced.thickness, 1.0)
        scale = operation.thermal.stress_per_kelvin * thicker**2
        if takes_polynomial(spec):
            _add(loads, "secondary_polynomial", thermal, scale)
        else:  # the line between the two faces' stresses
            _add(loads, "secondary_membrane", thermal[0] + sum(thermal[1:]) / 2, scale)
            _add(loads, "secondary_bending", -sum(thermal[1:]) / 2, scale)
    return State.model_construct(**loads)


def _widened(item: LogClass) -> LogClass:
    """At the largest range of its cycles, so that no threshold hides them.

    It has fewer of them, but enough to do their damage under any exponent from 2 up.
    """

    def top(high: float, low: float) -> float:
        return low + item.widest * (high - low)

    thermal = itertools.starmap(top, itertools.zip_longest(item.thermal, item.min_thermal, fillvalue=0.0))
    loads = {"pressure": top(item.pressure, item.min_pressure or 0.0), "thermal": tuple(thermal)}
    return item.model_copy(update=loads | {"count": item.count / item.widest**2})


def _times(item: LogClass, era: Era, now: float) -> tuple[float, float | None]:
    """A peak acts all the time, which errs on the safe side only where the part is not credited with surviving it."""
    if item.kind == "past_peak":
        return era.start + item.at, min(era.start + item.at + _MOMENT, now)
    return max(era.start, now) if item.kind.endswith("peak") else era.start, era.end


def _turning_temperatures(spec: Spec) -> list[float]:
    """Where a table that a check reads stops falling or rising, as toughness does under strain ageing."""
    found: set[float] = set()
    for node in ranges.values_read(spec, holds=False)[1].values():
        for table in ranges.tables_in(node):
            slopes = np.sign(np.diff(table.values))
            found.update(np.array(table.temperatures[1:-1])[slopes[1:] != slopes[:-1]].tolist())
    return sorted(found)


def _classes(spec: Spec, era: Era, kinds: set[str]) -> Iterator[tuple[LogClass, Any]]:
    """Each with what is added to its temperature.

    A cold peak stands for all the rows that are hotter and no more loaded, so it is checked at any dip among them too.
    """
    offset = era.temperature_offset
    yield from ((item, offset) for item in era.span.classes if item.kind in kinds)
    for turn in _turning_temperatures(spec) if "peak" in kinds and spec.checks_states else ():
        for item in era.span.classes:
            if item.kind == "cold_peak" and np.any(
                (item.temperature + offset < turn) & (turn < era.span.hottest + offset)
            ):
                reached = np.clip(turn, item.temperature + offset, era.span.hottest + offset)
                yield item.model_copy(update={"kind": "peak"}), reached - item.temperature


def cycles_of(spec: Spec, era: Era, kinds: set[str], now: float = 0.0) -> Iterator[LoggedCycle]:
    """Those of the era's classes that are of these kinds. Evidence reaches to the time `now`."""
    numbers, ends = Counter[str](), {kind: temperature_range(spec, kind) for kind in kinds}
    for item, offset in _classes(spec, era, kinds):
        start, end = _times(item, era, now)
        if end is not None and end <= start:
            continue
        numbers[item.kind] += 1
        item = _widened(item) if item.widest > 1 and is_abrupt(spec) else item
        # More starts cut the same time at load into shorter holds.
        oftener = 1 + (era.starts - 1) * (1.0 if item.kind == "start_up" else item.start_up_share)
        low = item.min_pressure
        corrodes = item.kind == "corrosion"
        # More starts bring more transients. Fewer would leave more steady time, so they take none away.
        oftener = np.maximum(oftener, 1.0) if corrodes else oftener
        yield LoggedCycle.model_construct(
            name=f"{era.name} {KIND_WORDS[item.kind]} {numbers[item.kind]}".strip(),
            every=era.span.hours / item.count / oftener,
            start=start,
            end=end,
            # Rounding must not take the holds past all of the time.
            hold=min(item.hold, era.span.hours / item.count) / oftener if item.hold else 0.0,
            spread=bool(item.hold) or corrodes,
            corrodes_for=float(corrodes),
            fatigue=item.kind in ("start_up", "load_change"),
            temperature=_in_range(spec, item, offset, ends[item.kind]),
            max=_state(spec, era.pressure_factor * item.pressure, item.thermal),
            min=None if low is None else _state(spec, era.pressure_factor * low, item.min_thermal),
            kind=item.kind,
            is_checked=item.kind.endswith("peak"),
            place=f"{spec.operation.reduced.name} around row {item.row}",  # type: ignore[union-attr]
            logged_temperature=item.temperature + offset,
        )


def with_logged_cycles(spec: Spec, now: float = 0.0) -> Spec:
    """A scenario that has its values drawn, with the log's cycles after its own.

    `now` is the time of the last evidence, for lives that will be weighted by it.
    """
    operation = getattr(spec, "operation", None)  # a scenario with errors may lack it
    if not (operation and (log := operation.reduced)):
        return spec
    own = [cycle if np.any(cycle.start) else cycle.model_copy(update={"start": log.end}) for cycle in spec.cycle]
    logged: list[LoggedCycle] = []
    for era in eras_of(spec):
        # Even a flaw that nothing grows is shown under its highest load.
        logged += list(cycles_of(spec, era, kinds_needed(spec), now)) or cycles_of(spec, era, {"peak"}, now)
        if spec.checks_states and era.start < log.end:
            logged += cycles_of(spec, era, {"past_peak"}, now)
    return spec.model_copy(update={"cycle": (*own, *logged)})
