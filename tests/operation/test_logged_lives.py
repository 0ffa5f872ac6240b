"""The life under a log, against that under the cycles that it was made from, or a sum over its rows."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from life_scenarios import PARIS, PLATE, THROUGH, paris_cycles, root
from paris import lognormal
from plant_logs import AXIAL, CREEP_FATIGUE, THERMAL, reading, sampled, with_cycles
from scipy import stats

import pfm
from pfm.scenario.scenario import as_scenario

WEEKLY = {"every": 168, "hold": 150, "temperature": 550, "max": {"pressure": 10}}
IN_A_PLATE = {"component": PLATE, "flaw": THROUGH, "assessment": {"period": 1e9, "critical_half_length": 20}}
TEN_TO_ONE = {"per_pressure": {"primary_membrane": 10}}
WEEKS_OF_LIFE = paris_cycles(5, 20)


def life(given):
    return float(pfm.assess(given)["life"])


def test_start_ups_and_load_changes_give_the_closed_form_of_pariss_law(tmp_path):
    dips = [(hour + later, level, 20) for hour in (30, 60, 90) for later, level in ((0, 10), (1, 4), (5, 4), (6, 10))]
    corners = [(0, 0, 20), (8, 0, 20), (9, 10, 20), *dips, (159, 10, 20), (160, 0, 20), (168, 0, 20)]
    given = reading(sampled(corners, 2, 30), tmp_path, TEN_TO_ONE, **IN_A_PLATE)
    assert life(given) == pytest.approx(168 * WEEKS_OF_LIFE / (1 + 3 * 0.6**3), rel=1e-3)


def test_a_log_of_known_cycles_gives_their_creep_fatigue_life(tmp_path):
    given = reading(sampled(), tmp_path, **CREEP_FATIGUE)
    assert life(given) == pytest.approx(life(with_cycles(given, WEEKLY)), rel=0.03)


@pytest.mark.parametrize("tables", [{}, CREEP_FATIGUE], ids=["fatigue", "creep-fatigue"])
def test_so_does_a_noisy_one_with_gaps(tmp_path, tables):
    log = sampled(repeats=12, minutes=20, noise=(0.1, 1.5))
    log = log.drop([*range(300, 400), *range(1450, 1560), *range(4000, 4250)])
    given = reading(log, tmp_path, **tables)
    cycle = WEEKLY if tables else {"every": 168, "max": {"pressure": 10}}
    assert life(given) == pytest.approx(life(with_cycles(given, cycle)), rel=0.1)


def test_a_short_overheating_is_not_averaged_away(tmp_path):
    """Robinson's sum over the rows, for a flaw so small that its reference stress is the nominal one."""
    corners = [
        (0, 10, 540),
        (80, 10, 545),
        (81, 10.5, 610),
        (84, 10.5, 610),
        (85, 7, 560),
        (167, 9, 540),
        (168, 10, 540),
    ]
    log = sampled(corners, 2)
    rupture = {"law": "larson_miller", "C": 20, "coefficients": [33000, -6000]}
    tables = {"flaw": {"kind": "through", "half_length": 0.01}, "growth": {}, "material": {"rupture": rupture}}
    given = reading(log, tmp_path, TEN_TO_ONE, component=PLATE, **tables)
    rupture_times = 10 ** ((33000 - 6000 * np.log10(10 * log["P [MPa]"])) / (log["T [degC]"] + 273.15) - 20)
    # The pooling aims at 2 %.
    assert life(given) == pytest.approx(1 / np.mean(1 / rupture_times), rel=0.02)


def test_the_number_of_cycles_does_not_grow_with_the_log(tmp_path):
    rng = np.random.default_rng(1)
    log = sampled(repeats=20, minutes=60)
    log["P [MPa]"] *= rng.uniform(0.3, 1, len(log))
    found = tomllib.loads(pfm.Scenario(reading(log, tmp_path, {"classes": 5})).text)["operation"]["reduced"]["past"]
    kinds = [item["kind"] for item in found["classes"]]
    assert kinds.count("hold") <= 5 and kinds.count("start_up") + kinds.count("load_change") <= 5


@pytest.mark.parametrize(
    ("operation", "cycles", "faster"),
    [
        ({"future_starts": 2}, [], 2),
        ({"future_pressure_factor": 1.1}, [], 1.1**3),
        ({"future": "cycles"}, [{"every": 42, "max": {"primary_membrane": 100}}], 4),
        ({"future": "repeat"}, [{"every": 42, "start": 336, "max": {"primary_membrane": 100}}], 5),
    ],
)
def test_the_future_starts_where_the_log_ends(tmp_path, operation, cycles, faster):
    """This flaw lasts some ten weeks, so that the two of the log count."""
    tables = IN_A_PLATE | {"growth": {"fatigue": PARIS | {"C": PARIS["C"] * WEEKS_OF_LIFE / 10}}}
    given = reading(sampled(repeats=2, minutes=60), tmp_path, TEN_TO_ONE | operation, **tables)
    assert life(given | ({"cycle": cycles} if cycles else {})) == pytest.approx(168 * (2 + 8 / faster), rel=1e-3)


def test_starting_twice_as_often_is_one_sweep(tmp_path):
    tables = IN_A_PLATE | {"growth": {"fatigue": PARIS | {"C": lognormal(PARIS["C"], 0.5)}}}
    tables["assessment"] = tables["assessment"] | {"period": 168 * WEEKS_OF_LIFE / 2}
    given = reading(sampled(repeats=1, minutes=60), tmp_path, TEN_TO_ONE | {"time_zero": "end"}, **tables)
    found = pfm.sweep(given, {"future_starts": [1, 2]}, samples=2000, method="lhs")["failure_probability"]
    # Twice as often, the median life is the period. As logged, C must be twice its median: Φ(-ln 2/σ).
    assert found.values[:, -1] == pytest.approx([0.0711, 0.5], abs=0.002)


def test_twice_the_starts_cut_the_same_hours_into_shorter_holds(tmp_path):
    given = reading(sampled(repeats=2), tmp_path, {"time_zero": "end", "future_starts": 2}, **CREEP_FATIGUE)
    assert life(given) == pytest.approx(life(with_cycles(given, WEEKLY | {"every": 84, "hold": 75})), rel=0.03)


def test_a_stored_scenario_opens_without_its_log(tmp_path):
    given = reading(sampled(repeats=1), tmp_path, {"thermal": THERMAL}, flaw=AXIAL, **CREEP_FATIGUE)
    first = pfm.assess(given)
    Path(given["operation"]["file"]).unlink()
    stored = pfm.Scenario.from_text(first.attrs["scenario"])
    assert (life(stored), pfm.assess(stored).attrs["warnings"]) == (first["life"], first.attrs["warnings"])
    with pytest.raises(pfm.InputError, match="reduced already"):
        stored.replace({"operation.smooth": False})


def test_the_printed_blocks_stand_for_the_log(tmp_path):
    given = reading(sampled(repeats=1), tmp_path, {"thermal": THERMAL}, **CREEP_FATIGUE)
    result = pfm.cycles(given)
    blocks = tomllib.loads(result.attrs["blocks"])["cycle"]
    assert life(with_cycles(given, *blocks)) == pytest.approx(life(given), rel=1e-3)
    end = pfm.assess(given).isel(time=-1)
    assert float(result["growth"].sum()) == pytest.approx(float(end["depth"]) - AXIAL["depth"], rel=0.02)
    assert result["start_up_time"].values == pytest.approx([8.5], abs=0.5)


@pytest.mark.slow
def test_the_header_goes_from_its_log_to_a_date(pfm_command, tmp_path):
    assert pfm_command("new", "h.toml", "--template", "p91_header")[0] == 0
    status, output, errors = pfm_command("cycles", "h.toml", "--out", "found")
    assert status == 0 and "screening estimate" in errors and "no effect" not in errors
    assert (tmp_path / "found/cycle-blocks.toml").read_text(encoding="utf-8") in output
    assert (tmp_path / "found/plot.png").read_bytes().startswith(b"\x89PNG")
    plan = pfm.plan("h.toml", 0.05, goal="next", samples=500)
    days = np.timedelta64(int(plan["planned_time"].values[0] // 24), "D")
    assert plan["planned_date"].values[0] == str(np.datetime64("2024-01-09") + days)


def first_rates(given):
    """Of fatigue growth at each point of the front, in mm/h."""
    first = pfm.assess(given | {"assessment": {"period": 100}})["fatigue_growth"].values[0]
    return np.array([1 / cycle.every for cycle in as_scenario(given)[1].medians.cycle]) @ first


def test_heating_opens_a_flaw_that_is_far_from_the_wetted_face(tmp_path):
    """The plate is heated under pressure and cooled under none, each at 200 K/h. A shallow flaw feels little of it."""
    corners = [(0, 0, 100), (1, 10, 100), (3, 10, 500), (4, 10, 500), (5, 0, 500), (7, 0, 100), (8, 0, 100)]
    operation = {"thermal": THERMAL | {"stress_concentration": 20}, "per_pressure": {"primary_membrane": 4}}
    flaw = {"kind": "surface", "depth": 15, "half_length": 16}
    given = reading(sampled(corners, 2, 5), tmp_path, operation, component=PLATE, flaw=flaw)
    cooling = 20 * 1.9e5 * 1.2e-5 / 0.7 * 200 * 20**2 / (6 * 3600) * np.array([1 / 3, -1, 1 / 2])
    heated = {"pressure": 10, "primary_membrane": 40, "secondary_polynomial": list(-cooling)}
    by_hand = with_cycles(given, {"every": 8, "max": heated, "min": {"secondary_polynomial": list(cooling)}})
    # The tip lies between the depths that cooling and heating open, where both counts add. Neither passes the true one.
    assert 1 <= first_rates(given)[0] / first_rates(by_hand)[0] < 2


def test_a_flaw_in_the_middle_of_the_wall_is_the_same_from_either_side(tmp_path):
    log = sampled(
        [(0, 0, 100), (1, 0, 100), (2, 10, 540), (10, 10, 540), (12, 0, 300), (15, 0, 100), (16, 0, 100)], 2, 5
    )
    flaw = {"kind": "embedded", "orientation": "axial", "centre_depth": 10, "half_height": 2, "half_length": 8}
    operation = {"thermal": THERMAL | {"stress_concentration": 15}}
    inner, outer = (life(reading(log, tmp_path, operation, flaw=flaw | {"side": side})) for side in ("inner", "outer"))
    assert inner == pytest.approx(outer, rel=0.03)


@pytest.mark.parametrize("share_above", [0.5, 0.03])
def test_pooling_hides_no_cycle_under_a_threshold(tmp_path, share_above):
    ranges = np.random.default_rng(1).uniform(1, 10, 500)
    pressures = np.append(np.column_stack([np.full(500, 10), 10 - ranges]), 10)
    log = pd.DataFrame({"Time [h]": range(1001), "P [MPa]": pressures})
    intensities = 10 * ranges * root(THROUGH["half_length"])
    threshold = np.quantile(intensities, 1 - share_above)
    keys = TEN_TO_ONE | {"fixed_temperature": 20, "smooth": False}
    given = reading(log, tmp_path, keys, **IN_A_PLATE, growth={"fatigue": PARIS | {"threshold": threshold}})

    def rate_above(least):
        return PARIS["C"] * np.sum(intensities[intensities > least] ** 3) / 1000

    # It errs high by one class at the most, and these span under a tenth of the range.
    assert rate_above(threshold) <= first_rates(given)[0] <= 1.1 * rate_above(0.9 * threshold)


@pytest.mark.parametrize("bending", [9, -9])
def test_the_highest_pressure_is_checked_whichever_face_it_opens(tmp_path, bending):
    loads = {"primary_membrane": 5, "primary_bending": bending}
    tables = {"component": PLATE, "flaw": THROUGH, "growth": {}, "material": {"toughness": 45}}
    tables["assessment"] = {"period": 100, "diagram": "lefm"}
    given = reading(sampled(repeats=1, minutes=60), tmp_path, {"per_pressure": loads}, **tables)
    by_hand = with_cycles(given, {"every": 168, "max": {key: 10 * value for key, value in loads.items()}})
    assert float(pfm.assess(given)["use"][0]) == pytest.approx(float(pfm.assess(by_hand)["use"][0]))


def breaks_under(stress):
    """The chance that the toughness below is under the K of this stress."""
    return stats.norm.cdf(np.log(stress * root(THROUGH["half_length"]) / 15) / np.sqrt(np.log1p(0.2**2)))


TEST_CYCLE = {"every": 100, "max": {"primary_membrane": 130}}


@pytest.mark.parametrize(
    ("operation", "cycles", "overload_row", "survived"),
    [
        ({"future_pressure_factor": 1.3}, None, None, 336),
        ({"future": "cycles"}, [TEST_CYCLE], None, 336),
        ({"future": "repeat"}, [TEST_CYCLE], None, 336),
        ({}, None, 300, 200),
        (None, [{"every": 168, "max": {"primary_membrane": 100}}, TEST_CYCLE | {"start": 336}], None, 336),
    ],
    ids=["uprating", "own cycles", "added test", "overload still to come", "no log"],
)
def test_evidence_covers_only_the_loads_that_came_before_it(tmp_path, operation, cycles, overload_row, survived):
    """The part has survived 100 MPa, and 130 MPa is to come."""
    log = sampled(repeats=2, minutes=60)
    if overload_row:
        log.loc[overload_row, "P [MPa]"] = 13
    tables = {"component": PLATE, "flaw": THROUGH, "material": {"toughness": lognormal(15, 0.2)}, "cycle": cycles}
    tables |= {"assessment": {"period": 1000, "diagram": "lefm"}, "evidence": {"survived": survived}}
    given = reading(log, tmp_path, TEN_TO_ONE | (operation or {}), **tables)
    result = pfm.run(with_cycles(given, *cycles) if operation is None else given, 2000, method="lhs")
    expected = (breaks_under(130) - breaks_under(100)) / (1 - breaks_under(100))
    assert float(result["failure_probability"][-1]) == pytest.approx(expected, abs=0.002)


def brittle(tmp_path, toughness, log=None, **tables):
    tables = {"component": PLATE, "flaw": THROUGH, "material": {"toughness": toughness}} | tables
    tables["assessment"] = {"period": 1000, "diagram": "lefm", "safety_factor": 1}
    return reading(sampled(repeats=2, minutes=60) if log is None else log, tmp_path, TEN_TO_ONE, **tables)


def test_evidence_does_not_delay_the_verdict_at_the_medians(tmp_path):
    assert life(brittle(tmp_path, 12, evidence={"survived": 336})) == 0  # K is 12.5


def test_a_replacement_meets_the_peaks_that_the_old_part_had_survived(tmp_path):
    """The first flaw has survived 100 MPa and is found for certain. Its successor breaks on its first start."""
    log = sampled(repeats=2, minutes=60)
    log.loc[:168, "P [MPa]"] /= 2
    inspection = {"at": [900], "action": "replace", "pod": {"model": "lognormal", "a50": 0.01, "a90": 0.02}}
    given = brittle(tmp_path, lognormal(15, 0.2), log, evidence={"survived": 336}, inspection=inspection)
    found = pfm.run(given, 2000, method="lhs")["failure_probability"][-1]
    assert float(found) == pytest.approx(breaks_under(100), abs=0.002)


def test_a_dip_in_toughness_between_the_coldest_and_hottest_rows_is_checked(tmp_path):
    log = sampled([(0, 10, 100), (10, 10, 290), (40, 10, 290), (50, 10, 420), (60, 10, 100)], 1, 60)
    given = brittle(tmp_path, {"temperature": [0, 200, 290, 450], "value": [60, 60, 20, 60]}, log)
    assert float(pfm.assess(given)["use"][0]) == pytest.approx(100 * root(THROUGH["half_length"]) / 20)


def test_a_gap_makes_more_holds_and_not_longer_ones(tmp_path):
    """Primary creep starts afresh in each, so their length matters."""
    tables = {"material": {"name": "P91"}, "growth": {"creep": {"law": "omega"}}, "assessment": {"period": 1e5}}
    log = sampled(repeats=8, minutes=60)
    whole, gapped = (pfm.cycles(reading(x, tmp_path, **tables)) for x in (log, log.drop(range(251, 250 + 3 * 168))))
    assert float(gapped["hold"][0]) == pytest.approx(150, rel=0.01)  # the ramps add a little
    assert float(gapped["growth"].sum()) == pytest.approx(float(whole["growth"].sum()), rel=1e-3)


def test_twice_the_starts_have_twice_the_quenches_on_the_way_up(tmp_path):
    def log(hours):
        start = [(0, 0, 60), (2, 4, 400), (2.1, 4, 250), (2.5, 5, 420), (4, 10, 550)]
        return sampled([*start, (hours - 10, 10, 550), (hours - 2, 0, 60), (hours, 0, 60)], 2, 2)

    keys = {"time_zero": "end", "thermal": THERMAL | {"stress_concentration": 10}}
    scaled, logged = reading(log(48), tmp_path, keys | {"future_starts": 2}), reading(log(24), tmp_path, keys)
    assert life(scaled) == pytest.approx(life(logged), rel=0.01)


def test_hot_starts_count_once_their_pressure_is_given(tmp_path):
    day = [(0, 0, 20), (1, 10, 550), (8, 10, 550), (9, 3, 500), (15, 3, 500), (16, 10, 550), (23, 10, 550), (24, 0, 20)]
    keys = TEN_TO_ONE | {"time_zero": "end", "future_starts": 2}
    given = reading(sampled(day, 2, 60), tmp_path, keys, **IN_A_PLATE)
    assert life(given) == pytest.approx(24 * WEEKS_OF_LIFE / (2 + 0.7**3), rel=1e-3)
    assert any("not on its deep load changes (2)" in text for text in pfm.Scenario(given).warnings)
    given["operation"]["shut_down_pressure"] = "40 bar"
    assert life(given) == pytest.approx(12 * WEEKS_OF_LIFE / (1 + 0.7**3), rel=1e-3)
    assert not any("deep load changes" in text for text in pfm.Scenario(given).warnings)
    given["operation"]["shut_down_pressure"] = 40
    with pytest.raises(pfm.InputError, match="would never start"):
        pfm.Scenario(given)


def idle_then_cycling(tmp_path, **tables):
    """Steady for 400 h, and then 20 cycles of 100 MPa in the next 400."""
    hours = np.arange(0, 801, 10)
    log = pd.DataFrame({"Time [h]": hours, "P [MPa]": np.where((hours > 400) & (hours % 20 > 0), 0, 10)})
    tables |= {"growth": {"fatigue": PARIS | {"C": lognormal(PARIS["C"] * WEEKS_OF_LIFE / 15, 0.5)}}}
    tables |= IN_A_PLATE | {"assessment": {"period": 800, "critical_half_length": 20}}
    return reading(log, tmp_path, TEN_TO_ONE | {"fixed_temperature": 20, "smooth": False}, **tables)


def test_evidence_within_a_log_is_not_credited_with_the_cycles_that_came_after_it(tmp_path):
    """Surviving the steady half says nothing, so the flaw fails where C is over 15/20 of its median."""
    result = pfm.run(idle_then_cycling(tmp_path, evidence={"survived": 400}), 2000, method="lhs")
    expected = stats.norm.cdf(np.log(20 / 15) / np.sqrt(np.log1p(0.5**2)))
    assert float(result["failure_probability"][-1]) == pytest.approx(expected, abs=0.002)
    assert "lies within" not in result.attrs["warnings"]


def test_evidence_that_is_added_to_a_stored_log_is_warned_of(tmp_path):
    stored = pfm.Scenario.from_text(pfm.Scenario(idle_then_cycling(tmp_path)).text)
    assert any("400 h lies within" in text for text in stored.replace({"evidence.survived": 400}).warnings)


def with_visits(given, *times):
    """They cannot see the flaw, and so tell nothing."""
    pod = {"model": "lognormal", "a50": 300, "a90": 600}
    return given | {"evidence": {"inspection": [{"at": time, "pod": pod} for time in times]}}


@pytest.mark.parametrize("times", [(300, 700), (165, 840), (245,)], ids=["all gap", "nearly all gap", "just before it"])
def test_a_gap_between_two_times_of_evidence_is_like_the_whole_past(tmp_path, times):
    """Five of the eight start-ups were logged, in five of the eight weeks."""
    log = sampled(repeats=8, minutes=60).drop(range(251, 250 + 3 * 168))
    tables = IN_A_PLATE | {"growth": {"fatigue": PARIS | {"C": PARIS["C"] * WEEKS_OF_LIFE / 20}}}
    given = reading(log, tmp_path, TEN_TO_ONE, **tables)
    assert life(with_visits(given, *times)) == pytest.approx(20 * 168, rel=1e-3)


@pytest.mark.parametrize(
    ("operation", "tables"),
    [
        ({}, {"material": {"name": "P91"}, "growth": {"creep": {"law": "omega"}}}),
        ({"thermal": THERMAL | {"stress_concentration": 5}}, CREEP_FATIGUE),
    ],
    ids=["primary creep", "relaxation"],
)
def test_evidence_in_the_middle_of_a_hold_does_not_start_it_afresh(tmp_path, operation, tables):
    given = reading(sampled(repeats=2), tmp_path, operation, assessment={"period": 336}, **tables)
    whole, divided = (float(pfm.cycles(x)["growth"].sum()) for x in (given, with_visits(given, 40, 100, 250)))
    assert divided == pytest.approx(whole, rel=0.02)  # the pooling aims at 2 %


@pytest.mark.parametrize(
    "keys", [{"temperature_offset": {"distribution": "normal", "mean": 0, "sd": 5}}, {"thermal": THERMAL}, TEN_TO_ONE]
)
def test_what_only_the_log_has_is_said_not_to_reach_further_cycles(tmp_path, keys):
    given = reading(sampled(repeats=1, minutes=60), tmp_path, keys | {"future": "cycles"}, cycle=[WEEKLY])
    said = f"No [[cycle]] takes anything from operation.{next(iter(keys))},"
    assert any(text.startswith(said) for text in pfm.Scenario(given).warnings)


@pytest.mark.parametrize("keys", [{}, {"temperature_offset": 15}, {"future_temperature_offset": -20}], ids=str)
def test_corrosion_that_peaks_in_the_cool_hours_is_summed_as_the_rows_are(tmp_path, keys):
    corners = [(0, 10, 300), (50, 10, 300), (51, 10, 220), (70, 10, 220), (80, 10, 90), (99, 10, 110), (100, 10, 300)]
    log, temperatures, rates = sampled(corners, 2), [20, 100, 130, 320], [1e-6, 1e-4, 1e-7, 1e-7]
    law = {"law": "power", "C": 1e-6, "m": 0, "rate_unit": "mm/h", "k_unit": "MPa m^0.5"}
    table = {"temperature": temperatures, "value": rates}
    tables = {"growth": {"corrosion": law | {"C": table}}, "assessment": {"period": 1e4}}
    given = reading(log, tmp_path, keys | {"time_zero": "end"}, **tables)
    mean_rate = np.exp(np.interp(log["T [degC]"] + sum(keys.values()), temperatures, np.log(rates))).mean()
    # The cuts aim at 2 %.
    assert float(pfm.assess(given)["growth"].sum()) == pytest.approx(1e4 * mean_rate, rel=0.02)
    stored = pfm.Scenario.from_text(pfm.Scenario(given | {"growth": {"corrosion": law}}).text)
    assert any("not pooled for these tables" in text for text in stored.replace({"growth.corrosion.C": table}).warnings)


def test_the_summary_has_the_toughness_ratio_of_the_logs_peak(tmp_path):
    found = pfm.summary(pfm.assess(brittle(tmp_path, 50)))["initial"]["toughness_ratio"]
    assert found == pytest.approx(100 * root(THROUGH["half_length"]) / 50)
