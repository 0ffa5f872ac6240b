"""Tasks for a cluster, packed so that any worker can receive them.

A worker that cannot unpickle a task, as when it has no pfm, closes with no message. These tasks hold only bytes and
standard functions, so such a worker fails inside the task. Dask reports that, and pfm can still query the worker.
"""

import functools
import operator
import pkgutil
import uuid
from collections.abc import Callable
from typing import Any

from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from distributed import get_worker
from distributed.protocol.pickle import dumps, loads

from pfm.ensemble.installations import release, wrong_pfm

_unpacked_function = functools.lru_cache(maxsize=4)(loads)


def run_packed(clients_release: str, function: bytes, *arguments: Any) -> Any:
    if release() != clients_release:  # a worker that has only just joined
        raise wrong_pfm(f"{get_worker().name} ({get_worker().address})", f"pfm {release()}", clients_release)
    return _unpacked_function(function)(*(loads(each) if isinstance(each, bytes) else each for each in arguments))


def packed_task(function: Delayed | Callable[..., Any], *arguments: Any) -> Delayed:
    """The function may be a packed one that tasks share, and an argument may be another task."""
    # The scheduler times and queues tasks by the first part of their names.
    name = "job" if isinstance(function, Delayed) else function.__name__
    key, parts = f"pfm_{name}-{uuid.uuid4().hex}", (function, *arguments)
    call = (
        operator.call,
        (pkgutil.resolve_name, f"{__name__}:{run_packed.__name__}"),
        release(),
        *(part.key if isinstance(part, Delayed) else dumps(part) for part in parts),
    )
    inputs: list[Any] = [part for part in parts if isinstance(part, Delayed)]
    return Delayed(key, HighLevelGraph.from_collections(key, {key: call}, inputs))
