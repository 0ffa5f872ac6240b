"""The weight function, residual stress, stress corrosion and the time at which a flaw appears, in one life."""

import numpy as np
import pandas as pd
import pytest
from life_scenarios import (
    HOT_GROWTH,
    HOT_STEEL,
    PARIS,
    PIPE,
    PLATE,
    SURFACE,
    THROUGH,
    first,
    paris_cycles,
    root,
    scenario,
)
from plant_logs import THERMAL, reading, sampled
from scipy import integrate

import pfm
from pfm.mechanics.interpolation import published
from pfm.mechanics.weight_function import _ramp_at_deepest, _ramp_at_surface

pytestmark = pytest.mark.filterwarnings("ignore::pfm.errors.PfmWarning")

STEEP = {"distance": [0, 0.3, 0.8, 1.5, 4, 20], "stress": [500, 380, 60, -150, -40, 25], "method": "weight_function"}
AROUND = SURFACE | {"orientation": "circumferential", "side": "inner"}
CORROSION = {"law": "power", "C": 1e-12, "m": 2, "rate_unit": "m/s", "k_unit": "MPa m^0.5"}
STEADY = {"steady": True, "max": {"primary_membrane": 100}}
IN_AIR = {"law": "strain_life", "C0": 6.891, "k": 1.92, "endurance_strain": "0.112 %"}
WALKER = PARIS | {"law": "walker", "gamma": 0.5}


def intensities(loads, flaw=SURFACE, component=PLATE, **tables):
    return first(scenario(flaw, component, law=None, loads=loads, **tables))["K_max"].values


def life(given):
    return float(pfm.assess(given)["life"])


def corroding(law=None, cycle=STEADY, **tables):
    """A through crack that grows from 1 to 25 mm."""
    given = scenario(THROUGH | {"half_length": 1}, assessment={"period": 1e6, "critical_half_length": 25})
    return given | {"growth": {"corrosion": CORROSION | (law or {})}, "cycle": [cycle]} | tables


def test_the_weight_function_gives_the_tables_g2_and_g3():
    """Another code misses by a median 0.3 % of G0 at the tip (3.5 % at most), 0.5 % at the surface (1.4 %)."""
    names = "d04_plate_surface d07_cylinder_axial_inner d08_cylinder_axial_outer d10_cylinder_circ_inner"
    table = pd.concat(pd.DataFrame(published(f"hpis/{name}")) for name in [*names.split(), "d11_cylinder_circ_outer"])
    table, x = table.query("a_over_c <= 1 and G0 > 0"), np.linspace(0, 1, 401)
    points = [rows for _, rows in table.groupby("point")]
    for rows, ramp, median, most in zip(points, (_ramp_at_deepest, _ramp_at_surface), (3, 5), (35, 14), strict=True):
        ramps = np.vectorize(ramp)(rows[["G0"]].values, rows[["G1"]].values, x[:-1])
        found = np.transpose([ramps @ np.diff(np.diff(x**power) / np.diff(x), prepend=0) for power in (2, 3)])
        misses = 1000 * np.abs(found - rows[["G2", "G3"]].values) / rows[["G0"]].values
        assert np.median(misses) < median and misses.max() < most


@pytest.mark.parametrize(
    ("flaw", "component"),
    [
        (SURFACE, PLATE),
        (AROUND | {"depth": 9, "half_length": 30}, PIPE),
        (SURFACE | {"k_solution": "newman_raju"}, PLATE),
    ],
)
def test_a_steep_profile_agrees_with_quadrature(flaw, component):
    """The weight functions as xLPR prints them, whose G is over √(πa/Q)."""
    depth = flaw["depth"]
    shape = 1 + 1.464 * (depth / flaw["half_length"]) ** 1.65
    g0 = intensities({"primary_membrane": 1}, flaw, component) / root(depth / shape)
    g1 = intensities({"primary_membrane": 10 / depth, "primary_bending": -10 / depth}, flaw, component) / root(
        depth / shape
    )
    m = [2 * np.pi * (3 * g1[0] - g0[0]) / np.sqrt(2 * shape) - 24 / 5, 3]
    m.append(6 * np.pi * (g0[0] - 2 * g1[0]) / np.sqrt(2 * shape) + 8 / 5)
    n = np.pi / np.sqrt(shape) * np.array([6 * g0[1] - 15 * g1[1], 45 * g1[1] - 15 * g0[1], 9 * g0[1] - 30 * g1[1]]) + [
        -8,
        15,
        -8,
    ]

    def integral(terms, distance):
        def integrand(x):
            weight = (
                np.polyval([*terms[::-1], 1], np.sqrt(distance(x) / depth)) * 2 / np.sqrt(np.pi * distance(x) * 1e3)
            )
            return weight * np.interp(x, STEEP["distance"], STEEP["stress"])

        return integrate.quad(integrand, 0, depth, points=[x for x in STEEP["distance"] if 0 < x < depth])[0]

    expected = integral(m, lambda x: depth - x) / np.sqrt(2), integral(n, lambda x: x)
    assert intensities({"secondary_points": STEEP}, flaw, component) == pytest.approx(expected, rel=1e-6)


def test_points_keep_their_fit_unless_asked_and_a_poor_one_is_warned_of():
    fitted = {key: STEEP[key] for key in ("distance", "stress")}
    assert 'method = "weight_function"' in " ".join(
        pfm.Scenario(scenario(SURFACE, loads={"secondary_points": fitted})).warnings
    )
    cubic = {"distance": [0, 5, 10, 15, 20], "stress": [0, 10, 80, 270, 640]}
    assert intensities({"secondary_points": cubic}) == pytest.approx(
        intensities({"secondary_polynomial": [0, 0, 0, 640]})
    )


@pytest.mark.parametrize("flaw", [SURFACE, {"kind": "edge", "depth": 2}, THROUGH])
def test_a_straight_profile_is_membrane_and_bending_stress(flaw):
    line = {"distance": [0, 7, 20], "stress": [150, 115, 50], "method": "weight_function"}
    checked = {"material": {"toughness": 40, "yield_strength": 300, "tensile_strength": 500, "youngs_modulus": 2e5}}
    lives = [
        life(scenario(flaw, loads=loads | {"secondary_membrane": 40}, assessment={"diagram": "option_1"}, **checked))
        for loads in ({"primary_points": line}, {"primary_membrane": 100, "primary_bending": 50})
    ]
    assert 0 < lives[0] == pytest.approx(lives[1], rel=1e-6)


def test_residual_stress_counts_in_r_and_not_in_the_range():
    given, plain = (
        scenario(assessment={"critical_half_length": 25}, residual={"polynomial": [300]}),
        paris_cycles(5, 25),
    )
    assert life(given) == pytest.approx(plain, rel=1e-6)
    # R is 3/4, so Walker's range is 100 (1/4)^-0.5.
    assert life(given | {"growth": {"fatigue": WALKER}}) == pytest.approx(plain / 8, rel=1e-6)


def test_residual_stress_counts_in_stability_even_in_a_state_with_no_load():
    toughness = {"temperature": [20, 300], "value": [40, 200]}
    cycle = {"temperature": 300, "max": {"primary_membrane": 100}, "min": {"temperature": 20}}
    given = scenario(material={"toughness": toughness}, residual={"polynomial": [400], "factor": 0.5}, cycle=[cycle])
    assert life(given) == pytest.approx(paris_cycles(5, (40 / 200) ** 2 / np.pi * 1e3), rel=1e-6)


def test_a_named_profile_runs_from_the_side_opposite_the_last_pass():
    high, named = np.polynomial.Polynomial([1, -0.22, -3.06, 1.88]), {"profile": "girth_high", "yield_strength": 300}
    turned = high(np.polynomial.Polynomial([1, -1]))
    for side, last_pass, shape in (("inner", "outer", high), ("outer", "outer", turned), ("outer", "inner", high)):
        flaw = AROUND | {"side": side}
        found = intensities({"primary_membrane": 0}, flaw, PIPE, residual=named | {"last_pass": last_pass})
        assert found == pytest.approx(intensities({"secondary_polynomial": list(300 * shape.coef)}, flaw, PIPE))


@pytest.mark.parametrize(("profile", "stress"), [("girth_low", 60), ("seam_along", 90)])
def test_heat_treatment_leaves_a_uniform_share_of_the_yield_strength(profile, stress):
    residual = {"profile": profile, "yield_strength": 300, "heat_treated": True}
    assert intensities({"primary_membrane": 0}, THROUGH, residual=residual) == pytest.approx(stress * root(5))


def test_residual_stress_is_left_out_of_creep_unless_asked_for():
    def creeping(steady=None, **tables):
        cycle = {"every": 200, "hold": 100, "max": {"primary_membrane": 80} | (steady or {}), "min": steady or {}}
        return life(scenario(SURFACE, material=HOT_STEEL, cycle=[cycle], **tables) | {"growth": HOT_GROWTH})

    terms = [90, -200, 60]
    assert creeping(residual={"polynomial": terms}) == pytest.approx(creeping(), rel=1e-4)
    asked = creeping(residual={"polynomial": terms, "in_creep": True})
    assert asked == pytest.approx(creeping({"secondary_polynomial": terms}), rel=1e-4) and asked < 0.9 * creeping()


def test_corrosion_grows_a_crack_from_1_to_25_mm_in_28461_hours():
    assert life(corroding()) == pytest.approx(28_461, abs=0.5)


def test_corrosion_takes_its_threshold_units_temperature_and_residual_stress():
    law = {"C": 2.67e-12, "m": 1.16, "threshold": 9, "activation_energy": "130 kJ/mol", "reference_temperature": 325}
    slower = np.exp(-130_000 / 8.314462618 * (1 / 573.15 - 1 / 598.15))
    expected = integrate.quad(lambda c: 1 / (3.6e6 * 2.67e-12 * slower * (250 * root(c) - 9) ** 1.16), 1, 25)[0]
    given = corroding(law, STEADY | {"temperature": 300}, residual={"polynomial": [150]})
    assert life(given) == pytest.approx(expected, rel=1e-6)
    given["growth"]["corrosion"] |= {"C": 2.67e-12 * 3.6e6 / 1000**0.58, "rate_unit": "mm/h", "k_unit": "MPa mm^0.5"}
    assert life(given) == pytest.approx(expected, rel=1e-6)


def test_corrosion_acts_only_in_the_holds_which_start_with_their_cycles():
    cycle = {"every": 30_000, "hold": 10_000, "max": STEADY["max"]}
    assert life(corroding(cycle=cycle)) == pytest.approx(28_461 + 2 * 20_000, rel=1e-4)


def test_a_crack_stops_where_residual_stress_closes_it():
    flaw, residual = {"kind": "edge", "depth": 0.2}, {"points": STEEP}
    given = corroding({"threshold": 3}, STEADY | {"max": {"primary_membrane": 5}}, flaw=flaw, residual=residual)
    last = pfm.assess(given | {"assessment": {"period": 1e9}}).isel(time=-1, cycle=0)
    assert last["K_max"].item() == pytest.approx(3, abs=0.01) and last["use"] < 0.2


def test_growth_is_split_by_mechanism():
    # Both go as K², so their shares stay as 1e-7 mm a cycle to 3.6e-6 mm an hour for 1/4 h.
    given = corroding(cycle={"every": 1, "hold": 0.25, "max": STEADY["max"]})
    given["growth"]["fatigue"] = PARIS | {"C": 1e-7, "m": 2}
    expected = pytest.approx({"fatigue": 2.4, "creep": 0, "corrosion": 21.6}, rel=1e-3)
    assert pfm.summary(pfm.assess(given))["growth"] == expected
    assert pfm.summary(pfm.cycles(given))["cycles"][0]["growth"] == expected


@pytest.mark.parametrize(("energy", "creeps"), [(None, False), (50, False), (130, False), (None, True)])
def test_a_log_corrodes_for_as_long_as_its_rows_do(tmp_path, energy, creeps):
    log = sampled([(0, 0, 20), (40, 0, 20), (50, 15, 320), (120, 15, 320), (130, 8, 280), (160, 8, 280), (168, 0, 20)])
    law = CORROSION | ({"activation_energy": energy, "reference_temperature": 320} if energy else {})
    given = reading(log, tmp_path, {"per_pressure": {"primary_membrane": 4}}, component=PLATE)
    given |= {"flaw": THROUGH, "growth": {"corrosion": law}, "residual": {"polynomial": [100]}}
    given["material"] = {"rupture": {"law": "power", "A": 1e40, "n": 6}} if creeps else {}
    given["assessment"]["critical_half_length"] = 25
    slower = np.exp(-(energy or 0) * 1e3 / 8.314462618 * (1 / (log["T [degC]"] + 273.15) - 1 / 593.15))
    rate = np.mean(3.6e-6 * slower * ((100 + 4 * log["P [MPa]"]) * root(1)) ** 2)
    assert life(given) == pytest.approx(np.log(5) / rate, rel=0.02)


def test_pooling_a_log_does_not_hide_the_threshold(tmp_path):
    log = sampled([(0, 9, 300), (159, 9, 300), (160, 9.8, 300), (199, 9.8, 300), (200, 9, 300)], minutes=60)
    given = reading(log, tmp_path, {"per_pressure": {"primary_membrane": 10}}, component=PLATE)
    given |= {"flaw": THROUGH | {"half_length": 3}, "growth": {"corrosion": CORROSION | {"m": 1.16, "threshold": 9}}}
    given["assessment"]["critical_half_length"] = 25
    stresses = 10 * log["P [MPa]"].values
    hours = integrate.quad(lambda c: 1 / np.mean(3.6e-6 * np.maximum(stresses * root(c) - 9, 0) ** 1.16), 3, 25)[0]
    assert life(given) == pytest.approx(hours, rel=0.01)


def test_a_log_goes_on_corroding_when_a_margin_changes_its_loads_after_the_evidence(tmp_path):
    log = sampled([(0, 10, 300), (100, 10, 300), (101, 5, 300), (199, 5, 300), (200, 10, 300)], minutes=60)
    given = reading(log, tmp_path, {"per_pressure": {"primary_membrane": 10}}, component=PLATE, flaw=THROUGH)
    given["growth"] = {"corrosion": CORROSION | {"C": {"distribution": "lognormal", "median": 1e-12, "cov": 0.2}}}
    median = np.log(5) / np.mean(3.6e-6 * (10 * log["P [MPa]"] * root(1)) ** 2)
    given["assessment"] |= {"critical_half_length": 25, "period": 0.4 * median}
    given["evidence"] = {"survived": 0.2 * median}
    # The rate goes with the load squared, so twice the load uses the other 0.8 of the median life in 0.2 of it.
    assert pfm.margin(given, 0.5, samples=2000, method="lhs")["value"].item() == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("thermal", [{}, {"thermal": THERMAL}])
def test_more_starts_are_called_idle_for_corrosion_only_without_thermal_stress(tmp_path, thermal):
    once, thrice = (
        reading(
            sampled(),
            tmp_path,
            {"future_starts": starts, "time_zero": "end"} | thermal,
            growth={"corrosion": CORROSION},
        )
        for starts in (1, 3)
    )
    called_idle = any("future_starts has no effect" in text for text in pfm.Scenario(thrice).warnings)
    assert called_idle == (life(thrice) == life(once)) == (not thermal)


def test_one_fast_cooling_among_slow_ones_is_not_averaged_away(tmp_path):
    def grown(*hours):
        corners = [(0, 15, 300)]
        for place, cooling in enumerate(hours):
            corners += [
                (100 * place + time, 15, level) for time, level in ((10, 300), (10 + cooling, 40), (40, 40), (100, 300))
            ]
        operation = {"per_pressure": {"primary_membrane": 3}, "thermal": THERMAL}
        given = reading(sampled(corners, 1), tmp_path, operation, component=PLATE | {"thickness": 100})
        given |= {
            "flaw": SURFACE | {"depth": 5, "half_length": 25},
            "growth": {"corrosion": CORROSION | {"threshold": 10}},
        }
        return pfm.assess(given | {"assessment": {"period": 100 * len(hours)}})["growth"].sum().item()

    assert grown(20, 20) == 0 < grown(3) == pytest.approx(grown(20, 20, 3, 20, 20), rel=0.3)


def test_the_split_holds_all_the_growth_of_a_crack_that_stops_early():
    given = corroding({"C": 1e-9}, STEADY | {"max": {"primary_membrane": 5}}, residual={"points": STEEP})
    result = pfm.assess(given | {"flaw": {"kind": "edge", "depth": 0.2}, "assessment": {"period": 1e7}})
    assert result["growth"].sum().item() == pytest.approx(result["depth"][-1].item() - 0.2, rel=1e-3)


def test_two_compressive_profiles_that_differ_are_known_to_shield_the_crack():
    def state(stress):
        return {"secondary_points": {"distance": [0, 20], "stress": [stress] * 2, "method": "weight_function"}}

    cycle = {"max": state(-150) | {"primary_membrane": 250}, "min": state(-160)}
    result = pfm.assess(scenario(SURFACE, material={"toughness": 25}, cycle=[cycle]))
    assert "compressive secondary stress" in result.attrs["warnings"]


def test_a_flaw_that_appears_later_fails_that_much_later_and_not_before():
    late = THROUGH | {"appears": 2e5}
    assert life(scenario(late, assessment={"critical_half_length": 25})) == pytest.approx(2e5 + paris_cycles(5, 25))
    assert life(scenario(late, material={"toughness": 1})) == 2e5
    assert life(scenario(late, material={"toughness": 1}, assessment={"period": 1e5})) == np.inf


@pytest.mark.parametrize(("period", "is_absent"), [(1e5, True), (3e5, False)])
def test_the_answers_say_when_the_flaw_has_not_yet_appeared(period, is_absent):
    given = scenario(THROUGH | {"appears": 2e5}, assessment={"period": period})
    assert ("does not appear within" in pfm.cycles(given).attrs["answer"]) == is_absent
    assert ("if it had just appeared" in pfm.assess(given).attrs["answer"]) == is_absent


def test_creep_uses_up_the_ligament_and_can_rupture_it_before_the_flaw_appears():
    hot = {"material": {"rupture": {"law": "power", "A": 1e17, "n": 6}}, "cycle": [STEADY], "law": None}
    sound, flawed = 1e17 / 100**6, life(scenario(SURFACE, **hot))
    assert life(scenario(SURFACE | {"appears": sound / 2}, **hot)) == pytest.approx((sound + flawed) / 2, rel=1e-4)
    too_deep = {"critical_depth": 1}  # the flaw that is not yet there must not end the creep
    assert life(scenario(SURFACE | {"appears": sound * 2}, assessment=too_deep, **hot)) == pytest.approx(
        sound, rel=1e-4
    )


def appears(cycles, **keys):
    flaw = SURFACE | {"appears": IN_AIR | keys}
    return float(pfm.assess(scenario(flaw, material={"youngs_modulus": 2e5}, cycle=cycles))["appear_time"])


def test_the_strain_life_curve_gives_a_million_cycles_at_its_published_strain():
    # NUREG/CR-6909 eq. 29: 0.139 %, whose last digit is worth 3.5 % of the life.
    assert appears([{"max": {"primary_membrane": 278}, "min": {"primary_membrane": -278}}]) == pytest.approx(
        1e6, rel=0.035
    )


def test_miners_sum_follows_cycles_that_start_and_stop():
    def lasts(stress):
        return np.exp(6.891) * (100 * stress / 2e5 - 0.112) ** -1.92

    history = {"values": [0, 400, 0, 300], "per_unit": {"secondary_bending": 1}}
    cycles = [
        {"every": 2, "end": 5000, "max": {"primary_membrane": 500}},
        {"every": 10, "start": 1000, "history": history},
    ]
    expected = 1000 + 10 * (1 - 2500 / lasts(500)) / (1 / lasts(400) + 1 / lasts(300))
    assert appears(cycles, stress_concentration=2) == pytest.approx(expected, rel=1e-3)
    assert appears(cycles, stress_concentration=0.4) == np.inf


def test_a_through_crack_appears_under_the_stress_at_its_face():
    given = scenario(THROUGH | {"appears": IN_AIR}, loads={"secondary_points": STEEP}, material={"youngs_modulus": 2e5})
    assert pfm.assess(given)["appear_time"] == pytest.approx(np.exp(6.891) * (0.125 - 0.112) ** -1.92)


def initiating(flaw=SURFACE, **keys):
    return scenario(flaw | {"appears": IN_AIR | keys}, material={"youngs_modulus": 2e5})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (
            corroding({"activation_energy": 130, "reference_temperature": 598}, STEADY | {"temperature": 325}),
            "such as K",
        ),
        (corroding({"k_unit": "ksi in^0.5", "threshold": 9}), "threshold is 9 with no unit"),
        (corroding({"rate_unit": "mm/h"}), "implausible"),
        (initiating(environment=2.08), "it is not Fen"),
        (initiating(life_factor=0.25), "the life is divided by it"),
        (scenario(SURFACE, residual={"polynomial": [0.8]}), "factor is a ratio"),
    ],
)
def test_a_likely_slip_is_warned_of(given, words):
    assert words in " ".join(pfm.Scenario(given).warnings)


EMBEDDED = {"kind": "embedded", "centre_depth": 6, "half_height": 1, "half_length": 4}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (scenario(SURFACE, residual={"points": {"distance": [0, 1], "stress": [9, 9]}}), "through the whole wall"),
        (scenario(SURFACE, residual={"points": {"distance": [0.2, 20], "stress": [9, 9]}}), "Add a point at 0"),
        (scenario(EMBEDDED, residual={"points": STEEP}), 'method = "polynomial"'),
        (scenario(SURFACE, residual={"profile": "seam"}), "residual.yield_strength is missing"),
        (scenario(SURFACE, residual={"polynomial": [9], "heat_treated": True}), "for a named profile"),
        (scenario(SURFACE, residual={"factor": 1}), "exactly one of"),
        (corroding() | {"growth": {"corrosion": {"law": "power", "C": 1e-12, "m": 2}}}, "rate_unit is missing"),
        (corroding({"activation_energy": 130}), "go together"),
        (corroding({"activation_energy": 130, "reference_temperature": 325}), "cycle.1.temperature is missing"),
        (corroding(cycle={"max": STEADY["max"]}), "steady = true"),
        (corroding(cycle=STEADY | {"hold": 5}), "does not apply to a steady load"),
        (initiating({"kind": "hole", "radius": 5, "half_length": 0.5}), "stress_concentration is missing"),
        (corroding(assessment={"period": 10, "cycles_per_step": 1}), "every load is steady"),
        (initiating(endurance_strain=0.112), "endurance_strain is 0.112"),
    ],
)
def test_what_cannot_be_computed_is_refused_with_its_mend(given, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.Scenario(given)


@pytest.mark.parametrize("stresses", [[0, 300, 0], [0, 300, -300]], ids=["a band", "a band and a trough"])
@pytest.mark.parametrize("centre", [12, 17, 23])
def test_an_ensemble_does_not_pass_over_the_peak_of_k_in_a_narrow_band(centre, stresses):
    """The toughness is just under the highest K of flaws that are set at fixed depths, so every life must end there."""
    points = {"distance": [0, centre - 1, centre, centre + 1, centre + 2, 100], "stress": [0, *stresses, 0, 0]}
    flaw = {"kind": "surface", "aspect_ratio": 0.2, "fixed_shape": True}
    tables = {"component": PLATE | {"thickness": 100}, "residual": {"points": points}}

    def peak(depth):
        return intensities({"primary_membrane": 60}, flaw | {"depth": depth}, **tables).max()

    toughness = 0.98 * max(peak(centre + past) for past in (0.06, 0.3))
    depth = {"distribution": "lognormal", "median": 2, "cov": 0.3}
    limits = {"period": 1e9, "diagram": "lefm", "critical_depth": 1.3 * centre}
    tables |= {"material": {"toughness": toughness}, "assessment": limits, "loads": {"primary_membrane": 60}}
    result = pfm.run(scenario(flaw | {"depth": depth}, **tables), 200, method="lhs")
    assert result["mode_probability"].sel(mode="instability")[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("cycle", "tables", "said"),
    [
        ({"hold": 1, "min": {"primary_membrane": 95}}, {}, "4.2% of the time from 0 h on, but a load stays on"),
        ({"hold": 1}, {"residual": {"polynomial": [50]}}, "but [residual] stays on"),
        ({"hold": 1}, {}, None),
        ({"hold": 24, "min": {"primary_membrane": 95}}, {}, None),
    ],
)
def test_a_stress_that_stays_on_between_corroding_holds_is_warned_of(cycle, tables, said):
    cycles, growth = (
        [{"every": 24, "max": {"primary_membrane": 100}} | cycle],
        {"fatigue": PARIS, "corrosion": CORROSION},
    )
    found = pfm.Scenario(scenario(THROUGH, cycle=cycles, growth=growth, **tables)).warnings
    assert [said in text for text in found if text.startswith("Corrosion acts only")] == ([True] if said else [])


def test_a_low_depth_of_leak_is_said_to_lower_the_chance_of_a_break():
    def is_warned(ratio):
        given = scenario(SURFACE, assessment={"after_leak": "through", "leak_depth_ratio": ratio})
        return any("can lower the chance of a break" in text for text in pfm.Scenario(given).warnings)

    assert is_warned(0.5) and not is_warned(0.8)


def overloaded(load, **flaw):
    events = [{"return_period": 1e6, "load": {"primary_membrane": load}}]
    return scenario(THROUGH | flaw, material={"toughness": 100}, overload=events, assessment={"period": 1000})


def test_an_overload_that_closes_the_flaw_is_warned_of():
    for load in (150, -150):
        assert any("closes the flaw" in text for text in pfm.Scenario(overloaded(load)).warnings) == (load < 0)


@pytest.mark.parametrize(
    ("appears", "said"), [(2000, "No overload is checked before it appears"), (500, "From when it appears until")]
)
def test_an_overload_is_not_called_harmless_where_it_was_not_checked(appears, said):
    assert said in pfm.assess(overloaded(150, appears=appears)).attrs["answer"]


def test_points_stretch_with_a_thickness_that_is_swept():
    def given(wall):
        points = {"distance": [0, wall / 4, wall], "stress": [200, 50, 0]}
        growth = {"corrosion": CORROSION | {"C": {"distribution": "lognormal", "median": 1e-12, "cov": 0.5}}}
        tables = {"growth": growth, "cycle": [STEADY], "residual": {"points": points}, "assessment": {"period": 5e3}}
        return scenario(SURFACE, PLATE | {"thickness": wall}, **tables)

    swept = pfm.sweep(given(20), {"thickness": [16]}, samples=500, method="lhs")
    written = float(pfm.run(given(16), 500, method="lhs")["failure_probability"][-1])
    assert 0.05 < written == pytest.approx(swept["failure_probability"].values[0, -1], abs=0.004)  # two lives
    assert "stretches" in swept.attrs["warnings"]
