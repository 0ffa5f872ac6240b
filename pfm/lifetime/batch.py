"""A batch of flaws of one geometry, as the life loop takes it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime import history, steps
from pfm.lifetime.history import Histories
from pfm.lifetime.integrator import life_loop
from pfm.lifetime.records import SIZES, WORK
from pfm.mechanics.geometries.base import Record, Table, blank_sheet

_NODES_A_LIFE = 10


class Batch(NamedTuple):
    model: Record  # one MODEL
    flaws: Record  # [life]
    cracks: Record  # [life, crack]
    cycles: Record  # [life, cycle]
    table: Table
    curves: Floats  # three rows that hold every small table side by side

    def grow(self) -> Histories:
        """Run every life to its end. The records are left as the lives ended."""
        count = len(self.flaws)
        offsets = np.zeros(count + 1, dtype=np.int64)
        nodes = np.empty((count * _NODES_A_LIFE if self.model["keep"][0] else 0, history.NODE_WIDTH))
        before = (self.flaws.view("u1").copy().view(self.flaws.dtype), self.cracks.copy()) if len(nodes) else None
        scratch = np.zeros(1, WORK), np.zeros((steps.ROWS, SIZES + 3 * self.cracks.shape[1]))
        sheet, done = blank_sheet(self.table), 0
        while (done := life_loop(*self[:5], sheet, self.curves, *scratch, offsets, nodes, done)) < count:
            assert before is not None
            self.flaws[done], self.cracks[done] = before[0][done], before[1][done]
            nodes = np.concatenate([nodes, np.empty((max(len(nodes), scratch[0]["nodes"][0]), history.NODE_WIDTH))])
        return Histories(offsets, nodes[: offsets[-1]])


def _columns(fields: Mapping[str, Any]) -> Iterable[tuple[str, tuple[int, ...], Any]]:
    for name, value in fields.items():
        if isinstance(value, list | tuple):
            yield from ((name, (place,), item) for place, item in enumerate(value))
        else:
            yield name, (), value


def records(dtype: np.dtype, count: int, members: Sequence[Mapping[str, Any]]) -> Record:
    """Records as [life, member]. A field's value is a number, an array with one a life, or a list of those."""
    template = np.zeros(len(members), dtype)
    varying: list[tuple[str, Any, Any]] = []
    for member, fields in enumerate(members):
        for name, place, value in _columns(fields):
            if np.ndim(value):
                varying.append((name, (slice(None), member, *place), value))
            else:
                template[name][(member, *place)] = value
    # Copying bytes is many times quicker than numpy's field-by-field copy of records.
    filled = np.tile(template.view("u1"), (count, 1)).view(dtype)
    for name, where, value in varying:
        filled[name][where] = value
    return filled
