"""Lives in groups, one for each epistemic state, and each state's own probabilities.

An epistemic input has one true value, which a flaw shares with its replacements and with every other flaw. So those are
combined within a state, and only then are the states averaged.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, spatial, special

from pfm.arrays import Flags, Floats, Integers
from pfm.ensemble.events import (
    EVENTS,
    FAILURE,
    MODE_NAMES,
    event_shares,
    event_times,
    of_any_flaw,
    rate_name,
    ruled_out_by,
)
from pfm.ensemble.sample import Sample
from pfm.ensemble.tally import Grid, Tally, exposed_by_name
from pfm.inspection.weights import Groups, Inspected, Schedule, in_service
from pfm.scenario.schema import Spec
from pfm.scenario.visits import replaces
from pfm.uncertainty import sums
from pfm.uncertainty.intervals import weighted_bounds

FEWEST_FAILURES = 10  # effective ones, for a state's own bounds to be trusted
_TINY = 1e-300


class States(NamedTuple):
    """One entry a state."""

    scores: Floats  # [state, epistemic input], standard normal
    weight: Floats  # in the sample
    log_mass: Floats  # ln of that times the likelihood of the evidence in it
    block: Integers  # states of different blocks are independent
    evidence: Floats  # the mean of its lives' likelihoods, which divides their sums
    evidence_error: Floats  # the relative standard error of that
    mass_error: Floats  # and of its mass, which differs where there are many flaws
    heaviest: Floats  # the most that one of its lives could add to a probability

    @property
    def shares(self) -> Floats:
        return special.softmax(self.log_mass)

    @staticmethod
    def join(parts: Sequence["States"]) -> "States":
        return States(*map(np.concatenate, zip(*parts, strict=True)))


def span_chances(spec: Spec, chances: Sequence[Floats], ending: Sequence[Floats]) -> Iterator[tuple[Floats, Floats]]:
    """For each span in turn: the chance that an event first happens in it, to any flaw, and that the span is reached.

    `chances` are one flaw's for the event, and `ending` are its chances of what rules the event out.
    """
    count, before = spec.flaw.expected_count, np.zeros(())
    for chance, ends in zip(chances, ending, strict=True):
        if count is None:
            yield chance, 1 - before
        else:
            reached = np.exp(-count * before)
            yield reached * of_any_flaw(spec, chance), reached
        before = before + ends


class StateCurves(NamedTuple):
    spec: Spec
    grid: Grid
    states: States
    chances: dict[str, Floats]  # for one flaw and all that replace it: [value or standard error, state, ...]

    @staticmethod
    def join(parts: Sequence["StateCurves"]) -> "StateCurves":
        chances = {name: np.concatenate([part.chances[name] for part in parts], axis=1) for name in parts[0].chances}
        return parts[0]._replace(states=States.join([part.states for part in parts]), chances=chances)

    def in_spans(self, event: str) -> tuple[Floats, Floats]:
        """[state, span] of the chance that the event first happens then, and that the span is reached."""
        own, ending = (self.chances[rate_name(name)][0].T for name in (event, ruled_out_by(event)))
        chance, reached = zip(*span_chances(self.spec, own, ending), strict=True)
        return np.transpose(chance), np.transpose(np.broadcast_arrays(*reached, own[0])[:-1])

    def bounded(self, name: str) -> Floats:
        """[value, lower, upper] of one flaw's chances in each state."""
        value, error = self.chances[name]
        value, heaviest = np.minimum(value, 1), self.states.heaviest[:, None]
        spread = error**2 * (1 - value) + (value * self.states.evidence_error[:, None]) ** 2
        typical = error**2 / np.maximum(value, _TINY)  # of the terms that make up each sum
        # Where few lives failed, one more could have: like those of the state's other times, or of the nearest state.
        enough, largest = value**2 > FEWEST_FAILURES * error**2, typical.max(axis=1, keepdims=True)
        one_life = np.where(enough, typical, largest) if name.endswith("rate") else sums.at_next(typical, enough)
        if (seen := largest[:, 0] > 0).any():
            nearest = spatial.KDTree(self.states.scores[seen]).query(self.states.scores)[1]
            one_life = np.where(seen[:, None], one_life, largest[seen][nearest])
        else:
            one_life = heaviest
        lower, upper = weighted_bounds(value, spread, one_life)
        return np.array([value, *(np.where(heaviest > 0, bound, value) for bound in (lower, upper))])

    def probability(self, event: str) -> Floats:
        """[state, time] for any flaw."""
        return of_any_flaw(self.spec, np.minimum(self.chances[event][0], 1))

    def _of_all_flaws(self, name: str) -> Floats:
        if name.endswith("rate"):
            return self.in_spans(next(event for event in EVENTS if rate_name(event) == name))[0]
        return self.probability(name) if name in (*EVENTS, "uninspected") else np.minimum(self.chances[name][0], 1)

    def tally(self) -> Tally:
        """Sums in which each state is one term."""
        values = {name: self._of_all_flaws(name) for name in self.chances}
        if set(MODE_NAMES) <= set(values):
            modes = np.stack([self.chances[name][0] for name in MODE_NAMES], axis=1)
            values["mode"] = modes * (values[FAILURE] / np.maximum(modes.sum(axis=1), _TINY))[:, None]
        shares, blocks = self.states.shares, np.unique(self.states.block, return_inverse=True)[1]
        values["mass"] = np.ones(len(shares))
        tally = {f"first/{name}": sums.of_terms(value, shares, blocks) for name, value in values.items()}
        # Where no life failed at all, the bound is that of the lives and not of the states.
        heaviest = of_any_flaw(self.spec, np.where(self.states.heaviest > 0, self.states.heaviest, 1))
        tally["first/present"][sums.TOP] = (shares * heaviest).max()
        return tally | {"count/lives": np.array([len(shares), blocks.max() + 1])}


class StateLives(NamedTuple):
    """The weights of a state's lives add to 1."""

    spec: Spec
    sample: Sample
    state: Integers  # of each life
    states: States

    @staticmethod
    def of(spec: Spec, sample: Sample, scores: Floats, weights: Floats, block: Integers) -> "StateLives":
        """From equally many lives in each state, state after state. `weights` are those of the states."""
        count, size = len(scores), len(sample.weight) // len(scores)
        weight = sample.weight.reshape(count, size)
        weight = weight / weight.sum(axis=1, keepdims=True)
        sample = sample._replace(weight=weight.ravel())
        mass, present = sample.mass.reshape(count, size), sample.present.reshape(count, size)
        evidence = mass.sum(axis=1)
        log_mass = np.log(weights) + np.log(np.maximum(evidence, _TINY))
        evidence = np.where(evidence > 1e-200, evidence, np.inf)  # a state that the evidence rules out adds nothing
        evidence_error = mass_error = np.linalg.norm(mass / evidence[:, None], axis=1)
        if spec.flaw.expected_count is not None and spec.evidence:  # no flaw was found, and none has failed
            seen = spec.flaw.expected_count * weight * (1 - in_service(sample.likelihood_weight)).reshape(count, size)
            log_mass -= seen.sum(axis=1)
            mass_error = np.linalg.norm(seen - weight * seen.sum(axis=1, keepdims=True), axis=1)
        heaviest = present.max(axis=1) / evidence if size > 1 else np.zeros(count)
        states = States(scores, weights, log_mass, block, evidence, evidence_error, mass_error, heaviest)
        return StateLives(spec, sample, np.repeat(np.arange(count), size), states)

    @staticmethod
    def single(spec: Spec, sample: Sample, evidence: float) -> "StateLives":
        """A sample that draws any epistemic inputs with the rest, as one state."""
        zero, one = np.zeros(1), np.ones(1)
        states = States(np.zeros((1, 0)), one, zero, zero.astype(int), evidence * one, zero, zero, one)
        return StateLives(spec, sample, np.zeros(len(sample.weight), np.int64), states)

    @staticmethod
    def join(parts: Sequence["StateLives"]) -> "StateLives":
        firsts = np.cumsum([0, *(len(part.states.block) for part in parts[:-1])])
        state = np.concatenate([part.state + first for part, first in zip(parts, firsts, strict=True)])
        samples, states = [part.sample for part in parts], [part.states for part in parts]
        return StateLives(parts[0].spec, Sample.join(samples), state, States.join(states))

    def select(self, chosen: Integers | Flags) -> "StateLives":
        return self._replace(sample=self.sample.select(chosen), state=self.state[chosen])

    def total(self, terms: Floats) -> Floats:
        """The sum in each state."""
        return np.bincount(self.state, terms, len(self.states.block)).astype(float)

    def _binned(self, terms: Floats, times: Floats, edges: Floats, cumulative: bool) -> Floats:
        """[sum or root of the sum of squares, state, edge] of the terms by their times."""
        rows, size = np.flatnonzero(times <= edges[-1]), len(self.states.block) * len(edges)
        bins, terms = self.state[rows] * len(edges) + edges.searchsorted(times[rows]), terms[rows]
        both = np.reshape([np.bincount(bins, part, size) for part in (terms, terms**2)], (2, -1, len(edges)))
        both = both.cumsum(axis=-1) if cumulative else both.astype(float)
        both[1] = np.sqrt(both[1])
        return both

    def _chances(self, sample: Sample, found: Inspected, born: float, grid: Grid, names: Collection[str]) -> Tally:
        chances, lives, certain = {}, sample.lives, found.unexposed(found.missed)
        for event in EVENTS:
            for name, edges in ((event, grid.times), (rate_name(event), grid.spans[1:])):
                if name in names:
                    terms, times = certain * event_shares(lives, event), event_times(lives, event) + born
                    chances[name] = self._binned(terms, times, edges, cumulative=name == event)
        if "uninspected" in names:
            chances["uninspected"] = self._binned(
                found.unexposed(sample.present), lives.life, grid.times, cumulative=True
            )
        if exposed := found.exposed:
            count = len(exposed.rows)
            members = sparse.csr_array(
                (np.ones(count), (self.state[exposed.rows], np.arange(count))), (len(self.states.block), count)
            )
            for name, (total, root) in chances.items():
                terms = exposed_by_name(sample, exposed, name, born, grid)
                chances[name] = np.array([total + members @ terms, np.sqrt(root**2 + members @ terms**2)])
        for name in {"finds", "repairs"} & {*names}:
            four = getattr(found, name)
            chances[name] = np.array([four[sums.TOTAL], np.sqrt(four[sums.SQUARES])])
        return chances

    def curves(self, schedule: Schedule, grid: Grid, names: Collection[str]) -> StateCurves:
        """`names` are those of a tally's sums, or "arrest"."""
        sample, groups = self.sample, Groups(self.state, len(self.states.block))
        names = set(names)
        if "mode" in names:
            names.update(MODE_NAMES)
        if renews := replaces(self.spec) and len(schedule.times) > 0:
            names.add("repairs")
        found = sample.inspected(schedule, by_visit=bool(names & {"finds", "repairs"}), groups=groups)
        chances = self._chances(sample, found, 0.0, grid, names)
        chances = {name: chance / self.states.evidence[:, None] for name, chance in chances.items()}
        for name, counted in (("present", 1), ("arrest", sample.lives.arrested)):
            if name in names:
                chances[name] = np.outer([1, 0], self.total(sample.present * counted) / self.states.evidence)
        if renews:  # each repair starts a new flaw, whose chances and repairs add to the first one's
            fresh = sample.replacements(self.spec)
            for visit, found in enumerate(fresh.born_at_visits(schedule, self.spec.assessment.period, groups)):
                born, error = chances["repairs"][:, :, visit, None].copy()
                for name, chance in self._chances(
                    fresh, found, schedule.times[visit], grid, names - {"uninspected"}
                ).items():
                    chances[name] += born * chance
                    chances[name][1] += error * chance[0]
        return StateCurves(self.spec, grid, self.states, chances)
