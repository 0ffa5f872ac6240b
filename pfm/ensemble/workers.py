"""Where tasks run: on Dask's threads with nothing to start, or on a cluster."""

import contextlib
import functools
import operator
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import dask
from dask.delayed import Delayed
from dask.system import CPU_COUNT

from pfm.ensemble.installations import release as release  # a client of an earlier release looks for it here
from pfm.errors import InputError

if TYPE_CHECKING:
    from pfm.ensemble.cluster import Cluster

MOST_THREADS = 1024
_SECONDS_BETWEEN_LINES = 15

Done = Callable[[int, Any], None]


class Job:
    """A function with the arguments that all its tasks share. It is sent to each worker once."""

    def __init__(self, function: Callable[..., Any], *shared: Any) -> None:
        self.call = functools.partial(function, *shared)


def _opaque(value: Any) -> Delayed:
    """A value that Dask passes on as it is, without looking inside it or hashing it."""
    return dask.delayed(value, name=f"pfm-{uuid.uuid4().hex}", traverse=False)


class Workers:
    def __init__(self, threads: int = 1, cluster: "Cluster | None" = None, progress: bool = False) -> None:
        self.threads, self.cluster, self.progress = threads, cluster, progress
        self.warnings = cluster.warnings if cluster else []
        self._last_line = time.monotonic()
        # Threads cannot be killed, so long tasks look at this between blocks.
        self.stopping = None if cluster else threading.Event()

    def shared(self, job: Job) -> Delayed:
        """The job as the function of many tasks."""
        if self.cluster:
            from pfm.ensemble.packing import dumps

            return _opaque(dumps(job.call))
        return _opaque(job.call)

    def task(self, function: Delayed | Callable[..., Any], *arguments: Any) -> Delayed:
        """Each argument is a value or another task."""
        if self.cluster:
            from pfm.ensemble.packing import packed_task

            return packed_task(function, *arguments)
        parts = (part if isinstance(part, Delayed) else _opaque(part) for part in (function, *arguments))
        return dask.delayed(operator.call, pure=False)(*parts)

    def compute(self, tasks: Sequence[Delayed], done: Done) -> None:
        """Call `done(index, result)` in this thread as each task ends."""
        if self.cluster:
            return self.cluster.compute(tasks, done)
        places = {each.key: index for index, each in enumerate(tasks)}

        def after(key: Any, result: Any, *_: Any) -> None:
            if key in places:
                done(places[key], result)

        try:
            dask.compute(
                *tasks,
                scheduler="threads",
                num_workers=self.threads,
                optimize_graph=False,
                callbacks=[(None, None, None, after, None)],
            )
        except BaseException:
            assert self.stopping is not None
            self.stopping.set()
            raise

    def map(self, job: Job, items: Sequence[Any], advance: Callable[[int], None] = lambda count: None) -> list[Any]:
        """The job's result for each item, in order. `advance` is that of a `bar`."""
        results: list[Any] = [None] * len(items)

        def keep(index: int, result: Any) -> None:
            results[index] = result
            advance(1)

        if not self.cluster and (len(items) == 1 or self.threads == 1):
            for index, item in enumerate(items):
                keep(index, job.call(item))
        else:
            shared = self.shared(job)
            self.compute([self.task(shared, item) for item in items], keep)
        return results

    @contextlib.contextmanager
    def bar(self, label: str, total: int | None) -> Iterator[Callable[[int], None]]:
        """Progress on standard error: a bar on a terminal, or else a line now and then. It yields what advances it."""
        if not self.progress:
            yield lambda count: None
            return
        from rich.console import Console
        from rich.progress import Progress

        console = Console(stderr=True)
        with Progress(
            console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
        ) as progress:
            shown = progress.add_task(label, total=total)

            def advance(count: int) -> None:
                progress.advance(shown, count)
                if not console.is_terminal and time.monotonic() > self._last_line + _SECONDS_BETWEEN_LINES:
                    self._last_line, done = time.monotonic(), f"{progress.tasks[0].completed:,.0f}"
                    print(f"pfm: {label.lower()}, {done}{f' of {total:,}' if total else ''} done.", file=sys.stderr)

            yield advance


@contextlib.contextmanager
def started(workers: int | None, client: Any, progress: bool) -> Iterator[Workers]:
    """`client` is a distributed.Client, or a scheduler's address. A cluster brings its own workers."""
    if workers is not None and workers not in range(1, MOST_THREADS + 1):
        raise InputError(f"workers is {workers!r}. Give a whole number of threads from 1 to {MOST_THREADS:,}.")
    if client is None:
        yield Workers(int(workers or CPU_COUNT), None, progress)
        return
    from pfm.ensemble.cluster import Cluster
    from pfm.ensemble.connection import connected

    if not isinstance(client, str) and not hasattr(client, "submit"):
        raise InputError("client must be a distributed.Client or an address. For a cluster, give its get_client().")
    with contextlib.ExitStack() as stack:
        cluster = Cluster(stack.enter_context(connected(client)) if isinstance(client, str) else client)
        stack.enter_context(cluster.watched())
        yield Workers(max(cluster.threads, 1), cluster, progress)
