"""Creep curves that are made from known laws give those laws back."""

import tomllib

import numpy as np
import pytest
from fit_command import command, no_plots, printed, table_file  # noqa: F401

import pfm
from pfm.calibration import fit_creep_curves
from pfm.figures import fit_figure

pytestmark = pytest.mark.usefixtures("no_plots")

PRIMARY = {"A": 1e-10, "n": 3.0, "p": 1 / 3, "B": 1e-22, "m": 8.0}
OMEGA = {"B": 1e-22, "m": 8.0, "omega": 30.0}
SHARES = np.linspace(0, 1, 21)


def primary_steady(stress, factor=1.0):
    time = SHARES**2 * 0.02 / (1e-22 * stress**8)
    return time, 1e-10 * stress**3 * time ** (1 / 3) + factor * 1e-22 * stress**8 * time


def omega(stress, factor=1.0):
    return 0.99 * SHARES / (30 * factor * 1e-22 * stress**8), -np.log(1 - 0.99 * SHARES) / 30


def readings(curve, stresses, factors=None):
    pairs = [curve(stress, factor) for stress, factor in zip(stresses, factors or [1.0] * len(stresses), strict=True)]
    return *np.concatenate(pairs, axis=1), np.repeat(stresses, len(SHARES))


@pytest.mark.parametrize(
    ("law", "curve", "constants"), [("primary_steady", primary_steady, PRIMARY), ("omega_power", omega, OMEGA)]
)
def test_exact_curves_give_their_law(law, curve, constants):
    fit = fit_creep_curves(*readings(curve, [80.0, 100.0, 130.0]), law=law)
    assert fit.constants == pytest.approx(constants, rel=1e-5, abs=0)
    time, strain = curve(90.0)
    assert fit.curve(90.0, time)[0] == pytest.approx(strain, rel=1e-5)


@pytest.mark.parametrize(("law", "curve"), [("primary_steady", primary_steady), ("omega_power", omega)])
def test_the_scatter_is_that_between_specimens_and_its_block_is_read(law, curve):
    stresses, logs = [80.0, 80.0, 100.0, 120.0, 140.0, 140.0], np.array([0.3, -0.2, 0.1, -0.4, 0.25, 0.0])
    time, strain, stress = readings(curve, stresses, list(np.exp(logs)))
    fit = fit_creep_curves(time, strain, stress, law=law, specimen=np.repeat(list("abcdef"), len(SHARES)))
    (slope, _), (squares,), *_ = np.polyfit(np.log(stresses), logs, 1, full=True)
    assert (fit.constants["m"], fit.log_sd["B"]) == pytest.approx((8 + slope, np.sqrt(squares / 4)), rel=1e-5)
    given = {
        "component": {"shape": "plate", "thickness": 20},
        "flaw": {"kind": "surface", "depth": 2, "half_length": 5},
        "growth": {"creep": {"law": "creep_j", "C2": 0.02, "m2": 0.9}},
        "cycle": [{"every": 100, "hold": 100, "temperature": 600, "max": {"primary_membrane": 100}}],
        "assessment": {"period": 1e4},
    } | tomllib.loads(fit.block())
    given["material"]["name"] = "P91"
    assert pfm.Scenario(given).to_dict()["material"]["creep"]["B"]["distribution"] == "lognormal"


def test_a_noisy_tertiary_stage_is_left_out_with_a_warning():
    time = np.linspace(0, 2e4, 400)
    steady = 1e-4 * time ** (1 / 3) + 1e-6 * time + np.random.default_rng(1).normal(0, 1e-4, 400)
    fits = [
        fit_creep_curves(time, steady + rise * (time / 2e4) ** 8, 100, exponent=8, primary_exponent=3, initial_strain=0)
        for rise in (0, 0.05)
    ]
    assert ["tertiary" in "".join(fit.warnings) for fit in fits] == [False, True]
    # Up to 2 % of the last strain that is kept is tertiary, and p trades against B.
    assert [fit.constants["B"] for fit in fits] == pytest.approx([1e-22] * 2, rel=0.1, abs=0)
    assert fits[1].epistemic and "epistemic = true" in fits[1].block()
    assert len(fit_figure(fits[1]).axes) == 1


def test_the_command_takes_per_cent_and_any_way_of_giving_the_elastic_strain(tmp_path):
    time, creep = primary_steady(100.0)
    total = 100 * (creep + 100 / 160_000)
    one_stress = ("--test-stress", "100 MPa", "--exponent", 8, "--primary-exponent", 3)
    for header, start, options in (
        ("t [h],strain [%]", 0, ()),
        ("time [h],total strain", 1, ("--strain-unit", "%", "--modulus", "160 GPa")),
        ("time [h],strain (%)", 1, ("--initial-strain", "0.0625 %", "--test-temperature", "873.15 K")),
    ):
        found = command(
            "fit", "creep", table_file(tmp_path, header, time[start:], total[start:]), *one_stress, *options
        )
        assert {key: found[key] for key in PRIMARY} == pytest.approx(PRIMARY, rel=1e-5, abs=0)
    assert "valid_temperature = [600, 600]" in found["block"]
    text = printed("fit", "creep", table_file(tmp_path, "time [h],strain [%]", time[1:], total[1:]), *one_stress)
    assert "primary_steady" in text
    assert (
        "no reading at time 0" in fit_creep_curves(time[1:], creep[1:], 100, exponent=8, primary_exponent=3).warnings[0]
    )


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("time [h],strain,stress [MPa]", (), "states no unit. Give --strain-unit"),
        ("time [h],strain [-],stress [MPa]", (), "One stress cannot give .*--exponent.*--primary-exponent"),
        ("time [h],strain [-],stress [MPa]", ("--exponent", 8), "One stress cannot give .*--primary-exponent"),
        ("time [h],strain [-],stress [MPa]", ("--law", "omega_power"), "does not speed up"),
        ("time [h],strain [-],stress [MPa]", ("--test-stress", 100), "Keep one"),
        ("time [h],strain [-],stress [MPa]", ("--modulus", 160), "too small"),
        ("time [h],strain [-],stress [MPa]", ("--initial-strain", 0.06), "loading strain of 0.06"),
        ("time [h],total strain [-],stress [MPa]", (), "no loading strain at time 0"),
        ("time [h],strain [-],load", (), "no column of stress"),
    ],
)
def test_what_a_curve_does_not_say_is_asked_for(header, options, words, tmp_path):
    with pytest.raises(pfm.InputError, match=words):
        printed("fit", "creep", table_file(tmp_path, header, *readings(primary_steady, [100.0])), *options)


def test_curves_that_would_give_an_unsafe_or_mixed_law_are_refused():
    with pytest.raises(pfm.InputError, match="No curve reaches steady creep"):
        fit_creep_curves(*readings(primary_steady, [100.0, 120.0], [0.0, 0.0]))
    with pytest.raises(pfm.InputError, match="several tests"):
        fit_creep_curves(*readings(primary_steady, [100.0, 100.0], [1.0, 2.0]), exponent=8, primary_exponent=3)
    time, strain, stress = readings(omega, [100.0, 120.0])
    with pytest.raises(pfm.InputError, match="If it is in %"):
        fit_creep_curves(time, 100 * strain, stress, law="omega_power")


@pytest.mark.parametrize(
    "primary",
    [lambda used: 0.015 * used ** (1 / 3), lambda used: -0.008 * np.expm1(-used / 0.04)],
    ids=["a power of time", "saturating"],
)
@pytest.mark.parametrize("stop", [0.7, 0.99])
def test_a_primary_stage_does_not_put_omegas_rupture_later(primary, stop):
    used = np.linspace(0, stop, 60)
    strain = primary(used) - np.log1p(-used) / 30
    fit = fit_creep_curves(used / (30 * 1e-22 * 100.0**8), strain, 100, law="omega_power", exponent=8)
    # The saturating stage is none of the shapes that are tried, which costs a few per cent.
    assert 1 / (fit.constants["B"] * fit.constants["omega"]) == pytest.approx(1 / 30e-22, rel=0.03)
    assert "no primary stage" in "".join(fit.warnings)


def test_noise_is_no_primary_stage_and_a_short_test_is_named():
    used = np.linspace(0, 0.5, 200)
    strain = -np.log1p(-used) / 30 + np.random.default_rng(0).normal(0, 5e-5, 200)
    fit = fit_creep_curves(1e4 * used, strain, 100, law="omega_power", exponent=8, initial_strain=0)
    assert "no primary stage" not in "".join(fit.warnings) and "end before 75%" in "".join(fit.warnings)


def test_an_omega_curve_that_is_slower_than_a_long_steady_stage_is_warned_of():
    used = np.linspace(0, 1, 60)
    fits = [
        fit_creep_curves(1e4 * used, strain, 100, law="omega_power", exponent=8)
        for strain in (0.02 * used + 0.03 * used**12, -np.log1p(-0.99 * used) / 30)
    ]
    assert ["grows a crack too slowly" in "".join(fit.warnings) for fit in fits] == [True, False]
