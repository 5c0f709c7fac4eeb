"""Bundles: named groups of arrays that compiled code receives as one pointer.

numba passes a named tuple by value, seven machine words and more for each array in it, at every
call. A bundle reads the same (`worker.queue.heads[3]`), but is the address of a constant table of
its fields. Fields are fixed at construction and may be C-contiguous arrays, records (one element
of a structured array: the place for mutable scalars), numbers, bundles and settings models.
"""

import dataclasses
import functools
import hashlib
import operator
import struct
from collections.abc import Iterable
from typing import Any, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox
from pydantic import BaseModel

from aginao.compiler.jit import Record

_WORD = ir.IntType(64)


@dataclass_transform(frozen_default=True)
class Bundle:
    """Subclass it and declare fields as in a dataclass."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)

    def __post_init__(self) -> None:
        fields = list(vars(self).items())
        kept: list[Any] = []
        kind, address = _tabulate(type(self).__name__, fields, kept)
        vars(self).update(_numba_type_=kind, _address=address, _kept=kept)


def record(dtype: np.dtype) -> Record:
    """A zeroed record in private memory."""
    return np.zeros(1, dtype)[0]


def layout(**fields: Any) -> np.dtype:
    """A record type with C alignment."""
    return np.dtype(list(fields.items()), align=True)


class BundleType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, int, Any], ...]) -> None:
        self.fields = {field: (word, kind) for field, word, kind in fields}
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:10]}")


def _tabulate(name: str, values: Iterable[tuple[str, Any]], kept: list[Any]) -> tuple[BundleType, int]:
    words: list[int] = []
    fields = []
    for field, value in values:
        if not isinstance(value, str | tuple | None):  # settings that only Python reads
            kind, encoded = _encode(value, kept)
            fields.append((field, len(words), kind))
            words += encoded
    kept.append(np.array(words, np.int64))
    return BundleType(name, tuple(fields)), kept[-1].ctypes.data


def _encode(value: Any, kept: list[Any]) -> tuple[Any, list[int]]:
    if isinstance(value, Bundle):
        kind, address = operator.itemgetter("_numba_type_", "_address")(vars(value))
        return kind, [address]
    if isinstance(value, BaseModel):
        kind, address = _tabulate(type(value).__name__, value, kept)
        return kind, [address]
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("arrays in a bundle must be C-contiguous")
        return _array_type(value.dtype, value.ndim), [value.ctypes.data, *value.shape]
    if isinstance(value, np.void):
        return _array_type(value.dtype, 1).dtype, [np.frombuffer(value.data, np.uint8).ctypes.data]
    if isinstance(value, float):
        return types.float64, list(struct.unpack("q", struct.pack("d", value)))
    return types.boolean if isinstance(value, bool) else types.int64, [operator.index(value)]


@functools.cache
def _array_type(dtype: np.dtype, dimensions: int) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


@register_model(BundleType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, unboxer: Any) -> NativeValue:
    address = unboxer.pyapi.object_getattr_string(bundle, "_address")
    pointer = unboxer.builder.bitcast(unboxer.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    unboxer.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, field: str) -> Any:
        return kind.fields[field][1] if field in kind.fields else None


@lower_getattr_generic(BundleType)
def _load_field(context: Any, builder: Any, bundle: BundleType, table: Any, field: str) -> Any:
    first, kind = bundle.fields[field]

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(first + offset)]))
        # The table never changes, so LLVM may keep its words in registers across stores.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if kind == types.int64:
        return word(0)
    if kind == types.boolean:
        return builder.trunc(word(0), ir.IntType(1))
    if kind == types.float64:
        return builder.bitcast(word(0), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return builder.inttoptr(word(0), context.get_value_type(kind))
    element = context.get_data_type(kind.dtype)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(element))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(word(0), element.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
