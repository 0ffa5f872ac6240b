"""The worked examples of HPIS Z 103 Annex F. Most printed values are met to half of their last digit."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from pfm import mechanics
from pfm.flaws.annex_c import Finding, model_flaws
from pfm.studies.assess import assess
from pfm.verification.outcomes import Outcome, Source

_MODULUS, _POISSON, _FOLLOW_UP = 154_000.0, 0.306, 4.0
_CURVE = {"sigma0": 92.1, "kappa": 0.0976, "n": 3.68}
_B, _M, _C2 = 2.71e-27, 9.77, 0.0175
_STEEL = {
    "youngs_modulus": _MODULUS,
    "poisson_ratio": _POISSON,
    "cyclic": {"law": "ramberg_osgood", **_CURVE},
    "creep": {"law": "norton", "B": _B, "m": _M},
}
_CREEP = {"law": "creep_j", "C2": _C2, "m2": 1.0}


def _plate(material: dict[str, Any], cycle: dict[str, Any], **assessment: float) -> xr.Dataset:
    """The centre-cracked plate of figure F.4, through 100 holds of 20 h."""
    return assess(
        {
            "component": {"shape": "plate", "thickness": 8, "half_width": 10},
            "flaw": {"kind": "through", "half_length": 5},
            "material": material,
            "growth": {"fatigue": {"law": "delta_j", "C1": 5e-5, "m1": 1.0}, "creep": _CREEP},
            "cycle": [{"every": 20, "hold": 20, "temperature": 550, "max": {"secondary_membrane": 127.5}} | cycle],
            "assessment": {"period": 2000, **assessment},
        }
    )


def _first(result: xr.Dataset) -> xr.Dataset:
    return result.isel(time=0, cycle=0, point=0)


def _flaw_modelling() -> Iterator[Outcome]:
    source = Source("HPIS Z 103 F.2")
    findings = [Finding("1", 8, 2, axial=4), Finding("2", 6, 2, ligament=1, axial=14)]
    merged = model_flaws(findings, 25).flaws[0]
    yield source.near("merged depth [mm]", 3, merged.a, 1e-9)
    yield source.near("merged length [mm]", 17, merged.length, 1e-9)
    yield source.near("Y* of the embedded finding", 0.49, mechanics.surface_proximity_factor(1, 6), 0.005)


def _holds() -> Iterator[Outcome]:
    source, first = Source("HPIS Z 103 F.3.1"), _first(_plate(_STEEL, {}))
    start = float(first["hold_stress"])
    yield source.near("K [MPa√m]", 19.1, first["K_max"], 0.05)
    yield source.near("Je [N/mm]", 2.16, mechanics.elastic_j(float(first["K_max"]), _MODULUS, _POISSON), 0.005)
    yield source.near("elastic reference stress [MPa]", 255, first["sigma_ref"], 0.5)
    yield source.near("stress at the start of the hold [MPa]", 209, start, 0.5)
    strain = mechanics.ramberg_osgood_strain(start, _MODULUS, **_CURVE)
    yield source.near("strain at the start of the hold", 0.00255, strain, 5e-6)
    # The example rounds its stress to 209 MPa, and 0.5 MPa is worth 2 % of this strain.
    increment = mechanics.blackburn_strain(start, 0.01, 550)
    yield Source("HPIS Z 103 F.3.2").within("Blackburn strain in the first 0.01 h", 2.09e-5, increment, 1)
    for temperature, printed in ((550, 209), (580, 206), (600, 204)):
        stress = _first(_plate({"name": "SUS304"}, {"temperature": temperature}))["hold_stress"]
        name = f"stress at the start of the hold, {temperature} °C [MPa]"
        yield Source("HPIS Z 103 F.3.3").near(name, printed, stress, 0.5)


def _reversed_cycles() -> Iterator[Outcome]:
    source, reverse = Source("HPIS Z 103 F.3.4"), {"min": {"secondary_membrane": -127.5}}
    first = _first(_plate(_STEEL, reverse))
    span = float(first["K_max"] - first["K_min"])
    yield source.near("ΔK [MPa√m]", 38.3, span, 0.05)
    yield source.near("ΔJe [N/mm]", 8.63, mechanics.elastic_j(span, _MODULUS, _POISSON), 0.005)
    yield source.near("elastic-plastic stress range [MPa]", 418, 2 * first["range_stress"], 0.5)
    yield source.near("ΔJf [N/mm]", 10.9, first["delta_J"], 0.05)
    # The example's figure is lost, so these lengths come from a separate implementation of its steps.
    source = Source("HPIS Z 103 F.3.4, recomputed")
    for group, length in ((100, 6.628), (50, 7.162), (20, 7.807), (10, 8.146), (1, 8.551)):
        final = _plate(_STEEL, reverse, cycles_per_step=group)["half_length"][-1]
        yield source.near(f"half length with {group} to a group [mm]", length, final, 0.001)


def _pipe() -> Iterator[Outcome]:
    """The example's K comes from a mislabelled table row, so its later steps are fed its own Je and stress."""
    source, elastic, stiffness = Source("HPIS Z 103 F.3.5"), 271.0, _MODULUS / _FOLLOW_UP
    start = mechanics.follow_up_stress(elastic, **_CURVE)
    yield source.near("stress at the start of the hold [MPa]", 218, start, 0.5)
    yield source.near("stress after 168 h [MPa]", 139, mechanics.relaxed_stress(start, 168, stiffness, _B, _M), 0.5)
    held = mechanics.norton_hold_integral(start, 35.0, 168, stiffness, _B, _M, 1.0)
    for point, j, printed in (("deepest", 1.95, 0.025), ("surface", 7.99, 0.103)):
        growth = mechanics.creep_growth(held, elastic, j, _MODULUS, _C2, 1.0)
        yield source.within(f"creep growth in a week, {point} point [mm]", printed, growth, 5)


def outcomes() -> Iterator[Outcome]:
    for example in (_flaw_modelling, _holds, _reversed_cycles, _pipe):
        yield from example()
