"""Measures a robot as a run would use it, without moving it."""

import contextlib
import math
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from aginao.errors import InputError
from aginao.nao.anatomy import CHAINS, Sense
from aginao.nao.body import Frame, Reading
from aginao.nao.robot import handover
from aginao.nao.robot.body import RobotBody
from aginao.nao.robot.camera import CABLE_ADVICE, SLOW_ADVICE, SLOW_SHARE
from aginao.nao.robot.condition import Examiner, RobotCondition
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.ledger import AUDIO_PATHS
from aginao.nao.robot.link import Link, Missing, RobotError, printable
from aginao.nao.robot.microphones import ENERGY_ADVICE
from aginao.nao.robot.preflight import first_link, unfit_to_move
from aginao.nao.settings import RobotSettings

_NEEDED = ("ALMemory", "ALMotion", "ALVideoDevice")
_USED = ("ALAudioDevice", "ALTouch", "ALSonar", "ALLeds", "ALRobotPosture", "ALAutonomousLife")
_VERSIONS = {"2.1.": "as on a V5", "2.8.": "as on a V6"}
_PINGS = 15
_SLOW_PING_MS = 30


class Finding(NamedTuple):
    topic: str
    text: str
    advice: str = ""
    grade: Literal["ok", "warning", "problem"] = "ok"

    def unless(self, fine: object, advice: str, fatal: bool = False) -> "Finding":
        return self if fine else self._replace(advice=advice, grade="problem" if fatal else "warning")


def check_robot(context: Context, size: tuple[int, int], seconds: float) -> Iterator[Finding]:
    try:
        with contextlib.closing(first_link(context)) as link:
            yield _version(link)
            yield (services := _services(link))
            if services.grade == "problem":
                return
            yield _latency(link)
            yield from _health(Examiner(link).examine(), context.settings)
        yield from _streams(context, size, seconds)
    except RobotError as error:
        yield Finding("link", str(error)).unless(False, "check the network, or restart the robot", fatal=True)


def _version(link: Link) -> Finding:
    version = printable(link.attempt("ALSystem", "systemVersion") or "of unknown version")
    known = _VERSIONS.get(version[:4])
    return Finding("version", f"NAOqi {version}" + (f", {known}" if known else "")).unless(
        known, "this program is written for 2.1 and 2.8"
    )


def _services(link: Link) -> Finding:
    missing = []
    for name in (*_NEEDED, *_USED):
        try:
            link.service(name)
        except Missing:
            missing.append(name)
    return Finding("services", f"missing {', '.join(missing)}" if missing else "all present").unless(
        not missing, "wait until the robot has finished starting", fatal=bool(set(missing) & set(_NEEDED))
    )


def _latency(link: Link) -> Finding:
    trips_ms: list[float] = []
    while len(trips_ms) < _PINGS and sum(trips_ms) < 1000:
        began_s = time.monotonic()
        link.call(handover.MOTION, "getAngles", "Body", True)
        trips_ms.append(1000 * (time.monotonic() - began_s))
    usual_ms = statistics.median(trips_ms)
    return Finding("latency", f"{usual_ms:.1f} ms a call, at worst {max(trips_ms):.1f}").unless(
        usual_ms < _SLOW_PING_MS, f"bring it nearer the router; {CABLE_ADVICE}"
    )


def _health(condition: RobotCondition, settings: RobotSettings) -> Iterator[Finding]:
    charge = f"{condition.battery:.0%}" if math.isfinite(condition.battery) else "unknown"
    yield Finding("battery", charge).unless(
        condition.battery >= settings.least_battery, f"--move needs {settings.least_battery:.0%}; plug it in"
    )
    known = {joint: heat for joint, heat in condition.heat_c.items() if math.isfinite(heat)}
    hottest = max(known, key=known.__getitem__, default=None)
    hot = sorted(condition.hotter_than(settings.hot_c))
    yield Finding(
        "motors", f"hottest {hottest}, {known[hottest]:.0f} C" if hottest else "no temperatures"
    ).unless(not hot, f"too hot to move: {', '.join(hot)}; let the robot cool")
    stiff = [name for name, chain in CHAINS.items() if condition.stiff.intersection(chain)]
    yield Finding("stiff", ", ".join(stiff) or "no joint").unless(
        not stiff, "a stiff joint warms up, and a run releases only those that it moves"
    )
    advice = unfit_to_move(replace(condition, battery=1.0), settings)
    yield Finding("posture", condition.posture).unless(not advice, f"--move would be refused: {advice}")
    toggle = "on, and may stand the robot up" if condition.life == "disabled" else "off"
    yield Finding("life", f"{condition.life} (two presses of the chest button switch it {toggle})")


def _streams(context: Context, size: tuple[int, int], seconds: float) -> Iterator[Finding]:
    settings, ledger = context.settings, context.ledger
    try:
        robot = RobotBody(context, size)
    except InputError as error:
        yield Finding("video", "none").unless(False, str(error), fatal=True)
        return
    with contextlib.closing(robot):
        began_s, early = time.monotonic(), Counter[str]()
        while (
            not (ledger["audio"] and early["frames"])
            and time.monotonic() < began_s + settings.audio_wait_s + 2 * settings.deadline_s
        ):
            early += _count(robot, began_s, 0.5)
        counts = _count(robot, began_s, seconds)
        path = AUDIO_PATHS[ledger["audio"]]
    fps, hz = counts["frames"] / seconds, counts["joints"] / seconds
    blind = not (fps or early["frames"])
    yield Finding("video", f"{fps:.1f} frames/s at {size[0]}x{size[1]}, {settings.camera} camera").unless(
        fps >= SLOW_SHARE * settings.fps, "restart the robot" if blind else SLOW_ADVICE, fatal=blind
    )
    yield Finding("joints", f"{hz:.1f} readings/s").unless(
        hz >= SLOW_SHARE * settings.readings_hz, f"stop other programs on the robot; {CABLE_ADVICE}"
    )
    paths = {"stream": "four microphones", "energy": "microphone energy only", "none": "none"}
    yield Finding("audio", paths[path]).unless(path == "stream", ENERGY_ADVICE)


def _count(robot: RobotBody, origin_s: float, seconds: float) -> Counter[str]:
    counts: Counter[str] = Counter()
    until_s = time.monotonic() + seconds
    while (now_s := time.monotonic()) < until_s:
        for percept in robot.sense(now_s - origin_s):
            counts["frames"] += isinstance(percept, Frame)
            counts["joints"] += isinstance(percept, Reading) and percept.sense == Sense.JOINT
        time.sleep(0.01)
    return counts
