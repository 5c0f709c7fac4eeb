"""A second process for a measurement, pinned to a CPU of its own."""

import contextlib
import ctypes
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from aginao.errors import RunError
from aginao.pipeline.bench.workload import SkippedError

CONTEXT = multiprocessing.get_context("spawn")
_PR_SET_PDEATHSIG = 1


def two_cpus() -> tuple[int, int]:
    """On different cores, if there are any."""
    first, *others = sorted(os.sched_getaffinity(0))
    if not others:
        raise SkippedError("it needs two CPUs")
    return first, min(others, key=lambda cpu: core_of(cpu) == core_of(first))


def core_of(cpu: int) -> str:
    try:
        return Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list").read_text()
    except OSError:
        return str(cpu)


@contextlib.contextmanager
def pinned_process(cpu: int, serve: Callable[..., None], *arguments: Any) -> Iterator[Connection]:
    """Runs `serve(connection, *arguments)` until the block ends."""
    ours, theirs = CONTEXT.Pipe()
    process = CONTEXT.Process(target=_main, args=(cpu, serve, theirs, *arguments), daemon=True)
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited: Ctrl-C is ours to act on
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, previous)
        theirs.close()
    try:
        yield ours
    except (EOFError, ConnectionError):
        raise RunError("a process of the benchmark ended early") from None
    finally:
        process.kill()
        process.join()
        ours.close()


def _main(cpu: int, serve: Callable[..., None], *arguments: Any) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    os.sched_setaffinity(0, {cpu})
    with contextlib.suppress(EOFError):
        serve(*arguments)
