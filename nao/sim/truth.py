"""Ground truth about one frame, for evaluation. The engine never sees it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.sim.camera import SimCamera, View
from aginao.nao.sim.hearing import NOISE_LSB
from aginao.nao.sim.markup import Group
from aginao.nao.sim.toys import TOYS

ARM = "arm"
THINGS = (*TOYS, ARM)
_MOVING_PIXELS = 0.1  # a frame: a surface slower than this counts as still


@dataclass(frozen=True)
class Truth:
    time_s: float
    pixels: dict[str, int]  # by thing: those whose centres it covers
    moving_pixels: dict[str, int]  # of those, the ones where it moved in the room since the frame before
    flow: tuple[float, float]  # their mean motion in the picture, in pixels a frame: right and down
    sound: dict[str, float]  # by toy: RMS at the microphones, in LSB

    @property
    def toy(self) -> str | None:
        """The toy that fills most of the picture."""
        return _greatest({toy: self.pixels[toy] for toy in TOYS})

    @property
    def direction(self) -> str | None:
        right, down = self.flow
        return _greatest({"left": -right, "right": right, "up": -down, "down": down}, _MOVING_PIXELS)

    @property
    def mover(self) -> str | None:
        """Whether the robot's `arm` or an `other` object has more moving pixels."""
        return _greatest(
            {ARM: self.moving_pixels[ARM], "other": sum(self.moving_pixels[toy] for toy in TOYS)}
        )

    @property
    def sounding(self) -> str | None:
        """The loudest toy, if it is well above the noise."""
        return _greatest(self.sound, 3 * NOISE_LSB)


def owners(model: Any) -> Array:
    """For each geom, its thing's place in THINGS, or -1."""
    result = np.where(model.geom_group == Group.ARM, THINGS.index(ARM), -1)
    for number, toy in enumerate(TOYS):
        result[(model.geom_bodyid == model.body(toy).id) & (model.geom_group == Group.TOY)] = number
    return result


def measure(time_s: float, camera: SimCamera, owner: Array, views: tuple[View, View], levels: Array) -> Truth:
    """`camera` has just shot the second of two consecutive views."""
    before, now = views
    canvas = camera.canvas
    rows, columns = np.nonzero((canvas.hits >= 0) & (owner[camera.geom_ids] >= 0)[canvas.hits])
    geoms, depths = camera.geom_ids[canvas.hits[rows, columns]], canvas.depths[rows, columns]
    rays = camera.rays(rows, columns)
    points = now.eye + depths[:, None] * rays @ now.gaze.T
    back = before.turns @ now.turns.swapaxes(1, 2)
    earlier = before.places[geoms] + np.einsum("nij,nj->ni", back[geoms], points - now.places[geoms])
    moving = np.linalg.norm(points - earlier, axis=1) > _MOVING_PIXELS * canvas.pixel_width * depths
    seen = (earlier[moving] - before.eye) @ before.gaze
    shifts = (seen / seen[:, :1].clip(1e-3) - rays[moving])[:, 1:] / (canvas.pixel_width, canvas.pixel_height)
    right, down = shifts.sum(axis=0) / max(1, len(shifts))
    sound = dict(zip(TOYS, levels.tolist(), strict=True))
    return Truth(
        time_s, _count(owner[geoms]), _count(owner[geoms[moving]]), (float(right), float(down)), sound
    )


def _count(things: Array) -> dict[str, int]:
    return dict(zip(THINGS, np.bincount(things, minlength=len(THINGS)).tolist(), strict=True))


def _greatest(amounts: dict[str, Any], floor: float = 0) -> str | None:
    name = max(amounts, key=amounts.__getitem__)
    return name if amounts[name] > floor else None
