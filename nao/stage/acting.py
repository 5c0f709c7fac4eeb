"""From the workers' requests to the body: arbiter, then guard, then word to the learner."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.nao.body import Body, Limits
from aginao.nao.commands import Command, Light, Move, Tone
from aginao.nao.safety.guard import BURST, LONGEST_TONE_S, TONE_RANGE_HZ, Guard
from aginao.nao.safety.joints import TOP_SPEEDS
from aginao.nao.settings import MotionSettings
from aginao.nao.stage import latency
from aginao.shm.arbiter import NewArbiter, Pace, fresh
from aginao.shm.channels import Channels
from aginao.shm.devices import ACTUATORS, FOVEA, LEDS, MOTORS, SPEAKER
from aginao.shm.gauges import JOINT_RANGES
from aginao.shm.messages import COMMAND
from aginao.shm.ring import count_drops, pop, push

_SLOWEST = 0.4  # of the speed cap, so that every movement gets somewhere

TALLY = layout(
    requested=np.int64,
    conflicts=np.int64,  # lost their actuator to another request
    refused=np.int64,  # by the guard, or because the body lacks the actuator
    stale=np.int64,
    latencies=(np.int64, latency.BINS),
    deeds=(np.int64, len(ACTUATORS)),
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
        self._arbiter = new_arbiter(pace_of(settings, body.limits))
        self.guard = Guard(settings, body.actuators | ({FOVEA} if body.has_fovea else set()), body.limits)
        self._offered = np.array([name in self.guard.allowed for name in ACTUATORS])
        channels.offered[:] = self._offered
        self._requests = np.zeros(sum(len(rings.commands.records) for rings in channels.workers), COMMAND)
        self._gaze = self._gaze_target = np.array([0.5, 0.5])
        self._gaze_s = self._origin_s = 0.0
        pop(channels.workers[0].commands, self._requests[:0])  # compiles
        push(channels.deeds, self._requests[:0])

    def observe(self, angles: Array, time_s: float) -> None:
        """The measured angles of JOINTS."""
        self.guard.observe(angles)
        self._arbiter.observe(angles, time_s)

    def act(self, now_s: float, origin_s: float = 0.0) -> None:
        """The body's own clock began at `origin_s`."""
        self._origin_s = origin_s
        for actuator in self._body.undone():
            self.guard.forget(actuator)
            self._arbiter.strike(ACTUATORS.index(actuator))
        self._arbiter.begin_cycle(now_s)
        count = 0
        for rings in self._channels.workers:
            count += pop(rings.commands, self._requests[count:])
        if count == 0:
            return
        latency.count(self._tally["latencies"], now_s - self._requests["sensed_s"][:count])
        requests = fresh(self._requests[:count], now_s, self._settings.stale_ms / 1000)
        requests["weight"] *= self._offered[requests["actuator"]]
        unoffered = int((requests["weight"] == 0).sum())
        done, refused = self._arbiter.decide(requests, len(requests) < count, self, now_s)
        self._tally["requested"] += count
        self._tally["refused"] += unoffered + refused
        self._tally["stale"] += count - len(requests)
        self._tally["conflicts"] += len(requests) - unoffered - refused - done

    def usable(self) -> Array:
        return self._offered & [name == FOVEA or name in self._body.actuators for name in ACTUATORS]

    def gaze(self, now_s: float) -> Array:
        """The fovea glides to its target."""
        if self._gaze is not self._gaze_target:  # as it is until the first command
            reach = self._settings.gaze_speed * max(0.0, now_s - self._gaze_s)
            self._gaze = self._gaze + np.minimum(np.maximum(self._gaze_target - self._gaze, -reach), reach)
        self._gaze_s = max(self._gaze_s, now_s)
        return self._gaze

    def carry_out(self, deed: Array, now_s: float) -> bool:
        actuator, shares = ACTUATORS[deed[0]["actuator"]], deed[0]["levels"] / 255
        if actuator == FOVEA:
            self.gaze(now_s)
            self._gaze_target = shares[:2]
        elif actuator not in self._body.actuators:  # halted or resting
            return False
        elif command := self.guard.check(command_for(actuator, shares.tolist(), self._settings), now_s):
            self._body.act(command, now_s - self._origin_s)
        else:
            return False
        self._tally["deeds"][deed[0]["actuator"]] += 1
        deed["time_s"] = now_s
        count_drops(self._channels.deeds, 1 - push(self._channels.deeds, deed))
        return True


def pace_of(settings: MotionSettings, limits: Limits) -> Pace:
    crossing_s = np.zeros(len(ACTUATORS))
    crossing_s[: len(MOTORS)] = [np.ptp(JOINT_RANGES[joint]) / TOP_SPEEDS[joint] for joint in MOTORS]
    crossing_s /= settings.speed_share
    crossing_s[ACTUATORS.index(FOVEA)] = 1 / settings.gaze_speed
    return Pace(
        concurrent=settings.concurrent,
        hold_s=settings.hold_ms / 1000,
        stale_s=settings.stale_ms / 1000,
        joining_s=1.5 * max(settings.concurrent - BURST, 0) / settings.most_rate,
        crossing_s=crossing_s,
        lasting_s=np.array([LONGEST_TONE_S * (name == SPEAKER) for name in ACTUATORS]),
        yaw_share=min(limits.most_yaw / JOINT_RANGES["HeadYaw"][1], 1.0),
    )


def command_for(actuator: str, shares: list[float], settings: MotionSettings) -> Command:
    """Three numbers from 0 to 1, spread over what the actuator can do."""
    first, second, third = shares
    if actuator in LEDS:
        return Light(actuator, (round(255 * first), round(255 * second), round(255 * third)))
    if actuator == SPEAKER:
        low, high = TONE_RANGE_HZ
        return Tone(
            low * (high / low) ** first, settings.loudest * (1 + second) / 2, LONGEST_TONE_S * (1 + third) / 2
        )
    low, high = JOINT_RANGES[actuator]
    speed_share = settings.speed_share * (_SLOWEST + (1 - _SLOWEST) * second)
    return Move(actuator, low + (high - low) * first, speed_share)
