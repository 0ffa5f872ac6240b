"""Blocks of lives to one tally, by a fixed binary tree: the sum is the same whoever computes which part."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

from dask.delayed import Delayed

from pfm.ensemble.checkpoints import Checkpoints
from pfm.ensemble.tally import Tally, merge
from pfm.ensemble.workers import Job, Workers
from pfm.errors import PfmError
from pfm.uncertainty.designs import Design

# A branch is what the client receives and a checkpoint holds. A leaf is one task.
_MOST_BRANCHES, _MOST_LEAVES = 256, 8192
_MOST_BULKY = 16  # branches, where one tally takes megabytes
_BLOCKS_A_TASK = 16

Part = TypeVar("Part")


class Node(NamedTuple):
    """The blocks from `first`, which is a multiple of `size`, a power of two."""

    first: int
    size: int

    def halves(self, blocks: int) -> list["Node"]:
        half = self.size // 2
        return [Node(first, half) for first in (self.first, self.first + half) if first < blocks]


def _power_of_two(least: float) -> int:
    return 2 ** max(math.ceil(math.log2(least)), 0)


def _fold(node: Node, blocks: int, known: Callable[[Node], Part | None], join: Callable[..., Part]) -> Part:
    if (found := known(node)) is not None:
        return found
    parts = [_fold(half, blocks, known, join) for half in node.halves(blocks)]
    return join(*parts) if len(parts) == 2 else parts[0]


def _leaf(block: Callable[[int], Tally], blocks: int, stopping: threading.Event | None, leaf: Node) -> Tally:
    def single(node: Node) -> Tally | None:
        if stopping and stopping.is_set():
            raise PfmError("The run was stopped.")
        return block(node.first) if node.size == 1 else None

    return _fold(leaf, blocks, single, merge)


def reduce_blocks(
    block: Callable[[int], Tally],
    design: Design,
    workers: Workers,
    checkpoints: Checkpoints | None = None,
    *,
    bulky: bool = False,
) -> Tally:
    """Merge `block(0)`, `block(1)` and so on. Stored branches are not computed again."""
    blocks = design.blocks
    root, leaf_size, branch_size = (
        _power_of_two(blocks / most) for most in (1, _MOST_LEAVES, _MOST_BULKY if bulky else _MOST_BRANCHES)
    )
    if workers.cluster:  # a task costs a cluster's scheduler some milliseconds, and a block takes only tens
        leaf_size = max(leaf_size, min(_power_of_two(blocks / (32 * workers.threads)), _BLOCKS_A_TASK))
        branch_size = max(branch_size, leaf_size)
    job = workers.shared(Job(_leaf, block, blocks, workers.stopping))
    finished: dict[Node, Tally] = {}

    def lives(node: Node) -> tuple[int, int]:
        return node.first * design.block_size, design.lives_in(node.first, node.first + node.size)

    def missing(node: Node) -> Iterator[Node]:
        if checkpoints and (stored := checkpoints.read(*lives(node))) is not None:
            finished[node] = stored
        elif node.size == 1 or (
            node.size <= branch_size and not (checkpoints and checkpoints.holds_part_of(*lives(node)))
        ):
            yield node
        else:
            for half in node.halves(blocks):
                yield from missing(half)

    def as_leaf(node: Node) -> Delayed | None:
        return workers.task(job, node) if node.size <= leaf_size else None

    branches = list(missing(Node(0, root)))
    with workers.bar("Growing lives", design.samples) as advance:
        advance(sum(lives(node)[1] for node in finished))

        def done(index: int, tally: Tally) -> None:
            finished[branches[index]] = tally
            if checkpoints:
                checkpoints.write(*lives(branches[index]), tally)
            advance(lives(branches[index])[1])

        if branches:
            workers.compute([_fold(node, blocks, as_leaf, partial(workers.task, merge)) for node in branches], done)
    return _fold(Node(0, root), blocks, finished.get, merge)
