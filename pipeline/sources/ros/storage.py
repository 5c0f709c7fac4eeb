"""The messages in a bag's files.

Only the standard definitions are used. rosbags would compile a bag's own into Python code, and run that.
"""

import contextlib
import functools
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from typing import Any

import zstandard
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from aginao.errors import InputError
from aginao.pipeline.sources.kinds import first_bytes
from aginao.pipeline.sources.media.container import open_file
from aginao.pipeline.sources.refusal import refusal
from aginao.pipeline.sources.ros.formats import READERS, Reader, Topic
from aginao.pipeline.sources.ros.parts import parts_of

AUDIO = "naoqi_bridge_msgs/msg/AudioBuffer", "naoqi_msgs/msg/AudioBuffer"
TEXT = "naoqi_bridge_msgs/msg/StringStamped"
MAX_MESSAGE_BYTES = 1 << 30
_FIELDS = {
    **dict.fromkeys(AUDIO, "std_msgs/Header header\nuint16 frequency\nuint8[] channel_map\nint16[] data"),
    TEXT: "std_msgs/Header header\nstring data",
}
_ENCODINGS = "cdr", "ros1"
_IDLE_READERS = 4  # one for each stream, so that a loop need not read a large file's index again


class Storage:
    """Each stream reads through a reader of its own, and only of the part that it has reached."""

    def __init__(self, path: str, stack: contextlib.ExitStack) -> None:
        self._stack, self._folder = stack, ""
        self._idle: list[tuple[str, Reader]] = []
        self._most_idle = _IDLE_READERS
        stack.callback(self._close)
        parts, self.unlisted = parts_of(path)
        found = sorted((self._survey(part) for part in parts), key=lambda own: own[0])
        self._parts = [(part, +counts) for _, part, counts in found]
        self.length_s = sum(end_ns - start_ns for (start_ns, end_ns), *_ in found) / 1e9
        self.counts = sum((counts for _, counts in self._parts), Counter[Topic]())

    def topics(self, *kinds: str) -> list[Topic]:
        """Those of these types that can be read, the busiest first."""
        topics = (own for own in self.counts if own.kind in kinds and own.encoding in _ENCODINGS)
        return sorted(topics, key=lambda topic: (-self.counts[topic], topic))

    def messages(self, topic: Topic) -> Iterator[tuple[int, Any]]:
        """When each arrived, in ns, and the message; None for one that is damaged."""
        for part in (part for part, counts in self._parts if topic in counts):
            try:
                with self._reader(part) as reader:
                    for arrival_ns, data in reader.messages(topic):
                        yield arrival_ns, _decoded(data, topic)
            except Exception:
                yield 0, None

    def _survey(self, path: str) -> tuple[tuple[int, int], str, Counter[Topic]]:
        open_file(path).close()  # names what is wrong with the file itself
        try:
            part = self._unpack(path) if first_bytes(path).startswith(zstandard.FRAME_HEADER) else path
            if not first_bytes(part).startswith(tuple(READERS)):
                raise refusal(path, "it is not a ROS bag, or its header is damaged")
            with self._reader(part) as reader:
                span_ns, counts = reader.contents()
        except InputError:
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
            raise refusal(path, f"it is not a whole ROS bag ({cause})") from error
        return span_ns, part, counts

    def _unpack(self, path: str) -> str:
        """Ahead of play, which would stall at each part."""
        try:
            self._folder = self._folder or self._stack.enter_context(tempfile.TemporaryDirectory())
            with (
                open(path, "rb") as packed,
                tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as unpacked,
            ):
                source = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
                shutil.copyfileobj(source, unpacked)
        except OSError as error:
            cause = f"{str(error.strerror).lower()}; set TMPDIR to a folder with room for it"
            raise refusal(path, f"it cannot be unpacked ({cause})") from error
        return unpacked.name

    @contextlib.contextmanager
    def _reader(self, part: str) -> Iterator[Reader]:
        if idle := next((own for own in self._idle if own[0] == part), None):
            self._idle.remove(idle)
        else:
            head = first_bytes(part)
            idle = part, next(kind for magic, kind in READERS.items() if head.startswith(magic))(part)
        try:
            yield idle[1]
        finally:
            self._idle.append(idle)
            self._trim()

    def _trim(self) -> None:
        while len(self._idle) > self._most_idle:
            self._idle.pop(0)[1].close()

    def _close(self) -> None:
        self._most_idle = 0  # a stream that ends later closes its own
        self._trim()


def _decoded(data: bytes, topic: Topic) -> Any:
    store = _types(topic.encoding)
    try:
        if topic.encoding == "ros1":
            return store.deserialize_ros1(data, topic.kind)
        if data.startswith(zstandard.FRAME_HEADER):
            if zstandard.frame_content_size(data) > MAX_MESSAGE_BYTES:
                return None
            data = zstandard.decompress(data, MAX_MESSAGE_BYTES)
        # `deserialize_cdr` would refuse the padding that some middleware leaves at the end.
        definition = store.get_msgdef(topic.kind)
        decode = {b"\0\0": definition.deserialize_cdr_be, b"\0\1": definition.deserialize_cdr_le}[data[:2]]
        return decode(memoryview(data)[4:], 0, definition.cls, store)[0]
    except Exception:  # of every class
        return None


@functools.cache
def _types(encoding: str) -> Any:
    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_HUMBLE)
    for kind, fields in _FIELDS.items():
        store.register(get_types_from_msg(fields, kind))
    return store
