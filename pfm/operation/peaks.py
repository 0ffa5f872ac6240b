"""The rows of a log that decide whether a flaw is stable."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.operation.classes import Class, state_keys
from pfm.operation.loads import Loading, Part

# Each kind's number of levels of stress; and whether it is worse in the cold, as toughness is, or in the heat.
_KINDS = {"cold_peak": (6, -1.0), "peak": (3, 1.0)}
_SAME_TEMPERATURE, _SAME_STRESS = 1.0, 0.002  # °C; and as a share of the highest
_IDLE = 0.02  # of the highest stress
# Parts of the log, by their shares of its time. Evidence mostly reaches its end, and then the last peaks tell most.
_WINDOWS = (*itertools.pairwise(np.linspace(0, 1, 5)), *((1 - share, 1) for share in (0.1, 0.03, 0.01, 0.003)))


class _Peak(NamedTuple):
    state: Floats
    temperature: float
    row: int  # of that temperature, in the file

    def keys_as(self, kind: str) -> Class:
        return {"kind": kind, "count": 1.0, "temperature": self.temperature, "row": self.row} | state_keys(self.state)


def _peak(loading: Loading, loads: int, temperature: int) -> _Peak:
    """With the loads of one row and the temperature of another."""
    return _Peak(loading.states(np.array([loads]))[0], loading.temperature[temperature], loading.rows[temperature])


def _staircase(loading: Loading, rows: Integers, steps: int, sign: float) -> Iterator[_Peak]:
    """Such that none of the rows has both a higher stress and a worse temperature than any of them."""
    stress, severity = loading.stress, sign * loading.temperature
    top, bottom = stress.max(), min(stress.min(), 0.0)
    levels = np.linspace(top, 0.0 if top > 0 else bottom, steps + 1)[1:-1]
    left = rows
    for level in (*levels, -np.inf):
        if (band := left[stress[left] >= level]).size:
            worst = band[severity[band].argmax()]
            yield _peak(loading, band[stress[band].argmax()], worst)
            left = left[severity[left] > severity[worst] + _SAME_TEMPERATURE]


def _views(loading: Loading, part: Part) -> Iterator[tuple[Floats, Loading]]:
    """Each stress that a check may follow, with its weights. Collapse follows the pressure alone."""
    for place in range(len(part.depths)) if part.wall else ():
        yield part.weights(place), loading.seen_at(part, place)
    by_pressure = np.eye(1 + len(loading.thermal))[0] * abs(part.stress_per_pressure)
    # Pressure may oppose a steady load, which is then worst at the lowest.
    for weights in [by_pressure, -by_pressure] if part.has_steady_loads else [by_pressure]:
        yield weights, dataclasses.replace(loading, stress=weights[0] * loading.pressure)


def _without_lesser(peaks: list[_Peak], weights: Floats, sign: float) -> list[_Peak]:
    """Leaves out each one that another matches in every stress and in temperature."""
    stresses = np.array([peak.state for peak in peaks]) @ weights.T
    measures = np.column_stack([stresses, [sign * peak.temperature for peak in peaks]])
    slack = np.append(np.full(len(weights), _SAME_STRESS * np.abs(stresses).max()), _SAME_TEMPERATURE)
    kept: list[int] = []
    for place in np.argsort(-stresses.sum(axis=1), kind="stable"):
        if not (measures[kept] >= measures[place] - slack).all(axis=1).any():
            kept.append(int(place))
    return [peaks[place] for place in kept]


def peak_classes(loading: Loading, part: Part) -> list[Class]:
    """Load states that between them are as severe as any row."""
    weights, found = [], {kind: list[_Peak]() for kind in _KINDS}
    for view_weights, view in _views(loading, part):
        weights.append(view_weights)
        # An idle plant may be colder than any table goes.
        least = 0.0 if part.has_steady_loads else _IDLE * np.abs(view.stress).max()
        rows = np.flatnonzero(np.abs(view.stress) >= least)
        for kind, (steps, sign) in _KINDS.items():
            found[kind] += _staircase(view, rows, steps, sign)
    return [
        peak.keys_as(kind)
        for kind, (_, sign) in _KINDS.items()
        for peak in _without_lesser(found[kind], np.array(weights), sign)
    ]


def past_peak_classes(loading: Loading) -> list[Class]:
    """A few high rows just as they were, each at its time: a part that has survived them has survived no less."""
    hours = loading.hours - loading.hours[0]
    spans = (slice(*np.searchsorted(hours, hours[-1] * np.array(window)) + np.array([0, 1])) for window in _WINDOWS)
    rows = sorted({span.start + int(loading.stress[span].argmax()) for span in spans})
    return [_peak(loading, row, row).keys_as("past_peak") | {"at": hours[row]} for row in rows]
