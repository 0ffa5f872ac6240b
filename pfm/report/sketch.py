"""A sketch of the component, and a section through its flaw at the medians."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Rectangle, Wedge

from pfm.ensemble.results import stored
from pfm.mechanics.geometries import BODIES
from pfm.report.axes import RED

_STEEL: dict[str, Any] = {"facecolor": "0.88", "edgecolor": "0.3"}


def _component(ax: Axes, outline: dict[str, Any]) -> None:
    shape, flaw = outline["shape"], {"color": RED, "linewidth": 3, "solid_capstyle": "butt"}
    if shape == "sphere":
        ax.add_patch(Wedge((0, 0), 0.8, 0, 360, width=0.12, **_STEEL))
        ax.plot([0, 0], [0.68, 0.76] if outline["side"] == "inner" else [0.72, 0.8], **flaw)
    elif shape == "cylinder":
        ax.add_patch(Ellipse((-0.8, 0), 0.3, 0.8, **_STEEL))
        ax.add_patch(Rectangle((-0.8, -0.4), 1.6, 0.8, facecolor=_STEEL["facecolor"]))
        ax.plot([-0.8, 0.8, float("nan"), -0.8, 0.8], [0.4, 0.4, 0, -0.4, -0.4], color="0.3", linewidth=1)
        ax.add_patch(Ellipse((0.8, 0), 0.3, 0.8, **_STEEL))
        ax.add_patch(Ellipse((0.8, 0), 0.22, 0.64, facecolor="white", edgecolor="0.3"))
        ax.plot(*(([-0.2, 0.2], [0, 0]) if outline["orientation"] == "axial" else ([0, 0], [-0.2, 0.2])), **flaw)
    else:
        half, ends = BODIES[shape].sketch
        ax.add_patch(Rectangle((-half, -0.7), 2 * half, 1.4, **_STEEL))
        ends = ends or ((-half, half) if outline["kind"] == "edge" else (-0.2, 0.2))
        ax.plot(ends, [0, 0], **flaw)
        if outline["radius"]:
            ax.add_patch(Circle((0, 0), 0.1, facecolor="white", edgecolor="0.3", zorder=3))
    radius = f"\ninner radius {outline['inner_radius']:.4g} mm" if outline["inner_radius"] else ""
    if diameter := outline.get("outer_diameter"):  # results of earlier releases have none
        radius = f"\nouter diameter {diameter:.4g} mm"
    ax.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
    ax.set_title(shape.replace("_", " ") + radius, fontsize="small")


def _section(ax: Axes, outline: dict[str, Any]) -> None:
    wall = outline["width"] or outline["diameter"] or outline["thickness"]
    flaws, hole = outline["flaws"], outline["radius"] or 0.0
    left = min(position - hole - (length or 0) for _, length, position in flaws)
    right = max(position + hole + (length or 0) for _, length, position in flaws)
    spare = max(0.3 * (right - left), wall if not hole else 0.0)
    left, right = left - spare, right + spare
    steel = ax.add_patch(Rectangle((left, 0), right - left, wall, **_STEEL))
    for depth, length, position in flaws:
        if depth is None:
            ax.add_patch(Rectangle((-hole - length, 0), 2 * (hole + length), wall, color=RED))
            ax.add_patch(Rectangle((-hole, 0), 2 * hole, wall, facecolor="white"))
        elif outline["diameter"]:
            steel.remove()
            ax.add_patch(Circle((0, wall / 2), wall / 2, color=RED))
            ax.add_patch(Circle((0, wall / 2), wall / 2 - depth, **_STEEL))
        elif length is None:
            ax.add_patch(Rectangle((left, 0), right - left, depth, color=RED))
        else:
            flaw = Ellipse((position, outline["centre_depth"] or 0), 2 * length, 2 * depth, color=RED)
            ax.add_patch(flaw).set_clip_path(steel)
    sizes = [f"{name} = {size:.4g} mm" for name, size in zip("ac", flaws[0][:2], strict=True) if size is not None]
    if outline.get("fixed_shape"):
        sizes.append("a/c fixed")
    across = "W" if outline["width"] else "D" if outline["diameter"] else "t"
    to_scale = 0.5 < (right - left) / wall < 15
    caption = "to scale" if to_scale else "not to scale"
    ax.set_title(f"{', '.join(sizes)}, {across} = {wall:.4g} mm\n{caption}", fontsize="small")
    if outline["side"]:
        ax.text(left, -0.03 * wall, f"{outline['side']} surface", fontsize="small", va="bottom")
    ax.set(
        xlim=(left - 0.02 * spare, right + 0.02 * spare),
        ylim=(1.05 * wall, -0.2 * wall),
        aspect="equal" if to_scale else "auto",
    )


def sketch(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The component, and beside it a section through the flaw at its median size.

    Parameters
    ----------
    result : of any study
    ax : the matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    The axes.
    """
    ax, outline = ax or Figure(figsize=(6.0, 2.4)).add_axes((0, 0, 1, 1)), stored(result, "outline")
    for draw, place in ((_component, (0.02, 0.02, 0.34, 0.78)), (_section, (0.42, 0.02, 0.56, 0.78))):
        inset = ax.inset_axes(place)
        draw(inset, outline)
        inset.set_axis_off()
    ax.set_axis_off()
    return ax
