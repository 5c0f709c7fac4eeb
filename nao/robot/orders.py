"""Commands on their way to the robot."""

import threading
import time
from typing import Generic, TypeVar

from aginao.nao.commands import Command, actuator_of
from aginao.nao.robot.connection_thread import Context

Kind = TypeVar("Kind", bound=Command)


class Orders(Generic[Kind]):
    """The newest for each actuator, so that a slow link never builds up a backlog."""

    def __init__(self, context: Context) -> None:
        self._ledger, self._stale_s = context.ledger, context.settings.stale_ms / 1000
        self._undone = context.undone
        self._waiting: dict[str, tuple[float, Kind]] = {}
        self._arrival = threading.Condition()

    def put(self, command: Kind) -> None:
        with self._arrival:
            self._ledger["stale"] += self._waiting.pop(actuator_of(command), None) is not None
            self._waiting[actuator_of(command)] = time.monotonic(), command
            self._arrival.notify()

    def wait(self, patience_s: float) -> bool:
        """Whether there is any."""
        with self._arrival:
            return bool(self._arrival.wait_for(lambda: self._waiting, patience_s))

    def take(self, patience_s: float) -> Kind | None:
        """The oldest that is still fresh."""
        with self._arrival:
            self.wait(patience_s)
            while self._waiting:
                given_s, command = self._waiting.pop(next(iter(self._waiting)))
                if time.monotonic() - given_s <= self._stale_s:
                    return command
                self._ledger["stale"] += 1
                self._undone.append(actuator_of(command))
        return None
