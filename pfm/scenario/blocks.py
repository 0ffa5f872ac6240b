"""The parts from which the schema is built: a table of keys, and each kind of key."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticUndefined

from pfm.errors import InputError
from pfm.io import groups
from pfm.io.keys import plain_name, respell, suggestion
from pfm.io.units import Dimension
from pfm.mechanics.description import need
from pfm.mechanics.formula import ANY, Range
from pfm.scenario.files import TableFile
from pfm.scenario.values import Quantity, Reading, Tabulated, read_number, read_numbers, read_value

Value = Any  # a float, Distribution, Shared or Tabulated as read; a float or an array once drawn
REQUIRED: Any = PydanticUndefined
PLUGIN_MEND = " If it is your own, give its file with --plugin, or in Python define it before the scenario is read."


@dataclasses.dataclass(frozen=True)
class Key:
    """How a key is read, and how the manual describes it."""

    kind: str
    read: Callable[[Any, Reading], Any] | None = None
    quantity: Quantity | None = None  # where the key holds physical numbers that can be drawn or set
    columns: tuple[str, ...] = ()  # the headers under which a file may hold it
    column_dimension: Dimension | None = None
    variants: Mapping[str, type["Block"]] = dataclasses.field(default_factory=dict)


class UnknownKey(NamedTuple):
    """Stands in for the value of an unknown key, to carry the advice into pydantic's list of errors."""

    advice: str


class Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    is_derived: ClassVar[bool] = False  # pfm wrote its keys, so none is doubted or echoed

    @classmethod
    @functools.cache
    def key(cls, name: str) -> Key:
        return next((item for item in cls.model_fields[name].metadata if isinstance(item, Key)), Key(""))

    @classmethod
    def load_file(cls, file: TableFile) -> None:
        """Put a file's columns in place of its name, so that the scenario needs no disk from then on."""
        keys = {name: cls.key(name) for name in cls.model_fields if cls.key(name).columns}
        with_units = [name for name, key in keys.items() if key.column_dimension is not Dimension.NUMBER]
        for name, key in keys.items():
            if isinstance(file.given.get(name), list):
                continue
            if file.expect(name, key.columns) or cls.model_fields[name].is_required():
                file.put(name, key.column_dimension, file.stated_unit(name, is_main=with_units == [name]))
        groups.warn_of_pooling(file)

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            raise InputError(f"Give a table of keys here, such as {{ {next(iter(cls.model_fields))} = ... }}.")
        respell(given, cls.model_fields)
        if "file" in given and "source" in cls.model_fields:
            assert isinstance(info.context, Reading)
            info.context.load(given, cls.load_file)
        known = cls.model_fields
        return {key: value if key in known else UnknownKey(suggestion(key, known)) for key, value in given.items()}

    @field_validator("*", mode="before")
    @classmethod
    def _read_key(cls, given: Any, info: ValidationInfo) -> Any:
        read = cls.key(str(info.field_name)).read
        assert isinstance(info.context, Reading)
        return read(given, info.context) if read else given


def _field(key: Key, description: str, default: Any) -> Any:
    field = Field(default, description=description)
    field.metadata.append(key)
    return field


def _in_words(quantity: Quantity) -> str:
    unit = (
        "h or cycles"
        if quantity.clock
        else "number"
        if quantity.dimension is Dimension.NUMBER
        else quantity.dimension.unit
    )
    return unit + (f", {quantity.allowed}" if quantity.allowed != ANY else "")


def physical(dimension: Dimension, allowed: Range, description: str, default: Any = REQUIRED, **kind: bool) -> Any:
    quantity = Quantity(dimension, allowed, **kind)
    words = _in_words(quantity) + (", fixed" if quantity.fixed else "")
    return _field(Key(words, lambda raw, reading: read_value(raw, quantity, reading), quantity), description, default)


def constant(dimension: Dimension, allowed: Range, description: str, default: Any = REQUIRED, **kind: bool) -> Any:
    """A material value, which may also be a table against temperature."""
    return physical(dimension, allowed, description, default, by_temperature=True, **kind)


def physicals(dimension: Dimension, most: int, description: str, default: Any = REQUIRED) -> Any:
    quantity = Quantity(dimension)

    def read(raw: Any, reading: Reading) -> tuple[Value, ...]:
        if not isinstance(raw, list) or not 0 < len(raw) <= most:
            raise InputError(f"Give a list of 1 to {most} numbers.")
        return tuple(read_value(item, quantity, reading) for item in raw)

    return _field(Key(f"list, {_in_words(quantity)}", read, quantity), description, default)


def number(allowed: Range, description: str, default: Any = REQUIRED, dimension: Dimension = Dimension.NUMBER) -> Any:
    """A setting: never drawn."""
    quantity = Quantity(dimension, allowed)
    key = Key(f"{_in_words(quantity)}, fixed", lambda raw, reading: read_number(raw, quantity, reading))
    return _field(key, description, default)


def numbers(
    dimension: Dimension,
    allowed: Range,
    description: str,
    default: Any = REQUIRED,
    *,
    columns: tuple[str, ...] = (),
    clock: bool = False,
) -> Any:
    quantity = Quantity(dimension, allowed, clock=clock)
    kind = f"{'column' if columns else 'list'}, {_in_words(quantity)}"
    key = Key(kind, lambda raw, reading: read_numbers(raw, quantity, reading), None, columns, dimension)
    return _field(key, description, default)


def _pick(raw: Any, options: tuple[str, ...]) -> str:
    if plain_name(raw) not in options:
        raise InputError(suggestion(raw, options))
    return plain_name(raw)


def choice(
    options: tuple[str, ...], description: str, default: Any = REQUIRED, users: Collection[str] | None = None
) -> Any:
    """`users` holds the further options that are registered when a scenario is read."""

    def read(raw: Any, _: Reading) -> str:
        try:
            return _pick(raw, (*options, *(users or ())))
        except InputError as error:
            raise InputError(f"{error}{'' if users is None else PLUGIN_MEND}") from None

    return _field(Key(" or ".join(f'"{option}"' for option in options), read), description, default)


def flag(description: str, default: bool | None = False) -> Any:
    return _field(Key("true or false"), description, default)


def text(description: str, default: Any = None) -> Any:
    def read(raw: Any, _: Reading) -> Any:
        need("\0" not in str(raw), "A stored result cannot hold a NUL character. Remove it.")
        return raw

    return _field(Key("text", read), description, default)


def source() -> Any:
    return text("Where the values come from. Reading a `file` fills it in.")


def block(kind: type[Block], description: str, default: Any = None, read: Callable[..., Any] | None = None) -> Any:
    key = Key("table", read or (lambda raw, reading: kind.model_validate(raw, context=reading)), variants={"": kind})
    return _field(key, description, default)


def blocks(kind: type[Block], description: str, default: Any = ()) -> Any:
    """Annotate the field as a tuple of `kind`. A lone table counts as a list of one."""
    key = Key("list of tables", lambda raw, _: [raw] if isinstance(raw, dict) else raw, variants={"": kind})
    return _field(key, description, default)


def variant(
    tag: str,
    kinds: Mapping[str, type[Block]],
    description: str,
    default: Any = None,
    otherwise: Quantity | None = None,
    users: Mapping[str, Any] | None = None,
    table_of: Callable[[Any], type[Block]] = lambda entry: entry,
) -> Any:
    """A table whose `tag` key says which kind it is; or, where `otherwise` is given, a physical number.

    `users` holds the further kinds that are registered when a scenario is read, and `table_of` makes each a table.
    """

    def read(raw: Any, reading: Reading) -> Any:
        known = {**kinds, **(users or {})}
        tags = [value for key, value in raw.items() if plain_name(key) == tag] if isinstance(raw, dict) else []
        if not tags and otherwise:
            return read_value(raw, otherwise, reading)
        if not tags:
            raise InputError(f"Give a table with {tag} set to one of: {', '.join(known)}.")
        try:
            name = _pick(tags[0], tuple(known))
        except InputError as error:
            raise InputError(f'There is no {tag} "{tags[0]}". {error}{"" if users is None else PLUGIN_MEND}') from None
        table = kinds[name] if name in kinds else table_of(known[name])
        respell(raw, table.model_fields)
        raw[tag] = name
        return table.model_validate(raw, context=reading)

    kind = f"{_in_words(otherwise)}; or a table" if otherwise else "table"
    return _field(Key(kind, read, otherwise, variants=kinds), description, default)


def special(
    kind: str, read: Callable[[Any, Reading], Any], quantity: Quantity | None, description: str, default: Any
) -> Any:
    return _field(Key(kind, read, quantity), description, default)


def rebuilt(
    node: Any, change: Callable[[str, Value, Quantity], Value], path: str = "", quantity: Quantity | None = None
) -> Any:
    """A copy of a scenario's tree with `change` applied to each physical number. List items count from 1."""
    if isinstance(node, Block):
        fields = {name: (value, node.key(name)) for name, value in node.__dict__.items() if value is not None}
        prefix = f"{path}." if path else ""
        changed = {
            name: rebuilt(value, change, prefix + name, key.quantity)
            for name, (value, key) in fields.items()
            if key.quantity or key.variants
        }
        return node.model_copy(update=changed)
    if isinstance(node, tuple):
        return tuple(rebuilt(item, change, f"{path}.{place}", quantity) for place, item in enumerate(node, start=1))
    if quantity is None or isinstance(node, str):
        return node
    if isinstance(node, Tabulated):
        return dataclasses.replace(
            node, factor=change(f"{path}.factor", node.factor, Quantity(Dimension.NUMBER, Range(0, open_lower=True)))
        )
    return change(path, node, quantity)
