"""What the benchmarks share. A figure is a ratio within one run, of the best of a few timings."""

import time
from pathlib import Path

import numpy as np

import pfm

ROOT = Path(__file__).parents[1]
HOT_PIPE = ROOT / "scenarios/hot_pipe.toml"
POD = {"model": "lognormal", "a50": 3, "a90": 6, "ceiling": 0.95}


def seconds(job, repeats=3):
    def once():
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def rates(jobs, rounds=7):
    """Lives a second of each (job, lives). The jobs take turns, so that a slow spell of the machine hits them alike."""
    best = np.min([[seconds(job, 1) for job, _ in jobs] for _ in range(rounds)], axis=0)
    return np.array([lives for _, lives in jobs]) / best


def on_one_worker(scenario, samples):
    """`pfm.run`, with its sampling, reduction and result."""
    return lambda: pfm.run(scenario, samples, workers=1), samples


def error_of_99_percent(lives, tight):
    both = np.isfinite(lives) & np.isfinite(tight) & (tight > 0)
    return np.quantile(np.abs(lives[both] / tight[both] - 1), 0.99)


def own_error(scenario):
    usual, tight = (
        pfm.run(each, 4096)["life"].values for each in (scenario, scenario.replace({"assessment.tolerance": 1e-8}))
    )
    return error_of_99_percent(usual, tight)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
