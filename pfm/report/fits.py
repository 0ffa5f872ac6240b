"""Data against fit, with bounds. Each `plot_` function draws one panel of `fit_figure`."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from pfm.arrays import Floats
from pfm.calibration import CreepCurveFit, DistributionFit, GrowthFit, NortonFit, PodFit, RambergOsgoodFit, RuptureFit
from pfm.calibration.distributions import empirical_cdf
from pfm.calibration.growth import LAWS, driving_label
from pfm.calibration.rupture import isotherms
from pfm.io.units import with_unit
from pfm.report.axes import BLUE, COLOURS, PANEL, RED, log_axis, plain_text, styled_axes

_MOST_PANELS = 12
_MOST_POINTS = 2000


def _points(ax: Axes, x: Any, y: Any, label: str | None, colour: Any = BLUE, **style: Any) -> None:
    look = {"s": 26, "linewidth": 0} if len(x) < 500 else {"s": 6, "linewidth": 0, "alpha": 0.35}
    sns.scatterplot(x=x, y=y, ax=ax, color=colour, label=label, legend=False, zorder=2, **(look | style))


def _span(values: Floats) -> Floats:
    return np.geomspace(values.min() / 1.03, values.max() * 1.03, 100)


def _power_law(ax: Axes, x: Floats, y: Floats, fit: GrowthFit | NortonFit) -> None:
    median, lower, upper = fit.curve(_span(x))
    _points(ax, x, y, "measured")
    ax.plot(_span(x), median, color=RED, label="median", zorder=3)
    ax.fill_between(_span(x), lower, upper, color=RED, alpha=0.15, linewidth=0, label="95 % of points")
    ax.set_yscale("log")
    log_axis(ax, "x")
    ax.legend(frameon=False, loc="upper left")


def plot_growth(fit: GrowthFit, ax: Axes) -> None:
    """Rate against driving force."""
    _power_law(ax, fit.driving, fit.rate, fit)
    ax.set(xlabel=driving_label(fit), ylabel=f"growth rate [{LAWS[fit.law].rate.unit}]")


def plot_growth_constants(fit: GrowthFit, ax: Axes) -> None:
    """Each specimen's constant and exponent, inside the ellipse that holds 95 % of their joint distribution."""
    law = LAWS[fit.law]
    variances, directions = np.linalg.eigh(fit.covariance)
    angle = np.linspace(0, 2 * np.pi, 200)
    circle = np.sqrt(-2 * np.log(0.05) * variances.clip(0))[:, None] * np.array([np.cos(angle), np.sin(angle)])
    log_constant, exponent = directions @ circle
    ax.plot(fit.exponent + exponent, fit.constant * np.exp(log_constant), color=RED, label="95 %")
    own = np.array(list(fit.by_specimen.values())).reshape(-1, 2)
    _points(ax, own[:, 1], own[:, 0], "specimens")
    ax.set(xlabel=law.exponent, ylabel=law.constant, yscale="log", title=f"correlation {fit.correlation:.4f}")
    ax.legend(frameon=False)


def plot_rupture(fit: RuptureFit, ax: Axes, material: str) -> None:
    """One material's tests, its power laws with 95 % bounds, and Larson-Miller dashed."""
    names = list(dict.fromkeys(fit.material))
    of_material = np.array(fit.material) == material
    larson_miller = next((law for law in fit.larson_miller if law.material == material), None)
    for index, rows in enumerate([of_material] if fit.temperature is None else isotherms(fit.temperature, of_material)):
        colour, stress = COLOURS[index % len(COLOURS)], _span(fit.stress[rows])
        temperature = None if fit.temperature is None else float(fit.temperature[rows].mean())
        for chosen, marker, label in (
            (rows & ~fit.runout, "o", "tests" if temperature is None else f"{temperature:.4g} °C"),
            (rows & fit.runout, ">", None),
        ):
            _points(ax, fit.time[chosen], fit.stress[chosen], label, colour, marker=marker)
        bounds = None
        if larson_miller and temperature is not None:
            median, *bounds = larson_miller.curve(stress, temperature)
            ax.plot(median, stress, color=colour, linestyle="--", linewidth=1)
        for law in fit.power_laws:
            if np.array_equal(law.rows, rows):
                median, *bounds = law.curve(stress)
                ax.plot(median, stress, color=colour, linewidth=1.2)
        if bounds:
            ax.fill_betweenx(stress, bounds[0], bounds[1], color=colour, alpha=0.1, linewidth=0)
    ax.plot([], [], color="0.3", label="power law, 95 % shaded")
    if larson_miller:
        ax.plot([], [], color="0.3", linestyle="--", label="Larson-Miller")
    if fit.runout[of_material].any():
        ax.plot([], [], ">", color="0.3", label="run-out")
    # The default font has no Japanese, and a dollar sign would start mathematics.
    title = material if all(ord(letter) < 0x500 for letter in material) else f"material {names.index(material) + 1}"
    ax.set_title(title, parse_math=False)
    ax.set(xscale="log", xlabel="time [h]", ylabel="stress [MPa]")
    ax.set_xlim(fit.time[of_material].min() / 10, fit.time[of_material].max() * 10)
    log_axis(ax, "y")
    ax.legend(frameon=False, fontsize="small")


def plot_creep_curve(fit: CreepCurveFit, ax: Axes, place: int) -> None:
    """One test, against the law that all the tests give."""
    test, used = fit._tests[place], fit.curves[place]["readings"]
    time, top = np.linspace(0, 1.1, 300) ** 2 * test.time[-1], 115 * test.strain.max()
    median, lower, upper = (np.minimum(100 * strain, 2 * top) for strain in fit.curve(test.stress, time))
    _points(ax, test.time[:used], 100 * test.strain[:used], "measured")
    if used < len(test.time):
        _points(ax, test.time[used:], 100 * test.strain[used:], "tertiary, left out", "0.6")
    ax.plot(time, median, color=RED, label="median of all tests", zorder=3)
    ax.fill_between(time, lower, upper, color=RED, alpha=0.15, linewidth=0, label="95 % of the block's draws")
    ax.set(xlabel="time [h]", ylabel="creep strain [%]", xlim=(0, time[-1]), ylim=(0, top))
    ax.set_title(test.name if test.name.endswith("MPa") else f"{test.name} at {test.stress:.4g} MPa", **plain_text())
    ax.legend(frameon=False, loc="upper left")


def plot_norton(fit: NortonFit, ax: Axes) -> None:
    """Creep rate against stress."""
    _power_law(ax, fit.stress, fit.rate, fit)
    ax.set(xlabel="stress [MPa]", ylabel="creep strain rate [1/h]")


def plot_ramberg_osgood(fit: RambergOsgoodFit, ax: Axes) -> None:
    """Stress amplitude against strain amplitude."""
    stress = np.linspace(1e-3, 1.01, 200) * fit.stress.max()
    median, lower, upper = (100 * strain for strain in fit.curve(stress))
    _points(ax, 100 * fit.strain, fit.stress, "measured")
    ax.plot(median, stress, color=RED, label="median")
    ax.fill_betweenx(stress, lower, upper, color=RED, alpha=0.15, linewidth=0, label="95 % of points")
    ax.set(xlabel="total strain amplitude [%]", ylabel="stress amplitude [MPa]")
    ax.legend(frameon=False, loc="lower right")


def plot_pod(fit: PodFit, ax: Axes) -> None:
    """The POD curve and its confidence bound, over the hits and misses and the share found in groups of like size."""
    sizes = np.linspace(0, 1.05 * max(fit.size.max(), fit.curve.a90), 400)
    groups = np.array_split(np.argsort(fit.size), int(np.clip(len(fit.size) // 12, 1, 15)))
    _points(ax, fit.size, fit.hit.astype(float), "hit or miss", "0.4", marker="|", s=60, linewidth=0.8)
    _points(ax, [fit.size[rows].mean() for rows in groups], [fit.hit[rows].mean() for rows in groups], "share found")
    ax.plot(sizes, fit.curve.probability(sizes), color=RED, label=f"fit, a90 = {fit.curve.a90:.3g} mm")
    ax.plot(fit.bound, fit.levels, color=RED, linestyle="--", label=f"bound, a90/95 = {fit.a90_95:.3g} mm")
    ax.set(xlabel="size [mm]", ylabel="probability of detection", xlim=(0, sizes[-1]))
    ax.legend(frameon=False, loc="center right")


def plot_signal(fit: PodFit, ax: Axes) -> None:
    """The signal against size, with the line that the POD rests on and the threshold."""
    sizes, found = _span(fit.size), fit.statistics
    mean = found["intercept"] + found["slope"] * (np.log(sizes) if fit.curve.scale == "log" else sizes)
    lines = mean + special.ndtri([[0.5], [0.025], [0.975]]) * found["residual_sd"]
    median, lower, upper = np.exp(lines) if found["log_signal"] else lines
    _points(ax, fit.size, fit.signal, "measured")
    ax.plot(sizes, median, color=RED, label="median")
    ax.fill_between(sizes, lower, upper, color=RED, alpha=0.15, linewidth=0, label="95 % of points")
    ax.axhline(found["threshold"], color="0.3", linestyle=":", label="threshold")
    ax.set(xlabel="size [mm]", ylabel="signal", yscale="log" if found["log_signal"] else "linear")
    if fit.curve.scale == "log":
        log_axis(ax, "x")
    ax.legend(frameon=False)


def plot_distribution(fit: DistributionFit, ax: Axes, unit: str) -> None:
    """A probability plot of the three best candidates, with 95 % bounds on each ordered value's probability."""
    count = len(fit.values)
    sides = np.zeros(count) if fit.censored is None else fit.censored
    values, rank = fit.values[sides == 0], count * empirical_cdf(sides)[1]
    if len(values) > _MOST_POINTS:
        # Even steps of normal score keep every point of the tails.
        scores = np.linspace(special.ndtri(0.5 / count), -special.ndtri(0.5 / count), _MOST_POINTS)
        shown = np.unique(np.searchsorted(rank, count * special.ndtr(scores)).clip(0, len(values) - 1))
        values, rank = values[shown], rank[shown]
    lower, middle, upper = special.ndtri(special.betaincinv(rank, count + 1 - rank, [[0.025], [0.5], [0.975]]))
    ax.fill_between(values, lower, upper, color="0.5", alpha=0.15, linewidth=0, label="95 % bounds")
    _points(ax, values, middle, "found" if fit.corrected else "measured", "0.25", s=12)
    if sides.any():
        sns.rugplot(x=np.unique(fit.values[sides != 0]), ax=ax, color="0.25", height=0.04, label="censored")
    grid = np.unique(np.append(np.linspace(values[0], values[-1], 200), values))
    for candidate, colour in zip(fit.candidates[:3], COLOURS, strict=False):
        ax.plot(grid, special.ndtri(candidate.observed_cdf(grid)), color=colour, label=candidate.name, zorder=3)
    if fit.corrected:
        survival = fit.candidates[0].distribution.sf
        whole = -special.ndtri(survival(grid) / survival(0.0))
        ax.plot(grid, whole, color=BLUE, linestyle="--", label="all flaws, found or not")
    ticks = np.array([0.01, 0.1, 1, 10, 50, 90, 99, 99.9, 99.99])
    ax.set_yticks(special.ndtri(ticks / 100), [f"{tick:g}" for tick in ticks])
    ax.set(xlabel=with_unit("value", unit), ylabel="probability below [%]", ylim=(lower[0], upper[-1]))
    ax.legend(frameon=False, loc="lower right")


def fit_figure(
    fit: GrowthFit | RuptureFit | CreepCurveFit | NortonFit | RambergOsgoodFit | PodFit | DistributionFit,
    unit: str = "",
) -> Figure:
    """The data against the fit, with its bounds: every plot that `pfm fit` makes, side by side.

    Parameters
    ----------
    fit : the result of any fit of `pfm.calibration`
    unit : of a distribution's values, for the label of the axis

    Returns
    -------
    A new matplotlib figure.
    """
    panels: list[Callable[[Any, Axes], None]]
    if isinstance(fit, GrowthFit):
        panels = [plot_growth, plot_growth_constants] if len(fit.by_specimen) > 1 else [plot_growth]
    elif isinstance(fit, RuptureFit):
        panels = [functools.partial(plot_rupture, material=name) for name in dict.fromkeys(fit.material)]
    elif isinstance(fit, CreepCurveFit):
        panels = [functools.partial(plot_creep_curve, place=place) for place in range(len(fit.curves))]
    elif isinstance(fit, PodFit):
        panels = [plot_pod] if fit.signal is None else [plot_pod, plot_signal]
    elif isinstance(fit, DistributionFit):
        panels = [functools.partial(plot_distribution, unit=unit)]
    else:
        panels = [plot_norton] if isinstance(fit, NortonFit) else [plot_ramberg_osgood]
    del panels[_MOST_PANELS:]
    across, down = min(len(panels), 3), math.ceil(len(panels) / 3)
    figure = Figure(figsize=(PANEL[0] * across, PANEL[1] * down), layout="constrained")
    for index, plot in enumerate(panels, 1):
        plot(fit, styled_axes(figure.add_subplot(down, across, index)))
    return figure
