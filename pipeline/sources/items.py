"""Still pictures, or clips of sound or events, shown one at a time. A picture is moved, as an eye would."""

import functools
import itertools
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing

import numpy as np
from PIL import Image, ImageOps

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.body import Body, CameraEvents, Frame, Percept, Sound
from aginao.nao.declarations import EventCamera
from aginao.pipeline.pictures import image_of
from aginao.pipeline.sources.events.arrays import Clip, shrunk
from aginao.pipeline.sources.events.files import read_events
from aginao.pipeline.sources.events.player import SENSE, length_us
from aginao.pipeline.sources.kinds import SourceKind, resolve
from aginao.pipeline.sources.media.filenames import find_items
from aginao.pipeline.sources.media.player import Player
from aginao.pipeline.sources.refusal import refusal
from aginao.shm.messages import MAX_SOUND_SAMPLES, SOUND_RATE_HZ

DEFAULT_SIZE = 48, 48
LONGEST_S = 60
_FPS = 15
_PATH = np.array([(-2, -1), (-1, -2), (1, -1), (2, 1), (1, 2), (-1, 1)])  # in pixels, frame by frame
_MARGIN = 2
_EVENTS_US = 20_000  # in one percept
_SILENCE = SOUND_RATE_HZ // 10  # samples before a clip, and after it

# YUV with a margin, by row, column and plane; int16 samples, by time; or events from 0 on.
Item = Array | Clip


def picture_item(image: Image.Image, size: tuple[int, int]) -> Item:
    """Scaled to fit, and continued to the edges by its own border."""
    width, height = max(2, size[0] - size[0] % 2), size[1]
    inner = max(width - 2 * _MARGIN, 1), max(height - 2 * _MARGIN, 1)
    pixels = np.asarray(ImageOps.contain(image.convert("YCbCr"), inner))
    spare = np.array((height, width)) + 2 * _MARGIN - pixels.shape[:2]
    return np.pad(pixels, [*((own // 2, own - own // 2) for own in spare), (0, 0)], "edge")


def sound_item(body: Body) -> Item:
    """All that a body hears, in one channel."""
    blocks = [np.zeros(0, np.int16)]
    while (due_s := body.next_due_s()) < math.inf:
        if due_s > LONGEST_S:
            raise InputError(f"a sound is longer than the limit of {LONGEST_S} s for an item")
        blocks += [
            own.samples.mean(axis=1).astype(np.int16) for own in body.sense(due_s) if isinstance(own, Sound)
        ]
    return np.pad(np.concatenate(blocks), _SILENCE)


def event_item(pieces: Iterable[Clip], size: tuple[int, int]) -> Item:
    """Shrunk to fit. Its camera has that size, whatever the other items are."""
    parts: list[Array] = []
    for piece in pieces:
        parts += [shrunk(piece, size).events] * bool(len(piece.events))
        if parts and parts[-1]["t"][-1] - parts[0]["t"][0] > LONGEST_S * 1e6:
            raise InputError(f"its events last longer than the limit of {LONGEST_S} s for an item")
    if not parts:
        raise InputError("it holds no events")
    events = np.concatenate(parts)
    events["t"] = np.maximum.accumulate(events["t"] - events["t"][0])
    return Clip(events, (max(size[0], 2), size[1]))


def kind_of(item: Item) -> str:
    return "events" if isinstance(item, Clip) else "sounds" if item.ndim == 1 else "pictures"


def read_item(path: str, size: tuple[int, int]) -> Item:
    if resolve(path).kind == SourceKind.EVENTS:
        try:
            return event_item(read_events(path), size)
        except InputError as error:
            raise refusal(path, str(error)) from None
    with closing(Player(path, (2 * size[0], 2 * size[1]), loop=False)) as body:
        frames = [own for own in body.sense(0) if isinstance(own, Frame)]
        return picture_item(image_of(frames[0].pixels), size) if frames else sound_item(body)


def items_in(folder: str, size: tuple[int, int] | None) -> tuple[list[Item], list[str]]:
    """With their paths."""
    paths = find_items(folder)
    return _read_all(tuple((path, os.stat(path).st_mtime_ns) for path in paths), size or DEFAULT_SIZE), paths


@functools.lru_cache(1)  # a source is opened several times
def _read_all(files: tuple[tuple[str, int], ...], size: tuple[int, int]) -> list[Item]:
    return [read_item(path, size) for path, _ in files]


def frame_size(items: Sequence[Item]) -> tuple[int, int]:
    if len(kinds := sorted(set(map(kind_of, items)))) > 1:
        raise InputError(f"the items are a mix of {' and '.join(kinds)}")
    if isinstance(first := items[0], Clip) or first.ndim == 1:
        return 2, 2
    return first.shape[1] - 2 * _MARGIN, first.shape[0] - 2 * _MARGIN


def length_s(item: Item) -> float:
    if isinstance(item, Clip):
        return length_us(int(item.events["t"][-1])) / 1e6
    return len(item) / SOUND_RATE_HZ if item.ndim == 1 else len(_PATH) / _FPS


def percepts_of(item: Item, start_s: float = 0.0, turn: int = 0) -> Iterator[Percept]:
    """`turn` chooses among the paths that a picture can take."""
    if isinstance(item, Clip):
        ends_us = np.arange(0, round(1e6 * length_s(item)), _EVENTS_US) + _EVENTS_US
        parts = np.split(item.events, np.searchsorted(item.events["t"], ends_us))
        for end_us, part in zip(ends_us.tolist(), parts, strict=False):
            yield CameraEvents(start_s + end_us / 1e6, SENSE, part, end_us)
        return
    if item.ndim == 1:
        for at in range(0, len(item), MAX_SOUND_SAMPLES):
            block = item[at : at + MAX_SOUND_SAMPLES, None]
            yield Sound(start_s + (at + len(block)) / SOUND_RATE_HZ, block)
        return
    path = np.roll(_PATH, turn // 4, axis=0) * (1 - 2 * (turn & 1), 1 - (turn & 2)) + _MARGIN
    for number, (top, left) in enumerate(path):
        seen = item[top : top + len(item) - 2 * _MARGIN, left : left + item.shape[1] - 2 * _MARGIN]
        pixels = seen[..., :2].copy()
        pixels[:, 1::2, 1] = seen[:, 1::2, 2]
        yield Frame(start_s + number / _FPS, pixels)


def schedule(items: Sequence[Item], loop: bool) -> Iterator[tuple[float, float, int]]:
    """Starts, ends and indices. They are shuffled alike for every seed, so one table labels any run."""
    random, start_s = np.random.default_rng(0), 0.0
    for _ in itertools.count() if loop else range(1):
        for index in random.permutation(len(items)).tolist():
            yield start_s, (start_s := start_s + length_s(items[index])), index


class ItemShow(Body):
    def __init__(self, items: Sequence[Item], loop: bool) -> None:
        self.width, self.height = frame_size(items)
        if isinstance(items[0], Clip):
            self.senses = {SENSE: EventCamera(*items[0].size)}
        self._length_s, self._ended = sum(map(length_s, items)), False
        self._percepts = itertools.chain.from_iterable(
            percepts_of(items[index], start_s, turn)
            for turn, (start_s, _, index) in enumerate(schedule(items, loop))
        )
        self._next = next(self._percepts, None)

    def sense(self, now_s: float) -> Iterator[Percept]:
        while self._next and self._next.time_s <= now_s:
            yield self._next
            self._next = next(self._percepts, None)
        self._ended = self._next is None and now_s >= self._length_s

    def next_due_s(self) -> float:
        return self._next.time_s if self._next else math.inf if self._ended else self._length_s

    def known_length_s(self) -> float:
        return self._length_s
