"""From a class with marked methods to an object that qi can serve."""

import contextlib
import inspect
import re
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from aginao.nao.served.journal import Journal
from aginao.nao.served.robot import ServedRobot

Function = TypeVar("Function", bound=Callable[..., Any])

_KINDS: dict[str, Any] = {"s": str, "b": int, "i": int, "f": int | float, "m": object}


class Method(NamedTuple):
    returns: str
    takes: str
    logged: bool
    locked: bool
    only: str | None


def method(
    returns: str, takes: str = "", *, logged: bool = False, locked: bool = True, only: str | None = None
) -> Callable[[Function], Function]:
    """Serve a method under qi signatures, on both robots or `only` one.

    It runs under the robot's lock. One that waits or renders is not `locked`, and takes the lock itself.
    """

    def mark(function: Function) -> Function:
        function.served = Method(returns, takes, logged, locked, only)  # type: ignore[attr-defined]
        return function

    return mark


class Service:
    """Its name is that of its class."""

    delayed = True  # by the fault `slow`

    def __init__(self, robot: ServedRobot) -> None:
        self.robot = robot

    def tick(self) -> None:
        """Called under the robot's lock after each frame."""

    @method("b")
    def ping(self) -> bool:
        return True


class _Face:
    """qi would serve every attribute of a Service, so it is shown the marked methods alone."""

    __qi_threading__ = "multi"


def face_of(service: Service, journal: Journal) -> object:
    face = _Face()
    for name, function in inspect.getmembers(service, lambda member: hasattr(member, "served")):
        if function.served.only in (None, service.robot.model.name):
            setattr(face, name, _bound(service, name, function, journal))
    return face


def _bound(service: Service, name: str, function: Any, journal: Journal) -> Callable[..., Any]:
    robot, owner, served = service.robot, type(service).__name__, function.served
    kinds = re.findall(r"\[.\]|.", served.takes)

    def call(*arguments: Any) -> Any:
        problem = ""
        with journal.running(f"{owner}.{name}"):
            if service.delayed:
                _delay(robot)
            try:
                # qi hands a Python method whatever it was sent, where NAOqi's C++ would refuse it.
                if len(arguments) != len(kinds) or not all(map(fits, arguments, kinds)):
                    raise TypeError(f"arguments do not match ({served.takes})")
                with robot.lock if served.locked else contextlib.nullcontext():
                    return function(*arguments)
            except Exception as error:
                problem = str(error)
                raise RuntimeError(f"{owner}::{name}: {problem}") from None
            finally:
                if served.logged:
                    journal.note(owner, name, arguments, problem)

    vars(call).update(
        __qi_name__=name, __qi_signature__=f"({served.takes})", __qi_return_signature__=served.returns
    )
    return call


def _delay(robot: ServedRobot) -> None:
    """Clearing the fault lets the waiting calls through."""
    began_s = time.monotonic()
    while (left_s := began_s + robot.faults.get("slow", 0) - time.monotonic()) > 0:
        if robot.closing.wait(min(left_s, 0.05)):
            return


def fits(value: Any, kind: str) -> bool:
    if kind.startswith("["):
        return isinstance(value, list | tuple) and all(fits(item, kind[1]) for item in value)
    return isinstance(value, _KINDS[kind])


def within(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{what} must be from {low} to {high}, not {value}")
