"""Crack growth laws, rate = constant × driving force^exponent, with the joint distribution of the two."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.calibration import blocks
from pfm.calibration.checks import series
from pfm.calibration.regression import Regression, line, regress, split_by
from pfm.errors import InputError
from pfm.io.units import Dimension

# With fewer, the sample's sd is uncertain by more than a third.
SPECIMENS_FOR_SCATTER = 5
SAME_RATIO = 0.045  # stress ratios this close are one, as measured


class FittedLaw(NamedTuple):
    section: str
    constant: str
    exponent: str
    symbol: str
    driving: Dimension
    rate: Dimension


LAWS = {
    "paris": FittedLaw("growth.fatigue", "C", "m", "ΔK", Dimension.INTENSITY, Dimension.GROWTH_PER_CYCLE),
    "delta_j": FittedLaw("growth.fatigue", "C1", "m1", "ΔJ", Dimension.J, Dimension.GROWTH_PER_CYCLE),
    "creep_j": FittedLaw("growth.creep", "C2", "m2", "J*", Dimension.J_RATE, Dimension.SPEED),
}


@dataclass(frozen=True)
class GrowthFit:
    """rate = constant × driving force^exponent, from `fit_growth` or `fit_crack_records`.

    The constant is lognormal and the exponent normal. The units are those of the law, as in `fit_growth`.

    Attributes
    ----------
    law : "paris", "delta_j" or "creep_j". Walker's law is "paris" with a `gamma`
    constant, exponent : their medians
    covariance : that of (ln constant, exponent) [1]
    epistemic : whether `covariance` is the fit's own uncertainty, and not the scatter between specimens
    driving, rate, specimen : the points that were fitted. With a `gamma`, `driving` is the equivalent ΔK at R = 0
    by_specimen : the constant and exponent of each specimen with 3 or more points
    warnings : reasons to doubt the fit
    life_ratios : for each crack record, the median law's cycles over the measured cycles [1]
    gamma : Walker's γ [1], if the rates are at several stress ratios; otherwise None
    by_ratio : the constant and exponent of each of those ratios alone
    """

    law: str
    constant: float
    exponent: float
    covariance: Floats
    epistemic: bool
    driving: Floats
    rate: Floats
    specimen: list[str]
    by_specimen: dict[str, tuple[float, float]]
    warnings: list[str]
    _pooled: Regression
    life_ratios: dict[str, float] = dataclasses.field(default_factory=dict)
    gamma: float | None = None
    by_ratio: dict[float, tuple[float, float]] = dataclasses.field(default_factory=dict)

    @property
    def correlation(self) -> float:
        """The correlation between ln constant and the exponent [1]."""
        product = self.covariance[0, 0] * self.covariance[1, 1]
        return float(np.clip(self.covariance[0, 1] / math.sqrt(product), -1 + 1e-9, 1 - 1e-9)) if product else 0.0

    def curve(self, driving: Floats) -> tuple[Floats, Floats, Floats]:
        """The fitted law, with the bounds that hold 95 % of measured rates.

        Parameters
        ----------
        driving : an array of ΔK [MPa√m], ΔJ [N/mm] or J* [N/mm/h], as the law has it; above 0

        Returns
        -------
        The median, lower and upper rates [mm/cycle, or mm/h for creep].
        """
        pooled, _, upper = self._pooled.prediction(line(np.log(driving)))
        median, factor = self.constant * driving**self.exponent, np.exp(upper - pooled)
        return median, median / factor, median * factor

    def block(self) -> str:
        """The law as a scenario takes it.

        Returns
        -------
        TOML that sets `growth.fatigue` or `growth.creep`, and the correlation of its two constants.
        """
        law, (log_sd, sd) = LAWS[self.law], np.sqrt(np.diag(self.covariance))
        constant = blocks.lognormal(self.constant, log_sd, epistemic=self.epistemic)
        exponent = blocks.normal(self.exponent, sd, epistemic=self.epistemic)
        entries = {"law": self.law, law.constant: constant, law.exponent: exponent}
        if self.gamma is not None:
            entries |= {"law": "walker", "gamma": self.gamma}
        if self.law == "paris":
            entries |= {"rate_unit": law.rate.unit, "k_unit": law.driving.unit}
        text = blocks.section(f"[{law.section}]", entries)
        if isinstance(constant, dict) and isinstance(exponent, dict):
            between = [f"{law.section}.{law.constant}", f"{law.section}.{law.exponent}"]
            text += "\n" + blocks.section("[[correlation]]", {"between": between, "rho": self.correlation})
        return text

    def summary(self) -> dict[str, Any]:
        """The constants, their scatter and the quality of the fit.

        Returns
        -------
        The dictionary that `pfm fit growth --json` prints.
        """
        law = LAWS[self.law]
        by_ratio = [{"ratio": ratio, "C": C, "m": m} for ratio, (C, m) in self.by_ratio.items()]
        return {
            "law": self.law if self.gamma is None else "walker",
            law.constant: self.constant,
            law.exponent: self.exponent,
            **({} if self.gamma is None else {"gamma": self.gamma, "by_ratio": by_ratio}),
            "rate_unit": law.rate.unit,
            "driving_unit": law.driving.unit,
            "log_constant_sd": math.sqrt(self.covariance[0, 0]),
            "exponent_sd": math.sqrt(self.covariance[1, 1]),
            "correlation": self.correlation,
            "epistemic": self.epistemic,
            "points": len(self.rate),
            "driving_range": [float(self.driving.min()), float(self.driving.max())],
            "r_squared": self._pooled.r_squared,
            "log_residual_sd": self._pooled.sd,
            "specimens": [
                {"name": name}
                | dict(zip((law.constant, law.exponent), self.by_specimen.get(name, (None, None)), strict=True))
                | {"life_ratio": self.life_ratios.get(name)}
                for name in dict.fromkeys(self.specimen)
            ],
            "block": self.block(),
            "warnings": self.warnings,
        }


def driving_label(fit: GrowthFit) -> str:
    """The heading of `fit.driving`, in a table or on an axis."""
    law = LAWS[fit.law]
    return f"{law.symbol}{'' if fit.gamma is None else ' equivalent at R = 0'} [{law.driving.unit}]"


def fit_growth(
    driving: ArrayLike,
    rate: ArrayLike,
    *,
    law: str = "paris",
    specimen: Sequence[object] | None = None,
    ratio: ArrayLike | None = None,
) -> GrowthFit:
    """Fit a crack growth law to measured rates, by least squares in logarithms.

    Parameters
    ----------
    driving : each point's ΔK [MPa√m], ΔJ [N/mm] or J* [N/mm/h]; above 0, for at least 3 points
    rate : each point's growth rate [mm/cycle, or mm/h against J*]; above 0
    law : "paris" for ΔK, "delta_j" for ΔJ, or "creep_j" for J*
    specimen : each point's label. With 5 or more specimens of 3 or more points, the fit has the scatter between them;
        with fewer, only its own uncertainty
    ratio : each point's stress ratio R [1]; below 1. If they differ by over 0.045, Paris's law becomes Walker's

    Returns
    -------
    A `GrowthFit`.
    """
    if law not in LAWS:
        raise InputError(f'"{law}" is not a growth law. Use one of: {", ".join(LAWS)}.')
    symbol = LAWS[law].symbol
    level = series(symbol, driving)
    rates = series("growth rate", rate, count=len(level))
    labels = np.array(["1"] * len(level) if specimen is None else [str(label) for label in specimen])
    if len(labels) != len(level):
        raise InputError(f"There are {len(labels)} specimen labels for {len(level)} points. Give one for each point.")
    if ratio is not None and np.ptp(ratios := series("R", ratio, count=len(level), positive=False)) > SAME_RATIO:
        if law != "paris":
            raise InputError(f"The {law} law has no term in R, and the rates are at several. Fit each R alone.")
        return _fit_walker(level, rates, ratios, labels.tolist())
    design, response = line(np.log(level)), np.log(rates)
    pooled = regress(design, response, symbol)
    members = {str(name): labels == name for name in dict.fromkeys(labels)}
    own = {
        name: regress(design[rows], response[rows], symbol)
        for name, rows in members.items()
        if rows.sum() >= 3 and np.ptp(design[rows, 1]) > 1e-6
    }
    warnings = []
    estimates = np.array([fit.coefficients for fit in own.values()])
    epistemic = len(own) < SPECIMENS_FOR_SCATTER
    if epistemic:
        centre = pooled.coefficients
        covariance = pooled.covariance[:2, :2].copy()
        if len(members) > 1:
            # The points of one specimen are not independent, so the number of specimens limits the precision.
            residual = response - design @ centre
            covariance[0, 0] += np.var([residual[rows].mean() for rows in members.values()], ddof=1) / len(members)
        if len(own) > 1:
            pivot = np.array([-design[:, 1].mean(), 1.0])
            covariance += np.outer(pivot, pivot) * np.var(estimates[:, 1], ddof=1) / len(own)
        warnings.append(
            f"Scatter between specimens needs {SPECIMENS_FOR_SCATTER} specimens of 3 or more points, and the data "
            f"have {len(own)}. The block holds only the uncertainty of the fitted line (epistemic); single points "
            f"scatter about it by a factor of {math.exp(1.96 * pooled.sd):.3g} (95 %)."
        )
    else:
        centre, covariance = estimates.mean(axis=0), np.cov(estimates.T)
        if short := [name for name in members if name not in own]:
            warnings.append(f"Left out of the law, with fewer than 3 points at different {symbol}: {', '.join(short)}.")
        if np.mean([fit.errors[1] ** 2 for fit in own.values()]) > max(covariance[1, 1] / 2, 1e-18):
            warnings.append("Most of the exponent's scatter is the error of each specimen's fit, not the material's.")
    if centre[1] <= 0:
        raise InputError(f"The rate does not rise with {symbol} (exponent {centre[1]:.3g}). Check the columns.")
    if covariance[0, 0] > 25**2 or abs(centre[0]) > 600:
        raise InputError(f"The data do not determine the exponent. Add points over a wider range of {symbol}.")
    if centre[1] < 4 * math.sqrt(covariance[1, 1]):
        warnings.append("The exponent is so uncertain that a run may draw it below 0. Add data, or truncate it.")
    return GrowthFit(
        law=law,
        constant=math.exp(centre[0]),
        exponent=float(centre[1]),
        covariance=covariance,
        epistemic=epistemic,
        driving=level,
        rate=rates,
        specimen=labels.tolist(),
        by_specimen={name: (_exp(fit.coefficients[0]), float(fit.coefficients[1])) for name, fit in own.items()},
        warnings=warnings,
        _pooled=pooled,
    )


def _fit_walker(level: Floats, rate: Floats, ratio: Floats, specimen: list[str]) -> GrowthFit:
    """ln rate = ln C + m ln ΔK + m (γ - 1) ln(1 - R). With γ from that plane, the rest is a fit of Paris's law."""
    if ratio.max() >= 1:
        raise InputError(f"R is {ratio.max():g}, but must be below 1.")
    plane = regress(np.column_stack([line(np.log(level)), np.log1p(-ratio)]), np.log(rate), "ΔK or R")
    _, exponent, slope = plane.coefficients
    if exponent <= 0:
        raise InputError(f"The rate does not rise with ΔK (exponent {exponent:.3g}). Check the columns.")
    gamma = float(1 + slope / exponent)
    warnings = [
        f"The rates are at several stress ratios, R = {ratio.min():g} to {ratio.max():g}, so the law is Walker's. "
        "Its gamma is taken as exact, and other ratios are an extrapolation."
    ]
    if not 0 <= gamma <= 1:
        warnings.append(f"The best gamma is {gamma:.3g}, but it is held to 0 to 1. Compare the fit of each R alone.")
        gamma = min(max(gamma, 0.0), 1.0)
    fit = fit_growth(level * (1 - ratio) ** (gamma - 1), rate, specimen=specimen)
    by_ratio = {}
    for rows in split_by(ratio, np.ones(len(ratio), dtype=bool), SAME_RATIO):
        if rows.sum() >= 3 and np.ptp(np.log(level[rows])) > 1e-6:
            intercept, own = regress(line(np.log(level[rows])), np.log(rate[rows]), "ΔK").coefficients
            by_ratio[round(float(ratio[rows].mean()), 6)] = _exp(intercept), float(own)
    return dataclasses.replace(fit, gamma=gamma, by_ratio=by_ratio, warnings=warnings + fit.warnings)


def _exp(value: float) -> float:
    return math.exp(value) if value < 700 else math.inf
