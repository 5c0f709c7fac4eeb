"""Telling that a file holds more than its header says. FFmpeg would drop the rest, or play a gap of days."""

import contextlib
import math
from collections.abc import Iterator

import av
from av.container import InputContainer

_MP4 = "mov,mp4,m4a,3gp,3g2,mj2"
# Elsewhere the duration is a guess, or only that of the last of several joined clips.
_WITH_DURATION = {"asf", "flac", "flv", "matroska,webm", "mxf", _MP4}
_WITH_END = {"aiff", "caf", "flv", "matroska,webm", "w64", "wav", _MP4}  # FFmpeg stops reading there
_FACTOR, _SLACK_S = 2, 2.0
_PACKETS_SURVEYED, _BYTES_SURVEYED = 20_000, 64 << 20
# Tags, and an index with an entry for each packet, may follow the last one.
_TAG_BYTES, _TAG_SHARE, _ENTRY_BYTES = 4096, 0.05, 64


def longest_s(container: InputContainer) -> float:
    """How long it may last, given what its header says."""
    return _FACTOR * (stated_s(container) or math.inf) + _SLACK_S


def overrun(container: InputContainer, streams: list[av.stream.Stream]) -> str | None:
    """The cause, in words, if the streams last far longer than the header says. It uses up the container."""
    limit_s, first_s, last_s = longest_s(container), math.inf, -math.inf
    for begin_s, end_s in _surveyed_spans(container, streams, limit_s):
        first_s, last_s = min(first_s, begin_s), max(last_s, end_s)
        if last_s - first_s > limit_s:
            return (
                f"its header says that it lasts {stated_s(container):,.1f} s, "
                f"but its timestamps span {last_s - first_s:,.1f} s or more; it is damaged or unfinished"
            )
    return None


def surplus(container: InputContainer, reached_bytes: int, packet_count: int) -> str | None:
    """Words for a warning, if much of the file lies beyond the end of its last packet."""
    size = container.size or 0
    left = size - reached_bytes
    usual = max(_TAG_BYTES, _TAG_SHARE * size) + _ENTRY_BYTES * packet_count
    if container.format.name not in _WITH_END or left <= usual:
        return None
    cause = "it may be unfinished, or several files in one"
    return f"has {left:,} of its {size:,} bytes after all that plays; {cause}"


def stated_s(container: InputContainer) -> float:
    """0 if the header does not say."""
    if container.format.name == "avi":  # FFmpeg scales its duration down if it is cut short
        return max((float(own.frames * (own.time_base or 0)) for own in container.streams), default=0)
    # FFmpeg guesses a missing duration from the streams' bit rates, and then reports their sum.
    decoders = [stream.codec_context for stream in container.streams if stream.codec_context]
    guessed = container.bit_rate == sum(own.bit_rate or 0 for own in decoders)
    stated = container.format.name in _WITH_DURATION and not guessed
    return max(container.duration or 0, 0) / av.time_base if stated else 0


def _surveyed_spans(
    container: InputContainer, streams: list[av.stream.Stream], limit_s: float
) -> Iterator[tuple[float, float]]:
    """Of the first packets, and in a long file of those at the limit or the end."""
    for seeking in (False, True):
        with contextlib.suppress(av.FFmpegError, OSError, OverflowError):
            if seeking:
                container.seek((container.start_time or 0) + round(limit_s * av.time_base))
            size = 0
            for count, packet in enumerate(container.demux(streams)):
                stamp, tick_s = packet.dts if packet.pts is None else packet.pts, packet.time_base
                if stamp is not None and tick_s and not packet.is_discard:
                    yield stamp * float(tick_s), (stamp + max(packet.duration or 0, 0)) * float(tick_s)
                if (size := size + packet.size) > _BYTES_SURVEYED or count > _PACKETS_SURVEYED:
                    break
            else:
                return
