"""Figures of the flaws themselves: their sizes, lives and stability, and what drives them."""

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes

from pfm.ensemble.results import stored
from pfm.errors import InputError
from pfm.mechanics.limits.instability import DIAGRAMS, limit_curves
from pfm.report.axes import BLUE, COLOURS, DASHES, ORANGE, Clock, plain_legend, plain_text, require, styled_axes
from pfm.report.tables import size_names

_MOST_BARS, _MOST_PATHS = 15, 8


def crack_sizes(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The flaw's sizes against time: their percentiles over an ensemble, or the one history of an assessment.

    Parameters
    ----------
    result : of `run` or `assess`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    if result.attrs.get("study") not in ("run", "assess"):
        raise InputError("This result has no sizes. Give the result of run or assess.")
    ax, clock = styled_axes(ax), Clock.of(result)
    time = clock(result["time"])
    for name, colour, dashes in zip(size_names(result), COLOURS, DASHES, strict=False):
        label = name.replace("_", " ")
        if name in result:
            ax.plot(time, result[name], dashes, color=colour, label=label, marker="o" if len(time) == 1 else None)
            continue
        size = {level: result[f"{name}_percentile"].sel(percentile=level) for level in (5, 25, 50, 75, 95)}
        ax.plot(time, size[50], dashes, color=colour, label=f"{label}: median, 25 to 75 %, 5 to 95 %")
        for low in (5, 25):
            ax.fill_between(time, size[low], size[100 - low], color=colour, alpha=0.15, linewidth=0)
    ax.set(xlabel=clock.label(), ylabel="Size (mm)", ylim=(0, None), xlim=(0, None))
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def life_distribution(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """A histogram of the times of failure within the period, with no inspection and no overload.

    Parameters
    ----------
    result : of `run`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "missed", "run")
    ax, clock, fails = styled_axes(ax), Clock.of(result), np.isfinite(result["life"].values)
    weight = result["weight"].values
    if fails.any():
        bins = np.linspace(0, clock(result.attrs["period"]), 41).tolist()
        sns.histplot(x=clock(result["life"])[fails], weights=weight[fails], bins=bins, color=BLUE, linewidth=0, ax=ax)
    ax.set(
        xlabel=clock.label("Life, if no overload comes" if "critical_time" in result else "Life"),
        ylabel="Probability in each bin",
    )
    ax.set_title(f"Weight of the lives that outlast the period: {weight[~fails].sum():.3g}", fontsize="small")
    return ax


def assessment_diagram(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The failure assessment diagram, with the path of each cycle's worse state times the safety factor.

    Parameters
    ----------
    result : of `assess`, for a scenario with a toughness and a yield strength
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "load_ratio", "assess")
    if result["load_ratio"].isnull().all():
        raise InputError("Lr was not checked, so there is no diagram. It needs a toughness and a yield strength.")
    ax, outline, factor = styled_axes(ax), stored(result, "outline"), result.attrs["safety_factor"]
    for place, (load, limit) in enumerate(limit_curves(outline)):
        label = None if place else DIAGRAMS[outline["diagram"]].label
        ax.plot([*load, load[-1]], [*limit, 0], color="black", linewidth=1, label=label)
    highest = np.fmax.reduce(result["toughness_ratio"].transpose("time", "cycle").values)
    for place in np.argsort(-highest)[: min(_MOST_PATHS, np.count_nonzero(~np.isnan(highest)))]:
        path = [factor * result[name].isel(cycle=place) for name in ("load_ratio", "toughness_ratio")]
        ax.plot(*path, color=COLOURS[place % 10], marker="o", markevery=[0], label=result["cycle_name"].values[place])
    ax.set(xlabel=f"{factor:g} × Lr", ylabel=f"{factor:g} × Kr", xlim=(0, None), ylim=(0, None))
    plain_legend(ax, title="A dot marks time 0", title_fontsize="small")
    return ax


def sensitivities(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The inputs, ranked by their total Sobol index.

    Parameters
    ----------
    result : of `sensitivity`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "first_order", "sensitivity")
    ax, top = styled_axes(ax), result.isel(group=slice(_MOST_BARS))
    places, response = np.arange(top.sizes["group"]), result.attrs["response"]
    for shift, name, colour in (-0.26, "total", BLUE), (0, "first_order", COLOURS[9]):
        label = f"{response}, {name.replace('_', ' ')}"
        ax.barh(places + shift, top[name], 0.26, xerr=top[f"{name}_error"], color=colour, label=label)
    importance = top["importance"].fillna(0)
    ax.barh(places + 0.26, importance, 0.26, color=ORANGE, hatch="//", edgecolor="white", label="importance for Pf")
    names = [name.replace(" & ", " &\n") for name in top["group"].values]
    ax.set_yticks(places, names, fontsize="small", **plain_text())
    ax.set(xlabel="Share", xlim=(0, None), ylim=(len(places) - 0.4, -0.6))
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    return ax
