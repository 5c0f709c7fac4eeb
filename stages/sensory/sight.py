"""A camera's eyes: which of them a frame is shown to, and whether it follows from the one before."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array, precompile
from aginao.shm.channels import Channels
from aginao.shm.messages import Jump
from aginao.shm.schema import COARSE_STEP, EVENT_WORDS, FOVEA, NO_SENSE, PLAIN_PICTURE_WORDS, SenseKind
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
# Or this share of it goes one way, all of a sudden: what moves darkens as much as it brightens.
_ONE_SIDED = 0.6
_CUT_PIXELS = 32  # either way, by more than so many at the floor
_SACCADE_RAD = 0.05
_SETTLING_S = 0.2  # the picture still slides for so long after the last reading of a turn
_DRIFT_RATIO = 0.25  # of a frame's slow changes to its fast ones


class Sight:
    def __init__(self, settings: SensorySettings, rich: bool, windows: dict[SenseKind, Window]) -> None:
        self._settings, self._rich, self.windows = settings, rich, windows
        words = len(EVENT_WORDS[SenseKind.CHANGE]) if rich else PLAIN_PICTURE_WORDS
        self.retinas = {eye: Retina.new(own.width, own.height, words) for eye, own in windows.items()}
        self._floors = {SenseKind.CHANGE: settings.pixel_floor, SenseKind.FOVEA: settings.fovea_floor}
        self._changes = fast_changes if rich else luminance_changes
        self._pixels: dict[SenseKind, Array] = {}
        self._totals, self._net = deque([0], _CUT_FRAMES), 0
        self._jumps = dict.fromkeys(self.windows, Jump.CUT)  # since each eye's last moment
        self._head: Array | float = math.nan
        self._gaze = b""
        self._still_s = self._slow_s = self._settled_s = -math.inf

    def compile(self, frame: Array) -> None:
        for eye, retina in self.retinas.items():
            pixels = self.windows[eye].view(frame)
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
            self._head = angles.astype(float)

    @property
    def has_seen(self) -> bool:
        return bool(self._pixels)

    def look(
        self, time_s: float, frame: Array, gaze: Array, by_frame: bool = False
    ) -> Iterator[tuple[SenseKind, Jump]]:
        """The eyes that may `fire` now. The first frame is no change, but only something to compare with."""
        first, totals = not self.has_seen, self._compare(frame, gaze)
        cut = first or self._is_cut(*totals[SenseKind.CHANGE])
        moved, self._gaze = not first and gaze.tobytes() != self._gaze, gaze.tobytes()
        if self._jumps[SenseKind.CHANGE] == Jump.SACCADE:
            self._settled_s = time_s + _SETTLING_S
        slow = self._rich and not cut and time_s >= self._slow_s
        if cut or slow:
            self._slow_s = time_s + _SLOW_S - _SLACK_S
        for eye, (total, _) in totals.items():
            retina, pixels = self.retinas[eye], self._pixels[eye]
            now = Jump.SACCADE if moved and eye == SenseKind.FOVEA else Jump(cut)
            # The changes across a jump lead to the next no more than they follow.
            jump, self._jumps[eye] = max(self._jumps[eye], now), now
            if now or time_s < self._settled_s:  # what the head's turn leaves unfired is no slow change
                retina.fired[: retina.width * retina.height] = pixels[: retina.width * retina.height]
            elif slow and add_slow_changes(retina, pixels, self._floors[eye]) > _DRIFT_RATIO * total:
                jump = jump or Jump.DRIFT
            if not (first or (by_frame and eye == SenseKind.FOVEA)):  # which nothing moves then
                yield eye, jump
        if self._rich:
            yield from self._look_at_edges(time_s, first, Jump(cut), by_frame)

    def _compare(self, frame: Array, gaze: Array) -> dict[SenseKind, tuple[int, int]]:
        """Each eye for change with its frame before. Returns the changes' sums, unsigned and signed."""
        totals: dict[SenseKind, tuple[int, int]] = {}
        for eye, window in self.windows.items():
            if eye != SenseKind.STILL:
                self._pixels[eye] = window.view(frame, gaze.tolist() if eye == SenseKind.FOVEA else (0, 0))
                floor = self._floors[eye]
                totals[eye] = self._changes(self.retinas[eye], self._pixels[eye], floor)
        self._pixels[SenseKind.STILL] = self._pixels[SenseKind.CHANGE]
        return totals

    def _look_at_edges(
        self, time_s: float, first: bool, now: Jump, by_frame: bool
    ) -> Iterator[tuple[SenseKind, Jump]]:
        jump = self._jumps[SenseKind.STILL] = max(self._jumps[SenseKind.STILL], now)
        if time_s >= self._still_s or by_frame:  # a choice needs all of its own frame
            due_s = max(self._still_s + _STILL_S, time_s + _STILL_S / 2)
            self._still_s = time_s + _STILL_S - _SLACK_S if first else due_s
            contrasts(self.retinas[SenseKind.STILL], self._pixels[SenseKind.STILL])
            self._jumps[SenseKind.STILL] = Jump.NONE
            yield SenseKind.STILL, jump

    def fire(self, eye: SenseKind, floor: int, allowance: int) -> tuple[Array, int, int, int]:
        """The events, their number, the threshold, and how many wanted to fire."""
        retina, pixels = self.retinas[eye], self._pixels[eye]
        count, threshold, offered = fire(retina, pixels, floor, allowance)
        if self._rich:
            changed = self.retinas[SenseKind.CHANGE] if eye == SenseKind.STILL else retina
            describe_pixels(retina, pixels, changed.changes, count)
        # The still picture has an urge nearly everywhere, and would take its share from what moves.
        return retina.events, count, threshold, count if eye == SenseKind.STILL else offered

    def _is_cut(self, total: int, net: int) -> bool:
        least = _CUT_PIXELS * self._settings.pixel_floor
        jumps = total > _CUT_RATIO * max(self._totals) + least
        appears = min(abs(net), abs(net - self._net)) > _ONE_SIDED * total + least
        self._totals.append(total)
        self._net = net
        return jumps or appears


def eyes_of(settings: SensorySettings, channels: Channels, camera: int) -> dict[int, Window]:
    """By sense. Only the frame has a fovea, a periphery that may be sparse, and a coarse picture."""
    schema, size = channels.schema, channels.schema.senses[camera].size
    width, height = size or (channels.width, channels.height)
    windows = (
        {FOVEA: Window.new(width, height, settings.fovea_size, 1)} if settings.fovea_size and not size else {}
    )
    windows[camera] = Window.new(width, height, 1, 1 if size else settings.periphery_step)
    still = schema.still_of(camera)
    for sense in () if size else schema.coarse:
        windows[sense] = windows.get(schema.coarse[0]) or Window.new(width, height, 1, COARSE_STEP, True)
    return windows | ({} if still == NO_SENSE else {still: windows[camera]})
