"""The process around a live stage: `python -m aginao.pipeline.runner.stage_runner SEGMENT STATE_FD STAGE`.

Its standard input is a pipe from the supervisor, and it stops when that closes, for whatever reason.
What it writes, the supervisor logs.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, BinaryIO

from aginao.errors import InputError, RunError
from aginao.pipeline.console.log import BAD_INPUT, COMPILING, log, log_to_stderr
from aginao.pipeline.runner.state_file import read_state, write_state
from aginao.pipeline.runner.stop_request import STOP_SIGNALS
from aginao.shm.doorbell import Doorbell
from aginao.shm.segment import Segment, reclaim_dead

if TYPE_CHECKING:  # numba must wait until `main` has set the signals and the collector
    from aginao.shm.stage import Stage

STOP_GRACE_S = 3.0
_LONGEST_SLEEP_S, _WRITING_LOOK_S = 0.1, 0.01
_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15


class StageRunner:
    def __init__(self, segment: Segment, name: str, state_file: BinaryIO) -> None:
        from aginao.pipeline.runner.wiring import Wiring  # loaded once the collector is off

        self._wiring = Wiring.attach(segment)
        self._process, self._counters = self._wiring.processes[name], self._wiring.counters[name]
        self._values = self._counters.read()
        self._doorbell = Doorbell(f"{segment.name}-{name}")
        self._wakes = [(ring, Doorbell(f"{segment.name}-{other}")) for ring, other in self._process.wakes]
        self._state_file, self._learns = state_file, name == "learner"
        self._is_body = name == "body"
        self._stopping = self._working = False
        threading.Thread(target=self._await_stop, daemon=True).start()

    def run(self) -> None:
        stage = self._process.build(self._wiring, self._values["tally"])
        if self._learns:
            stage.restore(read_state(self._state_file))
        stage.warm_up()
        gc.freeze()  # a collection that went through all of numba would hold up a frame
        gc.enable()
        self._working = True
        try:
            self._values["vitals"]["pid"] = os.getpid()
            self._beat()
            while not (self._stopping or self._wiring.control["start_s"]):
                self._doorbell.wait(_LONGEST_SLEEP_S)
                self._beat()
            if not self._stopping:
                try:
                    self._work(stage, float(self._wiring.control["start_s"]))
                except InputError as error:  # a user's code has failed, and all else is whole
                    self._hand_over(stage)
                    if self._is_body and error.__cause__:  # perhaps its device, so it is restarted
                        raise RunError(str(error)) from error
                    raise
                self._hand_over(stage)
        finally:
            stage.close()

    def _hand_over(self, stage: "Stage") -> None:
        if self._learns:
            write_state(self._state_file, stage.state())

    def _work(self, stage: "Stage", start_s: float) -> None:
        vitals, announced = self._values["vitals"], [0] * len(self._wakes)
        cpu_offset_s = time.process_time() - vitals["cpu_s"]
        tracer = self._wiring.tracer(self._process.name)
        while True:
            if self._learns:
                self._pause(stage)
            last = self._stopping  # one more step takes in what the stages before it sent as they stopped
            now_s = time.monotonic() - start_s
            due_s = stage.step(now_s)
            done_s = time.monotonic() - start_s
            vitals["busy_s"] += done_s - now_s
            vitals["cpu_s"] = time.process_time() - cpu_offset_s
            self._beat()
            for number, (ring, doorbell) in enumerate(self._wakes):
                published = ring.published
                if published != announced[number] and ring.fill >= self._process.wake_fill:
                    announced[number] = published
                    doorbell.ring()
            if tracer:
                tracer.step(now_s, done_s, self._process.items(self._values["tally"]))
                if last:
                    tracer.flush()
            if last:
                return
            if due_s > done_s:
                self._doorbell.wait(min(due_s - done_s, _LONGEST_SLEEP_S))

    def _beat(self) -> None:
        self._values["vitals"]["beats"] += 1
        self._counters.publish(self._values)

    def _pause(self, stage: "Stage") -> None:
        """While the supervisor copies the table."""
        vitals = self._values["vitals"]
        while (until_s := self._wiring.control["pause_until_s"]) > time.monotonic() and not self._stopping:
            vitals["paused_until_s"] = until_s
            self._beat()
            if vitals["stated_until_s"] != until_s:
                with ThreadPoolExecutor(1) as writer:
                    writing = writer.submit(write_state, self._state_file, stage.state())
                    while wait([writing], _WRITING_LOOK_S).not_done:
                        stage.stand_by()
                writing.result()
                vitals["stated_until_s"] = until_s
                self._beat()
            self._doorbell.wait(_LONGEST_SLEEP_S)
            stage.stand_by()

    def _await_stop(self) -> None:
        os.read(0, 1)
        self._stopping = self._wiring.stopping = True
        self._doorbell.ring()
        if self._working:
            time.sleep(STOP_GRACE_S)
        leave(int(self._working))


def main(segment_name: str, state_descriptor: str, stage_name: str) -> int:
    # Signals are the supervisor's to act on. A frozen stage is thawed if it dies, so as to see that.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGCONT)
    ctypes.CDLL(None).prctl(_PR_SET_NAME, stage_name.encode())  # for `top` and `perf`
    log_to_stderr()
    gc.disable()  # loading makes many objects, and little garbage
    from aginao.compiler.jit import on_first_compile

    on_first_compile(lambda: log.info(COMPILING))
    try:
        with open(int(state_descriptor), "r+b", buffering=0) as state_file:
            StageRunner(Segment.attach(segment_name), stage_name, state_file).run()
    except InputError as error:
        print(BAD_INPUT + str(error), file=sys.stderr, flush=True)
        return 2
    except RunError as error:
        print(error, file=sys.stderr, flush=True)
        return 1
    except Exception:  # left to Python's teardown, a thread of qi's could abort the process and hide this
        traceback.print_exc()
        return 1
    return 0


def leave(status: int) -> None:
    reclaim_dead()  # the segment, if the supervisor was killed
    os._exit(status)  # nothing is left to flush, and tearing numba down takes a while


if __name__ == "__main__":
    leave(main(*sys.argv[1:]))
