"""A user's own body, whose mistakes get a line that says which."""

import inspect
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from aginao.errors import InputError, blaming
from aginao.nao.anatomy import CHAINS, SENSES, Sense, schema_of
from aginao.nao.body import Body, CameraEvents, Frame, Percept, Reward, Sound
from aginao.nao.commands import Command
from aginao.pipeline.sources.named import import_named
from aginao.pipeline.sources.percepts import FrameCheck, PerceptCheck, checked_reward, checked_samples
from aginao.shm.schema import Schema

_POLL_S = 0.001  # a body that is always due is asked again after this long
_RATES_HZ = 0.01, 200
_HEAD_PATIENCE_S = 2.0


def load_body(source: str, size: tuple[int, int] | None, seed: int) -> Body:
    """From `[folder/]package.module:Name`. Its constructor gets `size` and `seed`, if it has them."""
    with _blaming(source):
        kind = import_named(source)
    return Custom(construct(kind, source, size, seed), source, size)


def construct(kind: Any, name: str, size: tuple[int, int] | None, seed: int) -> Body:
    with _blaming(name):
        return _construct(kind, size, seed)


def _construct(kind: Any, size: tuple[int, int] | None, seed: int) -> Body:
    if not (inspect.isclass(kind) and issubclass(kind, Body)):
        raise InputError("it is not a subclass of aginao.Body")
    if inspect.isabstract(kind):
        raise InputError(f"it lacks {' and '.join(sorted(kind.__abstractmethods__))}")
    wanted = inspect.signature(kind).parameters
    given: dict[str, Any] = {key: value for key, value in (("size", size), ("seed", seed)) if key in wanted}
    if size is None and "size" in wanted and wanted["size"].default is not inspect.Parameter.empty:
        del given["size"]
    return kind(**given)


class Custom(Body):
    def __init__(self, body: Body, name: str, size: tuple[int, int] | None, borrowed: bool = False) -> None:
        """A borrowed body is left open, and its clock goes on from where its last use left it."""
        self._body, self._name, self._borrowed = body, name, borrowed
        self._origin_s: float = vars(body).get("_aginao_time_s", 0.0)
        self._asked_s, self.by_frame = -math.inf, bool(body.by_frame)
        self._latest_s: dict[Any, float] = {}
        with _blaming(name):
            shape = getattr(body, "height", 2), getattr(body, "width", 2)
            self._frames = FrameCheck(shape, size if hasattr(body, "width") else None)
            self._schema = schema_of(SENSES if body.senses is Body.senses else body.senses, body.actuators)
            self._check, self._is_paced = (
                PerceptCheck(name, self._schema),
                type(body).next_due_s is Body.next_due_s,
            )
            if self._is_paced and not _RATES_HZ[0] <= body.rate_hz <= _RATES_HZ[1]:
                raise InputError("its rate_hz should be from {:g} to {:g}".format(*_RATES_HZ))
        self._head_unread = not (
            isinstance(body.actuators, Mapping) or set(CHAINS["Head"]).isdisjoint(body.actuators)
        )
        self.width, self.height, self.zoom = self._frames.width, self._frames.height, self._frames.zoom

    def declared(self) -> Schema:
        return self._schema

    @property
    def actuators(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset(self._body.actuators)

    @property
    def skipped(self) -> int:  # type: ignore[override]
        return self._body.skipped

    def sense(self, now_s: float) -> Iterator[Percept]:
        if self._is_paced and now_s < self.next_due_s():
            return iter(())
        self._asked_s = now_s
        if self._head_unread and now_s > _HEAD_PATIENCE_S:
            self._head_unread = False
            logging.getLogger("aginao").warning(
                "the guard holds the head of %s still until a Reading gives HeadYaw and HeadPitch", self._name
            )
        vars(self._body)["_aginao_time_s"] = own_s = now_s + self._origin_s
        with _blaming(self._name):
            percepts = self._body.sense(own_s) if self._body.next_due_s() <= own_s else None
            return iter([self._checked(percept) for percept in percepts or ()])

    def next_due_s(self) -> float:
        if self._is_paced:  # on a grid, so that a late call does not slow it
            return math.floor(max(self._asked_s * self._body.rate_hz + 1 + 1e-6, 0)) / self._body.rate_hz
        with _blaming(self._name):
            if math.isnan(due_s := float(self._body.next_due_s()) - self._origin_s):
                raise InputError("next_due_s gave NaN")
        return due_s if due_s > self._asked_s else self._asked_s + _POLL_S

    def act(self, command: Command, now_s: float) -> None:
        with _blaming(self._name):
            self._body.act(command, now_s + self._origin_s)

    def close(self) -> None:
        if not self._borrowed:
            with _blaming(self._name):
                self._body.close()

    def _checked(self, percept: Any) -> Percept:
        if not isinstance(percept, Percept):
            raise InputError(
                f"sense gave a {type(percept).__name__}, and not a Frame, Sound, Reading, "
                "CameraEvents or Reward"
            )
        stream = type(percept), str(getattr(percept, "sense", None) or getattr(percept, "camera", None))
        if not self._latest_s.get(stream, 0.0) <= percept.time_s < math.inf:
            raise InputError(f"a {type(percept).__name__} has the time {percept.time_s}; times rise from 0")
        self._latest_s[stream], time_s = percept.time_s, max(0.0, percept.time_s - self._origin_s)
        if isinstance(percept, Reward):
            return checked_reward(percept, time_s)
        if isinstance(percept, CameraEvents):
            return self._check.camera_events(time_s, percept)
        if isinstance(percept, Frame) and percept.camera is not None:
            return self._check.further_frame(time_s, percept)
        if isinstance(percept, Frame):
            return Frame(time_s, self._frames.pixels(np.asarray(percept.pixels)))
        if isinstance(percept, Sound):
            return Sound(time_s, checked_samples(np.asarray(percept.samples)))
        reading = self._check.reading(time_s, percept.sense, percept.values)
        if (
            self._head_unread
            and reading.sense == Sense.JOINT
            and np.isfinite(reading.values[: len(CHAINS["Head"])]).all()
        ):
            self._head_unread = False
        return reading


def _blaming(name: str) -> AbstractContextManager[None]:
    return blaming(f"the body {name}")
