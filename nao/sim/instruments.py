"""Readings of the senses that are plain numbers."""

import math

import mujoco
import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import GAUGES, Sense
from aginao.nao.sim.markup import Group
from aginao.nao.sim.world import World

SONAR_RANGE_M = (0.2, 2.55)
_SONAR_COSINE = math.cos(math.radians(30))  # of half its cone
_TOUCH_N = 0.02
_GRAVITY = 9.81
_ROOM_ONLY = (np.arange(6) == Group.ROOM).astype(np.uint8)


class Instruments:
    def __init__(self, world: World) -> None:
        self._world = world
        self._pads = [gauge.name for gauge in GAUGES[Sense.TOUCH]]
        self._touch = world.sensors(self._pads)
        self._fingers = world.sensors(["LFingers", "RFingers"])
        self._hand_backs = [self._pads.index(f"{letter}Hand/Touch/Back") for letter in "LR"]
        self._feet = world.sensors(gauge.name for gauge in GAUGES[Sense.FOOT])
        self._gyro, self._accelerometer = world.sensors(["gyro", "accelerometer"])[:, None] + np.arange(3)
        self._reflectors = np.flatnonzero(np.isin(world.model.geom_group, (Group.TOY, Group.ARM)))

    def read(self) -> dict[Sense, Array]:
        """Every sense but sonar."""
        sensed = self._world.data.sensordata
        return {
            Sense.JOINT: self._world.servos.angles(),
            Sense.TOUCH: self._touched(),
            Sense.FOOT: sensed[self._feet] / _GRAVITY,
            Sense.GYRO: sensed[self._gyro],
            Sense.ACCELERATION: sensed[self._accelerometer],
        }

    def sonar(self) -> Array:
        return np.clip([self._echo_m(gauge.name) for gauge in GAUGES[Sense.SONAR]], *SONAR_RANGE_M)

    def _touched(self) -> Array:
        forces = self._world.peaks[self._touch]
        forces[self._hand_backs] += self._world.peaks[self._fingers]
        return (forces > _TOUCH_N) | [pad in self._world.felt for pad in self._pads]

    def _echo_m(self, name: str) -> float:
        """The nearest toy or arm in the cone, or the room along its axis."""
        model, data = self._world.model, self._world.data
        site = data.site(name)
        axis = site.xmat[::3].copy()
        room_m = mujoco.mj_ray(model, data, site.xpos, axis, _ROOM_ONLY, True, -1, None)
        offsets = data.geom_xpos[self._reflectors] - site.xpos
        distances = np.linalg.norm(offsets, axis=1)
        surfaces = distances - model.geom_rbound[self._reflectors]
        return surfaces[offsets @ axis > _SONAR_COSINE * distances].min(initial=room_m)
