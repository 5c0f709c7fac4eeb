"""The physics: room, robot and toys in one MuJoCo model."""

import math
from collections.abc import Iterable

import mujoco
import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim import robot
from aginao.nao.sim.markup import Layer, Vector, tag
from aginao.nao.sim.paint import TEXTURES
from aginao.nao.sim.room import room
from aginao.nao.sim.servos import Servos
from aginao.nao.sim.textures import mipmaps, paint
from aginao.nao.sim.toys import TOYS

STEPS_PER_FRAME = 8
_SETTLING_STEPS = 360


class World:
    def __init__(self, toys: Iterable[str]) -> None:
        self.model = mujoco.MjModel.from_xml_string(_mjcf(toys))
        self.data = mujoco.MjData(self.model)
        self.servos = Servos(self.model, self.data)
        self.toy_ids = np.array([self.model.body(name).id for name in TOYS])
        self.texels = mipmaps().copy()
        self.felt: set[str] = set()  # the pads that the unseen caretaker is touching
        self.spared: set[str] = set()  # those that it leaves alone
        self.frames = 0
        self._steps = 0  # into the present frame
        mujoco.mj_step(self.model, self.data, _SETTLING_STEPS)
        self._sensed = self.data.sensordata
        self.peaks = self._sensed.copy()  # of each sensor over the frame, so that no brief contact is missed
        self._toy_places = self.data.xpos[self.toy_ids]
        self.toy_speeds = np.zeros(len(TOYS))

    @property
    def time_s(self) -> float:
        """It stands still over skipped frames."""
        return self.frames / FRAMES_PER_S

    def run_to(self, share: float) -> None:
        """Simulate up to this share of the present frame."""
        while self._steps < int(min(share, 1) * STEPS_PER_FRAME):
            self.servos.step()
            mujoco.mj_step(self.model, self.data)
            np.maximum(self.peaks if self._steps else 0, self._sensed, out=self.peaks)
            self._steps += 1

    def finish_frame(self) -> None:
        self.run_to(1)
        self.frames, self._steps = self.frames + 1, 0
        places = self.data.xpos[self.toy_ids]
        self.toy_speeds = np.linalg.norm(places - self._toy_places, axis=1) * FRAMES_PER_S
        self._toy_places = places

    def seat_on_floor(self, height: float, lean: float) -> None:
        """Take the stool away, and fix the torso at this height, leaning back."""
        self.model.geom("stool").pos[2] = -1
        torso = self.model.body("Torso")
        torso.pos[2], torso.quat = height, (math.cos(lean / 2), 0, -math.sin(lean / 2), 0)
        mujoco.mj_setConst(self.model, mujoco.MjData(self.model))
        mujoco.mj_step(self.model, self.data, _SETTLING_STEPS)

    def obstruct_hands(self, solid: bool) -> None:
        """Whether the floor and the limbs stop them."""
        obstacles = int(Layer.FLOOR | Layer.LIMB)
        for layers, meets in (
            (self.model.geom_contype, self.model.geom_conaffinity),
            (self.model.body_contype, self.model.body_conaffinity),
        ):
            hands = layers == Layer.HAND
            meets[hands] = meets[hands] & ~obstacles | obstacles * solid

    def carry(self, toy: str, place: Vector | Array, heading: float = 0.0, *, jump: bool = False) -> None:
        """Move a carried toy. A jump has no speed, and so makes no sound."""
        index = self.model.body(toy).mocapid[0]
        self.data.mocap_pos[index] = place
        self.data.mocap_quat[index] = np.cos(heading / 2), 0, 0, np.sin(heading / 2)
        if jump and toy in TOYS:
            self._toy_places[list(TOYS).index(toy)] = place

    def rehang(self, toy: str, place: Vector) -> None:
        """Move a hanging toy, and still it."""
        joint = self.data.joint(self.model.body(toy).jntadr[0])
        self.model.body(toy).pos = self._toy_places[list(TOYS).index(toy)] = place
        joint.qpos, joint.qvel = (1, 0, 0, 0), 0

    def show(self, screen: str, rgb: Array) -> None:
        """The first row of the picture is its lowest."""
        paint(self.texels[list(TEXTURES).index(screen)], rgb)

    def push(self, body: str, force_n: Vector | Array) -> None:
        """The force lasts until the next push on that body."""
        self.data.body(body).xfrc_applied[:3] = force_n

    def sensors(self, names: Iterable[str]) -> Array:
        """Where these sensors' values begin, in `peaks` and in MuJoCo's `sensordata`."""
        return np.array([self.model.sensor(name).adr[0] for name in names])


def _mjcf(toys: Iterable[str]) -> str:
    return tag(
        "mujoco",
        tag("compiler", angle="radian"),
        tag("size", memory="4M"),
        tag("option", timestep=1 / (FRAMES_PER_S * STEPS_PER_FRAME), integrator="implicitfast"),
        # Without friction a hand slides off what it meets, and does not jam.
        tag("default", tag("geom", contype=0, conaffinity=0, condim=1)),
        tag("asset", *(tag("material", name=name) for name in TEXTURES)),
        tag("worldbody", room(), robot.robot(), *toys),
        tag("actuator", robot.motors()),
        tag("sensor", robot.sensors(), *(tag("touch", name=name, site=name) for name in TOYS)),
    )
