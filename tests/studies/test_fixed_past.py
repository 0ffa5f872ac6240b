"""With evidence, a margin or a sweep changes only what is still to come. And each point of a sweep is a run."""

import numpy as np
import paris
import pytest
from feature_checks import holds
from paris_reference import YEAR, Crack
from paths import FAULTS
from scipy import special

import pfm

MEASURED = Crack(evidence=((10 * YEAR, 1.8, 0.3), (20 * YEAR, 2.0, 0.3)))


def swept(scenario, grid, **arguments):
    return pfm.summary(pfm.sweep(scenario, grid, **arguments))


def test_the_margin_after_evidence():
    found = pfm.summary(pfm.margin(FAULTS / "margin_after_evidence.toml", 1e-3))
    assert found["value"] == pytest.approx(1.095, abs=0.005)  # 10 % in Pf
    assert found["varied_from"] == 20 * YEAR
    assert "loads from the last evidence on, at 20 years" in found["answer"]


def test_the_verdict_of_a_margin_keeps_the_past_too():
    found = pfm.margin(paris.scenario({"evidence.survived": 1e6}), 0.3, samples=500, method="mc")
    left = paris.life(1.0, paris.C) - 1e6
    assert float(found["verdict_value"]) == pytest.approx((left / (paris.PERIOD - 1e6)) ** (1 / 3), rel=1e-3)


@pytest.mark.parametrize("key", ["primary_membrane", "primary_membrane.median", "variables.stress"])
def test_a_load_changes_from_now_however_it_is_named(key):
    scenario = MEASURED.scenario()
    if key == "variables.stress":
        stress = scenario.to_dict()["cycle"][0]["max"]["primary_membrane"]
        scenario = scenario.replace({key: stress, "cycle.max.primary_membrane": {"variable": "stress"}})
    found = swept(scenario, {key: [130]}, at=40 * YEAR, samples=40_000)
    assert holds(found, "pf", MEASURED.but(factor=1.3).risk())
    assert "from the last evidence on" in found["answer"]


def test_a_flaw_that_the_new_load_breaks_at_once_is_not_ruled_out_by_its_survival():
    changes = {
        "growth": None,
        "flaw.half_length": 10,
        "material": {"yield_strength": 1e5, "toughness": paris.lognormal(25)},
        "evidence.survived": 1e6,
    }
    old, new = special.ndtr(np.log(np.array([100, 140]) * np.sqrt(np.pi * 0.01) / 25) / paris.SPREAD)
    assert holds(swept(paris.scenario(changes), {"loads": [1.4]}, samples=8000), "pf", (new - old) / (1 - old))


def test_a_better_technique_does_not_change_what_was_seen():
    crack = Crack(stress=130, evidence=((20 * YEAR, None, None),))
    found = swept(crack.scenario(), {"a50": [0.5, 2]}, at=40 * YEAR, samples=40_000)
    assert found["pf"][0] == found["pf"][1]
    assert holds(found, "pf", crack.risk())


def test_holds_keep_their_places_across_the_change():
    # The evidence falls within one long hold. A hold that began afresh there would creep several times as fast.
    changes = {
        "growth.creep.C2": paris.lognormal(0.0175),
        "assessment.critical_depth": 10.12,
        "evidence.survived": 2000,
    }
    scenario = pfm.load(FAULTS / "long_hold.toml").replace(changes)
    whole = pfm.summary(pfm.run(scenario, 300, at="1 year"))["pf"][0]
    assert whole > 0.05
    # The same lives, within the integrator's 1 % on growth: two of them at most.
    assert swept(scenario, {"loads": [1]}, at="1 year", samples=300)["pf"][0][0] == pytest.approx(whole, abs=0.01)


def test_what_cannot_keep_its_past_is_refused_by_name():
    toughness = {"law": "master_curve", "T0": -50, "temperature": -40}
    scenario = MEASURED.scenario({"material": {"yield_strength": 400, "toughness": toughness}})
    with pytest.raises(pfm.InputError, match=r"toughness.temperature cannot be varied with .evidence"):
        pfm.margin(scenario, 1e-3, "toughness.temperature")
    both = {"variables.x": 1, "flaw.half_length": {"variable": "x"}, "inspection.pod.a50": {"variable": "x"}}
    with pytest.raises(pfm.InputError, match=r"variables.x cannot be varied with .evidence"):
        pfm.sweep(MEASURED.scenario(both), {"x": [1]})


def test_a_sweep_chooses_its_method_as_a_run_does_and_gives_bounds():
    crack = Crack(stress=70)
    scenario, exact = crack.scenario({"inspection.every": 8 * YEAR}), crack.risk(np.arange(1, 5) * 8 * YEAR)
    found = swept(scenario, {"loads": [1]}, at=40 * YEAR)
    assert found["method"] == "auto" and holds(found, "pf", exact)
    plain = swept(scenario, {"loads": [1]}, at=40 * YEAR, samples=2000)
    assert "95 % bound" in plain["answer"] and plain["pf_upper"][0][0] > exact
    assert any("go by the upper bound" in warning for warning in plain["warnings"])


def test_a_sweep_keeps_the_median_while_the_cov_of_a_mean_varies():
    scenario = paris.scenario(
        {"flaw.half_length": 1, "growth.fatigue.C": {"distribution": "lognormal", "mean": 6e-12, "cov": 0.4}}
    )
    found = swept(scenario, {"C": [paris.C], "C.cov": [0.2, 1.5]}, at=1.5e6, samples=20_000)
    spreads = np.sqrt(np.log1p(np.array([0.2, 1.5]) ** 2))
    assert holds(found, "pf", special.ndtr(np.log(1.5e6 / paris.life(1.0, paris.C)) / spreads)[None, :, None])


def test_a_sweep_refuses_the_points_that_a_run_would():
    scenario = paris.scenario({"component.half_width": 50, "flaw.half_length": 1})
    with pytest.raises(pfm.InputError, match="outside the range"):
        scenario.replace({"flaw.half_length": 60})
    with pytest.raises(pfm.InputError, match=r"At flaw.half_length = 60.*outside the range"):
        pfm.sweep(scenario, {"half_length": [1, 60]})


def test_an_interval_that_does_not_count_from_the_evidence_warns():
    scenario = Crack(evidence=((25 * YEAR, None, None),)).scenario({"inspection.every": 11.5 * YEAR})
    assert any("counted from time 0" in warning for warning in pfm.summary(pfm.run(scenario, 2000))["warnings"])


def test_the_scatter_of_a_fixed_input_is_swept_with_a_warning():
    found = swept(paris.scenario(), {"C": [paris.C], "C.cov": [0.2, 0.6]}, fixed=True, at=2e6, samples=500)
    assert found["pf"][0][0] == found["pf"][0][1]
    assert any("C.cov has no effect" in warning for warning in found["warnings"])


def test_a_states_own_temperature_changes_from_now():
    # The cold state is unstable where the toughness is under K, and the toughness is 25 at 20 °C and 20 at 0 °C.
    toughness = {"temperature": [0, 20, 300], "value": [20, 25, 1000], "factor": paris.lognormal(1)}
    cycle = {name: {"primary_membrane": 100, "temperature": at} for name, at in (("max", 300), ("min", 20))}
    changes = {"growth": None, "flaw.half_length": 10, "cycle": [cycle], "evidence.survived": 1e6}
    scenario = paris.scenario(changes | {"material": {"yield_strength": 1e5, "toughness": toughness}})
    old, new = special.ndtr(np.log(100 * np.sqrt(np.pi * 0.01) / np.array([25, 20])) / paris.SPREAD)
    assert holds(swept(scenario, {"min.temperature": [0]}, samples=8000), "pf", (new - old) / (1 - old))
