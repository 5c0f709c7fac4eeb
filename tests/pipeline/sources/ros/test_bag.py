import numpy as np
import pytest

import aginao
from aginao.nao.anatomy import JOINTS, Sense
from aginao.nao.body import Reading
from tests.growing import SMALL
from tests.pipeline.sources.bags import KINDS, TEXT, Bag
from tests.pipeline.sources.clips import levels, listen, open_source, play, punctually, refusal, times_ms

TOP, BOTTOM = "/camera/top/image_raw", "/camera/bottom/image_raw"


def flat(level, *channels):
    return np.full((24, 32, *channels), level, np.uint8)


def two_cameras(kind, folder):
    bag = Bag(kind)
    for number in range(20):
        bag.image(TOP, number / 5, flat(number), "mono8")
        bag.compressed(BOTTOM, number / 5 + 0.1, flat(100 + number), "png")
    return bag.write(folder)


@pytest.mark.parametrize("kind", KINDS)
def test_the_chosen_camera_gives_its_20_frames_over_4_s(tmp_path, kind):
    path = two_cameras(kind, tmp_path)
    for topic, first in ((TOP, 0), (BOTTOM.lstrip("/"), 100)):
        frames = play(path, topic=topic)
        assert levels(frames) == list(range(first, first + 20))
        assert times_ms(frames) == list(range(0, 4000, 200))
    assert times_ms(play(path, 4.3, topic=TOP, loop=True))[20:] == [4000, 4200]
    for topic in (None, "/camera/left"):
        message = refusal(path, topic=topic)
        assert f"--topic from {BOTTOM} (20 frames), {TOP} (20 frames)" in message


@pytest.mark.parametrize(
    ("encoding", "pixel"),
    [
        ("rgb8", np.uint8([200, 40, 90])),
        ("BGR8", np.uint8([90, 40, 200])),
        ("8UC3", np.uint8([90, 40, 200])),
        ("rgba8", np.uint8([200, 40, 90, 255])),
        ("bgra8", np.uint8([90, 40, 200, 255])),
        ("rgb16", np.array([200, 40, 90], "<u2") * np.uint16(257)),
        ("bgr16", (np.array([90, 40, 200]) * 257).astype(">u2")),
        ("yuv422", np.uint8([126, 96, 195, 96])),
        ("yuv422_yuy2", np.uint8([96, 126, 96, 195])),
    ],
)
def test_each_encoding_gives_the_same_colour(tmp_path, encoding, pixel):
    pixels = np.tile(pixel, (24, 16 if "yuv" in encoding else 32, 1)).astype(pixel.dtype)
    bag = Bag("bag")
    bag.image(TOP, 0, pixels, encoding, padding=6, size=(24, 32))
    (frame,) = play(bag.write(tmp_path))
    assert frame.pixels.shape == (24, 32, 2)
    assert np.abs(frame.pixels[12, 8:10].astype(int) - [[94, 126], [94, 204]]).max() <= 2


def test_a_bayer_pattern_is_developed(tmp_path):
    bag = Bag("mcap")
    bag.image(TOP, 0, np.tile(np.uint8([[200, 40], [40, 90]]), (12, 16)), "bayer_rggb8")
    (frame,) = play(bag.write(tmp_path))
    assert np.abs(frame.pixels[12, 8:10].astype(int) - [[94, 126], [94, 204]]).max() <= 2


@pytest.mark.parametrize("stamped", [True, False])
def test_times_are_the_stamps_or_else_those_of_arrival(tmp_path, stamped):
    bag = Bag("db3")
    for time_s, received_s in ((0, 0.03), (0.1, 0.19), (0.5, 0.51)):
        bag.image(TOP, time_s if stamped else None, flat(9), "mono8", received_s=received_s)
    assert times_ms(play(bag.write(tmp_path))) == ([0, 100, 500] if stamped else [0, 160, 480])


@pytest.mark.parametrize("kind", ["bag", "mcap"])
def test_joints_inertia_and_sound_come_with_the_pictures(tmp_path, kind):
    bag, wave = Bag(kind), 8000 * np.sin(np.arange(48000) * 2 * np.pi * 440 / 48000)
    for number in range(10):
        bag.compressed(TOP, number / 10, flat(50, 3), "jpeg")
        bag.joints(number / 10, HeadYaw=number / 100, Wheel=3.0)
        bag.imu("/imu/base", number / 10, (9, 9, 9), (9, 9, 9))
        bag.imu("/imu/torso", number / 10, (0.1, 0.2, 0.3), (0, 0, -9.75))
        block = np.zeros((4800, 4))
        block[:, 0] = wave[4800 * number :][:4800]
        bag.audio((number + 1) / 10, block, (2, 0, 1, 4))
    path = bag.write(tmp_path)
    with open_source(path) as body:
        readings = list(punctually(body, kind=Reading))
    of = {sense: [own for own in readings if own.sense == sense] for sense in Sense}
    assert times_ms(of[Sense.JOINT]) == list(range(0, 1000, 100))
    angles = np.array([own.values for own in of[Sense.JOINT]])
    assert np.allclose(angles[:, JOINTS.index("HeadYaw")], np.arange(10) / 100)
    assert np.isnan(angles).sum() == 10 * (len(JOINTS) - 1)
    assert np.allclose(of[Sense.GYRO][0].values, (0.1, 0.2, 0.3))
    assert np.allclose(of[Sense.ACCELERATION][-1].values, (0, 0, 9.75))
    samples = listen(path)
    assert abs(len(samples) - 16000) < 20
    assert (np.abs(samples).max(0) > 7000).tolist() == [False, True, False, False]  # the right microphone
    assert np.abs(np.fft.rfft(samples[:, 1], 16000)).argmax() == 440


def test_a_split_bag_plays_as_one(tmp_path):
    for part in (2, 10, 1):
        bag = Bag("bag")
        bag.image(TOP, part, flat(part), "mono8")
        bag.write(tmp_path, f"walk_{part}")
    frames = play(tmp_path)
    assert (levels(frames), times_ms(frames)) == ([1, 2, 10], [0, 1000, 9000])


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_or_empty_bag_is_refused_in_a_line(tmp_path, kind, capfd):
    path = two_cameras(kind, tmp_path)
    file = next(own for own in path.iterdir() if own.suffix != ".yaml") if path.is_dir() else path
    file.write_bytes(file.read_bytes()[:5000])
    assert "not a whole ROS bag" in refusal(path, topic=TOP)
    file.write_bytes(b"")
    message = refusal(path, topic=None)
    assert "is empty" in message or (path.is_dir() and "not a whole ROS bag" in message)
    assert "no messages of Image" in refusal(Bag(kind).write(tmp_path, "none"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("encoding", "size", "cause"),
    [
        ("mono8", (9000, 9000), "9000x9000 is more than"),
        ("mono8", (48, 32), "768 bytes are not a 32x48 picture"),
        ("mono8", (0, 0), "not a 0x0 picture"),
        ("64FC9", None, "the encoding '64FC9' is not read"),
    ],
)
def test_a_bad_picture_names_its_cause(tmp_path, encoding, size, cause):
    bag = Bag("bag")
    bag.image(TOP, 0, flat(0), encoding, size=size)
    assert cause in refusal(bag.write(tmp_path))


def test_one_bad_picture_is_left_out_with_a_warning(tmp_path, caplog):
    bag = Bag("db3")
    for number in range(4):
        bag.image(TOP, number, flat(number), "mono8", size=(99, 32) if number == 2 else None)
    assert times_ms(play(bag.write(tmp_path))) == [0, 1000, 3000]
    assert "damaged" in caplog.text


def readings_of(path, sense):
    with open_source(path) as body:
        return [own.values.tolist() for own in punctually(body, kind=Reading) if own.sense == sense]


@pytest.mark.parametrize(
    ("topic", "covariance", "version", "up", "acceleration", "turning"),
    [
        ("/nao_robot/naoqi_driver/imu/torso", 0.0, None, -9, [-1, -2, 9], [4, 5, 6]),
        ("/remapped", -1.0, "V6.0", -9, [-1, -2, 9], [4, 5, 6]),
        ("/imu/torso", -1.0, "V5.0", -9, [-1, 2, 9], [4, 5, -6]),
        ("/imu/torso", -1.0, None, 0, [-1, -2, 0], [4, 5, 6]),
        ("/imu/torso", 0.0, None, 9, [1, 2, 9], [4, 5, 6]),
        ("/drone/imu", 0.0, None, -9, [1, 2, -9], [4, 5, 6]),
    ],
)
def test_a_naos_axes_are_the_live_robots(tmp_path, topic, covariance, version, up, acceleration, turning):
    bag = Bag("bag")
    bag.imu(topic, 0, (4, 5, 6), (1, 2, up), covariance)
    if version:
        bag.add("/info", TEXT, 0, f"RobotConfig/Body/Type: Nao ; RobotConfig/Body/BaseVersion: {version} ; ")
    assert readings_of(path := bag.write(tmp_path), Sense.ACCELERATION) == [acceleration]
    assert readings_of(path, Sense.GYRO) == [turning]


def test_the_naos_joints_play_beside_busier_ones_and_what_is_left_out_is_named(tmp_path, caplog):
    bag = Bag("db3")
    for number in range(10):
        bag.joints(number / 10, "/base/joint_states", Wheel=1.0)
        bag.add("/sonar/left", "sensor_msgs/msg/Range", number / 10, 0, 1.0, 0.2, 2.5, 1.0)
        bag.add("/heat", "sensor_msgs/msg/Temperature", number / 10, 20.0, 0.0)
    bag.joints(0, "/nao/joint_states", HeadYaw=0.5)
    (angles,) = readings_of(bag.write(tmp_path), Sense.JOINT)
    assert angles[JOINTS.index("HeadYaw")] == 0.5
    assert caplog.text.endswith("not played: /base/joint_states (JointState), /sonar/left (Range)\n")


def test_a_nao_that_joins_a_shared_topic_late_is_played(tmp_path):
    bag = Bag("bag")
    for number in range(200):
        bag.joints(number / 100, **{"Wheel" if number < 150 else "HeadYaw": 0.5})
    path = bag.write(tmp_path)
    assert (len(readings_of(path, Sense.JOINT)), len(readings_of(path, "joint_state"))) == (50, 150)


def test_joints_of_any_name_are_a_sense_whose_positions_wrap(tmp_path, caplog):
    bag = Bag("bag")
    for number in range(120):
        late = {"gripper": 0.0} if number > 110 else {}
        bag.joints(number / 10, **{"arm/elbow 1": 0.5, "wheel": number / 10} | late)
    angles = np.array(readings_of(path := bag.write(tmp_path), "joint_state"))
    assert np.allclose(angles, [(0.5, np.angle(np.exp(0.1j * number))) for number in range(120)], atol=1e-5)
    assert caplog.text.count("that its first messages lack") == 1
    mind = aginao.learn(path, settings=SMALL, progress=False)
    assert mind.summary["senses"]["joint_state"]["events"] > 100
    assert [own.name for own in mind.mind.schema.senses[-2].channels] == ["arm/elbow 1", "wheel"]


def test_a_reading_beyond_its_range_is_named_once(tmp_path, caplog):
    bag = Bag("bag")
    for number in range(10):
        bag.joints(number / 10, HeadYaw=30.0 + number)
    assert len(readings_of(bag.write(tmp_path), Sense.JOINT)) == 10
    assert caplog.text.count("HeadYaw at 30, outside its range") == 1
