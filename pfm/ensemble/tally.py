"""What is kept of a block of lives: sums that merge, and the first realisations. Checkpoints store exactly this."""

import functools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.sample import Sample
from pfm.inspection.weights import Inspected, Schedule
from pfm.lifetime.modes import FAILURE_MODES
from pfm.mechanics.rules import Rule
from pfm.scenario.schema import Spec
from pfm.scenario.units import HOURS_PER_YEAR
from pfm.scenario.visits import now_of, replaces
from pfm.uncertainty import sums

# A key's first part says how it merges: `count` adds, `kept` joins, and the rest are sets of sums. Those under `fresh`
# have a further axis, for the flaw that a replacement at each visit brings.
Tally = dict[str, np.ndarray]

KEPT_LIVES = 65_536
VISITS = ("finds", "repairs", "uninspected")
_MOST_SPANS, _SPANS_IN_CYCLES = 200, 30


class Grid(NamedTuple):
    times: Floats  # of the curves
    spans: Floats  # the edges of the years over which the rate of failure is taken

    @staticmethod
    def of(spec: Spec, times: Floats) -> "Grid":
        now, period = now_of(spec), spec.assessment.period
        left = period - now
        length = (
            left / _SPANS_IN_CYCLES
            if spec.counts_cycles
            else HOURS_PER_YEAR * math.ceil(left / HOURS_PER_YEAR / _MOST_SPANS)
        )
        # A stub of under half a year joins the year before it.
        return Grid(times, np.append(now + length * np.arange(max(round(left / length), 1)), period))


def _curves(sample: Sample, found: Inspected, born: float, grid: Grid, names: Collection[str]) -> Tally:
    """The named sums, for flaws that are new at the time `born`."""
    lives, count = sample.lives, len(grid.times)
    life = lives.life + born
    curves = {name: getattr(found, name) for name in ("finds", "repairs") if name in names}
    if "rate" in names:  # the spans cover the period, even where the times stop short of it
        spans = grid.spans[1:]
        curves["rate"] = sums.binned(found.missed, sample.mass, spans.searchsorted(life), len(spans))
    ends = slice(None) if (inside := life <= grid.times[-1]).all() else np.flatnonzero(inside)
    life, missed, mass = life[ends], found.missed[ends], sample.mass[ends]
    if count == 1 and "mode" not in names and "uninspected" not in names:
        return curves | {"failure": sums.whole(missed, mass)[:, None]}
    bins = grid.times.searchsorted(life)
    if "mode" in names:
        by_mode = sums.binned(
            missed, mass, (lives.mode[ends] - FAILURE_MODES[0]) * count + bins, len(FAILURE_MODES) * count
        )
        curves["mode"] = sums.cumulative(by_mode.reshape(-1, len(FAILURE_MODES), count))
        curves["failure"] = functools.reduce(sums.merged, curves["mode"].swapaxes(0, 1))
    else:
        curves["failure"] = sums.cumulative(sums.binned(missed, mass, bins, count))
    if "break" in names:
        curves["break"] = sums.cumulative(
            sums.binned(missed, mass, grid.times.searchsorted(lives.break_time[ends] + born), count)
        )
    if "uninspected" in names:
        curves["uninspected"] = sums.cumulative(sums.binned(sample.present[ends], mass, bins, count))
    return curves


def _replacements(sample: Sample, spec: Spec, schedule: Schedule, grid: Grid, names: Collection[str]) -> Tally:
    births: list[Tally] = []
    seen: tuple[Schedule, Inspected] | None = None
    for visit, born in enumerate(schedule.times):
        own = schedule.from_visit(visit, spec.assessment.period)
        # At even intervals each flaw meets the start of the same schedule, and fails in time only within that start.
        if seen is None or not _serves(seen[0], own, spec.assessment.period - born):
            seen = own, sample.inspected(own, by_visit=True)
        earlier = ((0, 0), (len(schedule.times) - len(own.times), 0))
        finds, repairs = (np.pad(part[:, : len(own.times)], earlier) for part in seen[1][1:])
        births.append(_curves(sample, Inspected(seen[1].missed, finds, repairs), born, grid, names))
    return {name: np.stack([birth[name] for birth in births], axis=1) for name in births[0]}


def _serves(longer: Schedule, own: Schedule, time_left: float) -> bool:
    return longer.starts_with(own) and bool((longer.times[len(own.times) :] >= time_left * (1 - 1e-9)).all())


def totals(sample: Sample) -> Tally:
    """The denominators. They are taken before any thinning."""
    mass, weight = sample.mass, sample.weight
    return {
        "count/lives": np.array([len(weight), 1]),
        "first/mass": sums.of_block(sums.whole(mass, mass), mass.sum()),
        "first/present": sums.of_block(sums.whole(sample.present, mass), mass.sum()),
        "fresh/mass": sums.of_block(sums.whole(weight, weight), weight.sum()),
    }


def priced(
    sample: Sample, spec: Spec, schedule: Schedule, grid: Grid, known: Tally, names: Collection[str] = ()
) -> tuple[Tally, Floats]:
    """The sums of `failure` and of these names under one schedule, and each life's weight still in service.

    `known` holds the sample's `totals`.
    """
    renews = replaces(spec) and len(schedule.times) > 0
    names = {*names, *["repairs"] * renews}
    found = sample.inspected(schedule, by_visit=bool(names & {"finds", "repairs"}))
    groups = {"first": _curves(sample, found, 0.0, grid, names)}
    if renews:
        groups["fresh"] = _replacements(sample.fresh(spec), spec, schedule, grid, names - {"uninspected"})
    return {
        f"{group}/{name}": sums.of_block(four, known[f"{group}/mass"][sums.TOTAL])
        for group, curves in groups.items()
        for name, four in curves.items()
    }, found.missed


def rule_sums(sample: Sample, period: float) -> Tally:
    """For each rule, and last for all lives: how many it touched, how many of those failed, and their weight."""
    lives, present = sample.lives, sample.present
    failed, used = lives.life <= period, np.bitwise_or.reduce(lives.rules, initial=0)
    rows = np.zeros((len(Rule) + 1, 3))
    for row, touched in [
        *((row, lives.rules & rule > 0) for row, rule in enumerate(Rule) if used & rule),
        (-1, np.ones(len(failed), bool)),
    ]:
        rows[row] = touched.sum(), (touched & failed).sum(), present[touched & failed].sum()
    return {"count/rules": rows}


def tally_of(sample: Sample, spec: Spec, schedule: Schedule, grid: Grid, keep: int, histories: int) -> Tally:
    """Everything that `run` reports of one block, with its first `keep` lives and `histories` histories."""
    lives, mass, present, known = sample.lives, sample.mass, sample.present, totals(sample)
    names = [
        "mode",
        "rate",
        *VISITS * bool(len(schedule.times)),
        *["break"] * (spec.assessment.after_leak == "through"),
    ]
    tally, missed = priced(sample, spec, schedule, grid, known, names)
    tally["first/arrest"] = sums.of_block(sums.whole(present * lives.arrested, mass), mass.sum())
    columns = {name: getattr(lives, name) for name in ("life", "mode", "break_time", "merge_time", "surface_time")}
    columns |= {"values": sample.values, "prior": sample.weight, "mass": mass, "present": present, "missed": missed}
    offsets = lives.histories.offsets[: histories + 1]
    kept = {name: column[:keep].copy() for name, column in columns.items()}
    kept |= {"node_counts": np.diff(offsets), "nodes": lives.histories.nodes[: offsets[-1]].copy()}
    return (
        known
        | tally
        | rule_sums(sample, spec.assessment.period)
        | {f"kept/{name}": column for name, column in kept.items()}
    )


def merge(one: Tally, other: Tally) -> Tally:
    def both(name: str) -> np.ndarray:
        if name.startswith("kept/"):
            return np.concatenate([one[name], other[name]]) if len(other[name]) else one[name]
        return one[name] + other[name] if name.startswith("count/") else sums.merged(one[name], other[name])

    return {name: both(name) for name in one}
