from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.pipeline.sources.media.timing import Stamped, schedule


def times(stamps, duration=1):
    timed = list(schedule(Stamped(number, stamp, duration) for number, stamp in enumerate(stamps)))
    assert [frame.item for frame in timed] == list(range(len(stamps)))
    return [frame.time_s for frame in timed]


@pytest.mark.parametrize(
    ("stamps", "expected"),
    [
        pytest.param([50, 50.5, 53, 900], [0, 0.5, 3, 850], id="late start, variable rate, long gap"),
        pytest.param([-2, -1, 0], [0, 1, 2], id="negative"),
        pytest.param([None, None, None], [0, 1, 2], id="missing"),
        pytest.param([None, 7, None, 12], [0, 1, 2, 6], id="some missing"),
        pytest.param([3] * 8, range(8), id="all equal"),
        pytest.param([0, 3, 2, 4, 1, 7, 6, 8, 5], range(9), id="order of decoding"),
        pytest.param([0, *range(2, 12), 1, 12, 13], [0, *range(2, 13), 12, 13], id="stray"),
        pytest.param([*range(8), *range(8)], range(16), id="joined"),
        pytest.param([0, 1, 2, 0, 1, 5], [0, 1, 2, 3, 4, 8], id="short and joined"),
    ],
)
def test_stamps_become_times(stamps, expected):
    assert times(stamps) == pytest.approx(list(expected), abs=1e-3)


@given(st.lists(st.none() | st.integers(-5, 20) | st.floats(-1e6, 1e6), min_size=1), st.floats(0, 10))
@settings(derandomize=True, deadline=None)
def test_times_always_rise_from_zero(stamps, duration):
    result = times(stamps, duration)
    assert result[0] == 0
    assert all(earlier < later for earlier, later in pairwise(result))
