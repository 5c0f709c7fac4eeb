"""Where compiled code spends its time, from the processor's tick counter. Nothing acts on it.

Reading the counter costs about as much as a runtime, so only one step in several is timed.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Record, inlined

_TIMED_ONE_IN = 7  # shares no factor with a frame's steps
_MOST_PHASES = 8

STOPWATCH = layout(steps=np.int64, since=np.int64, phase=np.int64, ticks=(np.int64, _MOST_PHASES))


@intrinsic
def _ticks(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.readcyclecounter"), [])

    return types.int64(), emit


@inlined
def begin_step(stopwatch: Record, phase: int) -> None:
    stopwatch.steps += 1
    stopwatch.phase, stopwatch.since = phase, _ticks() if stopwatch.steps % _TIMED_ONE_IN == 0 else 0


@inlined
def enter(stopwatch: Record, phase: int) -> None:
    """Also ends a step."""
    if stopwatch.since:
        now = _ticks()
        stopwatch.ticks[stopwatch.phase] += now - stopwatch.since
        stopwatch.phase, stopwatch.since = phase, now


def shares(ticks: Any, names: tuple[str, ...]) -> dict[str, float]:
    total = max(int(ticks.sum()), 1)
    return {name: int(count) / total for name, count in zip(names, ticks, strict=False)}
