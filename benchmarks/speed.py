"""One core: pfm against numpy stepping cycle by cycle; other physics; evaluating schedules; start-up."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import baseline
import numpy as np
from timing import HOT_PIPE, POD, error_of_99_percent, on_one_worker, own_error, rates, row, seconds

import pfm
from pfm.ensemble.rare import Sampling
from pfm.ensemble.workers import Workers
from pfm.scenario.scenario import as_scenario
from pfm.studies.criteria import Criterion
from pfm.studies.planning.evaluator import Evaluator
from pfm.studies.planning.samples import Sampler

PLATE = {
    "component": {"shape": "plate", "thickness": 25},
    "flaw.orientation": None,
    "cycle.1.max.pressure": None,
    "cycle.1.max.primary_membrane": 35,
}
EMBEDDED = {
    "flaw.kind": "embedded",
    "flaw.depth": None,
    "flaw.centre_depth": 6,
    "flaw.half_height": {"distribution": "lognormal", "median": 1.5, "cov": 0.3},
}
# Creep is made faster, so that some lives fail within so few holds.
YEARLY = {"cycle.1.every": "1 year", "cycle.1.hold": "8000 h", "growth.creep.C2.median": 0.25}
VARIANTS = {
    "hot_pipe": ({}, 600_000),
    "with five inspections": ({"inspection": {"every": "5 year", "pod": POD}}, 300_000),
    "in a plate": (PLATE, 300_000),
    "embedded": (EMBEDDED, 300_000),
    "with 30 yearly holds": (YEARLY, 4096),
    "with Blackburn creep": ({"material.creep": {"law": "blackburn_sus304"}, "cycle.1.temperature": 550}, 16_000),
}


def against_numpy(pipe):
    result = pfm.run(pipe, 4096)
    inputs = np.array(
        [next(result[key].values for key in result if key.endswith(f".{name}")) for name in baseline.NAMES]
    )
    row("model", "lives a second", "times plain numpy", "times tuned numpy", "cost over hot_pipe", "99 % within")
    scenarios = {name: (pipe.replace(changes), samples) for name, (changes, samples) in VARIANTS.items()}
    yardsticks = [(functools.partial(baseline.lives, inputs, tuned), 4096) for tuned in (False, True)]
    plain, tuned, *ours = rates(yardsticks + [on_one_worker(*each) for each in scenarios.values()])
    for name, rate, (job, _) in zip(("plain numpy", "tuned numpy"), (plain, tuned), yardsticks, strict=True):
        row(name, f"{rate:,.0f}", "", "", "", f"{error_of_99_percent(job(), result['life'].values):.2%} of pfm")
    for rate, (name, (scenario, _)) in zip(ours, scenarios.items(), strict=True):
        ratios = [f"{rate / theirs:.0f}" if name == "hot_pipe" else "" for theirs in (plain, tuned)]
        row(name, f"{rate:,.0f}", *ratios, f"{ours[0] / rate:.1f}", f"{own_error(scenario):.2%}")


def schedules(pipe):
    model, how = as_scenario(pipe.replace({"inspection.pod": POD}))[1], Sampling("mc", 250_000, 0, 0.1)

    def grow():
        return Sampler(model, Criterion(), how, Workers()).for_search.lives

    def evaluate():
        evaluator = Evaluator(lives, Criterion(), lambda _: None)
        for interval in np.linspace(1, 15, 200) * 8766:
            evaluator.risk(evaluator.calendar.every(interval))

    lives = grow()
    row("200 intervals from 1 to 15 years, over growing the 250,000 lives", f"{seconds(evaluate) / seconds(grow):.2f}")
    sample = lives.sample
    held = sum(part.nbytes for part in (*sample.lives[:-1], *sample.lives.histories, *sample[3:]))
    row("bytes held for each failing life, whatever the visits", f"{held / np.isfinite(sample.lives.life).sum():.0f}")


def start_up():
    with tempfile.TemporaryDirectory() as folder:

        def command(*words, repeats=3, program="pfm"):
            options = {
                "cwd": folder,
                "env": os.environ | {"PFM_CACHE_DIR": folder},
                "capture_output": True,
                "check": True,
            }
            line = [Path(sys.executable).with_name(program), *words]
            return seconds(lambda: subprocess.run(line, **options), repeats)

        imports = command("-c", "import numba, xarray, scipy.stats, seaborn", program="python")
        run = ("run", HOT_PIPE, "--samples", "10000")
        times = {"importing numba, xarray, scipy.stats and seaborn": imports}
        times["the first `pfm assess`, which compiles"] = command("assess", HOT_PIPE, repeats=1)
        times["then `pfm run` on 10,000 lives, with the report"] = command(*run)
        times["the same with `--no-report`"] = command(*run, "--no-report")
        times["`pfm --help`"] = command("--help")
        for name, time in times.items():
            row(name, f"{time:.2f} s", f"{time / imports:.1f}")


if __name__ == "__main__":
    against_numpy(pfm.load(HOT_PIPE))
    schedules(pfm.load(HOT_PIPE))
    start_up()
