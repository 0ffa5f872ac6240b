"""Inspection weights and evidence, against quadrature and against flipping coins."""

import numpy as np
import paris
import pytest
from paris import PERIOD, POD, agrees
from paths import CASES
from scipy import special, stats

import pfm

START, CONSTANT, WEIGHT = paris.quadrature()
LIFE = paris.life(START, CONSTANT)
VISITS = [5e5, 1e6, 1.5e6]
INSPECTION = {"every": 5e5, "pod": POD}


def run(changes, samples=60_000, **arguments):
    return pfm.run(paris.scenario(changes), samples, **arguments).sel(time=PERIOD)


def missed(visits, chance=paris.pod):
    return np.prod([np.where(time < LIFE, 1 - chance(paris.size(START, CONSTANT, time)), 1) for time in visits], axis=0)


def failing(factor):
    return np.sum(WEIGHT * (LIFE <= PERIOD) * factor)


def test_the_inspected_hot_pipe():
    found = pfm.summary(pfm.run(CASES / "hot_pipe_inspected.toml", samples=150_000))
    assert 0.97 * found["pf_lower"][-1] < 1.47e-3 < 1.03 * found["pf_upper"][-1]
    assert found["pf_uninspected"][-1] == pytest.approx(0.208, rel=0.03)


@pytest.mark.parametrize(
    ("pod", "chance"),
    [
        (POD, paris.pod),
        ({**POD, "on": "length"}, lambda size: paris.pod(2 * size)),
        ({"model": "logistic", "a50": 3, "a90": 6}, lambda size: 1 / (1 + 9 ** -np.log2(size / 3))),
        ({"model": "logistic", "a50": 3, "a90": 6, "scale": "linear"}, lambda size: 1 / (1 + 9 ** (1 - size / 3))),
        (
            {"model": "table", "size": [2, 8], "pod": [0.2, 0.8], "ceiling": 0.5},
            lambda size: np.minimum(size, 8) / 20 * (size >= 2),
        ),
    ],
)
def test_each_pod_against_quadrature(pod, chance):
    result = run({"inspection": {"every": 5e5, "pod": pod}})
    assert agrees(result, "failure_probability", failing(missed(VISITS, chance)))
    finds = [
        np.sum(WEIGHT * (time < LIFE) * missed(VISITS[:place], chance) * chance(paris.size(START, CONSTANT, time)))
        for place, time in enumerate(VISITS)
    ]
    assert agrees(result, "expected_finds", finds)


def test_two_techniques_and_a_drawn_pod():
    ceiling = {"distribution": "uniform", "lower": 0.2, "upper": 0.6}
    other = {"at": [2e5], "pod": {"model": "table", "size": [0, 1], "pod": [1, 1], "ceiling": ceiling}}
    for method in ("mc", "auto"):
        result = run({"inspection": {**INSPECTION, "technique": [other]}}, method=method)
        assert agrees(result, "failure_probability", failing(missed(VISITS) * np.where(LIFE > 2e5, 0.6, 1)))


def test_a_pod_of_zero_changes_nothing():
    blind = run({"inspection": {"every": 5e5, "pod": {**POD, "ceiling": 0}}}, 5000)
    assert blind["failure_probability"] == run({}, 5000)["failure_probability"] > 0


def flip_coins(visits, replace, threshold=0.0, sizing=0.0, persistence=0.0, count=400_000):
    """The share of welds that fail, and of those with a repair at each visit."""
    random = np.random.default_rng(7)

    def draw():
        start, constant = np.exp(paris.SPREAD * random.standard_normal((2, count))) * [[1], [paris.C]]
        return np.array([start, constant, random.random(count), random.random(count) < persistence])

    flaws, born, in_service, failed, repairs = draw(), np.zeros(count), np.ones(count, bool), np.zeros(count, bool), []
    for time in [*visits, PERIOD]:
        failed |= in_service & (born + paris.life(*flaws[:2]) <= time)
        in_service &= ~failed
        size = paris.size(*flaws[:2], time - born)
        found = np.where(flaws[3], flaws[2], random.random(count)) < paris.pod(size)
        repaired = in_service & found & (size + sizing * random.standard_normal(count) >= threshold)
        repairs.append(repaired.mean())
        if replace:
            flaws, born = np.where(repaired, draw(), flaws), np.where(repaired, time, born)
        else:
            in_service &= ~repaired
    return failed.mean(), repairs[:-1]


@pytest.mark.parametrize(
    ("keys", "coins"),
    [
        ({}, {"replace": False}),
        ({"action": "replace"}, {"replace": True}),
        ({"action": "replace", "every": None, "at": [2e5, 9e5, 1.1e6]}, {"replace": True}),
        ({"repair_threshold": 4, "sizing_sd": 1.5}, {"replace": False, "threshold": 4, "sizing": 1.5}),
        ({"repair_threshold": 4}, {"replace": False, "threshold": 4}),
        ({"persistence": 0.7}, {"replace": False, "persistence": 0.7}),
        ({"persistence": 0.7, "action": "replace"}, {"replace": True, "persistence": 0.7}),
    ],
)
def test_weights_agree_with_flipping_coins(keys, coins):
    result = run({"inspection": INSPECTION | keys}, 100_000)
    failed, repairs = flip_coins(keys.get("at", VISITS), **coins)
    # Four standard errors of the coins' own estimate, on top of ours.
    assert agrees(result, "failure_probability", failed, slack=4 / np.sqrt(400_000 * failed))
    assert agrees(result, "expected_repairs", repairs, slack=4 / np.sqrt(400_000 * min(repairs)))
    assert float(result["mode_probability"].sum()) == pytest.approx(float(result["failure_probability"]))


def test_replacement_brings_new_failures():
    removed, replaced = (
        run({"inspection": INSPECTION | {"action": action}}, 20_000) for action in ("remove", "replace")
    )
    assert replaced["failure_probability"] > removed["failure_probability"]


def test_a_flaw_that_may_not_exist_and_a_poisson_number():
    one = failing(missed(VISITS))
    assert agrees(run({"inspection": INSPECTION, "flaw.probability": 0.1}), "failure_probability", 0.1 * one)
    assert agrees(
        run({"inspection": INSPECTION, "flaw.expected_count": 12}), "failure_probability", 1 - np.exp(-12 * one)
    )


NOTHING = {"at": 7e5, "pod": POD}
SIZE_THEN = paris.size(START, CONSTANT, 7e5)
UNSEEN = (LIFE > 7e5) * (1 - paris.pod(SIZE_THEN))
EVIDENCE = {
    "survival": ({"survived": 1.2e6}, LIFE > 1.2e6),
    "nothing found": ({"inspection": [NOTHING]}, UNSEEN),
    "measured": (
        {"inspection": [{"at": 7e5, "measured": 2, "sizing_sd": 0.3}]},
        (LIFE > 7e5) * stats.norm.pdf(2, SIZE_THEN, 0.3),
    ),
    "found and measured": (
        {"inspection": [{**NOTHING, "measured": 2, "sizing_cov": 0.2}]},
        (LIFE > 7e5) * paris.pod(SIZE_THEN) * stats.norm.pdf(2, SIZE_THEN, 0.2 * SIZE_THEN),
    ),
}


@pytest.mark.parametrize("method", ["mc", "auto"])
@pytest.mark.parametrize(("evidence", "likelihood"), EVIDENCE.values(), ids=EVIDENCE)
def test_each_kind_of_evidence_against_quadrature(evidence, likelihood, method):
    result = run({"evidence": evidence, "inspection.technique": [{"at": [1.5e6], "pod": POD}]}, method=method)
    posterior = WEIGHT * likelihood / np.sum(WEIGHT * likelihood)
    assert agrees(result, "failure_probability", np.sum(posterior * (LIFE <= PERIOD) * missed([1.5e6])))
    median = np.quantile(START, 0.5, weights=posterior, method="inverted_cdf")
    inputs = result.sel(input="flaw.half_length", percentile=50)
    # The median of n lives has a standard error of 1.25 σ/√n.
    assert float(inputs["posterior"]) == pytest.approx(
        median, rel=5 * paris.SPREAD / np.sqrt(result["effective_lives"].item()) + 0.005
    )
    if method == "mc":
        assert float(result["effective_lives"]) == pytest.approx(60_000 / np.sum(posterior**2 / WEIGHT), rel=0.03)


def test_finding_nothing_makes_a_flaw_less_likely():
    unseen, fails = np.sum(WEIGHT * UNSEEN), failing(UNSEEN)
    result = run({"evidence": {"inspection": [NOTHING]}, "flaw.probability": 0.5})
    assert agrees(result, "flaw_probability", unseen / (unseen + 1))
    assert agrees(result, "failure_probability", fails / (unseen + 1))
    assert agrees(
        run({"evidence": {"inspection": [NOTHING]}, "flaw.expected_count": 2}),
        "failure_probability",
        -special.expm1(-2 * fails),
    )


def test_a_persistent_flaw_that_was_missed_is_missed_again():
    result = run({"evidence": {"inspection": [NOTHING]}, "inspection": {"at": [1e6], "pod": POD, "persistence": 1}})
    later = np.where(LIFE > 1e6, 1 - paris.pod(paris.size(START, CONSTANT, 1e6)), UNSEEN)
    assert agrees(result, "failure_probability", failing(later) / np.sum(WEIGHT * UNSEEN))


@pytest.mark.parametrize(("measured", "words"), [(200, "impossible"), (4.5, "effective lives")])
def test_evidence_that_the_model_cannot_bear_is_refused(measured, words):
    with pytest.raises(pfm.InputError, match=words):
        run({"evidence": {"inspection": [{"at": 1000, "measured": measured, "sizing_sd": 0.2}]}}, 5000)


def test_form_samples_where_it_cannot_follow_the_visits():
    result = run({"inspection": INSPECTION}, method="form")
    assert agrees(result, "failure_probability", failing(missed(VISITS)))
    assert "FORM cannot follow" in result.attrs["warnings"]
