"""faery's decoders, in a process of their own: on a damaged file they may panic, abort or take gigabytes.

Run as a script, it answers each path and format with a size, arrays of events, and then None or a fault.
"""

import contextlib
import os
import resource
import subprocess
import sys
import weakref
from collections.abc import Iterator
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

_MOST_BYTES = 1 << 30


class DecodingError(Exception):
    pass


class _Decoder:
    def __init__(self) -> None:
        self.connection, other_end = Pipe()
        with other_end:
            process = subprocess.Popen(
                [sys.executable, "-P", __file__],
                stdin=other_end.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is no damage
            )
        weakref.finalize(self, _end, process, os.getpid())


def _end(process: subprocess.Popen[bytes], parent: int) -> None:
    if os.getpid() == parent:
        process.kill()
        process.wait()


_idle: list[_Decoder] = []  # starting one takes longer than reading a short recording
os.register_at_fork(after_in_child=_idle.clear)


def decoded(path: str, kind: str) -> Iterator[Any]:
    """The camera's width and height, and then each array of events."""
    try:
        decoder = _idle.pop()
    except IndexError:
        decoder = _Decoder()
    try:
        decoder.connection.send((os.path.abspath(path), kind))
        while (answer := decoder.connection.recv()) is not None:
            if isinstance(answer, str):
                raise DecodingError(answer)
            yield answer
    except (EOFError, OSError):
        raise DecodingError("its decoder crashed") from None
    _idle.append(decoder)


def _serve(connection: Connection) -> None:
    import faery

    most = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + _MOST_BYTES
    with contextlib.suppress(ValueError):  # the limit is lower already
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    try:
        while True:
            path, kind = connection.recv()
            stream = faery.events_stream_from_file(path, file_type=kind)
            connection.send(stream.dimensions())
            for events in stream:
                connection.send(events)
            connection.send(None)
    except BaseException as error:  # a panic is no Exception
        connection.send(str(error))


if __name__ == "__main__":
    _serve(Connection(sys.stdin.fileno()))
