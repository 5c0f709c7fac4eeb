"""A short film of what the robot sees: the start of a run beside its end."""

import io

import numpy as np
from PIL import Image, ImageDraw

from aginao.pipeline.experiments.behaviour.observation import STEPS_PER_S, ObservedRobot
from aginao.pipeline.pictures import image_of
from aginao.pipeline.sources.media.encoder import encode_film

_SIZE, _SECONDS = (320, 240), 20


class Film:
    def __init__(self, seconds: float) -> None:
        """Of a run that lasts so long."""
        self._steps = round(seconds * STEPS_PER_S)
        self._length, self._step = min(_SECONDS * STEPS_PER_S, self._steps // 2), 0
        self._pictures: list[Image.Image] = []

    def watch(self, robot: ObservedRobot) -> None:
        if not self._length <= self._step < self._steps - self._length:
            picture = image_of(robot.body.render(_SIZE)).convert("RGB")
            pen = ImageDraw.Draw(picture)
            pen.rectangle((robot.fovea()[:, ::-1] * _SIZE).ravel().tolist(), outline="red")
            pen.text(
                (6, 4),
                f"{robot.runner.now_s:.0f} s",
                "white",
                font_size=16,
                stroke_width=2,
                stroke_fill="black",
            )
            self._pictures.append(picture)
        self._step += 1

    def encoded(self) -> bytes:
        pairs = zip(self._pictures[: self._length], self._pictures[self._length :], strict=True)
        encode_film(
            file := io.BytesIO(),
            (np.hstack([np.asarray(half) for half in pair]) for pair in pairs),
            STEPS_PER_S,
        )
        return file.getvalue()
