"""Every page of a TIFF file, at its full depth. FFmpeg reads only the first, and misreads signed samples."""

import contextlib
import ctypes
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

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = range(3)  # photometric interpretations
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
    """tifffile reads any depth but few compressions and colour models, and Pillow is the reverse."""

    _image: Image.Image | None = None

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
                tiff = tifffile.TiffFile(
                    self._file, offset=0, is_ome=False, is_mmstack=False
                )  # no other files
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
        channels = stack.get(
            "channels", tiff.pages.first.description.count("<Channel ")
        )  # ImageJ's, or OME's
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
        if page.photometric <= _RGB and page.bitspersample in (8, 16, 32, 64):
            with contextlib.suppress(ValueError, ImportError, NotImplementedError):
                return self._decode_samples(page)
        if self._image is None:
            _silence_libtiff()
            self._image = Image.open(self._file, formats=["TIFF"])
        self._image.seek(number)
        if self._image.mode[0] in "IF":
            return [np.asarray(self._image)[..., None]]
        if np.max(page.bitspersample) > 8:
            self._omit("has deep colour in a compression that is read to 8 bits only")
        return [np.asarray(self._image.convert("RGB"))]

    def _decode_samples(self, page: Any) -> list[NDArray[Any]]:
        planes, depth, height, width, interleaved = page.shaped
        samples = page.asarray(squeeze=False, maxworkers=1)
        samples = np.moveaxis(samples, 0, -1).reshape(depth, height, width, planes * interleaved)
        channels = 3 if page.photometric == _RGB else 1
        if samples.shape[-1] > channels + any(page.extrasamples):  # alpha is no loss
            self._omit(f"has {samples.shape[-1]} bands; playing only the first {channels}")
        samples = samples[..., :channels]
        if page.photometric == _WHITE_IS_ZERO:
            samples = 1 - samples if samples.dtype.kind == "f" else ~samples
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


def _silence_libtiff() -> None:
    """It would print for each page of a damaged file, on every pass, and Pillow has no switch for that."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)


def _aspect(page: Any) -> float:
    across, down = page.resolution
    if not (across and down):
        return 1.0
    return float(across / down if page.tags.valueof("Orientation", 1) > 4 else down / across)
