"""How pfm uses numba: shared options, and a disk cache that cannot go stale."""

import functools
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime nothing can allocate, and passing an array costs no atomic reference count.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}

_PACKAGE = Path(__file__).parent.parent
_COMPILED_LAYERS = ("mechanics", "lifetime", "inspection")
_compiling = threading.Lock()


def compiled(function: Function) -> Function:
    """Make a function callable from kernels. Called from Python it stays plain Python. It must not allocate."""
    return register_jitable(**OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """An entry point into compiled code, free of the GIL and cached on disk. Callers pass in every array."""
    layer = function.__module__.split(".")[1]

    @functools.cache
    def dispatcher() -> Any:
        folder = _cache_folder(_source_digest(layer))
        # numba reads this setting only here, so the user's own numba code keeps its cache.
        users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            jitted = numba.njit(nogil=True, cache=folder is not None, **OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = users_setting
        if folder is None or not any(folder.glob(f"*/*.{function.__name__}-*.nbc")):
            print(f"pfm: compiling {function.__name__}; later runs reuse it.", file=sys.stderr)
        return jitted

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with _compiling:
            jitted = dispatcher()
        return jitted(*arguments)

    return call


@functools.cache
def _source_digest(layer: str) -> str:
    """A hash of all that a kernel of this layer can call: numba itself notices edits to the kernel's file only."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in _COMPILED_LAYERS[: _COMPILED_LAYERS.index(layer) + 1]:
        for path in sorted([*(_PACKAGE / name).rglob("*.py"), *(_PACKAGE / name).rglob("*.csv")]):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("PFM_CACHE_DIR"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pfm"
    yield Path(tempfile.gettempdir()) / f"pfm-cache-{os.getuid() if hasattr(os, 'getuid') else 'user'}"


def _cache_folder(digest: str) -> Path | None:
    """The first cache folder that is ours and writable, or None to compile without one."""
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code: never load it from another user's folder.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            (root / digest).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / digest).close()
        except OSError:
            continue
        return root / digest
    return None
