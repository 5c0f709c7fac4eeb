"""A confusion matrix as a picture."""

import warnings
from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure

_MOST_NUMBERED, _LONGEST_NAME = 25, 24


def draw_confusion(confusion: list[list[int]], labels: list[str], file: BinaryIO) -> None:
    counts, side = np.array(confusion), min(3.5 + 0.3 * len(labels), 20)
    shares = counts / counts.sum(axis=1, keepdims=True)
    figure = Figure((side, side), layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    names = [label if len(label) <= _LONGEST_NAME else label[: _LONGEST_NAME - 1] + "…" for label in labels]
    axes.set_xticks(range(len(names)), names, parse_math=False, rotation=90 * (max(map(len, names)) > 2))
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set(
        xlabel="read from the mind", ylabel="true label", title=f"{counts.trace() / counts.sum():.1%} correct"
    )
    for row, column in np.argwhere(counts) if len(labels) <= _MOST_NUMBERED else ():
        colour = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, str(counts[row, column]), ha="center", va="center", color=colour, fontsize=8)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # drawn as boxes
        figure.savefig(file, format="png", dpi=110)
