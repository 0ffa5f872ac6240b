"""What a scenario's author wrote: which keys, and which numbers with no unit."""

import contextlib
import copy
import functools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.units import Dimension, split_quantity
from pfm.materials import materials
from pfm.scenario.blocks import Block, Key
from pfm.scenario.files import Folder
from pfm.scenario.schema import Spec
from pfm.scenario.values import Reading

# The parts of a distribution or a table that are in its key's unit.
_IN_KEYS_UNIT = re.compile(r"mean|log_mean|median|mode|sd|scale|location|lower|upper|truncate|values?|p[\d._]+")


class Given(NamedTuple):
    value: Any
    key: Key

    @property
    def dimension(self) -> Dimension:
        return self.key.quantity.dimension if self.key.quantity else self.key.column_dimension or Dimension.NUMBER


class Written(NamedTuple):
    """One number as it stands in the file."""

    path: str
    number: float
    unit: str  # empty where it is bare


def _keys_under(prefix: str, block: Block) -> Iterator[tuple[str, Given]]:
    for name, value in block.__dict__.items():
        if name in block.model_fields_set:
            yield prefix + name, Given(value, key := block.key(name))
            if isinstance(value, Block) and not value.is_derived:
                yield from _keys_under(f"{prefix}{name}.", value)
            elif isinstance(value, tuple) and key.variants:
                for place, item in enumerate(value, start=1):
                    yield from _keys_under(f"{prefix}{name}.{place}.", item)


@functools.cache
def library_keys(name: str | None) -> dict[str, Given]:
    """The keys that naming this material can fill in."""
    entry = next((entry for known, entry in materials().items() if plain_name(known) == plain_name(name)), {})
    reading = Reading(Folder(Path()), False, {})
    tables = {
        table: Spec.key(table).variants[""].model_validate(copy.deepcopy(keys), context=reading)
        for table, keys in entry.items()
    }
    return {path: given for table, block in tables.items() for path, given in _keys_under(f"{table}.", block)}


def given_keys(spec: Spec) -> dict[str, Given]:
    """Each key and table that the author wrote, by its path. `spec` is as it was read, with nothing drawn.

    A stored scenario has the library's values written in, so those are known by their values.
    """
    keys = dict(_keys_under("", spec))
    borrowed = {
        path
        for path, (value, _) in library_keys(spec.material.name).items()
        if path in keys and (isinstance(value, Block) or path.endswith(".source") or keys[path].value == value)
    }
    # The library fills in a growth law only if its table is there.
    own = {path for path in keys if path not in borrowed or path in ("growth.fatigue", "growth.creep")}
    own |= {path.rpartition(".")[0] for path in own}
    return {path: given for path, given in keys.items() if path in own}


def as_written(path: str, reading: Reading) -> Any:
    """The plain data at a path, or None."""
    node: Any = reading.written
    for part in path.split("."):
        if isinstance(node, list):
            node = node[int(part) - 1] if part.isdigit() and int(part) <= len(node) else None
        elif not part.isdigit():  # a lone table counts as a list of one
            node = _by_plain_name(node).get(plain_name(part))
    return node


def _by_plain_name(node: Any) -> dict[str, Any]:
    return {plain_name(name): item for name, item in node.items()} if isinstance(node, Mapping) else {}


def _numbers(path: str, raw: Any, reading: Reading) -> Iterator[Written]:
    if isinstance(raw, list):
        for item in raw:
            yield from _numbers(path, item, reading)
    elif "variable" in (parts := _by_plain_name(raw)):
        name = plain_name(parts["variable"])
        if isinstance(parts.get("factor"), str):
            yield from _numbers(f"{path}.factor", parts["factor"], reading)
        else:
            yield from _numbers(f"variables.{name}", _by_plain_name(as_written("variables", reading))[name], reading)
    elif parts:
        for name in filter(_IN_KEYS_UNIT.fullmatch, parts):
            yield from _numbers(f"{path}.{name}", parts[name], reading)
    elif isinstance(raw, str):
        with contextlib.suppress(InputError):  # the name of a file's column
            number, unit = split_quantity(raw, Dimension.NUMBER)
            yield from [Written(path, number, unit)] if unit else _numbers(path, number, reading)
    elif hasattr(raw, "__float__") and (raw or path.endswith("log_mean")):
        yield Written(path, float(raw), "")


def written_at(path: str, reading: Reading) -> list[Written]:
    """The numbers that a key's value holds in the key's own dimension. A bare 0 needs no unit, so it is left out."""
    return list(_numbers(path, as_written(path, reading), reading))
