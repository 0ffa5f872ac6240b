"""The shape of single creep curves: two coefficients for each, which `creep_curves` then relates to stress."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from pfm.arrays import Floats
from pfm.errors import InputError

LEAST_READINGS = 5
TIME_EXPONENTS = (0.05, 0.9)  # nearer 1, primary creep cannot be told from steady
_NEGLIGIBLE = 0.02  # a stage with less than this share of the strain is not seen
_CLEAR_TERTIARY = 0.05
_SLOWING_POWERS, _RISING_POWERS = (0.05, 0.1, 0.2, 1 / 3, 0.5, 0.7, 1.0), (3, 5, 10, 30, 100)
_PRIMARY_POWERS, _PRIMARY_SPANS = (0.1, 0.2, 1 / 3, 0.5), (0.02, 0.06, 0.2)  # of t^p, and of 1 - exp(-t/span)
_CLEARLY_BETTER = 0.8  # on the misfit
_LEAST_SPEEDING = 0.3  # Ω ε at the last reading, so that the rate has risen by a third


class CreepTest(NamedTuple):
    """One specimen's readings after time 0, in order, with any loading strain taken off."""

    name: str
    stress: float
    time: Floats
    strain: Floats

    def first(self, count: int) -> "CreepTest":
        return self._replace(time=self.time[:count], strain=self.strain[:count])


class CurveShape(NamedTuple):
    """One test's own fit."""

    coefficients: Floats  # a and b of a t^p + b t, with 0 for a stage that is not seen; or ε0 and Ω
    covariance: Floats  # of their logarithms, if the readings were independent
    misfit: float  # the root mean square, as a share of the strain or of the test's length


def _least(function: Callable[[float], float], lower: float, upper: float) -> float:
    """A grid first, as the misfit can have more than one dip."""
    grid = np.linspace(lower, upper, 25)
    best = int(np.argmin([function(x) for x in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(optimize.minimize_scalar(function, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x)


def _shape(coefficients: Floats, slopes: Floats, residual: Floats) -> CurveShape:
    variance = residual @ residual / (len(residual) - 2)
    return CurveShape(coefficients, variance * np.linalg.pinv(slopes.T @ slopes), float(np.sqrt(np.mean(residual**2))))


def _weights(test: CreepTest) -> Floats:
    """Errors count relative to the strain, but not without bound, as the first readings are mostly noise."""
    return 1 / (np.abs(test.strain) + 0.1 * test.strain.max())


def _sum_of_powers(test: CreepTest, powers: Sequence[float]) -> tuple[Floats, Floats, Floats]:
    """Each power's strain at the last reading; its weighted strain at every reading; and the weighted residuals."""
    weights = _weights(test)
    design = weights[:, None] * (test.time[:, None] / test.time[-1]) ** np.array(powers)
    amounts = optimize.nnls(design, weights * test.strain, maxiter=1000)[0]
    return amounts, design * amounts, design @ amounts - weights * test.strain


def before_tertiary(test: CreepTest) -> CreepTest:
    """The readings until the curve bends upwards. A fit finds that place, as differences of readings are noisy."""
    _, parts, residual = _sum_of_powers(test, (*_SLOWING_POWERS, *_RISING_POWERS))
    share = parts[:, len(_SLOWING_POWERS) :].sum(axis=1) / parts.sum(axis=1)
    if share[-1] < max(_CLEAR_TERTIARY, 3 * residual.std()):
        return test
    kept = test.first(int(np.count_nonzero(share < _NEGLIGIBLE)))
    if len(kept.time) < LEAST_READINGS:
        raise InputError(
            f"The curve {test.name} has only {len(kept.time)} readings before its rate starts to rise, and "
            "primary_steady has no tertiary stage. Fit the law omega_power, or add early readings."
        )
    return kept


def primary_steady_shapes(tests: Sequence[CreepTest]) -> tuple[list[CurveShape], float]:
    """Each test's a t^p + b t, and the p that they share. Each test counts alike, however many readings it has."""

    def misfit(power: float) -> float:
        return sum(float(np.mean(_sum_of_powers(test, (power, 1.0))[2] ** 2)) for test in tests)

    power, shapes = _least(misfit, *TIME_EXPONENTS), []
    for test in tests:
        amounts, parts, residual = _sum_of_powers(test, (power, 1.0))
        amounts[amounts < _NEGLIGIBLE * amounts.sum()] = 0.0
        shapes.append(_shape(amounts / test.time[-1] ** np.array([power, 1.0]), parts * (amounts > 0), residual))
    return shapes, power


def _primary_and_tertiary(test: CreepTest, log_time_left: float, with_primary: bool) -> tuple[Floats, float]:
    """The primary strain beside an Omega curve that ruptures so long after the last reading; and the misfit."""
    time, weights = test.time / test.time[-1], _weights(test)
    curves = [-np.log1p(-time / (1 + math.exp(log_time_left)))]
    if with_primary:
        curves += [time**power for power in _PRIMARY_POWERS] + [-np.expm1(-time / span) for span in _PRIMARY_SPANS]
    design = np.transpose(curves)
    amounts, misfit = optimize.nnls(weights[:, None] * design, weights * test.strain, maxiter=1000)
    return design[:, 1:] @ amounts[1:], misfit


def without_primary(test: CreepTest) -> CreepTest:
    """Left in, a primary stage would straighten the curve, and so put its rupture far too late."""

    def best(with_primary: bool) -> tuple[Floats, float]:
        time_left = _least(lambda x: _primary_and_tertiary(test, x, with_primary)[1], math.log(1e-6), math.log(100))
        return _primary_and_tertiary(test, time_left, with_primary)

    (primary, misfit), (_, misfit_alone) = best(True), best(False)
    is_clear = primary[-1] > _NEGLIGIBLE * test.strain.max() and misfit < _CLEARLY_BETTER * misfit_alone
    if not is_clear:
        return test
    if primary[-1] > (1 - _CLEAR_TERTIARY) * test.strain.max():
        raise _no_tertiary(test)
    return test._replace(strain=test.strain - primary)


def _no_tertiary(test: CreepTest) -> InputError:
    return InputError(
        f"The curve {test.name} does not speed up, so it does not give Ω. Fit the law primary_steady, or give the "
        "test's tertiary stage too."
    )


def omega_shape(test: CreepTest) -> CurveShape:
    """ε0 and Ω of t = (1 - exp(-Ω ε))/(ε0 Ω). The errors are taken in time, as strain has no bound at rupture."""
    time, strain = test.time / test.time[-1], test.strain / test.strain.max()

    def fitted(log_speeding: float) -> tuple[float, Floats]:
        used = -np.expm1(-math.exp(log_speeding) * strain.clip(0))
        life = used @ time / (used @ used)
        return life, life * used

    log_speeding = _least(lambda x: float(np.sum((fitted(x)[1] - time) ** 2)), math.log(0.01), math.log(1000))
    (life, times), speeding = fitted(log_speeding), math.exp(log_speeding)
    if speeding < _LEAST_SPEEDING:
        raise _no_tertiary(test)
    omega = speeding / test.strain.max()
    slopes = np.column_stack([-times, speeding * strain * (life - times) - times])
    return _shape(np.array([1 / (omega * life * test.time[-1]), omega]), slopes, times - time)
