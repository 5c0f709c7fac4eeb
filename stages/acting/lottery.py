"""The paper's arbiter.

A free actuator goes by lottery, weighted by the value of the links that ask for it, and is then held
for a while: otherwise a joint would only tremble, and no effect could be traced to one concept.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.arbiter import Arbiter, Effectors, Pace
from aginao.shm.messages import COMMAND
from aginao.shm.ring import pop
from aginao.shm.stage import StageContext


class Lottery(Arbiter):
    def __init__(self, context: StageContext, pace: Pace) -> None:
        self._pace, self._random = pace, np.random.default_rng([context.seed, *b"arbiter"])
        self._held_until_s = np.zeros(len(pace.actuators))
        self._rings = [own.commands for own in context.channels.workers]
        self._requests = np.zeros(sum(len(ring.records) for ring in self._rings), COMMAND)
        pop(self._rings[0], self._requests[:0])  # compiles

    def cycle(self, effectors: Effectors, now_s: float) -> None:
        count = 0
        for ring in self._rings:
            count += pop(ring, self._requests[count:])
        if count == 0:
            return
        requests = self._requests[:count]
        requests = requests.compress(effectors.count_requests(requests["sensed_s"], now_s))
        requests["weight"] *= self._pace.offered[requests["actuator"]]
        done, refused = 0, int((requests["weight"] == 0).sum())
        while (index := self._draw(requests, now_s)) is not None:
            if effectors.carry_out(requests[index : index + 1], now_s):
                self._held_until_s[requests["actuator"][index]] = now_s + self._pace.hold_s
                done += 1
            else:  # and so would the others for that actuator be
                rivals = (requests["actuator"] == requests["actuator"][index]) & (requests["weight"] > 0)
                requests["weight"][rivals] = 0
                refused += int(rivals.sum())
        effectors.count_losses(len(requests) - refused - done, refused)

    def _draw(self, requests: Array, now_s: float) -> int | None:
        """The index of a request that may have its actuator now."""
        held = self._held_until_s > now_s
        if held.sum() >= self._pace.concurrent:
            return None
        weights = np.cumsum(requests["weight"] * ~held[requests["actuator"]], dtype=np.float64)
        if len(weights) == 0 or weights[-1] <= 0:
            return None
        return int(np.searchsorted(weights, self._random.random() * weights[-1], side="right"))
