"""`pfm fit` and `pfm flaws` on tables as people keep them. Numbered files and their right values are in faults/."""

import re
import tomllib

import numpy as np
import openpyxl
import pytest
from fit_command import command, no_plots, table_file  # noqa: F401
from paths import FAULTS
from scipy import optimize, stats

from pfm import InputError
from pfm.calibration import PodCurve, fit_distribution, fit_pod_hits, fit_pod_signal
from pfm.calibration.distributions import empirical_cdf
from pfm.io.tables import read_table
from pfm.io.units import Dimension

pytestmark = pytest.mark.usefixtures("no_plots")
FILES = FAULTS / "files"
DEPTHS = [1.2, 1.9, 2.4, 0.8, 3.1, 1.5, 2.2, 1.1]
COMPACT = ("--geometry", "compact", "--width", 50, "--thickness", 10, "--force-range", 5000)


def saved(folder, content):
    (folder / "data.csv").write_text(content, "utf-8")
    return folder / "data.csv"


def best(*words):
    return command("fit", "distribution", *words)["candidates"][0]["parameters"]


@pytest.mark.parametrize(
    ("name", "told"), [("04_summary_rows.csv", "statistic"), ("11_key_values_above.xlsx", "title")]
)
def test_rows_that_are_not_data_are_left_out_and_told(name, told):
    result = command("fit", "distribution", FILES / name, "--candidate", "lognormal")
    assert result["candidates"][0]["parameters"]["cov"] == pytest.approx(np.sqrt(np.expm1(np.log(DEPTHS).var())))
    assert told in result["warnings"][0]


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        ("id,x\nA,1\nB,2\nMin,1\nMax,2\nStd. Dev.,0.7\nn,2\n", 2),
        ("id,x\nAverage (mm),1.5\nA,1\nB,2\n", 2),
        ("id,x\nA,1\nB,2\nSubtotal,3\nC,4\nTotal,7\n", 3),
        ("x,id\n1,A\n2,B\n1.5,Mean\n", 2),
        ("id,x\nL,1\nM,2\nN,3\nMean,2\n", 3),
        ("case,x\nMin,1\nMax,2\n", 2),
        ("curve,x\nmean,1\nmean,2\nupper,3\n", 3),
        ("id,x\nA,1\nB,2\nNote: tested in air, at room temperature\n", 2),
        ("id x\nA 1\nB 2\n* tested to ISO 204\n", 2),
        ("Wall [mm],25\nid,x\nA,1\nB,2\n", 2),
    ],
)
def test_which_rows_are_data(tmp_path, content, kept):
    assert len(read_table(saved(tmp_path, content)).numbers("x", None)) == kept


@pytest.mark.parametrize(
    "content", ["id,x\nA,1\nB,2\nC,\n", "x\n1\n2\nNo Data\n", "id,x\nalpha,1\nbeta,lost\ngamma,2\n"]
)
def test_a_faulty_row_is_not_taken_for_a_footnote_or_a_header(tmp_path, content):
    with pytest.raises(InputError, match=r'row \d, column "x"'):
        read_table(saved(tmp_path, content)).numbers("x", None)


def test_an_empty_first_value_is_an_error_in_that_cell():
    with pytest.raises(InputError, match=r'row 2, column "depth \[in\]" is empty'):
        command("fit", "distribution", FILES / "03_first_empty.csv")


@pytest.mark.parametrize(
    "header", ["Depth (in)*", "Depth [in] measured", "inches", "Depth - in", "Depth: in.", "{in} d"]
)
def test_a_unit_anywhere_in_a_header(tmp_path, header):
    table = read_table(saved(tmp_path, f"id,{header}\nA,1\nB,2\n"))
    assert table.numbers(table.columns[1], Dimension.LENGTH) == pytest.approx([25.4, 50.8])


@pytest.mark.parametrize(
    "header", ["DepthInches", "depth_in_max", "depth mils UT", "m", "depth/1000", "d" + " x" * 200]
)
def test_what_may_be_a_unit_stops_the_job(tmp_path, header):
    table = read_table(saved(tmp_path, f"id,{header}\nA,1\nB,2\n"))
    with pytest.raises(InputError, match=r"may be its unit|may multiply|too long"):
        table.numbers(table.columns[1], Dimension.LENGTH)


@pytest.mark.parametrize("shown", ['0.00 "in"', r"0.0\ \i\n", "0 [$in]"])
def test_a_workbooks_number_format_may_hold_the_unit(tmp_path, shown):
    book = openpyxl.Workbook()
    for row in ["depth"], [1], [2]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = shown
    book.save(tmp_path / "depths.xlsx")
    assert read_table(tmp_path / "depths.xlsx").numbers("depth", Dimension.LENGTH) == pytest.approx([25.4, 50.8])


def test_a_header_of_three_rows():
    table = read_table(FILES / "09_three_row_header.txt")
    assert table.numbers("Temperature bottom", Dimension.TEMPERATURE)[0] == 599.4
    assert table.numbers("time", Dimension.TIME).tolist() == table.numbers("t", Dimension.TIME).tolist() == [*range(5)]


def slope(x, y):
    return np.polyfit(np.log(x), np.log(y), 1)[0]


@pytest.mark.parametrize("name", ["11_footnote", "11_merged_cells", "11_merged_header"])
def test_workbooks_with_merged_cells_and_footnotes(name):
    fits = command("fit", "rupture", FILES / f"{name}.xlsx")["fits"]
    assert [(fit["temperature"], fit["points"]) for fit in fits] == [(550, 4), (600, 4), (650, 4)]
    assert fits[2]["n"] == pytest.approx(-slope([110, 140, 170, 200], [539.4, 119.5, 51, 17.3]))


def test_a_repeated_column_that_is_not_used():
    n = command("fit", "rupture", FILES / "09_duplicate_unused.csv")["fits"][0]["n"]
    assert n == pytest.approx(-slope([200, 170, 140], [310, 950, 3900]))


@pytest.mark.parametrize(
    "remark", ["discontinued", "Interrupted", "in progress", "中断", "Test stopped.", "no failure"]
)
def test_a_remark_marks_a_runout(tmp_path, remark):
    content = (FILES / "06_discontinued.csv").read_text("utf-8").replace("discontinued", remark)
    result = command("fit", "rupture", saved(tmp_path, content))
    assert result["fits"][0]["n"] == pytest.approx(6.83, abs=0.005)
    assert remark in result["warnings"][0]


def test_other_marks_of_a_runout(tmp_path):
    content = (FILES / "06_discontinued.csv").read_text("utf-8")
    marked = command("fit", "rupture", saved(tmp_path, content.replace("12000,discontinued", ">12000,")))
    assert marked["fits"][0]["n"] == pytest.approx(6.83, abs=0.005)
    unknown = command("fit", "rupture", saved(tmp_path, content.replace("discontinued", "arrêté")))
    assert "arrêté" in unknown["warnings"][0]
    with pytest.raises(InputError, match="may be only a bound"):
        command("fit", "rupture", saved(tmp_path, content.replace("discontinued", "interrupted for a day")))


def test_the_rupture_block_is_valid_toml():
    result = command("fit", "rupture", FILES / "16_rupture.csv")
    assert tomllib.loads(result["block"])["material"]["rupture"]["law"] == "larson_miller"
    assert result["block"].count('law = "power"') == 3


def test_rates_at_two_stress_ratios():
    result = command("fit", "growth", FILES / "05_mixed_R.csv")
    # The rates have three digits, and were made by Walker's law with C = 5e-9, m = 3 and γ = 0.5.
    assert [each["m"] for each in result["by_ratio"]] == pytest.approx([3, 3], abs=0.005)
    law = tomllib.loads(result["block"])["growth"]["fatigue"]
    assert (law["law"], law["gamma"], result["m"]) == (
        "walker",
        pytest.approx(0.5, abs=0.005),
        pytest.approx(3, abs=0.005),
    )
    with pytest.raises(InputError, match=r'several stress ratios.*--only "R=0.1"'):
        command("fit", "growth", FILES / "05_mixed_R.csv", "--law", "paris")


@pytest.mark.parametrize(
    "header", ["Stress ratio (R)", '"Load ratio, R"', "R-value", "応力比 R", "Pmin/Pmax", "Series", "Specimen"]
)
def test_other_ways_to_write_the_stress_ratio(tmp_path, header):
    content = (FILES / "05_mixed_R.csv").read_text().replace("R,", f"{header},", 1)
    if header in ("Series", "Specimen"):
        content = content.replace("\n0.", "\nR=0.")
    else:  # only at the head of each group
        content = re.sub(r"\n0\.[17],(?!15,|5,)", "\n,", content)
    assert command("fit", "growth", saved(tmp_path, content))["m"] == pytest.approx(3, abs=0.005)


def test_an_r_in_a_header_keeps_the_other_columns(tmp_path):
    path = table_file(tmp_path, "Material,dK,da/dN (R=0.1)", "AAABBB", [5, 10, 20] * 2, [1, 8, 64, 10, 80, 640])
    with pytest.raises(InputError, match="several materials"):
        command("fit", "growth", path)
    result = command("fit", "growth", path, "--only", "Material=A")
    assert (result["C"], result["columns"]["rate"]) == (pytest.approx(1 / 125), "da/dN (R=0.1)")


@pytest.mark.parametrize(("header", "broken", "stopped"), [("Result", "R", "RO"), ("Outcome", "ok", "")])
def test_an_unknown_mark_of_runouts_is_not_passed_over(tmp_path, header, broken, stopped):
    tests = [200, 170, 140, 120, 80], [310, 950, 3900, 9800, 12000], [broken] * 4 + [stopped]
    warnings = command("fit", "rupture", table_file(tmp_path, f"stress,time,{header}", *tests))["warnings"]
    assert any(f'"{header}" holds' in warning for warning in warnings)


@pytest.mark.parametrize("header", ["Test A,Test B,Test C", "hit,hit 2,hit 3"])
def test_every_repeated_trial_is_taken(tmp_path, header):
    hits = [0, 0, 1, 0, 1, 1, 1, 1], [0, 1, 0, 1, 1, 1, 1, 1], [0, 0, 0, 0, 0, 1, 0, 1]
    assert command("fit", "pod", table_file(tmp_path, f"depth,{header}", range(1, 9), *hits))["hits"] == 13


def test_a_trials_count_and_a_repeated_flaw(tmp_path):
    path = table_file(tmp_path, "id,depth,hit,count", "AABBCC", [1, 1, 2, 2, 3, 3], [0, 1] * 3, [9, 1, 5, 5, 1, 9])
    result = command("fit", "pod", path, "--scale", "linear")
    assert (result["points"], result["a50"]) == (30, pytest.approx(2))  # by symmetry
    assert any("more than once" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Probe angle [deg]", [45, 60, 70, 45, 60, 70, 45, 45]),
        ("Frequency", [2, 4, 5, 2, 4, 5, 2, 2]),
        ("Status", ["failed"] * 8),
    ],
)
def test_other_columns_of_a_sample_do_not_stop_or_weight_it(tmp_path, header, cells):
    path = table_file(tmp_path, f"Date,depth [mm],{header}", ["2020-01-01", "2024-01-01"] * 4, DEPTHS, cells)
    assert best(path, "--column", "depth", "--candidate", "exponential") == {"mean": pytest.approx(np.mean(DEPTHS))}


def test_a_measured_load_may_wander_but_must_be_the_one_given(tmp_path):
    readings = [0, 100, 200, 300], [12, 13, 14.5, 17]
    for loads, doubted in ([4.94, 5.06, 5, 5.02], False), ([10] * 4, True):
        result = command("fit", "growth", table_file(tmp_path, "cycles,length,Pmax [kN]", *readings, loads), *COMPACT)
        assert any("5000 N given" in warning for warning in result["warnings"]) == doubted


def test_rates_with_a_column_for_each_stress_ratio():
    result = command("fit", "growth", FILES / "14_dadn_by_R.txt", "--only", "R=0.5")
    assert result["m"] == pytest.approx(slope([2.1, 4, 7.5], [1e-9, 1e-8, 1e-7]))


@pytest.mark.parametrize(
    ("column", "values", "words"), [("R", [0.1, 0.1, 0.7, 0.7], "throughout"), ("Peak load", [5, 5, 4, 3], "one load")]
)
def test_readings_under_a_changing_load_stop(tmp_path, column, values, words):
    path = table_file(tmp_path, f"cycles,length,{column}", [0, 100, 200, 300], [12, 13, 14.5, 17], values)
    with pytest.raises(InputError, match=words):
        command("fit", "growth", path, *COMPACT)


@pytest.mark.parametrize(
    ("name", "key", "x"), [("13_k_unit", "m", [10, 14, 20, 28]), ("13_cstar_unit", "m2", [0.1, 1, 3, 10])]
)
def test_units_as_papers_print_them(name, key, x):
    result = command("fit", "growth", FILES / f"{name}.csv")
    rates = np.loadtxt(FILES / f"{name}.csv", delimiter=",", skiprows=1)[:, 1]
    assert (result["driving_range"], result[key]) == ([x[0], x[-1]], pytest.approx(slope(x, rates)))


def test_megacycles():
    assert (
        command("fit", "growth", FILES / "07_megacycles.csv", *COMPACT)["columns_read"]["cycles"]["highest"] == 64_000
    )


def test_conditions_with_decimal_commas_or_units_in_their_names(tmp_path):
    readings = ("fit", "growth", FILES / "10_readings.csv")
    options = ("--geometry", "compact", "--width", 50.025, "--thickness", 9.98, "--force", 5500, "--ratio", 0.1)
    expected = pytest.approx(command(*readings, *options)["C"], rel=1e-6)
    assert command(*readings, "--conditions", FILES / "10_conditions.txt")["C"] == expected
    named = saved(tmp_path, "Specimen: C(T)\nWidth (cm) = 5.0025\nB [mm]: 9.98\nP (kN) = 5.5\nR = 0.1\n")
    assert command(*readings, "--conditions", named)["C"] == expected


def test_repeated_signals_share_the_curve_but_not_the_confidence():
    result = command("fit", "pod", FILES / "14_repeats.csv", "--threshold", 400)
    size, first, second = np.loadtxt(FILES / "14_repeats.csv", delimiter=",", skiprows=1).T[1:]
    rise, intercept = np.polyfit(np.log([*size, *size]), [*first, *second], 1)
    assert (result["points"], result["a50"]) == (12, pytest.approx(np.exp((400 - intercept) / rise)))
    # Repeats that agree exactly add nothing.
    twice = np.column_stack([first, first])
    assert fit_pod_signal(size, twice, 400).a90_95 == pytest.approx(fit_pod_signal(size, first, 400).a90_95)
    sizes, hits = np.arange(1.0, 13), np.array([0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1, 1])
    once = fit_pod_hits(sizes, hits).a90_95
    assert fit_pod_hits(sizes, np.column_stack([hits] * 3)).a90_95 == pytest.approx(once, rel=1e-5)


def test_censored_toughness(tmp_path):
    expected = {"shape": pytest.approx(2.354, abs=5e-4), "scale": pytest.approx(110.5, abs=0.05), "location": 20}
    options = ("--location", 20, "--candidate", "weibull")
    assert best(FILES / "20_censored.csv", "--column", "KJc", *options) == expected
    rows = np.loadtxt(FILES / "20_censored.csv", delimiter=",", skiprows=1)
    assert best(table_file(tmp_path, "KJc", [">" * int(mark) + f"{x:g}" for x, mark in rows]), *options) == expected
    with pytest.raises(InputError, match="may mark values that are only bounds"):
        best(table_file(tmp_path, "KJc,valid", *rows.astype(int).T), "--column", "KJc")


SAMPLE = stats.lognorm(0.5, scale=2).rvs(60, random_state=1).clip(1.2, 3.5)
SIDES = 1.0 * (SAMPLE == 3.5) - (SAMPLE == 1.2)


def test_censoring_on_both_sides_against_scipy():
    data = stats.CensoredData(SAMPLE[SIDES == 0], left=SAMPLE[SIDES < 0], right=SAMPLE[SIDES > 0])
    spread, _, median = stats.lognorm.fit(data, floc=0)
    fit = fit_distribution(SAMPLE, censored=SIDES, candidates=["lognormal"]).candidates[0].parameters
    # Both searches are Nelder-Mead's; scipy's stops at 1e-4.
    assert list(fit.values()) == pytest.approx([median, np.sqrt(np.expm1(spread**2))], rel=1e-3)


def test_censoring_with_a_pod_against_quadrature():
    pod, grid = PodCurve(1, 2), np.linspace(1e-4, 60, 60_001)

    def misfit(mean):
        seen = np.exp(-grid / mean) / mean * pod.probability(grid) * (grid[1] - grid[0])
        bounds = (SIDES > 0).sum() * np.log(seen[grid > 3.5].sum()) + (SIDES < 0).sum() * np.log(seen[grid < 1.2].sum())
        return len(SAMPLE) * np.log(seen.sum()) - bounds - stats.expon.logpdf(SAMPLE[SIDES == 0], scale=mean).sum()

    fit = fit_distribution(SAMPLE, censored=SIDES, candidates=["exponential"], pod=pod).candidates[0]
    assert fit.parameters["mean"] == pytest.approx(optimize.minimize_scalar(misfit, bounds=(0.5, 5)).x, rel=2e-3)


def test_plotting_positions_are_kaplan_and_meiers():
    sides = np.array([0, 1, 0, 0, 1, 1, 0, 1])
    values = np.arange(8.0)
    expected = stats.ecdf(stats.CensoredData.right_censored(values, sides == 1)).cdf.evaluate(values[sides == 0])
    assert empirical_cdf(sides)[1] == pytest.approx(expected, abs=1e-6)


def test_counted_values_are_fitted_as_often_as_they_were_found(tmp_path):
    fit = best(table_file(tmp_path, "depth [mm],count", [1, 2, 4], [5, 3, 2]), "--candidate", "exponential")
    assert fit == {"mean": pytest.approx(1.9)}


def test_a_sample_from_both_sides_of_a_wall_says_that_it_is_pooled(tmp_path):
    path = table_file(tmp_path, "depth [mm],side", DEPTHS, ["ID", "OD"] * 4)
    assert '"side" holds ID, OD' in command("fit", "distribution", path)["warnings"][0]


@pytest.mark.parametrize("words", [["15_id_od.csv"], ["15_oclock.csv"], ["15_oclock.csv", "--radius", 200]])
def test_flaws_on_opposite_sides_stay_apart(words):
    flaws = command("flaws", FILES / words[0], "--thickness", 25, *words[1:])["flaws"]
    assert [(flaw["a"], flaw["length"]) for flaw in flaws] == [(3, 20)] * 2


def test_clock_positions_and_depths_as_a_share_of_the_wall(tmp_path):
    path = saved(tmp_path, "id,length,depth %WT,face,clock\nA,20,12,Ext,11:58\nB,20,20,Ext,0:02\n")
    options = ("flaws", path, "--thickness", 25, "--orientation", "circumferential")
    (flaw,) = command(*options, "--radius", 300)["flaws"]
    assert (flaw["side"], flaw["a"], flaw["length"]) == ("outer", 5, pytest.approx(20 + 300 * np.radians(2)))
    with pytest.raises(InputError, match="Give --radius"):
        command(*options)
