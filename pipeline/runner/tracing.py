"""A trace of every stage's steps, in the JSON format that Perfetto opens.

Each stage appends whole lines to one file. The format needs no closing bracket, so a crash spoils nothing.
"""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator

from aginao.errors import InputError
from aginao.pipeline.console.log import log

MOST_BYTES = 512 << 20
_FLUSH_S = 0.5


@contextlib.contextmanager
def trace_file(path: str | None, stages: Iterable[str]) -> Iterator[None]:
    """Creates the file, and closes its array once the stages have ended."""
    if path is None:
        yield
        return
    names = [
        {"ph": "M", "name": "thread_name", "pid": 1, "tid": n, "args": {"name": name}}
        for n, name in enumerate(stages, 1)
    ]
    head = "[\n" + "".join(json.dumps(name) + ",\n" for name in names)
    try:
        with open(path, "x") as file:
            file.write(head)
    except OSError as error:
        raise InputError(f"cannot write the trace {path!r}: {error.strerror}") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            if os.path.getsize(path) == len(head):  # the run never began, and may be tried again
                os.unlink(path)
            else:
                with open(path, "a") as file:
                    file.write('{"ph": "M", "name": "process_name", "pid": 1, "args": {"name": "aginao"}}]\n')


class Tracer:
    """One stage's part. `track` is its place in the process table, from 1."""

    def __init__(self, path: str, track: int, unit: str, items: int) -> None:
        self._path, self._track, self._unit, self._items = path, track, unit, items
        self._lines: list[str] = []
        self._flushed_s, self._ended = 0.0, False

    def step(self, began_s: float, done_s: float, items: int) -> None:
        """`items` is the stage's count so far."""
        if self._ended:
            return
        gain = items - self._items
        self._lines.append(
            f'{{"ph":"X","name":"{self._unit if gain else "step"}","pid":1,"tid":{self._track},'
            f'"ts":{began_s * 1e6:.0f},"dur":{(done_s - began_s) * 1e6:.0f},"args":{{"items":{gain}}}}},\n'
        )
        self._items = items
        if done_s >= self._flushed_s + _FLUSH_S:
            self._flushed_s = done_s
            self.flush()

    def flush(self) -> None:
        try:
            with open(self._path, "ab", buffering=0) as file:
                if file.tell() > MOST_BYTES:
                    raise OSError(0, f"it has reached the limit of {MOST_BYTES >> 20} MiB")
                file.write("".join(self._lines).encode())
        except OSError as error:
            if not self._ended:
                log.warning("the trace of %s ends here: %s", self._unit, error.strerror)
            self._ended = True
        self._lines.clear()
