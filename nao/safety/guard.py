"""The motion guard. Every command passes it on its way to a body, simulated or real."""

import math
from collections.abc import Collection

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS, JOINT_RANGES, JOINTS, LEDS, NAO
from aginao.nao.body import Limits
from aginao.nao.commands import Command, Light, Move, Setpoint, Tone, actuator_of
from aginao.nao.safety.clearance import LEGS, REACHING, Clearance
from aginao.nao.safety.joints import HEAD_COUPLING
from aginao.nao.settings import MotionSettings
from aginao.shm.schema import ActuatorKind, Schema

TONE_RANGE_HZ, LONGEST_TONE_S = (200.0, 4000.0), 0.4
_YAW, _PITCH = CHAINS["Head"]
BURST = 2  # commands that may pass at one moment
_YAW_STEPS = 128
_CLEARANCE = 0.01  # rad, for a servo's overshoot and the corners between those steps
_SEATED = Limits()
_TRACKED = {joint: JOINTS.index(joint) for joint in (_YAW, _PITCH, *REACHING["L"], *REACHING["R"])}


class Guard:
    def __init__(
        self,
        settings: MotionSettings,
        actuators: Collection[str],
        limits: Limits = _SEATED,
        schema: Schema = NAO,
        by_frame: bool = False,
    ) -> None:
        """Where the body wants commands `by_frame`, its declared actuators keep only to their own gaps."""
        self._by_frame = by_frame
        self.allowed = settings.allowed_in(schema).intersection(actuators)
        self._declared = {own.name: own for own in schema.actuators if own.is_declared}
        self._settings, self._limits = settings, limits
        self._passed_s: dict[str, float] = {}
        self._spent_until_s = -math.inf
        self._targets: dict[str, float] = {}
        # Where each tracked joint can be before the next reading. Unknown until the first.
        self._spans: dict[str, tuple[float, float]] = {}
        self._legs = np.full(len(LEGS), np.nan)

    def observe(self, angles: Array) -> None:
        """The measured angles of JOINTS. NaN leaves what is known of a joint as it is."""
        np.copyto(self._legs, angles[LEGS], where=np.isfinite(angles[LEGS]))
        for joint, index in _TRACKED.items():
            if math.isfinite(angle := float(angles[index])):
                target = self._targets.get(joint, angle)
                self._spans[joint] = min(angle, target), max(angle, target)

    def forget(self, joint: str) -> None:
        """It is not on its way to its last target after all."""
        self._targets.pop(joint, None)

    def check(self, command: Command, now_s: float) -> Command | None:
        """The command brought within the limits, or None if it is refused."""
        actuator, settings = actuator_of(command), self._settings
        if actuator not in self.allowed or not all(map(math.isfinite, _numbers(command))):
            return None
        own, passed_s = self._declared.get(actuator), self._passed_s.get(actuator, -math.inf)
        too_fast = (
            now_s - passed_s < settings.least_gap_ms / 1000
            or self._spent_until_s > now_s + (BURST - 1) / settings.most_rate
        )
        if (own and now_s - passed_s < own.gap_s) or (too_fast and not (own and self._by_frame)):
            return None
        if limited := self.limit(command):
            self._passed_s[actuator] = now_s
            self._spent_until_s = max(self._spent_until_s, now_s) + 1 / settings.most_rate
        return limited

    def limit(self, command: Command) -> Command | None:
        """The part of `check` that concerns neither the allow-list nor the rates."""
        if isinstance(command, Setpoint):
            return self._hold(command)
        if isinstance(command, Tone):
            return Tone(
                _clip(command.frequency_hz, *TONE_RANGE_HZ),
                _clip(command.gain, 0, self._settings.loudest),
                _clip(command.duration_s, 0, LONGEST_TONE_S),
            )
        if isinstance(command, Light):
            if command.group not in LEDS:
                return None
            red, green, blue = (int(_clip(level, 0, 255)) for level in command.rgb)
            return Light(command.group, (red, green, blue))
        if command.joint not in JOINT_RANGES or command.speed_share <= 0:
            return None
        low, high = JOINT_RANGES[command.joint]
        margin = self._settings.margin * (high - low)
        joint = command.joint
        if (angle := self._reach(joint, _clip(command.angle, low + margin, high - margin))) is None:
            return None
        if joint in self._spans:
            low, high = self._spans[joint]
            self._targets[joint], self._spans[joint] = angle, (min(low, angle), max(high, angle))
        return Move(joint, angle, min(command.speed_share, self._settings.speed_share))

    def _hold(self, command: Setpoint) -> Setpoint | None:
        """To what the body has declared."""
        if (own := self._declared.get(command.actuator)) and own.kind == ActuatorKind.CHOICE:
            return command if command.value in own.options else None
        if own is None or isinstance(command.value, str):
            return None
        before, step = self._targets.get(own.name, _clip(0, own.low, own.high)), own.step or math.inf
        self._targets[own.name] = _clip(
            command.value, max(before - step, own.low), min(before + step, own.high)
        )
        return Setpoint(own.name, self._targets[own.name])

    def _reach(self, joint: str, angle: float) -> float | None:
        """Joints move at their own speeds, so the whole box that they sweep must be clear."""
        if joint in (_YAW, _PITCH):
            return self._turn_head(joint, angle)
        if joint not in _TRACKED or not self._limits.solid:
            return angle
        spans = [self._spans[other] for other in REACHING[joint[0]] if other in self._spans]
        if len(spans) < len(REACHING[joint[0]]) or np.isnan(self._legs).any():
            return None
        return Clearance(self._legs).reach(joint, angle, spans)

    def _turn_head(self, joint: str, angle: float) -> float | None:
        if _YAW not in self._spans or _PITCH not in self._spans:
            return None
        (left, right), (up, down) = self._spans[_YAW], self._spans[_PITCH]
        if joint == _PITCH:
            least, greatest = _pitch_limits(np.linspace(left, right, _YAW_STEPS))
            angle = _clip(angle, least.max(), greatest.min())
        else:
            angle = _clip(angle, -self._limits.most_yaw, self._limits.most_yaw)
            path = np.linspace(_clip(angle, left, right), angle, _YAW_STEPS)
            least, greatest = _pitch_limits(path)
            # A pitch that was sent to its limit lies a hair beyond it, and must not lock the yaw.
            if least[0] - _CLEARANCE / 2 <= up and down <= greatest[0] + _CLEARANCE / 2:
                up, down = max(up, least[0]), min(down, greatest[0])
            clear = np.logical_and.accumulate((least <= up) & (down <= greatest))
            if not clear[0]:
                return None
            angle = float(path[clear][-1])
        return angle


def _pitch_limits(yaws: Array) -> tuple[Array, Array]:
    sizes, least, greatest = HEAD_COUPLING
    return (
        np.interp(np.abs(yaws), sizes, least) + _CLEARANCE,
        np.interp(np.abs(yaws), sizes, greatest) - _CLEARANCE,
    )


def _numbers(command: Command) -> list[float]:
    values = command.rgb if isinstance(command, Light) else vars(command).values()
    return [value for value in values if not isinstance(value, str)]


def _clip(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
