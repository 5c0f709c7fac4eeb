"""A gallery, or one concept, as a picture."""

from PIL import Image, ImageDraw, ImageFont

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.inspection.anatomy import anatomy
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.gallery import COLUMNS, gallery, seconds_of
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.portraits import Portrait
from aginao.shm.schema import SenseKind

_GROUND, _EMPTY, _TEXT, _DIM = "#171e2a", "#0e131b", "#e6ebf3", "#97a4b9"
_PART_COLOURS = "#ffc14d", "#5cb8ff", "#56dba0", "#c79bff"
_TILE, _GAP, _LINE, _LABELS = 84, 8, 18, 104


def draw_gallery(saved: MindView, excerpt: Excerpt, senses: list[int]) -> Image.Image:
    """Of the eyes and the ears among these senses, or else of the others."""
    schema = saved.mind.schema
    gauges = schema.of_kind(SenseKind.GAUGE)
    galleries = {sense: gallery(saved, sense, excerpt) for sense in senses if sense not in gauges}
    if not any(galleries.values()):
        galleries = {sense: gallery(saved, sense, excerpt) for sense in senses if sense in gauges}
    if not (galleries := {sense: shelves for sense, shelves in galleries.items() if shelves}):
        raise InputError(f"none of this mind's concepts matched in {excerpt.origin}")
    step, title = _TILE + _LINE + _GAP // 2, 2 * _LINE
    height = sum(title + step * len(shelves) for shelves in galleries.values()) + _GAP
    image, pen = _canvas(_LABELS + COLUMNS * (_TILE + _GAP), height)
    top = 0
    for sense, shelves in galleries.items():
        seconds = seconds_of(shelves)
        _write(
            pen,
            _GAP,
            top + _GAP,
            f"{schema.senses[sense].name}: the mean around each concept's matches in {seconds:.0f} s",
            15,
        )
        top += title
        for level, concepts, portraits in shelves:
            _write(pen, _GAP, top + _TILE // 2 - _LINE, f"level {level}", 15)
            _write(pen, _GAP, top + _TILE // 2 + 2, f"{len(portraits)} of {concepts:,}", colour=_DIM)
            for column, portrait in enumerate(portraits):
                _paste(image, portrait.mean, left := _LABELS + column * (_TILE + _GAP), top, _TILE)
                _write(pen, left, top + _TILE + 2, f"#{portrait.id}", colour=_DIM)
            top += step
    return image


def draw_concept(saved: MindView, concept_id: int, excerpt: Excerpt) -> Image.Image:
    """Its mean with its parts' places, then examples, then the parts."""
    whole, parts = anatomy(saved, concept_id, excerpt)
    side, top = 2 * _TILE + _GAP, _LINE + _GAP
    examples_left = side + 3 * _GAP
    parts_left = examples_left + 3 * (_TILE + _GAP) + _GAP
    image, pen = _canvas(parts_left + _TILE + 330, top + max(side + _GAP, len(parts) * (_TILE + _GAP)))
    _write(pen, _GAP, _GAP, _caption(whole))
    _paste(image, whole.mean, _GAP, top, side)
    _write(pen, examples_left, _GAP, "typical examples" * bool(whole.examples))
    for number, example in enumerate(whole.examples):
        row, column = divmod(number, 3)
        _paste(image, example, examples_left + column * (_TILE + _GAP), top + row * (_TILE + _GAP), _TILE)
    _write(pen, parts_left, _GAP, "parts" * bool(parts))
    for number, (part, colour) in enumerate(zip(parts, _PART_COLOURS, strict=False)):
        _paste(image, part.portrait.mean, parts_left, at := top + number * (_TILE + _GAP), _TILE)
        words = f"{'no ' * part.absent}#{part.portrait.id}\n{part.where}"
        _write(pen, parts_left + _TILE + _GAP, at + _LINE, words, colour=colour)
        if part.box:
            box = [start + side * share for start, share in zip((_GAP, top) * 2, part.box, strict=True)]
            pen.rectangle(box, outline=colour, width=2)
            if part.absent:
                pen.line(box, colour, 2)
    return image


def _caption(portrait: Portrait) -> str:
    return f"#{portrait.id}: {portrait.matches:,} matches in {portrait.seconds:.0f} s"


def _canvas(width: int, height: int) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGB", (width, height), _GROUND)
    return image, ImageDraw.Draw(image)


def _write(
    pen: ImageDraw.ImageDraw, left: int, top: int, text: str, size: int = 12, colour: str = _TEXT
) -> None:
    pen.text((left, top), text, colour, ImageFont.load_default(size))


def _paste(image: Image.Image, pixels: Array | None, left: int, top: int, side: int) -> None:
    if pixels is None:
        image.paste(_EMPTY, (left, top, left + side, top + side))
    else:
        image.paste(Image.fromarray(pixels).resize((side, side), Image.Resampling.BICUBIC), (left, top))
