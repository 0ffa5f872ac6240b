"""Plastic zones and fatigue limits at holes, by Ikeda and Endo's model.

The paper's figures are lost. Except for eq. (8), the numbers come from a separate implementation of its equations.
"""

from collections.abc import Iterator

import numpy as np

from pfm import mechanics
from pfm.verification.outcomes import Outcome, Source

# Table 1, with the r_e of section 4.2.
STEEL = mechanics.ShortCrackMaterial(
    yield_strength=376.0, intrinsic_length=0.0048, closure=5.5, closure_rate=6.0, threshold=3.0
)


def _zones() -> Iterator[Outcome]:
    source = Source("Ikeda and Endo, recomputed")
    for x, expected in ((2.0, 5.0), (2.2, 2.7629), (3.0, 1.4082)):
        name = f"stress ahead of a 2 by 1 ellipse, x = {x:g}"
        yield source.near(name, expected, mechanics.hole_stress(x / 2 - 1, 2.0), 5e-5)
    for length, expected in ((0.0, 0.150), (0.1, 0.297), (1.0, 0.669)):
        zone = mechanics.plastic_zone(length, 0.4, correction=None)
        yield source.near(f"uncorrected ω/R at σ/σY = 0.4, c/R = {length:g}", expected, zone, 5e-4)
    for ratio in (0.1, 0.2, 0.3):
        zone = mechanics.plastic_zone(1.0, ratio, np.ones_like, correction=None)
        expected = float(f"{1.1215**2 * (1 / np.cos(np.pi * ratio / 2) - 1):.4g}")
        yield Source("Ikeda and Endo eq. (8)").within(f"edge crack's ω/c at σ/σY = {ratio:g}", expected, zone, 1)


def _thresholds() -> Iterator[Outcome]:
    for radius, expected in ((0.2, 151.0), (0.48, 121.0)):
        # The paper's Y is lost too, and the handbook fits of it differ by more than this.
        name, limit = f"fatigue limit at R = {radius:g} mm [MPa]", mechanics.fatigue_limit(radius, STEEL)
        yield Source("Ikeda and Endo, recomputed").within(name, expected, limit, 2)
    source, lengths = Source("Ikeda and Endo 4.2"), np.geomspace(STEEL.intrinsic_length, 5.0, 40)
    for radius in (0.2, 0.48):
        curve = mechanics.threshold_stress(lengths, radius, STEEL)
        yield source.above(f"R = {radius:g} mm arrests cracks: peak over first threshold", 1, curve.max() / curve[0])
    curve = mechanics.threshold_stress(lengths, 4.8, STEEL)
    yield source.below("R = 4.8 mm arrests none: later thresholds over the first", 1, curve[1:].max() / curve[0])


def outcomes() -> Iterator[Outcome]:
    yield from _zones()
    yield from _thresholds()
