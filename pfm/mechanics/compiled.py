"""How pfm uses numba: shared options, and the decorators that mark compiled code."""

import contextlib
import copy
import functools
import gc
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import infer_global

from pfm.mechanics.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

PLAIN_PYTHON = bool(numba.config.DISABLE_JIT)
# Without numba's runtime nothing can allocate, and passing an array costs no atomic reference count.
# The two liberties with arithmetic, fusing a product with a sum and sharing a reciprocal, keep NaN and infinity.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract", "arcp"}, "no_rewrites": True}
_CALLEE = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_compiling = threading.RLock()
_callees: dict[Any, Any] = {}  # numba holds them only weakly


class _UnfinishedLibrary(JITCodeLibrary):
    """A callee's code, which is only ever linked into a kernel, and is optimised and turned into machine code there.

    numba would do both to each callee alone as well, which doubles the time to compile. It has no public switch.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        own = copy.copy(self._codegen)
        own.set_env = lambda name, environment: None  # there is no machine code to hold it
        return own


class _CalleeCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _UnfinishedLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


def compiled_as(function: Function, definition: Callable[..., Any], *, inline: bool, **options: Any) -> Function:
    """Let kernels that call `function` get `definition`, compiled. From Python it stays what it is."""
    if PLAIN_PYTHON or function in _callees:
        return function
    # numba's `overload` would compile it again for each set of options among its callers.
    jitted = numba.njit(forceinline=inline, pipeline_class=_CalleeCompiler, **_CALLEE | options)(definition)
    # Nor should each whole-number constant among its arguments get a copy of its own.
    specialised = jitted.get_call_template
    jitted.get_call_template = lambda kinds, named: specialised(tuple(map(numba.types.unliteral, kinds)), named)
    _callees[function] = jitted
    infer_global(function, numba.types.Dispatcher(jitted))
    return function


def compiled(function: Function) -> Function:
    """Make a function callable from kernels. It must not allocate, or return a slice of an array."""
    return compiled_as(function, function, inline=False)


def inlined(function: Function) -> Function:
    """The same, always compiled into its caller: for what is small, or runs on vectors."""
    return compiled_as(function, function, inline=True)


def users_function(function: Callable[..., Any]) -> Any:
    """Make a user's function callable from kernels, and return numba's side of it. It checks its indices."""
    return _callees.get(compiled_as(function, function, inline=True, _nrt=True, no_rewrites=False, boundscheck=True))


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects that stay alive, and sweeping them would take a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def address_of(
    function: Callable[..., Any], signature: Any, *, announced: bool = False, users: bool = False
) -> tuple[int, Any]:
    """Compile a function for C's calling convention: its address, and the object that keeps its code alive.

    One that calls `users` code may allocate, and is not cached.
    """
    with _compiling, _no_garbage_collection():
        jitted = numba.njit(no_cpython_wrapper=True, **OPTIONS | {"_nrt": users})(function)
        if not users:
            jitted._cache = KernelCache(function, announced=announced)
        result = jitted.get_compile_result(signature)
        return numba.types.CompileResultWAP(result).__wrapper_address__(), jitted


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """An entry point that takes numpy arrays, free of the GIL and cached on disk. Callers pass in every array."""

    @functools.cache
    def dispatcher() -> Any:
        jitted = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function)
        jitted._cache = KernelCache(function, announced=True)
        return jitted

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if PLAIN_PYTHON:
            with np.errstate(all="ignore"):
                return function(*map(_with_fields_as_attributes, arguments))
        with _compiling:
            jitted = dispatcher()
        return jitted(*arguments)

    return call


def _with_fields_as_attributes(value: Any) -> Any:
    return value.view(np.recarray) if isinstance(value, np.ndarray) and value.dtype.names else value
