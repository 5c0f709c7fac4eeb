"""A Gymnasium environment as a body. The mind gets its picture, and on request its observation and reward.

Each number of an action is an actuator, held like a joystick until the next command.
"""

import contextlib
import importlib
import math
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Body, Episodes, Frame, Percept, Reading, Reward
from aginao.nao.commands import Command, Setpoint
from aginao.nao.declarations import Choice, Gauge, Motor
from aginao.nao.frames import FRAMES_PER_S, OVERDUE_S
from aginao.pipeline.sources.gym_spaces import OBSERVATION, Observer, action_bounds
from aginao.pipeline.sources.kinds import FPS_RANGE, GYM_FAMILIES
from aginao.pipeline.sources.media.arrays import picture_of
from aginao.pipeline.sources.media.converter import Converter
from aginao.pipeline.sources.percepts import checked_reward
from aginao.shm.schema import MAX_OPTIONS

_HELD = "action"  # the sense of where it holds them
_LOCK = threading.Lock()  # environments that draw with pygame share its state


class Gym(Body):
    by_frame = True

    def __init__(
        self,
        name: str,
        size: tuple[int, int] | None,
        seed: int,
        fps: float | None,
        observe: bool = False,
        extrinsic: bool = False,
    ) -> None:
        self._name, self._number, self._extrinsic = name, 0, extrinsic
        self.episodes: Episodes = Episodes()
        gymnasium = _load()
        with self._blaming(), warnings.catch_warnings(action="ignore"):
            _register(gymnasium, name)
            self._env = gymnasium.make(name, render_mode="rgb_array", disable_env_checker=True)
        try:
            with self._blaming():
                self._space = space = self._env.action_space
                self._lows, self._highs, self._discrete = action_bounds(space, gymnasium.spaces)
                self._observation, _ = self._env.reset(seed=seed)
                self._observer = Observer(self._env.observation_space, gymnasium.spaces) if observe else None
                self._converter = Converter(self._picture(), size)
        except InputError:
            self.close()
            raise
        self._fps = float(np.clip(fps or self._env.metadata.get("render_fps") or FRAMES_PER_S, *FPS_RANGE))
        names = (
            [f"action_{number}" for number in range(len(self._lows))] if self._lows[1:].size else ["action"]
        )
        self._values = self._lows.copy() if self._discrete else (self._lows + self._highs) / 2
        self._numbers = {name: number for number, name in enumerate(names)}
        self._return = 0.0
        self.width, self.height = self._converter.width, self._converter.height
        self.actuators = {
            name: Choice(range(int(low), int(high) + 1))
            if self._discrete and high - low < MAX_OPTIONS
            else Motor(low, high)
            for name, low, high in zip(names, self._lows, self._highs, strict=True)
            if low < high
        }
        highs = np.where(self._lows < self._highs, self._highs, self._lows + 1)
        held = {
            _HELD: Gauge(names, self._lows.tolist(), highs.tolist(), floor=0, noun="held action", weight=0.3)
        }
        self.senses = held | ({OBSERVATION: self._observer.gauge} if self._observer else {})

    def sense(self, now_s: float) -> Iterator[Percept]:
        """A slow environment loses time, and no steps. One a call, so that each gets its choice."""
        overdue = max(0, math.floor((now_s - OVERDUE_S) * self._fps) - self._number)
        if (time_s := self.next_due_s()) <= now_s:
            with self._blaming():
                reward = self._step(time_s) if self._number else None
                pixels = self._converter.convert(self._picture())
                observed = (
                    self._observer.values(self._observation) if self._observer else np.zeros(0, np.float32)
                )
            self.skipped, self._number, overdue = self.skipped + overdue, self._number + overdue + 1, 0
            if reward and self._extrinsic:
                yield reward
            yield Frame(time_s, pixels)
            yield Reading(time_s, _HELD, self._values.astype(np.float32))
            if self._observer:
                yield Reading(time_s, OBSERVATION, observed)

    def next_due_s(self) -> float:
        return self._number / self._fps

    def act(self, command: Command, now_s: float) -> None:
        if isinstance(command, Setpoint):
            self._values[self._numbers[command.actuator]] = command.value

    def close(self) -> None:
        with self._blaming():
            self._env.close()

    def _step(self, time_s: float) -> Reward:
        """An episode's last picture is never seen, since no choice could follow it."""
        self._observation, reward, terminated, truncated, _ = self._env.step(self._action())
        checked = checked_reward(Reward(time_s, reward, terminated, truncated), time_s)
        self._return += checked.value
        self.episodes.steps += 1
        self.episodes.reward += checked.value
        if terminated or truncated:
            self.episodes.episodes += 1
            self.episodes.returns += self._return
            self.episodes.last_return, self._return = self._return, 0.0
            self._observation, _ = self._env.reset()
        return checked

    def _action(self) -> Any:
        values = np.rint(self._values) if self._discrete else self._values
        action = values.clip(self._lows, self._highs).astype(self._space.dtype).reshape(self._space.shape)
        return action if action.ndim or not self._discrete else int(action)

    def _picture(self) -> Any:
        if not isinstance(pixels := self._env.render(), np.ndarray) or pixels.ndim not in (2, 3):
            raise InputError("it renders no picture (render_mode rgb_array)")
        return picture_of(pixels if pixels.dtype.kind == "f" else pixels.astype(np.uint8, copy=False))

    @contextlib.contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            with _LOCK:
                yield
        except Exception as error:
            words = " ".join(str(error).split()) or type(error).__name__
            raise InputError(f"cannot play gym:{self._name}: {words}") from error


def _load() -> Any:
    # pygame would greet on standard output, swallow SIGTERM, and look for a screen and a sound card.
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
    try:
        import gymnasium
    except ImportError:
        raise InputError("a source gym:ENV_ID needs the extra `gym`: pip install '.[gym]'") from None
    return gymnasium


def _register(gymnasium: Any, name: str) -> None:
    """Imports the installed families, until one has that id."""
    for family in () if ":" in name else GYM_FAMILIES:
        if any(name in (own, own.rpartition("-v")[0]) for own in gymnasium.registry):
            break
        with contextlib.suppress(ModuleNotFoundError):
            module = importlib.import_module(family)
            if family == "minatar.gym":  # which waits to be asked
                module.register_envs()
    if ale := sys.modules.get("ale_py"):  # or it would greet on standard error
        ale.ALEInterface.setLoggerMode(ale.LoggerMode.Error)
