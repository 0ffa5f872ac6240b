"""Small scenarios for the tests of the life loop, and plain integrations to check it against."""

import warnings

import numpy as np
from scipy.integrate import solve_ivp

import pfm
from pfm.ensemble.growing import grow_points
from pfm.scenario.batches import Settings
from pfm.scenario.scenario import as_scenario

UNITS = {"rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}
C, M = 1e-8, 3.0
PARIS = {"law": "paris", "C": C, "m": M, **UNITS}
PLATE = {"shape": "plate", "thickness": 20}
PIPE = {"shape": "cylinder", "thickness": 20, "inner_radius": 190}
THROUGH = {"kind": "through", "half_length": 5}
SURFACE = {"kind": "surface", "depth": 2, "half_length": 5}
HOT_STEEL = {
    "youngs_modulus": 154_000,
    "poisson_ratio": 0.306,
    "cyclic": {"law": "ramberg_osgood", "sigma0": 92.1, "kappa": 0.0976, "n": 3.68},
    "creep": {"law": "norton", "B": 2.71e-27, "m": 9.77},
}
HOT_GROWTH = {
    "fatigue": {"law": "delta_j", "C1": 6.3424e-5, "m1": 1.3742},
    "creep": {"law": "creep_j", "C2": 0.0175, "m2": 0.9},
}


def scenario(flaw=THROUGH, component=PLATE, *, law=PARIS, loads=None, assessment=None, **tables):
    """By default a through crack in a wide plate, under Paris's law and 100 MPa, with no safety factor."""
    return {
        "format": 1,
        "component": component,
        "flaw": flaw,
        "growth": {"fatigue": law} if law else {},
        "cycle": [{"max": loads or {"primary_membrane": 100}}],
        "assessment": {"period": 1e8, "safety_factor": 1} | (assessment or {}),
    } | tables


def life(*arguments, **options):
    return float(pfm.assess(scenario(*arguments, **options))["life"])


def first(given):
    """The values of the first cycle at time 0."""
    return pfm.assess(given).isel(time=0, cycle=0)


def drawn_lives(given, count, seed=1, horizon=None, **settings):
    """The values of each uncertain input, and the lives."""
    model = as_scenario(given)[1]
    points = np.random.default_rng(seed).standard_normal((count, len(model.inputs)))
    horizon = model.period if horizon is None else horizon
    return model.inputs.values(points), grow_points(model, points, Settings(horizon, **settings))


def root(size):
    return np.sqrt(np.pi * size / 1e3)


def paris_cycles(start, end, stress=100, coefficient=C, exponent=M):
    """The closed form for K = stress √(π size)."""
    power = 1 - exponent / 2
    return (end**power - start**power) / (power * coefficient * (stress * root(1)) ** exponent)


def quietly(function, *arguments, **options):
    """A public solution without its warnings of the rules that it used."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return function(*arguments, **options)


def integrate(rates, sizes, until):
    """The time and sizes at which `until(sizes)` rises through 0, by scipy. The first size is the variable."""

    def slopes(_, state):
        growth = np.array(rates(*state[1:]))
        return np.append(1e-5, growth) / growth[0]

    def event(_, state):
        return until(*state[1:])

    event.terminal = True
    path = solve_ivp(slopes, (0, 1e3), [0.0, *sizes], events=event, rtol=1e-6, atol=1e-9, max_step=1.0)
    time, *ended = path.y_events[0][0]
    return 1e5 * time, ended
