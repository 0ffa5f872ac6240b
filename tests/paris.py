"""A through crack in a wide plate under Paris's law, where everything has a closed form. Sizes are in mm."""

import numpy as np
from scipy import special

import pfm

PERIOD, CRITICAL, STRESS, C = 2e6, 25.0, 100.0, 5e-12
SPREAD = np.sqrt(np.log1p(0.4**2))  # of ln c0, and of ln C
POD = {"model": "lognormal", "a50": 3, "a90": 6, "ceiling": 0.9}


def lognormal(median, cov=0.4, **more):
    return {"distribution": "lognormal", "median": median, "cov": cov, **more}


def scenario(changes=None):
    data = {
        "component": {"shape": "plate", "thickness": 10},
        "flaw": {"kind": "through", "half_length": lognormal(1)},
        "growth": {
            "fatigue": {"law": "paris", "C": lognormal(C), "m": 3, "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}
        },
        "cycle": [{"max": {"primary_membrane": STRESS}}],
        "assessment": {"period": PERIOD, "critical_half_length": CRITICAL},
    }
    return pfm.Scenario(data).replace(changes or {})


def _pace(constant, stress):
    """How fast c^-1/2 falls, for each cycle."""
    return constant * stress**3 * np.pi**1.5 / 2 * np.sqrt(1e-3)


def life(start, constant, stress=STRESS):
    return np.maximum(start**-0.5 - CRITICAL**-0.5, 0) / _pace(constant, stress)


def size(start, constant, time):
    return np.maximum(start**-0.5 - _pace(constant, STRESS) * time, CRITICAL**-0.5) ** -2


def pod(half_length):
    return 0.9 * special.ndtr(1.28155 * np.log(half_length / 3) / np.log(2))


def quadrature(count=1201):
    """c0, C and the weight of each cell of a fine grid of their normal scores."""
    scores = np.linspace(-7, 7, count)
    first, second = (axis.ravel() for axis in np.meshgrid(scores, scores))
    weight = np.exp(-(first**2 + second**2) / 2)
    return np.exp(SPREAD * first), C * np.exp(SPREAD * second), weight / weight.sum()


def exact_probability(time, stress=STRESS, median=1.0, constant=C):
    """C is integrated in closed form, and c0 by the midpoint rule."""
    scores = np.linspace(-10, 10, 4001)
    shortest = np.maximum(life(median * np.exp(SPREAD * scores), constant, stress), 1e-300)
    return np.average(special.ndtr(np.log(time / shortest) / SPREAD), weights=np.exp(-(scores**2) / 2))


def agrees(result, name, expected, slack=0.005):
    """Within the 95 % interval's width (four standard errors) plus the integrator's 0.5 %, and that is narrow."""
    value, lower, upper = (result[name + end].values for end in ("", "_lower", "_upper"))
    np.testing.assert_array_less(np.abs(value - expected), upper - lower + slack * np.asarray(expected) + 1e-15)
    np.testing.assert_array_less(upper - lower, 0.5 * np.asarray(expected) + 2e-4)
    return True
