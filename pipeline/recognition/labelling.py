"""A source's labels in the forms that users have them: a file, rows, or the folders that its items lie in."""

import math
import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.labelled.labels import read_labels
from aginao.pipeline.sources.kinds import ITEMS, SourceKind
from aginao.shm.labels import Name, checked_name, key_of
from aginao.stages.naming.recent import SLACK_S

FOLDERS = "folders"
MOST_ROWS = 1_000_000


class Label(NamedTuple):
    start_s: float
    end_s: float
    name: Name


def by_folder(labels: Any) -> bool:
    """Whether they are the word for the source's own folders, or a folder."""
    is_name = isinstance(labels, str | os.PathLike)
    return is_name and (os.path.isdir(labels) or (labels == FOLDERS and not os.path.exists(labels)))


def labelled_source(source: Any, labels: Any) -> Any:
    """A folder of class folders is shown item by item."""
    if not by_folder(labels):
        return source
    folder = os.path.expanduser(source).removeprefix(ITEMS) if isinstance(source, str | os.PathLike) else ""
    if not os.path.isdir(folder) or not (labels == FOLDERS or os.path.samefile(folder, labels)):
        raise InputError("to label by folders, the source must be the folder that holds them")
    return ITEMS + folder


def labels_of(labels: Any, plan: Plan, column: str | None = None) -> list[Label]:
    """In order of time, and apart from each other."""
    if by_folder(labels):
        rows: Iterable[Any] = _of_folders(plan)
    elif isinstance(labels, str | os.PathLike):
        start_s, end_s, numbers, classes = read_labels(os.path.expanduser(labels), column, for_probe=False)
        rows = zip(start_s.tolist(), end_s.tolist(), (classes[own] for own in numbers), strict=True)
    elif hasattr(labels, "itertuples"):
        rows = _of_frame(labels)
    elif isinstance(labels, Iterable):
        rows = labels
    else:
        raise InputError(f"labels= takes a file or rows of (start, end, label), not {labels!r:.40}")
    found = []
    for number, row in enumerate(rows):
        if number == MOST_ROWS:
            raise InputError(f"the labels have more rows than the limit of {MOST_ROWS:,}")
        found.append(_checked(row))
    if not found:
        raise InputError("the labels are empty")
    return list(_apart(sorted(found, key=lambda own: own[:2])))


def _checked(row: Any) -> Label:
    try:
        start_s, end_s, name = list(row)[: 0 if isinstance(row, str) else None]
        start_s, end_s = float(start_s), float(end_s)
    except (TypeError, ValueError):
        raise InputError(f"a row of labels is (start, end, label), in seconds, and not {row!r:.60}") from None
    if not 0 <= start_s < end_s < math.inf:
        raise InputError(f"the label {name!r:.40} runs from {start_s:g} to {end_s:g} s; times rise from 0")
    return Label(start_s, end_s, checked_name(name))


def _apart(labels: list[Label]) -> Iterator[Label]:
    before = Label(0, 0, "")
    for own in labels:
        if own.start_s < before.end_s - SLACK_S:
            if key_of(own.name) != key_of(before.name):
                raise InputError(
                    f"the labels {before.name!r} and {own.name!r} overlap at {own.start_s:g} s, "
                    "and a mind is taught one name at a time"
                )
            own = own._replace(start_s=before.end_s)
        if own.start_s < own.end_s:
            yield (before := own)


def _of_frame(frame: Any) -> Iterable[Any]:
    columns = {str(title).casefold().removesuffix("_s"): title for title in frame.columns}
    if not {"start", "end", "label"} <= columns.keys():
        raise InputError("a table of labels needs the columns start, end and label")
    return zip(*(frame[columns[title]].tolist() for title in ("start", "end", "label")), strict=True)


def _of_folders(plan: Plan) -> Iterator[Label]:
    """A file that lies loose at the top has none."""
    from aginao.pipeline.sources.items import items_in, schedule  # slow to load

    assert plan.kind == SourceKind.ITEMS
    items, paths = items_in(top := plan.source.removeprefix(ITEMS), plan.size)
    names = [os.path.relpath(path, top).split(os.sep)[:-1][:1] for path in paths]
    if not any(names):
        raise InputError(f"{top} has no folders with pictures, sounds or events in them")
    for start_s, end_s, index in schedule(items, plan.seconds is not None):
        if start_s >= (plan.seconds or math.inf):
            return
        yield from (Label(start_s, end_s, name) for name in names[index])
