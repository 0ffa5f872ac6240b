"""Figures of probabilities, each with its bounds."""

import textwrap
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.report import axes
from pfm.report.axes import BLUE, COLOURS, DASHES, GREEN, GREY, RED, Clock, plain_text, require, styled_axes
from pfm.studies.wording import figure

_MOST_ANNOTATED, _MOST_MARKED = 80, 60


def _band(ax: Axes, x: Any, result: xr.Dataset, name: str, colour: Any, label: str | None, **style: Any) -> None:
    """An estimate in its bounds. Where no failure was seen, only the upper bound is drawn."""
    value, lower, upper = (result[name + end].values for end in ("", "_lower", "_upper"))
    seen = value > 0
    ax.plot(x, np.where(seen, value, np.nan), color=colour, label=label, **style)
    ax.fill_between(x, np.maximum(lower, 1e-300), upper, where=seen, color=colour, alpha=0.18, linewidth=0)
    if (~seen & (upper > 0)).any() and colour == BLUE:
        label, marker = "upper bound, where no failure was seen", "v" if style.get("marker") else None
        ax.plot(x, np.where(seen, np.nan, upper), ":", color=colour, marker=marker, label=label)


def _finish(ax: Axes, result: xr.Dataset, xlabel: str, ylabel: str, target_units: str | None = "1") -> Axes:
    """The target if it is in `target_units`, a log axis that fits the curves, and the labels."""
    if "target" in result and result["target"].attrs["units"] == target_units:
        ax.axhline(float(result["target"]), color=RED, linestyle="--", linewidth=1, label="target")
    drawn = np.concatenate(
        [np.ones(0), *(np.asarray(line.get_ydata(), dtype=float) for line in ax.lines if line.get_gid() != "mark")]
    )
    drawn = drawn[drawn > 0] if (drawn > 0).any() else np.array([1e-6, 1.0])
    # The far end of a curve is noise, and would squash the rest.
    floor = max(drawn.min(), min(np.quantile(drawn, 0.1) / 100, float(result.get("target", 1.0))))
    ax.set_ylim(floor / 3, drawn.max() * 3)
    ax.set(yscale="log", ylabel=ylabel)
    ax.set_xlabel(xlabel, **plain_text())
    if ax.get_legend_handles_labels()[0]:
        axes.plain_legend(ax)
    return ax


def _is_mean_failure(result: xr.Dataset) -> bool:
    """Whether the target is on the curves of failure, and not on another event or a percentile."""
    return result.attrs.get("event", "failure") == "failure" and "confidence_level" not in result.attrs


def _criterion_name(result: xr.Dataset, name: str) -> str:
    words = result[name].attrs["long_name"]
    return "Pf over the period" if words == "failure probability" else textwrap.fill(words.capitalize(), 40)


def _mark(ax: Axes, places: Floats, label: str, colour: Any = GREEN) -> None:
    for index, place in enumerate(places):
        ax.axvline(place, color=colour, linewidth=0.8, alpha=0.6, label=None if index else label, gid="mark")


def failure_probability(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf against time on a log axis, with its bounds, the target and the inspections.

    Parameters
    ----------
    result : of `run` or `plan`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "span_end", "run or plan")
    ax, clock = styled_axes(ax), Clock.of(result)
    time, visits = clock(result["time"]), np.unique(clock(result.get("visit_time", np.zeros(0))))
    marker = "o" if len(time) < 20 else None
    _band(ax, time, result, "failure_probability", BLUE, "Pf, with 95 % bounds", marker=marker)
    if len(visits):
        _band(ax, time, result, "uninspected_probability", GREY, "with no inspection", linestyle="--")
    if len(visits) <= _MOST_MARKED:
        _mark(ax, visits, "inspection")
    if "break_probability" in result:
        _band(ax, time, result, "break_probability", COLOURS[4], "break", linestyle="-.")
    if (name := "break_without_detection_probability") in result:
        _band(ax, time, result, name, COLOURS[5], "break, with no leak detection", linestyle=":")
    ax.set_xlim(0, time[-1] or None)
    return _finish(ax, result, clock.label(), "Probability of failure", "1" if _is_mean_failure(result) else None)


def epistemic_spread(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf against time, as its mean and percentiles over the epistemic inputs.

    Parameters
    ----------
    result : of `run`, for a scenario with epistemic inputs
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "epistemic_probability", "run, with epistemic inputs")
    ax, clock = styled_axes(ax), Clock.of(result)
    for label, colour, dashes in zip(result["epistemic"].values, COLOURS, DASHES, strict=False):
        curve = result.sel(epistemic=label)
        _band(ax, clock(result["time"]), curve, "epistemic_probability", colour, label, linestyle=dashes)
    return _finish(ax, result, clock.label(), "Probability of failure")


def failure_rate(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The rate of failure for each year, or for each cycle, given survival so far.

    Parameters
    ----------
    result : of `run` or `plan`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "span_end", "run or plan")
    ax, clock, name = styled_axes(ax), Clock.of(result), "annual_rate" if "annual_rate" in result else "rate_per_cycle"
    edges = clock(np.column_stack([result["span_start"], result["span_end"]])).ravel()
    steps = result[[name, f"{name}_lower", f"{name}_upper"]].isel(span=np.arange(len(edges)) // 2)
    _band(ax, edges, steps, name, BLUE, "rate, with 95 % bounds")
    label = f"Rate of failure ({result[name].attrs['units']})"
    return _finish(ax, result, clock.label(), label, "1/year" if _is_mean_failure(result) else None)


def modes(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf against time, for each mode of failure that was seen.

    Parameters
    ----------
    result : of `run`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "mode_probability", "run")
    ax, clock = styled_axes(ax), Clock.of(result)
    for place, mode in enumerate(result["mode"].values):
        if (one := result.sel(mode=mode))["mode_probability"].any():
            colour, label = COLOURS[place + 1], mode.replace("_", " ")
            _band(ax, clock(result["time"]), one, "mode_probability", colour, label, linestyle=DASHES[place % 4])
    return _finish(ax, result, clock.label(), "Probability of failure", None)


def inspection_interval(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf, or the highest annual rate, against a uniform interval between inspections.

    Parameters
    ----------
    result : of `plan`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "interval_risk", "plan")
    ax, clock, units = styled_axes(ax), Clock.of(result), result["interval_risk"].attrs["units"]
    _band(ax, clock(result["trial_interval"]), result, "interval_risk", BLUE, "with 95 % bounds")
    if result.attrs["goal"] == "uniform" and np.isfinite(result["interval"]):
        _mark(ax, clock(result["interval"])[None], "planned")
    ax.set_xlim(*clock(result["trial_interval"][[0, -1]]))
    axes.log_axis(ax, "x")
    return _finish(ax, result, clock.label("Interval"), _criterion_name(result, "interval_risk"), units)


def margin(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf against the input that was varied, with the target.

    Parameters
    ----------
    result : of `margin`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "trial_probability", "margin")
    ax, unit = styled_axes(ax), result["value"].attrs["units"]
    _band(ax, result["trial_value"], result, "trial_probability", BLUE, "with 95 % bounds", marker="o", markersize=3)
    marks = (
        ("value", "at the target", RED),
        ("current_value", "now", GREEN),
        ("verdict_value", "the verdict turns", GREY),
    )
    for name, label, colour in marks:
        _mark(ax, result[name].values[np.isfinite(result[name].values)], label, colour)
    names = _axis_name(result.attrs["varied"], unit), _criterion_name(result, "trial_probability")
    return _finish(ax, result, *names, result["target"].attrs["units"])


def _axis_name(name: object, unit: str) -> str:
    return "Factor on all loads" if name == "loads" else f"{name}{'' if unit == '1' else f' ({unit})'}"


def swept(result: xr.Dataset) -> list[str]:
    """The dimensions of a sweep that have more than one value, or else its first."""
    dims = [str(dim) for dim in result["failure_probability"].dims if dim != "time"]
    return [dim for dim in dims if result.sizes[dim] > 1] or dims[:1]


def sweep(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf over the grid: for one input, a line at each time; for two, a heat map at the last time.

    Parameters
    ----------
    result : of `sweep`, over one or two inputs. Fix any others first, with `result.sel`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    if result.attrs.get("study") != "sweep" or not 0 < len(dims := swept(result)) <= 2:
        raise InputError(
            "This figure takes the result of sweep, over one or two inputs. Fix any others with result.sel."
        )
    ax, clock, names = styled_axes(ax), Clock.of(result), [_axis_name(dim, result[dim].attrs["units"]) for dim in dims]
    result = result.squeeze([dim for dim in result.dims if dim not in (*dims, "time")])
    if len(dims) == 1:
        for place, time in enumerate(result["time"].values[::-1][:6]):
            style = {"marker": "o", "markersize": 3, "linestyle": DASHES[place % 4]}
            label = f"{clock(time):.4g} {clock.unit}"
            _band(ax, result[dims[0]], result.sel(time=time), "failure_probability", COLOURS[place], label, **style)
        return _finish(ax, result, names[0], "Probability of failure")
    last = result.isel(time=-1)
    value, upper = (last[name].values.T for name in ("failure_probability", "failure_probability_upper"))
    shown = np.where(value > 0, value, upper)
    words = np.where(value > 0, "", "<").astype(object) + np.vectorize(figure, otypes=[object])(shown)
    sns.heatmap(
        np.where(value > 0, value, np.maximum(upper, 1e-300)),
        ax=ax,
        cmap="viridis",
        norm=LogNorm(),
        annot=words if value.size <= _MOST_ANNOTATED else False,
        fmt="",
        annot_kws={"fontsize": 7},
        xticklabels=[f"{x:.6g}" for x in result[dims[0]].values],
        yticklabels=[f"{y:.6g}" for y in result[dims[1]].values],
        cbar_kws={"label": f"Pf by {clock(last['time']):.4g} {clock.unit}"},
    )
    ax.grid(False)
    ax.invert_yaxis()
    ax.set_xlabel(names[0], **plain_text())
    ax.set_ylabel(names[1], **plain_text())
    return ax


def convergence(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Pf over the period against the number of stored lives, with two standard errors; and the whole run's Pf.

    Parameters
    ----------
    result : of `run`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "missed", "run")
    ax, count = styled_axes(ax), result.sizes["realisation"]
    # An importance sample is stored in the order of its parts, which a running mean must not see.
    order = np.random.default_rng(0).permutation(count)
    chance = result.get("failure_chance", result["missed"] * np.isfinite(result["life"]))
    terms = (count * result["weight"] * chance).values[order]
    lives = np.unique(np.geomspace(max(count // 300, 1), count, 80).round().astype(int))
    mean, square = (np.cumsum(part)[lives - 1] / lives for part in (terms, terms**2))
    error = 2 * np.sqrt(np.maximum(square - mean**2, 0) / lives)
    running = xr.Dataset({"pf": ("n", mean), "pf_lower": ("n", mean - error), "pf_upper": ("n", mean + error)})
    _band(ax, lives, running, "pf", GREY, "stored lives")
    value, lower, upper = (float(result[f"failure_probability{end}"][-1]) for end in ("", "_lower", "_upper"))
    if value > 0:
        errors = [[value - lower], [upper - value]]
        ax.errorbar(result.attrs["evaluations"], value, errors, fmt="o", color=BLUE, label="the whole run")
    ax.set_xscale("log")
    return _finish(ax, result, "Lives", "Pf over the period", None)
