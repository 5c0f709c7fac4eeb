"""Lockstep builds its stages in turn. On a cold cache, other processes compile the later ones meanwhile.

Run with the words STAGE WIDTH HEIGHT, it builds one stage of the plan on its standard input.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence

from aginao.compiler.jit import cache_root, on_compile
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.config.rules import NamedRule
from aginao.pipeline.console.progress import Progress, compiling
from aginao.pipeline.runner.spawning import environment, python_command
from aginao.pipeline.runner.wiring import Wiring

_SLOW = "vm0", "learner"  # the others take less than a process takes to start


def build_all(wiring: Wiring, names: Sequence[str], build: Callable[[str], None]) -> None:
    helpers: dict[str, subprocess.Popen] = {}
    tell: Progress | None = None
    done, thread = 0, threading.get_ident()
    with contextlib.ExitStack() as cleanup:

        def begin() -> None:
            nonlocal tell
            if tell is None and threading.get_ident() == thread:
                tell = cleanup.enter_context(compiling(len(names)))
                tell(done)
                if len(os.sched_getaffinity(0)) > 1 and os.access(cache_root(), os.W_OK):
                    for name in set(names[done + 1 :]).intersection(_SLOW):
                        helpers[name] = cleanup.enter_context(_helper(wiring, name))
                        cleanup.callback(helpers[name].kill)

        with on_compile(begin):
            for name in names:
                if name in helpers:
                    helpers[name].wait()  # if it has failed, building the stage here says why
                build(name)
                done += 1
                if tell:
                    tell(done)


def _helper(wiring: Wiring, name: str) -> subprocess.Popen:
    size = wiring.channels.width, wiring.channels.height
    process = subprocess.Popen(
        python_command(__name__, name, *map(str, size)),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment(),
    )
    assert process.stdin
    with contextlib.suppress(OSError), process.stdin:
        process.stdin.write(wiring.plan.model_copy(update={"value": NamedRule()}).to_json().encode())
    return process


def main(name: str, width: str, height: str) -> None:
    wiring = Wiring(Plan.from_json(sys.stdin.read()), (int(width), int(height)))
    wiring.processes[name].build(wiring, wiring.read()[name]["tally"])


if __name__ == "__main__":
    main(*sys.argv[1:])
