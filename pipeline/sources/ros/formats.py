"""Readers for one file of a bag: ROS 1's own format, SQLite and MCAP.

rosbags' readers for the last two refuse a whole file over one topic's QoS or definition, which play no part.
For damage, all of these raise errors of every class.
"""

import os
import sqlite3
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

from mcap.reader import NonSeekingReader, SeekingReader
from mcap.records import Channel, Message, Schema
from rosbags import rosbag1

from aginao.pipeline.sources.kinds import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC


class Topic(NamedTuple):
    name: str
    kind: str  # of its messages, as ROS 2 names it
    encoding: str

    @classmethod
    def of(cls, name: str, kind: str, encoding: str) -> "Topic":
        package, *_, message = f"{kind}/{kind}".split("/")
        return cls("/" + name.strip("/"), f"{package}/msg/{message}", encoding)


class Reader(Protocol):
    def __init__(self, path: str) -> None: ...

    def contents(self) -> tuple[tuple[int, int], Counter[Topic]]:
        """When the first and the last message arrived, and how many each topic has."""

    def messages(self, topic: Topic) -> Iterator[tuple[int, bytes]]:
        """When each arrived, in ns, and its data."""

    def close(self) -> None: ...


class _Ros1:
    def __init__(self, path: str) -> None:
        self._bag = rosbag1.Reader(path)
        self._bag.open()
        self._topics = [(Topic.of(own.topic, own.msgtype, "ros1"), own) for own in self._bag.connections]

    def contents(self) -> tuple[tuple[int, int], Counter[Topic]]:
        counts = Counter[Topic]()
        for topic, connection in self._topics:
            counts[topic] += connection.msgcount
        return (self._bag.start_time, self._bag.end_time), counts

    def messages(self, topic: Topic) -> Iterator[tuple[int, bytes]]:
        for _, arrival_ns, data in self._bag.messages([own for of, own in self._topics if of == topic]):
            yield arrival_ns, data

    def close(self) -> None:
        self._bag.close()


class _Sqlite:
    def __init__(self, path: str) -> None:
        # An immutable file is read without locks, also in a read-only folder, but so is its log passed over.
        logged = os.path.isfile(log := f"{path}-wal") and os.path.getsize(log)
        address = f"{Path(path).absolute().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
        self._database = sqlite3.connect(address, uri=True, check_same_thread=False)
        pages, page_bytes = (
            self._database.execute(f"PRAGMA page_{of}").fetchone()[0] for of in ("count", "size")
        )
        if not logged and os.path.getsize(path) < pages * page_bytes:  # SQLite reads the rest as zeros
            self._database.close()
            raise ValueError("it is cut short")

    def contents(self) -> tuple[tuple[int, int], Counter[Topic]]:
        counts, query = Counter[Topic](), self._database.execute
        topics = self._topics()
        for number, count in query("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"):
            counts[topics[number]] += count
        first, last = query("SELECT min(timestamp), max(timestamp) FROM messages").fetchone()
        return (int(first or 0), int(last or 0)), counts

    def messages(self, topic: Topic) -> Iterator[tuple[int, bytes]]:
        numbers = ", ".join(f"{number:d}" for number, own in self._topics().items() if own == topic)
        rows = f"SELECT timestamp, data FROM messages WHERE topic_id IN ({numbers}) ORDER BY timestamp"
        for arrival_ns, data in self._database.execute(rows):
            yield int(arrival_ns), data

    def close(self) -> None:
        self._database.close()

    def _topics(self) -> dict[int, Topic]:
        rows = self._database.execute("SELECT id, name, type, serialization_format FROM topics")
        return {number: Topic.of(*fields) for number, *fields in rows}


class _Mcap:
    """All of its summary is optional."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115
        try:
            self._indexed = SeekingReader(self._file, validate_crcs=True)
            summary = self._indexed.get_summary()
        except Exception:
            self.close()
            raise
        self._summary = summary if summary and summary.channels and summary.schemas else None

    def contents(self) -> tuple[tuple[int, int], Counter[Topic]]:
        counts, summary = Counter[Topic](), self._summary
        if summary and summary.statistics and summary.statistics.channel_message_counts:
            for number, channel in summary.channels.items():
                topic = _topic_of(summary.schemas.get(channel.schema_id), channel)
                counts[topic] += summary.statistics.channel_message_counts.get(number, 0)
            return (summary.statistics.message_start_time, summary.statistics.message_end_time), counts
        start_ns = end_ns = 0
        for schema, channel, message in self._rows(None):
            counts[_topic_of(schema, channel)] += 1
            start_ns, end_ns = start_ns or message.log_time, message.log_time
        return (start_ns, end_ns), counts

    def messages(self, topic: Topic) -> Iterator[tuple[int, bytes]]:
        for schema, channel, message in self._rows([topic.name, topic.name[1:], topic.name + "/"]):
            if _topic_of(schema, channel) == topic:
                yield message.log_time, message.data

    def _rows(self, names: list[str] | None) -> Iterator[tuple[Schema | None, Channel, Message]]:
        if self._summary and self._summary.chunk_indexes:
            return self._indexed.iter_messages(names)
        self._file.seek(0)
        # In order of time, it would load them all.
        return NonSeekingReader(self._file, validate_crcs=True).iter_messages(names, log_time_order=False)

    def close(self) -> None:
        self._file.close()


def _topic_of(schema: Schema | None, channel: Channel) -> Topic:
    return Topic.of(channel.topic, schema.name if schema else "", channel.message_encoding)


READERS: dict[bytes, type[Reader]] = {ROS1_MAGIC: _Ros1, SQLITE_MAGIC: _Sqlite, MCAP_MAGIC: _Mcap}
