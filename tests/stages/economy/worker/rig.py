"""A worker on a small table that the test builds, with a clock that the test moves."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import record
from aginao.nao.anatomy import NAO
from aginao.pipeline.config.config import Config
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.stage import StageContext
from aginao.shm.table import Kind, Table, outgoing
from aginao.stages.codelet.assembly import assemble
from aginao.stages.economy.dispatch import Dealer
from aginao.stages.economy.settings import (
    EconomySettings,
    WorkerSettings,
)
from aginao.stages.economy.worker.outputs import FIRST_WORD
from aginao.stages.economy.worker.stage import Executor
from aginao.stages.graph import editing as graph
from aginao.stages.graph.editor import Editor
from aginao.stages.graph.tally import TALLY
from aginao.stages.runtime import lifecycle
from aginao.stages.runtime.lifecycle import NOWHERE, State, runtime_counts
from tests.numbering import RICH, Sense

PIXEL = int(Sense.PIXEL)
TICK_MS = 5
COPY = "APPENDV var1 | RET"

_RINGS = defaultdict(lambda: 4, packets=1024, reports=8192)
_SMALL = {"cohorts": 1024, "sleepers": 1024, "outputs_mb": 1}


class Output(NamedTuple):
    place: tuple[int, int]
    words: tuple[int, ...]
    resources: int
    ended_ms: int


class Rig:
    size, rich = (2, 1), False

    def __init__(self, workers=1, **changes):
        economy = {key: changes.pop(key) for key in EconomySettings.model_fields if key in changes}
        self.economy, self.settings = EconomySettings(**economy), WorkerSettings(**_SMALL | changes)
        self.table, self.channels = (
            Table.carve(Memory(), 64, schema := RICH if self.rich else NAO),
            Channels(Memory(), schema, self.size, workers, _RINGS),
        )
        config, context = Config(), StageContext(self.table, self.channels, record(TALLY))
        self.learner = Editor.new(context, config.learning, config.removal, config.learning.credit)
        graph.open_table(self.learner, self.rich)
        self.table.concepts["explore_probability"][PIXEL] = 0
        self.executors = [self.new_executor(number, record(lifecycle.TALLY)) for number in range(workers)]
        self.tally, self.now_ms = self.executors[0].tally, 0

    def new_executor(self, number, tally):
        return Executor(
            StageContext(self.table, self.channels, tally), self.economy, self.settings, number=number
        )

    def concept(self, listing, *sources, value=1.0, bits=0.0, aims=(), callee=None):
        """A source for each input; `|` parts the lines. With no sources, nothing launches it."""
        self.learner.draft[:] = 0
        draft = self.learner.draft[0]
        codelet = assemble(listing.replace("|", "\n"), inputs=max(1, len(sources)))
        draft["kind"], draft["codelet"] = Kind.CODELET, codelet.to_record()
        for number, aim in enumerate(aims):
            draft["aims"][number] = aim
        if callee is not None:
            draft["callee"], draft["callee_id"] = callee, self.table.concepts["id"][callee]
        slot = graph.add_concept(self.learner)
        self.table.concepts["explore_probability"][slot] = 0
        for number, source in enumerate(sources):
            self.link(source, slot, number, value[number] if isinstance(value, tuple) else value, bits)
        if sources:
            graph.activate(self.learner, slot)
        return slot

    def link(self, source, target, number=0, value=1.0, bits=0.0):
        graph.add_link(self.learner, source, target, number)
        link = self.table.links[self.last_link(source)]
        link["value"], link["trial_left"], link["bits"] = value, 0, bits
        graph.publish_weight(self.learner, self.last_link(source))

    def last_link(self, source):
        return outgoing(self.table, source, int(self.table.concepts["links"][source]) - 1)

    def watched(self, *arguments, **options):
        """A concept whose outputs are kept, because it has a link, though one that is never drawn."""
        slot = self.concept(*arguments, **options)
        graph.add_link(self.learner, slot, self.concept("EXIT"), 0)
        return slot

    def sense(self, *events, worker=0, packet_events=1024, stream=0):
        """Events are (row, col, Y), in scan order."""
        columns = np.zeros((5, len(events)), np.int16)
        columns[:3] = np.transpose(events)
        dealer = Dealer([self.channels.workers[worker].packets], packet_events)
        assert dealer.room() >= len(events)
        dealer.deal(PIXEL, self.now_ms / 1000, columns, len(events), stream)

    def work(self, budget=1 << 30):
        results = [executor.work(self.now_ms / 1000, budget) for executor in self.executors]
        return results[0]

    def run(self, ms=0):
        """Work now, and at every tick for `ms`."""
        self.work()
        for _ in range(ms // TICK_MS):
            self.now_ms += TICK_MS
            self.work()

    def outputs(self, slot, worker=0):
        store, found = self.executors[worker].worker.outputs, []
        for batch in store.batches[store.batches["concept_id"] == self.table.concepts["id"][slot]]:
            words = store.words[batch["start"] :][: (FIRST_WORD + batch["width"]) * batch["runtimes"]]
            ended_ms = round(1000 * batch["ended_s"])
            for resources, row, column, size, *vector in words.reshape(-1, batch["runtimes"]).T.tolist():
                found.append(Output((row, column), tuple(vector[:size]), resources, ended_ms))
        return found

    def words(self, slot, worker=0):
        return [output.words for output in self.outputs(slot, worker)]

    def reported(self, link, field):
        reports = self.channels.workers[0].reports.records
        return reports[field][reports["link"] == link].sum()

    def counts(self):
        """The counts that are not zero, which always add up."""
        counts = runtime_counts(self.tally)
        assert 2 * counts["created"] == sum(counts.values())
        return {name: count for name, count in counts.items() if count}


def transitions(tally):
    """Runtimes by (state before, state after), with "-" for none."""
    names, matrix = {**{state: state.name for state in State}, NOWHERE: "-"}, tally["transitions"]
    return {(names[before], names[after]): matrix[before, after] for before, after in np.argwhere(matrix)}


def line(count, luminance=0):
    return [(0, column, luminance) for column in range(count)]
