"""Reading the messages of a recording in order, without its index, which a crash leaves unwritten.

The library's own readers allocate whatever a length claims, so records are framed and unpacked here.
"""

import contextlib
import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import lz4.frame
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, Message, Metadata

from aginao.errors import InputError
from aginao.nao.body import MAX_HEIGHT, MAX_WIDTH
from aginao.pipeline.sources.recording.format import MAGIC, METADATA, VERSION, Damage
from aginao.pipeline.sources.refusal import refusal

MAX_RECORD_BYTES = 16 << 20  # also of a chunk when unpacked
_LEAST_WORK = 16 << 10
_PREFIX = struct.Struct("<BQ")
_INDEX_PREFIX = struct.Struct("<HI")
_MALFORMED = (OSError, McapError, struct.error, ValueError, OverflowError, RuntimeError)


class RecordingReader:
    def __init__(self, path: str) -> None:
        self.work = 0  # bytes gone through, with a small record counted as _LEAST_WORK
        self._path = path
        try:
            self._file = open(path, "rb")  # noqa: SIM115 - until `close`
        except OSError as error:
            raise refusal(path, str(error.strerror).lower()) from error
        try:
            self.size = self._size_in(self._metadata())
        except InputError:
            self.close()
            raise
        self._start = self._file.tell()

    def messages(self) -> Iterator[tuple[str, bytes] | None]:
        """Topic and data, from the start; None for any other record, so that a caller can bound its work."""
        topics: dict[int, str] = {}
        try:
            for opcode, content in self._records():
                if opcode == Opcode.MESSAGE:
                    message = Message.read(_stream(content), len(content))
                    if message.channel_id not in topics:
                        raise Damage
                    yield topics[message.channel_id], message.data
                    continue
                if opcode == Opcode.CHANNEL:
                    channel = Channel.read(_stream(content))
                    topics[channel.id] = channel.topic[:100]
                yield None
        except (Damage, *_MALFORMED) as error:
            self.work += MAX_RECORD_BYTES  # so much may have been unpacked in vain
            raise Damage from error

    def length_s(self) -> float:
        """By its index; 0 if it has none."""
        with contextlib.suppress(*_MALFORMED), open(self._path, "rb") as file:
            summary = SeekingReader(file, record_size_limit=MAX_RECORD_BYTES).get_summary()
            if summary and summary.statistics:
                return summary.statistics.message_end_time / 1e9
        return 0.0

    def close(self) -> None:
        self._file.close()

    def _metadata(self) -> dict[str, str]:
        try:
            if self._file.read(len(MAGIC)) != MAGIC or self._record(self._file)[0] != Opcode.HEADER:
                raise Damage
            opcode, content = self._record(self._file)
            record = Metadata.read(_stream(content)) if opcode == Opcode.METADATA else None
        except (Damage, *_MALFORMED) as error:
            raise refusal(self._path, "it is empty, or its header is damaged") from error
        if record is None or record.name != METADATA:
            raise refusal(self._path, "it is an MCAP file, but not one made with --record")
        return record.metadata

    def _size_in(self, metadata: dict[str, str]) -> tuple[int, int]:
        texts = (metadata.get(key, "") for key in ("version", "width", "height"))
        version, width, height = (int(text) if re.fullmatch("[0-9]{1,9}", text) else 0 for text in texts)
        if version > VERSION:
            raise refusal(
                self._path, f"it is in recording format {version}, and this release reads up to {VERSION}"
            )
        if not (version and 2 <= width <= MAX_WIDTH and width % 2 == 0 and 1 <= height <= MAX_HEIGHT):
            raise refusal(self._path, "its header is damaged")
        return width, height

    def _records(self) -> Iterator[tuple[int, bytes]]:
        """Only chunks have a checksum. Around them all is checked, or a flipped bit could hide a chunk."""
        self._file.seek(self._start)
        while True:
            opcode, content = self._record(self._file)
            if opcode == Opcode.DATA_END and len(content) == 4:
                return
            if opcode == Opcode.CHUNK:
                data = _unpacked(Chunk.read(_stream(content)))
                chunk = io.BytesIO(data)
                while chunk.tell() < len(data):
                    yield self._record(chunk)
            elif opcode != Opcode.MESSAGE_INDEX or not _is_index(content):
                raise Damage
            yield opcode, b""

    def _record(self, file: BinaryIO) -> tuple[int, bytes]:
        opcode, length = _PREFIX.unpack(file.read(_PREFIX.size))
        if length > MAX_RECORD_BYTES or len(content := file.read(length)) < length:
            raise Damage
        self.work += max(length, _LEAST_WORK)
        return opcode, content


def _stream(content: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(content))


def _is_index(content: bytes) -> bool:
    return _INDEX_PREFIX.unpack_from(content)[1] == len(content) - _INDEX_PREFIX.size


def _unpacked(chunk: Chunk) -> bytes:
    if chunk.compression != "lz4" or not 0 < chunk.uncompressed_size <= MAX_RECORD_BYTES:
        raise Damage
    data: bytes = lz4.frame.LZ4FrameDecompressor().decompress(chunk.data, chunk.uncompressed_size)
    if len(data) != chunk.uncompressed_size or zlib.crc32(data) != chunk.uncompressed_crc:
        raise Damage
    return data
