"""What a plan or a margin has to keep at or under its target."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.curves import ProbabilityCurves
from pfm.ensemble.events import (
    BREAK,
    BREAK_WITHOUT_DETECTION,
    FAILURE,
    MODE_NAMES,
    of_any_flaw,
    rate_name,
    ruled_out_by,
)
from pfm.ensemble.nested import needs_nesting
from pfm.ensemble.rare import Sampling
from pfm.ensemble.states import StateCurves, span_chances
from pfm.ensemble.tally import Grid
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.studies.wording import MODES, chance, figure
from pfm.uncertainty.percentiles import bounded_percentile, percentile

# A year holds only part of the failures, so all of them must be known this much better than the worst year is to be.
_ANNUAL_ERROR = 0.4
# The highest of many years is likely to be one that came out high by chance, so its lower bound needs more room.
_ANNUAL_WIDENING = 1.5

Ratios = list[tuple[Floats, Floats]]  # chances, each with what it is divided by


def worst(ratios: Ratios, *, smooth: bool = False) -> Floats:
    """The highest ratio. A search stalls on that, so `smooth` gives the 12-norm, to which each ratio adds."""
    values = (chance / np.maximum(divisor, 1e-12) for chance, divisor in ratios)
    return sum(value**12 for value in values) ** (1 / 12) if smooth else functools.reduce(np.maximum, values)


class Criterion(NamedTuple):
    event: str = FAILURE
    annual: bool = False  # the highest annual rate, and not the probability over the period
    confidence: float | None = None  # a percentile over the epistemic inputs, and not their mean

    @property
    def units(self) -> str:
        return "1/year" if self.annual else "1"

    @property
    def subject(self) -> str:
        """
        >>> Criterion().subject, Criterion("leak", annual=True).subject
        ('Pf', 'the annual rate of a leak')
        """
        if self.event == FAILURE:
            return "the annual failure rate" if self.annual else "Pf"
        event = (MODES | {BREAK: "a break", BREAK_WITHOUT_DETECTION: "a break without leak detection"})[self.event]
        event = event.replace("the ", "reaching the ", 1)
        return f"the {'annual rate' if self.annual else 'probability'} of {event}"

    @property
    def with_confidence(self) -> str:
        return f" with {100 * self.confidence:g} % confidence" if self.confidence else ""

    @property
    def long_name(self) -> str:
        name = "failure probability" if self.subject == "Pf" else self.subject.removeprefix("the ")
        return (f"highest {name}" if self.annual else name) + self.with_confidence

    def is_at(self, value: Floats) -> str:
        """Such as "Pf is 1e-3 (95 % bounds ...)"."""
        subject = f"{self.subject} in the worst year" if self.annual else self.subject
        if self.confidence:
            subject += f", as its {100 * self.confidence:g} % point over the epistemic inputs,"
        return f"{subject} is {chance(*value)}"

    @property
    def names(self) -> list[str]:
        """The sums that it is read from."""
        return [self.event, rate_name(self.event), rate_name(FAILURE)] if self.annual else [self.event]

    @property
    def tail(self) -> float:
        """The share of the epistemic states beyond the highest percentile that is needed."""
        return min(1 - (self.confidence or 0.95), 0.05)

    @property
    def facts(self) -> dict[str, Any]:
        """For a result's attributes."""
        facts = {"criterion": "annual_rate" if self.annual else "probability", "event": self.event}
        return facts | ({"confidence_level": self.confidence} if self.confidence else {})

    def nests(self, model: Model, visits: bool = True) -> bool:
        """Whether it needs a nested sample."""
        return bool(self.confidence) or needs_nesting(model, visits)

    def sampling(self, how: Sampling) -> Sampling:
        return how._replace(relative_error=how.relative_error * _ANNUAL_ERROR) if self.annual else how

    def relevant(self, warnings: list[str]) -> list[str]:
        """Without the complaint about an error that `sampling` asked for, and the user did not."""
        return [text for text in warnings if not (self.annual and text.startswith("The budget of"))]

    def ratios(self, spec: Spec, grid: Grid, chances: Mapping[str, Sequence[Floats]]) -> Ratios:
        """From one flaw's chances in each span. The criterion is the `worst` of these."""
        own = chances[rate_name(self.event)]
        if not self.annual:
            return [(of_any_flaw(spec, np.minimum(sum(own), 1)), np.ones(()))]
        spans = span_chances(spec, own, chances[rate_name(ruled_out_by(self.event))])
        lengths = grid.span_lengths(spec)
        return [(first, reached * years) for (first, reached), years in zip(spans, lengths, strict=True)]

    def estimate(self, curves: StateCurves, *, smooth: bool = False) -> float:
        """Over all the spans of the curves' grid."""
        ratios = self.ratios(curves.spec, curves.grid, {name: rows[0].T for name, rows in curves.chances.items()})
        shares = curves.states.shares
        if self.confidence:
            return percentile(worst(ratios, smooth=smooth), shares, self.confidence)
        if len(shares) > 1:
            ratios = [((shares * first).sum(), (shares * divisor).sum()) for first, divisor in ratios]
        return worst(ratios, smooth=smooth).item()

    def _by_state(self, curves: StateCurves) -> Floats:
        """[value, lower or upper; state; span], or with one span for the whole time."""
        if not self.annual:
            return of_any_flaw(curves.spec, curves.bounded(self.event)[..., -1:])
        chances = curves.bounded(rate_name(self.event))
        if curves.spec.flaw.expected_count is None:
            chances = np.minimum(chances / np.maximum(curves.in_spans(self.event)[1], 1e-12), 1)
        return of_any_flaw(curves.spec, chances) / curves.grid.span_lengths(curves.spec)

    def bounded(self, curves: ProbabilityCurves) -> Floats:
        """[value, lower, upper] up to the last time of the curves' grid."""
        if self.confidence:
            assert curves.states is not None
            rows = self._by_state(curves.states)
        else:
            rows = np.nan_to_num(curves.rate(self.event)) if self.annual else np.array(curves.probability(self.event))
        if self.annual:
            rows = rows[..., : max(curves.grid.spans.searchsorted(curves.grid.times[-1]), 1)]
            rows[1] = np.maximum(rows[0] - _ANNUAL_WIDENING * (rows[0] - rows[1]), 0)
        highest = rows.max(axis=-1) if self.annual else rows[..., -1]
        if self.confidence and curves.states:
            return bounded_percentile(highest, curves.states.states.shares, self.confidence)
        return highest

    def warnings(self, model: Model, curves: ProbabilityCurves, target: float) -> list[str]:
        """What a target leaves out. `curves` needs its modes."""
        warnings = []
        if model.inputs.epistemic.any() and not self.confidence:
            warnings.append(
                "The target is met on the mean over the epistemic inputs. Give --confidence to meet it at a percentile."
            )
        total = np.array(curves.probability())[:, -1]
        if self.event in MODE_NAMES and total[0] > 2 * max(curves.probability(self.event).value[-1], target):
            warnings.append(
                f"A life that ends in another mode does not count towards the target of {figure(target)}. The "
                f"probability of any failure is {chance(*total)}."
            )
        return warnings


MEAN_PF = Criterion()
