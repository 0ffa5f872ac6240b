"""The tables and keys that laws, geometries and limits describe, as parts of the schema."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, TypeVar

from pydantic import create_model, model_validator

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.units import Dimension, conversion
from pfm.mechanics import description as d
from pfm.mechanics.formula import ANY, Range
from pfm.mechanics.laws import LAWS
from pfm.mechanics.plugins.decorators import REGISTERED, description_of
from pfm.mechanics.plugins.source import UsersModel, at_line
from pfm.scenario import blocks
from pfm.scenario.blocks import REQUIRED, Block
from pfm.scenario.files import TableFile
from pfm.scenario.values import Quantity, Reading

Kind = TypeVar("Kind", bound=type[Block])
_BUILT_IN: dict[str, type[Block]] = {}


def __getattr__(name: str) -> type[Block]:
    """pickle finds a class by its module and name."""
    if name not in _BUILT_IN:
        raise AttributeError(name)
    return _BUILT_IN[name]


class DescribedBlock(Block):
    description: ClassVar[Any]

    @classmethod
    def load_file(cls, file: TableFile) -> None:
        (cls.description.load_file or super().load_file)(file)

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, given: Any) -> Any:
        if isinstance(given, dict):
            cls.description.prepare(given)
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.description.check(self)
        return self


class Law(DescribedBlock):
    law: str = blocks.text("", REQUIRED)
    source: str | None = blocks.source()


class HotLaw(Law):
    valid_temperature: tuple | None = blocks.numbers(
        Dimension.TEMPERATURE, ANY, "[lowest, highest]. A cycle outside it is refused.", None
    )

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        ends = self.valid_temperature
        d.need(ends is None or (len(ends) == 2 and ends[0] <= ends[1]), "valid_temperature is [lowest, highest].")
        return self


def _unit(dimension: Dimension, meaning: str, default: Any) -> Any:
    def read(raw: Any, _: Reading) -> str:
        d.need(isinstance(raw, str) and raw.strip(), f'Give a unit in quotes, such as "{dimension.unit}".')
        conversion(raw, dimension)
        return raw

    return blocks.special(f'a unit like "{dimension.unit}"', read, None, meaning, default)


def _field(key: d.AnyKey) -> tuple[Any, Any]:
    """Its annotation, and the field."""
    default = REQUIRED if key.default is d.REQUIRED else key.default
    if isinstance(key, d.Subtable):
        return Any, blocks.block(_table_of(key.group), key.meaning, default)
    if isinstance(key, d.Series):
        return Any, blocks.numbers(key.dimension, key.allowed, key.meaning, default, columns=key.headers)
    if isinstance(key, d.Constant) and key.most_items:
        return Any, blocks.physicals(key.dimension, key.most_items, key.meaning, default)
    if isinstance(key, d.Constant):
        kind = {name: getattr(key, name) for name in ("by_temperature", "logarithmic", "arrhenius")}
        return Any, blocks.physical(key.dimension, key.allowed, key.meaning, default, **kind)
    allowed: Any = key.allowed
    if isinstance(allowed, Range):
        return float, blocks.number(allowed, key.meaning, default)
    if isinstance(allowed, Dimension):
        return str, _unit(allowed, key.meaning, default)
    if isinstance(allowed, tuple):
        return Any, blocks.choice(allowed, key.meaning, default)
    return bool, blocks.flag(key.meaning, default)


def _subclass(base: Any, name: str, keys: Mapping[str, d.AnyKey], module: str, summary: str | None, **more: Any) -> Any:
    fields: dict[str, Any] = {key_name: _field(key) for key_name, key in keys.items()} | more
    return create_model(name, __base__=base, __module__=module, __doc__=summary, **fields)


def with_keys(*groups: Mapping[str, d.AnyKey]) -> Callable[[Kind], Kind]:
    """Add these keys to a table, after its own."""
    keys = {name: key for group in groups for name, key in group.items()}
    return lambda table: _subclass(table, table.__name__, keys, table.__module__, table.__doc__)


def _described(base: Any, name: str, group: d.KeyGroup, **more: Any) -> Any:
    table = _subclass(base, name, group.keys, __name__, group.summary or None, **more)
    table.description = group
    return table


def _table_of(group: d.KeyGroup) -> type[Block]:
    has_columns = any(isinstance(key, d.Series) for key in group.keys.values())
    source = {"source": (str | None, blocks.source())} if has_columns else {}
    return _BUILT_IN.setdefault(group.name, _described(DescribedBlock, group.name, group, **source))


def _law_table(path: str, law: Any) -> Any:
    name = f"{path}.{law.name}".title().replace("_", "").replace(".", "")
    return _described(HotLaw if law.takes_valid_temperature else Law, name, law)


def _revived(model: UsersModel, base: Any, state: Any) -> Block:
    table = object.__new__(users_table(model, base))
    table.__setstate__(state)
    return table


@functools.cache
def users_table(model: UsersModel, flaw: Any = None) -> Any:
    """The table of a user's law; or for a geometry, the table `flaw` with its keys. It travels with its code."""
    found, own = description_of(model), model.own
    taken = {plain_name(name) for name in ("file", "description", *(flaw or HotLaw).model_fields, *dir(flaw or HotLaw))}
    if clash := [name for name in found.keys if plain_name(name) in taken or name.startswith("model_")]:
        raise InputError(at_line(own, own.line, f"{clash[0]} has another meaning in that table. Rename it."))
    table = _subclass(flaw, flaw.__name__, found.keys, __name__, None) if flaw else _law_table(model.place, found)
    if flaw:
        table.users_geometries = (found,)
    table.__reduce__ = lambda self: (_revived, (model, flaw, self.__getstate__()))
    return table


_LAW_TABLES = {path: {law.name: _law_table(path, law) for law in laws} for path, laws in LAWS.items()}
_BUILT_IN |= {table.__name__: table for tables in _LAW_TABLES.values() for table in tables.values()}


def law_at(path: str, meaning: str, otherwise: Quantity | None = None) -> Any:
    """The key at this path, where `law` chooses among the built-in laws and any that the user has registered."""
    users = REGISTERED.get(path)
    return blocks.variant("law", _LAW_TABLES[path], meaning, None, otherwise, users, lambda find: users_table(find()))
