"""Norton's creep law, and the Ramberg-Osgood cyclic curve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pfm.arrays import Floats
from pfm.calibration import blocks
from pfm.calibration.checks import enough, series
from pfm.calibration.regression import Regression, line, regress
from pfm.errors import InputError

_PROOF_STRAIN = 0.002
_LARGEST_STRAIN = 0.2


@dataclass(frozen=True)
class NortonFit:
    """Creep strain rate = B σ^m, from `fit_norton`.

    Attributes
    ----------
    B, m : the median coefficient, and the exponent [1/h, MPa]
    stress, rate : the tests [MPa], [1/h]
    warnings : reasons to doubt the fit
    """

    B: float
    m: float
    stress: Floats
    rate: Floats
    warnings: list[str]
    _regression: Regression

    def curve(self, stress: Floats) -> tuple[Floats, ...]:
        """The fitted law, with the bounds that hold 95 % of tests.

        Parameters
        ----------
        stress : an array [MPa]; above 0

        Returns
        -------
        The median, lower and upper strain rates [1/h].
        """
        return tuple(np.exp(value) for value in self._regression.prediction(line(np.log(stress))))

    def block(self) -> str:
        """The law as a scenario takes it. B carries the scatter of the tests about the line.

        Returns
        -------
        TOML that sets `material.creep`.
        """
        law = {"law": "norton", "B": blocks.lognormal(self.B, self._regression.sd), "m": self.m}
        return blocks.section("[material]", {"creep": law})

    def summary(self) -> dict[str, Any]:
        """The constants and the quality of the fit.

        Returns
        -------
        The dictionary that `pfm fit norton --json` prints.
        """
        return {
            "B": self.B,
            "m": self.m,
            "m_error": float(self._regression.errors[1]),
            "log_residual_sd": self._regression.sd,
            "r_squared": self._regression.r_squared,
            "points": len(self.stress),
            "stress_range": [float(self.stress.min()), float(self.stress.max())],
            "block": self.block(),
            "warnings": self.warnings,
        }


def fit_norton(stress: ArrayLike, rate: ArrayLike) -> NortonFit:
    """Fit Norton's law to creep tests at one temperature, by least squares in logarithms.

    Parameters
    ----------
    stress : of each test [MPa]; above 0, for at least 3 tests
    rate : each test's minimum creep strain rate [1/h]; above 0

    Returns
    -------
    A `NortonFit`. Data that give an exponent of 1 or less are refused.
    """
    stresses = series("stress", stress)
    rates = series("strain rate", rate, count=len(stresses))
    fit = regress(line(np.log(stresses)), np.log(rates), "stress")
    intercept, exponent = map(float, fit.coefficients)
    if exponent <= 1 or intercept < -650 or fit.sd > 20:
        raise InputError(f"The fitted exponent is {exponent:.3g}, which is no creep law. Check the columns.")
    warnings = []
    if fit.errors[1] > exponent / 5:
        warnings.append(f"m is {exponent:.3g} ± {fit.errors[1]:.2g}. Use the law only within the tested stresses.")
    return NortonFit(math.exp(intercept), exponent, stresses, rates, warnings, fit)


@dataclass(frozen=True)
class RambergOsgoodFit:
    """The cyclic curve E ε = σ + κ σ0 (σ/σ0)^n, in amplitudes, from `fit_ramberg_osgood`.

    Attributes
    ----------
    sigma0 : σ0 [MPa]
    kappa, n : κ and n [1]
    modulus : E, as given [MPa]
    stress, strain : the tests' amplitudes of stress [MPa] and total strain [1]
    warnings : reasons to doubt the fit
    """

    sigma0: float
    kappa: float
    n: float
    modulus: float
    stress: Floats
    strain: Floats
    warnings: list[str]
    _covariance: Floats
    _sd: float

    def curve(self, stress: Floats) -> tuple[Floats, Floats, Floats]:
        """The fitted curve, with the bounds that hold 95 % of tests.

        Parameters
        ----------
        stress : an array of amplitudes [MPa]; above 0

        Returns
        -------
        The median, lower and upper amplitudes of total strain [1].
        """
        point = np.array([math.log(self.kappa), self.n])
        strain, slopes = _log_strain(point, stress, self.sigma0, self.modulus)
        variance = self._sd**2 + np.einsum("ij,jk,ik->i", slopes, self._covariance, slopes)
        margin = special.stdtrit(len(self.stress) - 2, 0.975) * np.sqrt(variance)
        return np.exp(strain), np.exp(strain - margin), np.exp(strain + margin)

    def block(self) -> str:
        """The curve as a scenario takes it, with no scatter.

        Returns
        -------
        TOML that sets `material.cyclic`.
        """
        law = {"law": "ramberg_osgood", "sigma0": self.sigma0, "kappa": self.kappa, "n": self.n}
        return f"# For a Young's modulus of {self.modulus:g} MPa\n" + blocks.section("[material]", {"cyclic": law})

    def summary(self) -> dict[str, Any]:
        """The constants and the quality of the fit.

        Returns
        -------
        The dictionary that `pfm fit ramberg-osgood --json` prints.
        """
        residual = np.log(self.strain / self.curve(self.stress)[0])
        return {
            "sigma0": self.sigma0,
            "kappa": self.kappa,
            "n": self.n,
            "n_error": math.sqrt(self._covariance[1, 1]),
            "modulus": self.modulus,
            "log_residual_sd": self._sd,
            "r_squared": float(1 - np.mean(residual**2) / np.var(np.log(self.strain))),
            "points": len(self.stress),
            "block": self.block(),
            "warnings": self.warnings,
        }


def _log_strain(point: Floats, stress: Floats, sigma0: float, modulus: float) -> tuple[Floats, Floats]:
    """ln of total strain at (ln κ, n), and its derivatives by the two."""
    level = np.log(stress / sigma0)
    plastic = point[0] + point[1] * level
    total = np.logaddexp(level, plastic)
    return total + math.log(sigma0 / modulus), np.exp(plastic - total)[:, None] * line(level)


def fit_ramberg_osgood(
    stress: ArrayLike, strain: ArrayLike, modulus: float, *, sigma0: float | None = None
) -> RambergOsgoodFit:
    """Fit the cyclic stress-strain curve, by least squares in the logarithm of total strain.

    Parameters
    ----------
    stress : each point's stress amplitude [MPa]; above 0, for at least 3 points, 2 of them with plastic strain
    strain : each point's total strain amplitude [1]; above 0 and at most 0.2
    modulus : Young's modulus [MPa]; at least 20 times the highest stress
    sigma0 : σ0, which only scales κ [MPa]; above 0, by default the fitted curve's 0.2 % proof stress

    Returns
    -------
    A `RambergOsgoodFit`.

    References
    ----------
    HPIS Z 103, Annex E eq. (2), for the form of the curve.
    """
    stresses = series("stress", stress)
    total = series("strain", strain, count=len(stresses))
    enough(len(stresses), 3, "points")
    if not modulus > 0 or not (sigma0 is None or sigma0 > 0):
        raise InputError("Young's modulus and sigma0 must be above 0.")
    if total.max() > _LARGEST_STRAIN:
        raise InputError(f"A strain of {total.max():g} is too large for a cyclic curve. If it is in %, give that unit.")
    if stresses.max() > modulus / 20:
        raise InputError(
            f'A modulus of {modulus:g} MPa is too small for these stresses. Give its unit, as in "200 GPa".'
        )
    plastic = total - stresses / modulus
    yielded = plastic > 0.02 * total
    enough(len(set(stresses[yielded])), 2, "stresses with plastic strain (total strain less stress over modulus)")

    # Fitting total strain keeps the nearly elastic points, whose plastic part may be zero or negative.
    scale = float(np.median(stresses[yielded]))
    level, response = np.log(stresses[yielded] / scale), np.log(plastic[yielded] * modulus / scale)
    found = optimize.least_squares(
        lambda point: _log_strain(point, stresses, scale, modulus)[0] - np.log(total),
        np.polyfit(level, response, 1, w=(plastic / total)[yielded])[::-1],
        jac=lambda point: _log_strain(point, stresses, scale, modulus)[1],
    )
    log_kappa, n = map(float, found.x)
    if not found.success or not 1 < n < 200:
        raise InputError(f"The fitted exponent is {n:.3g}, which is no hardening curve. Check columns and modulus.")
    if sigma0 is None:
        sigma0 = scale * math.exp((math.log(_PROOF_STRAIN * modulus / scale) - log_kappa) / n)
    point = np.array([log_kappa + (n - 1) * math.log(sigma0 / scale), n])
    slopes, sd = _log_strain(point, stresses, sigma0, modulus)[1], math.sqrt(2 * found.cost / (len(stresses) - 2))
    warnings = []
    if stiff := np.count_nonzero(plastic < -0.1 * total):
        warnings.append(f"At {stiff} points the strain is under the elastic strain. Check the modulus and the column.")
    covariance = sd**2 * np.linalg.pinv(slopes.T @ slopes)
    if (error := math.sqrt(covariance[1, 1])) > n:
        raise InputError(f"The data do not determine n ({n:.3g} ± {error:.2g}). Add points with plastic strain.")
    if error > n / 5:
        warnings.append(f"n is {n:.3g} ± {error:.2g}. Use the curve only within the tested stresses.")
    return RambergOsgoodFit(sigma0, math.exp(point[0]), n, modulus, stresses, total, warnings, covariance, sd)
