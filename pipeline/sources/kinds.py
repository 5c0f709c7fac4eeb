"""What kind of source a name stands for. Telling is quick, and imports nothing that it names."""

import glob
import os
import re
import zipfile
from enum import Enum, auto

from aginao.nao.robot.address import is_robot
from aginao.pipeline.sources.media.filenames import find_pictures, is_glob, is_pattern
from aginao.pipeline.sources.media.name_order import in_order
from aginao.pipeline.sources.recording.format import MAGIC, is_mcap

FPS_RANGE = 0.001, 500.0
ROS1_MAGIC, SQLITE_MAGIC = b"#ROSBAG V", b"SQLite format 3\0"
BAG_SUFFIXES = ".bag", ".db3", ".mcap"
BAG_INDEX = "metadata.yaml"
CLASS_NAME = re.compile(r"(?:(?P<folder>.*)/)?(?P<module>[\w.-]+?)(?:\.py)?:(?P<name>(?!\d)\w+)", re.DOTALL)
_PROFILE_AT = len(MAGIC) + 9  # in an MCAP file's header record
_ROS_PROFILES = b"\x04\0\0\0ros1", b"\x04\0\0\0ros2"


class Kind(Enum):
    ROBOT = auto()
    GENERATED = auto()
    GYM = auto()
    CLASS = auto()  # a user's subclass of Body
    RECORDING = auto()
    BAG = auto()
    ARRAY = auto()
    PICTURES = auto()
    MEDIA = auto()  # or nothing that exists


ENDLESS = {Kind.ROBOT, Kind.GENERATED, Kind.GYM}
STORED = set(Kind) - ENDLESS - {Kind.CLASS}
TAKE_FPS, TAKE_TOPIC = {Kind.ARRAY, Kind.PICTURES, Kind.GYM}, {Kind.BAG, Kind.ARRAY}


def kind_of(source: str) -> Kind:
    prefix, colon, _ = source.lower().partition(":")
    if is_robot(source):
        return Kind.ROBOT
    if prefix in ("sim", "planted") or source.lower() in ("shapes", "noise"):
        return Kind.GENERATED
    if os.path.isdir(source):
        return Kind.BAG if bag_parts(source) else Kind.PICTURES
    if os.path.exists(source):
        return _kind_of_file(source)
    if prefix == "gym" and colon:
        return Kind.GYM
    if "://" in source:
        return Kind.MEDIA
    if CLASS_NAME.fullmatch(source):
        return Kind.CLASS
    return Kind.PICTURES if is_pattern(source) else Kind.MEDIA


def imports_code(source: str) -> bool:
    """Whether opening it would import a module that it names. Gymnasium does so for `module:ENV_ID`."""
    kind = kind_of(source)
    return kind == Kind.CLASS or (kind == Kind.GYM and source.count(":") > 1)


def anchored(source: str, folder: str) -> str:
    """The name, from any working folder, of a stored source that `folder` has under this one."""
    path = os.path.join(folder, source)
    if os.path.exists(path) or not is_glob(source):
        return os.path.normpath(path)
    return os.path.join(glob.escape(folder), source)


def files_of(source: str) -> list[str]:
    """Those that its content is in. Of a user's class, only its own module, if that is in its folder."""
    kind = kind_of(source)
    if kind == Kind.CLASS and (parts := CLASS_NAME.fullmatch(source)):
        stem = os.path.join(parts["folder"] or "", *parts["module"].split("."))
        return [path for path in (f"{stem}.py", f"{stem}/__init__.py") if os.path.isfile(path)]
    if kind == Kind.PICTURES:
        return find_pictures(source).paths
    return [] if kind in ENDLESS else bag_parts(source) if os.path.isdir(source) else [source]


def states_fps(source: str) -> bool:
    """Whether it is a .npz file with a frame rate in it."""
    try:
        with zipfile.ZipFile(source) as archive:
            return "fps.npy" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def bag_parts(folder: str) -> list[str]:
    """The files of a ROS 2 bag's folder, or of a ROS 1 bag that was split, in order."""
    try:
        names = [name for name in os.listdir(folder) if name[0] != "."]
    except OSError:
        return []
    indexed = BAG_INDEX in names
    paths = [os.path.join(folder, n) for n in names if n.lower().removesuffix(".zstd").endswith(BAG_SUFFIXES)]
    return in_order([path for path in paths if indexed or _kind_of_file(path) == Kind.BAG])


def first_bytes(path: str) -> bytes:
    if not os.path.isfile(path):  # opening a pipe would wait for its writer
        return b""
    try:
        with open(path, "rb") as file:
            return file.read(32)
    except OSError:
        return b""


def _kind_of_file(path: str) -> Kind:
    head, suffix = first_bytes(path), os.path.splitext(path)[1].lower()
    if is_mcap(path):
        return Kind.BAG if head[_PROFILE_AT:].startswith(_ROS_PROFILES) else Kind.RECORDING
    named = path.lower().endswith((".bag", ".db3", ".db3.zstd", ".mcap.zstd"))
    if named or head.startswith((ROS1_MAGIC, SQLITE_MAGIC)):
        return Kind.BAG
    return Kind.ARRAY if head.startswith(b"\x93NUMPY") or suffix in (".npy", ".npz") else Kind.MEDIA
