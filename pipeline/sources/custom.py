"""A user's own body, whose mistakes get a line that says which."""

import contextlib
import importlib
import inspect
import logging
import math
import os
import sys
import traceback
from collections.abc import Iterator
from typing import Any

import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Body, Frame, Percept, Reading, Sound
from aginao.nao.commands import Command
from aginao.pipeline.sources.kinds import CLASS_NAME
from aginao.pipeline.sources.percepts import PerceptCheck, checked_samples
from aginao.shm.devices import ACTUATORS, CHAINS, JOINTS, Sense

_POLL_S = 0.001  # a body that is always due is asked again after this long
_HEAD = [JOINTS.index(joint) for joint in CHAINS["Head"]]
_HEAD_PATIENCE_S = 2.0


def load_body(source: str, size: tuple[int, int] | None, seed: int) -> Body:
    """From `[folder/]package.module:Name`. Its constructor gets `size` and `seed`, if it has them."""
    parts = CLASS_NAME.fullmatch(source)
    assert parts
    module_name, name, folder = parts["module"], parts["name"], os.path.abspath(parts["folder"] or "")
    if folder not in sys.path:
        sys.path.append(folder)  # last, so that the files there replace none of the engine's libraries
    # But before a checkout, whose folders may have the names of the user's.
    sys.path.sort(key=lambda entry: os.path.islink(os.path.join(entry, "aginao", "nao")))
    with _blaming(source):
        try:
            module = importlib.import_module(module_name)
        except ModuleNotFoundError as error:
            if not f"{module_name}.".startswith(f"{error.name}."):
                raise
            raise InputError(
                f"no such file, and no module {module_name!r} in {folder} or installed"
            ) from None
        if not hasattr(module, name):
            raise InputError(f"{getattr(module, '__file__', None) or module_name} has no {name}")
    return Custom(construct(getattr(module, name), source, size, seed), source, size)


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
        self._asked_s = -math.inf
        self._latest_s: dict[Any, float] = {}
        with _blaming(name):
            shape = getattr(body, "height", 2), getattr(body, "width", 2)
            self._check = PerceptCheck(name, shape, size if hasattr(body, "width") else None)
            if unknown := sorted(set(body.actuators) - set(ACTUATORS)):
                raise InputError(f"{unknown[0]!r} is no actuator; choose from {', '.join(ACTUATORS)}")
        self._head_unread = not set(CHAINS["Head"]).isdisjoint(body.actuators)
        self.width, self.height, self.zoom = self._check.width, self._check.height, self._check.zoom

    @property
    def actuators(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset(self._body.actuators)

    @property
    def skipped(self) -> int:  # type: ignore[override]
        return self._body.skipped

    def sense(self, now_s: float) -> Iterator[Percept]:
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
        if not isinstance(percept, Frame | Sound | Reading):
            raise InputError(f"sense gave a {type(percept).__name__}, and not a Frame, Sound or Reading")
        stream = percept.sense if isinstance(percept, Reading) else type(percept)
        if not self._latest_s.get(stream, 0.0) <= percept.time_s < math.inf:
            raise InputError(f"a {type(percept).__name__} has the time {percept.time_s}; times rise from 0")
        self._latest_s[stream], time_s = percept.time_s, max(0.0, percept.time_s - self._origin_s)
        if isinstance(percept, Frame):
            return Frame(time_s, self._check.pixels(np.asarray(percept.pixels)))
        if isinstance(percept, Sound):
            return Sound(time_s, checked_samples(np.asarray(percept.samples)))
        reading = self._check.reading(time_s, percept.sense, percept.values)
        if reading.sense == Sense.JOINT and np.isfinite(reading.values[_HEAD]).all():
            self._head_unread = False
        return reading


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the body {name}: {error}") from error.__cause__
    except (Exception, SystemExit) as error:
        frames = [own for own in traceback.extract_tb(error.__traceback__)[1:] if own.filename != __file__]
        own = [frame for frame in frames if "importlib" not in frame.filename][:1]
        place = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in own)
        words = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"the body {name}: {words}{place}") from error
