"""Writing one recording."""

import dataclasses
import json
from typing import Any, BinaryIO

import numpy as np
from mcap.writer import CompressionType, Writer
from mcap_protobuf.schema import register_schema

from aginao.nao.anatomy import NAO
from aginao.nao.body import CameraEvents, Percept
from aginao.nao.commands import Command
from aginao.pipeline.sources.recording.messages import (
    METADATA,
    VERSION,
    encode,
    nanoseconds,
    senses_by_topic,
    topic_of,
)
from aginao.shm.schema import BARE, Schema

# Smaller chunks lengthen the index, which stays in memory to the end; larger ones stall the body longer.
CHUNK_BYTES = 4 << 20
_MOST_EVENTS = 1 << 19


class RecordingWriter:
    def __init__(self, file: BinaryIO, width: int, height: int, schema: Schema = NAO) -> None:
        self._senses = senses_by_topic(schema)
        self._mcap = Writer(file, chunk_size=CHUNK_BYTES, compression=CompressionType.LZ4)
        self._schemas: dict[Any, int] = {}
        self._channels: dict[str, int] = {}
        self._latest_s: dict[str, float] = {}
        self._mcap.start()
        own = (
            {}
            if schema in (NAO, BARE)
            else {"version": str(VERSION), "schema": json.dumps(schema.to_stored())}
        )
        self._mcap.add_metadata(METADATA, {"version": "1", "width": str(width), "height": str(height)} | own)

    def add(self, item: Percept | Command, time_s: float) -> None:
        if isinstance(item, CameraEvents) and len(item.events) > _MOST_EVENTS:  # a reader limits a record
            first, rest = np.split(item.events, [len(item.events) // 2])
            early_s = max(time_s - (item.end_us - int(first["t"][-1])) / 1e6, 0)
            self.add(CameraEvents(early_s, item.sense, first, int(first["t"][-1])), early_s)
            return self.add(dataclasses.replace(item, events=rest), time_s)
        topic = topic_of(item)
        # Playing takes a time that goes back for damage, and one bad stamp must not cost all that follows.
        time_s = self._latest_s[topic] = max(self._latest_s.get(topic, 0.0), time_s)
        kind, data = encode(item, time_s, self._senses.get(topic))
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
            names = topic in self._senses and ",".join(own.name for own in self._senses[topic].channels)
            self._channels[topic] = self._mcap.register_channel(
                topic, "protobuf", self._schemas[kind], {"names": names} if names else {}
            )
        return self._channels[topic]
