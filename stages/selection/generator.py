"""The generator's stage: the grammar keeps the learner's ring of codelets full."""

from aginao.shm.stage import Stage, StageContext
from aginao.stages.generator.stage import REST_S
from aginao.stages.selection.grammar import Grammar, produce
from aginao.stages.selection.settings import GrammarSettings


class GrammarProducer(Stage):
    rests = True

    def __init__(self, context: StageContext, settings: GrammarSettings) -> None:
        table, channels, self._tally, seed = context
        self._grammar = Grammar.new(settings, channels.codelets, channels.shares, table.hash_pool, seed)
        self._rested_s = 0.0

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            self._tally["codelets"] += produce(self._grammar)
            self._rested_s = now_s + REST_S
        return self._rested_s
