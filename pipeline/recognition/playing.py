"""Plays a source once to a frozen mind that names it, or is surprised by it."""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.progress import Progress
from aginao.pipeline.features.frozen import Listening, add_worker, refuse_losses, sensing, sliver_s
from aginao.pipeline.growth.growing import body_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.names import for_naming
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.episodes import WINDOW_S
from aginao.shm.ring import Ring
from aginao.stages.engine import Teachable, TellSurprise
from aginao.stages.graph.tally import overall_surprise
from aginao.stages.naming.answering import Answer
from aginao.stages.naming.vocabulary import Vocabulary

MOST_WINDOWS = 10_000_000
_DELAY_S = 0.04  # of a block of sound
_OVERDUE_S = 1.3  # by then the last window has been judged


class Names(NamedTuple):
    labels: Array  # by window: a name as it was taught, or None for nothing that it knows
    confidence: Array
    places: Array  # a row and a column in the source's picture, or NaN
    start_s: Array


class Surprises(NamedTuple):
    start_s: Array  # of each window
    overall: Array  # NaN where nothing was foretold
    by_sense: Array


@contextlib.contextmanager
def listening(
    checkpoint: Checkpoint, plan: Plan, need: str, tell: TellSurprise | None = None, acts: bool = False
) -> Iterator[tuple[Lockstep, Teachable]]:
    """No worker runs yet, since names need none."""
    recogniser = checkpoint.config.recogniser(need)
    with sensing(checkpoint, plan, acts=acts) as runner:
        listener = recogniser.listener(runner.wiring.context(runner.values["learner"]["tally"]), tell)
        listener.restore(checkpoint.learner_state)
        runner.stages |= {
            "vm0": Listening(runner.wiring.channels.workers[0].packets, Ring.discard),
            "learner": listener,
        }
        yield runner, listener


def in_source(place: Array, zoom: tuple[float, float]) -> tuple[int, int]:
    row, column = ((place + 0.5) * zoom).astype(int).tolist()
    return row, column


def name_windows(
    checkpoint: Checkpoint, plan: Plan, window_s: float, progress: Progress = lambda _: None
) -> Names:
    names, limit_s, answers = (
        Vocabulary(checkpoint.learner_state).names,
        plan.seconds or math.inf,
        list[Answer](),
    )
    if not names:
        raise InputError("this mind has been taught no names; grow it with labels")
    if min(filter(None, (plan.length_s, plan.seconds)), default=0) / window_s > MOST_WINDOWS:
        raise InputError(f"the result would pass the limit of {MOST_WINDOWS:,} windows; make them longer")
    with listening(for_naming(checkpoint), plan.model_copy(update={"seconds": None}), "naming") as (
        runner,
        listener,
    ):
        listener.namer.fit()
        if not (answerer := listener.namer.answerer):
            raise InputError(
                "this mind had no concepts of what it sensed while it was taught; let it grow longer"
            )
        pieces, zoom = max(round(window_s / answerer.length_s), 1), body_of(runner).zoom
        while True:
            start_s, parts = len(answers) * window_s, []
            for piece in range(pieces):
                end_s = min(start_s + (piece + 1) * window_s / pieces, limit_s)
                while runner.now_s < min(end_s, runner.ended_s) + _DELAY_S:
                    runner.tick()
                if start_s + piece * window_s / pieces >= min(
                    limit_s - 1e-6, runner.ended_s - sliver_s(runner.wiring.plan.config)
                ):
                    break
                listener.namer.listen(runner.now_s)
                parts.append(answerer.scores(min(end_s, runner.ended_s)))
                progress(end_s)
            if not parts:
                break
            answers.append(answerer.decide(parts))
    return Names(
        np.array([names.get(own.name) for own in answers], object),
        np.array([own.confidence for own in answers]),
        np.array(
            [(math.nan,) * 2 if own.place is None else in_source(own.place, zoom) for own in answers], float
        ),
        np.arange(len(answers)) * window_s,
    )


def measure_surprise(checkpoint: Checkpoint, plan: Plan, progress: Progress = lambda _: None) -> Surprises:
    if not any(key.startswith("predictors.") for key in checkpoint.learner_state):
        raise InputError("this mind foretells nothing yet; grow it for longer, with the reward prediction")
    found: list[tuple[int, int, float]] = []
    once, limit_s = plan.model_copy(update={"seconds": None}), plan.seconds or math.inf
    with listening(checkpoint, once, "surprise", lambda *own: found.append(own)) as (runner, _):
        frozen = add_worker(runner)
        while runner.now_s < min(limit_s, runner.ended_s) + _OVERDUE_S:
            runner.advance(math.inf)
            progress(runner.now_s)
        refuse_losses(frozen.lost())
    by_sense = np.zeros(
        (int(min(limit_s, runner.ended_s) / WINDOW_S + 0.03), len(checkpoint.mind.schema.senses))
    )
    for sense, window, surprise in found:
        if 0 <= window < len(by_sense):
            by_sense[window, sense] = surprise
    overall = np.array([overall_surprise(own) for own in by_sense], float)
    return Surprises(np.arange(len(by_sense)) * WINDOW_S, overall, np.where(by_sense > 0, by_sense, math.nan))
