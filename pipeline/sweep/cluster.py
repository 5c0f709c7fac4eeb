"""Runs jobs on an existing Dask cluster."""

import contextlib
import logging
import multiprocessing
import pickle
import queue
import re
import threading
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from aginao.errors import InputError, RunError
from aginao.pipeline.console.log import log
from aginao.pipeline.sweep.job import Failure, Job, Outcome
from aginao.pipeline.sweep.local import LocalPool

_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-f:.]+\]):([0-9]{1,5})", re.ASCII)
_CONNECT_S, _LOOK_S = 3, 1.0
_DOWNLOADS = 3  # of one result, over connections that break


class ClusterPool:
    def __init__(self, address: str, size: int) -> None:
        self._address, self._size = address, size
        self._client = _connect(address)
        self._jobs: dict[Any, Job] = {}
        self._ended: deque[Any] = deque()
        self._downloading: set[Any] = set()
        self._news: queue.SimpleQueue[tuple[Any, Outcome] | None] = queue.SimpleQueue()
        self._deserted = False

    def has_room(self) -> bool:
        return len(self._jobs) < self._size

    def submit(self, job: Job) -> None:
        self._check_scheduler()
        name = f"aginao-{uuid.uuid4().hex}"
        future = self._client.submit(_once, _perform_packed, pickle.dumps(job), name, key=name)
        self._jobs[future] = job
        future.add_done_callback(self._note_end)

    def collect(self) -> list[tuple[Job, Outcome]]:
        # One at a time, which bounds the memory. A future whose worker was lost with the result is no
        # longer done: its thread waits for Dask to run it again, and holds up no other.
        if self._ended and not any(future.done() for future in self._downloading):
            self._downloading.add(future := self._ended.popleft())
            threading.Thread(target=self._download, args=(future,), daemon=True).start()
        try:
            news = self._news.get(timeout=_LOOK_S)
        except queue.Empty:
            self._check_scheduler()
            self._check_workers()
            return []
        if news is None:
            return []
        future, outcome = news
        self._downloading.remove(future)
        if isinstance(outcome, Failure):
            self._check_scheduler()
        job = self._jobs.pop(future)
        future.release()
        return [(job, outcome)]

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=_CONNECT_S)

    def _note_end(self, future: Any) -> None:
        self._ended.append(future)
        self._news.put(None)

    def _download(self, future: Any) -> None:
        """With no time limit: a mind may be large, and the link slow."""
        for attempt in range(1, _DOWNLOADS + 1):
            try:
                outcome = pickle.loads(future.result())
            except (Exception, CancelledError) as error:
                if isinstance(error, OSError) and attempt < _DOWNLOADS:  # cheaper than the job again
                    continue
                outcome = Failure.of(error)
            break
        self._news.put((future, outcome))

    def _check_scheduler(self) -> None:
        if self._client.status != "running":
            raise RunError(f"lost the scheduler at {self._address}; run the sweep again to continue")

    def _check_workers(self) -> None:
        with contextlib.suppress(OSError):
            was_deserted, self._deserted = self._deserted, not self._client.nthreads()
            if self._deserted and not was_deserted:
                log.warning("the cluster has no workers; waiting for one")


def _once(perform: Callable[[bytes], bytes], job: bytes, name: str) -> bytes:
    """Dask starts a lost worker's task again by itself, three times over. Here each loss is one attempt."""
    from distributed import Event

    if (begun := Event(name)).is_set():
        begun.clear()
        return pickle.dumps(Failure("its worker was lost"))
    begun.set()
    try:
        return perform(job)
    finally:
        begun.clear()


def _perform_packed(job: bytes) -> bytes:
    """In a process of its own, since a Dask worker keeps the modules that earlier sweeps imported."""
    multiprocessing.current_process().daemon = False  # as Dask's nanny starts it, it may have no children
    with contextlib.closing(LocalPool(1)) as pool:
        return pickle.dumps(pool.run(pickle.loads(job)))


def _connect(address: str) -> Any:
    match = _ADDRESS.fullmatch(address.strip().lower())
    if not match or not 0 < int(match[1]) < 65536:
        raise InputError(f"--scheduler takes tcp://HOST:PORT or tls://HOST:PORT, not {address[:80]!r}")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra `dask`: pip install '.[dask]'") from None
    theirs = logging.getLogger("distributed")  # its tracebacks repeat what is raised here
    theirs.handlers, theirs.propagate = [logging.NullHandler()], False
    try:
        return Client(match[0], timeout=_CONNECT_S, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answers at {address} within {_CONNECT_S} s") from None
    except Exception as error:  # such as TLS without its certificates
        raise InputError(f"cannot use the scheduler at {address}: {Failure.of(error).reason}") from None
