"""Failures that users of other NAOqi clients have reported on GitHub, one test each."""

import sys

import numpy as np
import pytest

from aginao.errors import InputError
from aginao.nao.anatomy import JOINTS, Sense
from aginao.nao.commands import Move
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.link import load_qi
from aginao.nao.settings import MotionSettings
from tests.nao.robot.rig import Rig, rigged

pytestmark = pytest.mark.slow


def test_leaked_camera_handles_of_ours_are_cleared(v5):
    """ros-naoqi/naoqi_driver, pull 61."""
    video = v5.service("ALVideoDevice")
    theirs = video.subscribeCamera("aginao_fan", 0, 1, 9, 30)
    assert [bool(video.subscribeCamera("aginao", 0, 1, 9, 30)) for _ in range(7)] == [True] * 6 + [False]
    with rigged(v5) as rig:
        rig.see()
    assert v5.control.getHandles() == [theirs]
    video.unsubscribe(theirs)


def test_an_empty_handle_is_an_error(v5):
    """ros-naoqi/naoqi_driver, 22."""
    video, theirs = v5.service("ALVideoDevice"), []
    while handle := video.subscribeCamera(f"other{len(theirs)}", 0, 1, 9, 30):
        theirs.append(handle)
    try:
        with pytest.raises(InputError, match=r"no handle.*restart the robot"):
            Rig(v5)
    finally:
        for handle in theirs:
            video.unsubscribe(handle)


def test_pictures_travel_as_yuv422(v5):
    """ros-naoqi/naoqi_driver, pull 84."""
    with rigged(v5, size=(640, 480), camera="bottom") as rig:
        rig.see(1)
        assert v5.calls("subscribeCamera")[-1]["args"] == ["aginao", 1, 2, 9, 30]
    pixels = rig.frames[0].pixels
    assert pixels.shape == (480, 640, 2) and pixels[..., 0].std() > 5


def test_a_slow_camera_gives_no_repeats_and_brings_advice(v5, caplog):
    """ros-naoqi/naoqi_driver, 115."""
    with rigged(v5, "low-fps=2") as rig:
        rig.until(lambda: "use a cable rather than WiFi, or a smaller --size" in caplog.text)
    assert 0 < len({frame.pixels.tobytes() for frame in rig.frames}) == len(rig.frames) <= 2 * rig.now_s + 2
    assert rig.report["repeated_frames"]


@pytest.mark.parametrize("fault", ["no-dial-back", "silent-audio"])
def test_without_a_way_back_for_sound_its_energy_is_heard(v6, caplog, fault):
    """ros-naoqi/naoqi_driver2, 1."""
    v6.control.setFault("paused")
    v6.control.advance(15)  # past any earlier tone
    v6.control.clearFault("paused")
    with rigged(v6, fault, audio_wait_s=0.2) as rig:
        rig.until(lambda: rig.sounds and rig.frames)
        audio = v6.service("ALAudioDevice")
        level = (audio.getLeftMicEnergy() + audio.getFrontMicEnergy()) / 2
    assert rig.report["audio"] == "energy" and "only each microphone's energy" in caplog.text
    assert rig.sounds[0].samples[:, 0].std() == pytest.approx(level, rel=0.5)


def test_tls_is_never_spoken_to_a_nao():
    """ros-naoqi/naoqi_driver, 170."""
    assert str(parse_address("tcp://127.0.0.1")) == "tcp://127.0.0.1:9559"
    with pytest.raises(InputError, match="not supported; a NAO V5 or V6 answers on tcp://HOST:9559"):
        parse_address("tcps://127.0.0.1:9559")


def test_hands_that_read_nan_are_left_out(v5):
    """ros-naoqi/naoqi_driver, 137."""
    with rigged(v5, "nan-hands", motion=MotionSettings()) as rig:
        rig.until_moving()
        rig.body.act(Move("LHand", 0.5, 0.1), 0)
        rig.insist(Move("LElbowYaw", 0.5, 0.1), lambda: rig.report["sent"])
        assert not [call for call in v5.calls("setAngles") if "LHand" in call["args"][0] or call["error"]]
    angles = rig.readings[Sense.JOINT][-1].values
    assert [JOINTS[index] for index in np.flatnonzero(np.isnan(angles))] == ["LHand", "RHand"]


def test_all_senses_are_stamped_on_arrival(v6):
    """ros-naoqi/naoqi_driver, 28. The served robot's clock is years off."""
    with rigged(v6) as rig:
        rig.until(lambda: len(rig.sounds) > 2 and len(rig.frames) > 2 and len(rig.readings[Sense.SONAR]) > 2)
        kinds = rig.frames, rig.sounds, *rig.readings.values()
        rig.until(lambda: all(percepts[0].time_s != percepts[-1].time_s for percepts in kinds))
    for percepts in kinds:
        times_s = [percept.time_s for percept in percepts]
        assert times_s == sorted(times_s) and 0 <= times_s[0] < times_s[-1] < rig.now_s


@pytest.mark.parametrize("version", ["v5", "v6"])
def test_the_head_does_not_spring_back(version, request):
    """ros-naoqi/naoqi_bridge, 93. Awareness can run with Life off."""
    server = request.getfixturevalue(version)
    awareness = server.service("ALBasicAwareness")
    awareness.startAwareness()
    with rigged(server, motion=MotionSettings()) as rig:
        rig.until_moving()
        assert not awareness.isAwarenessRunning()
        rig.body.close()
        assert awareness.isAwarenessRunning()


def test_a_missing_qi_says_what_to_install(monkeypatch):
    """aldebaran/libqi-python, 31."""
    monkeypatch.setitem(sys.modules, "qi", None)
    with pytest.raises(InputError, match="pip install qi"):
        load_qi()
