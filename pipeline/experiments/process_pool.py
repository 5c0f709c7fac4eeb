"""Runs tasks side by side, each process in a fresh interpreter that ends with this one."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from multiprocessing import resource_tracker
from typing import Any

from aginao.errors import RunError
from aginao.pipeline.console.log import log_to_stderr

START_PATH = list(sys.path)  # before any body's folder is added

_LOOK_S = 0.5
_SAFE_PATH = "PYTHONSAFEPATH"  # keeps the working folder off the path, unless it is empty
_ENVIRONMENT = {
    _SAFE_PATH: "1",
    "OPENBLAS_NUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # loky must not replace a process: see `_Process.begin`
}


class LostWorkerError(RunError):
    pass


class ProcessPool:
    def __init__(
        self,
        size: int,
        function: Callable[[Any], Any],
        spoils: Callable[[Any, Any], bool] = lambda task, result: False,
    ) -> None:
        """A process serves the next task too, unless a task and its result have spoilt it."""
        self._size, self._function, self._spoils = size, function, spoils
        self._processes: list[_Process] = []
        self._busy: dict[Future, _Process] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._size

    def submit(self, task: Any) -> None:
        if len(self._busy) == len(self._processes):
            self._processes.append(_Process())
        process = next(own for own in self._processes if own not in self._busy.values())
        self._busy[process.begin(self._function, task)] = process

    def collect(self) -> list[tuple[Any, Any]]:
        """The tasks that have ended after a short wait, each with its result or its exception."""
        ended = []
        for future in wait(self._busy, _LOOK_S, FIRST_COMPLETED).done:
            process, result = self._busy.pop(future), future.exception() or future.result()
            if isinstance(result, BaseException) or self._spoils(process.task, result):
                status = process.end()
                self._processes.remove(process)
                if isinstance(result, BrokenExecutor):
                    fate = signal.strsignal(-status) if status < 0 else f"status {status}"
                    result = LostWorkerError(f"its worker was lost ({fate})")
            ended.append((process.task, result))
        return ended

    def close(self) -> None:
        """Abandons the tasks that are under way."""
        while self._processes:
            self._processes.pop().end()


class _Process:
    """An executor of its own, since a death fails every task of an executor."""

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor

        with _sheltered():
            resource_tracker.ensure_running()
            self._executor = ProcessPoolExecutor(
                1, initializer=_prepare, initargs=(os.getpid(), START_PATH), env=_ENVIRONMENT
            )
        self._child: Any = None
        self.task: Any = None

    def begin(self, function: Callable[[Any], Any], task: Any) -> Future:
        self.task = task
        children = self._executor._processes
        try:
            future = self._executor.submit(function, task)
        except BrokenExecutor as error:  # it died while idle
            (future := Future()).set_exception(error)
        self._child = self._child or next(iter(children.values()), None)
        # With this end open, loky would wait for ever for the rest of a result whose sender has died.
        self._executor._result_queue._writer.close()
        return future

    def end(self) -> int:
        self._executor.shutdown(kill_workers=True)
        return (self._child and self._child.exitcode) or 0


@contextlib.contextmanager
def _sheltered() -> Iterator[None]:
    """For the trackers that remove loky's semaphores: from a hangup, and from a user's signal.py."""
    mask, safe = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP]), os.environ.get(_SAFE_PATH, "")
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        os.environ[_SAFE_PATH] = safe
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _prepare(parent: int, path: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent says when to stop
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    sys.path[:] = START_PATH[:] = path  # loky hands on the parent's present one
    del os.environ[_SAFE_PATH]
    log_to_stderr()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_LOOK_S)
    os._exit(0)
