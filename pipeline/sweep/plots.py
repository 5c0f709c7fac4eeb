"""A plot for each figure: the grid's points down the side, and a panel for each test source."""

import math
import statistics
import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from aginao.pipeline.experiments.intervals import interval
from aginao.pipeline.files import atomic_write
from aginao.pipeline.sweep.means import Samples, samples, tests_in
from aginao.pipeline.sweep.table import PLOTTED, SCORES, Row

MOST_POINTS = 40
_PANELS_ACROSS, _LABEL_WIDTH, _LABEL_LINES = 4, 48, 4
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}


def draw(rows: list[Row], folder: Path) -> None:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        for name in PLOTTED:
            path = folder / f"{name}.png"
            if name in rows[0].figures:
                with atomic_write(path) as file:
                    FigureCanvasAgg(plot(rows, name)).print_png(file)
            else:
                path.unlink(missing_ok=True)  # an earlier sweep's


def plot(rows: list[Row], name: str) -> Figure:
    tests = tests_in(rows)[: None if name in SCORES else 1]
    everything = samples(rows, tests[0], name)
    highest = sorted(everything, key=lambda label: -statistics.fmean(everything[label]))[:MOST_POINTS]
    labels = [label for label in everything if label in highest]
    figure, panels = _layout([_wrapped(label) for label in labels], len(tests))
    for axes, test in zip(panels, tests, strict=True):
        control = samples(rows, test, f"control_{name}") if name in SCORES else {}
        _series(axes, labels, samples(rows, test, name), -0.15 if control else 0, "C0", "mind")
        if control:
            _series(axes, labels, control, 0.15, "0.45", "unselected control")
            axes.set_title(_wrapped(f"tested on {test}", 34), fontsize="medium")
        axes.set_xlabel("bits/runtime" if name.endswith("per_runtime") else name.replace("_", " "))
    if name in SCORES:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower right", ncols=2)
    part = f"\nthe highest {len(labels)} of {len(everything)} points" * (len(labels) < len(everything))
    figure.suptitle(f"{name}: seeds, mean and 95% interval{part}")
    return figure


def _layout(labels: list[str], count: int) -> tuple[Figure, list[Any]]:
    across, down = min(count, _PANELS_ACROSS), math.ceil(count / _PANELS_ACROSS)
    lines = max(label.count("\n") + 1 for label in labels)
    height_in = 0.7 + down * (1 + len(labels) * (0.2 + 0.16 * lines))
    figure = Figure((3.5 + 3.5 * across, height_in), dpi=110, layout="constrained")
    panels = list(figure.subplots(down, across, sharey=True, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    panels[0].set_yticks(range(len(labels)), labels)
    panels[0].set_ylim(len(labels) - 0.5, -0.5)
    for axes in panels[:count]:
        axes.axvline(0, color="0.8", linewidth=1, zorder=0)
        axes.locator_params(axis="x", nbins=5)
    return figure, panels[:count]


def _series(axes: Any, labels: list[str], found: Samples, shift: float, colour: str, title: str) -> None:
    places = [place + shift for place in range(len(labels))]
    means, halves = zip(*(interval(found[label]) for label in labels), strict=True)
    axes.errorbar(means, places, xerr=halves, fmt="o", capsize=3, color=colour, label=title)
    seeds = [(value, place) for place, label in zip(places, labels, strict=True) for value in found[label]]
    axes.plot(*zip(*seeds, strict=True), ".", color=colour, alpha=0.35)


def _wrapped(text: str, width: int = _LABEL_WIDTH) -> str:
    return textwrap.fill(text, width, max_lines=_LABEL_LINES, placeholder=" ...")
