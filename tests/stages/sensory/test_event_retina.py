import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from aginao.compiler.bundle import record
from aginao.shm.messages import CAMERA_EVENTS
from aginao.stages.sensory.event_retina import EventRetina

EVENT = st.tuples(st.integers(0, 99_999), st.integers(0, 4), st.integers(0, 6), st.booleans())


def moments(blocks, allowance=1000, size=(7, 5)):
    """Each block is its end, and events of a time, a row, a column and a polarity."""
    retina, block, found = EventRetina(size, 13, 20), record(CAMERA_EVENTS), []
    for end_us, events in blocks:
        block["time_us"], block["count"] = end_us, len(events)
        for name, column in zip(
            ("times_us", "rows", "columns", "brighter"), zip(*events, strict=True), strict=False
        ):
            block[name][: len(events)] = column
        for start_s in retina.take(block):
            words, count, _, _, thinned = retina.fire(allowance)
            found.append((start_s, words[:, :count].T.tolist(), thinned))
    return found


@given(st.lists(EVENT), st.integers(0, 99_999))
def test_a_pixel_tells_of_its_last_event_and_their_count_however_they_come(events, cut_us):
    events, wanted = sorted(events), {}
    for time_us, row, column, brighter in events:
        count = wanted.get(key := (time_us // 20_000, row, column), [0] * 3)[2]
        wanted[key] = [255 * brighter, time_us % 20_000 * 256 // 20_000, count + 1]
    blocks = (
        (cut_us, [own for own in events if own[0] <= cut_us]),
        (100_000, [own for own in events if own[0] > cut_us]),
    )
    found = [(round(50 * start_s), *own[:5]) for start_s, words, _ in moments(blocks) for own in words]
    assert found == [(*key, *words) for key, words in sorted(wanted.items())]


def test_lone_events_are_thinned_first_and_counted():
    edge, noise = [(5, row, 3, True) for row in range(8)], [(6, 20, 20, False)] * 2 + [(7, 9, 28, True)]
    ((_, words, thinned),) = moments([(20_000, edge + noise)], allowance=8, size=(30, 30))
    assert [own[:2] for own in words] == [[row, 3] for row in range(8)] and thinned == 3


def test_the_direction_of_the_trace_tells_which_way_an_edge_moves():
    def direction(columns):
        events = [(20_000 * step, row, at, True) for step, at in enumerate(columns) for row in range(5)]
        return moments([(60_000, events)])[-1][1][2][6]

    assert (direction([1, 2, 3]), direction([5, 4, 3])) == (128, 0)


def test_a_long_silence_costs_few_moments():
    found = moments([(1, [(0, 0, 0, True)]), (10**10 + 20_000, [(10**10, 1, 1, True)])])
    assert len(found) < 40 and np.isclose(found[-1][0], 10**4) and found[-1][1][0][:2] == [1, 1]
