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


def lives_a_second(scenario, samples):
    """Of `pfm.run` on one worker, with its sampling, reduction and result."""
    pfm.run(scenario, 100)
    return samples / seconds(lambda: pfm.run(scenario, samples, workers=1))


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
