"""The simulator's CPU time for a simulated second, while a random joint is moved ten times a second."""

import sys
import time

import numpy as np

from aginao.nao.anatomy import JOINT_RANGES, MOTORS
from aginao.nao.commands import Move
from aginao.nao.sim.simulator import DEFAULT_SIZE, Simulator

TARGET_SHARE = 0.15
CASES = [  # scene, size, simulated seconds
    ("nursery", DEFAULT_SIZE, 30),
    ("still", DEFAULT_SIZE, 30),
    ("parade", DEFAULT_SIZE, 30),
    ("nursery", (80, 60), 30),
    ("nursery", (320, 240), 10),
    ("nursery", (640, 480), 3),
]


def share_of_a_core(scene, size, seconds):
    body, random = Simulator(scene, size), np.random.default_rng(0)
    start_s = time.process_time()
    for frame in range(30 * seconds):
        now_s = body.next_due_s()
        list(body.sense(now_s))
        if frame % 3 == 0:
            joint = MOTORS[random.integers(len(MOTORS))]
            body.act(Move(joint, random.uniform(*JOINT_RANGES[joint]), 0.3), now_s)
    return (time.process_time() - start_s) / seconds


def main():
    start_s = time.process_time()
    Simulator()
    print(f"opening, which compiles or loads the cache: {time.process_time() - start_s:.1f} CPU-s")
    worst = 0
    for scene, size, seconds in CASES:
        share = share_of_a_core(scene, size, seconds)
        print(f"{scene:<8} {size[0]:>4}x{size[1]:<4} {share:6.1%} of a core")
        worst = max(worst, share) if size == DEFAULT_SIZE else worst
    print(f"at the default size: {worst:.1%} (target {TARGET_SHARE:.0%})")
    return int(worst > TARGET_SHARE)


if __name__ == "__main__":
    sys.exit(main())
