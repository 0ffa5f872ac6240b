"""Threads, processes, memory, and the scheduler's own limit. Its cluster listens on 127.0.0.1 alone."""

import functools
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster
from timing import HOT_PIPE, POD, row, seconds

import pfm
from pfm.ensemble.cluster import Cluster
from pfm.ensemble.reduction import reduce_blocks
from pfm.ensemble.tally import Grid
from pfm.ensemble.workers import Workers
from pfm.scenario.scenario import as_scenario
from pfm.scenario.visits import schedule_of
from pfm.studies.ensembles import block_tally
from pfm.uncertainty.designs import Design

SAMPLES = 2**21


def cluster(workers):
    return LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")


def peak_megabytes():
    """On Linux. getrusage would give the parent's peak, which a child inherits."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def time_and_memory(changes, samples):
    scenario = pfm.load(HOT_PIPE).replace(changes)
    pfm.run(scenario, 100)
    return seconds(lambda: pfm.run(scenario, samples), 1), peak_megabytes()


def fresh_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(time_and_memory, *arguments).result()


def ready_made(tally, block):
    """A model that costs nothing, but whose sums have the real size."""
    return tally


def main():
    pipe, design = pfm.load(HOT_PIPE), Design.of("mc", SAMPLES, 0)
    model = as_scenario(pipe)[1]
    pfm.run(pipe, 100)
    one, two = (seconds(lambda count=count: pfm.run(pipe, SAMPLES, workers=count)) for count in (1, 2))
    row("two threads over one", f"{one / two:.2f}")

    block = functools.partial(
        block_tally,
        model,
        design,
        schedule_of(model.spec),
        Grid.of(model.spec, np.linspace(0, model.period, 121)),
        False,
    )
    cheap, work = functools.partial(ready_made, block(0)), seconds(lambda: block(1), 10) * design.blocks
    row(
        "scheduling and merging on threads, over the work",
        f"{seconds(lambda: reduce_blocks(cheap, design, Workers())) / work:.1%}",
    )
    times = []
    for count in (1, 2):
        with cluster(count) as local, Client(local) as client:
            pfm.run(pipe, 8 * 8192, client=client)
            times.append(seconds(lambda: pfm.run(pipe, 2 * SAMPLES, client=client), 2))
            if count == 2:
                row("two worker processes over one", f"{times[0] / times[1]:.2f}")
                reduce_blocks(cheap, design, Workers(2, Cluster(client)))
                for samples in (2 * SAMPLES, 10**9):
                    start = time.perf_counter()
                    total = reduce_blocks(cheap, large := Design.of("mc", samples, 0), Workers(2, Cluster(client)))
                    spent = time.perf_counter() - start
                    assert total["count/lives"][1] == large.blocks
                    row(
                        f"the same on those two, for {samples:.1e} lives",
                        f"{spent:.1f} s, {spent / (times[1] * samples / (2 * SAMPLES)):.1%}",
                    )

    for name, changes in (("", {}), (", with inspection", {"inspection": {"every": "5 year", "pod": POD}})):
        (short, little), (long, much) = (fresh_process(changes, samples) for samples in (10**6, 10**7))
        row(f"1e7 lives over 1e6{name}", f"{long / short:.1f} times as long; {little:.0f} MB, then {much:.0f} MB")


if __name__ == "__main__":
    main()
