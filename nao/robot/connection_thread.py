"""A thread with its own connection, so that a large frame never holds up a command."""

import contextlib
import logging
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass, field

from aginao.nao.robot.address import Address
from aginao.nao.robot.ledger import Ledger
from aginao.nao.robot.link import Curfew, Link, Lost, RobotError
from aginao.nao.settings import RobotSettings

log = logging.getLogger("aginao")
_RETRY_S = 0.25
_LINGER_S = 300.0  # connections that are given up half made can deadlock a qi server once it thaws
_QUIET_S = 60.0


@dataclass
class Context:
    """What the lines of one body share."""

    address: Address
    settings: RobotSettings
    ledger: Ledger
    name: str = "aginao"  # under which it subscribes
    closing: threading.Event = field(default_factory=threading.Event)
    curfew: Curfew = field(default_factory=Curfew)
    undone: deque[str] = field(default_factory=lambda: deque(maxlen=1024))  # for Body.undone


class ConnectionThread(ABC):
    def __init__(self, context: Context) -> None:
        self.context, self.settings, self.ledger = context, context.settings, context.ledger
        self.closing = context.closing
        self.crash: Exception | None = None
        self.thread = threading.Thread(target=self._run, name=type(self).__name__.lower(), daemon=True)
        self._warned_s: dict[str, float] = {}

    @abstractmethod
    def serve(self, link: Link) -> None:
        """Work until the body closes, then tidy up. After a RobotError it is called with a new link."""

    def failed(self, error: RobotError) -> None:
        if not isinstance(error, Lost):  # one line tells of a lost link for all
            self.warn("failure", f"the robot's {self.thread.name}: {error}; trying again")

    def warn(self, topic: str, message: str, quiet_s: float = _QUIET_S) -> None:
        now_s = time.monotonic()
        if topic not in self._warned_s or now_s > self._warned_s[topic] + quiet_s:
            self._warned_s[topic] = now_s
            log.warning("%s", message)

    def _run(self) -> None:
        try:
            while not self.closing.is_set():
                self._connect_and_serve()
                self.closing.wait(_RETRY_S)
        except Exception as error:  # raised again by `sense`, so that the supervisor restarts the body
            self.crash = error

    def _connect_and_serve(self) -> None:
        context = self.context
        try:
            link = Link(context.address, self.settings.deadline_s, context.curfew, _LINGER_S)
            with contextlib.closing(link):
                self.serve(link)
        except RobotError as error:
            if not self.closing.is_set():
                self.failed(error)
