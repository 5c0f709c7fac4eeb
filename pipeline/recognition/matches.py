"""What has matched in a running engine since the last look, and where. It takes nothing from the rings."""

from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.errors import InputError
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.events import Events, Tap, whole_moments
from aginao.shm.messages import Stream
from aginao.shm.schema import PIXEL
from aginao.shm.table import MAX_SOURCES, Kind, proven
from aginao.stages.naming.scanner import Scanner
from aginao.stages.sensory.sight import eyes_of

_LEAD_MOMENTS = 256  # that are kept for the concepts that look back


class Counts:
    def __init__(self, wiring: Wiring) -> None:
        self._table, self._taps = wiring.table, [Tap(own.reports) for own in wiring.channels.workers]
        self._by_slot, self._edition = np.zeros(len(self._table.concepts), np.int32), -1
        self._found = np.empty((len(wiring.channels.workers[0].reports.records), 2), np.int32)

    @property
    def missed(self) -> int:
        return sum(tap.missed for tap in self._taps)

    def gather(self) -> None:
        """Before the rings come round."""
        for number, tap in enumerate(self._taps):
            if tap.waiting:  # a tap reads again if it was lapped, so nothing is added until it is done
                read = partial(_read, len(self._table.links), len(self._by_slot), number, self._found)
                _add(self._by_slot, self._found, tap.take(read))

    def take(self) -> tuple[Array, Array]:
        """The ids of the senses and the proven concepts, and their matches so far."""
        table = self._table
        if (edition := int(table.header["edition"])) != self._edition:
            known = proven(table)
            self._edition, self._slots = (
                edition,
                np.flatnonzero(known | (table.concepts["kind"][: len(known)] == Kind.SENSOR)),
            )
            self._ids = table.concepts["id"][self._slots]
            self._ids.flags.writeable = False
        counts = self._by_slot.take(self._slots)
        self._by_slot[: int(table.header["end"])] = 0
        return self._ids, counts


class Places:
    """Found only when they are asked for, by running a concept again on the events."""

    def __init__(self, wiring: Wiring) -> None:
        config, channels = wiring.plan.config, wiring.channels
        self._wiring, self._tap = wiring, Tap(channels.workers[0].packets)
        self._sight, self._step = channels.schema.sight, eyes_of(config.sensory, channels, PIXEL)[PIXEL].step
        self._past, self._new = deque[Events](maxlen=_LEAD_MOMENTS), list[Events]()
        self._scanner: Scanner | None = None
        self._edition = -1

    def gather(self) -> None:
        if self._tap.waiting:
            self._new += self._tap.take(whole_moments)

    def take(self) -> tuple[Sequence[Events], Sequence[Events]]:
        """The moments before, and those since the last time."""
        past, new, self._new = tuple(self._past), self._new, []
        self._past += new
        return past, new

    def find(
        self, concept_id: int, past: Sequence[Events], new: Sequence[Events], zoom: tuple[float, float]
    ) -> Array:
        """A row for each match. Those of the whole picture are in pixels."""
        scanner = self._fresh_scanner()
        (slot,) = scanner.select(np.array([concept_id]))
        if slot < 0:
            raise InputError(f"this mind has no proven concept {concept_id}")
        scanner.forget()
        for events in past[-len(self._wiring.table.kinds) * (scanner.lead() + 1) :]:
            scanner.run(events)
        found = [np.zeros((0, 2), np.int64)]
        for events in new:
            scanner.run(events)
            places = scanner.places(slot).T
            if events.sense in self._sight:
                places = ((places * self._step + 0.5) * zoom).astype(np.int64)
            found.append(places)
        return np.concatenate(found)

    def _fresh_scanner(self) -> Scanner:
        table, channels = self._wiring.table, self._wiring.channels
        if self._scanner is None:
            self._scanner = self._wiring.plan.config.recogniser("places").scanner(
                table, (channels.width, channels.height)
            )
        if (edition := int(table.header["edition"])) != self._edition:
            self._edition = edition
            self._scanner.refresh()
        return self._scanner


@compiled
def _read(links: int, slots: int, worker: int, found: Array, reports: Array, first: int, end: int) -> int:
    """Fills rows of `found` with a slot and its matches, and returns how many."""
    count = 0
    for number in range(first, end):
        report = reports[number & len(reports) - 1]
        link = report.link + 0  # once, since the worker may be writing over it
        is_sense = -slots <= link < 0 and worker == 0  # each reports the same events
        if is_sense or (0 <= link < links and report.stream == Stream.ORDINARY):
            found[count, 0], found[count, 1] = -1 - link if is_sense else link // MAX_SOURCES, report.matched
            count += 1
    return count


@compiled
def _add(by_slot: Array, found: Array, count: int) -> None:
    for row in range(count):
        by_slot[found[row, 0]] += found[row, 1]
