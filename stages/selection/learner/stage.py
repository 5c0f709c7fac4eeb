"""The learner's step: listen to the workers, learn from the body's deeds, and grow the mind a little."""

from collections.abc import Callable

from threadpoolctl import threadpool_limits

from aginao.compiler.jit import compiled, precompile
from aginao.shm.ring import compile_consumer
from aginao.shm.stage import StageContext, State
from aginao.stages.acting.deeds import Deeds
from aginao.stages.engine import OwnRule, Teachable
from aginao.stages.graph.clock import advance_clock
from aginao.stages.graph.editing import open_table
from aginao.stages.graph.editor import Editor
from aginao.stages.graph.tally import VALUES
from aginao.stages.naming.namer import Namer
from aginao.stages.naming.scanner import Scanner
from aginao.stages.phases import begin_step
from aginao.stages.selection.acting.cues import Cues
from aginao.stages.selection.acting.paper_rule import PaperRule
from aginao.stages.selection.learner.budget import Efforts
from aginao.stages.selection.learner.evidence import Evidence, listen, settle
from aginao.stages.selection.learner.growth import Growth, enter_phase
from aginao.stages.selection.learner.replay_buffer import ReplayBuffer
from aginao.stages.selection.settings import SelectionTables

_REVIEW_S = 0.025
_SETTLE_S = 1.0  # how far the table's counts of uses may lag; less at first, for a short run


class Selector(Teachable):
    rests = True

    def __init__(
        self,
        context: StageContext,
        settings: SelectionTables,
        efforts: Efforts,
        rule: str | OwnRule,
        new_scanner: Callable[[], Scanner],
    ) -> None:
        table, channels, self.tally, _ = context
        self.editor, self._workers = (
            Editor.new(context, settings.learning, settings.removal),
            channels.workers,
        )
        open_table(self.editor, settings.sensory.rich)
        self._evidence = Evidence.new(len(table.concepts), len(self._workers), table.kinds)
        self._buffer = ReplayBuffer(settings.selection, table.schema, settings.sensory.rich)
        deeds = Deeds.new(settings.actuators, channels)
        self._acting: Cues | PaperRule = (
            Cues(self.editor, deeds, self._evidence)
            if settings.actuators.by_values
            else PaperRule(self.editor, deeds, self._evidence)
        )
        self.growth = Growth(
            context, settings, self.editor, self._evidence, efforts, rule, self._buffer, self._acting.review
        )
        self.namer = Namer(channels, settings.sensory, settings.sensory.rich, new_scanner, self._buffer)
        self._episodes, self._errors = channels.episodes, channels.errors
        compile_consumer(self._episodes)
        compile_consumer(self._errors)
        self._review_s = self._settle_s = 0.0
        threadpool_limits(1)  # more would ignore the pinning, and take the workers' cores
        precompile(settle, self.editor, self._evidence)
        precompile(_keep_time, self.editor, 0.0)
        precompile(listen, self.editor, self._evidence, channels.workers[0].reports, 0)

    def step(self, now_s: float) -> float:
        _keep_time(self.editor, float(now_s))
        self._acting.begin_step()
        self.stand_by()
        if now_s >= self._settle_s:
            self._settle_s = min(now_s + _SETTLE_S, 2 * now_s)
            settle(self.editor, self._evidence)
        if now_s >= self._review_s:
            self._acting.look(now_s)
            self.namer.listen(now_s)
            self.namer.announce(now_s)
            self._buffer.take(self._episodes, self.namer.taught_during)
            self._buffer.take_errors(self._errors)
            self._review_s = now_s if self.growth.advance(now_s) else now_s + _REVIEW_S
        enter_phase(self.editor, VALUES)
        due_s = min(self._acting.end_step(), self._review_s)
        return now_s if self.namer.advance(now_s) else due_s

    def stand_by(self) -> None:
        for number, rings in enumerate(self._workers):
            listen(self.editor, self._evidence, rings.reports, number)

    def state(self) -> State:
        return self.growth.state() | self.namer.state()

    def restore(self, state: State) -> None:
        self.growth.restore(state)
        self.namer.restore(state)

    def flush(self) -> None:
        settle(self.editor, self._evidence)

    def close(self) -> None:
        self.flush()


@compiled
def _keep_time(editor: Editor, now_s: float) -> None:
    begin_step(editor.tally.stopwatch, VALUES)
    advance_clock(editor, now_s)
