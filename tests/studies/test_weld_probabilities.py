"""A flaw that appears, overloads and leak detection, in every study, against quadrature."""

import itertools

import numpy as np
import pytest
from feature_checks import holds
from life_scenarios import paris_cycles
from weld_reference import APPEARS, DETECTION, OVERLOADS, PERIOD, POD, SIGMA, Reference, scenario

import pfm

pytestmark = pytest.mark.filterwarnings("ignore::pfm.errors.PfmWarning")

VISITS, MEDIAN = [3e4, 6e4, 8e4], 4e-8
ALL = {"overload": OVERLOADS, "leak_detection": DETECTION}
PASTS = {
    "no evidence": ({}, {}),
    "nothing found": ({"evidence": {"inspection": [{"at": 4e4, "pod": POD}]}}, {"found_nothing": 4e4}),
    "a measurement": (
        {"evidence": {"inspection": [{"at": 4e4, "pod": POD, "measured": 5, "sizing_sd": 1.5}]}},
        {"measured": (4e4, 5, 1.5)},
    ),
}
MIXES = [mix for mix in itertools.product((False, True), repeat=3) if any(mix)]


def agrees(result, truth):
    found = pfm.summary(result)
    assert holds(found, "pf", truth["failure"])
    if "overload" in found["modes"]:
        assert found["modes"]["overload"]["pf"] == pytest.approx([truth["overload"]], rel=0.1)
    for event in ("leak", "break", "break_without_detection") if "pf_leak" in found else ():
        assert holds(found, f"pf_{event}", truth[event])
    if len(truth["repairs"]):
        assert holds(found["visits"], "repairs", truth["repairs"])
    return True


@pytest.mark.parametrize("past", PASTS)
@pytest.mark.parametrize(("appears", "overloaded", "detected"), MIXES)
def test_each_mix_agrees_with_quadrature_under_inspection(appears, overloaded, detected, past):
    tables = {name: table for (name, table), used in zip(ALL.items(), (overloaded, detected), strict=True) if used}
    given = scenario(
        MEDIAN, APPEARS if appears else None, inspection={"at": VISITS, "pod": POD}, **tables, **PASTS[past][0]
    )
    reference = Reference(MEDIAN, appears, tables.get("overload", ()), tables.get("leak_detection"), scores=1500)
    result = pfm.run(given, 8192, method="sobol", at=PERIOD)
    assert agrees(result, reference.probabilities(visits=VISITS, **PASTS[past][1]))
    uninspected = reference.probabilities(**PASTS[past][1])["failure"]
    assert holds(pfm.summary(result), "pf_uninspected", uninspected)


def test_one_life_fails_by_an_overload_with_the_chance_of_its_time_spent_critical():
    given = pfm.Scenario(scenario(overload=OVERLOADS[:1])).replace(
        {"growth.fatigue.C": 5e-8, "assessment.period": 1.1e5}
    )
    critical, leak = (paris_cycles(2, size, coefficient=5e-8) for size in (40 / np.pi, 16))
    expected = -np.expm1(-(leak - critical) / (30 * 8766))
    found = pfm.summary(pfm.assess(given.replace({"assessment.safety_factor": 1})))
    assert found["overloads"][0]["critical_time"] == pytest.approx(critical, rel=1e-6)
    assert found["overload_probability"] == pytest.approx(expected, rel=1e-5)
    modes = pfm.summary(pfm.run(given, at=1.1e5))["modes"]
    assert [*modes["overload"]["pf"], *modes["leak"]["pf"]] == pytest.approx([expected, 1 - expected], rel=0.01)


def test_a_rare_run_resolves_the_overloads_and_the_leaks_alike():
    result = pfm.run(scenario(5e-9, **ALL, inspection={"at": VISITS, "pod": POD}), at=PERIOD)
    truth = Reference(5e-9, False, OVERLOADS, DETECTION).probabilities(visits=VISITS)
    assert truth["failure"] < 1e-6 and agrees(result, truth)


@pytest.mark.parametrize("method", ["auto", pytest.param("subset", marks=pytest.mark.slow)])
def test_rare_failures_are_found_among_lives_that_are_all_critical_under_a_rarer_overload(method):
    overload = [{"return_period": "1e9 year", "load": {"primary_membrane": 756}}]
    truth = Reference(5e-9, overloads=overload).probabilities()
    assert truth["overload"] < 0.1 * truth["failure"]
    assert holds(
        pfm.summary(pfm.run(scenario(5e-9, overload=overload), method=method, at=PERIOD)), "pf", truth["failure"]
    )


def test_rare_breaks_are_found_where_leaks_are_common():
    detection = DETECTION | {"probability": 1, "shutdown_time": 500}
    truth = Reference(8e-8, detection=detection).probabilities()
    found = pfm.summary(pfm.run(scenario(8e-8, leak_detection=detection), at=PERIOD))
    assert truth["leak"] > 0.5 and truth["break"] < 1e-3 and holds(found, "pf_break", truth["break"])


def test_a_cold_overload_is_cold_for_a_master_curve_with_its_own_temperature():
    def critical_time(toughness, **overload):
        given = scenario(
            1e-7,
            overload=[OVERLOADS[0] | overload],
            material={"toughness": {"law": "master_curve", "T0": 0} | toughness},
        )
        return pfm.assess(given)["critical_time"].item()

    assert critical_time({"temperature": 100}) == np.inf
    assert critical_time({"temperature": 100}, temperature=-50) == critical_time({"temperature": -50}) < PERIOD


def test_an_overload_keeps_up_with_the_load_of_the_day_and_a_sweep_has_the_breaks():
    earthquake = {"return_period": "2 year", "load": {"primary_membrane": 100, "secondary_membrane": 200}}
    given = scenario(MEDIAN, overload=[earthquake], leak_detection=DETECTION)
    found = pfm.summary(pfm.sweep(given, {"primary_membrane": [110]}, samples=2048, method="mc", at=PERIOD))
    moved = {"cycle.1.max.primary_membrane": 110, "overload.1.load.primary_membrane": 110}
    direct = pfm.summary(pfm.run(pfm.Scenario(given).replace(moved), 2048, at=PERIOD))
    assert [*found["pf"][0], *found["pf_break"][0]] == pytest.approx([*direct["pf"], *direct["pf_break"]])


def test_the_rates_by_year_add_up_to_the_curve():
    result = pfm.run(scenario(MEDIAN, **ALL), 4096, method="sobol")
    survives = np.prod(1 - result["annual_rate"] * (result["span_end"] - result["span_start"]) / 8766)
    assert 1 - survives.item() == pytest.approx(result["failure_probability"][-1].item(), rel=1e-9)


def test_an_opening_area_is_the_length_at_which_a_plate_opens_so_far():
    area = 2 * np.pi * 80**2 * 100 / 2e5
    by_area = {"opening_area": f"{area / 100} cm^2"} | {key: DETECTION[key] for key in ("probability", "shutdown_time")}
    given = scenario(MEDIAN, leak_detection=by_area, material={"toughness": 60, "youngs_modulus": 2e5})
    truth = Reference(MEDIAN, detection=DETECTION).probabilities()
    assert truth["break"] < 0.6 * truth["break_without_detection"]
    assert agrees(pfm.run(given, 8192, method="sobol", at=PERIOD), truth)


@pytest.mark.parametrize("event", ["failure", "break", "overload"])
def test_a_plan_takes_the_fewest_outages_that_meet_its_target(event):
    outages, reference = [2e4, 4.5e4, 7e4], Reference(MEDIAN, True, OVERLOADS, DETECTION, scores=1000)
    risks = {
        visits: reference.probabilities(visits=visits)[event]
        for count in (1, 2)
        for visits in itertools.combinations(outages, count)
    }
    best = min(risks, key=risks.get)
    target = np.sqrt(risks[best] * min(risk for visits, risk in risks.items() if len(visits) == 1))
    given = scenario(MEDIAN, APPEARS, **ALL, inspection={"pod": POD}, plan={"outages": outages})
    found = pfm.summary(pfm.plan(given, target, goal="fewest", event=event, samples=30_000, method="mc"))
    assert tuple(found["visits"]) == best and holds(found, "achieved", risks[best])


@pytest.mark.slow
def test_a_margin_on_the_return_period():
    longer = [OVERLOADS[1] | {"return_period": "50 year"}]
    target = Reference(2e-8, overloads=longer).probabilities()["overload"]
    found = pfm.summary(pfm.margin(scenario(overload=OVERLOADS[1:2]), target, vary="return_period", event="overload"))
    assert found["value_lower"] * 0.97 < 50 * 8766 < found["value_upper"] * 1.03 < 70 * 8766


@pytest.mark.slow
def test_many_flaws_that_share_an_epistemic_constant():
    """Each value of C is a state, in which the flaws differ in when they appear, and meet events of their own."""
    given = pfm.Scenario(scenario(MEDIAN, APPEARS, overload=OVERLOADS)).replace({"flaw.expected_count": 4})
    given = given.replace({"growth.fatigue.C.epistemic": True})
    reference = Reference(MEDIAN, True, OVERLOADS, scores=1500)
    states = reference.weight.sum(axis=1)
    fails = np.where(reference.leak <= PERIOD, 1, 1 - reference.unbroken(PERIOD))
    total = states @ -np.expm1(-4 * (fails * reference.weight).sum(axis=1) / states)
    found = pfm.summary(pfm.run(given, 30_000, at=PERIOD, outer=32, inner=64))
    assert holds(found, "pf", total)


def test_a_replacement_starts_with_no_flaw_and_meets_overloads_too():
    visit = 4e4
    reference = Reference(2 * MEDIAN, True, OVERLOADS)
    first = reference.probabilities(visits=[visit])
    expected = first["failure"] + first["repairs"][0] * reference.probabilities(PERIOD - visit)["failure"]
    given = scenario(
        2 * MEDIAN, APPEARS, overload=OVERLOADS, inspection={"at": [visit], "pod": POD, "action": "replace"}
    )
    found = pfm.summary(pfm.run(given, 16_384, method="sobol", at=PERIOD))
    assert holds(found, "pf", expected) and found["pf_lower"][0] > first["failure"]


def test_sensitivity_ranks_the_time_of_appearing():
    found = pfm.summary(pfm.sensitivity(scenario(MEDIAN, APPEARS, overload=OVERLOADS[:1]), 2000))["inputs"]
    draws = np.random.default_rng(0)
    starts = APPEARS["scale"] * draws.weibull(APPEARS["shape"], (1000, 1))
    growing = paris_cycles(2, 16, coefficient=MEDIAN * np.exp(SIGMA * draws.standard_normal(1000)))
    logs = np.log(starts + growing)
    assert found["flaw.appears"]["first_order"] == pytest.approx(logs.mean(axis=1).var() / logs.var(), abs=0.04)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"material.toughness": None}, "material.toughness is missing"),
        (
            {"material.toughness": {"temperature": [0, 50], "value": [50, 60]}, "cycle.1.temperature": 9},
            "overload.1.temp",
        ),
        ({"overload.1.load.axial_force": 5}, "overload.1.load.axial_force has no solution"),
        ({"assessment.after_leak": "stop"}, "needs the leak to grow on"),
        ({"flaw.expected_count": 2, "evidence.survived": 10}, "counted once for each"),
        ({"leak_detection.opening_area": 5}, "exactly one of"),
        ({"leak_detection.probability": None}, "leak_detection.probability is missing"),
        ({"inspection": {"every": 100, "pod": POD}}, "the limit for this scenario is 400"),
    ],
)
def test_what_cannot_be_computed_is_refused_with_its_mend(changes, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.run(pfm.Scenario(scenario(**ALL)).replace(changes), 10)


@pytest.mark.parametrize("overloads", [[], OVERLOADS], ids=["alone", "with overloads"])
def test_a_leak_that_was_not_seen_may_yet_break(overloads):
    detection, now, end = DETECTION | {"length": 200, "probability": 0.6}, 8e4, 8.2e4
    tables = {"leak_detection": detection, "evidence": {"survived": now}} | (
        {"overload": overloads} if overloads else {}
    )
    given = pfm.Scenario(scenario(1e-7, **tables))
    assert any("leak_ruled_out" in text for text in given.warnings)
    given = given.replace({"evidence.leak_ruled_out": False})
    assert not any("leak_ruled_out" in text for text in given.warnings)
    truth = Reference(1e-7, overloads=overloads, detection=detection).break_after_a_quiet_past(now, end)
    found = pfm.summary(pfm.run(given, 16384, method="sobol", at=end))
    assert holds(found, "pf_break", truth[0]) and holds(found, "pf_break_without_detection", truth[1])


def test_better_detection_from_now_on_does_not_rule_out_more_of_the_past_leaks():
    """Nothing could be detected then, and detection that is too slow to help changes nothing now."""
    detection = DETECTION | {"probability": 1e-9, "shutdown_time": 1e6}
    evidence = {"survived": 8e4, "leak_ruled_out": False}
    given = scenario(1e-7, leak_detection=detection, evidence=evidence)
    found = pfm.sweep(given, {"leak_detection.probability": [1e-9, 0.99]}, samples=4096, method="sobol")
    truth = Reference(1e-7, detection=detection).break_after_a_quiet_past(8e4)[0]
    assert found["break_probability"].values[:, -1] == pytest.approx([truth, truth], rel=0.02)  # the sampling error


def test_a_leak_that_only_a_better_detector_sees_still_waits_for_the_shutdown():
    """That takes longer than is left of the period, so the new detector can save nothing."""
    detection = {"length": 225, "probability": 1, "shutdown_time": 3e4}
    given = scenario(1e-7, leak_detection=detection, evidence={"survived": 8e4, "leak_ruled_out": False})
    found = pfm.sweep(given, {"leak_detection.length": [130]}, samples=4096, method="sobol")
    truth = Reference(1e-7, detection=detection).break_after_a_quiet_past(8e4)[1]
    assert found["break_probability"].values[0, -1] == pytest.approx(truth, rel=0.02)  # the sampling error
