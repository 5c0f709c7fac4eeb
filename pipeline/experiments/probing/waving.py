"""A script in which one arm waves at a time. How much of it is in view depends on the head."""

from collections.abc import Iterator

import numpy as np

from aginao.nao.body import Body
from aginao.nao.commands import Move
from aginao.nao.safety.guard import Guard
from aginao.nao.settings import MotionSettings
from aginao.nao.sim.robot import POSTURE
from aginao.shm.stage import Stage

_GAP_S = 0.1  # the guard refuses commands that crowd
_STROKES, _STROKE_S, _RAISING_S = 4, (0.35, 0.5), 0.7
_PITCHES = ((-0.6, -0.4), (-0.1, 0.1))  # the top and the bottom of a stroke, seen or not
_ROLLS = (-0.3, 0.3)  # of the left shoulder
_YAWS = (-0.4, 0.4)


class Waving(Stage):
    def __init__(self, body: Body, seed: int) -> None:
        settings = MotionSettings()
        self._body, self._speed = body, settings.speed_share
        self._guard = Guard(settings, body.actuators, body.limits)
        self._script = _script(np.random.default_rng(seed))
        self._due_s = 0.0

    def step(self, now_s: float) -> float:
        if now_s >= self._due_s:
            joint, angle, wait_s = next(self._script)
            if command := self._guard.check(Move(joint, angle, self._speed), now_s):
                self._body.act(command, now_s)
            self._due_s = now_s + wait_s
        return self._due_s


def _script(random: np.random.Generator) -> Iterator[tuple[str, float, float]]:
    """A joint, its goal, and the time until the next command."""
    sides = ("L", 1), ("R", -1)
    while True:
        for turn in random.permutation(len(sides)):
            side, sign = sides[turn]
            pitch, roll = f"{side}ShoulderPitch", f"{side}ShoulderRoll"
            yield "HeadYaw", random.uniform(*_YAWS), _GAP_S
            yield roll, sign * random.uniform(*_ROLLS), _GAP_S
            yield pitch, _PITCHES[1][1], _RAISING_S
            for stroke in range(_STROKES):
                yield pitch, random.uniform(*_PITCHES[stroke % 2]), random.uniform(*_STROKE_S)
            yield pitch, POSTURE[pitch], _GAP_S
