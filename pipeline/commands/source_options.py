"""The options of the commands that play a source."""

import argparse
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.recognition.labelling import FOLDERS, by_folder, labelled_source
from aginao.pipeline.sources.kinds import FPS_RANGE
from aginao.pipeline.sources.opening import parse_size


def add_source_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--fps",
        metavar="N",
        type=bounded(float, *FPS_RANGE),
        help="frames a second, of pictures, arrays and gym (default: the mind's, or 25; gym: its own)",
    )
    add("--topic", metavar="NAME", help="the camera in a ROS bag, or the array in a .npz file")
    add("--observe", action="store_true", default=None, help="with gym:ENV_ID, sense its observation too")


def add_label_arguments(parser: argparse.ArgumentParser, purpose: str) -> None:
    add = parser.add_argument
    add(
        "--labels",
        metavar="FILE.csv",
        help=f"of --source, {purpose}: start, end and label, or a table from BORIS, Raven, ELAN or Audacity; "
        f"or `{FOLDERS}`, for a folder of class folders",
    )
    add("--label-column", metavar="NAME", help="the title or number of the labels' column, or an ELAN tier")


def apply_labels(arguments: argparse.Namespace) -> None:
    """To the source, where they are its folders."""
    if arguments.label_column is not None and (arguments.labels is None or by_folder(arguments.labels)):
        raise InputError("--label-column is for --labels with a table")
    arguments.source = labelled_source(arguments.source, arguments.labels)


def source_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, as fields of a plan."""
    given = {name: getattr(arguments, name, None) for name in ("source", "size", "fps", "topic", "observe")}
    if given["size"] is not None:
        given["size"] = parse_size(given["size"])
    return {name: value for name, value in given.items() if value is not None}


def resumes_source(arguments: argparse.Namespace, origins: Origins) -> bool:
    source = arguments.source
    return source is None or origins.source in (source, Plan(source=source).lasting_source)


def resumed_options(arguments: argparse.Namespace, origins: Origins) -> dict[str, Any]:
    """A saved mind's own source, unless another is given."""
    own = origins.source_options(arguments.source) if resumes_source(arguments, origins) else {}
    return own | source_options(arguments)
