"""Writing one recording."""

from typing import Any, BinaryIO

from mcap.writer import CompressionType, Writer
from mcap_protobuf.schema import register_schema

from aginao.nao.body import Percept
from aginao.nao.commands import Command
from aginao.pipeline.sources.recording.messages import (
    METADATA,
    SENSES,
    VERSION,
    encode,
    nanoseconds,
    topic_of,
)
from aginao.shm.gauges import GAUGES

# Smaller chunks lengthen the index, which stays in memory to the end; larger ones stall the body longer.
CHUNK_BYTES = 4 << 20


class RecordingWriter:
    def __init__(self, file: BinaryIO, width: int, height: int) -> None:
        self._mcap = Writer(file, chunk_size=CHUNK_BYTES, compression=CompressionType.LZ4)
        self._schemas: dict[Any, int] = {}
        self._channels: dict[str, int] = {}
        self._latest_s: dict[str, float] = {}
        self._mcap.start()
        self._mcap.add_metadata(
            METADATA, {"version": str(VERSION), "width": str(width), "height": str(height)}
        )

    def add(self, item: Percept | Command, time_s: float) -> None:
        topic = topic_of(item)
        # Playing takes a time that goes back for damage, and one bad stamp must not cost all that follows.
        time_s = self._latest_s[topic] = max(self._latest_s.get(topic, 0.0), time_s)
        kind, data = encode(item, time_s)
        time_ns = nanoseconds(time_s)
        self._mcap.add_message(self._channel(topic, kind), time_ns, data, time_ns)

    def flush(self) -> None:
        self._mcap.flush()

    def finish(self) -> None:
        self._mcap.finish()
        self.flush()

    def _channel(self, topic: str, kind: Any) -> int:
        if kind not in self._schemas:
            self._schemas[kind] = register_schema(self._mcap, kind)
        if topic not in self._channels:
            names = ",".join(gauge.name for gauge in GAUGES[SENSES[topic]]) if topic in SENSES else None
            self._channels[topic] = self._mcap.register_channel(
                topic, "protobuf", self._schemas[kind], {"names": names} if names else {}
            )
        return self._channels[topic]
