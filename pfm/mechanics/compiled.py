"""How pfm uses numba: shared options, and the decorators that mark compiled code."""

import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.typing.templates import infer_global

from pfm.mechanics.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime nothing can allocate, and passing an array costs no atomic reference count.
# The two liberties with arithmetic, fusing a product with a sum and sharing a reciprocal, keep NaN and infinity.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "fastmath": {"contract", "arcp"},
    "no_cfunc_wrapper": True,
}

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

    @functools.cache
    def dispatcher() -> Any:
        jitted = numba.njit(nogil=True, **OPTIONS)(function)
        jitted._cache = KernelCache(function)
        event.register("numba:compile", _Announcer(jitted))
        return jitted

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with _compiling:
            jitted = dispatcher()
        return jitted(*arguments)

    return call
