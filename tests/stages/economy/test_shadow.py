import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.messages import Stream
from aginao.stages.economy.settings import ShadowSettings
from aginao.stages.economy.shadow import Shadow, scramble
from aginao.stages.rng import new_source


def events_at(places, words=4):
    events = np.zeros((words, len(places)), np.int16)
    events[:2], events[2:] = np.reshape(sorted(places), (-1, 2)).T, np.arange(len(places))
    return events


@settings(derandomize=True, deadline=None)
@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 7))), st.integers(0, 99))
def test_a_shadow_has_the_same_words_in_scan_order_and_no_place_twice(places, seed):
    real, taken = events_at(places), np.zeros((6, 8), bool)
    scramble(shadow := real.copy(), taken, new_source(seed, ""))
    assert (np.sort(shadow) == np.sort(real)).all() and not taken.any()
    assert (np.diff(shadow[0] * 8 + shadow[1]) > 0).all()


def test_it_breaks_the_ties_between_words_but_keeps_a_pixel_pairs_colour():
    events = events_at([(row, row // 2 + step) for row in range(60) for step in range(12)], 5)
    scramble(events, np.zeros((60, 42), bool), new_source(0, ""))
    assert np.abs(np.corrcoef(events)[0, 1:]).max() < 0.15
    paired = (np.diff(events[0]) == 0) & (np.diff(events[1] // 2) == 0)
    assert paired.any() and not np.diff(events[3:])[:, paired].any()


def test_a_blocks_band_comes_back_in_the_next_in_another_order():
    shadow = Shadow(ShadowSettings(share=0.2, whole_below=0, block_ms=1000), 100, 4, 0, "")
    sent = {stream: [] for stream in Stream}
    for number in range(30):
        events = events_at([(row, 0) for row in range(100)])
        events[3] = number
        for stream, part in shadow.streams(number / 10, events):
            sent[stream].append((int(part[3, 0]), part.shape[1]))
    paired, shadows = sent[Stream.PAIRED][10:20], sent[Stream.CHANCE][10:]
    assert sorted(shadows) == paired != shadows
    assert {count for _, count in paired} == {25} and sent[Stream.ORDINARY][0] == (10, 75)
