"""Runs jobs in processes on this machine."""

import functools

from aginao.compiler.jit import on_compile
from aginao.pipeline.config.config import Config
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.experiments.process_pool import ProcessPool
from aginao.pipeline.sources.kinds import resolve
from aginao.pipeline.sweep.job import Failure, Job, Outcome, perform
from aginao.pipeline.sweep.source import Source

_SHAPES = (Source("shapes", resolve("shapes")),)
_SMALL = Config().changed({"table.capacity": 1024, "worker.outputs_mb": 8})
_REHEARSAL = Job("rehearsal", {}, _SMALL, _SHAPES, 0.2, _SHAPES, 1, (16, 12), 0, {})

_announce_compiling = functools.cache(lambda: log.info(COMPILING))


class LocalPool(ProcessPool):
    def __init__(self, size: int) -> None:
        super().__init__(size, _perform, _spoils)
        self._compiled = size == 1  # else one worker fills the cache before the others start

    def submit(self, task: Job) -> None:
        if not self._compiled:
            self._compiled = True
            self.run(_REHEARSAL)
        super().submit(task)

    def collect(self) -> list[tuple[Job, Outcome]]:
        return [
            (job, outcome if isinstance(outcome, Outcome) else Failure.of(outcome))
            for job, outcome in super().collect()
        ]

    def run(self, job: Job) -> Outcome:
        """While no other is under way."""
        self.submit(job)
        while not (ended := self.collect()):
            pass
        return ended[0][1]


def _perform(job: Job) -> Outcome:
    with on_compile(_announce_compiling):
        return perform(job)


def _spoils(job: Job, outcome: Outcome) -> bool:
    """Whether the modules that it has imported must not serve another job."""
    return isinstance(outcome, Failure) or any(source.code for source in job.sources)
