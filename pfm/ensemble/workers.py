"""Where tasks run: on Dask's threads with nothing to start, or on a cluster."""

import asyncio
import contextlib
import functools
import hashlib
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import dask
from dask.delayed import Delayed
from dask.system import CPU_COUNT

from pfm.errors import InputError, PfmError
from pfm.version import __version__

MOST_THREADS = 1024
_CONNECT_SECONDS = 4
_SECONDS_BETWEEN_LINES = 15

Done = Callable[[int, Any], None]


@functools.cache
def _source_digest() -> str:
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for name in sorted(
        path.relative_to(package).as_posix() for kind in ("*.py", "*.csv") for path in package.rglob(kind)
    ):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def release() -> str:
    """The version, and a hash that tells two edits of one version apart."""
    return f"{__version__}+{_source_digest()}"


def _refuse(worker: str, theirs: str, ours: str) -> InputError:
    return InputError(
        f"Worker {worker} has pfm {theirs}, but this is pfm {ours}. Install the same pfm on every worker."
    )


class Job:
    """A function with the arguments that all its tasks share. It is sent to each worker once."""

    def __init__(self, function: Callable[..., Any], *shared: Any) -> None:
        self.call, self.release = functools.partial(function, *shared), release()

    def run(self, *arguments: Any) -> Any:
        if release() != self.release:  # a worker that joined after the check
            from distributed import get_worker

            raise _refuse(f"{get_worker().name} ({get_worker().address})", release(), self.release)
        return self.call(*arguments)


def task(function: Callable[..., Any], *arguments: Any) -> Delayed:
    return dask.delayed(function, pure=False)(*arguments)


def opaque(value: Any) -> Delayed:
    """A value that Dask passes on as it is, without looking inside it or hashing it."""
    return dask.delayed(value, name=f"pfm-{uuid.uuid4().hex}", traverse=False)


class Workers:
    def __init__(self, threads: int = 1, client: Any = None, progress: bool = False) -> None:
        self.threads, self.client, self.progress = threads, client, progress
        self._last_line = time.monotonic()
        # Threads cannot be killed, so long tasks look at this between blocks.
        self.stopping = None if client else threading.Event()

    def compute(self, tasks: Sequence[Delayed], done: Done) -> None:
        """Call `done(index, result)` in this thread as each task ends."""
        if self.client:
            return self._on_cluster(tasks, done)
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

    def _on_cluster(self, tasks: Sequence[Delayed], done: Done) -> None:
        from distributed import KilledWorker, as_completed

        futures = self.client.compute(list(tasks), optimize_graph=False)
        places = {future.key: index for index, future in enumerate(futures)}
        try:
            for future in as_completed(futures, loop=self.client.loop):
                done(places[future.key], future.result())
                future.release()
        except (CancelledError, KilledWorker, OSError) as error:
            raise PfmError(
                f"The cluster failed: {error!r}. Mend it, then run again; --resume keeps the finished lives."
            ) from None
        finally:
            with contextlib.suppress(Exception):
                for future in futures:
                    future.release()

    def map(self, job: Job, items: Sequence[Any], done: Callable[[int], None] = lambda index: None) -> list[Any]:
        """The job's result for each item, in order."""
        results: list[Any] = [None] * len(items)

        def keep(index: int, result: Any) -> None:
            results[index] = result
            done(index)

        if not self.client and (len(items) == 1 or self.threads == 1):
            for index, item in enumerate(items):
                keep(index, job.run(item))
        else:
            shared = opaque(job)
            self.compute([task(Job.run, shared, opaque(item)) for item in items], keep)
        return results

    @contextlib.contextmanager
    def bar(self, label: str, total: int | None) -> Iterator[Callable[[int], None]]:
        """Progress on standard error: a bar on a terminal, and else a line now and then. It yields what advances it."""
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


async def _knock(address: str) -> None:
    from distributed import Security
    from distributed.comm import connect

    # TLS settings come from Dask's own configuration.
    await (await connect(address, _CONNECT_SECONDS, **Security().get_connection_args("client"))).close()


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        # A Client that fails to start is slow and noisy to close. A thread serves where a notebook's loop is running.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _knock(address)).result()
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler could be reached at {address}: {error}\n"
            "  Check that it runs, its address such as tcp://host:8786, and for tls:// Dask's TLS settings."
        ) from None


def _check_releases(client: Any) -> None:
    def installed(dask_worker: Any) -> tuple[str, str]:  # sent by value, since a worker may have no pfm
        try:
            from pfm.ensemble.workers import release
        except ImportError:
            return dask_worker.name, "missing"
        return dask_worker.name, release()

    found = client.run(installed, on_error="ignore")
    for address, (name, theirs) in found.items():
        if theirs != release():
            raise _refuse(f"{name} ({address})", theirs, release())
    if not found:
        print("pfm: the cluster has no workers yet; waiting for them.", file=sys.stderr)


@contextlib.contextmanager
def started(workers: int | None, client: Any, progress: bool) -> Iterator[Workers]:
    """`client` is a distributed.Client, or a scheduler's address. A cluster brings its own workers."""
    if workers is not None and workers not in range(1, MOST_THREADS + 1):
        raise InputError(f"workers is {workers!r}. Give a whole number of threads from 1 to {MOST_THREADS:,}.")
    if client is None:
        yield Workers(int(workers or CPU_COUNT), None, progress)
        return
    with contextlib.ExitStack() as stack:
        connected = stack.enter_context(_connect(client)) if isinstance(client, str) else client
        _check_releases(connected)
        yield Workers(max(sum(connected.nthreads().values()), 1), connected, progress)
