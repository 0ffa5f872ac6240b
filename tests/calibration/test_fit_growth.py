import tomllib

import numpy as np
import pytest
from fit_command import command, no_plots, public, table_file  # noqa: F401
from scipy import stats

from pfm.calibration import CrackRecord, fit_crack_records, fit_growth
from pfm.errors import InputError

pytestmark = pytest.mark.usefixtures("no_plots")
DRIVING = np.geomspace(8, 40, 12)


def wide_plate(length):
    return 100 * np.sqrt(np.pi * length / 1000)


def cycles_in_wide_plate(length, constant, exponent):
    power = 1 - exponent / 2
    return (length**power - length[0] ** power) / (power * constant * wide_plate(1.0) ** exponent)


def test_many_specimens_give_their_joint_distribution():
    count, covariance = 400, [[0.5**2, -0.95 * 0.5 * 0.15], [-0.95 * 0.5 * 0.15, 0.15**2]]
    drawn = np.random.default_rng(1).multivariate_normal([np.log(1e-8), 3], covariance, count)
    rate = np.exp(drawn[:, :1]) * DRIVING ** drawn[:, 1:]
    fit = fit_growth(np.tile(DRIVING, count), rate.ravel(), specimen=np.repeat(range(count), len(DRIVING)))
    block = tomllib.loads(fit.block())
    law = block["growth"]["fatigue"]
    # Three standard errors for 400 specimens.
    assert law["C"] == {
        "distribution": "lognormal",
        "median": pytest.approx(1e-8, rel=0.075),
        "cov": pytest.approx(np.sqrt(np.expm1(0.25)), rel=0.12),
    }
    assert law["m"] == {
        "distribution": "normal",
        "mean": pytest.approx(3, abs=0.023),
        "sd": pytest.approx(0.15, rel=0.11),
    }
    assert block["correlation"][0]["rho"] == pytest.approx(-0.95, abs=0.015)


def test_one_specimen_gives_the_errors_of_least_squares_as_epistemic():
    rate = 2e-3 * DRIVING**0.8 * np.random.default_rng(2).lognormal(0, 0.2, len(DRIVING))
    law = tomllib.loads(fit_growth(DRIVING, rate, law="creep_j").block())["growth"]["creep"]
    line = stats.linregress(np.log(DRIVING), np.log(rate))
    assert law["C2"]["epistemic"] and law["m2"]["epistemic"]
    assert [law["m2"]["mean"], law["m2"]["sd"]] == pytest.approx([line.slope, line.stderr])
    assert np.log1p(law["C2"]["cov"] ** 2) == pytest.approx(line.intercept_stderr**2)


def test_few_specimens_are_no_surer_than_their_number_allows():
    level = np.array([-0.4, 0.0, 0.4])
    rate = 1e-8 * np.exp(level[:, None]) * DRIVING**3
    fit = fit_growth(np.tile(DRIVING, 3), rate.ravel(), specimen=np.repeat(range(3), len(DRIVING)))
    centre = np.array([1, np.log(DRIVING).mean()])
    assert centre @ fit.covariance @ centre >= stats.sem(level) ** 2


def test_coarse_readings_give_the_exact_law():
    length = np.array([2.0, 3, 5, 8, 12])
    fit = fit_crack_records([CrackRecord("1", cycles_in_wide_plate(length, 1e-8, 3.5), length, wide_plate)])
    assert [fit.constant / 1e-8, fit.exponent, fit.life_ratios["1"]] == pytest.approx([1, 3.5, 1], rel=1e-4)


def test_noisy_readings_that_step_back_are_joined_and_not_dropped():
    length = np.linspace(2, 22, 3000)
    read = length + np.random.default_rng(3).normal(0, 0.005, len(length))
    assert (np.diff(read) < 0).any()
    fit = fit_crack_records([CrackRecord("1", cycles_in_wide_plate(length, 1e-8, 3), read, wide_plate)])
    assert [fit.exponent, fit.life_ratios["1"]] == pytest.approx([3, 1], rel=0.02)


def test_units_of_the_header_are_converted(tmp_path):
    path = table_file(tmp_path, "ΔK (ksi√in),da/dN (in/cycle)", DRIVING, 3.6e-10 * DRIVING**3)
    result = command("fit", "growth", path)
    ksi_root_inch = 6.894757 * 0.0254**0.5
    assert [result["C"] / (25.4 * 3.6e-10 / ksi_root_inch**3), result["m"]] == pytest.approx([1, 3], rel=1e-6)


@pytest.mark.parametrize(("header", "key"), [("delta J [kJ/m²],da/dN [mm/cycle]", "m1"), ("J* [N/mm/h],da/dt", "m2")])
def test_the_law_follows_the_column(tmp_path, header, key):
    assert command("fit", "growth", table_file(tmp_path, header, DRIVING, DRIVING**1.4))[key] == pytest.approx(1.4)


def test_a_compact_specimen_from_its_conditions_file(tmp_path):
    length = np.linspace(12, 26, 2001)
    x = length / 40
    shape = (2 + x) / (1 - x) ** 1.5 * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], x)
    slowness = 1 / (1e-8 * (0.9 * 9806.65 / (10.5 * 40**0.5) * shape / 1000**0.5) ** 3)
    cycles = np.append(0, np.cumsum(np.diff(length) * (slowness[1:] + slowness[:-1]) / 2))
    (tmp_path / "test.txt").write_text("Specimen: C(T)\nW = 40 mm\nB = 10,5 mm\nP = 1000 kgs\nR = 0.1")
    path = table_file(tmp_path, "Cycle,a_mm", cycles[::100], length[::100])
    result = command("fit", "growth", path, "--conditions", tmp_path / "test.txt")
    assert [result["C"] / 1e-8, result["m"]] == pytest.approx([1, 3], rel=1e-4)


@pytest.mark.parametrize(("number", "readings"), [(1, 142), (2, 622)])
def test_the_laboratory_files_are_read_as_they_are(number, readings):
    from pfm.io.tables import read_table

    path = public(f"compact_specimen_{number}.txt")
    assert len(read_table(path)) == readings
    result = command("fit", "growth", path, "--conditions", public(f"compact_specimen_{number}_conditions.txt"))
    # The law must give back the cycles that were measured.
    assert result["specimens"][0]["life_ratio"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("dK,da/dN\n10,1e-5\n20,-1e-5\n30,1e-4", [], 'row 3, column "da/dN"'),
        ("dK,da/dN\n10,1e-5\n20,1e-4", [], r"data.csv.*Too few points"),
        ("dK,da/dN\n10,1e-5\n10,2e-5\n10,1e-4", [], "different values"),
        ("dK,da/dN\n10,3e-5\n20,2e-5\n30,1e-5", [], "does not rise"),
        ("dK,da/dN,temp\n10,1e-5,20\n20,2e-5,20\n30,3e-5,550", [], "--only"),
        ("N,a\n0,12\n10,13", [], "--geometry"),
        ("N,a\n0,12\n10,13", ["--geometry", "compact", "--width", "40", "--force", "9"], "--ratio"),
        ("N,a\n0,12\n10,19\n11,13\n20,20", ["--geometry", "edge", "--width", "40", "--stress-range", "9"], "shortens"),
    ],
)
def test_bad_input(tmp_path, content, options, message):
    (tmp_path / "data.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        command("fit", "growth", "data.csv", *options)
