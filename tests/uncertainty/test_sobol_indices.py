"""Sobol indices against closed forms."""

import numpy as np
import pytest
from scipy import special

from pfm.errors import InputError
from pfm.uncertainty.sobol_indices import sobol_indices

# Ishigami's function with a = 7 and b = 0.1 has these partial variances, by direct integration.
V1, V2, V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 7**2 / 8, 0.1**2 * np.pi**8 * (1 / 18 - 1 / 50)


def ishigami(u):
    x = np.pi * (2 * special.ndtr(u) - 1)
    return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])


def steps(u):
    # Two fair coins A and B: A + 2 A B = const + 2 a + b + 2 a b with a, b = ±1/2, so variances 1, 1/4 and 1/4.
    return (u[:, 0] > 0) * (1.0 + 2 * (u[:, 1] > 0))


def test_ishigami():
    found = sobol_indices(ishigami, 3)
    first, total = np.array([V1, V2, 0]) / (V1 + V2 + V13), np.array([V1 + V13, V2, V13]) / (V1 + V2 + V13)
    assert found.method == "chaos"
    assert (np.abs(found.first - first) <= found.first_error).all()
    assert (np.abs(found.total - total) <= found.total_error).all()
    assert max(found.first_error.max(), found.total_error.max()) < 0.005  # good to the two digits that are printed


def test_a_group_takes_in_the_interaction_of_its_members():
    found = sobol_indices(ishigami, 3, groups=[[0, 2], [1]])
    expected = np.array([V1 + V13, V2]) / (V1 + V2 + V13)
    assert found.first == pytest.approx(expected, abs=0.005)
    assert found.total == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_inputs_that_differ_by_1e12_in_size(unit):
    def rate(u):
        return unit * (1e-12 * np.exp(0.4 * u[:, 0])) * np.exp(0.1 * u[:, 1]) ** 3

    # For a product of independent factors with squared coefficients of variation v, the variance is Π(1 + v) - 1.
    v = np.expm1(np.array([0.4, 0.3]) ** 2)
    first = v / (np.prod(1 + v) - 1)
    found = sobol_indices(rate, 2)
    assert found.first == pytest.approx(first, abs=1e-3)
    assert found.total == pytest.approx(1 - first[::-1], abs=1e-3)


def test_thirty_inputs():
    slopes = np.arange(30.0)
    assert sobol_indices(lambda u: u @ slopes, 30).first == pytest.approx(slopes**2 / (slopes**2).sum(), abs=1e-9)


def test_steps_fall_back_on_sampling():
    found = sobol_indices(steps, 3, budget=20_000)
    assert (found.method, "sampled instead" in found.warnings[0]) == ("sampling", True)
    assert found.evaluations <= 20_000
    assert found.first == pytest.approx([4 / 6, 1 / 6, 0], abs=0.01)
    assert found.total == pytest.approx([5 / 6, 2 / 6, 0], abs=0.01)


def test_sampled_errors_cover_the_truth():
    # The sign of U1 + U2: given U1 its mean is 2 Φ(U1) - 1, which is uniform on (-1, 1) with variance 1/3.
    runs = [sobol_indices(lambda u: np.sign(u.sum(axis=1)), 2, seed=seed, budget=2000) for seed in range(20)]
    assert sum(abs(run.first[0] - 1 / 3) <= run.first_error[0] for run in runs) >= 16  # fails 0.3 % of honest samples
    assert sum(abs(run.total[0] - 2 / 3) <= run.total_error[0] for run in runs) >= 16
    assert max(run.first_error[0] for run in runs) < 0.2


def test_a_constant_has_no_driver():
    found = sobol_indices(lambda u: np.full(len(u), 0.1), 2, budget=1000)
    assert (found.method, found.first.tolist(), found.total.tolist()) == ("constant", [0, 0], [0, 0])
    assert "no input" in found.warnings[0]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (steps, {"groups": [[0], [0, 1]]}, "exactly one"),
        (steps, {"budget": 10}, "at least"),
        (lambda u: u, {}, "one value each"),
        (lambda u: np.where(u[:, 0] > 1, np.inf, 0), {}, "finite"),
    ],
)
def test_bad_input(function, options, message):
    with pytest.raises(InputError, match=message):
        sobol_indices(function, 2, **options)
