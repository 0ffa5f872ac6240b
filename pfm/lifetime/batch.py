"""A batch of flaws of one geometry, as the life loop takes it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime import history, steps
from pfm.lifetime.cracks import sizes_per_crack
from pfm.lifetime.history import Histories
from pfm.lifetime.integrator import life_loop
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import Mode
from pfm.lifetime.records import LANES, SIZES, WIDE, WORK
from pfm.lifetime.team import Team
from pfm.mechanics.geometries.base import Record, Table

_NODES_A_LIFE = 100  # seldom too few, and memory that is not touched costs nothing


class Batch(NamedTuple):
    """The leading fields of a Team."""

    model: Record
    flaws: Record
    cracks: Record
    cycles: Record
    table: Table
    curves: Floats

    def _team(self, nodes: int) -> Team:
        sizes = sizes_per_crack(self.model["shape"][0], self.cracks.shape[1]) * self.cracks.shape[1]
        shared = (self.flaws["layer"] == self.flaws["layer"][0]).all()
        works = np.zeros(LANES, WORK)
        works["layer"] = np.nan
        return Team(
            *self,
            sheets=np.repeat(self.table.grid[:1], 1 if shared else LANES, axis=0),
            works=works,
            wides=np.zeros(self.cycles.shape[1], WIDE),
            steps=np.zeros((steps.ROWS, SIZES + sizes, LANES)),
            lanes=np.arange(LANES, dtype=np.uint32),  # unsigned indices spare the check for negative ones
            chosen=np.zeros(LANES, dtype=np.uint32),
            nodes=np.empty((nodes, history.NODE_WIDTH)),
            owners=np.zeros(nodes + 1, dtype=np.int64),
        )

    def grow(self) -> Histories:
        """Run every life to its end. The records are left as the lives ended."""
        count, keep = len(self.flaws), self.model["keep"][0]
        changed = [part.view("u1") for part in (self.flaws, self.cracks)] if keep else []
        before, team = [part.copy() for part in changed], self._team(count * _NODES_A_LIFE if keep else 0)
        life_loop(team)
        if (reached := team.owners[0]) > len(team.nodes):
            for part, original in zip(changed, before, strict=True):
                part[:] = original
            life_loop(team := self._team(reached))
        owners = team.owners[1 : reached + 1]
        order = owners.astype(np.min_scalar_type(count)).argsort(kind="stable")  # small integers sort by radix
        order = order[owners[order] >= 0]  # the rest belong to spans that were taken again
        if keep == Keep.FAILING:
            order = order[(self.flaws["mode"] != Mode.SURVIVED)[owners[order]]]
        offsets = np.append(0, np.bincount(owners[order], minlength=count).cumsum())
        return Histories(offsets, team.nodes.take(order, axis=0))


def _numbers(value: Any, place: tuple[int, ...] = ()) -> Iterable[tuple[tuple[int, ...], Any]]:
    if isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from _numbers(item, (*place, index))
    else:
        yield place, value


def records(dtype: np.dtype, count: int, members: Sequence[Mapping[str, Any]]) -> Record:
    """Records as [life, member]. A field's value is a number, an array with one a life, or nested lists of those."""
    template = np.zeros(len(members), dtype)
    varying: list[tuple[str, Any, Any]] = []
    for member, fields in enumerate(members):
        for name, given in fields.items():
            for place, value in _numbers(given):
                if isinstance(value, np.ndarray) and value.ndim:
                    varying.append((name, (slice(None), member, *place), value))
                else:
                    template[name][(member, *place)] = value
    # Copying bytes is many times quicker than numpy's field-by-field copy of records.
    filled = np.tile(template.view("u1"), (count, 1)).view(dtype)
    for name, where, value in varying:
        filled[name][where] = value
    return filled
