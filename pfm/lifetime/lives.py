"""What became of a batch of flaws."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.lifetime.history import Histories

_NEVER = 1e300


class Keep(IntEnum):
    """Whose histories to record."""

    NONE = 0
    FAILING = 1
    ALL = 2


class Lives(NamedTuple):
    """One entry a life. Times are in hours, or cycles where no cycle has `every`; inf is past the horizon."""

    life: Floats  # the time of the first failure
    mode: Integers  # a Mode
    break_time: Floats  # when the component breaks; later than `life` only where a leak goes on as a through crack
    merge_time: Floats  # when two cracks first merged
    surface_time: Floats  # when an embedded flaw became a surface flaw
    depth: Floats  # mm, at the end of the life or at the horizon
    half_length: Floats
    arrested: Flags  # survived, and had stopped growing
    initial_utilisation: Floats  # [life, mode]: the ratio of demand to limit at time 0; 1 or more is a life of 0
    final_utilisation: Floats  # the same where the life ended, so it ranks the survivors
    fallbacks: Integers  # the bits of every Fallback that the life used
    appear_time: Floats  # when the flaw began to exist
    shutdown_time: Floats  # when the plant stops, if the leak is detected
    detection_chance: Floats  # that it is
    critical_times: Floats  # [life, overload]: from when each would break the flaw
    overload_rates: Floats  # [life, overload]: 1 over the return period
    histories: Histories

    @property
    def is_exposed(self) -> Flags:
        """Whether an overload can break it."""
        return np.asarray(np.isfinite(self.critical_times).any(axis=1))

    @property
    def may_fail(self) -> Flags:
        return np.isfinite(self.life) | self.is_exposed

    def hazard(self, times: Floats) -> Floats:
        """[life, time] of the mean number of overloads so far that would break it. `times` is that, or [time]."""
        total = np.zeros(np.broadcast_shapes((len(self.life), 1), np.shape(times)))
        for critical, rate in zip(self.critical_times.T[..., None], self.overload_rates.T[..., None], strict=True):
            total += rate * (np.maximum(times, np.minimum(critical, _NEVER)) - np.minimum(critical, _NEVER))
        return total

    def select(self, lives: Integers | Flags) -> "Lives":
        return Lives._make([*(np.asarray(column)[lives] for column in self[:-1]), self.histories.select(lives)])

    @staticmethod
    def join(parts: Sequence["Lives"]) -> "Lives":
        columns = [np.concatenate(column) for column in zip(*(part[:-1] for part in parts), strict=True)]
        return Lives._make([*columns, Histories.join([part.histories for part in parts])])
