"""The generator's stage: the drafter keeps the learner's ring of codelets full."""

from aginao.compiler.jit import precompile
from aginao.shm.stage import Stage, StageContext
from aginao.stages.generator.generator import Generator, step
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.stage import REST_S


class Producer(Stage):
    def __init__(self, context: StageContext, settings: GeneratorSettings) -> None:
        table, channels, self._tally, seed = context
        self._generator = Generator.new(settings, channels.codelets, table.hash_pool, seed)
        self._rested_s = 0.0
        precompile(step, self._generator)

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            count = step(self._generator)
            self._tally["codelets"] += count
            self._rested_s = now_s if count else now_s + REST_S
        return self._rested_s
