"""What does a step of an agent add to the engine's own work? `python -m tests.bench.agent MIND`

An agent goes through 20 s of the scene `showing`, as YUV at 160x120: learning, frozen, and frozen once it
has been taught. The figures are CPU milliseconds for a step, in the engine's ticks and outside them.
"""

import sys
import time
from unittest import mock

import numpy as np

import aginao
from aginao.nao.sim.simulator import Simulator
from aginao.pipeline.runner.lockstep import Lockstep

FPS, FRAMES = 30, 600


def report(title, agent, film):
    ticks_s, tick = [], Lockstep.tick

    def timed(runner):
        began_s = time.thread_time()
        tick(runner)
        ticks_s.append(time.thread_time() - began_s)

    for frame in film[-30:]:
        agent.step(frame)
    with mock.patch.object(Lockstep, "tick", timed):
        began_s = time.thread_time()
        for frame in film:
            agent.step(frame)
        engine, whole = 1000 / FRAMES * np.array([sum(ticks_s), time.thread_time() - began_s])
    print(f"{title}: the engine {engine:.2f}, and the agent adds {whole - engine:.2f}")


def main(path):
    robot, mind = Simulator("showing"), aginao.load(path)
    frames = (next(iter(list(robot.sense(robot.next_due_s())))) for _ in range(FRAMES))
    film = np.array([frame.pixels for frame in frames])

    report("learning", aginao.Agent(mind, fps=FPS), film)
    report("frozen", agent := aginao.Agent(mind, fps=FPS, learn=False), film)
    for number, frame in enumerate(film):
        agent.step(frame, label=number // 120)
    report("frozen, with five names", agent, film)


if __name__ == "__main__":
    main(*sys.argv[1:])
