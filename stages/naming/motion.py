"""Finds what moves against its ground, even as the camera turns, from the `still` events of a lesson."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import Work

_GAPS = -3, 3, -5, 5  # in examples, to those that one is compared with: the first two that there are
_OTHER_SCENE = 0.5  # of the events are lacking
_REACH = 3  # places, within which an edge is still the same: a turn does not shift the whole picture alike
_COLOUR = np.array([32, 12, 12], np.int16)  # likewise, of Y, U and V
_NEAR = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1, 1)
_NO_EDGE = -1000


def motion(frames: list[Array | None], names: Array, windows: Windows) -> Work[Array]:
    """By example and window: the events that two other examples both lack.

    What the thing only uncovers is in one of them. A fine pattern flickers as the camera turns, but loses
    only some of its events, so each counts by the share that are lacking in its cell, squared.
    `frames` has the examples' words, in the order of time.
    """
    cells = np.zeros((len(frames), windows.cover.shape[1]), np.float32)
    for name in np.unique(names):
        own = [(at, frame) for at, frame in enumerate(frames) if names[at] == name and frame is not None]
        for rank, (at, frame) in enumerate(own):
            others = [own[rank + gap][1] for gap in _GAPS if 0 <= rank + gap < len(own)][:2]
            lacks = [_lacking(frame, other, windows) for other in others]
            if lacks := [one for one in lacks if one.mean() < _OTHER_SCENE]:
                within = np.ravel_multi_index(tuple(frame[:2] // windows.side), windows.shape)
                moved = np.bincount(within[np.all(lacks, axis=0)], minlength=cells.shape[1])
                every = np.bincount(within, minlength=cells.shape[1])
                cells[at] = moved * np.square(moved / every.clip(1))
            yield
    return cells @ windows.cover.T


def _lacking(frame: Array, other: Array, windows: Windows) -> Array:
    """By event: whether the other frame has that part of the ground in view, but no such edge there."""
    size = np.array(windows.places)
    picture = np.full((*size, 3), _NO_EDGE, np.int16)
    picture[tuple(other[:2])] = other[2:5].T
    there = frame[:2].T + _shift(frame, other, windows)
    lacking = ((there >= _REACH) & (there < size - _REACH)).all(axis=1)
    near = picture[tuple(there[lacking].T[:, None] + _NEAR)]
    colours = frame[2:5, lacking].T.astype(np.int16)
    lacking[lacking] = ~(abs(near - colours) <= _COLOUR).all(axis=2).any(axis=0)
    return lacking


def _shift(frame: Array, other: Array, windows: Windows) -> Array:
    """Of most of the edges, in rows and columns: the peak of their cross-correlation, in squares of two."""
    shape = -(-3 * np.array(windows.places) // 4)  # half as large again, so that little wraps round
    edges = np.zeros((2, *shape), np.float32)
    for own, words in zip(edges, (frame, other), strict=True):
        own[tuple(words[:2] // 2)] = 1
    before, after = np.fft.rfft2(edges)
    product = after * before.conj()
    fits = np.fft.irfft2(product / np.sqrt(abs(product) + 1e-6), tuple(shape))
    return 2 * ((np.unravel_index(fits.argmax(), fits.shape) + shape // 2) % shape - shape // 2)
