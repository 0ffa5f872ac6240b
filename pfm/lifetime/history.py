"""Flaw size against time for many lives, stored as the integrator's nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.mechanics.compiled import inlined, kernel
from pfm.mechanics.interpolation import hermite

# Columns of a node. The slope of each logarithm against time stands SLOPE columns further on.
TIME, LOG_DEPTH, LOG_HALF_LENGTH = 0, 1, 2
SLOPE = 2
NODE_WIDTH = 5


class Histories(NamedTuple):
    """Life i owns nodes[offsets[i]:offsets[i + 1]], in time order; a life that was not recorded owns none.

    Between two nodes the logarithm of a size is a cubic in time. Two nodes at one time mark a jump.
    """

    offsets: Integers
    nodes: Floats

    def select(self, lives: Integers | Flags) -> "Histories":
        first, counts = self.offsets[:-1][lives], np.diff(self.offsets)[lives]
        offsets = np.concatenate([[0], np.cumsum(counts)])
        return Histories(offsets, self.nodes[np.repeat(first - offsets[:-1], counts) + np.arange(offsets[-1])])

    @staticmethod
    def join(parts: Sequence["Histories"]) -> "Histories":
        counts = np.concatenate([np.diff(part.offsets) for part in parts])
        return Histories(np.concatenate([[0], np.cumsum(counts)]), np.concatenate([part.nodes for part in parts]))

    def sizes(self, times: Floats, column: int) -> Floats:
        """Depth or half length [mm] as [life, time], for rising times.

        It is 0 before the flaw appears, and a life that has ended keeps its last size.
        """
        out = np.full((len(self.offsets) - 1, len(times)), np.nan)
        sample_histories(self.offsets, self.nodes, np.ascontiguousarray(times, dtype=float), column, out)
        return np.exp(out)


@inlined
def node_before(nodes: Floats, node: int, stop: int, time: float) -> int:
    """March from `node` to a life's last node at or before `time`; `stop` is the end of that life's nodes."""
    while node + 1 < stop and nodes[node + 1, TIME] <= time:
        node += 1
    return node


@inlined
def log_size(nodes: Floats, node: int, stop: int, time: float, column: int) -> float:
    """The logarithm of a size at `time`, where `node` comes from `node_before`."""
    if node + 1 == stop or time <= nodes[node, TIME]:
        return nodes[node, column]
    span = nodes[node + 1, TIME] - nodes[node, TIME]
    # Slopes within three times the rise keep the cubic from turning back.
    steepest = 3 * max(nodes[node + 1, column] - nodes[node, column], 0.0)
    start_slope = min(span * nodes[node, column + SLOPE], steepest)
    end_slope = min(span * nodes[node + 1, column + SLOPE], steepest)
    share = (time - nodes[node, TIME]) / span
    return hermite(nodes[node, column], start_slope, nodes[node + 1, column], end_slope, share)


@kernel
def sample_histories(offsets: Integers, nodes: Floats, times: Floats, column: int, out: Floats) -> None:
    for life in range(len(out)):
        node, stop = offsets[life], offsets[life + 1]
        if node < stop:
            for index in range(len(times)):
                node = node_before(nodes, node, stop, times[index])
                exists = times[index] >= nodes[node, TIME]
                out[life, index] = log_size(nodes, node, stop, times[index], column) if exists else -np.inf
