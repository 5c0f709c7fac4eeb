"""A round's panel: the proven concepts that its trials are built on and judged beside.

A sample stands for the mind, so a round costs the same however large that has grown.
"""

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.stages.selection.learner.population import NO_SOURCE, Population


def draw_panel(population: Population, wanted: Array, each: int, random: np.random.Generator) -> Array:
    """By slot: some of a mask, with their ancestors, until each worker is home to so many."""
    slots, panel = random.permutation(np.flatnonzero(wanted)), np.zeros_like(wanted)
    room, pending = np.full(population.workers, each), np.zeros(len(wanted), np.int64)
    add_lines(population.sources, population.homes, slots, room, panel, pending)
    return panel & ~population.sensors


@compiled
def add_lines(sources: Array, homes: Array, slots: Array, room: Array, panel: Array, pending: Array) -> None:
    for first in slots:
        if panel[first] or room[homes[first]] <= 0:
            continue
        pending[0], panel[first], count = first, True, 1
        while count:
            count -= 1
            slot = pending[count]
            room[homes[slot]] -= sources[slot, 0] != NO_SOURCE
            for number in range(sources.shape[1]):
                source = sources[slot, number]
                if source != NO_SOURCE and not panel[source]:
                    pending[count], panel[source], count = source, True, count + 1
