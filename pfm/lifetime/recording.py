"""The depth and half length of a life's flaw, and their record as the nodes of its history."""

import numpy as np

from pfm.lifetime import history
from pfm.lifetime.state import Life, Variable
from pfm.lifetime.steps import look_inside
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.state import Shape

_THROUGH, _EDGE = int(Shape.THROUGH), int(Shape.EDGE)


@inlined
def _log_mean(one: Variable, other: Variable) -> tuple[float, float]:
    """The logarithm of the mean of two sizes, and its slope."""
    if one.value == other.value:
        return one.value, (one.slope + other.slope) / 2
    ratio = np.exp(other.value - one.value)
    return one.value + np.log((1 + ratio) / 2), (one.slope + ratio * other.slope) / (1 + ratio)


@compiled
def log_sizes(life: Life) -> tuple[tuple[float, float], tuple[float, float]]:
    """ln depth and ln half length, each with its slope. Of several cracks, the deepest and the longest."""
    size = life.sizes[0]
    if life.flaw.shape == _THROUGH:
        return (np.log(life.flaw.thickness), 0.0), (size.value, size.slope)
    if life.flaw.shape == _EDGE:
        return (size.value, size.slope), (np.nan, 0.0)
    deepest, longest = (-np.inf, 0.0), (-np.inf, 0.0)
    for crack in life.cracks[: life.crack_count]:
        depth, half_length = _log_mean(crack.near, crack.far), _log_mean(crack.left, crack.right)
        deepest = deepest if depth[0] <= deepest[0] else depth
        longest = longest if half_length[0] <= longest[0] else half_length
    return deepest, longest


@compiled
def _add_node(life: Life) -> None:
    """Nodes for which there is no room are only counted: the caller makes room and grows the lives again."""
    recorder = life.recorder
    count, nodes = recorder.reached[0], recorder.nodes
    recorder.reached[0] = count + 1
    if count < len(recorder.owners):
        (depth, depth_slope), (half_length, length_slope) = log_sizes(life)
        at, pace = count * history.NODE_WIDTH, 1 / life.time.slope if life.time.slope > 0 else 1e300
        nodes[at + history.TIME], recorder.owners[count] = life.time.value, life.number
        nodes[at + history.LOG_DEPTH], nodes[at + history.LOG_HALF_LENGTH] = depth, half_length
        nodes[at + history.LOG_DEPTH + history.SLOPE] = max(depth_slope, 0.0) * pace
        nodes[at + history.LOG_HALF_LENGTH + history.SLOPE] = max(length_slope, 0.0) * pace


def _record_start(life: Life) -> None:
    life.recorder.first_node, life.recorder.unrecorded = life.recorder.reached[0], 0.0
    _add_node(life)


def _record_step(life: Life, share: float, end_time: float) -> None:
    """Up to `share`, in pieces over which growth changes pace little enough for a cubic in time."""
    clock = life.time
    change = abs(np.log(clock.end_slope / clock.start_slope))
    pieces, time = 1 + (int(2 * share * change) if 2 * share * change < 15 else 15), clock.start
    for piece in range(1, pieces + 1):
        look_inside(life, share * piece / pieces)
        time = clock.value = end_time if piece == pieces else min(max(clock.value, time), end_time)
        _add_node(life)
    life.recorder.unrecorded = 0.0


def _drop_span(life: Life) -> None:
    recorder = life.recorder
    for node in range(recorder.first_node, min(recorder.reached[0], len(recorder.owners))):
        if recorder.owners[node] == life.number:
            recorder.owners[node] = -1


RECORD_START, RECORD_STEP, DROP_SPAN = Kernel(_record_start), Kernel(_record_step), Kernel(_drop_span)
