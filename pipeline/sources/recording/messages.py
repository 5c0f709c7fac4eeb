"""Percepts and commands as messages on topics, and percepts back from them."""

import dataclasses
import math
import struct
from typing import Any

import numpy as np
from foxglove_schemas_protobuf.JointStates_pb2 import JointStates
from foxglove_schemas_protobuf.RawAudio_pb2 import RawAudio
from foxglove_schemas_protobuf.RawImage_pb2 import RawImage
from google.protobuf.message import DecodeError

from aginao.nao.anatomy import JOINTS, is_naos_joints
from aginao.nao.body import CAMERA_EVENT, MOST_US, CameraEvents, Frame, Percept, Reading, Reward, Sound
from aginao.nao.commands import Command, Light, Move, Setpoint, Tone
from aginao.pipeline.sources.recording import schemas
from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ
from aginao.shm.schema import Schema, SenseKind, SenseSpec

METADATA = "aginao"  # the name of the record that follows the header
VERSION = 2  # which adds a schema. A recording that needs none is written as 1
CAMERA, SOUND = "/camera", "/sound"
MAX_BLOCK_SAMPLES = 10 * SOUND_RATE_HZ

_COMMANDS = {Move: schemas.Move, Tone: schemas.Tone, Light: schemas.Light}
_PIXELS, _SAMPLES = "yuyv", "pcm-s16"
# Timestamps are whole nanoseconds, and a rounded time could grow another mind. So each message ends with
# its exact time, as a double in field 1000, which protobuf readers pass over.
_EXACT_TIME, _EXACT_TAG = struct.Struct("<2sd"), b"\xc1\x3e"


class Damage(Exception):
    """The file holds what no recorder writes."""


def senses_by_topic(schema: Schema) -> dict[str, SenseSpec]:
    return {f"/{own.name}": own for own in schema.declared_senses}


def topic_of(item: Percept | Command) -> str:
    if isinstance(item, Frame):
        return f"/{item.camera}" if item.camera else CAMERA
    if isinstance(item, Sound):
        return SOUND
    if isinstance(item, Reading | CameraEvents):
        return f"/{item.sense}"
    if isinstance(item, Reward):
        return "/outside/reward"
    return f"/command/{type(item).__name__.lower()}"


def nanoseconds(time_s: float) -> int:
    return max(0, round(time_s * 1e9))


def encode(item: Percept | Command, time_s: float, sense: SenseSpec | None = None) -> tuple[Any, bytes]:
    """The message's class, and its bytes."""
    message = _message(item, sense)
    start_s = time_s - len(item.samples) / SOUND_RATE_HZ if isinstance(item, Sound) else time_s
    message.timestamp.FromNanoseconds(nanoseconds(start_s))
    return type(message), message.SerializeToString() + _EXACT_TIME.pack(_EXACT_TAG, time_s)


def decode(topic: str, data: bytes, size: tuple[int, int], sense: SenseSpec | None = None) -> Percept:
    """A percept of the right shape, or Damage."""
    _require(len(data) >= _EXACT_TIME.size)
    tag, time_s = _EXACT_TIME.unpack(data[-_EXACT_TIME.size :])
    _require(tag == _EXACT_TAG)
    try:
        if topic == CAMERA:
            return _frame(time_s, RawImage.FromString(data), *size)
        if sense is None:
            return _sound(time_s, RawAudio.FromString(data))
        if sense.size is None:
            return _reading(time_s, sense, data)
        if sense.kind == SenseKind.EVENTS:
            return _events(time_s, sense.name, schemas.CameraEvents.FromString(data))
        return dataclasses.replace(_frame(time_s, RawImage.FromString(data), *sense.size), camera=sense.name)
    except DecodeError as error:
        raise Damage from error


def _message(item: Percept | Command, sense: SenseSpec | None) -> Any:
    if isinstance(item, Frame):
        height, width, _ = item.pixels.shape
        data = item.pixels.tobytes()
        return RawImage(
            frame_id=item.camera or "camera",
            width=width,
            height=height,
            encoding=_PIXELS,
            step=2 * width,
            data=data,
        )
    if isinstance(item, Sound):
        return RawAudio(
            data=item.samples.astype("<i2").tobytes(),
            format=_SAMPLES,
            sample_rate=SOUND_RATE_HZ,
            number_of_channels=item.samples.shape[1],
        )
    if isinstance(item, CameraEvents):
        return schemas.CameraEvents(end_us=item.end_us, events=item.events.tobytes())
    if isinstance(item, Reward):
        return schemas.Reward(value=item.value, terminated=item.terminated, truncated=item.truncated)
    if isinstance(item, Setpoint):
        return schemas.Setpoint(
            actuator=item.actuator, **{"option" if isinstance(item.value, str) else "value": item.value}
        )
    if not isinstance(item, Reading):
        return _COMMANDS[type(item)](**dataclasses.asdict(item))
    if not (sense and is_naos_joints(sense)):
        return schemas.Gauges(values=item.values.tolist())
    states = JointStates()
    for name, angle in zip(JOINTS, item.values.tolist(), strict=True):
        states.joints.add(name=name, position=None if math.isnan(angle) else angle)
    return states


def _frame(time_s: float, image: RawImage, width: int, height: int) -> Frame:
    _require((image.width, image.height, image.step, image.encoding) == (width, height, 2 * width, _PIXELS))
    pixels = np.frombuffer(image.data, np.uint8)
    _require(len(pixels) == 2 * width * height)
    return Frame(time_s, pixels.reshape(height, width, 2).copy())


def _sound(time_s: float, audio: RawAudio) -> Sound:
    data, microphones = audio.data, audio.number_of_channels
    _require((audio.format, audio.sample_rate) == (_SAMPLES, SOUND_RATE_HZ))
    _require(1 <= microphones <= MICROPHONES)
    count, rest = divmod(len(data), 2 * microphones)
    _require(rest == 0 and count <= MAX_BLOCK_SAMPLES)
    return Sound(time_s, np.frombuffer(data, "<i2").astype(np.int16).reshape(count, microphones))


def _reading(time_s: float, sense: SenseSpec, data: bytes) -> Reading:
    if is_naos_joints(sense):
        joints = JointStates.FromString(data).joints
        _require(len(joints) == len(JOINTS) and tuple(joint.name for joint in joints) == JOINTS)
        values = [joint.position if joint.HasField("position") else math.nan for joint in joints]
    else:
        values = schemas.Gauges.FromString(data).values
        _require(len(values) == len(sense.channels))
    with np.errstate(over="ignore", invalid="ignore"):
        return Reading(time_s, sense.name, np.array(list(values), np.float32))


def _events(time_s: float, sense: str, message: Any) -> CameraEvents:
    _require(len(message.events) % CAMERA_EVENT.itemsize == 0 and 0 <= message.end_us < MOST_US)
    events = np.frombuffer(message.events, CAMERA_EVENT)
    _require(bool(((events["t"] >= 0) & (events["t"] <= message.end_us + 1)).all()))
    return CameraEvents(time_s, sense, events, message.end_us)


def _require(condition: bool) -> None:
    if not condition:
        raise Damage
