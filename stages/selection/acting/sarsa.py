"""Sarsa(λ) with linear values, and with step sizes that follow from the states themselves.

A step's TD error changes the weights along its own gradient, divided by that gradient's length and the noise
of a return. So no scale of the features or rewards can make it overshoot. Each remembered step keeps the sum
of its changes, and a replay gives that much back. So going over a step again settles on a ridge regression,
and does not fit its noise.
"""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array
from aginao.shm.policy import MOST_CUES, Layout
from aginao.stages.selection.acting.tempo import Tempo

_REPLAYED, _REPLAY_AGE, _REPLAY_FADING = 4, 20, 0.3  # steps in a row; their mean age; and their lambda
_LOOKING = 6.0  # how far what is learned of looking at a cue in one place carries to all

_STEP = layout(
    reward=np.float64,
    goes_on=np.bool_,  # into the next step, whose value counts
    judged=np.bool_,  # its outcome is known
    value=np.float64,
    change=np.float64,
    trace=np.float64,  # its share of the next TD error
)


class Sarsa:
    def __init__(
        self, weights: Array, layout: Layout, prior: Array, aims: list[tuple[slice, int, Array]], tempo: Tempo
    ) -> None:
        """The prior and the aims are those of the options, whose rows `weights` has."""
        self.weights, self._layout, self._tempo = weights, layout, tempo
        self._prior, self._aims = prior, aims
        size = tempo.memories
        self._states = np.zeros((size, weights.shape[1]), np.float32)
        self._codes = np.zeros((size, len(weights)), np.float32)
        self._sights = np.zeros((size, MOST_CUES), np.float32)  # each cue, where it looked
        self._kernel, self._steps, self._count = np.zeros((size, size)), np.zeros(size, _STEP), 0

    def judge(self, reward: float, terminated: bool, goes_on: bool) -> None:
        """The latest step's outcome. One that is cut short, and neither ends nor goes on, teaches nothing."""
        if self._count:
            self._steps[["reward", "goes_on", "judged"]][self._at(0)] = reward, goes_on, terminated or goes_on

    def add(self, state: Array, code: Array, value: float) -> None:
        self._count += 1
        at = self._at(0)
        self._states[at], self._codes[at], self._steps[at] = state, code, (0, False, False, value, 0, 0)
        bands = self._layout.bands(state)
        self._sights[at] = sum(bands[:, axis] @ (code[rows] @ aims) for rows, axis, aims in self._aims)
        likeness = (self._states @ state) * (self._codes @ (self._prior @ code))
        if self._aims:
            likeness += _LOOKING * (self._sights @ self._sights[at])
        self._kernel[at] = self._kernel[:, at] = likeness

    def learn(self, mean_reward: float, random: np.random.Generator) -> float | None:
        """From the step before the latest. Returns its TD error."""
        tempo, steps = self._tempo, self._steps
        if self._count < 2 or not steps[self._at(1)]["judged"]:
            return None
        before, values = steps["change"].copy(), steps["value"]
        error = self._target(self._at(1), values[self._at(0)], mean_reward) - values[self._at(1)]
        traced = self._extend_trace()
        self._change(traced, error * steps["trace"][traced])
        ages = min(self._count, tempo.memories) - _REPLAYED - 1
        for age in random.exponential(_REPLAY_AGE, tempo.replays * (ages > 0)).tolist():
            self._replay(1 + int(age) % ages, mean_reward)
        self._commit(steps["change"] - before)
        return float(error)

    def error_of(self, age: int) -> tuple[float, Array] | None:
        """All that has been blamed on a step so far, and its code."""
        step = self._steps[at := self._at(age)]
        if age >= self._count or not step["judged"]:
            return None
        return step["change"] * (self._kernel[at, at] + self._tempo.noise), self._codes[at]

    def fade(self, share: float) -> None:
        if share:
            self.weights *= np.float32(1 - share)
            self._steps["value"] *= 1 - share
            self._steps["change"] *= 1 - share

    def forget(self, features: Array, cue: int) -> None:
        self.weights[:, features] = self._states[:, features] = self._sights[:, cue] = 0

    def _at(self, age: Array) -> Array:
        return (self._count - 1 - age) % self._tempo.memories

    def _extend_trace(self) -> Array:
        """By the step before the latest. A dutch trace, which adds only what earlier steps leave to do."""
        tempo, traces = self._tempo, self._steps["trace"]
        traced = self._at(np.arange(1, min(tempo.trace + 1, self._count)))
        traced = traced[: 1 + np.cumprod(self._steps["goes_on"][traced[1:]]).sum()]
        at, earlier = traced[0], traced[1:]
        traces[earlier] *= tempo.discount * tempo.fading
        traces[at] = (1 - traces[earlier] @ self._kernel[at, earlier]) / (self._kernel[at, at] + tempo.noise)
        return traced

    def _target(self, at: int, following: float, mean_reward: float) -> float:
        """Rewards count from their mean, so that no weight has to carry it. An end loses all of that."""
        step, discount = self._steps[at], self._tempo.discount
        return (
            step["reward"]
            - mean_reward
            + discount * (following if step["goes_on"] else -mean_reward / (1 - discount))
        )

    def _replay(self, age: int, mean_reward: float) -> None:
        """Backwards from there, so that each step's return is known."""
        steps, noise = self._steps, self._tempo.noise
        following = steps["value"][self._at(age - 1)]
        for at in self._at(np.arange(age, age + _REPLAYED)).tolist():
            value = target = steps["value"][at]
            if steps["judged"][at]:
                target = self._target(at, following, mean_reward)
                change = (target - value - noise * steps["change"][at]) / (self._kernel[at, at] + noise)
                self._change(np.array([at]), np.array([change]))
            following = value + _REPLAY_FADING * (target - value)

    def _change(self, places: Array, changes: Array) -> None:
        self._steps["change"][places] += changes
        self._steps["value"] += changes @ self._kernel[places]

    def _commit(self, changes: Array) -> None:
        places = np.flatnonzero(changes)
        changes = changes[places].astype(np.float32)
        self.weights += (self._prior @ (self._codes[places].T * changes)) @ self._states[places]
        for rows, axis, aims in self._aims:
            worths = _LOOKING * changes @ self._sights[places]
            self._layout.bands(self.weights)[rows, :, axis] += worths[:, None] * aims[:, None]
