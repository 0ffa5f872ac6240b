"""Lives that once came out too long, in silence. The right values are closed forms or separate calculations."""

import json

import numpy as np
import pytest
from life_scenarios import (
    HOT_GROWTH,
    HOT_STEEL,
    PARIS,
    PIPE,
    PLATE,
    SURFACE,
    drawn_lives,
    first,
    life,
    paris_cycles,
    quietly,
    root,
    scenario,
)
from paths import FAULTS
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import pfm
from pfm import mechanics

TO_15 = {"critical_half_length": 15}


def load(name, changes=None):
    return pfm.load(FAULTS / f"{name}.toml").replace(changes or {})


def assess(name, changes=None):
    return pfm.assess(load(name, changes))


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in json.loads(result.attrs["warnings"]))


@pytest.mark.parametrize(
    ("name", "changes", "mode", "expected", "tolerance"),
    [
        ("creep_min_worse", {}, "leak", 7.2 * 8766, 0.007),
        ("thick_outer", {}, "leak", 350_000, 0.01),
        ("history_repeat", {}, "critical_size", 71_997, 1e-5),
        ("history_sign", {}, "creep_rupture", 256_502, 1e-5),
        ("mcevily_mean_stress", {}, "critical_size", 5.78e6, 1e-3),
        ("mcevily_mean_stress", {"cycle.1.min.primary_membrane": 40}, "critical_size", 1.82e6, 3e-3),
        ("custom_leak_ratio", {}, "leak", paris_cycles(2, 10, 112), 1e-6),
        ("custom_leak_ratio", {"assessment.leak_depth_ratio": None}, "leak", paris_cycles(2, 16, 112), 1e-6),
        ("custom_leak_ratio", {"assessment.leak_depth_ratio": 1}, "leak", paris_cycles(2, 20, 112), 1e-6),
        ("ripple", {}, "critical_size", paris_cycles(1, 25, coefficient=5e-9), 1e-5),
    ],
)
def test_the_life_in_an_assessment_and_in_an_ensemble(name, changes, mode, expected, tolerance):
    """A tolerance is the rounding of its expected value."""
    result = assess(name, changes)
    assert result.attrs["mode"] == mode and result["life"] == pytest.approx(expected, rel=tolerance)
    assert pfm.run(load(name, changes), 1)["life"].item() == pytest.approx(expected, rel=tolerance + 0.005)


def test_creep_takes_the_worse_state_and_says_so():
    result = assess("creep_min_worse")
    assert result["creep_growth"][0, 0, 0] == pytest.approx(0.0343, abs=5e-5)
    assert warned(result, "higher at a cycle's min", "safe side")


def test_a_state_that_closes_the_crack_counts_in_creep_only_through_the_range():
    def growth(lowest):
        cycle = {"every": 9, "hold": 9, "max": {"secondary_membrane": 100}, "min": {"secondary_membrane": lowest}}
        return first(scenario(material=HOT_STEEL, growth=HOT_GROWTH, cycle=[cycle]))["creep_growth"].item()

    # Half of the range from -300 to 100 is 200, as under a maximum of 200 alone.
    alone = {"every": 9, "hold": 9, "max": {"secondary_membrane": 200}}
    assert growth(-300) == pytest.approx(
        first(scenario(material=HOT_STEEL, growth=HOT_GROWTH, cycle=[alone]))["creep_growth"].item()
    )


@pytest.mark.parametrize(("name", "place", "ratio"), [("min_cold", 2, 1.22), ("min_through", 1, 1.39)])
def test_the_diagram_looks_at_the_minimum(name, place, ratio):
    result = assess(name)
    assert result["life"] == 0 and f"cycle.{place}.min" in result.attrs["answer"]
    assert result["toughness_ratio"].sel(cycle=place).item() == pytest.approx(ratio, abs=0.005)
    assert pfm.run(load(name), 1)["life"].item() == 0


def test_the_ductile_check_looks_at_the_minimum():
    material = HOT_STEEL | {"yield_strength": 1e4, "monotonic": {"law": "ramberg_osgood", "alpha": 1, "n": 5}}
    cycle = {"max": {"primary_membrane": 10}, "min": {"primary_membrane": 110}}
    result = pfm.assess(scenario(material=material, cycle=[cycle], ductile={"initiation": 3}))
    critical = 3 * 154_000 / (1 - 0.306**2) / (1e3 * (110 * root(1)) ** 2)
    assert result.attrs["mode"] == "ductile" and result["life"] == pytest.approx(paris_cycles(5, critical), rel=1e-5)


def cold_shutdown(**cycle):
    toughness = {"temperature": [20, 550], "value": [15, 200]}
    states = {"max": {"primary_membrane": 150}, "min": {"primary_membrane": 100, "temperature": 20}}
    law = PARIS | {"C": {"temperature": [550], "value": [1e-8]}}
    material = {"yield_strength": 1e6, "toughness": toughness}
    return scenario(law=law, material=material, cycle=[{"temperature": 550} | states | cycle])


def test_a_state_is_checked_at_its_own_temperature_and_growth_takes_the_hotter():
    assert pfm.assess(cold_shutdown())["life"] == pytest.approx(paris_cycles(5, (0.15 / root(1)) ** 2, 50), rel=1e-5)


def test_a_states_temperature_is_range_checked_and_never_guessed():
    with pytest.raises(pfm.InputError, match=r"cycle\.1\.min\.temperature is -30 °C, outside the range 20 to 550"):
        pfm.Scenario(cold_shutdown(min={"primary_membrane": 100, "temperature": -30}))
    with pytest.raises(pfm.InputError, match=r"cycle\.1\.temperature is missing"):
        pfm.Scenario(cold_shutdown()).replace({"cycle.1.temperature": None})


def test_a_factor_on_the_loads_leaves_a_states_temperature_alone():
    given = cold_shutdown() | {"flaw": {"kind": "through", "half_length": stats.lognorm(0.3, scale=3)}}
    given["assessment"]["period"] = 1.0
    swept = pfm.sweep(given, {"loads": [1.5]}, samples=4000)["failure_probability"].isel(time=-1).item()
    assert swept == pytest.approx(stats.lognorm(0.3, scale=3).sf((15 / 150 / root(1)) ** 2), abs=0.025)


@pytest.mark.parametrize("side", ["inner", "outer"])
@pytest.mark.parametrize(("shape", "wall"), [("cylinder", 0.8), ("cylinder", 1.0), ("sphere", 0.5)])
def test_a_shallow_flaw_in_a_thick_wall_sees_lames_surface_stress(shape, wall, side):
    power = 2 if shape == "cylinder" else 3
    outer = (1 + wall) ** power
    stress = (1 + (outer if side == "inner" else 1) / (power - 1)) / (outer - 1) + (side == "inner")
    flaw = {"kind": "surface", "side": side, "depth": 0.01, "half_length": 0.03}
    flaw |= {"orientation": "axial"} if shape == "cylinder" else {}
    body = {"shape": shape, "thickness": 40, "inner_radius": 40 / wall}
    pressed, pulled = (
        first(scenario(flaw, body, loads=loads))["K_max"] for loads in ({"pressure": 1}, {"primary_membrane": stress})
    )
    assert pressed.values == pytest.approx(pulled.values, rel=1e-3)


def test_a_thick_wall_says_which_way_its_reference_stress_errs():
    result = assess("thick_outer")
    assert result["K_max"][0, 0, 0] == pytest.approx(10.6, abs=0.1)
    assert warned(result, "thin-wall", "errs high")


@pytest.mark.parametrize("values", [[0, 100], [100, 0], [50, 100, 0], [0, 30, 100, 100, 60]])
def test_a_repeated_history_of_one_rise_is_one_whole_cycle(values):
    cycle = {"history": {"values": values, "per_unit": {"primary_membrane": 1}}}
    assert life(cycle=[cycle], assessment=TO_15) == pytest.approx(paris_cycles(5, 15), rel=1e-6)


def peak_lives(depth, toughness):
    """`custom_peak` by quadrature: the cycles to the first depth at which the strip-yield diagram is left."""
    sizes = np.union1d(np.geomspace(0.1, 25, 20_001), [7, 10, 13])
    intensity = 100 * (1 + np.interp(sizes, [7, 10, 13], [0, 1, 0])) * root(sizes)
    worst = np.maximum.accumulate(intensity) / mechanics.strip_yield_limit(0.2)
    ends = np.where(toughness < worst[-1], sizes[np.minimum(worst.searchsorted(toughness), len(sizes) - 1)], 25)
    return np.maximum(paris_cycles(depth, ends), 0)


@pytest.mark.parametrize("settings", [{}, {"assessment.cycles_per_step": 20_000}])
def test_no_life_passes_over_a_narrow_peak(settings):
    values, lives = drawn_lives(load("custom_peak", settings), 5000)
    exact = peak_lives(values["flaw.depth"], values["material.toughness"])
    at_peak = exact < paris_cycles(values["flaw.depth"], 10.001)
    assert 0.05 < at_peak.mean() < 0.5
    assert ((lives.depth < 10.001) == at_peak).all()
    assert settings or lives.life == pytest.approx(exact, rel=0.005)


def test_the_chance_of_failing_at_a_peak():
    assert pfm.run(load("peak_missed"), 65_536, method="sobol")["failure_probability"][-1] == pytest.approx(
        7.81e-3, rel=0.02
    )


def test_no_life_passes_over_a_smooth_peak_between_nodes():
    sizes, profile = np.geomspace(2, 16, 4001), [400, -1700]
    intensity = quietly(mechanics.stress_intensity, "plate_edge", thickness=20, depth=sizes, polynomial=profile)
    highest = intensity["deepest"].max()
    toughness = {"distribution": "uniform", "lower": 0.99 * highest, "upper": 1.01 * highest}
    cycles = [{"max": {"primary_membrane": 50}}, {"max": {"secondary_polynomial": profile}}]
    given = scenario({"kind": "edge", "depth": 2}, material={"yield_strength": 1e6, "toughness": toughness})
    given["cycle"] = [cycles[0], cycles[1] | {"min": cycles[1]["max"]}]
    values, lives = drawn_lives(given | {"assessment": {"period": 1e9, "critical_depth": 8}}, 2000)
    assert sizes[intensity["deepest"].argmax()] < 8
    assert ((lives.depth < 7.99) == (values["material.toughness"] < highest)).all()


def test_no_life_passes_over_a_band_above_a_threshold():
    values, lives = drawn_lives(load("threshold_band"), 300, horizon=1e9)
    sizes = np.geomspace(0.2, 20, 8001)
    main, small = (
        np.abs(quietly(mechanics.stress_intensity, "plate_edge", thickness=25, depth=sizes, **loads)["deepest"])
        for loads in ({"membrane": 180}, {"polynomial": [40, -240, 240]})
    )
    threshold = values["growth.fatigue.threshold"][:, None]
    rate = 1e3 * values["growth.fatigue.C"][:, None] * (main**3 / 24 + (small > threshold) * small**3 / 0.01)
    hours = cumulative_trapezoid(1 / rate, sizes, initial=0)
    exact = [row[-1] - np.interp(depth, sizes, row) for row, depth in zip(hours, values["flaw.depth"], strict=True)]
    assert lives.life == pytest.approx(exact, rel=0.01)


def test_a_steady_compressive_stress_does_not_shield_a_crack_from_creep():
    result = assess("residual_creep")
    assert result["depth"][-1] - 4 == pytest.approx(0.53, abs=0.01)
    assert warned(result, "would have shielded")
    # The same, where a thermal stress is written into the residual stress's key.
    assert assess("residual_creep", {"cycle.1.max.secondary_bending": -99})["depth"][-1] > 4.5


@pytest.mark.parametrize("change", [{"material": {"yield_strength": 500, "toughness": 50}}, {"law": {"gamma": 0.5}}])
def test_credit_for_a_steady_compressive_stress_is_a_warning(change):
    law = PARIS | {"law": "walker"} | change["law"] if "law" in change else PARIS
    for residual in (-30, 30):
        steady = {"secondary_membrane": residual}
        cycle = {"max": {"primary_membrane": 100} | steady, "min": steady}
        given = scenario(law=law, cycle=[cycle], material=change.get("material", {}), assessment=TO_15)
        for result in (pfm.assess(given), pfm.run(given, 1)):
            assert warned(result, "compressive secondary", "too long") == (residual < 0)


@pytest.mark.parametrize("merge", ["contact", "asme", "hpis"])
def test_close_neighbours_are_judged_as_the_flaw_that_annex_c_makes(merge):
    result = assess("contact_stability", {"interaction.merge": merge})
    assert result["life"] == 0 and 45 * result["toughness_ratio"].item() == pytest.approx(35.2, abs=0.05)


def test_a_merged_flaw_takes_in_a_third_crack_and_has_its_own_t_cd():
    # The first two merge, and only the flaw that they make reaches the third.
    small = {"depth": 2, "half_length": 5}
    cycle = {"every": 10, "hold": 5, "max": {"primary_membrane": 100}}
    given = scenario(SURFACE, law=None, cycle=[cycle], material={"rupture": {"law": "power", "A": 1e16, "n": 5}})
    given |= {"neighbour": [small | {"position": 15}, small | {"position": -25}], "interaction": {"merge": "contact"}}
    stress = mechanics.reference_stress("plate_surface", thickness=20, depth=2, half_length=25, membrane=100)
    assert pfm.assess(given)["t_cd"] == pytest.approx(2e16 / stress**5)


def test_kamayas_surface_point_counts_and_is_estimated_where_it_is_lost():
    assert assess("kamaya_surface_point")["applied_J"].item() == pytest.approx(3.43, abs=0.005)
    lost = assess("kamaya_surface_point", {"material.monotonic.n": 7})
    # J falls with n below the limit load, and his table survives on both sides of 7.
    harder = sum(mechanics.axial_pressure_j(17.17, 28, 28, 40, 200, 200, 180_000, 0.3, 1.5, 10, 1)[:2])
    assert harder < lost["applied_J"][0].item() < 3.43 and warned(lost, "surface point is lost")


def test_a_cycle_above_a_growth_tables_r_names_the_cause():
    assert warned(assess("ripple"), "above the growth table's highest R")
    result = assess("ripple", {"cycle.1.history.values": [0, 300, 250, 300]})
    assert result.attrs["mode"] == "out_of_range" and warned(result, "add a curve for a higher R")


def test_a_crack_with_no_limit_gets_a_verdict_and_a_request_for_one():
    result = assess("endless_through")
    assert result.attrs["verdict"] == "continue" and warned(result, "critical_half_length")
    assert result["remaining_life"] == pytest.approx(paris_cycles(15, 1e6), rel=1e-6)
    assert pfm.run(load("endless_through", {"assessment.period": 1e6}), 1)["failure_probability"][-1] == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hoop_rupture", ("2.1 years", "far too long")),
        ("ref_stress_low", ("reference stress method", "too low")),
        ("through_reference", ("net-section", "errs high")),
    ],
)
def test_a_method_says_which_way_it_errs(name, words):
    assert warned(assess(name), *words) and warned(pfm.run(load(name), 1), *words)


def test_the_narrow_plate_and_the_hole_warn_that_k_is_low():
    flaw = SURFACE | {"depth": 10, "half_length": 24}
    hole = {"kind": "hole", "radius": 1, "half_length": 4}
    for given, low in (
        (scenario(flaw, PLATE | {"half_width": 50}, law=None), True),
        (scenario(flaw, PLATE | {"half_width": 500}, law=None), False),
        (scenario(hole, law=None), True),
        (scenario(hole | {"half_length": 1}, law=None), False),
    ):
        assert warned(pfm.assess(given), "K is", "too low") == warned(pfm.run(given, 1), "K is", "too low") == low


def test_a_rupture_polynomial_that_has_turned_back_is_a_warning():
    law = {"law": "larson_miller", "C": 20, "coefficients": [40_000, -20_000, 5000]}  # least at 100 MPa
    for stress in (50, 150):
        cycle = {"every": 1, "hold": 1, "temperature": 550, "max": {"primary_membrane": stress}}
        result = pfm.assess(scenario(SURFACE, law=None, material={"rupture": law}, cycle=[cycle]))
        assert warned(result, "rises with stress") == (stress > 100)


def test_continue_names_what_it_left_unchecked():
    flaw = SURFACE | {"orientation": "circumferential", "side": "outer"}
    cycle = {"every": 100, "hold": 90, "temperature": 550, "max": {"primary_membrane": 30}}

    def answer(**material):
        given = scenario(flaw, PIPE, material=HOT_STEEL | material, growth=HOT_GROWTH, cycle=[cycle])
        return pfm.assess(given | {"assessment": {"period": 1e4}}).attrs["answer"]

    assert answer().startswith("Continue") and "stability" in answer() and "creep rupture" in answer()
    whole = answer(yield_strength=200, toughness=100, rupture={"law": "power", "A": 1e16, "n": 5})
    assert whole.startswith("Continue") and "Not checked" not in whole
    assert "hoop stress in about 2.1 years" in assess("hoop_rupture").attrs["answer"]


def test_a_further_load_never_lowers_kamayas_j():
    changes = {"ductile.method": "kamaya", "cycle.1.min.bending_moment": "100 kN m"}
    for pressure in (0, 1):
        result = assess("ref_stress_low", changes | {"cycle.1.max.pressure": pressure})
        assert result["applied_J"][0].item() == pytest.approx(126, abs=0.5)
        assert warned(result, "cycle.1.max", "too low") == bool(pressure)


@pytest.mark.parametrize("as_history", [False, True])
def test_a_residual_stress_is_found_beneath_a_larger_thermal_stress(as_history):
    def grown(steady):
        steady, thermal = {"primary_membrane": 70} | steady, {"secondary_bending": 130}
        loads = {"history": {"values": [0, 1], "per_unit": thermal, "steady": steady}}
        cycle = {"every": 100, "hold": 100} | (loads if as_history else {"max": steady | thermal, "min": steady})
        return first(scenario(SURFACE, material=HOT_STEEL, growth=HOT_GROWTH, cycle=[cycle]))["creep_growth"].values

    assert grown({"secondary_polynomial": [-100, 200]}) == pytest.approx(grown({}))


def test_a_steady_stress_that_shares_its_key_with_a_history_is_a_warning():
    history = {"values": [0, 1], "per_unit": {"secondary_bending": 130}, "steady": {"secondary_bending": -100}}
    cycle = {"every": 100, "hold": 100, "history": history}
    assert warned(pfm.assess(scenario(SURFACE, material=HOT_STEEL, growth=HOT_GROWTH, cycle=[cycle])), "same key")


@pytest.mark.parametrize("threshold", [5.0, 5.25, 5.4, 5.6])
def test_many_like_cycles_pass_a_threshold_one_by_one(threshold):
    ranges = np.append(np.random.default_rng(5).normal(40, 0.8, 5000), 100)
    values = np.column_stack([np.zeros(len(ranges)), ranges]).ravel().tolist()
    cycle = {"history": {"values": values, "per_unit": {"primary_membrane": 1}}}
    sizes, falling = np.geomspace(5, 15, 20_001), np.sort(ranges)[::-1]
    damage = np.cumsum(falling**3)[(-falling).searchsorted(-threshold / root(sizes)) - 1]
    expected = np.trapezoid(1 / (1e-8 * damage * root(sizes) ** 3), sizes)
    given = scenario(law=PARIS | {"threshold": threshold}, cycle=[cycle], assessment=TO_15)
    assert drawn_lives(given, 1)[1].life[0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("peak", [0.4, 0.5, 0.6])
def test_no_life_passes_over_a_peak_in_a_growth_tables_r(peak):
    ratios, factors = [0, peak - 0.03, peak, peak + 0.03, 0.9], [1, 1, 10, 1, 1]
    table = {"ratio": np.repeat(ratios, 2).tolist(), "delta_k": [1, 100] * 5}
    table["rate"] = np.outer(factors, [1e-8, 1e-2]).ravel().tolist()
    factor = {"size": [1, 16], "k_membrane": [1, 1], "k_bending": [0.3, 3]}
    flaw = {"kind": "custom", "depth": 1, "table": factor | {"reference_membrane": [1, 1], "reference_bending": [1, 1]}}
    cycle = {"max": {"primary_membrane": 100, "secondary_bending": 100}, "min": {"secondary_bending": 100}}
    sizes = np.geomspace(1, 16, 20_001)
    bending = np.interp(sizes, [1, 16], [0.3, 3])
    rate = 1e-8 * (100 * root(sizes)) ** 3 * np.exp(np.interp(bending / (1 + bending), ratios, np.log(factors)))
    law = {"law": "table", "rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"} | table
    computed = drawn_lives(scenario(flaw, law=law, cycle=[cycle]), 1)[1].life[0]
    assert computed == pytest.approx(np.trapezoid(1 / rate, sizes), rel=0.01)


def test_the_remaining_life_keeps_its_warnings():
    result = pfm.assess(scenario(SURFACE, PLATE | {"half_width": 30}, assessment={"period": 1e5}))
    assert warned(result, "remaining life", "K is too low")


def test_a_custom_flaw_with_no_bending_factor_warns_of_the_slope_of_the_hoop_stress():
    table = {"size": [1, 20], "k_membrane": [1, 1], "reference_membrane": [1, 1]}
    flaw = {"kind": "custom", "orientation": "axial", "side": "inner", "depth": 2, "table": table}
    assert warned(pfm.assess(scenario(flaw, PIPE, loads={"pressure": 10})), "k_bending", "5% too low")


def test_a_crack_stops_where_k_changes_sign_within_a_narrow_interval():
    table = {"size": [1, 8, 8.1, 8.2, 16], "k_membrane": [1] * 5, "k_bending": [0, 0, 3, 0, 0]}
    flaw = {"kind": "custom", "depth": {"distribution": "uniform", "lower": 2, "upper": 7}}
    flaw["table"] = table | {"reference_membrane": [1] * 5, "reference_bending": [1] * 5}
    loads = {"primary_membrane": 100, "primary_bending": -100}
    lives = drawn_lives(scenario(flaw, law=PARIS | {"threshold": 2}, loads=loads), 200)[1]
    assert lives.arrested.all() and lives.depth == pytest.approx(8 + (1 - 2 / (100 * root(8.03))) / 30, abs=2e-3)
