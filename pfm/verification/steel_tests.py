"""The tests of SUS316 and 9Cr-1Mo-V in the HPIS Z 103 commentary, predicted by laws that were not fitted to them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pfm import mechanics
from pfm.materials.catalogue import catalogue
from pfm.studies.assess import assess
from pfm.verification.hpis_specimens import rows_of

STEELS = {"SUS316": "316H", "9Cr-1Mo-V": "P91"}  # the commentary's name, and the library's


class Prediction(NamedTuple):
    """Of one test's life [h]."""

    material: str
    measured: float
    predicted: float


def library_law(steel: str, path: str, name: str | None = None) -> dict[str, Any]:
    """As a scenario would have it. With no name, the default."""
    entries = next(material for material in catalogue() if material.name == steel).at(path)
    return next(entry.value for entry in entries if (entry.name == name if name else entry.is_default))


def omega_coefficients(steel: str) -> tuple[list[float], list[float]]:
    law = library_law(steel, "material.creep", "omega")
    return law["strain_rate_coefficients"], law["omega_coefficients"]


def rupture_time(steel: str, name: str, stress: float, temperature: float) -> float:
    """By one of the library's curves."""
    law = library_law(steel, "material.rupture", name)
    if law["law"] == "omega":
        return float(mechanics.omega_rupture_time(stress, temperature, *omega_coefficients(steel)))
    return float(mechanics.larson_miller_rupture_time(stress, temperature, law["C"], *law["coefficients"]))


def _tests(name: str) -> Iterator[tuple[dict[str, Any], str]]:
    return ((row, STEELS[row["material"]]) for _, row in rows_of(name) if row["material"] in STEELS)


def ruptures(name: str) -> Iterator[Prediction]:
    """Of smooth bars, by the library's curve of this name."""
    for row, steel in _tests("creep_rupture_tests"):
        life = rupture_time(steel, name, row["stress_MPa"], row["temperature_C"])
        yield Prediction(row["material"], row["rupture_time_h"], life)


def compact_lives(
    law: str | None = "omega", *, plane_strain: bool = False, poisson_ratio: float = 0.3
) -> Iterator[Prediction]:
    """By Omega's growth, up to a/W = 0.8. `law` names the library's creep and rupture; None takes its defaults."""
    for row, steel in _tests("compact_specimen_tests"):
        sizes = {"width": row["W_mm"], "thickness": row["B_mm"], "net_thickness": row["BN_mm"]}
        laws = {key: library_law(steel, f"material.{key}", law) for key in ("creep", "rupture")}
        # Some tests are hotter than the library's tables of E, which cancels where nothing relaxes.
        elastic = {"youngs_modulus": 150_000, "poisson_ratio": poisson_ratio}
        held = {"every": 1e6, "hold": 1e6, "temperature": row["temperature_C"]}
        scenario = {
            "component": {"shape": "compact_specimen", "plane_strain": plane_strain, **sizes},
            "flaw": {"kind": "edge", "depth": row["a0_mm"]},
            "material": elastic | laws,
            "growth": {"creep": library_law(steel, "growth.creep", "omega")},
            "cycle": [held | {"max": {"axial_force": 1e3 * row["load_kN"]}}],
            "assessment": {"period": 1e6, "critical_depth": 0.8 * row["W_mm"], "tolerance": 1e-5},
        }
        yield Prediction(row["material"], row["test_time_h"], float(assess(scenario)["life"]))
