"""Runs an experiment's seeds side by side, each in a process of its own."""

import multiprocessing
import os
import signal
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import RunError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.progress import progress
from aginao.pipeline.experiments.behaviour.film import Film
from aginao.pipeline.experiments.behaviour.observation import STEPS_PER_S, ObservedRobot, robot_of
from aginao.pipeline.experiments.behaviour.paradigms import Paradigm

_shared: Any = None  # in a job's process: whether to stop, and then each job's steps


class Outcome(NamedTuple):
    seed: int
    samples: list[Array]  # of the robot, and then of each control
    film: bytes


def run_seeds(paradigm: type[Paradigm], plans: list[Plan], jobs: int) -> list[Outcome]:
    """The first is filmed."""
    with robot_of(plans[0]):  # compiles once, and raises what is wrong with the plan
        pass
    context = multiprocessing.get_context("spawn")
    shared = context.RawArray("q", 1 + len(plans))
    total_s = sum(plan.seconds or 0 for plan in plans) * (1 + len(paradigm.CONTROLS))
    with (
        ProcessPoolExecutor(min(jobs, len(plans)), context, _adopt, (shared,)) as pool,
        progress("experiment", "simulated seconds", total_s) as tell,
    ):
        try:
            futures = [
                pool.submit(_run, paradigm, plan, number, os.getpid()) for number, plan in enumerate(plans)
            ]
            while not all(future.done() for future in futures):
                for future in wait(futures, 0.5, FIRST_EXCEPTION).done:
                    future.result()
                tell(sum(shared[1:]) / STEPS_PER_S)
            return [future.result() for future in futures]
        except BrokenProcessPool:
            raise RunError("a seed's process was killed; if memory is short, lower --jobs") from None
        finally:
            shared[0] = True
            pool.shutdown(cancel_futures=True)


def _adopt(shared: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent says when to stop


def _run(paradigm: type[Paradigm], plan: Plan, number: int, parent: int) -> Outcome:
    def count(robot: ObservedRobot) -> None:
        if _shared[0] or os.getppid() != parent:
            os._exit(0)
        _shared[1 + number] += 1

    def count_and_film(robot: ObservedRobot) -> None:
        count(robot)
        film.watch(robot)

    film, own = Film(plan.seconds or 0), paradigm(plan, count)
    observation = own.run(count if number else count_and_film)
    samples = [np.array(seen.samples) for seen in (observation, *own.controls(observation))]
    return Outcome(plan.seed, samples, b"" if number else film.encoded())
