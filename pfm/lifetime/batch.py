"""A batch of flaws of one geometry, as the life loop takes it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime import history, recording
from pfm.lifetime.history import Histories
from pfm.lifetime.integrator import LIFE_LOOP
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import MODE_NUMBERS, NOT_A_NUMBER, SURVIVED, Mode
from pfm.lifetime.state import Life, Recorder, Utilisation
from pfm.mechanics.geometries.base import Geometry
from pfm.mechanics.lanes import Output, Workspace

_NODES_A_LIFE = 100  # seldom too few, and memory that is not touched costs nothing


class Batch:
    """Once it has grown, each of the life's outcomes is an array with one value a life. So are its `details`."""

    def __init__(
        self, life: Life, count: int, geometry: Geometry, limits: dict[str, Utilisation], details: list[Output]
    ) -> None:
        self.life, self.count, self.geometry, self.limits, self._details = life, count, geometry, limits, details
        self.fault = ""  # what a user's model did wrong in the first life that came to a NaN

    def _outputs(self) -> Iterator[Output]:
        life = self.life
        for name in ("mode", "fallbacks", "merge_time", "depth", "half_length", "arrested", "crack_count"):
            yield life, name
        yield from ((variable, "stored") for variable in life.variables)
        yield from ((crack, name) for crack in life.cracks if life.neighbours for name in ("centre", "offset"))
        yield from ((utilisation, name) for utilisation in self.limits.values() for name in ("initial", "final"))
        yield from self._details

    def _run(self, room: int) -> Workspace:
        if room:
            self.life.recorder = Recorder(
                nodes=np.empty(room * history.NODE_WIDTH),
                owners=np.empty(room, np.int64),
                reached=np.zeros(1, np.int64),
                record_start=recording.RECORD_START,
                record_step=recording.RECORD_STEP,
                drop_span=recording.DROP_SPAN,
            )
        workspace = Workspace(self.life, self.count, list(self._outputs()))
        workspace.run(LIFE_LOOP)
        return workspace

    def grow(self, keep: Keep) -> Histories:
        """Run every life to its end."""
        workspace = self._run(self.count * _NODES_A_LIFE if keep else 0)
        if keep and (reached := self.life.recorder.reached[0]) > len(self.life.recorder.owners):
            workspace = self._run(reached)
        if (faulty := np.flatnonzero(workspace.found(self.life, "mode") == NOT_A_NUMBER)).size:
            self.fault = _fault_in(workspace.one_life(faulty[0]))
        workspace.deliver()
        if not keep:
            return Histories(np.zeros(self.count + 1, np.int64), np.empty((0, history.NODE_WIDTH)))
        owners = self.life.recorder.owners[: self.life.recorder.reached[0]]
        order = owners.astype(np.min_scalar_type(self.count)).argsort(kind="stable")  # small integers sort by radix
        order = order[owners[order] >= 0]  # the rest belong to spans that were taken again
        if keep == Keep.FAILING:
            order = order[np.asarray(self.life.mode != SURVIVED)[owners[order]]]
        offsets = np.append(0, np.bincount(owners[order], minlength=self.count).cumsum())
        return Histories(offsets, self.life.recorder.nodes.reshape(-1, history.NODE_WIDTH).take(order, axis=0))

    def each(self, value: Any) -> Any:
        """A field of the life as an array, even where all lives share it."""
        return np.broadcast_to(value, self.count)

    def utilisations(self, when: str) -> Floats:
        """The "initial" or "final" ones, as [life, mode]."""
        values = np.zeros((self.count, len(Mode)))
        for name, utilisation in self.limits.items():
            values[:, MODE_NUMBERS[name]] = getattr(utilisation, when)
        return values


def _fault_in(structs: list[Any]) -> str:
    """Grow one life again alone, so that each user's formula keeps the last bad call of that life."""
    life, users = structs[0], [struct for struct in structs if hasattr(struct, "BINDING")]
    for formula in users:
        formula.bad_call = np.zeros_like(formula.bad_call)
    if users:
        life.recorder = None
        Workspace(life, 1, [(life, "mode")]).run(LIFE_LOOP)
    return next((formula.BINDING.explain(formula.bad_call) for formula in users if formula.bad_call[0]), "")
