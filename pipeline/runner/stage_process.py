"""The supervisor's handle on one stage's process."""

import contextlib
import os
import subprocess
from collections.abc import Collection
from pathlib import Path

from aginao.pipeline.runner.spawning import environment, python_command


class StageProcess:
    def __init__(self, segment_name: str, name: str, state_descriptor: int) -> None:
        self.name, self.ready, self.last_line = name, False, ""
        self._unfinished_line = b""
        self._sign, self._silence_s = "", 0.0
        # A fresh interpreter, as qi is unusable after a fork; in its own group, out of Ctrl-C's reach.
        self._process = subprocess.Popen(
            python_command("aginao.pipeline.runner.stage_runner", segment_name, str(state_descriptor), name),
            pass_fds=[state_descriptor],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment(),
            process_group=0,
        )
        assert self._process.stdin and self._process.stdout
        self._lifeline, self._output = self._process.stdin, self._process.stdout
        os.set_blocking(self.fileno(), False)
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
        try:
            self._process.wait(max(patience_s, 0))
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        with self._output:
            return self.lines()
