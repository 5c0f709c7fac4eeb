import json

import numpy as np
import pandas as pd
import pytest

from aginao.nao.stage import latency
from tests.product import aginao, run_until


@pytest.mark.slow
@pytest.mark.parametrize("mode", [(), ("--lockstep",)])
def test_a_trace_has_every_stages_steps_and_the_summary_their_phases(tmp_path, mode):
    words = ("--source", "shapes", "--workers", 1, "--trace", tmp_path / "t.json", *mode)
    words += "--set", "selection.round_s=1"
    summary = run_until(tmp_path / "run", lambda s: min(s["stages"]["vm0"]["phases"].values()) > 0, *words)
    events = pd.json_normalize(json.loads((tmp_path / "t.json").read_text()))
    names = events[events["name"] == "thread_name"].set_index("tid")["args.name"]
    items = events[events["ph"] == "X"].groupby("tid")["args.items"].sum().rename(names)
    assert items.to_dict() == {name: stage["items"] for name, stage in summary["stages"].items()}
    phases = summary["stages"]["vm0"]["phases"]
    assert sum(phases.values()) == pytest.approx(1) and min(phases.values()) > 0
    again = aginao("--out", tmp_path / "other", *words)
    assert again.returncode == 2 and "File exists" in again.stderr


def test_latency_percentiles_are_right_to_a_bin():
    histogram = np.zeros(latency.BINS, np.int64)
    assert latency.percentiles_ms(histogram)["p50"] is None
    latency.count(histogram, np.arange(1, 1001) / 1000)
    found = latency.percentiles_ms(histogram)
    assert 500 <= found["p50"] < 540 and 990 <= found["p99"] < 1070
