"""The tests of SUS316 and 9Cr-1Mo-V in the HPIS Z 103 commentary, predicted by laws that were not fitted to them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pfm import mechanics
from pfm.studies.assess import assess
from pfm.verification.hpis_specimens import rows_of

_KELVIN_SHIFT = 460 / 1.8 - 459.67 / 1.8  # WRC 541 takes °R as °F + 460


class CreepSteel(NamedTuple):
    """WRC 541 and MPC Omega, as given in puneetmehr/MPC_Omega_Creep_Model. The first is converted to K and MPa."""

    mean_constant: float
    least_constant: float
    larson_miller: tuple[float, ...]
    omega: tuple[list[float], list[float]]

    def wrc_life(self, stress: float, temperature: float, constant: float) -> float:
        return mechanics.larson_miller_rupture_time(stress, temperature + _KELVIN_SHIFT, constant, *self.larson_miller)


STEELS = {
    "SUS316": CreepSteel(
        16.30987,
        16.764145,
        (29355.529, -5238.1522),
        ([-18.9, 57190, -18060, 2842.213, 200.2], [-4.163, 17104.762, -12620, 3949.151, 400]),
    ),
    "9Cr-1Mo-V": CreepSteel(
        30.36423,
        30.886006,
        (33885.266, 4021.7723, -2855.2956),
        ([-34, 73201.8, -2709, -4673, -569], [-2, 7200, -1500, 0, 0]),
    ),
}


class Prediction(NamedTuple):
    """Of one test's life [h]."""

    method: str
    material: str
    measured: float
    predicted: float


def _tests(name: str) -> Iterator[tuple[dict[str, Any], CreepSteel]]:
    return ((row, STEELS[row["material"]]) for _, row in rows_of(name) if row["material"] in STEELS)


def ruptures() -> Iterator[Prediction]:
    """Of smooth bars."""
    for row, steel in _tests("creep_rupture_tests"):
        at = row["stress_MPa"], row["temperature_C"]
        lives = {
            "WRC 541, mean": steel.wrc_life(*at, steel.mean_constant),
            "WRC 541, minimum": steel.wrc_life(*at, steel.least_constant),
            "Omega": mechanics.omega_rupture_time(*at, *steel.omega),
        }
        for method, life in lives.items():
            yield Prediction(f"rupture by {method}", row["material"], row["rupture_time_h"], float(life))


def compact_lives(state: str, poisson_ratio: float = 0.3) -> Iterator[Prediction]:
    """By Omega's creep, growth and rupture, up to a/W = 0.8. `state` is "stress" or "strain", for the limit load."""
    for row, steel in _tests("compact_specimen_tests"):
        sizes = {"width": row["W_mm"], "thickness": row["B_mm"], "net_thickness": row["BN_mm"]}
        creep = {"law": "omega", "strain_rate_coefficients": steel.omega[0], "omega_coefficients": steel.omega[1]}
        elastic = {"youngs_modulus": 150_000, "poisson_ratio": poisson_ratio}  # E cancels where nothing relaxes
        held = {"every": 1e6, "hold": 1e6, "temperature": row["temperature_C"]}
        scenario = {
            "component": {"shape": "compact_specimen", "plane_strain": state == "strain", **sizes},
            "flaw": {"kind": "edge", "depth": row["a0_mm"]},
            "material": elastic | {"creep": creep, "rupture": {"law": "omega"}},
            "growth": {"creep": {"law": "omega"}},
            "cycle": [held | {"max": {"axial_force": 1e3 * row["load_kN"]}}],
            "assessment": {"period": 1e6, "critical_depth": 0.8 * row["W_mm"], "tolerance": 1e-5},
        }
        life = float(assess(scenario)["life"])
        yield Prediction(f"Omega growth, plane {state}", row["material"], row["test_time_h"], life)
