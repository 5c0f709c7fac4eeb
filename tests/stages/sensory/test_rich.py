"""What rich senses add: colour, slow changes, the still picture, surroundings and jumps."""

import numpy as np
import pytest

from aginao.shm.messages import Jump
from tests.numbering import EVENT_WORDS, Sense
from tests.stages.sensory.rig import FRAME_S, Rig, noise, tone

ROWS, COLUMNS = np.mgrid[:48, :64]


def word(events, name, sense=Sense.PIXEL):
    return events[:, EVENT_WORDS[sense].index(name)]


def jumps(eye, sense=Sense.PIXEL):
    packets = eye.packets()
    return packets["jump"][(packets["sense"] == sense) & (packets["first_place"] == 0)].tolist()


def bar(column):
    return 60 + 120 * (abs(COLUMNS - column) < 3)


def test_red_on_green_of_one_brightness_fires_both_pixels_of_a_pair():
    eye, chroma = Rig(rich=True, first=100), np.full((48, 64), 128)
    chroma[5, 11] = 200
    eye.show(100, chroma)
    assert eye.events()[:, :5].tolist() == [[5, 10, 100, 128, 200], [5, 11, 100, 128, 200]]


@pytest.mark.parametrize(("rich", "times"), [(True, 3), (False, 0)])
def test_a_slow_fade_fires_with_its_change_since_the_last_event(rich, times):
    eye, seen = Rig(8, 4, rich=rich, first=100), []
    for frame in range(1, 50):
        eye.show(100 + frame)
        seen.append(eye.events())
    events = np.concatenate(seen)
    assert len(events) == 32 * times and (not rich or set(word(events, "change")) == {128 + 16})


def test_a_frame_that_is_largely_slow_change_is_marked():
    def marks(step):
        eye = Rig(rich=True, first=bar(5))
        for frame in range(1, 41):
            eye.show(bar(5 + frame) + step * frame)
        return jumps(eye)[3:]

    assert set(marks(1)) == {Jump.NONE, Jump.DRIFT} and set(marks(0)) == {Jump.NONE}


def test_what_stands_still_is_seen_five_times_a_second_and_apart_from_change():
    eye, packets = Rig(rich=True, first=bar(20)), []
    for _ in range(round(2 / FRAME_S)):
        packets.extend(eye.packets())
        eye.show(bar(20))
    assert {packet["sense"] for packet in packets} == {Sense.STILL} and len(packets) == 10
    assert {*packets[0]["words"][packets[0]["events"] :][: packets[0]["events"]]} == {17, 18, 22, 23}


def test_the_still_picture_keeps_to_its_allowance_with_the_strongest_edges():
    eye = Rig(rich=True, allowance=60, first=bar(20) + 30 * (COLUMNS > 50))
    assert set(eye.events(sense=Sense.STILL)[:, 1]) <= {17, 18, 22, 23}
    assert eye.tally["thresholds"][Sense.STILL] > 30 and eye.tally["events"][Sense.STILL] == 96


@pytest.mark.parametrize("degrees", range(0, 360, 25))
def test_an_event_tells_the_direction_and_strength_of_its_edge_from_neighbours_that_did_not_fire(degrees):
    along = (COLUMNS - 30) * np.cos(np.radians(degrees)) + (ROWS - 20) * np.sin(np.radians(degrees))
    slope = np.rint(128 + 20 * along).clip(0, 255)
    before = slope.copy()
    before[20, 30] = 100
    eye = Rig(rich=True, first=before)
    eye.show(slope)
    (event,) = eye.events()
    told = dict(zip(EVENT_WORDS[Sense.PIXEL], event, strict=True))
    for name, turn in (("direction", 360), ("orientation", 180), ("wide orientation", 180)):
        assert abs((told[name] * turn / 256 - degrees + turn / 2) % turn - turn / 2) < 3
    assert [told[name] for name in ("change", "strength", "wide strength", "surround")] == pytest.approx(
        [128 + 28, 40, 120, 128], abs=2
    )


def test_the_words_of_a_sound_do_not_follow_its_volume():
    def heard(gain):
        ear = Rig(rich=True)
        ear.play(
            np.append(
                np.zeros(512),
                gain * np.random.default_rng(0).normal(0, 100, 4096) + tone(900, 500 * gain, 4096),
            )
        )
        return {
            name: word(events, name, Sense.SOUND)
            for events in [ear.events(sense=Sense.SOUND)[:24]]
            for name in EVENT_WORDS[Sense.SOUND]
        }

    quiet, loud = heard(8), heard(32)
    assert np.median(loud["level"] - quiet["level"]) == pytest.approx(36, abs=1)
    assert all(abs(loud[name] - quiet[name]).max() <= 2 for name in ("prominence", "slope", "peak", "tilt"))


def test_a_cut_is_marked_on_both_its_sides_and_motion_is_not():
    eye = Rig(rich=True, first=bar(5))
    for column in range(6, 14):
        eye.show(bar(column))
    assert jumps(eye)[2:] == [Jump.NONE] * 6
    for column in range(40, 44):
        eye.show(bar(column))
    assert jumps(eye) == [Jump.CUT, Jump.CUT, Jump.NONE, Jump.NONE]


def test_a_turn_of_the_head_is_a_saccade_of_every_eye_and_a_move_of_the_fovea_only_of_that():
    eye, frames = Rig(rich=True, fovea_size=0.25, packets=512), (noise((48, 64), seed) for seed in range(99))
    eye.read(Sense.JOINT, [0.0, 0.0])

    def marks(sense, **options):
        for _ in range(4):
            eye.show(next(frames))
        eye.packets()
        if yaw := options.pop("yaw", 0):
            eye.read(Sense.JOINT, [yaw, 0.0])
        eye.show(next(frames), **options)
        return jumps(eye, sense)

    assert marks(Sense.PIXEL, yaw=0.01) == marks(Sense.PIXEL, gaze=(0, 0)) == [Jump.NONE]
    assert marks(Sense.PIXEL, yaw=0.2) == marks(Sense.FOVEA, gaze=(1, 1)) == [Jump.SACCADE]


@pytest.mark.parametrize(("yaw", "fires"), [(0.2, False), (0.0, True)])
def test_what_a_turn_of_the_head_leaves_unfired_is_no_slow_change(yaw, fires):
    """It would come while the robot rests, and reward it for facing any busy wall."""
    eye = Rig(8, 4, rich=True, first=100)
    eye.read(Sense.JOINT, [0.0, 0.0])
    eye.show(100)
    eye.read(Sense.JOINT, [yaw, 0.0])
    for frame in range(1, 40):
        eye.show(100 + 4 * min(frame, 4))
    assert bool(len(eye.events())) == fires
