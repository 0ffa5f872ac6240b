"""Lognormals by their logarithm, and tables of values with weights or exceedance."""

import numpy as np
import paris
import pytest
from scipy import special

import pfm
from pfm.scenario.scenario import as_scenario

KEY = "flaw.half_length"
SCORES = np.array([-3.0, 0.0, 1.0, 5.0])


def scenario(distribution):
    return paris.scenario({KEY: distribution, "growth.fatigue.C": paris.C})


def drawn(distribution, scores):
    return as_scenario(scenario(distribution))[1].inputs.values(np.array(scores)[:, None])[KEY]


def empirical(**keys):
    return {"distribution": "empirical", **keys}


@pytest.mark.parametrize(
    "centre", [{"log_mean": -0.5}, {"median": np.exp(-0.5)}, {"mean": np.exp(-0.5 + 0.3**2 / 2)}], ids=str
)
def test_a_lognormal_by_its_logarithm(centre):
    values = drawn({"distribution": "lognormal", "log_sd": 0.3, **centre}, SCORES)
    assert values == pytest.approx(np.exp(-0.5 + 0.3 * SCORES))


def test_weights_are_each_values_chance_even_far_in_the_tail():
    table = empirical(values=[3, 1, 9, 2, 20], weights=[1, 6, 1e-19, 3, 0])
    scores = [-9, *special.ndtri([0.59, 0.61, 0.89, 0.91]), -special.ndtri(2e-20), -special.ndtri(0.5e-20), 12]
    assert drawn(table, scores).tolist() == [1, 1, 2, 2, 3, 3, 9, 9]
    assert drawn(table | {"truncate": {"lower": 2}}, special.ndtri([0.74, 0.76])).tolist() == [2, 3]


def test_a_power_law_of_exceedance_is_exact_between_its_rows():
    sizes = np.array([8.0, 0.5, 2.0])
    table = empirical(values=sizes, exceedance=40 * (sizes / 0.5) ** -3)
    assert drawn(table, SCORES[:3]) == pytest.approx(0.5 * special.ndtr(-SCORES[:3]) ** (-1 / 3))
    assert drawn(table, [5.0]) == [8]
    starts, ends = scenario(table).warnings
    assert "starts at 40" in starts and "0.00024 of the values exceed" in ends
    # Cut at 1 mm, a power law is the same law from there.
    cut = table | {"truncate": {"lower": 1}}
    assert drawn(cut, SCORES[:3]) == pytest.approx(special.ndtr(-SCORES[:3]) ** (-1 / 3))


def test_exceedance_that_ends_at_zero_is_straight_in_its_last_step():
    table = empirical(values=[1, 2, 4, 5], exceedance=[1, 0.5, 0, 0])
    assert drawn(table, special.ndtri([0.5, 0.75, 1 - 1e-9])) == pytest.approx([2, 3, 4])
    assert scenario(table).warnings == []


@pytest.mark.parametrize("method", ["mc", "auto"])
def test_the_failure_probability_of_weighted_sizes(method):
    sizes, weights = np.array([0.2, 0.5, 3.0]), np.array([0.7, 0.28, 0.02])
    lives = paris.life(sizes, paris.C)[:, None]
    exact = weights @ special.ndtr(np.log(paris.PERIOD / lives) / paris.SPREAD)
    table = empirical(values=sizes, weights=weights)
    result = pfm.run(paris.scenario({KEY: table}), 20_000, method=method)
    assert paris.agrees(result.isel(time=[-1]), "failure_probability", exact)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id,size [cm],count\nA,0.1,5\nB,0.3,2\n", {"values": [1, 3], "weights": [5, 2]}),
        ("size,Number\n1,70\n3,20\n", {"values": [1, 3], "weights": [70, 20]}),
        ("size,weight\n3,1\n1,2\n2,4\n", {"values": [3, 1, 2], "weights": [1, 2, 4]}),
        ("value,Number,Weight [g]\n1,2,40\n2,3,45\n3,1,50\n", {"values": [1, 2, 3]}),
        ("size,Percent\n1,70\n3,30\n", {"values": [1, 3], "weights": [70, 30]}),
        ("size,P(a>x)\n1,1\n3,0.5\n", {"values": [1, 3], "exceedance": [1, 0.5]}),
        ("size,F(x)\n1,0\n3,0.75\n", {"values": [1, 3], "exceedance": [1, 0.25]}),
        ("size,probability\n1,0.75\n3,0.25\n", {"values": [1, 3], "weights": [0.75, 0.25]}),
        ("size,Exceedance [%]\n1,100\n3,10\n", {"values": [1, 3], "exceedance": [1, 0.1]}),
        ("size,cumulative probability\n1,0\n3,0.75\n", {"values": [1, 3], "exceedance": [1, 0.25]}),
    ],
)
def test_a_files_chances_are_used(tmp_path, content, expected):
    (tmp_path / "sizes.csv").write_text(content)
    read = scenario(empirical(file=tmp_path / "sizes.csv")).to_dict()["flaw"]["half_length"]
    assert read == empirical(source="sizes.csv", **expected)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("value,censored\n1,0\n3,1\n", "row 3 is only a bound"),
        ("value\n1\n2\n<0.5\n", "row 4 is only a bound"),
        ("value,probability\n1,0.75\n3,1\n", "adds up to 1.75"),
        ("value,probability\n1,1\n3,0.001\n", "adds up to 1.001"),
        ("value,density\n1,0.75\n3,1\n", "may say how likely"),
        ("value,count\n1,0\n3,0\n", "not all 0"),
        ("value,exceedance\n1,0.1\n3,0.5\n", "falling as they rise"),
    ],
)
def test_a_column_that_bears_on_the_distribution_stops_it(tmp_path, content, words):
    (tmp_path / "sizes.csv").write_text(content)
    with pytest.raises(pfm.InputError, match=words):
        scenario(empirical(file=tmp_path / "sizes.csv"))
