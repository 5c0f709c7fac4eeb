"""Runs `aginao serve-sim` as a real process on a free loopback port.

with served("--robot", "v6", "--fault", "nan-hands") as server:
    server.url, server.pid
    server.control.setFault("slow=0.5")  # SimControl; see docs/guides/serve-sim.md
    server.service("ALMotion").getAngles("Head", True)
    server.calls("setAngles")
    server.kill()
    server.restart()
"""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time

import pytest

from tests.product import PATIENCE_S, RUN


class Server:
    def __init__(self, flags):
        self.url, self.process = "tcp://127.0.0.1:0", None
        self._flags, self._session, self._proxies = flags, None, {}

    @property
    def pid(self):
        return self.process.pid

    @property
    def control(self):
        return self.service("SimControl")

    @property
    def session(self):
        """Connected at first use, so that the fault failing-connects is left for the client under test."""
        if self._session is None:
            self._session = _connected(self.url)
        return self._session

    def service(self, name):
        if name not in self._proxies:
            self._proxies[name] = self.session.service(name)
        return self._proxies[name]

    def calls(self, *methods):
        """The logged calls of these methods, or of all: dicts of time_s, service, method, args, error."""
        return [call for call in self.control.getCalls() if not methods or call["method"] in methods]

    def freeze(self):
        """Returns once it has stopped."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.pid, os.WUNTRACED)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def reset(self):
        """Seated, limp and without life or faults, for the next test."""
        for fault in self.control.getFaults():
            self.control.clearFault(fault)
        self.service("ALAutonomousLife").setState("disabled")
        self.service("ALBasicAwareness").stopAwareness()
        # Only this posture puts the arms back, and a hand left on the head would halt the next robot.
        for posture in ("SitRelax", "Sit"):
            self.service("ALRobotPosture").goToPosture(posture, 1.0)
        self.service("ALMotion").rest()

    def restart(self, *flags):
        """A new process on the same port, with these flags or else the same."""
        self.kill()
        self._flags = flags or self._flags
        command = [sys.executable, RUN, "serve-sim", "--listen", self.url, *map(str, self._flags)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        assert select.select([self.process.stdout], [], [], PATIENCE_S)[0], "the server never became ready"
        line = self.process.stdout.readline().strip()
        assert line.startswith("tcp://"), f"the server did not start: {line}"
        self.url = line

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process.stdout.close()
        if self._session:
            self._session.close()
        self._session, self._proxies = None, {}


@contextlib.contextmanager
def served(*flags):
    pytest.importorskip("qi")
    server = Server(flags)
    try:
        server.restart()
        yield server
    finally:
        server.kill()


def _connected(url):
    import qi

    deadline = time.monotonic() + PATIENCE_S
    while True:
        session = qi.Session()
        try:
            session.connect(url, _async=True).value(1000 * PATIENCE_S)
            session.service("SimControl")  # the last to be registered
            return session
        except RuntimeError:
            session.close()
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
