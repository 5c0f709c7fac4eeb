"""Opening a local file with FFmpeg, and reading the packets in it."""

import io
import os
import re
import stat
from collections.abc import Iterator
from typing import Any

import av
import filetype
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from aginao.errors import InputError
from aginao.pipeline.sources.media import raw_video
from aginao.pipeline.sources.media.omissions import omissions
from aginao.pipeline.sources.media.overrun import longest_s, overrun, surplus
from aginao.pipeline.sources.media.truncation import ends_early
from aginao.pipeline.sources.refusal import refusal

MAX_SOURCE_PIXELS = 8192 * 8192
HEAD_BYTES = 8192
TEXT_CODECS = {"ansi", "bintext", "idf", "xbin"}  # FFmpeg draws text files as pictures
IMAGE_CODECS = {"bmp", "mjpeg", "png"}
READ_ERRORS = (av.FFmpegError, OSError)
UNKNOWN_CONTAINER = "it is an unknown container with {} data inside, or such a stream that has lost its start"
# PyAV 18 fails on tags that are not UTF-8 unless told otherwise. PyAV 19 does not, and has no such argument.
LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}


def open_file(path: str) -> io.FileIO:
    """FFmpeg gets an open file and never its name, which it could take for a protocol or a pattern."""
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise refusal(path, "it is a directory")
        if not stat.S_ISREG(status.st_mode):  # opening a pipe would wait for its writer
            raise refusal(path, "it is not a regular file")
        if status.st_size == 0:
            raise refusal(path, "the file is empty")
        file = io.FileIO(path)
    except OSError as error:
        raise refusal(path, str(error.strerror).lower()) from error
    # A few formats are known only by their extension.
    extension = re.search(r"\.[A-Za-z0-9]+\Z", path)
    file.name = "source" + (extension[0] if extension else "")
    return file


def read_head(file: io.FileIO) -> bytes:
    try:
        return os.pread(file.fileno(), HEAD_BYTES, 0)
    except OSError:  # FFmpeg will meet the same error
        return b""


def check_area(path: str, width: int, height: int) -> None:
    if width * height > MAX_SOURCE_PIXELS:
        raise refusal(path, f"{width}x{height} is more than {MAX_SOURCE_PIXELS:,} pixels")


class Container:
    """One pass over a file, from its start."""

    def __init__(self, file: io.FileIO, path: str) -> None:
        self.damaged = False
        self._file, self._path, self.omissions = file, path, list[str]()
        head = read_head(file)
        if (kind := filetype.archive_match(head)) and kind.extension != "swf":  # FFmpeg plays Flash
            advice = "extract or export its video first"
            raise refusal(path, f"its format is {kind.extension.upper()}, which is not read; {advice}")
        self._input = self._open(head)
        try:
            self.audio = max(self._input.streams.audio, key=_sound_preference, default=None)
            self.video = self._choose_video(path)
            if raw_video.is_embedded(self._input.format.name, head):
                raise refusal(path, UNKNOWN_CONTAINER.format(self._input.format.name))
        except InputError:
            self.close()
            raise
        self.omissions += omissions(self._input, self.video)
        self.longest_s, self.length_s = longest_s(self._input), (self._input.duration or 0) / av.time_base

    def check_duration(self) -> None:
        """Against what its header says. No packets are left afterwards."""
        if cause := overrun(self._input, [stream for stream in (self.video, self.audio) if stream]):
            raise refusal(self._path, cause)

    def packets(self) -> Iterator[av.Packet]:
        """The packets of every stream, as far as they can be read."""
        reached_s, latest_s = 0.0, max(self._input.start_time or 0, 0) / av.time_base + self.longest_s
        count = reached_bytes = cover_bytes = 0
        try:
            for packet in self._input.demux():
                count, reached_bytes = count + 1, max(reached_bytes, (packet.pos or 0) + packet.size)
                cover_bytes += packet.size if packet.pos is None else 0  # cover art comes from a tag
                stamp = packet.dts if packet.pts is None else packet.pts
                if stamp is not None and (tick_s := packet.time_base):
                    end_s = (stamp + (packet.duration or 0)) * float(tick_s)
                    if end_s > latest_s and packet.stream in (self.video, self.audio):
                        # It lay beyond the survey. Without a stamp, it follows the packet before.
                        packet.pts, packet.dts, packet.duration, self.damaged = None, None, 0, True
                    else:
                        reached_s = max(reached_s, end_s)
                self.damaged |= packet.is_corrupt
                if packet.size:  # an empty one would tell a decoder that the stream has ended
                    yield packet
        except READ_ERRORS:
            self.damaged = True
        self.damaged |= ends_early(self._input, self.video, self._file.fileno(), reached_s)
        if not self.damaged and (words := surplus(self._input, reached_bytes + cover_bytes, count)):
            self.omissions.append(words)

    def close(self) -> None:
        self._input.close()

    def _open(self, head: bytes) -> InputContainer:
        # With no protocol allowed, a playlist can open nothing: neither the network nor other files.
        options = {"protocol_whitelist": "none"}
        try:
            forced = self._jpeg_format() if head.startswith(raw_video.JPEG_START) else None
            self._file.seek(0)
            return av.open(self._file, "r", format=forced, container_options=options, **LENIENT)
        except READ_ERRORS as error:
            cause = "it is not a video, an image or sound, or its header is damaged"
            raise refusal(self._path, cause) from error

    def _jpeg_format(self) -> str:
        """FFmpeg would go by the extension, and take a stream of pictures for one, or the reverse."""
        if (gap := raw_video.gap_after_jpeg(self._file)) is not None:
            if not raw_video.has_views(self._file):
                if not gap:
                    return "mjpeg"
                if not self._path.lower().endswith(raw_video.JPEG_EXTENSIONS):
                    raise refusal(self._path, UNKNOWN_CONTAINER.format("mjpeg"))
            self.omissions.append("holds several pictures; playing only the first")
        self._file.name = "source.jpg"
        return "image2"  # which reads one picture, of the codec that the name says

    def _choose_video(self, path: str) -> VideoStream | None:
        streams = [s for s in self._input.streams.video if not s.disposition & Disposition.attached_pic]
        if not streams:
            if self.audio is None:
                raise refusal(path, "it has no video and no sound")
            return None
        streams = [stream for stream in streams if stream.codec_context is not None]
        if not streams:
            raise refusal(path, "there is no decoder for its video")
        video = max(streams, key=_preference)
        if video.codec_context.name in TEXT_CODECS:
            raise refusal(path, "it is text, not a video or an image")
        # PyAV does not tell where each tile goes. A photograph's other pictures are only its previews.
        tiles = sum(bool(stream.disposition & Disposition.dependent) for stream in streams)
        if tiles > 1 and video.frames == 1:
            raise refusal(
                path, f"it is a picture in {tiles} tiles, which are not joined; save it as JPEG or PNG"
            )
        check_area(path, video.codec_context.width, video.codec_context.height)
        return video


def _sound_preference(stream: av.AudioStream) -> tuple[bool, bool]:
    return stream.codec_context is not None, bool(stream.disposition & Disposition.default)


def _preference(stream: VideoStream) -> tuple[bool, bool, bool, int]:
    """Not every container marks cover art as such, so a stream that looks like it comes last."""
    return (
        stream.frames != 1,
        stream.codec_context.name not in IMAGE_CODECS,
        bool(stream.disposition & Disposition.default),
        stream.codec_context.width * stream.codec_context.height,
    )
