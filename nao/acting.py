"""From the workers' requests to the body: arbiter, then guard, then word to the learner."""

import numpy as np

from nao import latency
from nao.arbiter import Arbiter
from nao.body import Body
from nao.commands import Command, Light, Move, Tone
from nao.guard import LONGEST_TONE_S, TONE_RANGE_HZ, Guard
from nao.settings import MotionSettings
from shm.bundle import layout
from shm.channels import Channels
from shm.devices import ACTUATORS, FOVEA, LEDS, SPEAKER
from shm.gauges import JOINT_RANGES
from shm.jit import Array, Record
from shm.messages import COMMAND
from shm.ring import count_drops, pop, push

CYCLE_S = 0.02  # that of the NAO's motors
_SLOWEST = 0.4  # of the speed cap, so that every movement gets somewhere

TALLY = layout(
    requested=np.int64,
    conflicts=np.int64,  # lost their actuator to another request
    refused=np.int64,  # by the guard, or because the body lacks the actuator
    stale=np.int64,
    request_latencies=(np.int64, latency.BINS),
    latencies=(np.int64, latency.BINS),
    deeds=(np.int64, len(ACTUATORS)),
)


class Acting:
    def __init__(
        self, settings: MotionSettings, body: Body, channels: Channels, tally: Record, seed: int
    ) -> None:
        self._settings, self._body, self._channels, self._tally = settings, body, channels, tally
        self._arbiter = Arbiter(settings, seed)
        self.guard = Guard(settings, body.actuators | ({FOVEA} if body.height > 2 else set()))
        self._offered = np.array([name in self.guard.allowed for name in ACTUATORS])
        channels.offered[:] = self._offered
        self._requests = np.zeros(sum(len(rings.commands.records) for rings in channels.workers), COMMAND)
        self._gaze = self._gaze_target = np.array([0.5, 0.5])
        self._gaze_s = 0.0
        pop(channels.workers[0].commands, self._requests[:0])  # compiles
        push(channels.deeds, self._requests[:0])

    def act(self, now_s: float, origin_s: float = 0.0) -> None:
        """The body's own clock began at `origin_s`."""
        count = 0
        for rings in self._channels.workers:
            count += pop(rings.commands, self._requests[count:])
        if count == 0:
            return
        ages_s = now_s - self._requests["sensed_s"][:count]
        latency.count(self._tally["request_latencies"], ages_s)
        requests = self._requests[:count][ages_s <= self._settings.stale_ms / 1000]
        requests["weight"] *= self._offered[requests["actuator"]]
        refused, done = int((requests["weight"] == 0).sum()), 0
        while (index := self._arbiter.draw(requests, now_s)) is not None:
            if self._carry_out(requests[index : index + 1], now_s, origin_s):
                done += 1
            else:  # and so would the others for that actuator be
                rivals = (requests["actuator"] == requests["actuator"][index]) & (requests["weight"] > 0)
                requests["weight"][rivals] = 0
                refused += int(rivals.sum())
        self._tally["requested"] += count
        self._tally["refused"] += refused
        self._tally["stale"] += count - len(requests)
        self._tally["conflicts"] += len(requests) - refused - done

    def gaze(self, now_s: float) -> Array:
        """The fovea glides to its target."""
        if self._gaze is not self._gaze_target:  # as it is until the first command
            reach = self._settings.gaze_speed * max(0.0, now_s - self._gaze_s)
            self._gaze = self._gaze + np.minimum(np.maximum(self._gaze_target - self._gaze, -reach), reach)
        self._gaze_s = max(self._gaze_s, now_s)
        return self._gaze

    def _carry_out(self, deed: Array, now_s: float, origin_s: float) -> bool:
        actuator, shares = ACTUATORS[deed[0]["actuator"]], deed[0]["levels"] / 255
        if actuator == FOVEA:
            self.gaze(now_s)
            self._gaze_target = shares[:2]
        elif actuator not in self._body.actuators:  # halted or resting
            return False
        elif command := self.guard.check(command_for(actuator, shares.tolist(), self._settings), now_s):
            self._body.act(command, now_s - origin_s)
        else:
            return False
        self._arbiter.hold(deed[0], now_s)
        self._tally["deeds"][deed[0]["actuator"]] += 1
        deed["time_s"] = now_s
        latency.count(self._tally["latencies"], now_s - deed["sensed_s"])
        count_drops(self._channels.deeds, 1 - push(self._channels.deeds, deed))
        return True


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
