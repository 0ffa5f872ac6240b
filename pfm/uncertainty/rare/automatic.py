"""The default method: plain sampling if that is enough, else importance sampling checked by subset simulation."""

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.uncertainty.rare.design_points import find_design_points
from pfm.uncertainty.rare.estimates import estimate
from pfm.uncertainty.rare.importance_sampling import ERROR_SHARE, ImportanceSampler, adapted_sampler
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.mixture import Gaussian, Mixture
from pfm.uncertainty.rare.precision import finish, precision
from pfm.uncertainty.rare.records import RAISE_BUDGET, Terms, WeightedSample
from pfm.uncertainty.rare.subset_simulation import CHAIN, SubsetPilot, pilot_run, repeated
from pfm.uncertainty.sums import FEWEST_TERMS, NEGLIGIBLE, Estimate

PILOT = 1000
PLAIN_LIMIT = 10_000  # about what the searches and trial rounds cost
DISAGREEMENT = 4.0  # standard errors; wide, as every level is tested


def auto(model: LimitState, relative_error: float) -> WeightedSample:
    """Choose a method, check it against an independent one, and warn if they disagree."""
    budget = model.budget
    plain = ImportanceSampler(model, Mixture.single(Gaussian.at(np.zeros(model.dimension))))
    plain.draw(size := min(PILOT, budget // 10))
    pilot = precision(model, plain.terms())
    needed = size * (pilot.worst / (ERROR_SHARE * relative_error)) ** 2
    common = (pilot.curve.probability > NEGLIGIBLE) & (pilot.effective >= FEWEST_TERMS)
    # Common terms of little weight can hide rare points that fail outright.
    hides = model.failed(plain.terms().evaluation).sum(axis=0) < FEWEST_TERMS
    if (common & ~hides).all() and not model.needs_guides and needed <= min(PLAIN_LIMIT, budget / 2):
        plain.draw(min(3 * size, model.left))
        plain.refine(relative_error, budget)
        return finish(model, plain.terms(), relative_error, "mc", [], [], plain.mixture)

    subset_run = pilot_run(model, model.left // 5)
    found = find_design_points(model, model.left // 5, (subset_run.points, subset_run.terms.evaluation))
    sampler = adapted_sampler(model, found, subset_run)
    # Half of what is left is held back until importance sampling has shown that it works.
    halfway = sampler.refine(relative_error, model.used + model.left // 2)
    own, theirs, differ = _against_subset(model, sampler.terms(), subset_run)
    troubled = found.unfinished or halfway.degenerate.any() or (differ & (theirs > own)).any()
    warnings = []
    if troubled and model.left >= 10 * CHAIN * (1 + len(subset_run.stages)):
        terms, method = sampler.terms(), "importance"
        other = repeated(model, subset_run.stages, relative_error)
        second = precision(model, other)
        differ = _differ(halfway.curve, second.curve) & halfway.wanted & second.wanted
        own, theirs = halfway.curve.probability, second.curve.probability
        # Both methods err low when they miss a region, so in a dispute the higher one is believed.
        missed = (second.wanted & ~halfway.wanted) | (differ & (theirs > own))
        keeps_up = not (halfway.wanted & ~second.wanted).any() and not differ.any()
        doubtful = found.unfinished and (own < second.curve.lower).any()
        if missed.any() or (keeps_up and (doubtful or second.worst < halfway.worst)):
            terms, method = other, "subset"
            warnings.append("Importance sampling did not cover the failure region, so subset simulation was used.")
    else:
        sampler.refine(relative_error, budget)
        terms, method = sampler.terms(), "importance"
        own, theirs, differ = _against_subset(model, terms, subset_run)
        if model.has_factor:
            differ_note = "Importance sampling and subset simulation (both before inspection and evidence)"
            warnings += _disagreement(model, differ_note, own, theirs, differ & (theirs > own))
            differ = np.zeros_like(differ)
    if method == "importance":
        # Subset simulation often loses a region by chance. That is no reason to doubt a sound sample which found it.
        differ &= (theirs > own) | precision(model, terms).degenerate
    warnings += _disagreement(model, "Importance sampling and subset simulation", own, theirs, differ)
    if method == "importance":
        warnings += found.warnings
    final = precision(model, terms).curve
    differ = _differ(final, pilot.curve) & pilot.wanted & ~pilot.degenerate
    differ &= ~hides | (pilot.curve.probability > final.probability)
    warnings += _disagreement(
        model, "The result and a plain pilot run", final.probability, pilot.curve.probability, differ
    )
    density = sampler.mixture if method == "importance" else None
    return finish(model, terms, relative_error, method, found.design_points, warnings, density)


def _against_subset(model: LimitState, terms: Terms, subset_run: SubsetPilot) -> tuple[Floats, Floats, Flags]:
    """Both estimates and where they differ. The factor is left out, because one small run cannot resolve it."""
    own, other = (estimate(each, model.failed(each.evaluation)) for each in (terms, subset_run.terms))
    first, second = (np.maximum(each.probability, 1e-300) for each in (own, other))
    # Deep chains share a few ancestors, so their spread runs low: allow at least 5 times independent points' variance.
    depth = np.maximum(-np.log(np.maximum(first, second)) / np.log(CHAIN), 1)
    variance = np.maximum((other.standard_error / second) ** 2, 5 * depth * (CHAIN - 1) / subset_run.size)
    differ = np.abs(np.log(first / second)) > DISAGREEMENT * np.sqrt(variance + (own.standard_error / first) ** 2)
    comparable = (other.probability > 0) & (np.maximum(first, second) > NEGLIGIBLE) & ~model.fillers
    return own.probability, other.probability, differ & comparable


def _differ(first: Estimate, second: Estimate) -> Flags:
    gap = np.abs(first.probability - second.probability)
    apart = (first.lower > second.upper) | (second.lower > first.upper)
    return apart & (gap > DISAGREEMENT * np.hypot(first.standard_error, second.standard_error))


def _disagreement(model: LimitState, methods: str, first: Floats, second: Floats, differ: Flags) -> list[str]:
    if not differ.any():
        return []
    pairs = "; ".join(f"{one:.2g} against {two:.2g}" for one, two in zip(first[differ], second[differ], strict=True))
    return [
        f"{methods} disagree at {model.names(differ)}: {pairs}. One of them may have missed a way to fail. "
        f"{RAISE_BUDGET}, and until then take the higher value."
    ]
