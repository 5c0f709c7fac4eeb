"""Probes minds grown by default and as in the paper: `python -m tests.bench.probes`."""

import argparse
import sys

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.intervals import interval
from aginao.pipeline.experiments.probing.probes import QUESTIONS, probe
from aginao.pipeline.growth.growing import grow

SOURCE, GROWING_S, REWARDS = "sim", 300, ("prediction", "paper")
COLUMNS = {  # the reward and the figure, and a colour
    "Default": ("prediction", "mind", "#d9620f"),
    "Its control": ("prediction", "control", "#f5c39c"),
    "Paper": ("paper", "mind", "#1f6fb4"),
    "Paper's control": ("paper", "control", "#a9cbe8"),
    "Histogram": ("paper", "histogram", "#666666"),
}


def measure(seed):
    configs = (Config().changed({"learning.reward": reward}) for reward in REWARDS)
    minds = [grow(Plan(source=SOURCE, seconds=GROWING_S, seed=seed, config=config))[0] for config in configs]
    results = dict(zip(REWARDS, probe(minds, seed), strict=True))
    print(results, file=sys.stderr, flush=True)
    return results


def percent(runs, name, reward, figure):
    return interval([100 * run[reward]["probes"][name][figure] for run in runs])


def table(runs):
    yield ["Probe", *COLUMNS, "Chance"]
    yield ["---"] * (len(COLUMNS) + 2)
    for name, question in QUESTIONS.items():
        cells = ["{:.0f} ± {:.0f}".format(*percent(runs, name, *column[:2])) for column in COLUMNS.values()]
        yield [question.capitalize(), *cells, f"{percent(runs, name, 'paper', 'chance')[0]:.0f}"]


def plot(runs, path):
    figure = Figure((8, 3.2), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(QUESTIONS))
    for number, (title, (*column, colour)) in enumerate(COLUMNS.items()):
        means, halves = zip(*(percent(runs, name, *column) for name in QUESTIONS), strict=True)
        axes.bar(places + 0.16 * (number - 2), means, 0.15, yerr=halves, color=colour, label=title)
    chances = [percent(runs, name, "paper", "chance")[0] for name in QUESTIONS]
    axes.hlines(chances, places - 0.44, places + 0.44, "black", "dashed", linewidth=1, label="Chance")
    axes.set_xticks(places, list(QUESTIONS.values()))
    axes.set(ylabel="balanced accuracy, %", ylim=(0, 104))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(COLUMNS) + 1, frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--plot", default="docs/images/probes.png")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        runs = [measure(seed) for seed in arguments.seeds]
    for row in table(runs):
        print("|", " | ".join(row), "|")
    for reward in REWARDS:
        print(reward, "concepts:", [run[reward]["concepts"] for run in runs])
    plot(runs, arguments.plot)


if __name__ == "__main__":
    main()
