"""A NAO as a body. Unlike the others it has threads and reads the clock, but `sense` and `act` never wait."""

import dataclasses
import time
from collections.abc import Iterator

from aginao.nao.anatomy import LEDS, SENSES, SPEAKER
from aginao.nao.body import Body, Frame, Limits, Percept
from aginao.nao.commands import Command, Light, Move, Tone
from aginao.nao.robot.camera import Camera
from aginao.nao.robot.connection_thread import ConnectionThread, Context
from aginao.nao.robot.gauges import Gauges
from aginao.nao.robot.handover import ARMS, UPPER_BODY
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.link import load_qi
from aginao.nao.robot.microphones import Microphones
from aginao.nao.robot.motors import Motors, Oversight
from aginao.nao.robot.preflight import greet, refuse_legs
from aginao.nao.robot.signals import Signals
from aginao.nao.settings import MotionSettings

CLOSING_S = 1.8
_POLL_S = 0.005
_SIGNALS = frozenset((SPEAKER, *LEDS))


class RobotBody(Body):
    senses = SENSES

    def __init__(
        self, context: Context, size: tuple[int, int], move: tuple[MotionSettings, Oversight] | None = None
    ) -> None:
        """Without `move` it has no actuators, and no thread that could reach one."""
        if move:
            refuse_legs(move[0])
        self.width, self.height = size
        self.limits = Limits(context.settings.most_yaw)
        self._context, self._ledger = context, context.ledger
        self._ledger["closing"] = False
        self._ledger.wait(Cause.STARTING)
        load_qi()
        if not self._ledger["greeted"]:  # a restarted body waits for the robot instead
            greet(context, size, move is not None, arms=bool(move and move[0].allowed.intersection(ARMS)))
            self._ledger["greeted"] = True
        self._camera, self._microphones = Camera(context, size), Microphones(context)
        self._gauges = Gauges(context, move is not None)
        self._threads: list[ConnectionThread] = [self._camera, self._microphones, self._gauges]
        self._motors: Motors | None = None
        if move:
            motion, run = move
            watched = Oversight(lambda: self._neglected() or run.stalled(), run.ending)
            self._motors = Motors(context, motion, self.limits, self._gauges, watched)
            self._signals = Signals(context)
            self._threads += [self._motors, self._signals]
        self._origin_s: float | None = None
        self._now_s, self._frames = 0.0, 0

    @property
    def actuators(self) -> frozenset[str]:  # type: ignore[override]
        if self._motors is None:
            return frozenset()
        if self._origin_s is None:
            return _SIGNALS.union(UPPER_BODY)
        return self._motors.obeying | _SIGNALS if self._ledger.moving else frozenset()

    def sense(self, now_s: float) -> Iterator[Percept]:
        self._now_s = now_s
        if self._origin_s is None:  # only now, so that nothing is stiffened for a run that never starts
            self._origin_s = time.monotonic() - now_s
            for line in self._threads:
                line.thread.start()
        for line in self._threads:
            if line.crash:
                raise line.crash
        for arrivals in (self._gauges.readings, self._camera.frames, self._microphones.sounds):
            for _ in range(len(arrivals)):
                percept = arrivals.popleft()
                self._frames += isinstance(percept, Frame)
                yield dataclasses.replace(percept, time_s=min(percept.time_s - self._origin_s, now_s))
        unused = self._camera.count - len(self._camera.frames) - self._frames
        self.skipped = max(self.skipped, self._camera.missed + unused)

    def next_due_s(self) -> float:
        return self._now_s + _POLL_S

    def act(self, command: Command, now_s: float) -> None:
        if self._motors is None:
            return
        if isinstance(command, Move):
            self._motors.orders.put(command)
        elif isinstance(command, Tone | Light):
            self._signals.orders.put(command)

    def undone(self) -> list[str]:
        return [self._context.undone.popleft() for _ in range(len(self._context.undone))]

    def close(self) -> None:
        self._ledger["closing"] = True
        curfew_s = self._context.curfew.at_s = time.monotonic() + CLOSING_S
        self._context.closing.set()
        for line in self._threads:
            if line.thread.is_alive():
                line.thread.join(max(0.0, curfew_s + 0.4 - time.monotonic()))
        self._ledger.wait(Cause.ENDED)

    def _neglected(self) -> bool:
        """This process's own step has hung."""
        return time.monotonic() - (self._origin_s or 0) - self._now_s > self._context.settings.stall_s
