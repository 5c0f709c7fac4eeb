"""A camera, a microphone or a network stream. It keeps real time, so lockstep waits for it."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Body, Frame, Percept, Sound
from aginao.pipeline.sources.addresses import Address, addresses_of, picture_size
from aginao.pipeline.sources.media.arrays import picture_of
from aginao.pipeline.sources.media.container import LENIENT, READ_ERRORS, check_area
from aginao.pipeline.sources.media.converter import Converter
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.player import OVERDUE_S
from aginao.shm.messages import SOUND_RATE_HZ

_PATIENCE_S = 5.0
_POLL_S = 0.005
_MOST_WAITING = 256  # frames and blocks
_MOST_DRIFT_S = 0.2  # of the count of samples from the clock
_SELF_TIMED = (
    "v4l2",
    "alsa",
    "rtsp",
    "mpjpeg",
    "mjpeg",
    "jpeg_pipe",
)  # any other may come faster than it plays


class Capture(Body):
    def __init__(self, source: str, size: tuple[int, int] | None) -> None:
        self.width, self.height = picture_size(source, size)
        self._inputs: list[_Input] = []
        self._origin_s: float | None = None  # of the engine's clock, on the system's
        self._asked_s = self._frame_s = self._sound_s = -math.inf
        addresses, self._ended = addresses_of(source), False
        try:
            for address in addresses:
                hears = len(addresses) == 1 or address.name.lower().startswith("microphone:")
                self._inputs.append(_Input(address, (self.width, self.height), hears))
        except InputError:
            self.close()
            raise

    def sense(self, now_s: float) -> Iterator[Percept]:
        self._asked_s, first = now_s, self._origin_s is None
        origin_s = self._keep_time(now_s)
        for own in self._inputs:
            while own.waiting and own.waiting[0][0] - origin_s <= now_s:
                came_s, values = own.waiting.popleft()
                if first or came_s - origin_s < now_s - OVERDUE_S:
                    self.skipped += values.dtype == np.uint8 and not first
                elif percept := self._stamped(max(came_s - origin_s, 0), values):
                    yield percept
            if own.fate and not (own.waiting or self._ended):
                self._ended = True
                logging.getLogger("aginao").warning("%s %s, so the run ends", own.name, own.fate)

    def next_due_s(self) -> float:
        return math.inf if self._ended else max(self._asked_s + _POLL_S, 0)

    def close(self) -> None:
        for own in self._inputs:
            own.close()

    def _keep_time(self, now_s: float) -> float:
        """An engine that has fallen behind goes on from the present."""
        clock_s = time.monotonic()
        if self._origin_s is None or clock_s - self._origin_s > now_s + OVERDUE_S:
            self._origin_s = clock_s - now_s
        elif (early_s := now_s - (clock_s - self._origin_s)) > _POLL_S:
            time.sleep(early_s)
        return self._origin_s

    def _stamped(self, time_s: float, values: Any) -> Percept | None:
        """Sound comes in bursts, so it goes by its samples while they keep near the clock."""
        if values.dtype == np.uint8:
            self._frame_s = max(time_s, self._frame_s + 0.001)
            return Frame(self._frame_s, values)
        counted_s = self._sound_s + len(values) / SOUND_RATE_HZ
        if counted_s > time_s + _MOST_DRIFT_S + len(values) / SOUND_RATE_HZ:
            return None
        self._sound_s = (
            counted_s if counted_s > time_s - _MOST_DRIFT_S else max(time_s, len(values) / SOUND_RATE_HZ)
        )
        return Sound(self._sound_s, values)


class _Input:
    """One device or stream, which a thread reads."""

    def __init__(self, address: Address, size: tuple[int, int], hears: bool) -> None:
        self.name, self.fate = address.name, ""
        self.waiting: deque[tuple[float, Any]] = deque(
            maxlen=_MOST_WAITING
        )  # with the times at which they came
        try:
            self._container = av.open(
                address.url,
                "r",
                address.format,
                container_options=address.options,
                timeout=_PATIENCE_S,
                **LENIENT,
            )
        except (*READ_ERRORS, ValueError) as error:
            raise InputError(f"cannot open {self.name}: {_cause(error)}") from None  # the error has the URL
        streams = self._container.streams
        self._streams = [own for own in (*streams.video[:1], *streams.audio[:hears]) if own.codec_context]
        if not self._streams:
            self._container.close()
            raise InputError(f"cannot open {self.name}: it has no video and no sound that can be decoded")
        self._paces = set(self._container.format.name.split(",")).isdisjoint(_SELF_TIMED)
        self._converter = Converter(picture_of(np.zeros(size[::-1], np.uint8)), size)
        self._resampler: av.AudioResampler | None = None
        self._origin_s, self._closing = -math.inf, threading.Event()
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(OVERDUE_S)  # one that waits for a lost device closes it later

    def _read(self) -> None:
        fate = "has ended"
        try:
            for frame in self._frames():
                self._pace(frame)
                self.waiting += [(time.monotonic(), own) for own in self._converted(frame)]
        except (*READ_ERRORS, ValueError, InputError) as error:
            fate = f"was lost ({_cause(error)})"
        finally:
            self.fate = fate
            self._container.close()

    def _frames(self) -> Iterator[Any]:
        """A stream that is joined midway begins with packets that cannot be decoded."""
        for packet in self._container.demux(self._streams):
            if self._closing.is_set():
                return
            try:
                yield from packet.decode()
            except av.InvalidDataError:
                continue

    def _pace(self, frame: Any) -> None:
        if self._paces and frame.time is not None:
            wait_s = self._origin_s + frame.time - time.monotonic()
            if abs(wait_s) > _PATIENCE_S / 2:  # the first frame, or a jump in the stamps
                self._origin_s = time.monotonic() - frame.time
            elif wait_s > 0:
                self._closing.wait(wait_s)

    def _converted(self, frame: Any) -> list[Any]:
        if isinstance(frame, av.VideoFrame):
            check_area(self.name, frame.width, frame.height)
            return [self._converter.convert(Picture(frame, 1.0))]
        layout = "mono" if frame.layout.nb_channels == 1 else "stereo"
        self._resampler, frame.pts = self._resampler or av.AudioResampler("s16", layout, SOUND_RATE_HZ), None
        return [own.to_ndarray().reshape(own.samples, -1).copy() for own in self._resampler.resample(frame)]


def _cause(error: Exception) -> str:
    if isinstance(error, av.ExitError):
        return f"nothing came for {_PATIENCE_S:g} s"
    return str(getattr(error, "strerror", None) or error).lower()
