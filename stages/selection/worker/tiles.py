"""A tile: one bit for each of 8 rows by 32 columns of places, as a value in compiled code.

It is one AVX2 or two NEON registers. A row is a word, with its first column in the lowest bit.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import types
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
from aginao.shm.atomics import element_pointer

ROWS, COLUMNS = 8, 32
PLACES = ROWS * COLUMNS
Tile: TypeAlias = Any

_T, _I = VectorType("Tile", ROWS, COLUMNS), types.int64
_QUARTERS, _LEVELS = ir.VectorType(INTEGER, 4), ir.VectorType(ir.IntType(8), 64)

load_tile, store_tile = load_and_store(_T, types.uint32)
define_operator(_T, operator.and_, "and_")
define_operator(_T, operator.or_, "or_")
define_operator(_T, operator.xor, "xor")


@operation(_T(_I))
def filled(builder: Any, row: Any) -> Any:
    return broadcast(builder, _T.llvm, row)


@operation(_T(_T, _T, _I))
def shifted(builder: Any, left: Any, right: Any, columns: Any) -> Any:
    """The tile that begins 0 to 31 columns into `left`, and goes on into `right`."""
    return call(builder, "llvm.fshr.v8i32", _T.llvm, right, left, broadcast(builder, _T.llvm, columns))


@inlined
def spread(left: Tile, right: Tile, column: int, more: int) -> Tile:
    """The union of `shifted` from a column over so many more, up to 32. Rows of 64 places save half."""
    one, other = _moved(_first_pairs(left, right), column), _moved(_last_pairs(left, right), column)
    covered = 1
    while covered <= more:
        step = min(covered, more + 1 - covered)
        one, other, covered = one | _moved(one, step), other | _moved(other, step), covered + step
    return _lower_halves(one, other)


def _shuffling(*order: int) -> Any:
    def shuffled(builder: Any, one: Any, other: Any) -> Any:
        return builder.shuffle_vector(one, other, ir.Constant(_T.llvm, list(order)))

    return operation(_T(_T, _T))(shuffled)


# In the order that takes one instruction.
_first_pairs, _last_pairs = _shuffling(0, 8, 1, 9, 4, 12, 5, 13), _shuffling(2, 10, 3, 11, 6, 14, 7, 15)
_lower_halves = _shuffling(0, 2, 8, 10, 4, 6, 12, 14)


@operation(_T(_T, _I))
def _moved(builder: Any, pairs: Any, columns: Any) -> Any:
    moved = builder.lshr(builder.bitcast(pairs, _QUARTERS), broadcast(builder, _QUARTERS, columns))
    return builder.bitcast(moved, _T.llvm)


@operation(_T(_T, _T))
def counted(builder: Any, sums: Any, tile: Any) -> Any:
    """Sums that began as `filled(0)`, with a tile's places added. They stay apart until `total_of`."""
    counts = call(builder, "llvm.ctpop.v4i64", _QUARTERS, builder.bitcast(tile, _QUARTERS))
    return builder.bitcast(builder.add(builder.bitcast(sums, _QUARTERS), counts), _T.llvm)


@operation(_I(_T))
def total_of(builder: Any, sums: Any) -> Any:
    return call(builder, "llvm.vector.reduce.add.v4i64", INTEGER, builder.bitcast(sums, _QUARTERS))


@inlined
def count_places(tile: Tile) -> int:
    return total_of(counted(filled(0), tile))


@operation(_I(_T))
def has_any(builder: Any, tile: Any) -> Any:
    """1 or 0."""
    whole = ir.IntType(PLACES)
    return builder.zext(builder.icmp_unsigned("!=", builder.bitcast(tile, whole), whole(0)), INTEGER)


@operation(_I(_T))
def corner(builder: Any, tile: Any) -> Any:
    """Its first 8 columns, a byte for each row."""
    return builder.bitcast(builder.trunc(tile, ir.VectorType(ir.IntType(8), ROWS)), INTEGER)


@intrinsic
def bit_plane(typing: Any, levels: Any, index: Any, bit: Any) -> Any:
    """The places whose byte, of the 256 from `index`, has that bit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = element_pointer(context, builder, levels, arguments[0], arguments[1], PLACES)
        masks, tile = (
            broadcast(builder, _LEVELS, builder.shl(INTEGER(1), arguments[2])),
            ir.Constant(_QUARTERS, None),
        )
        for quarter in map(INTEGER, range(4)):
            part = builder.load(builder.gep(builder.bitcast(first, _LEVELS.as_pointer()), [quarter]), align=1)
            inside = builder.icmp_unsigned("==", builder.and_(part, masks), masks)
            tile = builder.insert_element(tile, builder.bitcast(inside, INTEGER), quarter)
        return builder.bitcast(tile, _T.llvm)

    return (_T(levels, _I, _I), emit) if levels.dtype == types.uint8 else None
