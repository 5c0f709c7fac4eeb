"""A caretaker holds one toy after another before the robot, whose head looks about by itself."""

import itertools
import math

import numpy as np

from aginao.nao.commands import Move
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.camera import project, view_from
from aginao.nao.sim.robot import FIELD_OF_VIEW
from aginao.nao.sim.still import OFFSTAGE, Script, Still
from aginao.nao.sim.toys import STRANGERS, TOYS, carried
from aginao.shm.schema import GAZE

_RADIUS, _DEPTHS_M, _MOST_TURN_RAD = 0.05, (0.3, 0.48), 0.6
_SHOWN_S = 10
_GAZES = {"HeadYaw": (-0.9, 0.9), "HeadPitch": (-0.1, 0.35)}
_HEAD_SHARES = 0.02, 0.08  # of its top speed
_MARGIN = 0.12  # of the picture, which the middle of a toy keeps out of


class Showing(Still):
    """Each toy in turn is waved for 10 s, unless `show` says otherwise."""

    ACTUATORS = frozenset({GAZE})

    def show(self, toy: str | None, moving: bool = True) -> None:
        """From the next frame but one, in a new place. A still one is put back if it leaves the view."""
        for name in (*TOYS, *STRANGERS):
            self.world.carry(name, OFFSTAGE, jump=True)
        self._scripts[1] = self._hold(toy, moving) if toy else itertools.repeat(None)

    def _toys(self) -> list[str]:
        return [carried(name, OFFSTAGE, _RADIUS) for name in (*TOYS, *STRANGERS)]

    def _begin(self) -> list[Script]:
        return [self._look_about(), self._take_turns()]

    def _look_about(self) -> Script:
        while True:
            for joint, (low, high) in _GAZES.items():
                angle, share = self._random.uniform(low, high), self._random.uniform(*_HEAD_SHARES)
                self.world.servos.move(Move(joint, angle, share))
            yield from self._frames(1.5, 3.5)

    def _take_turns(self) -> Script:
        for toy in itertools.cycle(TOYS):
            yield from itertools.islice(self._hold(toy, True), _SHOWN_S * FRAMES_PER_S)
            self.world.carry(toy, OFFSTAGE, jump=True)

    def _hold(self, toy: str, moving: bool) -> Script:
        """Its depth, its two slopes and its heading each swing at a pace of their own."""
        slopes = np.tan(np.array(FIELD_OF_VIEW) / 2) * (1 - 3 * _MARGIN)
        middles, reaches = (
            np.array([np.mean(_DEPTHS_M), 0, 0, 0]),
            [np.ptp(_DEPTHS_M) / 2, *slopes, _MOST_TURN_RAD],
        )
        phases, paces = self._random.uniform(0, math.tau, 4), self._random.uniform(0.8, 1.8, 4) / FRAMES_PER_S
        place = np.array(OFFSTAGE, float)
        for frame in itertools.count():
            view = view_from(self.world.data, "top")
            lost = frame == 0 or abs(project(view, place) - 0.5).max() > 0.5 - _MARGIN
            if moving or lost:
                depth_m, left, up, turn = middles + reaches * np.sin(phases + paces * frame)
                place = view.eye + view.gaze @ (1, left, up) * depth_m
                facing = math.atan2(view.gaze[1, 0], view.gaze[0, 0])
                self.world.carry(toy, place, facing + turn, jump=lost)
            yield
