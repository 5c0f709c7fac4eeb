"""What kind of source a name stands for. Telling is quick, and imports nothing that it names."""

import contextlib
import glob
import io
import os
import re
import zipfile
from dataclasses import dataclass
from enum import StrEnum, auto

import filetype

from aginao.nao.robot.address import is_robot
from aginao.pipeline.sources.addresses import is_live
from aginao.pipeline.sources.media.filenames import find_items, find_pictures, is_glob, is_pattern
from aginao.pipeline.sources.media.name_order import in_order

FPS_RANGE = 0.001, 500.0
MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC = b"\x89MCAP0\r\n", b"#ROSBAG V", b"SQLite format 3\0"
NPY_MAGIC, AEDAT_MAGIC, PROPHESEE_MAGIC = b"\x93NUMPY", b"#!AER-DAT", b"% "
BAG_SUFFIXES = ".bag", ".db3", ".mcap"
BAG_INDEX = "metadata.yaml"
ITEMS = "items:"
# Packages that register their Gymnasium environments as they are imported.
GYM_FAMILIES = "ale_py", "minigrid", "minatar.gym", "miniworld", "gymnasium_robotics", "highway_env", "shimmy"
CLASS_NAME = re.compile(r"(?:(?P<folder>.*)/)?(?P<module>[\w.-]+?)(?:\.py)?:(?P<name>(?!\d)\w+)", re.DOTALL)


class SourceKind(StrEnum):
    ROBOT = auto()
    CAPTURE = auto()  # a camera, a microphone or a network stream
    SIM = auto()
    PATTERN = auto()
    GYM = auto()
    CLASS = auto()  # a user's subclass of Body
    GIVEN = auto()  # a Body or arrays in this process's memory, which the name only describes
    RECORDING = auto()
    BAG = auto()
    ARRAY = auto()
    EVENTS = auto()  # of an event camera
    PICTURES = auto()
    ITEMS = auto()  # still pictures, sound clips or events, shown one by one
    MEDIA = auto()  # or nothing that exists


@dataclass(frozen=True)
class ResolvedSource:
    name: str
    kind: SourceKind

    @property
    def generated(self) -> bool:
        return self.kind in (SourceKind.SIM, SourceKind.PATTERN)

    @property
    def endless(self) -> bool:
        return self.generated or self.kind in (SourceKind.ROBOT, SourceKind.CAPTURE, SourceKind.GYM)

    @property
    def stored(self) -> bool:
        return not self.endless and self.kind not in (SourceKind.CLASS, SourceKind.GIVEN)

    @property
    def takes_fps(self) -> bool:
        return self.kind in (SourceKind.ARRAY, SourceKind.PICTURES, SourceKind.GYM)

    @property
    def imports_code(self) -> bool:
        """Whether opening it would import a module that it names. Gymnasium does so for `module:ENV_ID`."""
        return self.kind == SourceKind.CLASS or (self.kind == SourceKind.GYM and self.name.count(":") > 1)

    @property
    def lasting_name(self) -> str:
        """Its name from any working folder."""
        if self.kind == SourceKind.ITEMS:
            return ITEMS + os.path.abspath(self.name.removeprefix(ITEMS))
        return anchored(self.name, os.getcwd()) if self.stored else self.name

    def lacks_fps(self) -> bool:
        """Whether it has no frame rate of its own. A .npz file may hold one."""
        if self.kind == SourceKind.ARRAY:
            with (
                contextlib.suppress(OSError, ValueError, NotImplementedError, zipfile.BadZipFile),
                zipfile.ZipFile(self.name) as archive,
            ):
                return "fps.npy" not in archive.namelist()
        return self.stored and self.takes_fps

    def files(self) -> list[str]:
        """Those that its content is in. Of a user's class, only its own module, if that is in its folder."""
        if self.kind == SourceKind.CLASS and (parts := CLASS_NAME.fullmatch(self.name)):
            stem = os.path.join(parts["folder"] or "", *parts["module"].split("."))
            return [path for path in (f"{stem}.py", f"{stem}/__init__.py") if os.path.isfile(path)]
        if self.kind == SourceKind.ITEMS:
            return find_items(self.name.removeprefix(ITEMS))
        if self.kind == SourceKind.PICTURES:
            return find_pictures(self.name).paths
        return [] if not self.stored else bag_parts(self.name) if os.path.isdir(self.name) else [self.name]


def resolve(name: str) -> ResolvedSource:
    return ResolvedSource(name, _kind_of(name))


def anchored(source: str, folder: str) -> str:
    """The name, from any working folder, of a stored source that `folder` has under this one."""
    path = os.path.join(folder, source)
    if os.path.exists(path) or not is_glob(source):
        return os.path.normpath(path)
    return os.path.join(glob.escape(folder), source)


def bag_parts(folder: str) -> list[str]:
    """The files of a ROS 2 bag's folder, or of a ROS 1 bag that was split, in order."""
    try:
        names = [name for name in os.listdir(folder) if name[0] != "."]
    except OSError:
        return []
    indexed = BAG_INDEX in names
    paths = [os.path.join(folder, n) for n in names if n.lower().removesuffix(".zstd").endswith(BAG_SUFFIXES)]
    return in_order([path for path in paths if indexed or _kind_of_file(path) == SourceKind.BAG])


def first_bytes(path: str) -> bytes:
    if not os.path.isfile(path):  # opening a pipe would wait for its writer
        return b""
    try:
        with open(path, "rb") as file:
            return file.read(4096)
    except OSError:
        return b""


def _kind_of(name: str) -> SourceKind:
    prefix, colon, _ = name.lower().partition(":")
    if is_robot(name):
        return SourceKind.ROBOT
    if prefix == "sim":
        return SourceKind.SIM
    if prefix == "planted" or name.lower() in ("shapes", "noise"):
        return SourceKind.PATTERN
    if os.path.isdir(name):
        return SourceKind.BAG if bag_parts(name) else SourceKind.PICTURES
    if os.path.exists(name):
        return _kind_of_file(name)
    if is_live(name):
        return SourceKind.CAPTURE
    if name.startswith(ITEMS) and os.path.isdir(name.removeprefix(ITEMS)):
        return SourceKind.ITEMS
    if prefix == "gym" and colon:
        return SourceKind.GYM
    if "://" in name:
        return SourceKind.MEDIA
    if CLASS_NAME.fullmatch(name):
        return SourceKind.CLASS
    return SourceKind.PICTURES if is_pattern(name) else SourceKind.MEDIA


def _kind_of_file(path: str) -> SourceKind:
    head, suffix = first_bytes(path), os.path.splitext(path)[1].lower()
    if head.startswith(MCAP_MAGIC):
        return SourceKind.BAG if _mcap_profile(head) in ("ros1", "ros2") else SourceKind.RECORDING
    named = path.lower().endswith((".bag", ".db3", ".db3.zstd", ".mcap.zstd"))
    if named or head.startswith((ROS1_MAGIC, SQLITE_MAGIC)):
        return SourceKind.BAG
    if _has_events(head, suffix):
        return SourceKind.EVENTS
    is_array = head.startswith(NPY_MAGIC) or suffix in (".npy", ".npz")
    return SourceKind.ARRAY if is_array else SourceKind.MEDIA


def _has_events(head: bytes, suffix: str) -> bool:
    """Those of .raw and .bin may be video too. Only an array with fields has a list for its type."""
    if head.startswith(NPY_MAGIC):
        return b"'descr': [" in head[:64]
    if suffix in (".bin", ".bs2"):
        return not (head and filetype.is_video(head))
    return (
        head.startswith(AEDAT_MAGIC)
        or suffix == ".aedat4"
        or (suffix == ".raw" and head.startswith(PROPHESEE_MAGIC))
    )


def _mcap_profile(head: bytes) -> str:
    from mcap.reader import NonSeekingReader  # slow to load

    try:
        return NonSeekingReader(io.BytesIO(head)).get_header().profile
    except Exception:  # opening it names the damage
        return ""
