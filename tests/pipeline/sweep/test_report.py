import csv
import io
import math

import pytest

from aginao.pipeline.config.config import Config
from aginao.pipeline.experiments.intervals import interval
from aginao.pipeline.sources.kinds import resolve
from aginao.pipeline.sweep import plots
from aginao.pipeline.sweep.job import Job
from aginao.pipeline.sweep.means import describe
from aginao.pipeline.sweep.source import Source
from aginao.pipeline.sweep.table import Row, to_csv


def row(name, value):
    source = (Source(name, resolve(name)),)
    job = Job(name, {"some.setting": -1}, Config(), source, 1, (), 1, None, 0, {})
    return Row(job, "", {"train_reward_per_runtime": value, "concepts": 7, "max_level": 1}, "")


def test_the_interval_is_students():
    assert interval([1, 2, 3, 4, 5]) == pytest.approx((3, 2.776445 * math.sqrt(0.5)))
    assert "3 +- 2 " in describe([row("five", value) for value in range(1, 6)])
    assert "+-" not in describe([row("one", 1)]).partition("\n")[2]


def test_a_name_is_no_formula_and_a_number_stays_one():
    (record,) = csv.DictReader(io.StringIO(to_csv([row('=1+1,"x".mp4', -0.5)])))
    assert record["train"] == """'=1+1,"x".mp4"""
    assert (record["some.setting"], record["train_reward_per_runtime"]) == ("-1", "-0.5")


def test_a_name_is_no_mathtext_and_old_plots_go(tmp_path):
    (tmp_path / "duplicate_share.png").touch()
    plots.draw([row(r"$\frac$.mp4", 1)], tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"concepts.png", "train_reward_per_runtime.png"}


def test_a_plot_shows_the_intervals_of_the_highest_points():
    rows = [row(f"p{point}", point + seed) for point in range(plots.MOST_POINTS + 1) for seed in range(5)]
    (axes,) = plots.plot(rows, "train_reward_per_runtime").axes
    bars = axes.containers[0].lines[2][0].get_segments()
    assert len(bars) == plots.MOST_POINTS
    assert bars[0][:, 0] == pytest.approx([3 - 1.963, 3 + 1.963], abs=1e-3)
