"""Reading the messages of a recording in order, without its index, which a crash leaves unwritten."""

import contextlib
import dataclasses
import io
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import lz4.frame
from mcap.data_stream import RecordBuilder
from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, DataEnd, McapRecord, Message, MessageIndex, Metadata
from mcap.stream_reader import MAGIC_SIZE, StreamReader, breakup_chunk

from aginao.errors import InputError
from aginao.nao.anatomy import NAO
from aginao.pipeline.sources.recording.messages import METADATA, VERSION, Damage
from aginao.pipeline.sources.refusal import refusal
from aginao.shm.schema import MAX_HEIGHT, MAX_WIDTH, Schema

MAX_RECORD_BYTES = 16 << 20  # also of a chunk when unpacked
_RECORD_WORK = 16 << 10


class RecordingReader:
    """For damage, the library raises errors of every class."""

    def __init__(self, path: str) -> None:
        self.work = 0  # bytes unpacked, and _RECORD_WORK for each record
        self._path = path
        try:
            self._file = _BoundedFile(io.FileIO(path))
        except OSError as error:
            raise refusal(path, str(error.strerror).lower()) from error
        try:
            self.size = self._size_in(metadata := self._metadata())
            self.schema = self._schema_in(metadata)
        except InputError:
            self.close()
            raise
        self._start = self._file.tell()

    def messages(self) -> Iterator[tuple[str, bytes] | None]:
        """Topic and data, from the start; None for any other record, so that a caller can bound its work."""
        topics: dict[int, str] = {}
        try:
            for outer in self._file.records(self._start):
                if isinstance(outer, DataEnd):
                    return
                for record in [outer] if isinstance(outer, MessageIndex) else self._unpacked(outer):
                    self.work += _RECORD_WORK
                    if isinstance(record, Channel):
                        topics[record.id] = record.topic[:100]
                    yield (topics[record.channel_id], record.data) if isinstance(record, Message) else None
        except Exception as error:
            self.work += MAX_RECORD_BYTES  # so much may have been unpacked in vain
            raise Damage from error

    def length_s(self) -> float:
        """By its index; 0 if it has none."""
        with contextlib.suppress(Exception), open(self._path, "rb") as file:
            summary = SeekingReader(file, record_size_limit=MAX_RECORD_BYTES).get_summary()
            if summary and summary.statistics:
                return summary.statistics.message_end_time / 1e9
        return 0.0

    def close(self) -> None:
        self._file.close()

    def _metadata(self) -> dict[str, str]:
        try:
            _header, record = itertools.islice(self._file.records(MAGIC_SIZE), 2)
        except Exception as error:
            raise refusal(self._path, "it is empty, or its header is damaged") from error
        if not isinstance(record, Metadata) or record.name != METADATA:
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

    def _schema_in(self, metadata: dict[str, str]) -> Schema:
        try:
            return Schema.stored(json.loads(metadata["schema"])) if "schema" in metadata else NAO
        except Exception as error:
            raise refusal(self._path, "its header is damaged") from error

    def _unpacked(self, chunk: McapRecord) -> list[McapRecord]:
        """The library would decompress it without a limit."""
        if not isinstance(chunk, Chunk) or not 0 < chunk.uncompressed_size <= MAX_RECORD_BYTES:
            raise Damage
        self.work += chunk.uncompressed_size
        data = lz4.frame.LZ4FrameDecompressor().decompress(chunk.data, chunk.uncompressed_size)
        return breakup_chunk(dataclasses.replace(chunk, compression="", data=data), validate_crc=True)


class _BoundedFile(io.BufferedReader):
    """The library trusts every length, and passes over what it does not know. Only chunks have a checksum."""

    def records(self, start: int) -> Iterator[McapRecord]:
        self.seek(start)
        self._taken = 0
        for record in StreamReader(self, skip_magic=True, emit_chunks=True).records:
            record.write(written := RecordBuilder())
            if written.count != self._taken:  # a flipped bit could hide a chunk
                raise Damage
            yield record
            self._taken = 0

    def read(self, size: Any = -1) -> bytes:
        self._taken += size
        if size < 0 or self._taken > MAX_RECORD_BYTES:
            raise Damage
        return super().read(size)
