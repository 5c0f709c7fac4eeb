"""From the workers' requests to the body: arbiter, then guard, then word to the learner."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.nao.anatomy import JOINTS, TURNS
from aginao.nao.body import Body
from aginao.nao.commands import Command, Light, Move, Setpoint, Tone
from aginao.nao.safety.guard import BURST, LONGEST_TONE_S, TONE_RANGE_HZ, Guard
from aginao.nao.safety.joints import TOP_SPEEDS
from aginao.nao.settings import MotionSettings
from aginao.nao.stage import latency
from aginao.shm.arbiter import NewArbiter, Pace
from aginao.shm.channels import Channels
from aginao.shm.messages import COMMAND
from aginao.shm.ring import count_drops, push
from aginao.shm.schema import GAZE, MAX_ACTUATORS, ActuatorKind, ActuatorSpec, Schema

_SLOWEST = 0.4  # of the speed cap, so that every movement gets somewhere

TALLY = layout(
    requested=np.int64,
    conflicts=np.int64,  # lost their actuator to another request
    refused=np.int64,  # by the guard, or because the body lacks the actuator
    stale=np.int64,
    latencies=(np.int64, latency.BINS),
    deeds=(np.int64, MAX_ACTUATORS),
)


class Acting:
    def __init__(
        self,
        settings: MotionSettings,
        body: Body,
        channels: Channels,
        tally: Record,
        new_arbiter: NewArbiter,
    ) -> None:
        self._settings, self._body, self._channels, self._tally = settings, body, channels, tally
        self._actuators, self._names = channels.schema.actuators, channels.schema.actuator_names
        present = [*body.actuators, *[GAZE] * body.has_fovea]
        self.guard = Guard(settings, present, body.limits, channels.schema, body.by_frame)
        self._offered = np.array([name in self.guard.allowed for name in self._names])
        self.arbiter = new_arbiter(pace_of(settings, body, channels.schema, self._offered))
        self._joints = np.array([own.kind == ActuatorKind.JOINT for own in self._actuators])
        self._readings = np.array([JOINTS.index(name) if name in JOINTS else 0 for name in self._names])
        self._lows, self._highs = np.array([(own.low, own.high) for own in self._actuators]).T
        channels.offered[:], channels.by_frame[0] = self._offered, self.arbiter.by_frame
        self._gaze = self._gaze_target = np.array([0.5, 0.5])
        self._gaze_s = self._origin_s = 0.0
        push(channels.deeds, np.zeros(0, COMMAND))  # compiles

    def observe(self, angles: Array, time_s: float) -> None:
        """The measured angles of JOINTS."""
        self.guard.observe(angles)
        postures = (angles[self._readings] - self._lows) / (self._highs - self._lows)
        self.arbiter.observe(np.where(self._joints, postures, np.nan), time_s)

    def act(self, now_s: float, origin_s: float = 0.0) -> None:
        """The body's own clock began at `origin_s`."""
        self._origin_s = origin_s
        for actuator in self._body.undone():
            self.guard.forget(actuator)
            self.arbiter.strike(self._names.index(actuator))
        self.arbiter.cycle(self, now_s)

    def count_requests(self, sensed_s: Array, now_s: float) -> Array:
        fresh = now_s - sensed_s <= self._settings.stale_ms / 1000
        if len(fresh):
            latency.count(self._tally["latencies"], now_s - sensed_s)
            self._tally["requested"] += len(fresh)
            self._tally["stale"] += len(fresh) - np.count_nonzero(fresh)
        return fresh

    def count_losses(self, conflicts: int, refused: int) -> None:
        self._tally["conflicts"] += conflicts
        self._tally["refused"] += refused

    def usable(self) -> Array:
        obeying = self._body.actuators
        return self._offered & [name == GAZE or name in obeying for name in self._names]

    def gaze(self, now_s: float) -> Array:
        """The fovea glides to its target."""
        if self._gaze is not self._gaze_target:  # as it is until the first command
            reach = self._settings.gaze_speed * max(0.0, now_s - self._gaze_s)
            self._gaze = self._gaze + np.minimum(np.maximum(self._gaze_target - self._gaze, -reach), reach)
        self._gaze_s = max(self._gaze_s, now_s)
        return self._gaze

    def carry_out(self, deed: Array, now_s: float) -> bool:
        actuator, shares = self._actuators[deed[0]["actuator"]], deed[0]["levels"] / 255
        if actuator.kind == ActuatorKind.GAZE:
            self.gaze(now_s)
            self._gaze_target = shares[:2]
        elif actuator.name not in self._body.actuators:  # halted or resting
            return False
        elif command := self.guard.check(command_for(actuator, shares.tolist(), self._settings), now_s):
            self._body.act(command, now_s - self._origin_s)
            if actuator.step and isinstance(command, Setpoint):  # no reading tells how far it got
                share = (float(command.value) - actuator.low) / (actuator.high - actuator.low)
                deed["levels"][0, 0] = round(255 * share)
        else:
            return False
        self._tally["deeds"][deed[0]["actuator"]] += 1
        deed["time_s"] = now_s
        count_drops(self._channels.deeds, 1 - push(self._channels.deeds, deed))
        return True


def pace_of(settings: MotionSettings, body: Body, schema: Schema, offered: Array) -> Pace:
    def crossing_s(own: ActuatorSpec) -> float:
        if own.kind == ActuatorKind.JOINT:
            return (own.high - own.low) / TOP_SPEEDS.get(own.name, 1) / settings.speed_share
        return (own.kind == ActuatorKind.GAZE) / settings.gaze_speed

    def span(own: ActuatorSpec) -> float:
        is_yaw = (own.kind, own.name) == (ActuatorKind.JOINT, "HeadYaw")
        span = 1 - 2 * settings.margin * (own.kind == ActuatorKind.JOINT)
        return min(body.limits.most_yaw / own.high, span) if is_yaw else span

    return Pace(
        actuators=schema.actuators,
        offered=offered,
        by_frame=body.by_frame,
        concurrent=settings.concurrent,
        hold_s=settings.hold_ms / 1000,
        stale_s=settings.stale_ms / 1000,
        gaps_s=1.5 * np.maximum(np.arange(1, settings.concurrent + 1) - BURST, 0) / settings.most_rate,
        crossing_s=np.array([*map(crossing_s, schema.actuators)]),
        lasting_s=np.array([LONGEST_TONE_S * (own.kind == ActuatorKind.SPEAKER) for own in schema.actuators]),
        spans=np.array([*map(span, schema.actuators)]),
        turns={
            number: (TURNS[own.name][0], TURNS[own.name][1] * (own.high - own.low))
            for number, own in enumerate(schema.actuators)
            if own.kind == ActuatorKind.JOINT and own.name in TURNS
        },
    )


def command_for(actuator: ActuatorSpec, shares: list[float], settings: MotionSettings) -> Command:
    """Three numbers from 0 to 1, spread over what the actuator can do."""
    first, second, third = shares
    if actuator.is_declared:
        return Setpoint(actuator.name, actuator.value_at(first))
    if actuator.kind == ActuatorKind.LIGHT:
        return Light(actuator.name, (round(255 * first), round(255 * second), round(255 * third)))
    if actuator.kind == ActuatorKind.SPEAKER:
        low, high = TONE_RANGE_HZ
        return Tone(
            low * (high / low) ** first, settings.loudest * (1 + second) / 2, LONGEST_TONE_S * (1 + third) / 2
        )
    speed_share = settings.speed_share * (_SLOWEST + (1 - _SLOWEST) * second)
    return Move(actuator.name, float(actuator.value_at(first)), speed_share)
