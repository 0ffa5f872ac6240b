import numpy as np
import pytest
from fit_command import HPIS, command, no_plots, public, table_file  # noqa: F401
from scipy import optimize, stats

from pfm.calibration import fit_norton, fit_ramberg_osgood, fit_rupture
from pfm.errors import InputError

pytestmark = pytest.mark.usefixtures("no_plots")

# HPIS Z 103, commentary eqs. (3) to (5).
PUBLISHED = {
    ("1Cr-Mo-V", 538): (4.203e35, 13.27),
    ("1Cr-Mo-V", 594): (5.060e17, 6.52),
    ("SUS316", 550): (1.407e26, 9.11),
    ("SUS316", 650): (4.954e20, 7.97),
    ("SUS316", 750): (7.653e14, 6.34),
    ("9Cr-1Mo-V", 550): (5.018e44, 17.70),
    ("9Cr-1Mo-V", 600): (8.269e22, 9.12),
    ("9Cr-1Mo-V", 650): (1.194e20, 8.75),
}


def test_the_eight_published_rupture_curves():
    fits = command("fit", "rupture", HPIS / "creep_rupture_tests.csv")["fits"]
    assert [(fit["material"], fit["temperature"]) for fit in fits] == list(PUBLISHED)
    for fit, (constant, exponent) in zip(fits, PUBLISHED.values(), strict=True):
        assert fit["n"] == pytest.approx(exponent, abs=0.005)
        # A is the time at 1 MPa. Rounding the printed times to 0.1 h moves it by up to 0.3 % at n = 17.7.
        assert fit["A"] == pytest.approx(constant, rel=0.003)


def test_a_straight_larson_miller_through_curved_data_is_flagged():
    warnings = command("fit", "rupture", HPIS / "creep_rupture_tests.csv", "--only", "material=1cr-mo-v")["warnings"]
    assert "may overstate the life" in warnings[0]


def test_t23_is_read_from_its_commented_header():
    path = public("t23_rupture.csv")
    stress, heat, time = np.loadtxt(path, delimiter=",").T
    result = command("fit", "rupture", path)
    for fit, temperature in zip(result["fits"], np.unique(heat), strict=True):
        slope, intercept = np.polyfit(np.log(stress[heat == temperature]), np.log(time[heat == temperature]), 1)
        assert [fit["A"], fit["n"]] == pytest.approx([np.exp(intercept), -slope])
    assert result["larson_miller"][0]["points"] == 34


def test_runouts_are_lower_bounds():
    stress = np.tile([100.0, 120, 150, 180], 100)
    time = 1e20 * stress**-8 * 10 ** np.random.default_rng(1).normal(0, 0.2, len(stress))
    stopped, time = time > 5000, time.clip(max=5000)
    (fit,) = fit_rupture(stress, time, runout=stopped).summary()["fits"]
    assert fit["n"] == pytest.approx(8, abs=3 * fit["n_error"])
    assert fit_rupture(stress, time).power_laws[0].n < 8 - 3 * fit["n_error"]

    def misfit(point):
        law = stats.norm(point[0] - point[1] * np.log10(stress / 140), point[2])
        return -np.where(stopped, law.logsf(np.log10(time)), law.logpdf(np.log10(time))).sum()

    _, exponent, sd = optimize.minimize(misfit, [3, 8, 0.2], method="Nelder-Mead").x
    failures = np.count_nonzero(~stopped)
    assert [fit["n"], fit["log10_sd"]] == pytest.approx([exponent, sd * (failures / (failures - 2)) ** 0.5], rel=1e-3)


@pytest.mark.parametrize("constant", [None, 22.0])
def test_larson_miller_is_recovered(constant):
    stress, heat = (grid.ravel() for grid in np.meshgrid([80.0, 110, 150, 200, 260], [500.0, 550, 600]))
    time = 10 ** (np.polyval([-1500, 1000, 26000], np.log10(stress)) / (heat + 273.15) - 22)
    (law,) = fit_rupture(stress, time, heat, constant=constant).larson_miller
    assert [law.C, *law.coefficients] == pytest.approx([22, 26000, 1000, -1500])
    assert law.curve(stress[:5], 500)[0] == pytest.approx(time[:5])


@pytest.mark.parametrize(
    ("header", "marks"),
    [("Run-out", ["yes", "", "no", 0]), ("ruptured", [0, 1, 1, 1]), ("Status", ["Runout"] + ["failed"] * 3)],
)
def test_runout_columns_and_a_thin_isotherm(tmp_path, header, marks):
    columns = [90, 100, 150, 200, 100], [900, 1000, 70, 9, 5], [550] * 4 + [650], [*marks, marks[-1]]
    result = command("fit", "rupture", table_file(tmp_path, f"応力,破断時間,温度,{header}", *columns))
    assert [(fit["points"], fit["runouts"]) for fit in result["fits"]] == [(4, 1)]
    assert any("650 °C: no power law" in warning for warning in result["warnings"])


def test_norton_is_recovered_at_the_temperature_chosen(tmp_path):
    stress = np.array([100.0, 140, 180, 220, 100])
    path = table_file(tmp_path, "stress,creep rate (%/h),T", stress, 2.71e-25 * stress**9.77, [550.0] * 4 + [600])
    with pytest.raises(InputError, match="from 550 to 600"):
        command("fit", "norton", path)
    result = command("fit", "norton", path, "--only", "T=550")
    assert [result["B"] / 2.71e-27, result["m"], result["points"]] == pytest.approx([1, 9.77, 4])


def test_nortons_bounds_hold_new_tests():
    random, inside = np.random.default_rng(2), 0
    stress = np.array([100.0, 120, 150, 180, 220, 260])
    for _ in range(400):
        rate = 1e-20 * stress**7 * random.lognormal(0, 0.3, 6)
        _, lower, upper = fit_norton(stress[:5], rate[:5]).curve(stress[5:])
        inside += lower[0] < rate[5] < upper[0]
    assert inside / 400 == pytest.approx(0.95, abs=0.033)  # three standard errors


AMPLITUDE = np.linspace(20, 400, 20)
STRAIN = (AMPLITUDE + 0.0976 * 100 * (AMPLITUDE / 100) ** 3.68) / 154_000


def test_ramberg_osgood_from_ranges_in_percent(tmp_path):
    path = table_file(tmp_path, "Stress range (MPa),Strain range (%)", 2 * AMPLITUDE, 200 * STRAIN)
    result = command("fit", "ramberg-osgood", path, "--modulus", "154 GPa", "--sigma0", 100)
    assert [result["kappa"], result["n"]] == pytest.approx([0.0976, 3.68])


def test_ramberg_osgood_keeps_elastic_points_and_defaults_to_the_proof_stress():
    noisy = STRAIN * np.random.default_rng(3).lognormal(0, 0.02, len(STRAIN))
    assert (noisy < AMPLITUDE / 154_000).any()
    fit = fit_ramberg_osgood(AMPLITUDE, noisy, 154_000)
    assert fit.n == pytest.approx(3.68, abs=3 * fit.summary()["n_error"])
    assert fit.sigma0 == pytest.approx(100 * (0.002 * 154_000 / 9.76) ** (1 / 3.68), rel=0.01)
    for strain, modulus, message in (100 * STRAIN, 154_000, "in %"), (STRAIN, 154, "GPa"):
        with pytest.raises(InputError, match=message):
            fit_ramberg_osgood(AMPLITUDE, strain, modulus)
