"""The picture files that a folder, a glob or a numbered pattern stands for."""

import glob
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aginao.pipeline.sources.media.name_order import in_order
from aginao.pipeline.sources.refusal import refusal

MAX_PICTURES, MAX_ENTRIES = 1_000_000, 4_000_000
SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".jp2", ".bmp", ".tif", ".tiff", ".webp", ".gif", ".avif"),
    *(".heic", ".heif", ".ppm", ".pgm", ".pbm", ".pnm", ".pam", ".pfm", ".exr", ".tga"),
)
SOUND_SUFFIXES = ".wav", ".flac", ".ogg", ".opus", ".mp3", ".m4a", ".aac", ".aif", ".aiff", ".au"
EVENT_SUFFIXES = ".bin", ".bs2", ".aedat4", ".raw", ".npy"
MAX_ITEMS = 50_000
_SYSTEM_FOLDERS = "lost+found", "__MACOSX", "@eaDir", "System Volume Information", "$RECYCLE.BIN"
_NUMBER = re.compile(r"%(?:0?([1-9]))?d")


def is_pattern(name: str) -> bool:
    return is_glob(name) or bool(_NUMBER.search(os.path.basename(name)))


def is_glob(name: str) -> bool:
    return bool(re.search(r"[*?]|\[.+\]", name)) and not _NUMBER.search(os.path.basename(name))


class Pictures(NamedTuple):
    paths: list[str]
    note: str = ""  # words for a warning


def find_pictures(name: str) -> Pictures:
    """In order, without hidden files or those of other kinds."""
    try:
        found = _in_tree(name) if os.path.isdir(name) else Pictures(_sorted(name, _matches(name)))
    except OSError as error:
        place = f" in {error.filename!r}" * (error.filename != name)
        raise refusal(name, str(error.strerror).lower() + place) from error
    if not found.paths:
        empty = "it is a directory with no pictures or bag in it"
        raise refusal(name, empty if os.path.isdir(name) else "no picture matches")
    return found


def find_items(top: str) -> list[str]:
    """The pictures in a folder and those below it, or else the sounds, or the files of events."""
    try:
        files = [path for own in _walk(top) for path in own]
    except OSError as error:
        raise refusal(top, str(error.strerror).lower()) from error
    kinds = SUFFIXES, SOUND_SUFFIXES, EVENT_SUFFIXES
    found = max(([path for path in files if path.lower().endswith(own)] for own in kinds), key=len)
    if not 0 < len(found) <= MAX_ITEMS:
        raise refusal(
            top, f"it has {len(found):,} pictures, sounds or files of events, and not 1 to {MAX_ITEMS:,}"
        )
    return in_order(found)


def _in_tree(top: str) -> Pictures:
    """A folder of frames may have thumbnails below it, and a folder of classes a cover above them."""
    folders = _walk(top)
    loose, below, others = _sorted(top, next(folders)), list[list[str]](), 0
    for files in folders:
        others += len(files)
        if pictures := list(filter(_is_picture, files)):
            below.append(pictures)
    count = sum(map(len, below))
    if not below:
        if len(loose) == 1 and others > 1:
            raise refusal(top, f"its folders hold no pictures; name one of their files, or {loose[0]!r}")
        return Pictures(loose)
    if len(loose) >= max(2, *map(len, below)):
        return Pictures(loose, f"has {count:,} more pictures in folders, which are left out; '**/*' has all")
    # The first picture fixes the size, so a cover comes last.
    paths = _limited(top, _sorted(top, itertools.chain(*below)) + loose)
    note = f"has pictures in {len(below) + bool(loose):,} folders; playing one folder after another"
    return Pictures(paths, note * (len(paths) > len(below[0])))


def _walk(top: str) -> Iterator[list[str]]:
    """The files of each folder, the top one first. Links are followed, but to no folder twice."""
    waiting, seen, entries = [top], set(), 0
    while waiting:
        status = os.stat(folder := waiting.pop())
        if (status.st_dev, status.st_ino) in seen:
            continue
        seen.add((status.st_dev, status.st_ino))
        files, inner = list[str](), list[str]()
        with os.scandir(folder) as listing:
            for entry in listing:
                if (entries := entries + 1) > MAX_ENTRIES:
                    raise refusal(top, f"it holds more files and folders than the limit of {MAX_ENTRIES:,}")
                if entry.name[0] != "." and entry.name not in _SYSTEM_FOLDERS:
                    (inner if os.path.isdir(entry) else files).append(entry.path)
        waiting += sorted(inner, reverse=True)
        yield files


def _matches(name: str) -> Iterator[str]:
    folder, base = os.path.split(name)
    if number := _NUMBER.search(base):
        before, after = (re.escape(part) for part in (base[: number.start()], base[number.end() :]))
        wanted = re.compile(f"{before}[0-9]{{{number[1] or 1},}}{after}", re.IGNORECASE | re.DOTALL)
        paths = (os.path.join(folder, own) for own in os.listdir(folder or ".") if wanted.fullmatch(own))
        return (path for path in paths if not os.path.isdir(path))
    return (path for path in glob.iglob(name, recursive=True) if not os.path.isdir(path))


def _is_picture(path: str) -> bool:
    return path.lower().endswith(SUFFIXES) and os.path.basename(path)[0] != "."


def _sorted(name: str, paths: Iterable[str]) -> list[str]:
    return in_order(_limited(name, filter(_is_picture, paths)))


def _limited(name: str, paths: Iterable[str]) -> list[str]:
    kept = list(itertools.islice(paths, MAX_PICTURES + 1))
    if len(kept) > MAX_PICTURES:
        raise refusal(name, f"it has more pictures than the limit of {MAX_PICTURES:,}")
    return kept
