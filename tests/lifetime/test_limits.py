"""The ways in which a life ends, and the verdict."""

import numpy as np
import pytest
from life_scenarios import (
    PIPE,
    PLATE,
    SURFACE,
    THROUGH,
    C,
    drawn_lives,
    first,
    paris_cycles,
    quietly,
    root,
    scenario,
)
from scipy.integrate import quad
from scipy.optimize import brentq

import pfm
from pfm import mechanics

STEEL = {"youngs_modulus": 200_000, "poisson_ratio": 0.3, "yield_strength": 300, "tensile_strength": 500}
RAMBERG_OSGOOD = {"law": "ramberg_osgood", "alpha": 1.5, "n": 5}
RUPTURE = {"law": "power", "A": 1e16, "n": 5}
HELD = {"every": 10, "hold": 5, "temperature": 550, "max": {"primary_membrane": 100}}


def net_stress(length, stress=100):
    """Annex D eq. (3) for a wide plate 20 mm thick."""
    return stress * (length + 20) / 20


def ends(given, mode):
    result = pfm.assess(given)
    assert result.attrs["mode"] == mode
    return result.isel(time=-1)


@pytest.mark.parametrize("factor", [1, 1.5])
def test_strip_yield_diagram(factor):
    def excess(length):
        load = factor * net_stress(length) / 300
        return factor * 100 * root(length) / 30 - load / np.sqrt(8 / np.pi**2 * np.log(1 / np.cos(np.pi * load / 2)))

    final = ends(scenario(material=STEEL | {"toughness": 30}, assessment={"safety_factor": factor}), "instability")
    assert final["life"] == pytest.approx(paris_cycles(5, brentq(excess, 5, 60 / factor - 20.001)), rel=1e-5)


@pytest.mark.parametrize(("toughness", "secondary"), [(50, 80), (70, 80), (120, 0)])
def test_option_1_diagram(toughness, secondary):
    def excess(length):
        load, x = net_stress(length) / 300, min(net_stress(length) / 300, 1)
        limit = (0.3 + 0.7 * np.exp(-0.6 * x**6)) / np.sqrt(1 + x**2 / 2) * max(load, 1) ** ((0.12 - 1) / 0.24)
        chi = secondary / 100 * load
        shift = (0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5) * np.interp(load, [0.8, 1.05], [1, 0])
        return (100 + secondary) * root(length) / toughness + shift - limit

    loads, material = {"primary_membrane": 100, "secondary_membrane": secondary}, STEEL | {"toughness": toughness}
    final = ends(scenario(loads=loads, material=material, assessment={"diagram": "option_1"}), "instability")
    assert final["half_length"] == pytest.approx(brentq(excess, 5, 60), rel=1e-5)


def test_option_1_ends_at_the_flow_stress():
    final = ends(scenario(material=STEEL | {"toughness": 1e4}, assessment={"diagram": "option_1"}), "instability")
    assert net_stress(final["half_length"]) == pytest.approx(400, rel=1e-5)


def test_master_curve_gives_its_weibull_chance_of_cleavage():
    material = {"yield_strength": 1e6, "toughness": {"law": "master_curve", "T0": -20, "temperature": -40}}
    lives = drawn_lives(scenario(law=None, loads={"primary_membrane": 600}, material=material), 20_000)[1]
    # A through crack has two fronts, each as long as the wall is thick.
    scale = (11 + 77 * np.exp(0.019 * -20)) * (25.4 / 40) ** 0.25
    chance = 1 - np.exp(-(((600 * root(5) - 20) / scale) ** 4))
    assert np.mean(lives.life == 0) == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 20_000))


def test_master_curve_takes_the_length_of_a_surface_flaws_front():
    material = {"yield_strength": 500, "toughness": {"law": "master_curve", "T0": 0, "temperature": 0}}
    state = first(scenario(SURFACE, material=material))
    front = quad(lambda angle: np.hypot(2 * np.cos(angle), 5 * np.sin(angle)), 0, np.pi)[0]
    median = 20 + 88 * (25.4 / front * np.log(2)) ** 0.25
    assert state["K_max"].max() / state["toughness_ratio"] == pytest.approx(median, rel=1e-4)


def elastic_j(length):
    return 1e3 * (100 * root(length)) ** 2 * 0.91 / 200_000


def reference_j(length):
    return elastic_j(length) * (1 + 1.5 * (net_stress(length) / 300) ** 4)


def ductile(limits, curve=RAMBERG_OSGOOD, flaw=THROUGH, **options):
    return scenario(flaw, material=STEEL | {"monotonic": curve}, ductile=limits, **options)


def test_j_by_the_reference_stress_reaches_j_ic():
    stress = np.linspace(0, 500, 401)
    strain = (stress + 1.5 * 300 * (stress / 300) ** 5) / 200_000
    for curve in (RAMBERG_OSGOOD, {"law": "table", "stress": stress.tolist(), "strain": strain.tolist()}):
        final = ends(ductile({"initiation": 20}, curve), "ductile")
        assert final["half_length"] == pytest.approx(brentq(lambda c: reference_j(c) - 20, 5, 90), rel=1e-4)


def test_the_curve_from_strengths_meets_its_two_anchors():
    # Commentary eq. (15): 0.2 % of plastic strain near yield, and m2 at the true tensile strength.
    hardening = 0.75 * (1 - 300 / 500)
    for stress, plastic, tolerance in ((300.6, 0.002, 0.2), (500 * np.exp(hardening), hardening, 0.01)):
        given = ductile({"initiation": 1e9}, {"law": "strengths", "steel": "austenitic"})
        state = first(given | {"cycle": [{"temperature": 20, "max": {"primary_membrane": stress / 1.25}}]})
        strain = state["applied_J"] / (elastic_j(5) * (stress / 125) ** 2) * stress / 200_000
        assert strain - stress / 200_000 == pytest.approx(plastic, rel=tolerance)


def test_j_by_the_plastic_slope():
    limits = {"method": "plastic_slope", "initiation": 1e9, "beta": {"load_ratio": [0, 2], "beta": [0, 1]}}
    curve = {"law": "table", "stress": [300, 700], "strain": [0.0015, 0.1015]}
    elastic = elastic_j(5) * 3.6**2
    plastic = 1e3 * (360 * root(5)) ** 2 * (1 - 0.5**2) / 4000
    computed = first(ductile(limits, curve, loads={"primary_membrane": 360}))["applied_J"]
    assert computed == pytest.approx(elastic + 0.75 * (plastic - elastic))


@pytest.mark.parametrize("longest", [1.0, 20.0])
def test_tearing_instability(longest):
    torn = np.geomspace(1e-3, longest, 4000)
    expected = brentq(lambda c: np.min(reference_j(c + torn) / (30 * torn**0.4)) - 1, 5, 90)
    final = ends(ductile({"resistance": {"C": 30, "m": 0.4, "max_extension": longest}}), "ductile")
    assert final["half_length"] == pytest.approx(expected, rel=1e-3)


def test_stable_tearing_up_to_the_leak_depth_is_a_leak_and_not_a_break():
    limits = {"resistance": {"C": 500, "m": 0.5, "max_extension": 3}}
    final = ends(ductile(limits, flaw=SURFACE, assessment={"after_leak": "through"}), "leak")
    assert final["depth"] == pytest.approx(16, abs=0.01) and final["break_time"] > 1.01 * final["life"]


@pytest.mark.parametrize(
    ("flaw", "plate"), [(SURFACE, PLATE), (THROUGH, PLATE | {"half_width": 150})], ids=["leak", "table's end"]
)
def test_a_long_step_does_not_pass_over_tearing_instability(flaw, plate):
    resistance = {"C": {"distribution": "uniform", "lower": 5, "upper": 100}, "m": 0.4, "max_extension": 4}
    given = ductile({"resistance": resistance}, flaw=flaw, component=plate, loads={"primary_membrane": 50})
    usual, tight = (drawn_lives(given, 300, **settings)[1] for settings in ({}, {"tolerance": 1e-7}))
    assert np.mean(usual.mode == tight.mode) > 0.99 and usual.life == pytest.approx(tight.life, rel=0.01)


@pytest.mark.parametrize(
    ("orientation", "half_length", "load", "expected"),
    [
        ("axial", 40, {"pressure": 0.8 * 18.658}, 7.967 + 6.711),
        ("circumferential", 0.2 * np.pi * 380, {"bending_moment": 0.8 * 4.3046e9}, 40.48 + 20.69),
    ],
)
def test_kamayas_tables_in_a_scenario(orientation, half_length, load, expected):
    flaw = {"kind": "surface", "orientation": orientation, "side": "inner", "depth": 20, "half_length": half_length}
    material = {"youngs_modulus": 180_000, "poisson_ratio": 0.3, "yield_strength": 200, "monotonic": RAMBERG_OSGOOD}
    pipe, limits = PIPE | {"thickness": 40, "inner_radius": 380}, {"method": "kamaya", "initiation": 1.3 * expected}
    result = pfm.assess(scenario(flaw, pipe, loads=load, material=material, ductile=limits))
    assert result.attrs["mode"] == "ductile"
    assert result["applied_J"].values[[0, -1], 0] == pytest.approx([expected, 1.3 * expected], rel=1e-3)


def test_the_life_fraction_sums_over_the_growing_flaw():
    def fraction(length):
        return quad(lambda c: 5 * net_stress(c) ** 5 / 1e16 / (C * (100 * root(c)) ** 3), 5, length)[0]

    final = ends(scenario(cycle=[HELD], material={"rupture": RUPTURE}), "creep_rupture")
    assert final["life"] == pytest.approx(10 * paris_cycles(5, brentq(lambda c: fraction(c) - 1, 5, 50)), rel=1e-5)
    assert final["t_cd"] == pytest.approx(2 * 1e16 / 125**5)


def test_larson_miller_with_scatter_over_two_periods_of_service():
    def hours(celsius):
        x = np.log10(125)
        return 0.5 * 10 ** ((30_000 - 4000 * x - 300 * x**2) / (celsius + 273.15) - 20)

    law = {"law": "larson_miller", "C": 20, "coefficients": [30_000, -4000, -300], "scatter": 0.5}
    cycles = [HELD | {"end": hours(550) / 2}, HELD | {"start": hours(550) / 2, "temperature": 580}]
    final = ends(scenario(law=None, cycle=cycles, material={"rupture": law}), "creep_rupture")
    expected = hours(550) / 2 + 0.75 * 2 * hours(580)
    assert [final["t_cd"], final["life"]] == pytest.approx([expected, expected])


@pytest.mark.parametrize(
    ("material", "period", "verdict", "clause"),
    [
        ({"yield_strength": 300, "toughness": 10}, 1e5, "repair or rerate", "5.2.4"),
        ({"rupture": RUPTURE}, 7e5, "repair or rerate", "5.2.6"),
        ({}, 3e6, "repair or rerate", "5.2.10"),
        ({"rupture": RUPTURE}, 1e5, "continue", "5.3"),
    ],
)
def test_the_verdict_names_its_clause(material, period, verdict, clause):
    limits = {"period": period, "critical_half_length": 15}
    result = pfm.assess(scenario(cycle=[HELD], material=material, assessment=limits))
    assert (result.attrs["verdict"], result.attrs["clause"]) == (verdict, clause)


def test_the_remaining_life_is_found_past_the_period():
    result = pfm.summary(pfm.assess(scenario(assessment={"period": 1e4, "critical_half_length": 15})))
    assert result["life"] is None and result["remaining_life"] == pytest.approx(paris_cycles(5, 15), rel=1e-6)


def test_t_cd_decides_even_where_growth_lowers_the_reference_stress():
    table = {"size": [1, 2, 500], "k_membrane": [1, 1, 0.01], "reference_membrane": [1.25, 0.5, 0.5]}
    flaw, limits = {"kind": "custom", "depth": 1, "table": table}, {"period": 7e5}
    law = {"law": "paris", "C": 1e-6, "m": 2, "rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}
    result = pfm.assess(scenario(flaw, law=law, cycle=[HELD], material={"rupture": RUPTURE}, assessment=limits))
    assert np.isinf(result["life"]) and result["t_cd"] < 7e5
    assert (result.attrs["verdict"], result.attrs["clause"]) == ("repair or rerate", "5.2.6")


def test_t_cd_is_that_of_the_worst_of_several_flaws():
    long = {"depth": 7, "half_length": 60}
    given = scenario(SURFACE | {"depth": 8, "half_length": 8}, law=None, cycle=[HELD], material={"rupture": RUPTURE})
    stress = quietly(mechanics.reference_stress, "plate_surface", thickness=20, membrane=100, **long)
    assert pfm.assess(given | {"neighbour": [long | {"position": 500}]})["t_cd"] == pytest.approx(2e16 / stress**5)


def test_a_critical_size_at_the_end_of_a_table_is_named_as_such():
    table = {"size": [1, 10], "k_membrane": [1.5, 1.5], "reference_membrane": [1, 1]}
    flaw = {"kind": "custom", "depth": 2, "table": table}
    for limits, mode in (({"critical_depth": 10}, "critical_size"), ({}, "out_of_range")):
        assert ends(scenario(flaw, assessment=limits), mode)["life"] == pytest.approx(paris_cycles(2, 10, 150), 1e-6)
