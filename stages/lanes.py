"""A 32-lane vector of 16-bit words as a value in compiled code, with plain integers as lane masks.

LLVM maps it to whatever the processor has: one AVX-512 register, two AVX2 or four NEON registers.
Unlike an auto-vectorised loop, a vector stays in registers from one VM instruction to the next.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

from shm.atomics import element_pointer
from shm.jit import inlined

LANES = 32
Lanes: TypeAlias = Any

_WORD, _INTEGER = ir.IntType(16), ir.IntType(64)
_VECTOR, _MASK = ir.VectorType(_WORD, LANES), ir.VectorType(ir.IntType(1), LANES)
_NO, _ZEROS = ir.IntType(1)(0), ir.Constant(_VECTOR, None)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


_L, _I = _LanesType(), types.int64


def _operation(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that takes an IR builder and up to three IR values."""

    def define(build: Callable[..., Any]) -> Any:
        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return build(builder, *arguments)

        typers = (
            lambda typing, a: (signature, emit),
            lambda typing, a, b: (signature, emit),
            lambda typing, a, b, c: (signature, emit),
        )
        typer = typers[len(signature.args) - 1]
        typer.__name__, typer.__doc__ = build.__name__, build.__doc__
        return intrinsic(typer)

    return define


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _to_mask(builder: Any, integer: Any) -> Any:
    return builder.bitcast(builder.trunc(integer, ir.IntType(LANES)), _MASK)


def _from_mask(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), _INTEGER)


@_operation(_L(_I))
def splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ZEROS, builder.trunc(value, _WORD), _INTEGER(0))
    return builder.shuffle_vector(first, _ZEROS, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@_operation(_I(_L, _L))
def equal(builder: Any, left: Any, right: Any) -> Any:
    return _from_mask(builder, builder.icmp_signed("==", left, right))


@_operation(_I(_L, _L))
def less(builder: Any, left: Any, right: Any) -> Any:
    return _from_mask(builder, builder.icmp_signed("<", left, right))


@_operation(_L(_I, _L, _L))
def select(builder: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(_to_mask(builder, mask), chosen, otherwise)


@_operation(_L(_I, _L))
def compress(builder: Any, mask: Any, vector: Any) -> Any:
    """The masked lanes moved to the front, in order, and zeros after them."""
    name = f"llvm.experimental.vector.compress.v{LANES}i16"
    return _call(builder, name, _VECTOR, vector, _to_mask(builder, mask), _ZEROS)


@_operation(_L(_L, _L))
def permute(builder: Any, vector: Any, indices: Any) -> Any:
    """Each lane takes the lane of `vector` that its index names, modulo 32."""
    # LLVM knows the portable form below, but loses it once it has hoisted a part out of a loop.
    if "+avx512bw" in cpu_target.target_context.codegen().magic_tuple()[2]:
        return _call(builder, "llvm.x86.avx512.permvar.hi.512", _VECTOR, vector, indices)
    indices, result = builder.and_(indices, ir.Constant(_VECTOR, [LANES - 1] * LANES)), _ZEROS
    for lane in map(_INTEGER, range(LANES)):
        word = builder.extract_element(vector, builder.extract_element(indices, lane))
        result = builder.insert_element(result, word, lane)
    return result


@_operation(_L(_I))
def _numbers(builder: Any, _: Any) -> Any:
    return ir.Constant(_VECTOR, list(range(LANES)))


@_operation(_L(_L))
def absolute(builder: Any, vector: Any) -> Any:
    return _call(builder, f"llvm.abs.v{LANES}i16", _VECTOR, vector, _NO)


@_operation(_L(_L, _L))
def minimum(builder: Any, left: Any, right: Any) -> Any:
    return _call(builder, f"llvm.smin.v{LANES}i16", _VECTOR, left, right)


@_operation(_I(_L))
def smallest(builder: Any, vector: Any) -> Any:
    return builder.sext(_call(builder, f"llvm.vector.reduce.smin.v{LANES}i16", _WORD, vector), _INTEGER)


@_operation(_I(_I))
def count_bits(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


@_operation(_I(_I))
def lowest_bit(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, _NO)


@_operation(_I(_I))
def highest_bit(builder: Any, mask: Any) -> Any:
    return builder.sub(_INTEGER(63), builder.ctlz(mask, _NO))


@inlined
def lane_numbers(first: int) -> Lanes:
    return _numbers(0) + splat(first)


@inlined
def first_lanes(count: int) -> int:
    """The mask of the first `count` lanes, or of all."""
    return (1 << min(count, LANES)) - 1


def _vector_pointer(context: Any, builder: Any, kind: Any, arguments: Any) -> Any:
    pointer = element_pointer(context, builder, kind, arguments[0], arguments[1], LANES)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """32 words of an int16 array, from any index. The array needs that much slack at its end."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_vector_pointer(context, builder, array, arguments), align=2)

    return (_L(array, _I), emit) if array.dtype == types.int16 else None


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _vector_pointer(context, builder, array, arguments), align=2)

    return (types.void(array, _I, _L), emit) if array.dtype == types.int16 else None


@intrinsic
def load_bytes(typing: Any, array: Any, index: Any) -> Any:
    """Eight bytes of a uint8 array as one integer, the first lowest."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, array, arguments[0], arguments[1], 8)
        return builder.load(builder.bitcast(pointer, _INTEGER.as_pointer()), align=1)

    return (_I(array, _I), emit) if array.dtype == types.uint8 else None


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load an element of a one-dimensional array. No index can make it fault."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        read, near, is_data = map(ir.IntType(32), (0, 3, 1))
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, near, is_data)

    return types.void(array, _I), emit


def _define_operator(symbol: Any, instruction: str) -> None:
    apply = _operation(_L(_L, _L))(lambda builder, left, right: getattr(builder, instruction)(left, right))

    @overload(symbol, jit_options={"forceinline": True, "_nrt": False})
    def implement(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 - numba compares signatures
        return (lambda left, right: apply(left, right)) if left == right == _L else None


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.and_, "and_")
_define_operator(operator.lshift, "shl")
_define_operator(operator.rshift, "ashr")
