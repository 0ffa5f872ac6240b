"""From a scheduler's address to a client."""

import asyncio
import contextlib
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import dask
from dask.utils import parse_timedelta
from distributed import Client, Security
from distributed.comm import connect
from distributed.versions import VersionMismatchWarning

from pfm.errors import InputError

CONNECT_TIMEOUT = "distributed.comm.timeouts.connect"
# Dask retries a closed port for its whole time-out. Unless the user set that, a mistyped address is reported sooner.
_CLOSED_PORT_SECONDS = 4


async def _try_connecting(address: str) -> None:
    setting = dask.config.get(CONNECT_TIMEOUT)
    seconds = parse_timedelta(setting)
    is_default = setting == dask.config.get(CONNECT_TIMEOUT, config=dask.config.merge(*dask.config.defaults))
    tls = Security().get_connection_args("client")  # from Dask's own configuration
    # A scheduler that is only busy has an open port, and gets the whole time-out to answer.
    connecting = connect(address, _CLOSED_PORT_SECONDS if is_default else seconds, **tls)
    await (await asyncio.wait_for(connecting, seconds + 1)).close()


@contextlib.contextmanager
def connected(address: str) -> Iterator[Client]:
    try:
        # A Client that fails to start is slow and noisy to close. A thread serves where a notebook's loop is running.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _try_connecting(address)).result()
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):  # pfm gives its own
            client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler could be reached at {address}: {str(error) or 'it does not answer'}.\n"
            "  Check that it runs, its address such as tcp://host:8786, and for tls:// Dask's TLS settings. "
            f"To wait longer, set Dask's {CONNECT_TIMEOUT}."
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):  # the scheduler has gone
            client.close()
