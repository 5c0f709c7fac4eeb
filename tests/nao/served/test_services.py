import math
import time

import numpy as np
import pytest

from aginao.nao.anatomy import JOINTS
from tests.product import PATIENCE_S, wait_for
from tests.serving import served

pytestmark = pytest.mark.slow

qi = pytest.importorskip("qi")


def key(stem, end="Value"):
    return f"Device/SubDeviceList/{stem}/Sensor/{end}"


@pytest.fixture(scope="module")
def running():
    with served("--scene", "still") as server:
        yield server


@pytest.fixture
def server(running):
    yield running
    running.reset()
    for handle in running.control.getHandles():
        running.service("ALVideoDevice").unsubscribe(handle)
    running.control.clearCalls()


def pause(server):
    """From here on the robot's time passes only by `advance`."""
    server.control.setFault("paused")
    server.control.advance(1)


def test_images_have_naoqis_layout_and_are_drawn_only_on_request(server):
    video = server.service("ALVideoDevice")
    pause(server)
    before = server.control.getState()["frames_rendered"]
    top, bottom, rgb = (video.subscribeCamera("a", *form, 30) for form in ((0, 1, 9), (1, 1, 9), (0, 1, 11)))
    image = video.getImageRemote(top)
    assert server.control.getState()["frames_rendered"] == before + 1
    assert image[:4] == (320, 240, 2, 9) and isinstance(image[6], bytearray)
    assert abs(image[4] - time.time()) > 365 * 86400
    assert image[7:] == pytest.approx((0, 0.5315, 0.4154, -0.5315, -0.4154), abs=1e-3)
    luminance = np.frombuffer(image[6], np.uint8)[::2].astype(float)
    colours = np.frombuffer(video.getImageRemote(rgb)[6], np.uint8).reshape(-1, 3)
    assert abs(colours @ (0.299, 0.587, 0.114) - luminance).mean() < 2
    assert abs(np.frombuffer(video.getImageRemote(bottom)[6], np.uint8)[::2] - luminance).mean() > 10


def test_six_handles_a_name_outlive_their_client(server):
    session = qi.Session()
    session.connect(server.url)
    handles = [session.service("ALVideoDevice").subscribeCamera("a", 0, 0, 9, 30) for _ in range(6)]
    session.close()
    video = server.service("ALVideoDevice")
    assert video.getSubscribers() == server.control.getHandles() == handles and len(set(handles)) == 6
    assert video.subscribeCamera("a", 0, 0, 9, 30) == ""
    assert video.unsubscribe(handles[2]) and not video.unsubscribe(handles[2])
    assert video.getImageRemote(handles[2]) is None
    assert video.subscribeCamera("a", 2, 0, 9, 30) == video.subscribeCamera("a", 0, 5, 9, 30) == ""
    assert video.subscribeCamera("a", 0, 0, 9, 30)


def test_frame_faults(server):
    video, control = server.service("ALVideoDevice"), server.control
    handle = video.subscribeCamera("a", 0, 1, 9, 30)
    control.setFault("low-fps=1")
    pause(server)
    images = [control.advance(1) or video.getImageRemote(handle) for _ in range(10)]
    assert len({(image[4:6], bytes(image[6])) for image in images}) <= 2
    control.setFault("short-frames")
    assert len(video.getImageRemote(handle)[6]) == 320 * 240
    control.setFault("wrong-size")
    assert video.getImageRemote(handle)[:2] == (160, 120)
    control.setFault("empty-frames")
    assert video.getImageRemote(handle) is None


@pytest.mark.parametrize(("rate_hz", "channel", "shape"), [(48000, 0, (4, 4096)), (16000, 3, (1, 1365))])
def test_a_tone_comes_back_through_the_microphones(server, rate_hz, channel, shape):
    blocks = []

    class Ear:
        @qi.bind(qi.Void, [qi.Int32, qi.Int32, qi.Dynamic, qi.Buffer])
        def processRemote(self, channels, samples, stamp, data):
            blocks.append(np.frombuffer(data, "<i2").reshape(samples, channels).T)

    session, audio = qi.Session(), server.service("ALAudioDevice")
    session.connect(server.url)
    session.listen("tcp://127.0.0.1:0")
    session.registerService(name := f"Ear{rate_hz}", Ear())
    audio.setClientPreferences(name, rate_hz, channel, 0)
    server.control.setFault("no-dial-back")
    with pytest.raises(RuntimeError, match="find service"):
        audio.subscribe(name)
    server.control.clearFault("no-dial-back")
    audio.playSine(1000, 50, 0, 3600.0)
    audio.subscribe(name)
    wait_for(lambda: len(blocks) > 2)
    assert blocks[2].shape == shape
    assert abs(np.fft.rfft(blocks[2][0])).argmax() * rate_hz / shape[1] == pytest.approx(1000, abs=12)
    assert audio.getLeftMicEnergy() == 0
    audio.enableEnergyComputation()
    assert audio.getLeftMicEnergy() == pytest.approx(3200 / math.sqrt(2), rel=0.05)  # between ear and back
    audio.playSine(1000, 1, 0, 0.001)  # ends the long one
    audio.disableEnergyComputation()
    session.close()
    wait_for(lambda: not server.control.getState()["listeners"])


def test_joints_move_only_when_stiff_and_stop_when_killed(server):
    motion = server.service("ALMotion")
    assert motion.getBodyNames("Body") == list(JOINTS) and motion.getStiffnesses("Body") == [0] * 26
    pause(server)
    start = motion.getAngles("LWristYaw", True)[0]
    motion.setAngles("LWristYaw", 1.0, 1.0)
    server.control.advance(4)
    assert motion.getAngles("LWristYaw", True)[0] == pytest.approx(start, abs=0.01)
    server.control.clearFault("paused")
    motion.stiffnessInterpolation("LArm", 1.0, 0.05)
    motion.setAngles(["LWristYaw"], [9.0], 0.5)
    wait_for(lambda: abs(motion.getAngles("LWristYaw", True)[0] - motion.getLimits("LWristYaw")[0][1]) < 0.01)
    motion.setAngles("LWristYaw", -1.0, 0.01)
    motion.killTasksUsingResources(["LWristYaw"])
    held = motion.getAngles("LWristYaw", False)
    pause(server)
    server.control.advance(3)
    assert motion.getAngles("LWristYaw", False) == held


@pytest.mark.parametrize(
    ("service", "method", "arguments"),
    [
        ("ALMotion", "setAngles", ("Tail", 0.0, 0.1)),
        ("ALMotion", "setAngles", ("Head", [0.0], 0.1)),
        ("ALMotion", "setAngles", ("HeadYaw", "0", 0.1)),
        ("ALMotion", "setAngles", ("HeadYaw", math.nan, 0.1)),
        ("ALMotion", "setAngles", ("HeadYaw", 0.0, "fast")),
        ("ALMotion", "setAngles", ("HeadYaw", 0.0, 1.5)),
        ("ALMotion", "setStiffnesses", ("Head", [1.0, 2.0])),
        ("ALMotion", "killTasksUsingResources", ("HeadYaw",)),
        ("ALMotion", "setFallManagerEnabled", (False,)),
        ("ALVideoDevice", "subscribeCamera", ("a", "top", 1, 9, 30)),
        ("ALAudioDevice", "setClientPreferences", ("a", 44100, 0, 0)),
        ("ALAudioDevice", "subscribe", ("Nobody",)),
        ("ALLeds", "fadeRGB", ("NoseLeds", 0, 0.0)),
        ("ALAutonomousLife", "setState", ("off",)),
    ],
)
def test_bad_calls_raise_and_are_logged(server, service, method, arguments):
    with pytest.raises(RuntimeError, match=f"{service}::{method}"):
        getattr(server.service(service), method)(*arguments)
    assert [(call["method"], bool(call["error"])) for call in server.calls()] == [(method, True)]
    assert not any(server.control.getState()["stiffness"].values())


def test_the_head_springs_back_until_life_is_disabled(server):
    motion, life = server.service("ALMotion"), server.service("ALAutonomousLife")
    pause(server)
    server.control.setFault("life")
    assert life.getState() == "solitary" and not hasattr(server.service("ALBasicAwareness"), "setEnabled")
    motion.setAngles("HeadYaw", 0.5, 0.5)
    server.control.advance(10)
    assert motion.getAngles("HeadYaw", True)[0] > 0.1
    server.control.advance(20)
    assert motion.getAngles("HeadYaw", True)[0] < 0.05
    life.setState("disabled")
    assert not server.service("ALBasicAwareness").isAwarenessRunning()
    assert motion.robotIsWakeUp()  # a V5 stays stiff
    motion.setAngles("HeadYaw", 0.5, 0.5)
    server.control.advance(22)
    assert motion.getAngles("HeadYaw", True)[0] == pytest.approx(0.5, abs=0.02)


def test_postures_and_a_fall(server):
    motion, posture, memory = map(server.service, ("ALMotion", "ALRobotPosture", "ALMemory"))
    falls, subscriber = [], memory.subscriber("robotHasFallen")
    subscriber.signal.connect(falls.append)
    assert posture.getPostureFamily() == "Sitting"
    assert motion.wakeUp() is None and posture.getPostureFamily() == "Standing"
    motion.rest()
    assert posture.getPostureFamily() == "Crouching"
    server.control.setFault("standing")
    assert motion.robotIsWakeUp()
    server.control.setFault("fall")
    wait_for(lambda: falls)
    assert posture.getPostureFamily() == "LyingBack" and not motion.robotIsWakeUp()
    assert memory.getData(key("InertialSensor/AngleY")) == pytest.approx(-math.pi / 2, abs=0.2)


def test_a_touch_of_the_head_shows_in_status_key_and_event(server):
    memory, events = server.service("ALMemory"), []
    subscriber = memory.subscriber("TouchChanged")
    subscriber.signal.connect(events.extend)
    server.control.setFault("head-touch")
    wait_for(lambda: ["Head/Touch/Middle", True, [1]] in events)
    assert ["Head", True, [1]] in server.service("ALTouch").getStatus()
    assert memory.getData(key("Head/Touch/Middle")) == 1.0
    server.control.clearFault("head-touch")
    wait_for(lambda: ["Head/Touch/Middle", False] in events)


def test_memory_keys_and_their_faults(server):
    memory, motion = server.service("ALMemory"), server.service("ALMotion")
    assert memory.getData(key("US/Left")) == 0
    server.service("ALSonar").subscribe("test")
    wait_for(lambda: memory.getData(key("US/Left")) > 0.19)
    weight = key("LFoot/FSR/TotalWeight")
    assert memory.getData(weight) > 0
    for fault in ("missing-keys", "nan-hands", "low-battery", "hot-joint", "overheated-joint=LHand"):
        server.control.setFault(fault)
    statuses = [key(f"{joint}/Temperature", "Status") for joint in ("HeadYaw", "LHand", "RHand")]
    wait_for(lambda: memory.getListData([*statuses, weight]) == [1, 2, 0, None])
    with pytest.raises(RuntimeError, match="Data not found"):
        memory.getData(weight)
    assert (
        memory.getData(key("HeadYaw/Temperature")) > 74
        and server.service("ALBattery").getBatteryCharge() == 5
    )
    assert math.isnan(motion.getAngles("LHand", True)[0]) and math.isnan(
        memory.getData(key("RHand/Position"))
    )
    motion.setStiffnesses(["LElbowYaw", "RElbowYaw"], 1.0)
    wait_for(lambda: motion.getStiffnesses(["LElbowYaw", "RElbowYaw"]) == [0, 1])


def test_a_stiffness_takes_a_cycle_and_a_hand_pushes_on_its_knee_and_warms_up(server):
    motion, joint = server.service("ALMotion"), "LShoulderPitch"
    pause(server)
    motion.setStiffnesses("LArm", 0.4)
    motion.setAngles(joint, 1.5, 0.5)
    assert motion.getStiffnesses(joint) == [0]
    server.control.advance(30)
    assert motion.getAngles(joint, True)[0] < 1.2 and joint in server.control.getState()["pushing"]
    assert server.service("ALMemory").getData(key(f"{joint}/Temperature")) > 38.3


def test_overlapping_slow_calls_are_counted(server):
    motion = server.service("ALMotion")
    motion.setAngles("HeadYaw", 0.0, 0.1)
    motion.setAngles("HeadYaw", 0.0, 0.1)
    assert server.control.getPeakConcurrency("ALMotion.setAngles") == 1
    server.control.setFault("slow=60")
    calls = [motion.setAngles("HeadYaw", 0.0, 0.1, _async=True) for _ in range(5)]
    wait_for(lambda: server.control.getCallCount("ALMotion.setAngles") == 7)
    server.control.clearFault("slow")
    for call in calls:
        call.value(1000 * PATIENCE_S)
    assert server.control.getPeakConcurrency("ALMotion.setAngles") == 5
    assert len(server.calls("setAngles")) == 7


@pytest.mark.parametrize(("start", "end"), [("Crouch", "Stand"), ("Sit", "Sit"), ("LyingBack", "LyingBack")])
def test_two_presses_toggle_life_which_stands_a_crouched_robot_up(server, start, end):
    motion, control = server.service("ALMotion"), server.control
    pause(server)
    server.service("ALRobotPosture").goToPosture(start, 0.5)
    motion.rest()
    control.pressChestButton(1)
    control.advance(1)
    assert server.service("ALMemory").getData(key("ChestBoard/Button")) == 1
    assert "ChestBoard/Button" not in [row[0] for row in server.service("ALTouch").getStatus()]
    assert control.getState()["life"] == "disabled"
    control.pressChestButton(2)
    assert motion.robotIsWakeUp() and control.getState()["posture"] == start
    control.advance(61)
    assert (control.getState()["life"], control.getState()["posture"]) == ("solitary", end)
    control.pressChestButton(2)
    assert (control.getState()["life"], control.getState()["posture"]) == ("disabled", start)
    assert not motion.robotIsWakeUp()


def test_sit_relax_is_sitting_with_other_angles(server):
    server.control.setFault("sit-relax")
    pause(server)
    server.control.advance(10)
    assert server.service("ALRobotPosture").getPostureFamily() == "Sitting"
    angles = server.service("ALMotion").getAngles(["LShoulderPitch", "RHipPitch"], True)
    assert angles == pytest.approx([2.086, -1.1], abs=0.02)


def test_a_quiet_room_has_a_real_robots_noise(server):
    audio = server.service("ALAudioDevice")
    pause(server)
    server.control.advance(5)
    audio.enableEnergyComputation()
    levels = [getattr(audio, f"get{side}MicEnergy")() for side in ("Left", "Right", "Front", "Rear")]
    audio.disableEnergyComputation()
    assert 200 < min(levels) <= max(levels) < 400


def test_leds(server):
    server.service("ALLeds").fadeRGB("FaceLeds", 0x102030, 0.0)
    leds = server.control.getState()["leds"]
    assert (leds["LeftFaceLeds"], leds["ChestLeds"]) == (0x102030, 0xFFFFFF)
