"""Copies the table while the learner writes to it, without holding the learner up."""

from dataclasses import replace

import numpy as np

from aginao.pipeline.mind.repair import salvage
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import MAX_SOURCES, Table


def copy_of_live(table: Table) -> Snapshot:
    """It holds the concepts and links that lived from its start to its end, so none is torn or recycled."""
    end = int(table.header["end"])
    ids, generations = table.concepts["id"][:end], table.links["generation"][: end * MAX_SOURCES]
    before = ids.copy(), generations.copy()
    mind = Snapshot.of(table)
    concepts = np.append((before[0] == ids) & (before[0] > 0), False)[mind.slots.clip(max=end)]
    links = np.append((before[1] == generations) & (before[1] & 1 == 1), False)
    links = links[mind.link_numbers.clip(max=end * MAX_SOURCES)]
    mind = replace(mind, link_numbers=mind.link_numbers[links], links=mind.links.compress(links))
    return salvage(mind.only(concepts))
