"""The body stage's step: what the body has sensed goes into the rings, and commands go to the body."""

import dataclasses
import math

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Record
from aginao.errors import InputError
from aginao.nao.anatomy import is_naos_joints
from aginao.nao.body import Body, CameraEvents, Frame, Percept, Reading, Reward, Sound
from aginao.nao.commands import CYCLE_S
from aginao.nao.settings import MotionSettings
from aginao.nao.stage import acting
from aginao.nao.stage.hand_pads import HandPads
from aginao.shm.arbiter import NewArbiter
from aginao.shm.channels import Channels
from aginao.shm.messages import MAX_CAMERA_EVENTS, MAX_SOUND_SAMPLES, SOUND_RATE_HZ
from aginao.shm.ring import Ring, compile_producer, count_drops, pop, publish, room, vacant_index
from aginao.shm.schema import PIXEL
from aginao.shm.stage import Stage

_POLL_S = 0.001

_EPISODES = layout(
    steps=np.int64, reward=np.float64, episodes=np.int64, returns=np.float64, last_return=np.float64
)
TALLY = layout(
    rewards=np.int64,
    reward=np.float64,
    frames=np.int64,
    skipped=np.int64,
    began=np.bool_,
    ended=np.bool_,
    commands=acting.TALLY,
    score=_EPISODES,
)


class BodyStage(Stage):
    rests = True

    def __init__(
        self,
        body: Body,
        settings: MotionSettings,
        channels: Channels,
        tally: Record,
        new_arbiter: NewArbiter,
        extrinsic: bool = False,
    ) -> None:
        """With `extrinsic`, the backs of a NAO's hands praise and blame."""
        own, schema = body.declared(), channels.schema
        if (body.width, body.height) != (channels.width, channels.height) or schema.on(own, False) != schema:
            body.close()
            raise InputError("the source has changed its size, senses or actuators since the run began")
        # A frozen mind may lack some of the body's senses.
        self._numbers = {name: number for number, name in enumerate(schema.sense_names)}
        self._joints = [sense.name for sense in own.senses if is_naos_joints(sense)]
        self.body, self.tally, self._channels = body, tally, channels
        self.acting = acting.Acting(settings, body, channels, tally["commands"], new_arbiter)
        self._skipped_before = int(tally["skipped"])
        if body.episodes:  # a restart loses none
            vars(body.episodes).update(zip(_EPISODES.names or (), tally["score"].tolist(), strict=True))
        self._by_frame, self._framed_s = self.acting.arbiter.by_frame, math.inf
        self._cycle, self._patience_s = math.inf if self._by_frame else 0, settings.stale_ms / 1000
        self._pads = HandPads(own) if extrinsic else None
        self._typed = np.zeros(len(channels.rewards.records))
        pop(channels.rewards, self._typed[:0])  # compiles
        # After a restart the source begins again, since catching up on days of a clip would take hours.
        self._origin_s: float | None = None if tally["began"] else 0.0
        for ring in channels.percepts:
            compile_producer(ring)

    def step(self, now_s: float) -> float:
        origin_s = self._origin_s = now_s if self._origin_s is None else self._origin_s
        self.tally["began"] = True
        if self.owes_choice:
            if now_s < self._framed_s + self._patience_s and not self._channels.are_drained():
                return now_s + _POLL_S
            self._framed_s = math.inf
            self._act(now_s, origin_s)
        for percept in self.body.sense(now_s - origin_s):
            if origin_s:
                percept = dataclasses.replace(percept, time_s=percept.time_s + origin_s)
            self.send(percept)
            if self._by_frame and isinstance(percept, Frame | Reading | CameraEvents):
                self._framed_s = now_s
        if now_s >= self._cycle * CYCLE_S:
            self._cycle = math.floor(now_s / CYCLE_S + 1e-6) + 1
            self._act(now_s, origin_s)
        due_s = self.body.next_due_s() + origin_s
        self.tally["skipped"], self.tally["ended"] = self._skipped_before + self.body.skipped, due_s == np.inf
        if self.body.episodes:
            self.tally["score"] = tuple(vars(self.body.episodes).values())
        return now_s + _POLL_S if self.owes_choice else min(due_s, self._cycle * CYCLE_S)

    @property
    def owes_choice(self) -> bool:
        """For the last frame. The body senses nothing more until the mind has been through that."""
        return self._framed_s < math.inf

    def send(self, percept: Percept) -> None:
        if isinstance(percept, Frame):
            self._send_frame(percept)
        elif isinstance(percept, Sound):
            self._send_sound(percept)
        elif isinstance(percept, Reward):
            self._reward(percept)
        elif percept.sense not in self._numbers:
            return
        elif isinstance(percept, CameraEvents):
            self._send_events(percept)
        else:
            self._send_reading(percept)

    def stop_acting(self) -> None:
        """For a mind that sends no commands, so that the stage is due only when the body is."""
        self._cycle, self._by_frame = math.inf, False

    def close(self) -> None:
        self.body.close()

    def _act(self, now_s: float, origin_s: float) -> None:
        for value in self._typed[: pop(self._channels.rewards, self._typed)].tolist():
            self._reward(Reward(now_s, value))
        self.acting.act(now_s, origin_s)

    def _reward(self, reward: Reward) -> None:
        self.acting.arbiter.reward(reward.value, reward.terminated, reward.truncated)
        self.tally["rewards"] += bool(reward.value)
        self.tally["reward"] += reward.value

    def _send_frame(self, frame: Frame) -> None:
        if (sense := self._numbers.get(frame.camera) if frame.camera else PIXEL) is None:
            return
        ring, pictures = self._channels.cameras[sense]
        if _has_room(ring):
            index = vacant_index(ring, 0)
            ring.records[index] = frame.time_s, self.acting.gaze(frame.time_s)
            picture = pictures[index].view(np.uint8)
            picture[: frame.pixels.size].reshape(frame.pixels.shape)[...] = frame.pixels
            publish(ring, 1)
            self.tally["frames"] += 1

    def _send_sound(self, sound: Sound) -> None:
        ring, (total, microphones) = self._channels.sounds, sound.samples.shape
        for start in range(0, total, MAX_SOUND_SAMPLES):
            if _has_room(ring):
                block, count = ring.records[vacant_index(ring, 0)], min(MAX_SOUND_SAMPLES, total - start)
                block["time_s"] = sound.time_s - (total - start - count) / SOUND_RATE_HZ
                block["count"], block["microphones"] = count, microphones
                block["samples"][:count, :microphones] = sound.samples[start : start + count]
                publish(ring, 1)

    def _send_events(self, percept: CameraEvents) -> None:
        """Also where there are none, so that the senses see the time pass."""
        ring, events, end_us = self._channels.camera_events, percept.events, round(1e6 * percept.time_s)
        for start in range(0, max(len(events), 1), MAX_CAMERA_EVENTS):
            if _has_room(ring):
                block, part = ring.records[vacant_index(ring, 0)], events[start : start + MAX_CAMERA_EVENTS]
                times_us, count = part["t"] + (end_us - percept.end_us), len(part)
                block["time_us"] = times_us[-1] if start + count < len(events) else end_us
                block["sense"], block["count"] = self._numbers[percept.sense], count
                block["times_us"][:count], block["brighter"][:count] = times_us, part["p"]
                block["rows"][:count], block["columns"][:count] = part["y"], part["x"]
                publish(ring, 1)

    def _send_reading(self, reading: Reading) -> None:
        ring = self._channels.readings
        if reading.sense in self._joints:
            self.acting.observe(reading.values, reading.time_s)
        else:
            self.acting.arbiter.feel(self._numbers[reading.sense], reading.values)
        if self._pads and (value := self._pads.reward(reading)):
            self._reward(Reward(reading.time_s, value))
        if _has_room(ring):
            record = ring.records[vacant_index(ring, 0)]
            record["time_s"], record["sense"] = reading.time_s, self._numbers[reading.sense]
            record["values"][: len(reading.values)] = reading.values
            publish(ring, 1)


def _has_room(ring: Ring) -> bool:
    """Counts a drop if not."""
    if room(ring):
        return True
    count_drops(ring, 1)
    return False
