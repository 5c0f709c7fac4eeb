"""Hands the user's labels to a running mind. No label reaches it in any other way."""

import math
from collections import deque
from collections.abc import Sequence

from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.recognition.labelling import Label
from aginao.shm.labels import MOST_NAMES, Lesson, Name, encoded, key_of
from aginao.shm.ring import Ring, count_drops, publish, room, vacant_index
from aginao.shm.stage import State
from aginao.stages.naming.vocabulary import Vocabulary

_AHEAD_S = 1.0


class Teacher:
    def __init__(self, plan: Plan, past: State, labels: Sequence[Label] = ()) -> None:
        """Raises what is wrong with the labels, before anything has started."""
        self._config, self._keys = plan.config, set(map(key_of, Vocabulary(past).names.values()))
        self._coming = deque(own for own in labels if own.start_s < (plan.seconds or math.inf))
        self._starts_s = [own.start_s for own in labels]
        self._last: Label | None = None
        if labels:
            self._config.recogniser("teaching")
        for name in {own.name for own in self._coming}:
            self._admit(name)

    def check(self, name: Name) -> None:
        if key_of(name) in self._keys:
            return
        self._config.recogniser("teaching")
        if len(self._keys) == MOST_NAMES:
            raise InputError(f"a mind knows up to {MOST_NAMES} names, and {name!r} would be one more")

    def look(self, ring: Ring, now_s: float) -> None:
        """Sends those of its labels that are nearly due."""
        while self._coming and self._coming[0].start_s < now_s + _AHEAD_S and room(ring):
            _send(ring, self._coming.popleft(), Lesson.BEGINS)

    def teach(self, ring: Ring, label: Label) -> None:
        """One that follows on from the last, with the same name, is the same lesson."""
        self._admit(label.name)
        goes_on = self._last and (self._last.end_s, key_of(self._last.name)) == (
            label.start_s,
            key_of(label.name),
        )
        _send(ring, label, Lesson.GOES_ON if goes_on else Lesson.BEGINS)
        self._last = label

    def forget(self, ring: Ring, name: Name) -> None:
        if key_of(name) not in self._keys:
            raise InputError(f"this mind has no name {name!r}")
        self._keys.remove(key_of(name))
        _send(ring, Label(0, 0, name), Lesson.IS_FORGOTTEN)

    def finish(self, now_s: float) -> None:
        if late := sum(start_s >= now_s - 1e-6 for start_s in self._starts_s):
            log.warning(
                f"{late:,} of the {len(self._starts_s):,} labels start after the run's end at {now_s:.4g} s"
            )

    def _admit(self, name: Name) -> None:
        self.check(name)
        self._keys.add(key_of(name))


def _send(ring: Ring, label: Label, lesson: Lesson) -> None:
    if room(ring):
        ring.records[vacant_index(ring, 0)] = label.start_s, label.end_s, lesson, encoded(label.name)
        publish(ring, 1)
    else:
        count_drops(ring, 1)
