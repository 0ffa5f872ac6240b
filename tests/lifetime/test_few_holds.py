"""Growth over few, long holds, against an explicit calculation that follows each hold hour by hour."""

import numpy as np
import pytest
from life_scenarios import HOT_STEEL, drawn_lives, root, scenario
from paths import FAULTS
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import pfm
from pfm.lifetime import history
from pfm.lifetime.lives import Keep

MODULUS, B, M = 154_000, 2.71e-27, 9.77
RUPTURE = {"law": "power", "A": 1e14, "n": 5}


def rate(length, hours, primary, secondary, c2):
    """da/dt of a through crack in a wide plate 20 mm thick, by Annex E eqs. (16) to (27)."""
    elastic, floor = (stress * (length + 20) / 20 for stress in (primary + secondary, primary))
    start = brentq(lambda s: 4 * (elastic - s) - 0.0976 * 92.1 * (s / 92.1) ** 3.68, 0, elastic)
    stress = max((start ** (1 - M) + (M - 1) * MODULUS / 4 * B * hours) ** (1 / (1 - M)), floor)
    j = 1e3 * ((primary + secondary) * root(length)) ** 2 * (1 - 0.306**2) / MODULUS
    return c2 * (B * stress ** (M + 1) * MODULUS * j / elastic**2) ** 0.9


def explicit(period, every, hold, loads, critical=1e3):
    """The life, and the half length at its end or at the period's."""

    def reached(_, length):
        return length[0] - critical

    reached.terminal, length = True, 5.0
    for begins in np.arange(0, period, every):
        ends = np.log([1e-6, min(hold, period - begins)])
        path = solve_ivp(
            lambda x, c: [np.exp(x) * rate(c[0], np.exp(x), *loads)], ends, [length], events=reached, rtol=1e-6
        )
        length = path.y[0, -1]
        if path.status:
            return begins + np.exp(path.t[-1]), length
    return np.inf, length


def held(period, every, hold, loads, **limits):
    cycle = {"every": every, "hold": hold, "max": {"primary_membrane": loads[0], "secondary_membrane": loads[1]}}
    growth = {"creep": {"law": "creep_j", "C2": loads[2], "m2": 0.9}}
    return scenario(material=HOT_STEEL, growth=growth, cycle=[cycle], assessment={"period": period, **limits})


def test_one_year_of_a_ten_year_hold():
    for period, growth in (("1 year", 0.094), ("1 week", 0.067)):
        for groups in ({}, {"assessment.cycles_per_step": 1}):
            result = pfm.assess(pfm.load(FAULTS / "long_hold.toml").replace({"assessment.period": period} | groups))
            assert result["depth"][-1] - 10 == pytest.approx(growth, abs=1e-3)


@pytest.mark.parametrize("cycles", [0.001, 0.3, 1.02, 2.7, 20.01, 100.01])
@pytest.mark.parametrize(("hold", "loads"), [(1e4, (20, 180, 0.01)), (4e3, (70, 80, 0.01))])
def test_growth_by_the_end_of_a_period(cycles, hold, loads):
    loads = (*loads[:2], loads[2] / max(cycles / 10, 1))
    case = (1e4 * cycles, 1e4, hold, loads)
    expected = explicit(*case)[1] - 5
    assert pfm.assess(held(*case))["half_length"][-1] - 5 == pytest.approx(expected, rel=0.02)
    assert drawn_lives(held(*case), 1)[1].half_length[0] - 5 == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("c2", [3, 0.5, 0.1, 0.02])
@pytest.mark.parametrize(("hold", "stresses"), [(1e4, (20, 180)), (4e3, (70, 80)), (5e3, (80, 0))])
def test_a_life_of_few_cycles(c2, hold, stresses):
    case = (3e6, 1e4, hold, (*stresses, c2))
    expected = explicit(*case, critical=9)[0]
    assert expected < 1e6
    given = held(*case, critical_half_length=9)
    assert pfm.assess(given)["life"] == pytest.approx(expected, rel=0.02)
    assert drawn_lives(given, 1)[1].life[0] == pytest.approx(expected, rel=0.02)


def test_an_inspection_sees_the_size_that_the_hold_has_made():
    times, case = np.array([30, 2e3, 1.05e4, 2.5e4]), (1e4, 1e4, (20, 180, 0.15))
    lives = drawn_lives(held(3e4, *case), 1, keep=Keep.ALL)[1]
    expected = [explicit(time, *case)[1] for time in times]
    assert expected[0] > 5.2
    assert lives.histories.sizes(times, history.LOG_HALF_LENGTH)[0] == pytest.approx(expected, rel=0.02)


def test_creep_rupture_comes_within_a_hold_and_not_on_average():
    cycle = {"every": 1e4, "hold": 1e3, "start": 500, "max": {"primary_membrane": 100}}
    result = pfm.assess(scenario(law=None, cycle=[cycle], material={"rupture": RUPTURE}))
    expected = 500 + 3e4 + 1e14 / 125**5 - 3e3
    assert [result["t_cd"], result["life"]] == pytest.approx([expected, expected], rel=1e-4)


def test_a_flaw_between_two_holds_has_not_arrested():
    assert not pfm.assess(held(5e3, 1e4, 1e3, (20, 180, 1)))["arrested"]


def test_a_flaw_that_surfaces_as_a_hold_relaxes_loses_none_of_its_growth():
    flaw = {"kind": "embedded", "half_height": {"distribution": "uniform", "lower": 1, "upper": 2}}
    flaw |= {"half_length": 10, "centre_depth": 6}
    given = held(3e6, 1e4, 1e4, (20, 180, 0.05)) | {"flaw": flaw}
    small_steps = {"longest_step": 0.004, "tolerance": 1e-6}
    # Compare at the end of the hold in which it surfaces, since a life can jump from one hold to the next.
    horizon = 1e4 * np.ceil(drawn_lives(given, 16, **small_steps)[1].surface_time / 1e4)
    usual, fine = (drawn_lives(given, 16, horizon=horizon, **steps)[1] for steps in ({}, small_steps))
    both = np.isfinite(usual.surface_time)
    assert both.sum() > 12 and usual.depth[both] == pytest.approx(fine.depth[both], rel=0.003)
