"""The figure of the tolerable sizes, for an inspector."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pfm.mechanics.fallbacks import Fallback
from pfm.report.axes import BLUE, GREY, ORANGE, log_axis, require, styled_axes
from pfm.studies.tolerable_wording import NO_FAILURES, SIZE_WORDS, bound_words, case_words, rounded_down

_COLOURS = {"now": ORANGE, "period": BLUE}
_MARKERS = "osD^vPh<>"
_FLAW: dict[str, Any] = {"color": "black", "label": "the scenario's flaw", "zorder": 5}
_OVER_THE_EDGE: dict[str, Any] = {"clip_on": False, "in_layout": False}  # for marks on an axis


def _marks(result: xr.Dataset) -> Iterator[tuple[xr.DataArray, str, dict[str, Any]]]:
    """Which points each kind of mark is for, its words and its style. A bound that is no failure is hollow."""
    size, limit = result["tolerable_size"], result["limit"]
    for name, marker in zip(np.unique(limit), _MARKERS, strict=False):
        style = {"marker": marker, "markersize": 5} | ({"markerfacecolor": "white"} if name in NO_FAILURES else {})
        yield (limit == name) & (size > 0), bound_words(name), style
    yield size == 0, "nothing is tolerable", {"marker": "x", "markersize": 7}
    past_shapes = result["fallbacks"].str.contains(Fallback.DEEP_ASPECT.name.lower()) & (size > 0)
    yield past_shapes, "a/c is past the K solution", {"marker": "o", "markersize": 11, "fillstyle": "none", "mew": 0.6}


def _curves(result: xr.Dataset, ax: Axes) -> None:
    length, smallest = result["length"].values, result["smallest_size"].values
    for case, colour in _COLOURS.items():
        ax.plot(length, result["tolerable_size"].sel(case=case), color=colour, label=case_words(result, case))
    # Nothing is computed between two lengths, so only what is tolerable at both is shaded.
    size = result["tolerable_size"].sel(case="period").values
    floor, top = np.maximum(smallest[:-1], smallest[1:]), np.minimum(size[:-1], size[1:])
    shaded: dict[str, Any] = {"color": BLUE, "alpha": 0.1, "linewidth": 0, "label": "tolerable for the period"}
    ax.bar(length[:-1], np.maximum(top - floor, 0), np.diff(length), floor, align="edge", **shaded)
    for chosen, words, style in _marks(result):
        for case, colour in _COLOURS.items():
            at = result["tolerable_size"].sel(case=case)[chosen.sel(case=case)]
            ax.plot(at["length"], at, linestyle="", color=colour, **_OVER_THE_EDGE, **style)
        if chosen.any():
            ax.plot([], [], linestyle="", color=GREY, label=words, **style)
    highest = 1.08 * np.fmax.reduce(result["tolerable_size"].values.ravel(), initial=float(result["flaw_size"]))
    if (smallest != 0).any():
        unknown = np.nan_to_num(floor, nan=highest)
        hatched: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.75", "hatch": "///", "linewidth": 0}
        ax.bar(length[:-1], unknown, np.diff(length), align="edge", label="outside the range: not assessed", **hatched)
    ax.plot(result["flaw_length"], result["flaw_size"], "*", markersize=12, **_OVER_THE_EDGE, **_FLAW)
    log_axis(ax, "x")
    ax.set(xlabel="Full length 2c (mm)", ylabel=f"Tolerable {SIZE_WORDS[result.attrs['size']]} (mm)", ylim=(0, highest))


def _bars(result: xr.Dataset, ax: Axes) -> None:
    smallest, words = float(result["smallest_size"]), []
    for place, (case, colour) in enumerate(_COLOURS.items()):
        size, limit = (result[name].sel(case=case).item() for name in ("tolerable_size", "limit"))
        ax.barh(place, size - smallest if size > 0 else 0, 0.4, left=np.nan_to_num(smallest), color=colour)
        found = "not assessed" if math.isnan(size) else f"{rounded_down(size)} mm" if size else "nothing is tolerable"
        words.append("\n".join([case_words(result, case), found, *textwrap.wrap(bound_words(limit), 20)]))
    ax.axvline(float(result["flaw_size"]), linestyle="--", **_FLAW)
    ax.set_yticks([0, 1], words)
    ax.set(xlabel=f"Tolerable {SIZE_WORDS[result.attrs['size']]} (mm)", xlim=(0, None), ylim=(1.5, -0.5))


def tolerable_sizes(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The largest tolerable depth against length, now and for the period; or two bars, for a flaw with only one size.

    Parameters
    ----------
    result : of `tolerable`
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    require(result, "tolerable_size", "tolerable")
    ax = styled_axes(ax)
    (_curves if "length" in result.dims else _bars)(result, ax)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize="small")
    return ax
