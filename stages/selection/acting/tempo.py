"""The constants of learning that differ between a game's many small steps and a robot's few large ones."""

from typing import NamedTuple


class Tempo(NamedTuple):
    bouts: float  # that a step counts for
    discount: float  # gamma
    fading: float  # lambda
    trace: int  # steps, beyond which a TD error is not passed back
    noise: float  # of a step's return, beside the doubt about its value
    state: float  # the prior variance of a state's own value, where that of a choice's option is 1
    heat: float  # the temperature of a softmax among the options, in TD errors; with 0 the best is taken
    memories: int
    replays: int  # after each step
    forgetting: float  # of the values, in each step
    doubting: float  # and how much more for each deviation by which the rewards are poorer than usual


# A robot has a step a second, so it goes over each again and again, and must let go of what no longer holds.
BOUTS = Tempo(1, 0.5, 0.3, 5, 0.5, 0.25, 0, 256, 24, 0.003, 0.25)
FRAMES = Tempo(1 / 40, 0.98, 0.9, 30, 60, 2, 0.2, 32, 0, 0, 0)
