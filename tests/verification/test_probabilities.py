"""The answers of the Paris example are not published, so a quadrature that shares no code with pfm checks them."""

import numpy as np
import pytest

from pfm.verification import probabilities
from pfm.verification.probabilities import ANSWERS

POWER = 1 - 3.5 / 2  # size ** POWER falls at a steady pace


def exact(years, visits):
    """Gauss-Hermite over ln C and the stress, and Gauss-Legendre over the initial sizes that fail in time."""
    scores, chances = np.polynomial.hermite_e.hermegauss(16)  # the lowest stress is still above 0
    chances = np.outer(chances, chances) / chances.sum() ** 2
    pace = -POWER * 1e6 * np.outer(np.exp(-35.2 + 0.5 * scores), ((70 + 10 * scores) * np.sqrt(np.pi)) ** 3.5)
    nodes, weights = np.polynomial.legendre.leggauss(64)

    def size_that_lasts(time):
        return (20**POWER + pace * time) ** (1 / POWER)

    # The chance of escaping repair jumps at each visit, so each span of lives between visits is integrated alone.
    ends = [0, *visits, years]
    total = np.exp(-20.0)  # too large from the start
    for passed in range(len(ends) - 1):
        low, high = size_that_lasts(ends[passed + 1]), size_that_lasts(ends[passed])
        sizes = low + (high - low) * (nodes[:, None, None] + 1) / 2
        seen = sum((sizes**POWER - pace * visit) ** (1 / POWER) for visit in visits[:passed])
        total += np.sum(chances * (high - low) / 2 * np.tensordot(weights, np.exp(-sizes - seen / 8), 1))
    return total


def quadrature(answer):
    return exact(answer.years, [10, 20] if answer.inspected else [])


@pytest.mark.parametrize("answer", ANSWERS)
def test_an_answer_agrees_with_quadrature(answer):
    # Three standard errors of its four million draws; its rounding is less than one.
    assert answer.probability == pytest.approx(quadrature(answer), abs=3 * np.sqrt(answer.probability / 4e6))


def test_each_probability_is_shown_with_bounds_that_hold_the_quadrature():
    for answer, outcome in zip(ANSWERS, probabilities.outcomes(), strict=True):
        lower, upper = map(float, outcome.tolerance.partition("95 % bounds ")[2].split(" to "))
        assert lower < outcome.computed < upper
        assert lower < quadrature(answer) < upper


def test_a_stress_that_is_one_per_cent_too_high_fails_every_case(monkeypatch):
    stress = {"distribution": "normal", "mean": 70.7, "sd": 10.1}
    monkeypatch.setitem(probabilities._SCENARIO, "cycle", [{"max": {"primary_membrane": stress}}])
    assert not any(outcome.passed for outcome in probabilities.outcomes())
