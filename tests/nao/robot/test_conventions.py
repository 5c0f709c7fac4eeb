"""A robot's senses reach the mind as the simulator's do. The robot's own values are stated here."""

import numpy as np
import pytest

from aginao.nao.anatomy import Sense
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.condition import Examiner
from aginao.nao.robot.link import Link
from aginao.nao.robot.sound import as_sides
from aginao.nao.served.audio import ALAudioDevice
from aginao.nao.served.memory import ALMemory, ALSonar
from aginao.nao.served.robot import ServedRobot
from tests.nao.robot.rig import rigged
from tests.product import PATIENCE_S

pytestmark = pytest.mark.slow

KEYS = [
    f"Device/SubDeviceList/InertialSensor/{device}{axis}/Sensor/Value"
    for device in ("Accelerometer", "Gyroscope")
    for axis in "XYZ"
]
SIGNS = {"v5": [-1, 1, -1, 1, 1, -1], "v6": [-1, -1, -1, 1, 1, 1]}


@pytest.mark.parametrize("version", SIGNS)
def test_upright_the_robot_says_minus_g_and_the_mind_hears_plus_g(version, request):
    server = request.getfixturevalue(version)
    with rigged(server) as rig:
        rig.until(lambda: rig.readings[Sense.ACCELERATION])
        assert server.service("ALMemory").getData(KEYS[2]) == pytest.approx(-9.81, abs=1)
    assert rig.readings[Sense.ACCELERATION][0].values[2] == pytest.approx(9.81, abs=1)


@pytest.mark.parametrize("version", SIGNS)
def test_the_client_turns_every_inertial_axis(version, request):
    server = request.getfixturevalue(version)
    with rigged(server):
        server.control.setFault("paused")
        server.service("ALMotion").setStiffnesses("LArm", 1.0)
        server.service("ALMotion").setAngles("LArm", [0.0, 1.0, 0.0, -1.0, 0.0, 0.0], 0.05)
        server.control.advance(16)
        link = Link(parse_address(server.url), PATIENCE_S)
        senses = Examiner(link).examine().senses
        link.close()
        raw = np.array(server.service("ALMemory").getListData(KEYS))
    assert raw.all()
    assert [*senses[Sense.ACCELERATION], *senses[Sense.GYRO]] == pytest.approx(raw * SIGNS[version], abs=0)


@pytest.mark.parametrize("version", SIGNS)
def test_the_served_robot_has_the_real_axes(version):
    robot = ServedRobot(version, "still", 0)
    robot._readings |= {Sense.ACCELERATION: np.array([1.0, 2, 3]), Sense.GYRO: np.array([4.0, 5, 6])}
    assert ALMemory(robot, ALSonar(robot), None).getListData(KEYS) == list(np.arange(1, 7) * SIGNS[version])


def test_a_sound_keeps_its_direction_through_the_corners():
    robot = ServedRobot("v6", "still", 0)
    audio, wave = ALAudioDevice(robot, None), 8000 * np.sin(np.arange(1365))
    audio.enableEnergyComputation()
    for side, loud_corners in enumerate(({0, 2}, {1, 3}, {2, 3}, {0, 1})):  # left, right, front, rear
        gains = np.full(4, 0.6)
        gains[[side, side ^ 1]] = 1.0, 0.2
        robot.sound = np.outer(wave, gains).astype(np.int16)
        audio.tick()
        levels = [getattr(audio, f"get{name}MicEnergy")() for name in ("Left", "Right", "Front", "Rear")]
        assert set(np.argsort(levels)[2:]) == loud_corners
        heard = as_sides(np.array([levels], np.int16))[0]
        assert (heard.argmax(), heard.argmin()) == (side, side ^ 1)


@pytest.mark.parametrize("faults", [[], ["no-dial-back"]])
def test_both_paths_of_sound_are_mixed_from_corners(v6, faults):
    """Left and right then add up to the same as front and rear, which four noisy corners never do."""
    with rigged(v6, *faults, **({"audio_wait_s": 0.2} if faults else {})) as rig:
        rig.until(lambda: len(rig.sounds) > 1)
    left, right, front, rear = rig.sounds[1].samples.T.astype(int)
    assert left.std() > 150 and abs(left + right - front - rear).max() <= 2
