"""The gallery, a concept's portrait and its overlay on the camera, as the page takes them."""

from typing import Any

import numpy as np
from PIL import Image

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.inspection.anatomy import anatomy
from aginao.pipeline.inspection.excerpt import Excerpt, span_s
from aginao.pipeline.inspection.gallery import gallery, seconds_of, senses_of
from aginao.pipeline.inspection.matching import find_matches
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.portraits import senses_under, shown_for
from aginao.pipeline.inspection.preview import mask_of
from aginao.pipeline.pictures import data_url
from aginao.shm.messages import MAX_MOMENT_EVENTS

_LEAD_IN_S = 1.0


def gallery_page(saved: MindView, wanted: str, excerpt: Excerpt, candidates: int) -> dict[str, Any]:
    senses = {saved.mind.schema.senses[sense].name: sense for sense in senses_of(saved)}
    name = wanted if wanted in senses else next(iter(senses))
    shelves = gallery(saved, senses[name], excerpt, candidates)
    return {
        "senses": list(senses),
        "sense": name,
        "origin": excerpt.origin,
        "seconds": seconds_of(shelves),
        "shelves": [
            {
                "level": level,
                "concepts": concepts,
                "portraits": [
                    {"id": own.id, "mean": _url(own.mean), "sentence": saved.sentence(own.id)}
                    for own in portraits
                ],
            }
            for level, concepts, portraits in shelves
        ],
    }


def portrait_page(saved: MindView, concept_id: int, excerpt: Excerpt) -> dict[str, Any]:
    whole, parts = anatomy(saved, concept_id, excerpt)
    return {
        "sense": saved.mind.schema.senses[whole.sense].name,
        "origin": excerpt.origin,
        "seconds": whole.seconds,
        "matches": whole.matches,
        "mean": _url(whole.mean),
        "examples": [_url(example) for example in whole.examples],
        "parts": [
            {"id": own.id, "mean": _url(own.mean), "sentence": saved.sentence(own.id)}
            | {"absent": absent, "where": where, "box": box}
            for own, absent, where, box in parts
        ],
    }


def overlay(saved: MindView, concept_id: int, excerpt: Excerpt, time_s: float) -> dict[str, Any]:
    """Its matches in the frame of that time, by eye."""
    index = shown_for(saved, concept_id)
    specs = saved.mind.schema.senses
    eyes = {sense for sense, own in enumerate(specs) if own.is_in_frame}
    if (sense := saved.mind.sense_of(index)) not in eyes:
        raise InputError(f"its places are those of {specs[sense].name}, and not in the picture")
    moments = excerpt.moments(senses_under(saved, [index]), time_s - _LEAD_IN_S, time_s)
    first = sum(moment.time_s < time_s for moment in moments)
    shown = [int(saved.mind.concepts["id"][index])]
    (found,) = find_matches(saved, shown, moments, excerpt.frame_size, MAX_MOMENT_EVENTS, first)
    if found.seconds < span_s(moments):
        raise InputError("its ancestry takes too long to run on this frame")
    senses, masks = np.array([moment.sense for moment in moments], np.int64)[found.drawn[:, 0]], {}
    for eye in eyes.intersection(senses.tolist()):
        mask = np.zeros(excerpt.grids[eye][:2], np.bool_)
        mask[tuple(found.drawn[senses == eye, 1:].T)] = True
        masks[specs[eye].name] = mask_of(mask)
    return {"matches": found.total, "masks": masks}


def _url(pixels: Array | None) -> str | None:
    return None if pixels is None else data_url(Image.fromarray(pixels), "png")
