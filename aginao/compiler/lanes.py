"""A 32-lane vector of 16-bit words as a value in compiled code, with plain integers as lane masks.

LLVM maps it to whatever the processor has: one AVX-512 register, two AVX2 or four NEON registers.
Unlike an auto-vectorised loop, a vector stays in registers from one VM instruction to the next.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from aginao.compiler.intrinsics import (
    INTEGER,
    VectorType,
    broadcast,
    call,
    define_operator,
    load_and_store,
    operation,
)
from aginao.compiler.jit import inlined

LANES = 32
Lanes: TypeAlias = Any

_L, _I = VectorType("Lanes", LANES, 16), types.int64
_WORD, _VECTOR, _MASK = ir.IntType(16), _L.llvm, ir.VectorType(ir.IntType(1), LANES)
_NO, _ZEROS = ir.IntType(1)(0), ir.Constant(_VECTOR, None)

load, store = load_and_store(_L, types.int16)


def _to_mask(builder: Any, integer: Any) -> Any:
    return builder.bitcast(builder.trunc(integer, ir.IntType(LANES)), _MASK)


def _from_mask(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), INTEGER)


@operation(_L(_I))
def splat(builder: Any, value: Any) -> Any:
    return broadcast(builder, _VECTOR, value)


@operation(_I(_L, _L))
def equal(builder: Any, left: Any, right: Any) -> Any:
    return _from_mask(builder, builder.icmp_signed("==", left, right))


@operation(_I(_L, _L))
def less(builder: Any, left: Any, right: Any) -> Any:
    return _from_mask(builder, builder.icmp_signed("<", left, right))


@operation(_L(_I, _L, _L))
def select(builder: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(_to_mask(builder, mask), chosen, otherwise)


@operation(_L(_I, _L))
def compress(builder: Any, mask: Any, vector: Any) -> Any:
    """The masked lanes moved to the front, in order, and zeros after them."""
    name = f"llvm.experimental.vector.compress.v{LANES}i16"
    return call(builder, name, _VECTOR, vector, _to_mask(builder, mask), _ZEROS)


@operation(_L(_L, _L))
def permute(builder: Any, vector: Any, indices: Any) -> Any:
    """Each lane takes the lane of `vector` that its index names, modulo 32."""
    # LLVM knows the portable form below, but loses it once it has hoisted a part out of a loop.
    if "+avx512bw" in cpu_target.target_context.codegen().magic_tuple()[2]:
        return call(builder, "llvm.x86.avx512.permvar.hi.512", _VECTOR, vector, indices)
    indices, result = builder.and_(indices, ir.Constant(_VECTOR, [LANES - 1] * LANES)), _ZEROS
    for lane in map(INTEGER, range(LANES)):
        word = builder.extract_element(vector, builder.extract_element(indices, lane))
        result = builder.insert_element(result, word, lane)
    return result


@operation(_L(_I))
def _numbers(builder: Any, _: Any) -> Any:
    return ir.Constant(_VECTOR, list(range(LANES)))


@operation(_L(_L))
def absolute(builder: Any, vector: Any) -> Any:
    return call(builder, f"llvm.abs.v{LANES}i16", _VECTOR, vector, _NO)


@operation(_L(_L, _L))
def minimum(builder: Any, left: Any, right: Any) -> Any:
    return call(builder, f"llvm.smin.v{LANES}i16", _VECTOR, left, right)


@operation(_I(_L))
def smallest(builder: Any, vector: Any) -> Any:
    return builder.sext(call(builder, f"llvm.vector.reduce.smin.v{LANES}i16", _WORD, vector), INTEGER)


@operation(_I(_I))
def count_bits(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


@operation(_I(_I))
def lowest_bit(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, _NO)


@operation(_I(_I))
def highest_bit(builder: Any, mask: Any) -> Any:
    return builder.sub(INTEGER(63), builder.ctlz(mask, _NO))


@inlined
def lane_numbers(first: int) -> Lanes:
    return _numbers(0) + splat(first)


@inlined
def first_lanes(count: int) -> int:
    """The mask of the first `count` lanes, or of all."""
    return (1 << min(count, LANES)) - 1


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load an element of a one-dimensional array. No index can make it fault."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        read, near, is_data = map(ir.IntType(32), (0, 3, 1))
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, near, is_data)

    return types.void(array, _I), emit


define_operator(_L, operator.add, "add")
define_operator(_L, operator.sub, "sub")
define_operator(_L, operator.and_, "and_")
define_operator(_L, operator.lshift, "shl")
define_operator(_L, operator.rshift, "ashr")
