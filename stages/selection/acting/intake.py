"""Sums what the workers send of a stretch of time: the cues' matches by place, and each sense's order."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, compiled, precompile
from aginao.shm.messages import BY_BANDS, ORDER
from aginao.shm.policy import MOST_CUES, SIDE
from aginao.shm.ring import Ring, consume, ready, waiting

_DOUBT = 2  # moments without order, that are added to those of any stretch

_SENSE = layout(moments=np.int64, echoed=np.int64, order=np.int64)


class Intake(Bundle):
    bands: Array  # by cue: its bands of rows, and then of columns
    cue_senses: Array
    grids: Array  # by sense, row and column
    senses: Array  # by worker and sense
    rings: tuple[Ring, ...]  # by worker
    times_s: Array  # of the moments that were last taken in

    @classmethod
    def new(cls, senses: int, rings: list[Ring]) -> "Intake":
        intake = cls(
            np.zeros((MOST_CUES, SIDE), np.float32),
            np.zeros(MOST_CUES, np.int64),
            np.zeros((senses, SIDE, SIDE), np.float32),
            np.zeros((len(rings), senses), _SENSE),
            tuple(rings),
            np.zeros(len(rings[0].records)),
        )
        precompile(_take_in, intake, rings[0], 0, 0.0)
        return intake

    def listen(self, from_s: float) -> Array:
        """Returns the times of the moments that have come, those before `from_s` too."""
        return np.concatenate(
            [
                self.times_s[: _take_in(self, ring, worker, from_s)].copy()
                for worker, ring in enumerate(self.rings)
            ]
        )

    def clear(self) -> None:
        self.bands[:] = self.grids[:] = self.senses[:] = 0

    def moments(self) -> Array:
        """By sense."""
        return self.senses["moments"].max(axis=0)

    def orders(self) -> Array:
        """By sense: the mean over its moments that had echoes."""
        return self.senses["order"].sum(axis=0) / (self.senses["echoed"].max(axis=0) + _DOUBT)


@compiled
def _take_in(intake: Intake, ring: Ring, worker: int, from_s: float) -> int:
    """Leaves out what was sensed before `from_s`. Returns how many moments there were in all."""
    count, moments = ready(ring), 0
    for offset in range(count):
        heard = waiting(ring, offset)
        if heard.part == ORDER:
            intake.times_s[moments] = heard.sensed_s
            moments += 1
        if heard.sensed_s < from_s:
            continue
        if heard.part == ORDER:
            sense = intake.senses[worker, heard.sense]
            sense.moments, sense.echoed = sense.moments + 1, sense.echoed + (heard.counts[0] > 0)
            sense.order += heard.order
            continue
        intake.cue_senses[heard.cue] = heard.sense
        sums = intake.bands[heard.cue] if heard.part == BY_BANDS else intake.grids[heard.sense, heard.part]
        for place in range(SIDE):
            sums[place] += heard.counts[place]
    consume(ring, count)
    return moments
