"""A fixed shape, an outer diameter, an exponential POD and the plain check of K, alone and with other features."""

import numpy as np
import paris
import pytest
from life_scenarios import (
    PIPE,
    SURFACE,
    THROUGH,
    C,
    M,
    drawn_lives,
    integrate,
    life,
    paris_cycles,
    quietly,
    root,
    scenario,
)
from scipy import special, stats

import pfm
from pfm import mechanics
from pfm.report.sheet import calculation_sheet

FIXED = SURFACE | {"fixed_shape": True}
BURIED = {"kind": "embedded", "centre_depth": 8, "half_height": 1, "half_length": 3, "fixed_shape": True}
AXIAL = SURFACE | {"orientation": "axial", "side": "inner"}
TUBE = {"shape": "cylinder", "thickness": 20, "outer_diameter": 420}
BENT = {"primary_membrane": 60, "primary_bending": 80}


def growth(geometry, **arguments):
    found = quietly(mechanics.stress_intensity, geometry, thickness=20, **arguments)
    return [C * float(k) ** M for k in found.values()]


def sheet_text(result):
    return " ".join(cell for table in calculation_sheet(result) for row in table.rows for cell in row)


def test_a_fixed_shape_grows_by_its_deepest_point():
    def rate(a):
        return growth("plate_surface", depth=min(a, 16), half_length=2.5 * a, membrane=60, bending=80)[:1]

    result = pfm.assess(scenario(FIXED, loads=BENT))
    assert result["life"] == pytest.approx(integrate(rate, [2], lambda a: a - 16)[0], rel=1e-3)
    np.testing.assert_allclose(result["depth"] / result["half_length"], 0.4)
    assert "fixed a/c" in sheet_text(result) and "keeps its a/c" in result.attrs["assumptions"]


@pytest.mark.parametrize("bending", [80, -80])
def test_an_embedded_flaw_keeps_its_shape_while_each_tip_grows_at_its_own_rate(bending):
    def rates(near, far):
        a, centre = min((near + far) / 2, 4), 8 + (far - near) / 2
        sizes = {"depth": a, "half_length": 3 * a, "centre_depth": centre}
        return growth("plate_embedded", **sizes, membrane=100, bending=bending)[:2]

    loads = {"primary_membrane": 100, "primary_bending": bending}
    result = pfm.assess(scenario(BURIED, loads=loads, assessment={"critical_depth": 3}))
    assert result["life"] == pytest.approx(integrate(rates, [1, 1], lambda *tips: sum(tips) - 6)[0], rel=1e-3)
    np.testing.assert_allclose(result["half_length"] / result["depth"], 3, rtol=1e-6)


def test_an_embedded_flaw_keeps_the_shape_with_which_it_reaches_the_surface():
    whole = pfm.assess(scenario(BURIED | {"centre_depth": 3}))
    opened = whole.where(whole["geometry"] == "plate_surface", drop=True)
    assert opened.sizes["time"] > 1 and np.ptp((opened["depth"] / opened["half_length"]).values) < 1e-9


def test_neighbours_of_fixed_shape_meet_when_their_depths_say_so():
    """Twins with c = 2.5 a, 30 mm apart, touch at a = 6 mm. Then they are one flaw of a/c = 0.2."""
    twin = {"position": 30, "depth": 2, "half_length": 5}
    result = pfm.assess(scenario(FIXED, neighbour=[twin], interaction={"merge": "contact"}))
    assert result["merge_time"] == pytest.approx(life(FIXED, assessment={"critical_depth": 6}), rel=1e-5)
    rest = life(FIXED | {"depth": 6, "half_length": 30})
    assert result["life"] - result["merge_time"] == pytest.approx(rest, rel=1e-5)


def test_a_fixed_shape_leaks_on_as_a_through_crack_of_its_own_length():
    result = pfm.assess(scenario(FIXED, assessment={"after_leak": "through", "critical_half_length": 80}))
    assert result["break_time"] - result["life"] == pytest.approx(paris_cycles(40, 80), rel=1e-5)


def test_a_flaw_with_one_size_has_no_shape_to_fix():
    with pytest.raises(pfm.InputError, match=r"flaw\.fixed_shape does not apply"):
        pfm.Scenario(scenario(THROUGH | {"fixed_shape": True}))


@pytest.mark.parametrize(("shape", "flaw"), [("cylinder", AXIAL), ("sphere", SURFACE | {"side": "outer"})])
def test_the_outer_diameter_stays_while_the_wall_varies(shape, flaw):
    def with_wall(component):
        return scenario(flaw, component | {"shape": shape}, loads={"pressure": 12})

    walls = {"distribution": "uniform", "lower": 12, "upper": 30}
    values, lives = drawn_lives(with_wall(TUBE | {"thickness": walls}), 3, tolerance=1e-8)
    for wall, found in zip(values["component.thickness"], lives.life, strict=True):
        same = with_wall({"thickness": wall, "inner_radius": 210 - wall})
        assert found == pytest.approx(drawn_lives(same, 1, tolerance=1e-8)[1].life[0], rel=1e-9)


@pytest.mark.parametrize(
    ("component", "words"),
    [
        (TUBE | {"inner_radius": 190}, "both inner_radius and outer_diameter"),
        (TUBE | {"outer_diameter": 40}, "outer_diameter is 40 mm, which leaves no bore"),
        (TUBE | {"outer_diameter": None}, "inner_radius is missing.*\n.*or outer_diameter"),
        (TUBE | {"shape": "plate"}, "outer_diameter does not apply to a plate"),
    ],
)
def test_an_outer_diameter_that_cannot_be(component, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.Scenario(scenario(AXIAL, component))


@pytest.mark.parametrize(
    "form",
    [
        {"a0": 1, "scale": 4},
        {"a0": "0.1 cm", "rate": "250 1/m"},
        {"a0": 1, "a50": 1 + 4 * np.log(2)},
        {"a0": 1, "a90": 1 + 4 * np.log(10)},
        {"a50": 1 + 4 * np.log(2), "a90": 1 + 4 * np.log(10)},
    ],
)
@pytest.mark.parametrize("size", [0.5, 3.0])
def test_each_form_of_the_exponential_pod(form, size):
    """One certain flaw that fails within the period, and one look at time 0."""
    inspection = {"at": [0], "pod": {"model": "exponential", "ceiling": 0.9, **form}}
    changes = {"flaw.half_length": size, "growth.fatigue.C": 1e-10, "inspection": inspection}
    found = pfm.run(paris.scenario(changes), at=paris.PERIOD)["failure_probability"][-1]
    assert found == pytest.approx(1 - 0.9 * stats.expon(1, 4).cdf(size), rel=1e-9)


def test_marshalls_pod_with_an_uncertain_rate_weighs_evidence_and_visits():
    pod = {"model": "exponential", "ceiling": 0.995, "rate": {"distribution": "uniform", "lower": 0.05, "upper": 0.5}}
    changes = {"flaw.half_length": 2, "growth.fatigue.C": paris.C, "inspection": {"at": [7e5], "pod": pod}}
    changes |= {"evidence": {"inspection": [{"at": 3e5}]}}
    rates = np.linspace(0.05, 0.5, 2001)
    past, coming = (0.005 + 0.995 * np.exp(-rates * paris.size(2.0, paris.C, time)) for time in (3e5, 7e5))
    result = pfm.run(paris.scenario(changes), 4096, method="sobol", at=paris.PERIOD)
    assert result["failure_probability"][-1] == pytest.approx(np.average(coming, weights=past), rel=3e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lambda": 4}, r"exp\(-\(a - a0\)/scale\).*rate \(1/scale\).*It has lambda"),
        ({"scale": 4, "rate": 0.25}, "It has rate, scale"),
        ({"a0": 1, "a50": 3, "a90": 6}, "a50 and a90 with no a0"),
        ({"a50": 1, "a90": 10}, "would find flaws of no size"),
        ({"a0": 4, "a90": 3}, "a90 is 3 mm, but must be above a0, 4 mm"),
    ],
)
def test_a_wrong_exponential_pod_teaches_the_right_keys(keys, words):
    with pytest.raises(pfm.InputError, match=words):
        paris.scenario({"inspection": {"every": 5e5, "pod": {"model": "exponential", **keys}}})


@pytest.mark.parametrize("factor", [1, 1.5])
@pytest.mark.parametrize("residual", [0, 50])
def test_with_no_yield_strength_a_crack_breaks_where_k_is_the_toughness(factor, residual):
    steady = {"secondary_membrane": residual}
    cycle = [{"max": {"primary_membrane": 100} | steady, "min": steady}]
    result = pfm.assess(scenario(material={"toughness": 60}, cycle=cycle, assessment={"safety_factor": factor}))
    critical = 1e3 * (60 / factor / (100 + residual)) ** 2 / np.pi
    assert result.attrs["mode"] == "instability" and result["half_length"][-1] == pytest.approx(critical, rel=1e-6)
    assert result["life"] == pytest.approx(paris_cycles(5, critical), rel=1e-6)
    assert result["load_ratio"].isnull().all() and result["toughness_ratio"][-1] == pytest.approx(1 / factor)


def test_the_plain_check_always_says_what_it_leaves_out():
    implied = pfm.assess(scenario(material={"toughness": 60}, assessment={"period": 10}))
    chosen = scenario(material={"toughness": 60, "yield_strength": 50}, assessment={"period": 10, "diagram": "lefm"})
    chosen = pfm.assess(chosen)
    assert chosen["remaining_life"] == implied["remaining_life"]
    for result in (implied, chosen):
        texts = (result.attrs["answer"], result.attrs["skipped_checks"], sheet_text(result))
        assert all("plastic collapse" in text for text in texts)
    assert "plastic collapse" in implied.attrs["warnings"] and "plastic collapse" not in chosen.attrs["warnings"]
    with pytest.raises(pfm.InputError, match=r'yield_strength is missing.*\n.*"lefm"'):
        pfm.Scenario(scenario(material={"toughness": 60}, assessment={"diagram": "strip_yield"}))


def test_the_plain_check_finds_a_rare_failure_and_its_margin():
    given = scenario(law=None, material={"toughness": paris.lognormal(60, 0.3)}, assessment={"period": 1})
    spread = np.sqrt(np.log1p(0.3**2))
    exact = special.ndtr(np.log(100 * root(5) / 60) / spread)
    assert exact < 1e-7 and paris.agrees(pfm.run(given, method="auto"), "failure_probability", exact)
    factor = 60 * np.exp(spread * special.ndtri(1e-4)) / (100 * root(5))
    assert pfm.margin(given, 1e-4, relative_error=0.1)["value"] == pytest.approx(factor, rel=0.02)


def test_the_four_together_equal_the_older_keys_in_each_study(tmp_path):
    """The older way: an inner radius, ASME's rule, a fine table, and a yield strength that is never neared."""
    sizes = np.linspace(1, 17, 400)
    table = {"model": "table", "size": sizes, "pod": stats.expon(1, 4).cdf(sizes)}
    shared = {"loads": {"pressure": 12}, "assessment": {"period": 5e5}, "evidence": {"inspection": [{"at": 1e4}]}}
    flaw, toughness = AXIAL | {"depth": paris.lognormal(2, 0.3)}, {"toughness": paris.lognormal(25, 0.1)}
    visits = {"every": 1e5, "action": "replace"}
    new = scenario(flaw | {"fixed_shape": True}, TUBE, material=toughness, **shared)
    new["inspection"] = visits | {"pod": {"model": "exponential", "a0": 1, "scale": 4}}
    old = scenario(flaw, PIPE, material=toughness | {"yield_strength": 1e7}, interaction={"merge": "asme"}, **shared)
    old["inspection"] = visits | {"pod": table}
    sampling = {"samples": 1000, "method": "mc"}
    for study, name in (
        (pfm.assess, "remaining_life"),
        (lambda given: pfm.sweep(given, {"loads": [0.9, 1.1]}, **sampling), "failure_probability"),
        (lambda given: pfm.plan(given, 0.02, goal="next", **sampling), "next_inspection"),
    ):
        result = study(new)
        assert result[name].max() > 0
        np.testing.assert_allclose(result[name], study(old)[name], rtol=5e-3, atol=1e-6)
    page = pfm.write_report(pfm.assess(new), tmp_path).read_text(encoding="utf-8")
    assert "outer diameter / 2 − t" in page and "190 mm" in page
