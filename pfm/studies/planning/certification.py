"""A search finds the gaps in its own sample, so each plan is checked on a fresh one, and sought again if it fails."""

import math
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.studies.planning import intervals, searches
from pfm.studies.planning.calendar import NO_VISITS, Calendar, Choice
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.samples import Sampler, StoredEnsemble

ESTIMATE, UPPER = 0, 2  # rows of a risk: the plan meets the target with one, and the conservative plan with the other
MOST_ROUNDS = 8
_COST_SLACK = 1.02  # by how much a fresh sample's lower bound may pass the cost that the search expected


class Checked(NamedTuple):
    choice: Choice
    sample: StoredEnsemble  # the fresh one
    risk: Floats
    holds: bool


def _search(sampler: Sampler, goal: str, targets: list[float], earlier: Floats) -> tuple[list[Choice], Evaluator]:
    with sampler.workers.bar("Trying schedules", None) as advance:
        evaluator = Evaluator(sampler.pool.lives, sampler.criterion, advance)
        if goal in ("fewest", "cheapest"):
            return (searches.fewest if goal == "fewest" else searches.cheapest)(evaluator, targets, earlier), evaluator
        search = intervals.uniform if goal == "uniform" else intervals.next_visit
        return [search(evaluator, target) for target in targets], evaluator


def _width(risk: Floats) -> float:
    """The upper bound over the estimate."""
    return float(np.clip(risk[UPPER] / risk[ESTIMATE], 1.01, 4)) if risk[ESTIMATE] else 1.01


def certified(sampler: Sampler, goal: str, target: float | None) -> tuple[Checked, Checked]:
    """The plan, and the conservative plan."""
    limit, criterion = target or math.inf, sampler.criterion
    (first,), _ = _search(sampler, goal, [limit], NO_VISITS)
    width = _width(
        (sampler.fresh([first]) if sampler.is_aimed else sampler.pool).risk(criterion, first.times, first.until)
    )
    # A plan with free times lands just on the target, where half of all checks would fail: aim a little under it.
    room = 0.4 if Calendar(sampler.model.spec).outages is None else 0.0
    aims = {ESTIMATE: limit / width**room} | ({UPPER: limit / width**1.4} if target else {})
    choices, checked = [first], dict[int, Checked]()
    for round_ in range(MOST_ROUNDS):
        choices, evaluator = _search(sampler, goal, list(aims.values()), choices[0].times)
        expected = evaluator.cost_and_risk(choices[0].times)[0] if goal == "cheapest" else math.inf
        sample = sampler.fresh(choices)
        for row, choice in zip(list(aims), choices, strict=True):
            risk = sample.risk(criterion, choice.times, choice.until)
            checked[row] = Checked(choice, sample, risk, holds := bool(risk[row] <= limit))
            if choice.feasible:
                settled = holds and (
                    row == UPPER or math.isinf(expected) or sample.cost(choice.times)[1] <= _COST_SLACK * expected
                )
                aims[row] /= 1 if holds else _width(risk) ** 0.5
            else:  # the safest plan there is: if it holds, the search was wrong, and gets one more try
                settled, aims[row] = not holds or round_ > 0, limit
            # No plan can bring the upper bound under what a single life could add.
            if settled or (row == UPPER and risk[UPPER] - risk[ESTIMATE] > limit):
                del aims[row]
        if ESTIMATE not in aims and checked[ESTIMATE].risk[UPPER] <= limit:
            return checked[ESTIMATE], checked[ESTIMATE]
        if not aims or (ESTIMATE not in aims and not checked[ESTIMATE].holds):
            break
    best, safe = checked[ESTIMATE], checked.get(UPPER, checked[ESTIMATE])
    return safe if safe.holds and not best.holds else best, safe
