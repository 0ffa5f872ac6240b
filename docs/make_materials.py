"""Draw the rupture curves on which the library's sources disagree: python docs/make_materials.py"""

from pathlib import Path

from matplotlib.figure import Figure

from pfm.materials.catalogue import find_material
from pfm.report.axes import styled_axes
from pfm.report.materials import curves_of, plot_entries

TEMPERATURES = {"304H": 600, "316H": 650, "P22": 550}  # °C

if __name__ == "__main__":
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for ax, (name, temperature) in zip(figure.subplots(1, 3), TEMPERATURES.items(), strict=True):
        curves = [curve for curve in curves_of([find_material(name)]) if curve.entry.path == "material.rupture"]
        plot_entries(curves, temperature, styled_axes(ax))
        ax.set(title=f"{name} at {temperature} °C", xlim=(1e2, 1e6), ylim=(30, 300))
    figure.savefig(Path(__file__).parent / "images/rupture_sources.png", dpi=90)
