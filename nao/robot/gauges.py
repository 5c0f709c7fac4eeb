"""Polls the senses that are plain numbers, and halts the robot when they show a danger."""

import time
from collections import deque

import numpy as np

from aginao.nao.anatomy import CHAINS, Sense
from aginao.nao.body import Reading
from aginao.nao.robot.condition import Examiner, RobotCondition
from aginao.nao.robot.connection_thread import ConnectionThread, Context, log
from aginao.nao.robot.link import Link, Lost, RobotError

_HEAT_ADVICE = "if that lasts, support the robot and hold its chest button for 3 s to shut it down"
_SONAR_S = 0.1


class Gauges(ConnectionThread):
    def __init__(self, context: Context, move: bool) -> None:
        super().__init__(context)
        self.readings: deque[Reading] = deque(maxlen=128)
        self.latest: RobotCondition | None = None
        self._move, self._lost, self._pinged_s = move, False, 0.0

    def serve(self, link: Link) -> None:
        examiner = Examiner(link)
        link.attempt("ALSonar", "subscribe", self.context.name)
        due_s = 0.0
        while not self.closing.wait(max(0.0, due_s - time.monotonic())):
            condition = examiner.examine()
            due_s = condition.asked_s + 1 / self.settings.readings_hz
            if self._move and (danger := condition.danger(self.settings)):
                self.ledger.halt(danger)
            self.ledger["propped"] = condition.propped
            self.latest = condition  # after the halt, so that the motors never see one without the other
            self._publish(condition)
            self._watch_heat(condition)
        link.attempt("ALSonar", "unsubscribe", self.context.name)

    def failed(self, error: RobotError) -> None:
        if not isinstance(error, Lost):
            super().failed(error)
        elif self.latest and not self._lost:
            self._lost = True
            log.warning("the link to the robot is lost (%s); reconnecting", error)

    def _watch_heat(self, condition: RobotCondition) -> None:
        """Of every stiff joint: the robot may have been left stiff by itself or by another program."""
        hot = condition.hotter_than(self.settings.hot_c) & condition.stiff
        for name, chain in CHAINS.items():
            if joints := [joint for joint in chain if joint in hot]:
                heats = ", ".join(f"{joint} at {condition.heat_c[joint]:.0f} °C" for joint in joints)
                heats = heats.replace("nan °C", "an unknown temperature")
                self.warn(name, f"stiff and hot: {heats}; {_HEAT_ADVICE}")

    def _publish(self, condition: RobotCondition) -> None:
        now_s = time.monotonic()
        self.ledger["battery"], self.ledger["heard_s"] = condition.battery, now_s
        if self._lost:
            self._lost = False
            self.ledger["reconnects"] += 1
            log.info("the link to the robot is back")
        for sense, values in condition.senses.items():
            if sense == Sense.SONAR:
                if now_s < self._pinged_s + _SONAR_S:
                    continue
                self._pinged_s = now_s
            self.ledger["bad_values"] += np.isnan(values).sum()
            self.readings.append(Reading(now_s, sense, values))
