"""That a plan is the best there is, holds on fresh lives, and meets the kinds of target that regulators set."""

import itertools
import re

import numpy as np
import paris
import pytest
from feature_checks import holds
from paris_reference import C_SPREAD, YEAR, Crack
from paths import FAULTS
from scipy import optimize, special

import pfm
from pfm.ensemble import workers
from pfm.ensemble.rare import Sampling
from pfm.report.tables import tables
from pfm.scenario.scenario import as_scenario
from pfm.studies.criteria import Criterion
from pfm.studies.planning import certification, searches
from pfm.studies.planning.calendar import NO_VISITS
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.samples import Sampler
from pfm.studies.planning.subsets import OutageSubsets

COSTS = {"inspection_cost": 1, "repair_cost": 5, "failure_cost": 1e4, "discount_rate": 0.03}


def plan(scenario, target, **arguments):
    return pfm.summary(pfm.plan(scenario, target, **arguments))


def test_the_interval_counts_from_the_last_evidence():
    found = plan(FAULTS / "interval_after_evidence.toml", 1e-5)
    assert found["next_inspection"] == pytest.approx(25 * YEAR + found["interval"])
    assert found["next_inspection"] / YEAR == pytest.approx(34.5, abs=0.3)  # 20 % in Pf
    assert "next at 34." in found["answer"]


def test_the_best_of_13_outages():
    assert len(plan(FAULTS / "outages.toml", 1e-7, goal="fewest")["visits"]) == 7
    found = plan(FAULTS / "outages.toml", 1e-7, goal="cheapest")
    assert Crack().cost(found["visits"], **COSTS) == pytest.approx(6.44, abs=0.005)


def test_a_rare_target_holds_on_fresh_lives():
    crack = Crack(stress=120)
    found = plan(crack.scenario(), 1e-7, goal="fewest")
    assert holds(found, "achieved", truth := crack.risk(found["visits"])) and truth < 1.2e-7
    assert crack.risk(found["conservative_visits"]) < 1e-7


def test_a_plan_that_fails_its_check_is_never_given(monkeypatch):
    honest = Evaluator.risk
    monkeypatch.setattr(Evaluator, "risk", lambda *arguments, **more: honest(*arguments, **more) / 100)
    monkeypatch.setattr(certification, "MOST_ROUNDS", 2)
    found = plan(Crack(stress=130).scenario(), 1e-3, samples=5000)
    assert (found["status"], found["visits"], found["interval"]) == ("unconfirmed", [], None)


@pytest.mark.parametrize("goal", ["fewest", "uniform"])
def test_more_visits_can_hurt(goal):
    found = plan(FAULTS / "replace_not_monotonic.toml", 0.2, goal=goal, samples=2000)
    assert (found["status"], len(found["visits"])) == ("planned", 1)
    assert goal == "fewest" or any("not always safer" in warning for warning in found["warnings"])


def evaluator(scenario, criterion, samples=2000):
    sampler = Sampler(as_scenario(scenario)[1], criterion, Sampling("mc", samples, 0, 0.1), workers.Workers())
    lives = sampler.for_search.lives
    kept = lives.state < 5  # a few states show as much as many
    lives = lives.select(kept)._replace(states=type(lives.states)(*(column[:5] for column in lives.states)))
    return Evaluator(lives, criterion, lambda _: None)


SECOND = [{"at": [7 * YEAR, 16 * YEAR], "pod": {"model": "table", "size": [1, 2, 4], "pod": [0.1, 0.8, 0.3]}}]


@pytest.mark.parametrize(
    ("crack", "criterion"),
    [
        (Crack(persistence=0.4, replace=True, evidence=((3 * YEAR, 1.3, 0.4),)), Criterion(annual=True)),
        (Crack(count=3, replace=True, epistemic="C"), Criterion("critical_size", annual=True)),
        (Crack(persistence=1, count=3), Criterion()),
    ],
)
def test_the_tables_of_every_subset_agree_with_each_plan_in_turn(crack, criterion):
    outages = np.array([5, 10, 16, 21.5]) * YEAR
    scenario = crack.but(stress=150, period=27 * YEAR).scenario({"plan": COSTS, "inspection.technique": SECOND})
    one_by_one = evaluator(scenario, criterion)
    subsets = OutageSubsets(one_by_one, outages, NO_VISITS, [1.0], costed=True)
    for visited in itertools.product([0, 1], repeat=4):
        found = [np.broadcast_to(table, (2,) * 4)[visited[::-1]] for table in (subsets.cost, subsets.risk)]
        assert found == pytest.approx(one_by_one.cost_and_risk(outages[np.array(visited, bool)]), rel=1e-6)


def test_the_local_search_finds_the_best_of_22_outages(monkeypatch):
    outages = np.sort(np.random.default_rng(6).choice(np.arange(2, 79), 22, replace=False)) * YEAR / 2
    on = evaluator(Crack(stress=150).scenario({"plan": COSTS | {"outages": outages}}), Criterion(), 1000)
    (local,) = searches.fewest(on, [2e-3], NO_VISITS)
    monkeypatch.setattr(searches, "MOST_ENUMERATED", 22)
    (best,) = searches.fewest(on, [2e-3], NO_VISITS)
    assert local.feasible and len(local.times) == len(best.times) > 3


def test_a_long_search_shows_progress_where_there_is_no_terminal(monkeypatch, capsys):
    monkeypatch.setattr(workers, "_SECONDS_BETWEEN_LINES", 0)
    pfm.plan(Crack(stress=130).scenario(), 1e-2, samples=500, progress=True)
    assert "pfm: trying schedules" in capsys.readouterr().err


def test_a_plan_with_95_percent_confidence():
    crack = Crack(stress=110, epistemic="C")
    result = pfm.plan(crack.scenario(), 1e-5, confidence=0.95, relative_error=0.2)
    found = pfm.summary(result)
    # The wide bounds of a percentile must not carry the risk of no inspection down to every interval.
    assert result["interval_risk_upper"][0] < 0.1 * result["interval_risk"][-1]
    truth = crack.risk(found["visits"], confidence=0.95)
    assert found["achieved_lower"] < truth < found["achieved_upper"] and 0.3e-5 < truth < 1.2e-5
    assert "with 95 % confidence" in found["answer"] and found["confidence_level"] == 0.95


def test_a_margin_with_90_percent_confidence_on_the_annual_rate():
    crack = Crack(stress=70, epistemic="C", cells=160)
    target = crack.but(factor=1.05).risk(annual=True, confidence=0.9)
    found = pfm.summary(pfm.margin(crack.scenario(), target, annual=True, confidence=0.9, relative_error=0.2))
    assert found["value_lower"] < 1.05 < found["value_upper"]
    assert found["value"] == pytest.approx(1.05, rel=0.1 * C_SPREAD / 3)  # 0.1 of a standard deviation of C


def test_a_margin_on_the_annual_rate():
    crack = Crack(stress=110)
    target = crack.but(factor=1.1).risk(np.arange(1, 5) * 8 * YEAR, annual=True)
    found = pfm.summary(
        pfm.margin(crack.scenario({"inspection.every": 8 * YEAR}), target, annual=True, relative_error=0.2)
    )
    assert found["value"] == pytest.approx(1.1, abs=0.008)  # 15 % in the rate
    assert found["criterion"] == "annual_rate"


def test_a_target_on_a_mode_that_is_far_rarer_than_failure():
    # A flaw is unstable before it reaches its critical size of 25 mm if the toughness is under σ√(π 25 mm).
    def unstable(factor):
        scores = np.linspace(-9, 0, 2001)
        critical = 1e3 * (60 * np.exp(0.15 * scores) / (100 * factor)) ** 2 / np.pi
        reached = np.log(2e6 / (paris.life(1.0, paris.C, 100 * factor) * (1 - critical**-0.5) / 0.8)) / paris.SPREAD
        return np.trapezoid(np.exp(-(scores**2) / 2) * (critical < 25) * special.ndtr(reached), scores) / np.sqrt(
            2 * np.pi
        )

    material = {"yield_strength": 1e5, "toughness": paris.lognormal(60, np.sqrt(np.expm1(0.15**2)))}
    scenario = paris.scenario({"flaw.half_length": 1, "material": material})
    found = pfm.summary(pfm.margin(scenario, 1e-6, event="instability", relative_error=0.2))
    assert found["value"] == pytest.approx(
        optimize.brentq(lambda x: unstable(x) - 1e-6, 0.9, 1.3), abs=0.008
    )  # 25 % in Pf
    assert holds(found, "current_risk", unstable(1)) and holds(
        found, "pf", special.ndtr(np.log(2e6 / paris.life(1.0, paris.C)) / paris.SPREAD)
    )
    assert any("another mode does not count" in warning for warning in found["warnings"])


def test_a_target_on_a_break_allows_a_later_visit_than_one_on_a_leak():
    changes = {
        "flaw": {"kind": "surface", "depth": paris.lognormal(2), "aspect_ratio": 0.4},
        "assessment": {"period": 3e6, "critical_half_length": 60, "after_leak": "through"},
        "inspection.pod": paris.POD,
    }
    scenario = paris.scenario(changes)
    leak, rupture = (plan(scenario, 2e-2, event=event, goal="next", samples=10_000) for event in ("leak", "break"))
    assert rupture["interval"] > 1.1 * leak["interval"]
    again = pfm.summary(pfm.run(scenario, 30_000, seed=5, at=[leak["interval"], rupture["interval"]]))
    assert again["modes"]["leak"]["pf_lower"][0] < leak["achieved_upper"]
    assert holds(rupture, "achieved", again["pf_break"][1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"event": "leak"}, "does not leak"),
        ({"event": "instability"}, "Give material.toughness"),
        ({"event": "brake"}, 'Did you mean "break"'),
        ({"confidence": 95}, "such as 0.95"),
        ({"confidence": 0.95}, "there are none"),
    ],
)
@pytest.mark.parametrize("study", [pfm.plan, pfm.margin])
def test_a_target_that_has_no_meaning_is_refused(study, arguments, words):
    with pytest.raises(pfm.InputError, match=words):
        study(Crack().scenario(), 1e-3, **arguments)


def test_the_printed_dates_of_close_visits_keep_them_apart():
    late = {"evidence.inspection": [{"at": 39 * YEAR, "measured": 20, "sizing_sd": 2}], "inspection.pod.a50": 15}
    result = pfm.plan(Crack().scenario(late | {"inspection.pod.a90": 22}), 1e-3, goal="fewest", relative_error=0.3)
    waits = np.diff(result["planned_time"], prepend=39 * YEAR)
    said = result.attrs["answer"].partition(" to keep")[0].replace("which is", "(").replace("after the last", ")")
    for text in (re.sub(r"\(.*\)", "", said), " ".join(row[0] for row in tables(result)[-1].rows)):
        printed = np.array(re.findall(r"([\d.]+) years", text), float) * YEAR
        np.testing.assert_allclose(np.diff(printed, prepend=39 * YEAR), waits, rtol=0.002)


def test_outages_that_are_all_past_are_named_as_the_cause():
    scenario = Crack(stress=130).scenario({"plan.outages": [5 * YEAR], "evidence.survived": 10 * YEAR})
    found = plan(scenario, 1e-3, goal="fewest", samples=3000)
    assert found["status"] == "not_enough" and "no date in plan.outages is still to come" in found["answer"]
    assert any("1 of the 1 dates in plan.outages are left out" in warning for warning in found["warnings"])


def test_a_sample_too_small_to_see_the_target_confirms_nothing():
    assert plan(Crack().scenario(), 1e-4, samples=10)["status"] == "unconfirmed"
    found = pfm.summary(pfm.margin(Crack().scenario(), 1e-4, samples=100, method="mc", annual=True))
    assert "too few lives" in found["answer"]
