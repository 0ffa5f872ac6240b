"""What is kept of a block of lives: sums that merge, and the first realisations. Checkpoints store exactly this."""

import functools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.events import (
    BREAK,
    BREAKS,
    EVENTS,
    FAILURE,
    MODE_NAMES,
    chances_by,
    event_shares,
    event_terms,
    event_times,
    exposed_in_spans,
    exposed_terms,
    rate_name,
)
from pfm.ensemble.sample import Sample
from pfm.inspection.weights import Exposed, Inspected, Schedule
from pfm.io.units import HOURS_PER_YEAR
from pfm.lifetime.modes import FAILURE_MODES
from pfm.mechanics.fallbacks import Fallback
from pfm.scenario.schema import Spec
from pfm.scenario.visits import now_of, replaces
from pfm.uncertainty import sums

# A key's first part says how it merges: `count` adds, `kept` joins, and the rest are sets of sums: `first` for the
# original flaw, and `fresh` for its replacements, with a further axis for the visit at which each is put in.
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
        years = math.ceil(left / HOURS_PER_YEAR / _MOST_SPANS)
        length = left / _SPANS_IN_CYCLES if spec.counts_cycles else HOURS_PER_YEAR * years
        # A remainder of under half a year joins the year before it.
        return Grid(times, np.append(now + length * np.arange(max(round(left / length), 1)), period))

    def span_lengths(self, spec: Spec) -> Floats:
        """In years, or in cycles where time counts them."""
        return np.diff(self.spans) / (1 if spec.counts_cycles else HOURS_PER_YEAR)


def _curves(sample: Sample, found: Inspected, born: float, grid: Grid, names: Collection[str]) -> Tally:
    """The named sums, for flaws that are new at the time `born`."""
    lives, count, certain = sample.lives, len(grid.times), found.unexposed(found.missed)
    curves = {name: getattr(found, name)[:, 0] for name in ("finds", "repairs") if name in names}
    for event in EVENTS:
        if rate_name(event) in names:  # the spans cover the period, even where the times stop short of it
            spans = grid.spans[1:].searchsorted(event_times(lives, event) + born)
            curves[rate_name(event)] = sums.binned(
                certain * event_shares(lives, event), sample.mass, spans, len(grid.spans) - 1
            )
    ends = slice(None) if (inside := lives.life + born <= grid.times[-1]).all() else np.flatnonzero(inside)
    missed, mass = certain[ends], sample.mass[ends]

    def curve(terms: Floats, event: str) -> Floats:
        bins = grid.times.searchsorted(event_times(lives, event)[ends] + born)
        return sums.cumulative(sums.binned((terms * event_shares(lives, event))[ends], mass, bins, count))

    if "mode" in names:
        bins = (lives.mode[ends] - FAILURE_MODES[0]) * count + grid.times.searchsorted(lives.life[ends] + born)
        by_mode = sums.binned(missed, mass, bins, len(FAILURE_MODES) * count)
        curves["mode"] = sums.cumulative(by_mode.reshape(-1, len(FAILURE_MODES), count))
        curves[FAILURE] = functools.reduce(sums.merged, curves["mode"].swapaxes(0, 1))
    else:
        curves[FAILURE] = sums.whole(missed, mass)[:, None] if count == 1 else curve(certain, FAILURE)
    curves |= {event: curve(certain, event) for event in EVENTS if event in names and event != FAILURE}
    if "uninspected" in names:
        curves["uninspected"] = curve(found.unexposed(sample.present), FAILURE)
    if exposed := found.exposed:
        for name in curves.keys() - {"finds", "repairs"}:
            curves[name] = sums.merged(curves[name], _of_exposed(sample, exposed, name, born, grid))
    return curves


def _of_exposed(sample: Sample, exposed: Exposed, name: str, born: float, grid: Grid) -> Floats:
    if name == "mode":
        return np.stack([_of_exposed(sample, exposed, mode, born, grid) for mode in MODE_NAMES], axis=1)
    return sums.whole(exposed_by_name(sample, exposed, name, born, grid), sample.mass[exposed.rows, None])


def exposed_by_name(sample: Sample, exposed: Exposed, name: str, born: float, grid: Grid) -> Floats:
    """[exposed life, time or span] of the terms of one of a tally's curves."""
    if name == "uninspected":
        return sample.present[exposed.rows, None] * chances_by(exposed.lives, FAILURE, grid.times)
    if name in EVENTS:
        return exposed_terms(exposed, name, grid.times - born)
    return exposed_in_spans(exposed, next(event for event in EVENTS if rate_name(event) == name), grid.spans[1:] - born)


def _replacements(sample: Sample, spec: Spec, schedule: Schedule, grid: Grid, names: Collection[str]) -> Tally:
    inspected = sample.born_at_visits(schedule, spec.assessment.period)
    births = [_curves(sample, found, born, grid, names) for born, found in zip(schedule.times, inspected, strict=True)]
    return {name: np.stack([birth[name] for birth in births], axis=1) for name in births[0]}


def totals(sample: Sample) -> Tally:
    """The denominators. They are taken before any lives are dropped."""
    mass, weight = sample.mass, sample.weight
    return {
        "count/lives": np.array([len(weight), 1]),
        "first/mass": sums.of_block(sums.whole(mass, mass), mass.sum()),
        "first/present": sums.of_block(sums.whole(sample.present, mass), mass.sum()),
        "fresh/mass": sums.of_block(sums.whole(weight, weight), weight.sum()),
    }


def evaluate_schedule(
    sample: Sample, spec: Spec, schedule: Schedule, grid: Grid, known: Tally, names: Collection[str] = ()
) -> tuple[Tally, Inspected]:
    """The sums of `failure` and of these names under one schedule, and what its visits leave of each first flaw.

    `known` holds the sample's `totals`.
    """
    renews = replaces(spec) and len(schedule.times) > 0
    names = {*names, "repairs"} if renews else set(names)
    found = sample.inspected(schedule, by_visit=bool(names & {"finds", "repairs"}))
    groups = {"first": _curves(sample, found, 0.0, grid, names)}
    if renews:
        groups["fresh"] = _replacements(sample.replacements(spec), spec, schedule, grid, names - {"uninspected"})
    return {
        f"{group}/{name}": sums.of_block(four, known[f"{group}/mass"][sums.TOTAL])
        for group, curves in groups.items()
        for name, four in curves.items()
    }, found


def fallback_sums(sample: Sample, period: float) -> Tally:
    """For each fallback, and last for all lives: how many it touched, how many of those failed, and their weight."""
    lives = sample.lives
    chance = chances_by(lives, FAILURE, np.array([period]))[:, 0]
    used = np.bitwise_or.reduce(lives.fallbacks, initial=0)
    failed, failing_weight = chance > 0, sample.present * chance
    rows = np.zeros((len(Fallback) + 1, 3))
    for row, touched in [
        *((row, lives.fallbacks & fallback > 0) for row, fallback in enumerate(Fallback) if used & fallback),
        (-1, np.ones(len(failed), bool)),
    ]:
        rows[row] = touched.sum(), (touched & failed).sum(), failing_weight[touched & failed].sum()
    return {"count/rules": rows}


def reported_names(spec: Spec, schedule: Schedule, event: str = FAILURE) -> list[str]:
    """The sums that `run` reports, and those that a target on `event` needs."""
    names = ["mode", "rate", event, rate_name(event)]
    if len(schedule.times):
        names += VISITS
    if spec.leak_detection:
        return [*names, *BREAKS, "leak"]
    return [*names, BREAK] if spec.assessment.after_leak == "through" else names


def tally_of(
    sample: Sample, spec: Spec, schedule: Schedule, grid: Grid, keep: int, histories: int, event: str = FAILURE
) -> Tally:
    """Everything that `run` reports of one block, with its first `keep` lives and `histories` histories."""
    lives, mass, present, known = sample.lives, sample.mass, sample.present, totals(sample)
    tally, found = evaluate_schedule(sample, spec, schedule, grid, known, reported_names(spec, schedule, event))
    tally["first/arrest"] = sums.of_block(sums.whole(present * lives.arrested, mass), mass.sum())
    columns = {name: getattr(lives, name) for name in ("life", "mode", "break_time", "merge_time", "surface_time")}
    columns |= {"values": sample.values, "prior": sample.weight, "mass": mass, "present": present}
    columns["missed"] = found.missed
    if spec.flaw.appears is not None:
        columns["appear_time"] = lives.appear_time
    if spec.leak_detection:
        columns["shutdown_time"] = lives.shutdown_time
    if spec.overload:
        columns["critical_times"] = lives.critical_times
        columns["failing"] = event_terms(lives, found, FAILURE, grid.spans[-1:])[:, 0]
    offsets = lives.histories.offsets[: histories + 1]
    kept = {name: column[:keep].copy() for name, column in columns.items()}
    kept |= {"node_counts": np.diff(offsets), "nodes": lives.histories.nodes[: offsets[-1]].copy()}
    return (
        known
        | tally
        | fallback_sums(sample, spec.assessment.period)
        | {f"kept/{name}": column for name, column in kept.items()}
    )


def merge(one: Tally, other: Tally) -> Tally:
    def both(name: str) -> np.ndarray:
        if name.startswith("kept/"):
            return np.concatenate([one[name], other[name]]) if len(other[name]) else one[name]
        return one[name] + other[name] if name.startswith("count/") else sums.merged(one[name], other[name])

    return {name: both(name) for name in one}
