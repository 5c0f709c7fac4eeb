"""The supervisor's handle on one stage's process."""

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import cast

from aginao.pipeline.runner.spawning import environment, python_command

Fork = Callable[[Sequence[str], Sequence[int]], int | None]  # a launcher's


class _Forked:
    """As much of a `Popen` as is needed."""

    def __init__(self, pid: int) -> None:
        self.pid, self._status = pid, cast(int | None, None)

    def poll(self) -> int | None:
        if self._status is None and (ended := os.waitpid(self.pid, os.WNOHANG))[0]:
            self._status = os.waitstatus_to_exitcode(ended[1])
        return self._status

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)


class StageProcess:
    def __init__(self, segment_name: str, name: str, state_descriptor: int, fork: Fork | None = None) -> None:
        self.name, self.ready, self.last_line = name, False, ""
        self._unfinished_line = b""
        self._sign, self._silence_s = "", 0.0
        (given, lifeline), (output, written) = os.pipe(), os.pipe()
        self._lifeline, self._output = open(lifeline, "wb"), open(output, "rb")  # noqa: SIM115 - until `end`
        os.set_blocking(output, False)
        try:
            pid = fork and fork((segment_name, name), (given, written, state_descriptor))
            words = segment_name, str(state_descriptor), name
            self._process = (
                _Forked(pid)
                if pid
                else subprocess.Popen(
                    python_command("aginao.pipeline.runner.stage_runner", *words),
                    pass_fds=[state_descriptor],
                    stdin=given,
                    stdout=written,
                    stderr=written,
                    env=environment(),
                    process_group=0,  # out of Ctrl-C's reach
                )
            )
        finally:
            os.close(given)
            os.close(written)
        self.pid = self._process.pid

    def fileno(self) -> int:
        """Readable when the process has written something, or ended."""
        return self._output.fileno()

    def lines(self) -> list[str]:
        *lines, self._unfinished_line = (self._unfinished_line + (self._output.read() or b"")).split(b"\n")
        texts = [line.decode(errors="replace") for line in lines]
        self.last_line = texts[-1] if texts else self.last_line
        return texts

    def silence_s(self, beats: int, elapsed_s: float) -> float:
        """Since its last heartbeat. A stage has none while it compiles, so then its CPU time must do."""
        sign = str(beats)
        if not self.ready:
            with contextlib.suppress(OSError):
                sign = str(Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()[11:13])
        self._sign, self._silence_s = sign, self._silence_s + elapsed_s if sign == self._sign else 0.0
        return self._silence_s

    def pin(self, cpus: Collection[int]) -> None:
        """Once it is ready: until then it may use every CPU, to start sooner."""
        with contextlib.suppress(FileNotFoundError):
            for thread in os.listdir(f"/proc/{self.pid}/task"):
                with contextlib.suppress(ProcessLookupError):
                    os.sched_setaffinity(int(thread), cpus)

    def status(self) -> int | None:
        return self._process.poll()

    def ask_to_stop(self) -> None:
        self._lifeline.close()

    def end(self, patience_s: float) -> list[str]:
        """Wait for it to stop, kill it if it does not, and return its last lines."""
        self.ask_to_stop()
        deadline_s = time.monotonic() + patience_s
        while self.status() is None:
            if time.monotonic() >= deadline_s:
                self._process.kill()
            time.sleep(0.002)
        with self._output:
            return self.lines()
