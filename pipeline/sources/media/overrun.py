"""Telling that a file holds more than its header says. FFmpeg would drop the rest, or play a gap of days."""

import contextlib
import math
import os
import re
import struct
from collections.abc import Iterator

import av
from av.container import InputContainer

from aginao.pipeline.sources.media.signature import HEAD_BYTES
from aginao.pipeline.sources.media.truncation import asf_size

_MP4 = "mov,mp4,m4a,3gp,3g2,mj2"
# Elsewhere the duration is a guess, or only that of the last of several joined clips.
_WITH_DURATION = {"asf", "flac", "flv", "matroska,webm", "mxf", _MP4}
_FACTOR, _SLACK_S = 2, 2.0
_PACKETS_SURVEYED, _BYTES_SURVEYED = 20_000, 64 << 20
_MOST_CHUNKS, _SLACK_BYTES, _TAG_BYTES = 10_000, 4096, 65536
_BYTE_ORDERS = {b"RIFF": "<", b"RIFX": ">", b"FORM": ">"}
_UNSTATED = 0, 0x7FFFFFFF, 0xFFFFFFFF  # as the size of a chunk that was written to a pipe


def longest_s(container: InputContainer) -> float:
    """How long it may last, given what its header says."""
    return _FACTOR * (_stated_s(container) or math.inf) + _SLACK_S


def overrun(container: InputContainer, streams: list[av.stream.Stream]) -> str | None:
    """The cause, in words, if the streams last far longer than the header says. It uses up the container."""
    limit_s, first_s, last_s = longest_s(container), math.inf, -math.inf
    for begin_s, end_s in _surveyed_spans(container, streams, limit_s):
        first_s, last_s = min(first_s, begin_s), max(last_s, end_s)
        if last_s - first_s > limit_s:
            return (
                f"its header says that it lasts {_stated_s(container):,.1f} s, "
                f"but its timestamps span {last_s - first_s:,.1f} s or more; it is damaged or unfinished"
            )
    return None


def surplus_bytes(container: InputContainer, descriptor: int) -> int:
    """Those after the end that the header gives, where FFmpeg stops reading: another file, or more sound."""
    size, name = os.fstat(descriptor).st_size, container.format.name
    if name == _MP4:
        end = _mp4_end(descriptor, size)
    elif name in ("wav", "aiff") and os.pread(descriptor, 4, 0) in _BYTE_ORDERS:
        end = _iff_end(descriptor, size)
    elif name in ("wav", "au", "caf") and container.duration:
        decoders = [stream.codec_context for stream in container.streams.audio if stream.codec_context]
        bit_rate = sum(own.bit_rate or 0 for own in decoders if own.name.startswith("pcm_"))
        end = container.duration * bit_rate // (8 * av.time_base) + _TAG_BYTES if bit_rate else size
    else:  # FFmpeg reads on past the stated end of the others, but not through a second file
        head = os.pread(descriptor, HEAD_BYTES, 0)
        end = _stated_size(name, head)
        if not 0 < end < size or os.pread(descriptor, 4, end) != head[:4]:
            return 0
    return size - end if size - end > _SLACK_BYTES else 0


def _stated_s(container: InputContainer) -> float:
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


def _stated_size(format_name: str, head: bytes) -> int:
    if format_name == "flv" and (found := re.search(rb"filesize\0([\x40-\x42].{7})", head, re.DOTALL)):
        return int(struct.unpack(">d", found[1])[0])
    if format_name == "matroska,webm" and (found := re.search(rb"\x18\x53\x80\x67([^\0])", head)):
        width = 9 - found[1][0].bit_length()  # of the segment's size, which its first set bit marks
        start = found.start(1) + width
        return start + int.from_bytes(head[start - width : start]) % (1 << 7 * width)
    if format_name == "w64":
        return int.from_bytes(head[16:24], "little")
    return asf_size(head) if format_name == "asf" else 0


def _iff_end(descriptor: int, size: int) -> int:
    """Where the chunks of a WAV or AIFF file end."""
    order, at = _BYTE_ORDERS[os.pread(descriptor, 4, 0)], 12
    for _ in range(_MOST_CHUNKS):
        if len(head := os.pread(descriptor, 8, at)) < 8:
            break
        name, length = struct.unpack(f"{order}4sI", head)
        is_sound = name in (b"data", b"SSND")
        if name.startswith((b"ID3", b"APET")) or (is_sound and length in _UNSTATED):
            break
        is_chunk = name.isascii() and name.decode().isprintable() and name not in _BYTE_ORDERS
        if not is_sound and not (is_chunk and at + 8 + length <= size):
            return at
        at += 8 + length
        at += length % 2 and os.pread(descriptor, 1, at) == b"\0"  # not every writer pads
    return size


def _mp4_end(descriptor: int, size: int) -> int:
    """Where a second movie begins, as when files were joined with `cat`."""
    at, start, movies = 0, 0, 0
    for _ in range(_MOST_CHUNKS):
        if len(head := os.pread(descriptor, 16, at)) < 16:
            break
        length, name, long_length = struct.unpack(">I4sQ", head)
        start, movies = at if name == b"ftyp" else start, movies + (name == b"moov")
        if name == b"moof":  # FFmpeg plays all the fragments
            break
        if movies > 1:
            return start or size
        if (length := long_length if length == 1 else length) < 8 or (at := at + length) > size:
            break
    return size
