"""A camera of one size: from the poses of the model's geoms to YUV422."""

import math
from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.frames import RGB_TO_YUV
from aginao.nao.sim.markup import Group
from aginao.nao.sim.paint import TEXTURES
from aginao.nao.sim.raycast import GEOM, NOTHING, TILE, Canvas, cast, develop
from aginao.nao.sim.robot import FIELD_OF_VIEW
from aginao.nao.sim.shapes import PLANE
from aginao.nao.sim.textures import mipmaps

_TO_LIGHT = np.array([-0.56, 0.18, 0.81])


class View(NamedTuple):
    """Where every geom and a camera were at one moment. The columns of a turn are its axes."""

    places: Array
    turns: Array
    eye: Array
    gaze: Array


def view_from(data: Any, camera: str) -> View:
    site = data.site(camera)
    turns = data.geom_xmat.reshape(-1, 3, 3)
    return View(data.geom_xpos.copy(), turns.copy(), site.xpos.copy(), site.xmat.reshape(3, 3).copy())


def project(view: View, point: Array) -> Array:
    """Its row and column as shares of the picture: outside 0 to 1 if it is out of view."""
    depth, left, up = (point - view.eye) @ view.gaze
    return 0.5 - np.array([up, left]) / (2 * max(depth, 1e-9) * np.tan(np.array(FIELD_OF_VIEW[::-1]) / 2))


def even_size(size: tuple[int, int]) -> tuple[int, int]:
    """Two pixels share a colour."""
    return max(2, size[0] - size[0] % 2), size[1]


class SimCamera:
    def __init__(
        self, model: Any, size: tuple[int, int], random: np.random.Generator, texels: Array | None = None
    ) -> None:
        self.width, self.height = even_size(size)
        self.geom_ids = np.flatnonzero(model.geom_group != Group.UNSEEN)  # of the canvas's geoms
        self._random = random
        shape = (self.height, self.width)
        tiles = [math.ceil(length / TILE) for length in shape]
        self.canvas = Canvas(
            geoms=_describe(model, self.geom_ids),
            texels=mipmaps() if texels is None else texels,
            pixel_width=2 * math.tan(FIELD_OF_VIEW[0] / 2) / self.width,
            pixel_height=2 * math.tan(FIELD_OF_VIEW[1] / 2) / self.height,
            in_columns=np.zeros(tiles[1], np.bool_),
            candidates=np.zeros((*tiles, 1 + len(self.geom_ids)), np.uint8),
            hits=np.zeros(shape, np.int16),
            depths=np.zeros(shape, np.float32),
            colours=np.zeros((*shape, 3), np.float32),
        )

    def shoot(self, view: View) -> Array:
        """A new array of pixels, as in a Frame."""
        geoms, turns = self.canvas.geoms, view.turns[self.geom_ids]
        geoms["eye"] = ((view.eye - view.places[self.geom_ids])[:, None] @ turns)[:, 0]
        geoms["ahead"], geoms["left"], geoms["up"] = (view.gaze.T @ turns).swapaxes(0, 1)
        geoms["light"] = _TO_LIGHT @ turns
        cast(self.canvas)
        count = self.height * self.width
        grain = self._random.bit_generator.random_raw(math.ceil(count / 8)).view(np.uint8)[:count]
        pixels = np.empty((self.height, self.width, 2), np.uint8)
        develop(self.canvas.colours, grain.reshape(self.height, self.width), pixels)
        return pixels

    def rays(self, rows: Array, columns: Array) -> Array:
        """Through the centres of these pixels to a depth of 1, in the camera's frame."""
        left = ((self.width - 1) / 2 - columns) * self.canvas.pixel_width
        up = ((self.height - 1) / 2 - rows) * self.canvas.pixel_height
        return np.stack([np.ones_like(left), left, up], axis=-1)


def _describe(model: Any, ids: Array) -> Array:
    geoms = np.zeros(len(ids), GEOM)
    geoms["shape"], geoms["texture"] = model.geom_type[ids], model.geom_matid[ids]
    flat = model.geom_size[ids] * (1, 1, 0)
    geoms["half"] = np.where((geoms["shape"] == PLANE)[:, None], flat, model.geom_aabb[ids, 3:])
    geoms["colour"] = 255 * model.geom_rgba[ids, :3] @ RGB_TO_YUV.T
    repeats = np.array([texture.repeat_m and 1 / texture.repeat_m for texture in TEXTURES.values()])
    geoms["repeats_per_m"] = np.where(geoms["texture"] == NOTHING, 0, repeats[geoms["texture"]])
    return geoms
