"""A plant's log with what was found in it, and the damage that each cycle does."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pfm.io.units import HOURS_PER_YEAR
from pfm.report.axes import BLUE, GREEN, GREY, ORANGE, RED, require, styled_axes

_SIGNALS = {"pressure": "Pressure [MPa]", "temperature": "Metal temperature [°C]", "stress": "Stress at the flaw [MPa]"}
_MOST_BARS = 14


def operating_log(result: xr.Dataset, signal: str = "stress", ax: Axes | None = None) -> Axes:
    """One signal of a plant's log, with its gaps. That of stress marks the start-ups and the larger load changes.

    Parameters
    ----------
    result : from `pfm.cycles`, of a scenario that reads a log
    signal : "pressure", "temperature" or "stress"
    ax : the axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, f"log_{signal}", "pfm.cycles, for a scenario that reads a log's file")
    ax, in_years = styled_axes(ax), np.ptp(result["log_time"].values) > HOURS_PER_YEAR
    scale = HOURS_PER_YEAR if in_years else 24.0
    ax.plot(result["log_time"] / scale, result[f"log_{signal}"], color=BLUE, linewidth=0.6)
    gaps = zip(
        result["gap_start"].values / scale, (result["gap_end"] - result["gap_start"]).values / scale, strict=True
    )
    if spans := list(gaps):
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=GREY, alpha=0.4, label="gap", zorder=3)
    if signal == "stress":
        starts = result["start_up_time"].values / scale
        at_foot, changes = ax.get_xaxis_transform(), result["load_change_time"] / scale
        ax.plot(starts, np.full(len(starts), 0.02), "^", markersize=4, color=GREEN, label="start-up", transform=at_foot)
        ax.plot(changes, result["load_change_stress"], ".", markersize=4, color=RED, label="load change")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    ax.set(xlabel=f"Time from time 0 [{'years' if in_years else 'days'}]", ylabel=_SIGNALS[signal])
    return ax


def cycle_damage(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Each cycle's share of the crack growth, by mechanism; or of the life fraction, if nothing grows.

    Parameters
    ----------
    result : from `pfm.cycles`
    ax : the axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "every", "pfm.cycles")
    ax, grows = styled_axes(ax), bool(result["growth"].sum())
    parts = result["growth"].values if grows else np.outer(result["life_fraction"], [0, 1])
    shares = 100 * parts / (parts.sum() or 1.0)
    largest = [place for place in np.argsort(-shares.sum(axis=1))[:_MOST_BARS] if shares[place].any()][::-1]
    places = np.arange(len(largest))
    for column, colour in enumerate((BLUE, ORANGE, GREEN)[: shares.shape[1]]):
        left, name = shares[largest, :column].sum(axis=1), result["mechanism"].values[column]
        ax.barh(places, shares[largest, column], left=left, color=colour, label=name)
    ax.set_yticks(places, result["cycle_name"].values[largest], parse_math=False)
    ax.set(xlabel=f"Share of the {'growth' if grows else 'creep life fraction'} [%]")
    if largest:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def cycles_figure(result: xr.Dataset) -> Figure:
    """The log, if one was read, beside the damage."""
    if "log_time" not in result.variables:
        return cycle_damage(result).figure  # type: ignore[return-value]
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    axes = figure.subplot_mosaic([[signal, "damage"] for signal in _SIGNALS], width_ratios=(3, 1))
    for signal in _SIGNALS:
        operating_log(result, signal, axes[signal]).label_outer()
    cycle_damage(result, axes["damage"])
    return figure
