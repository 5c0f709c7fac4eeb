"""The messages in a bag's files.

Only the standard definitions are used. rosbags would compile a bag's own into Python code, and run that.
"""

import contextlib
import functools
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags import rosbag1
from rosbags.rosbag2.reader import DirectoryReader
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from nao.kinds import BAG_INDEX, ROS1_MAGIC, SQLITE_MAGIC, bag_parts, first_bytes
from nao.media.container import open_file, refusal
from nao.recording.format import MAGIC

AUDIO = "naoqi_bridge_msgs/msg/AudioBuffer"
_AUDIO_FIELDS = "std_msgs/Header header\nuint16 frequency\nuint8[] channel_map\nint16[] data"
_READERS: dict[bytes, Any] = {ROS1_MAGIC: rosbag1.Reader, SQLITE_MAGIC: Sqlite3Reader, MAGIC: McapReader}


class Storage:
    """A place in one bag. Each stream has its own, since a reader keeps only one chunk unpacked."""

    def __init__(self, path: str, stack: contextlib.ExitStack) -> None:
        whole = not os.path.isdir(path) or os.path.exists(os.path.join(path, BAG_INDEX))
        self._readers = [_open(part, stack) for part in ([path] if whole else bag_parts(path))]

    def topics(self, *types: str) -> Counter[str]:
        """Those of these types that have messages, and how many."""
        counts = Counter[str]()
        for reader in self._readers:
            for connection in reader.connections:
                counts[connection.topic] += connection.msgcount * (connection.msgtype in types)
        return +counts

    def messages(self, topic: str) -> Iterator[tuple[int, Any]]:
        """When each was received, in ns, and the message; None for one that is damaged."""
        for reader in self._readers:
            ros1 = isinstance(reader, rosbag1.Reader)
            decode = _types(ros1).deserialize_ros1 if ros1 else _types(ros1).deserialize_cdr
            if not (connections := [own for own in reader.connections if own.topic == topic]):
                continue
            try:
                for connection, received_ns, data in reader.messages(connections):
                    message = None
                    with contextlib.suppress(Exception):
                        message = decode(data, connection.msgtype)
                    yield received_ns, message
            except Exception:  # for damage, rosbags and its decompressors raise errors of every class
                yield 0, None


def _open(path: str, stack: contextlib.ExitStack) -> Any:
    kind: Any
    if os.path.isdir(path):
        kind, descriptor = DirectoryReader, os.open(path, os.O_RDONLY)
        stack.callback(os.close, descriptor)
    else:
        descriptor, head = stack.enter_context(open_file(path)).fileno(), first_bytes(path)
        if not (kind := next((own for magic, own in _READERS.items() if head.startswith(magic)), None)):
            raise refusal(path, "it is not a ROS bag, or its header is damaged")
    alias = f"/proc/self/fd/{descriptor}"  # SQLite is given a URI, in which a name's ? # % would mislead it
    try:
        (reader := kind(Path(alias))).open()
    except Exception as error:
        cause = " ".join(str(error).replace(alias, path).split())[:200].rstrip(".") or type(error).__name__
        raise refusal(path, f"it is not a whole ROS bag ({cause})") from error
    stack.callback(reader.close)
    return reader


@functools.cache
def _types(ros1: bool) -> Any:
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg(_AUDIO_FIELDS, AUDIO))
    return store
