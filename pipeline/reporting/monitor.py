"""Keeps a run's summary, time series and display up to date."""

import json
import math
import time

from aginao.pipeline.mind.life import LOG_FILE, log_rows
from aginao.pipeline.reporting.display import Show
from aginao.pipeline.reporting.profile import Row, profile
from aginao.pipeline.reporting.run_folder import Folder
from aginao.pipeline.reporting.summary import RecentReward, Summary, summarise
from aginao.pipeline.runner.runner import Runner

_INTERVAL_S = 1.0


class Monitor:
    def __init__(self, runner: Runner, folder: Folder, show: Show, run: int = 1) -> None:
        self._run = run
        self._runner, self._folder, self._show = runner, folder, show
        self._reward = RecentReward()
        self._logged = int(runner.wiring.table.header["logged"])
        self._summary, self._row = summarise(runner, 0.0), Row()
        self._sampled_s = self._written_s = time.monotonic()
        self._write(self._summary)

    def look(self) -> None:
        """A row is due each second of the engine's clock, and a summary each second of the wall's."""
        self._reward.update(self._runner.now_s, self._runner.wiring.counters["learner"].read()["tally"])
        row_due = self._runner.now_s >= math.floor(self._summary["seconds"]) + _INTERVAL_S
        if row_due:
            self._sample()
        if row_due if not self._summary["lockstep"] else time.monotonic() >= self._written_s + _INTERVAL_S:
            self._write(summarise(self._runner, self._reward.bits))
            self.show()

    def show(self) -> None:
        if self._row:
            self._show(self._summary, self._row)

    def finish(self, additions: Summary) -> Summary:
        self._reward.update(self._runner.now_s, self._runner.wiring.counters["learner"].read()["tally"])
        if not self._row or self._runner.now_s >= self._summary["seconds"] + _INTERVAL_S / 2:
            self._sample()
        self._copy_log()
        summary = summarise(self._runner, self._reward.bits) | additions
        self._write(summary)
        return summary

    def _sample(self) -> None:
        summary, now_s = summarise(self._runner, self._reward.bits), time.monotonic()
        self._row = profile(self._summary, summary, now_s - self._sampled_s)
        self._summary, self._sampled_s = summary, now_s
        self._folder.append("metrics.jsonl", {"run": self._run} | self._row)
        self._copy_log()

    def _copy_log(self) -> None:
        """A mind keeps only the newest of its log, and the folder all."""
        table = self._runner.wiring.table
        first, self._logged = self._logged, int(table.header["logged"])
        if rows := [json.dumps(row) for row in log_rows(table.log_between(first, self._logged))]:
            self._folder.append_line(LOG_FILE, "\n".join(rows))

    def _write(self, summary: Summary) -> None:
        self._folder.replace("summary.json", json.dumps(summary, indent=2) + "\n")
        self._written_s = time.monotonic()
