"""Decoding the streams of a container, past any damage."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import av

from aginao.pipeline.sources.media.container import Container
from aginao.pipeline.sources.media.timing import Stamped

FALLBACK_FRAMES_PER_S = 30
MAX_PACKETS_WITHOUT_FRAME = 2000  # well over the usual distance between key frames


@dataclass(frozen=True)
class Picture:
    frame: av.VideoFrame
    sample_aspect: float  # the width of a pixel over its height
    own_orientation: bool = False  # else it is turned as the first picture is


def decode_video(container: Container) -> Iterator[Stamped[Picture]]:
    """Pictures in the order of display, with the timestamps that the file gives them."""
    stream = container.video
    if stream is None:
        return
    codec = stream.codec_context
    codec.thread_count = 1  # the other cores belong to the other stages
    tick_s = stream.time_base or 0
    numerator, denominator = tick_s.numerator, tick_s.denominator  # quicker than a fraction
    usual_s = float(1 / (stream.guessed_rate or FALLBACK_FRAMES_PER_S))
    opening_size = (codec.width, codec.height)
    for frame in decode(container, stream):
        if frame is None:
            container.damaged = True
            continue
        # The container's ratio overrides the codec's, but it describes only the size it was written for.
        resized = (frame.width, frame.height) != opening_size
        aspect = (resized and codec.sample_aspect_ratio) or stream.sample_aspect_ratio or 1
        stamp = frame.dts if frame.pts is None else frame.pts
        yield Stamped(
            Picture(frame, float(aspect)),
            stamp_s=None if stamp is None else stamp * numerator / denominator,
            duration_s=max(frame.duration, 0) * numerator / denominator or usual_s,
        )


def decode(container: Container, stream: av.VideoStream | av.AudioStream) -> Iterator[Any]:
    """The stream's frames, with None wherever some are lost."""
    barren = 0
    for packet in container.packets():
        if packet.stream_index != stream.index:
            continue
        frames = _decode(stream, packet)
        yield from frames
        barren = 0 if any(frames) else barren + 1
        if barren > MAX_PACKETS_WITHOUT_FRAME:
            yield None
            break
    yield from _decode(stream, None)  # what the decoder still holds


def _decode(stream: av.VideoStream | av.AudioStream, packet: av.Packet | None) -> list[Any]:
    try:
        return stream.codec_context.decode(packet)
    except av.FFmpegError:
        return [None]
