"""A rare-event method's weighted points, as the sums that `sums.weighted_estimate` takes."""

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.uncertainty import sums
from pfm.uncertainty.rare.records import Terms, WeightedSample

NO_AGREEMENT = "No sampled life agrees with the evidence. Check the evidence, or widen the inputs' scatter."


def estimate(sample: Terms | WeightedSample, values: Floats, given: Floats | None = None) -> sums.Estimate:
    """E[h] for each column h of `values`, which is (terms, k), in [0, 1], and taken at `sample.index`.

    With `given`, the likelihood L of the evidence at each term, it is E[h L] / E[L]: leave L out of `values`.
    """
    if given is not None:
        if not (total := (sample.weight * given).sum()) > 0:
            raise InputError(NO_AGREEMENT)
        sample = sample._replace(weight=sample.weight * given / total)
    terms = sums.by_block(sample.weight[:, None] * values, sample.repeat)
    mass, count = sums.by_block(sample.weight[:, None], sample.repeat), len(terms)
    if given is None:  # the weights are known to average 1 / count, so their scatter is no error of a denominator
        spread, mass = mass - mass.mean(), np.full((count, 1), 1 / count)
        if sample.repeat is None and spread.std() > 1e-9 / count:
            # Weights calibrated to add to 1 have lost the part of the error that follows their sum.
            terms = terms - spread * (spread * (terms - terms.mean(axis=0))).sum(axis=0) / (spread**2).sum()
    term_sums, mass_sums = sums.whole(terms, mass), sums.whole(mass, mass)
    # A column of ones must give 1, whatever the rounding in the sum of the weights.
    term_sums[sums.TOTAL, (values == 1).all(axis=0)] = mass_sums[sums.TOTAL]
    freedom = np.inf if sample.repeat is None else max(count - 1, 1)
    return sums.weighted_estimate(term_sums, mass_sums, count, one_life(sample, values), freedom)


def one_life(sample: Terms | WeightedSample, values: Floats) -> Floats:
    """What one more failing life could add to each column of `values`: the largest term seen in it.

    With repeats, it is the furthest that one repeat deviates from the rest, if that is more. Where none failed it is
    the largest weight of all, because an unseen failure could lie anywhere.
    """
    terms, mass = sample.weight[:, None] * values, sample.weight
    largest = terms.max(axis=0)
    if sample.repeat is not None:
        deviation = sums.largest_deviation(sums.by_block(terms, sample.repeat), sums.by_block(mass, sample.repeat))
        largest = np.maximum(largest, deviation)
    return np.where(largest > 0, largest, mass.max())
