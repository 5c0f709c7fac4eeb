"""Reads single keys from the run's terminal, for as long as the run is in the foreground."""

import contextlib
import os
import select
import signal
import termios
import threading
from collections.abc import Callable, Iterator
from typing import Any

_INPUT = 0
_LOOK_S = 0.05
_LOCAL_MODES, _CHARACTERS = 3, 6
_SUSPEND = b"\x1a"


class Keyboard:
    def __init__(self, pressed: Callable[[bytes], None]) -> None:
        self._pressed = pressed
        self._saved: list[Any] | None = None
        self._lock, self._done = threading.RLock(), threading.Event()

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """In a thread, so that a key is heard while the supervisor saves a mind."""
        thread = threading.Thread(target=self._listen, daemon=True)
        previous = signal.signal(signal.SIGTSTP, self._suspend)
        thread.start()
        try:
            yield
        finally:
            self._done.set()
            thread.join()
            self._restore()
            signal.signal(signal.SIGTSTP, previous)

    def _listen(self) -> None:
        # With these blocked, touching the terminal from the background does not stop the job.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTIN, signal.SIGTTOU})
        while not self._done.is_set():
            if not self._read():
                self._done.wait(_LOOK_S)

    def _read(self) -> bool:
        with contextlib.suppress(OSError, termios.error):  # the terminal has gone
            with self._lock:
                if not in_foreground():
                    return False
                self._take_over()
            if not select.select([_INPUT], [], [], _LOOK_S)[0]:
                return True
            if keys := os.read(_INPUT, 256):
                self._pressed(keys)
                return True
        return False

    def _take_over(self) -> None:
        """Again whenever a shell has had the terminal."""
        modes = termios.tcgetattr(_INPUT)
        if modes[_LOCAL_MODES] & termios.ICANON:
            self._saved = termios.tcgetattr(_INPUT)
            modes[_LOCAL_MODES] &= ~(termios.ICANON | termios.ECHO)
            modes[_CHARACTERS][termios.VMIN] = modes[_CHARACTERS][termios.VTIME] = 0
            termios.tcsetattr(_INPUT, termios.TCSANOW, modes)

    def _restore(self) -> None:
        with self._lock, contextlib.suppress(OSError, termios.error):
            if self._saved and in_foreground():
                termios.tcsetattr(_INPUT, termios.TCSANOW, self._saved)

    def _suspend(self, *_: Any) -> None:
        self._pressed(_SUSPEND)
        with self._lock:
            self._restore()
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTSTP)
            signal.signal(signal.SIGTSTP, self._suspend)


def in_foreground() -> bool:
    try:
        return os.tcgetpgrp(_INPUT) == os.getpgrp()
    except OSError:
        return False
