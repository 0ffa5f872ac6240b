"""Tasks on a Dask cluster, and a watch on its workers meanwhile, so that each fault gives one message."""

import asyncio
import contextlib
import pkgutil
import queue
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Coroutine, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from typing import Any
from warnings import warn

import dask
from dask.delayed import Delayed
from dask.utils import parse_timedelta

from pfm.ensemble.connection import CONNECT_TIMEOUT
from pfm.ensemble.installations import SCHEDULER_LIBRARIES, WORKER_LIBRARIES, differences, installed, release, wrong_pfm
from pfm.errors import ClusterWarning, InputError, PfmError

_NO_WORKERS_TIMEOUT = "distributed.scheduler.no-workers-timeout"
_RESTART_TIMEOUT = "distributed.deploy.lost-worker-timeout"
_POLL_SECONDS = 0.25
_SCHEDULER_LOST = "the connection to the scheduler was lost."
_RESUME = "`pfm run --resume` keeps the finished lives"


def _setting(key: str) -> float | None:
    return parse_timedelta(dask.config.get(key, None))


def _lacks_pfm(error: BaseException) -> bool:
    return isinstance(error, ModuleNotFoundError) and error.name == "pfm"


def _failure(error: BaseException) -> PfmError:
    lost = getattr(error, "reason", None) == "scheduler-connection-lost"
    cause = _SCHEDULER_LOST if lost else f"{type(error).__name__}: {error}"
    return PfmError(f"The cluster failed: {cause}\n  Fix that, then run again; {_RESUME}.")


class Cluster:
    """Its coroutines run on the client's event loop, so a worker that does not answer holds nothing up.

    They only record what they find. The study's own thread raises the errors and gives the warnings.
    """

    def __init__(self, client: Any) -> None:
        self.client, self.warnings = client, list[str]()
        self.threads = 1  # of all workers, at the last survey
        self._asked = set[str]()  # workers' addresses
        self._inquiries = set[asyncio.Task]()
        self._differing = dict[str, str]()  # a warning for each way in which libraries differ
        self._refusal: PfmError | None = None
        self._no_workers_timeout = _setting(_NO_WORKERS_TIMEOUT)
        self._had_workers = self._said_waiting = False

    def _start(self, coroutine: Coroutine) -> Future:
        return asyncio.run_coroutine_threadsafe(coroutine, self.client.loop.asyncio_loop)

    async def _ask_scheduler(self) -> None:
        if self._no_workers_timeout is None:
            theirs = await self.client.run_on_scheduler(dask.config.get, _NO_WORKERS_TIMEOUT, None)
            self._no_workers_timeout = parse_timedelta(theirs)
        address = self.client.scheduler.address
        try:
            found = differences(await self.client.run_on_scheduler(installed), SCHEDULER_LIBRARIES)
        except (ImportError, AttributeError) as error:
            if _lacks_pfm(error):
                raise InputError(
                    f"The scheduler at {address} has no pfm. Install pfm {release()} there, as on every worker."
                ) from None
            return  # another pfm does no harm there
        if found:
            self._differing[address] = f"The scheduler has {found}. Dask may fail unless they are the same."

    async def _ask_workers(self, addresses: list[str]) -> None:
        known = (await self.client.scheduler.identity())["workers"]
        # Where `installed` cannot be unpickled, Dask loses the kind of error. So look it up by name first.
        name = f"{installed.__module__}:{installed.__name__}"
        answers = await self.client.run(pkgutil.resolve_name, name, workers=addresses, on_error="return")
        if able := [address for address, answer in answers.items() if not isinstance(answer, Exception)]:
            answers |= await self.client.run(installed, workers=able, on_error="return")
        differing = defaultdict(list)
        for address, answer in answers.items():
            name = known.get(address, {}).get("name", address)
            worker = address if name == address else f"{name} ({address})"
            if isinstance(answer, ImportError | AttributeError):
                theirs = "no pfm" if _lacks_pfm(answer) else "another pfm, or one that cannot be imported"
                self._refusal = wrong_pfm(worker, theirs, release())
            elif isinstance(answer, Exception):  # it has just left, or cannot be reached for now
                self._asked.discard(address)
            elif answer["pfm"] != release():
                self._refusal = wrong_pfm(worker, f"pfm {answer['pfm']}", release())
            elif found := differences(answer, WORKER_LIBRARIES):
                differing[found].append(worker)
        for found, (first, *others) in differing.items():
            who = f"Worker {first} and {len(others)} more have" if others else f"Worker {first} has"
            self._differing.setdefault(
                found,
                f"{who} {found}. The numbers may then differ from those of this machine, and from run to run. "
                "Install the same versions everywhere.",
            )

    async def _survey(self) -> None:
        threads = await self.client.nthreads()
        self.threads = sum(threads.values())
        self._had_workers |= bool(threads)
        if newcomers := [address for address in threads if address not in self._asked]:
            self._asked.update(newcomers)
            self._inquiries.add(asyncio.create_task(self._ask_workers(newcomers)))

    async def _survey_and_wait(self) -> None:
        await self._survey()
        await asyncio.gather(*self._inquiries, return_exceptions=True)

    async def _watch(self) -> None:
        try:
            while True:
                with contextlib.suppress(OSError):  # if the scheduler has gone, the tasks say so
                    await self._survey()
                await asyncio.sleep(_POLL_SECONDS)
        finally:
            for inquiry in self._inquiries:
                inquiry.cancel()
            await asyncio.gather(*self._inquiries, return_exceptions=True)

    def _catch_up(self) -> None:
        """Hear from every worker that is there now, and that answers within Dask's time-out."""
        if self.client.status == "running":
            with contextlib.suppress(OSError):
                self._start(asyncio.wait_for(self._survey_and_wait(), _setting(CONNECT_TIMEOUT))).result()

    def _give_warnings(self) -> None:
        for text in list(self._differing.values())[len(self.warnings) :]:
            self.warnings.append(text)
            warn(text, ClusterWarning, stacklevel=2)

    def _act_on_findings(self) -> None:
        if self._refusal:
            raise self._refusal from None
        self._give_warnings()

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        if self.client.status != "running":
            raise InputError(f"The client is {self.client.status}. Connect it to a scheduler.")
        try:
            self._start(self._ask_scheduler()).result()
        except OSError as error:
            raise _failure(error) from None
        watch = self._start(self._watch())
        try:
            self._catch_up()
            self._act_on_findings()
            yield
            self._catch_up()
            self._give_warnings()
        finally:
            watch.cancel()

    def _wait_for_workers(self, seconds: float) -> None:
        """There have been none for so many seconds. Stop if Dask's time-outs give no reason to expect any."""
        limit = self._no_workers_timeout
        # An adaptive cluster or a batch queue has asked for workers that are yet to come.
        expected = limit is not None or not self._had_workers or getattr(self.client.cluster, "requested", None)
        if not expected:
            limit = _setting(_RESTART_TIMEOUT)
        if limit is not None and seconds > limit:
            raise self._no_workers(limit)
        if expected and not self._said_waiting:
            self._said_waiting = True
            state = "has lost every worker" if self._had_workers else "has no workers yet"
            how_long = f" for up to {limit:g} s" if limit else ""
            print(f"pfm: the cluster {state}; waiting for them{how_long}.", file=sys.stderr)

    def _no_workers(self, seconds: float) -> PfmError:
        state = "lost every worker" if self._had_workers else "has no workers"
        return PfmError(
            f"The cluster {state}, and none came within {seconds:g} s. Start some, then run again; {_RESUME}.\n"
            f"  To wait longer, as for a batch queue, set Dask's {_NO_WORKERS_TIMEOUT}."
        )

    def _explained(self, error: BaseException) -> BaseException:
        """pfm's own error for one that the cluster caused. Any other is a bug, and keeps its traceback."""
        if isinstance(error, PfmError):
            return error
        if type(error).__name__ == "NoWorkerError":
            return self._no_workers(getattr(error, "timeout", 0))
        if not isinstance(error, CancelledError | OSError):
            self._catch_up()
            self._act_on_findings()
        from_dask = type(error).__module__.startswith("distributed")
        if from_dask or self.warnings or isinstance(error, CancelledError | OSError | ImportError):
            return _failure(error)
        return error

    def compute(self, tasks: Sequence[Delayed], done: Callable[[int, Any], None]) -> None:
        ended = queue.SimpleQueue[tuple[int, Any]]()

        async def fetch(index: int) -> None:
            try:
                ended.put((index, await futures[index]))
            except Exception as error:
                ended.put((index, error))

        async def fetch_all() -> None:
            await asyncio.gather(*map(fetch, range(len(futures))))

        if self.client.status != "running":
            raise _failure(ConnectionError(_SCHEDULER_LOST))
        futures = self.client.compute(list(tasks), optimize_graph=False)
        fetching, left, workers_seen = self._start(fetch_all()), len(futures), time.monotonic()
        try:
            while left:
                try:
                    index, outcome = ended.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    if not self.threads:
                        self._wait_for_workers(time.monotonic() - workers_seen)
                else:
                    if isinstance(outcome, Exception):
                        raise self._explained(outcome) from None
                    done(index, outcome)
                    futures[index].release()
                    left -= 1
                if self.threads:
                    workers_seen = time.monotonic()
                if ended.empty():  # what has arrived goes to the checkpoint first
                    self._act_on_findings()
        finally:
            fetching.cancel()
            with contextlib.suppress(Exception):
                for future in futures:
                    future.release()
