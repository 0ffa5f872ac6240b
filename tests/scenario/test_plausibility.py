"""Values that were probably meant in another unit."""

import re

import pytest
from life_scenarios import HOT_GROWTH, PARIS, PIPE, SURFACE
from paris import lognormal
from paths import CASES, FAULTS

import pfm

BASE = pfm.Scenario(
    {
        "component": PIPE,
        "flaw": SURFACE | {"orientation": "circumferential", "side": "outer"},
        "material": {"yield_strength": {"temperature": [0, 900], "value": [300, 200]}, "toughness": 100},
        "growth": {"fatigue": PARIS},
        "cycle": [{"every": 24, "temperature": 300, "max": {"pressure": 10}}],
        "assessment": {"period": "30 year"},
        "inspection": {"every": "5 year", "pod": {"model": "lognormal", "a50": 2, "a90": 5}},
        "plan": {"inspection_cost": 1},
    }
)
STRESS = "cycle.1.max.primary_membrane"
IN_MILLIMETRES = {"growth.fatigue.k_unit": "MPa mm^0.5", "growth.fatigue.C": 3e-13}
SLOW_TABLE = {"law": "table", "delta_k": [3, 10, 100], "rate": [1.35e-10, 5e-9, 5e-6], "ratio": [0, 0, 0]}
SLOW_TABLE |= {"rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}


def warnings_of(changes):
    return [text for text in BASE.replace(changes).warnings if "no effect" not in text]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({STRESS: 1e8}, rf'{STRESS} is 1e\+08 MPa, .*"1e\+08 Pa"'),
        ({STRESS: "1e8 MPa"}, rf"{STRESS} is 1e\+08 MPa"),
        ({STRESS: lognormal(15000)}, rf'median of {STRESS} is 15000 MPa, .*"15000 psi"'),
        ({STRESS: {"variable": "s", "factor": 0.5}, "variables.s": 2e8}, rf"{STRESS}, from variables.s, is 1e\+08 MPa"),
        ({STRESS: {"distribution": "normal", "mean": 100, "sd": 1e7}}, f"84th percentile of {STRESS}"),
        ({STRESS: lognormal(100, 40)}, rf'{STRESS}.cov is 40, .*"40 %"'),
        ({STRESS: {"variable": "s"}, "variables.s": lognormal(100, 5)}, "variables.s.cov is 5"),
        ({"flaw.depth": lognormal(lognormal(2, 30))}, "flaw.depth.median.cov is 30"),
        ({"material.yield_strength.factor": lognormal(1, 7)}, "yield_strength.factor.cov is 7"),
        ({"cycle.1.max.secondary_polynomial": [2e8, -1e8]}, r"secondary_polynomial gives a stress of 2e\+08 MPa"),
        ({"cycle.1.max.pressure": 150}, r'pressure is 150 MPa and gives a stress of 1500 MPa.*"150 bar"'),
        ({"cycle.1.max.pressure": 3.5e6}, r'pressure is 3.5e\+06 MPa.*"3.5e\+06 Pa"'),
        ({"cycle.1.max.axial_force": 800}, r'axial_force is 800 N and gives .*small.*"800 kN"'),
        ({"cycle.1.max.bending_moment": 200}, r'bending_moment is 200 N mm .*"200 kN m"'),
        (
            {"cycle.1.max": None, "cycle.1.history": {"values": [0, 1e8], "per_unit": {"primary_membrane": 1}}},
            'per_unit.primary_membrane is 1 MPa .*history\'s peak.*"1 Pa"',
        ),
        ({"cycle.1.max": {"primary_membrane": 0.1}}, '"0.1 GPa"'),
        ({"flaw.depth": {"distribution": "lognormal", "median": 2, "log_sd": 20}}, "log_sd is 20"),
        ({"material.toughness": {"distribution": "lognormal", "mean": 100, "sd": 3000}}, "sd is 30 times the mean"),
        ({"growth.fatigue.C": 2.3e-11, "growth.fatigue.rate_unit": "mm/cycle"}, "implausibly slow"),
        ({"growth.fatigue": SLOW_TABLE}, "growth.fatigue.rate is 5e-09 .*implausibly slow"),
        ({"flaw.depth": 0.002}, 'flaw.depth is 0.002 mm, .*"0.002 m"'),
        (
            {
                "component.thickness": 0.025,
                "component.inner_radius": 0.5,
                "flaw.depth": 0.002,
                "flaw.half_length": 0.005,
            },
            'thickness .*"0.025 m"',
        ),
        ({"inspection.pod.a50": 0.002}, 'pod.a50 is 0.002 mm, .*"0.002 m"'),
        ({"flaw.half_length": None, "flaw.aspect_ratio": 6}, "aspect_ratio is 6, .*0.167.*0.333"),
        ({"material.youngs_modulus": 200}, 'youngs_modulus is 200 MPa, .*"200 GPa"'),
        ({"material.youngs_modulus": 2e11}, r'"2e\+11 Pa"'),
        (
            {"material.yield_strength.value": [3e8, 2e8]},
            r'value of material.yield_strength is 3e\+08 MPa, .*"3e\+08 Pa"',
        ),
        ({"material.toughness": 3000}, r'toughness is 3000 MPa m\^0.5, .*"3000 MPa mm\^0.5"'),
        ({"material.toughness": {"law": "master_curve", "T0": 273}}, 'T0 is 273 °C, .*"273 K"'),
        ({"cycle.1.temperature": 823}, 'cycle.1.temperature is 823 °C, .*"823 K"'),
        ({"growth.fatigue.C": 1e-11}, "growth.fatigue.C is 1e-11, for mm/cycle .*slow"),
        ({"growth.fatigue.rate_unit": "m/cycle"}, "growth.fatigue.C is 1e-08, for m/cycle .*fast"),
        ({"assessment.period": 30}, 'period is 30 h, .*"30 year"'),
        ({"inspection.every": None, "inspection.at": [5, 10]}, 'inspection.at is 10 h, .*"10 year"'),
        ({"plan.discount_rate": 0.8}, 'discount_rate is 0.8, .*"0.8 %"'),
    ],
)
def test_an_implausible_value_is_named_with_its_unit_and_a_mend(changes, words):
    assert re.search(words, "\n".join(warnings_of(changes)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"flaw.depth": "0.002 mm", "cycle.1.temperature": "823 degC", "material.youngs_modulus": "1.5 GPa"},
        {"flaw.depth": lognormal(0.05, 1.5), STRESS: -900, "cycle.1.min.axial_force": 100},
        {"cycle.1.max.secondary_polynomial": [300, -6000, 18000, -20000, 7500]},
        {"cycle.1.max.secondary_points": {"distance": [0, 20], "stress": [2e8, -2e8], "factor": 1e-6}},
        {"cycle.1.temperature": {"distribution": "normal", "mean": "573 K", "sd": 5}},
        {STRESS: {"distribution": "uniform", "lower": 0, "upper": "10 ksi"}},
        IN_MILLIMETRES | {"growth.fatigue.threshold": lognormal("63 MPa mm^0.5")},
        IN_MILLIMETRES | {"growth.fatigue.threshold": 0},
    ],
)
def test_an_unusual_value_with_its_unit_or_an_ordinary_one_draws_no_warning(changes):
    assert warnings_of(changes) == []


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_no_false_alarm_in_the_cases(path):
    assert [text for text in pfm.load(path).warnings if "no effect" not in text] == []


def test_a_discount_rate_in_per_cent_is_refused_with_its_mend():
    with pytest.raises(pfm.InputError, match=r'discount_rate is 5.*\n.*"5 %", that is 0.05'):
        BASE.replace({"plan.discount_rate": 5})
    assert warnings_of({"plan.discount_rate": "5 %"}) == []


def test_a_bare_threshold_keeps_its_meaning_beside_another_k_unit_and_warns():
    bare = pfm.load(FAULTS / "threshold_unit.toml")
    (warning,) = bare.warnings
    assert "threshold is 63 with no unit, so it is read as 63 MPa m^0.5" in warning and '"63 MPa mm^0.5"' in warning
    assert pfm.assess(bare)["arrested"]
    meant = bare.replace({"growth.fatigue.threshold": "63 MPa mm^0.5"})
    assert meant.warnings == [] and pfm.assess(meant)["life"] == pytest.approx(339_304, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        (IN_MILLIMETRES | {"growth.fatigue.threshold": lognormal(6)}, "growth.fatigue.threshold.median"),
        (IN_MILLIMETRES | {"growth.fatigue.threshold": {"variable": "k"}, "variables.k": 6}, "variables.k"),
        (
            IN_MILLIMETRES | {"growth.fatigue.threshold": {"temperature": [0, 400], "value": [6, 4]}},
            "growth.fatigue.threshold.value",
        ),
        (
            IN_MILLIMETRES | {"growth.fatigue.law": "two_slope", "growth.fatigue.knee": 14, "growth.fatigue.m_low": 5},
            "growth.fatigue.knee",
        ),
        (
            IN_MILLIMETRES | {"growth.fatigue.threshold": {"distribution": "lognormal", "log_mean": 2, "log_sd": 0.1}},
            "growth.fatigue.threshold.log_mean",
        ),
        ({"growth.fatigue.k_unit": "ksi in^0.5"}, "material.toughness"),
        (
            {
                "growth.fatigue": HOT_GROWTH["fatigue"] | {"j_unit": "lbf/in"},
                "material.name": "SUS304",
                "material.monotonic": {"law": "ramberg_osgood", "alpha": 1, "n": 5},
                "cycle.1.temperature": 550,
                "ductile.initiation": 900,
            },
            "ductile.initiation",
        ),
        ({STRESS: {"distribution": "normal", "mean": "20 ksi", "sd": 2}}, f"{STRESS}.sd"),
        ({STRESS: lognormal("20 ksi", truncate={"upper": 300})}, f"{STRESS}.truncate.upper"),
        ({"inspection.every": None, "inspection.at": ["5 year", 10]}, "inspection.at"),
    ],
)
def test_a_bare_number_beside_another_unit(changes, path):
    assert any(text.startswith(f"{path} is") and "with no unit" in text for text in warnings_of(changes))


def test_a_bare_threshold_beside_the_unit_of_a_file(tmp_path):
    (tmp_path / "rates.csv").write_text("dK,da/dN\n100,1e-6\n3000,1e-2\n")
    law = {"law": "table", "file": tmp_path / "rates.csv", "rate_unit": "mm/cycle", "K_unit": "MPa mm^0.5"}
    assert "threshold is 9 with no unit" in warnings_of({"growth.fatigue": law | {"Threshold": 9}})[0]


def test_a_sweeps_values_are_doubted_like_the_scenarios():
    given = BASE.replace(IN_MILLIMETRES | {"growth.fatigue.threshold": "63 MPa mm^0.5", "material": None})
    for values, doubted in ([50, 63], True), (["50 MPa mm^0.5", "63 MPa mm^0.5"], False):
        assert ("with no unit" in pfm.sweep(given, {"threshold": values}, samples=10).attrs["warnings"]) == doubted
