"""The exact answer to any decision about a Paris crack in a wide plate, by quadrature. It shares no code with pfm.

With m = 3, c^-1/2 falls at a constant pace, so a life depends on two numbers: the initial size and the pace. Both are
lognormal. An epistemic state shifts the centre of one of them, and changes only the weights of the grid's cells.
"""

import dataclasses
import functools

import numpy as np
from paris import lognormal
from scipy import special

import pfm

YEAR = 8766.0
SIZE_SPREAD, C_SPREAD, STRESS_SPREAD = 0.4, 0.5, 0.1  # of their logarithms, as in the files of tests/faults
POD = {"model": "lognormal", "a50": 2, "a90": 4}


def spread_of(median, spread, **more):
    return lognormal(median, np.sqrt(np.expm1(spread**2)), **more)


def pod(size):
    return special.ndtr(special.ndtri(0.9) * np.log(size / 2) / np.log(2))


def normal_weights(points, centres, spread):
    weights = np.exp(-0.5 * ((points - np.reshape(centres, (-1, 1))) / spread) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


@dataclasses.dataclass(frozen=True)
class Crack:
    stress: float = 100.0
    period: float = 40 * YEAR
    critical: float = 25.0
    epistemic: str = ""  # "C", or "size" for an uncertain median of the initial size
    count: float | None = None
    replace: bool = False
    persistence: float = 0.0
    evidence: tuple = ()  # of (time, measured size or None, sizing error)
    sees_length: bool = False  # the POD is for twice the half length
    factor: float = 1.0  # on the loads after the evidence
    cells: int = 240  # along each axis

    def scenario(self, changes=None):
        """With no visits, and with the loads as they were."""
        median = spread_of(1.0, C_SPREAD) if self.epistemic == "size" else 1.0
        law = {"law": "paris", "m": 3, "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}
        past = [{"at": time, "measured": size, "sizing_sd": error} for time, size, error in self.evidence]
        data = {
            "component": {"shape": "plate", "thickness": 10},
            "flaw": {"kind": "through", "half_length": spread_of(median, SIZE_SPREAD), "expected_count": self.count},
            "growth": {"fatigue": law | {"C": spread_of(5e-12, C_SPREAD, epistemic=self.epistemic == "C")}},
            "cycle": [{"every": 1, "max": {"primary_membrane": spread_of(self.stress, STRESS_SPREAD)}}],
            "assessment": {"period": self.period, "critical_half_length": self.critical},
            "inspection": {
                "pod": POD | {"on": "length" if self.sees_length else "half_length"},
                "persistence": self.persistence,
                "action": "replace" if self.replace else "remove",
            },
            "evidence": {"inspection": past} if past else None,
        }
        return pfm.Scenario(data).replace(changes or {})

    def but(self, **changes):
        return dataclasses.replace(self, **changes)

    @property
    def now(self):
        return max((time for time, _, _ in self.evidence), default=0.0)

    @functools.cached_property
    def _grid(self):
        """c^-1/2 at the start, the pace, the weights along each for every state, and the states' own."""
        states = np.linspace(-7, 7, 281) if self.epistemic else np.zeros(1)
        # Steps that have no common measure, so that the cells do not line up along the edge of failure.
        log_size, log_pace = np.linspace(-4.1, 3.3, self.cells), np.linspace(-3.7, 5.3, self.cells * 9 // 8)
        shifts = [C_SPREAD * states * (self.epistemic == name) for name in ("size", "C")]
        spread = 3 * STRESS_SPREAD if self.epistemic == "C" else np.hypot(C_SPREAD, 3 * STRESS_SPREAD)
        pace = 5e-12 * self.stress**3 * np.pi**1.5 / 2 * np.sqrt(1e-3) * np.exp(log_pace)
        weights = normal_weights(log_size, shifts[0], SIZE_SPREAD), normal_weights(log_pace, shifts[1], spread)
        return np.exp(-log_size / 2)[:, None], pace[None], *weights, normal_weights(states, 0, 1)[0]

    def _mean(self, cells):
        """In each state."""
        _, _, by_size, by_pace, _ = self._grid
        return ((by_size @ cells) * by_pace).sum(axis=1)

    def _root(self, time, since):
        """c^-1/2 after this time, where the loads change at `since`."""
        start, pace = self._grid[:2]
        return start - pace * (min(time, since) + self.factor**3 * max(time - since, 0))

    def _alive(self, time, since):
        """The share of each cell that has not failed. A cell on the edge is divided, which keeps the rule accurate."""
        start, pace = self._grid[:2]
        width = np.hypot(
            start * np.log(start[0] / start[1]), (start - self._root(time, since)) * np.log(pace[0, 1] / pace[0, 0])
        )
        return np.clip(0.5 + (self._root(time, since) - self.critical**-0.5) / width, 0, 1)

    def _size(self, time, since):
        """As an inspection sees it."""
        return (1 + self.sees_length) * np.maximum(self._root(time, since), self.critical**-0.5) ** -2

    def _after_evidence(self):
        """The weight that is missed independently; the persistent weight; and the range of its visibility."""
        free, persistent, lowest, highest = 1 - self.persistence, self.persistence, 0.0, 1.0
        for time, measured, error in self.evidence:
            size = self._size(time, self.now)
            if measured is None:
                free, lowest = free * (1 - pod(size)), np.maximum(lowest, pod(size))
            else:
                density = np.exp(-0.5 * ((size - measured) / error) ** 2)
                free, persistent = free * density * pod(size), persistent * density
                highest = np.minimum(highest, pod(size))
        return free, persistent, lowest, highest

    def _course(self, weights, since, visits, times):
        """[time, state] of failure by each time, and [visit, state] of repair."""
        free, persistent, lowest, highest = weights
        alive, failed, failures, repairs = self._alive(since, since) if since else 1.0, 0.0, {}, []
        for time in np.union1d(visits, times):
            left, still = free + persistent * np.maximum(highest - lowest, 0), self._alive(time, since)
            failed, alive = failed + self._mean(left * (alive - still)), still
            failures[time] = failed
            if time in visits:
                chance = pod(self._size(time, since))
                free, lowest = free * (1 - chance), np.maximum(lowest, chance)
                repairs.append(self._mean(alive * (left - free - persistent * np.maximum(highest - lowest, 0))))
        return np.array([failures[time] for time in times]), repairs

    def by_state(self, visits=(), times=None):
        """[time, state] of Pf; [visit, state] of the number of repairs; and each state's chance after the evidence.

        The error goes as the square of the cells' size, so a grid half as fine shows what to take off (Richardson).
        """
        grids = zip(self._on_grid(visits, times), self.but(cells=self.cells // 2)._on_grid(visits, times), strict=True)
        return [np.minimum(fine * np.cbrt((fine + 1e-200) / (coarse + 1e-200)), 2 * fine) for fine, coarse in grids]

    def _on_grid(self, visits, times):
        visits, times = np.array(visits, float), np.array([self.period] if times is None else times, float)
        free, persistent, lowest, highest = weights = self._after_evidence()
        left = (free + persistent * np.maximum(highest - lowest, 0)) * self._alive(self.now, self.now)
        agrees = self._mean(left) if self.evidence else np.ones(1)
        likelihood, divisor = (np.exp(-self.count * (1 - agrees)), 1) if self.count else (agrees, agrees + 1e-300)
        failures, repairs = self._course(weights, self.now, visits, times)
        failures, repairs = failures / divisor, np.reshape(repairs, (len(visits), len(failures[0]))) / divisor
        for visit, born in enumerate(visits if self.replace else ()):
            new, later = (1 - self.persistence, self.persistence, 0.0, 1.0), times > born
            own, further = self._course(new, 0.0, visits[visit + 1 :] - born, times[later] - born)
            failures[later] += repairs[visit] * own.reshape(later.sum(), len(failures[0]))
            repairs[visit + 1 :] += repairs[visit] * np.reshape(further, (-1, len(failures[0])))
        shares = self._grid[-1] * likelihood
        return (
            -np.expm1(-self.count * failures) if self.count else failures,
            repairs * (self.count or 1),
            shares / shares.sum(),
        )

    def curve(self, visits=(), times=None):
        failures, _, shares = self.by_state(visits, times)
        return failures @ shares

    def annual_rates(self, visits=()):
        """The mean's, for a period that ends a whole number of years after the evidence."""
        failures = self.curve(visits, np.arange(self.now + YEAR, self.period + 1, YEAR))
        return np.diff(failures, prepend=0) / (1 - np.append(0, failures[:-1]))

    def risk(self, visits=(), annual=False, confidence=None):
        if not confidence:
            return self.annual_rates(visits).max() if annual else self.curve(visits)[0]
        failures, _, shares = self.by_state(
            visits, np.arange(self.now + YEAR, self.period + 1, YEAR) if annual else None
        )
        reached = np.maximum(1 - np.vstack([0 * failures[:1], failures[:-1]]), 1e-12)
        values = np.maximum((np.diff(failures, axis=0, prepend=0) / reached).max(axis=0), 1e-300)
        order = values.argsort()
        return np.exp(np.interp(confidence, shares[order].cumsum() - shares[order] / 2, np.log(values[order])))

    def confidence(self, target, visits=()):
        (failures,), _, shares = self.by_state(visits)
        order = failures.argsort()
        return np.interp(np.log(target), np.log(failures[order] + 1e-300), shares[order].cumsum() - shares[order] / 2)

    def cost(self, visits, inspection_cost, repair_cost, failure_cost, discount_rate):
        ends = np.arange(self.now + YEAR, self.period + 1, YEAR)
        failures, repairs, shares = self.by_state(visits, ends)
        at_visits, in_years = (
            (1 + discount_rate) ** ((self.now - np.array(when)) / YEAR) for when in (visits, ends - YEAR / 2)
        )
        return at_visits @ (inspection_cost + repair_cost * repairs @ shares) + failure_cost * in_years @ np.diff(
            failures @ shares, prepend=0
        )
