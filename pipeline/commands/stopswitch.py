"""The user's hold on a moving robot: keys and signals that halt and resume it, and word of its state."""

import contextlib
import math
import os
import signal
import time
from collections.abc import Callable, Iterator

from aginao.nao.robot.ledger import Cause, Ledger
from aginao.pipeline.commands.keyboard import Keyboard, in_foreground
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log

_DELIBERATE_S = 1.0  # since the last key, so that a hand slapped on the keyboard never resumes


class StopSwitch:
    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan, self._ledger = plan, ledger
        self._pressed_s = -math.inf
        self.on_signal: Callable[[], object] = bool  # it may be a scheduler's warning
        self._said: tuple[str, str] = ("waiting", Cause.STARTING.value)

    @contextlib.contextmanager
    def armed(self) -> Iterator[None]:
        with contextlib.ExitStack() as cleanup:
            if self._plan.on_robot:
                for number, handler in (
                    (signal.SIGUSR1, lambda *_: self._halt_by_signal()),
                    (signal.SIGUSR2, lambda *_: self._ledger.resume()),
                ):
                    cleanup.callback(signal.signal, number, signal.signal(number, handler))
                if self._plan.move and os.isatty(0):
                    cleanup.enter_context(Keyboard(self.press).listening())
            elif self._plan.move:
                log.warning("--move has no effect, since the source is no robot; the simulator always moves")
            yield

    def press(self, keys: bytes) -> None:
        now_s = time.monotonic()
        if keys.lower() == b"r" and self._ledger.halted and now_s > self._pressed_s + _DELIBERATE_S:
            self._ledger.resume()
        else:
            self._ledger.stop(Cause.KEY)
        self._pressed_s = now_s

    def _halt_by_signal(self) -> None:
        self._ledger.stop(Cause.SIGNAL)
        self.on_signal()

    def look(self) -> None:
        """Log each change of state."""
        if not self._plan.on_robot:
            return
        report = self._ledger.report(self._plan.move)
        motion, why = state = report["motion"], report["why"]
        if state == self._said:
            return
        self._said, keys = state, in_foreground()
        if motion == "off":
            log.info("the robot only senses; --move lets the mind move it")
        elif motion == "moving":
            how = "any key" if keys else f"`kill -USR1 {os.getpid()}`"
            allowed = ", ".join(self._plan.config.motion.allow)
            log.info("the robot is moving (%s); a touch of its head or %s halts it", allowed, how)
        elif motion == "halted":
            how = "the key r" if keys else f"`kill -USR2 {os.getpid()}`"
            log.warning("the robot is halted: %s; %s resumes", why, how)
        else:
            log.info("the robot waits: %s", why)
