"""A caretaker shows one of two toys, and praises the robot for raising the arm that goes with it."""

import itertools
import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import JOINTS
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.camera import view_from
from aginao.nao.sim.robot import FIELD_OF_VIEW
from aginao.nao.sim.still import OFFSTAGE, Script, Still, circling
from aginao.nao.sim.toys import TOYS, carried

SHOULDERS = "LShoulderPitch", "RShoulderPitch"
_RAISED_RAD, _LOWERED_RAD = 0.3, 0.45  # the arm is level at 0, and rests at 0.9
_RADIUS, _DEPTHS_M, _SPREAD = 0.04, (0.3, 0.55), 0.6  # the last as a share of the view
_PATIENCE_S, _PAUSE_S = 8, 0.1


class Conditioning(Still):
    """A trial begins once both arms are down, and ends when one is raised. Each phase reverses the rule.

    The toys are silent, and come at any place and distance, so only their looks tell them apart.
    """

    ACTUATORS = frozenset(SHOULDERS)

    def __init__(self, random: np.random.Generator) -> None:
        self.toys = random.permutation(list(TOYS))[
            :2
        ].tolist()  # in the first phase, in the order of the arms
        self.answers = np.zeros(2)  # so far: right; and wrong or none
        super().__init__(random)

    def _toys(self) -> list[str]:
        return [carried(name, OFFSTAGE, _RADIUS) for name in TOYS]

    def _begin(self) -> list[Script]:
        view = view_from(self.world.data, "top")
        return [self._train(view.eye, view.gaze)]

    def _pitches(self) -> Array:
        return self.world.servos.angles()[[JOINTS.index(joint) for joint in SHOULDERS]]

    def _train(self, eye: Array, gaze: Array) -> Script:
        random, world = self._random, self.world
        while True:
            while self._pitches().min() < _LOWERED_RAD:
                yield
            shown, depth_m = int(random.integers(2)), random.uniform(*_DEPTHS_M)
            middle = (
                _SPREAD * random.uniform(-1, 1, 2) * (depth_m * np.tan(np.array(FIELD_OF_VIEW) / 2) - _RADIUS)
            )
            for offset in itertools.islice(circling(), _PATIENCE_S * FRAMES_PER_S):
                if self._pitches().min() < _RAISED_RAD:
                    break
                world.carry(self.toys[shown], eye + gaze @ (depth_m, *middle + offset), jump=True)
                yield
            wanted = (shown + math.floor(world.time_s / self.phase_s)) % 2
            right = (self._pitches() < _RAISED_RAD).tolist() == [arm == wanted for arm in range(2)]
            self.answers[1 - right] += 1
            self.praise += right
            world.carry(self.toys[shown], OFFSTAGE, jump=True)
            yield from self._frames(_PAUSE_S, _PAUSE_S)
