"""Telling that a file was cut short. FFmpeg mostly takes that for a normal end."""

import os

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from aginao.pipeline.sources.media.overrun import stated_s

# The duration of these is written in a header. Elsewhere it may be a guess from the bit rate.
FORMATS_WITH_DURATION = {"flv", "matroska,webm", "mxf"}
DURATION_TOLERANCE_S = 0.1
TRANSPORT_PACKET_BYTES = (188, 192, 204)
GIF_TRAILER = b";"


def ends_early(
    container: InputContainer, video: VideoStream | None, descriptor: int, reached_s: float
) -> bool:
    """Whether the file promises more than it holds; `reached_s` is where its last packet ended."""
    size = os.fstat(descriptor).st_size
    for stream in [video] if video else container.streams.audio:
        index = stream.index_entries
        if len(index) and index[-1].pos + index[-1].size > size:
            return True
    match container.format.name:
        case "gif":  # some writers pad the end
            return not os.pread(descriptor, 16, max(0, size - 16)).rstrip(b"\0\r\n").endswith(GIF_TRAILER)
        case "mpegts":
            return all(size % packet_bytes for packet_bytes in TRANSPORT_PACKET_BYTES)
        case "asf":  # FFmpeg drops the header's duration if the file is not of the size stated there
            return not stated_s(container)
        case "avi" if video:  # its count of frames includes those that were dropped in recording
            promised_s = float(video.frames * (video.time_base or 0))
        case name if name in FORMATS_WITH_DURATION:
            promised_s = (container.duration or 0) / av.time_base
        case _:
            return False
    # The last packet may not say how long it lasts.
    frame_s = float(1 / video.guessed_rate) if video and video.guessed_rate else 0.0
    return promised_s - reached_s > DURATION_TOLERANCE_S + frame_s
