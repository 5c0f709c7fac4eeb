"""Runs the stages live, each in its own process, and restarts any that dies or hangs."""

import contextlib
import select
import signal
import tempfile
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator

from aginao.errors import InputError, RunError
from aginao.pipeline.console.log import BAD_INPUT, COMPILING, log
from aginao.pipeline.console.progress import compiling
from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.repair import mend
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.launcher import Launcher
from aginao.pipeline.runner.robot import closing_patience_s, let_go
from aginao.pipeline.runner.stage_process import Fork, StageProcess
from aginao.pipeline.runner.state_file import read_state, write_state
from aginao.pipeline.runner.wiring import Wiring
from aginao.pipeline.sources.kinds import SourceKind
from aginao.shm.doorbell import Doorbell
from aginao.shm.stage import State
from aginao.stages.naming.vocabulary import EXAMPLES, NAMES

_LOOK_S = 0.1
_STOP_PATIENCE_S = 3.5
_PAUSE_PATIENCE_S, _STATE_PATIENCE_S = 0.5, 5.0
_LONGEST_PAUSE_S = 10.0  # then the learner goes on, in case the supervisor is frozen
_SLOW_START = 3  # a stage that is starting may wait that much longer, as for a disk


class Supervisor:
    def __init__(
        self,
        wiring: Wiring,
        segment_name: str,
        cpus: dict[str, list[int]],
        last_saved: Callable[[], Snapshot | None] = lambda: None,
    ) -> None:
        self.wiring, self.cpus = wiring, cpus
        self.now_s = 0.0
        self._segment_name, self._last_saved = segment_name, last_saved
        self._settings = wiring.plan.config.supervision
        self._children: dict[str, StageProcess] = {}
        self._doorbells: dict[str, Doorbell] = {}
        self._failures_s: dict[str, deque[float]] = defaultdict(deque)
        self._said_compiling = False
        self._looked_s = time.monotonic()

    def start(self, cancelled: Callable[[], bool] = bool, launcher: Launcher | None = None) -> None:
        self._state_file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - closed in `stop`
        write_state(self._state_file, self.wiring.learner_state)
        for name in self.wiring.processes:
            self._doorbells[name] = Doorbell(f"{self._segment_name}-{name}", create=True)
        if launcher:
            with contextlib.closing(launcher):
                self._launch_missing(launcher.fork)
        self._launch_missing()
        waiting = self._await_ready(cancelled)
        if any(self._said_compiling for _ in waiting):
            with compiling(len(self._children)) as tell:
                for ready in waiting:
                    tell(ready)
        self.wiring.control["start_s"] = time.monotonic()
        for doorbell in self._doorbells.values():
            doorbell.ring()

    def advance(self, limit_s: float) -> None:
        """Let a moment pass, up to `limit_s` on the engine's clock."""
        self._watch(min(_LOOK_S, max(0.0, limit_s - self._clock_s())))
        self.now_s = self.wiring.control["now_s"] = self._clock_s()

    def snapshot(self) -> Snapshot | None:
        """Only the learner waits meanwhile, and it still listens to the workers."""
        control, learner = self.wiring.control, self._children["learner"]
        if not learner.ready:
            return None
        control["pause_until_s"] = until_s = time.monotonic() + _LONGEST_PAUSE_S
        try:
            self._doorbells["learner"].ring()
            if not self._await_learner("paused_until_s", until_s, _PAUSE_PATIENCE_S):
                return None
            mind = Snapshot.of(self.wiring.table)
            stated = self._await_learner("stated_until_s", until_s, _STATE_PATIENCE_S)
            self._keep_state(read_state(self._state_file) if stated else {})
            return mind if time.monotonic() < until_s else None
        finally:
            control["pause_until_s"] = 0
            self._doorbells["learner"].ring()

    def stop(self) -> None:
        """The learner goes last, so that it hears the workers out."""
        if not self._doorbells:
            return
        if started := bool(self.wiring.control["start_s"]):
            self.now_s = self._clock_s()
        deadline_s = time.monotonic() + _STOP_PATIENCE_S * started
        for name, child in self._children.items():
            if name != "learner":
                child.ask_to_stop()
        if self.wiring.plan.on_robot:
            if body := self._children.get("body"):
                self._end("body", closing_patience_s(self.wiring, body) * started)
            let_go(self.wiring, deadline_s if started else time.monotonic() + 1)
        for name in self.wiring.processes:
            if name in self._children:
                self._end(name, max(deadline_s - time.monotonic(), 0.5 * (name == "learner")))
        while self._doorbells:
            self._doorbells.popitem()[1].close()
        with self._state_file:
            self._keep_state(read_state(self._state_file))
        if started:
            self._check_table()

    def _keep_state(self, state: State) -> None:
        """If it did not come, what was taught stands as it was. It holds for any later table."""
        before = self.wiring.learner_state
        self.wiring.learner_state = state or {
            key: before[key] for key in before if key.startswith((NAMES, EXAMPLES))
        }

    def _await_learner(self, vital: str, value: float, patience_s: float) -> bool:
        deadline_s = time.monotonic() + patience_s
        while self.wiring.counters["learner"].read()["vitals"][vital] != value:
            if time.monotonic() > deadline_s:
                return False
            time.sleep(0.001)
            self.wiring.control["beat_s"] = time.monotonic()
        return True

    def _await_ready(self, cancelled: Callable[[], bool]) -> Iterator[int]:
        """Yields the number of stages that are ready, until all are."""
        while (ready := sum(child.ready for child in self._children.values())) < len(self._children):
            yield ready
            self._watch(0.01)
            if cancelled():
                raise KeyboardInterrupt

    def _clock_s(self) -> float:
        return time.monotonic() - float(self.wiring.control["start_s"])

    def _watch(self, timeout_s: float) -> None:
        self._launch_missing()
        select.select(list(self._children.values()), [], [], timeout_s)
        # Time in which the supervisor itself was frozen counts against no stage.
        now_s = self.wiring.control["beat_s"] = time.monotonic()
        elapsed_s, self._looked_s = min(now_s - self._looked_s, 2 * _LOOK_S), now_s
        for name in self.wiring.processes:
            if name in self._children and (fate := self._examine(self._children[name], elapsed_s)):
                self._recover(name, fate)
        self._launch_missing()

    def _launch_missing(self, fork: Fork | None = None) -> None:
        for name in self.wiring.processes:
            if name not in self._children:
                self._children[name] = StageProcess(self._segment_name, name, self._state_file.fileno(), fork)

    def _examine(self, child: StageProcess, elapsed_s: float) -> str | None:
        """What has befallen it, if anything."""
        status, lines = child.status(), child.lines()
        is_built_in = child.name == "body" and self.wiring.plan.resolved.kind != SourceKind.CLASS
        may_recover = is_built_in and self.wiring.control["start_s"]  # a device may come back
        if lines and lines[-1].startswith(BAD_INPUT) and not may_recover:
            self._relay(lines[:-1])
            raise InputError(lines[-1].removeprefix(BAD_INPUT))
        self._relay(lines)
        if status is not None and status < 0:
            return f"was killed ({signal.strsignal(-status)})"
        if status is not None:
            return f"ended with status {status} ({child.last_line or 'and no message'})"
        vitals = self.wiring.counters[child.name].read()["vitals"]
        if not child.ready and vitals["pid"] == child.pid:
            child.ready = True
            child.pin(self.cpus[child.name])
        patience_s = self._settings.hang_s * (1 if child.ready else _SLOW_START)
        if child.silence_s(int(vitals["beats"]), elapsed_s) > patience_s:
            return f"hung (no sign of life for {patience_s:g} s)"
        return None

    def _recover(self, name: str, fate: str) -> None:
        self._end(name, 0)
        failures_s, now_s = self._failures_s[name], time.monotonic()
        failures_s.append(now_s)
        while failures_s[0] < now_s - self._settings.window_s:
            failures_s.popleft()
        if len(failures_s) > self._settings.most_restarts:
            raise RunError(
                f"the {name} stage {fate}, its failure number {len(failures_s)} "
                f"in {self._settings.window_s:g} s"
            )
        log.warning("the %s stage %s; restarting it", name, fate)
        self.wiring.restarts[name][0] += 1
        if name == "learner":
            self._check_table()
            if not read_state(self._state_file):  # it died while it wrote
                self._keep_state({})
                write_state(self._state_file, self.wiring.learner_state)
        for ring in self.wiring.processes[name].inputs:  # one of those records may be what killed it
            ring.discard()

    def _check_table(self) -> None:
        if not violations(self.wiring.table):
            return
        # The workers' queues and reports refer to the table as it was, so they start again too.
        for name in ("generator", *self.wiring.plan.worker_names):
            if name in self._children:
                self._end(name, 0)
        mend(self.wiring.table, self._last_saved)
        for ring in (
            *self.wiring.processes["learner"].inputs,
            *(own.replays for own in self.wiring.channels.workers),
        ):
            ring.discard()

    def _end(self, name: str, patience_s: float) -> None:
        self._relay(self._children.pop(name).end(patience_s))

    def _relay(self, lines: list[str]) -> None:
        for line in lines:
            if line != COMPILING or not self._said_compiling:
                log.info("%s", line)
            self._said_compiling |= line == COMPILING
