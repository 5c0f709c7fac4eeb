"""Ties a robot to a live run: its body, the pulse of the engine, and the release after a dead body."""

import contextlib
import json
import subprocess
import time

from aginao.nao.body import Body
from aginao.nao.robot import rescue
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.body import CLOSING_S, RobotBody
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.handover import dispensable
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.motors import Oversight
from aginao.pipeline.console.log import log
from aginao.pipeline.runner.shared_state import SharedState
from aginao.pipeline.runner.spawning import environment, python_command
from aginao.pipeline.runner.stage_process import StageProcess

_SHUT_DOWN = "support it and hold its chest button for 3 s to shut it down"
_TO_BEGIN, _TO_END = 2 / 3, 0.4  # of robot.stall_s, for a body to begin closing, and to end after that
_SPARE_S = 0.15
_OVERTIME_S = 60.0  # a robot that answers is released, however busy this machine is
_SECOND_TRY = 0.4  # less patience with a robot that has not answered the body either


def body_of(wiring: SharedState) -> Body:
    plan = wiring.plan
    if not plan.on_robot:
        return plan.open_body()
    context = Context(parse_address(plan.source), plan.config.robot, wiring.ledger)
    oversight = Oversight(Pulse(wiring).stalled, lambda: wiring.stopping)
    return RobotBody(context, plan.frame_size(), (plan.config.motion, oversight) if plan.move else None)


class Pulse:
    """The heartbeats of the supervisor and the workers."""

    def __init__(self, wiring: SharedState) -> None:
        self._wiring = wiring
        self._seen: dict[str, tuple[int, float]] = {}

    def stalled(self) -> bool:
        now_s = time.monotonic()
        for name in self._wiring.plan.worker_names:
            beats = int(self._wiring.counters[name].read()["vitals"]["beats"])
            if name not in self._seen or beats != self._seen[name][0]:
                self._seen[name] = beats, now_s
        oldest_s = min(float(self._wiring.control["beat_s"]), *(seen_s for _, seen_s in self._seen.values()))
        return now_s - oldest_s > self._wiring.plan.config.robot.stall_s


def closing_patience_s(wiring: SharedState, body: StageProcess) -> float:
    """For a body that was asked to stop. A hung one gets none, which leaves time to release the joints."""
    stall_s = wiring.plan.config.robot.stall_s
    until_s = time.monotonic() + _TO_BEGIN * stall_s
    while not wiring.ledger["closing"] and body.status() is None and time.monotonic() < until_s:
        time.sleep(0.01)
    return (CLOSING_S + _TO_END * stall_s) * bool(wiring.ledger["closing"])


def let_go(wiring: SharedState, until_s: float) -> None:
    """Once the body's process has ended, undo what it could not, and say what remains."""
    ledger, config = wiring.ledger, wiring.plan.config
    paused = ledger["awareness_paused"] or (ledger["life_paused"] and config.robot.restore_life)
    if ledger["stiff"].any() or ledger["filming"] or (paused and ledger.may_wake):
        _send_rescue(wiring, until_s + _OVERTIME_S)
    ledger.wait(Cause.ENDED)
    if dispensable(ledger, ledger.joints("stiff")):
        log.warning("the robot did not answer, so its joints may still be stiff; %s", _SHUT_DOWN)
    elif ledger["stiff"].any():
        log.warning("the robot leans on its arms, so they are left stiff; %s", _SHUT_DOWN)
    if ledger["life_paused"]:
        log.warning(
            "the robot's autonomous life is still off; "
            "two presses of its chest button switch it on, and it may then stand up"
        )


def _send_rescue(wiring: SharedState, until_s: float) -> None:
    plan, ledger, settings = wiring.plan, wiring.ledger, wiring.plan.config.robot
    errand = rescue.Errand(
        plan.source,
        Context.name,
        rescue.encode(ledger),
        settings.stiffness,
        plan.config.motion.speed_share,
        settings.restore_life,
        until_s - _SPARE_S,
        settings.deadline_s * (_SECOND_TRY if ledger["closing"] else 1),
        settings.deadline_s,
    )
    command = python_command(rescue.__name__, json.dumps(errand))
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment(), process_group=0
    ) as process:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(max(0.0, until_s - time.monotonic()))
        process.kill()
        lines = process.communicate()[0].decode(errors="replace").splitlines()
    for line in lines:
        with contextlib.suppress(ValueError, IndexError):
            after = rescue.decode(line)
            for field in ("stiff", "life_paused", "awareness_paused", "halted_by", "halted_s"):
                ledger[field] = after[field]
