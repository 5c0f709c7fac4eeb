"""A mind that is fed one frame at a time."""

import contextlib
import itertools
import math
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self, cast

from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.anatomy import NAO
from aginao.nao.body import Frame, Reward
from aginao.nao.declarations import Actuators, Gauge, declared
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.config.config import Config, warn_of_idle
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.features.frozen import add_worker, refuse_losses
from aginao.pipeline.growth.growing import running
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.library.arguments import RATE_RANGE_HZ, Rule, Size, number, size_of
from aginao.pipeline.library.context import library_call
from aginao.pipeline.library.learning import checked_settings, past_of
from aginao.pipeline.library.mind import Mind
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.names import caught_up, with_teaching
from aginao.pipeline.recognition.labelling import Label
from aginao.pipeline.recognition.matches import Counts, Places
from aginao.pipeline.recognition.playing import in_source, listening
from aginao.pipeline.recognition.teacher import Teacher
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.pipeline.sources.feed import Drawn, Feed
from aginao.pipeline.sources.kinds import FPS_RANGE, SourceKind
from aginao.shm.labels import Name, checked_name, key_of
from aginao.shm.messages import SOUND_RATE_HZ
from aginao.shm.schema import BARE, Option
from aginao.stages.engine import Teachable
from aginao.stages.graph.tally import overall_surprise

_SOURCE = "<agent>"
_KEPT_FRAMES, _KEPT_BYTES = 30, 64 << 20  # of each name and of all, for portraits


@dataclass(frozen=True, eq=False)
class Moment:
    """What a mind has made of one step."""

    time_s: float  # at which the step began
    name: Name | None  # None for nothing that it knows
    confidence: float  # in the likeliest name, from 0 to 1
    where: tuple[int, int] | None  # the row and the column of the thing named, in the frame as it was given
    surprise: float | None  # about 1 for the usual; None while nothing is foretold
    actions: dict[str, Option]  # by actuator: what to do next
    counts: Array = field(repr=False)  # of matches, for each of `ids`
    ids: Array = field(repr=False)
    _find: Callable[[int], Array] = field(repr=False)

    def places(self, concept: int | Mapping[str, Any]) -> Array:
        """A row and a column for each match of a concept: its id, or what `mind.concept` gives."""
        concept_id = concept.get("id") if isinstance(concept, Mapping) else concept
        return self._find(int(number("a concept's id", concept_id, 0, 2**62, whole=True)))


class Agent:
    """Senses, learns, names and acts as it is given frames. It keeps no clock: each step lasts 1 / `fps`.

    Args:
        mind: A mind, or its path, which is not changed. With none it starts empty.
        fps: Steps a second.
        learn: Whether its concepts grow. It can be taught names either way.
        rate: Samples a second, of the sound.
        seed: Of every random choice.
        size: The (width, height) that the frames are scaled to fit. By default the mind's.
        senses: The gauges of its readings, as a `Body` declares them. By default the mind's, or a NAO's.
        actuators: What it may do, as a `Body` declares that. Each step then returns their `actions`.
        settings, value, grammar: As for `aginao.learn`.
    """

    def __init__(
        self,
        mind: MindView | str | os.PathLike[str] | None = None,
        *,
        fps: float = 30,
        learn: bool = True,
        rate: int = SOUND_RATE_HZ,
        seed: int = 0,
        size: Size = None,
        senses: Mapping[str, Gauge] | None = None,
        actuators: Actuators | None = None,
        settings: Mapping[str, Any] | None = None,
        value: Rule = None,
        grammar: Rule = None,
    ) -> None:
        self._past = past = past_of(mind, "mind")
        self._learns, self._fps = bool(learn), number("fps", fps, *FPS_RANGE)
        self._rate_hz = int(number("rate", rate, *RATE_RANGE_HZ, whole=True))
        if not learn and (past is None or settings or value or grammar):
            raise InputError("an agent that does not learn needs a mind, and keeps that mind's settings")
        config = (past.config if past else Config()).changed(checked_settings(settings))
        config.recogniser("an agent")
        seed = int(number("seed", seed, 0, 2**63 - 1, whole=True))
        plan = Plan(
            source=_SOURCE, kind=SourceKind.GIVEN, config=config, size=size_of(size), seed=seed, lockstep=True
        )
        if learn:
            plan = plan.with_rules(
                {"value": value, "grammar": grammar}, past.origins if past else None, "{}="
            )
        self._plan = plan.as_grown(past.origins) if past else plan
        known = past.mind.schema if past else BARE if actuators else NAO
        self._schema = known if senses is None else declared(senses, {})
        self._actuators = self._declare(actuators) if actuators is not None else []
        self._teacher = Teacher(self._plan, past.learner_state if past else {})
        self._cleanup = contextlib.ExitStack()
        self._feed: Feed | None = None
        self._mind: Mind | None = Mind(past) if past else None
        self._shown: dict[str, list[Frame]] = defaultdict(list)
        self._closed = False

    def step(
        self,
        frame: ArrayLike | Frame | None = None,
        *,
        label: Name | None = None,
        sound: ArrayLike | None = None,
        readings: Any = None,
        reward: float | None = None,
        terminated: bool = False,
        truncated: bool = False,
    ) -> Moment:
        """Takes in a frame, the sound that goes with it and readings of gauges, or any of those.

        With a `label` it is taught that this is what it senses. The `reward` is for the last step's actions,
        as are `terminated` and `truncated`, which are Gymnasium's. A step that is refused changes nothing.
        """
        if self._closed:
            raise InputError("this agent has been closed")
        if frame is None and sound is None and readings is None:
            raise InputError("a step needs a frame, sound= or readings=")
        name = None if label is None else checked_name(label)
        if name is not None:
            self._teacher.check(name)
        earned = None
        if reward is not None or terminated or truncated:
            self._plan.config.check_rewards("reward=")
            earned = Reward(0, 0 if reward is None else reward, terminated, truncated)
        feed = self._feed or Feed(
            _SOURCE, frame, self._plan.size, self._fps, self._rate_hz, self._schema, self._actuators
        )
        start_s, seen = feed.end_s, feed.put(frame, sound, readings, earned)
        if not self._feed:
            self._start(feed)
        if name is not None:
            self._teacher.teach(self._runner.wiring.channels.labels, Label(start_s, feed.end_s, name))
            if seen:
                self._keep(name, seen)
        if not (self._learns or feed.sees):
            feed.flush()
        # With frames, the tick of the next one must wait for it.
        return self._run(feed, start_s, start_s if feed.sees else feed.end_s)

    def forget(self, name: Name) -> None:
        """A name, with its examples."""
        if not self._feed or self._closed:
            raise InputError("an agent forgets between its first step and its closing")
        self._teacher.forget(self._runner.wiring.channels.labels, name := checked_name(name))
        self._shown.pop(key_of(name), None)
        self._learner.namer.listen(self._runner.now_s)
        self._mind = None

    @property
    def mind(self) -> Mind:
        """As it is now. The agent can go on."""
        if self._mind is None:
            if not self._feed:
                raise InputError("this agent has had no step yet, so it has no mind")
            with library_call(progress=False):
                self._mind = Mind(caught_up(self._checkpoint()), None, self._portrait_plan())
        return self._mind

    def close(self) -> Moment | None:
        """Returns what it makes of the last 32 ms of sound, which it holds back while more may come."""
        last = None
        if self._feed and not self._closed:
            self._feed.flush(for_good=True)
            last = self._run(self._feed, self._feed.end_s, math.inf)
            self._mind = self.mind
        self._closed = True
        self._cleanup.close()
        return last

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _declare(self, actuators: Actuators) -> list[str]:
        self._plan.config.check_rewards("actuators=")
        self._schema = self._schema._replace(actuators=(own := declared({}, actuators).actuators))
        for actuator in own:
            if self._past and not self._learns and actuator not in self._past.mind.schema.actuators:
                raise InputError(f"this mind has not learned to use {actuator.name!r} as it is declared here")
        return list(actuators)

    def _start(self, feed: Feed) -> None:
        plan = self._plan.model_copy(
            update={"given": lambda *_: feed, "fps": self._fps if feed.sees else None}
        )
        self._lost: Callable[[], int] = int
        with library_call(progress=True):
            if self._learns or self._past is None:
                warn_of_idle(plan.config, self._past.config if self._past else None)
                self._runner = self._cleanup.enter_context(running(plan, self._past))
            else:
                self._runner, _ = self._cleanup.enter_context(
                    listening(self._past, plan, "an agent", acts=bool(self._actuators))
                )
                self._lost = add_worker(self._runner).lost
        self._blas = ThreadpoolController().select(user_api="blas").lib_controllers  # all are loaded by now
        wiring, self._learner = self._runner.wiring, cast(Teachable, self._runner.stages["learner"])
        wiring.channels.watched[0] = True
        self._counts, self._places, self._feed = Counts(wiring), Places(wiring), feed

    def _run(self, feed: Feed, start_s: float, sensed_s: float) -> Moment:
        """To the step's end, and until all up to `sensed_s` has been sensed."""
        runner, namer, self._mind = self._runner, self._learner.namer, None
        body = cast(BodyStage, runner.stages["body"])
        with self._one_thread():  # or its sums, and so the mind, would depend on the number of cores
            while (
                runner.now_s < feed.end_s
                or feed.pending_s <= min(sensed_s, sys.float_info.max)
                or body.owes_choice
            ):
                runner.tick()
                self._counts.gather()
                self._places.gather()
            refuse_losses(self._lost())
            answer = namer.answer(feed.end_s)
        ids, counts = self._counts.take()
        past, new = self._places.take()
        return Moment(
            start_s,
            namer.vocabulary.names.get(answer.name),
            answer.confidence,
            None if answer.place is None else in_source(answer.place, feed.zoom),
            overall_surprise(runner.values["learner"]["tally"]["latest_surprise"]),
            dict(feed.actions),
            counts,
            ids,
            partial(self._places.find, past=past, new=new, zoom=feed.zoom),
        )

    @contextlib.contextmanager
    def _one_thread(self) -> Iterator[None]:
        """Several times as quick as `threadpool_limits`."""
        before = [(library, threads) for library in self._blas if (threads := library.num_threads) != 1]
        try:
            for library, _ in before:
                library.set_num_threads(1)
            yield
        finally:
            for library, threads in before:
                library.set_num_threads(threads)

    def _checkpoint(self) -> Checkpoint:
        self._learner.namer.listen(self._runner.now_s)
        self._learner.flush()
        if self._learns or self._past is None:
            return checkpoint_of(
                self._runner, self._runner.snapshot(), self._past.origins if self._past else None
            )
        return with_teaching(self._past, self._learner.state())

    def _keep(self, name: Name, frame: Frame) -> None:
        own, kept = self._shown[key_of(name)], sum(map(len, self._shown.values()))
        if len(own) < _KEPT_FRAMES and (kept + 1) * frame.pixels.nbytes <= _KEPT_BYTES:
            own.append(frame)

    def _portrait_plan(self) -> Plan | None:
        """Plays the frames that it has kept."""
        if not (frames := [*itertools.chain(*self._shown.values())]):
            return None
        return self._plan.model_copy(
            update={"given": lambda *own: Drawn(_SOURCE, frames, self._fps, 1).open(*own)}
        )
