"""Structured arrays for the kernels of inspection. A record is one pointer to pass, and its fields keep their names."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

Record = Any  # a structured array or one of its elements, with its fields as attributes


def _numbers(value: Any, place: tuple[int, ...] = ()) -> Iterable[tuple[tuple[int, ...], Any]]:
    if isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from _numbers(item, (*place, index))
    else:
        yield place, value


def records(dtype: np.dtype, count: int, members: Sequence[Mapping[str, Any]]) -> Record:
    """Records as [life, member]. A field's value is a number, an array with one a life, or nested lists of those."""
    template = np.zeros(len(members), dtype)
    varying: list[tuple[str, Any, Any]] = []
    for member, fields in enumerate(members):
        for name, given in fields.items():
            for place, value in _numbers(given):
                if isinstance(value, np.ndarray) and value.ndim:
                    varying.append((name, (slice(None), member, *place), value))
                else:
                    template[name][(member, *place)] = value
    # Copying bytes is many times quicker than numpy's field-by-field copy of records.
    filled = np.tile(template.view("u1"), (count, 1)).view(dtype)
    for name, where, value in varying:
        filled[name][where] = value
    return filled
