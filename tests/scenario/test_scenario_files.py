"""The tables that a scenario names, and `Scenario.replace`. Numbered files and their right values are in faults/."""

import json

import numpy as np
import paris
import pytest
from paths import FAULTS

import pfm
from pfm.scenario.scenario import fingerprint

FILES = FAULTS / "files"
HISTORY = "cycle.1.history"


def history_of(scenario):
    return scenario.to_dict()["cycle"][0]["history"]


def edited(name, old, new):
    text = (FILES / name).read_text()
    assert old in text
    return pfm.Scenario.from_text(text.replace(old, new), folder=FILES)


def life(scenario):
    return float(pfm.summary(pfm.assess(scenario))["life"])


@pytest.fixture
def with_history(tmp_path):
    def build(content, **keys):
        (tmp_path / "log.csv").write_text(content, "utf-8")
        history = {"file": tmp_path / "log.csv", "per_unit": {"pressure": 1}} | keys
        return pfm.load(FILES / "01_bar.toml").replace({HISTORY: history})

    return build


@pytest.mark.parametrize("name", ["01_bar", "01_barg", "01_cell", "02_load_mw", "12_month_name"])
def test_a_pressure_log_is_read_in_its_own_unit(name):
    scenario = pfm.load(FILES / f"{name}.toml")
    assert history_of(scenario)["values"] == pytest.approx([0, 12, 8, 12.5, 0])
    assert scenario.warnings == []


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Pressure (bar(g))\n0\n120\n", {}),
        ("Time,PT101 [kPa(a)]\n00:00,101.325\n01:00,12101.325\n", {}),
        ("Tag,Value,Unit\nPT101,0,bar\nPT101,120,bar\n", {}),
        ("Tag,Value\nPT101,0\nTT101,540\nPT101,12\n", {"only": {"tag": "pt101"}}),
        ("P_bar_avg\n0\n120\n", {"unit": "bar"}),
        ("Pressure [furlong]\n0\n12\n", {"unit": "1"}),
        ('Time,Pressure [bar]\n"Mar 10, 2024 8:00 AM",0\n"Mar 11, 2024 8:00 AM",120\n', {}),
        ("cycles,pressure\n0,0\n0.5,12\n", {}),
        ("t [s],n,Pressure\n0,3000,0\n1,1500,12\n", {}),
        ("Time,P [MPa],Delta P [MPa]\n1,0,0.1\n2,12,0.2\n", {"column": "P"}),
        ("Time,PT101 [bar],Range\n1,0,200\n2,120,200\n", {}),
        ("Time,Value,Unit of measure\n00:00,0,bar\n01:00,120,bar\n", {}),
        ("2024-01-01,0,bar\n2024-01-02,120,bar\n", {"column": "column 2"}),
        ("Absolute pressure [bar]\n1.01325\n121.01325\n", {}),
        ("Pressure [bar] abs\n1.01325\n121.01325\n", {}),
    ],
)
def test_other_ways_to_write_that_log(with_history, content, keys):
    scenario = with_history(content, **keys)
    assert history_of(scenario)["values"] == pytest.approx([0, 12], abs=1e-9)
    assert scenario.warnings == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("02_two_tags", 'holds PT101, TT101.*only = { "Tag" = "PT101" }'),
        ("03_first_bad", r'row 2, column "Pressure \[bar\]" is "No Data"'),
        ("03_first_bad_2col", r'row 2, column "Pressure \[bar\]" is "No Data"'),
        ("18_unit_twice", "would apply psi twice"),
        ("21_fahrenheit_factor", "give variables.x the unit"),
    ],
)
def test_an_ambiguous_input_stops(name, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.load(FILES / f"{name}.toml")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Time,Load [MW]\n1,0\n2,3\n", "MW, which is not a unit of pressure"),
        ("Pressure [brag]\n0\n120\n", '"brag" is not a unit'),
        ("P_bar_avg\n0\n120\n", '"bar" may be its unit'),
        ("Pressure x1000 [psi]\n0\n2\n", "may multiply its numbers or divide"),
        ("Pressure [bar]\nCalc fault\n0\n120\n", "row 2.*Calc fault"),
        ("Time,Pressure\n00:00,Calc fault\n01:00,0\n02:00,12\n", "row 2.*Calc fault"),
        ("Point,Time,Value\nA,00:00,12\nB,00:00,540\nA,01:00,0\nB,01:00,541\n", '"Point" holds A, B'),
        ("Time,Value,Quality\n00:00,12,Good\n01:00,9999,Bad\n02:00,0,Good\n", "row 3.*cannot be trusted"),
        ("Pressure,Count\n12,5\n3,400\n", "counts cycles"),
        ("Pressure,Cycles\n20,10\n15,20\n10,30\n", "counts cycles"),
        ("Pressure,Count\n30,0\n20,10\n10,1000\n", "counts cycles"),
        ("min,max,Cycles [k]\n0,12,5\n3,4,400\n", "may be how often"),
        ("min,max,count,half cycles\n0,12,5,1\n3,4,400,3\n", '"half cycles" may be how often'),
        ("min,max,Lastwechsel\n0,12,5\n3,4,400\n", "may be how often"),
        ("Time,Min,Max,Count\n2024-01-01,0,12,1440\n2024-01-02,3,4,1440\n", "may be how often"),
        ("Time,P [MPa],Delta P [MPa]\n1,0,0.1\n2,12,0.2\n", "no column"),
        ("Time,Value,Unit\n00:00,0,psid\n01:00,120,psid\n", '"psid" is not a unit'),
        ("Time,Pressure,Of\n00:00,0,bar\n01:00,120,bar\n", '"bar" may be its unit'),
        ("Time,Value,Status\n00:00,12,Good\n01:00,0,Bad_NotConnected\n", "cannot be trusted"),
        ("Time,Value,Quality\n00:00,12,192\n01:00,0,0\n", "cannot be trusted"),
        ("min,max,cycles per year\n0,12,5\n3,4,400\n", "may be how often"),
        ("min,max,cycles\n0,12,1\n3,4,2\n", "may be how often"),
        ("min [bar],max\n0,12\n3,4\n", "a unit each"),
        ("min,max\n0,12\n5,4\n", 'row 3.*at least "min"'),
    ],
)
def test_a_log_that_would_be_misread_stops(with_history, content, words):
    with pytest.raises(pfm.InputError, match=words):
        with_history(content)


def test_the_mends_that_the_refusals_name_give_the_right_lives():
    # The lives are printed to five digits; the integrator keeps 0.5 %.
    assert life(edited("18_unit_twice.toml", '"1 psi"', "1")) == pytest.approx(33_296, rel=0.005)
    assert life(edited("18_unit_twice.toml", '"1 psi"', '"1 psi", unit = "1"')) == pytest.approx(33_296, rel=0.005)
    text = (FILES / "21_fahrenheit_factor.toml").read_text().replace(', factor = "32 degF"', "")
    assert life(pfm.Scenario.from_text(text.replace("x = 1", 'x = "32 degF"'))) == pytest.approx(46_634, rel=0.005)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Pressure [psi]\n0\n1000\n", "per_unit is for 1 MPa, not for 1 psi"),
        ("Strain [µε]\n0\n1000\n", "per_unit is for 1 με"),
        ("Load,Stress\n0,0\n1000,5\n", 'the history is "Load", not "Stress"'),
        ("# in psi\nPressure\n0\n1000\n", 'the file mentions "psi"'),
        ("Stress range,count\n1000,3\n", "each cycle rises from 0"),
        ("min,max\n0,500\n500,1000\n", "none that spans them"),
        ("Stress range\n100\n90\n100\n", "not as cycles"),
        ("Gauge,Keller\nRange,psi\nTime,Pressure\n00:00,0\n01:00,9\n", 'the file mentions "psi"'),
        ("Tag,PT101\nTime,Pressure\n00:00,0\n01:00,9\n", "read as a title"),
        ("Name,Time,Value\nP,00:00,0\nT,00:01,540\nP,00:02,9\nT,00:03,541\n", "its own range of values"),
    ],
)
def test_a_doubtful_reading_warns(with_history, content, words):
    assert any(words in warning for warning in with_history(content, per_unit={"primary_membrane": 0.08}).warnings)


@pytest.mark.parametrize(
    "content",
    [
        "Cycle,Min,Max,Count\n1,0,12,1\n2,8,10,50\n",
        "Pressure min [bar];Pressure max [bar];Number of cycles\n0;120;1\n80;100;50\n",
        "Stress (min),Stress (max),n\n0,12,1\n8,10,50\n",
        "Range [bara],Mean [bara],Cycles\n120,61.01325,1\n20,91.01325,50\n",
        "Amplitude,Mean,Qty\n6,6,1\n1,9,50\n",
        "Max,R,No. of events\n12,0,1\n10,0.8,50\n",
        "Range,Stress ratio,繰返し数\n12,0,1\n2,0.8,50\n",
    ],
)
def test_each_form_of_a_cycle_list(with_history, content):
    history = history_of(with_history(content))
    np.testing.assert_allclose(
        [history[key] for key in ("min", "max", "counts")], [[0, 8], [12, 10], [1, 50]], atol=1e-9
    )


def test_a_cycle_list_with_no_counts_has_each_cycle_once():
    listed = pfm.load(FILES / "14_min_max.toml")
    cycles = [{"every": 1, "min.pressure": low, "max.pressure": high} for low, high in ((6, 8), (6.5, 7), (5, 9))]
    apart = [{"every": 1} | {end: {"pressure": cycle[f"{end}.pressure"]} for end in ("min", "max")} for cycle in cycles]
    longer = {"assessment.period": 1e8}
    assert life(listed.replace(longer)) == pytest.approx(life(listed.replace(longer | {"cycle": apart})), rel=1e-3)


LOW, HIGH, COUNTS = np.array([0.0, 60, 20, 5, 30]), np.array([70.0, 100, 50, 5, 500]), np.array([1, 2.5, 40, 9, 0])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("gamma", [1.0, 0.4])
def test_a_cycle_list_against_the_closed_form(sign, gamma):
    """Walker's law sums over the list as Paris's does over one equivalent range; γ = 1 is Paris's."""
    ranges = HIGH * (1 - LOW / HIGH) ** gamma
    ends = dict(zip(("min", "max")[::sign], (sign * LOW, sign * HIGH), strict=True))
    history = {**ends, "counts": COUNTS, "per_unit": {"primary_membrane": sign}}
    law = {"growth.fatigue.law": "walker", "growth.fatigue.gamma": gamma, "growth.fatigue.C": paris.C}
    scenario = paris.scenario({"flaw.half_length": 1, "cycle": {"history": history}} | law)
    assert life(scenario) == pytest.approx(paris.life(1.0, paris.C, (COUNTS @ ranges**3) ** (1 / 3)), rel=0.005)


@pytest.mark.parametrize("name", ["07_unit_missed", "07_unit_only"])
def test_inches_in_an_unusual_header(name):
    assert pfm.load(FILES / f"{name}.toml").to_dict()["flaw"]["depth"]["values"] == pytest.approx([1.27, 2.032, 2.794])


def test_a_pod_applies_to_the_size_in_its_header():
    headed, told = (pfm.load(FILES / f"08_pod_{name}.toml") for name in ("length", "on"))
    assert headed.to_dict() == told.to_dict()
    assert "as the depth, not as the length" in told.replace({"inspection.pod.on": "depth"}).warnings[0]


def test_a_finite_element_path_with_its_own_column_names():
    points = pfm.load(FILES / "14_ansys_path.toml").to_dict()["cycle"][0]["max"]["primary_points"]
    assert (points["distance"], points["stress"]) == ([0, 10, 20], [120.5, 10.5, -55])


@pytest.mark.parametrize(
    "content",
    [
        (FILES / "14_dadn_by_R.txt").read_text(),
        "  0.0 0.5\n1e-9 2.5 2.1\n1e-8 5 4\n1e-7 10 7.5\n",
        "da/dN,R=0,R = 0.5\n1e-9,2.5,2.1\n1e-8,5,4\n1e-7,10,7.5\n1e-6,,\n",
        "dK R=0;da/dN R=0;dK R=0,5;da/dN R=0,5\n2,5;1e-9;2,1;1e-9\n5;1e-8;4;1e-8\n10;1e-7;7,5;1e-7\n",
        "dK,R0,R0.5\n2.1,,1e-9\n2.5,1e-9,\n4,,1e-8\n5,1e-8,\n7.5,,1e-7\n10,1e-7,\n",
        "stress ratio,dK,da/dN\n0,2.5,1e-9\n0,5,1e-8\n0,10,1e-7\n0.5,2.1,1e-9\n0.5,4,1e-8\n0.5,7.5,1e-7\n",
    ],
)
def test_growth_rates_for_each_stress_ratio(tmp_path, content):
    (tmp_path / "rates.txt").write_text(content)
    law = {"law": "table", "file": tmp_path / "rates.txt", "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}
    read = paris.scenario({"growth.fatigue": law}).to_dict()["growth"]["fatigue"]
    assert (read["ratio"], read["delta_k"]) == ([0] * 3 + [0.5] * 3, [2.5, 5, 10, 2.1, 4, 7.5])
    assert read["rate"] == pytest.approx([1e-6, 1e-5, 1e-4] * 2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Kmax,R=0.1,R=0.5\n5,1e-6,3e-7\n10,8e-6,2.4e-6\n", 'needs one column "dK"'),
        ("da/dN,Kmax R=0.1\n1e-6,5\n8e-6,10\n", 'needs one column "dK"'),
        ("Temp,dK,R=0,R=0.5\n20,5,1e-6,3e-6\n300,10,8e-6,2e-5\n", '"Temp" holds 20, 300'),
    ],
)
def test_a_growth_table_of_something_else_stops(tmp_path, content, words):
    (tmp_path / "rates.csv").write_text(content)
    law = {"law": "table", "file": tmp_path / "rates.csv", "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}
    with pytest.raises(pfm.InputError, match=words):
        paris.scenario({"growth.fatigue": law})


def test_a_rival_to_a_column_of_megawatts_stops_whatever_per_unit_is():
    with pytest.raises(pfm.InputError, match="could be"):
        pfm.load(FILES / "02_load_mw.toml").replace({f"{HISTORY}.per_unit.pressure": paris.lognormal(1, 0.05)})


def test_a_cycle_list_says_that_it_has_one_hold():
    listed = pfm.load(FILES / "14_min_max.toml").replace({"cycle.1.hold": 0.5})
    assert any("hold occurs once in `every`" in warning for warning in listed.warnings)


def test_two_million_cycles():
    assert pfm.run(FILES / "19_mcycles.toml", 10)["time"][-1] == 2e6


def test_check_and_the_report_show_how_each_file_was_read(pfm_command, tmp_path):
    line = '02_load_mw.csv, 5 rows of "Pressure [MPa]" (unit: MPa), read as 0 to 12.5 MPa'
    rows = json.loads(pfm_command("check", FILES / "02_load_mw.toml", "--json")[1])["inputs"]
    assert [row["value"] for row in rows if ".file" in row["key"]] == [line, 'not used: "Time", "Load [MW]"']
    page = pfm.write_report(pfm.assess(FILES / "02_load_mw.toml"), tmp_path).read_text("utf-8")
    assert line in page.replace("&#34;", '"')


STEEL = """format = 1
component = { shape = "plate", thickness = 20 }
flaw = { kind = "surface", depth = 2, half_length = 5 }
material = { name = "SUS316" }
cycle = { every = 100, hold = 100, temperature = 600, max.primary_membrane = 150 }
assessment.period = 1e6
"""


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"material.name": "9Cr-1Mo-V"}, "SUS316", "9Cr-1Mo-V"),
        ({"material.name": "SUS304"}, "SUS316", "SUS304"),
        ({"material.name": None}, 'name = "SUS316"', ""),
        ({"material.rupture.scatter": 0.5}, '"SUS316"', '"SUS316", rupture.scatter = 0.5'),
        ({"cycle.1.hold": 50}, "hold = 100", "hold = 50"),
        ({"material.rupture.A.factor": 0.5}, '"SUS316"', '"SUS316", rupture.A.factor = 0.5'),
    ],
)
def test_replace_is_writing_the_change_in_the_file(changes, old, new):
    replaced, written = pfm.Scenario.from_text(STEEL).replace(changes), pfm.Scenario.from_text(STEEL.replace(old, new))
    assert (fingerprint(replaced), replaced.warnings) == (fingerprint(written), written.warnings)


def test_replace_reaches_into_the_values_of_the_new_material():
    changes = {"material.rupture.A.factor": 2, "material.name": "9Cr-1Mo-V"}
    read = pfm.Scenario.from_text(STEEL).replace(changes).to_dict()["material"]["rupture"]["A"]
    assert read == pfm.materials()["9Cr-1Mo-V"]["material"]["rupture"]["A"] | {"factor": 2}


def test_a_factor_on_a_library_value_follows_the_material():
    scaled = pfm.Scenario.from_text(STEEL).replace({"material.rupture.A.factor": 0.5})
    written = STEEL.replace('"SUS316"', '"9Cr-1Mo-V", rupture.A.factor = 0.5')
    assert scaled.replace({"material.name": "9Cr-1Mo-V"}).to_dict() == pfm.Scenario.from_text(written).to_dict()
    assert "fills it in" in pfm.Scenario.from_text(STEEL).replace({"material.rupture": None}).warnings[-1]


def test_a_stored_scenario_that_is_given_another_steel_warns_of_the_old_values():
    stored = pfm.Scenario.from_text(pfm.Scenario.from_text(STEEL).text)
    assert "the library's values for SUS316" in stored.replace({"material.name": "9Cr-1Mo-V"}).warnings[0]


def test_replace_reads_a_files_table_again_without_the_disk(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    for path, content in (
        ("study/a.csv", "P,Q [bar]\n0,0\n5,20\n"),
        ("study/b.csv", "P\n0\n7\n"),
        ("c.csv", "P\n0\n9\n"),
    ):
        (tmp_path / path).write_text(content)
    text = (FILES / "01_bar.toml").read_text().replace('"01_bar.csv"', '"a.csv", column = "P"')
    scenario = pfm.Scenario.from_text(text, folder=tmp_path / "study")
    (tmp_path / "study/a.csv").unlink()
    monkeypatch.chdir(tmp_path)
    changes = {"column": "Q", "file": "b.csv", "values": [0, 3], "values.2": 4, "per_unit.pressure": 2}
    highest = [history_of(scenario.replace({f"{HISTORY}.{key}": to}))["values"][1] for key, to in changes.items()]
    assert highest == [2, 7, 3, 4, 5]
    assert history_of(scenario.replace({f"{HISTORY}.file": "c.csv"}))["values"] == [0, 9]
    (tmp_path / "study/a.csv").write_text("P\n0\n11\n")
    assert history_of(scenario.replace({f"{HISTORY}.file": "a.csv"}))["values"] == [0, 11]
