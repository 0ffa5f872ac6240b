"""The verdict of `assess` on many flaws at once: the scenario at its medians, with other sizes for its flaw."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.ensemble.growing import lives_of, realisation
from pfm.ensemble.stages import Stage, grow_stages
from pfm.ensemble.workers import Job, Workers
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import REACHED_SURFACE, SURVIVED, Mode
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.geometries.solution import Solution
from pfm.mechanics.limits.out_of_range import LONGEST_CRACK
from pfm.mechanics.state import Shape
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.ranges import neighbours_fit
from pfm.scenario.rupture import hours_held_by
from pfm.scenario.schema import Spec
from pfm.studies.tracks import assess_settings

_MOST_LIVES, _MOST_CYCLE_RECORDS = 512, 32_768  # in one batch, to show progress and to bound the memory
_ROUGH_TOLERANCE = 2e-4  # under a log's holds, lives then cost a tenth of those of `assess`
_SIZE_KEYS = {Shape.THROUGH: "half_length", Shape.EMBEDDED: "half_height"}


class Verdicts(NamedTuple):
    """One entry a flaw."""

    mode: Integers  # the Mode that fails it, or SURVIVED; REACHED_SURFACE if it is too large for the wall
    outside: Flags  # it starts outside the range of a solution, so `assess` cannot judge it
    remodelled: Flags  # at time 0 it counts as a surface flaw, or merges with a neighbour
    fallbacks: Integers

    @property
    def fails(self) -> Flags:
        return self.mode != SURVIVED


class TrialFlaws:
    """A flaw's `size` is the one that is searched: its depth, or else the only size that it has."""

    def __init__(self, model: Model, workers: Workers, advance: Callable[[int], None]) -> None:
        """`advance` is that of a progress bar over the batches."""
        self._model, self._workers, self._advance = model, workers, advance
        self.spec = model.medians.with_flaw(appears=None)  # an inspector's flaw exists now
        geometry = geometry_of(self.spec.component, self.spec.flaw)
        assert geometry is not None
        self.geometry, self.size_key = geometry, _SIZE_KEYS.get(geometry.shape, "depth")
        self.has_length = len(geometry.shape.sizes) > 1
        depth, half_length = self.spec.flaw.sizes
        self.own_size = float(half_length if depth is None else depth)
        self.own_length = 2 * float(half_length) if self.has_length else np.nan

    @property
    def room(self) -> float:
        """The size [mm] at which the flaw no longer fits in the component."""
        if self.geometry.shape is Shape.THROUGH:
            return 2 * LONGEST_CRACK  # every solution's range has ended by then
        part = dict(self.spec.component)
        return float(self.spec.flaw.centre_depth or part["width"] or part["diameter"] or part["thickness"])

    @property
    def table_sizes(self) -> Floats:
        """The sizes [mm] at the rows of its K table, where K can peak."""
        spec = self.spec
        places, _, scale = Solution(self.geometry, spec.component, spec.flaw, spec.assessment.leak_depth_ratio).nodes()
        return np.exp(places + scale)

    def judge(self, sizes: Floats, lengths: Floats, horizon: float, *, rough: bool = False) -> Verdicts:
        """Up to the time `horizon`. Sizes and full lengths [mm] broadcast; a flaw of one size ignores its length.

        A `rough` verdict is quicker, and can differ from that of `assess` for a life that ends close to the horizon.
        """
        sizes, lengths = np.broadcast_arrays(sizes, lengths)
        settings = assess_settings(self._model, horizon)
        settings = settings._replace(tolerance=_ROUGH_TOLERANCE) if rough else settings
        fit = self._fit_beside_neighbours(lengths)
        not_grown = np.where(fit, REACHED_SURFACE, int(Mode.OUT_OF_RANGE))
        found = Verdicts(not_grown, ~fit, np.zeros(sizes.shape, bool), np.zeros(sizes.shape, np.int64))
        batches = self._batches(np.flatnonzero(fit & (sizes < self.room)))
        grown = self._workers.map(
            Job(self._grow, settings), [(sizes.flat[x], lengths.flat[x]) for x in batches], self._advance
        )
        for batch, verdicts in zip(batches, grown, strict=True):
            for column, values in zip(found, verdicts, strict=True):
                column.flat[batch] = values
        return found

    def own_mode(self, horizon: float) -> int:
        """That of the scenario's own flaw, which `assess` grows even where it does not fit."""
        own = np.array([self.own_size]), np.array([self.own_length])
        return int(self._grow(assess_settings(self._model, horizon), own).mode[0])

    def _batches(self, places: Integers) -> list[Integers]:
        most = min(
            _MOST_LIVES, _MOST_CYCLE_RECORDS // len(self.spec.cycle), math.ceil(len(places) / self._workers.threads)
        )
        return [places[first : first + max(most, 1)] for first in range(0, len(places), max(most, 1))]

    def _with_flaw(self, **sizes: Floats | float) -> Spec:
        return self.spec.with_flaw(**sizes, aspect_ratio=None)

    def _fit_beside_neighbours(self, lengths: Floats) -> Flags:
        """`assess` refuses flaws that together span more than the component."""
        too_long = [
            length
            for length in (np.unique(lengths) if self.spec.neighbour else ())
            if any(neighbours_fit.function(self._with_flaw(half_length=length / 2)))
        ]
        return ~np.isin(lengths, too_long)

    def _grow(self, settings: Settings, batch: tuple[Floats, Floats]) -> Verdicts:
        sizes, lengths = batch
        given = {self.size_key: sizes} | ({"half_length": lengths / 2} if self.has_length else {})
        spec, horizon = self._with_flaw(**given), settings.horizon
        describe = functools.partial(realisation, {f"flaw.{key}": values for key, values in given.items()})
        # The verdict goes by the first failure, so overloads and what follows a leak are left out.
        lives = lives_of(grow_stages(spec, len(sizes), settings)[0], [], Keep.NONE, describe)
        mode = lives.mode
        if horizon and spec.material.rupture:
            at_start = grow_stages(spec, len(sizes), settings._replace(horizon=0.0, detailed=True))[0]
            ruptures = _life_fraction_without_growth(at_start, horizon) >= 1
            mode = np.where(ruptures & (mode == SURVIVED), Mode.CREEP_RUPTURE, mode)
        outside = lives.initial_utilisation[:, Mode.OUT_OF_RANGE] >= 1
        return Verdicts(mode, outside, (lives.surface_time == 0) | (lives.merge_time == 0), lives.fallbacks)


def _life_fraction_without_growth(stages: list[Stage], time: float) -> Floats:
    """It reaches 1 at t_CD. HPIS Z 103 5.2.6 rejects such a flaw, even one whose stress falls as it grows."""
    fraction = np.zeros(len(stages[0].members))
    for stage in stages:
        fraction[stage.members] = 0.0  # a flaw that is remodelled at once counts as its new shape
        for number, cycle in enumerate(stage.spec.cycle):
            state = next(state for state in stage.batch.life.cycles if state.number == number)
            if state.rupture_law:
                hours = stage.batch.each(state.rupture_time)
                fraction[stage.members] += hours_held_by(cycle, time) / np.where(hours > 0, hours, np.inf)
    return fraction
