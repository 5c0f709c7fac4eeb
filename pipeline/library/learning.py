"""Grows a mind in the caller's own process."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

from aginao.errors import InputError
from aginao.pipeline.config.config import Config, spelled_settings, warn_of_idle
from aginao.pipeline.console import progress as bars
from aginao.pipeline.console.log import log
from aginao.pipeline.growth.growing import running
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.library.arguments import Rule, Size, Source, can_replay, plan_of
from aginao.pipeline.library.context import library_call
from aginao.pipeline.library.mind import Mind, load
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.names import caught_up
from aginao.pipeline.recognition.labelling import labelled_source, labels_of
from aginao.pipeline.recognition.teacher import Teacher
from aginao.pipeline.reporting.summary import RecentReward, summarise, warn_of_nothing
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.pipeline.runner.runner import moments
from aginao.pipeline.runner.stop_request import StopRequest


def learn(
    source: Source,
    *,
    seconds: float | None = None,
    seed: int = 0,
    size: Size = None,
    fps: float | None = None,
    rate: int | None = None,
    sound: ArrayLike | None = None,
    topic: str | None = None,
    observe: bool = False,
    extrinsic: bool = False,
    labels: Any = None,
    resume: MindView | str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    value: Rule = None,
    grammar: Rule = None,
    progress: bool = True,
) -> Mind:
    """Grow a mind as `aginao --lockstep` does. Ctrl-C stops early, and still returns it.

    Args:
        source: A source's name, a path, a `Body`, an array or an iterator: frames (height, width[, 3]) with
            `fps`, sound (time[, channels]) with `rate`, or events with the fields t, x, y and p.
        seconds: How long; a shorter source loops. By default until it ends.
        seed: Of every random choice.
        size: The (width, height) that the picture is scaled to fit. By default the resumed mind's.
        fps: Frames a second, of arrays, pictures and Gymnasium.
        rate: Samples a second, of an array of sound.
        sound: An array of sound that goes with an array of frames.
        topic: The camera in a ROS bag, or the array in a .npz file.
        observe: Whether a Gymnasium environment's observation is a sense.
        extrinsic: Whether its reward reaches the mind.
        labels: What to teach it: a table's path, rows of (start, end, label), or "folders".
        resume: A mind, or its path, to go on from. It is not changed.
        settings: Such as `{"learning.reward": "paper"}`; `aginao config` lists them.
        value: Your own rule of value: a function from `Replayed` to a merit for each concept.
        grammar: Your own grammar: a function that yields codelets.
        progress: Whether to show a bar.
    """
    source = labelled_source(source, labels)
    plan = plan_of(
        source,
        seconds=seconds,
        seed=seed,
        size=size,
        fps=fps,
        rate=rate,
        sound=sound,
        topic=topic,
        observe=observe,
    ).model_copy(update={"extrinsic": bool(extrinsic)})
    past = past_of(resume)
    config = (past.config if past else Config()).changed(checked_settings(settings))
    plan = (plan.as_grown(past.origins) if past else plan).model_copy(update={"config": config})
    plan = plan.with_rules({"value": value, "grammar": grammar}, past.origins if past else None, "{}=")
    reward, stop = RecentReward(), StopRequest()
    with library_call(progress), contextlib.ExitStack() as cleanup:
        rows = [] if labels is None else labels_of(labels, plan)
        teacher = Teacher(plan, past.learner_state if past else {}, rows)
        runner = cleanup.enter_context(running(plan, past))
        cleanup.enter_context(stop.on_ctrl_c())
        warn_of_idle(config, past.config if past else None)
        teacher.look(runner.wiring.channels.labels, 0)
        with _keeping(runner, past), bars.progress("learning", "s", plan.seconds or plan.length_s) as tell:
            for now_s in moments(runner):
                reward.update(now_s, runner.values["learner"]["tally"])
                teacher.look(runner.wiring.channels.labels, now_s)
                tell(now_s)
                if stop.requested:
                    log.warning("stopped after %.1f s; the mind keeps what it has learned", now_s)
                    break
        summary = summarise(runner, reward.bits)
        runner.stop()
        teacher.finish(runner.now_s)
        warn_of_nothing(summary)
        return Mind(_grown(runner, past), summary, plan if can_replay(source) else None)


def _grown(runner: Lockstep, past: Checkpoint | None) -> Checkpoint:
    return caught_up(checkpoint_of(runner, runner.snapshot(), past.origins if past else None))


@contextlib.contextmanager
def _keeping(runner: Lockstep, past: Checkpoint | None) -> Iterator[None]:
    """A mistake in a user's body or rule must not cost what has been learned."""
    try:
        yield
    except InputError as error:
        kept = InputError(f"{error}; this error's .mind is what had grown by then")
        kept.mind = Mind(_grown(runner, past))
        raise kept from error.__cause__


def past_of(resume: Any, title: str = "resume") -> Checkpoint | None:
    if isinstance(resume, str | os.PathLike):
        resume = load(resume)
    if not (resume is None or isinstance(resume, MindView)):
        raise InputError(f"{title} should be a mind or its path, not this {type(resume).__name__}")
    return None if resume is None else resume.checkpoint


def checked_settings(settings: Any) -> dict[str, Any]:
    if settings is None:
        return {}
    if not (isinstance(settings, Mapping) and all(isinstance(key, str) for key in settings)):
        raise InputError(f"settings should be like {{'sensory.pixel_floor': 8}}, not {settings!r:.40}")
    return spelled_settings(settings)
