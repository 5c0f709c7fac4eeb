"""The limits on what the mind may do with a body, and how a robot is used."""

from typing import Annotated, Any, Literal

from pydantic import field_validator

from aginao.errors import InputError
from aginao.nao.anatomy import ACTUATORS, CHAINS, LEDS, SPEAKER
from aginao.setting import ANY_CASE, Section, setting
from aginao.shm.schema import GAZE, MAX_ACTUATORS, Schema

_GROUPS = {**CHAINS, "Leds": LEDS, **{name: (name,) for name in ACTUATORS}}
_SPELLINGS = {name.lower(): name for name in _GROUPS}
_USUAL = "Head", "LArm", "RArm", SPEAKER, "Leds", GAZE


class MotionSettings(Section):
    allow: tuple[str, ...] = setting(
        _USUAL,
        "names",
        "The actuators that may be used: joints, chains (legs only in simulation), Speaker, Leds, Fovea, "
        "or a body's own. The default allows all of those",
    )
    speed_share: float = setting(0.15, "share", "Of its top speed, the most that a joint gets", 0.01, 0.5)
    margin: float = setting(0.02, "share", "Of a joint's range, left unused at either end", 0, 0.4)
    least_gap_ms: int = setting(100, "ms", "Between two commands to one actuator", 20, 60000)
    most_rate: float = setting(20.0, "commands/s", "To all actuators together", 0.01, 200)
    loudest: float = setting(0.3, "share", "Of the speaker's full gain, the most that a tone gets", 0, 1)
    stale_ms: int = setting(
        90, "ms", "A command that comes later than this after its percept is dropped", 20, 60000
    )
    concurrent: int = setting(2, "actuators", "Most that are at work at once", 1, MAX_ACTUATORS)
    hold_ms: int = setting(600, "ms", "How long an actuator belongs to the concept that won it", 20, 60000)
    gaze_speed: float = setting(1.5, "travels/s", "How fast the fovea crosses the picture", 0.01, 1000)

    @field_validator("allow", mode="before")
    @classmethod
    def _spell(cls, names: Any) -> tuple[str, ...]:
        if isinstance(names, str):
            names = names.strip("[]").replace(",", " ").split()
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise ValueError("should list names of actuators")
        return tuple(_SPELLINGS.get(name.lower()) or name for name in names)

    @property
    def allowed(self) -> frozenset[str]:
        """Of a NAO's."""
        return frozenset(ACTUATORS).intersection(name for own in self.allow for name in _GROUPS.get(own, ()))

    def allowed_in(self, schema: Schema) -> frozenset[str]:
        """A list with all of the default, and none of the declared ones, allows all of those."""
        own = {actuator.name.lower(): actuator.name for actuator in schema.actuators if actuator.is_declared}
        for name in self.allow:
            if name not in _GROUPS and name.lower() not in own:
                listed = own.values() or ("joints such as HeadYaw", *CHAINS, SPEAKER, "Leds")
                raise InputError(f"motion.allow should list {', '.join(listed)} or {GAZE}, not {name!r:.40}")
        named = {own[name.lower()] for name in self.allow if name.lower() in own}
        if set(_USUAL) <= set(self.allow) and named <= set(_USUAL):
            named = set(own.values())
        return self.allowed.difference(own.values()).union(named)


class RobotSettings(Section):
    camera: Annotated[Literal["top", "bottom"], ANY_CASE] = setting(
        "top", "top or bottom", "Which of the robot's cameras"
    )
    fps: int = setting(30, "frames/s", "Asked of the camera", 1, 30)
    readings_hz: float = setting(30.0, "Hz", "How often joints, touch and the rest are read", 10, 100)
    deadline_s: float = setting(2.0, "s", "A call with no answer by then counts as a lost link", 0.2, 10)
    listen_port: int = setting(0, "port", "On this machine, for the robot's sound; 0: any", 0, 65535)
    audio_wait_s: float = setting(6.0, "s", "For the first sound; then microphone energy is used", 0.2, 60)
    stiffness: float = setting(0.4, "share", "Of a motor's full torque, the most that it gets", 0.05, 0.8)
    most_yaw: float = setting(0.5, "rad", "How far the head may turn to either side", 0.05, 2.1)
    stale_ms: int = setting(200, "ms", "A command that has waited this long is dropped", 20, 1000)
    stall_s: float = setting(1.5, "s", "Without heartbeats or readings; then joints are released", 0.3, 10)
    hot_c: float = setting(65.0, "degrees C", "A chain this hot rests until it is 8 cooler", 30, 74)
    least_battery: float = setting(0.2, "share", "Below this charge, motion is halted", 0.05, 1)
    most_tilt: float = setting(0.9, "rad", "Of the torso; beyond it, the robot has fallen", 0.1, 1.2)
    restore_life: bool = setting(
        False, "switch", "End by switching autonomous life back on; the robot may stand. Only --set counts"
    )
