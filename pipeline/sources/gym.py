"""A Gymnasium environment as a body. The mind sees its picture, and never its observation or reward.

Each number of an action is one of the NAO's joints, held like a joystick until the next command.
"""

import contextlib
import logging
import math
import os
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Body, Episodes, Frame, Percept, Reading
from aginao.nao.commands import Command, Move
from aginao.nao.frames import FRAMES_PER_S, OVERDUE_S
from aginao.nao.settings import MotionSettings
from aginao.pipeline.sources.kinds import FPS_RANGE
from aginao.pipeline.sources.media.arrays import picture_of
from aginao.pipeline.sources.media.converter import Converter
from aginao.shm.devices import JOINTS, MOTORS, Sense
from aginao.shm.gauges import JOINT_RANGES

# Quickest first, since a bout waits for its joints. The head is left out, as its two limit each other.
_ARMS = [
    side + joint
    for joint in ("Hand", "WristYaw", "ElbowRoll", "ShoulderRoll", "ElbowYaw", "ShoulderPitch")
    for side in "LR"
]
STICKS = (*_ARMS, *(joint for joint in MOTORS if any(part in joint for part in ("Hip", "Knee", "Ankle"))))
_MARGIN = MotionSettings().margin  # of a joint's range, which the guard keeps free
_LOCK = threading.Lock()  # environments that draw with pygame share its state


class Gym(Body):
    def __init__(self, name: str, size: tuple[int, int] | None, seed: int, fps: float | None) -> None:
        self._name, self._number = name, 0
        self.episodes: Episodes = Episodes()
        gymnasium = _load()
        with self._blaming(), warnings.catch_warnings(action="ignore"):
            self._env = gymnasium.make(name, render_mode="rgb_array")
        try:
            with self._blaming():
                self._space = space = self._env.action_space
                self._lows, self._highs, self._discrete = _bounds(space, gymnasium.spaces)
                self._env.reset(seed=seed)
                self._converter = Converter(self._picture(), size)
        except InputError:
            self.close()
            raise
        self._fps = float(np.clip(fps or self._env.metadata.get("render_fps") or FRAMES_PER_S, *FPS_RANGE))
        self._sticks = STICKS[: len(self._lows)]
        self._shares = np.full(len(self._sticks), 0.0 if self._discrete else 0.5)
        self._return, self._over = 0.0, False
        self.width, self.height = self._converter.width, self._converter.height
        self.actuators = frozenset(self._sticks)

    def sense(self, now_s: float) -> Iterator[Percept]:
        """A slow environment loses time, and no steps."""
        overdue = max(0, math.floor((now_s - OVERDUE_S) * self._fps) - self._number)
        if self._number == 0 and len(self._sticks) > len(_ARMS):
            logging.getLogger("aginao").warning(
                "actions beyond the first %d move only with LLeg and RLeg in motion.allow", len(_ARMS)
            )
        while (time_s := self.next_due_s()) <= now_s:
            with self._blaming():
                if self._number:
                    self._step()
                pixels = self._converter.convert(self._picture())
            self.skipped, self._number, overdue = self.skipped + overdue, self._number + overdue + 1, 0
            yield Frame(time_s, pixels)
            yield Reading(time_s, Sense.JOINT, self._angles())

    def next_due_s(self) -> float:
        return self._number / self._fps

    def act(self, command: Command, now_s: float) -> None:
        if isinstance(command, Move):
            low, high = JOINT_RANGES[command.joint]
            share = ((command.angle - low) / (high - low) - _MARGIN) / (1 - 2 * _MARGIN)
            self._shares[self._sticks.index(command.joint)] = min(max(share, 0.0), 1.0)

    def close(self) -> None:
        with self._blaming():
            self._env.close()

    def _step(self) -> None:
        if self._over:  # after its last picture has been seen
            self._env.reset()
            self._return, self._over = 0.0, False
            return
        _, reward, terminated, truncated, _ = self._env.step(self._action())
        self._return, self._over = self._return + float(reward), bool(terminated or truncated)
        self.episodes.steps += 1
        self.episodes.reward += float(reward)
        if self._over:
            self.episodes.episodes += 1
            self.episodes.returns += self._return
            self.episodes.last_return = self._return

    def _action(self) -> Any:
        values = self._lows + self._shares * (self._highs - self._lows + self._discrete)
        values = np.floor(values) if self._discrete else values
        action = values.clip(self._lows, self._highs).astype(self._space.dtype).reshape(self._space.shape)
        return action if action.ndim or not self._discrete else int(action)

    def _angles(self) -> Any:
        angles = np.full(len(JOINTS), np.nan, np.float32)
        for joint, share in zip(self._sticks, self._shares, strict=True):
            low, high = JOINT_RANGES[joint]
            angles[JOINTS.index(joint)] = low + (high - low) * (_MARGIN + share * (1 - 2 * _MARGIN))
        return angles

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
    # pygame would greet on standard output, and look for a screen and a sound card.
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
    try:
        import gymnasium
    except ImportError:
        raise InputError("a source gym:ENV_ID needs the extra `gym`: pip install '.[gym]'") from None
    return gymnasium


def _bounds(space: Any, spaces: Any) -> tuple[Any, Any, bool]:
    """The least and greatest of each number of an action, and whether they are whole."""
    if isinstance(space, spaces.Discrete | spaces.MultiDiscrete):
        counts = space.n if isinstance(space, spaces.Discrete) else space.nvec
        lows, highs = space.start, space.start + counts - 1
    elif isinstance(space, spaces.MultiBinary):
        lows, highs = np.zeros(space.shape), np.ones(space.shape)
    elif isinstance(space, spaces.Box):  # a side with no bound lies 1 from 0, or 2 from the other side
        lows = np.where(np.isfinite(space.low), space.low, np.minimum(-1, space.high - 2))
        highs = np.where(np.isfinite(space.high), space.high, np.maximum(1, lows + 2))
    else:
        raise InputError(f"its actions are a {type(space).__name__}, and not discrete or a Box")
    if np.size(lows) > len(STICKS):
        raise InputError(f"its actions have {np.size(lows):,} numbers, and the limit is {len(STICKS)}")
    return np.ravel(lows).astype(float), np.ravel(highs).astype(float), space.dtype.kind != "f"
