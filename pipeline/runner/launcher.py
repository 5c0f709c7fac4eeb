"""Forks a run's first stages from a copy of its command, so that they need not load Python and numba anew.

The copy is made before any thread, robot or user's code exists, which a fork would break. It leaves once the
stages are there, and they pass to the supervisor. A stage that is restarted gets a fresh interpreter.
"""

import contextlib
import ctypes
import gc
import os
import signal
import socket
import sys
from collections.abc import Iterator, Sequence

from threadpoolctl import threadpool_limits

from aginao.pipeline.runner import stage_runner
from aginao.pipeline.runner.shared_state import VITALS
from aginao.pipeline.runner.stop_request import STOP_SIGNALS
from aginao.shm.counters import Counters
from aginao.shm.memory import Memory

_PR_SET_CHILD_SUBREAPER = 36
_PATIENCE_S, _MOST_BYTES = 5.0, 1024


class Launcher:
    def __init__(self) -> None:
        Counters(Memory(), VITALS).read()  # the first compiled call loads much that every stage needs
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._socket.settimeout(_PATIENCE_S)
        with theirs, _signals_held():
            self._pid = os.fork()
            if not self._pid:
                try:
                    self._socket.close()
                    _serve(theirs)
                finally:
                    os._exit(0)

    def fork(self, words: Sequence[str], descriptors: Sequence[int]) -> int | None:
        """A stage with its input, output and state file. Returns its pid, or None if the copy is gone."""
        try:
            socket.send_fds(self._socket, [" ".join(words).encode()], descriptors)
            return int(self._socket.recv(_MOST_BYTES))
        except (OSError, ValueError):
            self.close()
            return None

    def close(self) -> None:
        """From now on its stages are children of this process."""
        if self._pid:
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
            os.kill(self._pid, signal.SIGKILL)
            with contextlib.suppress(ChildProcessError):
                os.waitpid(self._pid, 0)
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 0)
            self._socket.close()
            self._pid = 0


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(supervisor: socket.socket) -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    gc.disable()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1)
    while (message := socket.recv_fds(supervisor, _MOST_BYTES, 3))[0]:
        (segment_name, name), (lifeline, output, state) = message[0].decode().split(), message[1]
        if not (pid := os.fork()):
            supervisor.close()
            os.setpgid(0, 0)
            for own, standard in ((lifeline, 0), (output, 1), (output, 2)):
                os.dup2(own, standard)
            os.close(lifeline)
            os.close(output)
            sys.stdout = sys.stderr
            stage_runner.leave(stage_runner.main(segment_name, str(state), name))
        for descriptor in message[1]:
            os.close(descriptor)
        supervisor.send(str(pid).encode())
