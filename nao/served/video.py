"""The two cameras."""

import itertools
import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.frames import FRAMES_PER_S, RGB_TO_YUV
from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, method
from aginao.nao.sim.camera import SimCamera, View, view_from
from aginao.nao.sim.robot import CAMERAS, FIELD_OF_VIEW

SIZES = {8: (40, 30), 7: (80, 60), 0: (160, 120), 1: (320, 240), 2: (640, 480), 3: (1280, 960)}
_Y, _YUV422, _YUV, _RGB, _BGR = 0, 9, 10, 11, 13
_LAYERS = {_Y: 1, _YUV422: 2, _YUV: 3, _RGB: 3, _BGR: 3}
_HANDLES_PER_NAME, _MOST_HANDLES = 6, 256
_EDGES = tuple(sign * angle / 2 for sign in (1, -1) for angle in FIELD_OF_VIEW)
_YUV_TO_RGB = np.linalg.inv(RGB_TO_YUV).astype(np.float32)


@dataclass
class Handle:
    name: str
    camera: int
    resolution: int
    colourspace: int
    fps: int
    shot: tuple[Any, ...] = ()  # what `image` shows; it is repeated until this changes
    image: tuple[Any, ...] = ()


class ALVideoDevice(Service):
    def __init__(self, robot: ServedRobot, seed: int) -> None:
        super().__init__(robot)
        self.handles: dict[str, Handle] = {}
        self.rendered = 0
        self._grain = np.random.default_rng(seed)
        self._cameras: dict[tuple[int, int], SimCamera] = {}
        self._drawing = threading.Lock()  # apart from the robot's, so that motion does not wait for a picture
        self._views: list[View] = []
        self.tick()

    def tick(self) -> None:
        self._views = [view_from(self.robot.simulator.world.data, mount) for mount in CAMERAS]

    @method("s", "siiii", logged=True)
    def subscribeCamera(self, name: str, camera: int, resolution: int, colourspace: int, fps: int) -> str:
        taken = sum(handle.name == name for handle in self.handles.values())
        if taken >= _HANDLES_PER_NAME or len(self.handles) >= _MOST_HANDLES:
            return ""
        if camera not in (0, 1) or resolution not in SIZES or colourspace not in _LAYERS:
            return ""
        key = next(key for number in itertools.count() if (key := f"{name}_{number}") not in self.handles)
        self.handles[key] = Handle(name, camera, resolution, colourspace, min(max(fps, 1), FRAMES_PER_S))
        return key

    @method("b", "s", logged=True)
    def unsubscribe(self, key: str) -> bool:
        return self.handles.pop(key, None) is not None

    @method("m")
    def getSubscribers(self) -> list[str]:
        return list(self.handles)

    @method("b", "s")
    def releaseImage(self, key: str) -> bool:
        return key in self.handles

    @method("i", "s")
    def getResolution(self, key: str) -> int:
        return self.handles[key].resolution if key in self.handles else -1

    @method("b", "si", logged=True)
    def setResolution(self, key: str, resolution: int) -> bool:
        if valid := key in self.handles and resolution in SIZES:
            self.handles[key].resolution = resolution
        return valid

    @method("i", "s")
    def getFrameRate(self, key: str) -> int:
        return self.handles[key].fps if key in self.handles else -1

    @method("+(iiiiiiriffff)", "s", locked=False)
    def getImageRemote(self, key: str) -> tuple[Any, ...] | None:
        with self._drawing:
            with self.robot.lock:
                handle, faults = self.handles.get(key), dict(self.robot.faults)
                views, stamp, frame_s = self._views, self.robot.stamp(), self.robot.frame_s
            if handle is None or "empty-frames" in faults:
                return None
            size = SIZES[handle.resolution]
            if "wrong-size" in faults:
                size = SIZES[7 if handle.resolution == 0 else 0]
            fps = min(handle.fps, faults.get("low-fps", FRAMES_PER_S))
            shot = (math.floor(frame_s * fps + 1e-6), size, "short-frames" in faults)
            if shot != handle.shot:
                data = _converted(self._shoot(size, views[handle.camera]), handle.colourspace).tobytes()
                data = data[: len(data) // 2] if "short-frames" in faults else data
                form = (*size, _LAYERS[handle.colourspace], handle.colourspace)
                handle.shot, handle.image = shot, (*form, *stamp, data, handle.camera, *_EDGES)
            return handle.image

    def _shoot(self, size: tuple[int, int], view: View) -> Array:
        if size not in self._cameras:
            self._cameras[size] = SimCamera(self.robot.simulator.world.model, size, self._grain)
        self.rendered += 1
        return self._cameras[size].shoot(view)


def _converted(pixels: Array, colourspace: int) -> Array:
    if colourspace in (_Y, _YUV422):
        return pixels if colourspace == _YUV422 else pixels[..., 0]
    yuv = np.dstack([pixels[..., 0], *(pixels[:, first::2, 1].repeat(2, axis=1) for first in (0, 1))])
    if colourspace == _YUV:
        return yuv
    rgb = np.rint((yuv - np.array([0, 128, 128], np.float32)) @ _YUV_TO_RGB.T).clip(0, 255).astype(np.uint8)
    return rgb if colourspace == _RGB else rgb[..., ::-1]
