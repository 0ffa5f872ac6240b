"""Write the generated tables of verification.md and its figures: `python docs/make_verification.py`."""

import re
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pfm.errors import PfmWarning
from pfm.verification import hpis_specimens, jaeri, steel_tests, verify
from pfm.verification.outcomes import HEADER

DOCS = Path(__file__).parent
KINDS = {"plane stress": "compact, plane stress", "plane strain": "compact, plane strain", "notched bar": "notched bar"}
MATERIALS = {"1Cr-Mo-V": ("o", "#0173b2"), "SUS316": ("s", "#de8f05"), "9Cr-1Mo-V": ("^", "#029e73")}
RUPTURE_METHODS = {"rupture, WRC 541 mean": "mean", "rupture, WRC 541 minimum": "minimum", "rupture, Omega": "omega"}
GROWTH_METHODS = {
    "growth, library's defaults": {"law": None},
    "growth, all by Omega": {},
    "growth, all by Omega, plane strain": {"plane_strain": True},
}


def table(header, rows):
    return "\n".join([f"| {' | '.join(header)} |", "|" + "---|" * len(header), *(f"| {' | '.join(r)} |" for r in rows)])


def rupture_table(specimens):
    rows = []
    for kind, label in KINDS.items():
        for material in MATERIALS:
            ratios = [one.t_cd / one.measured_time for one in specimens if (one.kind, one.material) == (kind, material)]
            if ratios:
                figures = (float(f"{x:.2g}") for x in np.percentile(ratios, [0, 50, 100]))
                unsafe = f"{sum(ratio > 1 for ratio in ratios)} of {len(ratios)}"
                rows.append([label, material, unsafe, " / ".join(f"{x:,g}" for x in figures)])
    return table(("specimen", "steel", "not on the safe side", "t_CD over test time: least / median / most"), rows)


def steel_predictions():
    """By each panel's title."""
    ruptures = {title: list(steel_tests.ruptures(name)) for title, name in RUPTURE_METHODS.items()}
    return ruptures | {title: list(steel_tests.compact_lives(**options)) for title, options in GROWTH_METHODS.items()}


def steel_table(predictions):
    rows = []
    for title, tests in predictions.items():
        for material in steel_tests.STEELS:
            ratios = [one.predicted / one.measured for one in tests if one.material == material]
            figures = (float(f"{x:.2g}") for x in np.percentile(ratios, [0, 50, 100]))
            unsafe = f"{sum(ratio > 1 for ratio in ratios)} of {len(ratios)}"
            rows.append([title, material, unsafe, " / ".join(f"{x:,g}" for x in figures)])
    return table(("prediction", "steel", "not on the safe side", "over test time: least / median / most"), rows)


def twin_table(twins):
    rows = [
        [
            name,
            f"{twin.cycles[-1]:,.0f}",
            f"{twin.predicted_cycles:,.0f}",
            f"{100 * (twin.predicted_cycles / twin.cycles[-1] - 1):+.0f} %",
            f"{twin.last_gap:.1f} mm" + ", past the back face" * twin.reaches_back_face,
        ]
        for name, twin in twins.items()
    ]
    return table(("specimen", "cycles to the last record", "predicted", "error", "last recorded gap"), rows)


def rupture_figure(specimens):
    figure, ends = Figure(figsize=(9, 3.5), layout="constrained"), np.array([3, 1e8])
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    for plot, (kind, label) in zip(axes, KINDS.items(), strict=True):
        plot.fill_between(ends, ends, ends[1], color="0.93")
        plot.loglog(ends, ends, color="0.3", linewidth=1)
        for material, (marker, colour) in MATERIALS.items():
            chosen = [one for one in specimens if (one.kind, one.material) == (kind, material)]
            times = [one.measured_time for one in chosen], [one.t_cd for one in chosen]
            plot.plot(*times, marker, color=colour, markersize=4, label=material)
        plot.set(title=label, xlabel="test time [h]", xlim=(3, 1e5), ylim=ends)
        plot.text(0.03, 0.93, "not on the safe side", transform=plot.transAxes, color="0.35")
    axes[0].set_ylabel("t_CD [h]")
    axes[2].legend(loc="lower right", frameon=False, fontsize=8)
    return figure


def steel_figure(predictions):
    figure, ends = Figure(figsize=(10, 6.6), layout="constrained"), np.array([3, 1e6])
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    for plot, (title, tests) in zip(axes.flat, predictions.items(), strict=True):
        plot.fill_between(ends, ends, ends[1], color="0.93")
        plot.loglog(ends, ends, color="0.3", linewidth=1)
        for material in steel_tests.STEELS:
            marker, colour = MATERIALS[material]
            times = np.transpose([(one.measured, one.predicted) for one in tests if one.material == material])
            plot.plot(*times, marker, color=colour, markersize=4, label=material)
        plot.set(xlim=ends, ylim=ends)
        plot.set_title(title, fontsize="medium")
        plot.text(0.03, 0.93, "not on the safe side", transform=plot.transAxes, color="0.35")
    figure.supxlabel("measured life [h]", fontsize="medium")
    figure.supylabel("predicted life [h]", fontsize="medium")
    axes[0, 0].legend(loc="lower right", frameon=False, fontsize=8)
    return figure


def twin_figure(twins):
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    axes = figure.subplots(1, len(twins), sharey=True)
    for plot, (name, twin) in zip(axes, twins.items(), strict=True):
        measured = plot.plot(twin.tips, twin.cycles / 1e3, ".", color="#de8f05", markersize=4)
        apart = twin.predicted.where(twin.predicted["crack_depth"].notnull().all("crack"))
        tips = np.hstack([apart["crack_start"], apart["crack_end"]])
        predicted = plot.plot(tips, twin.predicted["time"] / 1e3, color="#0173b2")
        plot.set(title=name, xlabel="tip position [mm]", ylim=(0, 380))
    axes[0].set_ylabel("thousand cycles from 9 mm")
    axes[0].legend([measured[0], predicted[0]], ["measured", "predicted"], loc="upper left", frameon=False)
    return figure


def main():
    warnings.simplefilter("ignore", PfmWarning)
    outcomes, specimens, predictions = verify(), list(hpis_specimens.specimens()), steel_predictions()
    twins = {name: jaeri.twin(name) for name in jaeri.SPECIMENS}
    parts = {
        "cases": table(HEADER, [one.cells() for one in outcomes if not one.source.endswith("commentary")]),
        "specimens": table(HEADER, [one.cells() for one in outcomes if one.source.endswith("commentary")]),
        "rupture": rupture_table(specimens),
        "steels": steel_table(predictions),
        "twins": twin_table(twins),
    }
    page = DOCS / "verification.md"
    pattern = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    page.write_text(pattern.sub(lambda at: f"{at[1]}\n{parts[at[2]]}\n\n{at[3]}", page.read_text("utf-8")), "utf-8")
    (DOCS / "images").mkdir(exist_ok=True)
    rupture_figure(specimens).savefig(DOCS / "images/t_cd.png", dpi=90)
    steel_figure(predictions).savefig(DOCS / "images/steel_lives.png", dpi=90)
    twin_figure(twins).savefig(DOCS / "images/twin_cracks.png", dpi=90)


if __name__ == "__main__":
    main()
