"""The scene that all others build on."""

import itertools
import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import ACTUATORS
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.toys import carried, hanging, loose
from aginao.nao.sim.world import World

Card = TypeVar("Card")
Script = Iterator[None]  # yields once a frame

HANGING = {"duck": (0.195, -0.058, 0.395), "rattle": (0.195, 0.058, 0.395), "block": (0.195, 0.0, 0.432)}
TRACK_RADIUS, OFFSTAGE = 0.33, (0, 0, -1)
_CIRCLE_M, _CIRCLES_PER_S = 0.012, 1.2
_BALL_RADIUS, _TRAIN_RADIUS, _TRACK_X = 0.06, 0.1, 1.17


class Still:
    """Nothing moves unless the robot moves it."""

    TUNES, PHASE_S = False, 600.0
    ACTUATORS = frozenset(ACTUATORS)  # that the robot may use

    def __init__(self, random: np.random.Generator) -> None:
        self.world, self._random = World(self._toys()), random
        self.phase_s = self.PHASE_S  # of a scene that changes its rule
        self.praise = 0  # that the robot has not had yet
        self._scripts = self._begin()

    def direct(self) -> None:
        """Set up the next frame."""
        for script in self._scripts:
            next(script)

    def _toys(self) -> list[str]:
        return [
            *(hanging(name, at, 0.012 if name == "block" else 0.016) for name, at in HANGING.items()),
            loose("ball", (0.8, 0.2, _BALL_RADIUS), _BALL_RADIUS),
            carried("train", on_track(0), _TRAIN_RADIUS),
        ]

    def _begin(self) -> list[Script]:
        return []

    def _deal(self, cards: list[Card]) -> Iterator[Card]:
        """Every card once in random order, again and again."""
        while True:
            yield from (cards[index] for index in self._random.permutation(len(cards)))

    def _frames(self, least_s: float, most_s: float) -> Script:
        return itertools.repeat(None, round(self._random.uniform(least_s, most_s) * FRAMES_PER_S))


def circling() -> Iterator[Array]:
    """For each frame, two offsets from the middle of a small circle."""
    for frame in itertools.count():
        turn = math.tau * _CIRCLES_PER_S * frame / FRAMES_PER_S
        yield _CIRCLE_M * np.array([math.cos(turn), math.sin(turn)])


def on_track(angle: float) -> tuple[float, float, float]:
    return _TRACK_X + TRACK_RADIUS * math.cos(angle), TRACK_RADIUS * math.sin(angle), 0.9 * _TRAIN_RADIUS
