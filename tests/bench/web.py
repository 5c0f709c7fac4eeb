"""How fast the page answers, and what it costs a live engine: `python -m tests.bench.web`."""

import argparse
import contextlib
import json
import os
import tempfile
import time
import urllib.request
from dataclasses import replace
from pathlib import Path

import numpy as np

from aginao.pipeline.config.config import Config
from aginao.pipeline.experiments.intervals import interval
from aginao.pipeline.mind import store
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.reporting.summary import summarise
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.pipeline.runner.observer import Observer
from tests.bench.engine import report
from tests.bench.saving import enlarged, timed
from tests.growing import grow_as_the_paper
from tests.pipeline.web.browsing import api, chromium, open_concept, serving, visit
from tests.product import children_of, wait_for

VIEWS = {
    "closed": None,
    "overview": ("#overview", "#levels svg"),
    "overlay": ("#overview/{}", "#levels svg"),
    "concept": ("#concepts/{}", "#mean > *"),
}


def fetch(address, path):
    with urllib.request.urlopen(api(address, path)) as response:
        return json.load(response)


def answers(name, address):
    ids = [row["id"] for row in fetch(address, "concepts?sort=level&kind=codelet")["rows"][:3]]
    ids += [row["id"] for row in fetch(address, "concepts?sort=uses&kind=codelet")["rows"][:3]]
    for title, paths in {
        "overview": ["now", "history"] * 3,
        "list": [f"concepts?sort={key}&least_level=1" for key in ("worth", "level", "age_s", "senses")],
        "concept": [f"concepts/{number}" for number in ids],
        "portrait": [f"concepts/{number}/portrait" for number in ids],
        "matches": [f"concepts/{number}/matches" for number in ids],
    }.items():
        report(f"{name}: {title}, s", [timed(lambda path=path: fetch(address, path))[1] for path in paths])


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def family_cpu_s(pid):
    with contextlib.suppress(OSError):
        return cpu_s(pid) + sum(map(family_cpu_s, children_of(pid)))
    return 0.0


def rates(runner, server, browser, wait):
    """For each second: runtimes, and the CPU time of the stages, the server and the browser."""

    def mark():
        browser_s = family_cpu_s(browser)
        runner.look()
        summary = summarise(runner, 0.0)
        stages_s = sum(stage["cpu_seconds"] for stage in summary["stages"].values())
        return time.monotonic(), summary["runtimes_executed"], stages_s, cpu_s(server), browser_s

    before = mark()
    wait()
    elapsed_s, *gains = (now - then for now, then in zip(mark(), before, strict=True))
    return [gain / elapsed_s for gain in gains]


def cost(name, process, address, browser, arguments):
    """Each round goes through the views and back, which cancels a steady drift of the mind."""
    runner = Observer.find(str(process.pid))
    stages = {stage["pid"] for stage in summarise(runner, 0.0)["stages"].values()}
    (server,), (driver,) = (
        set(children_of(process.pid)) - stages,
        set(children_of(os.getpid())) - {process.pid},
    )
    measured = {view: [] for view in VIEWS}
    with contextlib.closing(browser.new_page()) as page:
        for view in [*VIEWS, *reversed(VIEWS)] * arguments.rounds:
            show(page, address, view)
            measured[view].append(rates(runner, server, driver, lambda: time.sleep(arguments.seconds)))
    rounds = {view: np.array(rows)[:, 0].reshape(-1, 2).sum(axis=1) for view, rows in measured.items()}
    for view, rows in measured.items():
        runtimes, *shares = zip(*rows, strict=True)
        change, error = interval(((rounds[view] - rounds["closed"]) / rounds["closed"].mean()).tolist())
        report(
            f"{name}, {view}: million runtimes/s", [n / 1e6 for n in runtimes], f"{change:+.1%} ± {error:.1%}"
        )
        for part, values in zip(("stages", "server", "browser"), shares, strict=True):
            report(f"{name}, {view}: {part}, % of a core", [100 * share for share in values])


def show(page, address, view):
    """From a blank page, so that each view has the same start. The concept is the best above level 1."""
    page.goto("about:blank")
    if VIEWS[view]:
        fragment, drawn = VIEWS[view]
        best = fetch(address, "concepts?kind=codelet&sense=pixel&least_level=2")["rows"][0]["id"]
        page.goto(address + fragment.format(best))
        page.wait_for_selector(drawn, state="attached")
    time.sleep(3)


def portraits(folder, browser, arguments):
    with serving("--out", folder / "sim") as (_, address):
        began_s = time.monotonic()
        with visit(browser, address) as page:
            page.wait_for_selector("body[data-state]")
            report("from the address to the page, s", [time.monotonic() - began_s])
            time.sleep(90)
            page.click("#to-concepts")
            report("gallery, s", [timed(lambda: page.wait_for_selector("#shelves img"))[1]])
            opened = [timed(lambda rank=rank: open_concept(page, rank)) for rank in range(50)]
            report(
                "portrait, s", [s for _, s in opened], f"{sum(seen for seen, _ in opened)} of 50 with a mean"
            )


def default_run(folder, browser, arguments):
    """Not in the simulator, whose events come in bursts."""
    with serving("--out", folder, "--source", arguments.source, "--seconds", 86400) as (process, address):
        time.sleep(120)
        cost("default", process, address, browser, arguments)


def large_mind(folder, browser, arguments):
    """The paper's economy fills every core."""
    runner, _ = grow_as_the_paper(seconds=3)
    small = checkpoint_of(runner, Snapshot.of(runner.wiring.table))
    config = Config().changed(
        {"learning.reward": "paper", "table.capacity": max(1 << 18, arguments.concepts)}
    )
    store.save(folder, replace(small, mind=enlarged(small.mind, arguments.concepts), config=config), 2)
    with serving("inspect", folder) as (_, address):
        wait_for(lambda: fetch(address, "now")["senses"])
        answers("saved", address)
    with serving("--resume", folder, "--source", "noise", "--workers", 1) as (process, address):
        wait_for(lambda: time.sleep(0.5) or fetch(address, "now")["figures"])
        answers("live", address)
        time.sleep(10)  # the sudden removal of unused concepts is no steady drift
        cost("saturated", process, address, browser, arguments)
        print(f"concepts at the end: {fetch(address, 'now')['figures']['concepts']:,}")


def main():
    parts = {"portraits": portraits, "default": default_run, "large": large_mind}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--source", default="shapes", help="steadiest is a busy clip as long as --seconds")
    parser.add_argument("--concepts", type=int, default=250_000)
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        with tempfile.TemporaryDirectory() as folder, chromium() as browser:
            parts[name](Path(folder), browser, arguments)


if __name__ == "__main__":
    main()
