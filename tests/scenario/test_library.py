"""The library's steels: their numbers against the published rows, and how a scenario asks for them."""

import csv
import math

import numpy as np
import pytest
from fit_command import command, printed
from paths import ROOT
from scipy import stats

import pfm
from pfm.materials.catalogue import catalogue, find_material
from pfm.report.materials import law_values
from pfm.scenario.scenario import as_scenario, fingerprint

STEELS = ("P91", "P22", "P11", "316H", "304H", "carbon_steel")
OMEGA_GROWTH = {"creep": {"law": "omega"}}


def rows(name):
    path = ROOT.parent / "shared/engineering" / name
    if not path.exists():
        pytest.skip(f"{name} is read from ../shared/engineering, which is absent")
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def row(name, material):
    return next(each for each in rows(name) if each["material"] == material)


def entry(steel, key, name):
    return find_material(steel).named(key if "." in key else f"material.{key}", name)


def life(steel, name, temperature, stress):
    return law_values(entry(steel, "rupture", name), temperature, stress=stress)[0]


def header(name, growth=None, cycle=None, **material):
    return pfm.Scenario(
        {
            "component": {"shape": "cylinder", "thickness": 30, "inner_radius": 150},
            "flaw": {"kind": "surface", "depth": 3, "half_length": 10, "orientation": "axial", "side": "inner"},
            "material": {"name": name, **material},
            "growth": growth,
            "cycle": [{"every": 1000, "hold": 900, "temperature": 550, "max": {"pressure": 15}} | (cycle or {})],
            "assessment": {"period": 1e5},
        }
    )


def said(scenario):
    return "\n".join(scenario.warnings)


@pytest.mark.parametrize(
    ("steel", "prefix", "omega", "material"),
    [
        ("P91", "", "omega", "9Cr-1Mo - V"),
        ("P22", "", "omega_normalised", "2.25Cr-1Mo - N&T"),
        ("P22", "", "omega_annealed", "2.25Cr-1Mo - Annealed"),
        ("P11", "", "omega_normalised", "1.25Cr-0.5Mo - N&T"),
        ("P11", "", "omega_annealed", "1.25Cr-0.5Mo - Annealed"),
        ("316H", "", "omega", "Type 316 & 316H"),
        ("304H", "", "omega", "Type 304 & 304H"),
        ("carbon_steel", "", "omega", "Low Carbon Steel"),
        ("carbon_steel", "medium_carbon_", "omega", "Medium Carbon Steel"),
    ],
)
def test_each_steel_has_its_published_rows(steel, prefix, omega, material):
    printed_row, check = row("wrc541_larson_miller.csv", material), row("creep_cross_check.csv", material)
    celsius, stress = float(check["temperature_C"]), float(check["stress_MPa"])
    level = math.log10(stress / 6.894757)
    parameter = sum(float(printed_row[f"A{power}_US"]) * level**power for power in range(4))
    for name, constant in (("mean", "C_mean"), ("minimum", "C_min")):
        expected = 10 ** (parameter / (1.8 * (celsius + 273.15)) - float(printed_row[constant]))
        assert life(steel, prefix + name, celsius, stress) == pytest.approx(expected, rel=1e-4)
    log_sd = entry(steel, "rupture", f"{prefix}scatter").value["scatter"]["log_sd"]
    assert log_sd / math.log(10) == pytest.approx(float(printed_row["sd_log10_life_if_min_is_5_percent"]), abs=6e-4)
    # The table's stress has four digits, and life goes as its tenth power.
    assert life(steel, omega, celsius, stress) == pytest.approx(float(check["omega_uniaxial_life_h"]), rel=0.005)
    coefficients = [float(x) for key, x in row("mpc_omega.csv", material).items() if key != "material"]
    for key in ("creep", "rupture", "growth.creep"):
        assert list(entry(steel, key, omega).constants.values()) == [coefficients[:5], coefficients[5:]]


@pytest.mark.parametrize(
    ("steel", "name", "material"),
    [
        ("P91", "minimum", "9Cr-1Mo - V"),
        ("P22", "minimum", "2.25Cr-1Mo - N&T"),
        ("P11", "minimum", "1.25Cr-0.5Mo - N&T"),
        ("316H", "minimum", "Type 316 & 316H"),
        ("304H", "minimum", "Type 304 & 304H"),
        ("carbon_steel", "low_carbon", "Low Carbon Steel"),
        ("carbon_steel", "medium_carbon", "Medium Carbon Steel"),
    ],
)
def test_yield_tables_follow_their_polynomials(steel, name, material):
    _, room, *terms = row("yield_vs_temperature.csv", material).values()
    table = entry(steel, "yield_strength", name).value
    celsius = np.linspace(20, 375 if steel == "P91" else table["temperature"][-1], 200)
    expected = 6.894757 * float(room) * 10 ** np.polyval(np.array(terms[::-1], float), 1.8 * celsius + 32)
    assert np.interp(celsius, table["temperature"], table["value"]) == pytest.approx(expected, rel=0.002)


def test_printed_tables_are_copied_exactly():
    steels = {"carbon": ["carbon_steel"], "304": ["304H", "316H"], "Grade": ["P91"]}
    keys = {"E_GPa": ("youngs_modulus", "asme", 1000), "code_yield_MPa": ("yield_strength", "minimum", 1)}
    for each in (each for each in rows("properties_vs_temperature.csv") if each["quantity"] in keys):
        key, name, scale = keys[each["quantity"]]
        for table in (entry(steel, key, name).value for steel in steels[each["material"].split()[0]]):
            assert table["value"][table["temperature"].index(int(each["temperature_C"]))] == scale * int(each["value"])


def test_lives_that_were_worked_out_apart_from_pfm():
    # Those of WRC 541 took T = °F + 460, which is 0.33 °R too hot, and so are up to 2 % shorter.
    assert [life("P91", name, 600, 100) for name in ("mean", "minimum")] == pytest.approx([37_000, 11_100], rel=0.025)
    assert life("P91", "omega", 600, 100) == pytest.approx(49_700, abs=50)
    assert [life("316H", "srlife_mean", 650, x) for x in (60, 100)] == pytest.approx([263_000, 17_300], rel=0.003)
    ratios = [life("304H", "mean", hot, x) / life("304H", "hpis", hot, x) for hot in (550, 600) for x in (100, 150)]
    assert (round(min(ratios)), round(max(ratios))) == (5, 14)


def test_the_name_alone_fills_in_nothing_of_grade_c():
    assert list(pfm.materials()) == ["SUS304", "1Cr-Mo-V", "SUS316", "9Cr-1Mo-V", *STEELS]
    assert "youngs_modulus" not in pfm.materials()["carbon_steel"]["material"]
    for material in catalogue():
        assert not any(each.is_default and each.grade == "C" for each in material.entries)
        assert all(sum(each.is_default for each in material.at(path)) <= 1 for path in material.paths)
    pfm.materials()["P91"]["material"]["rupture"]["coefficients"].clear()
    assert pfm.materials()["P91"]["material"]["rupture"]["coefficients"]


@pytest.mark.parametrize("steel", STEELS)
def test_every_value_can_be_asked_for_and_is_stored_with_its_warnings(steel):
    own = {"material.youngs_modulus": 1.6e5, "material.poisson_ratio": 0.3}
    own |= {
        "material.creep": {"law": "norton", "B": 1e-25, "m": 9},
        "growth.creep": {"law": "creep_j", "C2": 0.02, "m2": 1},
    }
    base = header(steel, {}).replace(own)
    for each in find_material(steel).entries:
        scenario = base.replace({each.path: {"library": each.name}})
        table, key = each.path.split(".")
        assert scenario.to_dict()[table][key] == each.value
        assert all(doubt in said(scenario) for doubt in each.cautions)
        assert "holds the library's values for" not in said(scenario)
        stored = pfm.Scenario.from_text(scenario.text)
        assert (fingerprint(stored), stored.warnings) == (fingerprint(scenario), scenario.warnings)


def test_the_scatter_is_drawn_and_puts_the_minimum_at_five_percent():
    scenario = header("P91", rupture={"library": "scatter"})
    factor = as_scenario(scenario)[1].inputs.distributions["material.rupture.scatter"]
    assert factor.quantile(stats.norm.cdf(-1.645)) == pytest.approx(10 ** (30.36423 - 30.886006), rel=1e-3)
    assert "assumption" in said(scenario) and "no lower bound" not in said(scenario)
    assert "no lower bound" in said(header("P91"))
    assert "no lower bound" not in said(header("P91", rupture={"scatter": 0.3}))


@pytest.mark.parametrize(
    ("steel", "growth", "material", "words"),
    [
        ("P22", OMEGA_GROWTH, {}, "has no material.youngs_modulus for P22"),
        ("P22", OMEGA_GROWTH, {"creep": {"law": "omega"}}, '"omega_normalised", "omega_annealed" .grade C'),
        ("carbon_steel", OMEGA_GROWTH, {}, 'at grade C.*material.youngs_modulus = { library = "asme" }'),
        ("carbon_steel", None, {"youngs_modulus": {"factor": 0.9}}, "at grade C"),
        ("P91", {"creep": {"law": "creep_j"}}, {}, 'only "omega", at grade C'),
        ("P91", None, {"rupture": "minimum"}, 'rupture = { library = "NAME" }'),
        ("P91", None, {"rupture": {"library": "least"}}, '"mean", "minimum", "scatter"'),
        ("P91", None, {"rupture": {"library": "minimum", "C": 30}}, "also gives its own C"),
        ("P91", None, {"rupture": {"library": "minimum", "law": "power"}}, "also gives its own law"),
        ("P91", None, {"poisson_ratio": {"library": "asme", "factor": 2}}, "also gives its own factor"),
        ("P91", None, {"creep": {"B": 1e-20, "m": 8}}, "For constants of another, give its `law`"),
        (None, None, {"rupture": {"library": "minimum"}}, "material.name is missing"),
    ],
)
def test_what_the_library_lacks_is_asked_for(steel, growth, material, words):
    with pytest.raises(pfm.InputError, match=words):
        header(steel, growth, **material)


def test_a_cold_state_is_served_or_refused_but_never_extrapolated():
    cold = {"min": {"pressure": 1, "temperature": 20}}
    assert header("P91", OMEGA_GROWTH, cold, toughness=100)
    with pytest.raises(pfm.InputError, match=r"no more than that range for P91: give your own material\.yield"):
        header("P91", OMEGA_GROWTH, {"min": {"pressure": 1, "temperature": 5}}, toughness=100)
    with pytest.raises(pfm.InputError, match=r"371 to 649 °C of material\.youngs_modulus"):
        header("P91", OMEGA_GROWTH, {"temperature": 300})


def test_a_doubt_is_told_only_where_its_value_is_used():
    assert "optimistic for 316" not in said(header("316H"))
    assert "optimistic for 316" in said(header("316H", OMEGA_GROWTH))
    assert "optimistic for 316" in said(header("316H", rupture={"law": "omega"}))
    assert "5 to 14 times" in said(header("304H", rupture={"scatter": 0.5}))
    assert "5 to 14 times" not in said(header("304H", rupture={"library": "hpis"}))
    paris = {"fatigue": {"law": "paris", "C": 1e-8, "m": 3, "rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}}
    assert header("P91", paris, {"hold": 0, "temperature": 20}, toughness=100).warnings == []


def test_omega_growth_and_rupture_follow_a_users_own_creep_curve():
    own = {"law": "omega_power", "B": 4e-23, "m": 8, "omega": 30}
    stored = header("P91", OMEGA_GROWTH, creep=own, rupture={"law": "omega"}).to_dict()
    assert stored["growth"]["creep"] == stored["material"]["rupture"] == {"law": "omega"}
    assert header("P91", OMEGA_GROWTH).to_dict()["growth"]["creep"]["omega_coefficients"] == [-2, 7200, -1500, 0, 0]


@pytest.mark.parametrize(
    ("path", "creep"),
    [
        ("material.rupture", {"law": "omega", "delta_sr": -0.5}),
        ("growth.creep", {"law": "omega", "delta_cd": 0.3}),
        ("growth.creep", {"law": "omega_power", "B": 4e-23, "m": 8, "omega": 30}),
    ],
)
def test_an_omega_row_that_is_asked_for_says_that_it_does_not_follow_the_creep_law(path, creep):
    scenario, words = header("P91", OMEGA_GROWTH, creep=creep, rupture={"law": "omega"}), "has Omega values of its own"
    assert words not in said(scenario)
    assert f"{path} {words}" in said(scenario.replace({path: {"library": "omega"}}))
    assert words not in said(scenario.replace({path: {"library": "omega"}, "material.creep": {"law": "omega"}}))


@pytest.mark.parametrize("path", ["material.creep", "material.rupture", "growth.creep"])
@pytest.mark.parametrize("start", [[34, 73201.8], [34, -73201.8]])
def test_omega_coefficients_with_the_wrong_sign_are_named(path, start):
    law = {"law": "omega", "strain_rate_coefficients": [*start, -2709, -4673, -569], "omega_coefficients": [1] * 5}
    assert f"{path}.strain_rate_coefficients starts with 34" in said(header("P91", OMEGA_GROWTH).replace({path: law}))


def test_half_a_fitted_law_is_never_mixed_in_silence():
    scenario = header("P91", rupture={"C": 20})
    assert "library's coefficients for P91, but the scenario's own C" in said(scenario)
    assert pfm.Scenario.from_text(scenario.text).warnings == scenario.warnings
    assert header("P91", rupture={"C": 20, "coefficients": [26000, -2000]}).warnings == []
    with pytest.raises(pfm.InputError, match="also gives its own C"):
        pfm.Scenario.from_text(header("P91").text).replace({"material.rupture.library": "minimum"})


def test_another_name_is_the_edited_file():
    first = header("P91", OMEGA_GROWTH, rupture={"library": "scatter"})
    replaced, written = (
        first.replace({"material.name": "316H"}),
        header("316H", OMEGA_GROWTH, rupture={"library": "scatter"}),
    )
    assert (fingerprint(replaced), replaced.warnings) == (fingerprint(written), written.warnings)
    stale = said(pfm.Scenario.from_text(first.text).replace({"material.name": "316H"}))
    for path in ("material.youngs_modulus", "material.creep", "material.rupture", "growth.creep"):
        assert f"{path} holds the library's values for P91" in stale


def test_the_command_lists_every_value():
    listed = command("materials", "--no-report")
    assert {*STEELS, "SUS304", "bs7910", "asme_2938"} <= set(listed["materials"])
    assert all(each["source"] and each["range"] and each["grade"] in "ABC" for each in listed["values"])
    growth = [each for each in listed["values"] if each["key"] == "growth.creep" and each["material"] in STEELS]
    assert growth and all("screening estimate" in each["source"] for each in growth)
    assert 'material.rupture = { library = "hpis" }' in printed("materials", "304h", "--no-report")
    with pytest.raises(pfm.InputError, match=r'Use one of: .*"P91"'):
        printed("materials", "P911")


def test_the_command_plots_what_holds_at_the_temperature(tmp_path):
    warnings = command("materials", "P91", "--temperature", "700", "--out", tmp_path)["warnings"]
    assert warnings == ["material.creep (swindeman) is not plotted at 700 °C, as its range is 371 to 650 °C."]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["P91.csv", "P91.png", "P91.xlsx"]
    # The initial rate that was worked out for 600 °C and 100 MPa.
    assert law_values(entry("P91", "creep", "omega"), 600, stress=100.0)[0] == pytest.approx(1.030e-6, abs=5e-10)


def test_coefficients_of_omega_itself_with_the_wrong_sign_are_named():
    for sign in (1, -1):
        law = {"law": "omega", "strain_rate_coefficients": [-34, 73201.8, -2709, -4673, -569]}
        law["omega_coefficients"] = [sign * value for value in (-2, 7200, -1500, 0, 0)]
        assert ("omega_coefficients starts with" in said(header("P91", rupture=law))) == (sign < 0)


@pytest.mark.parametrize("name", ["2.25Cr-1Mo", "P9"])
def test_a_steel_that_the_library_lacks_is_not_taken_for_one_that_is_spelled_alike(name):
    with pytest.raises(pfm.InputError, match=r'"P22" \(Grade 22, 2.25Cr-1Mo\)') as raised:
        header(name)
    assert "Did you mean" not in str(raised.value)


def test_a_name_is_not_idle_where_a_value_is_asked_of_it():
    assert "material.name has no effect" not in said(header("P91", rupture={"library": "omega"}))


@pytest.mark.parametrize(("celsius", "is_near"), [(500, False), (535, True), (537, False)])
def test_a_hold_just_under_the_jump_in_swindemans_curve_is_warned_of(celsius, is_near):
    assert ("jumps 13-fold" in said(header("P91", OMEGA_GROWTH, {"temperature": celsius}))) == is_near


@pytest.mark.parametrize(("written", "absolute"), [("2 bara", 0.2), ("2 barg", 0.301325), ("2 bar", 0.2)])
def test_the_pressure_of_hydrogen_is_absolute(written, absolute):
    given = header("carbon_steel", {"fatigue": {"law": "asme_2938", "gas_pressure": written}}, {"temperature": 20})
    assert as_scenario(given)[1].spec.growth.fatigue.gas_pressure == pytest.approx(absolute)


def test_a_swept_parameter_of_that_pressure_is_absolute_too():
    pressure = {"distribution": "lognormal", "median": 1, "cov": 0.1}
    given = header("carbon_steel", {"fatigue": {"law": "asme_2938", "gas_pressure": pressure}}, {"temperature": 20})
    result = pfm.sweep(given, {"gas_pressure.median": ["2 bara", "2 barg"]}, samples=10)
    assert result[result["failure_probability"].dims[0]].values == pytest.approx([0.2, 0.301325])
