import tomllib

import numpy as np
import pytest
from fit_command import HPIS, printed
from matplotlib import pyplot

from pfm import calibration
from pfm.io.tables import read_table
from pfm.report.fits import fit_figure

X = np.linspace(100, 300, 20)
NOISE = np.random.default_rng(1).lognormal(0, 0.1, 20)


@pytest.mark.parametrize(
    ("fit", "x"),
    [
        (lambda: calibration.fit_growth(X, 1e-9 * X**3 * NOISE, specimen=[1, 2] * 10), X),
        (lambda: calibration.fit_norton(X, 1e-20 * X**7 * NOISE), X),
        (lambda: calibration.fit_ramberg_osgood(X, X**2 / 1e7 * NOISE, 2e5), X**2 / 1e5 * NOISE),
        (lambda: calibration.fit_pod_signal(X, X * NOISE, 150), X),
        (lambda: calibration.fit_distribution(X, detection_limit=90, candidates=["weibull"]), X),
    ],
)
def test_a_plot_shows_the_data_and_leaves_pyplot_alone(fit, x):
    before = pyplot.get_fignums()
    ax = fit_figure(fit()).axes[0]
    assert any(np.array_equal(np.round(each.get_offsets()[:, 0], 9), np.round(x, 9)) for each in ax.collections)
    assert ax.get_xlabel() and ax.get_ylabel() and ax.lines
    assert pyplot.get_fignums() == before


def test_a_fit_leaves_its_plot_tables_and_block(tmp_path):
    text = printed("fit", "rupture", HPIS / "creep_rupture_tests.csv", "--only", "temperature=538", "--out", tmp_path)
    assert (tmp_path / "rupture.png").read_bytes().startswith(b"\x89PNG")
    block = (tmp_path / "rupture.toml").read_text("utf-8")
    assert block in text
    assert tomllib.loads(block)["material"]["rupture"]["n"] == pytest.approx(13.27, abs=0.005)
    for name in "rupture.csv", "rupture.xlsx":
        assert read_table(tmp_path / name).numbers("n", None) == pytest.approx([13.27], abs=0.005)
