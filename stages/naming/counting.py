"""Counts concepts' matches in a stretch of one sense, window by window."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.events import Events
from aginao.stages.naming.scanner import Scanner
from aginao.stages.naming.windows import Windows


def cells_of(scanner: Scanner, slots: Array, events: Events, windows: Windows | None) -> Array:
    """By concept and cell, or with no windows in one cell."""
    cells = np.zeros((len(slots), *(windows.shape if windows else (1, 1))), np.float32)
    scanner.run(events)
    scanner.count(slots, windows.side if windows else 1, cells)
    return cells.reshape(len(slots), -1)


def roots_of(sense: int, moments: list[Array], windows: Windows) -> Array:
    """By window and concept. A picture's counts are those of a mean frame, and any others add up."""
    if sense in windows.sight and windows.several:
        return np.sqrt(windows.cover @ moments[-1].T)
    return np.sqrt(np.sum(moments, axis=0).T / np.float32(len(moments) if sense in windows.sight else 1))


def scan(scanner: Scanner, slots: Array, moments: list[Events], windows: Windows) -> Array:
    """Their roots by window. Of a small picture, a second row has half of their change meanwhile."""
    sense = moments[0].sense
    scanner.forget()
    counts = [
        cells_of(scanner, slots, own, windows if sense in windows.sight and windows.several else None)
        for own in moments
    ]
    roots = roots_of(sense, counts, windows)
    if sense not in windows.sight or windows.several:
        return roots
    half = max(len(counts) // 2, 1)
    return np.vstack(
        (roots, (roots_of(sense, counts[:half], windows) - roots_of(sense, counts[-half:], windows)) / 2)
    )
