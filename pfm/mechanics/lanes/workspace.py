"""The memory in which a kernel takes a batch of lives through the lanes."""

import ctypes
import functools
from collections.abc import Callable, Sequence
from typing import Any, get_type_hints

import numpy as np

from pfm.arrays import Integers
from pfm.mechanics.compiled import PLAIN_PYTHON, address_of, compiled
from pfm.mechanics.formula import unchecked
from pfm.mechanics.lanes.numba_types import signature_of
from pfm.mechanics.lanes.structs import COLUMN_WORDS, LANES, WORD_BYTES, Field, Storage, Struct, field_of, fields_of

Output = tuple[Struct, str]  # a number, by its struct and its name
_CACHE_LINE = 64  # bytes


class Kernel:
    """A function that is compiled and cached alone, on first use, and is then called through its address.

    Its arguments are annotated as a struct's fields are. It returns nothing, a float or an int.
    """

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self.function, self._options = function, options

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    @functools.cached_property
    def address(self) -> int:
        *arguments, result = get_type_hints(self.function, include_extras=True).values()
        address, self._machine_code = address_of(self.function, signature_of(arguments, result), **self._options)
        return address


class Queue(Struct):
    """The lives that wait for a lane. Row k of `inputs` or `outputs` belongs in the memory at the k-th place."""

    count: int
    first: int  # the number of the first, within the batch
    lanes: int
    memory: Integers
    input_places: Integers
    inputs: Integers
    output_places: Integers
    outputs: Integers


@compiled
def load_lane(queue: Queue, lane: int, life: int) -> None:
    for row in range(len(queue.input_places)):
        queue.memory[queue.input_places[row] + lane] = queue.inputs[row * queue.count + life]


@compiled
def store_lane(queue: Queue, lane: int, life: int) -> None:
    for row in range(len(queue.output_places)):
        queue.outputs[row * queue.count + life] = queue.memory[queue.output_places[row] + lane]


def _of_life(field: Field, value: Any, life: int, copies: dict[int, Struct]) -> Any:
    """A copy with that life's numbers. Tables are not copied; plain Python takes the first lane's row."""
    if field.storage is Storage.NUMBER:
        return np.asarray(value[life] if np.ndim(value) else value, field.item)[()]
    if field.storage in (Storage.LIST, Storage.FIXED_LIST):
        return [_of_life(field.item, item, life, copies) for item in value]
    if not isinstance(value, Struct):
        return value[0] if PLAIN_PYTHON and np.ndim(value) == 2 else value
    if id(value) not in copies:
        copy = copies[id(value)] = type(value)()
        for name, inner in vars(value).items():
            setattr(copy, name, _of_life(fields_of(type(value))[name], inner, life, copies))
    return copies[id(value)]


class _Memory:
    """A place for each struct that the root leads to. `words` is [column, lane], and points into `tables`."""

    def __init__(self, root: Struct) -> None:
        self.width, self.columns = 0, dict[int, int]()  # by the id of a struct or a list
        # By column: the numbers that all lives share, and the bits of those that have one value a life.
        self.floats, self.integers, self.inputs = dict[int, float](), dict[int, int](), dict[int, Integers]()
        self.links: list[tuple[int, Any]] = []  # a column, and what it points to
        self.tables: list[tuple[int, np.ndarray]] = []
        self._add(root)
        for _, target in self.links:  # which grows as this goes
            if id(target) not in self.columns:
                self._add(target)
        self.words = self._filled()

    def _reserve(self, width: int) -> int:
        self.width += width
        return self.width - width

    def _add(self, struct: Struct) -> None:
        field = field_of(type(struct))
        self._place(field, self._reserve(field.width), struct)

    def _place(self, field: Field, column: int, value: Any) -> None:
        if value is None:
            return
        if field.storage is Storage.NUMBER and isinstance(value, np.ndarray) and value.ndim:
            self.inputs[column] = np.asarray(value, _word_type(field)).view(np.int64)
        elif field.storage is Storage.NUMBER:
            (self.floats if field.item is float else self.integers)[column] = value
        elif field.storage is Storage.STRUCT:
            self.columns[id(value)], fields = column, fields_of(type(value))
            for name, inner in vars(value).items():
                if type(inner) is np.float64 and fields[name].item is float:  # most are, and this spares each a call
                    self.floats[column + fields[name].column] = inner
                else:
                    self._place(fields[name], column + fields[name].column, inner)
        elif field.storage is Storage.KERNEL:
            self.integers[column] = value.address
        elif field.storage is Storage.TABLE:
            self.tables.append((column, np.ascontiguousarray(value, _word_type(field.item))))
        elif field.storage is Storage.REFERENCE:
            self.links.append((column, value))
        else:
            width = field.item.width
            if field.storage is Storage.LIST:
                self.links.append((column, value))
                self.integers[column + 1], column = len(value), self._reserve(len(value) * width)
            self.columns[id(value)] = column
            for place, item in enumerate(value):
                if type(item) is not float or item:  # the memory starts as zeros
                    self._place(field.item, column + place * width, item)

    def _filled(self) -> Integers:
        template, lanes = np.zeros(self.width, np.int64), np.arange(COLUMN_WORDS)
        template.view(float)[list(self.floats)] = list(self.floats.values())
        template[list(self.integers)] = list(self.integers.values())
        template[list(self.inputs)] = [values[0] for values in self.inputs.values()]
        room = np.empty((self.width + 1) * COLUMN_WORDS, np.int64)
        aligned = room[-room.ctypes.data % _CACHE_LINE // WORD_BYTES :]
        words = aligned[: self.width * COLUMN_WORDS].reshape(self.width, COLUMN_WORDS)
        words[:], start = template[:, None], aligned.ctypes.data
        links = np.array([(column, self.columns[id(target)]) for column, target in self.links], np.int64)
        columns, targets = links.reshape(-1, 2).T
        words[columns] = (start + targets * words.strides[0])[:, None] + WORD_BYTES * lanes
        for column, table in self.tables:
            words[column] = table.ctypes.data + (table.strides[0] * lanes if table.ndim == 2 else 0)
            words[column + 1] = table.shape[-1]
        return words


def _word_type(field: Field) -> type:
    return float if field.item is float else np.int64


class Workspace:
    """`count` lives, described by one struct whose numbers may be arrays.

    A lane keeps whatever the last life left in it, but for those arrays and for the `outputs`, which each life starts
    with afresh.
    """

    def __init__(self, root: Struct, count: int, outputs: Sequence[Output]) -> None:
        self.root, self.count, self.outputs = root, count, outputs
        self._found: list[np.ndarray] = []
        for struct, name in outputs:
            getattr(struct, name)  # so that it has a value to start with

    def run(self, kernel: Kernel) -> None:
        """Call `kernel(root, queue)`. It is free of the GIL."""
        self._found = self._run_in_python(kernel) if PLAIN_PYTHON else self._run_compiled(kernel)

    def found(self, struct: Struct, name: str) -> np.ndarray:
        return self._found[self.outputs.index((struct, name))]

    def one_life(self, life: int) -> list[Any]:
        """Copies of the root and of all that it leads to, with that life's inputs. Ask before `deliver`."""
        copies: dict[int, Struct] = {}
        _of_life(field_of(Struct), self.root, life, copies)
        return list(copies.values())

    def deliver(self) -> None:
        """Put each output in its field, as an array with one value a life."""
        for (struct, name), values in zip(self.outputs, self._found, strict=True):
            setattr(struct, name, values.astype(bool) if fields_of(type(struct))[name].item is bool else values)

    def _run_in_python(self, kernel: Kernel) -> list[np.ndarray]:
        found = []
        for life in range(self.count):
            copies: dict[int, Struct] = {}
            with unchecked():
                kernel(_of_life(field_of(Struct), self.root, life, copies), Queue(count=1, lanes=1, first=life))
            found.append([getattr(copies[id(struct)], name) for struct, name in self.outputs])
        return [np.array(values) for values in zip(*found, strict=True)]

    def _run_compiled(self, kernel: Kernel) -> list[np.ndarray]:
        memory, fields = _Memory(self.root), [fields_of(type(struct))[name] for struct, name in self.outputs]
        written = [memory.columns[id(at[0])] + field.column for at, field in zip(self.outputs, fields, strict=True)]
        read = sorted({*written, *memory.inputs})
        inputs, outputs = np.empty((len(read), self.count), np.int64), np.empty((len(written), self.count), np.int64)
        for row, column in enumerate(read):
            inputs[row] = memory.inputs.get(column, memory.words[column, 0])
        queue = Queue(count=self.count, lanes=LANES, memory=memory.words.ravel())
        queue.inputs, queue.input_places = inputs.ravel(), np.array(read) * COLUMN_WORDS
        queue.outputs, queue.output_places = outputs.ravel(), np.array(written) * COLUMN_WORDS
        waiting, call = _Memory(queue), ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(kernel.address)
        call(memory.words.ctypes.data, waiting.words.ctypes.data)
        return [words.view(_word_type(field)) for words, field in zip(outputs, fields, strict=True)]
