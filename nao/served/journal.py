"""The record of calls that change something."""

import collections
import contextlib
import json
import math
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from aginao.errors import InputError

KEPT_CALLS = 20_000


class Journal:
    def __init__(self, path: Path | None) -> None:
        self.failure: str | None = None  # why the file has stopped taking calls
        self._lock = threading.Lock()
        self._calls: collections.deque[dict[str, Any]] = collections.deque(maxlen=KEPT_CALLS)
        self._counts: collections.Counter[str] = collections.Counter()
        self._running: collections.Counter[str] = collections.Counter()
        self._peaks: collections.Counter[str] = collections.Counter()
        try:
            self._file = open(path, "a", buffering=1, encoding="utf-8") if path else None  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write the log {path}: {error.strerror}") from None

    @contextlib.contextmanager
    def running(self, name: str) -> Iterator[None]:
        with self._lock:
            self._counts[name] += 1
            self._running[name] += 1
            self._peaks[name] = max(self._peaks[name], self._running[name])
        try:
            yield
        finally:
            with self._lock:
                self._running[name] -= 1

    def note(self, service: str, method: str, arguments: tuple[Any, ...], error: str) -> None:
        call = dict(time_s=time.time(), service=service, method=method, args=_plain(arguments), error=error)
        with self._lock:
            self._calls.append(call)
            if self._file:
                try:
                    self._file.write(json.dumps(call) + "\n")
                except OSError as failure:
                    self.failure = f"cannot write the log {self._file.name}: {failure.strerror}"

    def calls(self) -> list[dict[str, Any]]:
        with self._lock:
            return list(self._calls)

    def count(self, name: str) -> int:
        return self._counts[name]

    def peak(self, name: str) -> int:
        return self._peaks[name]

    def clear(self) -> None:
        with self._lock:
            self._calls.clear()
            self._counts.clear()
            self._peaks = self._running.copy()

    def drain(self, patience_s: float) -> None:
        """Wait for the calls that are running."""
        deadline_s = time.monotonic() + patience_s
        while time.monotonic() < deadline_s:
            time.sleep(0.02)
            with self._lock:
                if not self._running.total():
                    return

    def close(self) -> None:
        with self._lock, contextlib.suppress(OSError):  # every line was flushed, or its failure noted
            file, self._file = self._file, None
            if file:
                file.close()


def _plain(value: Any) -> Any:
    """As strict JSON can hold it, which has no NaN."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, int | str | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return repr(value)
