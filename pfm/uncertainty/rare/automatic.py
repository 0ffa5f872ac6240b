"""The default method: plain sampling if that is enough, else importance sampling checked by subset simulation."""

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Flags, Floats
from pfm.uncertainty.rare.design_points import survey
from pfm.uncertainty.rare.estimates import Estimate, weighted_estimate
from pfm.uncertainty.rare.importance_sampling import MARGIN, ImportanceSampler, adapted_sampler
from pfm.uncertainty.rare.mixture import Gaussian, Mixture
from pfm.uncertainty.rare.model import LimitState
from pfm.uncertainty.rare.precision import FEWEST_TERMS, Terms, check_relative_error, finish, names, precision
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, DEFAULT_ERROR, NEGLIGIBLE, Describe, Evaluate, WeightedSample
from pfm.uncertainty.rare.subset_simulation import CHAIN, Scout, repeated, scout

PILOT = 1000
PLAIN_LIMIT = 10_000  # about what the searches and trial rounds cost
DISAGREEMENT = 4.0  # standard errors; wide, as every level is tested


def auto(
    evaluate: Evaluate,
    dimension: int,
    levels: ArrayLike,
    *,
    seed: int = 0,
    budget: int = DEFAULT_BUDGET,
    relative_error: float = DEFAULT_ERROR,
    describe: Describe = str,
    fillers: Flags | None = None,
) -> WeightedSample:
    """Choose a method, check it against an independent one, and warn if they disagree."""
    check_relative_error(relative_error)
    model = LimitState(evaluate, dimension, levels, seed, budget, describe, fillers)
    plain = ImportanceSampler(model, Mixture.single(Gaussian.at(np.zeros(dimension))))
    plain.draw(size := min(PILOT, budget // 10))
    pilot = precision(model, plain.terms())
    needed = size * (pilot.worst / (MARGIN * relative_error)) ** 2
    common = (pilot.curve.probability > NEGLIGIBLE) & (pilot.effective >= FEWEST_TERMS)
    if common.all() and needed <= min(PLAIN_LIMIT, budget / 2):
        plain.draw(min(3 * size, model.left))
        plain.refine(relative_error, budget)
        return finish(model, plain.terms(), relative_error, "mc", [], [], plain.mixture)

    scouted = scout(model, model.left // 5)
    found = survey(model, model.left // 5, (scouted.points, scouted.terms.evaluation))
    sampler = adapted_sampler(model, found, scouted)
    # Half of what is left stays in hand until importance sampling has shown that it works.
    halfway = sampler.refine(relative_error, model.used + model.left // 2)
    own, scouts, differ = _against_scout(model, sampler.terms(), scouted)
    troubled = found.unfinished or halfway.degenerate.any() or (differ & (scouts > own)).any()
    warnings = []
    if troubled and model.left >= 10 * CHAIN * (1 + len(scouted.stages)):
        terms, method = sampler.terms(), "importance"
        other = repeated(model, scouted.stages, relative_error)
        second = precision(model, other)
        differ = _differ(halfway.curve, second.curve) & halfway.wanted & second.wanted
        own, scouts = halfway.curve.probability, second.curve.probability
        # Both methods err low when they miss a region, so in a dispute the higher one is believed.
        missed = (second.wanted & ~halfway.wanted) | (differ & (scouts > own))
        keeps_up = not (halfway.wanted & ~second.wanted).any() and not differ.any()
        doubtful = found.unfinished and (own < second.curve.lower).any()
        if missed.any() or (keeps_up and (doubtful or second.worst < halfway.worst)):
            terms, method = other, "subset"
            warnings.append("Importance sampling did not cover the failure region, so subset simulation was used.")
    else:
        sampler.refine(relative_error, budget)
        terms, method = sampler.terms(), "importance"
        own, scouts, differ = _against_scout(model, terms, scouted)
        if model.has_factor:
            differ_note = "Importance sampling and subset simulation (both before inspection and evidence)"
            warnings += _dispute(model, differ_note, own, scouts, differ & (scouts > own))
            differ = np.zeros_like(differ)
    if method == "importance":
        # Subset simulation often loses a region by chance. That is no reason to doubt a sound sample which found it.
        differ &= (scouts > own) | precision(model, terms).degenerate
    warnings += _dispute(model, "Importance sampling and subset simulation", own, scouts, differ)
    if method == "importance":
        warnings += found.warnings
    final = precision(model, terms).curve
    differ = _differ(final, pilot.curve) & pilot.wanted & ~pilot.degenerate
    warnings += _dispute(model, "The result and a plain pilot run", final.probability, pilot.curve.probability, differ)
    density = sampler.mixture if method == "importance" else None
    return finish(model, terms, relative_error, method, found.design_points, warnings, density)


def _against_scout(model: LimitState, terms: Terms, scouted: Scout) -> tuple[Floats, Floats, Flags]:
    """Both estimates and where they differ. The factor is left out, because one small run cannot resolve it."""
    own, other = (weighted_estimate(t.weight, t.repeat, model.failed(t.evaluation)) for t in (terms, scouted.terms))
    first, second = (np.maximum(each.probability, 1e-300) for each in (own, other))
    # Few families survive a deep run, so their spread runs low: allow at least 5 times independent points' variance.
    depth = np.maximum(-np.log(np.maximum(first, second)) / np.log(CHAIN), 1)
    variance = np.maximum((other.standard_error / second) ** 2, 5 * depth * (CHAIN - 1) / scouted.size)
    differ = np.abs(np.log(first / second)) > DISAGREEMENT * np.sqrt(variance + (own.standard_error / first) ** 2)
    comparable = (other.probability > 0) & (np.maximum(first, second) > NEGLIGIBLE) & ~model.fillers
    return own.probability, other.probability, differ & comparable


def _differ(first: Estimate, second: Estimate) -> Flags:
    gap = np.abs(first.probability - second.probability)
    apart = (first.lower > second.upper) | (second.lower > first.upper)
    return apart & (gap > DISAGREEMENT * np.hypot(first.standard_error, second.standard_error))


def _dispute(model: LimitState, methods: str, first: Floats, second: Floats, differ: Flags) -> list[str]:
    if not differ.any():
        return []
    pairs = "; ".join(f"{one:.2g} against {two:.2g}" for one, two in zip(first[differ], second[differ], strict=True))
    return [
        f"{methods} disagree at {names(model, differ)}: {pairs}. One of them may have missed a way to fail. "
        "Run again with a larger budget, and until then take the higher value."
    ]
