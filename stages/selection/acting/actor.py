"""Chooses each step's deeds by their values, and learns from what came of the step before."""

import itertools
import math
from collections import deque

import numpy as np
from threadpoolctl import threadpool_limits

from aginao.compiler.jit import Array, Record
from aginao.shm.arbiter import Pace
from aginao.shm.episodes import ERROR, ERRORS
from aginao.shm.messages import COMMAND
from aginao.shm.policy import layout_of
from aginao.shm.ring import count_drops, push
from aginao.shm.schema import ActuatorKind, ActuatorSpec
from aginao.shm.stage import StageContext
from aginao.stages.rng import new_source
from aginao.stages.selection.acting.intake import Intake
from aginao.stages.selection.acting.options import Options, babble, draw, encode, encode_postures, find_best
from aginao.stages.selection.acting.rewards import LONG, Rewards
from aginao.stages.selection.acting.sarsa import Sarsa
from aginao.stages.selection.acting.state import State
from aginao.stages.selection.acting.tempo import BOUTS, FRAMES
from aginao.stages.selection.settings import SelectionTables

_YOUTH = 12  # bouts, after which half of the steps have a babble
_DOUBT = 0.23  # of a TD error: by how much an option that was tried once may be better than it seems
_LEAST_ERROR = 1e-6  # so that it explores where nothing has ever paid
_HASTE, _EFFORT = 0.15, 0.3  # what a second of moving costs, of the mean reward and that share of an error
_POOR, _POORER = 0.1, 0.35  # the poverty beyond which it babbles more, and forgets sooner
_COMPANY = 0.6  # of the best deed's gain, which another needs in order to go with it
_RESTLESS = 0.3  # babbles for each deviation of that


class Actor:
    def __init__(self, context: StageContext, tables: SelectionTables, pace: Pace) -> None:
        (table, channels, _, seed), self._settings, self._pace = context, tables.actuators, pace
        self._tempo = tempo = FRAMES if pace.by_frame else BOUTS
        self._policy, self._cues, self._known_cues = table.policy, table.cues, table.cues.copy()
        self._layout, self._learns = layout_of(table.schema), tables.actuators.rate > 0
        self._random, self._source = np.random.default_rng([seed, *b"actor"]), new_source(seed, "options")

        self.intake = Intake.new(len(table.kinds), [own.matches for own in channels.workers])
        self.state = State(table.schema, table.policy.features, tempo.bouts)
        self.rewards = Rewards(table.schema, table.policy.habits[0], self._settings.curiosity, tempo.bouts)
        self._options = options = Options.new(self._layout, pace)
        aims = options.aims(self._layout, pace, tables.sensory.fovea_size)
        self._sarsa = Sarsa(
            table.policy.weights[options.rows], self._layout, options.prior(tempo.state), aims, tempo
        )
        self._usual = np.zeros(len(options.rows), np.float32)  # the mean code of the step's draws
        self._tries, self._count = table.policy.tries[options.rows], itertools.count()

        self.owners = options.dials["actuator"].copy()  # by dial, as the levels are
        self._dials = {own: np.flatnonzero(self.owners == own) for own in np.unique(self.owners).tolist()}
        self.postures = np.array([_first_level(pace.actuators[own]) for own in self.owners.tolist()], float)
        self._before, self._terminated, self._broken = self.postures.copy(), False, True

        # Where only the fovea moves, as over a film, concepts are chosen for the picture's sake alone.
        self._tells = any(pace.actuators[own].kind != ActuatorKind.GAZE for own in self._dials)
        self._errors, self._spans_s = channels.errors, deque[tuple[float, float]](maxlen=tempo.trace + 1)
        self._mixes = np.random.default_rng(0).standard_normal((ERRORS, len(options.rows)))
        self._mixes[0], self._mixes[:, 0] = 0, np.arange(ERRORS) == 0
        push(self._errors, np.zeros(0, ERROR))  # compiles
        threadpool_limits(1)  # more would ignore the pinning, and take the workers' cores

    def reward(self, value: float, terminated: bool, truncated: bool) -> None:
        self.rewards.add_outside(value * self._learns)
        self._terminated |= terminated
        self._broken |= truncated and not terminated

    def interrupt(self) -> None:
        """The step in progress teaches nothing."""
        self._broken = True

    def choose(self, usable: Array, span_s: tuple[float, float]) -> Array:
        """From all that it has taken in, over that span. Returns COMMANDs, the most wanted first."""
        for cue in np.flatnonzero(self._cues != self._known_cues).tolist():
            self._known_cues[cue], features = self._cues[cue], self._layout.of_cue(cue)
            self.state.forget(features)
            self._sarsa.forget(features, cue)
        encode_postures(self._options, self.postures, self._before, self.state.raw)
        self._now = self.state.of(self.intake, self._learns)
        self._values = self._sarsa.weights @ self._now
        self._before, self._targets = self.postures.copy(), self.postures.copy()
        if self._learns:
            self.rewards.add_orders(self.intake.orders())
        self.intake.clear()
        self._spans_s.append(span_s)
        return self._deeds(usable)

    def note(self, deed: Record) -> None:
        """Of a COMMAND that has been carried out."""
        own = self._dials[actuator := int(deed["actuator"])]
        self._targets[own] = deed["levels"][: len(own)] / 255
        if self._pace.actuators[actuator].kind != ActuatorKind.JOINT:  # which is measured
            self.postures[own] = self._targets[own]

    def learn(self) -> None:
        """Once the step's deeds have been carried out or refused."""
        tempo, sarsa, rewards, judged = self._tempo, self._sarsa, self.rewards, not self._broken
        terminated, self._terminated, self._broken = self._terminated, False, False
        if not self._learns:
            return
        code = self._code(self._targets)
        self._tries += code**2 - self._tries * (tempo.bouts / LONG)
        # Or each option's row would learn the worth of the states in which it is the favourite.
        code -= self._usual
        sarsa.judge(rewards.take(judged), judged and terminated, judged and not terminated)
        sarsa.add(self._now, code, float(self._values @ code))
        if (error := sarsa.learn(rewards.mean, self._random)) is not None:
            rewards.add_error(error)
        sarsa.fade(tempo.forgetting + tempo.doubting * max(rewards.poverty - _POORER, 0))
        self._tell_error()
        if next(self._count) % round(1 / tempo.bouts) == 0:
            self._policy.weights[self._options.rows] = sarsa.weights
            self._policy.tries[self._options.rows] = np.maximum(self._tries, 1e-9)  # marks the row as used

    def _code(self, targets: Array) -> Array:
        encode(self._options, targets, self._before, code := np.empty(len(self._values), np.float32))
        return code

    def _deeds(self, usable: Array) -> Array:
        """An option that has seldom been tried gets the benefit of the doubt."""
        random, pace, error = self._random, self._pace, self.rewards.error + _LEAST_ERROR
        doubts = random.standard_normal(len(self._values), np.float32) / np.sqrt(self._tries + 1)
        values = self._values + self._learns * _DOUBT * error * doubts
        haste, (targets, gains) = (
            _HASTE * (max(self.rewards.mean, 0) + _EFFORT * error),
            np.empty((2, len(self.owners))),
        )
        find_best(self._options, values, self.postures, haste, self._source, targets, gains)
        if heat := self._learns * self._tempo.heat * error:
            draw(self._options, values, self.postures, heat, self._source, targets, self._usual)
        wants = {own: gains[dials].sum() / len(dials) for own, dials in self._dials.items() if usable[own]}
        if random.random() < self._babbling():
            babble(
                self._options,
                babbled := int(random.choice(list(wants))),
                self.postures,
                self._source,
                targets,
            )
            # In a bout it goes alone, or another deed would mostly decide the outcome.
            wants = (wants if pace.by_frame else {}) | {babbled: math.inf}
        chosen = sorted(wants, key=wants.__getitem__, reverse=True)
        if not pace.by_frame:
            least = _COMPANY * wants[chosen[0]]
            chosen = [own for own in chosen if wants[own] and wants[own] >= least][: pace.concurrent]
        deeds = np.zeros(len(chosen), COMMAND)
        deeds["actuator"], deeds["levels"] = chosen, 255  # a joint moves at its cap
        for deed, own in zip(deeds, chosen, strict=True):
            deed["levels"][: len(self._dials[own])] = np.rint(255 * targets[self._dials[own]])
            if 0 < wants[own] < math.inf:
                deed["id"] = self._chief_cue(np.where(self.owners == own, targets, self.postures))
        return deeds

    def _babbling(self) -> float:
        eager = _YOUTH / (_YOUTH + self.rewards.age) + _RESTLESS * max(self.rewards.poverty - _POOR, 0)
        return self._settings.least_babbling + self._learns * eager

    def _chief_cue(self, targets: Array) -> int:
        """The id of the actuator concept that speaks most for going there."""
        change = self._code(targets) - self._code(self.postures)
        rows = np.flatnonzero(change)
        says = self._layout.by_cue(change[rows] @ self._sarsa.weights[rows] * self._now)
        return int(self._known_cues[says.argmax()]) * bool(says.max() > 0)

    def _tell_error(self) -> None:
        """Of the step that the trace has just left: as it is, and signed by what was done."""
        if self._tells and (found := self._sarsa.error_of(self._tempo.trace)):
            told = np.array([(self._spans_s[0], found[0] * (self._mixes @ found[1]))], ERROR)
            count_drops(self._errors, 1 - push(self._errors, told))


def _first_level(actuator: ActuatorSpec) -> float:
    """Until it is measured or commanded. A motor starts nearest to 0."""
    if actuator.kind == ActuatorKind.MOTOR:
        return min(max(-actuator.low / (actuator.high - actuator.low), 0), 1)
    return 0 if actuator.kind == ActuatorKind.CHOICE else 0.5
