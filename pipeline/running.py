"""One run from start to end, live or in lockstep."""

import contextlib
import functools
import math
import signal
import socket
import threading
from collections.abc import Iterator
from typing import Any

from pipeline.display import display
from pipeline.engine import Engine
from pipeline.folder import Folder
from pipeline.keeper import Keeper, wake
from pipeline.lockstep import Lockstep
from pipeline.log import log
from pipeline.mind import store
from pipeline.mind.checkpoint import Checkpoint, Origins
from pipeline.mind.mind import Mind
from pipeline.monitor import Monitor
from pipeline.plan import Plan
from pipeline.stopswitch import StopSwitch
from pipeline.summary import Summary
from pipeline.supervisor import Supervisor
from pipeline.trace import trace_file
from pipeline.web.launch import served_beside
from pipeline.wiring import shared_wiring
from shm.errors import InputError, RunError
from shm.jit import prune_cache

_DRAIN_S = 0.3  # after the source has ended, for its last events to go through


def run(
    plan: Plan,
    out: str | Folder | None,
    cpus: dict[str, list[int]],
    past: Checkpoint | None = None,
    page: socket.socket | None = None,
) -> tuple[Summary, Mind]:
    """Run until the time is up, the source ends or a signal says stop. `past` is the mind to continue."""
    with contextlib.ExitStack() as cleanup:
        stop = cleanup.enter_context(StopRequest().listening())
        with stop.at_once():
            frame_size = plan.frame_size()
        wiring, segment = cleanup.enter_context(shared_wiring(plan, frame_size))
        if past:
            wake(past, wiring)
        folder = out if isinstance(out, Folder) else cleanup.enter_context(contextlib.closing(new_home(out)))
        wiring.folder = folder.path
        folder.keep_log()
        store.discard_unfinished(folder.path)
        if page:
            cleanup.enter_context(served_beside(page, segment.name))
        last_saved = functools.partial(_last_saved, folder, past)
        engine: Engine = (
            Lockstep(wiring) if plan.lockstep else Supervisor(wiring, segment.name, cpus, last_saved)
        )
        switch = StopSwitch(plan, wiring.ledger)
        cleanup.enter_context(switch.armed())
        cleanup.enter_context(trace_file(plan.trace, wiring.processes))
        cleanup.callback(engine.stop)
        prune_cache()
        if isinstance(engine, Supervisor):
            engine.start(lambda: stop.requested)
        else:
            with stop.at_once():
                engine.start()
        log.info("writing to %s; Ctrl-C stops", folder.path)
        return _live(engine, folder, past.origins if past else None, stop, switch)


def new_home(out: str | None) -> Folder:
    """A folder that holds no mind yet."""
    folder = Folder(out)
    if store.checkpoints_in(folder.path):
        folder.close()
        raise InputError(f"{out} already holds a mind; continue it with --resume, or choose another --out")
    return folder


def _live(
    engine: Engine, folder: Folder, past: Origins | None, stop: "StopRequest", switch: StopSwitch
) -> tuple[Summary, Mind]:
    folder.replace("config.toml", engine.wiring.plan.config.to_toml())
    if not (store.checkpoints_in(folder.path) and (folder.path / "metrics.jsonl").exists()):
        folder.replace("metrics.jsonl", "")
    keeper, failure = Keeper(folder.path, engine, past), None
    try:
        with display() as show:
            monitor = Monitor(engine, folder, show, past.runs + 1 if past else 1)
            for _ in moments(engine):
                switch.look()
                monitor.look()
                keeper.look()
                if stop.requested:
                    break
    except RunError as error:
        failure = error
        folder.append_line("log.txt", f"error: {error}")
    finally:  # whatever went wrong, the mind is saved
        engine.stop()
        mind = keeper.finish()
    summary = monitor.finish({"mind_digest": mind.digest()})
    if failure:
        raise RunError(f"{failure}; continue from the last checkpoint with --resume {folder.path}")
    if cause := summary["why_no_events"]:
        log.warning("no sensory events, so nothing was learned: %s", cause)
    return summary, mind


def _last_saved(folder: Folder, past: Checkpoint | None) -> Mind | None:
    try:
        return store.load(folder.path).mind
    except InputError:
        return past.mind if past else None


def moments(engine: Engine) -> Iterator[float]:
    """Advance a started engine to its end, yielding its time about ten times a second."""
    end_s = engine.wiring.plan.seconds or math.inf
    while engine.now_s < end_s:
        engine.advance(end_s)
        if engine.wiring.counters["body"].read()["tally"]["ended"]:
            end_s = min(end_s, engine.now_s + _DRAIN_S)
        yield engine.now_s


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
        return self._handling([signal.SIGINT, signal.SIGTERM, *[signal.SIGHUP] * (not nohup)])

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
