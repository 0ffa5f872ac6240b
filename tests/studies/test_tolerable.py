"""Tolerable sizes against closed forms, and against `assess` on both sides of each curve."""

import csv
import math

import numpy as np
import pytest
import xarray as xr
from command_line import as_json
from life_scenarios import PARIS, PIPE, PLATE, SURFACE, THROUGH, C, root, scenario
from paths import ROOT
from plant_logs import reading, sampled
from scipy.optimize import brentq

import pfm

pytestmark = pytest.mark.filterwarnings("ignore::pfm.PfmWarning")
CLOSE = 1.1e-4  # the search's precision
TOUGH = {"toughness": 30}
EMBEDDED = {"kind": "embedded", "half_height": 1, "half_length": 5, "centre_depth": 6}


def critical(toughness, stress=100):
    """The size at which K = stress √(π size) reaches the toughness."""
    return 1e3 * (toughness / stress) ** 2 / np.pi


def paris_start(end, cycles, stress=100):
    """The size that Paris's law with m = 3 grows to `end` in these cycles."""
    return (end**-0.5 + cycles * C * (stress * root(1)) ** 3 / 2) ** -2


def just_under(found, expected):
    found, expected = np.broadcast_arrays(found, expected)
    return ((expected * (1 - CLOSE) <= found) & (found <= expected * (1 + 1e-6))).all()


def said(result, words):
    summary = pfm.summary(result)
    return any(words in text for text in (*summary["warnings"], *summary["assumptions"]))


def custom(size, k_membrane, reference_membrane=None):
    table = {"size": size, "k_membrane": k_membrane, "reference_membrane": reference_membrane or [1] * len(size)}
    return {"kind": "custom", "depth": size[0], "table": table}


def flat_influence(aspect_ratios):
    """A surface flaw with K = σ √(π a) at both points."""
    table = {"depth_ratio": [0, 0, 0.8, 0.8], "aspect_ratio": aspect_ratios * 2, "root": "sqrt_pi_a"}
    return SURFACE | {"influence": table | {"G0_deepest": [1] * 4, "G0_surface": [1] * 4}}


def test_a_through_crack_has_the_half_length_of_the_closed_form_with_the_safety_factor():
    result = pfm.tolerable(scenario(material=TOUGH, assessment={"period": 1e5, "safety_factor": 1.5}))
    now = critical(30 / 1.5)
    assert just_under(result["tolerable_size"], [now, paris_start(now, 1e5)])
    assert result["limit"].values.tolist() == ["instability"] * 2
    assert result["flaw_limit"].values.tolist() == ["survived"] * 2
    assert (result.attrs["size"], result.attrs["verdict"]) == ("half_length", "continue")
    assert "half length c is 12.7 mm (instability) now" in result.attrs["answer"]


def test_uncertain_inputs_are_at_their_medians():
    law = PARIS | {"C": {"distribution": "lognormal", "median": C, "cov": 1}}
    flaw = THROUGH | {"half_length": {"distribution": "uniform", "lower": 2, "upper": 20}}
    result = pfm.tolerable(scenario(flaw, law=law, assessment={"period": 1e6, "critical_half_length": 25}))
    assert just_under(result["tolerable_size"], [25, paris_start(25, 1e6)])
    assert result["flaw_size"] == pytest.approx(11)
    assert result["flaw_limit"].values.tolist() == ["survived", "critical_size"]
    assert result.attrs["verdict"] == "repair or rerate"


def test_a_cycle_counts_only_between_its_start_and_end():
    cycles = [{"max": {"primary_membrane": 100}, "end": 1e5}, {"max": {"primary_membrane": 200}, "start": 3e5}]
    result = pfm.tolerable(scenario(material=TOUGH, cycle=cycles, assessment={"period": 3.5e5}))
    at_the_start = paris_start(paris_start(critical(30, 200), 5e4, 200), 1e5)
    assert just_under(result["tolerable_size"], [critical(30), at_the_start])


def test_the_flaw_is_there_at_time_zero_and_overloads_are_left_out():
    overload = [{"return_period": 1e6, "load": {"primary_membrane": 250}}]
    given = scenario(THROUGH | {"appears": 9e5}, material=TOUGH, overload=overload, assessment={"period": 1e6})
    result = pfm.tolerable(given)
    assert just_under(result["tolerable_size"], [critical(30), paris_start(critical(30), 1e6)])
    assert result.attrs["verdict"] == "repair or rerate"
    assert said(result, "present at time 0") and said(result, "leave out each [[overload]]")
    assert not said(result, "Until the flaw appears")
    withstood = pfm.tolerable(given | {"cycle": [*given["cycle"], {"max": overload[0]["load"], "fatigue": False}]})
    assert just_under(withstood["tolerable_size"], [critical(30, 250), paris_start(critical(30, 250), 1e6)])


def test_residual_stress_counts_in_stability_and_in_corrosion():
    """With m = 2, ln c grows at the rate C π σ², and σ is the load and the residual stress together."""
    corrosion = {"law": "power", "C": 1e-12, "m": 2, "rate_unit": "m/s", "k_unit": "MPa m^0.5"}
    tables = {"growth": {"corrosion": corrosion}, "residual": {"polynomial": [40]}, "material": TOUGH}
    cycle = [{"max": {"primary_membrane": 60}, "steady": True}]
    result = pfm.tolerable(scenario(cycle=cycle, assessment={"period": 1e4}, **tables))
    assert just_under(result["tolerable_size"], critical(30) * np.exp([0, -1e-12 * 3600 * np.pi * 100**2 * 1e4]))


def test_the_curve_is_against_the_full_length():
    """With a/c fixed, c reaches 30 mm once a has grown by the factor 30/c."""
    flaw, limits = flat_influence([0, 1e4]) | {"fixed_shape": True}, {"period": 1e6, "critical_half_length": 30}
    result = pfm.tolerable(scenario(flaw, material={"toughness": 8}, assessment=limits), "2 cm, 40, 70")
    assert result["length"].values.tolist() == [10, 20, 40, 70]
    assert result["half_length"].values.tolist() == [5, 10, 20, 35]
    by_length = ((1 - np.sqrt(np.array([5, 10, 20]) / 30)) / (1e6 * C * (100 * root(1)) ** 3 / 2)) ** 2
    by_toughness = paris_start(critical(8), 1e6)
    assert just_under(result["tolerable_size"], [[*[critical(8)] * 3, 0], [*np.minimum(by_toughness, by_length), 0]])
    assert result["limit"].sel(case="period").values.tolist() == ["instability"] + ["critical_size"] * 3
    assert said(result, "Nothing is tolerable now at 2c = 70 mm")


def test_the_ends_of_the_solutions_range_are_marked_and_never_passed():
    result = pfm.tolerable(scenario(flat_influence([0.2, 1]), law=None), [100, 200])
    np.testing.assert_allclose(result["smallest_size"], [0.2 * 5, 0.2 * 50, np.nan], rtol=CLOSE)
    np.testing.assert_allclose(result["tolerable_size"][0], [5, 0.8 * 20, np.nan], rtol=CLOSE)
    assert result["limit"][0].values.tolist() == ["out_of_range", "leak", "out_of_range"]
    assert said(result, "and not a failure, bounds the tolerable size at 2c = 10 mm")
    assert said(result, "smallest flaws are outside the solutions' range at 2c = 10 to 100 mm")
    assert said(result, "No flaw can be assessed at 2c = 200 mm")


def test_a_shape_past_the_table_is_marked():
    result = pfm.tolerable(scenario(SURFACE, law=None), [31, 33])
    assert result["fallbacks"][0].values.tolist() == ["deep_aspect", "deep_aspect", ""]  # a/c = 1 at 2c = 32 mm
    assert said(result, "at 2c = 10 to 31 mm, a/c passed the end")


def test_a_narrow_peak_of_k_bounds_the_depth_though_deeper_flaws_pass():
    flaw = custom([1, 5, 5.001, 5.002, 15], [1, 1, 3, 1, 1]) | {"depth": 8}
    result = pfm.tolerable(scenario(flaw, law=None, material=TOUGH))
    assert just_under(result["tolerable_size"], 5 + 0.001 * (0.3 / root(5) - 1) / 2)
    assert result["larger_passes"].all() and said(result, "pass again")
    assert result.attrs["verdict"] == "continue"


def test_t_cd_bounds_the_depth_even_where_growth_lowers_the_reference_stress():
    """t_CD = A σ^-n is the period at a reference stress of 100 MPa, which is at a = 1.5 mm."""
    flaw = custom([1, 2, 2.1, 500], [1, 1, 1, 0.01], [0.75, 1.25, 0.5, 0.5])
    tables = {
        "cycle": [{"max": {"primary_membrane": 100}, "every": 10, "hold": 10}],
        "material": {"rupture": {"law": "power", "A": 7e5 * 100.0**5, "n": 5}},
    }
    given = scenario(flaw, PLATE | {"thickness": 1000}, law=PARIS | {"C": 1e-6, "m": 2}, **tables)
    result = pfm.tolerable(given | {"assessment": {"period": 7e5}}).sel(case="period")
    assert just_under(result["tolerable_size"], 1.5)
    assert result["limit"] == "creep_rupture"


def test_a_geometry_of_ones_own_ends_at_its_range():
    @pfm.geometry("tolerable_slit", kind="through", length_ratio=0.5)
    def slit(half_length, membrane):
        return membrane * math.sqrt(math.pi * half_length / 1000), membrane

    flaw = THROUGH | {"k_solution": "tolerable_slit"}
    result = pfm.tolerable(scenario(flaw, PLATE | {"half_width": 80}, assessment={"period": 1e5}))
    assert just_under(result["tolerable_size"], [40, paris_start(40, 1e5)])
    assert "the end of a solution's range, not a failure" in result.attrs["answer"]


def test_an_embedded_flaw_that_never_fails_is_bounded_by_the_surface():
    result = pfm.tolerable(scenario(EMBEDDED, law=None), [10])
    assert just_under(result["tolerable_size"], 6) and (result["limit"] == "surface").all()
    assert result.attrs["size"] == "half_height"
    assert pfm.tolerable(scenario(EMBEDDED | {"half_height": 6}, law=None), [10]).attrs["verdict"] == "continue"


def passes(given, size_key, size, length):
    """Now and for the period, by `assess`, which refuses a flaw that is outside its solution."""
    sizes = {size_key: float(size), "half_length": float(length) / 2}
    flaw = {key: value for key, value in given["flaw"].items() if key != "aspect_ratio"} | sizes
    try:
        result = pfm.assess(given | {"flaw": flaw})
    except pfm.InputError:
        return {"now": False, "period": False}
    return {"now": result.attrs["clause"] != "5.2.4", "period": result.attrs["verdict"] == "continue"}


def agrees_with_assess(given, length):
    result = pfm.tolerable(given, length)
    for case in ("now", "period"):
        size = result["tolerable_size"].sel(case=case, length=length)
        assert [passes(given, result.attrs["size"], size * x, length)[case] for x in (1, 1 + CLOSE)] == [True, False]
    assert result.attrs["verdict"] == pfm.assess(given).attrs["verdict"]
    return result


LIMITS = {"period": 3e5, "safety_factor": 1.5}
BY_ASPECT = {"kind": "surface", "orientation": "axial", "side": "inner", "depth": 2, "aspect_ratio": 0.4}
PAST = {
    "inspection": {"every": 1e5, "pod": {"model": "lognormal", "a50": 3, "a90": 6}},
    "evidence": {"survived": 1e5},
}
DETECTED = {"leak_detection": {"length": 50, "probability": 1, "shutdown_time": 10}}
CASES = {
    "aspect ratio": (scenario(BY_ASPECT, PIPE, loads={"pressure": 10}, material=TOUGH, assessment=LIMITS), "true one"),
    "embedded": (scenario(EMBEDDED, material=TOUGH, assessment=LIMITS), "Its full height is 2a"),
    "through after a leak": (scenario(SURFACE, assessment=LIMITS | {"after_leak": "through"}), "no break follows"),
    "leak detection": (scenario(SURFACE, assessment=LIMITS | {"after_leak": "through"}, **DETECTED), "No credit"),
    "evidence": (scenario(SURFACE, assessment=LIMITS, **PAST), '"now" is time 0, and not the last evidence'),
    "neighbour": (
        scenario(SURFACE, neighbour=[{"position": 100, "depth": 2, "half_length": 5}], assessment=LIMITS),
        "Only [flaw] is varied",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_assess_passes_a_flaw_on_each_curve_and_fails_one_just_over(case):
    given, note = CASES[case]
    assert said(agrees_with_assess(given, 60), note)


def test_an_embedded_flaw_that_fails_only_just_before_it_counts_as_a_surface_flaw_is_found():
    """The half heights that fail span less than a step of the scan, and the surface flaw has the lower stress."""
    given = pfm.load(ROOT / "scenarios/vessel_weld.toml").to_dict()
    remodelled = brentq(lambda a: a * (1.75 - 0.64 * np.sqrt(a / 50)) - 7.5, 1, 7)  # HPIS Z 103 Table C.1
    assert [passes(given, "half_height", remodelled * x, 50)["now"] for x in (0.99, 0.9999, 1.0001)] == [
        True,
        False,
        True,
    ]
    now = pfm.tolerable(given, 50).sel(case="now", length=50)
    assert 0.99 * remodelled < now["tolerable_size"] < remodelled and now["larger_passes"]


def test_it_agrees_with_assess_under_a_plants_log(tmp_path):
    agrees_with_assess(pfm.Scenario(reading(sampled(), tmp_path)).to_dict(), 60)


def test_flaws_that_together_are_wider_than_the_plate_are_not_assessed():
    tables = {"neighbour": [{"position": 70, "depth": 2, "half_length": 5}], "interaction": {"merge": "contact"}}
    result = pfm.tolerable(scenario(SURFACE, PLATE | {"half_width": 50}, law=None, **tables), [49, 51])
    assert result["tolerable_size"].sel(case="now").isnull().values.tolist() == [False, False, True]


def test_the_default_lengths_hold_the_flaws_own_and_stop_past_the_range():
    result = pfm.tolerable(scenario(SURFACE | {"half_length": 5.5}, PLATE | {"half_width": 14}, law=None))
    assert result["length"].values.tolist() == [4, 5, 6, 8, 10, 11, 12, 15, 20, 25, 30]


@pytest.mark.parametrize(
    ("flaw", "lengths", "words"),
    [
        (THROUGH, [10], "only one size"),
        (SURFACE, "10,-2", "above 0"),
        (SURFACE, "10 MPa", "lengths holds '10 MPa'"),
        (SURFACE, [math.nan], "lengths holds nan"),
        (SURFACE, [], "from 1 to 50"),
        (SURFACE, range(1, 60), "from 1 to 50"),
    ],
)
def test_bad_lengths_are_refused(flaw, lengths, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.tolerable(scenario(flaw), lengths)


def test_the_command_stores_a_result_that_opens_and_reproduces_itself(pfm_command, tmp_path):
    file = ROOT / "scenarios/twin_cracks.toml"
    printed = as_json(pfm_command("tolerable", file, "--lengths", "1 in,150", "--workers", 2, "--out", "t", "--json"))
    assert printed["length"] == [12, 25.4, 150]
    assert printed["now"]["tolerable_size"] == [pytest.approx(0.8 * 24, rel=CLOSE)] * 2 + [None]
    result = pfm.load_result(tmp_path / "t")
    assert pfm.summary(result) == printed
    assert all({"units", "long_name"} <= set(values.attrs) for values in result.variables.values())
    xr.testing.assert_equal(
        pfm.tolerable(pfm.Scenario.from_text(result.attrs["scenario"]), [25.4, 150], workers=1), result
    )
    with open(tmp_path / "t/result.csv", encoding="utf-8-sig", newline="") as table:
        rows = list(csv.DictReader(table))
    assert [row["length [mm]"] for row in rows] == ["12.0", "25.4", "150.0"]
    assert (rows[0]["limit period"], rows[2]["tolerable_size now [mm]"]) == ("leak", "")
    page = (tmp_path / "t/report.html").read_text(encoding="utf-8")
    assert "<td>19.1</td>" in page and "<td>not assessed</td>" in page
    star = next(line for line in pfm.figures.tolerable_sizes(result).lines if line.get_marker() == "*")
    assert star.get_xydata().tolist() == [[12, pytest.approx(5)]]


def test_the_command_gives_a_through_cracks_half_and_full_length(pfm_command, tmp_path):
    given = pfm.Scenario(scenario(assessment={"period": 1e5, "critical_half_length": 25}))
    (tmp_path / "plate.toml").write_text(given.text, encoding="utf-8")
    status, output, _ = pfm_command("tolerable", "plate.toml")
    assert status == 0
    assert "Half length c Full length 2c Bounded by" in (text := " ".join(output.split()))
    assert "now 24.9 49.9 the critical size" in text
    assert "tolerable_size [mm]" in (tmp_path / "results/plate-tolerable/result.csv").read_text(encoding="utf-8")
