"""All of a log's time, pooled for stress corrosion.

Corrosion starts at a threshold, which a mean stress could hide. So rows of like stress form a band, the bands are cut
by temperature, and each class takes the highest stress of its rows at every depth.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from pfm.arrays import Floats, Integers
from pfm.mechanics.creep import ZERO_CELSIUS
from pfm.operation.classes import Class, state_keys
from pfm.operation.loads import THERMAL_TERMS, Loading, Part
from pfm.operation.pooling import divided, group_numbers

_STEEPNESS = 16_000.0  # Q/R [K] of about 130 kJ/mol: the least for which temperatures are pooled
_COOLER = np.array([15.0, 60.0])  # °C below a band's hottest row, at which it is cut
_WIDEST_CUT, _LARGEST_CHANGE = 15.0, 0.4  # °C; and of ln(constant), which leaves a mean within 2 %
_LEVELS = 500  # over the log's range of stress
_LEAST_SAVING = 0.05  # levels, on average over the log
_WALL = np.linspace(0, 1, 21)
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19])
_TRANSIENT = 0.05  # of the highest thermal stress


def _stress_at(loading: Loading, part: Part, depth: float) -> Floats:
    powers = depth ** np.arange(len(loading.thermal))
    return part.stress_per_pressure * loading.pressure + part.stress_per_kelvin * (powers @ loading.thermal)


def _best_cut(levels: Floats, hours: Floats, cells: Integers) -> tuple[float, Integers, Integers]:
    """The hours times the stress that two bands save over one, when each takes its highest; and the two."""

    def rounded_up(ordered: Integers) -> Floats:
        return np.maximum.accumulate(levels[ordered]).mean(axis=1) * hours[ordered].cumsum()

    best = 0.0, cells, cells[:0]
    for column in levels[cells].T if len(cells) > 1 else ():
        ordered = cells[column.argsort(kind="stable")]
        below, above = rounded_up(ordered), rounded_up(ordered[::-1])
        savings = below[-1] - below[:-1] - above[-2::-1]
        if savings[cut := savings.argmax()] > best[0]:
            best = float(savings[cut]), ordered[: cut + 1], ordered[cut + 1 :]
    return best


def _stress_bands(loading: Loading, hours: Floats, part: Part, most: int) -> Integers:
    """The band of each row."""
    depths = sorted({0.0, *part.depths}) if len(loading.thermal) else [0.0]
    stresses = np.column_stack([_stress_at(loading, part, depth) for depth in depths])
    levels = np.round(_LEVELS * (stresses - stresses.min()) / (np.ptp(stresses) or 1.0))
    # Rows with the same levels share a key. If others do by chance, their class still takes its highest stress.
    _, firsts, of_row = np.unique(levels @ np.sqrt(_PRIMES[: len(depths)]), return_index=True, return_inverse=True)
    best_cut = functools.partial(_best_cut, levels[firsts], np.bincount(of_row, hours).astype(float))
    bands = divided([np.arange(len(firsts))], best_cut, most, least_gain=_LEAST_SAVING * hours.sum())
    return group_numbers(bands)[of_row]


def _highest_state(states: Floats, part: Part) -> Floats:
    """From [row, (pressure, the terms of the thermal stress)], one whose stress is no less at any depth."""
    pressure = states[(part.stress_per_pressure * states[:, 0]).argmax(), 0]
    if states.shape[1] == 1:
        return np.array([pressure])
    relief = part.stress_per_pressure * (states[:, 0] - pressure) / part.stress_per_kelvin
    powers = np.vander(_WALL, THERMAL_TERMS, increasing=True)
    highest = np.array([(states[:, 1:] @ row + relief).max() for row in powers])
    terms = np.linalg.lstsq(powers, highest)[0]
    terms[0] += (highest - powers @ terms).max()
    return np.append(pressure, terms)


def cuts_of_table(temperatures: Sequence[float], values: Sequence[float]) -> Iterator[float]:
    """Temperatures [°C] between which a constant changes little. Its rate may peak anywhere, as in mid-range."""
    for (cold, hot), ends in zip(itertools.pairwise(temperatures), itertools.pairwise(values), strict=True):
        change = np.log(max(ends) / min(ends)) if min(ends) > 0 else 0.0
        pieces = math.ceil(max((hot - cold) / _WIDEST_CUT, change / _LARGEST_CHANGE))
        yield from np.linspace(cold, hot, pieces + 1).tolist()


def corrosion_classes(loading: Loading, hours: Floats, part: Part, most: int) -> Iterator[Class]:
    """Each has its hours as its count. `most` limits the bands of stress."""
    bands, steepness = _stress_bands(loading, hours, part, most), max(part.corrosion_steepness or 0.0, _STEEPNESS)
    thermal = np.abs(loading.thermal[0]) if len(loading.thermal) else np.zeros(len(hours))
    in_transient = thermal > _TRANSIENT * thermal.max()
    for band in np.unique(bands[hours > 0]):
        members = np.flatnonzero((bands == band) & (hours > 0))
        temperatures = loading.temperature[members]
        steps = np.union1d(temperatures.max() - _COOLER, part.corrosion_cuts).searchsorted(temperatures, "right")
        for rows in (members[steps == step] for step in np.unique(steps)[::-1]):
            kelvin, shares = loading.temperature[rows] + ZERO_CELSIUS, hours[rows] / hours[rows].sum()
            # At this temperature the rate is the rows' mean; under a law that is less steep it is higher.
            temperature = -steepness / special.logsumexp(-steepness / kelvin, b=shares) - ZERO_CELSIUS
            yield (
                {"kind": "corrosion", "count": hours[rows].sum(), "temperature": temperature}
                | state_keys(_highest_state(loading.states(rows), part))
                | {"start_up_share": min(shares @ in_transient[rows], 1.0), "row": loading.rows[rows[kelvin.argmax()]]}
            )
