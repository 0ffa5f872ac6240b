"""What is installed here, and how a cluster's scheduler or worker differs from it."""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path

from pfm.errors import InputError
from pfm.version import __version__

# Those that carry the tasks, and those that also decide the numbers.
SCHEDULER_LIBRARIES = ("Python", "dask", "distributed")
WORKER_LIBRARIES = (*SCHEDULER_LIBRARIES, "numpy", "scipy", "numba", "llvmlite", "chaospy", "pydantic")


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


@functools.cache
def installed() -> dict[str, str]:
    versions = dict.fromkeys(WORKER_LIBRARIES, "missing")
    for name in WORKER_LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions | {"Python": "{}.{}".format(*sys.version_info), "pfm": release()}


def differences(theirs: Mapping[str, str], names: Iterable[str]) -> str:
    ours = installed()
    return ", ".join(
        f"{name} {theirs.get(name, 'missing')} (here {ours[name]})" for name in names if theirs.get(name) != ours[name]
    )


def wrong_pfm(worker: str, theirs: str, ours: str) -> InputError:
    return InputError(f"Worker {worker} has {theirs}, but this is pfm {ours}. Install the same pfm on every worker.")
