"""The state that the services share: the simulator, and what NAOqi keeps beside it."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS, GAUGES, JOINTS, Sense
from aginao.nao.body import Frame, Reading, Sound
from aginao.nao.commands import CYCLE_S, Move
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.served.postures import POSTURE_FAMILIES, SEATED_HEIGHT, SEATED_LEAN, arm_angles, leg_angles
from aginao.nao.sim.robot import POSTURE
from aginao.nao.sim.simulator import Simulator
from aginao.shm.messages import MICROPHONES


class Model(NamedTuple):
    name: str
    version: str
    refresh_s: float  # of ALMemory's device keys
    reversed_axes: tuple[str, ...] = ()  # of the inertial unit, against the simulator's


MODELS = {
    "v5": Model("v5", "2.1.4.13", 0.0, ("AccelerometerX", "AccelerometerZ", "GyroscopeZ")),
    "v6": Model("v6", "2.8.7.4", 0.5, ("AccelerometerX", "AccelerometerY", "AccelerometerZ")),
}
LEGS = (*CHAINS["LLeg"], *CHAINS["RLeg"])
_CLOCK_START_S = 1_400_000_000  # May 2014: a robot without a time server is years off
_SPRING_BACK_S = 0.5
_RISING_S, _PRESS_S = 2.0, 0.15
_COOL_C, _PUSHING_C, _WARMING_S = 38.0, 90.0, 60.0  # a motor at rest, one that has long pushed, and how long
_JAMMED = 1e4  # N m s of damping
_POSTURE_FAULTS = {"standing": "Stand", "crouch": "Crouch", "sit-relax": "SitRelax", "fall": "LyingBack"}


class ServedRobot:
    def __init__(self, model: str, scene: str, seed: int) -> None:
        self.model = MODELS[model]
        self.simulator = Simulator(scene, (2, 1), seed)  # pictures are drawn on request, by ALVideoDevice
        # A touch of the head is a client's stop button.
        self.simulator.world.spared |= {pad.name for pad in GAUGES[Sense.TOUCH] if "Head" in pad.name}
        self.lock, self.closing = threading.RLock(), threading.Event()
        self.faults: dict[str, Any] = {}
        self.posture, self.life, self.aware = "Sit", "disabled", False
        self.frame_s = 0.0
        self.sound: Array = np.zeros((0, MICROPHONES), np.int16)  # since the previous advance
        self._readings: dict[str, Array] = {}
        self._head_moved_s = self._pressed_until_s = 0.0
        self._ordered: deque[tuple[float, Callable[[], None]]] = deque()  # with when each takes effect
        self._heat_c = dict.fromkeys(JOINTS, _COOL_C)
        self._dampings = self.simulator.world.model.dof_damping.copy()
        self.legs: dict[str, float] = {}  # what they read instead, since the simulated body stays seated
        self._stands_s = math.inf
        self._paused_s: float | None = None
        for joint, angle in (leg_angles("Sit") | arm_angles("Sit")).items():
            self.simulator.world.servos.place(joint, angle)
        self.simulator.world.obstruct_hands(True)
        self.simulator.world.seat_on_floor(SEATED_HEIGHT, SEATED_LEAN)
        self.stiffen(JOINTS, 0)
        self._start_s = time.monotonic()
        self.advance()

    def now_s(self) -> float:
        return time.monotonic() - self._start_s if self._paused_s is None else self._paused_s

    def skip_frame(self) -> None:
        """While paused, let the next frame come due."""
        if self._paused_s is None:
            raise ValueError("the robot is not paused")
        self._paused_s += 1 / FRAMES_PER_S

    def stamp(self) -> tuple[int, int]:
        """Of the latest frame, in seconds and microseconds on the robot's clock."""
        return divmod(_CLOCK_START_S * 10**6 + round(self.frame_s * 10**6), 10**6)

    def advance(self) -> None:
        self.catch_up()
        blocks = [self.sound[:0]]
        for percept in self.simulator.sense(self.now_s()):
            if isinstance(percept, Reading):
                self._readings[percept.sense] = percept.values
            elif isinstance(percept, Sound):
                blocks.append(percept.samples)
            elif isinstance(percept, Frame):
                self.frame_s = percept.time_s
                self._warm()
        self.sound = np.concatenate(blocks)
        if self.now_s() > self._stands_s:
            self._pose("Stand")
        if (self.aware or self.life != "disabled") and self.now_s() > self._head_moved_s + _SPRING_BACK_S:
            for joint in CHAINS["Head"]:
                self.move(joint, POSTURE[joint], 0.3)

    def sensed(self, sense: Sense) -> dict[str, float]:
        """By gauge, with the faults applied."""
        names = (gauge.name for gauge in GAUGES[sense])
        values = dict(zip(names, self._readings[sense].tolist(), strict=True))
        if sense == Sense.JOINT:
            values |= self.legs
            if "nan-hands" in self.faults:
                values["LHand"] = values["RHand"] = math.nan
        elif sense == Sense.TOUCH:
            values["ChestBoard/Button"] = float(self.now_s() < self._pressed_until_s)
            values["Head/Touch/Middle"] = max(values["Head/Touch/Middle"], float("head-touch" in self.faults))
        elif sense == Sense.ACCELERATION and self.posture.startswith("Lying"):
            pull = math.hypot(*values.values()) * (1 if self.posture == "LyingBack" else -1)
            values = dict(zip(values, (pull, 0.0, 0.0), strict=True))
        elif sense == Sense.FOOT and self.posture.startswith("Lying"):
            values = dict.fromkeys(values, 0.0)
        return values

    def heat(self, joint: str) -> tuple[float, int]:
        """Degrees Celsius, and NAOqi's status."""
        if joint == self.faults.get("overheated-joint"):
            return 85.0, 2
        return (76.0, 1) if joint == self.faults.get("hot-joint") else (self._heat_c[joint], 0)

    def charge_percent(self) -> int:
        return int(self.faults.get("low-battery", 90))

    def move(self, joint: str, angle: float, speed_share: float) -> None:
        if joint in CHAINS["Head"]:
            self._head_moved_s = self.now_s()
        elif self.simulator.stiffness(joint):
            self.legs.pop(joint, None)
        self.simulator.act(Move(joint, angle, speed_share), self.now_s())

    def order_stiffness(self, joint: str, value: float) -> None:
        """It takes effect a cycle later."""
        due_s = self.now_s() + self.faults.get("stiffness-lag", CYCLE_S)
        self._ordered.append((due_s, partial(self._set_stiffness, joint, value)))

    def order_move(self, joint: str, angle: float, speed_share: float) -> None:
        """It overtakes no stiffness."""
        self._ordered.append((-math.inf, partial(self.move, joint, angle, speed_share)))
        self.catch_up()

    def catch_up(self, until_s: float | None = None) -> None:
        while self._ordered and self._ordered[0][0] <= (until_s or self.now_s()):
            self._ordered.popleft()[1]()

    def stiffen(self, joints: Iterable[str], value: float) -> None:
        """At once, and after all that was ordered."""
        self.catch_up(math.inf)
        for joint in joints:
            self._set_stiffness(joint, value)

    def is_awake(self) -> bool:
        return all(self.simulator.stiffness(joint) > 0 for joint in LEGS)

    def take_posture(self, posture: str) -> bool:
        self.stiffen(JOINTS, 1)
        if self.is_awake():
            self._pose(posture)
        return self.is_awake()

    def rest(self) -> None:
        if POSTURE_FAMILIES[self.posture] == "Standing":
            self._pose("Crouch")
        self._stands_s = math.inf
        self.stiffen(JOINTS, 0)

    def set_life(self, state: str) -> None:
        """On waking it stiffens, and stands up unless it sits or lies."""
        if state == "solitary" and self.life == "disabled":
            self.stiffen(JOINTS, 1)
            if self.posture == "Crouch" and self.is_awake():
                self._stands_s = self.now_s() + _RISING_S
        if state != self.life:
            self.life, self.aware = state, state in ("solitary", "interactive")

    def press_chest_button(self, twice: bool) -> None:
        self._pressed_until_s = self.now_s() + _PRESS_S
        if twice:
            if self.life != "disabled":
                self.rest()
            self.set_life("solitary" if self.life == "disabled" else "disabled")

    def set_fault(self, name: str, value: Any) -> None:
        self.faults[name] = value
        if name in _POSTURE_FAULTS:
            self._pose(_POSTURE_FAULTS[name])
            if name != "sit-relax":
                self.stiffen(JOINTS, float(name == "standing"))
        elif name == "paused":
            self._paused_s = self.now_s()
        elif name == "life":
            self.life, self.aware = "solitary", True
            self.stiffen(JOINTS, 1)
        elif name in ("overheated-joint", "board-fault"):
            self.stiffen(self._resting(), 0)
        elif name == "blocked-joint":
            self._jam(value)

    def clear_fault(self, name: str) -> None:
        if self.faults.pop(name, None) is None:
            return
        if name in _POSTURE_FAULTS:
            self._pose("Sit")
        elif name == "paused":
            self._start_s, self._paused_s = time.monotonic() - self.now_s(), None
        elif name == "life":
            self.life, self.aware = "disabled", False
        elif name == "blocked-joint":
            self._jam(None)
        if name in ("standing", "life"):
            self.rest()

    def _pose(self, posture: str) -> None:
        """At once. Only `SitRelax` has arms of its own, and only in `Sit` is the body where it says."""
        world = self.simulator.world
        if "SitRelax" in (posture, self.posture):
            for joint, angle in arm_angles(posture).items():
                world.servos.place(joint, angle)
            self._readings[Sense.JOINT] = world.servos.angles()
        world.obstruct_hands(posture == "Sit")
        self.legs = {} if posture == "Sit" else leg_angles(posture)
        self.posture, self._stands_s = posture, math.inf

    def _set_stiffness(self, joint: str, value: float) -> None:
        self.simulator.set_stiffness(joint, 0 if joint in self._resting() else value)

    def _resting(self) -> set[str]:
        """NAOqi rests the chain of a faulty or overheated joint, and the whole body for one in a leg."""
        faulty = {self.faults.get("overheated-joint"), self.faults.get("board-fault")}
        chains = [JOINTS] if faulty & set(LEGS) else CHAINS.values()
        return {joint for chain in chains if faulty & set(chain) for joint in chain}

    def _jam(self, joint: str | None) -> None:
        model = self.simulator.world.model
        model.dof_damping[:] = self._dampings
        if joint:
            model.joint(joint).damping = _JAMMED

    def _warm(self) -> None:
        pushing = self.simulator.world.servos.pushing()
        for joint, heat_c in self._heat_c.items():
            final_c = _PUSHING_C if joint in pushing else _COOL_C
            self._heat_c[joint] += (final_c - heat_c) / (_WARMING_S * FRAMES_PER_S)
