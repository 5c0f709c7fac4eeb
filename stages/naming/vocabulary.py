"""The names that a mind has been taught, as they are saved with it."""

import contextlib
import hashlib

import numpy as np

from aginao.errors import InputError
from aginao.shm.labels import MOST_NAMES, Name, checked_name, decoded, encoded, key_of
from aginao.shm.stage import MEMORIES, State

NAMES = "names."  # begins the names of the arrays that hold what was taught
EXAMPLES = f"{MEMORIES}examples."  # and of those that hold what was sensed meanwhile
MOST_NUMBER = 1 << 48


def number_of(name: Name) -> int:
    """It follows from the name alone, so that the memories fit any checkpoint of a run."""
    return int.from_bytes(hashlib.sha256(key_of(name).encode()).digest()) % MOST_NUMBER


class Vocabulary:
    def __init__(self, state: State) -> None:
        self.names: dict[int, Name] = {}  # by number, in the order in which they were first taught
        # Of all lessons. Those that were forgotten count too, since they have shaped the concepts.
        self.seconds = float(state.get(f"{NAMES}seconds", np.zeros(0)).clip(0, 1e12).sum())
        with contextlib.suppress(InputError, ValueError, TypeError, RecursionError):
            for name in decoded(state.get(f"{NAMES}text", np.zeros(0)).tobytes()) or ():
                self.add(checked_name(name))

    def add(self, name: Name) -> bool:
        """Returns whether there was room. The first spelling stands."""
        if len(self.names) < MOST_NAMES:
            self.names.setdefault(number_of(name), name)
        return number_of(name) in self.names

    def state(self) -> State:
        text = np.frombuffer(encoded([*self.names.values()]), np.uint8)
        return {f"{NAMES}text": text, f"{NAMES}seconds": np.array([self.seconds])}
