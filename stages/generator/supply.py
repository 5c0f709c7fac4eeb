"""The generator outside the engine: an endless supply of codelets for commands and tests."""

from collections.abc import Iterator

import numpy as np

from aginao.errors import InputError
from aginao.shm.codelet import CODELET
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, consume, waiting_index
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.generator.generator import Generator, step
from aginao.stages.generator.pool import POOL_COUNTERS
from aginao.stages.generator.settings import GeneratorSettings

_MOST_BARREN_DRAFTS = 1_000_000


def private_generator(settings: GeneratorSettings, seed: int, capacity: int = 256) -> Generator:
    ring = Ring.carve(Memory(), CODELET, capacity)
    return Generator.new(settings, ring, np.zeros(POOL_COUNTERS, np.int64), seed)


def supply(generator: Generator) -> Iterator[Codelet]:
    ring, barren = generator.codelets, 0
    while barren < _MOST_BARREN_DRAFTS:
        count = step(generator)
        barren = 0 if count else barren + generator.draft.settings.drafts_per_step
        batch = [Codelet.from_record(ring.records[waiting_index(ring, at)]) for at in range(count)]
        consume(ring, count)
        yield from batch
    raise InputError(f"the generator's settings leave no codelet to release in {barren:,} drafts")
