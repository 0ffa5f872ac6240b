"""Draw the README's picture: python docs/make_picture.py"""

from pathlib import Path

from matplotlib.figure import Figure

import pfm

DOCS = Path(__file__).parent

if __name__ == "__main__":
    plan = pfm.plan(DOCS.parent / "tests/cases/hot_pipe_inspected.toml", 1e-3, method="importance")
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    ax = pfm.figures.failure_probability(plan, figure.subplots())
    ax.set_title(plan.attrs["answer"].partition(". ")[0], fontsize="medium")
    figure.savefig(DOCS / "images/plan.png", dpi=100)
