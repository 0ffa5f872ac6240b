"""What every figure shares. New figures are made without pyplot, so nothing global changes."""

import functools
import io
import warnings
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io.units import HOURS_PER_YEAR

COLOURS = sns.color_palette("colorblind")
BLUE, ORANGE, GREEN, RED, GREY = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[3], "0.45"
DASHES = ("-", "--", "-.", ":")
PANEL = (6.0, 4.2)
_JAPANESE = ("Noto Sans CJK JP", "Noto Sans JP", "Yu Gothic", "Meiryo", "Hiragino Sans", "IPAexGothic", "IPAGothic")


def styled_axes(ax: Axes | None) -> Axes:
    ax = ax or Figure(figsize=PANEL, layout="constrained").subplots()
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    sns.despine(ax=ax)
    return ax


def require(result: xr.Dataset, name: str, what: str) -> None:
    if name not in result.variables:
        raise InputError(f"This result has no {name}. Give the result of {what}.")


class _PlainLabels(LogFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def log_axis(ax: Axes, name: str) -> None:
    """With plain labels, for quantities that span a decade or two."""
    ax.set(**{f"{name}scale": "log"})
    axis = ax.xaxis if name == "x" else ax.yaxis
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(_PlainLabels(labelOnlyBase=False, minor_thresholds=(1.5, 0.4)))


@functools.cache
def plain_text() -> dict[str, Any]:
    """Text properties for a user's own names: no mathematics, and any Japanese font that is installed."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "parse_math": False,
        "family": ["DejaVu Sans", *(name for name in _JAPANESE if name in installed), "sans-serif"],
    }


def plain_legend(ax: Axes, **options: Any) -> None:
    """A legend whose labels may be a user's own names."""
    for text in ax.legend(frameon=False, fontsize="small", **options).get_texts():
        text.set(**plain_text())


class Clock(NamedTuple):
    """Time as a result's figures show it: in years when it is long."""

    length: float
    unit: str

    @staticmethod
    def of(result: xr.Dataset) -> "Clock":
        if result.attrs["time_unit"] != "h":
            return Clock(1.0, "cycles")
        return Clock(HOURS_PER_YEAR, "years") if result.attrs["period"] >= 2 * HOURS_PER_YEAR else Clock(1.0, "h")

    def __call__(self, times: xr.DataArray | Floats | float) -> Floats:
        return np.asarray(times) / self.length

    def label(self, words: str = "Time") -> str:
        return f"{words} ({self.unit})"


def image_bytes(figure: Figure | object, kind: str) -> bytes:
    """As "png" or "svg". An SVG keeps its text as text, so the browser finds any glyph that the fonts here lack."""
    assert isinstance(figure, Figure)
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pfm"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return content.getvalue()
