"""The time and memory that a log takes, from its file to its cycles, at one row a minute and with thermal stress."""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from synthetic_log import write_log
from timing import ROOT, row

DAYS = (365, 3652)
# A process of its own, so that the peak of memory is the reduction's.
READ = """
import resource, sys, time, tomllib, pfm
data = tomllib.loads(open(sys.argv[1], encoding="utf-8").read())
data["operation"]["file"] = sys.argv[2]
Scenario, start = pfm.Scenario, time.perf_counter()
Scenario(data)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def reduce(path):
    words = [sys.executable, "-c", READ, ROOT / "scenarios/p91_header.toml", path]
    return tuple(map(float, subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{days}.csv") for days in DAYS]
        # In another process too, as a child inherits its parent's peak.
        with ProcessPoolExecutor(1) as pool:
            rows = list(pool.map(write_log, paths, DAYS))
        rounds = [[reduce(path) for path in paths] for _ in range(3)]
    best = [min(each) for each in zip(*rounds, strict=True)]
    row("days", "rows", "seconds", "over the longest", "peak memory, MB")
    for days, count, (seconds, memory) in zip(DAYS, rows, best, strict=True):
        row(f"{days:,}", f"{count:,}", f"{seconds:.1f}", f"{seconds / best[-1][0]:.2f}", f"{memory:,.0f}")
