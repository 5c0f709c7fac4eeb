"""A mind several times over: more concepts with exactly the same work for each."""

from dataclasses import replace

import numpy as np

from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.shm.table import MAX_SOURCES, Kind


def copied(checkpoint: Checkpoint, times: int) -> Checkpoint:
    """The copies share only the senses, and each has its number as its home. Nothing is on trial."""
    mind = checkpoint.mind.only(~checkpoint.mind.on_trial())
    senses = np.count_nonzero(mind.concepts["kind"] == Kind.SENSOR)
    learned = np.flatnonzero(mind.slots >= senses)
    indices = np.append(np.flatnonzero(mind.slots < senses), np.tile(learned, times))
    concepts, links = mind.concepts[indices], np.tile(mind.links, times)
    concepts["id"] = 1 + np.arange(len(indices))
    concepts["home"][senses:] = np.repeat(np.arange(times), len(learned))
    shifts = np.repeat(np.arange(times) * len(learned), len(mind.links))
    sources, targets = np.tile(mind.sources, times), np.tile(mind.targets, times)
    links["source"] = sources + shifts * (sources >= senses)
    numbers = (targets + shifts) * MAX_SOURCES + np.tile(mind.link_numbers % MAX_SOURCES, times)
    whole = replace(
        mind,
        slots=np.arange(len(indices)),
        concepts=concepts,
        memory=mind.memory[indices],
        link_numbers=numbers,
        links=links,
    )
    capacity = max(checkpoint.config.table.capacity, whole.least_capacity)
    return replace(checkpoint, mind=whole, config=checkpoint.config.changed({"table.capacity": capacity}))
