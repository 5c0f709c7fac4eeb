"""Registers the services, and runs the simulator against the real clock."""

import os
import threading
import time
from collections.abc import Callable
from typing import Any

from aginao.errors import InputError, RunError
from aginao.nao.served.address import ListenAddress, claim
from aginao.nao.served.audio import ALAudioDevice
from aginao.nao.served.control import SimControl
from aginao.nao.served.journal import Journal
from aginao.nao.served.life import ALAutonomousLife, ALBasicAwareness
from aginao.nao.served.memory import ALMemory, ALSonar, ALTouch
from aginao.nao.served.motion import ALMotion, ALRobotPosture
from aginao.nao.served.relay import relay
from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, face_of
from aginao.nao.served.system import ALBattery, ALLeds, ALSystem
from aginao.nao.served.video import ALVideoDevice

_QI_THREADS = 32  # a slow call holds one, and qi starts with one for each core
_DRAIN_S = 2.0


def import_qi() -> Any:
    os.environ.setdefault("QI_EVENTLOOP_THREAD_COUNT", str(_QI_THREADS))
    os.environ.setdefault("QI_LOG_LEVEL", "fatal")
    try:
        import qi
    except ImportError:
        raise RunError(
            "serve-sim needs qi: `pip install qi` (on Linux: x86-64, Python 3.12 or older)"
        ) from None
    qi.logging.setLevel(qi.logging.FATAL)  # it writes to standard output, where the address goes
    return qi


def serve(
    robot: ServedRobot, address: ListenAddress, journal: Journal, seed: int, announce: Callable[[str], None]
) -> None:
    """Until KeyboardInterrupt. qi's threads outlive it, so the process must then end by `os._exit`."""
    qi = import_qi()
    door, session = claim(address), qi.Session()
    services = _services(robot, journal, seed, session, qi)
    try:
        try:
            session.listenStandalone(address._replace(port=0).url)
        except RuntimeError as error:
            raise InputError(f"cannot listen on {address.url}: {error}") from None
        for service in services:
            session.registerService(type(service).__name__, face_of(service, journal))
        inner = address._replace(port=int(session.endpoints()[0].rpartition(":")[2]))
        dropped = robot.faults.pop("failing-connects", 0)
        threading.Thread(target=relay, args=(door, inner, dropped), daemon=True).start()
        announce(ListenAddress(*door.getsockname()).url)
        _run(robot, services, journal)
    finally:
        robot.closing.set()
        door.close()
        session.close()
        journal.drain(_DRAIN_S)  # a call is logged as it returns


def _services(robot: ServedRobot, journal: Journal, seed: int, session: Any, qi: Any) -> list[Service]:
    video, audio = ALVideoDevice(robot, seed), ALAudioDevice(robot, session, seed)
    sonar, leds = ALSonar(robot), ALLeds(robot)
    plain = (ALSystem, ALBattery, ALMotion, ALRobotPosture, ALTouch, ALAutonomousLife, ALBasicAwareness)
    return [
        *(video, audio, sonar, leds, ALMemory(robot, sonar, qi.Signal)),
        *(kind(robot) for kind in plain),
        SimControl(robot, journal, video, audio, leds),
    ]


def _run(robot: ServedRobot, services: list[Service], journal: Journal) -> None:
    while not journal.failure:
        with robot.lock:
            robot.advance()
            for service in services:
                service.tick()
        # Never 0: calls must get the lock even when the simulator is behind.
        time.sleep(max(robot.simulator.next_due_s() - robot.now_s(), 0.001))
    raise RunError(journal.failure)
