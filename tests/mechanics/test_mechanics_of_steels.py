"""The formulas of the named creep and fatigue laws, against values that were worked out apart from pfm."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pfm
from pfm import mechanics

GRADE_91 = [-34, 73201.8, -2709, -4673, -569], [-2, 7200, -1500, 0, 0]


@pytest.mark.parametrize(
    ("celsius", "factor", "activation"),
    [(371, 8.47e5, 25330), (510, 3.1485e6, 25330), (537, 5.36780357e6, 23260), (650, 5.45e6, 23260)],
)
def test_swindemans_curve_in_each_of_its_ranges(celsius, factor, activation):
    kelvin = celsius + 273.15
    primary = factor * 150 * np.exp(0.023 * 150 - activation / kelvin) * 10
    steady = 2.25e22 * 150**5 * np.exp(0.038 * 150 - 77280 / kelvin) * 1000
    assert mechanics.swindeman_strain(150, 1000, celsius) == pytest.approx((primary + steady) / 100, rel=1e-8)


@pytest.mark.parametrize("celsius", [370, 651])
def test_swindemans_curve_is_not_extrapolated(celsius):
    with pytest.raises(pfm.InputError, match="at least 371 and at most 650"):
        mechanics.swindeman_strain(150, 1000, celsius)


def test_primary_and_steady_creep_add():
    assert mechanics.primary_steady_strain(100, 1000, 1e-10, 3, 1 / 3, 1e-22, 8) == pytest.approx(1e-3 + 1e-3)


def test_omega_strain_solves_its_equation_and_ends_at_rupture():
    # At 600 °C and 100 MPa, ε0 = 1.030e-6, Ω = 29.64 and n = 10.09, each to four digits.
    softening = 29.64 - 10.09
    strain = solve_ivp(lambda _, e: 1.030e-6 * np.exp(softening * e), (0, 3e4), [0.0], rtol=1e-9, atol=1e-12).y[0, -1]
    assert mechanics.omega_strain(100, 3e4, 600, *GRADE_91) == pytest.approx(strain, rel=1e-3)
    assert mechanics.omega_power_strain(100, 3e4, 1.030e-22, 8, softening) == pytest.approx(strain, rel=1e-6)
    assert np.isinf(mechanics.omega_strain(100, [49_600, 49_800], 600, *GRADE_91)).tolist() == [False, True]


def test_omegas_softening_is_at_least_three():
    # ε0 = 1e-6 (σ/ksi)^5 and Ω = 4 at any temperature would give Ω - n = -1. This is at 1000 °R.
    hours = mechanics.omega_rupture_time(68.94757, 508 / 1.8, [6, 0, -5000, 0, 0], [np.log10(4), 0, 0, 0, 0])
    assert hours == pytest.approx(1 / (0.1 * 3), rel=1e-5)


@pytest.mark.parametrize(("span", "ratio"), [(2, 0.1), (7, 0.5), (7, 0.0), (25, 0.7)], ids=["air", "low", "R0", "high"])
@pytest.mark.parametrize("fraction", [1, 0.2])
def test_each_branch_of_the_hydrogen_law(span, ratio, fraction):
    def fugacity(pressure):
        return pressure * np.exp(15.84 * pressure / (8.314 * 293.15))

    low = 3.5e-14 * np.sqrt(fraction * fugacity(20) / fugacity(106)) * (1 + 0.4286 * ratio) / (1 - ratio) * span**6.5
    expected = 1e3 * max(6.89e-12 * span**3, min(low, 1.5e-11 * (1 + 2 * ratio) / (1 - ratio) * span**3.66))
    top = span / (1 - ratio)
    assert mechanics.hydrogen_growth(top, top - span, 20, 20, fraction) == pytest.approx(expected, rel=1e-9)


def test_reversed_load_in_hydrogen_counts_its_whole_range():
    assert mechanics.hydrogen_growth(5, -15, 20, 20) == pytest.approx(1.5e-8 * 20**3.66)
    assert mechanics.hydrogen_growth(5, 5, 20, 20) == 0
