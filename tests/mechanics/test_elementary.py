"""The compiled stand-ins for the maths library, against numpy and scipy."""

import numba
import numpy as np
import pytest
from scipy import special

from pfm.inspection.detection import normal_cdf
from pfm.mechanics import elementary

EDGES = [0.0, np.inf, -np.inf, np.nan, -1.0, 1.0]
MAGNITUDES = np.geomspace(1e-320, 1e308, 4001)
SMALL = np.geomspace(1e-20, 1, 500)


def compiled(function, *columns):
    return numba.vectorize((lambda x: function(x)) if len(columns) == 1 else (lambda x, y: function(x, y)))(*columns)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("exp", np.linspace(-707, 708, 5001)),
        ("expm1", [*np.linspace(-800, 708, 5001), *SMALL, *-SMALL]),
        ("log", [*MAGNITUDES, *(1 + SMALL), *(1 - SMALL)]),
        ("log1p", [*MAGNITUDES[100:], *-SMALL]),
    ],
)
def test_to_a_few_units_in_the_last_place(name, values):
    values = np.array([*values, *EDGES])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(compiled(getattr(elementary, name), values), getattr(np, name)(values), rtol=1e-15)


def test_powers():
    bases, exponents = np.meshgrid([0, *np.geomspace(1e-12, 1e12, 99), np.inf, np.nan], [-3, 0, 0.5, 1, 9.77])
    with np.errstate(all="ignore"):
        # The logarithm's last place is multiplied by up to 270.
        np.testing.assert_allclose(compiled(elementary.power, bases, exponents), bases**exponents, rtol=1e-13)


def test_the_sine_and_the_normal_tail():
    angles, scores = np.linspace(-np.pi, np.pi, 999), np.array([*np.linspace(-37, 9, 999), -np.inf, np.inf])
    np.testing.assert_allclose(compiled(elementary.half_turn_sine, angles), np.sin(angles), rtol=0, atol=2e-13)
    np.testing.assert_allclose(compiled(normal_cdf, scores), special.ndtr(scores), rtol=1e-7)
