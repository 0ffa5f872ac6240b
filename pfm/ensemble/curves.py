"""From merged sums to probabilities with bounds: the evidence, replacements, and the number of flaws."""

import math
from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.events import BREAKS, FAILURE, of_any_flaw, rate_name, ruled_out_by
from pfm.ensemble.states import StateCurves
from pfm.ensemble.tally import Grid, Tally
from pfm.errors import InputError
from pfm.lifetime.modes import FAILURE_MODES, Mode
from pfm.mechanics.fallbacks import Fallback
from pfm.scenario.schema import Spec
from pfm.uncertainty import sums
from pfm.uncertainty.sums import Bounded

_FEWEST_EFFECTIVE, _FEW_EFFECTIVE = 30, 300
_FALLBACK_MATTERS = 0.01  # its share of the failure probability


class ProbabilityCurves(NamedTuple):
    """The probabilities that a tally gives, each with its bounds."""

    tally: Tally
    spec: Spec
    grid: Grid
    method: str
    event: str = FAILURE  # what an importance sample was drawn for
    states: StateCurves | None = None  # of a nested sample. The tally's terms are then states, with all their flaws

    def _unseen(self, group: str, name: str) -> Floats:
        """What one life that the sample missed could add to each of these sums."""
        terms = self.tally[f"{group}/{name}"][: sums.TOP + 1]
        if name in ("finds", "repairs", "present"):
            return terms[sums.TOP]
        if name == "arrest":
            return self.tally["first/present"][sums.TOP]
        top = sums.unseen_term(terms, sums.cumulative(terms) if name.endswith("rate") else terms)
        if group == "fresh" and top.any():  # a late replacement has less time to fail in than an earlier one
            top = np.where(top > 0, top, top[top > 0].min())
        if name in (FAILURE, "rate", "uninspected"):
            return top
        # A sample that was drawn for failure of any kind can have missed any failing life of one kind.
        whole = self._unseen(group, "rate" if name.endswith("rate") else FAILURE)
        is_guided = name in BREAKS and self.spec.leak_detection and self.method == "importance"
        if is_guided or name in (self.event, rate_name(self.event)):
            return np.where(top > 0, top, whole)
        return np.maximum(top, whole[..., None, :] if name == "mode" else whole)

    def _estimate(self, group: str, name: str) -> Floats:
        lives, blocks = self.tally["count/lives"]
        heaviest = self.tally["first/present" if group == "first" else "fresh/mass"][sums.TOP]
        terms = self.tally[f"{group}/{name}"].copy()
        if self.method in sums.IMPORTANCE_METHODS:
            terms[sums.TOP] = self._unseen(group, name)
        return sums.bounded_mean(self.method, terms, self.tally[f"{group}/mass"], lives, blocks, heaviest)

    def _of_one_flaw(self, name: str) -> Floats:
        """[value, lower, upper] for a flaw and all that replace it. `born` is each visit's chance of a new flaw."""
        total = self._estimate("first", name)
        if f"fresh/{name}" not in self.tally:
            return total
        born, repairs = self._estimate("first", "repairs"), self._estimate("fresh", "repairs")
        for visit in range(born.shape[1]):
            born[:, visit] = np.minimum(born[:, visit] + (born[:, :visit] * repairs[:, :visit, visit]).sum(axis=1), 1)
        fresh = self._estimate("fresh", name)
        return np.minimum(total + (born.reshape(*born.shape, *[1] * (fresh.ndim - 2)) * fresh).sum(axis=1), 1)

    @property
    def _count(self) -> float | None:
        """The mean number of flaws, where the tally is that of one of them."""
        return None if self.states else self.spec.flaw.expected_count

    def of_any_flaw(self, chance: Floats) -> Floats:
        return chance if self._count is None else of_any_flaw(self.spec, chance)

    def probability(self, name: str = FAILURE) -> Bounded:
        """A curve that rises with time."""
        value, lower, upper = self.of_any_flaw(self._of_one_flaw(name))
        # Before the first failure that was seen, any later bound holds too.
        return Bounded(value, lower, np.where(value > 0, upper, np.minimum.accumulate(upper[::-1])[::-1]))

    def share(self, name: str) -> Bounded:
        return Bounded(*self._estimate("first", name))

    def by_mode(self) -> Bounded:
        parts, count = self._of_one_flaw("mode"), self._count
        if count is not None:
            one = parts[0].sum(axis=0)
            parts = parts * np.divide(self.of_any_flaw(one), one, out=np.full(len(one), count), where=one > 0)
        return Bounded(parts[0], parts[1], np.maximum(np.minimum(parts[2], self.probability().upper), parts[0]))

    def rate(self, event: str = FAILURE) -> Bounded:
        """The chance of the event in each span if it is reached, for each year of it; in cycles, for each cycle."""
        chance, lengths = self._of_one_flaw(rate_name(event)), self.grid.span_lengths(self.spec)
        if self._count is not None:
            return Bounded(*self.of_any_flaw(chance) / lengths)
        ending = chance if ruled_out_by(event) == event else self._of_one_flaw(rate_name(ruled_out_by(event)))
        reached = 1 - np.append(0, ending[0].cumsum()[:-1])
        return Bounded(*np.where(reached > 1e-12, np.minimum(chance / np.maximum(reached, 1e-12), 1), np.nan) / lengths)

    def expected(self, name: str) -> Bounded:
        """The number of finds or repairs at each visit."""
        return Bounded(*self._of_one_flaw(name) * (self.spec.flaw.expected_count or 1.0))


def effective_lives(tally: Tally) -> float:
    return float(sums.effective_size(tally["first/present"]))


def evidence_warnings(tally: Tally, spec: Spec, method: str) -> list[str]:
    """Raises where the evidence leaves too few lives to say anything."""
    if not spec.evidence:
        return []
    mass, lives = tally["first/mass"], tally["count/lives"][0]
    if not mass[sums.SQUARES] > 1e-200:
        raise InputError(
            f"The model finds the evidence impossible: none of {lives:,} lives agrees with it.\n"
            "  Check [evidence] and its units. If it is right, the inputs are wrong: correct them or widen their "
            "scatter."
        )
    effective = float(sums.effective_size(mass))
    if method == "exact" or effective >= _FEW_EFFECTIVE:
        return []
    problem = f"The evidence leaves only {effective:.1f} effective lives of {lives:,}"
    if effective < _FEWEST_EFFECTIVE:
        raise InputError(
            f"{problem}, too few for any probability: the model finds it very unlikely.\n"
            "  Check [evidence] against the inputs. If both are right, use --method auto or many more lives."
        )
    return [f"{problem}, so even the bounds are rough. Use --method auto or more lives."]


def fallback_warnings(tally: Tally) -> list[str]:
    *rows, (lives, _, failing) = tally["count/rules"]
    warnings = []
    for fallback, (touched, _, weight) in zip(Fallback, rows, strict=True):
        share = weight / failing if failing else 0.0
        if share >= _FALLBACK_MATTERS or (touched and fallback.unsafe):
            warnings.append(
                f"In {touched:,.0f} of {lives:,.0f} lives, which carry {share:.0%} of the failures, {fallback.meaning}."
            )
    return warnings


def range_warnings(curves: ProbabilityCurves) -> list[str]:
    by_mode = curves.by_mode().value[:, -1]
    if not (left := by_mode[FAILURE_MODES.index(Mode.OUT_OF_RANGE)]):
        return []
    share = math.ceil(100 * left / by_mode.sum() - 1e-9)
    return [f"{share} % of the failures are lives that left a solution's range, and might have lasted longer."]
