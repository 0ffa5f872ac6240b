"""Teaches numba about structs. Each is one pointer, so it costs little to pass and little to compile."""

import operator
from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate

from pfm.mechanics.lanes.structs import COLUMN_WORDS, WORD_BYTES, Field, Storage, Struct, field_of, fields_of

_WORD, _ADDRESS = ir.IntType(64), ir.IntType(8).as_pointer()
_ITEMS = ir.LiteralStructType([_ADDRESS, _WORD])  # the first item's address, and how many there are
_COLUMN_BYTES = COLUMN_WORDS * WORD_BYTES


class StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__qualname__}")

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, StructType) and issubclass(self.struct, other.struct) else None


class ItemsType(types.MutableSequence):
    """A list or a table. An index may count from the end only to read."""

    def __init__(self, item: Field, stride: int) -> None:
        self.item, self.dtype, self.stride = item, numba_type(item), stride
        super().__init__(f"items({item.storage.name}, {self.dtype}, {stride})")

    @property
    def iterator_type(self) -> Any:
        return ItemsIteratorType(self)


class ItemsIteratorType(types.SimpleIteratorType):
    def __init__(self, items: ItemsType) -> None:
        self.items = items
        super().__init__(f"iter({items})", items.dtype)


def signature_of(arguments: Iterable[Any], result: Any) -> Any:
    result_type = types.none if result in (None, type(None)) else numba_type(field_of(result))
    return result_type(*(numba_type(field_of(annotation)) for annotation in arguments))


def numba_type(field: Field) -> Any:
    if field.storage is Storage.KERNEL:
        return types.ExternalFunctionPointer(signature_of(*field.item), get_pointer=None)
    if isinstance(field.item, Field):
        return ItemsType(field.item, WORD_BYTES if field.storage is Storage.TABLE else field.item.width * _COLUMN_BYTES)
    if field.storage is Storage.NUMBER:
        return {float: types.float64, bool: types.boolean}.get(field.item, types.int64)
    return StructType(field.item)


for _type, _form in ((StructType, _ADDRESS), (ItemsType, _ITEMS), (ItemsIteratorType, _ITEMS.as_pointer())):
    extending.register_model(_type)(
        lambda models, kind, form=_form: extending.models.PrimitiveModel(models, kind, form)
    )


def _offset(builder: Any, address: Any, count: Any, stride: int) -> Any:
    return builder.gep(address, [builder.mul(count, _WORD(stride))], inbounds=True)


def _pair(builder: Any, address: Any, count: Any) -> Any:
    return builder.insert_value(builder.insert_value(_ITEMS(ir.Undefined), address, 0), count, 1)


def _labelled(builder: Any, access: Any, name: str) -> Any:
    """Tell the compiler that a load or store can touch only fields of this name, so that it may use vectors."""
    if name:
        node = builder.module.add_metadata
        label = node([name, node(["struct fields"]), _WORD(0)])
        access.set_metadata("tbaa", node([label, label, _WORD(0)]))
    return access


def _read_fixed(builder: Any, address: Any, form: Any) -> Any:
    """Addresses and lengths never change during a run. Saying so lets the compiler keep them in registers."""
    value = builder.load(builder.bitcast(address, form.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _read(context: Any, builder: Any, field: Field, address: Any, name: str) -> Any:
    if field.storage is Storage.NUMBER:
        form = ir.DoubleType() if field.item is float else _WORD
        value = _labelled(builder, builder.load(builder.bitcast(address, form.as_pointer())), name)
        return builder.icmp_unsigned("!=", value, _WORD(0)) if field.item is bool else value
    if field.storage in (Storage.STRUCT, Storage.FIXED_LIST):
        return address if field.storage is Storage.STRUCT else _pair(builder, address, _WORD(field.length))
    target = _read_fixed(builder, address, _ADDRESS)
    if field.storage in (Storage.LIST, Storage.TABLE):
        return _pair(builder, target, _read_fixed(builder, _offset(builder, address, _WORD(1), _COLUMN_BYTES), _WORD))
    return builder.bitcast(target, context.get_value_type(numba_type(field)))


def _write(context: Any, builder: Any, field: Field, address: Any, name: str, value: Any, given: Any) -> Any:
    assert field.storage is Storage.NUMBER, f"Compiled code can set only numbers, which {name} is not."
    value = context.cast(builder, value, given, numba_type(field))
    value = builder.zext(value, _WORD) if field.item is bool else value
    _labelled(builder, builder.store(value, builder.bitcast(address, value.type.as_pointer())), name)
    return context.get_dummy_value()


def _field(builder: Any, kind: StructType, struct: Any, name: str) -> tuple[Field, Any, str]:
    field = fields_of(kind.struct)[name]
    return field, _offset(builder, struct, _WORD(field.column), _COLUMN_BYTES), name


def _item(builder: Any, kind: ItemsType, items: Any, index: Any) -> tuple[Field, Any, str]:
    """Integers have no label, since `load_lane` writes every kind of field through a table of them."""
    label = "item of a list" if kind.item.item is float else ""
    return kind.item, _offset(builder, builder.extract_value(items, 0), index, kind.stride), label


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        field = fields_of(kind.struct).get(name)
        return numba_type(field) if field else None


@extending.lower_getattr_generic(StructType)
def read_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    return _read(context, builder, *_field(builder, kind, struct, name))


@extending.lower_setattr_generic(StructType)
def _write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    _write(context, builder, *_field(builder, signature.args[0], values[0], name), values[1], signature.args[1])


@extending.lower_cast(StructType, StructType)
def _as_base_class(context: Any, builder: Any, given: Any, wanted: Any, struct: Any) -> Any:
    return struct


@extending.type_callable(operator.getitem)
def _type_in_lane(context: Any) -> Any:
    return lambda struct, lane: struct if isinstance(struct, StructType) and isinstance(lane, types.Integer) else None


@extending.lower_builtin(operator.getitem, StructType, types.Integer)
def _in_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _offset(builder, values[0], values[1], WORD_BYTES)


@extending.type_callable(bool)
def _type_is_given(context: Any) -> Any:
    return lambda value: types.boolean if isinstance(value, StructType | types.ExternalFunctionPointer) else None


@extending.lower_builtin(bool, StructType)
@extending.lower_builtin(bool, types.ExternalFunctionPointer)
def _is_given(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.icmp_unsigned("!=", values[0], values[0].type(None))


@extending.lower_builtin(len, ItemsType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@extending.lower_builtin(operator.getitem, ItemsType, types.Integer)
def _read_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    items, index = values
    from_end = builder.add(builder.extract_value(items, 1), index)
    index = builder.select(builder.icmp_signed("<", index, _WORD(0)), from_end, index)
    return _read(context, builder, *_item(builder, signature.args[0], items, index))


@extending.lower_builtin(operator.setitem, ItemsType, types.Integer, types.Any)
def _write_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _write(context, builder, *_item(builder, signature.args[0], *values[:2]), values[2], signature.args[2])


@extending.lower_builtin(operator.getitem, ItemsType, types.SliceType)
def _slice(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """With no step, and ends that are not negative."""
    count, (start, stop) = (
        builder.extract_value(values[0], 1),
        (builder.extract_value(values[1], end) for end in (0, 1)),
    )
    stop = builder.select(builder.icmp_signed("<", stop, count), stop, count)
    return _pair(builder, _item(builder, signature.args[0], values[0], start)[1], builder.sub(stop, start))


@extending.lower_builtin("getiter", ItemsType)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with builder.goto_entry_block():
        remaining = builder.alloca(_ITEMS)
    builder.store(values[0], remaining)
    return remaining


@extending.lower_builtin("iternext", ItemsIteratorType)
def _next_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, remaining = signature.args[0].items, builder.load(values[0])
    count, found = builder.extract_value(remaining, 1), context.make_helper(builder, signature.return_type)
    found.second = builder.icmp_signed(">", count, _WORD(0))
    with builder.if_then(found.second):
        found.first = _read(context, builder, *_item(builder, kind, remaining, _WORD(0)))
    rest = _pair(builder, _item(builder, kind, remaining, _WORD(1))[1], builder.sub(count, _WORD(1)))
    builder.store(rest, values[0])
    return found._getvalue()
