"""How pfm uses numba: shared options, and a disk cache that cannot go stale."""

import functools
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.typing.templates import infer_global

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime nothing can allocate, and passing an array costs no atomic reference count.
# The two liberties with arithmetic, fusing a product with a sum and sharing a reciprocal, keep NaN and infinity.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "fastmath": {"contract", "arcp"},
    "no_cfunc_wrapper": True,
}

_PACKAGE = Path(__file__).parent.parent
_COMPILED_LAYERS = ("mechanics", "lifetime", "inspection")
_compiling = threading.Lock()
_callees: list[Any] = []  # numba holds them only weakly


class _Announcer(event.Listener):
    """Says when a kernel is really compiled, as against read from the cache."""

    def __init__(self, jitted: Any) -> None:
        self.jitted = jitted

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] is self.jitted:
            print(f"pfm: compiling {self.jitted.__name__}; later runs reuse it.", file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        pass


def compiled_as(function: Function, definition: Callable[..., Any], *, inline: bool) -> Function:
    """Let kernels that call `function` get `definition`, compiled. From Python it stays what it is."""
    # numba's `overload` would compile it again for each set of options among its callers.
    jitted = numba.njit(forceinline=inline, no_cpython_wrapper=True, **OPTIONS)(definition)
    # Nor should each whole-number constant among its arguments get a copy of its own.
    specialised = jitted.get_call_template
    jitted.get_call_template = lambda kinds, named: specialised(tuple(map(numba.types.unliteral, kinds)), named)
    _callees.append(jitted)
    infer_global(function, numba.types.Dispatcher(jitted))
    return function


def compiled(function: Function) -> Function:
    """Make a function callable from kernels. It must not allocate, or return a slice."""
    return compiled_as(function, function, inline=False)


def inlined(function: Function) -> Function:
    """The same, always compiled into its caller: for what is small, or runs on vectors."""
    return compiled_as(function, function, inline=True)


def inlined_early(function: Function) -> Function:
    """The same, copied into its caller before compiling: for a small function that calls a large one.

    numba optimises a callee again for every function above it, so each such level would cost seconds.
    """
    return cast(Function, numba.njit(inline="always", **OPTIONS)(function))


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
        event.register("numba:compile", _Announcer(jitted))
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
