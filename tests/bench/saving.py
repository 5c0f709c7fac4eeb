"""Saving and loading large minds: `python -m tests.bench.saving`."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from aginao.nao.anatomy import NAO
from aginao.pipeline.mind import store
from aginao.pipeline.mind.invariants import flaws
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.shm.memory import Memory
from aginao.shm.table import CONCEPT, LINK, MAX_SOURCES, Kind, Table
from tests.bench.engine import report
from tests.growing import grow_as_the_paper


def enlarged(mind, count):
    """A grown mind's concepts and links, repeated and wired as a tree: for size, not for learning."""
    senses, chance = len(mind.schema.senses), np.random.default_rng(0)
    code = np.flatnonzero((mind.concepts["kind"] == Kind.CODELET) & ~mind.concepts["pending"])
    picks = np.append(np.arange(senses), chance.choice(code, count - senses))
    concepts, slots = mind.concepts.take(picks).astype(CONCEPT), np.arange(count)
    concepts["id"], concepts["callee"], concepts["callee_id"] = slots + 1, 0, 0
    parents = np.maximum(slots - senses, 0) // 4
    for _ in range(20):
        concepts["level"][senses:] = concepts["level"][parents[senses:]] + 1
    inputs = concepts["codelet"]["inputs"]
    targets = np.repeat(slots, inputs)
    links = mind.links.take(chance.integers(len(mind.links), size=len(targets))).astype(LINK)
    links["source"] = parents[targets]
    links["input"] = np.arange(len(targets)) - np.repeat(np.cumsum(inputs) - inputs, inputs)
    numbers = targets * MAX_SOURCES + links["input"]
    return Snapshot(
        slots,
        concepts,
        mind.memory[picks],
        numbers,
        links,
        mind.hash_pool,
        count,
        mind.age_s,
        mind.values,
        mind.schema,
    )


def timed(action):
    began_s = time.perf_counter()
    return action(), time.perf_counter() - began_s


def measure(small, count, folder):
    table, fresh = (
        Table.carve(Memory(), count, NAO.with_still()),
        Table.carve(Memory(), count, NAO.with_still()),
    )
    enlarged(small.mind, count).install(table)
    mind, copy_s = timed(lambda: Snapshot.of(table))
    path, save_s = timed(lambda: flaws(mind) or store.save(folder, replace(small, mind=mind), 2))
    _, load_s = timed(lambda: store.load(path).mind.install(fresh))
    assert Snapshot.of(fresh).digest() == mind.digest()
    return copy_s, copy_s + save_s, load_s, path.stat().st_size / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--concepts", type=int, nargs="+", default=[25_000, 250_000, 2_500_000])
    runner, _ = grow_as_the_paper(seconds=5)
    small = checkpoint_of(runner, Snapshot.of(runner.wiring.table))
    for count in parser.parse_args().concepts:
        with tempfile.TemporaryDirectory() as folder:
            runs = [measure(small, count, Path(folder)) for _ in range(3)]
        for name, values in zip(
            ("learner's pause, s", "save, s", "load, s", "file, MB"), zip(*runs, strict=True), strict=True
        ):
            report(f"{count:,} concepts: {name}", values)


if __name__ == "__main__":
    main()
