"""The streams of a bag: one camera, and the joints, inertial unit and sound that go with it."""

import heapq
import itertools
import math
import os
import re
import statistics
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from typing import Any

import av
import numpy as np

from aginao.errors import InputError
from aginao.nao.anatomy import JOINTS, NAO, SENSES, Sense
from aginao.nao.body import Reading
from aginao.nao.declarations import Gauge
from aginao.nao.robot.axes import V5_SIGNS, V6_SIGNS
from aginao.nao.robot.sound import as_sides
from aginao.pipeline.sources.media.arrays import sound_frame
from aginao.pipeline.sources.media.decoder import MAX_PACKETS_WITHOUT_FRAME, Picture
from aginao.pipeline.sources.media.multipage import PAGE_S
from aginao.pipeline.sources.media.sound import Soundtrack
from aginao.pipeline.sources.media.streams import Passes, Streams
from aginao.pipeline.sources.media.timing import Stamped
from aginao.pipeline.sources.ranges import RangeCheck
from aginao.pipeline.sources.refusal import refusal
from aginao.pipeline.sources.ros.clock import Clock
from aginao.pipeline.sources.ros.formats import Topic
from aginao.pipeline.sources.ros.images import picture_in
from aginao.pipeline.sources.ros.storage import AUDIO, TEXT, Storage
from aginao.shm.messages import MICROPHONES
from aginao.shm.schema import MAX_CHANNELS, MAX_LETTERS

_CAMERAS = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
_JOINTS, _IMU = "sensor_msgs/msg/JointState", "sensor_msgs/msg/Imu"
_PLACES = {joint.lower(): place for place, joint in enumerate(JOINTS)}
# AudioBuffer's channels, in the orders that a robot's own sound has.
_CORNERS, _SIDES = (3, 5, 0, 2), (0, 2, 1, 4)
_JITTER_S = 0.25  # naoqi_driver stamps sound as it arrives
_HALF_GRAVITY = 4.9
_FIRST_MESSAGES = 100  # in which a topic shows what it holds
_SENSES = re.compile("Image|Video|FFMPEG|Packet$|Audio|Imu|JointState|Touch|Bumper|/Range$")
_MOST_NAMED = 8
_OTHER_JOINTS = "joint_state"  # the sense of those that are not a NAO's


def bag_passes(path: str, camera: str | None) -> Passes:
    """Passes that are taken while others are open share their files, which may have been unpacked."""
    storages: list[Storage] = []

    def passes() -> Generator[Streams, None, None]:
        with ExitStack() as stack:
            if not storages:
                storages.append(Storage(path, stack))
                stack.callback(storages.clear)
            bag = _Bag(path, storages[0], camera)
            while True:
                yield bag

    return passes


class _Bag(Streams):
    def __init__(self, path: str, storage: Storage, camera: str | None) -> None:
        super().__init__()
        self._path, self._storage, self._clock = path, storage, Clock()
        self._camera = self._choose_camera(camera)
        self._audio = next(iter(storage.topics(*AUDIO)), None)
        joints = sorted(storage.topics(_JOINTS), key=lambda own: not own.name.endswith("joint_states"))
        self._nao_joints = next(filter(self._has_nao_joints, joints), None)
        self._joints = self._nao_joints or next(iter(joints), None)  # a NAO may join a shared topic later
        self._others = self._other_joints()
        turn = Gauge(
            [*self._others.values()],
            -math.pi,
            math.pi,
            floor=0,
            noun="joint position",
            words=("row", "joint"),
        )
        self.senses = {**SENSES, _OTHER_JOINTS: turn} if self._others else SENSES
        self._imu = min(storage.topics(_IMU), key=lambda own: "torso" not in own.name, default=None)
        self.has_video, self.length_s = self._camera is not None, storage.length_s
        playing = [topic for topic in (self._camera, self._audio, self._joints, self._imu) if topic]
        if not playing:
            kinds = "Image, CompressedImage, JointState, Imu or AudioBuffer"
            raise refusal(path, f"it has no messages of {kinds}")
        if not any(self._first(playing[0])):
            raise refusal(path, f"the messages of {playing[0].name} are damaged")
        self._note_the_rest(playing)

    def pictures(self) -> Iterator[Stamped[Picture]]:
        steps_s, last_s, shown, bad = deque[float](maxlen=5), 0.0, False, 0
        for time_s, message in self._messages(self._camera):
            if time_s > last_s:
                steps_s.append(time_s - last_s)
            last_s = time_s
            try:
                picture = picture_in(message)
            except InputError as error:
                self.damaged, bad, cause = True, bad + 1, error
                if bad > MAX_PACKETS_WITHOUT_FRAME:
                    break
                continue
            shown, bad = True, 0
            yield Stamped(picture, time_s, statistics.median(steps_s or [PAGE_S]))
        if self._camera and bad and not shown:
            raise refusal(self._path, f"in {self._camera.name}, {cause}")

    def sound(self) -> Soundtrack | None:
        return Soundtrack(self._sound_frames()) if self._audio else None

    def readings(self) -> Iterator[Reading]:
        ranges = RangeCheck(NAO)
        for reading in heapq.merge(self._angles(), self._inertia(), key=lambda reading: reading.time_s):
            if reading.sense != _OTHER_JOINTS and (excess := ranges.first_excess(reading)):
                self._omit(f"is not sensed in full: {excess}")
            yield reading

    def _choose_camera(self, asked: str | None) -> Topic | None:
        cameras = self._storage.topics(*_CAMERAS)
        if asked is None and len(cameras) <= 1:
            return next(iter(cameras), None)
        for topic in cameras:
            if asked is not None and topic.name == "/" + asked.strip().strip("/"):
                return topic
        listing = ", ".join(f"{own.name} ({self._storage.counts[own]:,} frames)" for own in sorted(cameras))
        problem = f"it has {len(cameras)} cameras" if asked is None else f"it has no camera {asked!r}"
        raise refusal(self._path, f"{problem}; choose with --topic from {listing}" if cameras else problem)

    def _has_nao_joints(self, topic: Topic) -> bool:
        return any(not np.isnan(_angles_in(state)).all() for state in self._first(topic))

    def _other_joints(self) -> dict[str, str]:
        """By their names in the first messages: what their channels are called."""
        states = self._first(self._joints) if self._joints else ()
        named = (name for state in states for name in state.name[: len(state.position)])
        names = [name for name in dict.fromkeys(named) if name.lower() not in _PLACES][:MAX_CHANNELS]
        return {
            name: name if 0 < len(name) <= MAX_LETTERS and name.isprintable() else f"joint #{number}"
            for number, name in enumerate(names)
        }

    def _note_the_rest(self, playing: list[Topic]) -> None:
        """Other cameras were the user's choice, and nobody expects a log or a map to be sensed."""
        known = {*playing, *self._storage.topics(*_CAMERAS)}
        rest = sorted(own for own in self._storage.counts if own not in known and _SENSES.search(own.kind))
        if rest:
            names = [f"{own.name} ({own.kind.rpartition('/')[2]})" for own in rest]
            self._omit(f"has topics that are not played: {_some(names)}")
        if names := [os.path.basename(part) for part in self._storage.unlisted]:
            self._omit(
                f"has files that its metadata.yaml does not list, and that are not played: {_some(names)}"
            )

    def _first(self, topic: Topic) -> Iterator[Any]:
        rows = itertools.islice(self._storage.messages(topic), _FIRST_MESSAGES)
        return (message for _, message in rows if message is not None)

    def _messages(self, topic: Topic | None) -> Iterator[tuple[float, Any]]:
        if topic is None:
            return
        for timed in self._clock.timed(topic.name, self._whole_messages(topic)):
            if topic.name in self._clock.overruled:
                self._omit(
                    f"has stamps in {topic.name} that do not fit its times of arrival; playing by those"
                )
            yield timed

    def _whole_messages(self, topic: Topic) -> Iterator[tuple[int, Any]]:
        for arrival_ns, message in self._storage.messages(topic):
            if message is None:
                self.damaged = True
            else:
                yield arrival_ns, message

    def _sound_frames(self) -> Iterator[av.AudioFrame]:
        expected_s = -np.inf
        for end_s, buffer in self._messages(self._audio):
            channels = buffer.channel_map.tolist() or [0]
            if not buffer.frequency or len(buffer.data) % len(channels):
                self.damaged = True
            elif len(samples := buffer.data.reshape(-1, len(channels))):
                duration_s = len(samples) / buffer.frequency
                start_s = end_s - duration_s
                start_s = expected_s if abs(start_s - expected_s) < _JITTER_S else start_s
                expected_s = start_s + duration_s
                yield sound_frame(_by_side(samples, channels), buffer.frequency, start_s)

    def _angles(self) -> Iterator[Reading]:
        for time_s, state in self._messages(self._joints):
            if not np.isnan(angles := _angles_in(state)).all():
                yield Reading(time_s, Sense.JOINT, angles)
            positions = dict(zip(state.name, state.position.tolist(), strict=False))
            if not positions.keys().isdisjoint(self._others):
                # A bag has no limits, and a wheel turns for ever. So a position counts within one turn.
                angles = _finite([positions.get(name, math.nan) for name in self._others])
                yield Reading(time_s, _OTHER_JOINTS, (angles + math.pi) % math.tau - math.pi)
            if self._joints and any(
                name not in self._others and name.lower() not in _PLACES for name in positions
            ):
                self._omit(
                    f"has joints in {self._joints.name} that its first messages lack; leaving them out"
                )

    def _inertia(self) -> Iterator[Reading]:
        signs = None
        for time_s, imu in self._messages(self._imu):
            signs = signs or self._signs(imu)
            for sense, own in (
                (Sense.GYRO, imu.angular_velocity),
                (Sense.ACCELERATION, imu.linear_acceleration),
            ):
                yield Reading(
                    time_s, sense, _finite([own.x, own.y, own.z]) * np.array(signs[sense], np.float32)
                )

    def _signs(self, first: Any) -> dict[Sense, tuple[int, int, int]]:
        """ROS has the simulator's axes, but naoqi_driver copies the robot's own."""
        unknown = first.angular_velocity_covariance[0] == first.linear_acceleration_covariance[0] == -1
        of_nao = unknown or self._nao_joints or (self._imu and self._imu.name.endswith("imu/torso"))
        if not of_nao or first.linear_acceleration.z > _HALF_GRAVITY:  # no NAO stands on its head
            return dict.fromkeys(V6_SIGNS, (1, 1, 1))
        about = (own for topic in self._storage.topics(TEXT) for own in self._first(topic))
        return (
            V5_SIGNS if any(re.search("Body/BaseVersion: V?[345]", own.data) for own in about) else V6_SIGNS
        )


def _angles_in(state: Any) -> Any:
    angles = [np.nan] * len(JOINTS)
    for name, angle in zip(state.name, state.position.tolist(), strict=False):
        if name.lower() in _PLACES:
            angles[_PLACES[name.lower()]] = angle
    return _finite(angles)


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + ", and more" * (len(names) > _MOST_NAMED)


def _finite(values: list[float]) -> Any:
    return np.array([value if abs(value) < 1e9 else np.nan for value in values], np.float32)


def _by_side(samples: Any, channels: list[int]) -> Any:
    for order in (_CORNERS, _SIDES):
        if sorted(channels) == sorted(order):
            ordered = samples[:, [channels.index(channel) for channel in order]]
            return as_sides(ordered) if order is _CORNERS else ordered
    return samples[:, :MICROPHONES]
