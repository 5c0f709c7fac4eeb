"""Runs jobs in processes on this machine.

The standard library's pools either break as a whole or hang when one process dies, so this has its own.
"""

import contextlib
import signal
import subprocess
from multiprocessing.connection import Connection, Pipe, wait

from aginao.pipeline.config.config import Config
from aginao.pipeline.runner.spawning import environment, python_command
from aginao.pipeline.sources.kinds import resolve
from aginao.pipeline.sweep.job import Failure, Job, Outcome
from aginao.pipeline.sweep.packing import pack, unpack
from aginao.pipeline.sweep.source import Source

_SHAPES = (Source("shapes", resolve("shapes")),)
_SMALL = Config().changed({"table.capacity": 1024, "worker.outputs_mb": 8})
_REHEARSAL = Job("rehearsal", {}, _SMALL, _SHAPES, 0.2, _SHAPES, 1, (16, 12), 0)


class LocalPool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._compiled = size == 1  # else one worker fills the cache before the others start

    def has_room(self) -> bool:
        return len(self._busy()) < self._size

    def submit(self, job: Job) -> None:
        if not self._compiled:
            self._compiled = True
            self.submit(_REHEARSAL)
            self.collect()
        if len(self._busy()) == len(self._workers):
            self._workers.append(_Worker())
        next(worker for worker in self._workers if not worker.job).begin(job)

    def collect(self) -> list[tuple[Job, Outcome]]:
        ready = wait([worker.connection for worker in self._busy()])
        ended = [worker.finish() for worker in self._busy() if worker.connection in ready]
        self._workers = [worker for worker in self._workers if not worker.connection.closed]
        return ended

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()

    def _busy(self) -> list["_Worker"]:
        return [worker for worker in self._workers if worker.job]


class _Worker:
    def __init__(self) -> None:
        self.job: Job | None = None
        self.connection: Connection
        self.connection, theirs = Pipe()
        with theirs:  # a fresh interpreter in its own group, out of Ctrl-C's reach
            self._process = subprocess.Popen(
                python_command("aginao.pipeline.sweep.worker", str(theirs.fileno())),
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=environment(),
                process_group=0,
            )

    def begin(self, job: Job) -> None:
        self.job = job
        with contextlib.suppress(ConnectionError):  # it has died, as `finish` will find
            self.connection.send_bytes(pack(job))

    def finish(self) -> tuple[Job, Outcome]:
        job, self.job = self.job, None
        assert job
        try:
            outcome = unpack(self.connection.recv_bytes())
        except (EOFError, OSError):
            status = self.end()
            fate = signal.strsignal(-status) if status < 0 else f"status {status}"
            return job, Failure(f"its worker was lost ({fate})")
        if isinstance(outcome, Failure) or any(source.code for source in job.sources):
            self.end()  # the modules that it has imported must not serve another job
        return job, outcome

    def end(self) -> int:
        with self._process, self.connection:
            self._process.kill()
        return self._process.returncode
