"""After Rovee and Rovee (1969): a mobile, and an unseen ribbon that ties it to one wrist."""

import math
from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.markup import rod, tag
from aginao.nao.sim.still import Script, Still
from aginao.nao.sim.toys import TOYS, carried

ARMS = "LArm", "RArm"

_HUB, _SPOKE_M, _TOY_RADIUS = np.array([0.5, 0, 0.44]), 0.11, 0.028  # beyond the hands' reach
_STRING = (0.85, 0.82, 0.75)
_HEADINGS = np.arange(len(TOYS)) * math.tau / len(TOYS)
_DROPS_M = 0.08, 0.15, 0.1, 0.17, 0.12
# Of its sway and its bob, in metres, and of its twist, in radians:
_FREQUENCIES_HZ, _DECAY_S = np.array([1.1, 1.7, 0.7]), 0.7
_PULLS = np.array([0.1, -0.05, 1.5])  # for each m/s of the wrist


class Mobile(Still):
    """After a baseline the ribbon is tied to one arm, and after each phase to the other."""

    ACTUATORS = frozenset(joint for arm in ARMS for joint in CHAINS[arm])
    BASELINE_SHARE = 1 / 10

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.first = int(random.integers(len(ARMS)))
        self.travels_m = np.zeros(len(ARMS))  # of the wrists so far
        self.pose = np.zeros(3)
        self.poses: list[Array] | None = None  # if it is a list, each frame's is added
        self.yoke: Iterator[Array] | None = None  # a pose for each frame, in place of the ribbon's

    def tied(self, time_s: float) -> int | None:
        """Which of ARMS."""
        phase = math.floor(time_s / self.phase_s - self.BASELINE_SHARE)
        return None if phase < 0 else (self.first + phase) % len(ARMS)

    def _toys(self) -> list[str]:
        ends = _SPOKE_M * np.column_stack((np.cos(_HEADINGS), np.sin(_HEADINGS), 0 * _HEADINGS))
        frame = [rod(0.001, (0, 0, 0), (0, 0, 1), _STRING)]
        for (x, y, _), drop_m in zip(ends, _DROPS_M, strict=True):
            frame += [
                rod(0.003, (0, 0, 0), (x, y, 0), _STRING),
                rod(0.001, (x, y, 0), (x, y, -drop_m), _STRING),
            ]
        toys = zip(TOYS, _places(np.zeros(3)), strict=True)
        return [
            tag("body", *frame, name="mobile", pos=tuple(_HUB), mocap="true"),
            *(carried(name, tuple(place), _TOY_RADIUS) for name, place in toys),
        ]

    def _begin(self) -> list[Script]:
        return [self._swing()]

    def _swing(self) -> Script:
        world, velocity, stiffness = self.world, np.zeros(3), (math.tau * _FREQUENCIES_HZ) ** 2
        wrists = [world.model.body(f"{arm[0]}Hand").id for arm in ARMS]
        places = world.data.xpos[wrists]
        while True:
            strides_m = np.linalg.norm(world.data.xpos[wrists] - places, axis=1)
            places, tied = world.data.xpos[wrists], self.tied(world.time_s)
            self.travels_m += strides_m
            tug_m_s = 0 if tied is None else strides_m[tied] * FRAMES_PER_S
            velocity += (stiffness * (_PULLS * tug_m_s - self.pose) - 2 * velocity / _DECAY_S) / FRAMES_PER_S
            self.pose = next(self.yoke, self.pose) if self.yoke else self.pose + velocity / FRAMES_PER_S
            if self.poses is not None:
                self.poses.append(self.pose)
            world.carry("mobile", _HUB + self.pose[[0, 0, 1]] * (0, 1, 1), self.pose[2])
            for name, place in zip(TOYS, _places(self.pose), strict=True):
                world.carry(name, place, self.pose[2])
            yield


def _places(pose: Array) -> Array:
    sway, bob, twist = pose
    across = _SPOKE_M * np.cos(_HEADINGS + twist), _SPOKE_M * np.sin(_HEADINGS + twist) + sway
    return _HUB + np.column_stack((*across, bob - np.array(_DROPS_M)))
