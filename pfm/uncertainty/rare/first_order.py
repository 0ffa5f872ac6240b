"""The first-order reliability method (FORM), with its error measured by a small sample."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.uncertainty.rare.design_points import find_design_points
from pfm.uncertainty.rare.estimates import NO_AGREEMENT
from pfm.uncertainty.rare.importance_sampling import adapted_sampler
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.precision import precision, reliability_warnings
from pfm.uncertainty.rare.records import DesignPoint, WeightedSample

CHECK_ERROR = 0.3
FACTOR_ERROR = 0.15  # with inspection or evidence, where the sampled value is the result
CHECK_SIZES = (1000, 8000)
TOLERATED_RATIO = 1.25  # beyond the check's own bounds
OVERLAP_POINTS = 8192


class FormCurve(NamedTuple):
    """One entry for each level. `lower` and `upper` span both the FORM value and the check's 95 % interval."""

    probability: Floats  # the sampled value where the model has a factor
    lower: Floats
    upper: Floats
    design_points: list[DesignPoint]  # of all levels, the nearest first within each
    evaluations: int
    warnings: list[str]
    check: WeightedSample  # the importance sample behind the bounds


def form(model: LimitState) -> FormCurve:
    """Replace each level's failure region by the half-spaces beyond its design points.

    Curvature alone would not show the error from a kink, so a sample measures it.
    """
    found = find_design_points(model, model.left // 2)
    sampler = adapted_sampler(model, found, None)
    error, most = (FACTOR_ERROR, model.budget) if model.has_factor else (CHECK_ERROR, model.used + CHECK_SIZES[1])
    sampler.refine(error, min(most, model.budget), CHECK_SIZES[0])
    terms = sampler.terms()
    check = precision(model, terms)
    evidence = model.evidence(terms.evaluation)
    if evidence is not None and not evidence.any():
        raise InputError(NO_AGREEMENT)

    probability = check.curve.probability.copy()
    missing, unconverged = np.ones(len(probability), bool), np.zeros(len(probability), bool)
    used: list[DesignPoint] = []
    for level in range(len(probability)):
        points = [point for point in found.design_points if point.level == level]
        points = [point for point in points if point.converged] or points
        if points:
            parts = _parts(points, model.random)
            if points[0].converged and not model.has_factor:
                probability[level] = min(parts.sum(), 1)
            missing[level], unconverged[level] = False, not points[0].converged
            used += points

    warnings = found.warnings + reliability_warnings(model, terms, check)
    if model.has_factor:
        # The lives that escape repair are not the likeliest to fail: FORM came out up to 500 times too low.
        warnings.append("FORM cannot follow inspection or evidence, so Pf is sampled about its design points.")
    if missing.any():
        warnings.append(f"FORM found no design point at {model.names(missing)}; the value there is a sampled one.")
    if unconverged.any():
        warnings.append(f"FORM did not converge at {model.names(unconverged)}; the value there is a sampled one.")
    lower, upper = check.curve.lower, check.curve.upper
    off = check.wanted & ((probability > TOLERATED_RATIO * upper) | (probability < lower / TOLERATED_RATIO))
    warnings += [
        f"FORM gives {probability[level]:.2g} at {model.names([level])}, but sampling gives "
        f"{check.curve.probability[level]:.2g}: the problem is too far from linear there. Use method 'auto'."
        for level in np.flatnonzero(off)
    ]
    lower, upper = np.minimum(lower, probability), np.maximum(upper, probability)
    sample = WeightedSample(*terms, model.used, warnings, used, "importance", sampler.mixture)
    return FormCurve(probability, lower, upper, used, model.used, warnings, sample)


def _parts(points: list[DesignPoint], random: np.random.Generator) -> Floats:
    """Each design point's probability times its factor, with overlaps counted once, for the nearer point."""
    side = -1 if points[0].beta < 0 else 1  # if the origin fails, it is the safe region that is a union
    normals, distances = side * np.array([p.alpha for p in points]), side * np.array([p.beta for p in points])
    parts = special.ndtr(-distances)
    for k in range(1, len(points)):
        normal = random.standard_normal((OVERLAP_POINTS, normals.shape[1]))
        depth = -special.ndtri(parts[k] * (np.arange(OVERLAP_POINTS) + 0.5) / OVERLAP_POINTS)
        beyond = normal + (depth - normal @ normals[k])[:, None] * normals[k]
        parts[k] *= np.mean((beyond @ normals[:k].T < distances[:k]).all(axis=1))
    if side < 0:
        parts *= max(1 - parts.sum(), 0) / parts.sum()
    return parts * np.array([point.factor for point in points])
