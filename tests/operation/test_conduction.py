"""Thermal stress against the closed forms of Carslaw and Jaeger, and of Timoshenko and Goodier."""

import tomllib

import numpy as np
import pytest
from life_scenarios import PIPE, PLATE, SURFACE
from plant_logs import AXIAL, THERMAL, reading, sampled
from scipy import integrate, optimize

import pfm
from pfm.operation.conduction import Conduction, Wall

THICKNESS, DIFFUSIVITY = 50.0, 6.0 * 3600  # mm; mm²/h
TIME_SCALE = THICKNESS**2 / DIFFUSIVITY


def face_stresses(wall, hours, temperature, hoop=False):
    """[wetted or insulated face, row], in kelvin."""
    conduction = Conduction(wall)
    measures = conduction.stress_matrix(hoop=hoop)[[0, -1]]
    return conduction.lags(np.array(hours), np.array(temperature), np.zeros(len(hours) - 1, bool), measures)


@pytest.mark.parametrize("biot", [None, 3.0])
def test_a_steady_ramp_in_a_plate(biot):
    found = face_stresses(Wall(THICKNESS, None, False, DIFFUSIVITY, biot), [0, 0.7, 2.0], [0, 70, 200.0])
    assert found[:, -1] == pytest.approx(100 * TIME_SCALE * np.array([-1 / 3, 1 / 6]), rel=0.01)


@pytest.mark.parametrize(("is_sphere", "hoop"), [(False, True), (False, False), (True, True)])
def test_a_steady_ramp_in_a_thick_shell(is_sphere, hoop):
    inner, outer = 60.0, 60.0 + THICKNESS

    def temperature(r):
        """It rises at 100 K/h throughout, and has no slope at the outer face."""
        shape = r**2 / 6 + outer**3 / (3 * r) if is_sphere else r**2 / 4 - outer**2 * np.log(r) / 2
        return 100 * shape / DIFFUSIVITY

    power = 1 + is_sphere
    mean = integrate.quad(lambda r: temperature(r) * r**power, inner, outer)[0]
    mean *= (power + 1) / (outer ** (power + 1) - inner ** (power + 1))
    found = face_stresses(Wall(THICKNESS, inner, is_sphere, DIFFUSIVITY, None), [0, 3.0], [0, 300.0], hoop)
    assert found[:, -1] == pytest.approx([mean - temperature(inner), mean - temperature(outer)], rel=0.01)


@pytest.mark.parametrize("biot", [None, 0.5, 10.0])
def test_a_step_in_a_plate(biot):
    roots = np.pi * (np.arange(200) + 0.5)
    if biot:
        roots = np.array([optimize.brentq(lambda x: x * np.sin(x) - biot * np.cos(x), r - np.pi / 2, r) for r in roots])
    fourier = np.array([0.003, 0.01, 0.1, 0.5])
    modes = 2 * np.sin(roots) / (roots + np.sin(roots) * np.cos(roots)) * np.exp(-np.outer(fourier, roots**2))
    expected = 100 * modes @ (np.cos(roots) - np.sin(roots) / roots)
    wall = Wall(THICKNESS, None, False, DIFFUSIVITY, biot)
    found = face_stresses(wall, [0, 1e-9, *fourier * TIME_SCALE], [0.0] + [100.0] * 5)
    assert found[0, 2:] == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("concentration", [1, 2.5])
def test_a_scenario_takes_the_ramps_stress_at_the_flaws_face(tmp_path, concentration):
    corners = [(0, 1, 100), (4, 1, 100), (6, 1, 500), (16, 1, 500), (20, 1, 100), (24, 1, 100)]
    operation = {"thermal": THERMAL | {"stress_concentration": concentration}, "per_pressure": {"primary_membrane": 1}}
    given = reading(sampled(corners, 2, 2), tmp_path, operation, component=PLATE, flaw=SURFACE)
    largest = tomllib.loads(pfm.cycles(given).attrs["blocks"])["cycle"][0]
    for_each_kelvin_an_hour = concentration * 1.9e5 * 1.2e-5 / 0.7 * 20**2 / DIFFUSIVITY
    parabola = for_each_kelvin_an_hour * np.array([1 / 3, -1, 1 / 2, 0, 0])
    # Cooling at 100 K/h opens the flaw, and heating at 200 K/h closes it.
    assert largest["max"]["secondary_polynomial"] == pytest.approx(100 * parabola, rel=0.01, abs=0.01)
    assert largest["min"]["secondary_polynomial"] == pytest.approx(-200 * parabola, rel=0.01, abs=0.02)


def test_thermal_stress_that_is_left_out_is_said_to_be(tmp_path):
    def said(operation):
        given = reading(sampled(repeats=1), tmp_path, operation, component=PIPE, flaw=AXIAL)
        return "thermal stress of start-ups and load changes is left out" in " ".join(pfm.Scenario(given).warnings)

    assert said({})
    assert not said({"thermal": THERMAL})
