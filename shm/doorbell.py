"""Lets an idle stage sleep until there is work. Spinning would starve the VM on a small machine.

It is a named pipe, since a POSIX semaphore's timeout is on the wall clock, which can step back.
"""

import contextlib
import os
import select

from aginao.shm.segment import FOLDER

_PIPE_BYTES = 1 << 16


class Doorbell:
    def __init__(self, name: str, create: bool = False) -> None:
        if create:
            os.mkfifo(FOLDER / name, 0o600)
        self._pipe = os.open(FOLDER / name, os.O_RDWR | os.O_NONBLOCK)

    def ring(self) -> None:
        """Call it after publishing. A ring before the wait is not lost."""
        with contextlib.suppress(BlockingIOError):  # full of rings
            os.write(self._pipe, b"\0")

    def wait(self, timeout_s: float) -> None:
        if select.select([self._pipe], [], [], max(timeout_s, 0))[0]:
            with contextlib.suppress(BlockingIOError):
                os.read(self._pipe, _PIPE_BYTES)  # one look at the rings answers every ring so far

    def close(self) -> None:
        os.close(self._pipe)
