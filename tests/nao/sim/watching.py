"""Run a simulator on time, and collect what it senses."""

import numpy as np

from aginao.nao.anatomy import GAUGES
from aginao.nao.body import Frame, Reading, Sound
from aginao.nao.commands import Move

TINY = (16, 12)


class Watch:
    """The next `seconds` of a body, after sending these joints towards these angles."""

    def __init__(self, body, seconds, speed_share=0.2, **goals):
        for joint, angle in goals.items():
            body.act(Move(joint, angle, speed_share), max(0, body.next_due_s() - 1 / 30))
        self.percepts, self.truths = [], []
        for _ in range(round(seconds * 30)):
            self.percepts += body.sense(body.next_due_s())
            self.truths.append(body.truth())

    @property
    def pixels(self):
        return np.array([each.pixels for each in self.percepts if isinstance(each, Frame)], int)

    @property
    def sound(self):
        return np.concatenate([each.samples for each in self.percepts if isinstance(each, Sound)]).astype(
            float
        )

    def readings(self, sense):
        return np.array(
            [each.values for each in self.percepts if isinstance(each, Reading) and each.sense == sense]
        )

    def gauges(self, sense):
        return dict(zip((gauge.name for gauge in GAUGES[sense]), self.readings(sense).T, strict=True))


def loudest_hz(samples):
    return np.fft.rfftfreq(len(samples), 1 / 16000)[abs(np.fft.rfft(samples)).argmax()]
