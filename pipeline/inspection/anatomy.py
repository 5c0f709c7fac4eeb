"""One concept's portrait, with its parts' own and where they lie in it."""

from typing import NamedTuple

from aginao.compiler.jit import Record
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.parts import Part, parts_of
from aginao.pipeline.inspection.portraits import Portrait, portraits_of, shown_for
from aginao.pipeline.inspection.sentences import whereabouts
from aginao.shm.schema import SOUND, SenseSpec

Box = tuple[float, float, float, float]  # left, top, right and bottom, as shares of a portrait


class Placed(NamedTuple):
    portrait: Portrait
    absent: bool
    where: str
    box: Box | None  # in which it is sought; None for another sense


def anatomy(saved: MindView, concept_id: int, excerpt: Excerpt) -> tuple[Portrait, list[Placed]]:
    index = shown_for(saved, concept_id)
    parts, concepts = parts_of(saved.mind, index), saved.mind.concepts
    ids = [concept_id, *(int(concepts["id"][part.at]) for part in parts)]
    whole, *portraits = portraits_of(saved, ids, excerpt)
    sense = saved.mind.schema.senses[whole.sense]
    return whole, [
        Placed(
            portrait,
            part.absent,
            whereabouts(part, sense)
            if number
            else "at the centre"
            if whole.anchor[0] >= 0
            else "at the mark",
            _box(whole, sense, part, concepts[index] if number else None),
        )
        for number, (part, portrait) in enumerate(zip(parts, portraits, strict=True))
    ]


def _box(whole: Portrait, sense: SenseSpec, part: Part, join: Record | None) -> Box | None:
    if part.foreign or whole.mean is None:
        return None
    places, moments = (0, 0) if join is None else (int(join["tolerance"]), int(join["lag_tolerance"]))
    (row, column), (height, width, _) = whole.anchor, whole.mean.shape
    if sense.is_picture:
        row, column, tall, wide = row + part.rows, column + part.columns, places, places
    elif whole.sense == SOUND:
        row, column, tall, wide = row - part.columns, column - part.lag, places, moments
    else:
        row, column, tall, wide = 0, column - part.lag, height, moments
    edges = (
        (column - wide) / width,
        (row - tall) / height,
        (column + wide + 1) / width,
        (row + tall + 1) / height,
    )
    left, top, right, bottom = (min(max(edge, 0.0), 1.0) for edge in edges)
    return left, top, right, bottom
