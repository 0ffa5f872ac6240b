import tomllib

import numpy as np
import pytest
from fit_command import command, no_plots, table_file  # noqa: F401
from scipy import stats

from pfm.calibration import PodCurve, fit_distribution
from pfm.errors import InputError

pytestmark = pytest.mark.usefixtures("no_plots")


def quantiles(law, count=2000):
    """A sample with no sampling error to speak of."""
    return law.ppf((np.arange(count) + 0.5) / count)


@pytest.mark.parametrize(
    ("name", "law", "parameters"),
    [
        ("normal", stats.norm(100, 15), {"mean": 100, "sd": 15}),
        ("lognormal", stats.lognorm(np.log(1.64) ** 0.5, scale=3e-12), {"median": 3e-12, "cov": 0.8}),
        ("weibull", stats.weibull_min(4, scale=90), {"shape": 4, "scale": 90}),
        ("gumbel", stats.gumbel_r(-5, 8), {"location": -5, "scale": 8}),
        ("exponential", stats.expon(scale=2), {"mean": 2}),
        ("gamma", stats.gamma(3, scale=0.5), {"shape": 3, "scale": 0.5}),
    ],
)
def test_each_family_ranks_first_on_its_own_data(name, law, parameters):
    best = fit_distribution(quantiles(law)).candidates[0]
    assert best.name == name
    assert best.parameters == pytest.approx(parameters, rel=0.005, abs=0)


def test_goodness_of_fit_agrees_with_scipy():
    values = np.random.default_rng(1).gamma(2, size=80)
    (normal,) = fit_distribution(values, candidates=["normal"]).candidates
    assert normal.ks_distance == pytest.approx(stats.kstest(values, normal.distribution.cdf).statistic)
    known = {"loc": values.mean(), "scale": values.std()}
    test = stats.goodness_of_fit(stats.norm, values, known_params=known, statistic="ad", n_mc_samples=1)
    assert normal.anderson_darling == pytest.approx(test.statistic)


def test_sizes_are_corrected_for_what_the_inspection_missed():
    random = np.random.default_rng(2)
    depth = random.lognormal(np.log(1.5), 0.6, 8000)
    found = depth[random.random(len(depth)) < stats.norm.cdf(1.28155 * np.log(depth / 1.5) / np.log(2))]
    assert np.median(found) > 2
    best = fit_distribution(found, pod=PodCurve(1.5, 3), candidates=["lognormal", "weibull"]).candidates[0]
    assert best.parameters == pytest.approx({"median": 1.5, "cov": np.expm1(0.36) ** 0.5}, rel=0.05)
    assert best.seen == pytest.approx(0.5, abs=0.03)  # by symmetry about a50


def test_a_detection_limit_has_the_exponentials_closed_form():
    found = 2 + quantiles(stats.expon(scale=1.3), 200)
    best = fit_distribution(found, detection_limit=2).candidates[0]
    assert best.parameters == pytest.approx({"mean": found.mean() - 2}, rel=1e-4)
    assert best.seen == pytest.approx(np.exp(-2 / (found.mean() - 2)), rel=1e-4)


def test_toughness_with_a_threshold_from_a_file(tmp_path):
    values = quantiles(stats.weibull_min(4, 20, 80), 500) / 1.098843
    path = table_file(tmp_path, "ID,KJc [ksi√in]", range(500), values)
    result = command(
        "fit", "distribution", path, "--location", 20, "--candidate", "weibull", "--key", "material.toughness"
    )
    entry = tomllib.loads(result["block"])["material"]["toughness"]
    assert [entry[key] for key in ("shape", "scale", "location")] == pytest.approx([4, 80, 20], rel=0.005)


def test_a_size_is_truncated_at_zero_and_a_poor_fit_is_told():
    fit = fit_distribution(
        np.append(np.linspace(1, 2, 100), np.linspace(8, 9, 100)), candidates=["normal"], positive=True
    )
    assert tomllib.loads(fit.block())["value"]["truncate"] == {"lower": 0}
    assert "fits poorly" in fit.warnings[0]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, 2, 3], {}, "Too few values"),
        ([2] * 6, {}, "no scatter"),
        ([1, 2, 3, 4, np.nan], {}, "point 5"),
        ([1, 2, 3, 4, 5], {"detection_limit": 2}, "smallest value"),
        ([1, 2, 3, 4, 5], {"candidates": ["cauchy"]}, "not a candidate"),
    ],
)
def test_bad_samples(values, options, message):
    with pytest.raises(InputError, match=message):
        fit_distribution(values, **options)
