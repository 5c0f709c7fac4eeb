"""Runs an experiment's seeds side by side, each in a process of its own."""

import contextlib
import functools
import os
import tempfile
from collections import deque
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import RunError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.progress import progress
from aginao.pipeline.experiments.behaviour.film import Film
from aginao.pipeline.experiments.behaviour.observation import STEPS_PER_S, ObservedRobot, robot_of
from aginao.pipeline.experiments.behaviour.paradigms import Paradigm
from aginao.pipeline.experiments.process_pool import LostWorkerError, ProcessPool


class SeedResult(NamedTuple):
    seed: int
    samples: list[Array]  # of the robot, and then of each control
    film: bytes


def run_seeds(paradigm: type[Paradigm], plans: list[Plan], jobs: int) -> list[SeedResult]:
    """The first is filmed."""
    with robot_of(plans[0]):  # compiles once, and raises what is wrong with the plan
        pass
    total_s = sum(plan.seconds or 0 for plan in plans) * (1 + len(paradigm.CONTROLS))
    waiting, outcomes = deque(enumerate(plans)), dict[int, SeedResult]()
    with tempfile.TemporaryFile() as file, progress("experiment", "simulated seconds", total_s) as tell:
        steps = np.memmap(file, np.int64, "w+", shape=len(plans))  # that each seed has taken
        run = functools.partial(_run, paradigm, f"/proc/{os.getpid()}/fd/{file.fileno()}")
        with contextlib.closing(ProcessPool(jobs, run)) as pool:
            while len(outcomes) < len(plans):
                while waiting and pool.has_room():
                    pool.submit(waiting.popleft())
                for (number, _), outcome in pool.collect():
                    if isinstance(outcome, LostWorkerError):
                        raise RunError("a seed's process was killed; if memory is short, lower --jobs")
                    if isinstance(outcome, BaseException):
                        raise outcome
                    outcomes[number] = outcome
                tell(int(steps.sum()) / STEPS_PER_S)
    return [outcomes[number] for number in range(len(plans))]


def _run(paradigm: type[Paradigm], steps_path: str, task: tuple[int, Plan]) -> SeedResult:
    (number, plan), steps = task, np.memmap(steps_path, np.int64)

    def count(robot: ObservedRobot) -> None:
        steps[number] += 1

    def count_and_film(robot: ObservedRobot) -> None:
        count(robot)
        film.watch(robot)

    film, own = Film(plan.seconds or 0), paradigm(plan, count)
    observation = own.run(count if number else count_and_film)
    samples = [np.array(seen.samples) for seen in (observation, *own.controls(observation))]
    return SeedResult(plan.seed, samples, b"" if number else film.encoded())
