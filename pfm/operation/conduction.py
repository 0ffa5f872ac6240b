"""Transient conduction through a wall that is wetted on one face and insulated on the other, and its thermal stress.

The wall is cut into linear elements. Each of their modes is followed exactly along the straight lines between a log's
rows, so uneven steps and sudden changes cost no accuracy. Stresses are those of Timoshenko and Goodier's long cylinder
and hollow sphere, and are given in kelvin: times Eα/(1 - ν) they are in MPa.
"""

from typing import NamedTuple

import numpy as np
from scipy import integrate, linalg

from pfm.arrays import Flags, Floats

_ELEMENTS = 60
_STEPS_AT_ONCE = 50_000
_SETTLED = 30.0  # time constants, after which a mode has forgotten its past


class Wall(NamedTuple):
    thickness: float  # mm
    inner_radius: float | None  # mm; None for a plate
    is_sphere: bool
    diffusivity: float  # mm²/h
    biot: float | None  # ht/k; None where the wetted face has the logged temperature


class Conduction:
    """`depths` are the nodes, as shares of the wall from the wetted face."""

    def __init__(self, wall: Wall) -> None:
        self.depths = np.linspace(0, 1, _ELEMENTS + 1) ** 2  # a thermal shock is steepest at the wetted face
        self._power = 0 if wall.inner_radius is None else 2 if wall.is_sphere else 1
        self._radii = (wall.inner_radius or 0.0) / wall.thickness + self.depths
        faces = np.concatenate([self._radii[:1], (self._radii[1:] + self._radii[:-1]) / 2, self._radii[-1:]])
        volumes = np.diff(faces ** (self._power + 1)) / (self._power + 1)
        links = faces[1:-1] ** self._power / np.diff(self._radii)
        film = (wall.biot or 0.0) * self._radii[0] ** self._power
        diagonal = np.append(film, links) + np.append(links, 0.0)
        free = slice(0 if wall.biot else 1, None)
        root = np.sqrt(volumes[free])
        rates, shapes = linalg.eigh_tridiagonal(diagonal[free] / root**2, -links[free] / (root[1:] * root[:-1]))
        self.rates = rates * wall.diffusivity / wall.thickness**2  # 1/h
        # The wall's temperature less the logged one, for a unit of each mode.
        self._lags = np.zeros((len(self.depths), len(rates)))
        self._lags[free] = -shapes / root[:, None] * (root @ shapes)

    def stress_matrix(self, *, hoop: bool) -> Floats:
        """From the temperatures at the nodes to the stresses there. In a cylinder they are hoop or axial stresses."""
        radii, power, unit = self._radii[:, None], self._power, np.eye(len(self.depths))
        inside = integrate.cumulative_trapezoid(unit * radii**power, self._radii, axis=0, initial=0)
        mean = inside[-1] / inside[-1].sum()
        if power == 2 or (power == 1 and hoop):
            # Timoshenko's formulas, written for the temperature less its mean.
            return (inside - inside.sum(axis=1, keepdims=True) * mean) / radii ** (power + 1) + mean - unit
        return mean - unit

    def lags(self, hours: Floats, temperature: Floats, gaps: Flags, measures: Floats) -> Floats:
        """[measure, row]: `measures` times the wall's temperatures less the logged one.

        The wall is uniform at the first row, and after each of the steps that are `gaps`.
        """
        by_mode, found = measures @ self._lags, np.zeros((len(measures), len(hours)), np.float32)
        modes = np.zeros(len(self.rates))
        for first in range(0, len(hours) - 1, _STEPS_AT_ONCE):
            rows = slice(first, first + _STEPS_AT_ONCE + 1)
            steps, cut = np.diff(hours[rows]), gaps[first : first + _STEPS_AT_ONCE]
            slopes = np.where(cut, 0.0, np.diff(temperature[rows]) / steps)
            is_slow = self.rates * steps.min() < _SETTLED
            part = np.outer(by_mode[:, ~is_slow] @ (1 / self.rates[~is_slow]), slopes)
            modes[~is_slow] = slopes[-1] / self.rates[~is_slow]
            for mode in np.flatnonzero(is_slow):
                decays = np.where(cut, np.inf, self.rates[mode] * steps)
                course = _recurrence(np.exp(-decays), -np.expm1(-decays) * slopes / self.rates[mode], modes[mode])
                part += np.outer(by_mode[:, mode], course)
                modes[mode] = course[-1]
            found[:, first + 1 : rows.stop] = part
        return found  # type: ignore[return-value]


def _recurrence(kept: Floats, added: Floats, start: float) -> Floats:
    """y[i] = kept[i] y[i - 1] + added[i], which is a system with two diagonals."""
    added[0] += kept[0] * start
    bands = np.zeros((2, len(kept)), order="F")
    bands[1, :-1] = -kept[1:]
    return linalg.lapack.dtbtrs(bands, added, uplo="L", diag="U")[0]
