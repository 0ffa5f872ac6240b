"""The ensemble and its result."""

import json

import chaospy
import numpy as np
import paris
import pytest
import xarray as xr
from paris import PERIOD, agrees
from paths import CASES
from scipy import stats

import pfm


@pytest.fixture(scope="module")
def hot_pipe():
    return pfm.run(CASES / "hot_pipe.toml", samples=150_000, at="5 year, 10 year, 20 year, 30 year")


def test_hot_pipe_gives_the_expected_curve(hot_pipe):
    expected = json.loads((CASES / "hot_pipe.expected.json").read_text())["run"]
    found = pfm.summary(hot_pipe)
    assert found["time"] == expected["time"]
    assert found["evaluations"] == 150_000
    for pf, lower, upper in zip(expected["pf"], found["pf_lower"], found["pf_upper"], strict=True):
        assert 0.97 * lower < pf < 1.03 * upper  # the cases allow the sampling error plus 3 %


def test_a_stored_result_opens_in_plain_xarray_and_reproduces_itself(hot_pipe, tmp_path):
    stored = xr.load_dataset(pfm.save_result(hot_pipe, tmp_path))
    assert all({"units", "long_name"} <= set(each.attrs) for each in stored.variables.values())
    assert stored.attrs["realisations"] == "the first 65,536 of 150,000 lives"
    assert stored.sizes["realisation"] == 65_536
    assert pfm.summary(stored) == pfm.summary(hot_pipe)
    again = pfm.run(pfm.Scenario.from_text(stored.attrs["scenario"]), **json.loads(stored.attrs["settings"]))
    xr.testing.assert_equal(again, stored)


def test_the_modes_add_up_and_the_annual_rate_is_the_hazard(hot_pipe):
    curve = hot_pipe["failure_probability"]
    np.testing.assert_allclose(hot_pipe["mode_probability"].sum("mode"), curve)
    start, end = (curve.sel(time=hot_pipe[edge], method="nearest").values for edge in ("span_start", "span_end"))
    np.testing.assert_allclose(hot_pipe["annual_rate"][1:], ((end - start) / (1 - start))[1:], atol=1e-12)


@pytest.mark.parametrize("method", ["mc", "lhs", "sobol"])
def test_each_design_meets_the_closed_form(method):
    times = [1e6, 1.5e6, PERIOD]
    result = pfm.run(paris.scenario(), samples=30_000, method=method, at=times)
    assert agrees(result.sel(time=times), "failure_probability", [paris.exact_probability(time) for time in times])
    lives = paris.life(result["flaw.half_length"], result["growth.fatigue.C"])
    np.testing.assert_allclose(result["life"][lives < 0.99 * PERIOD], lives[lives < 0.99 * PERIOD], rtol=0.005)
    expected = np.percentile(
        paris.size(result["flaw.half_length"], result["growth.fatigue.C"], 1e6)[:4096], [5, 50, 75]
    )
    np.testing.assert_allclose(
        result["half_length_percentile"].sel(time=1e6, percentile=[5, 50, 75]), expected, rtol=0.005
    )


@pytest.mark.parametrize("method", ["mc", "lhs", "sobol"])
def test_the_bounds_cover_the_truth(method):
    scenario, truth = paris.scenario(), paris.exact_probability(1.2e6)
    ends = [pfm.run(scenario, 1600, seed=seed, method=method, at=1.2e6).sel(time=1.2e6) for seed in range(20)]
    # At 95 % coverage, fewer than 16 of 20 has a chance of 0.3 %.
    assert sum(bool(at["failure_probability_lower"] <= truth <= at["failure_probability_upper"]) for at in ends) >= 16


@pytest.mark.parametrize("method", ["mc", "sobol", "auto"])
def test_the_number_of_threads_changes_nothing(method):
    scenario = paris.scenario({"inspection": {"every": 3e5, "pod": paris.POD}})
    one, two = (pfm.run(scenario, samples=20_000, seed=3, method=method, workers=count) for count in (1, 2))
    xr.testing.assert_identical(one, two)
    assert not one.equals(pfm.run(scenario, samples=20_000, seed=4, method=method))


def test_no_failure_gives_an_upper_bound():
    result = pfm.run(paris.scenario({"assessment.period": 100}), samples=1000)
    assert float(result["failure_probability_upper"][-1]) == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert "below 3.68e-3" in result.attrs["answer"]


def test_a_flaw_drawn_past_its_limit_fails_at_time_zero():
    result = pfm.run(paris.scenario({"flaw.half_length": paris.lognormal(25)}), samples=20_000, at=[0, PERIOD])
    assert agrees(result.sel(time=0), "failure_probability", 0.5)


def test_correlation_and_a_shared_variable():
    changes = {
        "variables.load": {"distribution": "normal", "mean": 100, "sd": 5},
        "cycle.1.max.primary_membrane": {"variable": "load"},
        "cycle.1.min.primary_membrane": {"variable": "load", "factor": 0.1},
        "correlation": [{"between": ["half_length", "C"], "rho": -0.8}],
    }
    result = pfm.run(paris.scenario(changes), samples=8000)
    start, constant = result["flaw.half_length"], result["growth.fatigue.C"]
    assert np.corrcoef(np.log(start), np.log(constant))[0, 1] == pytest.approx(-0.8, abs=0.02)
    lives = paris.life(start, constant, 0.9 * result["variables.load"])
    np.testing.assert_allclose(result["life"][lives < 0.99 * PERIOD], lives[lives < 0.99 * PERIOD], rtol=0.005)


@pytest.mark.parametrize("given", [stats.lognorm(paris.SPREAD), chaospy.LogNormal(0, paris.SPREAD)])
def test_distributions_from_python_give_the_same_lives(given):
    ours, theirs = (pfm.run(paris.scenario(changes), samples=500) for changes in ({}, {"flaw.half_length": given}))
    np.testing.assert_allclose(theirs["life"], ours["life"], rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"samples": 1e15}, "limit of 100,000,000,000"),
        ({"samples": 0}, "samples"),
        ({"samples": 10.5}, "whole number"),
        ({"method": "sobel"}, 'Did you mean "sobol"'),
        ({"at": [3e6]}, "lengthen the period"),
        ({"at": "5 year"}, "at holds"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"target": 2}, "target"),
        ({"samples": 10, "resume": True}, "checkpoint"),
    ],
)
def test_a_bad_argument_is_named(arguments, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.run(paris.scenario(), **arguments)


def test_a_warning_reaches_python_and_stays_in_the_result():
    with pytest.warns(pfm.PfmWarning, match="No input is uncertain") as issued:
        result = pfm.run(CASES / "paris_two_blocks.toml")
    assert pfm.summary(result)["warnings"] == [str(each.message) for each in issued]
    assert result["failure_probability"].sel(time=[1.25e6, 1.375e6]).values.tolist() == [0, 1]  # its life is 1,339,806


def test_an_ensemble_checks_a_minimum_that_opens_the_flaw_more():
    def failing(state):
        changes = {"material": {"yield_strength": 500, "toughness": 12}, f"cycle.1.{state}.primary_membrane": 200}
        other = {"cycle.1.min.primary_membrane": 100} if state == "max" else {"cycle.1.max.primary_membrane": 100}
        return pfm.run(paris.scenario(changes | other), 500)["failure_probability"].values

    assert 0.1 < failing("min")[0] < 0.9
    assert failing("min") == pytest.approx(failing("max"))
