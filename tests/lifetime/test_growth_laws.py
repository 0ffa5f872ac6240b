"""Growth laws, load histories and material data, each through a scenario and against a plain calculation."""

import numpy as np
import pytest
import rainflow
from fit_command import public
from life_scenarios import (
    HOT_GROWTH,
    HOT_STEEL,
    PARIS,
    SURFACE,
    UNITS,
    C,
    drawn_lives,
    first,
    life,
    paris_cycles,
    root,
    scenario,
)
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import pfm
from pfm import mechanics
from pfm.scenario.batches import Settings, batch_of
from pfm.scenario.scenario import as_scenario
from pfm.verification.ikeda_endo import STEEL

TO_15 = {"critical_half_length": 15}
WALKER = PARIS | {"law": "walker", "gamma": 0.6}
HOLD = {"every": 100, "hold": 100, "temperature": 550, "max": {"secondary_membrane": 127.5}}


def between(top, bottom):
    return [{"max": {"primary_membrane": top}, "min": {"primary_membrane": bottom}}]


def test_paris_constants_convert_with_their_exponent():
    ksi = 6.894757 * np.sqrt(0.0254)
    law = {"law": "paris", "C": C * ksi**3.4 / 25.4, "m": 3.4, "rate_unit": "in/cycle", "k_unit": "ksi in^0.5"}
    assert life(law=law, assessment=TO_15) == pytest.approx(paris_cycles(5, 15, exponent=3.4), rel=1e-5)


def test_paris_counts_compression():
    assert life(cycle=between(60, -40), assessment=TO_15) == pytest.approx(paris_cycles(5, 15), rel=1e-6)


def test_a_threshold_arrests_exactly_the_cracks_below_it():
    load = {"primary_membrane": {"distribution": "uniform", "lower": 50, "upper": 150}}
    values, lives = drawn_lives(scenario(law=PARIS | {"threshold": 12}, loads=load, assessment=TO_15), 200)
    stopped = values["cycle.1.max.primary_membrane"] * root(5) <= 12
    assert 0 < stopped.sum() < 200
    assert (lives.arrested == stopped).all() and (np.isinf(lives.life) == stopped).all()


def test_a_crack_growing_into_a_falling_k_stops_at_the_threshold():
    table = {"size": [1, 10], "k_membrane": [2, 0.1], "reference_membrane": [1, 1]}
    result = pfm.assess(scenario({"kind": "custom", "depth": 4, "table": table}, law=PARIS | {"threshold": 10}))
    expected = brentq(lambda a: np.interp(a, [1, 10], [2, 0.1]) * 100 * root(a) - 10, 4, 10)
    assert result["depth"][-1] == pytest.approx(expected, rel=1e-3) and result["arrested"]


def test_a_flaw_with_no_growth_law_is_not_called_arrested():
    assert not pfm.assess(scenario(law=None))["arrested"]


def test_two_slopes():
    knee = (16 / 100 / root(1)) ** 2
    expected = paris_cycles(5, knee, coefficient=C * 16.0 ** (3 - 5), exponent=5) + paris_cycles(knee, 15)
    law = PARIS | {"law": "two_slope", "knee": 16, "m_low": 5}
    assert life(law=law, assessment=TO_15) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("ratio", [0.5, 0.0, -1.0])
def test_walker(ratio):
    equivalent = 100 * (1 - ratio) * (1 - ratio) ** (0.6 - 1)
    computed = life(law=WALKER, cycle=between(100, 100 * ratio), assessment=TO_15)
    assert computed == pytest.approx(paris_cycles(5, 15, equivalent), rel=1e-6)


def growth_table(highest):
    """Paris lines at R = 0 and 0.5, the second four times as fast, in m/cycle."""
    rows = [(r, k, factor * C * k**3 / 1e3) for r, factor in ((0.5, 4), (0.0, 1)) for k in (highest, 5, 14)]
    columns = dict(zip(("ratio", "delta_k", "rate"), map(list, zip(*rows, strict=True)), strict=True))
    return {"law": "table", **columns, **UNITS, "rate_unit": "m/cycle"}


@pytest.mark.parametrize(("ratio", "factor"), [(0.0, 1), (0.25, 2), (0.5, 4)])
def test_a_growth_table_is_log_linear_in_r(ratio, factor):
    top = 100 / (1 - ratio)
    computed = life(law=growth_table(40), cycle=between(top, top * ratio), assessment=TO_15)
    assert computed == pytest.approx(paris_cycles(5, 15) / factor, rel=1e-6)


def test_a_life_ends_where_it_leaves_its_growth_table():
    result = pfm.assess(scenario(law=growth_table(18), assessment=TO_15))
    assert result.attrs["mode"] == "out_of_range"
    assert result["life"] == pytest.approx(paris_cycles(5, (18 / 100 / root(1)) ** 2), rel=1e-6)


def every_cycle_summed(series, law, scale, steady):
    """Repeats of a history from 5 to 15 mm, from each counted cycle in turn."""
    # The cycles of one pass are those that three passes have and two do not.
    three, two = (np.array([cycle[:3] for cycle in rainflow.extract_cycles([*series] * passes)]) for passes in (3, 2))
    span, mean, count = np.vstack([three, two * [1, 1, -1]]).T
    span, peak = abs(scale) * span, scale * mean + steady + abs(scale) * span / 2
    stress = span if law["law"] == "paris" else np.maximum(peak, 0) ** (1 - law["gamma"]) * span ** law["gamma"]

    def repeats(length):
        k = stress * root(length)
        return 1 / np.sum(count * law["C"] * k ** law["m"] * (k > law.get("threshold", 0)))

    return np.mean([repeats(length) for length in np.linspace(5, 15, 801)[1::2]]) * 10


def repeated(series, law, scale, steady):
    history = {"values": list(series), "per_unit": {"primary_membrane": scale}, "steady": {"primary_membrane": steady}}
    return scenario(law=law, cycle=[{"history": history}], assessment=TO_15)


@pytest.mark.parametrize("scale", [10, -10])
def test_a_short_history(scale):
    series = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    computed = pfm.assess(repeated(series, WALKER, scale, 30))["life"]
    assert computed == pytest.approx(every_cycle_summed(series, WALKER, scale, 30), rel=1e-4)


@pytest.mark.parametrize(
    "law", [PARIS, PARIS | {"m": 4.5}, PARIS | {"threshold": 5}, WALKER], ids=["paris", "steep", "threshold", "walker"]
)
def test_the_truck_history_is_within_1_percent_of_summing_every_cycle(law):
    path = public("truck_load_wafo.csv")
    series = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]
    scale = 200 / np.ptp(series)
    given = repeated([], law, scale, 40)
    del given["cycle"][0]["history"]["values"]
    given["cycle"][0]["history"]["file"] = str(path)
    assert drawn_lives(given, 1)[1].life[0] == pytest.approx(every_cycle_summed(series, law, scale, 40), rel=0.01)


def test_the_cost_of_a_history_does_not_grow_with_its_length():
    def classes(length):
        series = np.random.default_rng(3).standard_normal(length).tolist()
        batch = batch_of(as_scenario(repeated(series, PARIS, 10, 0))[1].medians, 1, Settings(1.0))
        return len(batch.life.cycles[0].counts)

    assert classes(20_000) < 1.2 * classes(2000) < 100


def test_both_ends_of_a_history_are_checked_for_stability():
    given = repeated([1, -10, 1], PARIS, -10, 0) | {"material": {"yield_strength": 1e6, "toughness": 20}}
    assert pfm.assess(given)["half_length"][-1] == pytest.approx((20 / 100 / root(1)) ** 2, rel=1e-5)


def hot(material=HOT_STEEL, growth=HOT_GROWTH, cycle=HOLD, **assessment):
    component = {"shape": "plate", "thickness": 8, "half_width": 10}
    options = {"material": material, "growth": growth, "cycle": [cycle], "assessment": {"period": 2000} | assessment}
    return scenario(component=component, **options)


def test_a_tabulated_cyclic_curve_equals_the_curve_it_was_read_from():
    stress = np.linspace(10, 400, 157)
    strain = (stress + 0.0976 * 92.1 * (stress / 92.1) ** 3.68) / 154_000
    table = HOT_STEEL | {"cyclic": {"law": "table", "stress": stress.tolist(), "strain": strain.tolist()}}
    growth = [float(pfm.assess(hot(material))["half_length"][-1]) - 5 for material in (table, HOT_STEEL)]
    assert growth[0] == pytest.approx(growth[1], rel=1e-3)


def test_a_life_ends_where_it_leaves_its_cyclic_curve():
    table = HOT_STEEL | {"cyclic": {"law": "table", "stress": [100, 220], "strain": [100 / 154_000, 420 / 154_000]}}
    result = pfm.assess(hot(table, period=1e6))
    # The last point is reached at an elastic stress of 220 + 200/4, which is 127.5 / (1 - c/10).
    assert result.attrs["mode"] == "out_of_range"
    assert result["half_length"][-1] == pytest.approx(10 * (1 - 127.5 / 270), rel=1e-6)


def test_ductility_divides_creep_growth_and_units_convert():
    law = {"law": "creep_j", "C2": 0.0175e-3 / 1e3**0.9, "m2": 0.9, "rate_unit": "m/h", "j_unit": "N/m/h"}
    converted = first(hot(growth={"creep": law | {"ductility": 0.25}}))["creep_growth"]
    assert converted.item() == pytest.approx(4 * first(hot())["creep_growth"].item())


def test_follow_up_from_the_commentary_is_its_eq_26():
    def growth(factor):
        flaw = SURFACE | {"orientation": "circumferential", "side": "outer", "depth": 4}
        given = hot(qp=factor, qc=factor) | {"component": {"shape": "cylinder", "thickness": 20, "inner_radius": 200}}
        return first(given | {"flaw": flaw})["creep_growth"].values

    assert growth("commentary") == pytest.approx(growth(2.68 * np.exp(-2.96 * (0.2 - 0.5) ** 2)))
    assert growth("commentary") != pytest.approx(growth(4), rel=0.05)


@pytest.mark.parametrize(("floor", "m2"), [(0, 1.0), (170, 0.8), (230, 0.9)])
def test_the_norton_hold_equals_its_quadrature(floor, m2):
    def power(log_time):
        stress = max((209**-8.77 + 8.77 * 38_500 * 2.71e-27 * np.exp(log_time)) ** (-1 / 8.77), floor)
        return (2.71e-27 * stress**10.77) ** m2 * np.exp(log_time)

    expected = quad(power, -25, np.log(500), limit=200)[0]
    assert mechanics.norton_hold_integral(209, floor, 500, 38_500, 2.71e-27, 9.77, m2) == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize(("floor", "temperature"), [(0, 550), (160, 600)])
def test_the_blackburn_hold_follows_strain_hardening(floor, temperature):
    def curve(stress):
        """F.3.2 eq. (1): the amplitudes and decays of the two transients, and the steady rate."""
        kelvin, x = temperature + 273.15, np.log10(stress)
        rupture = 10 ** (-17.543 + (31188.2 - 5262 * x - 425 * x**2) / kelvin)
        steady = 62.416 * np.exp(-40812 / (8.31 * kelvin)) * rupture**-1.1335
        decay = np.array([103.37 * rupture**-0.72607, 17.255 * rupture**-0.86775])
        return np.array([1.2962 * steady**0.74491, 0.48449 * steady**0.81155]) / decay, decay, steady

    def slopes(_, state):
        stress = max(209 - 38_500 * state[0], floor, 1)
        size, decay, steady = curve(stress)
        time = brentq(lambda t: size @ -np.expm1(-decay * t) + steady * t - state[0], -1e-3, 1e30, maxiter=500)
        rate = (size * decay) @ np.exp(-decay * time) + steady
        return [rate, (stress * rate) ** 0.9]

    expected = solve_ivp(slopes, (0, 500), [0, 0], rtol=1e-7, atol=1e-12, first_step=1e-4).y[1, -1]
    computed = mechanics.blackburn_hold_integral(209, floor, 500, 38_500, temperature, 0.9)
    assert computed == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("stress", "temperature"), [(8, 425), (3, 425), (2, 550), (0.1, 550)])
def test_a_blackburn_hold_at_a_low_stress_keeps_its_first_rate(stress, temperature):
    expected = 8 * (stress * mechanics.blackburn_rate(stress, 0, temperature)) ** 0.9
    computed = mechanics.blackburn_hold_integral(stress, 0, 8, 38_500, temperature, 0.9)
    assert computed == pytest.approx(expected, rel=1e-4, abs=0)


def test_each_cycle_reads_the_material_at_its_own_temperature():
    law = PARIS | {"C": {"temperature": [100, 300], "value": [C, 16 * C]}}
    cycles = [{"temperature": degrees, "max": {"primary_membrane": 100}} for degrees in (100, 200)]
    # A growth constant is interpolated in its logarithm: 4 C at 200 °C.
    assert life(law=law, cycle=cycles, assessment=TO_15) == pytest.approx(paris_cycles(5, 15) / 5, rel=1e-6)


def test_a_temperature_outside_a_law_is_refused_with_the_range():
    with pytest.raises(pfm.InputError, match="700 °C, outside the range 425 to 650"):
        pfm.assess(hot(HOT_STEEL | {"creep": {"law": "blackburn_sus304"}}, cycle=HOLD | {"temperature": 700}))


def test_the_library_gives_the_standards_values_and_a_scenario_overrides_them():
    typed = HOT_STEEL | {"cyclic": {"law": "ramberg_osgood", "sigma0": 241.1, "kappa": 1.2941, "n": 3.69}}
    growth = {"fatigue": HOT_GROWTH["fatigue"], "creep": {"law": "creep_j", "C2": 0.035, "m2": 1.0}}
    named = first(hot({"name": "sus304"}, {"fatigue": {"law": "delta_j"}, "creep": {"law": "creep_j", "C2": 0.035}}))
    for name in ("fatigue_growth", "creep_growth"):
        assert named[name].item() == pytest.approx(first(hot(typed, growth))[name].item())


def test_rupture_constants_are_interpolated_in_reciprocal_temperature():
    cycle = {"every": 1, "hold": 1, "temperature": 600, "max": {"primary_membrane": 75}}
    share = (1 / 823.15 - 1 / 873.15) / (1 / 823.15 - 1 / 923.15)
    expected = (1.407e26 / 150**9.11) ** (1 - share) * (4.954e20 / 150**7.97) ** share
    assert first(hot({"name": "SUS316"}, {}, cycle))["rupture_time"] == pytest.approx(expected)


def at_a_hole(stress, radius=0.2, **flaw):
    law = {"law": "mcevily", "A": 1e-6, **UNITS} | dict(zip(STEEL._fields[1:], STEEL[1:], strict=True))
    flaw = {"kind": "hole", "radius": radius, "half_length": STEEL.intrinsic_length, **flaw}
    cycle = [{"max": {"primary_membrane": stress}, "min": {"primary_membrane": -200}}]
    limits = {"critical_half_length": 3, "period": 1e10}
    return scenario(flaw, law=law, cycle=cycle, material={"yield_strength": 376}, assessment=limits)


def driving_force(length, stress, radius=0.2):
    """Ikeda and Endo's eq. (23) in metres, with the plastic zone solved afresh and not read from the loop's table."""
    stretch = 1 + radius * mechanics.plastic_zone(length / radius, stress / 376) / (2 * length)
    x = radius / (radius + length)
    factor = 1 - 0.15 * x + 3.46 * x**2 - 4.47 * x**3 + 3.52 * x**4
    driving = stress * np.sqrt(np.pi * stretch) * (np.sqrt(2 * 4.8e-6) + factor * np.sqrt(length / 1e3))
    return driving - 5.5 * (1 - np.exp(-6 * (length - 0.0048))) - 3


def test_mcevily_life():
    lengths = np.geomspace(0.0048, 3, 400)
    expected = np.trapezoid(lengths / (1e-6 * driving_force(lengths, 180) ** 2), np.log(lengths))
    assert pfm.assess(at_a_hole(180))["life"] == pytest.approx(expected, rel=0.005)


def test_a_short_crack_arrests_where_its_driving_force_vanishes():
    result, expected = pfm.assess(at_a_hole(140)), brentq(driving_force, 0.01, 0.25, args=(140,))
    assert result["arrested"] and result["half_length"][-1] == pytest.approx(expected, rel=0.005)
    assert mechanics.arrested_length(140, 0.2, STEEL) == pytest.approx(expected, rel=1e-3)


def test_an_ensemble_arrests_below_the_fatigue_limit_and_never_steps_over_the_barrier():
    values, lives = drawn_lives(at_a_hole({"distribution": "uniform", "lower": 140, "upper": 160}), 1000)
    lengths = np.geomspace(0.05, 1, 60)
    limit = brentq(lambda stress: driving_force(lengths, stress).min(), 140, 160, xtol=1e-3)
    stress = values["cycle.1.max.primary_membrane"]
    clear = np.abs(stress - limit) > 0.15
    assert (lives.arrested == (stress < limit))[clear].all()
    assert (np.isinf(lives.life) == (stress < limit))[clear].all()


@pytest.mark.parametrize(
    ("notch", "concentration"),
    [({"axis_ratio": 2.0}, 5), ({"profile": {"distance": [0, 1], "concentration": [2, 2]}}, 2)],
)
def test_a_tiny_crack_at_any_notch_is_an_edge_crack_in_the_peak_stress(notch, concentration):
    intensity = first(at_a_hole(50, radius=100, **notch))["K_max"].item()
    assert intensity == pytest.approx(1.1215 * concentration * 50 * root(0.0048), rel=0.002)
