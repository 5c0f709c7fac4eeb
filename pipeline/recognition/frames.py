"""A source's frames as pictures: at chosen times, or as a film with the names drawn on."""

import itertools
import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.body import Body, Frame
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.pictures import image_of
from aginao.pipeline.recognition.playing import Names
from aginao.pipeline.sources.media.encoder import encode_film
from aginao.shm.labels import Name

NOTHING = "nothing I know"
_FILM_FPS, _LEAST_SIDE = 30, 320
_KNOWN, _UNKNOWN = "#ffc14d", "#e6ebf3"


def frames_at(body: Body, times_s: Iterable[float]) -> Iterator[Image.Image | None]:
    """The one in view at each of some rising times."""
    frame = None
    for time_s in times_s:
        while (due_s := body.next_due_s()) <= time_s + 1e-6:
            frame = next((own for own in list(body.sense(due_s))[::-1] if isinstance(own, Frame)), frame)
        yield image_of(frame.pixels).convert("RGB") if frame else None


def marked(picture: Image.Image, name: Name | None, place: Array | tuple[int, int] | None) -> Image.Image:
    """Enlarged if it is small, with the name and a ring round its place, which is a row and a column."""
    scale = 2 * math.ceil(_LEAST_SIDE / 2 / max(picture.size)) if max(picture.size) < _LEAST_SIDE else 1
    picture = picture.resize((picture.width * scale, picture.height * scale), Image.Resampling.BICUBIC)
    pen, unit = ImageDraw.Draw(picture), max(picture.size) // 20
    if name is not None and place is not None and not math.isnan(place[0]):
        y, x = (np.array(place) + 0.5) * scale
        pen.ellipse((x - 2 * unit, y - 2 * unit, x + 2 * unit, y + 2 * unit), outline=_KNOWN, width=unit // 5)
    words, colour = (NOTHING, _UNKNOWN) if name is None else (str(name), _KNOWN)
    pen.text(
        (unit // 2, unit // 3),
        words,
        colour,
        ImageFont.load_default(unit * 4 // 3),
        stroke_width=2,
        stroke_fill="black",
    )
    return picture


def write_film(file: BinaryIO, plan: Plan, names: Names, window_s: float) -> None:
    """Without sound."""
    times_s = np.arange(0, len(names.labels) * window_s - 1e-6, 1 / _FILM_FPS)
    with closing(plan.model_copy(update={"seconds": None}).open_body()) as body:
        windows = (int(time_s / window_s + 1e-6) for time_s in times_s)
        pictures = (
            np.asarray(marked(picture, names.labels[window], names.places[window] / body.zoom))
            for picture, window in zip(frames_at(body, times_s), windows, strict=True)
            if picture
        )
        if (first := next(pictures, None)) is None:
            raise InputError("the source has no frames to draw on")
        encode_film(file, (own[: len(own) // 2 * 2] for own in itertools.chain([first], pictures)), _FILM_FPS)
