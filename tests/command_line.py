"""Running pfm and Dask as real processes. Everything listens on 127.0.0.1 alone."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent


def as_json(outcome):
    status, output, errors = outcome
    assert status == 0, errors
    return json.loads(output)


@contextlib.contextmanager
def process(*words, env=None, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen(
        [str(BIN / words[0]), *map(str, words[1:])], env=os.environ | (env or {}), text=True, **options
    ) as started:
        try:
            yield started
        finally:
            started.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
