"""Creep laws from curves of strain against time.

Each curve is fitted alone, and its coefficients are then related to stress. The readings of one curve are not
independent, so it is the curves that count as tests, and their spread that gives the scatter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.calibration import blocks, creep_shapes
from pfm.calibration.creep_readings import SAME_STRESS, tests_from_readings
from pfm.calibration.creep_shapes import CreepTest, CurveShape
from pfm.errors import InputError

LAWS = ("primary_steady", "omega_power")
_POOR_FIT = 0.04
_FAR_FROM_RUPTURE = 0.75  # of the fitted life
_TOO_SLOW = 0.85  # of a curve's least rate
_CURVES_FOR_SCATTER = 5
_CLOSEST_CORRELATION = 0.999


class _Trend(NamedTuple):
    """coefficient σ^exponent, through one number from each curve."""

    coefficient: float
    exponent: float
    exponent_error: float  # NaN where the exponent is given, or no curve is to spare
    residual: Floats  # in logarithms; NaN for a curve that has no such number
    sd: float  # NaN where no curve is to spare


@dataclass(frozen=True)
class CreepCurveFit:
    """A creep law, from `fit_creep_curves`.

    Attributes
    ----------
    law : "primary_steady", ε = A σ^n t^p + B σ^m t; or "omega_power", dε/dt = B σ^m exp(Ω ε)
    constants : the medians, by the law's keys [h, MPa, strain as a ratio]
    log_sd : the SD of the natural logarithm of A and B, or of B and omega [1]
    correlation : of those two logarithms [1]
    epistemic : True if there were too few curves for a scatter, so that `log_sd` is only the error of the fit
    curves : for each curve its name, stress, readings used and left out, and its own fit
    temperature : of the tests, if it was given [°C]
    warnings : reasons to doubt the fit
    """

    law: str
    constants: dict[str, float]
    log_sd: dict[str, float]
    correlation: float
    epistemic: bool
    curves: list[dict[str, Any]]
    temperature: float | None
    warnings: list[str]
    _tests: list[CreepTest]
    _exponent_errors: dict[str, float]

    def _strain(self, stress: float, time: Floats, first: Any, second: Any) -> Floats:
        """With these factors on the two uncertain constants."""
        known = self.constants
        rate = known["B"] * stress ** known["m"]
        if self.law == "primary_steady":
            return first * known["A"] * stress ** known["n"] * time ** known["p"] + second * rate * time
        omega = second * known["omega"]
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.minimum(first * rate * omega * time, 1.0)) / omega

    def curve(self, stress: float, time: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The fitted creep curve, with the bounds that hold 95 % of the block's draws.

        Parameters
        ----------
        stress : the constant stress [MPa]; above 0
        time : an array [h]; at least 0

        Returns
        -------
        The median, lower and upper creep strains [1]; infinite after rupture.
        """
        hours, (one, other) = np.asarray(time, dtype=float), np.random.default_rng(0).standard_normal((2, 2000, 1))
        scores = one, self.correlation * one + math.sqrt(1 - self.correlation**2) * other
        factors = (np.exp(sd * score) for sd, score in zip(self.log_sd.values(), scores, strict=True))
        lower, upper = np.quantile(self._strain(stress, hours, *factors), [0.025, 0.975], axis=0, method="nearest")
        return self._strain(stress, hours, 1.0, 1.0), lower, upper

    def block(self) -> str:
        """The law as a scenario takes it. Its exponents are taken as exact.

        Returns
        -------
        TOML that sets `material.creep`, and the correlation of its two uncertain constants. Omega's also sets
        `material.rupture`, which its tertiary creep needs.
        """
        law: dict[str, object] = {"law": self.law, **self.constants}
        for key, sd in self.log_sd.items():
            law[key] = blocks.lognormal(self.constants[key], sd, epistemic=self.epistemic)
        if self.temperature is not None:
            law["valid_temperature"] = [self.temperature] * 2
        tables = {"creep": law} | ({"rupture": {"law": "omega"}} if self.law == "omega_power" else {})
        lowest, highest = self._stress_range
        stresses = f"{lowest:.4g} to {highest:.4g}" if highest > lowest else f"{lowest:.4g}"
        text = f"# From tests at {stresses} MPa, and for their temperature\n" + blocks.section("[material]", tables)
        if self.correlation and all(isinstance(law[key], dict) for key in self.log_sd):
            between = [f"material.creep.{key}" for key in self.log_sd]
            text += "\n" + blocks.section("[[correlation]]", {"between": between, "rho": self.correlation})
        return text

    @property
    def _stress_range(self) -> list[float]:
        return [pick(test.stress for test in self._tests) for pick in (min, max)]

    def summary(self) -> dict[str, Any]:
        """The constants, their scatter and each curve's own fit.

        Returns
        -------
        The dictionary that `pfm fit creep --json` prints.
        """
        return {
            "law": self.law,
            **self.constants,
            **{f"{key}_error": error for key, error in self._exponent_errors.items()},
            **{name: getattr(self, name) for name in ("log_sd", "correlation", "epistemic", "temperature", "curves")},
            "stress_range": self._stress_range,
            "block": self.block(),
            "warnings": self.warnings,
        }


def _trend(stress: Floats, values: Floats, exponent: float | None, ask: str) -> _Trend:
    """Through the values above 0. `ask` names the exponent, for where the curves cannot give it."""
    seen = values > 0
    level, response = np.log(stress), np.log(np.where(seen, values, np.nan))
    spread, spare = level[seen] - level[seen].mean(), np.count_nonzero(seen) - (2 if exponent is None else 1)
    if exponent is None and np.ptp(spread) <= SAME_STRESS:
        raise InputError(f"One stress cannot give a stress exponent. Add tests at other stresses, or give {ask}.")
    slope = float(spread @ response[seen] / (spread @ spread)) if exponent is None else exponent
    if not abs(slope) < 60:
        raise InputError(f"A stress exponent of {slope:.3g} is no creep law. Check the stresses, or give {ask}.")
    intercept = float(np.nanmean(response - slope * level))
    residual = response - intercept - slope * level
    sd = math.sqrt(np.nansum(residual**2) / spare) if spare else math.nan
    error = sd / math.sqrt(spread @ spread) if exponent is None else math.nan
    return _Trend(math.exp(intercept), slope, error, residual, sd)


_ASK_M, _ASK_N = "m as the exponent (--exponent)", "n as the primary exponent (--primary-exponent)"


def _primary_steady(
    stress: Floats, own: Floats, power: float, exponent: float | None, primary_exponent: float | None
) -> tuple[dict[str, float], dict[str, _Trend]]:
    if not own[:, 1].any():
        raise InputError("No curve reaches steady creep, and without it the law would be unsafe. Add longer tests.")
    has_primary = own[:, 0].any()
    ask = f"{_ASK_M} and {_ASK_N}" if has_primary and primary_exponent is None else _ASK_M
    steady = _trend(stress, own[:, 1], exponent, ask)
    none = _Trend(0.0, 1.0, math.nan, np.full(len(stress), np.nan), 0.0)
    primary = _trend(stress, own[:, 0], primary_exponent, _ASK_N) if has_primary else none
    if primary.exponent <= 0:
        raise InputError(f"Primary creep does not rise with stress (n = {primary.exponent:.3g}). Give {_ASK_N}.")
    constants = {"A": primary.coefficient, "n": primary.exponent, "p": power if has_primary else 1.0}
    return constants | {"B": steady.coefficient, "m": steady.exponent}, {"A": primary, "B": steady}


def _omega_power(stress: Floats, own: Floats, exponent: float | None) -> tuple[dict[str, float], dict[str, _Trend]]:
    rate, omega = _trend(stress, own[:, 0], exponent, _ASK_M), _trend(stress, own[:, 1], 0.0, "")
    return {"B": rate.coefficient, "m": rate.exponent, "omega": omega.coefficient}, {"B": rate, "omega": omega}


def _scatter(trends: dict[str, _Trend], shapes: Sequence[CurveShape]) -> tuple[list[float], float, bool]:
    """The two SDs, their correlation, and whether they are only the errors of the curves' own fits."""
    one, other = trends.values()
    epistemic = math.isnan(one.sd + other.sd)
    if epistemic:
        covariance = np.mean([shape.covariance for shape in shapes], axis=0)
        # Two curves give no scatter about a line in stress, but may still differ in Ω.
        sds = np.fmax([one.sd, other.sd], np.sqrt(np.diag(covariance)))
    else:
        both = np.nan_to_num([one.residual, other.residual])
        sds, covariance = np.array([one.sd, other.sd]), both @ both.T
        # With fewer curves, the two sets of residuals are always in proportion.
        if np.count_nonzero(~np.isnan(one.residual + other.residual)) < 4:
            covariance[0, 1] = 0.0
    if not one.coefficient:  # there is no primary stage
        sds[0] = 0.0
    scale = sds.prod() if epistemic else math.sqrt(covariance[0, 0] * covariance[1, 1])
    correlation = covariance[0, 1] / scale if scale > 0 else 0.0
    return sds.tolist(), float(np.clip(correlation, -_CLOSEST_CORRELATION, _CLOSEST_CORRELATION)), epistemic


def _names(fit: CreepCurveFit, chosen: Any) -> str:
    return ", ".join(curve["curve"] for curve in fit.curves if chosen(curve))


def _doubts(fit: CreepCurveFit) -> Iterator[str]:
    if fit.epistemic:
        yield (
            "There are too few curves to show scatter between specimens. The block holds only the error of the fit "
            "(epistemic), which takes the readings as independent and the exponents as exact: it is a lower limit."
        )
    elif len(fit.curves) < _CURVES_FOR_SCATTER:
        yield f"The scatter rests on only {len(fit.curves)} curves, and may well be too small."
    for key, error in fit._exponent_errors.items():
        if error > fit.constants[key] / 5:
            yield f"{key} is {fit.constants[key]:.3g} ± {error:.2g}. Use the law only within the tested stresses."
    if poor := _names(fit, lambda curve: curve["misfit"] > _POOR_FIT):
        yield f"The law misses these curves by over {_POOR_FIT:.0%}: {poor}. Look at the plot, and try the other law."


def _primary_steady_doubts(fit: CreepCurveFit) -> Iterator[str]:
    if cut := _names(fit, lambda curve: curve["left_out"]):
        yield f"The law has no tertiary stage, so the readings after the rate starts to rise are left out: {cut}."
    for stage, key, column in (("primary", "A", "primary"), ("steady", "B", "steady_rate")):
        if unseen := _names(fit, lambda curve, column=column: not curve[column]):
            yield f"These curves show no {stage} creep, and do not count towards {key}: {unseen}."
    if fit.constants["A"] and not 0.1 < fit.constants["p"] < 0.85:
        yield f"p is {fit.constants['p']:.2g}, which is unusual. Check that the loading strain has been taken off."


def _share_of_least_rate(test: CreepTest, shape: CurveShape) -> float:
    """The Omega curve's rate over the test's, in the fifth of the test in which that is least."""
    (rate, omega), times = shape.coefficients, np.linspace(0, test.time[-1], 6)
    measured = np.diff(np.interp(times, np.append(0, test.time), np.append(0, test.strain)))
    fitted = np.diff(-np.log1p(-np.minimum(rate * omega * times, 1 - 1e-9)) / omega)
    return float(fitted[measured.argmin()] / max(measured.min(), 1e-300))


def _omega_doubts(
    tests: list[CreepTest], used: list[CreepTest], shapes: list[CurveShape], omega: _Trend
) -> Iterator[str]:
    level = np.log([test.stress for test in tests])
    if np.ptp(level) > SAME_STRESS and (slope := np.polyfit(level, omega.residual, 1)[0]) < -0.5:
        yield f"Ω goes as σ^{slope:.2g}, but the law holds it constant: at lower stresses its life is too long."
    if changed := [test.name for test, part in zip(tests, used, strict=True) if part is not test]:
        yield (
            f"The law has no primary stage, so that strain is taken off these curves: {', '.join(changed)}. It then "
            "gives too low a creep rate, and too slow a crack, while primary creep lasts. Compare with primary_steady."
        )
    rates = {test.name: _share_of_least_rate(test, shape) for test, shape in zip(tests, shapes, strict=True)}
    if slow := [name for name, share in rates.items() if share < _TOO_SLOW]:
        yield (
            f"Even where these curves are slowest, the law has as little as {min(rates.values()):.2g} of their rate, "
            f"and so grows a crack too slowly: {', '.join(slow)}. For a long steady stage, use primary_steady."
        )
    shares = {test.name: test.time[-1] * shape.coefficients.prod() for test, shape in zip(tests, shapes, strict=True)}
    if early := [name for name, share in shares.items() if share < _FAR_FROM_RUPTURE]:
        yield (
            f"These curves end before {_FAR_FROM_RUPTURE:.0%} of their fitted life, so the rupture time is "
            f"extrapolated and may be far too long: {', '.join(early)}. Check it against tests to rupture."
        )


def fit_creep_curves(
    time: ArrayLike,
    strain: ArrayLike,
    stress: ArrayLike,
    *,
    law: str = "primary_steady",
    specimen: Sequence[object] | None = None,
    exponent: float | None = None,
    primary_exponent: float | None = None,
    modulus: float | None = None,
    initial_strain: float | None = None,
    temperature: float | None = None,
) -> CreepCurveFit:
    """Fit a creep law to curves of strain against time, each at a constant stress and all at one temperature.

    Parameters
    ----------
    time : of each reading, since loading [h]; at least 0, with 5 or more above 0 in each curve
    strain : of each reading [1, not per cent]; at most 1. A curve's strain at time 0 is taken off the rest
    stress : of each reading's test, or one number for all [MPa]; above 0
    law : "primary_steady", which leaves out any tertiary stage; or "omega_power", which needs one
    specimen : each reading's label; by default the readings at one stress are one curve
    exponent : m, to hold it fixed [1]; at least 1. Tests at one stress need it
    primary_exponent : n of primary_steady, likewise [1]; above 0
    modulus : Young's modulus, to take σ/E off each reading in place of the strain at time 0 [MPa]
    initial_strain : the strain to take off in place of either [1]; 0 if the readings are creep strain alone
    temperature : of the tests, which becomes the block's `valid_temperature` [°C]

    Returns
    -------
    A `CreepCurveFit`.
    """
    if law not in LAWS:
        raise InputError(f'"{law}" is not a law that a creep curve gives. Use one of: {", ".join(LAWS)}.')
    if law == "omega_power" and primary_exponent is not None:
        raise InputError("omega_power has no primary creep. Leave out the primary exponent.")
    if not (exponent is None or exponent >= 1) or not (primary_exponent is None or primary_exponent > 0):
        raise InputError("The exponent must be at least 1, and the primary exponent above 0.")
    if not (temperature is None or -273.15 < temperature < math.inf):
        raise InputError(f"A temperature of {temperature:g} °C is impossible.")
    tests, loadings = tests_from_readings(time, strain, stress, specimen, modulus, initial_strain)
    stresses = np.array([test.stress for test in tests])
    if law == "primary_steady":
        used, columns = list(map(creep_shapes.before_tertiary, tests)), ("primary", "steady_rate")
        shapes, power = creep_shapes.primary_steady_shapes(used)
        own = np.array([shape.coefficients for shape in shapes])
        constants, trends = _primary_steady(stresses, own, power, exponent, primary_exponent)
    else:
        used, columns = list(map(creep_shapes.without_primary, tests)), ("initial_rate", "omega")
        shapes = list(map(creep_shapes.omega_shape, used))
        constants, trends = _omega_power(stresses, np.array([shape.coefficients for shape in shapes]), exponent)
    if constants["m"] < 1:
        raise InputError(f"The fitted m is {constants['m']:.3g}, which is no creep law. Check the stresses.")
    curves = [
        {"curve": test.name, "stress": test.stress, "loading_strain": loading or 0.0, "readings": len(part.time)}
        | {"left_out": len(test.time) - len(part.time), "misfit": shape.misfit}
        | dict(zip(columns, shape.coefficients.tolist(), strict=True))
        for test, part, shape, loading in zip(tests, used, shapes, loadings, strict=True)
    ]
    sds, correlation, epistemic = _scatter(trends, shapes)
    errors = {key: trends[of].exponent_error for key, of in (("n", "A"), ("m", "B")) if of in trends}
    log_sd = dict(zip(trends, sds, strict=True))
    fit = CreepCurveFit(law, constants, log_sd, correlation, epistemic, curves, temperature, [], tests, errors)
    if None in loadings:
        fit.warnings.append(
            "A curve has no reading at time 0, so all its strain is taken as creep. If it holds the elastic strain, "
            "give the modulus (--modulus); if not, an initial strain of 0 (--initial-strain)."
        )
    fit.warnings.extend(_doubts(fit))
    if law == "omega_power":
        fit.warnings.extend(_omega_doubts(tests, used, shapes, trends["omega"]))
    else:
        fit.warnings.extend(_primary_steady_doubts(fit))
    return fit
