"""A search overfits its own sample, so each plan is checked on a fresh one, and sought again if it fails."""

import math
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.studies.planning import intervals, searches
from pfm.studies.planning.calendar import NO_VISITS, Calendar, Choice
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.samples import Sampler, StoredEnsemble

ESTIMATE, LOWER, UPPER = range(3)  # rows of a risk or a cost
MOST_ROUNDS = 8
_TOO_WIDE = 5  # a plain sample whose upper bound is this many times the target has checked nothing
_MANY_VISITS = 12  # a local search for more gains from a second round, with lives drawn for a plan like its own
_ROOM = 0.4  # how far under the target to search, as a share of the way from an estimate to its upper bound
_COST_SLACK = 1.02  # by how much a fresh sample's lower bound may pass the cost that the search expected


class CheckedPlan(NamedTuple):
    choice: Choice
    sample: StoredEnsemble  # the fresh one
    risk: Floats
    holds: bool


class _Certifier:
    def __init__(self, sampler: Sampler, goal: str, target: float) -> None:
        self.sampler, self.goal, self.target = sampler, goal, target
        self.earlier, self.expected_cost, self.searches = NO_VISITS, math.inf, 0

    def search(self, risks: list[float]) -> list[Choice]:
        """A plan for each of these risks, on all the lives so far."""
        self.searches += 1
        calendar, goal = Calendar(self.sampler.model.spec), self.goal
        if self.searches == 1 and self.sampler.nested and math.isfinite(self.target) and goal != "next":
            goal = "uniform"  # it only has to guide the next sample, and a search over many states is slow
        exhaustive = goal in ("fewest", "cheapest") and searches.enumerates(calendar)
        total = 2 ** len(calendar.outages) if exhaustive and calendar.outages is not None else None
        with self.sampler.workers.bar(f"Trying schedules, round {self.searches}", total) as advance:
            evaluator = Evaluator(self.sampler.for_search.lives, self.sampler.criterion, advance)
            if goal in ("uniform", "next"):
                search = intervals.uniform if goal == "uniform" else intervals.next_visit
                return [search(evaluator, risk) for risk in risks]
            uneven = searches.fewest if self.goal == "fewest" else searches.cheapest
            choices = uneven(evaluator, risks, self.earlier)
            self.earlier = choices[0].times
            if self.goal == "cheapest":
                self.expected_cost = evaluator.cost_and_risk(self.earlier)[0]
            return choices

    def check(self, choice: Choice, sample: StoredEnsemble, row: int) -> CheckedPlan:
        risk = sample.risk(self.sampler.criterion, choice.times, choice.until)
        too_wide = sample.method == "mc" and risk[UPPER] > _TOO_WIDE * self.target
        return CheckedPlan(choice, sample, risk, bool(risk[row] <= self.target and not too_wide))

    def next_risk(self, plan: CheckedPlan, row: int, risk: float, first_round: bool) -> float | None:
        """The risk to search for now, or None if this plan settles the matter."""
        doubt = plan.risk[UPPER] - plan.risk[ESTIMATE]
        if not plan.holds and doubt > self.target and (row == UPPER or plan.risk[ESTIMATE] <= self.target):
            return None  # the sample is too small for any plan to pass
        if not plan.choice.feasible:  # if the safest plan holds after all, the search gets one more try
            return self.target if plan.holds and first_round else None
        if not plan.holds:
            return risk / _width(plan.risk) ** 0.5
        many_visits = self.goal == "fewest" and len(plan.choice.times) > _MANY_VISITS
        if first_round and many_visits and self.sampler.uses_importance_sampling:
            return None if searches.enumerates(Calendar(self.sampler.model.spec)) else risk
        if row == ESTIMATE and self.goal == "cheapest":
            return risk if plan.sample.cost(plan.choice.times)[LOWER] > _COST_SLACK * self.expected_cost else None
        return None

    def effort(self, plan: CheckedPlan) -> float:
        """What the goal keeps low."""
        if self.goal == "cheapest":
            return float(plan.sample.cost(plan.choice.times)[ESTIMATE])
        return len(plan.choice.times) if self.goal == "fewest" else -plan.choice.interval


def _width(risk: Floats) -> float:
    """The upper bound over the estimate, which is about two standard errors."""
    return float(np.clip(risk[UPPER] / risk[ESTIMATE], 1.01, 4)) if risk[ESTIMATE] else 1.01


def certified(sampler: Sampler, goal: str, target: float | None) -> tuple[CheckedPlan, CheckedPlan]:
    """The plan that meets the target with its estimate, and the conservative one that does with its upper bound."""
    limit = target or math.inf
    certifier, checked = _Certifier(sampler, goal, limit), dict[int, CheckedPlan]()
    # A rough plan shows what to draw the next sample for, and how wide the bounds will be.
    (rough,) = certifier.search([limit])
    sample = sampler.fresh([rough]) if sampler.uses_importance_sampling else sampler.for_search
    width = _width(certifier.check(rough, sample, ESTIMATE).risk)
    # A plan with free times lands just on the target, where half of all checks would fail: seek a little less.
    room = _ROOM if Calendar(sampler.model.spec).outages is None else 0.0
    sought = {ESTIMATE: limit / width**room} | ({UPPER: limit / width ** (1 + _ROOM)} if target else {})
    for round_ in range(MOST_ROUNDS):
        choices = certifier.search(list(sought.values()))
        sample = sampler.fresh(choices)
        checked |= {row: certifier.check(choice, sample, row) for row, choice in zip(sought, choices, strict=True)}
        further = {row: certifier.next_risk(checked[row], row, risk, round_ == 0) for row, risk in sought.items()}
        sought, best = {row: risk for row, risk in further.items() if risk is not None}, checked[ESTIMATE]
        if ESTIMATE not in sought and best.risk[UPPER] <= limit:
            return best, best
        if not sought or (ESTIMATE not in sought and not best.holds):
            break
    safe = checked.get(UPPER, best)
    # The conservative plan serves as both if the other has failed, or has been tightened past it.
    return safe if safe.holds and (not best.holds or certifier.effort(safe) < certifier.effort(best)) else best, safe
