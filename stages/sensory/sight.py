"""The eyes: which of them a frame is shown to, and whether it follows from the one before."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array, precompile
from aginao.shm.devices import Sense, event_widths
from aginao.shm.messages import Jump
from aginao.stages.sensory.retina import Retina, fire
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.surroundings import describe_pixels
from aginao.stages.sensory.urges import add_slow_changes, contrasts, fast_changes, luminance_changes
from aginao.stages.sensory.window import Window

_STILL_S = 0.2
# Were slow changes to fire in every frame, a shift of the light would drown the things that move.
_SLOW_S = 0.5
_SLACK_S = 0.002  # files round their times to milliseconds
_CUT_RATIO, _CUT_FRAMES = 1.5, 3  # a cut changes this much more than any of the frames before
_ONE_SIDED = (
    0.6  # or this share of it goes one way, all of a sudden: what moves darkens as much as it brightens
)
_CUT_PIXELS = 32  # either way, by more than so many at the floor
_SACCADE_RAD = 0.05


class Sight:
    def __init__(self, settings: SensorySettings, rich: bool, width: int, height: int) -> None:
        self._settings, self._rich = settings, rich
        self.windows = windows_of(settings, rich, width, height)
        self.retinas = {
            sense: Retina.new(window.width, window.height, event_widths(rich)[sense])
            for sense, window in self.windows.items()
        }
        self._changes = fast_changes if rich else luminance_changes
        self._pixels: dict[Sense, Array] = {}
        self._totals, self._net = deque([0], _CUT_FRAMES), 0
        self._jumps = dict.fromkeys(self.windows, Jump.CUT)  # since each eye's last moment
        self._head, self._gaze = np.full(2, math.nan), b""
        self._still_s = self._slow_s = -math.inf

    def compile(self, frame: Array) -> None:
        for sense, retina in self.retinas.items():
            pixels = self.windows[sense].view(frame)
            precompile(fire, retina, pixels, 0, 0)
            precompile(self._changes, retina, pixels, 0)
            if self._rich:
                precompile(add_slow_changes, retina, pixels, 0)
                precompile(contrasts, retina, pixels)
                precompile(describe_pixels, retina, pixels, retina.changes, 0)

    def follow_head(self, angles: Array) -> None:
        turned = np.abs(angles - self._head).max()
        if turned > _SACCADE_RAD:
            self._jumps = dict.fromkeys(self._jumps, Jump.SACCADE)
        if not turned <= _SACCADE_RAD:
            self._head = angles.copy()

    def look(self, time_s: float, frame: Array, gaze: Array) -> Iterator[tuple[Sense, Jump]]:
        """The eyes that may `fire` now. The first frame is no change, but only something to compare with."""
        has_seen, totals = bool(self._pixels), {}
        for sense, window in self.windows.items():
            retina = self.retinas[sense]
            if sense == Sense.STILL:
                self._pixels[sense] = self._pixels[Sense.PIXEL]
                continue
            self._pixels[sense] = pixels = window.view(
                frame, gaze.tolist() if sense == Sense.FOVEA else (0, 0)
            )
            totals[sense] = self._changes(retina, pixels, self._settings.floor(sense))
        cut = self._is_cut(*totals[Sense.PIXEL]) if has_seen else True
        moved, self._gaze = gaze.tobytes() != self._gaze, gaze.tobytes()
        slow = self._rich and not cut and time_s >= self._slow_s
        if cut or slow:
            self._slow_s = time_s + _SLOW_S - _SLACK_S
        for sense, retina in self.retinas.items():
            pixels = self._pixels[sense]
            now = Jump.SACCADE if moved and has_seen and sense == Sense.FOVEA else Jump(cut)
            jump = self._jumps[sense] = max(self._jumps[sense], now)
            if sense == Sense.STILL:
                if time_s >= self._still_s:
                    self._still_s = max(self._still_s + _STILL_S, time_s + _STILL_S / 2)
                    self._still_s = self._still_s if has_seen else time_s + _STILL_S - _SLACK_S
                    contrasts(retina, pixels)
                    self._jumps[sense] = Jump.NONE
                    yield sense, jump
                continue
            if now:
                retina.fired[: retina.width * retina.height] = pixels[: retina.width * retina.height]
            elif slow:
                add_slow_changes(retina, pixels, self._settings.floor(sense))
            self._jumps[sense] = now  # the changes across a jump lead to the next no more than they follow
            if has_seen:
                yield sense, jump

    def fire(self, sense: Sense, floor: int, allowance: int) -> tuple[Array, int, int, int]:
        """The events, their number, the threshold, and how many wanted to fire."""
        retina, pixels = self.retinas[sense], self._pixels[sense]
        count, threshold, offered = fire(retina, pixels, floor, allowance)
        if self._rich:
            changed = self.retinas[Sense.PIXEL] if sense == Sense.STILL else retina
            describe_pixels(retina, pixels, changed.changes, count)
        # The still picture has an urge nearly everywhere, and would take its share from what moves.
        return retina.events, count, threshold, count if sense == Sense.STILL else offered

    def _is_cut(self, total: int, net: int) -> bool:
        least = _CUT_PIXELS * self._settings.pixel_floor
        jumps = total > _CUT_RATIO * max(self._totals) + least
        appears = min(abs(net), abs(net - self._net)) > _ONE_SIDED * total + least
        self._totals.append(total)
        self._net = net
        return jumps or appears


def windows_of(settings: SensorySettings, rich: bool, width: int, height: int) -> dict[Sense, Window]:
    windows = {Sense.FOVEA: Window.new(width, height, settings.fovea_size, 1)} if settings.fovea_size else {}
    windows[Sense.PIXEL] = Window.new(width, height, 1, settings.periphery_step)
    return windows | ({Sense.STILL: windows[Sense.PIXEL]} if rich else {})
