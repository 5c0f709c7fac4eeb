"""The simulated robot as a body."""

import math
from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.anatomy import JOINTS, LEDS, MOTORS, SENSES, SPEAKER, Sense
from aginao.nao.body import Body, Frame, Percept, Reading, Reward, Sound
from aginao.nao.commands import Command, Move, Tone
from aginao.nao.frames import FRAMES_PER_S, OVERDUE_S
from aginao.nao.sim.camera import SimCamera, even_size, view_from
from aginao.nao.sim.hearing import Hearing
from aginao.nao.sim.instruments import Instruments
from aginao.nao.sim.robot import CAMERAS
from aginao.nao.sim.scenes import find_scene
from aginao.nao.sim.truth import Truth, measure, owners
from aginao.shm.messages import SOUND_RATE_HZ
from aginao.shm.schema import GAZE, MAX_HEIGHT, MAX_WIDTH

DEFAULT_SIZE = (160, 120)
_FRAMES_PER_PING = 3


class Simulator(Body):
    senses = SENSES
    actuators: frozenset[str] = frozenset((*MOTORS, SPEAKER, *LEDS))

    def __init__(
        self, scene: str = "nursery", size: tuple[int, int] | None = None, seed: int = 0, camera: str = "top"
    ) -> None:
        # Separate streams, so that a scene plays the same whatever is rendered, and at whatever size.
        events, grain, hiss, self._spare_grain = np.random.default_rng(seed % 2**64).spawn(4)
        self.scene = find_scene(scene)(events)
        self.world, self.actuators = self.scene.world, self.actuators & self.scene.ACTUATORS
        self._mount, self._camera = camera, self._new_camera(camera, size or DEFAULT_SIZE, grain)
        self._spare_camera: SimCamera | None = None
        self.width, self.height = self._camera.width, self._camera.height
        self._hearing, self._instruments = (
            Hearing(self.world, hiss, self.scene.TUNES),
            Instruments(self.world),
        )
        self._owners = owners(self.world.model)
        self._number, self._frame_s = 0, 0.0
        self._views = (view_from(self.world.data, camera),) * 2
        self._camera.shoot(self._views[1])  # compiles

    @property
    def has_fovea(self) -> bool:
        return super().has_fovea and GAZE in self.scene.ACTUATORS

    def sense(self, now_s: float) -> Iterator[Percept]:
        overdue = max(0, math.ceil((now_s - OVERDUE_S) * FRAMES_PER_S) - self._number)
        self.skipped += overdue
        self._number += overdue
        while self.next_due_s() <= now_s:
            yield from self._next_frame()

    def next_due_s(self) -> float:
        return self._number / FRAMES_PER_S

    def act(self, command: Command, now_s: float) -> None:
        share = min(max(now_s * FRAMES_PER_S - (self._number - 1), 0), 1) if self._number else 0
        if isinstance(command, Move):
            self.world.run_to(share)  # a command must not take effect before its time
            self.world.servos.move(command)
        elif isinstance(command, Tone):
            self._hearing.play(command, share / FRAMES_PER_S)

    def truth(self) -> Truth:
        """About the latest frame and its block of sound."""
        return measure(self._frame_s, self._camera, self._owners, self._views, self._hearing.toy_levels)

    def pixels_of(self, toy: str) -> Array:
        """A mask of those whose centres it covers in the latest frame."""
        model, hits = self.world.model, self._camera.canvas.hits
        return (hits >= 0) & (model.geom_bodyid[self._camera.geom_ids] == model.body(toy).id)[hits]

    def angles(self) -> dict[str, float]:
        return dict(zip(JOINTS, self.world.servos.angles().tolist(), strict=True))

    def stiffness(self, joint: str) -> float:
        return float(self.world.servos.stiffness[JOINTS.index(_known(joint))])

    def set_stiffness(self, joint: str, value: float) -> None:
        self.world.servos.set_stiffness(_known(joint), value)

    def render(self, size: tuple[int, int], camera: str = "top") -> Array:
        """The present view, as a Frame's pixels. It changes nothing that `sense` or `truth` gives."""
        spare = self._spare_camera
        if spare is None or (spare.width, spare.height) != size or camera not in CAMERAS:
            spare = self._spare_camera = self._new_camera(camera, size, self._spare_grain)
        return spare.shoot(view_from(self.world.data, camera))

    def _new_camera(self, mount: str, size: tuple[int, int], random: np.random.Generator) -> SimCamera:
        if mount not in CAMERAS:
            raise InputError(f"no such camera: {mount!r}; the cameras are {', '.join(CAMERAS)}")
        if not (1 <= size[0] <= MAX_WIDTH and 1 <= size[1] <= MAX_HEIGHT):
            raise InputError(f"size {size[0]}x{size[1]} is outside 1x1 to {MAX_WIDTH}x{MAX_HEIGHT}")
        return SimCamera(self.world.model, size, random, self.world.texels)

    def _next_frame(self) -> list[Percept]:
        number, time_s = self._number, self.next_due_s()
        self._number, self._frame_s = number + 1, time_s
        sounds = []
        if number:
            self.world.finish_frame()
            count = number * SOUND_RATE_HZ // FRAMES_PER_S - (number - 1) * SOUND_RATE_HZ // FRAMES_PER_S
            sounds.append(Sound(time_s, self._hearing.listen(count)))
        self._views = (self._views[1], view_from(self.world.data, self._mount))
        values = self._instruments.read()
        if number % _FRAMES_PER_PING == 0:
            values[Sense.SONAR] = self._instruments.sonar()
        readings = [Reading(time_s, sense, value.astype(np.float32)) for sense, value in values.items()]
        self.scene.direct()
        praise, self.scene.praise = [Reward(time_s, 1)] * self.scene.praise, 0
        return [Frame(time_s, self._camera.shoot(self._views[1])), *sounds, *readings, *praise]


def picture_size(size: tuple[int, int] | None) -> tuple[int, int]:
    return even_size(size or DEFAULT_SIZE)


def _known(joint: str) -> str:
    if joint not in JOINTS:
        raise InputError(f"no such joint: {joint!r}")
    return joint
