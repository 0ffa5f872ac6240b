"""How good a sample is at each level, and what to tell the user where it is not good enough."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.uncertainty.rare.estimates import estimate
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.mixture import Mixture
from pfm.uncertainty.rare.records import NEGLIGIBLE_BETWEEN, RAISE_BUDGET, DesignPoint, Terms, WeightedSample
from pfm.uncertainty.sums import FEWEST_TERMS, NEGLIGIBLE, Estimate, by_block, effective_count

FEWEST_REPEATS = 6  # with fewer effective ones, the variance is itself too uncertain to trust
_LENIENCY = 1.6  # the error allowed on the fillers and the further functions, over that asked for


class Precision(NamedTuple):
    curve: Estimate
    error: Floats  # half-width of the interval over the estimate; 0 where not `wanted`
    wanted: Flags  # failures were seen, and their probability is not negligible
    effective: Floats
    degenerate: Flags
    further_error: float  # the largest among the fillers and the further functions

    @property
    def worst(self) -> float:
        return max(float(self.error.max()), self.further_error / _LENIENCY)


def precision(model: LimitState, terms: Terms) -> Precision:
    events, evidence = model.events(terms.evaluation), model.evidence(terms.evaluation)
    if evidence is None or not terms.weight @ evidence > 0:
        curve, evidence = estimate(terms, events), np.ones(len(events))
    else:
        curve = estimate(terms, events / np.where(evidence > 0, evidence, 1)[:, None], given=evidence)
    wanted = curve.probability > NEGLIGIBLE
    error = np.where(wanted, (curve.upper - curve.lower) / (2 * np.maximum(curve.probability, NEGLIGIBLE)), 0.0)
    further = terms.weight[:, None] * model.further(terms.evaluation)
    further_errors = np.append(
        error[model.fillers & (curve.probability > 10 * NEGLIGIBLE_BETWEEN)],
        2 / np.sqrt(effective_count(further[:, further.sum(axis=0) > NEGLIGIBLE])),
    )
    wanted, error = wanted & ~model.fillers, np.where(model.fillers, 0.0, error)
    counts = effective_count(by_block(terms.weight[:, None] * np.column_stack([events, evidence]), terms.repeat))
    effective = np.minimum(counts[:-1], counts[-1])  # the last column is a ratio's denominator
    fewest = FEWEST_TERMS if terms.repeat is None else FEWEST_REPEATS
    return Precision(curve, error, wanted, effective, wanted & (effective < fewest), further_errors.max(initial=0))


def finish(
    model: LimitState,
    terms: Terms,
    relative_error: float,
    method: str,
    design_points: list[DesignPoint],
    warnings: list[str],
    density: Mixture | None = None,
) -> WeightedSample:
    """Wrap the terms up, with a warning for each way in which they fall short."""
    found = precision(model, terms)
    warnings = warnings + reliability_warnings(model, terms, found)
    short = np.flatnonzero(found.error > relative_error)
    if short.size:
        reached = ", ".join(f"±{100 * found.error[level]:.1f} % at {model.names([level])}" for level in short)
        warnings.append(
            f"The budget of {model.budget:,} evaluations fell short of the ±{100 * relative_error:g} % asked for: "
            f"the error is {reached}. {RAISE_BUDGET} for a closer answer."
        )
    return WeightedSample(*terms, model.used, warnings, design_points, method, density)


def reliability_warnings(model: LimitState, terms: Terms, found: Precision) -> list[str]:
    evidence = model.evidence(terms.evaluation)
    if evidence is not None and not evidence.any():
        return ["No sampled point agrees with the evidence, so no probability can be given. Check the evidence."]
    warnings = []
    if found.degenerate.any():
        warnings.append(
            f"The weights are degenerate at {model.names(found.degenerate)}: the estimate rests on about "
            f"{found.effective[found.degenerate].min():.0f} effective {'points' if terms.repeat is None else 'repeats'}"
            f", so its bounds may be too narrow. {RAISE_BUDGET}, or compare with another method."
        )
    unseen = (found.curve.probability == 0) & ~model.fillers
    if unseen.any():
        warnings.append(f"No failure was seen at {model.names(unseen)}, so only an upper bound is known there.")
    if (tiny := ~found.wanted & ~unseen & ~model.fillers).any():
        warnings.append(
            f"The probability at {model.names(tiny)} appears to be under {NEGLIGIBLE:g} and was not refined: "
            "do not rely on its digits or its bounds."
        )
    return warnings
