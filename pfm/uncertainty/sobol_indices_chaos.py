"""A polynomial chaos expansion of a function of standard normal inputs: choosing its terms, and fitting it."""

from collections.abc import Iterator
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pfm.arrays import Floats, Integers
from pfm.uncertainty.chaos_polynomials import HIGHEST_DEGREE, orthonormal_terms, univariate_values, variables
from pfm.uncertainty.quiet_chaospy import import_chaospy

MOST_TERMS = 700
POINTS_PER_TERM = 3
EXACT = 1e-7  # a leave-one-out error that no further degree is worth trying to beat


class Basis(NamedTuple):
    families: list[str]  # of each variable
    degrees: Integers  # (terms, d); the first term is the constant
    error: float  # leave-one-out mean square error of their fit, over the variance


class Expansion(NamedTuple):
    terms: Basis
    coefficients: Floats  # of orthonormal terms, so their squares are shares of the variance
    covariance_root: Floats  # R, with R Rᵀ the covariance of the coefficients

    def rescaled(self, offset: float, scale: float) -> "Expansion":
        """The expansion of offset + scale × the function."""
        coefficients = scale * self.coefficients
        coefficients[0] += offset
        return Expansion(self.terms, coefficients, scale * self.covariance_root)


def choose_terms(points: Floats, values: Floats) -> Basis | None:
    """The terms with the least leave-one-out error, or None if the points are too few for any.

    Hermite polynomials in u suit an input that acts like a normal or lognormal one, and Legendre polynomials in Φ(u)
    a bounded one. Each input gets the family that fits better. chaospy has no such error, and would take seconds for
    each of the dozens of candidates, so they are scored here.
    """
    count, dimension = points.shape
    normal, uniform = univariate_values("normal", points), univariate_values("uniform", points)
    prefers_uniform = np.array(
        [_curve_error(uniform[:, k], values) < _curve_error(normal[:, k], values) for k in range(dimension)]
    )
    choices = [np.zeros(dimension, bool), np.ones(dimension, bool)]
    if prefers_uniform.any() and not prefers_uniform.all():
        choices.append(prefers_uniform)
    best = None
    for is_uniform in choices:
        basis = np.where(is_uniform[:, None], uniform, normal)
        least, setbacks = np.inf, 0
        for degrees in _term_sets(dimension, min(count // POINTS_PER_TERM, MOST_TERMS)):
            error = _leave_one_out_error(_design(basis, degrees), values)
            if best is None or error < best.error:
                best = Basis(np.where(is_uniform, "uniform", "normal").tolist(), degrees, error)
            if best.error < EXACT:
                return best
            # An even or odd function gains nothing from every second degree, so one setback is not the end.
            least, setbacks = min(least, error), 0 if error < 0.95 * least else setbacks + 1
            if setbacks == 3:
                break
    return best


def fit_expansion(terms: Basis, points: Floats, values: Floats) -> Expansion:
    _, coefficients, design = import_chaospy().fit_regression(
        orthonormal_terms(terms.families, terms.degrees), variables(terms.families, points).T, values, retall=2
    )
    q, inverse, left_out = _leave_one_out(design, values)
    spread = linalg.qr(q * left_out[:, None], mode="r")[0][: len(inverse)]
    return Expansion(terms, coefficients, inverse @ spread.T)


def _curve_error(basis: Floats, values: Floats) -> float:
    """How badly a quartic in one input alone fits."""
    design = basis[:, :5]
    return float(np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2))


def _term_sets(dimension: int, most: int) -> Iterator[Integers]:
    """The terms of each degree in turn. Where all would be too many, mixed terms are dropped, the highest first."""
    for degree in range(1, HIGHEST_DEGREE + 1):
        if 1 + dimension * degree > most:
            return
        mixed = max(
            top for top in range(1, degree + 1) if comb(dimension + top, top) + dimension * (degree - top) <= most
        )
        rows = [np.zeros(dimension, np.int64)]
        for order in range(1, min(mixed, dimension) + 1):
            top = degree if order == 1 else mixed
            patterns = [each for each in product(range(1, top - order + 2), repeat=order) if sum(each) <= top]
            for inputs, pattern in product(combinations(range(dimension), order), patterns):
                rows.append(np.zeros(dimension, np.int64))
                rows[-1][list(inputs)] = pattern
        yield np.array(rows)


def _design(basis: Floats, degrees: Integers) -> Floats:
    """(n, terms) values of the terms."""
    design = np.ones((len(degrees), len(basis)))
    for k in range(degrees.shape[1]):
        involved = np.flatnonzero(degrees[:, k])
        design[involved] *= basis[:, k].T[degrees[involved, k]]
    return design.T


def _leave_one_out(design: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Q and R⁻¹ of the design, and each point's residual in a fit to all the others."""
    q, r = linalg.qr(design, mode="economic")
    left_out = (values - q @ (q.T @ values)) / np.maximum(1 - (q**2).sum(axis=1), 1e-12)
    return q, linalg.solve_triangular(r, np.eye(len(r))), left_out


def _leave_one_out_error(design: Floats, values: Floats) -> float:
    _, inverse, left_out = _leave_one_out(design, values)
    # Chapelle, Vapnik and Bengio's correction: high degrees can oscillate where the sample has no points.
    correction = len(values) / (len(values) - len(inverse)) * (1 + (inverse**2).sum())
    return float(np.mean(left_out**2) * correction / values.var())
