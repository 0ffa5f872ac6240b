"""Creep rupture curves: a power law at each temperature, and Larson-Miller across them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Flags, Floats
from pfm.calibration import blocks
from pfm.calibration.checks import enough, flags, series
from pfm.calibration.regression import Regression, line, regress, split_by
from pfm.errors import InputError

_KELVIN = 273.15
SAME_TEMPERATURE = 1.0  # °C: tests this close belong to one isotherm


def _block(law: dict[str, object], regression: Regression, temperatures: tuple[float, float] | None) -> str:
    if isinstance(scatter := blocks.lognormal(1.0, math.log(10) * regression.sd), dict):
        law["scatter"] = scatter
    if temperatures:
        law["valid_temperature"] = [math.floor(temperatures[0] + 1e-6), math.ceil(temperatures[1] - 1e-6)]
    return blocks.section("[material]", {"rupture": law})


def _quality(regression: Regression, stress: Floats, runout: Flags) -> dict[str, Any]:
    return {
        "log10_sd": regression.sd,
        "r_squared": regression.r_squared,
        "points": len(stress),
        "runouts": int(runout.sum()),
        "stress_range": [float(stress.min()), float(stress.max())],
    }


@dataclass(frozen=True)
class PowerRuptureFit:
    """t = A σ^-n [h, MPa] at one temperature. `rows` marks its tests."""

    material: str
    temperature: float | None
    A: float
    n: float
    rows: Flags
    _regression: Regression

    def curve(self, stress: Floats) -> tuple[Floats, ...]:
        """The median time, and the bounds that hold 95 % of tests."""
        return tuple(10**value for value in self._regression.prediction(line(np.log10(stress))))

    def block(self) -> str:
        valid = None if self.temperature is None else (self.temperature, self.temperature)
        return _block({"law": "power", "A": self.A, "n": self.n}, self._regression, valid)


@dataclass(frozen=True)
class LarsonMillerFit:
    """(T + 273.15)(C + log10 t) = Σ coefficients[i] (log10 σ)^i. `rows` marks its tests."""

    material: str
    C: float
    coefficients: list[float]
    temperature_range: tuple[float, float]
    rows: Flags
    _regression: Regression

    def curve(self, stress: Floats, temperature: float) -> tuple[Floats, ...]:
        """The median time, and the bounds that hold 95 % of tests."""
        free = len(self._regression.coefficients) > len(self.coefficients)
        design = _design(stress, np.full(len(stress), temperature), len(self.coefficients) - 1, free)
        return tuple(10 ** (value - (0 if free else self.C)) for value in self._regression.prediction(design))

    def block(self) -> str:
        law = {"law": "larson_miller", "C": self.C, "coefficients": self.coefficients}
        return _block(law, self._regression, self.temperature_range)


@dataclass(frozen=True)
class RuptureFit:
    """Every rupture curve that the tests support, from `fit_rupture`.

    Attributes
    ----------
    power_laws : t = A σ^-n [h, MPa] for each material and temperature: `material`, `temperature`, `A` and `n`
    larson_miller : a curve for each material: `material`, `C`, `coefficients` and `temperature_range`
    stress, time, temperature : the tests [MPa], [h], [°C]; `temperature` is None if none was given
    material, runout : each test's material, and whether it was stopped unbroken
    warnings : reasons to doubt the fit, and the curves that could not be fitted
    """

    power_laws: list[PowerRuptureFit]
    larson_miller: list[LarsonMillerFit]
    stress: Floats
    time: Floats
    temperature: Floats | None
    material: list[str]
    runout: Flags
    warnings: list[str]

    def block(self) -> str:
        """The curves as a scenario takes them. It takes only one, so all but the first are comments.

        Returns
        -------
        TOML that sets `material.rupture`: to the first Larson-Miller curve, or else the first power law.
        """
        titled = [(_title(law.material, None) + ", Larson-Miller", law.block()) for law in self.larson_miller]
        titled += [(_title(law.material, law.temperature) + ", power law", law.block()) for law in self.power_laws]
        lines = ["[material]"]
        for place, (title, block) in enumerate(titled):
            title, entry = " ".join(title.split()), block.splitlines()[1]
            lines += [f"# Or: {title}", f"# {entry}"] if place else [f"# {title}", entry]
        return "\n".join(lines) + "\n"

    def summary(self) -> dict[str, Any]:
        """The constants and the quality of each curve.

        Returns
        -------
        The dictionary that `pfm fit rupture --json` prints.
        """
        return {
            "fits": [
                {"material": law.material or None, "temperature": law.temperature, "A": law.A, "n": law.n}
                | {"n_error": float(law._regression.errors[1])}
                | _quality(law._regression, self.stress[law.rows], self.runout[law.rows])
                | {"block": law.block()}
                for law in self.power_laws
            ],
            "larson_miller": [
                {"material": law.material or None, "C": law.C, "coefficients": law.coefficients}
                | {"temperature_range": list(law.temperature_range)}
                | _quality(law._regression, self.stress[law.rows], self.runout[law.rows])
                | {"block": law.block()}
                for law in self.larson_miller
            ],
            "warnings": self.warnings,
        }


def _title(material: str, temperature: float | None) -> str:
    return (material or "Tests") + ("" if temperature is None else f" at {temperature:g} °C")


def isotherms(temperature: Floats, rows: Flags) -> list[Flags]:
    """The marked rows, split by temperature."""
    return split_by(temperature, rows, SAME_TEMPERATURE)


def fit_rupture(
    stress: ArrayLike,
    time: ArrayLike,
    temperature: ArrayLike | None = None,
    *,
    material: Sequence[str] | None = None,
    runout: ArrayLike | None = None,
    constant: float | None = None,
    degree: int | None = None,
) -> RuptureFit:
    """Fit each material's rupture times: a power law at each temperature, and Larson-Miller across them.

    The fit is by maximum likelihood, with normal scatter in the logarithm of time.

    Parameters
    ----------
    stress : of each test [MPa]; above 0, for at least 3 tests
    time : to rupture [h]; above 0
    temperature : of each test [°C]; above absolute zero. Tests within 1 °C are one isotherm, as are all if it is None
    material : each test's label; by default all are one material
    runout : true or 1 for a test that was stopped unbroken, whose time is a lower bound
    constant : Larson-Miller's C [1]; above 0, by default fitted
    degree : of Larson-Miller's polynomial in log stress; 1, 2 or 3, by default chosen by corrected AIC

    Returns
    -------
    A `RuptureFit`.
    """
    stresses = series("stress", stress)
    times = series("rupture time", time, count=len(stresses))
    celsius = None if temperature is None else series("temperature", temperature, count=len(stresses), positive=False)
    stopped = flags("run-out mark", runout, len(stresses))
    names = np.array([""] * len(stresses) if material is None else list(material), dtype=str)
    enough(len(stresses), 3, "tests")
    if len(names) != len(stresses):
        raise InputError(f"There are {len(names)} material names for {len(stresses)} tests. Give one for each test.")
    if celsius is not None and celsius.min() <= -_KELVIN:
        raise InputError(f"A temperature of {celsius.min():g} °C is below absolute zero.")
    if degree not in (None, 1, 2, 3):
        raise InputError(f"The Larson-Miller degree is 1, 2 or 3, not {degree}.")
    if constant is not None and not 0 < constant < math.inf:
        raise InputError(f"The Larson-Miller constant is {constant:g}. It must be above 0; 20 is common.")

    fit = RuptureFit([], [], stresses, times, celsius, names.tolist(), stopped, [])
    for name in map(str, dict.fromkeys(names)):
        of_material = names == name
        groups = [of_material] if celsius is None else isotherms(celsius, of_material)
        for rows in groups:
            at = None if celsius is None else round(float(celsius[rows].mean()), 6)
            try:
                fit.power_laws.append(_power_law(fit, name, at, rows))
            except InputError as error:
                fit.warnings.append(f"{_title(name, at)}: no power law. {error}")
        if celsius is not None and (len(groups) > 1 or constant is not None):
            try:
                curve, doubts = _larson_miller(fit, name, of_material, constant, degree)
                fit.larson_miller.append(curve)
                fit.warnings.extend(doubts + _turning_points(curve, stresses[of_material]))
            except InputError as error:
                fit.warnings.append(f"{_title(name, None)}: no Larson-Miller curve. {error}")
    if not fit.power_laws and not fit.larson_miller:
        raise InputError("\n".join(fit.warnings))
    return fit


def _power_law(tests: RuptureFit, name: str, at: float | None, rows: Flags) -> PowerRuptureFit:
    fit = regress(line(np.log10(tests.stress[rows])), np.log10(tests.time[rows]), "stress", above=tests.runout[rows])
    intercept, slope = map(float, fit.coefficients)
    if slope >= 0:
        raise InputError("The time does not fall as the stress rises. Check the columns.")
    if intercept > 300:
        raise InputError(f"The exponent would be {-slope:.0f}. Add tests over a wider range of stress.")
    return PowerRuptureFit(name, at, 10**intercept, -slope, rows, fit)


def _design(stress: Floats, temperature: Floats, degree: int, free_constant: bool) -> Floats:
    powers = np.vander(np.log10(stress), degree + 1, increasing=True) / (temperature[:, None] + _KELVIN)
    return np.column_stack([powers, -np.ones(len(stress))]) if free_constant else powers


def _larson_miller(
    tests: RuptureFit, name: str, rows: Flags, constant: float | None, degree: int | None
) -> tuple[LarsonMillerFit, list[str]]:
    assert tests.temperature is not None
    stress, time, temperature = tests.stress[rows], tests.time[rows], tests.temperature[rows]
    # A chosen polynomial must also behave some way beyond the tests, because service stresses lie there.
    margin = 1 if degree else 2
    span = np.linspace(np.log10(stress.min() / margin), np.log10(stress.max() * margin), 200)
    ranked, scores = [], {}
    for order in [degree] if degree else [1, 2, 3]:
        design = _design(stress, temperature, order, constant is None)
        try:
            fit = regress(design, np.log10(time) + (constant or 0), "stress or temperature", above=tests.runout[rows])
        except InputError:
            if degree or order == 1:
                raise
            break
        coefficients = fit.coefficients[: order + 1]
        size, spare = design.shape[1] + 1, fit.freedom - 2
        score = -2 * fit.log_likelihood + 2 * size + (2 * size * (size + 1) / spare if spare > 0 else math.inf)
        scores[order] = score
        if (np.diff(np.polynomial.polynomial.polyval(span, coefficients)) < 0).all():
            found = constant or float(fit.coefficients[-1])
            limits = float(temperature.min()), float(temperature.max())
            ranked.append((score, order, LarsonMillerFit(name, found, coefficients.tolist(), limits, rows, fit)))
    if not ranked:
        raise InputError("The time would not fall steadily as the stress rises. Check the data, or lower --degree.")
    score, order, best = min(ranked, key=lambda entry: entry[:2])
    if best.C <= 0:
        raise InputError(f"Its constant would be {best.C:.3g}. Check the temperatures, or fix it with --constant.")
    closest = min(scores, key=scores.__getitem__)
    doubt = (
        f"{_title(name, None)}: Larson-Miller of degree {closest} fits better than the degree {order} given, but turns "
        f"back near the tested stresses. Degree {order} may overstate the life outside them; see --degree."
    )
    return best, [doubt] if scores[closest] < score - 2 else []


def _turning_points(law: LarsonMillerFit, stress: Floats) -> list[str]:
    roots = np.roots(np.polyder(law.coefficients[::-1]))
    turns = [10**root.real for root in roots if root.imag == 0 and 0 < root.real < math.log10(3 * stress.max())]
    return [
        f"{_title(law.material, None)}: the Larson-Miller curve turns back at {turn:.3g} MPa (the tests span "
        f"{stress.min():g} to {stress.max():g} MPa). Do not use it beyond that stress."
        for turn in turns
    ]
