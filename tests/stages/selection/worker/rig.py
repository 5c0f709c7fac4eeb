"""Workers that take whole moments, on a small table that the test builds."""

from collections import Counter

import numpy as np

from aginao.shm.messages import REPORT, Jump, Stream
from aginao.shm.ring import pop
from aginao.shm.stage import StageContext
from aginao.shm.table import MAX_SOURCES
from aginao.stages.selection.dispatch import Broadcaster
from aginao.stages.selection.settings import EventRateSettings
from aginao.stages.selection.worker.stage import Dataflow
from tests.numbering import EVENT_WORDS, Sense
from tests.stages.economy.worker import rig

SIZE = (64, 48)
THERE = "SIZE A,var2 | FLAGS A | EXITZ | APPENDV var1 | RET"
ABSENT = THERE.replace("EXITZ", "EXITNZ")


class Rig(rig.Rig):
    size, rich = SIZE, True

    def __init__(self, workers=1, acts=False, **changes):
        self._extents = dict.fromkeys(Sense, SIZE[::-1]) if acts else None
        super().__init__(workers, **changes)
        self._sender = Broadcaster(
            EventRateSettings(), self.table.schema, [rings.packets for rings in self.channels.workers]
        )

    def new_executor(self, number, tally):
        context = StageContext(self.table, self.channels, tally)
        return Dataflow(context, self.economy, self.settings, number=number, extents=self._extents)

    def join(self, listing, first, second, aim, tolerance=0, lag_tolerance=0, home=0, third=None):
        partners = [second] if third is None else [second, third]
        slot = self.concept(listing, first, *partners, aims=[(0, 0, 0), *[aim] * len(partners)])
        concept = self.table.concepts[slot]
        concept["tolerance"], concept["lag_tolerance"], concept["home"] = tolerance, lag_tolerance, home
        return slot

    def moment(self, events, sense=Sense.PIXEL, after_ms=33):
        """Each event is its words. Returns the reports."""
        self.now_ms += after_ms
        columns = np.array(sorted(events) or np.zeros((0, 5)), np.int16).T.copy()
        self._sender.send(sense, self.now_ms / 1000, columns, len(events), Jump.NONE)
        heard = []
        for executor, rings in zip(self.executors, self.channels.workers, strict=True):
            executor.work(self.now_ms / 1000, 1 << 30)
            buffer = np.zeros(len(rings.reports.records), REPORT)
            heard.append(buffer[: pop(rings.reports, buffer)])
        reports = np.concatenate(heard, dtype=REPORT)
        return reports[reports["link"] >= 0]


def summed(reports, field="matched", stream=Stream.ORDINARY):
    """By slot."""
    sums = Counter()
    for report in reports[reports["stream"] == stream]:
        sums[int(report["link"]) // MAX_SOURCES] += int(report[field])
    return sums


def pixels(*places):
    return [(row, column, 100, 128, 128) for row, column in places]


def random_event(random, sense, row, column):
    return [row, column, *random.choice([0, 1, 99, 100, 101, 200, 255], len(EVENT_WORDS[sense]) - 2).tolist()]


def nearest(outputs, place, aim, tolerance, lag_tolerance, picture):
    """By brute force. `outputs` has, for each moment so far, the vectors by place."""
    found = []
    for lag in range(max(aim[2] - lag_tolerance, 0), min(aim[2] + lag_tolerance + 1, len(outputs))):
        for (row, column), vector in outputs[-1 - lag].items():
            down, right = row - place[0] - aim[0], column - place[1] - aim[1]
            if abs(down) <= tolerance * picture and abs(right) <= tolerance:
                found.append((down**2 + right**2, down, right, abs(lag - aim[2]), -lag, vector))
    return min(found)[-1] if found else []
