import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.compiler.bundle import record
from aginao.shm.messages import END_OF_PLACES
from aginao.stages.sensory.stage import TALLY
from tests.numbering import Sense
from tests.stages.sensory.rig import Rig, events_in, noise


def test_an_event_is_row_column_y_u_v():
    eye = Rig(4, 2)
    eye.show([[0, 0, 0, 255], [200, 0, 0, 0]], chroma=[[1, 2, 3, 250], [251, 6, 7, 8]])
    (packet,) = eye.packets()
    assert events_in(packet).tolist() == [[0, 3, 255, 3, 250], [1, 0, 200, 251, 6]]
    assert (packet["time_s"], packet["sense"], packet["width"]) == (eye.now_s, Sense.PIXEL, 5)
    assert (eye.tally["frames"], eye.tally["events"][Sense.PIXEL]) == (2, 2)


def test_the_first_frame_a_still_scene_and_a_change_of_colour_are_quiet():
    picture = noise((48, 64))
    eye = Rig(first=picture)
    eye.show(picture)
    eye.show(picture, chroma=0)
    assert len(eye.events()) == 0


@pytest.mark.parametrize("floor", [0, 10, 100])
def test_a_change_either_way_must_exceed_the_floor(floor):
    eye = Rig(4, 1, first=128, pixel_floor=floor)
    eye.show(128 + np.array([floor, floor + 1, -floor, -floor - 1]))
    assert (eye.events()[:, 1].tolist(), eye.threshold) == ([1, 3], floor)


@pytest.mark.parametrize(("width", "height"), [(2, 1), (2, 959), (30, 3), (34, 7), (1278, 1), (1280, 960)])
def test_every_changed_pixel_is_found_at_any_size(width, height):
    before, after, chroma = (noise((height, width), seed) for seed in range(3))
    before[-1, -1], after[-1, -1] = 0, 255
    eye = Rig(width, height, packets=4096, first=before, packet_events=1024)
    eye.show(after, chroma)
    rows, columns = np.nonzero(abs(after - before) > 10)
    colours = after[rows, columns], chroma[rows, columns & ~1], chroma[rows, columns | 1]
    assert np.array_equal(eye.events(), np.column_stack([rows, columns, *colours]))


@settings(derandomize=True, deadline=None, database=None, max_examples=50)
@given(st.integers(0, 99), st.integers(1, 400), st.sampled_from([1, 16, 85, 255]))
def test_the_strongest_changes_fill_the_allowance(seed, allowance, step):
    picture, eye = noise((9, 38), seed) // step * step, Rig(38, 9, allowance)
    eye.show(picture)
    events = eye.events()
    strongest = sorted(picture[picture > 10], reverse=True)[:allowance]
    assert sorted(events[:, 2], reverse=True) == strongest
    assert (events[:, 2] > eye.threshold).all()


@pytest.mark.parametrize("picture", [noise((48, 64)), 200], ids=["noise", "flash"])
@pytest.mark.parametrize(
    "limit", [{"allowance": 400}, {"packets": 8, "packet_events": 100}], ids=["allowance", "ring"]
)
def test_overload_raises_the_threshold_and_keeps_the_bottom_of_the_picture(picture, limit):
    eye = Rig(**limit)
    eye.show(picture)
    quarters = np.bincount(eye.events()[:, 0] // 12)
    assert quarters.sum() == 400 and quarters == pytest.approx([100] * 4, abs=25)
    assert eye.threshold > 190
    eye.show(picture)
    assert eye.threshold == 10


def test_a_frame_after_a_pause_gets_no_more_than_the_longest_gap_allows():
    eye = Rig(allowance=100, longest_gap_ms=125)
    eye.show(255, after_s=60)
    assert len(eye.events()) == 200


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_workers_get_equal_bands_whose_packets_tile_the_picture(workers):
    eye = Rig(allowance=1200, workers=workers, packet_events=128)
    eye.show(noise((48, 64)))
    bands = [eye.packets(worker) for worker in range(workers)]
    assert [band["events"].sum() for band in bands] == [1200 // workers] * workers
    packets = np.concatenate(bands)
    assert packets["events"].max() <= 128
    assert [*packets["first_place"], END_OF_PLACES] == [0, *packets["end_place"]]
    for packet in packets:
        places = events_in(packet)[:, :2] @ [1 << 16, 1]
        assert (np.diff([packet["first_place"] - 1, *places, packet["end_place"]]) > 0).all()


def test_a_few_events_stay_together_and_workers_take_turns():
    eye, shares = Rig(4, 4, workers=2), []
    for luminance in (255, 0):
        eye.show(luminance)
        shares.append([len(eye.events(worker)) for worker in range(2)])
    assert sorted(shares) == [[0, 16], [16, 0]]


def test_a_stalled_worker_is_passed_over_and_its_ring_never_overruns():
    eye = Rig(allowance=256, workers=2, packets=4, packet_events=128)
    for frame in range(1, 9):
        eye.show(255 * (frame % 2))
        taken = eye.events(0)
    assert (len(taken), taken[0, 0], taken[-1, 0]) == (256, 0, 47)
    assert len(eye.packets(1)) == 2


def test_nothing_is_sent_while_every_worker_is_stalled():
    eye = Rig(packets=2, packet_events=16)
    for frame in range(1, 9):
        eye.show(255 * (frame % 2))
    assert len(eye.events()) == eye.tally["events"][Sense.PIXEL] == 16
    assert eye.tally["frames"] == 9


def test_a_subsampled_periphery_counts_places_in_its_own_grid():
    picture, chroma = noise((48, 64)) | 16, noise((48, 64), 1)
    eye = Rig(periphery_step=3)
    eye.show(picture, chroma)
    rows, columns, y, u, v = eye.events().T
    assert np.array_equal(y.reshape(16, 20), picture[::3, :60:3])
    pairs = (columns & ~1) * 3
    assert np.array_equal([u, v], [chroma[rows * 3, pairs], chroma[rows * 3, pairs + 1]])


def test_thresholds_start_from_the_tally_and_fade_to_their_floors():
    tally = record(TALLY)
    tally["thresholds"][[Sense.PIXEL, Sense.TOUCH, Sense.SONAR]] = 170, 90, 1
    eye = Rig(tally=tally)
    eye.show(100)
    assert (len(eye.events()), eye.threshold) == (0, 160)
    eye.read(Sense.SONAR, [1, 1])
    assert tally["thresholds"][[Sense.TOUCH, Sense.SONAR]].tolist() == [90, 2]
    eye.show(0, after_s=1)
    assert (len(eye.events()), eye.threshold) == (64 * 48, 10)
