"""Kamaya's tabulated J. The paper has no worked example: these values come from a separate implementation."""

from collections.abc import Iterator

import numpy as np

from pfm import mechanics
from pfm.mechanics.interpolation import published
from pfm.verification.outcomes import Outcome, Source

_PIPE = {
    "depth": 20.0,
    "thickness": 40.0,
    "mean_radius": 400.0,
    "yield_strength": 200.0,
    "youngs_modulus": 180_000.0,
    "poisson_ratio": 0.3,
    "alpha": 1.5,
    "n": 5.0,
}
_LOAD_RATIO = 0.8
_PERCENT = 0.05  # four digits


def _against_hpis() -> Outcome:
    """f1 is K over (p Rm/t) √(πa), so the hoop stress and the pressure on the faces go through Table D.7."""
    table, thickness, radius, depth = published("kamaya/axial_pressure"), 40.0, 380.0, 16.0
    row = (table["Rm_over_t"] == 10) & (table["a_over_c"] == 0.5) & (table["a_over_t"] == 0.4)
    hoop = mechanics.hoop_stresses(1.0, radius, thickness)
    intensity = mechanics.stress_intensity(
        "cylinder_axial_inner",
        thickness=thickness,
        inner_radius=radius,
        depth=depth,
        half_length=2 * depth,
        membrane=hoop.membrane,
        bending=hoop.bending,
        face_pressure=1.0,
    )["deepest"]
    ours = intensity / (10 * np.sqrt(np.pi * depth / 1e3))
    printed = table["f1"][row & (table["point"] == "deepest")][0]
    # Two separate finite-element studies: 2 % is close agreement.
    return Source("Kamaya 4.2").within("axial f1 at a/c = 0.5, a/t = 0.4, from HPIS Table D.7", printed, ours, 2)


def outcomes() -> Iterator[Outcome]:
    for section, crack, solve, shape, unit, expected in (
        ("4.1", "circumferential", mechanics.circumferential_bending_j, {"half_angle": 0.2 * np.pi}, "N mm",
         (4.305e9, 40.48, 20.69)),
        ("4.2", "axial", mechanics.axial_pressure_j, {"half_length": 40.0}, "MPa", (18.66, 7.967, 6.711)),
    ):  # fmt: skip
        source, limit = Source(f"Kamaya {section}, recomputed"), solve(0.0, **shape, **_PIPE).limit_load
        parts = solve(_LOAD_RATIO * limit, **shape, **_PIPE)
        yield source.within(f"{crack} crack: limit load [{unit}]", expected[0], limit, _PERCENT)
        yield source.within(f"{crack} crack: Je at 0.8 of it [N/mm]", expected[1], parts.elastic, _PERCENT)
        yield source.within(f"{crack} crack: Jp at 0.8 of it [N/mm]", expected[2], parts.plastic, _PERCENT)
    yield _against_hpis()
