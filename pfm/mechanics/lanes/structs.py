"""Classes of named numbers that compiled code can read and write, and where each field lies in memory."""

import functools
from collections.abc import Callable
from enum import Enum
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    NamedTuple,
    Self,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from pfm.arrays import Floats, Integers

LANES = 64
# A column holds one field of every lane. The padding spreads a life's fields over the processor's whole cache.
COLUMN_WORDS, WORD_BYTES = LANES + 8, 8

Storage = Enum("Storage", "NUMBER STRUCT FIXED_LIST LIST TABLE REFERENCE KERNEL")
T = TypeVar("T")
Reference = Annotated[T, Storage.REFERENCE]  # to a struct of the same lane; None if it is not given


def _cached(function: T) -> T:
    return functools.cache(function)  # type: ignore[arg-type, return-value]  # mypy doubts that a class is hashable


class Field(NamedTuple):
    storage: Storage
    item: Any  # its type; of a list or table, its items' Field; of a kernel, its arguments' and its result's types
    length: int = 1  # of a fixed list
    column: int = 0  # counted from the struct's first

    @property
    def width(self) -> int:
        """In columns. A list or a table takes two: its address and its length."""
        if self.storage is Storage.STRUCT:
            return _width_of(self.item)
        if self.storage is Storage.FIXED_LIST:
            return self.length * self.item.width
        return 2 if self.storage in (Storage.LIST, Storage.TABLE) else 1


class Struct:
    """A subclass declares its fields by annotation. A field that is not given starts as zero, or empty.

    A field is a float, int or bool; another Struct, or a `Reference` to one; a list of those, with a fixed
    length as in `Annotated[list[float], 3]` or without; a table, as `Floats` or `Integers`; or a `Callable`, which
    takes a `Kernel`. Until a `Workspace` runs, a number may be an array with one value a life.
    """

    def __init__(self, **values: Any) -> None:
        for name, value in values.items():
            setattr(self, name, value)

    def __getitem__(self, lane: int) -> Self:
        """The same struct, that many lanes further on. In plain Python there is only one lane."""
        return [self][lane]

    if not TYPE_CHECKING:  # or mypy would accept any name

        def __setattr__(self, name: str, value: Any) -> None:
            # numpy's floats divide by zero as compiled code does.
            is_plain = fields_of(type(self))[name].item is float and type(value) in (float, int)
            vars(self)[name] = np.float64(value) if is_plain else value

        def __getattr__(self, name: str) -> Any:
            if name not in fields_of(type(self)):
                raise AttributeError(f"{type(self).__name__} has no field {name}.")
            setattr(self, name, _blank(fields_of(type(self))[name]))
            return vars(self)[name]

    def __repr__(self) -> str:
        numbers = (f"{name}={value!s}" for name, value in vars(self).items() if np.isscalar(value))
        return f"{type(self).__name__}({', '.join(numbers)})"


def _blank(field: Field) -> Any:
    if field.storage in (Storage.FIXED_LIST, Storage.LIST, Storage.TABLE):
        return [_blank(field.item) for _ in range(field.length)] if field.storage is Storage.FIXED_LIST else []
    return field.item() if field.storage in (Storage.NUMBER, Storage.STRUCT) else None


@_cached
def field_of(annotation: Any) -> Field:
    if annotation in (Floats, Integers):
        return Field(Storage.TABLE, field_of(float if annotation == Floats else int))
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated and isinstance(arguments[1], int):
        return field_of(arguments[0])._replace(storage=Storage.FIXED_LIST, length=arguments[1])
    if origin is Annotated:
        return Field(arguments[1], arguments[0])
    if origin in (list, Callable):
        return Field(Storage.LIST, field_of(arguments[0])) if origin is list else Field(Storage.KERNEL, arguments)
    return Field(Storage.STRUCT if issubclass(annotation, Struct) else Storage.NUMBER, annotation)


@_cached
def _width_of(struct: type[Struct]) -> int:
    return sum(field.width for field in fields_of(struct).values())


@_cached
def fields_of(struct: type[Struct]) -> dict[str, Field]:
    """A base class's fields come first, so compiled code can take a subclass for it."""
    fields, column = {}, 0
    for name, annotation in get_type_hints(struct, include_extras=True).items():
        if annotation is not ClassVar:
            fields[name] = field_of(annotation)._replace(column=column)
            column += fields[name].width
    return fields
