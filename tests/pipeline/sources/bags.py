"""Writes ROS bags of each kind."""

import functools
import io

import numpy as np
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

KINDS = "bag", "db3", "mcap", "db3 folder", "mcap folder"
EPOCH_NS = 1_700_000_000 * 10**9
TEXT = "naoqi_bridge_msgs/msg/StringStamped"
_AUDIO = "naoqi_bridge_msgs/msg/AudioBuffer"


@functools.cache
def _store(ros1):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    audio = "uint16 frequency\nuint8[] channelMap\nint16[] data"
    for kind, fields in ((_AUDIO, audio), (TEXT, "string data")):
        store.register(get_types_from_msg(f"std_msgs/Header header\n{fields}", kind))
    return store


class Bag:
    """Collects messages, which `write` stores in the order in which they were received."""

    def __init__(self, kind):
        self._kind, self._messages = kind, []
        self._store = _store(kind == "bag")

    def add(self, topic, kind, time_s, *fields, received_s=None):
        stamp_ns = 0 if time_s is None else EPOCH_NS + round(time_s * 1e9)
        stamp = self._make("builtin_interfaces/msg/Time", *divmod(stamp_ns, 10**9))
        header = self._make("std_msgs/msg/Header", *[0] * (self._kind == "bag"), stamp, "head")
        received_ns = stamp_ns if received_s is None else EPOCH_NS + round(received_s * 1e9)
        self._messages.append((received_ns, topic, kind, self._make(kind, header, *fields)))

    def image(self, topic, time_s, pixels, encoding, padding=0, size=None, **times):
        rows = np.pad(pixels.reshape(len(pixels), -1).view(np.uint8), ((0, 0), (0, padding)))
        fields = *(size or pixels.shape[:2]), encoding, pixels.dtype.byteorder == ">", rows.shape[1]
        self.add(topic, "sensor_msgs/msg/Image", time_s, *fields, rows.ravel(), **times)

    def compressed(self, topic, time_s, pixels, codec, form=None, header=b""):
        Image.fromarray(pixels).save(file := io.BytesIO(), codec)
        self.packed(topic, time_s, form or codec, header + file.getvalue())

    def packed(self, topic, time_s, form, data):
        self.add(topic, "sensor_msgs/msg/CompressedImage", time_s, form, np.frombuffer(data, np.uint8))

    def joints(self, time_s, topic="/joint_states", received_s=None, **angles):
        fields = list(angles), np.array(list(angles.values())), np.zeros(0), np.zeros(0)
        self.add(topic, "sensor_msgs/msg/JointState", time_s, *fields, received_s=received_s)

    def imu(self, topic, time_s, turning, acceleration, covariance=0.0, **times):
        vectors = (self._make("geometry_msgs/msg/Vector3", *own) for own in (turning, acceleration))
        parts = self._make("geometry_msgs/msg/Quaternion", 0, 0, 0, 1), *vectors
        fields = (field for own in parts for field in (own, np.full(9, covariance)))
        self.add(topic, "sensor_msgs/msg/Imu", time_s, *fields, **times)

    def audio(self, end_s, samples, channels, **times):
        fields = 48000, np.array(channels, np.uint8), samples.astype(np.int16).ravel()
        self.add("/naoqi_driver/audio", _AUDIO, end_s, *fields, **times)

    def write(self, folder, name="walk", compression="NONE"):
        storage, _, whole = self._kind.partition(" ")
        if storage == "bag":
            writer = rosbag1.Writer(path := folder / f"{name}.bag")
        else:
            plugin = rosbag2.StoragePlugin["MCAP" if storage == "mcap" else "SQLITE3"]
            writer = rosbag2.Writer(path := folder / name, version=9, storage_plugin=plugin)
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        with writer:
            connections = {}
            for received_ns, topic, kind, data in self.serialized():
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self._store)
                writer.write(connections[topic], received_ns, data)
        return path if storage == "bag" or whole else next(path.glob(f"*.{storage}"))

    def serialized(self):
        """When each arrived, its topic and type, and its data."""
        pack = self._store.serialize_ros1 if self._kind == "bag" else self._store.serialize_cdr
        rows = sorted(self._messages, key=lambda own: own[0])
        return [(at_ns, topic, kind, bytes(pack(message, kind))) for at_ns, topic, kind, message in rows]

    def _make(self, kind, *fields):
        return self._store.types[kind](*fields)
