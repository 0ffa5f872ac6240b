"""What a plan or a margin has to keep at or under its target."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.curves import Curves
from pfm.ensemble.events import BREAK, EVENTS, FAILURE, MODE_NAMES, of_any_flaw, rate_name, ruled_out_by
from pfm.ensemble.nested import needs_nesting
from pfm.ensemble.rare import Sampling
from pfm.ensemble.states import StateCurves, span_chances
from pfm.ensemble.tally import Grid
from pfm.errors import InputError
from pfm.scenario.geometry import geometry_of
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec
from pfm.studies import requests
from pfm.studies.wording import MODES, chance, figure
from pfm.uncertainty.percentiles import bounded_percentile, percentile

# A year holds only part of the failures, so all of them must be known this much better than the worst year is to be.
_ANNUAL_ERROR = 0.4
# The highest of many years is likely to be one that came out high by chance, so its lower bound needs more room.
_ANNUAL_WIDENING = 1.5
_MOST_CONFIDENCE = 0.999

Ratios = list[tuple[Floats, Floats]]  # chances, each with what it is divided by


def _why_impossible(spec: Spec, event: str) -> str | None:
    geometry, limits = geometry_of(spec.component, spec.flaw), spec.assessment
    leaks = bool(geometry and geometry.leaks) or spec.flaw.kind == "embedded"
    needs = {
        BREAK: (
            not leaks or limits.after_leak == "through",
            'Lives end at a leak: set assessment.after_leak = "through"',
        ),
        "leak": (leaks, "This kind of flaw does not leak"),
        "critical_size": (
            limits.critical_depth is not None or limits.critical_half_length is not None,
            "Give assessment.critical_depth or critical_half_length",
        ),
        "instability": (spec.material.toughness is not None, "Give material.toughness"),
        "creep_rupture": (spec.material.rupture is not None, "Give material.rupture"),
        "ductile": (spec.ductile is not None, "Add [ductile]"),
    }
    possible, mend = needs.get(event, (True, ""))
    return None if possible else mend


def worst(ratios: Ratios, *, smooth: bool = False) -> Floats:
    """The highest ratio. A search stalls on that, so `smooth` gives a stand-in to which each ratio adds."""
    values = (chance / np.maximum(divisor, 1e-12) for chance, divisor in ratios)
    return sum(value**12 for value in values) ** (1 / 12) if smooth else functools.reduce(np.maximum, values)


class Criterion(NamedTuple):
    event: str = FAILURE
    annual: bool = False  # the highest annual rate, and not the probability over the period
    confidence: float | None = None  # a percentile over the epistemic inputs, and not their mean

    @staticmethod
    def checked(model: Model, event: Any, annual: bool, confidence: Any) -> "Criterion":
        event = requests.one_of("event", event, EVENTS)
        if mend := _why_impossible(model.spec, event):
            raise InputError(
                f'{model.name}: the target is on "{event}", which this scenario does not compute.\n  {mend}, or choose '
                "another event."
            )
        if annual and model.spec.counts_cycles:
            raise InputError(
                f"{model.name}: time is counted in cycles, so there is no annual rate.\n  Give each cycle its `every`, "
                "or set a target over the period."
            )
        if confidence is None:
            return Criterion(event, bool(annual))
        if not (requests.is_number(confidence) and 0.5 <= confidence <= _MOST_CONFIDENCE):
            raise InputError(
                f"confidence is {confidence!r}. Give a share from 0.5 to {_MOST_CONFIDENCE}, such as 0.95."
            )
        if not model.inputs.epistemic.any():
            raise InputError(
                f"{model.name}: a confidence level is over the epistemic inputs, and there are none.\n  Mark what is "
                "not known with epistemic = true. The sampling error has its own bounds."
            )
        return Criterion(event, bool(annual), float(confidence))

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
        event = "a break" if self.event == BREAK else MODES[self.event]
        event = event.replace("the ", "reaching the ", 1)
        return f"the {'annual rate' if self.annual else 'probability'} of {event}"

    @property
    def with_confidence(self) -> str:
        return f" with {100 * self.confidence:g} % confidence" if self.confidence else ""

    @property
    def long_name(self) -> str:
        name = "failure probability" if self.subject == "Pf" else self.subject.removeprefix("the ")
        return "highest " * self.annual + name + self.with_confidence

    def is_at(self, value: Floats) -> str:
        """Such as "Pf is 1e-3 (95 % bounds ...)"."""
        verb = "reaches" if self.annual else "is"
        return f"{self.subject} {verb}{f',{self.with_confidence}, at most' * bool(self.confidence)} {chance(*value)}"

    @property
    def names(self) -> list[str]:
        """The sums that it is read from."""
        return [self.event, *[rate_name(self.event), rate_name(ruled_out_by(self.event))] * self.annual]

    @property
    def tail(self) -> float:
        return min(1 - (self.confidence or 0.95), 0.05)

    @property
    def facts(self) -> dict[str, Any]:
        """For a result's attributes."""
        facts = {"criterion": "annual_rate" if self.annual else "probability", "event": self.event}
        return facts | ({"confidence_level": self.confidence} if self.confidence else {})

    def nests(self, model: Model, visits: bool = True) -> bool:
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
        return [
            (first, reached * years) for (first, reached), years in zip(spans, grid.span_lengths(spec), strict=True)
        ]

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

    def bounded(self, curves: Curves) -> Floats:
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

    def warnings(self, model: Model, curves: Curves, target: float) -> list[str]:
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
