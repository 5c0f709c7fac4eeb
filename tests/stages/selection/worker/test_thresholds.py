import numpy as np
import pytest

from tests.numbering import Sense
from tests.stages.economy.worker.rig import COPY
from tests.stages.selection.worker.rig import THERE, Rig, pixels, summed


@pytest.mark.parametrize("exit_", ["EXITM", "EXITP"])
def test_every_level_is_on_its_side_of_every_threshold(exit_):
    levels = np.random.default_rng(0).permutation(np.arange(48 * 64) % 256).reshape(48, 64)
    events = [(row, column, level, 0, 0) for (row, column), level in np.ndenumerate(levels)]
    for first in range(-2, 258, 26):
        rig, bounds = Rig(), range(first, first + 26)
        slots = [
            rig.concept(f"MOV A,var1[02] | CMPI A,{bound} | {exit_} | {COPY}", Sense.PIXEL)
            for bound in bounds
        ]
        matched = summed(rig.moment(events))
        assert [matched[slot] for slot in slots] == [
            np.sum((levels >= own) == (exit_ == "EXITM")) for own in bounds
        ]


def test_a_moment_may_have_more_events_than_sixteen_bits_count():
    class Large(Rig):
        size = 320, 240

    rig = Large()
    below = rig.join(THERE, Sense.PIXEL, Sense.PIXEL, (10, 0, 0))
    longer = rig.concept("APPENDV var1 | MOV A,var1[01] | APPEND A | RET", below)
    right = rig.concept(f"MOV A,var1[05] | CMPI A,300 | EXITM | {COPY}", longer)
    matched = summed(rig.moment(pixels(*np.ndindex(240, 320))))
    assert (matched[below], matched[longer], matched[right]) == (230 * 320, 230 * 320, 230 * 20)
