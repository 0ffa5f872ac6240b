"""exp, log, powers and sines in plain arithmetic, good to a few units in the last place.

A call into the system's maths library stops the compiler from working on several lives at once, and numba brings no
vector library. From Python these are numpy's own functions.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from pfm.mechanics.compiled import compiled_as, inlined

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first is exact times any exponent
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the lowest bits
_ROOT_HALF_BITS = int(np.float64(0.5**0.5).view(np.int64))
_LOWEST, _HIGHEST = -708.0, 709.0
_EXP_TERMS = tuple(1 / math.factorial(order) for order in range(2, 14))
_SINE_TERMS = tuple((-1) ** order / math.factorial(2 * order + 1) for order in range(12))
_LOG_TERMS = tuple(2 / (2 * order + 1) for order in range(1, 13))


def _reinterpreted(source: Any, target: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return intrinsic(lambda typing, value: (target(source), build))


_to_bits, _from_bits = _reinterpreted(numba.float64, numba.int64), _reinterpreted(numba.int64, numba.float64)


@intrinsic
def _where(typing: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other` with no branch. The compiler leaves a loop with many branches off vectors."""
    return numba.float64(numba.boolean, numba.float64, numba.float64), lambda _, builder, __, x: builder.select(*x)


def _in_place_of(function: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return lambda definition: compiled_as(lambda *arguments: function(*arguments), definition, inline=True)


@inlined
def series(x: float, c: tuple[float, ...]) -> float:
    """Twelve terms, grouped so that few products wait for another."""
    square, (c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11) = x * x, c
    low = c0 + c1 * x + (c2 + c3 * x) * square
    middle = c4 + c5 * x + (c6 + c7 * x) * square
    high = c8 + c9 * x + (c10 + c11 * x) * square
    return low + square * square * (middle + square * square * high)


@inlined
def _split_exp(x: float) -> tuple[float, float]:
    """exp(x) as a power of two, times 1 plus the second value."""
    x = _where(x < _LOWEST, _LOWEST, _where(x > _HIGHEST, _HIGHEST, x))
    rounded = x * (1 / (_LN2_HIGH + _LN2_LOW)) + _ROUNDER
    whole = rounded - _ROUNDER
    rest = x - whole * _LN2_HIGH - whole * _LN2_LOW
    return _from_bits((_to_bits(rounded) + 1023) << 52), rest + rest * rest * series(rest, _EXP_TERMS)


@_in_place_of(np.exp)
def exp(x: float) -> float:
    scale, excess = _split_exp(x)
    return _where(x < _LOWEST, 0.0, _where(x > _HIGHEST, np.inf, scale + scale * excess))


@_in_place_of(np.expm1)
def expm1(x: float) -> float:
    scale, excess = _split_exp(x)
    return _where(x > _HIGHEST, np.inf, scale - 1 + scale * excess)


@_in_place_of(np.log)
def log(x: float) -> float:
    tiny = x < 1e-300  # lifted clear of the subnormal numbers
    bits = _to_bits(_where(tiny, x * 2.0**64, x))
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa, whole = _from_bits(bits - (exponent << 52)), exponent - _where(tiny, 64.0, 0.0)
    ratio = (mantissa - 1) / (mantissa + 1)
    value = whole * _LN2_HIGH + (whole * _LN2_LOW + ratio * (2 + ratio * ratio * series(ratio * ratio, _LOG_TERMS)))
    return _where(x > 0, _where(x < np.inf, value, x), _where(x == 0, -np.inf, np.nan))


@_in_place_of(np.log1p)
def log1p(x: float) -> float:
    rounded = 1 + x
    return log(rounded) + _where((rounded > 0) & (rounded < 2), (x - (rounded - 1)) / rounded, 0.0)


@_in_place_of(np.power)
def power(base: float, exponent: float) -> float:
    """For a base that is not negative."""
    return exp(_where(exponent != 0, exponent * log(base), 0.0))


@_in_place_of(np.sin)
def half_turn_sine(angle: float) -> float:
    """For an angle within ±π, to 2e-13."""
    return angle * series(angle * angle, _SINE_TERMS)
