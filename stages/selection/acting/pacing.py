"""When a step ends and the next begins: with each frame, or with each bout.

In a bout a few deeds begin together, and then the body keeps still to sense what came of them.
"""

import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.arbiter import Arbiter, Effectors, Pace
from aginao.shm.messages import COMMAND
from aginao.shm.schema import ActuatorKind
from aginao.shm.stage import StageContext
from aginao.stages.selection.acting.actor import Actor
from aginao.stages.selection.settings import SelectionTables

_SETTLING_S = 0.12
_STIRRING = 0.01  # of a joint's range, between two readings: it is still under way
_LONGEST_OVERRUN_S = 0.3  # a joint that trembles, or a mind that stays behind, must not stall the rest


class _Paced(Arbiter):
    def __init__(self, context: StageContext, settings: SelectionTables, pace: Pace) -> None:
        self._actor, self._pace = Actor(context, settings, pace), pace
        self._owners = self._actor.owners

    def observe(self, postures: Array, now_s: float) -> None:
        measured = postures[self._owners]
        np.copyto(self._actor.postures, measured.clip(0, 1), where=np.isfinite(measured))

    def feel(self, sense: int, values: Array) -> None:
        self._actor.state.feel(sense, values)

    def reward(self, value: float, terminated: bool, truncated: bool) -> None:
        self._actor.reward(value, terminated, truncated)

    def strike(self, actuator: int) -> None:
        self._actor.interrupt()

    def _carry_out(self, deed: Array, effectors: Effectors, now_s: float) -> bool:
        if done := effectors.carry_out(deed, now_s):
            self._actor.note(deed[0])
        else:
            effectors.count_losses(0, 1)
        return done


class Frames(_Paced):
    by_frame = True

    def cycle(self, effectors: Effectors, now_s: float) -> None:
        times_s, usable = self._actor.intake.listen(-math.inf), effectors.usable()
        effectors.count_requests(times_s, now_s)
        if not usable.any():
            self._actor.intake.clear()
            return self._actor.interrupt()
        sensed_s = float(times_s.max()) if len(times_s) else now_s
        for deed in self._actor.choose(usable, (sensed_s, sensed_s))[:, None]:
            self._carry_out(deed, effectors, now_s)
        self._actor.learn()


class Bouts(_Paced):
    def __init__(self, context: StageContext, settings: SelectionTables, pace: Pace) -> None:
        super().__init__(context, settings, pace)
        self._feedback_s, self._heeded_s = settings.actuators.feedback_ms / 1000, context.channels.heeded_s
        self._waiting, self._begun = np.zeros(0, COMMAND), 0  # of this bout's deeds
        self._moving = np.zeros(len(pace.actuators), np.bool_)
        self._start_s = self._due_s = self._from_s = self._heeded_s[0] = 0.0

    def observe(self, postures: Array, now_s: float) -> None:
        """A real joint starts later and moves more gently than it was told."""
        if (abs(postures[self._owners] - self._actor.postures) > _STIRRING)[self._moving[self._owners]].any():
            self._disturb(now_s)
        super().observe(postures, now_s)

    def cycle(self, effectors: Effectors, now_s: float) -> None:
        """It acts only on what is fresh, so a mind that has stalled keeps still."""
        fresh = effectors.count_requests(self._actor.intake.listen(self._from_s), now_s)
        if not fresh.all():  # the mind is behind, so its senses are dulled
            self._disturb(now_s)
        if len(self._waiting):
            self._begin_deeds(effectors, now_s)
        elif fresh.any() and now_s >= self._from_s + self._feedback_s:
            self._begin(effectors, now_s)

    def _begin(self, effectors: Effectors, now_s: float) -> None:
        usable, span_s = effectors.usable(), (self._from_s, now_s)
        self._start_s = self._due_s = now_s
        self._moving[:], self._begun = False, 0
        if usable.any():
            self._waiting = self._actor.choose(usable, span_s)
            self._begin_deeds(effectors, now_s)
        else:
            self._actor.interrupt()
        self._rest_from(now_s + self._pace.hold_s - self._feedback_s)

    def _begin_deeds(self, effectors: Effectors, now_s: float) -> None:
        pace = self._pace
        while len(self._waiting) and now_s >= self._start_s + pace.gaps_s[self._begun]:
            deed, self._waiting, self._begun = self._waiting[:1], self._waiting[1:], self._begun + 1
            actuator = int(deed[0]["actuator"])
            before = self._actor.postures[self._owners == actuator]
            if self._carry_out(deed, effectors, now_s):
                distance = abs(deed[0]["levels"][: len(before)] / 255 - before).max()
                lasts_s = pace.lasting_s[actuator] + distance * pace.crossing_s[actuator]
                self._due_s = max(self._due_s, now_s + lasts_s)
                self._moving[actuator] = pace.actuators[actuator].kind == ActuatorKind.JOINT
                self._rest_from(self._due_s + _SETTLING_S)
        if not len(self._waiting):
            self._actor.learn()

    def _disturb(self, now_s: float) -> None:
        self._rest_from(min(now_s, self._due_s + _LONGEST_OVERRUN_S) + _SETTLING_S)

    def _rest_from(self, time_s: float) -> None:
        if time_s > self._from_s:
            self._from_s = self._heeded_s[0] = time_s
            self._actor.intake.clear()
