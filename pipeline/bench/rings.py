"""64-byte records from one process to another: a ring, beside multiprocessing.Queue and faster-fifo.

Each holds 1 MiB of records. The ring and faster-fifo copy them in and out in batches of the same size,
and faster-fifo is spared its pickling.
"""

import contextlib
import math
import os
import queue
import time
from collections.abc import Iterator
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Protocol

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, compiled
from aginao.pipeline.bench.pinned_process import CONTEXT, pinned_process, two_cpus
from aginao.pipeline.bench.workload import Figures, Workload
from aginao.pipeline.console.log import log
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, pop, push
from aginao.shm.segment import Segment

_RECORD = layout(words=(np.int64, 8))
_CAPACITY, _BATCH = 1 << 14, 256
_MESSAGES = [os.urandom(_RECORD.itemsize) for _ in range(_BATCH)]
_ATTEMPTS = 1024  # in compiled code, between looks at the clock
_PATIENCE_S = 0.02
_WARM_UP_S = 0.01


class _Channel(Protocol):
    """Each call returns how many records it moved."""

    def send(self) -> int: ...

    def receive(self) -> int: ...


def measure(workload: Workload) -> Iterator[Figures]:
    (ours, theirs), allowed, size = two_cpus(), os.sched_getaffinity(0), Memory()
    Ring.carve(size, _RECORD, _CAPACITY)
    with contextlib.ExitStack() as cleanup:
        segment = Segment.create(size.used)
        cleanup.callback(segment.remove)
        channels: dict[str, _Channel] = {"ring": _Ring(segment.name), "queue": _Queue()}
        try:
            channels["faster_fifo"] = _FasterFifo()
        except ImportError:
            log.info("faster-fifo is left out: it is not installed (the extra `bench` has it)")
        producer = cleanup.enter_context(pinned_process(theirs, _produce, channels))
        cleanup.callback(os.sched_setaffinity, 0, allowed)
        os.sched_setaffinity(0, {ours})
        for name, channel in channels.items():
            _rate(producer, name, channel, _WARM_UP_S)
        for _ in range(workload.repeats):
            rates = {name: _rate(producer, name, each, workload.short_s) for name, each in channels.items()}
            yield {f"{name}.records_per_second": rate for name, rate in rates.items()} | {
                f"ring_times_{name}": rates["ring"] / rate for name, rate in rates.items() if name != "ring"
            }


def _rate(producer: Connection, name: str, channel: _Channel, seconds: float) -> float:
    received, sent = 0, math.inf
    began_s = last_s = time.monotonic()
    producer.send((name, seconds))
    while received < sent:
        if count := channel.receive():
            received, last_s = received + count, time.monotonic()
        elif producer.poll():
            sent = producer.recv()
    return received / (last_s - began_s)


def _produce(consumer: Connection, channels: dict[str, _Channel]) -> None:
    while True:
        name, seconds = consumer.recv()
        end_s, sent = time.monotonic() + seconds, 0
        while not sent or time.monotonic() < end_s:
            sent += channels[name].send()
        consumer.send(sent)


class _Ring:
    def __init__(self, segment_name: str) -> None:
        self._segment_name, self._batch = segment_name, np.frombuffer(b"".join(_MESSAGES), _RECORD).copy()

    @cached_property
    def _ring(self) -> Ring:
        return Ring.carve(Memory(Segment.attach(self._segment_name).buffer), _RECORD, _CAPACITY)

    def send(self) -> int:
        return _push_often(self._ring, self._batch)

    def receive(self) -> int:
        return _pop_often(self._ring, self._batch)


class _Queue:
    def __init__(self) -> None:
        self._queue = CONTEXT.Queue(_CAPACITY)

    def send(self) -> int:
        for message in _MESSAGES:
            self._queue.put(message)
        return _BATCH

    def receive(self) -> int:
        try:
            self._queue.get(timeout=_PATIENCE_S)
        except queue.Empty:
            return 0
        for _ in range(_BATCH - 1):  # these are on their way, and a timeout would slow each
            self._queue.get()
        return _BATCH


class _FasterFifo:
    def __init__(self) -> None:
        import faster_fifo  # type: ignore[import-not-found, import-untyped, unused-ignore]

        self._queue = faster_fifo.Queue(_CAPACITY * _RECORD.itemsize, loads=bytes, dumps=bytes)

    def send(self) -> int:
        try:
            self._queue.put_many(_MESSAGES, timeout=_PATIENCE_S)
        except queue.Full:
            return 0
        return _BATCH

    def receive(self) -> int:
        try:
            return len(self._queue.get_many(timeout=_PATIENCE_S, max_messages_to_get=_BATCH))
        except queue.Empty:
            return 0


@compiled
def _push_often(ring: Ring, batch: Array) -> int:
    count = 0
    for _ in range(_ATTEMPTS):
        count += push(ring, batch)
    return count


@compiled
def _pop_often(ring: Ring, batch: Array) -> int:
    count = 0
    for _ in range(_ATTEMPTS):
        count += pop(ring, batch)
    return count
