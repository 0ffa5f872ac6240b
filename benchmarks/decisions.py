"""Plans, curves and nested means over many seeds, against the quadrature in tests/paris_reference.py.

    python benchmarks/decisions.py [--seeds 40] [CHECK ...]

Exits with 1 if a check misses what the manual says of it.
"""

import argparse
import itertools
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import pfm
from pfm.arrays import Floats
from pfm.studies.planning import searches

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from feature_checks import FEATURES, Mix  # noqa: E402
from paris_reference import YEAR, Crack  # noqa: E402

FAULTS = TESTS / "faults"
COSTS = {"inspection_cost": 1, "repair_cost": 5, "failure_cost": 1e4, "discount_rate": 0.03}
COVERED = 0.9

Row = tuple[str, str, bool]  # what was measured, what came out, and whether that is good enough


def bounds(found: dict, name: str) -> Floats:
    return np.array([found[name + end] for end in ("", "_lower", "_upper")], dtype=float)


def coverage(name: str, estimates: list[Floats], truths: Floats | float) -> Row:
    value, lower, upper = np.transpose(estimates)
    covered, worst = int(((lower <= truths) & (truths <= upper)).sum()), np.abs(value / truths - 1).max()
    return name, f"covered {covered} of {len(value)}; worst error {worst:.0%}", covered >= COVERED * len(value)


def planned(name: str, crack: Crack, target: float, seeds: range, **arguments: object) -> Iterator[Row]:
    plans = [pfm.summary(pfm.plan(crack.scenario(), target, seed=seed, workers=1, **arguments)) for seed in seeds]
    criterion = {key: arguments[key] for key in ("annual", "confidence") if key in arguments}
    truths = np.array([crack.risk(plan["visits"], **criterion) for plan in plans])
    yield coverage(name, [bounds(plan, "achieved") for plan in plans], truths)
    counts, worst = [len(plan["visits"]) for plan in plans], truths.max() / target
    yield name, f"at most {worst:.2f} times the target, with {min(counts)} to {max(counts)} visits", worst <= 1.2


def fewest_rare(seeds: range) -> Iterator[Row]:
    """Visits are months apart here, which takes a fine grid: the usual one is 2.4 % high."""
    yield from planned("fewest visits for 1e-7", Crack(stress=200, cells=960), 1e-7, seeds, goal="fewest")


def annual(seeds: range) -> Iterator[Row]:
    yield from planned("interval for 1e-6 a year", Crack(stress=130, cells=480), 1e-6, seeds, annual=True)


def confidence(seeds: range) -> Iterator[Row]:
    crack = Crack(stress=130, epistemic="C")
    yield from planned("interval for 1e-6 with 95 % confidence", crack, 1e-6, seeds, confidence=0.95)


def outages(seeds: range) -> Iterator[Row]:
    """Enumeration by quadrature gives 7 visits, and a least cost of 6.44."""
    fewest, cheapest = (
        [pfm.summary(pfm.plan(FAULTS / "outages.toml", 1e-7, goal=goal, seed=seed))["visits"] for seed in seeds]
        for goal in ("fewest", "cheapest")
    )
    best = sum(len(visits) == 7 for visits in fewest), sum(Crack().cost(visits, **COSTS) < 6.45 for visits in cheapest)
    yield (
        "13 outages",
        "the true optimum in {} and {} of {} seeds".format(*best, len(seeds)),
        min(best) >= 0.9 * len(seeds),
    )


def many_outages(seeds: range) -> Iterator[Row]:
    """The local search for over 20 outages, against trying every subset of them."""
    ratios, usual = [], searches.MOST_ENUMERATED
    for seed in seeds[: len(seeds) // 2]:
        random = np.random.default_rng(seed)
        crack = Crack(stress=random.uniform(90, 130), persistence=random.choice([0, 0, 0.1]), replace=seed % 5 == 4)
        dates = np.sort(random.choice(np.arange(2, 79), random.integers(21, 24), replace=False)) * YEAR / 2
        scenario = crack.scenario({"plan": COSTS | {"outages": dates}})
        target, goal = crack.risk(dates) * 10 ** random.uniform(0.5, 2.5), ("fewest", "cheapest")[seed % 2]
        found = []
        for searches.MOST_ENUMERATED in (len(dates), usual):
            visits = pfm.summary(pfm.plan(scenario, target, goal=goal, seed=seed, method="importance"))["visits"]
            found.append(len(visits) if goal == "fewest" else crack.cost(visits, **COSTS))
        ratios.append(max(found[1], 1) / max(found[0], 1))
    within = sum(ratio <= 1.05 for ratio in ratios)
    yield (
        "21 to 23 outages",
        f"within 5 % in {within} of {len(ratios)}; worst {max(ratios) - 1:.0%}",
        within == len(ratios),
    )


def quiet_years(seeds: range) -> Iterator[Row]:
    crack = Crack(sees_length=True)
    runs = [pfm.summary(pfm.run(FAULTS / "quiet_years.toml", seed=seed))["rate"] for seed in seeds]
    over = crack.annual_rates(np.arange(1, 5) * 8 * YEAR) / [run["annual_rate_upper"] for run in runs]
    share = (over > 1).mean()
    yield "annual rates", f"{share:.1%} pass their upper bound, by {over.max():.2f} times at most", share <= 0.025


def whole_curve(seeds: range) -> Iterator[Row]:
    cases = {"no inspection": (Crack(), 0), "inspected": (Crack(stress=130), 7), "slow growth": (Crack(stress=60), 0)}
    cases["after evidence"] = Crack(evidence=((10 * YEAR, 1.8, 0.3),)), 0
    for name, (crack, every) in cases.items():
        scenario = crack.scenario({"inspection.every": every * YEAR} if every else None)
        runs = [pfm.run(scenario, 20_000, method="auto", seed=seed)["failure_probability"] for seed in seeds]
        times = runs[0]["time"].values
        later = times > crack.now
        exact = crack.curve(np.arange(every, 40, every) * YEAR if every else (), times[later])
        worst = np.array([np.abs(run.values[later] / exact - 1)[exact >= 1e-9].max() for run in runs])
        outcome = f"worst point {np.median(worst):.0%} in the median seed, and {worst.max():.0%} in the worst"
        yield f"curve to 1e-9 from 20,000 lives, {name}", outcome, bool(np.median(worst) <= 0.1)


def nested(seeds: range) -> Iterator[Row]:
    nothing_found = Crack(stress=80, epistemic="size", count=20, evidence=((10 * YEAR, None, None),))
    cases = {
        "replace_epistemic": (Crack(epistemic="C", replace=True), np.arange(1, 5) * 8 * YEAR),
        "count_epistemic": (Crack(epistemic="C", count=100), ()),
        "count_nothing_found": (nothing_found, ()),
        "epistemic_measured": (Crack(epistemic="C", evidence=((20 * YEAR, 2.0, 0.2),)), ()),
    }
    for name, (crack, visits) in cases.items():
        runs = [pfm.summary(pfm.run(FAULTS / f"{name}.toml", seed=seed, at=crack.period)) for seed in seeds]
        for label, level in (("mean", None), ("50%", 0.5), ("95%", 0.95)):
            estimates = [bounds(run["epistemic"][label], "pf")[:, -1] for run in runs]
            yield coverage(f"{name}, {label}", estimates, crack.risk(visits, confidence=level))


def pairs(_: range) -> Iterator[Row]:
    for study in ("run", "sweep", "margin", "plan"):
        every, wrong = list(itertools.combinations(FEATURES, 2)), []
        for pair in every:
            try:
                getattr(Mix(pair), study)()
            except AssertionError:
                wrong.append(" with ".join(pair))
        yield (
            f"every pair of features in `{study}`",
            "; ".join([f"{len(every) - len(wrong)} of {len(every)} agree", *wrong]),
            not wrong,
        )


CHECKS: dict[str, Callable[[range], Iterator[Row]]] = {
    check.__name__: check
    for check in (fewest_rare, annual, confidence, outages, many_outages, quiet_years, whole_curve, nested, pairs)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=", ".join(CHECKS))
    parser.add_argument("--seeds", type=int, default=40)
    options, passed = parser.parse_args(), True
    warnings.simplefilter("ignore", pfm.PfmWarning)
    print("| check | outcome |\n|---|---|")
    for name in options.checks or CHECKS:
        for what, outcome, good in CHECKS[name](range(options.seeds)):
            print(f"| {what} | {outcome}{'' if good else ' (missed)'} |", flush=True)
            passed &= good
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
