"""A running engine as another process sees it, through a read-only mapping."""

import contextlib
import os
from pathlib import Path

from aginao.errors import InputError
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.segment import Segment, is_live, live_names, owner_of


class Observer:
    def __init__(self, segment_name: str) -> None:
        self.wiring = Wiring.attach(Segment.attach(segment_name, read_only=True))
        self.name, self.pid = segment_name, owner_of(segment_name)
        self.now_s = 0.0
        self.cpus: dict[str, list[int]] = {name: [] for name in self.wiring.processes}

    @classmethod
    def find(cls, wanted: str | None) -> "Observer":
        """The user's run with this folder or process id, or their only one."""
        runs = []
        for name in live_names():
            with contextlib.suppress(InputError, OSError):  # starting or ending just now
                runs.append(cls(name))
        if wanted is not None:
            folder = Path(os.path.realpath(wanted))  # `resolve` raises on a loop of links
            runs = [run for run in runs if wanted == str(run.pid) or folder == run.wiring.folder]
        if not runs:
            raise InputError("no engine is running" + ("" if wanted is None else f" as {wanted!r}"))
        if len(runs) > 1:
            choices = ", ".join(f"{run.pid} ({run.wiring.folder})" for run in runs)
            raise InputError(f"several engines are running; name one by its folder or process id: {choices}")
        return runs[0]

    def look(self) -> bool:
        """Catch up with the engine. False once it has stopped."""
        self.now_s = float(self.wiring.control["now_s"])
        for name, values in self.wiring.read().items():
            with contextlib.suppress(OSError):
                if pid := int(values["vitals"]["pid"]):
                    self.cpus[name] = sorted(os.sched_getaffinity(pid))
        return is_live(self.name)
