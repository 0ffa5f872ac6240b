"""Probabilities and their 95 % bounds from a weighted sample."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.errors import InputError
from pfm.uncertainty.intervals import weighted_bounds
from pfm.uncertainty.rare.records import WeightedSample


class Estimate(NamedTuple):
    probability: Floats
    lower: Floats
    upper: Floats
    standard_error: Floats


def estimate(sample: WeightedSample, values: Floats, given: Floats | None = None) -> Estimate:
    """E[h] for each column h of `values`, which is (terms, k) or (terms,), in [0, 1], and taken at `sample.index`.

    With `given`, the likelihood L of the evidence at each term, it is E[h L] / E[L]: leave L out of `values`.
    """
    columns = _columns(sample, values)
    found = weighted_estimate(_weights(sample, given), sample.repeat, columns, ratio=given is not None)
    return Estimate(*(part.reshape(np.shape(values)[1:]) for part in found))


def one_life(sample: WeightedSample, values: Floats | None = None, given: Floats | None = None) -> Floats:
    """What one more failing life could add to each column of `values`: the largest term seen in it.

    With repeats, it is the furthest that one repeat strays from the rest, if that is more.
    Where none failed, or without `values`, it is the largest weight of all, because an unseen failure could lie
    anywhere. That bound is loose: on a rising curve, a later point's upper bound also holds for an earlier one.
    """
    weight = _weights(sample, given)
    if values is None:
        return np.asarray(weight.max())
    terms = weight[:, None] * _columns(sample, values)
    return _one_more(weight, sample.repeat, terms).reshape(np.shape(values)[1:])


def weighted_estimate(weight: Floats, repeat: Integers | None, values: Floats, ratio: bool = False) -> Estimate:
    """`estimate` without its checks. For a ratio, `weight` holds the likelihood and adds to 1."""
    terms = weight[:, None] * values
    mean = terms.sum(axis=0)
    parts, masses = (terms, weight) if repeat is None else (by_repeat(terms, repeat), by_repeat(weight, repeat))
    count = len(parts)
    if ratio:
        residual = parts - masses[:, None] * mean
    else:
        residual, spread = parts - mean / count, masses - masses.mean()
        if repeat is None and abs(weight.sum() - 1) < 1e-9 and spread.std() > 1e-9 * masses.mean():
            # Weights calibrated to add to 1 have lost the part of the error that follows their sum.
            residual = residual - spread[:, None] * (spread[:, None] * residual).sum(axis=0) / (spread**2).sum()
    variance = (residual**2).sum(axis=0) * count / max(count - 1, 1)
    # A column of ones must give 1, whatever the rounding in the sum of the weights.
    mean = np.where((values == 1).all(axis=0), 1.0, np.clip(mean, 0, 1))
    freedom = np.inf if repeat is None else max(count - 1, 1)
    lower, upper = weighted_bounds(mean, variance, _one_more(weight, repeat, terms), freedom)
    return Estimate(mean, lower, upper, np.sqrt(variance))


def by_repeat(terms: Floats, repeat: Integers) -> Floats:
    """The sum of the terms of each repeat."""
    order = np.argsort(repeat, kind="stable")
    return np.add.reduceat(terms[order], np.unique(repeat[order], return_index=True)[1], axis=0)


def effective_count(terms: Floats) -> Floats:
    """Kish's effective number of terms in each column; 0 for a column of zeros."""
    scaled = terms / np.maximum(terms.max(axis=0), 1e-300)
    return scaled.sum(axis=0) ** 2 / np.maximum((scaled**2).sum(axis=0), 1e-300)


def _one_more(weight: Floats, repeat: Integers | None, terms: Floats) -> Floats:
    largest = terms.max(axis=0)
    if repeat is not None:
        # One lucky life fathers a whole family. A run that had no such luck is low and looks precise as well.
        sums, masses = by_repeat(terms, repeat), by_repeat(weight, repeat)
        largest = np.maximum(largest, np.abs(sums - masses[:, None] * terms.sum(axis=0) / weight.sum()).max(axis=0))
    return np.where(largest > 0, largest, weight.max())


def _columns(sample: WeightedSample, values: Floats) -> Floats:
    values = np.asarray(values, dtype=float)
    if values.shape[:1] != sample.weight.shape:
        raise InputError(f"The values have shape {values.shape}. Give one row for each of {len(sample.weight)} terms.")
    if not ((values >= 0) & (values <= 1 + 1e-9)).all():
        raise InputError("The values must lie between 0 and 1. Pass a likelihood separately, as `given`.")
    return values.reshape(len(values), -1)


def _weights(sample: WeightedSample, given: Floats | None) -> Floats:
    if given is None:
        return sample.weight
    given = np.asarray(given, dtype=float)
    if given.shape != sample.weight.shape or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(f"`given` must hold one finite likelihood >= 0 for each of the {len(sample.weight)} terms.")
    weight = sample.weight * given
    if not weight.sum() > 0:
        raise InputError("No sampled life agrees with the evidence. Check the evidence, or widen the inputs' scatter.")
    return weight / weight.sum()
