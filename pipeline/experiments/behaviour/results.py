"""An experiment's outcomes as figures, as lines for the terminal, and as a plot over time."""

import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from aginao.pipeline.experiments.behaviour.observation import STEPS_PER_S
from aginao.pipeline.experiments.behaviour.paradigms import Paradigm
from aginao.pipeline.experiments.behaviour.seeds import SeedResult
from aginao.pipeline.experiments.intervals import interval

_POINTS = 39
_COLOURS = "C0", "0.45", "C1", "C2"


def summarise(paradigm: type[Paradigm], outcomes: list[SeedResult]) -> dict[str, Any]:
    """`control` is the first of `controls`."""
    rows: list[dict[str, Any]] = []
    for seed, (own, *others), _ in outcomes:
        controls = dict(zip(paradigm.CONTROLS, map(paradigm.score, others), strict=True))
        control = controls[paradigm.CONTROLS[0]]
        scores = {"score": paradigm.score(own), "control": control, "controls": controls}
        rows.append({"seed": seed, **scores, "passed": paradigm.passes(own, control)})
    score, score_interval = _mean([row["score"] for row in rows])
    means = {name: _mean([row["controls"][name] for row in rows]) for name in paradigm.CONTROLS}
    return {
        "quantity": paradigm.QUANTITY,
        "score": score,
        "score_interval": score_interval,
        "control": means[paradigm.CONTROLS[0]][0],
        "control_interval": means[paradigm.CONTROLS[0]][1],
        "controls": {name: {"mean": mean, "interval": bounds} for name, (mean, bounds) in means.items()},
        "passed": sum(row["passed"] for row in rows),
        "seeds": rows,
    }


def lines(result: dict[str, Any]) -> Iterator[str]:
    def row(title: Any, cells: list[str], end: str = "") -> str:
        return f"{title:<14}" + "".join(f"{cell:>19}" for cell in cells) + end

    yield f"{result['experiment']}: {result['quantity']}"
    yield row("seed", ["robot", *result["controls"]])
    for own in result["seeds"]:
        cells = [f"{value:.2f}" for value in (own["score"], *own["controls"].values())]
        yield row(own["seed"], cells, "  passes" if own["passed"] else "  fails")
    if len(result["seeds"]) > 1:
        means = [
            {"mean": result["score"], "interval": result["score_interval"]},
            *result["controls"].values(),
        ]
        yield row(
            "mean",
            [f"{own['mean']:.2f}" for own in means],
            f"  {result['passed']} of {len(result['seeds'])} pass",
        )
        yield row("95% interval", ["{:.2f} to {:.2f}".format(*own["interval"]) for own in means])


def plot(name: str, paradigm: type[Paradigm], outcomes: list[SeedResult], file: BinaryIO) -> None:
    figure = Figure((7, 3.4), dpi=110, layout="constrained")
    axes, steps = figure.subplots(), len(outcomes[0].samples[0])
    edges = np.linspace(0, steps, min(_POINTS, steps // STEPS_PER_S) + 1).astype(int)
    minutes = (edges[:-1] + edges[1:]) / (120 * STEPS_PER_S)
    for number, title in enumerate(("robot", *paradigm.CONTROLS)):
        sums = np.array([np.add.reduceat(outcome.samples[number], edges[:-1]) for outcome in outcomes])
        with np.errstate(invalid="ignore"):  # a gap where there is neither
            each, pooled = (of[..., 0] / of.sum(axis=-1) for of in (sums, sums.sum(axis=0)))
        axes.plot(minutes, pooled, color=_COLOURS[number], label=title, linewidth=2, zorder=5 - number)
        if number == 0:
            axes.plot(minutes, each.T, color=_COLOURS[0], alpha=0.15, linewidth=1)
    for title, share in paradigm.marks().items():
        axes.axvline(at := share * steps / (60 * STEPS_PER_S), color="0.7", linewidth=1, zorder=0)
        axes.annotate(title, (at, 1.02), (3, 0), textcoords="offset points", fontsize="small", color="0.35")
    axes.set(xlabel="simulated minutes", ylim=(0, 1.1), xlim=(0, steps / (60 * STEPS_PER_S)))
    axes.set_title(f"{name}: {paradigm.CURVE}", fontsize="medium")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    FigureCanvasAgg(figure).print_png(file)


def _mean(values: list[float]) -> tuple[float, list[float] | None]:
    """With its 95% interval, which one seed does not give."""
    mean, half = interval(values)
    return mean, None if math.isnan(half) else [mean - half, mean + half]
