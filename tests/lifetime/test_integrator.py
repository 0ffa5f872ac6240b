"""The life loop's accuracy, cost and errors."""

import numpy as np
import pytest
from life_scenarios import (
    HOT_GROWTH,
    HOT_STEEL,
    PARIS,
    PIPE,
    SURFACE,
    THROUGH,
    C,
    drawn_lives,
    life,
    paris_cycles,
    quietly,
    root,
    scenario,
)
from paths import CASES
from scipy.integrate import trapezoid
from scipy.optimize import brentq

import pfm
from pfm import mechanics
from pfm.lifetime import history
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import Mode

TO_15 = {"critical_half_length": 15}
SCATTERED = {"distribution": "lognormal", "median": C, "cov": 0.5}


def one_hot_cycle(depth, half_length):
    """Annex E written out with a root finder and a quadrature, on the public K and reference stress."""
    modulus, flaw = 154_000, {"thickness": 20, "inner_radius": 190, "depth": depth, "half_length": half_length}
    name, loads = "cylinder_circumferential_outer", {"membrane": 70, "bending": 120}
    intensity = quietly(mechanics.stress_intensity, name, **flaw, **loads)
    elastic, floor = (quietly(mechanics.reference_stress, name, **flaw, **x) for x in (loads, {"membrane": 70}))

    def follow_up(stress):
        return brentq(lambda s: 4 * (stress - s) - 0.0976 * 92.1 * (s / 92.1) ** 3.68, 0, stress)

    amplitude = follow_up(elastic / 2)
    strain = (amplitude + 0.0976 * 92.1 * (amplitude / 92.1) ** 3.68) / modulus
    hours = np.append(0, np.geomspace(1e-4, 100, 600))
    stress = np.maximum((follow_up(elastic) ** -8.77 + 8.77 * modulus / 4 * 2.71e-27 * hours) ** (-1 / 8.77), floor)
    growth = []
    for k, stiffness in ((intensity["deepest"], modulus / (1 - 0.306**2)), (intensity["surface"], modulus)):
        j = 1e3 * k**2 / stiffness
        j_star = stress * 2.71e-27 * stress**9.77 * modulus * j / elastic**2
        fatigue = 6.3424e-5 * (j * amplitude * strain * modulus / (elastic / 2) ** 2) ** 1.3742
        growth.append(fatigue + trapezoid(0.0175 * j_star**0.9, hours))
    return np.array(growth)


def test_creep_fatigue_agrees_with_a_plain_cycle_by_cycle_loop():
    sizes, count = np.array([5.0, 10.0]), 300
    for _ in range(count):
        sizes += (last := one_hot_cycle(*sizes))
    flaw = {"kind": "surface", "orientation": "circumferential", "side": "outer", "depth": 5, "half_length": 10}
    cycle = {"every": 100, "hold": 100, "max": {"primary_membrane": 70, "secondary_bending": 120}}
    given = scenario(flaw, PIPE, material=HOT_STEEL, growth=HOT_GROWTH, cycle=[cycle])
    assert sizes[0] > 7
    # Groups of one are the same sum. The sum lags the mean rates by ln(last rate / first rate) / 2 cycles: under one.
    for options, margin in (({"cycles_per_step": 1}, 2e-4 * (sizes - [5, 10])), ({}, last)):
        final = pfm.assess(given | {"assessment": {"period": 100 * count, **options}}).isel(time=-1)
        assert (np.abs(np.array([final["depth"], final["half_length"]]) - sizes) < margin).all()


def test_groups_end_a_life_inside_a_group():
    length, cycles = 5.0, 0
    while length + 1e4 * (rate := C * (100 * root(length)) ** 3) < 15:
        length, cycles = length + 1e4 * rate, cycles + 1e4
    expected = cycles + (15 - length) / rate
    assert life(assessment=TO_15 | {"cycles_per_step": 10_000}) == pytest.approx(expected, rel=1e-6)


def test_99_percent_of_lives_are_within_half_a_percent_of_a_tight_integration():
    usual, tight = (
        drawn_lives(CASES / "hot_pipe.toml", 4000, horizon=1e9, **settings)[1] for settings in ({}, {"tolerance": 1e-8})
    )
    assert np.isfinite(tight.life).mean() > 0.99
    failing = np.isfinite(tight.life) & (tight.life > 0)
    assert np.quantile(np.abs(usual.life[failing] / tight.life[failing] - 1), 0.99) < 0.005


def test_ten_million_cycles_take_no_more_steps_than_a_thousand(monkeypatch):
    def fewest_steps(cycles):
        law = PARIS | {"C": C * paris_cycles(5, 15) / cycles}
        for limit in range(1, 100):
            monkeypatch.setattr("pfm.scenario.batches._STEP_LIMIT", limit)
            try:
                lives = drawn_lives(scenario(law=law, assessment=TO_15 | {"period": 2 * cycles}), 1)[1]
            except pfm.LifeError:
                continue
            assert lives.life[0] == pytest.approx(cycles, rel=0.005)
            return limit
        return np.inf

    assert fewest_steps(1e7) <= fewest_steps(1e3) < 10


def test_the_rates_of_active_cycles_add():
    cycles = [
        {"every": 2, "max": {"primary_membrane": 100}},
        {"every": 10, "start": 5e4, "end": 1.5e5, "max": {"primary_membrane": 200}},
    ]
    # The 10,000 large cycles are each worth 8 small ones.
    assert life(cycle=cycles, assessment=TO_15) == pytest.approx(2 * (paris_cycles(5, 15) - 8e4), rel=1e-6)


def test_each_drawn_life_and_its_history_follow_the_closed_form():
    given = scenario(law=PARIS | {"C": SCATTERED}, assessment=TO_15)
    values, lives = drawn_lives(given, 500, keep=Keep.ALL)
    coefficient, times = values["growth.fatigue.C"], np.array([0, 1e4, 5e4, 2e5])
    assert lives.life == pytest.approx(paris_cycles(5, 15, coefficient=coefficient), rel=0.002)
    spent = np.minimum(times, lives.life[:, None]) * coefficient[:, None]
    exact = (5**-0.5 - spent * (100 * root(1)) ** 3 / 2) ** -2
    assert lives.histories.sizes(times, history.LOG_HALF_LENGTH) == pytest.approx(exact, rel=0.005)


def test_a_long_batch_keeps_each_life_its_own_horizon(monkeypatch):
    monkeypatch.setattr("pfm.ensemble.growing._MOST_CYCLE_RECORDS", 4)
    horizons = np.linspace(1e5, 3e5, 10)
    lives = drawn_lives(scenario(assessment=TO_15), 10, horizon=horizons)[1]
    assert np.isfinite(lives.life).tolist() == (horizons > paris_cycles(5, 15)).tolist()


def test_a_flaw_drawn_past_a_limit_or_through_the_wall_has_life_0():
    values, lives = drawn_lives(
        scenario(SURFACE | {"depth": {"distribution": "lognormal", "median": 9, "cov": 1}}), 300
    )
    deep = values["flaw.depth"] >= 16
    assert (values["flaw.depth"] > 20).any()
    assert ((lives.life == 0) == deep).all() and (lives.mode[deep] == Mode.LEAK).all()


@pytest.mark.parametrize("loads", ["primary_membrane", "secondary_membrane"])
@pytest.mark.parametrize("raised", ["load", "depth"])
def test_more_load_or_a_deeper_flaw_never_lengthens_a_life(loads, raised):
    def lives(load, depth):
        variables = {
            "load": {"distribution": "uniform", "lower": 40, "upper": 130},
            "depth": {"distribution": "uniform", "lower": 1, "upper": 12},
        }
        flaw = SURFACE | {"orientation": "axial", "side": "inner"}
        flaw |= {"depth": {"variable": "depth", "factor": depth}}
        flaw |= {"half_length": {"distribution": "uniform", "lower": 13, "upper": 60}}
        cycle = {"every": 100, "hold": 90, "max": {loads: {"variable": "load", "factor": load}}}
        material = HOT_STEEL | {"yield_strength": 250, "toughness": 60}
        given = scenario(flaw, PIPE, material=material, growth=HOT_GROWTH, cycle=[cycle], variables=variables)
        return drawn_lives(given, 300, horizon=1e12, tolerance=1e-5)[1].life

    before, after = lives(1, 1), lives(1.05, 1) if raised == "load" else lives(1, 1.05)
    assert np.isfinite(before).all() and (before > 0).mean() > 0.9
    assert (after <= before).all()


def test_a_life_that_is_not_a_number_is_an_error_that_shows_the_realisation():
    law = PARIS | {"m": {"distribution": "uniform", "lower": 400, "upper": 401}}
    with pytest.raises(pfm.LifeError, match=r"(?s)not a number.*growth\.fatigue\.m = 400\.\d"):
        drawn_lives(scenario(THROUGH, law=law, assessment=TO_15), 5)


def test_the_step_limit_is_an_error_that_shows_the_realisation(monkeypatch):
    monkeypatch.setattr("pfm.scenario.batches._GROUP_LIMIT", 1000)
    given = scenario(law=PARIS | {"C": SCATTERED}, assessment=TO_15 | {"cycles_per_step": 1})
    with pytest.raises(pfm.LifeError, match=r"(?s)limit of 1,000 steps.*growth\.fatigue\.C = \d"):
        drawn_lives(given, 5)
