import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.compiler.lanes import LANES
from aginao.stages.sensory.retina import Retina, fire
from aginao.stages.sensory.urges import luminance_changes


@settings(max_examples=50, derandomize=True)
@given(st.integers(0, 2**32))
def test_the_strongest_changes_are_taken_whatever_the_frames_before_were(seed):
    random, retina, before = np.random.default_rng(seed), Retina.new(22, 9), np.zeros(22 * 9)
    for _ in range(8):
        pixels = random.integers(random.choice([3, 30, 256]), size=len(before) + LANES).astype(np.int16)
        floor, allowance = int(random.integers(12)), int(random.choice([0, 1, 20, 150, 999]))
        changes, before = np.abs(pixels[:-LANES] - before), pixels[:-LANES]
        luminance_changes(retina, pixels, floor)
        count, _, offered = fire(retina, pixels, floor, allowance)
        taken, wanted = (
            changes[retina.events[0, :count] * 22 + retina.events[1, :count]],
            changes[changes > floor],
        )
        assert offered == len(wanted) and sorted(taken)[::-1] == sorted(wanted)[::-1][:allowance]
