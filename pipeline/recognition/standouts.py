"""The moments of a source that surprise a mind most, and their plot."""

import math
from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure
from PIL.Image import Image
from scipy.signal import find_peaks

from aginao.compiler.jit import Array
from aginao.pipeline.recognition.playing import Surprises
from aginao.shm.episodes import WINDOW_S

_APART_S = 1.0
_TIMES_USUAL = 2.0  # of the source's median, or of the memories' mean if that is more
_STILLS_IN_ROW = 5


def standouts(surprises: Surprises, most: int) -> Array:
    """Windows, the most surprising first."""
    values = np.nan_to_num(surprises.overall)
    least = _TIMES_USUAL * max(np.median(values[values > 0]), 1) if values.any() else math.inf
    peaks = find_peaks(np.pad(values, 1), height=least, distance=round(_APART_S / WINDOW_S))[0] - 1
    return peaks[np.argsort(-values[peaks], stable=True)][:most]


def draw_surprise(
    file: BinaryIO, surprises: Surprises, windows: Array, stills: dict[int, Image | None]
) -> None:
    shown = [(rank, window, still) for rank, window in enumerate(windows, 1) if (still := stills.get(window))]
    rows = -(-len(shown) // _STILLS_IN_ROW)
    figure = Figure((10, 3.2 + 1.8 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, _STILLS_IN_ROW, height_ratios=[1.8] + [1] * rows)
    axes = figure.add_subplot(grid[0, :], xlabel="seconds", ylabel="surprise", yscale="log")
    axes.plot(surprises.start_s, surprises.overall, linewidth=1)
    axes.axhline(1, color="grey", linestyle=":", label="usual in its memories")
    axes.legend(loc="lower right")
    axes.plot(surprises.start_s[windows], surprises.overall[windows], "o", color="tab:red")
    for rank, window in enumerate(windows, 1):
        axes.annotate(
            str(rank),
            (surprises.start_s[window], surprises.overall[window]),
            (5, 0),
            textcoords="offset points",
        )
    for at, (rank, window, still) in enumerate(shown):
        panel = figure.add_subplot(grid[1 + at // _STILLS_IN_ROW, at % _STILLS_IN_ROW])
        panel.imshow(still)
        panel.set_title(f"{rank}: at {surprises.start_s[window]:.1f} s", fontsize=10)
        panel.set_axis_off()
    figure.savefig(file, format="png", dpi=110)
