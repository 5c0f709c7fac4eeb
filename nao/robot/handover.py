"""Taking the motors over from the robot, and giving them back. Only `restore_life` can stand it up."""

import contextlib
import math
import time
from typing import Any

from aginao.nao.anatomy import CHAINS, JOINT_RANGES
from aginao.nao.commands import CYCLE_S
from aginao.nao.robot.ledger import Cause, Ledger
from aginao.nao.robot.link import Call, Link, Lost, Missing, Refused, RobotError
from aginao.nao.robot.values import numbers

MOTION, _LIFE, _AWARENESS = "ALMotion", "ALAutonomousLife", "ALBasicAwareness"
ARMS = (*CHAINS["LArm"], *CHAINS["RArm"])
UPPER_BODY = (*CHAINS["Head"], *ARMS)
EASE_S = 0.6
_EASE_STEP_S = 0.1
_LIFE_PATIENCE_S = 20.0  # the robot may first go to rest
_FIRST_SHARE = 0.25
_SLACK = 0.02  # of a stiffness that is read back
_LAG_S = 2.0  # the most time until a stiffness takes effect


def life_state(link: Link) -> str:
    try:
        return str(link.call(_LIFE, "getState"))
    except Missing:
        return "disabled"


def pause_life(link: Link, ledger: Ledger) -> None:
    if life_state(link) != "disabled":
        ledger["life_paused"] = True
        link.call(_LIFE, "setState", "disabled", within_s=_LIFE_PATIENCE_S)
    # Awareness can run without Life, and would pull the head back.
    if link.attempt(_AWARENESS, "isEnabled") or link.attempt(_AWARENESS, "isAwarenessRunning"):
        ledger["awareness_paused"] = True
        _set_awareness(link, False)


def claim(link: Link, ledger: Ledger) -> None:
    """From here on, `yielded` tells of any change that is not ours."""
    pause_life(link, ledger)
    ledger["legs_stiff"], ledger["claimed"] = _legs_are_stiff(_survey(link)[1]), True


def yielded(link: Link, ledger: Ledger, stiffness: float) -> bool:
    """If Life or another program has taken the robot, halt and give up our joints untouched.

    It may be standing up, and needs its head and arms for that.
    """
    return levels_if_ours(link, ledger, stiffness) is None


def levels_if_ours(link: Link, ledger: Ledger, stiffness: float) -> dict[str, float] | None:
    """The stiffnesses that are known, or None if it has `yielded`."""
    alive, levels = _survey(link)
    legs_stiff = _legs_are_stiff(levels)
    woken = ledger["claimed"] and legs_stiff and not ledger["legs_stiff"]
    if not (alive or woken or any(levels.get(j, 0) > stiffness + _SLACK for j in ledger.joints("stiff"))):
        ledger["legs_stiff"] = legs_stiff
        return levels
    ledger.halt(Cause.LIFE if alive else Cause.RIVAL)
    ledger["stiff"] = ledger["claimed"] = False
    ledger["life_paused"] &= not alive
    return None


def hand_back(link: Link, ledger: Ledger, stiffness: float, wake: bool) -> None:
    """At the end of a run, after the release. A halted robot is left as it is."""
    if ledger["claimed"]:
        yielded(link, ledger, stiffness)
    if ledger.may_wake:
        (restore_life if wake else _restore_awareness)(link, ledger)


def restore_life(link: Link, ledger: Ledger) -> None:
    _restore_awareness(link, ledger)
    if ledger["life_paused"]:
        if life_state(link) == "disabled":
            # Only an activity can enter `interactive`. The robot has the call, and may take long to wake.
            with contextlib.suppress(Lost):
                link.call(_LIFE, "setState", "solitary", within_s=EASE_S)
        ledger["life_paused"] = False


def drive(link: Link, method: str, joints: list[str], *arguments: Any) -> Call:
    """Every angle and stiffness leaves through here. Moving or softening a leg can topple the robot."""
    if others := [joint for joint in joints if joint not in UPPER_BODY]:
        raise Refused(f"{others[0]} is not driven: a robot moves only its head and arms")
    return link.begin(MOTION, method, joints, *arguments)


def stiffen(link: Link, ledger: Ledger, joints: list[str], stiffness: float, speed_share: float) -> None:
    if link.call(MOTION, "setCollisionProtectionEnabled", "Arms", True) is False:
        raise Refused("collision protection cannot be switched on")
    ledger.mark("stiff", [joint for joint in joints if joint in UPPER_BODY], True)
    _set_stiffnesses(link, dict.fromkeys(joints, _FIRST_SHARE * stiffness))
    hold(link, joints, speed_share)  # or they might leap to a target from before
    taken = _await_stiffness(link, joints, _FIRST_SHARE * stiffness)
    if not yielded(link, ledger, stiffness) and taken:
        hold(link, joints, speed_share)  # a joint that was still limp has ignored the first
        _set_stiffnesses(link, dict.fromkeys(joints, stiffness))
        _await_stiffness(link, joints, stiffness)


def hold(link: Link, joints: list[str], speed_share: float) -> None:
    """End their movements, by making where they are their target."""
    _hold_at(link, joints, link.begin(MOTION, "getAngles", joints, True), speed_share)


def release(link: Link, ledger: Ledger, joints: list[str], stiffness: float, speed_share: float) -> None:
    """Stop every joint of ours, then let these sink rather than drop. Each step looks for a takeover."""
    if not joints:
        return
    ours, reading = ledger.joints("stiff"), None
    with contextlib.suppress(Refused):  # in the same round trip as the first look, to stop sooner
        reading = link.begin(MOTION, "getAngles", ours, True)
    if (found := levels_if_ours(link, ledger, stiffness)) is None:
        return
    if reading:
        with contextlib.suppress(Refused):
            _hold_at(link, ours, reading, speed_share)
    levels = {joint: min(found.get(joint, 0.0), stiffness) for joint in dispensable(ledger, joints)}
    began_s, share = time.monotonic(), any(levels.values()) * (1 - _EASE_STEP_S / EASE_S)
    while share > 0:
        _set_stiffnesses(link, {joint: share * level for joint, level in levels.items()})
        time.sleep(_EASE_STEP_S)
        if yielded(link, ledger, stiffness):
            return
        share = 1 - (time.monotonic() - began_s + _EASE_STEP_S) / EASE_S
    if levels:
        _set_stiffnesses(link, dict.fromkeys(levels, 0.0))
        if _await_stiffness(link, list(levels), 0.0):
            ledger.mark("stiff", list(levels), False)
        else:
            yielded(link, ledger, stiffness)


def dispensable(ledger: Ledger, joints: list[str]) -> list[str]:
    """Those that the robot is not leaning on."""
    return [joint for joint in joints if not (ledger["propped"] and joint in ARMS)]


def abandon(link: Link, ledger: Ledger) -> None:
    """A last resort when the robot does not answer: a release that may run once it does.

    qi can drop a call whose caller has hung up, so the joints still count as stiff.
    """
    if joints := dispensable(ledger, ledger.joints("stiff")):
        with contextlib.suppress(RobotError):
            drive(link, "setStiffnesses", joints, [0.0] * len(joints)).future.wait(100)


def _hold_at(link: Link, joints: list[str], reading: Call, speed_share: float) -> None:
    angles = numbers(link.result(reading), len(joints)).tolist()
    targets = {
        joint: min(max(angle, JOINT_RANGES[joint][0]), JOINT_RANGES[joint][1])
        for joint, angle in zip(joints, angles, strict=True)
        if math.isfinite(angle)
    }
    if targets:
        link.result(drive(link, "setAngles", list(targets), list(targets.values()), speed_share))


def _survey(link: Link) -> tuple[bool, dict[str, float]]:
    """Whether Life is on, and the stiffnesses that are known."""
    life, names, levels = link.attempt_all(
        (_LIFE, "getState"), (MOTION, "getBodyNames", "Body"), (MOTION, "getStiffnesses", "Body")
    )
    pairs = zip(names or (), numbers(levels, len(names or ())).tolist(), strict=True)
    return life not in (None, "disabled"), {str(joint): level for joint, level in pairs if level >= 0}


def _legs_are_stiff(levels: dict[str, float]) -> bool:
    return any(level for joint, level in levels.items() if joint not in UPPER_BODY)


def _set_stiffnesses(link: Link, levels: dict[str, float]) -> None:
    link.result(drive(link, "setStiffnesses", list(levels), list(levels.values())))


def _await_stiffness(link: Link, joints: list[str], level: float) -> bool:
    """Setting it does not block. Until it is read back, the old one would pass for another program's."""
    until_s = time.monotonic() + _LAG_S
    while True:
        late = time.monotonic() > until_s
        errors = abs(numbers(link.attempt(MOTION, "getStiffnesses", joints), len(joints)) - level)
        if (taken := not (errors > _SLACK * bool(level)).any()) or late:
            return taken
        time.sleep(CYCLE_S)


def _restore_awareness(link: Link, ledger: Ledger) -> None:
    if ledger["awareness_paused"]:
        _set_awareness(link, True)
        ledger["awareness_paused"] = False


def _set_awareness(link: Link, on: bool) -> None:
    try:
        link.call(_AWARENESS, "setEnabled", on)
    except Missing:  # NAOqi 2.1
        link.call(_AWARENESS, "startAwareness" if on else "stopAwareness")
