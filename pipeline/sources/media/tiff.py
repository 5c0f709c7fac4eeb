"""Every page of a TIFF file, at its full depth. FFmpeg reads only the first, and misreads signed samples."""

import contextlib
import logging
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from aginao.errors import InputError
from aginao.pipeline.sources.media.container import check_area
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.multipage import PAGE_S, Multipage
from aginao.pipeline.sources.media.samples import frame_of
from aginao.pipeline.sources.media.timing import Stamped
from aginao.pipeline.sources.refusal import refusal

MAX_BAD_PAGES = 100  # in a row
MAX_PAGE_BYTES = 1 << 30

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB = 0, 1, 2, 3, 5, 6, 8  # colour models
_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _PALETTE: 1, _RGB: 3, _YCBCR: 3, _LAB: 3, _CMYK: 4}
_PILLOW_MODES = {_CMYK: "CMYK", _LAB: "LAB"}
_OLD_JPEG, _JPEG = 6, 7  # compressions
# By the Orientation tag: whether to transpose, and then the step of rows and of columns.
_TURNS = {
    2: (0, 1, -1),
    3: (0, -1, -1),
    4: (0, -1, 1),
    5: (1, 1, 1),
    6: (1, 1, -1),
    7: (1, -1, -1),
    8: (1, -1, 1),
}


def is_tiff(head: bytes) -> bool:
    return head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


class Tiff(Multipage):
    def pictures(self) -> Iterator[Stamped[Picture]]:
        bad = shown = 0
        for number, page in self._pages():
            try:
                with self._quietly():
                    pictures = [
                        Picture(frame_of(plane), _aspect(page)) for plane in self._decode(number, page)
                    ]
            except InputError:
                raise
            except Exception:  # for a bad page, both libraries raise errors of every class
                self.damaged, bad = True, bad + 1
                if bad > MAX_BAD_PAGES:
                    return
                continue
            bad = 0
            for picture in pictures:
                yield Stamped(picture, shown * PAGE_S, PAGE_S)
                shown += 1

    def _pages(self) -> Iterator[tuple[int, Any]]:
        """Without thumbnails, masks and the coarser levels of a pyramid."""
        import tifffile  # slow to load

        seen: set[int] = set()
        try:
            with self._quietly():
                # As an OME or Micro-Manager stack, it would open other files.
                tiff = tifffile.TiffFile(self._file, offset=0, is_ome=False, is_mmstack=False)
                self._note_layout(tiff)
            pages = iter(tiff.pages)
            while True:
                with self._quietly():
                    page = next(pages, None)
                if page is None or page.offset in seen:  # the chain of pages may be a loop
                    return
                seen.add(page.offset)
                if not (page.is_reduced or page.is_mask):
                    yield len(seen) - 1, page
                elif len(seen) == 1 and page.subifds:
                    raise refusal(self._path, "it is a camera's raw file, and only its preview can be read")
        except InputError:
            raise
        except Exception:
            self.damaged = True

    def _note_layout(self, tiff: Any) -> None:
        stack = tiff.imagej_metadata or {}
        channels = stack.get("channels", tiff.pages.first.description.count("<Channel "))  # or OME's
        if channels > 1 or min(stack.get("slices", 1), stack.get("frames", 1)) > 1:
            self._omit("is a stack of several channels or depths; playing its pages in the order stored")
        if (tiff.is_imagej or tiff.is_shaped) and not tiff.pages.is_multipage:
            count = math.prod(tiff.series[0].shape) // tiff.pages.first.size
            if count > 1:
                self._omit(f"holds {count} pictures in one page; playing only the first")

    def _decode(self, number: int, page: Any) -> list[NDArray[Any]]:
        """A picture for each slice of the page, with a last axis of one or three channels."""
        check_area(self._path, page.imagewidth, page.imagelength)
        if page.nbytes > MAX_PAGE_BYTES:
            raise refusal(self._path, f"page {number + 1} holds more than {MAX_PAGE_BYTES >> 20} MiB")
        is_jpeg = page.compression == _JPEG
        # tifffile converts YCbCr only in interleaved JPEG, and reads the old form of JPEG only in part.
        is_unconverted = page.photometric == _YCBCR and not (is_jpeg and page.shaped[-1] == 3)
        if is_unconverted or page.compression == _OLD_JPEG:
            image = Image.open(self._file, formats=["TIFF"])
            image.seek(number)
            return [np.asarray(image.convert("RGB"))]
        if is_jpeg and page.dataoffsets[-1] + page.databytecounts[-1] > page.parent.filehandle.size:
            raise EOFError  # the decoder would make up the rest
        planes, depth, height, width, interleaved = page.shaped
        samples = page.asarray(squeeze=False, maxworkers=1)
        samples = np.moveaxis(samples, 0, -1).reshape(depth, height, width, planes * interleaved)
        channels = _CHANNELS[page.photometric]
        if samples.shape[-1] > channels + any(page.extrasamples):  # alpha is no loss
            self._omit(f"has {samples.shape[-1]} bands; playing only the first {channels}")
        samples = _grey_or_rgb(samples[..., :channels], page)
        transposed, row_step, column_step = _TURNS.get(page.tags.valueof("Orientation"), (0, 1, 1))
        return list((samples.swapaxes(1, 2) if transposed else samples)[:, ::row_step, ::column_step])

    @contextlib.contextmanager
    def _quietly(self) -> Iterator[None]:
        """tifffile logs a broken chain of pages, and goes on as if the file ended there."""

        def heed(record: logging.LogRecord) -> bool:
            self.damaged |= record.levelno >= logging.ERROR
            return False

        loggers = [logging.getLogger(name) for name in ("tifffile", "PIL.TiffImagePlugin")]
        for logger in loggers:
            logger.addFilter(heed)
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        finally:
            for logger in loggers:
                logger.removeFilter(heed)


def _grey_or_rgb(samples: NDArray[Any], page: Any) -> NDArray[Any]:
    if page.photometric == _PALETTE:
        return (page.colormap.T >> 8).astype(np.uint8)[samples[..., 0].astype(np.uint16)]
    if mode := _PILLOW_MODES.get(page.photometric):
        upper = (samples >> page.bitspersample - 8).astype(np.uint8)
        image = Image.frombytes(mode, (upper[..., 0].size, 1), upper.tobytes())
        return np.asarray(image.convert("RGB")).reshape(*samples.shape[:-1], 3)
    if page.bitspersample in (1, 2, 4):
        samples = samples * np.uint8(255 // (2**page.bitspersample - 1))
    if page.photometric == _WHITE_IS_ZERO:
        return 1 - samples if samples.dtype.kind == "f" else ~samples
    return samples


def _aspect(page: Any) -> float:
    across, down = page.resolution
    if not (across and down):
        return 1.0
    return float(across / down if page.tags.valueof("Orientation", 1) > 4 else down / across)
