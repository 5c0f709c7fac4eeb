"""Whose round comes next. A lesser sense has them less often, and so grows fewer concepts."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.devices import PICTURES, Sense
from aginao.shm.stage import State

# The fovea repeats a part of the picture.
_WEIGHTS = {Sense.PIXEL: 1, Sense.SOUND: 1, Sense.FOVEA: 0.2, Sense.JOINT: 0.3}
_OTHER_WEIGHT = 0.1
_STILL_WEIGHTS = 0.2, 1.2  # the least and the most
# An episode of sound or a gauge has many moments. So its rounds are rarer, and each keeps more.
_LENGTHS = np.array([1 if sense in PICTURES else 2 for sense in Sense])
_MOST_LATE = 3


class Turns:
    def __init__(self, round_s: float, even: bool) -> None:
        self._round_s, self._even = round_s, even
        self.lengths = _LENGTHS.astype(float)  # of each sense's last turn, in rounds. A longer one keeps more
        self._weights = np.array([1.0 if even else _WEIGHTS.get(sense, _OTHER_WEIGHT) for sense in Sense])
        self._waited, self._episodes = np.zeros((2, len(Sense)))  # since its last round, and in that

    def keep_time(self, elapsed_s: float, episodes: Array) -> None:
        weights = self._weights * episodes
        self._waited += weights / max(weights.max(), 1e-9) * elapsed_s / self._round_s / _LENGTHS

    def follow_motion(self, events: Array) -> None:
        """By sense, in an episode. Where little of the picture moves, most still edges are its background."""
        if not self._even:
            self._weights[Sense.STILL] = np.clip(
                2 * events[Sense.PIXEL] / max(events[Sense.STILL], 1), *_STILL_WEIGHTS
            )

    def take(self, episodes: Array) -> int | None:
        """A young sense is due as soon as its memories have doubled."""
        due = np.where(episodes > 0, np.where(episodes >= 2 * self._episodes, np.inf, self._waited), 0)
        if due[sense := int(due.argmax())] < 1:
            return None
        self.lengths[sense] = _LENGTHS[sense] * np.clip(self._waited[sense], 1, _MOST_LATE)
        self._waited[sense], self._episodes[sense] = 0, episodes[sense]
        return sense

    def state(self) -> State:
        return {"turns": np.array([self._waited, self._episodes])}

    def restore(self, state: State) -> None:
        if state.get("turns", np.zeros(0)).shape == (2, len(Sense)):
            self._waited[:], self._episodes[:] = state["turns"].clip(0, 1e9)
