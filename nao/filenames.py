"""The picture files that a folder, a glob or a numbered pattern stands for."""

import glob
import itertools
import os
import re
from collections.abc import Iterator

from shm.errors import InputError

MAX_PICTURES = 1_000_000
SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".jp2", ".bmp", ".tif", ".tiff", ".webp", ".gif", ".avif"),
    *(".heic", ".heif", ".ppm", ".pgm", ".pbm", ".pnm", ".pam", ".pfm", ".exr", ".tga"),
)
_NUMBER = re.compile(r"%(?:0?([1-9]))?d")


def is_pattern(name: str) -> bool:
    return is_glob(name) or bool(_NUMBER.search(os.path.basename(name)))


def is_glob(name: str) -> bool:
    return bool(re.search(r"[*?]|\[.+\]", name)) and not _NUMBER.search(os.path.basename(name))


def picture_files(name: str) -> list[str]:
    """In natural order, without hidden files or those of other kinds."""
    found = (
        path
        for path in _candidates(name)
        if path.lower().endswith(SUFFIXES) and os.path.basename(path)[0] != "." and not os.path.isdir(path)
    )
    try:
        paths = list(itertools.islice(found, MAX_PICTURES + 1))
    except OSError as error:
        raise InputError(f"cannot play {name!r}: {str(error.strerror).lower()}") from error
    if len(paths) > MAX_PICTURES:
        raise InputError(f"cannot play {name!r}: it has more pictures than the limit of {MAX_PICTURES:,}")
    if not paths:
        cause = (
            "it is a directory with no pictures or bag in it" if os.path.isdir(name) else "no picture matches"
        )
        raise InputError(f"cannot play {name!r}: {cause}")
    return sorted(paths, key=natural_key)


def natural_key(path: str) -> tuple[list[str | int], str]:
    """2 comes before 10."""
    parts = re.split(r"([0-9]+)", os.path.splitext(path)[0].casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)], path


def _candidates(name: str) -> Iterator[str]:
    folder, base = os.path.split(name)
    if os.path.isdir(name):
        folder, wanted = name, ".*"
    elif number := _NUMBER.search(base):
        before, after = (re.escape(part) for part in (base[: number.start()], base[number.end() :]))
        wanted = f"{before}[0-9]{{{number[1] or 1},}}{after}"
    else:
        yield from glob.iglob(name, recursive=True)
        return
    with os.scandir(folder or ".") as entries:
        for entry in entries:
            if re.fullmatch(wanted, entry.name, re.IGNORECASE | re.DOTALL):
                yield os.path.join(folder, entry.name)
