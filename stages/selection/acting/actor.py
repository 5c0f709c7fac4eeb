"""Chooses each step's deeds by their values, and learns from what came of the step before.

The reward is curiosity, and whatever has come from outside.
"""

import itertools
import math
from collections import deque

import numpy as np
from threadpoolctl import threadpool_limits

from aginao.compiler.jit import Array
from aginao.shm.arbiter import Pace
from aginao.shm.episodes import ERROR, ERRORS
from aginao.shm.messages import COMMAND
from aginao.shm.policy import layout_of
from aginao.shm.ring import count_drops, push
from aginao.shm.schema import ActuatorKind
from aginao.shm.stage import StageContext
from aginao.stages.selection.acting.intake import Intake, take_in
from aginao.stages.selection.acting.options import Options, posture_code
from aginao.stages.selection.acting.sarsa import Sarsa
from aginao.stages.selection.acting.state import State
from aginao.stages.selection.acting.tempo import BOUTS, FRAMES
from aginao.stages.selection.settings import ActingSettings

# In bouts:
_YOUTH = 20  # after so many, half of the steps have a babble
_LONG, _SHORT, _ERRORS = (
    100,
    10,
    50,
)  # over which rewards and tries, the latest rewards, and errors are averaged

_REWARDS = 1000  # over which those from outside are
_DOUBT = 0.23  # of a TD error: by how much an option that was tried once may be better than it seems
_LEAST_ERROR = 1e-6  # so that it explores where nothing has ever paid
_HASTE, _EFFORT = 0.15, 0.3  # what a second of moving costs, of the mean reward and that share of an error
_POOR, _RESTLESS = 0.3, 0.5  # deviations below the mean reward; and the babbles that each further one adds


class Actor:
    def __init__(self, context: StageContext, settings: ActingSettings, pace: Pace) -> None:
        table, channels, _, seed = context
        self._settings, self._pace, self._policy, self._cues = settings, pace, table.policy, table.cues
        self._tempo, self._learns = FRAMES if pace.by_frame else BOUTS, settings.rate > 0
        self._layout, self._random = layout_of(table.schema), np.random.default_rng([seed, *b"actor"])
        self._rings, self._errors = [own.matches for own in channels.workers], channels.errors
        self.intake = Intake.new(len(table.kinds), self._rings)
        self.state = State(table.schema, table.policy.features, self._tempo.bouts)
        self.options = options = Options(self._layout, pace)
        self._sarsa = Sarsa(
            table.policy.weights[options.rows], self._layout, options, pace.actuators, self._tempo
        )
        self._tries, self._habits = table.policy.tries[options.rows], table.policy.habits[0]
        self._known_cues = table.cues.copy()
        self._owners = np.array([dial.actuator for dial in options.dials], np.int64)
        self.postures = np.array([_first_level(pace, dial.actuator) for dial in options.dials], float)
        self._reward, self._terminated, self._broken = 0.0, False, True
        self._count = itertools.count()
        self._spans_s = deque[tuple[float, float]](maxlen=self._tempo.trace + 1)
        # Where only the fovea moves, as over a film, concepts are chosen for the picture's sake alone.
        self._tells = any(pace.actuators[own].kind != ActuatorKind.GAZE for own in self._owners)
        self._mixes = np.random.default_rng(0).standard_normal((ERRORS, len(options.rows)))
        self._mixes[0], self._mixes[:, 0] = 0, np.arange(ERRORS) == 0
        threadpool_limits(1)  # more would ignore the pinning, and take the workers' cores
        push(self._errors, np.zeros(0, ERROR))  # compiles

    def listen(self, from_s: float) -> Array:
        """Returns the times of the moments that have come, those before `from_s` too."""
        times_s = [
            self.intake.times_s[: take_in(self.intake, ring, worker, from_s)].copy()
            for worker, ring in enumerate(self._rings)
        ]
        return np.concatenate(times_s)

    def reward(self, value: float, terminated: bool, truncated: bool) -> None:
        """It counts in units of the usual one, so that its scale does not matter."""
        habits = self._habits
        if value and self._learns:
            habits["rewards"] = min(habits["rewards"] + 1, _REWARDS)
            habits["reward_square"] += (value**2 - habits["reward_square"]) / habits["rewards"]
            self._reward += value / math.sqrt(habits["reward_square"])
        self._terminated |= terminated
        self._broken |= truncated and not terminated

    def interrupt(self) -> None:
        """The step in progress teaches nothing."""
        self._broken = True

    def choose(self, usable: Array, span_s: tuple[float, float]) -> Array:
        """From all that it has heard since the last time. Returns COMMANDs, the most wanted first."""
        self._follow_cues()
        dials, postures = self.options.dials, self.postures
        codes = [
            (dial.posture, posture_code(dial, level)) for dial, level in zip(dials, postures, strict=True)
        ]
        self._now, self._before = self.state.of(self.intake, codes, self._learns), postures.copy()
        self._values = self._sarsa.weights @ self._now
        self._reward += self._settings.curiosity * self._tempo.bouts * self.intake.curiosity()
        self.intake.clear()
        self._spans_s.append(span_s)
        self._targets = postures.copy()
        return self._deeds(usable)

    def note(self, deed: Array) -> None:
        """Of a COMMAND that has been carried out."""
        own = np.flatnonzero(self._owners == deed["actuator"])
        self._targets[own] = deed["levels"][: len(own)] / 255
        if self._pace.actuators[deed["actuator"]].kind != ActuatorKind.JOINT:  # which is measured
            self.postures[own] = self._targets[own]

    def learn(self) -> None:
        """Once the step's deeds have been carried out or refused."""
        reward, self._reward = self._reward, 0.0
        judged, terminated = not self._broken, self._terminated
        self._terminated = self._broken = False
        if not self._learns:
            return
        code, habits, bouts = self.options.code(self._targets, self._before), self._habits, self._tempo.bouts
        self._sarsa.judge(reward, judged and terminated, judged and not terminated)
        self._sarsa.add(self._now, code, float(self._values @ code))
        self._tries += code**2 - self._tries * (bouts / _LONG)
        habits["steps"] += bouts
        if judged:
            habits["mean"] += self._share(_LONG) * (reward - habits["mean"])
            habits["variance"] += self._share(_LONG) * ((reward - habits["mean"]) ** 2 - habits["variance"])
            habits["lately"] += bouts / _SHORT * (reward - habits["mean"] - habits["lately"])
        if (error := self._sarsa.learn(float(habits["mean"]), self._random)) is not None:
            habits["error_square"] += self._share(_ERRORS) * (error**2 - habits["error_square"])
        self._tell_error()
        if next(self._count) % round(1 / bouts) == 0:
            self._policy.weights[self.options.rows] = self._sarsa.weights
            self._policy.tries[self.options.rows] = np.maximum(self._tries, np.finfo(np.float32).tiny)

    def _share(self, memory: float) -> float:
        return self._tempo.bouts / min(self._habits["steps"], memory)

    def _follow_cues(self) -> None:
        for cue in np.flatnonzero(self._cues != self._known_cues).tolist():
            self._known_cues[cue], features = self._cues[cue], self._layout.of_cue(cue)
            self.state.forget(features)
            self._sarsa.forget(features, cue)

    def _deeds(self, usable: Array) -> Array:
        """An option that has seldom been tried gets the benefit of the doubt."""
        options, random, postures = self.options, self._random, self.postures
        error = math.sqrt(self._habits["error_square"]) + _LEAST_ERROR
        doubts = _DOUBT * error / np.sqrt(self._tries + 1)
        haste = _HASTE * (max(self._habits["mean"], 0) + _EFFORT * error)
        values = self._values + self._learns * doubts * random.standard_normal(len(doubts))
        targets, gains = np.array([options.best(values, *own, haste) for own in enumerate(postures)]).T
        for number in np.flatnonzero(gains > 0).tolist():
            targets[number] = options.jittered(number, targets[number], postures[number], random)
        targets, sizes = (
            np.where(gains > 0, targets, postures),
            np.bincount(self._owners, minlength=len(usable)),
        )
        wants = np.bincount(self._owners, gains.clip(0), len(usable)) / np.maximum(sizes, 1)
        babbled = random.choice(np.flatnonzero(usable)) if random.random() < self._babbling() else -1
        for number in np.flatnonzero(self._owners == babbled).tolist():
            targets[number], wants[babbled] = options.babble(number, postures[number], random), math.inf
        chosen = np.argsort(-wants, stable=True)
        chosen = chosen[usable[chosen] & ((wants[chosen] > 0) | self._pace.by_frame)]
        deeds = np.zeros(
            len(chosen) if self._pace.by_frame else min(len(chosen), self._pace.concurrent), COMMAND
        )
        deeds["actuator"], deeds["levels"] = chosen[: len(deeds)], 255  # a joint moves at its cap
        for deed in deeds:
            own = self._owners == deed["actuator"]
            deed["levels"][: own.sum()] = np.rint(255 * targets[own])
            if 0 < wants[deed["actuator"]] < math.inf:
                deed["id"] = self._chief_cue(np.where(own, targets, postures))
        return deeds

    def _babbling(self) -> float:
        """More at first, and while things go worse than usual."""
        habits = self._habits
        poverty = max(-habits["lately"] / math.sqrt(habits["variance"] + 1e-30) - _POOR, 0)
        return self._settings.least_babbling + self._learns * (
            _YOUTH / (_YOUTH + habits["steps"]) + _RESTLESS * poverty
        )

    def _chief_cue(self, targets: Array) -> int:
        """The id of the actuator concept that speaks most for going there."""
        change = self.options.code(targets, self.postures) - self.options.code(self.postures, self.postures)
        rows = np.flatnonzero(change)
        says = change[rows] @ self._sarsa.weights[rows] * self._now
        says = says[self._layout.features["counts"]] + self._layout.bands(says).sum(axis=(1, 2))
        return int(self._known_cues[says.argmax()]) * bool(says.max() > 0)

    def _tell_error(self) -> None:
        """Of the step that the trace has just left: as it is, and signed by what was done."""
        if self._tells and (found := self._sarsa.error_of(self._tempo.trace)):
            told = np.array([(self._spans_s[0], found[0] * (self._mixes @ found[1]))], ERROR)
            count_drops(self._errors, 1 - push(self._errors, told))


def _first_level(pace: Pace, actuator: int) -> float:
    """Until it is measured or commanded. A motor starts nearest to 0."""
    own = pace.actuators[actuator]
    if own.kind == ActuatorKind.MOTOR:
        return min(max(-own.low / (own.high - own.low), 0), 1)
    return 0 if own.kind == ActuatorKind.CHOICE else 0.5
