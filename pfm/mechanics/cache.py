"""Compiled kernels on disk.

numba's own cache trusts whatever it reads, and numbers its files through an index that it rewrites without a lock, so
two machines can leave one's machine code under the other's entry. Here each kernel is one checksummed file, named by a
hash of all that decides its code.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from pfm.errors import InputError
from pfm.io.checksums import CHECKSUM_SIZE, checksum_holds, with_checksum
from pfm.io.storage import probe, write_whole

_PACKAGE = Path(__file__).parent.parent
_COMPILED_LAYERS = ("mechanics", "lifetime", "inspection")


class KernelCache(NullCache):
    """Takes the place of a numba dispatcher's cache. No fault of the disk stops a run: the kernel is compiled."""

    def __init__(self, function: Callable[..., Any], *, announced: bool) -> None:
        """Only a kernel that is `announced` says when it is compiled or cannot be cached: the others are quick."""
        self._function, self._announced = function, announced
        self._folders = _folders(_source_digest(function.__module__.split(".")[1]))

    def _key(self, signature: Any, codegen: Any) -> bytes:
        processor = codegen.magic_tuple()  # the platform, the CPU's model, and its instruction sets
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        kernel = self._function.__module__, self._function.__qualname__, str(signature)
        return hashlib.sha256(repr((kernel, processor, versions)).encode()).hexdigest()[:32].encode()

    def _name(self, key: bytes) -> str:
        return f"{self._function.__name__}-{key.decode()}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        key = self._key(signature, context.codegen())
        for folder in self._folders:
            with contextlib.suppress(Exception):  # unpickling can raise anything
                content = (folder / self._name(key)).read_bytes()
                if content.startswith(key) and checksum_holds(content):
                    return CompileResult._rebuild(context, *pickle.loads(content[len(key) : -CHECKSUM_SIZE]))
        self._announce(f"compiling {self._function.__name__}; later runs reuse it.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that holds an address of this process, as that of a large array, would be wrong in another.
        if self._folders and not compiled.library.has_dynamic_globals:
            key = self._key(signature, compiled.codegen)
            with contextlib.suppress(InputError):
                content = with_checksum(key + serialize.dumps(compiled._reduce()))
                return write_whole({self._folders[-1] / self._name(key): content})
        return self._announce(
            f"{self._function.__name__} could not be cached, so the next run compiles it again. "
            "Set PFM_CACHE_DIR to a folder of your own with free space."
        )

    def _announce(self, text: str) -> None:
        if self._announced:
            print(f"pfm: {text}", file=sys.stderr)


@functools.cache
def _source_digest(layer: str) -> str:
    """A hash of all that a kernel of this layer can call."""
    digest = hashlib.sha256()
    for name in _COMPILED_LAYERS[: _COMPILED_LAYERS.index(layer) + 1]:
        for path in sorted([*(_PACKAGE / name).rglob("*.py"), *(_PACKAGE / name).rglob("*.csv")]):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("PFM_CACHE_DIR"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pfm"
    with contextlib.suppress(FileNotFoundError):  # no temporary folder can be written
        yield Path(tempfile.gettempdir()) / f"pfm-cache-{os.getuid() if hasattr(os, 'getuid') else 'user'}"


def _folders(digest: str) -> list[Path]:
    """Our cache folders, as far as the first that can be written. Those before it can still be read."""
    folders = []
    for root in _roots():
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code: never load it from another user's folder.
            if not hasattr(os, "getuid") or root.stat().st_uid == os.getuid():
                folders.append(root / digest)
                probe(root / digest)
                break
    return folders
