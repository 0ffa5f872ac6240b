"""A log's time at each pressure and temperature, pooled into classes of holds.

The exponents here only steer the pooling, and span those of steels. No answer is computed with them.
"""

import itertools

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.mechanics.creep import ZERO_CELSIUS
from pfm.operation.classes import Class, state_keys
from pfm.operation.events import Events, rows_of_extremes
from pfm.operation.loads import Loading, Part
from pfm.operation.pooling import pool

# On ln(stress), -1/T [1/K], ln(the hold's length) and ln(its peak over its own stress).
_TYPICAL_CREEP = np.array([9.0, 55_000.0, 0.0, 0.0])
_OTHER_CREEP = np.array(
    [[n, q, 0, 0] for n, q in itertools.product((3, 15), (25_000, 85_000))] + [[9, 55_000, -0.67, 0], [9, 55_000, 0, 3]]
)
_LEAST_STRESS = 1e-3  # of the highest


def _logged_hours(loading: Loading) -> Floats:
    """At each row. Half of each step that is no gap goes to either end."""
    steps = np.where(loading.gaps, 0.0, np.diff(loading.hours))
    return (np.append(steps, 0) + np.append(0, steps)) / 2


def _creep_stress(loading: Loading, part: Part) -> Floats:
    stress = abs(part.stress_per_pressure) * np.maximum(loading.pressure, 0) + part.steady_stress
    return np.maximum(stress, _LEAST_STRESS * (stress.max() or 1.0))


def _log_creep_rate(loading: Loading, part: Part) -> Floats:
    return _TYPICAL_CREEP[0] * np.log(_creep_stress(loading, part)) - _TYPICAL_CREEP[1] / (
        loading.temperature + ZERO_CELSIUS
    )


def typical_creep(loading: Loading, part: Part) -> Floats:
    """At each row, in proportion."""
    exponent = _log_creep_rate(loading, part)
    return _logged_hours(loading) * np.exp(exponent - exponent.max())


class Holds:
    """Each row's creep stress and each hold's measures, weighted by where its creep is."""

    def __init__(self, loading: Loading, events: Events, part: Part) -> None:
        logged = _logged_hours(loading)
        # The gaps' time is shared out among the rows. It makes more holds, and not longer ones.
        self.hours = logged * (np.ptp(loading.hours) / logged.sum())
        self.firsts = firsts = events.holds
        self.stress, exponent = _creep_stress(loading, part), _log_creep_rate(loading, part)
        self.of_row = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(exponent)))
        self.coldness = -1 / (loading.temperature + ZERO_CELSIUS)
        rate = np.exp(exponent - np.maximum.reduceat(exponent, firsts)[self.of_row])
        logged = np.maximum(logged, 1e-12)
        creep = logged * rate
        total = np.add.reduceat(creep, firsts)
        # The time for which it creeps, by Kish's effective size of a sample with the weights √rate. That is all of a
        # level hold, and next to none of the shut-down after it.
        self.lengths = np.add.reduceat(logged * np.sqrt(rate), firsts) ** 2 / total
        self.temperatures = np.add.reduceat(creep * loading.temperature, firsts) / total
        self.peaks, self.valleys = rows_of_extremes(loading.stress, firsts), rows_of_extremes(-loading.stress, firsts)


def hold_classes(
    loading: Loading, events: Events, holds: Holds, part: Part, most: int, intervals: Integers
) -> tuple[list[Class], float]:
    per_pressure = part.weights(0)[0]
    thermal = loading.stress[holds.peaks] - per_pressure * loading.pressure[holds.peaks]
    excess = np.log1p(np.maximum(thermal, 0) / holds.stress.max())
    features = np.column_stack(
        [np.log(holds.stress), holds.coldness, np.log(holds.lengths)[holds.of_row], excess[holds.of_row]]
    )
    classes = pool(features, holds.hours, intervals, _TYPICAL_CREEP, _OTHER_CREEP, most)

    shares = np.zeros((len(classes.amounts), len(holds.firsts)))  # [class, hold], of the class's creep
    np.add.at(shares, (classes.member, holds.of_row), classes.weights)
    stresses, temperatures = np.exp(classes.mean(features[:, 0])), -1 / classes.mean(holds.coldness) - ZERO_CELSIUS
    pressures = np.maximum(stresses - part.steady_stress, 0) / abs(part.stress_per_pressure)
    width = 1 + len(loading.thermal)
    measures = [1 / holds.lengths, events.follows_start_up, loading.stress[holds.peaks], thermal]
    means = shares @ np.column_stack([*measures, loading.states(holds.peaks), loading.states(holds.valleys)])
    found = []
    for place, row in enumerate(classes.foremost()):
        (frequency, started, peak_stress, peak_thermal), peak, valley = np.split(means[place], [4, 4 + width])
        # As in Annex E a hold relaxes from the highest stress of its cycle, which may come at a lower pressure.
        # So keep just the part of the thermal stress that takes the hold's own pressure up to that.
        above = peak_stress - per_pressure * pressures[place]
        peak[1:] *= np.clip(above / peak_thermal, 0, 1) if peak_thermal > 0 else 0.0
        peak[0], valley[0] = pressures[place], min(valley[0], pressures[place])
        hold = min(1 / frequency, np.ptp(loading.hours))
        sizes = {"count": classes.amounts[place] / hold, "hold": hold, "temperature": temperatures[place]}
        found.append(
            {"kind": "hold", **sizes, **state_keys(peak), **state_keys(valley, "min_")}
            | {"start_up_share": min(started, 1.0), "row": loading.rows[row], "interval": intervals[row]}
        )
    return found, classes.error
