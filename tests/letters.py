"""A clip of the letters T, L, E, F and H, which differ only in how their bars are put together."""

import av
import numpy as np

SIDE, FPS, FRAMES = 40, 30, 6
ITEM_S = FRAMES / FPS
_BARS = {  # top, bottom, left and right, in a unit square
    "T": ((0, 0, 0, 1), (0, 1, 0.5, 0.5)),
    "L": ((0, 1, 0, 0), (1, 1, 0, 1)),
    "E": ((0, 1, 0, 0), (0, 0, 0, 1), (0.5, 0.5, 0, 1), (1, 1, 0, 1)),
    "F": ((0, 1, 0, 0), (0, 0, 0, 1), (0.5, 0.5, 0, 1)),
    "H": ((0, 1, 0, 0), (0, 1, 1, 1), (0.5, 0.5, 0, 1)),
}


def write_letters(path, count, seed):
    """Each has its own size, stroke and shade, and drifts from a random place. Returns their names."""
    random, names = np.random.default_rng(seed), []

    def pictures():
        for _ in range(count):
            names.append(str(random.choice(list(_BARS))))
            yield from _item(_BARS[names[-1]], random)

    write_grey(path, pictures(), SIDE)
    return names


def write_grey(path, pictures, side):
    with av.open(str(path), "w") as file:
        stream = file.add_stream("ffv1", rate=FPS)
        stream.width, stream.height, stream.pix_fmt = side, side, "gray"
        for picture in pictures:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        file.mux(stream.encode())


def _item(bars, random):
    height, width, stroke = random.integers((10, 6, 1), (19, 14, 4))
    start = random.integers(FRAMES, SIDE - FRAMES - stroke - np.array([height, width]))
    step, shade = random.choice([-1, 1], 2), random.integers(120, 256)
    pictures = np.zeros((FRAMES, SIDE, SIDE), np.uint8)
    for frame, picture in enumerate(pictures[:-1]):
        row, column = start + frame * step
        for top, bottom, left, right in (np.array(bars) * (height, height, width, width)).astype(int):
            picture[row + top : row + bottom + stroke, column + left : column + right + stroke] = shade
    return pictures


def write_labels(path, names, item_s=ITEM_S):
    rows = (
        f"{number * item_s:.3f},{(number + 1) * item_s:.3f},{name}\n" for number, name in enumerate(names)
    )
    path.write_text("start,end,label\n" + "".join(rows))
