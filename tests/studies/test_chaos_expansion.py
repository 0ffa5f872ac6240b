"""The chaospy polynomial of a sensitivity study, against closed forms and against lives."""

import subprocess
import sys

import numpy as np
import paris
import pytest
import xarray as xr
from paris import SPREAD, lognormal
from paths import FORMAT_1
from scipy import special, stats

import pfm
from pfm.uncertainty.chaos_polynomials import joint_distribution, orthonormal_terms, variables
from pfm.uncertainty.quiet_chaospy import import_chaospy
from pfm.uncertainty.sobol_indices import indices_and_expansion

STRESS = "cycle.1.max.primary_membrane"
UNIFORM = {"distribution": "uniform", "lower": 50, "upper": 150}


@pytest.fixture
def chaospy():
    return import_chaospy()


@pytest.fixture(scope="module")
def linear():
    """ln life = const - ln C - 3 ln σ, with both lognormal."""
    return pfm.sensitivity(paris.scenario({"flaw.half_length": 1, STRESS: lognormal(100, 0.1)}), 5000)


def fitted(function, dimension, budget=5000):
    terms, coefficients, _ = indices_and_expansion(function, dimension, None, 0, budget)[1]
    return terms.families, (orthonormal_terms(terms.families, terms.degrees) * coefficients).sum()


def test_the_terms_are_those_of_chaospys_joint_expansion(chaospy):
    families = ["uniform", "normal", "uniform"]
    expected = chaospy.generate_expansion(3, joint_distribution(families), normed=True)
    degrees = chaospy.glexindex(4, dimensions=3, graded=True, reverse=True)
    assert chaospy.allclose(orthonormal_terms(families, degrees), expected)


def test_ishigamis_function_is_recovered():
    def ishigami(u):
        x = np.pi * (2 * special.ndtr(u) - 1)
        return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])

    families, polynomial = fitted(ishigami, 3, budget=2048)
    fresh = np.random.default_rng(1).standard_normal((300, 3))
    # Its standard deviation is 3.72, so this is a 1e-4 share of the variance.
    assert np.sqrt(np.mean((polynomial(*variables(families, fresh).T) - ishigami(fresh)) ** 2)) < 0.037


def test_more_than_ten_variables_keep_their_order():
    slopes = np.arange(13.0)
    _, polynomial = fitted(lambda u: 5 + u @ slopes, 13)
    assert polynomial(*np.eye(13)) == pytest.approx(5 + slopes, abs=1e-9)


@pytest.mark.filterwarnings("error")
def test_chaospy_finds_the_closed_form_moments_and_indices_without_a_warning(linear, chaospy):
    expansion = pfm.chaos_expansion(linear)
    parts = {"growth.fatigue.C": SPREAD**2, STRESS: 9 * np.log1p(0.1**2)}
    variance, pair = sum(parts.values()), (expansion.polynomial, expansion.distribution)
    assert (expansion.response, set(expansion.inputs)) == ("ln life", set(parts))
    assert chaospy.E(*pair) == pytest.approx(np.log(paris.life(1, paris.C)), abs=0.005)  # the integrator's 0.5 %
    assert chaospy.Var(*pair) == pytest.approx(variance, rel=0.002)
    shares = chaospy.Sens_m(*pair)
    assert shares == pytest.approx([parts[name] / variance for name in expansion.inputs], abs=0.002)
    assert shares == pytest.approx(linear["first_order"].sel(group=list(expansion.inputs)).values, abs=1e-9)


def test_it_gives_the_lives_of_correlated_and_bounded_inputs():
    changes = {STRESS: UNIFORM, "correlation": [{"between": ["half_length", "C"], "rho": 0.6}]}
    expansion = pfm.chaos_expansion(pfm.sensitivity(paris.scenario(changes), 2048))
    lives = pfm.run(paris.scenario(changes | {"assessment.period": 1e10}), 200, method="mc", seed=1)
    laws = {
        "flaw.half_length": stats.lognorm(SPREAD),
        "growth.fatigue.C": stats.lognorm(SPREAD, scale=paris.C),
        STRESS: stats.uniform(50, 100),
    }
    point = expansion.standardise({name: law.cdf(lives[name]) for name, law in laws.items()})
    assert dict(zip(expansion.inputs, expansion.families, strict=True))[STRESS] == "uniform"
    assert "normal" in expansion.families
    np.testing.assert_allclose(np.exp(expansion.polynomial(*point)), lives["life"], rtol=0.005)  # the integrator's


def test_a_stored_result_gives_the_same_polynomial(linear, tmp_path):
    now, then = pfm.chaos_expansion(linear), pfm.chaos_expansion(pfm.load_result(pfm.save_result(linear, tmp_path)))
    assert (then.inputs, then.families, then.response) == (now.inputs, now.families, now.response)
    assert then.polynomial == now.polynomial
    life = np.exp(then.polynomial(*then.standardise({"growth.fatigue.C": special.ndtr(1), STRESS: 0.5})))
    assert life == pytest.approx(paris.life(1, paris.C * np.exp(SPREAD)), rel=0.005)


@pytest.mark.parametrize(
    ("probabilities", "message"),
    [
        ({STRESS: 0.5}, "for each of"),
        ({STRESS: 0.5, "growth.fatigue.C": 0.5, "flaw.depth": 0.5}, "no other"),
        ({STRESS: [0.5, 100], "growth.fatigue.C": 0.5}, "given as 100.*not its value"),
        ({STRESS: np.nan, "growth.fatigue.C": 0.5}, "given as nan"),
        ({STRESS: [0.1, 0.2], "growth.fatigue.C": [0.1, 0.2, 0.3]}, "one shape"),
    ],
)
def test_bad_probabilities(linear, probabilities, message):
    with pytest.raises(pfm.InputError, match=message):
        pfm.chaos_expansion(linear).standardise(probabilities)


def released(study):
    return pfm.load_result(FORMAT_1 / f"{study}.nc")


def two_values():
    return pfm.sensitivity(paris.scenario({STRESS: {"distribution": "empirical", "values": [50, 150]}}), 1024)


def one_life():
    inspection = {"every": 5e5, "pod": paris.POD | {"a50": lognormal(2, 0.05)}}
    changes = {"flaw.half_length": 1, "growth.fatigue.C": paris.C, "inspection": inspection}
    return pfm.sensitivity(paris.scenario(changes), 1024)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda: released("sensitivity"), "did not store one. Run the study again"),
        (lambda: released("run"), "Only the result of a sensitivity study"),
        (xr.Dataset, "Only the result of a sensitivity study"),
        (lambda: "results/plate-sensitivity", "load_result"),
        (two_values, "over the 1 % allowed"),
        (one_life, "ln life hardly varies"),
    ],
)
def test_a_result_without_an_expansion_says_why(result, message):
    with pytest.raises(pfm.InputError, match=message):
        pfm.chaos_expansion(result())


def test_importing_chaospy_leaves_the_users_log_alone():
    program = (
        "import logging; from pfm.uncertainty.quiet_chaospy import import_chaospy; "
        "import_chaospy(); logging.warning('heard')"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr == "WARNING:root:heard\n"
    )
