"""A polynomial chaos expansion of a function of standard normal inputs, fitted by least squares."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from pfm.arrays import Floats, Integers
from pfm.uncertainty.quiet_chaospy import import_chaospy

HIGHEST_DEGREE = 12
MOST_TERMS = 700
POINTS_PER_TERM = 3
EXACT = 1e-7  # a leave-one-out error that no further degree is worth trying to beat


class Expansion(NamedTuple):
    powers: Integers  # (terms, d); the first term is the constant
    coefficients: Floats  # of orthonormal terms, so their squares are shares of the variance
    covariance_root: Floats  # R, with R Rᵀ the covariance of the coefficients
    error: float  # leave-one-out mean square error over the variance


def fit_expansion(points: Floats, values: Floats) -> Expansion | None:
    """The expansion with the least leave-one-out error, or None if the points are too few for any.

    Hermite polynomials in u suit an input that acts like a normal or lognormal one, and Legendre polynomials in Φ(u)
    a bounded one. Each input gets the family that fits better.
    """
    count, dimension = points.shape
    normal, bounded = _basis("normal", points), _basis("uniform", 2 * special.ndtr(points) - 1)
    bases = [normal, bounded]
    prefers = np.array(
        [_curve_error(bounded[:, k], values) < _curve_error(normal[:, k], values) for k in range(dimension)]
    )
    if prefers.any() and not prefers.all():
        bases.append(np.where(prefers[:, None], bounded, normal))
    best = None
    for basis in bases:
        least, setbacks = np.inf, 0
        for powers in _term_sets(dimension, min(count // POINTS_PER_TERM, MOST_TERMS)):
            fit = _least_squares(basis, powers, values)
            if best is None or fit.error < best.error:
                best = fit
            if best.error < EXACT:
                return best
            # An even or odd function gains nothing from every second degree, so one setback is not the end.
            least, setbacks = min(least, fit.error), 0 if fit.error < 0.95 * least else setbacks + 1
            if setbacks == 3:
                break
    return best


@cache
def _monomial_coefficients(family: str) -> Floats:
    """Column n holds the orthonormal polynomial of degree n. chaospy's own products and evaluation are too slow."""
    chaospy = import_chaospy()
    distribution = chaospy.Normal(0, 1) if family == "normal" else chaospy.Uniform(-1, 1)
    expansion = chaospy.generate_expansion(HIGHEST_DEGREE, distribution, normed=True)
    table = np.zeros((HIGHEST_DEGREE + 1, HIGHEST_DEGREE + 1))
    table[expansion.exponents[:, 0]] = expansion.coefficients
    return table


def _basis(family: str, points: Floats) -> Floats:
    """(n, d, degree + 1) values of the univariate polynomials."""
    return np.polynomial.polynomial.polyvander(points, HIGHEST_DEGREE) @ _monomial_coefficients(family)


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


def _least_squares(basis: Floats, powers: Integers, values: Floats) -> Expansion:
    design = np.ones((len(powers), len(values)))
    for k in range(powers.shape[1]):
        involved = np.flatnonzero(powers[:, k])
        design[involved] *= basis[:, k].T[powers[involved, k]]
    q, r = linalg.qr(design.T, mode="economic")
    inverse = linalg.solve_triangular(r, np.eye(len(r)))
    projection = q.T @ values
    left_out = (values - q @ projection) / np.maximum(1 - (q**2).sum(axis=1), 1e-12)
    # Chapelle, Vapnik and Bengio's correction: high degrees can go wild where the sample has no points.
    correction = len(values) / (len(values) - len(powers)) * (1 + (inverse**2).sum())
    error = float(np.mean(left_out**2) * correction / values.var())
    spread = linalg.qr(q * left_out[:, None], mode="r")[0][: len(r)]
    return Expansion(powers, inverse @ projection, inverse @ spread.T, error)
