"""Whose round comes next. A lesser sense has them less often, and so grows fewer concepts."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.schema import Schema, SenseKind
from aginao.shm.stage import State

_STILL_WEIGHTS = 0.2, 1.2  # the least and the most
_MOST_LATE = 3


class Turns:
    def __init__(self, schema: Schema, round_s: float, even: bool) -> None:
        self._round_s, senses = round_s, schema.senses
        # An episode of sound or a gauge has many moments. So its rounds are rarer, and each keeps more.
        self._usual_lengths = np.array([1 if sense.is_picture else 2 for sense in senses])
        self._rarities = self._usual_lengths.copy()
        self.lengths = self._usual_lengths.astype(float)  # of each sense's last turn, in rounds
        if schema.coarse:  # the frame's two resolutions take turns
            self._rarities[[sense.is_in_frame for sense in senses]] = 2
        self._weights = np.array([1.0 if even else sense.weight for sense in senses])
        self._waited, self._episodes = np.zeros((2, len(senses)))  # since its last round, and in that
        self._cameras = {
            still: schema.sense_names.index(senses[still].camera)
            for still in schema.of_kind(SenseKind.STILL)
            if not even
        }

    def keep_time(self, elapsed_s: float, episodes: Array) -> None:
        weights = self._weights * episodes
        self._waited += weights / max(weights.max(), 1e-9) * elapsed_s / self._round_s / self._rarities

    def follow_motion(self, events: Array) -> None:
        """By sense, in an episode. Where little of the picture moves, most still edges are its background."""
        for still, camera in self._cameras.items():
            self._weights[still] = np.clip(2 * events[camera] / max(events[still], 1), *_STILL_WEIGHTS)

    def take(self, episodes: Array) -> int | None:
        """A young sense is due as soon as its memories have doubled."""
        due = np.where(episodes > 0, np.where(episodes >= 2 * self._episodes, np.inf, self._waited), 0)
        if due[sense := int(due.argmax())] < 1:
            return None
        self.lengths[sense] = self._usual_lengths[sense] * np.clip(self._waited[sense], 1, _MOST_LATE)
        self._waited[sense], self._episodes[sense] = 0, episodes[sense]
        return sense

    def state(self) -> State:
        return {"turns": np.array([self._waited, self._episodes])}

    def restore(self, state: State) -> None:
        turns = state.get("turns", np.zeros(0))
        if turns.ndim == len(turns) == 2 and (known := turns.shape[1]) <= len(self._waited):
            self._waited[:known], self._episodes[:known] = turns.clip(0, 1e9)
