"""Named tuples that compiled code sees through one pointer.

numba hands a tuple to a helper by value, and an array is seven values or more. So a model with a
hundred arrays passes nearly a thousand numbers to each helper, and writing that out is most of what
the compiler then does. Here the tuple is packed once into a block of 8-byte words. A number takes
one word, an array its address and then its shape, and a tuple inside it the words of its own fields.
"""

import functools
import hashlib
import struct
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.numpy_support import as_dtype

WORD = ir.IntType(64)
#: Each field's name and kind: bool, int, float, an array's (dtype, dimensions), or a Layout.
Layout = tuple[tuple[str, Any], ...]


class Packed:
    """A named tuple as a kernel takes it. It keeps the tuple's arrays alive."""

    def __init__(self, record: Any) -> None:
        self._record = record
        words: list[int] = []
        self._numba_type_ = _record_type(_pack(record, words))
        self._words = np.array(words, dtype=np.int64)
        self.address = self._words.ctypes.data


def _pack(record: Any, words: list[int]) -> Layout:
    layout = []
    for name, value in zip(record._fields, record, strict=True):
        kind: Any
        if isinstance(value, np.ndarray):
            if not value.flags.carray:
                raise TypeError(f"{name} must be a contiguous array that can be written to.")
            words += (value.ctypes.data, *value.shape)
            kind = value.dtype, value.ndim
        elif hasattr(value, "_fields"):
            kind = _pack(value, words)
        elif isinstance(value, float):
            words += struct.unpack("q", struct.pack("d", value))
            kind = float
        elif isinstance(value, int | np.integer | np.bool_):
            words.append(int(value))
            kind = bool if isinstance(value, bool | np.bool_) else int
        else:
            raise TypeError(f"{name} must be a number, an array or a named tuple of them.")
        layout.append((name, kind))
    return tuple(layout)


class RecordType(types.Type):
    """numba's type for one layout."""

    def __init__(self, layout: Layout) -> None:
        #: Each field's type, and the word at which it starts.
        self.fields: dict[str, tuple[Any, int]] = {}
        self.words = 0
        for name, kind in layout:
            field, words = _field_type(kind)
            self.fields[name] = field, self.words
            self.words += words
        super().__init__(f"Record_{hashlib.sha256(repr(layout).encode()).hexdigest()[:16]}")


_record_type = functools.cache(RecordType)


def _field_type(kind: Any) -> tuple[Any, int]:
    """A field's type, and how many words it takes."""
    if isinstance(kind, type):
        return {bool: types.boolean, int: types.int64, float: types.float64}[kind], 1
    if isinstance(kind[0], np.dtype):
        dtype, dimensions = kind
        return types.Array(from_dtype(dtype), dimensions, "C"), 1 + dimensions
    record = _record_type(kind)
    return record, record.words


register_model(RecordType)(models.OpaqueModel)


@unbox(RecordType)
def _unbox(record: RecordType, packed: Any, compiler: Any) -> Any:
    address = compiler.pyapi.object_getattr_string(packed, "address")
    pointer = compiler.pyapi.long_as_voidptr(address)
    compiler.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return record.fields[name][0] if name in record.fields else None


@lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, record: RecordType, pointer: Any, name: str) -> Any:
    field, first = record.fields[name]

    def address(word: int) -> Any:
        return builder.gep(pointer, [WORD(8 * (first + word))], inbounds=True)

    def read(word: int, kind: Any) -> Any:
        value = builder.load(builder.bitcast(address(word), kind.as_pointer()))
        # No store can change it, so it may be read once before a loop.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(field, RecordType):
        return address(0)
    if field == types.boolean:
        return builder.icmp_signed("!=", read(0, WORD), WORD(0))
    if not isinstance(field, types.Array):
        return read(0, context.get_value_type(field))
    shape = [read(1 + axis, WORD) for axis in range(field.ndim)]
    data = read(0, context.get_data_type(field.dtype).as_pointer())
    return _array(context.data_model_manager[field], builder, data, shape)


def _array(model: Any, builder: Any, data: Any, shape: list[Any]) -> Any:
    """numba's value for a contiguous array with no owner."""
    array = model.get_value_type()(None)

    def put(value: Any, part: str, *axis: int) -> None:
        nonlocal array
        array = builder.insert_value(array, value, [model.get_field_position(part), *axis])

    item = WORD(as_dtype(model.fe_type.dtype).itemsize)
    put(data, "data")
    put(item, "itemsize")
    count = WORD(1)
    for axis in reversed(range(len(shape))):
        put(shape[axis], "shape", axis)
        put(builder.mul(count, item), "strides", axis)
        count = builder.mul(count, shape[axis])
    put(count, "nitems")
    return array
