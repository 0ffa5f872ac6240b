"""Reading scenarios: units, distributions, and what is said of bad ones."""

import numpy as np
import paris
import pytest
from paths import CASES
from scipy import special, stats

import pfm
from pfm.scenario.scenario import as_scenario, fingerprint

TEXT = (CASES / "hot_pipe_inspected.toml").read_text()
STRESS = "cycle.1.max.primary_membrane"


def values(distribution, scores):
    model = as_scenario(paris.scenario({"flaw.half_length": 1, "growth.fatigue.C": paris.C, STRESS: distribution}))[1]
    return model.inputs.values(np.array(scores, dtype=float)[:, None])[STRESS]


@pytest.mark.parametrize(
    ("family", "parameters", "same"),
    [
        ("normal", {"mean": "10 kgf/mm^2", "cov": 0.1}, stats.norm(98.0665, 9.80665)),
        ("normal", {"mean": 100, "sd": 10, "truncate": {"lower": 90, "upper": 130}}, stats.truncnorm(-1, 3, 100, 10)),
        ("lognormal", {"p50": 100, "p97_5": 200}, stats.lognorm(np.log(2) / 1.959964, scale=100)),
        ("lognormal", {"mean": 100, "sd": 50}, stats.lognorm(np.sqrt(np.log(1.25)), scale=100 / np.sqrt(1.25))),
        ("uniform", {"lower": "1 ksi", "upper": 20}, stats.uniform(6.894757, 20 - 6.894757)),
        ("weibull", {"shape": 4, "scale": 150, "location": 50}, stats.weibull_min(4, 50, 150)),
        ("weibull", {"mean": 100, "sd": 100}, stats.expon(scale=100)),
        ("gumbel", {"mean": 100 + 10 * np.euler_gamma, "sd": 10 * np.pi / np.sqrt(6)}, stats.gumbel_r(100, 10)),
        ("exponential", {"mean": 30, "location": 10}, stats.expon(10, 20)),
        ("gamma", {"mean": 60, "sd": 30}, stats.gamma(4, scale=15)),
        ("beta", {"mean": 40, "sd": 20, "lower": 0, "upper": 100}, stats.beta(2, 3, scale=100)),
        ("triangular", {"lower": 10, "mode": 20, "upper": 50}, stats.triang(0.25, 10, 40)),
    ],
)
def test_each_family_far_into_both_tails(family, parameters, same):
    expected = [*same.ppf(special.ndtr([-8, -1, 0])), *same.isf(special.ndtr([-1, -8]))]
    assert values({"distribution": family, **parameters}, [-8, -1, 0, 1, 8]) == pytest.approx(expected, rel=1e-5)


def test_an_empirical_distribution_draws_its_own_values():
    assert values({"distribution": "empirical", "values": [30, 10, 20]}, [-1, -0.4, 0.4, 1]).tolist() == [
        10,
        20,
        20,
        30,
    ]


def test_growth_constants_are_converted_with_each_lifes_exponent():
    changes = {"growth.fatigue.m": {"distribution": "uniform", "lower": 2.9, "upper": 3.3}, "flaw.half_length": 1}
    changes |= {"growth.fatigue.C": 1e-9, "growth.fatigue.rate_unit": "in/cycle", "growth.fatigue.k_unit": "ksi in^0.5"}
    result = pfm.run(paris.scenario(changes), samples=50)
    m, start, end, stress = result["growth.fatigue.m"].values, 1 / 25.4, 25 / 25.4, 100 / 6.894757
    expected = (end ** (1 - m / 2) - start ** (1 - m / 2)) / ((1 - m / 2) * 1e-9 * (stress * np.sqrt(np.pi)) ** m)
    np.testing.assert_allclose(result["life"], expected, rtol=0.005)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("thickness = 25", 'thickness = "5 MPa"', "component.thickness.*\n.*does not measure a length"),
        ("thickness = 25", "thicknes = 25", 'Did you mean "thickness"'),
        ("thickness = 25", "thickness = 25,", "not valid TOML.*line 6"),
        (
            '{ distribution = "lognormal", median = 1.5, cov = 0.5 }',
            "30",
            'flaw.depth is 30 mm, but component.thickness is 25 mm.\n.*"through"',
        ),
        ("hold = 168", "hold = 200", "cycle.1.hold is 200 h, longer than"),
        ('"lognormal", median = 1.5, cov = 0.5', '"normal", mean = 1.5, sd = 1', "flaw.depth.*\n.*Truncate it"),
        ("median = 1.5, cov = 0.5", "mu = 0.4, sigma = 0.5", "takes median and cov"),
        ("format = 1", "format = 2", "later pfm"),
        ("thickness = 25", "thickness = \"__import__('os').getpid()\"", "not a number with a unit"),
        ('law = "delta_j"\nC1', 'law = "paris"\nC', "rate_unit is missing"),
    ],
)
def test_a_mistake_names_its_key_and_the_mend(old, new, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.Scenario.from_text(TEXT.replace(old, new), name="pipe.toml")


def test_a_median_past_the_wall_is_doubted_while_some_draws_fit():
    assert "fails at time 0" in pfm.Scenario.from_text(TEXT.replace("median = 1.5", "median = 26")).warnings[0]


def test_all_errors_come_at_once():
    with pytest.raises(pfm.InputError) as caught:
        pfm.Scenario.from_text(
            TEXT.replace("inner_radius", "radius").replace("hold = 168", "hold = 200").replace("a50 = 3", "a50 = -3")
        )
    assert all(key in str(caught.value) for key in ("component.radius", "cycle.1.hold", "inspection.pod.a50"))


def test_an_impossible_correlation_matrix():
    pairs = [("C1", "m1", 0.9), ("m1", "C2", 0.9), ("C1", "C2", -0.9)]
    with pytest.raises(pfm.InputError, match="not positive definite"):
        pfm.Scenario.from_text(TEXT).replace({"correlation": [{"between": [a, b], "rho": rho} for a, b, rho in pairs]})


def test_a_constant_and_exponent_that_scatter_apart_are_doubted():
    wide = {"growth.fatigue.m": {"distribution": "normal", "mean": 3, "sd": 0.2}}
    assert "no correlation" in paris.scenario(wide).warnings[0]
    assert not any(
        "no correlation" in text
        for text in paris.scenario(wide | {"correlation": [{"between": ["C", "m"], "rho": -0.9}]}).warnings
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_encodings_line_ends_and_letter_case(tmp_path, encoding):
    text = TEXT.replace("weekly start-stop", "週ごとの起動停止")
    typed = (
        text.replace("thickness = 25", "Thickness = ２５").replace("[flaw]", "[FLAW]").replace('"outer"', '"outer"\t')
    )
    (tmp_path / "s.toml").write_bytes(typed.replace("\n", "\r\n").encode(encoding))
    assert fingerprint(pfm.load(tmp_path / "s.toml")) == fingerprint(pfm.Scenario.from_text(text))


def test_a_scenario_takes_in_the_tables_that_it_names(tmp_path):
    (tmp_path / "pod.csv").write_text("Size [in];POD\n0,1;0,2\n0,5;0,9\n")
    (tmp_path / "s.toml").write_text(
        TEXT.replace('model = "lognormal", a50 = 3, a90 = 6', 'model = "table", file = "pod.csv"')
    )
    text = pfm.load(tmp_path / "s.toml").text
    (tmp_path / "pod.csv").unlink()
    assert pfm.Scenario.from_text(text).to_dict()["inspection"]["pod"]["size"] == pytest.approx([2.54, 12.7])
