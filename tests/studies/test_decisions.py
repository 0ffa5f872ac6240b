"""Features in combination, and the faults that lay between them. The expected values are by quadrature."""

import itertools

import numpy as np
import pytest
from feature_checks import FEATURES, Mix, holds
from paris_reference import YEAR, Crack
from paths import FAULTS

import pfm

MIXES = (
    ("inspection", "replacement", "evidence", "epistemic", "rare"),
    ("inspection", "replacement", "persistence", "evidence", "count"),
    ("inspection", "persistence", "epistemic", "count", "rare"),
)


def test_the_mixes_hold_every_pair():
    assert all(any({*pair} <= {*mix} for mix in MIXES) for pair in itertools.combinations(FEATURES, 2))


@pytest.mark.parametrize("study", ["run", "sweep", "margin", "plan"])
@pytest.mark.parametrize("features", MIXES, ids="-".join)
def test_a_mix_of_features(features, study):
    getattr(Mix(features), study)()


def test_the_reference_gives_the_values_of_a_separate_calculation():
    measured = Crack(epistemic="C", evidence=((20 * YEAR, 2.0, 0.2),))
    # They were given to two or three digits.
    assert Crack().risk(np.array([6, 9, 12, 18, 21, 27, 33]) * YEAR) == pytest.approx(9.06e-8, rel=0.01)
    assert measured.risk() == pytest.approx(4.1e-4, abs=5e-6)
    assert measured.confidence(1e-6) == pytest.approx(0.75, abs=0.005)
    assert Crack(epistemic="C", replace=True).risk(np.arange(1, 5) * 8 * YEAR) == pytest.approx(6.7e-6, abs=5e-8)


def fault(name, **arguments):
    return pfm.summary(pfm.run(FAULTS / f"{name}.toml", at=40 * YEAR, **arguments))


@pytest.mark.parametrize(("name", "right"), [("replace_epistemic", 6.7e-6), ("count_epistemic", 0.114)])
def test_an_epistemic_input_has_one_value_for_every_flaw(name, right):
    assert holds(fault(name, samples=30_000, outer=16, inner=64), "pf", right)


def test_finding_nothing_reweights_the_states():
    result = pfm.run(FAULTS / "count_nothing_found.toml", 60_000, target=1e-3, inner=512)
    found = pfm.summary(result.isel(time=[0, -1]).assign_attrs(settings='{"at": [350640.0]}'))
    assert holds(found, "pf", 1.79e-4)
    assert found["confidence"] == pytest.approx(0.99, abs=0.01)
    crack = Crack(stress=80, epistemic="size", count=20, evidence=((10 * YEAR, None, None),))
    median = np.exp(0.5 * np.interp(0.5, crack.by_state()[2].cumsum(), np.linspace(-7, 7, 281) + 0.025))
    # 256 states place a median to 0.08 of its spread of 0.25.
    posterior = result["posterior"].sel(input="flaw.half_length.median", percentile=50)
    assert float(posterior) == pytest.approx(median, rel=0.06)


def test_inner_lives_follow_a_measurement():
    found = fault("epistemic_measured", target=1e-6, inner=512, seed=2)
    assert holds(found, "pf", 4.15e-4)
    # A factor of 1.5 in Pf is 1.5 % of the states here.
    assert 3.4e-9 / 1.5 < found["epistemic"]["50%"]["pf"][0] < 3.4e-9 * 1.5
    assert found["confidence"] == pytest.approx(0.75, abs=0.02)
    assert not any("effective" in warning for warning in found["warnings"])


def test_too_few_effective_inner_lives_warn():
    found = fault("epistemic_measured", inner=16, outer=40, samples=20_000)
    assert any("too few effective lives weigh the evidence" in warning for warning in found["warnings"])


def test_with_every_input_epistemic_a_state_fails_or_does_not():
    crack = Crack(count=2)
    every = {f"{key}.epistemic": True for key in ("flaw.half_length", "growth.fatigue.C", "cycle.max.primary_membrane")}
    found = pfm.summary(pfm.run(crack.scenario(every), 20_000, at=crack.period, target=0.5))
    one = Crack().risk()
    assert holds(found, "pf", one * -np.expm1(-2))
    assert found["confidence_lower"] < 1 - one < found["confidence_upper"]


def test_the_whole_curve_and_the_quiet_years_have_honest_bounds():
    result, visits = pfm.run(FAULTS / "quiet_years.toml", 20_000, method="auto"), np.arange(1, 5) * 8 * YEAR
    crack = Crack(sees_length=True)
    # Of 40 bounds at 97.5 %, none should be passed by more than a standard error.
    assert (crack.annual_rates(visits) < 1.25 * result["annual_rate_upper"]).all()
    exact = crack.curve(visits, result["time"].values[1:])
    np.testing.assert_allclose(result["failure_probability"][1:][exact > 1e-9], exact[exact > 1e-9], rtol=0.1)


def test_the_early_part_of_a_curve():
    result = pfm.run(Crack(stress=130).scenario(), 20_000, method="auto")
    exact = Crack(stress=130).curve((), result["time"].values[1:])
    assert exact[1] < 1e-9
    np.testing.assert_allclose(result["failure_probability"][1:][exact > 1e-9], exact[exact > 1e-9], rtol=0.1)


def test_finding_none_of_many_flaws_that_should_have_been_seen():
    crack = Crack(epistemic="C", count=60, evidence=((10 * YEAR, None, None),))
    found = pfm.summary(pfm.sweep(crack.scenario(), {"loads": [1]}, at=crack.period, relative_error=0.2))
    assert holds(found, "pf", crack.risk())
    assert not any("effective" in warning for warning in found["warnings"])
