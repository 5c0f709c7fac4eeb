"""Takes the learner's place beside a frozen mind, which still names, is taught and is surprised."""

from collections.abc import Callable

from aginao.shm.stage import MEMORIES, StageContext, State, part, under
from aginao.stages.engine import Teachable, TellSurprise
from aginao.stages.graph.editor import Editor
from aginao.stages.naming.namer import Namer
from aginao.stages.naming.scanner import Scanner
from aginao.stages.selection.learner.evidence import Evidence, listen
from aginao.stages.selection.learner.population import Population
from aginao.stages.selection.learner.replay_buffer import ReplayBuffer
from aginao.stages.selection.learner.surprise import Surprise
from aginao.stages.selection.settings import SelectionTables

_REVIEW_S = 0.025


class Listener(Teachable):
    rests = True

    def __init__(
        self,
        context: StageContext,
        settings: SelectionTables,
        new_scanner: Callable[[], Scanner],
        tell: TellSurprise | None,
    ) -> None:
        table, channels, tally, _ = context
        self._editor = Editor.new(context, settings.learning, settings.removal)
        self._evidence, self._reports = (
            Evidence.new(len(table.concepts), 1, table.kinds),
            channels.workers[0].reports,
        )
        senses = Population(table, 1).senses
        self._evidence.traits["sense"][: len(senses)] = senses
        self._surprise = Surprise(table, self._evidence, tally, tell)
        self._buffer = ReplayBuffer(settings.selection, table.schema, settings.sensory.rich)
        self.namer = Namer(channels, settings.sensory, settings.sensory.rich, new_scanner, self._buffer)
        self._review_s = 0.0

    def step(self, now_s: float) -> float:
        listen(self._editor, self._evidence, self._reports, 0)
        if now_s >= self._review_s:
            self._review_s = now_s + _REVIEW_S
            self._surprise.look(now_s)
            self.namer.listen(now_s)
        return now_s if self.namer.advance(now_s) else self._review_s

    def state(self) -> State:
        """Only what it may have changed."""
        return self.namer.state() | (
            under(MEMORIES, self._buffer.state()) if self._buffer.bytes.any() else {}
        )

    def restore(self, state: State) -> None:
        self._surprise.restore(part("predictors.", state))
        self._buffer.restore(part(MEMORIES, state))
        self.namer.restore(state)
