import numpy as np
import pytest

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled
from aginao.setting import Section


class Knobs(Section):
    gain: float = -0.25
    enabled: bool = True
    title: str = "only Python reads this"
    offset: int = -7


class Inner(Bundle):
    grid: Array


class Outer(Bundle):
    knobs: Knobs
    inner: Inner
    state: Record


@compiled
def touch(outer):
    outer.inner.grid[1, 2, 3] += 1
    outer.state.calls += 1
    return outer.knobs.gain, outer.knobs.enabled, outer.knobs.offset, outer.inner.grid.shape


@pytest.mark.parametrize(("shape", "enabled"), [((2, 3, 4), True), ((3, 5, 7), False)])
def test_compiled_code_reads_every_kind_of_field_and_writes_in_place(shape, enabled):
    grid, state = np.zeros(shape, np.int16), record(layout(calls=np.int64))
    assert touch(Outer(Knobs(enabled=enabled), Inner(grid), state)) == (-0.25, enabled, -7, shape)
    assert (np.argwhere(grid).tolist(), state["calls"]) == ([[1, 2, 3]], 1)
    assert len(touch.signatures) == 1, "sizes and values are not compiled in"


def test_a_strided_array_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        Inner(np.zeros(8)[::2])
