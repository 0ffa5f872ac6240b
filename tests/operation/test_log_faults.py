"""Whatever is wrong with a log is named with its row, and other ways to write it give the same cycles."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from plant_logs import CREEP_FATIGUE, THERMAL, WEEK, reading, sampled

import pfm
from pfm.io import long_tables

PRESSURE, TEMPERATURE = "P [MPa]", "T [degC]"


def warnings_of(*arguments, **tables):
    return "\n".join(pfm.Scenario(reading(*arguments, **tables)).warnings)


def reduced(*arguments, **tables):
    return tomllib.loads(pfm.Scenario(reading(*arguments, **tables)).text)["operation"]["reduced"]["past"]


def assert_is_two_weeks(span):
    """As `WEEK` has them."""
    (start_up,) = (item for item in span["classes"] if item["kind"] == "start_up")
    at_load = sum(x["count"] * x["hold"] for x in span["classes"] if x["kind"] == "hold" and x["pressure"] > 9.9)
    assert (span["hours"], span["start_ups"]) == (pytest.approx(336), 2)
    assert (start_up["count"], start_up["pressure"], start_up["temperature"]) == pytest.approx((2, 10, 550), rel=1e-3)
    assert at_load == pytest.approx(300, rel=0.01)  # the ramps add a little


def in_us_units(log):
    psi, fahrenheit = log[PRESSURE] * 145.03774, log[TEMPERATURE] * 1.8 + 32
    stamps = log["Time"].dt.strftime("%m/%d/%Y %I:%M:%S %p")
    return pd.DataFrame({"Timestamp": stamps, "PT-101 (psig)": psi, "TE-101 (°F)": fahrenheit})


def by_tags(log):
    tags = {PRESSURE: ("1LBA10CP001", "MPa"), TEMPERATURE: ("1LBA10CT001", "degC")}
    parts = [log[["Time"]].assign(Tag=tag, Value=log[column], Unit=unit) for column, (tag, unit) in tags.items()]
    return pd.concat(parts)


FORMS = {
    "plain": lambda log: log,
    "latest first": lambda log: log[::-1],
    "US": in_us_units,
    "tags": by_tags,
    "German": lambda log: log.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"),
    "date and clock": lambda log: log.assign(Time=log["Time"].dt.time, Date=log["Time"].dt.date),
    "minutes": lambda log: log.drop(columns="Time").assign(**{"Time [min]": 30 * np.arange(len(log))}),
    "Unix": lambda log: log.assign(Time=(log["Time"] - pd.Timestamp(0)).dt.total_seconds()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_logs_form_does_not_change_its_cycles(tmp_path, form):
    assert_is_two_weeks(reduced(FORMS[form](sampled(repeats=2, minutes=30)), tmp_path))


def test_a_long_file_is_read_in_parts_to_the_same_cycles_and_rows(tmp_path, monkeypatch):
    for name, value in {"WHOLE_BYTES": 2000, "_HEAD_BYTES": 1000, "_CELLS_AT_ONCE": 600}.items():
        monkeypatch.setattr(long_tables, name, value)
    log = sampled(repeats=2, minutes=30).astype(object)
    log.loc[500, PRESSURE] = "Bad"
    assert_is_two_weeks(reduced(log, tmp_path))
    assert "row 502" in warnings_of(log, tmp_path)


def test_a_log_of_changes_alone_needs_its_longest_gap(tmp_path):
    corners = [*WEEK[:-1], *((168 + hour, *levels) for hour, *levels in WEEK)]
    log = pd.DataFrame(corners, columns=["Time [h]", PRESSURE, TEMPERATURE])
    assert_is_two_weeks(reduced(log, tmp_path, {"longest_gap": 200}))
    assert "row 5: the reading before is 150 h earlier" in warnings_of(log, tmp_path, {"longest_gap": 200})


@pytest.mark.parametrize("start", ["2023-03-20", "2023-10-23"])
def test_a_change_of_the_clocks_neither_adds_nor_loses_time(tmp_path, start):
    log = sampled(repeats=2, minutes=30)
    log["Time"] = pd.date_range(start, periods=len(log), freq="30min", tz="Europe/Berlin")
    assert_is_two_weeks(reduced(log, tmp_path))
    log["Time"] = log["Time"].dt.tz_localize(None)
    assert_is_two_weeks(reduced(log, tmp_path))
    assert "change of the clocks" in warnings_of(log, tmp_path)


def test_time_that_runs_backwards_is_refused(tmp_path):
    log = sampled(repeats=1)
    log.loc[300, "Time"] -= pd.Timedelta(hours=3)
    with pytest.raises(pfm.InputError, match="row 302: time runs backwards"):
        reduced(log, tmp_path)


def test_a_long_gap_is_named_and_is_not_bridged(tmp_path):
    """Bridged, this one would hide a stop and a start, and count their time as at full load."""
    log = sampled(repeats=8).drop(range(500, 1508))
    assert "row 502: a gap ends here, the longest after 168 h" in warnings_of(log, tmp_path)
    classes = reduced(log, tmp_path)["classes"]
    assert sum(item["count"] for item in classes if item["kind"] == "start_up") == pytest.approx(8, rel=1e-3)


@pytest.mark.parametrize("word", ["Bad", "I/O Timeout", "", "#N/A", -9999])
def test_a_bad_value_is_named_and_is_no_cycle(tmp_path, word):
    log = sampled(repeats=2, minutes=30).astype(object)
    log.loc[100, PRESSURE] = word
    assert "row 102" in warnings_of(log, tmp_path)
    assert_is_two_weeks(reduced(log, tmp_path))


@pytest.mark.parametrize("column", [PRESSURE, TEMPERATURE])
def test_a_frozen_sensor_is_named(tmp_path, column):
    log = sampled(repeats=2, noise=(0.02, 0.5))
    assert "frozen" not in warnings_of(log, tmp_path)
    log.loc[200:400, column] = log.loc[200, column]
    assert f'row 202: "{column}" stops changing' in warnings_of(log, tmp_path)


def test_a_temperature_above_a_laws_range_is_named(tmp_path):
    log = sampled(repeats=1)
    log.loc[400:430, TEMPERATURE] = 680
    tables = CREEP_FATIGUE | {"material": CREEP_FATIGUE["material"] | {"creep": {"law": "blackburn_sus304"}}}
    with pytest.raises(pfm.InputError, match=r"row 4[0-3]\d is 680 °C, outside the range"):
        reduced(log, tmp_path, **tables)


@pytest.mark.parametrize(
    ("operation", "said"),
    [
        ({"time_zero": "2030-01-01"}, "the log runs from 2023-01-02 00:00 to 2023-01-09 00:00"),
        ({"future": "cycles"}, r"\[\[cycle\]\]"),
        ({"pressure": "Drum"}, "Drum"),
        ({"thermal": THERMAL | {"heat_transfer": 3000}}, "thermal.conductivity"),
        ({"thermal": THERMAL, "fixed_temperature": 500}, "needs a logged temperature"),
    ],
)
def test_keys_that_do_not_suit_the_log_are_refused(tmp_path, operation, said):
    with pytest.raises(pfm.InputError, match=said):
        reduced(sampled(repeats=1, minutes=60), tmp_path, operation)


def test_two_pressures_are_not_guessed_between(tmp_path):
    log = sampled(repeats=2, minutes=30).assign(**{"Drum [bar]": 3.0})
    with pytest.raises(pfm.InputError, match="the pressure could be any of"):
        reduced(log, tmp_path)
    assert_is_two_weeks(reduced(log, tmp_path, {"pressure": "P"}))


def test_a_workbook_and_its_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "log.xlsx") as book:
        sampled(repeats=1, minutes=60).to_excel(book, sheet_name="Unit 1", index=False)
        sampled(repeats=2, minutes=60).to_excel(book, sheet_name="Unit 2", index=False)
    assert_is_two_weeks(reduced("", tmp_path, {"file": str(path), "sheet": "Unit 2"}))


def test_units_and_the_order_of_dates_can_be_given(tmp_path):
    log = sampled(repeats=2, minutes=60).set_axis(["When", "A", "B"], axis=1)
    log = log.assign(A=10 * log["A"], B=log["B"] + 273.15, When=log["When"].dt.strftime("%y-%m-%d %H:%M"))
    keys = {"pressure": "A", "temperature": "B", "unit": {"pressure": "bar", "temperature": "K"}, "date_order": "ymd"}
    assert_is_two_weeks(reduced(log, tmp_path, keys))


def test_a_change_over_a_long_step_is_not_guessed_to_be_slow(tmp_path):
    """Only changes are stored, and each run ends in a trip."""
    week = [(0, 0, 20), (8, 0, 20), (8.1, 5, 300), (8.2, 10, 550), (158.2, 5, 300), (158.3, 0, 20)]
    rows = [*week, *((168 + hour, *levels) for hour, *levels in week), (336, 0, 20)]
    log = pd.DataFrame(rows, columns=["Time [h]", PRESSURE, TEMPERATURE])
    with pytest.raises(pfm.InputError, match=r"row 6: .* 150 h earlier.*interpolation"):
        reduced(log, tmp_path, {"longest_gap": 200})
    assert_is_two_weeks(reduced(log, tmp_path, {"longest_gap": 200, "interpolation": "step"}))


def test_two_exports_in_one_file_must_have_the_same_units(tmp_path):
    log = sampled(repeats=2, minutes=60)
    first, second = log[:100].to_csv(index=False), log[100:].to_csv(index=False)
    assert_is_two_weeks(reduced(first + second, tmp_path))
    with pytest.raises(pfm.InputError, match=r'row 102 has no time, and says "P \[bar\]"'):
        reduced(first + second.replace("MPa", "bar"), tmp_path)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 3, 2]], ids=["before", "after"])
def test_each_signal_may_have_times_of_its_own(tmp_path, order):
    pressures, temperatures = sampled(repeats=2, minutes=60), sampled(repeats=2, minutes=30)
    columns = [pressures[["Time", PRESSURE]], temperatures[["Time", TEMPERATURE]].rename(columns={"Time": "Time 2"})]
    log = pd.concat(columns, axis=1).iloc[:, order]
    assert_is_two_weeks(reduced(log, tmp_path))
    with pytest.raises(pfm.InputError, match="its own times"):
        reduced(log, tmp_path, {"time": "Time"})


@pytest.mark.parametrize(("column", "said"), [(PRESSURE, "from row 202"), (TEMPERATURE, "row 202: .* frozen")])
def test_a_dead_sensor_that_reads_nothing_is_named(tmp_path, column, said):
    log = sampled(repeats=2, noise=(0.02, 0.5))
    log.loc[200:500, column] = 0.0
    assert re.search(said, warnings_of(log, tmp_path))


@pytest.mark.parametrize(("column", "value"), [(PRESSURE, 3.4e38), (TEMPERATURE, -273.15)])
def test_an_impossible_reading_is_named_and_left_out(tmp_path, column, value):
    log = sampled(repeats=2, minutes=60)
    log.loc[100, column] = value
    assert "row 102" in warnings_of(log, tmp_path)
    assert_is_two_weeks(reduced(log, tmp_path))


@pytest.mark.parametrize(("column", "other"), [(PRESSURE, "Filter dP [bar]"), (TEMPERATURE, "Ambient [degC]")])
def test_a_difference_or_the_weather_is_not_taken_for_the_load(tmp_path, column, other):
    log = sampled(repeats=1, minutes=60).rename(columns={column: "Drum"}).assign(**{other: 3.0})
    with pytest.raises(pfm.InputError, match="clearly holds"):
        reduced(log, tmp_path)


def test_a_sound_sensor_that_is_logged_in_whole_degrees_is_not_taken_as_frozen(tmp_path):
    log = sampled(repeats=2, noise=(0, 0.2)).round({TEMPERATURE: 0})
    assert "frozen" not in warnings_of(log, tmp_path)
    assert_is_two_weeks(reduced(log, tmp_path))


@pytest.mark.parametrize(("column", "least"), [(PRESSURE, 0), (TEMPERATURE, 20)])
def test_a_dead_sensor_is_named_though_it_has_noise(tmp_path, column, least):
    log = sampled(repeats=2, noise=(0.02, 0.5))
    log.loc[200:500, column] += least - log.loc[200:500, column].mean()
    log.loc[700, TEMPERATURE] = 590
    assert "the other signal is at its top, from row 202" in warnings_of(log, tmp_path)


def test_a_frozen_sensor_with_few_digits_is_named(tmp_path):
    log = sampled(repeats=2, noise=(0, 0.6)).round({TEMPERATURE: 0})
    assert "stops changing" not in warnings_of(log, tmp_path)
    log.loc[200:500, TEMPERATURE] = 530
    assert f'row 202: "{TEMPERATURE}" stops changing' in warnings_of(log, tmp_path)


@pytest.mark.parametrize(("column", "least"), [(PRESSURE, 0), (TEMPERATURE, 20)])
def test_a_dead_sensor_is_named_in_a_plant_that_never_stops(tmp_path, column, least):
    log = sampled([(0, 10, 550), (168, 10, 550)], 1, noise=(0.02, 0.5))
    assert not re.search(r"rows? \d", warnings_of(log, tmp_path))
    log.loc[200:500, column] += least - log.loc[200:500, column].mean()
    assert "the other signal is at its top, from row 202" in warnings_of(log, tmp_path)


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("Good", True, False), ("Quality", 0, 2**31), ("Quality", "0x0", "0x80320000"), ("Status", "OK", "Stale")],
)
def test_a_reading_that_is_marked_bad_is_no_cycle(tmp_path, header, good, bad):
    log = sampled(repeats=2, minutes=30).assign(**{header: good})
    log.loc[100, [PRESSURE, header]] = 0, bad
    assert "row 102" in warnings_of(log, tmp_path)
    assert_is_two_weeks(reduced(log, tmp_path))


def test_a_mark_of_quality_that_is_not_known_is_named(tmp_path):
    log = sampled(repeats=1, minutes=60).assign(Quality=100)
    assert "Quality" not in warnings_of(log, tmp_path)
    log.loc[100, "Quality"] = 0
    assert 'row 102: "Quality" has the marks "100", "0"' in warnings_of(log, tmp_path)


def test_a_coarse_temperature_is_named_though_the_pressure_has_many_rows(tmp_path):
    log = sampled([(0, 10, 550), (10.2, 10, 550), (10.3, 10, 400), (14, 10, 400), (24, 10, 550)], 1, 1)
    log.loc[log.index % 60 > 0, TEMPERATURE] = np.nan
    assert "row 662: the temperature changes by 150 °C in one step of 1 h" in warnings_of(
        log, tmp_path, {"thermal": THERMAL}
    )


def test_marks_that_only_look_bad_drop_no_reading(tmp_path):
    log = sampled(repeats=2, minutes=60).assign(**{"Status word": 2**31, "Quality": "Good", "Flag": "No fault"})
    log.loc[100:, "Quality"] = "GOOD"
    assert not re.search(r"rows? \d", warnings_of(log, tmp_path))
    assert_is_two_weeks(reduced(log, tmp_path))
