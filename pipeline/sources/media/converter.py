"""From a decoded picture to upright, full-range BT.601 YUV422 of a fixed size."""

from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
from av.filter import Graph
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter
from numpy.typing import NDArray

from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.levels import Levels
from aginao.shm.schema import MAX_HEIGHT, MAX_WIDTH

BLACK = (0, 128)
# By the matrix codes of ITU-T H.273. Any other, or none, is read as BT.601.
MATRICES = {
    1: Colorspace.ITU709,
    4: Colorspace.FCC,
    7: Colorspace.SMPTE240M,
    9: Colorspace.BT2020,
    10: Colorspace.BT2020,
}
# Without the last two, the result depends on which vector instructions the processor has.
SCALING = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.BITEXACT


@dataclass(frozen=True)
class Orientation:
    """Transposing and then flipping gives every quarter turn and mirror image."""

    transposed: bool = False
    row_step: int = 1
    column_step: int = 1

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "Orientation":
        matrix = _display_matrix(frame)
        if matrix is None:
            return cls()
        # The stored point (x, y) is shown at (a x + c y, b x + d y).
        a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist()
        transposed = abs(b) + abs(c) > abs(a) + abs(d)
        down, across = (b, c) if transposed else (d, a)
        return cls(transposed, -1 if down < 0 else 1, -1 if across < 0 else 1)

    def upright(self, plane: VideoPlane) -> NDArray[np.uint8]:
        stored = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width]
        if plane.line_size < 0:
            stored = stored[::-1]
        return (stored.T if self.transposed else stored)[:: self.row_step, :: self.column_step]


class Converter:
    """The first picture sets the size and orientation. One of another shape is fitted between black bars."""

    def __init__(self, first: Picture, box: tuple[int, int] | None) -> None:
        self.levels = Levels()
        self._reformatter = VideoReformatter()
        self._orientation = Orientation.of(first.frame)  # a video may state it only once
        self._shape = width, height = self._shown_size(first)
        box_width, box_height = box or (MAX_WIDTH, MAX_HEIGHT)
        scale = min(box_width / width, box_height / height)
        self.width, self.height = _scaled(self._shape, scale if box else min(scale, 1))
        rows, columns = (first.frame.height, first.frame.width)[:: -1 if self._orientation.transposed else 1]
        self.zoom = rows / self.height, columns / self.width

    def convert(self, picture: Picture) -> NDArray[np.uint8]:
        pixels = np.empty((self.height, self.width, 2), np.uint8)
        window = pixels
        if picture.own_orientation:
            self._orientation = Orientation.of(picture.frame)
        shape = self._shown_size(picture)
        if shape != self._shape:
            width, height = _scaled(shape, min(self.width / shape[0], self.height / shape[1]))
            top, left = (self.height - height) // 2, (self.width - width) // 4 * 2
            pixels[:] = BLACK
            window = pixels[top : top + height, left : left + width]
        y, u, v = self._planes(self.levels.fit(picture.frame), window.shape[1], window.shape[0])
        window[:, :, 0], window[:, 0::2, 1], window[:, 1::2, 1] = y, u, v
        return pixels

    def _shown_size(self, picture: Picture) -> tuple[float, float]:
        width, height = picture.frame.width * picture.sample_aspect, picture.frame.height
        return (height, width) if self._orientation.transposed else (width, height)

    def _planes(self, frame: av.VideoFrame, width: int, height: int) -> list[NDArray[np.uint8]]:
        transposed = self._orientation.transposed
        if frame.format.is_bayer:  # straight to YUV, FFmpeg would give it the limited range
            frame = frame.reformat(format="rgb24")
        scaled = self._reformatter.reformat(
            frame,
            width=height if transposed else width,
            height=width if transposed else height,
            format="yuv440p" if transposed else "yuv422p",  # 4:4:0 is 4:2:2 on its side
            src_colorspace=MATRICES.get(frame.colorspace, Colorspace.ITU601),
            dst_colorspace=Colorspace.ITU601,
            dst_color_range=ColorRange.JPEG,
            interpolation=SCALING,
            threads=1,
        )
        return [self._orientation.upright(plane) for plane in scaled.planes]


def _display_matrix(frame: av.VideoFrame) -> bytes | None:
    """PyAV 18 frees the name of a colour profile twice if it lists one, so a filter drops that first."""
    graph = Graph()
    source = graph.add_buffer(
        width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
    )
    dropper = graph.add("sidedata", mode="delete", type="ICC_PROFILE")
    graph.link_nodes(source, dropper, graph.add("buffersink")).configure()
    graph.vpush(frame)
    matrix = graph.vpull().side_data.get("DISPLAYMATRIX")
    return None if matrix is None else bytes(matrix)


def _scaled(shape: tuple[float, float], scale: float) -> tuple[int, int]:
    """The width is rounded down to even, so that the picture stays inside its box."""
    width, height = round(shape[0] * scale), round(shape[1] * scale)
    return max(2, width - width % 2), max(1, height)
