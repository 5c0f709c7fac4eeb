"""Turns Ctrl-C and other signals into a request to stop."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

# Schedulers send the last three before they end a job.
STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU


class StopRequest:
    """A signal only asks, so that the run ends in order."""

    requested = False
    _interrupts = False

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """For what may compile for a minute, and holds nothing."""
        self._interrupts = True
        try:
            if self.requested:
                raise KeyboardInterrupt
            yield
        finally:
            self._interrupts = False

    def listening(self) -> contextlib.AbstractContextManager["StopRequest"]:
        nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        return self._handling([number for number in STOP_SIGNALS if not (nohup and number == signal.SIGHUP)])

    def on_ctrl_c(self) -> contextlib.AbstractContextManager["StopRequest"]:
        """For a caller's process, whose other signals are its own. Only the main thread hears any."""
        ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT)
        return self._handling([signal.SIGINT] * bool(ours))

    @contextlib.contextmanager
    def _handling(self, numbers: list[signal.Signals]) -> Iterator["StopRequest"]:
        previous = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield self
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)

    def _handle(self, *_: Any) -> None:
        self.requested = True
        if self._interrupts:
            raise KeyboardInterrupt
