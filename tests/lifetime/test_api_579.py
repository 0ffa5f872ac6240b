"""API 579's failure assessment diagram: its curve, the lives that it ends, and what the result says of it."""

import numpy as np
import pytest
from life_scenarios import PIPE, SURFACE, paris_cycles, quietly, root, scenario
from matplotlib.figure import Figure
from scipy.optimize import brentq

import pfm
from pfm import figures, mechanics

STEEL = {"yield_strength": 300, "tensile_strength": 500, "toughness": 50}


def curve(load):
    """API 579:2016 eq. (9.22), as given in HELPR."""
    return (1 - 0.14 * load**2) * (0.3 + 0.7 * np.exp(-0.65 * load**6))


def load_ratio(length, strength=300):
    """HPIS Z 103 Annex D eq. (3), for a wide plate 20 mm thick at 100 MPa."""
    return 100 * (length + 20) / 20 / strength


def plate(secondary=0, factor=1, primary=100, **material):
    loads = {"primary_membrane": primary, "secondary_membrane": secondary}
    return scenario(loads=loads, material=STEEL | material, assessment={"diagram": "api_579", "safety_factor": factor})


def critical_length(given):
    result = quietly(pfm.assess, given)
    assert result.attrs["mode"] == "instability"
    return float(result["half_length"][-1])


def warns_of(words, result):
    return any(words in warning for warning in pfm.summary(result)["warnings"])


def test_the_curve_ends_at_the_flow_stress_and_is_never_negative():
    assert mechanics.api_579_limit([1.333, 1.334], 300, 500) == pytest.approx([curve(1.333), 0])
    assert mechanics.api_579_limit([1, 1.001], 300, 300) == pytest.approx([curve(1), 0])
    assert mechanics.api_579_limit(2.8, 100, 500) == 0


@pytest.mark.parametrize(("toughness", "secondary", "factor"), [(50, 0, 1), (50, 80, 1), (90, 80, 1), (70, 80, 1.5)])
def test_a_life_ends_on_the_curve(toughness, secondary, factor):
    def excess(length):
        load = load_ratio(length)
        chi = secondary / 100 * load
        shift = (0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5) * np.interp(load, [0.8, 1.05], [1, 0])
        return factor * ((100 + secondary) * root(length) / toughness + shift) - curve(factor * load)

    given = plate(secondary, factor, toughness=toughness)
    assert critical_length(given) == pytest.approx(brentq(excess, 5, 60), rel=1e-5)


@pytest.mark.parametrize(("tensile", "cutoff"), [(500, 4 / 3), (303, 1.005)])
def test_a_tough_steel_collapses_at_the_cutoff(tensile, cutoff):
    length = critical_length(plate(toughness=1e4, tensile_strength=tensile))
    assert load_ratio(length) == pytest.approx(cutoff, rel=1e-5)


def test_a_flaw_past_the_end_of_the_curve_fails_though_it_is_short_of_the_flow_stress():
    # Lr = 2.78 and the flow stress is at 6.06. The equation is negative here, which must not pass for a margin.
    assert quietly(pfm.assess, plate(yield_strength=45))["life"] == 0


def test_a_stress_that_closes_the_crack_earns_no_credit():
    assert critical_length(plate(-40)) == pytest.approx(critical_length(plate()), rel=1e-5)
    # Lr is nearly 0, and so is ρ: what remains is the secondary K alone.
    closed = quietly(pfm.assess, plate(200, primary=-100, yield_strength=1e12, tensile_strength=2e12))
    assert closed["toughness_ratio"][0].item() == pytest.approx(200 * root(5) / 50, rel=1e-5)


def test_an_ensemble_fails_where_the_toughness_is_under_that_which_the_curve_needs():
    given = plate(toughness={"distribution": "uniform", "lower": 20, "upper": 60})
    given["assessment"]["period"] = paris_cycles(5, 30)
    result = quietly(pfm.run, given, 4096, method="sobol").isel(time=-1)
    needed = 100 * root(30) / curve(load_ratio(30))
    assert result["failure_probability"] == pytest.approx((needed - 20) / 40, abs=1 / 256)  # one life of a Sobol set


@pytest.mark.parametrize("study", [pfm.assess, lambda given: pfm.run(given, 100)], ids=["assess", "run"])
@pytest.mark.parametrize("secondary", [-40, 0, 40])
def test_a_result_says_what_is_not_api_579s(study, secondary):
    loads = {"pressure": 12, "secondary_membrane": secondary}
    flaw = SURFACE | {"orientation": "axial", "side": "inner"}
    result = quietly(study, scenario(flaw, PIPE, loads=loads, material=STEEL, assessment={"diagram": "api_579"}))
    assert warns_of("not a Level 2 assessment", result)
    assert warns_of("interaction factor Φ", result) == (secondary > 0)


def test_it_needs_the_tensile_strength():
    with pytest.raises(pfm.InputError, match=r"material\.tensile_strength is missing\.\n.*cut-off"):
        pfm.Scenario(scenario(material={"yield_strength": 300, "toughness": 50}, assessment={"diagram": "api_579"}))


def test_the_report_draws_the_curve_and_states_it(tmp_path):
    result = pfm.load_result(pfm.save_result(quietly(pfm.assess, plate(80)), tmp_path))
    line, path = figures.assessment_diagram(result, Figure().subplots()).lines
    load, limit = line.get_xydata()[:-1].T
    assert (line.get_label(), load[-1]) == ("API 579", pytest.approx(4 / 3))
    assert limit == pytest.approx(curve(load))
    assert path.get_ydata()[-1] == pytest.approx(curve(path.get_xdata()[-1]), rel=1e-5)
    assert "API 579:2016 eq. (9.22)" in pfm.write_report(result, tmp_path).read_text(encoding="utf-8")
