"""Atomic access to one integer of a one-dimensional array, for compiled code.

Plain array access is not enough between processes: LLVM hoists it out of loops, and ARM reorders it.
"""

from typing import Any

from numba.core import types
from numba.extending import intrinsic

from aginao.compiler.intrinsics import element_pointer


def _load(ordering: str) -> Any:
    def load(typing: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = element_pointer(context, builder, array, *arguments)
            value = builder.load_atomic(pointer, ordering, array.dtype.bitwidth // 8)
            return context.cast(builder, value, array.dtype, types.int64)

        return types.int64(array, types.int64), emit

    load.__name__ = f"load_{ordering}"
    return intrinsic(load)


def _store(ordering: str) -> Any:
    def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            pointer = element_pointer(context, builder, array, *arguments[:2])
            word = context.cast(builder, arguments[2], types.int64, array.dtype)
            builder.store_atomic(word, pointer, ordering, array.dtype.bitwidth // 8)

        return types.void(array, types.int64, types.int64), emit

    store.__name__ = f"store_{ordering}"
    return intrinsic(store)


def _fence(ordering: str) -> Any:
    def fence(typing: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            builder.fence(ordering)

        return types.void(), emit

    fence.__name__ = f"fence_{ordering}"
    return intrinsic(fence)


load_acquire = _load("acquire")
load_relaxed = _load("monotonic")
store_release = _store("release")
store_relaxed = _store("monotonic")
fence_acquire = _fence("acquire")
fence_release = _fence("release")
