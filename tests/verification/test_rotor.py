"""The calibration case of FAA AC 33.14-1, Appendix 1: hard alpha anomalies in a spinning titanium ring.

The inputs, the zones and the accepted bands are as given in damocles 0.2.0 (MIT), which also digitised the curves.
"""

import csv
from typing import NamedTuple

import numpy as np
import pytest
from fit_command import public
from paths import ROOT

import pfm

BORE, RIM, WIDTH, SKIN = 0.300, 0.425, 0.100, 0.5e-3  # m
DENSITY, POISSON, SPEED, RIM_PULL = 4450, 0.361, 6800 * np.pi / 30, 50  # kg/m³, 1, rad/s, MPa
C, M, TOUGHNESS = 9.25e-13, 3.87, 64.5  # m/cycle and MPa√m
LIFE, VISIT = 20_000, 10_000  # cycles
RINGS = 18
MILLION_POUNDS, SQUARE_MIL = 453_592.37, 0.0254**2  # kg, mm²
LARGEST_AREA = 1e7  # square mils: critical from the start in every zone
BANDS = {"uninspected_probability": (1.27e-9, 1.93e-9), "failure_probability": (8.36e-10, 1.53e-9)}  # a cycle


class Zones(NamedTuple):
    """Those with one shape of crack."""

    k_factor: float  # K over σ √(π a)
    area_factor: float  # area over a²
    stresses: np.ndarray  # MPa
    volumes: np.ndarray  # m³

    def size(self, area):
        return np.sqrt(area * SQUARE_MIL / self.area_factor)

    @property
    def million_pounds(self):
        return self.volumes * DENSITY / MILLION_POUNDS


def hoop_stress(radius):
    """A spinning annulus in plane stress, plus Lamé's solution for the pull on its rim."""
    spin = (3 + POISSON) * (BORE**2 + RIM**2 + (BORE * RIM / radius) ** 2) - (1 + 3 * POISSON) * radius**2
    return DENSITY * SPEED**2 * spin / 8e6 + RIM_PULL * RIM**2 / (RIM**2 - BORE**2) * (1 + (BORE / radius) ** 2)


def zones():
    """Circles in the rings' insides, and half circles in the skin. Each zone has the stress of its inner edge."""
    edges = np.array([BORE, *np.linspace(BORE + SKIN, RIM - SKIN, RINGS + 1), RIM])
    stresses, faces = hoop_stress(edges[:-1]), np.pi * np.diff(edges**2)
    skin = np.array([WIDTH, *[2 * SKIN] * RINGS, WIDTH])
    inside = Zones(2 / np.pi, np.pi, stresses[1:-1], (faces * (WIDTH - skin))[1:-1])
    return inside, Zones(1.12 * 2 / np.pi, np.pi / 2, stresses, faces * skin)


def curve(name):
    """Areas in square mils, and the curve's values."""
    rows = csv.DictReader(public("ac3314_curves.csv").read_text("utf-8").splitlines())
    return np.array([(row["area_square_mils"], row["value"]) for row in rows if row["curve"] == name], float).T


def anomalies():
    """The exceedance curve, continued straight on log-log axes as the circular instructs."""
    areas, counts = curve("anomalies_per_million_lb_exceeding")
    slope = np.log(counts[-1] / counts[-2]) / np.log(areas[-1] / areas[-2])
    return np.append(areas, LARGEST_AREA), np.append(counts, counts[-1] * (LARGEST_AREA / areas[-1]) ** slope)


def scenario(group):
    """An anomaly is equally likely anywhere, so it draws its zone's stress in proportion to the zone's volume."""
    (areas, counts), (seen_areas, pod) = anomalies(), curve("pod_ultrasonic_3fbh")
    stress = {"distribution": "empirical", "values": group.stresses.tolist(), "weights": group.volumes.tolist()}
    return {
        "component": {"shape": "plate", "thickness": 1e3 * WIDTH},
        "flaw": {
            "kind": "custom",
            "table": {"size": [0.01, 100], "k_membrane": [group.k_factor] * 2, "reference_membrane": [1, 1]},
            "depth": {"distribution": "empirical", "values": group.size(areas).tolist(), "exceedance": counts.tolist()},
            "expected_count": counts[0] * group.million_pounds.sum(),
        },
        "material": {"toughness": TOUGHNESS},
        "growth": {"fatigue": {"law": "paris", "C": C, "m": M, "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}},
        "cycle": [{"max": {"primary_membrane": stress}}],
        "inspection": {
            "at": [VISIT],
            "pod": {"model": "table", "size": group.size(seen_areas).tolist(), "pod": pod.tolist()},
        },
        "assessment": {"period": LIFE, "diagram": "lefm"},
    }


def quadrature(group, inspected):
    """Expected failures in the life, from the closed form of Paris's law. It shares no code with pfm."""
    (areas, counts), (seen_areas, pod) = anomalies(), curve("pod_ultrasonic_3fbh")
    edges = np.geomspace(areas[0], areas[-1], 50_001)
    exceeding = np.exp(np.interp(np.log(edges), np.log(areas), np.log(counts)))
    power, unit_k = 1 - M / 2, group.k_factor * group.stresses[:, None] * np.sqrt(np.pi)
    start, end = (group.size(edges) / 1e3) ** power, (TOUGHNESS / unit_k) ** (2 * power)
    pace = -power * C * unit_k**M
    size_at_visit = 1e3 * np.maximum(start - pace * VISIT, end) ** (1 / power)
    life = (start - end) / pace
    found = inspected * (life > VISIT) * np.interp(size_at_visit, group.size(seen_areas), pod, left=0)
    return group.million_pounds @ ((life <= LIFE) * (1 - found)) @ -np.diff(exceeding, append=0)


@pytest.fixture(scope="module")
def rates():
    """Failures a cycle: the lower bound, the estimate and the upper bound. Adding the groups' bounds errs wide."""
    scenarios = [scenario(group) for group in zones()]
    with pytest.warns(pfm.PfmWarning, match="An exceedance table"):  # of its two ends, which the scenario allows for
        results = [pfm.run(each, 2**19, method="sobol").isel(time=-1) for each in scenarios]
    return {
        name: [sum(float(result[name + end]) for result in results) / LIFE for end in ("_lower", "", "_upper")]
        for name in BANDS
    }


def test_the_model_is_the_circulars_ring():
    # The circular quotes 572.4 MPa at the bore; plane stress is an approximation for a ring this wide.
    assert hoop_stress(BORE) == pytest.approx(572.4, rel=0.01)
    assert sum(group.volumes.sum() for group in zones()) == pytest.approx(np.pi * (RIM**2 - BORE**2) * WIDTH)


@pytest.mark.parametrize("name", BANDS)
def test_the_whole_sampling_interval_is_in_the_accepted_band(rates, name):
    (least, most), (lower, _, upper) = BANDS[name], rates[name]
    assert least < lower < upper < most


@pytest.mark.parametrize("name", BANDS)
def test_the_interval_holds_the_quadrature_of_the_same_model(rates, name):
    lower, _, upper = rates[name]
    assert lower < sum(quadrature(group, name == "failure_probability") for group in zones()) / LIFE < upper


@pytest.mark.parametrize("name", BANDS)
def test_the_manuals_figures_are_current(rates, name):
    lower, estimate, upper = (f"{1e9 * rate:.3f}" for rate in rates[name])
    assert f"| {estimate} ({lower} to {upper}) |" in (ROOT / "docs/verification.md").read_text("utf-8")
