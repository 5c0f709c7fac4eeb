"""What needs no connection."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.nao.anatomy import JOINTS, Sense
from aginao.nao.robot.address import parse_address, picture_size
from aginao.nao.robot.condition import RobotCondition
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.sound import ROBOT_RATE_HZ, Decimator, Hum, as_sides
from aginao.nao.robot.values import numbers
from aginao.nao.settings import RobotSettings


@pytest.mark.parametrize("text", ["tcp://nao.local", " TCP://Nao.Local:9559/ "])
def test_an_address_needs_no_port_and_has_no_case(text):
    assert str(parse_address(text)) == "tcp://nao.local:9559"


@pytest.mark.parametrize(
    "rest",
    ["", "/", "//", "//a:0", "//a:65536", "//a:b", "//a b", "//a/b", "//127.1", "//127.0.0.256", "//a..b"],
)
def test_a_malformed_address_is_refused(rest):
    with pytest.raises(InputError, match="write tcp://HOST:9559"):
        parse_address(f"tcp:{rest}")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("a1.:/-\n²", max_size=12))
def test_any_text_is_an_address_or_one_line(rest):
    try:
        address = parse_address(f"tcp://{rest}")
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert parse_address(str(address)) == address


def test_a_password_is_not_repeated():
    with pytest.raises(InputError) as error:
        parse_address("tcps://nao:secret@127.0.0.1")
    assert "secret" not in str(error.value)


def test_only_the_cameras_own_sizes():
    assert picture_size(None) == (320, 240)
    with pytest.raises(InputError, match="640x480"):
        picture_size((100, 100))


def tone(hz, count=12288):
    wave = 10000 * np.sin(2 * np.pi * hz * np.arange(count) / ROBOT_RATE_HZ)
    return np.outer(wave, [1, 0.5, 0, 0]).astype(np.int16)


def test_decimation_keeps_speech_and_channels_and_lets_nothing_fold_down():
    assert Decimator().convert(tone(1000))[64:].std(axis=0) == pytest.approx([7071, 3535, 0, 0], rel=0.01)
    assert Decimator().convert(tone(12000))[64:].std() < 20


def test_blocks_join_without_a_seam():
    sound, decimator = tone(440), Decimator()
    parts = [decimator.convert(part) for part in np.split(sound, [1, 2, 4096, 8192])]
    assert np.abs(np.vstack(parts) - Decimator().convert(sound)).max() <= 1


def test_the_hum_has_each_microphones_level():
    hum = Hum().make(np.array([300, 6400, 0, math.nan], np.float32), 2560)
    assert hum.std(axis=0) == pytest.approx([300, 6400, 0, 0], rel=0.01)


def test_each_side_hears_the_two_corners_beside_it():
    rear_left, rear_right, front_left, front_right = 2000, 200, 20, 2
    corners = np.array([[rear_left, rear_right, front_left, front_right], [-32768] * 4], np.int16)
    assert as_sides(corners).tolist() == [[1010, 101, 11, 1100], [-32768] * 4]


@pytest.mark.parametrize(
    ("family", "hips", "shoulders", "propped"),
    [
        ("Sitting", (-1.532, -1.536), (0.88, 0.94), False),  # NAOqi's Sit
        ("Sitting", (-1.115, -1.06), (2.086, 2.086), True),  # SitRelax
        ("Sitting", (-1.532, -1.536), (2.0, 2.0), False),  # the mind has swung its arms back
        ("Sitting", (-0.9, -0.9), (1.4, 0.5), True),  # on one elbow
        ("Sitting", (-1.53, math.nan), (0.9, 0.9), True),
        ("SittingOnChair", (-1.1, -1.1), (0.9, 0.9), False),
        ("SittingOnChair", (-1.1, -1.1), (0.9, 2.0), True),
        ("Crouching", (-0.7, -0.7), (2.0, 2.0), False),
    ],
)
def test_leaning_on_the_arms_is_told_by_the_angles(family, hips, shoulders, propped):
    angles = np.zeros(len(JOINTS))
    for name, pair in (("HipPitch", hips), ("ShoulderPitch", shoulders)):
        angles[[JOINTS.index(side + name) for side in "LR"]] = pair
    assert (
        RobotCondition(0, 0, {Sense.JOINT: angles}, np.zeros(2), family, 0.9, {}, frozenset()).propped
        == propped
    )


def test_whatever_is_no_number_becomes_nan():
    assert np.isnan(numbers([1, None, "1", math.inf, math.nan, 1e300], 6)).tolist() == [False] + [True] * 5
    assert np.isnan(numbers([1], 2)).all()


@pytest.mark.parametrize(
    ("knee", "changes", "danger"),
    [
        (1.0, {}, None),
        (2.11, {"posture": "Standing"}, None),  # a crouch, as NAOqi 2.1 reports it
        (0.7, {"posture": "Standing"}, Cause.POSTURE),
        (math.nan, {"posture": "Standing"}, Cause.POSTURE),
        (2.11, {"posture": "Unknown"}, Cause.POSTURE),
        (1.0, {"tilts": np.array([0, -1.3])}, Cause.FALL),
        (1.0, {"battery": math.nan}, Cause.BATTERY),
    ],
)
def test_dangers(knee, changes, danger):
    senses = {Sense.JOINT: np.full(len(JOINTS), knee), Sense.TOUCH: np.zeros(14)}
    seated = RobotCondition(0, 0, senses, np.zeros(2), "Sitting", 0.9, {}, frozenset())
    assert dataclasses.replace(seated, **changes).danger(RobotSettings()) == danger
