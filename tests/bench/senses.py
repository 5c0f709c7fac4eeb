"""The share of a core that the sensory stage takes: `python -m tests.bench.senses`."""

import time

import numpy as np

from aginao.shm.gauges import GAUGES
from aginao.shm.ring import consume, ready
from tests.stages.sensory.rig import FRAME_S, Rig, noise

FRAMES_PER_S, SECONDS, EVENTS_PER_S = 30, 5, 2e6


def measure(width, height, busy):
    """Every sense has input. Busy, it is all noise; otherwise nothing changes."""
    pictures = [noise((height, width), seed * busy).astype(np.uint8) for seed in range(2)]
    rig = Rig(width, height, EVENTS_PER_S * FRAME_S, packets=512, first=pictures[1], fovea_size=0.25)
    random, step, spent_s = np.random.default_rng(0), rig.stage.step, []

    def timed_step(now_s):
        began_s = time.process_time()
        step(now_s)
        spent_s.append(time.process_time() - began_s)

    rig.stage.step, ring = timed_step, rig.channels.workers[0].packets
    for frame in range(FRAMES_PER_S * SECONDS):
        rig.play(random.normal(0, 3000 if busy else 3, (16000 // FRAMES_PER_S, 4)))
        rig.show(pictures[frame % 2], after_s=0)
        for sense, gauges in GAUGES.items():
            rig.read(sense, random.random(len(gauges)) * busy, after_s=0)
        consume(ring, ready(ring))
    return sum(spent_s) / SECONDS, rig.tally["events"].sum() / SECONDS


if __name__ == "__main__":
    for size in ((320, 240), (1280, 960)):
        for busy in (False, True):
            share, events = measure(*size, busy)
            print(f"{size} {'noise' if busy else 'still'}: {share:.1%} of a core, {events:,.0f} events/s")
