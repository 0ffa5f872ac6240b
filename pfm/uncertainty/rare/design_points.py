"""Every design point that matters at each level: where to start the searches, and which results to keep."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special

from pfm.arrays import Flags, Floats, Integers
from pfm.uncertainty.rare.descent import MAX_DISTANCE, descend, step_cost
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.records import RAISE_BUDGET, DesignPoint

PROBES_PER_SPREAD = 130
PROBE_SPREADS = (1.5, 2.5, 3.5)
STARTS_PER_WAVE = 4
WAVES = 6
MINOR = 1e-4  # a design point this much less likely than its level's first is dropped
NUDGES = np.array([0.002, 0.01, 0.05])


class Survey(NamedTuple):
    design_points: list[DesignPoint]
    probes: list[tuple[Floats, Integers, float]]  # widely scattered points, their indices and standard deviation
    guide_points: list[Floats]  # the guides' own design points, worth sampling around even if the score holds there
    unfinished: bool  # new design points were still turning up when the search had to stop

    @property
    def warnings(self) -> list[str]:
        message = (
            "The search was still finding new ways to fail when it had to stop, so the probability may be too low. "
            f"{RAISE_BUDGET}, or compare with subset simulation."
        )
        return [message] if self.unfinished else []


class _Found(NamedTuple):
    surface: int  # a level, or after the levels a guide
    point: Floats
    alpha: Floats
    converged: bool


def find_design_points(model: LimitState, allowance: int, hints: tuple[Floats, Integers] | None = None) -> Survey:
    """Search from the origin, then from failing points that no design point explains, within `allowance` evaluations.

    `hints` are points that were evaluated earlier, with their indices.
    """
    limit, dimension = model.used + allowance, model.dimension
    size = max(min(PROBES_PER_SPREAD, allowance // 15), 1)
    scattered = [spread * model.random.standard_normal((size, dimension)) for spread in PROBE_SPREADS]
    # A mode that one input drives alone shows on that input's axis.
    axes = np.vstack([sign * radius * np.eye(dimension) for radius in (4, 8) for sign in (1, -1)])
    affordable = [*scattered, axes] if len(axes) < allowance / 4 else scattered
    points = np.vstack([*affordable, np.zeros(dimension)])
    index = model(points)
    probes = [(part, index[k * size : (k + 1) * size], PROBE_SPREADS[k]) for k, part in enumerate(scattered)]
    search = _DesignPointSearch(model, model.margins(index[-1]), limit - allowance // 10)
    if hints is not None:
        points, index = np.vstack([points, hints[0]]), np.concatenate([index, hints[1]])

    levels, surfaces = len(model.levels), len(search.goal)
    search.run([(surface, np.zeros(dimension)) for surface in range(surfaces)])
    values = model.margins(index)[:, search.column] - search.goal
    crossed = (values <= 0) != (search.at_origin <= 0)
    seen = np.flatnonzero(crossed[:, :levels].any(axis=0))
    searched = sorted({int(seen[k]) for k in (0, len(seen) // 2, -1)}) if seen.size else [levels - 1]
    untried = np.linalg.norm(points, axis=1)[:, None].repeat(surfaces, axis=1) > 0
    # A mode that can fail at once can also fail soon, a little short of its guide's surface.
    guided = [(0, level, 0.9 * found.point) for found in search.found if found.surface >= levels for level in searched]
    unfinished = False
    for wave in range(WAVES):
        most = STARTS_PER_WAVE * 2**wave
        starts = [
            (rank, surface, start)
            for surface in [*searched, *range(levels, surfaces)]
            for rank, start in enumerate(search.starts(surface, points, values[:, surface], untried[:, surface], most))
        ]
        if wave == 0:
            starts += guided
        fresh = search.run([start[1:] for start in sorted(starts, key=lambda start: start[0])])
        # A new mode at one level is likely to matter at the others.
        modes = [found.point for found in fresh if found.converged and found.surface < levels]
        modes = [mode for k, mode in enumerate(modes) if all(_cosine(mode, other) < 0.9 for other in modes[:k])]
        search.run([(level, mode) for mode in modes for level in range(levels) if not search.knows(level, mode)])
        exhausted = search.limit - model.used < 3 * step_cost(dimension)
        progress = any(found.converged and search.matters(found) for found in fresh)
        unfinished = progress or (unfinished and exhausted and bool(starts))
        if not progress:
            break
    guide_points = [found.point for found in search.found if found.surface >= levels and found.converged]
    return Survey(_confirmed(model, search.found, limit), probes, guide_points, unfinished)


class _DesignPointSearch:
    def __init__(self, model: LimitState, origin: Floats, limit: int) -> None:
        guides = len(origin) - 1
        self.model, self.limit = model, limit
        self.column = np.concatenate([np.zeros(len(model.levels), int), 1 + np.arange(guides)])
        self.goal = np.concatenate([model.levels, np.zeros(guides)])
        self.at_origin = origin[self.column] - self.goal
        self.found: list[_Found] = []

    def knows(self, surface: int, point: Floats) -> bool:
        return any(f.surface == surface and f.converged and _cosine(f.point, point) > 0.95 for f in self.found)

    def matters(self, found: _Found) -> bool:
        nearest = min(np.linalg.norm(f.point) for f in self.found if f.surface == found.surface and f.converged)
        return bool(special.ndtr(-np.linalg.norm(found.point)) > MINOR * special.ndtr(-nearest))

    def run(self, starts: list[tuple[int, Floats]]) -> list[_Found]:
        """Descend from each start, and keep and return the results that are new."""
        if not starts:
            return []
        surfaces, points = (np.array(part) for part in zip(*starts, strict=True))
        ends = descend(self.model, points, self.column[surfaces], self.goal[surfaces], self.limit)
        known = len(self.found)
        for row in np.argsort(~ends.converged, kind="stable"):
            surface, point, converged = int(surfaces[row]), ends.point[row], bool(ends.converged[row])
            distance, side = np.linalg.norm(point), 1 if self.at_origin[surface] > 0 else -1
            if ends.redundant[row] or distance > MAX_DISTANCE - 0.1 or self.knows(surface, point):
                continue
            # On the far side of a failing region the margin rises outwards: no design point.
            if converged and side * (point @ ends.alpha[row]) > -0.01:
                self.found.append(_Found(surface, point, ends.alpha[row], True))
            elif not converged and distance > 0:
                self.found.append(_Found(surface, point, side * point / distance, False))
        return self.found[known:]

    def starts(self, surface: int, points: Floats, values: Floats, untried: Flags, most: int) -> list[Floats]:
        """Estimated crossings of the surface in distinct unexplained directions, nearest first. Marks them as tried."""
        origin = self.at_origin[surface]
        side = 1 if origin > 0 else -1
        known = [found for found in self.found if found.surface == surface and found.converged]
        open_ = untried & (side * values <= 0 if known else side * values < side * origin)
        for found in known:
            open_ &= side * (points - found.point) @ found.alpha < -0.5
        rows = np.flatnonzero(open_ & (values != origin))
        crossings = points[rows] * (origin / (origin - values[rows]))[:, None]
        radius = np.maximum(np.linalg.norm(crossings, axis=1), 1e-12)
        # Start where the margin was seen to be crossed: nearer in, another mode or a plateau may hide it.
        length = np.linalg.norm(points[rows], axis=1)
        directions, rank = points[rows] / length[:, None], np.maximum(radius, length)
        starts: list[Floats] = []
        while len(starts) < most and np.isfinite(rank).any():
            best = rank.argmin()
            starts.append(directions[best] * (length[best] if length[best] >= radius[best] else min(radius[best], 6)))
            alike = directions @ directions[best] > 0.7
            rank[alike], untried[rows[alike]] = np.inf, False
        return starts


def _confirmed(model: LimitState, found: list[_Found], limit: int) -> list[DesignPoint]:
    """Keep the points just beyond which the model fails: a guide or a stalled search may end where it does not."""
    levels = len(model.levels)
    found = sorted(found, key=lambda f: (not f.converged, np.linalg.norm(f.point)))
    found = found[: max(limit - model.used, 0) // len(NUDGES)]
    if not found:
        return []
    index = model(np.vstack([f.point + NUDGES[:, None] * f.alpha for f in found])).reshape(len(found), -1)
    scores = model.margins(index)[..., 0]
    points: list[DesignPoint] = []
    for level in range(levels):
        kept: list[DesignPoint] = []
        for f, nudged, failing in zip(found, index, scores <= model.levels[level], strict=True):
            guide, beta = None if f.surface < levels else f.surface - levels, float(f.point @ f.alpha)
            if (guide is None and f.surface != level) or not failing.any() or (guide is not None and beta < 0):
                continue
            # Sorted as they are, an earlier point in the same direction is the better one.
            if any(f.alpha @ other.alpha > (0.99 if f.converged else 0.7) for other in kept):
                continue
            at = nudged[failing.argmax()]
            kept.append(
                DesignPoint(level, f.point, f.alpha, beta, f.converged, int(at), float(model.factor(at)), guide)
            )
        if any(point.beta < 0 for point in kept):
            kept = [point for point in kept if point.beta < 0]
        kept.sort(key=lambda point: abs(point.beta))
        chance = special.ndtr([-abs(point.beta) for point in kept])
        # Inspection can remove the likeliest mode and leave a minor one in charge.
        weighted = chance * [point.factor for point in kept]
        major = (chance > MINOR * chance.max(initial=0)) | (weighted > MINOR * weighted.max(initial=0))
        points += compress(kept, major)
    return points


def _cosine(first: Floats, second: Floats) -> float:
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float(first @ second / size) if size > 0 else 1.0
