"""How often each sampling method's 95 % interval covers a known answer.

    python benchmarks/interval_coverage.py [--seeds 100] [--methods auto subset] [--problems paris] [--budget 20000]

Exits with 1 if any interval covers the truth in fewer than 88 % of the runs.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special

import pfm
from pfm.arrays import Floats
from pfm.uncertainty import rare
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, DEFAULT_ERROR

REQUIRED = 0.88


class Problem(NamedTuple):
    evaluate: Callable[[Floats], rare.Response]
    dimension: int
    levels: Floats
    truth: Floats  # at each level; NaN where the level is only there to fill the curve
    changes: dict | None = None  # to the paris_rare scenario, where that is the same problem


class Outcome(NamedTuple):
    probability: Floats
    lower: Floats
    upper: Floats
    evaluations: int
    warnings: list[str]


def limit_state(function: Callable[[Floats], Floats], dimension: int, truth: float) -> Problem:
    return Problem(lambda u: rare.Response(function(u)), dimension, np.zeros(1), np.array([truth]))


def parabola(u: Floats) -> Floats:
    return 2.5 - (u[:, 0] + u[:, 1]) / 2**0.5 + 0.1 * (u[:, 0] - u[:, 1]) ** 2


def four_branches(u: Floats) -> Floats:
    difference, total = u[:, 0] - u[:, 1], u[:, 0] + u[:, 1]
    return np.minimum(3 + 0.1 * difference**2 - np.abs(total) / 2**0.5, 7 / 2**0.5 - np.abs(difference))


# A through crack in a wide plate under the Paris law with m = 3, in metres and MPa. 1/√a falls linearly with cycles.
LOG_SD = np.sqrt(np.log(1 + 0.4**2))
CRITICAL = 0.025
TIMES = np.array([120e3, 150e3, 200e3, 280e3, 400e3, 560e3, 800e3])
VISITS = np.array([100e3, 300e3, 500e3, 700e3])


def initial_size(u: Floats) -> Floats:
    return 1e-3 * np.exp(LOG_SD * u)


def growth_rate(u_constant: Floats, u_stress: Floats) -> Floats:
    return 5e-12 * np.exp(LOG_SD * u_constant) * np.maximum(90 + 9 * u_stress, 1e-3) ** 3 * np.pi**1.5 / 2


def paris_life(u: Floats) -> Floats:
    return np.maximum((initial_size(u[:, 0]) ** -0.5 - CRITICAL**-0.5) / growth_rate(u[:, 1], u[:, 2]), 1e-3)


def missed(size: Floats, life: Floats, visits: Floats = VISITS) -> Floats:
    """The chance of slipping past every visit before failure, for a lognormal POD: a50 3 mm, a90 6 mm, ceiling 0.95."""
    chance = np.ones(np.broadcast(size, life).shape)
    for visit in visits:
        grown = (size**-0.5 - (size**-0.5 - CRITICAL**-0.5) * np.minimum(visit / life, 1)) ** -2
        chance *= 1 - (visit < life) * 0.95 * special.ndtr(1.28155 * np.log(grown / 3e-3) / np.log(2))
    return chance


def measured(size: Floats) -> Floats:
    """The likelihood of reading 2.5 mm at the start, with a sizing error of 0.15 mm."""
    return np.exp(-(((size - 2.5e-3) / 0.15e-3) ** 2) / 2) / 0.15e-3


def paris_quadrature(times: Floats, visits: Floats = VISITS[:0], evidence: bool = False) -> Floats:
    """Pf by quadrature over initial size, stress and ln(life), which is normal given the other two."""
    u_size, u_stress = np.linspace(-7, 8, 301), np.linspace(-6, 8, 57)
    size = initial_size(u_size)[:, None]
    prior = np.exp(-(u_size**2) / 2) * (measured(size[:, 0]) if evidence else 1)
    stress_weight = np.exp(-(u_stress**2) / 2) / np.exp(-(u_stress**2) / 2).sum()
    log_median = np.log((size**-0.5 - CRITICAL**-0.5) / growth_rate(np.zeros(1), u_stress))
    nodes, node_weight = special.roots_legendre(24)
    edges = np.log(np.unique([1.0, 1e3, 1e4, 3e4, *visits, *times]))  # the integrand jumps at each visit
    pieces = []
    for low, high in pairwise(edges):
        log_life = (low + high) / 2 + (high - low) / 2 * nodes
        density = np.exp(-(((log_life - log_median[..., None]) / LOG_SD) ** 2) / 2) / (LOG_SD * np.sqrt(2 * np.pi))
        slipped = (stress_weight @ density) * missed(size, np.exp(log_life), visits)
        pieces.append(prior @ slipped @ node_weight * (high - low) / 2 / prior.sum())
    return np.interp(np.log(times), edges[1:], np.cumsum(pieces))


def paris(u: Floats) -> rare.Response:
    return rare.Response(np.log(paris_life(u)))


def paris_inspected(u: Floats) -> rare.Response:
    life = paris_life(u)
    return rare.Response(np.log(life), missed(initial_size(u[:, 0]), life))


def paris_measured(u: Floats) -> rare.Response:
    likelihood = measured(initial_size(u[:, 0]))
    return rare.Response(np.log(paris_life(u)), likelihood, evidence=likelihood)


def hidden_mode(u: Floats) -> rare.Response:
    """Three more inputs can break the plate at once. The score gives no hint of that; only the guide does."""
    margin = 5 - u[:, 3:6].sum(axis=1) / 3**0.5
    return rare.Response(np.where(margin <= 0, 0.0, np.log(paris_life(u))), guides=margin[:, None])


PARIS = np.array([9.107e-9, np.nan, 1.351e-6, np.nan, 3.304e-4, np.nan, 1.729e-2])  # the paris_rare case's answers
PARIS_RARE = Path(__file__).parents[1] / "tests/cases/paris_rare.toml"
UNUSED = {"material.youngs_modulus": None, "material.poisson_ratio": None}  # they would draw a warning
INSPECTED = {"inspection": {"at": VISITS, "pod": {"model": "lognormal", "a50": 3, "a90": 6, "ceiling": 0.95}}}
MEASURED = {"evidence.inspection": [{"at": 0, "measured": 2.5, "sizing_sd": 0.15}]}
PROBLEMS = {
    "linear": limit_state(lambda u: 5 * 10**0.5 - u.sum(axis=1), 10, 2.867e-7),
    "parabola": limit_state(parabola, 2, 4.207e-3),
    "saddle": limit_state(lambda u: 3 - u[:, 0] * u[:, 1], 2, 9.819e-3),
    "four_points": limit_state(lambda u: 12.5 - np.abs(u[:, 0] * u[:, 1]), 2, 8.035e-7),
    "four_branches": limit_state(four_branches, 2, 2.223e-3),
    "paris": Problem(paris, 3, np.log(TIMES), PARIS, {}),
    "paris_inspected": Problem(paris_inspected, 3, np.log(TIMES[::2]), paris_quadrature(TIMES[::2], VISITS), INSPECTED),
    "paris_measured": Problem(
        paris_measured, 3, np.log(TIMES[::2]), paris_quadrature(TIMES[::2], evidence=True), MEASURED
    ),
    "hidden_mode": Problem(hidden_mode, 8, np.log(TIMES[::2]), 1 - (1 - PARIS[::2]) * special.ndtr(5)),
}


def run_sampler(method: str, problem: Problem, seed: int, budget: int) -> Outcome:
    responses = []

    def evaluate(points: Floats) -> rare.Response:
        responses.append(problem.evaluate(points))
        return responses[-1]

    limit_state = rare.LimitState(evaluate, problem.dimension, problem.levels, seed, budget)
    sample = rare.SAMPLERS[method](limit_state, DEFAULT_ERROR)
    score, factor, _, evidence, *_ = (
        None if parts[0] is None else np.concatenate(parts)[sample.index] for parts in zip(*responses, strict=True)
    )
    values = (score[:, None] <= problem.levels).astype(float)
    if factor is not None:
        values *= (factor if evidence is None else factor / np.where(evidence > 0, evidence, 1))[:, None]
    return Outcome(*rare.estimate(sample, values, given=evidence)[:3], sample.evaluations, sample.warnings)


def run_method(method: str, problem: Problem, seed: int, budget: int = DEFAULT_BUDGET) -> Outcome | None:
    """A problem that is a scenario goes through `pfm.run`, as a user's would. Plain sampling takes no other."""
    if problem.changes is None:
        return run_sampler(method, problem, seed, budget) if method in rare.SAMPLERS else None
    scenario, times = pfm.load(PARIS_RARE).replace(UNUSED | problem.changes), np.exp(problem.levels).round()
    found = pfm.summary(pfm.run(scenario, budget, seed=seed, method=method, at=times, workers=1))
    curves = (np.array(found[name]) for name in ("pf", "pf_lower", "pf_upper"))
    return Outcome(*curves, found["evaluations"], found["warnings"])


METHODS = {name: partial(run_method, name) for name in ("auto", "importance", "subset", "mc", "lhs", "sobol")}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--budget", type=int, default=DEFAULT_BUDGET)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pfm.PfmWarning)  # the table counts them
    print("| problem | method | covered (worst level) | all within 10 % | worst error | evaluations (most) | warned |")
    print("|---|---|---|---|---|---|---|")
    honest = True
    for name in options.problems:
        problem = PROBLEMS[name]
        known = ~np.isnan(problem.truth)
        truth = problem.truth[known]
        for method in options.methods:
            outcomes = [METHODS[method](problem, seed, budget=options.budget) for seed in range(options.seeds)]
            runs = [outcome for outcome in outcomes if outcome is not None]
            if not runs:
                continue
            covered = np.sum([(run.lower[known] <= truth) & (truth <= run.upper[known]) for run in runs], axis=0).min()
            error = np.array([np.abs(run.probability[known] / truth - 1).max() for run in runs])
            cost = [run.evaluations for run in runs]
            print(
                f"| {name} | {method} | {covered} | {(error <= 0.1).sum()} | {100 * error.max():.0f} % "
                f"| {np.median(cost):,.0f} ({max(cost):,}) | {sum(bool(run.warnings) for run in runs)} |",
                flush=True,
            )
            honest &= covered >= REQUIRED * len(runs)
    return 0 if honest else 1


if __name__ == "__main__":
    sys.exit(main())
