"""A sound track, as one unbroken stream at the microphones' rate."""

from collections.abc import Callable, Iterable, Iterator

import av
import numpy as np
from numpy.typing import NDArray

from aginao.nao.body import Sound
from aginao.pipeline.sources.media.container import Container
from aginao.pipeline.sources.media.decoder import decode
from aginao.pipeline.sources.media.loudness import fitted
from aginao.shm.messages import MAX_SOUND_SAMPLES, MICROPHONES, SOUND_RATE_HZ

Samples = NDArray[np.int16]

STAMP_TOLERANCE_S = 0.05  # stamps are rounded, and following each one would put clicks in the sound
SURROUND = "4.0"  # left, right, front, rear


class Soundtrack:
    """One pass. Where the track has no samples it is silent, so that the end of a sound is heard."""

    def __init__(self, frames: Iterable[av.AudioFrame], peak: float = 1.0) -> None:
        """The `peak` of float samples plays at full scale."""
        self.broken = False
        self.frames, self._peak = frames, peak
        self._layout: av.AudioLayout | None = None
        self._microphones = self._count = 0

    def blocks(self, origin_s: float | None, start_s: float, end_s: Callable[[], float]) -> Iterator[Sound]:
        """The stamp `origin_s`, or else the first, plays at `start_s`. Silence follows up to `end_s()`."""
        for samples in _regroup(self._aligned(origin_s)):
            yield self._block(samples, start_s)
        while self._count and (missing := int((end_s() - start_s) * SOUND_RATE_HZ + 1e-6) - self._count) > 0:
            yield self._block(next(self._silence(missing)), start_s)

    def _block(self, samples: Samples, start_s: float) -> Sound:
        self._count += len(samples)
        return Sound(start_s + self._count / SOUND_RATE_HZ, samples)

    def _aligned(self, origin_s: float | None) -> Iterator[Samples]:
        expected_s, before_s, surplus = origin_s, None, 0
        for stamp_s, duration_s, parts in self._resampled():
            if stamp_s is not None:
                # Stamps that go back have restarted, as where clips were joined.
                if expected_s is None or (before_s is not None and stamp_s <= before_s):
                    expected_s = stamp_s
                if before_s is None or abs(stamp_s - expected_s) > STAMP_TOLERANCE_S:
                    surplus += round((expected_s - stamp_s) * SOUND_RATE_HZ)
                    yield from self._silence(-surplus)
                    expected_s, surplus = stamp_s, max(surplus, 0)
                before_s = stamp_s
            if expected_s is not None:
                expected_s += duration_s
            for samples in parts:
                yield samples[surplus:]
                surplus = max(0, surplus - len(samples))

    def _silence(self, count: int) -> Iterator[Samples]:
        for left in range(count, 0, -MAX_SOUND_SAMPLES):
            yield np.zeros((min(left, MAX_SOUND_SAMPLES), self._microphones), np.int16)

    def _resampled(self) -> Iterator[tuple[float | None, float, list[Samples]]]:
        """The stamp, duration and samples of each frame."""
        resampler, kind = None, None
        for frame in fitted(self.frames, self._peak):
            parts = []
            if kind != (kind := (frame.format.name, frame.layout.name, frame.sample_rate)):
                parts = self._convert(resampler, None)
                resampler = self._resampler(frame.layout)
            stamp_s = None if frame.pts is None else frame.time
            frame.pts = None
            yield stamp_s, frame.samples / frame.sample_rate, parts + self._convert(resampler, frame)
        yield None, 0.0, self._convert(resampler, None)

    def _resampler(self, layout: av.AudioLayout) -> av.AudioResampler:
        """The first frame fixes the channels. Without positions they cannot be mixed, only cut to four."""
        if self._layout is None:
            mixed = layout.nb_channels > MICROPHONES and layout.channels[0].name == "FL"
            self._layout = av.AudioLayout(SURROUND) if mixed else layout
            self._microphones = min(self._layout.nb_channels, MICROPHONES)
        return av.AudioResampler("s16", self._layout, SOUND_RATE_HZ)

    def _convert(self, resampler: av.AudioResampler | None, frame: av.AudioFrame | None) -> list[Samples]:
        try:
            frames = resampler.resample(frame) if resampler else []
        except (av.FFmpegError, ValueError):
            self.broken = True
            return []
        return [
            np.asarray(part.to_ndarray(), np.int16).reshape(part.samples, -1)[:, : self._microphones]
            for part in frames
        ]


class Track(Soundtrack):
    """That of a container."""

    def __init__(self, container: Container, peak: float = 1.0) -> None:
        super().__init__(self._decoded(container), peak)

    def _decoded(self, container: Container) -> Iterator[av.AudioFrame]:
        stream = container.audio
        for frame in decode(container, stream) if stream and stream.codec_context else [None]:
            if frame is None:
                self.broken = True
            elif frame.samples and frame.sample_rate > 0:
                yield frame


def _regroup(parts: Iterable[Samples]) -> Iterator[Samples]:
    held = None
    for part in parts:
        held = part if held is None else np.concatenate([held, part])
        while len(held) >= MAX_SOUND_SAMPLES:
            yield held[:MAX_SOUND_SAMPLES]
            held = held[MAX_SOUND_SAMPLES:]
    if held is not None and len(held):
        yield held
