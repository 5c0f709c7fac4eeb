"""Probes' scores against a mind's age, as a picture."""

from collections.abc import Mapping, Sequence
from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter


def draw_ages(ages_s: Sequence[float], scores: Mapping[str, Sequence[float | None]], file: BinaryIO) -> None:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    for name, own in scores.items():
        axes.plot(ages_s, np.array(own, float), "--k" if name == "chance" else "o-", label=name)
    axes.set(xlabel="seconds grown", ylabel="balanced accuracy", ylim=(0, 1))
    if max(ages_s) > 30 * min(ages_s) > 0:  # the checkpoints that are kept lie ever further apart
        axes.set_xscale("log")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(file, format="png", dpi=110)
