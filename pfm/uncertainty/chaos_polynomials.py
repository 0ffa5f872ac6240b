"""Orthonormal polynomials of standardised inputs, from chaospy.

A variable is of one of two families: "normal" is a standard normal coordinate u, with Hermite polynomials, and
"uniform" is 2 Φ(u) - 1, with Legendre polynomials.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from pfm.arrays import Floats, Integers
from pfm.uncertainty.quiet_chaospy import import_chaospy

HIGHEST_DEGREE = 12


def variables(families: Sequence[str], points: Floats) -> Floats:
    """The variables at (..., d) standard normal points."""
    return np.where(np.equal(families, "uniform"), 2 * special.ndtr(points) - 1, points)


def joint_distribution(families: Sequence[str]) -> Any:
    return import_chaospy().J(*map(_distribution, families))


def univariate_values(family: str, points: Floats) -> Floats:
    """(n, d, degree + 1) values of one family's polynomials in each coordinate of (n, d) standard normal points."""
    monomials = np.polynomial.polynomial.polyvander(variables([family], points), HIGHEST_DEGREE)
    return monomials @ _monomial_coefficients(family)


def orthonormal_terms(families: Sequence[str], degrees: Integers) -> Any:
    """A chaospy polynomial for each row of `degrees`. With any row, all that are lower in some variable must be there.

    Those rows are then the exponents of the monomials too, so the products need only a table. `generate_expansion` on
    the joint distribution gives the same terms, but takes 9 s for the quadratics of 30 variables.
    """
    table = np.ones((len(degrees), len(degrees)))
    for family, column in zip(families, degrees.T, strict=True):
        table *= _monomial_coefficients(family)[np.ix_(column, column)]
    names = tuple(f"q{place}" for place in range(len(families)))
    return import_chaospy().polynomial_from_attributes(degrees, list(table), names)


def _distribution(family: str) -> Any:
    chaospy = import_chaospy()
    return {"normal": chaospy.Normal(0, 1), "uniform": chaospy.Uniform(-1, 1)}[family]


@cache
def _monomial_coefficients(family: str) -> Floats:
    """Column n holds the orthonormal polynomial of degree n."""
    expansion = import_chaospy().generate_expansion(HIGHEST_DEGREE, _distribution(family), normed=True)
    table = np.zeros((HIGHEST_DEGREE + 1, HIGHEST_DEGREE + 1))
    table[expansion.exponents[:, 0]] = expansion.coefficients
    return table
