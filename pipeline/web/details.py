"""One concept: its listing, what it tests, its links and its nearest ancestors."""

from typing import Any

import numpy as np

from aginao.pipeline.inspection.conditions import Conditions
from aginao.pipeline.inspection.mind_view import rows_of
from aginao.pipeline.mind.life import story
from aginao.pipeline.mind.listing import code_of, wiring_of
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.web.catalogue import Catalogue

_MOST_DRAWN = 40


def details(catalogue: Catalogue, concept_id: int) -> dict[str, Any]:
    saved, mind = catalogue.saved, catalogue.saved.mind
    index = saved.index_of(concept_id)
    conditions = Conditions(mind, saved.config.engine.traits)
    drawn, links = _nearest(mind, index)
    nodes = catalogue.rows(np.array(drawn))
    return nodes[0] | {
        "code": code_of(mind.schema, mind.concepts[index]),
        "life": story(mind, concept_id),
        "wiring": wiring_of(mind.concepts[index]).strip(),
        "sentence": saved.sentence(concept_id),
        "meaning": conditions.sentence(index),
        "where": " ".join([*conditions.glossary(index), *conditions.whereabouts(index)]),
        "incoming": rows_of(saved.links(np.flatnonzero(mind.targets == index))),
        "outgoing": rows_of(saved.links(np.flatnonzero(mind.sources == index))),
        "ancestors": len(saved.ancestry(concept_id)),
        "nodes": [node | {"test": conditions.test(at)} for node, at in zip(nodes, drawn, strict=True)],
        "edges": rows_of(saved.links(np.array(links, np.int64))),
    }


def _nearest(mind: Snapshot, index: int) -> tuple[list[int], list[int]]:
    """From the top down: the indices of it and its ancestors, and of the links between them.

    One way down to each of its senses is drawn however far that is, so that the graph bears out its label.
    """
    drawn, links, levels, senses = [index], [], mind.concepts["level"], mind.senses()
    wanted = {index: int(senses[index])}  # the senses that are still to be reached through a concept
    while waiting := [at for at in drawn if at in wanted]:
        target = max(waiting, key=levels.__getitem__)
        owed = wanted.pop(target)
        for link in np.flatnonzero(mind.targets == target).tolist():
            source = int(mind.sources[link])
            leads = owed & int(senses[source])
            if levels[source] < levels[target] and (leads or source in drawn or len(drawn) < _MOST_DRAWN):
                drawn += [source] * (source not in drawn)
                wanted[source], owed = wanted.get(source, 0) | leads, owed & ~leads
                links.append(link)
    return drawn, links
