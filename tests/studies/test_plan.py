"""Planning, against searches on the Paris case's quadrature."""

import itertools

import numpy as np
import paris
import pytest
from paris import PERIOD, POD
from paths import CASES
from scipy import optimize

import pfm

START, CONSTANT, WEIGHT = paris.quadrature(281)
LIFE = paris.life(START, CONSTANT)
HOURS = 0.05  # a cycle, where time is in hours
YEAR = 8766 / HOURS


def plan(target, changes=None, **arguments):
    return pfm.summary(pfm.plan(paris.scenario({"inspection": {"pod": POD}} | (changes or {})), target, **arguments))


def walk(visits):
    """Each cell's weight that fails, and the chance of a repair at each visit."""
    left, repairs = WEIGHT.copy(), []
    for time in visits:
        found = left * (time < LIFE) * paris.pod(paris.size(START, CONSTANT, time))
        left, repairs = left - found, [*repairs, found.sum()]
    return left * (LIFE <= PERIOD), np.array(repairs)


def exact(visits):
    return walk(visits)[0].sum()


def every(interval):
    return np.arange(interval, PERIOD, interval)


def test_the_hot_pipes_interval_holds_on_another_seed():
    scenario = pfm.load(CASES / "hot_pipe_inspected.toml")
    found = pfm.summary(pfm.plan(scenario, 1e-3, samples=100_000))
    assert found["interval"] == pytest.approx(39_900, rel=0.05)
    assert found["pf"] <= 1e-3
    assert 0.95 * found["interval"] < found["conservative_interval"] <= found["interval"]
    again = pfm.summary(pfm.run(scenario.replace({"inspection.every": found["interval"]}), 100_000, seed=11))
    assert again["pf_lower"][-1] < found["pf_upper"]
    assert again["pf_upper"][-1] > found["pf_lower"]


@pytest.mark.parametrize(
    ("target", "method"), [(3e-3, None), (1e-6, None), (1e-4, "subset"), (1e-4, "form"), (3e-3, "sobol")]
)
def test_the_uniform_interval(target, method):
    expected = optimize.brentq(lambda interval: np.log(exact(every(interval)) / target), 4e4, 8e5, rtol=1e-3)
    budget = 20_000 if method == "subset" else None
    assert plan(target, method=method, samples=budget)["interval"] == pytest.approx(expected, rel=0.05)


def test_every_shorter_interval_meets_the_target_too():
    # One visit does most good near 1.2e6 cycles, so Pf falls as the interval grows past 1e6, and then rises again.
    intervals = np.linspace(6e5, 1.6e6, 51)
    curve = np.array([exact(every(interval)) for interval in intervals])
    peak = np.flatnonzero(np.diff(curve) < 0)[0]
    target = (curve[peak] + curve[peak:].min()) / 2
    assert plan(target, method="importance", relative_error=0.03)["interval"] == pytest.approx(
        intervals[np.argmax(curve > target)], rel=0.05
    )


def test_a_target_on_the_annual_rate():
    found = plan(2e-3, {"cycle.1.every": HOURS, "assessment.period": PERIOD * HOURS}, annual=True)
    edges = np.append(np.arange(11) * YEAR, PERIOD)
    failures = np.histogram(LIFE, edges, weights=walk(np.array(found["visits"]) / HOURS)[0])[0]
    rates = failures / (1 - failures.cumsum() + failures) / np.diff(edges) * YEAR
    assert rates.max() == pytest.approx(2e-3, rel=0.12)  # the sample has 250 effective failures or more in that year


def test_uneven_visits_are_fewer():
    even, uneven = (plan(3e-3, goal=goal, method="importance") for goal in ("uniform", "fewest"))
    assert len(uneven["visits"]) < len(even["visits"])
    assert exact(uneven["visits"]) < 3e-3 * 1.1
    fewer = optimize.minimize(
        lambda x: np.log(exact(np.sort(x) * 1e6)),
        np.linspace(0.6, 1.7, len(uneven["visits"]) - 1),
        method="Powell",
        options={"xtol": 0.02, "ftol": 0.01},
    )
    assert np.exp(fewer.fun) > 3e-3 * 0.9


OUTAGES = [3e5, 6e5, 8e5, 1.1e6, 1.4e6, 1.7e6]
SUBSETS = [subset for count in range(7) for subset in itertools.combinations(OUTAGES, count)]


def test_visits_keep_to_the_outages():
    two, three = (min(exact(subset) for subset in SUBSETS if len(subset) == count) for count in (2, 3))
    target = np.sqrt(two * three)
    for goal in ("uniform", "fewest"):
        visits = plan(target, {"plan.outages": OUTAGES}, goal=goal)["visits"]
        assert set(visits) <= set(OUTAGES)
        assert exact(visits) < target * 1.05
    assert len(visits) == 3


def test_the_cheapest_schedule_with_discounting():
    def cost(visits):
        failures, repairs = walk(visits)
        worth = 1.1 ** (-np.array(visits) / YEAR)
        return worth.sum() + 5 * (repairs * worth).sum() + 60 * (failures * 1.1 ** (-LIFE / YEAR)).sum()

    costs = {"inspection_cost": 1, "repair_cost": 5, "failure_cost": 60, "discount_rate": 0.1}
    changes = {
        "cycle.1.every": HOURS,
        "assessment.period": PERIOD * HOURS,
        "plan": costs | {"outages": [time * HOURS for time in OUTAGES]},
    }
    found = plan(None, changes, goal="cheapest")
    assert cost(np.array(found["visits"]) / HOURS) == pytest.approx(min(map(cost, SUBSETS)), rel=0.01)
    assert found["cost"] == pytest.approx(min(map(cost, SUBSETS)), rel=0.03)


def test_the_next_inspection_given_survival():
    survived = paris.exact_probability(8e5)
    expected = optimize.brentq(
        lambda time: (paris.exact_probability(time) - survived) / (1 - survived) - 0.01, 8e5, PERIOD
    )
    found = plan(0.01, {"evidence.survived": 8e5}, goal="next")
    assert found["interval"] == pytest.approx(expected - 8e5, rel=0.1)
    assert found["next_inspection"] == pytest.approx(8e5 + found["interval"])


def test_it_says_when_none_is_needed_and_when_none_is_enough():
    assert (found := plan(0.9))["status"] == "not_needed"
    assert found["interval"] is None
    assert (found := plan(0.01, {"inspection.persistence": 1}, samples=4000))["status"] == "not_enough"
    assert "stay unseen" in found["answer"]
    assert "past a limit already" in plan(0.01, {"flaw.half_length": paris.lognormal(20)}, samples=2000)["answer"]


@pytest.mark.parametrize(
    ("target", "changes", "arguments", "words"),
    [
        (1.5, {}, {}, "above 0 and below 1"),
        (None, {}, {}, "target is missing"),
        (0.1, {}, {"annual": True}, "counted in cycles"),
        (0.1, {}, {"goal": "cheapest"}, "inspection_cost"),
        (1e-9, {}, {"method": "mc"}, "method auto"),
        (0.1, {"inspection": {"pod": POD | {"ceiling": 1.2}}}, {}, "ceiling"),
        (0.1, {"inspection": {"pod": POD | {"a90": 2}}}, {}, "a90 is 2 mm, but must be above a50"),
    ],
)
def test_bad_input(target, changes, arguments, words):
    with pytest.raises(pfm.InputError, match=words):
        plan(target, changes, **arguments)


def test_the_rate_goes_on_past_the_next_visit():
    found = plan(0.01, goal="next", samples=100_000)
    rate, last = found["rate"], found["rate"]["span_start"][-1]
    failing = walk(found["visits"])[0]
    expected = failing[last < LIFE].sum() / (1 - failing[last >= LIFE].sum()) / (PERIOD - last)
    assert rate["rate_per_cycle"][-1] == pytest.approx(expected, rel=0.1)  # about 2,000 lives fail in that span


def test_a_plan_says_when_lives_left_a_solutions_range():
    changes = {"component.half_width": 20, "assessment.critical_half_length": None}
    assert any("left a solution's range" in warning for warning in plan(0.02, changes, samples=3000)["warnings"])
