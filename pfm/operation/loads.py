"""The loads on a flaw at each row of a log: pressure, metal temperature and thermal stress."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.operation.conduction import Conduction, Wall
from pfm.operation.faults import Jumps, hours_in_words, rows_in_words
from pfm.operation.log import Log
from pfm.operation.noise import noise_sd, smoothed
from pfm.operation.shutdowns import out_of_service_rows, shut_down_rows

THERMAL_TERMS = 5
SHALLOW = 0.16  # x/t: the mean depth at which an edge crack of a quarter of the wall feels the stress
_MOST_PRESSURE_NOISE, _MOST_TEMPERATURE_NOISE = 0.025, 3.5  # of the highest pressure; °C
_SLOW_STEP, _SLOW_STEP_PARTS = 0.5, 24  # h; and the parts into which it is cut for the whole range of a signal
_SHOCK = 0.05  # of the range of temperature, in one step
_POOR_FIT = 0.1


class Part(NamedTuple):
    """How the flaw's part answers to the log. The stresses only steer the counting and the pooling."""

    stress_per_pressure: float
    steady_stress: float  # MPa
    depths: tuple[float, ...]  # x/t at which its crack front may feel the stress; the first is where the flaw is
    stresses_per_pressure: tuple[float, ...]  # at those
    has_steady_loads: bool
    fatigue_exponent: float | None  # on the range, where the law has just one
    is_abrupt: bool  # the fatigue law has a threshold, or the like
    wall: Wall | None = None  # None leaves thermal stress out
    stress_per_kelvin: float = 0.0  # Eα/(1 - ν), with any concentration [MPa/K]
    is_hoop: bool = False
    is_outer: bool = False
    corrosion_steepness: float | None = None  # Q/R [K], or 0 where that is not given; None where nothing corrodes
    corrosion_cuts: tuple[float, ...] = ()  # °C, between which tables of corrosion's constants change little

    def weights(self, place: int) -> Floats:
        """From (pressure, the terms of the thermal stress) to the stress at one of the depths."""
        if self.wall is None:
            return np.abs([self.stress_per_pressure])
        powers = self.depths[place] ** np.arange(THERMAL_TERMS)
        return np.append(self.stresses_per_pressure[place], self.stress_per_kelvin * powers)


@dataclasses.dataclass(frozen=True)
class Loading:
    hours: Floats
    pressure: Floats
    temperature: Floats  # of the metal around the flaw
    thermal: Floats  # [term, row] of the thermal stress as a polynomial in x/t from the flaw's side [K]; or no terms
    stress: Floats  # there [MPa]
    rows: Integers
    is_down: Flags
    is_out_of_service: Flags  # down, or on the way to or from that
    gaps: Flags  # for each step

    @property
    def logged_time(self) -> float:
        """Without the gaps [h]."""
        return float(np.diff(self.hours)[~self.gaps].sum())

    def between(self, start: float, end: float) -> "Loading":
        """Both are hours at which it has a row."""
        first, last = np.searchsorted(self.hours, [start - 1e-9, end - 1e-9])
        by_row = {field.name: getattr(self, field.name)[..., first : last + 1] for field in dataclasses.fields(self)}
        return dataclasses.replace(Loading(**by_row), gaps=self.gaps[first:last])

    def seen_at(self, part: Part, place: int) -> "Loading":
        """With the stress and the temperature at another of the part's depths."""
        weights = part.weights(place)
        # Metal is in tension by as many kelvin as it is colder.
        colder = (weights - part.weights(0))[1:].astype(np.float32) @ self.thermal / part.stress_per_kelvin
        stress = _stress(weights, self.pressure, self.thermal)
        return dataclasses.replace(self, stress=stress, temperature=self.temperature - colder)

    def states(self, rows: Integers) -> Floats:
        """[row, (pressure, the terms of the thermal stress)]."""
        return np.column_stack([self.pressure[rows], self.thermal[:, rows].T])


def _stress(weights: Floats, pressure: Floats, thermal: Floats) -> Floats:
    return weights[0] * pressure + weights[1:].astype(np.float32) @ thermal


def without_noise(log: Log, name: str, notes: list[str]) -> Log:
    """Scatter that is too large for a sensor's stays, as the plant's own."""
    kinds = {
        "pressure": (_MOST_PRESSURE_NOISE * np.abs(log.pressure).max(), "MPa"),
        "temperature": (_MOST_TEMPERATURE_NOISE, "°C"),
    }
    noise = {role: sd for role, (most, _) in kinds.items() if 0 < (sd := noise_sd(getattr(log, role))) <= most}
    if noise:
        found = " and ".join(f"{sd:.2g} {kinds[role][1]}" for role, sd in noise.items())
        notes.append(
            f"The readings of {name} scatter from row to row with an SD of {found}. That is smoothed out as the "
            "sensors' noise. If the part really feels it, set smooth = false."
        )
    signals: dict[str, Any] = {role: smoothed(getattr(log, role), sd) for role, sd in noise.items()}
    return dataclasses.replace(log, **signals)


def _with_slow_ramps_cut(log: Log) -> Log:
    """Rows at even times are a fair sample of the time at each level. Rows that mark only the corners are not."""
    steps = np.diff(log.hours)
    if np.isclose(steps, np.median(steps), rtol=0.01).mean() > 0.8:
        return log
    changes = np.maximum(*(np.abs(np.diff(x)) / (np.abs(x).max() or 1.0) for x in (log.pressure, log.temperature)))
    parts = np.ceil(_SLOW_STEP_PARTS * np.sqrt(changes)).astype(int)
    added = np.where((steps > _SLOW_STEP) & ~log.gaps & (changes > 0.01), parts - 1, 0)
    step = np.repeat(np.arange(len(steps)), added)
    place = np.arange(len(step)) - np.repeat(added.cumsum() - added, added) + 1
    return log.with_times(step, steps[step] * place / parts[step])


def _with_rows_after_shocks(log: Log, wall: Wall, conduction: Conduction) -> Log:
    """Thermal stress peaks some time after a sudden change, which may be long before the next row."""
    steps, changes = np.diff(log.hours), np.where(log.gaps, 0.0, np.diff(log.temperature))
    slopes = changes / steps
    eases = slopes[1:] * np.sign(slopes[:-1]) < 0.7 * np.abs(slopes[:-1])
    after = np.flatnonzero(eases & (np.abs(changes[:-1]) > max(_SHOCK * np.ptp(log.temperature), 5.0))) + 1
    delays = np.geomspace(0.002 * wall.thickness**2 / wall.diffusivity, 6 / conduction.rates[0], 24)
    step, delay = np.nonzero((delays < 0.8 * steps[after, None]) & ~log.gaps[after, None])
    return log.with_times(after[step], delays[delay])


def _thermal_measures(conduction: Conduction, part: Part) -> Floats:
    """Of the nodes' temperatures: the polynomial's terms, its miss at the surface, and the flaw's temperature."""
    nodes, stress = conduction.depths, conduction.stress_matrix(hoop=part.is_hoop)

    def at(depths: Floats) -> Floats:
        from_wetted = 1 - depths if part.is_outer else depths
        return np.column_stack([np.interp(from_wetted, nodes, column) for column in np.eye(len(nodes))])

    even = (np.arange(400) + 0.5) / 400
    terms = np.linalg.lstsq(np.vander(even, THERMAL_TERMS, increasing=True), at(even) @ stress, rcond=None)[0]
    return np.vstack([terms, at(np.zeros(1)) @ stress - terms[0], at(np.array(part.depths[:1]))])


def _unseen_changes(jumps: Jumps, conduction: Conduction, name: str) -> Iterator[str]:
    if (slow := jumps.hours * conduction.rates[0] > 1).any():
        yield (
            f"{name}, {rows_in_words(jumps.rows[slow])}: the temperature changes by {jumps.sizes[slow][0]:.0f} °C in "
            f"one step of {hours_in_words(jumps.hours[slow][0])}. If it really changed faster than that, the thermal "
            "stress is too low. Export the log at a finer step."
        )


def _conducted(log: Log, part: Part, wall: Wall, name: str, notes: list[str]) -> tuple[Log, Floats, Floats]:
    """The log with any further rows, the terms of its thermal stress, and the temperature at the flaw."""
    conduction = Conduction(wall)
    notes += _unseen_changes(log.jumps, conduction, name)
    log = _with_rows_after_shocks(log, wall, conduction)
    found = conduction.lags(log.hours, log.temperature, log.gaps, _thermal_measures(conduction, part))
    thermal, (miss, lag) = found[:THERMAL_TERMS], found[THERMAL_TERMS:]
    worst = np.abs(SHALLOW ** np.arange(THERMAL_TERMS, dtype=np.float32) @ thermal).argmax()
    if abs(miss[worst]) > _POOR_FIT * abs(thermal[0, worst] + miss[worst]) and abs(miss[worst]) > 1:
        notes.append(
            f"{name}, row {log.rows[worst]}: the thermal stress is too steep for a polynomial, which misses that at "
            f"the surface by {part.stress_per_kelvin * abs(miss[worst]):.0f} MPa. K of a shallow flaw is too low."
        )
    return log, thermal, log.temperature + lag


def loading_of(log: Log, part: Part, shut_down_pressure: float | None, name: str, notes: list[str]) -> Loading:
    log = _with_slow_ramps_cut(log)
    if part.wall is None:
        thermal, temperature = np.empty((0, len(log.hours))), log.temperature
    else:
        log, thermal, temperature = _conducted(log, part, part.wall, name, notes)
    stress = _stress(part.weights(0), log.pressure, thermal)
    is_down = shut_down_rows(log.pressure, temperature, shut_down_pressure)
    is_out = out_of_service_rows(log.pressure, temperature, is_down)
    return Loading(log.hours, log.pressure, temperature, thermal, stress, log.rows, is_down, is_out, log.gaps)
