"""Means over seeds, with Student's 95% confidence intervals."""

import math
from collections import defaultdict

from aginao.pipeline.experiments.intervals import interval
from aginao.pipeline.sweep.table import SCORES, Row

Samples = dict[str, list[float]]  # by the label of a grid point


def tests_in(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(row.test for row in rows))


def samples(rows: list[Row], test: str, figure: str) -> Samples:
    found = defaultdict(list)
    for row in rows:
        if row.test == test and figure in row.figures:
            found[row.job.label].append(row.figures[figure])
    return dict(found)


def describe(rows: list[Row]) -> str:
    blocks = []
    if tests := list(filter(None, tests_in(rows))):
        figures = [f"{owner}{name}" for name in SCORES[:2] for owner in ("", "control_")] + [SCORES[2]]
        titles = ["reward", "control", "structure", "control", "duplicates"]
        blocks = [_block(f"tested on {test}", rows, test, figures, titles) for test in tests]
    figures = ["train_reward_per_runtime", "concepts", "max_level"]
    training = _block("training", rows, rows[0].test, figures, ["reward", "concepts", "level"])
    legend = "mean +- half the 95% confidence interval over seeds; reward and structure in bits/runtime"
    return "\n\n".join([legend, training, *blocks])


def _block(heading: str, rows: list[Row], test: str, figures: list[str], titles: list[str]) -> str:
    columns = [samples(rows, test, figure) for figure in figures]
    lines = [[heading, "seeds", *titles]] + [
        [label, str(len(values)), *(_estimate(column[label]) for column in columns)]
        for label, values in columns[0].items()
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _estimate(values: list[float]) -> str:
    mean, half = interval(values)
    return _number(mean, 3) + ("" if math.isnan(half) else f" +- {_number(half, 2)}")


def _number(value: float, digits: int) -> str:
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
