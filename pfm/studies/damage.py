"""Which cycle and which mechanism does the damage in the life at the medians."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.results import labels
from pfm.scenario.batches import Settings
from pfm.scenario.initiation import appearance_time
from pfm.scenario.model import Model
from pfm.scenario.rupture import hours_held_by
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle
from pfm.studies.tracks import assess_settings, first_rupture_times, track

_TIMES = 200
# A span with more than this share of the growth is cut into pieces.
_MOST_IN_A_SPAN, _PIECES, _MOST_REFINEMENTS = 0.04, 16, 6
_GROWTH = {"fatigue": "fatigue_growth", "creep": "creep_growth", "corrosion": "corrosion_rate"}
GROWTH_MEANING = "growth of the depth, or of the half length if that alone grows"


class Damage(NamedTuple):
    growth: Floats  # [cycle, mechanism] of the flaw's leading size [mm]
    life_fraction: Floats  # [cycle]


def mechanisms(spec: Spec) -> list[str]:
    return [name for name in _GROWTH if name != "corrosion" or spec.growth.corrosion]


def mechanism_labels(spec: Spec) -> xr.Variable:
    return labels("mechanism", mechanisms(spec), "mechanism of growth")


def _corroding_time(cycle: Cycle, times: Floats) -> Floats:
    held = cycle.model_copy(update={"hold": cycle.corroding_hours})
    return np.diff([hours_held_by(held, time) for time in times])


def _at_leading_point(values: Floats, deepens: bool) -> Floats:
    """From [time, point]: that at the deepest point, or else at the fastest."""
    first = values[np.arange(len(values)), np.isfinite(values).argmax(axis=1)]
    return np.nan_to_num(first if deepens else np.fmax.reduce(values, axis=1))


def _in_spans(found: dict[str, xr.Variable], spec: Spec, times: Floats, deepens: bool) -> tuple[Floats, Floats]:
    """[span, cycle, mechanism] of growth and [span, cycle] of life fraction, from what is `found` in their middles."""
    growth, life_fraction = np.zeros((len(times) - 1, len(spec.cycle), len(mechanisms(spec)))), []
    for place, cycle in enumerate(spec.cycle):
        counts = np.diff(np.clip(times, cycle.start, cycle.last_time)) / (cycle.every or 1.0)
        for column, name in enumerate(mechanisms(spec)):
            amounts = _corroding_time(cycle, times) if name == "corrosion" else counts
            growth[:, place, column] = amounts * _at_leading_point(found[_GROWTH[name]].values[:, place], deepens)
        life_fraction.append(np.nan_to_num(counts * cycle.hold / found["rupture_time"].values[:, place]))
    return growth, np.transpose(life_fraction)


def _edges(cycles: Sequence[Cycle], start: float, end: float) -> Floats:
    """Growth is usually fastest at the end, and the rates change where a cycle starts or stops."""
    changes = [time for cycle in cycles for time in (cycle.start, cycle.last_time) if start < time < end]
    return np.union1d(end - (end - start) * np.linspace(1, 0, _TIMES) ** 3, changes).clip(start, end)


def _growth_in_spans(at_ends: dict[str, xr.Variable]) -> tuple[Floats, bool]:
    """Of the leading size, and whether that is the depth. NaN where the flaw changes shape, and its size jumps."""
    deepens, geometry = bool(np.ptp(at_ends["depth"].values)), at_ends["geometry"].values
    grown = np.abs(np.diff(at_ends["depth" if deepens else "half_length"].values))
    return np.where(geometry[1:] == geometry[:-1], grown, np.nan), deepens


def _life_fraction_by(model: Model, appears: float, settings: Settings) -> Floats:
    """Each cycle's part of that which is used before the flaw appears."""
    spec = model.medians.with_flaw(appears=appears)
    held = np.array([hours_held_by(cycle, appears) for cycle in spec.cycle])
    shares = np.nan_to_num(held / first_rupture_times(spec, settings))
    total = track(spec, np.array([appears]), settings, model.time_unit)["life_fraction"].values[0]
    return total * shares / (shares.sum() or 1.0)


def damage_until(model: Model, end: float) -> Damage:
    """The growth in each short span is shared out by the rates in its middle."""
    spec, settings = model.medians, assess_settings(model, end)
    start = min(float(appearance_time(spec)), end)
    before = _life_fraction_by(model, start, settings) if start and spec.material.rupture else np.zeros(len(spec.cycle))
    if start == end:
        return Damage(np.zeros((len(spec.cycle), len(mechanisms(spec)))), before)
    times = _edges(spec.cycle, start, end)
    for refinement in range(_MOST_REFINEMENTS + 1):
        grown, deepens = _growth_in_spans(track(spec, times, settings, model.time_unit))
        coarse = np.flatnonzero(grown > _MOST_IN_A_SPAN * np.nansum(grown))
        if not coarse.size or refinement == _MOST_REFINEMENTS:
            break
        times = np.union1d(times, np.linspace(times[coarse], times[coarse + 1], _PIECES + 1))
    at_middles = track(spec, (times[1:] + times[:-1]) / 2, settings, model.time_unit)
    growth, life_fraction = _in_spans(at_middles, spec, times, deepens)
    summed = growth.sum(axis=(1, 2))
    growth *= np.divide(grown, summed, out=np.ones(len(grown)), where=(summed > 0) & np.isfinite(grown))[:, None, None]
    return Damage(growth.sum(axis=0), before + life_fraction.sum(axis=0))
