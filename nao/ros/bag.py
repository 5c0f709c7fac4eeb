"""The streams of a bag: one camera, and the joints, inertial unit and sound that go with it."""

import heapq
import statistics
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from typing import Any

import av
import numpy as np

from nao.body import Reading
from nao.media.arrays import sound_frame
from nao.media.container import refusal
from nao.media.decoder import MAX_PACKETS_WITHOUT_PICTURE, Picture
from nao.media.multipage import PAGE_S
from nao.media.sound import Soundtrack
from nao.media.streams import Streams
from nao.media.timing import Stamped
from nao.robot.sound import as_sides
from nao.ros.clock import TopicClock, stamp_ns
from nao.ros.images import picture_in
from nao.ros.storage import AUDIO, Storage
from shm.devices import JOINTS, Sense
from shm.errors import InputError
from shm.messages import MICROPHONES

_CAMERAS = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
_JOINTS, _IMU = "sensor_msgs/msg/JointState", "sensor_msgs/msg/Imu"
_PLACES = {joint.lower(): place for place, joint in enumerate(JOINTS)}
# AudioBuffer's channels, in the orders that a robot's own sound has.
_CORNERS, _SIDES = (3, 5, 0, 2), (0, 2, 1, 4)
_JITTER_S = 0.25  # naoqi_driver stamps sound as it arrives


def bag_passes(path: str, topic: str | None) -> Generator[Streams, None, None]:
    with ExitStack() as stack:
        bag = _Bag(path, topic, stack)
        while True:
            yield bag


class _Bag(Streams):
    def __init__(self, path: str, camera: str | None, stack: ExitStack) -> None:
        super().__init__()
        self._path, self._stack, first = path, stack, Storage(path, stack)
        chosen = {"camera": self._choose_camera(first, camera)}
        chosen |= {kind: self._choose(first, kind) for kind in (AUDIO, _JOINTS, _IMU)}
        self._topics = {kind: topic for kind, topic in chosen.items() if topic}
        if not self._topics:
            raise refusal(
                path, "it has no messages of Image, CompressedImage, JointState, Imu or AudioBuffer"
            )
        leading, lead = next(iter(self._topics.items()))
        self.has_video, self._storages = leading == "camera", {leading: first}
        firsts = (
            (received_ns, stamp_ns(own)) for received_ns, own in first.messages(lead) if own is not None
        )
        if (origin := next(firsts, None)) is None:
            raise refusal(path, f"the messages of {lead} are damaged")
        self._origin = origin

    def pictures(self) -> Iterator[Stamped[Picture]]:
        steps_s, last_s, shown, bad = deque[float](maxlen=5), 0.0, False, 0
        for time_s, message in self._messages("camera"):
            if time_s > last_s:
                steps_s.append(time_s - last_s)
            last_s = time_s
            try:
                picture = picture_in(message)
            except InputError as error:
                self.damaged, bad, cause = True, bad + 1, error
                if bad > MAX_PACKETS_WITHOUT_PICTURE:
                    break
                continue
            shown, bad = True, 0
            yield Stamped(picture, time_s, statistics.median(steps_s or [PAGE_S]))
        if bad and not shown:
            raise refusal(self._path, f"in {self._topics['camera']}, {cause}")

    def sound(self) -> Soundtrack | None:
        return Soundtrack(self._sound_frames()) if AUDIO in self._topics else None

    def readings(self) -> Iterator[Reading]:
        return heapq.merge(self._joints(), self._inertia(), key=lambda reading: reading.time_s)

    def _choose_camera(self, storage: Storage, asked: str | None) -> str | None:
        cameras = storage.topics(*_CAMERAS)
        if asked is None and len(cameras) <= 1:
            return next(iter(cameras), None)
        for topic in cameras:
            if asked is not None and topic.strip("/") == asked.strip().strip("/"):
                return topic
        listing = ", ".join(f"{topic} ({count:,} frames)" for topic, count in sorted(cameras.items()))
        problem = f"it has {len(cameras)} cameras" if asked is None else f"it has no camera {asked!r}"
        raise refusal(self._path, f"{problem}; choose with --topic from {listing}" if cameras else problem)

    def _choose(self, storage: Storage, kind: str) -> str | None:
        """The torso's, or else the busiest."""
        counts = storage.topics(kind)
        topics = sorted(counts, key=lambda topic: ("torso" not in topic, -counts[topic], topic))
        if len(topics) > 1:
            self._omit(f"has {len(topics)} topics of {kind.rpartition('/')[2]}; playing {topics[0]}")
        return topics[0] if topics else None

    def _messages(self, kind: str) -> Iterator[tuple[float, Any]]:
        if kind not in self._topics:
            return
        if kind not in self._storages:
            self._storages[kind] = Storage(self._path, self._stack)
        clock = TopicClock(self._origin)
        for received_ns, message in self._storages[kind].messages(self._topics[kind]):
            if message is None:
                self.damaged = True
            else:
                yield clock.time_s(received_ns, message), message

    def _sound_frames(self) -> Iterator[av.AudioFrame]:
        expected_s = -np.inf
        for end_s, buffer in self._messages(AUDIO):
            channels = buffer.channel_map.tolist() or [0]
            if not buffer.frequency or len(buffer.data) % len(channels):
                self.damaged = True
            elif len(samples := buffer.data.reshape(-1, len(channels))):
                duration_s = len(samples) / buffer.frequency
                start_s = end_s - duration_s
                start_s = expected_s if abs(start_s - expected_s) < _JITTER_S else start_s
                expected_s = start_s + duration_s
                yield sound_frame(_by_side(samples, channels), buffer.frequency, start_s)

    def _joints(self) -> Iterator[Reading]:
        for time_s, state in self._messages(_JOINTS):
            angles = np.full(len(JOINTS), np.nan, np.float32)
            for name, angle in zip(state.name, state.position.tolist(), strict=False):
                if name.lower() in _PLACES:
                    angles[_PLACES[name.lower()]] = _finite([angle])[0]
            if not np.isnan(angles).all():
                yield Reading(time_s, Sense.JOINT, angles)
            elif len(state.position):
                self._omit(f"has joints in {self._topics[_JOINTS]} that are not a NAO's; leaving them out")

    def _inertia(self) -> Iterator[Reading]:
        for time_s, imu in self._messages(_IMU):
            for sense, own in (
                (Sense.GYRO, imu.angular_velocity),
                (Sense.ACCELERATION, imu.linear_acceleration),
            ):
                yield Reading(time_s, sense, _finite([own.x, own.y, own.z]))


def _finite(values: list[float]) -> Any:
    return np.array([value if abs(value) < 1e9 else np.nan for value in values], np.float32)


def _by_side(samples: Any, channels: list[int]) -> Any:
    for order in (_CORNERS, _SIDES):
        if sorted(channels) == sorted(order):
            ordered = samples[:, [channels.index(channel) for channel in order]]
            return as_sides(ordered) if order is _CORNERS else ordered
    return samples[:, :MICROPHONES]
