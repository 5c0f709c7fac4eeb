"""The files that a bag's folder stands for."""

import os
import re
from pathlib import Path

from ruamel.yaml import YAML

from aginao.pipeline.sources.kinds import BAG_INDEX, bag_parts
from aginao.pipeline.sources.refusal import refusal

_SUFFIXES = re.compile(r"(\.orig)?\.\w+(\.zstd)?$")


def parts_of(path: str) -> tuple[list[str], list[str]]:
    """Those to play, and those that its index leaves out.

    ROS leaves copies beside a part: `ros2 bag play` an unpacked one, and `rosbag reindex` the original.
    """
    if not os.path.isdir(path):
        return [path], []
    listed = _listed(path)
    found: dict[str, str] = {}
    for part in sorted(bag_parts(path), key=lambda own: (os.path.basename(own) not in listed, len(own))):
        found.setdefault(_stem(part), part)
    parts, stems = [part for part in bag_parts(path) if found[_stem(part)] == part], set(map(_stem, listed))
    missing = [name for name in listed if _stem(name) not in found]
    if len(parts) < len(stems):
        raise refusal(path, f"it is not a whole ROS bag ({missing[0]!r} is missing)")
    if missing or not listed:  # the files were renamed
        return parts, []
    return [own for own in parts if _stem(own) in stems], [own for own in parts if _stem(own) not in stems]


def _listed(folder: str) -> list[str]:
    """All else in the index repeats what the parts hold, and may be out of date."""
    try:
        index = YAML(typ="safe").load(Path(folder, BAG_INDEX).read_bytes())
        return [os.path.basename(own) for own in index["rosbag2_bagfile_information"]["relative_file_paths"]]
    except Exception:  # the parts can be read without it
        return []


def _stem(path: str) -> str:
    return _SUFFIXES.sub("", os.path.basename(path))
