"""Runs one robot in a scene, in lockstep, and notes what it does. Nothing that is noted reaches its mind."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.sim.simulator import Simulator
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import running
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.messages import COMMAND

STEPS_PER_S = 20
_BLIND_SIZE = 8, 6  # of a robot with no mind, whose pictures nothing sees


class ObservedRobot:
    def __init__(self, runner: Lockstep) -> None:
        self.runner, self._stage = runner, cast(BodyStage, runner.stages["body"])
        self.body, self.acting = cast(Simulator, self._stage.body), self._stage.acting

    def fovea(self) -> Array:
        """Its top and left, then its bottom and right, as shares of the picture."""
        size = self.runner.wiring.plan.config.sensory.fovea_size
        corner = self.acting.gaze(self.runner.now_s) * (1 - size)
        return np.array([corner, corner + size])


Watcher = Callable[[ObservedRobot], None]  # is called after each step


@dataclass
class Observation:
    samples: list[tuple[float, float]] = field(default_factory=list)  # by step
    deeds: list[Array] = field(default_factory=list)  # the COMMANDs of each step that had any


@contextlib.contextmanager
def robot_of(plan: Plan, mindless: bool = False, grows: bool = True) -> Iterator[ObservedRobot]:
    """One that does not grow gets no codelets, and so has its senses alone."""
    without = (
        ["sensory", "generator", *plan.worker_names, "learner"] if mindless else ["generator"] * (not grows)
    )
    with running(
        plan.model_copy(update={"size": _BLIND_SIZE}) if mindless else plan, None, without
    ) as runner:
        yield ObservedRobot(runner)


def observe(
    robot: ObservedRobot,
    sample: Callable[[ObservedRobot], tuple[float, float]],
    watcher: Watcher,
    script: Array | None = None,
) -> Observation:
    """To the end of its plan. A script is COMMANDs in order of time, and passes the guard like any other."""
    runner, seen, due = robot.runner, Observation(), deque(() if script is None else script[:, None])
    ring, noted = runner.wiring.channels.deeds, 0
    for step in range(1, round((runner.wiring.plan.seconds or 0) * STEPS_PER_S) + 1):
        while runner.now_s < (end_s := step / STEPS_PER_S):
            while due and due[0]["time_s"] <= runner.now_s:
                robot.acting.carry_out(due.popleft(), runner.now_s)
            runner.advance(min(end_s, float(due[0]["time_s"][0])) if due else end_s)
        if ring.published > noted:
            seen.deeds.append(ring.records.take(range(noted, noted := ring.published), mode="wrap"))
        seen.samples.append(sample(robot))
        watcher(robot)
    return seen


def deeds_of(observation: Observation) -> Array:
    return np.concatenate([np.zeros(0, COMMAND), *observation.deeds], dtype=COMMAND)
