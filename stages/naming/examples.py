"""What the senses took in while a name was taught. It is kept, so that later concepts can be tried on it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.events import Events
from aginao.shm.messages import MAX_MOMENT_EVENTS
from aginao.shm.stage import State
from aginao.stages.naming.recent import Stretch
from aginao.stages.naming.windows import Windows

MOST_EXAMPLES, MOST_GLANCES = 2048, 512  # of sight, and of each other sense
MOST_BYTES = 256 << 20  # likewise
_LONGEST_S, _MOST_NUMBER = 10, 1 << 20
_HEAD = 6  # of a saved moment: its example, sense, number, milliseconds, events and words


@dataclass(eq=False)
class Example:
    name: int
    length_s: float
    stretch: Stretch
    roots: dict[int, tuple[Array, Array]] = field(
        default_factory=dict
    )  # by sense: ids, and their counts' roots

    @classmethod
    def of(cls, name: int, length_s: float, stretch: Stretch) -> "Example":
        return cls(
            name, length_s, {sense: [_packed(one, own[0]) for one in own] for sense, own in stretch.items()}
        )

    @property
    def nbytes(self) -> int:
        return sum(events.words.nbytes for own in self.stretch.values() for events in own)


class Examples:
    def __init__(self, windows: Windows, extents: dict[int, tuple[int, int, int]]) -> None:
        """`extents` has each sense's rows, columns and words."""
        self._windows, self._extents = windows, extents
        self.by_group: dict[int, list[Example]] = {}
        self._bytes, self._random = Counter[int](), np.random.default_rng(0)

    def add(self, example: Example) -> None:
        """The name with most examples makes room, so a new name never pushes out an old one."""
        sense, sight = next(iter(example.stretch)), self._windows.sight
        own = self.by_group.setdefault(group := sight[0] if sense in sight else sense, [])
        own.append(example)
        self._bytes[group] += example.nbytes
        most = MOST_GLANCES if self._windows.several and group == sight[0] else MOST_EXAMPLES
        while len(own) > most or self._bytes[group] > MOST_BYTES:
            ((name, count),) = Counter(one.name for one in own).most_common(1)
            at = [at for at, one in enumerate(own) if one.name == name][self._random.integers(count)]
            self._bytes[group] -= own.pop(at).nbytes

    def forget(self, name: int) -> None:
        for group, own in self.by_group.items():
            own[:] = [one for one in own if one.name != name]
            self._bytes[group] = sum(one.nbytes for one in own)

    def state(self, others: list[Example]) -> State:
        every = [*(one for own in self.by_group.values() for one in own), *others]
        moments = [(at, one) for at, own in enumerate(every) for part in own.stretch.values() for one in part]
        heads = [
            (at, one.sense, one.number, round(1000 * one.time_s), *one.words.shape[::-1])
            for at, one in moments
        ]
        return {
            "names": np.array([own.name for own in every], np.int64),
            "lengths_s": np.array([own.length_s for own in every], float),
            "moments": np.array(heads, np.int32).reshape(-1, _HEAD),
            "words": np.concatenate([np.zeros(0, np.uint8), *(one.words.ravel() for _, one in moments)]),
        }

    def restore(self, state: State, names: Collection[int]) -> bool:
        """All or none, since compiled code trusts them. Returns whether there were any."""
        own = self.state([])
        if state.keys() != own.keys() or any(state[key].shape[1:] != own[key].shape[1:] for key in own):
            return False
        moments, words, count = state["moments"], state["words"], len(state["names"])
        typed = (
            moments.dtype == np.int32 and words.dtype.kind == "u" and words.ndim == state["names"].ndim == 1
        )
        if not (
            typed
            and state["lengths_s"].shape == (count,)
            and ((moments >= 0) & (moments < _MOST_NUMBER)).all()
        ):
            return False
        stretches, at = dict[int, Stretch](), 0
        for example, sense, number, time_ms, events, width in moments.tolist():
            part, at = words[at : at + events * width], at + events * width
            if (
                example >= count
                or len(part) < events * width
                or not self._fits(sense, part.reshape(width, events))
            ):
                return False
            found = Events(sense, time_ms / 1000, number, 0, part.reshape(width, events))
            stretches.setdefault(example, {}).setdefault(sense, []).append(found)
        for example, stretch in stretches.items():
            if (name := int(state["names"][example])) in names:
                self.add(Example.of(name, float(state["lengths_s"][example].clip(0, _LONGEST_S)), stretch))
        return bool(stretches)

    def _fits(self, sense: int, words: Array) -> bool:
        rows, columns, width = self._extents.get(sense, (0, 0, -1))
        if len(words) != width or not 0 < words.shape[1] <= MAX_MOMENT_EVENTS:
            return False
        rising = (np.diff(words[0].astype(np.int64) * columns + words[1]) > 0).all()
        return bool(rising and words[0].max() < rows and words[1].max() < columns and words[2:].max() < 256)


def _packed(events: Events, first: Events) -> Events:
    words = events.words.astype(np.uint8 if events.words[:2].max() < 256 else np.uint16)
    return Events(events.sense, events.time_s - first.time_s, events.number - first.number, 0, words)
