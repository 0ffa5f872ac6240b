"""Rare events, epistemic inputs, sensitivity, margins and sweeps on scenarios."""

import json

import numpy as np
import paris
import pytest
from paris import PERIOD, SPREAD, agrees, lognormal
from paths import CASES
from scipy import optimize, special, stats

import pfm

RARE = json.loads((CASES / "paris_rare.expected.json").read_text())["run"]
# With c0 fixed, ln life = ln LIFE - ln(C / its median) - 3 ln(σ / its median).
LIFE = paris.life(1.0, paris.C)
STRESS_SPREAD = np.sqrt(np.log1p(0.1**2))
TOTAL_SPREAD = np.hypot(SPREAD, 3 * STRESS_SPREAD)
LINEAR = {"flaw.half_length": 1, "cycle.1.max.primary_membrane": lognormal(100, 0.1), "assessment.period": 4e5}


@pytest.mark.parametrize("method", [None, "importance", "form"])
def test_paris_rare_from_one_run(method):
    found = pfm.summary(pfm.run(CASES / "paris_rare.toml", at=RARE["time"], method=method))
    assert found["pf"] == pytest.approx(RARE["pf"], rel=0.2)
    assert found["evaluations"] <= 50_000
    assert found["modes"]["critical_size"]["pf"] == pytest.approx(found["pf"])


def test_auto_agrees_with_subset_on_the_hot_pipe():
    auto, subset = (
        pfm.summary(pfm.run(CASES / "hot_pipe.toml", at="1 year,3 year,5 year", method=method))
        for method in ("auto", "subset")
    )
    assert 0.97 * auto["pf_lower"][-1] < 2.89e-4 < 1.03 * auto["pf_upper"][-1]  # the case's value
    assert np.less(auto["pf_lower"], subset["pf_upper"]).all()
    assert np.less(subset["pf_lower"], auto["pf_upper"]).all()
    assert any("fell short" in warning for warning in subset["warnings"])


@pytest.mark.parametrize("method", ["auto", "subset", "form"])
def test_a_mode_that_hides_behind_a_nearer_looking_limit(method):
    # The size uses 80 % of its limit but hardly scatters; K uses a third of the toughness, which scatters widely.
    changes = {
        "growth": None,
        "flaw.half_length": lognormal(20, 0.01),
        "material": {"yield_strength": 1e5, "toughness": lognormal(75, 0.25)},
    }
    spread = np.hypot(np.sqrt(np.log1p(0.25**2)), 0.005)
    expected = special.ndtr(np.log(100 * np.sqrt(np.pi * 0.02) / 75) / spread)
    result = pfm.run(paris.scenario(changes), method=method).isel(time=-1)
    assert float(result["failure_probability"]) == pytest.approx(expected, rel=0.35 if method == "subset" else 0.1)
    assert not any("disagree" in warning for warning in pfm.summary(pfm.run(paris.scenario(changes)))["warnings"])


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "form"])
@pytest.mark.parametrize("period", [1e10, 3e6, 3e5])
def test_one_random_input_from_certain_to_rare(method, period):
    result = pfm.run(paris.scenario({"flaw.half_length": 1, "assessment.period": period}), at=period, method=method)
    at, expected = result.isel(time=-1), special.ndtr(np.log(period / LIFE) / SPREAD)
    assert (
        abs(at["failure_probability"] - expected) <= at["failure_probability_upper"] - at["failure_probability_lower"]
    )
    assert float(at["failure_probability"]) == pytest.approx(expected, rel=0.35)


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "form"])
def test_no_failure_is_possible(method):
    changes = {"growth": None, "flaw.half_length": {"distribution": "uniform", "lower": 1, "upper": 2}}
    found = pfm.summary(pfm.run(paris.scenario(changes), method=method))
    assert found["pf"] == [0]
    assert 0 < found["pf_upper"][0] < 0.1


@pytest.mark.parametrize(("samples", "period"), [(20_000, 1.5e6), (None, 3e5)])
def test_the_nested_loop_against_its_closed_form(samples, period):
    changes = LINEAR | {"growth.fatigue.C": lognormal(lognormal(paris.C, 0.2)), "assessment.period": period}
    unknown, distance = np.sqrt(np.log1p(0.2**2)), np.log(period / LIFE)
    target = special.ndtr((distance + unknown) / TOTAL_SPREAD)
    result = pfm.run(paris.scenario(changes), samples, target=target, at=period, outer=100).isel(time=-1)
    states = special.ndtr((distance + unknown * special.ndtri([0.05, 0.5, 0.95])) / TOTAL_SPREAD)
    expected = [special.ndtr(distance / np.hypot(TOTAL_SPREAD, unknown)), *states]
    assert result["epistemic"].values.tolist() == ["mean", "5%", "50%", "95%"]
    np.testing.assert_allclose(result["epistemic_probability"], expected, rtol=0.25)
    assert (result["epistemic_probability_lower"][1:] < states).all()
    assert (result["epistemic_probability_upper"][1:] > states).all()
    assert float(result["confidence"]) == pytest.approx(special.ndtr(1), abs=0.05)


def test_sensitivity_is_not_biased_by_lives_that_outlast_the_period():
    found = pfm.summary(pfm.sensitivity(paris.scenario(LINEAR | {"cycle.1.end": 4e5})))
    share = (SPREAD / TOTAL_SPREAD) ** 2
    assert list(found["inputs"]) == ["growth.fatigue.C", "cycle.1.max.primary_membrane"]
    assert found["pf"] < 0.01
    for indices, expected in zip(found["inputs"].values(), (share, 1 - share), strict=True):
        assert [indices["first_order"], indices["total"]] == pytest.approx([expected] * 2, abs=0.002)
        assert indices["importance"] == pytest.approx(expected, abs=0.04)


def test_correlated_inputs_are_ranked_as_one():
    changes = {
        "correlation": [{"between": ["half_length", "C"], "rho": 0.5}],
        "cycle.1.max.primary_membrane": lognormal(100, 0.02),
    }
    assert list(pfm.summary(pfm.sensitivity(paris.scenario(changes)))["inputs"]) == [
        "flaw.half_length & growth.fatigue.C",
        "cycle.1.max.primary_membrane",
    ]


def test_the_margin_on_all_loads():
    found, beta = pfm.summary(pfm.margin(paris.scenario(LINEAR), 1e-6)), -special.ndtri(1e-6)
    factor = (LIFE / 4e5 * np.exp(-beta * TOTAL_SPREAD)) ** (1 / 3)
    assert found["value"] == pytest.approx(factor, rel=0.01)
    assert found["value_lower"] < found["value"] < found["value_upper"] < 1.02 * factor
    assert found["reliability_index"] == pytest.approx(np.log(LIFE / 4e5) / TOTAL_SPREAD, abs=0.04)
    assert found["inputs"]["growth.fatigue.C"]["partial_factor"] == pytest.approx(
        np.exp(beta * SPREAD**2 / TOTAL_SPREAD), rel=0.02
    )
    # The verdict turns where the median life equals the period, so half of the lives fail there.
    assert found["verdict_value"] == pytest.approx((LIFE / 4e5) ** (1 / 3), rel=1e-3)
    assert found["verdict_pf"] == pytest.approx(0.5, abs=0.04)


def test_the_largest_tolerable_flaw():
    scenario = paris.scenario({"assessment.period": 4e5})
    exactly = optimize.brentq(
        lambda start: np.log(4e5 / paris.life(start, paris.C)) / SPREAD - special.ndtri(1e-3), 0.1, 20
    )
    median = optimize.brentq(lambda start: paris.exact_probability(4e5, median=start) - 1e-3, 0.1, 20)
    assert float(pfm.margin(scenario, 1e-3, "half_length", fixed=True)["value"]) == pytest.approx(exactly, rel=0.02)
    assert float(pfm.margin(scenario, 1e-3, "half_length")["value"]) == pytest.approx(median, rel=0.02)


def test_an_input_that_cannot_meet_the_target():
    found = pfm.summary(pfm.margin(paris.scenario(), 1e-3, "thickness", samples=500))
    assert (found["status"], found["value"]) == ("never_met", None)


def test_a_sweep_adds_dimensions_on_common_random_numbers():
    result = pfm.sweep(paris.scenario(), {"loads": [0.9, 1, 1.0001], "half_length": ["0.05 cm", 1]}, at=PERIOD).isel(
        time=0
    )
    assert result["failure_probability"].dims == ("loads", "flaw.half_length")
    expected = [
        [paris.exact_probability(PERIOD, 100 * factor, median) for median in (0.5, 1)] for factor in (0.9, 1, 1.0001)
    ]
    assert agrees(result, "failure_probability", expected)
    step = result["failure_probability"].diff("loads")[1]
    assert ((step >= 0) & (step < 1e-3)).all()  # independent samples would differ by 0.005


def test_a_sweep_of_a_parameter():
    result = pfm.sweep(paris.scenario({"flaw.half_length": 1}), {"C.cov": [0.2, 0.6]}, at=1.5e6).isel(time=0)
    assert agrees(
        result,
        "failure_probability",
        stats.norm.cdf(np.log(1.5e6 / LIFE) / np.sqrt(np.log1p(np.array([0.2, 0.6]) ** 2))),
    )


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"loads": range(10**8), "C": range(10**7)}, "1e\\+15 points"),
        ({"half_length": [-1]}, "above 0"),
        ({"lenght": [1]}, "Did you mean"),
        ({"loads": ["1 mm"]}, "loads"),
    ],
)
def test_a_bad_grid_is_refused(grid, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.sweep(paris.scenario(), grid)


def test_with_no_growth_the_likeliest_limit_is_ranked():
    changes = {
        "growth": None,
        "flaw.half_length": lognormal(20, 0.01),
        "material": {"yield_strength": 1e5, "toughness": lognormal(75, 0.25)},
    }
    found = pfm.summary(pfm.sensitivity(paris.scenario(changes), 8000))
    assert found["inputs"]["material.toughness"]["total"] == pytest.approx(1, abs=0.002)  # 0.246² against 0.005²
