"""One connection to NAOqi, on which every call has a deadline."""

import contextlib
import math
import socket
import time
from types import ModuleType
from typing import Any, NamedTuple

from aginao.errors import InputError
from aginao.nao.robot.address import PORT, Address

_ATTEMPTS, _PAUSE_S = 8, 0.15  # up to a third of connects to NAOqi 2.1 fail at once
_SLICE_MS = 50
_PROBE_S = 0.3
_SIGNS_OF_LOSS = ("session closed", "disconnected", "not connected", "promise broken")


class RobotError(Exception):
    pass


class Lost(RobotError):
    """No answer. The call may still run later."""


class Refused(RobotError):
    """The robot answered with an error."""


class Missing(Refused):
    """It has no such service or method."""


class Curfew:
    """A moment past which nothing waits, shared by the links of one body."""

    def __init__(self, at_s: float = math.inf) -> None:
        self.at_s = at_s


class Call(NamedTuple):
    name: str
    future: Any


def load_qi() -> ModuleType:
    try:
        import qi
    except ImportError:
        raise InputError(
            "a robot needs the qi package: run `pip install qi`, "
            "which on Linux takes an x86-64 machine and Python 3.11 or 3.12"
        ) from None
    qi.logging.setLevel(qi.logging.SILENT)  # whatever matters also reaches the caller
    return qi


class Link:
    def __init__(
        self, address: Address, deadline_s: float, curfew: Curfew | None = None, linger_s: float = 0.0
    ) -> None:
        """If the port is open but NAOqi is silent, it waits `linger_s` more."""
        self.address, self.deadline_s, self._curfew = address, deadline_s, curfew or Curfew()
        self.session = load_qi().Session()
        self._services: dict[str, Any] = {}
        try:
            self._connect(linger_s)
        except BaseException:
            self.close()
            raise

    def call(self, service: str, method: str, *arguments: Any, within_s: float | None = None) -> Any:
        return self.result(self.begin(service, method, *arguments), within_s)

    def attempt(self, service: str, method: str, *arguments: Any) -> Any:
        """A call that the run can do without: None if it is refused."""
        with contextlib.suppress(Refused):
            return self.call(service, method, *arguments)
        return None

    def attempt_all(self, *requests: tuple[Any, ...]) -> list[Any]:
        """Several attempts in one round trip."""
        calls, results = {}, [None] * len(requests)
        for index, request in enumerate(requests):
            with contextlib.suppress(Refused):
                calls[index] = self.begin(*request)
        for index, call in calls.items():
            with contextlib.suppress(Refused):
                results[index] = self.result(call)
        return results

    def begin(self, service: str, method: str, *arguments: Any) -> Call:
        name = f"{service}.{method}"
        try:
            return Call(name, getattr(self.service(service), method)(*arguments, _async=True))
        except AttributeError:
            raise Missing(f"the robot has no {name}") from None
        except RuntimeError as error:
            raise self._failure(name, str(error)) from None

    def service(self, name: str) -> Any:
        if name not in self._services:
            try:
                self._services[name] = self.result(Call(name, self.session.service(name, _async=True)))
            except Refused:
                raise Missing(f"the robot has no {name}") from None
        return self._services[name]

    def result(self, call: Call, within_s: float | None = None) -> Any:
        began_s = time.monotonic()
        while not call.future.isFinished():  # in slices, so that Ctrl-C and the curfew are noticed
            if (now_s := time.monotonic()) > min(began_s + (within_s or self.deadline_s), self._curfew.at_s):
                raise Lost(f"no answer to {call.name} in {now_s - began_s:.1f} s")
            call.future.wait(_SLICE_MS)
        try:
            return call.future.value(0)
        except (RuntimeError, UnicodeError) as error:
            raise self._failure(call.name, str(error)) from None

    def own_host(self) -> str:
        """This machine's address on the way to the robot. No packet is sent."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect(self.address)
            return str(probe.getsockname()[0])

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self.session.close(_async=True).wait(4 * _SLICE_MS)

    def _connect(self, linger_s: float) -> None:
        call = Call("connect", self.session.connect(str(self.address), _async=True))
        try:
            self.result(call)
        except Lost:
            waiting = not call.future.isFinished() and time.monotonic() < self._curfew.at_s
            if not (linger_s and waiting and _is_open(self.address, _PROBE_S)):
                raise
            self.result(call, linger_s)

    def _failure(self, name: str, cause: str) -> RobotError:
        lost = not self.session.isConnected() or any(sign in cause.lower() for sign in _SIGNS_OF_LOSS)
        return (Lost if lost else Refused)(f"{name}: {printable(cause)}")


def reach(address: Address, deadline_s: float, curfew: Curfew | None = None) -> Link:
    """Connect, with retries. The error says what to do."""
    until_s = min(time.monotonic() + 2 * deadline_s, (curfew or Curfew()).at_s)
    for _ in range(_ATTEMPTS):
        with contextlib.suppress(RobotError):
            return Link(address, deadline_s, curfew)
        if time.monotonic() > until_s:
            break
        time.sleep(_PAUSE_S)
    raise Lost(f"cannot connect to {address}")


def why_unreachable(address: Address, deadline_s: float) -> str:
    """qi says little more than `disconnected`, so a plain socket is asked."""
    try:
        socket.create_connection(address, deadline_s).close()
    except socket.gaierror:
        return "that name is unknown; press the robot's chest button once, and use the number that it says"
    except ConnectionRefusedError:
        return f"nothing listens on that port; NAOqi uses {PORT}, once the robot has finished starting"
    except OSError:
        return "nothing answers; check the network, and press the robot's chest button once for its address"
    return f"the port is open but NAOqi does not answer on it; use port {PORT}, or restart the robot"


def _is_open(address: Address, patience_s: float) -> bool:
    with contextlib.suppress(OSError), socket.create_connection(address, patience_s):
        return True
    return False


def printable(text: object) -> str:
    """What a robot says, fit for one line of a terminal."""
    return "".join(letter for letter in " ".join(str(text).split())[:200] if letter.isprintable())
