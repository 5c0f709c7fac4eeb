"""The scenes: where the toys are, and what happens without the robot's doing."""

import itertools
import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.anatomy import GAUGES, Sense
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.camera import view_from
from aginao.nao.sim.conditioning import Conditioning
from aginao.nao.sim.markup import Group
from aginao.nao.sim.mobile import Mobile
from aginao.nao.sim.orienting import HeadOrienting, Orienting
from aginao.nao.sim.reaching import Reaching
from aginao.nao.sim.robot import FIELD_OF_VIEW, WHITE
from aginao.nao.sim.screens import NoisyTv
from aginao.nao.sim.sequence import Sequence
from aginao.nao.sim.showing import Showing
from aginao.nao.sim.still import HANGING, OFFSTAGE, TRACK_RADIUS, Script, Still, on_track
from aginao.nao.sim.toys import TOYS, carried

Paths = dict[str, tuple[float, Array, Array]]  # by toy: the depth, middle and half of a straight path

_TRAIN_M_S = 0.22
_NO_FORCE = (0, 0, 0)
_HEADINGS = (1, 0), (-1, 0), (0, 1), (0, -1)


class Nursery(Still):
    """A train runs, and an unseen caretaker rolls the ball, swings the toys and pats the robot."""

    def _begin(self) -> list[Script]:
        return [self._drive_train(), self._roll_ball(), self._swing_toys(), self._pat(), self._rock()]

    def _drive_train(self) -> Script:
        angle = 0.0
        while True:
            for _ in self._frames(4, 9):
                angle = (angle + _TRAIN_M_S / TRACK_RADIUS / FRAMES_PER_S) % math.tau
                self.world.carry("train", on_track(angle), angle)
                yield
            yield from self._frames(2, 5)

    def _roll_ball(self) -> Script:
        """From wherever it has got to: to one side of the rug, to the other, and against a foot."""
        joint = self.world.data.joint(self.world.model.body("ball").jntadr[0])
        while True:
            side = self._random.choice((-1, 1))
            for goal in ((0.72, -0.4 * side), (0.72, 0.4 * side), (0.6, 0.05 * side), (0.1, 0.05 * side)):
                for _ in self._frames(2, 3):
                    wanted = (2 * (goal - joint.qpos[:2])).clip(-0.5, 0.5)
                    self.world.push("ball", (*0.8 * (wanted - joint.qvel[:2]), 0))
                    yield
            self.world.push("ball", _NO_FORCE)
            yield from self._frames(0.5, 2)

    def _swing_toys(self) -> Script:
        for toy in self._deal(list(HANGING)):
            yield from self._frames(2, 5)
            heading = self._random.uniform(0, math.tau)
            yield from self._press(toy, (0.02 * math.cos(heading), 0.05 * math.sin(heading), 0), 0.15)

    def _pat(self) -> Script:
        for pad in self._deal([gauge.name for gauge in GAUGES[Sense.TOUCH]]):
            yield from self._frames(0.5, 2)
            self.world.felt |= {pad} - self.world.spared
            yield from self._frames(0.15, 0.5)
            self.world.felt.clear()

    def _rock(self) -> Script:
        presses = [
            ("LFoot", (0, 0, -10)),
            ("RFoot", (0, 0, -10)),
            ("Torso", (25, 0, 0)),
            ("Torso", (0, 25, 0)),
        ]
        for body, force_n in self._deal(presses):
            yield from self._frames(1, 3.5)
            yield from self._press(body, self._random.uniform(0.7, 1.3) * np.array(force_n), 0.3)

    def _press(self, body: str, force_n: Array, duration_s: float) -> Script:
        self.world.push(body, force_n)
        yield from self._frames(duration_s, duration_s)
        self.world.push(body, _NO_FORCE)


class Parade(Still):
    """One toy at a time crosses the robot's first view: every toy in every direction, then again."""

    CROSSING_FRAMES, PAUSE_FRAMES = 48, 12
    _DEPTH_M, _RADIUS = 0.4, 0.05

    def _toys(self) -> list[str]:
        return [carried(name, OFFSTAGE, self._RADIUS) for name in TOYS]

    def _begin(self) -> list[Script]:
        view = view_from(self.world.data, "top")
        return [self._march(view.eye, view.gaze)]

    def _march(self, eye: Array, gaze: Array) -> Script:
        edges = self._DEPTH_M * np.tan(np.array(FIELD_OF_VIEW) / 2)
        for toy, heading in self._deal(list(itertools.product(TOYS, _HEADINGS))):
            lane = self._random.uniform(-0.45, 0.45) * edges * heading[::-1]
            half_way = (edges + 1.5 * self._RADIUS) * heading
            yield from self._play(eye, gaze, self._paths(toy, lane, half_way), self.CROSSING_FRAMES)
            yield from itertools.repeat(None, self.PAUSE_FRAMES)

    def _play(self, eye: Array, gaze: Array, paths: Paths, frames: int, heading: float = 0.0) -> Script:
        for frame, progress in enumerate(np.linspace(-1, 1, frames)):
            for name, (depth_m, middle, reach) in paths.items():
                place = eye + gaze @ (depth_m, *(middle + progress * reach))
                self.world.carry(name, place, heading, jump=frame == 0)
            yield
        for name in paths:
            self.world.carry(name, OFFSTAGE, jump=True)

    def _paths(self, toy: str, lane: Array, half_way: Array) -> Paths:
        return {toy: (self._DEPTH_M, lane, half_way)}


class Medley(Parade):
    """The parade, while another toy passes behind the head: the toy seen need not be the toy heard."""

    def _paths(self, toy: str, lane: Array, half_way: Array) -> Paths:
        unseen = str(self._random.choice([name for name in TOYS if name != toy]))
        depth_m = -self._DEPTH_M * self._random.uniform(0.7, 1.5)
        return super()._paths(toy, lane, half_way) | {unseen: (depth_m, lane, half_way)}


class Lookalikes(Parade):
    """Toys as white as the arms, which all sound the same notes: only shape and order tell them apart.

    One at a time appears anywhere in view, at any distance, and drifts. Another sounds behind the head.
    """

    TUNES = True
    _FRAMES, _DEPTHS = 12, (0.75, 1.25)

    def _toys(self) -> list[str]:
        return [carried(name, OFFSTAGE, self._RADIUS, WHITE) for name in TOYS]

    def _begin(self) -> list[Script]:
        model = self.world.model
        model.geom_rgba[model.geom_group == Group.ARM, :3] = WHITE
        return [self._show()]

    def _show(self) -> Script:
        random, slopes = self._random, np.tan(np.array(FIELD_OF_VIEW) / 2)
        for toy, heading in self._deal(list(itertools.product(TOYS, _HEADINGS))):
            view = view_from(self.world.data, "top")
            depth_m = self._DEPTH_M * random.uniform(*self._DEPTHS)
            half_way = random.uniform(0.025, 0.05) * np.array(heading)
            middle = random.uniform(-1, 1, 2) * (depth_m * slopes - self._RADIUS)
            unseen = str(random.choice([name for name in TOYS if name != toy]))
            paths = {toy: (depth_m, middle, half_way), unseen: (-0.2, middle, 2 * half_way)}
            yield from self._play(view.eye, view.gaze, paths, self._FRAMES, random.uniform(-0.5, 0.5))


class Closeups(Lookalikes):
    """The lookalikes, so near that they fill as much of the picture as an arm does."""

    _DEPTHS = 0.4, 1.0


SCENES = {
    scene.__name__.lower(): scene for scene in (Nursery, Still, Parade, Medley, Lookalikes, Closeups, Showing)
}
SCENES |= {"mobile": Mobile, "noisy-tv": NoisyTv, "orienting": Orienting, "orienting-head": HeadOrienting}
SCENES |= {"conditioning": Conditioning, "sequence": Sequence, "reaching": Reaching}


def find_scene(name: str) -> type[Still]:
    if name.lower() not in SCENES:
        raise InputError(f"no such scene: {name!r}; the scenes are {', '.join(SCENES)}")
    return SCENES[name.lower()]
