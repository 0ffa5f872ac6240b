"""One definition of a formula, for both the compiled life loop and numpy callers."""

import contextlib
import contextvars
import functools
import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.mechanics.compiled import OPTIONS, PLAIN_PYTHON, compiled_as

# Below this many points, compiling would take longer than running the definition as Python.
_COMPILE_FROM = 2000
_inside_formula = contextvars.ContextVar("inside_formula", default=False)


class Range(NamedTuple):
    """The values that an argument may take; an open end is excluded."""

    lower: float = -math.inf
    upper: float = math.inf
    open_lower: bool = False
    open_upper: bool = False

    def holds(self, value: Any) -> Any:
        above = value > self.lower if self.open_lower else value >= self.lower
        return above & (value < self.upper if self.open_upper else value <= self.upper)

    def __str__(self) -> str:
        lower = f"{'above' if self.open_lower else 'at least'} {self.lower:g}"
        upper = f"{'below' if self.open_upper else 'at most'} {self.upper:g}"
        ends = [text for text, end in ((lower, self.lower), (upper, self.upper)) if math.isfinite(end)]
        return " and ".join(ends) or "a number"


ANY = Range()
POSITIVE = Range(0, open_lower=True)
NOT_NEGATIVE = Range(0)


def require(name: str, value: Any, allowed: Range) -> None:
    """Refuse a value, or an array with any value, outside its range."""
    values = np.asarray(value, dtype=float)
    wrong = ~allowed.holds(values)
    if wrong.any():
        raise InputError(f"{name} is {values[wrong].flat[0]:g}, but must be {allowed}.")


def formula(**ranges: Range) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Turn a scalar definition into a function that broadcasts, and that kernels can call.

    Arguments annotated `float` broadcast. Any others are tables: they come last and pass through whole.
    The result is a float, or a NamedTuple of floats. From Python the ranges are checked and a NaN is an error;
    kernels skip both. Use numpy's functions, not `math`'s, so that Python and compiled code agree at the edges.
    """

    def decorate(definition: Callable[..., Any]) -> Callable[..., Any]:
        signature = inspect.signature(definition)
        names = [name for name, parameter in signature.parameters.items() if parameter.annotation is float]
        result_type = signature.return_annotation
        width = len(getattr(result_type, "_fields", ()))

        @functools.wraps(definition)
        def broadcasting(*args: Any, **kwargs: Any) -> Any:
            if _inside_formula.get():
                return definition(*args, **kwargs)
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            for name in names:
                require(f"{definition.__name__}: {name}", bound.arguments[name], ranges.get(name, ANY))
            columns = np.broadcast_arrays(*(np.asarray(bound.arguments[name], dtype=float) for name in names))
            tables = tuple(np.ascontiguousarray(table, dtype=float) for table in bound.args[len(names) :])
            rows = np.stack([column.ravel() for column in columns], axis=1)
            out = _evaluate(broadcasting, rows, tables, width)
            if (undefined := np.isnan(out).any(axis=1)).any():
                point = ", ".join(f"{name} = {x:g}" for name, x in zip(names, rows[undefined][0], strict=True))
                raise InputError(f"{definition.__name__} has no value at {point}. Its docstring gives its range.")
            results = [column.reshape(columns[0].shape)[()] for column in out.T]
            return result_type(*results) if width else results[0]

        return compiled_as(broadcasting, definition, inline=True)

    return decorate


def _evaluate(function: Callable[..., Any], rows: Floats, tables: tuple[Floats, ...], width: int) -> Floats:
    out = np.empty((len(rows), max(width, 1)))
    if len(rows) >= _COMPILE_FROM and not PLAIN_PYTHON:
        _compiled_loop(function, rows.shape[1], width)(rows, tables, out)
        return out
    with unchecked():
        for index, row in enumerate(rows):
            out[index] = function(*row, *tables)
    return out


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """Inside it, formulas behave in Python as they do in kernels: they take single numbers, and may give NaN."""
    token = _inside_formula.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _inside_formula.reset(token)


@functools.cache
def _compiled_loop(function: Callable[..., Any], arity: int, width: int) -> Callable[..., None]:
    def fill_one(rows: Floats, tables: tuple[Floats, ...], out: Floats) -> None:
        for index in range(len(rows)):
            out[index, 0] = function(*(to_fixed_tuple(rows[index], arity) + tables))

    def fill_several(rows: Floats, tables: tuple[Floats, ...], out: Floats) -> None:
        for index in range(len(rows)):
            values = function(*(to_fixed_tuple(rows[index], arity) + tables))
            for column in range(width):
                out[index, column] = values[column]

    return numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(fill_several if width else fill_one)
