"""K for any stress through the wall, from a solution's own K under a uniform and a linear stress.

The weight functions are those of API 579 Annex 9B and xLPR. With u = √(1 - x/a) and v = √(x/a):

    deepest point   K = √(πa) (2√2/π) ∫ (1 + M1 u + 3 u² + M3 u³) σ du
    surface point   K = √(πa) (4/π) ∫ (1 + N1 v + N2 v² + N3 v³) σ dv

The stress is a run of straight lines, which is a uniform stress plus a ramp from each kink. Each is integrated exactly.
"""

import functools
from typing import NamedTuple

import numpy as np

from pfm.mechanics.compiled import inlined
from pfm.mechanics.geometries.base import root_size
from pfm.mechanics.lanes import Kernel, Reference
from pfm.mechanics.state import FlawState, Formula, FrontPoint, ProfileIntensity, Shape

_SURFACE = int(Shape.SURFACE)
_NEARLY_STRAIGHT = 0.02  # of the highest stress


class StressProfile(NamedTuple):
    """Straight lines between stresses [MPa] at depths x/t, which rise from 0 to 1."""

    depths: tuple[float, ...]
    stresses: tuple[float, ...]

    def mirrored(self) -> "StressProfile":
        return StressProfile(tuple(1 - depth for depth in self.depths[::-1]), self.stresses[::-1])

    def linearised(self) -> tuple[float, float]:
        """The membrane and bending stress with the same force and moment."""
        x, stress = np.array(self.depths), np.array(self.stresses)
        middles, means = (x[1:] + x[:-1]) / 2, (stress[1:] + stress[:-1]) / 2
        moments = means * (0.5 - middles) - np.diff(stress) * np.diff(x) / 12
        return float(means @ np.diff(x)), float(6 * moments @ np.diff(x))

    def as_struct(self) -> ProfileIntensity:
        slopes = np.diff(self.stresses) / np.diff(self.depths)
        kinks, bends = np.array(self.depths[:-1]), np.diff(slopes, prepend=0.0)
        return ProfileIntensity(surface_stress=self.stresses[0], kinks=kinks, bends=bends)


@functools.lru_cache(maxsize=64)  # every batch of lives asks again
def corners_of(profile: StressProfile) -> frozenset[float]:
    """Depths between which it is nearly straight, by the method of Ramer, Douglas and Peucker."""
    x, stress = np.array(profile.depths), np.array(profile.stresses)
    kept, slack = [0, len(x) - 1], _NEARLY_STRAIGHT * np.abs(stress).max()
    while (misses := np.abs(stress - np.interp(x, x[kept], stress[kept]))).max() > slack:
        kept = sorted([*kept, int(misses.argmax())])
    return frozenset(x[kept].tolist())


class WithProfiles(Formula):
    """Stands in for a flaw's `intensity`, and goes on to fill the K of each of its profiles."""

    solution: Reference[Formula]


@inlined
def _influence(flaw: FlawState, point: FrontPoint) -> tuple[float, float]:
    """G0 and G1, as K over √(πa)."""
    root = root_size(flaw.depth)
    return point.weights[0] / root, point.weights[1] * flaw.thickness / (root * flaw.depth)


@inlined
def _ramp_at_deepest(g0: float, g1: float, start: float) -> float:
    """K/√(πa) for the stress x/a - start, where that is above 0."""
    m1, m3 = np.sqrt(2.0) * np.pi * (3 * g1 - g0) - 24 / 5, 3 * np.sqrt(2.0) * np.pi * (g0 - 2 * g1) + 8 / 5
    u = np.sqrt(1 - start)
    return 2 * np.sqrt(2.0) / np.pi * u**3 * (2 / 3 + u * (m1 / 4 + u * (2 / 5 + u * m3 / 12)))


@inlined
def _ramp_at_surface(g0: float, g1: float, start: float) -> float:
    n1, n2 = 3 * np.pi * (2 * g0 - 5 * g1) - 8, 15 * np.pi * (3 * g1 - g0) + 15
    n3, v = 3 * np.pi * (3 * g0 - 10 * g1) - 8, np.sqrt(start)
    return g1 - start * g0 + 4 / np.pi * v**3 * (2 / 3 + v * (n1 / 4 + v * (2 * n2 / 15 + v * n3 / 12)))


@inlined
def _add_ramp(flaw: FlawState, profile: ProfileIntensity, kink: float, bend: float, has_ends: bool) -> None:
    depth = flaw.depth / flaw.thickness
    start, scale = min(kink / depth, 1.0), bend * depth * root_size(flaw.depth) if kink < depth else 0.0
    profile.intensities[0] += scale * _ramp_at_deepest(*_influence(flaw, flaw.points[0]), start)
    if has_ends:
        profile.intensities[1] += scale * _ramp_at_surface(*_influence(flaw, flaw.points[1]), start)


def _find_profile_intensities(formula: WithProfiles, count: int) -> None:
    flaw, solution, deepest = formula.flaw, formula.solution, 0.0
    solution.run(solution, count)
    for lane in range(count):
        formula[lane].result = solution[lane].result
        deepest = max(deepest, flaw[lane].depth / flaw[lane].thickness if flaw[lane].active else 0.0)
    for profile in flaw.profiles:
        for lane in range(count):
            for place in range(2):
                profile[lane].intensities[place] = profile.surface_stress * flaw[lane].points[place].weights[0]
        for row in range(len(profile.kinks)):
            kink, bend, has_ends = profile.kinks[row], profile.bends[row], flaw.shape == _SURFACE
            if kink >= deepest:
                break
            for lane in range(count):
                _add_ramp(flaw[lane], profile[lane], kink, bend, has_ends)


FIND_PROFILE_INTENSITIES = Kernel(_find_profile_intensities)
