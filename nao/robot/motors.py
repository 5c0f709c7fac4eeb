"""The only thread that moves the robot. It makes one call at a time."""

import dataclasses
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aginao.nao.anatomy import CHAINS, JOINTS, MOTORS, Sense
from aginao.nao.body import Limits
from aginao.nao.commands import Move
from aginao.nao.robot import handover
from aginao.nao.robot.condition import RobotCondition
from aginao.nao.robot.connection_thread import ConnectionThread, Context, log
from aginao.nao.robot.gauges import Gauges
from aginao.nao.robot.handover import ARMS, UPPER_BODY
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.link import Link, Lost, Missing, Refused, RobotError
from aginao.nao.robot.orders import Orders
from aginao.nao.robot.stalls import Stall, Stalls
from aginao.nao.safety.guard import Guard
from aginao.nao.settings import MotionSettings

_LOOK_S = 0.02
_TAKEOVER_LOOK_S = 0.2
_COOLING_C = 8.0
_HEAT_LAG_S = 0.6  # a V6 refreshes its temperatures twice a second
_TARGET_LAG_S = 0.05  # until a joint has left its old course for a new one


class Oversight(NamedTuple):
    """What the motors must know of the run."""

    stalled: Callable[[], bool]
    ending: Callable[[], bool]  # as against this body alone


class Motors(ConnectionThread):
    def __init__(
        self, context: Context, motion: MotionSettings, limits: Limits, gauges: Gauges, run: Oversight
    ) -> None:
        super().__init__(context)
        self.orders: Orders[Move] = Orders(context)
        self.obeying: frozenset[str] = frozenset()
        self._motion, self._gauges, self._run_state = motion, gauges, run
        self._allowed = [joint for joint in MOTORS if joint in motion.allowed and joint in UPPER_BODY]
        # A second guard, which knows which commands were sent and which were dropped as stale.
        self._guard = Guard(motion, frozenset(MOTORS), limits)
        self._aimed_s = np.full(len(JOINTS), -math.inf)
        self._stalls = Stalls()
        self._cut: set[str] = set()  # by the robot, for a cause that is not known yet
        self._cut_s = 0.0
        self._paused_s: float | None = None
        self._watched_s = 0.0

    def serve(self, link: Link) -> None:
        try:
            self._release(link, self.ledger.joints("stiff"))  # left by an earlier body or connection
            while not self.closing.is_set():
                self._step(link)
            self._release(link, self.ledger.joints("stiff"))
            if self._run_state.ending():
                handover.hand_back(link, self.ledger, self.settings.stiffness, self.settings.restore_life)
        except Exception as error:
            self._stop_obeying()
            self._paused_s = None
            self.ledger.wait(Cause.LINK)
            if isinstance(error, Lost):
                self._outwait(link)
            raise

    def failed(self, error: RobotError) -> None:
        if isinstance(error, Refused) and not isinstance(error, Missing):  # missing while NAOqi starts
            self.ledger.halt(Cause.REFUSAL)
        super().failed(error)

    def _outwait(self, link: Link) -> None:
        """A release sent now could reach a robot that has been woken since, so only the end sends one."""
        lost_s = time.monotonic()
        while not self.closing.wait(_LOOK_S):
            if (condition := self._gauges.latest) and condition.asked_s > lost_s:
                return
        handover.abandon(link, self.ledger)

    def _step(self, link: Link) -> None:
        condition, stiff = self._gauges.latest, self.ledger.joints("stiff")
        obstacle = self._obstacle(condition)
        if obstacle or condition is None:
            self._paused_s = None
            # Arms that it leans on are stopped once, and then left to hold.
            self._release(link, stiff if self.obeying else handover.dispensable(self.ledger, stiff))
            self._watch(link, _TAKEOVER_LOOK_S)
            self.closing.wait(_LOOK_S)
            return
        wanted = self._fit_joints(condition)
        if surplus := [joint for joint in stiff if joint not in wanted]:
            self._release(link, surplus)
        elif self._paused_s is None:
            self._claim(link, condition)
        elif condition.health_s < self._paused_s:  # pausing Life can change the posture
            self.closing.wait(_LOOK_S)
        elif limp := [joint for joint in wanted if joint not in stiff]:
            if self._watch(link):
                handover.stiffen(link, self.ledger, limp, self.settings.stiffness, self._motion.speed_share)
                self._watch(link)
        else:
            # A joint whose angle is unknown could not be stopped where it is.
            angles = dict(zip(JOINTS, condition.senses[Sense.JOINT].tolist(), strict=True))
            angles = {joint: angles[joint] for joint in stiff if math.isfinite(angles[joint])}
            self.obeying = frozenset(angles)
            self.ledger.wait(Cause.NONE)
            if stalled := self._stalls.find(angles, condition.asked_s):
                self._relieve(link, stalled)
            elif not self.orders.wait(_LOOK_S):
                self._watch(link, _TAKEOVER_LOOK_S)
            elif self._watch(link):
                self._send(link)

    def _obstacle(self, condition: RobotCondition | None) -> Cause | None:
        # A danger is the better reason: in a fall, the angles say so before the posture does.
        unsafe = self.ledger.halted or (condition and condition.danger(self.settings))
        if condition and condition.propped and set(ARMS) & set(self._allowed) and not unsafe:
            self.ledger.halt(Cause.LEANING)
        if condition is None or time.monotonic() - condition.asked_s > self.settings.stall_s:
            cause = Cause.LINK if condition else Cause.STARTING
        elif self._run_state.stalled():
            cause = Cause.STALL
        elif self.ledger.halted or condition.danger(self.settings):
            cause = Cause.STARTING  # which is what shows once the user resumes
            self._cut.clear()
        elif self._cut:
            cause = Cause.CUT
            if condition.health_s > self._cut_s + _HEAT_LAG_S:
                if self._cut.intersection(self._fit_joints(condition)):  # not for heat, which passes
                    self.ledger.halt(cause)
                self._cut.clear()
        else:
            return None
        self.ledger.wait(cause)
        return cause

    def _fit_joints(self, condition: RobotCondition) -> list[str]:
        """A chain rests as a whole, since the rest of it would swing a limp joint about."""
        resting = self.ledger.joints("resting")
        for name, chain in CHAINS.items():
            if ours := [joint for joint in self._allowed if joint in chain]:
                rests = ours[0] in resting
                hot = sorted(condition.hotter_than(self.settings.hot_c - _COOLING_C * rests) & set(ours))
                if hot and not rests:
                    log.warning("%s rests: %s is at %.0f °C", name, hot[0], condition.heat_c[hot[0]])
                elif rests and not hot:
                    log.info("%s has cooled", name)
                self.ledger.mark("resting", ours, bool(hot))
        resting = self.ledger.joints("resting")
        return [joint for joint in self._allowed if joint in condition.heat_c and joint not in resting]

    def _claim(self, link: Link, condition: RobotCondition) -> None:
        """Life that has come back meanwhile halts the run, so only the user's resuming pauses it again."""
        if not self._watch(link):
            return
        if dataclasses.replace(condition, life=handover.life_state(link)).life_can_pause:
            handover.claim(link, self.ledger)
            self._paused_s = time.monotonic()
        else:
            self.ledger.halt(Cause.LIFE)

    def _watch(self, link: Link, every_s: float = 0.0) -> bool:
        """False if the robot turns out to have been taken over, or to have cut a joint of ours."""
        if not self.ledger["claimed"] or time.monotonic() < self._watched_s + every_s:
            return True
        self._watched_s = time.monotonic()
        if (levels := handover.levels_if_ours(link, self.ledger, self.settings.stiffness)) is None:
            return False
        if self._paused_s is not None:
            least = self.settings.stiffness / 2
            self._cut = {joint for joint in self.ledger.joints("stiff") if levels.get(joint, least) < least}
            self._cut_s = time.monotonic()
        return not self._cut

    def _send(self, link: Link) -> None:
        if (order := self.orders.take(0)) is None:
            return
        condition, joint = self._gauges.latest, order.joint
        if condition is None or joint not in self.obeying or self._obstacle(condition):
            self._drop(joint)
            return
        angles, index = condition.senses[Sense.JOINT], JOINTS.index(joint)
        angle = float(angles[index])
        if not math.isfinite(angle) or self._stalls.bars(joint, angle, order.angle, time.monotonic()):
            self._drop(joint)
            return
        self._guard.observe(np.where(condition.asked_s > self._aimed_s + _TARGET_LAG_S, angles, np.nan))
        if not isinstance(move := self._guard.limit(order), Move):
            self._drop(joint)
            return
        link.result(handover.drive(link, "setAngles", [joint], [move.angle], move.speed_share))
        self._aimed_s[index] = now_s = time.monotonic()
        self._stalls.aim(joint, angle, move.angle, now_s)
        self.ledger["sent"] += 1

    def _drop(self, joint: str) -> None:
        self.context.undone.append(joint)

    def _relieve(self, link: Link, stalled: list[Stall]) -> None:
        if self._watch(link):
            handover.hold(link, [stall.joint for stall in stalled], self._motion.speed_share)
            for joint, blocked in stalled:
                self._guard.forget(joint)
                if blocked:
                    self._drop(joint)
                    self.ledger["blocked"] += 1
                    self.warn(joint, f"{joint} is blocked, and has stopped pushing; is something in its way?")

    def _release(self, link: Link, joints: list[str]) -> None:
        self._stop_obeying()
        handover.release(link, self.ledger, joints, self.settings.stiffness, self._motion.speed_share)

    def _stop_obeying(self) -> None:
        joints, self.obeying = self.obeying, frozenset()
        for joint in joints:
            self._guard.forget(joint)
            self._stalls.forget(joint)
            self._drop(joint)
