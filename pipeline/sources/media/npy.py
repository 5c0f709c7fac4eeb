"""Frames in a .npy or .npz file, read one at a time. Nothing is ever unpickled."""

import contextlib
import itertools
import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Generator, Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from aginao.errors import InputError
from aginao.pipeline.sources.kinds import FPS_RANGE
from aginao.pipeline.sources.media.arrays import check_frames, check_range, is_measured, picture_of
from aginao.pipeline.sources.media.container import open_file, read_head
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.multipage import PAGE_S
from aginao.pipeline.sources.media.sequence import UNTIMED
from aginao.pipeline.sources.media.streams import Streams
from aginao.pipeline.sources.media.timing import Stamped
from aginao.pipeline.sources.refusal import refusal

MAX_MEMBERS = 1000
_VALUES_SURVEYED = 16_000_000
_MALFORMED = (
    *(OSError, EOFError, ValueError, TypeError, SyntaxError, RuntimeError, OverflowError),
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError),
)


class _Header(NamedTuple):
    shape: tuple[int, ...]
    by_columns: bool  # Fortran's order
    dtype: np.dtype


def npy_passes(path: str, fps: float | None, name: str | None) -> Generator[Streams, None, None]:
    """`name` chooses among the arrays of a .npz file."""
    with open_file(path) as file, contextlib.ExitStack() as stack:
        try:
            data: IO[bytes]
            if zipped := not read_head(file).startswith(npy.MAGIC_PREFIX):
                archive = stack.enter_context(zipfile.ZipFile(file))
                member, fps = _choose(archive, name), fps or _stated_fps(archive)
                data, size = stack.enter_context(archive.open(member)), member.file_size
            elif name is not None:
                raise InputError("a .npy file holds one array, so --topic has nothing to choose")
            else:
                data, size = file, os.fstat(file.fileno()).st_size
            frames = _Frames(data, size, zipped, fps)
        except InputError as error:
            raise refusal(path, str(error)) from None
        except _MALFORMED as error:
            raise refusal(path, "it is damaged, or is not a NumPy file") from error
        while True:
            yield frames


class _Frames(Streams):
    def __init__(self, data: IO[bytes], size: int, zipped: bool, fps: float | None) -> None:
        super().__init__()
        self._data, self._header, self._fps = data, _header(data), fps or 1 / PAGE_S
        self._start, (shape, by_columns, dtype) = data.tell(), self._header
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which are never read; save an array of numbers")
        check_frames(shape, dtype)
        self.length_s = shape[0] / self._fps
        self._frame_bytes = math.prod(shape[1:]) * dtype.itemsize
        if (whole := (size - self._start) // self._frame_bytes) < shape[0]:
            raise InputError(f"it is truncated: {whole:,} of its {shape[0]:,} frames are there")
        if whole > shape[0]:
            raise InputError(
                f"its header says {shape[0]:,} frames, but it holds {whole:,}; save them in one call"
            )
        if by_columns and zipped:
            raise InputError("its array is in Fortran order; save np.ascontiguousarray(frames)")
        self._measured = dtype.kind == "f" and is_measured(next(self._read()))
        if dtype.kind == "f" and not self._measured:
            for pixels in itertools.islice(self._read(), math.ceil(_VALUES_SURVEYED / math.prod(shape[1:]))):
                check_range(pixels)
        if not fps and shape[0] > 1:
            self._omit(UNTIMED)

    def pictures(self) -> Iterator[Stamped[Picture]]:
        try:
            for number, pixels in enumerate(self._read()):
                try:
                    if not self._measured:
                        check_range(pixels)
                except InputError:
                    self._omit("has later pixels that are not from 0 to 1; clipping them")
                yield Stamped(picture_of(pixels, self._measured), number / self._fps, 1 / self._fps)
        except _MALFORMED:
            self.damaged = True

    def _read(self) -> Iterator[NDArray[Any]]:
        shape, by_columns, dtype = self._header
        if by_columns:  # each frame is spread over the whole file
            yield from np.memmap(self._data, dtype, "r", self._start, shape, "F")
            return
        self._data.seek(self._start)
        for _ in range(shape[0]):
            yield np.frombuffer(self._data.read(self._frame_bytes), dtype).reshape(shape[1:])


def _header(data: IO[bytes]) -> _Header:
    read = npy.read_array_header_1_0 if npy.read_magic(data) == (1, 0) else npy.read_array_header_2_0
    header = _Header(*read(data))
    if min(header.shape, default=0) < 0:
        raise ValueError("a negative length")
    return header


def _choose(archive: zipfile.ZipFile, name: str | None) -> zipfile.ZipInfo:
    members = {own.filename[:-4]: own for own in archive.infolist() if own.filename.endswith(".npy")}
    if not 0 < len(members) <= MAX_MEMBERS:
        raise InputError(f"it holds {len(members):,} arrays, and should hold 1 to {MAX_MEMBERS:,}")
    shapes = {}
    for own, member in members.items():
        with archive.open(member) as data:
            shapes[own] = _header(data).shape
    fitting = [own for own in members if len(shapes[own]) in (3, 4)] or list(members)
    if name is None and (len(fitting) == 1 or "frames" in fitting):
        name = "frames" if "frames" in fitting else fitting[0]
    if name not in members:
        listing = ", ".join(f"{own} {shape}" for own, shape in shapes.items())
        problem = "it holds several arrays" if name is None else f"it has no array {name!r}"
        raise InputError(f"{problem}; choose with --topic from {listing}")
    return members[name]


def _stated_fps(archive: zipfile.ZipFile) -> float | None:
    if "fps.npy" not in archive.namelist():
        return None
    with archive.open("fps.npy") as data:
        shape, _, dtype = _header(data)
        is_number = math.prod(shape) == 1 and dtype.kind in "iuf"
        fps = float(np.frombuffer(data.read(dtype.itemsize), dtype)[0]) if is_number else math.nan
    if not FPS_RANGE[0] <= fps <= FPS_RANGE[1]:
        raise InputError("its fps is not one number from {:g} to {:g}; give --fps".format(*FPS_RANGE))
    return fps
