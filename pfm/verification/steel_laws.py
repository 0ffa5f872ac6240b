"""The named laws of fatigue and creep. A "recomputed" value is not published: it was worked out apart from pfm."""

from collections.abc import Callable, Iterator

import numpy as np

from pfm import mechanics
from pfm.mechanics.laws import bs7910
from pfm.studies.assess import assess
from pfm.verification.outcomes import Outcome, Source
from pfm.verification.steel_tests import omega_coefficients, rupture_time

# In N/mm^1.5, for the mean and for two SDs above it: below R = 0.5, and then from it.
_KNEES = {
    "air": (363, 315, 196, 144),
    "sea_water": (1336, 993, 1098, 748),
    "sea_water_cp850": (462, 434, 323, 290),
    "sea_water_cp1100": (576, 514, 517, 415),
}
# San Marchi's sheet of 2022, in the verification data of Sandia's HELPR: R, the share of hydrogen, and the cycles.
X52_CASES = ((0.5, 1.0, 862), (0.7, 1.0, 5588), (0.5, 0.2, 989))
X52_INTENSITY = (11.342, 82.963, 6.330, 34.158)  # Kmax against a/t: a cubic within 0.2 % of the sheet's 16 values
_X52_WALL = 12.7
_ROUNDED_RANKINE = (460 - 459.67) / 1.8  # K


def _knees() -> Iterator[Outcome]:
    source = Source("BS 7910, as given in critflaw")
    for name, printed in _KNEES.items():
        environment = bs7910.ENVIRONMENTS[name]
        cases = [
            (f"{name}, R {ratio} 0.5, {curve}", stages, deviations)
            for ratio, stages in (("below", environment.low_ratio), ("from", environment.high_ratio))
            for curve, deviations in (("mean", 0), ("upper", 2))
        ]
        for (case, (a, b), deviations), knee in zip(cases, printed, strict=True):
            crossing = (b.coefficient(deviations) / a.coefficient(deviations)) ** (1 / (a.exponent - b.exponent))
            yield source.within(f"knee: {case} [N/mm^1.5]", knee, crossing, 0.35)  # half a digit of the least, 144


def x52_life(intensity: Callable[[np.ndarray], np.ndarray], ratio: float, fraction: float) -> float:
    """Cycles from a/t = 0.25 to 1, at 20 MPa and 293 K. `intensity` gives Kmax at each a/t."""
    depths, stress = np.linspace(0.24, 1.01, 78) * _X52_WALL, 100.0
    factors = intensity(depths / _X52_WALL) / (stress * np.sqrt(np.pi * depths / 1e3))
    table = {"size": depths.tolist(), "k_membrane": factors.tolist(), "reference_membrane": [1.0] * len(depths)}
    states = {"max": {"primary_membrane": stress}, "min": {"primary_membrane": ratio * stress}}
    scenario = {
        "component": {"shape": "plate", "thickness": 2 * _X52_WALL},  # so that it does not leak first
        "flaw": {"kind": "custom", "depth": _X52_WALL / 4, "table": table},
        "growth": {"fatigue": {"law": "asme_2938", "gas_pressure": 20, "hydrogen_fraction": fraction}},
        "cycle": [states | {"temperature": "293 K"}],
        "assessment": {"period": 1e4, "critical_depth": _X52_WALL, "tolerance": 1e-6},
    }
    return float(assess(scenario)["life"])


def _hydrogen_pipe() -> Iterator[Outcome]:
    source = Source("X52 pipe in hydrogen, San Marchi's sheet in HELPR")
    for ratio, fraction, cycles in X52_CASES:
        life = x52_life(np.polynomial.Polynomial(X52_INTENSITY), ratio, fraction)
        # An integral of the sheet's 16 values of K, made apart from pfm, is up to 0.8 % under its lives.
        yield source.within(f"cycles at R = {ratio:g}, with {100 * fraction:g} % hydrogen", cycles, life, 1)


def _creep() -> Iterator[Outcome]:
    # The published strain is the total. Its elastic and plastic parts are worked out from the same source.
    total = mechanics.swindeman_strain(220, 120_000, 525) + 0.0013768 + 1e-6
    name = "Grade 91: total strain at 525 °C, 220 MPa and 120,000 h"
    yield Source("Swindeman's curve, hbbdata's guide").near(name, 0.0555911, total, 5e-7)  # the last part has one digit
    source, omega = Source("The library's steels, recomputed"), omega_coefficients("P91")
    case = "Grade 91 at 600 °C and 100 MPa"
    for name, hours in (("mean", 37_000), ("minimum", 11_100)):
        life = rupture_time("P91", name, 100, 600 + _ROUNDED_RANKINE)
        yield source.near(f"{case}: WRC 541 {name} life, with °R as °F + 460 [h]", hours, life, 50)
    yield source.near(f"{case}: Omega ε0 [1/h]", 1.030e-6, mechanics.omega_strain(100, 1, 600, *omega), 5e-10)
    yield source.near(f"{case}: Omega life [h]", 49_700, rupture_time("P91", "omega", 100, 600), 50)
    growth = mechanics.omega_growth_rate(0.01, 100, 600, *omega)
    yield source.near(f"{case}: Omega growth at 0.01 N/mm/h [mm/h]", 2.07e-4, growth, 5e-7)
    for stress, hours, margin in ((60, 263_000, 500), (100, 17_300, 50)):
        life = rupture_time("316H", "srlife_mean", stress, 650)
        yield source.near(f"316H at 650 °C and {stress} MPa: srlife's mean life [h]", hours, life, margin)


def outcomes() -> Iterator[Outcome]:
    yield from _knees()
    yield from _hydrogen_pipe()
    yield from _creep()
